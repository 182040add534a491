//! How fast the kernels and the free solutions oscillate. A mesh that cannot show their waves could miss an eigenfunction or a null vector.

use barycas_algebra::numeric::{Feature, compile, indicators, of_call, rough_value, scalar};
use barycas_algebra::{Atom, Expr, Factor};
use barycas_number::{Ball, Error, Mag, Matrix, Result, Scalar, Solver, max_abs, rough_eigenvalues};

use super::symbols::at_target;
use super::system::System;
use crate::model::Problem;

/// A rate is bounded on this many parts of the interval, in each variable.
const PARTS: usize = 4;
/// A polynomial needs a node for each degree, and so does a wave for this much phase.
const PHASE_PER_DEGREE: f64 = 0.7;
/// Half a wave lies between two rows of noisy data.
const PHASE_PER_RIPPLE: f64 = std::f64::consts::PI;

/// A bound on the change of `angle` as `t` crosses the interval. Where its rate is unbounded, the solution's own
/// roughness grades the mesh.
fn change(problem: &Problem, angle: &Expr) -> Result<f64> {
    let (range, t) = (&problem.range, &problem.t);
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

fn of_factor(problem: &Problem, factor: &Factor) -> Result<f64> {
    let inner = match &factor.base {
        _ if !factor.depends_on(&problem.t) => return Ok(0.0),
        Atom::Symbol(symbol) if *symbol == problem.t => PHASE_PER_DEGREE,
        Atom::Call(function, arguments) => {
            let angles = of_call(*function, arguments).into_iter().filter(|own| own.0 == Feature::Phase);
            let own = angles.map(|(_, angle)| change(problem, &angle)).collect::<Result<Vec<_>>>()?;
            own.into_iter()
                .reduce(f64::max)
                .map_or_else(|| of_kernel(problem, &Expr::sum(arguments.iter().cloned())), Ok)?
        }
        Atom::Group(inner) => of_kernel(problem, inner)?,
        _ => 0.0,
    };
    Ok(inner * factor.exponent.as_usize().unwrap_or(1) as f64 + of_kernel(problem, &factor.exponent)?)
}

/// Phases add in a product.
pub(crate) fn of_kernel(problem: &Problem, value: &Expr) -> Result<f64> {
    value.terms().iter().try_fold(0.0, |most: f64, term| {
        Ok(most.max(term.factors.iter().map(|factor| of_factor(problem, factor)).sum::<Result<f64>>()?))
    })
}

/// Of the fastest wave in functions of `x`.
pub(super) fn of_data(problem: &Problem, data: &[Expr]) -> Result<f64> {
    let angles = data.iter().flat_map(indicators).filter(|own| own.kind == Feature::Phase);
    let mut own = angles.filter(|own| own.value.symbols().iter().eq([problem.x()]));
    let mut ripples = 0;
    for part in data {
        part.walk(&mut |factor| {
            if let Atom::Opaque { source, .. } = &factor.base {
                ripples = ripples.max(source.ripples());
            }
        });
    }
    own.try_fold(ripples as f64 * PHASE_PER_RIPPLE, |most: f64, angle| {
        Ok(most.max(change(problem, &angle.value.subs(problem.x(), &problem.t)?)?))
    })
}

/// The waves of a linear differential part: the largest imaginary part of a root of its characteristic polynomial,
/// with the coefficients frozen at a few points.
fn of_derivatives(system: &System) -> Result<f64> {
    let (range, count) = (&system.problem.range, system.derivatives.len());
    let (highest, lower): (Vec<usize>, Vec<usize>) = (0..count).partition(|index| system.is_highest(*index));
    if !system.is_linear || lower.is_empty() {
        return Ok(0.0);
    }
    let slopes =
        system.equations().iter().flat_map(|equation| (0..count).map(|index| equation.diff(&at_target(index))));
    let slopes = compile(&slopes.collect::<Result<Vec<_>>>()?, std::slice::from_ref(&range.variable))?.bind::<f64>()?;
    let (start, length, mut fastest) = (rough_value(&range.lower)?, rough_value(&range.length())?, 0.0_f64);
    for part in 0..PARTS * PARTS {
        let slopes = slopes.at(&[start + length * (part as f64 + 0.5) / (PARTS * PARTS) as f64])?;
        let leading =
            Solver::new(Matrix::from_fn(highest.len(), highest.len(), |i, j| slopes[i * count + highest[j]]))?;
        let mut companion = Matrix::zeros(lower.len(), lower.len());
        for (column, by) in lower.iter().enumerate() {
            let tops = leading.solve(&(0..highest.len()).map(|i| -slopes[i * count + by]).collect::<Vec<_>>())?;
            for (row, own) in lower.iter().enumerate() {
                let top = highest.iter().position(|index| *index == own + 1);
                companion[(row, column)] = top.map_or(f64::from(u8::from(own + 1 == *by)), |top| tops[top]);
            }
        }
        if (0..lower.len()).all(|row| max_abs(companion.row(row)).is_finite()) {
            fastest = rough_eigenvalues(&companion)?.iter().fold(fastest, |most, root| most.max(root.im));
        }
    }
    Ok(fastest * length)
}

/// The change in phase of the fastest wave across the interval.
pub(super) fn phase(system: &System) -> Result<f64> {
    let mut fastest = of_derivatives(system)?;
    for slice in system.convolution_slices()? {
        fastest = fastest.max(of_kernel(&system.problem, &slice.subs(system.problem.x(), &system.problem.t)?)?);
    }
    system
        .terms
        .iter()
        .try_fold(fastest, |most: f64, term| Ok(most.max(of_kernel(&system.problem, &system.plain_kernel(term)?)?)))
}
