//! A regularised solution, and what it says of itself.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_collocation::{Panel, Piecewise, PiecewisePanel, Series};
use barycas_function::{Function, Line, Range, Recipe, Table, Warning};
use barycas_number::{Decimal, Mag, Multi, Real, Result};

use super::problem::{Data, Inversion, Operator, Parameter};
use super::solve::Found;
use super::spectrum::Fit;
use crate::result::{Curve, NumericSolution, Report};

const SHOWN_DIGITS: u32 = 4;

struct Regularised {
    solution: NumericSolution,

    summary: Vec<Line>,
    curve: Vec<Vec<Expr>>,
}

/// `error` is the estimate, and the solution's size.
pub(super) fn regularised<S: Real>(
    inversion: &Inversion,
    operator: &Operator,
    found: &Found<S>,
    [error, size]: [Mag; 2],
) -> Result<Arc<dyn Function>> {
    let panel = |(ends, own): (&[f64], &[S])| PiecewisePanel {
        panel: Panel { segment: 0, start: ends[0], end: ends[1] },
        derivatives: vec![Series {
            coefficients: own.iter().map(|own| Multi::from_float(&own.to_float())).collect(),
            error,
        }],
    };
    let panels = found.mesh.joints.windows(2).zip(found.series.chunks(found.mesh.terms)).map(panel).collect();
    let reached =
        if error.is_zero() { inversion.digits } else { ((size / error).log10().max(1.0) as u32).min(inversion.digits) };
    let curve = Curve::smooth(
        &operator.unknown,
        &operator.range,
        Piecewise { powers: vec![1], panels, bits: S::bits() },
        inversion.digits,
    );
    let mut warnings = Vec::new();
    if reached < inversion.digits {
        let message =
            format!("the regularised solution is known to {reached} of the {} digits asked for", inversion.digits);
        warnings.push(Warning { code: "fewer-digits", message });
    }
    if !found.has_minimum {
        let message =
            "cross-validation has no minimum, so the data are fitted as closely as can be; give `noise` or `alpha`"
                .into();
        warnings.push(Warning { code: "inaccurate", message });
    }
    let shown = |own: &S| Decimal::nearest(own, SHOWN_DIGITS);
    let residual = |own: &Fit<S>| shown(&(own.squared_residual.clone() / &found.measure).sqrt());
    let has_sigmas = matches!(&inversion.data, Data::Rows(rows) if rows[0].len() == 3);
    let choice = match inversion.parameter {
        Parameter::Given(_) => "as given",
        Parameter::Noise(_) => "chosen so that the residual equals the noise",
        Parameter::CrossValidated if inversion.is_positive => {
            "chosen by generalised cross-validation without that bound"
        }
        Parameter::CrossValidated => "chosen by generalised cross-validation",
    };
    let (bound, unit) =
        (if inversion.is_positive { ", nowhere negative," } else { "" }, if has_sigmas { " sigma" } else { "" });
    let summary = [
        format!(
            "Tikhonov regularisation of order {}{bound} with alpha = {}, {choice}.",
            inversion.order,
            shown(&found.fit.alpha)
        ),
        format!(
            "The root mean square residual is {}{unit}, with {:.1} effective degrees of freedom.",
            match found.fit.squared_residual < found.floor {
                true => format!("below {}", (found.floor.clone() / &found.measure).sqrt().mag()),
                false => residual(&found.fit).to_string(),
            },
            found.fit.freedom.to_f64()
        ),
        format!(
            "The digits, with estimated error {error}, are those of the regularised problem and not of the true solution."
        ),
    ];
    let row = |own: &Fit<S>| {
        [residual(own), shown(&own.squared_norm.sqrt()), shown(&own.alpha)]
            .map(|own| Expr::shown_as(own.clone(), &own.to_rational().into()))
            .into()
    };
    Ok(Arc::new(Regularised {
        solution: NumericSolution::new(curve, Arc::new(Report { warnings, ..Report::default() })),

        summary: summary.into_iter().map(|own| vec![own.into()]).collect(),
        curve: found.curve.iter().map(row).collect(),
    }))
}

impl Function for Regularised {
    fn ranges(&self) -> &[Range] {
        self.solution.ranges()
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        self.solution.at(arguments)
    }

    fn summary(&self) -> Result<Vec<Line>> {
        Ok(self.summary.clone())
    }

    fn error(&self) -> Result<Expr> {
        self.solution.error()
    }

    fn steps(&self) -> Result<Vec<Line>> {
        self.summary()
    }

    fn table(&self) -> Option<Table> {
        Some(Table { headings: &["residual", "norm", "alpha"], rows: self.curve.clone() })
    }

    fn has_formula(&self) -> bool {
        false
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        self.solution.warnings()
    }

    fn call_it(&self, name: &str) {
        self.solution.call_it(name)
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        self.solution.recipe()
    }
}
