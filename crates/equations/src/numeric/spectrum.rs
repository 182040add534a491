//! Numerical eigenvalues, eigenfunctions and determinants.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_collocation::Failure;
use barycas_function::Function;
use barycas_number::{Ball, Result, error, fail};

use super::wording::{digits_in, of_failure};
use crate::compile::{Compiled, Hints, sampled_kernel};
use crate::model::{Linear, Problem};
use crate::result::{Curve, NumericSolution, Report, Spectrum, joined};

/// Beyond this phase, Nyström's method is the cheaper way to the eigenvalues of a smooth kernel.
const SAMPLED_PHASE: f64 = 200.0;

fn computed(re: Ball, im: Ball, digits: u32) -> Expr {
    Expr::complex(crate::result::computed(re, digits), crate::result::computed(im, digits))
}

pub(crate) fn determinant(problem: &Problem, operator: &Linear, digits: u32) -> Result<Expr> {
    let Some(kernel) = sampled_kernel(problem, operator)? else {
        fail!(Unsupported, "a determinant needs a kernel that is smooth, or continuous with a kink on the diagonal"; "a singular kernel has no trace; eigs(...) gives its eigenvalues");
    };
    let value = barycas_collocation::determinant(&kernel, digits).map_err(|failure| match failure {
        Failure::TooManyRefinements { reached, .. } => {
            error!(NotConverged, "only {} of {digits} digits of the determinant were reached", reached.map_or(0, digits_in); "the kernel may be rough at an end or too narrow; substitute a variable that makes it smooth")
        }
        other => of_failure(problem, other),
    })?;
    Ok(computed(value.re, value.im, digits))
}

/// `problem` is `u - K u = 0`, with `operator` as `K`. Only eigenvalues that have converged to `digits` are returned.
pub(crate) fn eigenpairs(
    problem: &Problem,
    operator: &Linear,
    count: usize,
    digits: u32,
    wants_functions: bool,
) -> Result<Spectrum> {
    let real = if problem.is_complex() { &problem.split()? } else { problem };
    let compiled = Compiled::new(real, &Hints::default(), digits)?;
    let phase = compiled.unseen_phase + compiled.plan.segments.iter().map(|segment| segment.phase).sum::<f64>();
    if phase > SAMPLED_PHASE
        && !wants_functions
        && compiled.segments.iter().all(|segment| segment.roughness.is_smooth())
        && let Some(kernel) = sampled_kernel(problem, operator)?.filter(|kernel| !kernel.has_kink)
    {
        let pairs = barycas_collocation::sampled_eigenvalues(&kernel, count, digits)
            .map_err(|failure| of_failure(problem, failure))?;
        if pairs.len() == count || compiled.unseen_phase > 0.0 {
            return Ok(Spectrum {
                values: pairs.into_iter().map(|pair| computed(pair.re, pair.im, digits)).collect(),
                ..Spectrum::default()
            });
        }
    }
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
    if wants_functions && pairs.iter().any(|pair| pair.function.is_empty()) && !real.is_in_parts {
        return eigenpairs(&problem.split()?, operator, count, digits, true);
    }
    let report = Arc::new(Report {
        recognised: "Eigenfunction with unit norm.".into(),
        steps: Vec::new(),
        warnings: Vec::new(),
    });
    let mut spectrum = Spectrum::default();
    for pair in pairs {
        spectrum.values.push(computed(pair.re, pair.im, digits));
        let part = |(name, part)| {
            Arc::new(NumericSolution::new(Curve::new(name, &compiled, part, digits), report.clone()))
                as Arc<dyn Function>
        };
        let parts: Vec<_> = real.unknowns.iter().zip(pair.function).map(part).collect();
        spectrum.functions.extend(if real.is_in_parts { joined(&parts) } else { parts });
    }
    Ok(spectrum)
}
