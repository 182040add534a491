//! Eigenvalues and determinants on an unbounded interval, of an operator that fades there.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::accurate;
use barycas_function::Function;
use barycas_number::{Mag, Result, Scalar, fail, precision};

use super::equation::{ALGEBRAIC, SHARE, settle};
use super::outskirts::Outskirts;
use super::settling::continued;
use super::truncation::truncated;
use crate::model::Problem;
use crate::result::{Spectrum, computed};

const MOST_CUTOFFS: usize = 7;

/// The operator with its factors under the integral sign.
fn fading(problem: &Problem, digits: u32) -> Result<(Problem, Vec<Outskirts>)> {
    problem.check_values()?;
    let problem =
        Problem { equations: problem.statements().cloned().collect(), conditions: Vec::new(), ..problem.clone() }
            .with_factors_inside()?;
    // The size of a complex kernel decides.
    let sizes = if problem.is_complex() { problem.split()? } else { problem.clone() };
    let outskirts =
        problem.infinite_sides().into_iter().map(|side| sizes.outskirts(side, digits)).collect::<Result<Vec<_>>>()?;
    if outskirts.iter().flat_map(|own| &own.terms).any(|term| !term.is_understood || term.convolution.is_some()) {
        fail!(Unsupported, "the kernel could not be shown to fade towards infinity, so the operator may have a continuous spectrum"; "a convolution has one: the values of the kernel's Fourier transform");
    }
    Ok((problem, outskirts))
}

/// The leading values on which two cut-offs agree, with their difference in the error.
fn agreed(problem: &Problem, digits: u32, values: &dyn Fn(&Problem) -> Result<Vec<Expr>>) -> Result<Vec<Expr>> {
    let ((problem, outskirts), bits) = (fading(problem, digits)?, precision::bits_for(f64::from(digits) + 6.0));
    let ratio = if outskirts.iter().any(|own| own.settled > ALGEBRAIC * own.nearest) { 16.0_f64 } else { 1.5 };
    let at = |round: usize| {
        values(&truncated(
            &problem,
            &outskirts,
            &outskirts.iter().map(|own| own.settled * ratio.powi(round as i32)).collect::<Vec<_>>(),
        )?)
    };
    let (mut last, mut best) = (at(0)?, Vec::new());
    for round in 1..MOST_CUTOFFS {
        let (next, mut found) = (at(round)?, Vec::new());
        for (earlier, later) in last.iter().zip(&next) {
            let [a, b, c, d] = [earlier.parts(), later.parts()]
                .concat()
                .try_into()
                .map_or([0; 4].map(Expr::from), |all: [Expr; 4]| all)
                .map(|part| accurate(&part, bits));
            let ([a, b], [c, d]) = ([a?, b?], [c?, d?]);
            let change = Mag::of(&(a.mid().clone() - c.mid())) + Mag::of(&(b.mid().clone() - d.mid()));
            if change > c.mag().max(d.mag()) * Mag::exp10(-f64::from(digits)) * SHARE {
                break;
            }
            found.push(Expr::complex(
                computed(c.widened(change), digits),
                if d.is_zero() { Expr::zero() } else { computed(d.widened(change), digits) },
            ));
        }
        if found.len() == next.len() {
            return Ok(found);
        }
        (last, best) = (next, found);
    }
    if best.is_empty() {
        fail!(NotConverged, "the result still changes as the interval is cut off further out"; "the kernel fades too slowly; ask for fewer digits");
    }
    Ok(best)
}

/// `on_finite` gives the determinant where the interval is finite.
pub(crate) fn determinant(
    problem: &Problem,
    digits: u32,
    on_finite: impl Fn(&Problem) -> Result<Expr>,
) -> Result<Expr> {
    Ok(agreed(problem, digits, &|cut| Ok(vec![on_finite(cut)?]))?.swap_remove(0))
}

/// `on_finite` gives the spectrum, to so many digits, where the interval is finite.
pub(crate) fn eigenpairs(
    problem: &Problem,
    digits: u32,
    wants_functions: bool,
    on_finite: impl Fn(&Problem, u32) -> Result<Spectrum>,
) -> Result<Spectrum> {
    if !wants_functions {
        return Ok(Spectrum {
            values: agreed(problem, digits, &|cut| Ok(on_finite(cut, digits)?.values))?,
            ..Spectrum::default()
        });
    }
    let ((operator, outskirts), mut spectrum) = (fading(problem, digits)?, Spectrum::default());
    let mut solver = |cut: &Problem, digits: u32| {
        let found = on_finite(cut, digits)?;
        spectrum.values = found.values;
        Ok(found.functions)
    };
    let may_vanish: Vec<bool> = outskirts.iter().map(|own| own.fades).collect();
    for (inner, sides) in settle(&operator, &outskirts, digits, &mut solver)? {
        let own = continued(problem, inner, &sides, &may_vanish, digits)?;
        spectrum
            .functions
            .push(Arc::new(crate::result::Dressed { recognised: "Eigenfunction with unit norm.".into(), ..own })
                as Arc<dyn Function>);
    }
    spectrum.values.truncate(spectrum.functions.len());
    Ok(spectrum)
}
