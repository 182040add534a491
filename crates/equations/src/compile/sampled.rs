//! An integral operator as one kernel on its square, for Nyström's method.

use barycas_algebra::numeric::{Feature, Indicator, breakpoints, compile, constant, indicators};
use barycas_algebra::{Domain, Expr, Symbol};
use barycas_collocation::plan::{KernelForm, SampledKernel};
use barycas_number::{Error, Result};

use super::behaviour::Behaviour;
use super::kernel::watched;
use super::system::GENERIC_PLACE;
use super::waves::of_kernel;
use crate::model::{Linear, Problem};

/// The kernel of all the terms of `operator`, each zero beyond its limits.
fn whole_kernel(problem: &Problem, operator: &Linear) -> Result<Expr> {
    let (t, zero, mut kernel) = (Expr::from(&problem.t), Expr::zero(), Expr::zero());
    let domain = problem.domain().with_range(&problem.t, &problem.range.lower, &problem.range.upper);
    for term in &operator.integrals {
        let up_to = |limit: &Expr| Expr::piecewise(&(limit - &t), true, &term.kernel, &zero);
        kernel = kernel
            + match () {
                _ if term.upper == problem.range.upper => {
                    Expr::piecewise(&(&t - &term.lower), false, &term.kernel, &zero)?
                }
                _ => up_to(&term.upper)? - up_to(&term.lower)?,
            };
    }
    domain.refine(&kernel)
}

/// The limit on the diagonal, if the kernel is smooth up to it from each side, and continuous across.
fn diagonal(problem: &Problem, kernel: &Expr) -> Result<Option<Expr>> {
    let (x, t, gap) = (problem.x(), &problem.t, Symbol::internal("side"));
    if !problem.is_rough_on_diagonal(kernel)? {
        return kernel.subs(t, x).map(Some);
    }
    let (place, mut limits) = (problem.range.point(&Expr::ratio(GENERIC_PLACE.0, GENERIC_PLACE.1))?, Vec::new());
    for side in [1, -1] {
        let beside = problem
            .domain()
            .with_positive((&gap).into())
            .refine(&kernel.subs(t, Expr::from(x) + Expr::from(&gap) * side)?)?;
        if !Behaviour::of_rough(&beside.subs(x, &place)?, &gap)?.is_smooth() {
            return Ok(None);
        }
        limits.extend(Error::tolerate(beside.limit(&gap, &Expr::zero(), 1))?.flatten());
    }
    let [right, left] = limits.as_slice() else { return Ok(None) };
    Ok(Domain::default().refine(&(right - left))?.vanishes()?.then(|| right.clone()))
}

/// `None` unless the kernel is smooth, but for kinks at fixed points and a corner on the diagonal.
pub(crate) fn sampled_kernel(problem: &Problem, operator: &Linear) -> Result<Option<SampledKernel>> {
    let (kernel, x, t, range) = (whole_kernel(problem, operator)?, problem.x(), &problem.t, &problem.range);
    let Some(diagonal) = diagonal(problem, &kernel)? else { return Ok(None) };
    let (mut fixed, mut moving, mut has_kink) = (Vec::new(), Vec::new(), false);
    for Indicator { kind, value } in indicators(&kernel) {
        let on_diagonal = Error::tolerate(value.subs(t, x))?.unwrap_or_else(Expr::zero);
        match (value.depends_on(x) && value.depends_on(t), kind) {
            (true, Feature::Kink) if on_diagonal.vanishes()? && value.as_linear(t)?.is_some() => has_kink = true,
            (true, Feature::Kink | Feature::Seam) => return Ok(None),
            (true, Feature::Pole) if on_diagonal.vanishes()? => {}
            (true, _) => moving.push(Indicator { kind, value }),
            (false, _) => fixed.push(Indicator { kind, value: on_diagonal }),
        }
    }
    let form = |(part, moving): (&Expr, &[Indicator])| {
        let (values, features): (Vec<_>, _) =
            moving.iter().filter_map(|own| Some((own.value.clone(), watched(own.kind)?))).unzip();
        Ok(KernelForm { program: compile(&[vec![part.clone()], values].concat(), &[x.clone(), t.clone()])?, features })
    };
    let parts = kernel.parts();
    Ok(Some(SampledKernel {
        parts: parts
            .iter()
            .zip([&moving[..], &[]])
            .take(1 + usize::from(kernel.is_complex()))
            .map(form)
            .collect::<Result<_>>()?,
        diagonal: compile(&diagonal.parts(), std::slice::from_ref(x))?,
        ends: breakpoints(&fixed, x, &range.lower, &range.upper)?.iter().map(|point| constant(&point.at)).collect(),
        phase: of_kernel(problem, &kernel)?,
        has_kink,
    }))
}
