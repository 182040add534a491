//! Numerical eigenvalues and eigenfunctions.

use std::sync::Arc;

use barycas_algebra::{Expr, Opaque, Source};
use barycas_function::Function;
use barycas_number::{Ball, Result, Scalar, fail};

use super::wording::of_failure;
use crate::compile::{Compiled, Hints};
use crate::model::Problem;
use crate::result::{Curve, NumericSolution, Report, Spectrum};

/// The real or the imaginary part of an eigenvalue.
struct Computed {
    value: Ball,
    digits: u32,
}

impl Opaque for Computed {
    fn name(&self) -> String {
        "mu".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        Ok(Ball::from_ball(&self.value))
    }

    fn digits(&self) -> Option<u32> {
        Some(self.digits)
    }
}

/// `problem` is `u - K u = 0`. Only eigenvalues that have converged to `digits` are returned.
pub(crate) fn eigenpairs(problem: &Problem, count: usize, digits: u32, wants_functions: bool) -> Result<Spectrum> {
    let compiled = Compiled::new(problem, &Hints::default(), digits)?;
    if compiled.has_singular_point() {
        fail!(
            Unsupported,
            "the kernel grows like 1/distance at a corner, so the operator is not compact and its spectrum may be continuous"
        );
    }
    if compiled.unseen_phase > 0.0 {
        fail!(NotConverged, "the kernel oscillates too fast for its largest eigenvalues to be found"; "use a shorter interval");
    }
    let pairs = barycas_collocation::eigenpairs(&compiled.plan, count, digits, wants_functions)
        .map_err(|failure| of_failure(problem, failure))?;
    let constant = |value: Ball| {
        if value.is_zero() { Expr::zero() } else { Source::new(Arc::new(Computed { value, digits })).at(0, Vec::new()) }
    };
    let report = Arc::new(Report {
        recognised: "Eigenfunction with unit norm.".into(),
        steps: Vec::new(),
        warnings: Vec::new(),
    });
    let mut spectrum = Spectrum::default();
    for pair in pairs {
        spectrum.values.push((constant(pair.re), constant(pair.im)));
        let curve = pair.function.map(|function| Curve::new(&problem.unknowns[0], &compiled, function, digits));
        spectrum
            .functions
            .extend(curve.map(|curve| Arc::new(NumericSolution::new(curve, report.clone())) as Arc<dyn Function>));
    }
    Ok(spectrum)
}
