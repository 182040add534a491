//! How fast the kernels oscillate. A mesh that cannot show their waves could miss an eigenfunction or a null vector.

use barycas_algebra::numeric::{compile, scalar};
use barycas_algebra::{Atom, Expr, Factor, Func};
use barycas_number::{Ball, Elementary, Error, Mag, Result, Scalar};

use super::system::System;

/// A rate is bounded on this many parts of the interval, in each variable.
const PARTS: usize = 4;
/// A polynomial needs a node for each degree, and so does a wave for this much phase.
const PHASE_PER_DEGREE: f64 = 0.7;

/// A bound on the change of `angle` as `t` crosses the interval. Where its rate is unbounded, the solution's own
/// roughness grades the mesh.
fn change(system: &System, angle: &Expr) -> Result<f64> {
    let (range, t) = (&system.problem.range, &system.problem.t);
    let Some(rate) = Error::tolerate(compile(&[angle.diff(t)?], &[range.variable.clone(), t.clone()]))? else {
        return Ok(0.0);
    };
    let (rate, lower, length) = (rate.bind::<Ball>()?, scalar::<Ball>(&range.lower)?, scalar::<Ball>(&range.length())?);
    let end = |k: usize| length.clone() * Ball::of(k as f64 / PARTS as f64) + &lower;
    let mut fastest = Mag::ZERO;
    for at in 0..PARTS * PARTS {
        let own = rate.at(&[at / PARTS, at % PARTS].map(|k| end(k).union(&end(k + 1))))?.swap_remove(0);
        fastest = if own.is_finite() { fastest.max(own.mag()) } else { fastest };
    }
    Ok((fastest * length.mag()).to_f64())
}

fn of_factor(system: &System, factor: &Factor) -> Result<f64> {
    let inner = match &factor.base {
        _ if !factor.depends_on(&system.problem.t) => return Ok(0.0),
        Atom::Symbol(symbol) if *symbol == system.problem.t => PHASE_PER_DEGREE,
        Atom::Call(Func::Basic(Elementary::Sin | Elementary::Cos), angle) => change(system, &angle[0])?,
        Atom::Call(_, arguments) => of_sum(system, &Expr::sum(arguments.iter().cloned()))?,
        Atom::Group(inner) => of_sum(system, inner)?,
        _ => 0.0,
    };
    Ok(inner * factor.exponent.as_usize().unwrap_or(1) as f64 + of_sum(system, &factor.exponent)?)
}

/// Phases add in a product.
fn of_sum(system: &System, value: &Expr) -> Result<f64> {
    value.terms().iter().try_fold(0.0, |most: f64, term| {
        Ok(most.max(term.factors.iter().map(|factor| of_factor(system, factor)).sum::<Result<f64>>()?))
    })
}

/// The change in phase of the fastest wave across the interval.
pub(super) fn phase(system: &System) -> Result<f64> {
    system.terms.iter().try_fold(0.0, |most: f64, term| Ok(most.max(of_sum(system, &system.plain_kernel(term)?)?)))
}
