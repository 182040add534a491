//! A numerical solution as a function.

use std::sync::Arc;

use barycas_algebra::{Atom, Expr, Source, Symbol};
use barycas_function::{Function, Line, Part, Range, Recipe, Warning, estimate};
use barycas_number::{Result, precision};

use super::curve::Curve;
use super::report::Report;

pub(crate) struct NumericSolution {
    curve: Arc<Curve>,
    source: Source,
    report: Arc<Report>,
}

impl NumericSolution {
    pub fn new(curve: Curve, report: Arc<Report>) -> NumericSolution {
        let curve = Arc::new(curve);
        NumericSolution { source: Source::new(curve.clone()), curve, report }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn formula(&self, point: Expr) -> Expr {
        self.source.at(0, vec![point])
    }

    /// `value` with `solutions` in place of the `unknowns`.
    pub fn put_into(value: &Expr, unknowns: &[Symbol], solutions: &[NumericSolution]) -> Result<Expr> {
        value.rewrite(&mut |atom| {
            let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
            let index = unknowns.iter().position(|unknown| unknown == name);
            Ok(index.map(|index| solutions[index].source.at(*order, vec![argument.clone()])))
        })
    }

    /// The ends of its panels, from left to right.
    pub fn joints(&self) -> Result<Vec<f64>> {
        self.curve.joints()
    }

    pub fn with_report(self, report: Arc<Report>) -> NumericSolution {
        NumericSolution { report, ..self }
    }
}

impl Function for NumericSolution {
    fn ranges(&self) -> &[Range] {
        std::slice::from_ref(&self.curve.range)
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        self.curve.range.check_contains(&arguments[0])?;
        let value = self.formula(arguments[0].clone());
        if self.curve.is_unbounded() && value.is_constant() {
            barycas_algebra::numeric::enclose(&value)?;
        }
        Ok(value)
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let (piecewise, factor) =
            (&self.curve.piecewise, if self.curve.is_unbounded() { " in its regular factor" } else { "" });
        let panels =
            if piecewise.panels.len() == 1 { "1 panel".into() } else { format!("{} panels", piecewise.panels.len()) };
        let method = format!("Collocation on {panels} of degree {}", piecewise.degree());
        Ok(vec![
            vec![self.report.recognised.clone().into()],
            vec![format!("{method}, with estimated error {}{factor}.", self.curve.piecewise.error()).into()],
        ])
    }

    fn error(&self) -> Result<Expr> {
        estimate(self.curve.piecewise.error())
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let mut lines = self.summary()?;
        lines.extend_from_slice(&self.report.steps);
        let x = Expr::from(&self.curve.range.variable);
        for (segment, power) in self.curve.segments.iter().zip(&self.curve.piecewise.powers) {
            let distance = (&x - &segment.breakpoint.at) * segment.direction;
            if *power > 1 {
                let s = Expr::from(&barycas_algebra::Symbol::new("s").fresh(|name| *name == self.curve.range.variable));
                lines.push(vec![
                    "Change of variable:".into(),
                    Part::Equation(distance.clone(), &segment.length * s.pow(*power as usize)?),
                ]);
            }
            if !segment.roughness.factor.is_literal_zero() {
                lines.push(vec![
                    "Factor taken out of the highest derivative:".into(),
                    Part::Formula(distance.pow(&segment.roughness.factor)?),
                ]);
            }
        }
        lines.push(vec![
            format!("Working precision: {:.0} digits.", precision::digits_in(self.curve.piecewise.bits)).into(),
        ]);
        Ok(lines)
    }

    fn call_it(&self, name: &str) {
        self.curve.alias.get_or_init(|| name.into());
    }

    fn has_formula(&self) -> bool {
        false
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        Ok(self.report.warnings.clone())
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        self.curve.recipe().map(Some)
    }
}
