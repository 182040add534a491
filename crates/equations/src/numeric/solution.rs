//! A numerical solution as a function.

use std::sync::Arc;

use barycas_algebra::{Expr, Source};
use barycas_approx::{Function, Line, Part, Range, Recipe, Warning, estimate};
use barycas_number::{Result, precision};

use super::curve::Curve;
use super::setup::Setup;
use crate::Problem;

/// What the solutions of one problem have to say.
pub(crate) struct Report {
    pub recognised: String,
    pub steps: Vec<Line>,
    pub warnings: Vec<Warning>,
}

impl Report {
    /// `shortfall` holds the digits reached and those asked for, when the data allow no more.
    pub fn new(problem: &Problem, setup: &Setup, derivatives: usize, shortfall: Option<(i64, u32)>) -> Result<Report> {
        let system = &setup.system;
        let mut steps: Vec<Line> = Vec::new();
        if derivatives > 0 {
            steps.push(vec![
                format!("Differentiated {derivatives} times, to leave the first kind or to reach a singular kernel.")
                    .into(),
            ]);
        }
        let order =
            if system.is_causal() { "Solved panel by panel from the left" } else { "Solved on all panels at once" };
        steps.push(vec![format!("{order}{}.", if system.is_linear { "" } else { ", by damped Newton steps" }).into()]);
        let mut is_explicit = true;
        let mut has_singular_point = false;
        for equation in system.equations() {
            let leading = system.leading_coefficients(equation)?;
            let local = &system.state()[..system.slots.len()];
            let is_top = |(at, _): &(usize, _)| system.is_top(*at);
            is_explicit &= !leading.is_empty()
                && !leading
                    .iter()
                    .any(|slope| local.iter().enumerate().filter(is_top).any(|(_, top)| slope.depends_on(top)));
            if let [only] = leading.as_slice() {
                has_singular_point |= setup.segments.iter().any(|segment| {
                    segment.anchor.vanishing.contains(only) && only.subs(problem.x(), &segment.anchor.at).is_ok()
                });
            }
        }
        let mut warnings = Vec::new();
        let is_determined = system.is_linear || (system.is_causal() && is_explicit);
        if !is_determined {
            warnings.push(Warning {
                code: "other-solutions",
                message: "the equation is nonlinear, so other solutions may exist; `guess` may find them".into(),
            });
        } else if has_singular_point {
            let message =
                "the coefficient of the unknown vanishes in the interval, so less smooth solutions may exist too"
                    .into();
            warnings.push(Warning { code: "other-solutions", message });
        }
        let message = |(known, wanted)| {
            format!("the data come from a numerical solution, which allows only {known} of {wanted} digits")
        };
        warnings.extend(shortfall.map(|digits| Warning { code: "fewer-digits", message: message(digits) }));
        Ok(Report { recognised: problem.describe()?, steps, warnings })
    }
}

pub(crate) struct NumericSolution {
    curve: Arc<Curve>,
    source: Source,
    report: Arc<Report>,
}

impl NumericSolution {
    pub(super) fn new(curve: Curve, digits: u32, report: Arc<Report>) -> NumericSolution {
        let curve = Arc::new(Curve { digits: Some(digits), ..curve });
        NumericSolution { source: Source::new(curve.clone()), curve, report }
    }

    pub fn formula(&self, point: Expr) -> Expr {
        self.source.at(0, vec![point])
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
        let (pieces, factor) =
            (&self.curve.pieces, if self.curve.is_unbounded() { " in its regular factor" } else { "" });
        let panels = if pieces.len() == 1 { "1 panel".into() } else { format!("{} panels", pieces.len()) };
        let method = format!("Collocation on {panels} of degree {}", pieces[0].derivatives[0].0.len() - 1);
        Ok(vec![
            vec![self.report.recognised.clone().into()],
            vec![format!("{method}, with estimated error {}{factor}.", self.curve.error()).into()],
        ])
    }

    fn error(&self) -> Result<Expr> {
        estimate(self.curve.error())
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let mut lines = self.summary()?;
        lines.extend_from_slice(&self.report.steps);
        let x = Expr::from(&self.curve.range.variable);
        for (segment, power) in self.curve.segments.iter() {
            let distance = (&x - &segment.anchor.at) * segment.direction;
            if *power > 1 {
                let s = Expr::from(&barycas_algebra::Symbol::new("s").fresh(|name| *name == self.curve.range.variable));
                lines.push(vec![
                    "Change of variable:".into(),
                    Part::Equation(distance.clone(), &segment.length * s.pow(*power as usize)?),
                ]);
            }
            if !segment.roughness.weight.is_literal_zero() {
                lines.push(vec![
                    "Factor taken out of the highest derivative:".into(),
                    Part::Formula(distance.pow(&segment.roughness.weight)?),
                ]);
            }
        }
        lines.push(vec![format!("Working precision: {:.0} digits.", precision::digits_in(self.curve.bits)).into()]);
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
