//! The error of a fine solution, from its distance to a coarse one on the same mesh.

use std::ops::RangeInclusive;

use barycas_number::{Mag, Matrix, Multi, Real, max_abs, precision};

use crate::mesh::legendre_values;
use crate::piecewise::{Piecewise, PiecewisePanel, Series};
use crate::system::{Discretisation, Piece};

/// The two solutions may err the same way, so their distance and the noise count this many times.
pub(super) const SAFETY: f64 = 2.0;
/// Summing a series rounds by this many units, and one more for every few coefficients.
const SUMMING_UNITS: f64 = 4.0;
const COEFFICIENTS_PER_UNIT: f64 = 4.0;
/// At a rough breakpoint the coefficients may fall only slowly, and those beyond the last add up to its size times
/// the degree over this. Empirical.
const SLOW_TAIL_DIVISOR: f64 = 4.0;
/// The stored coefficients have this many more bits than the balls, and so lose nothing.
pub(super) const STORAGE_BITS: u32 = 32;

/// By piece and derivative.
pub(super) type Errors = Vec<Vec<Mag>>;

/// The largest difference of the two solutions, as seen at the Chebyshev points.
pub(super) fn distances<S: Real>(coarse: &[Piece<S>], fine: &[Piece<S>]) -> Errors {
    let count = fine[0].series[0].len();
    let at_point = |k: usize| legendre_values(&(std::f64::consts::PI * k as f64 / count as f64).cos(), count);
    let synthesis = Matrix::from_rows((0..=count).map(at_point).collect());
    let distance = |(coarse, fine): (&Vec<S>, &Vec<S>)| {
        let mut difference = fine.clone();
        difference.iter_mut().zip(coarse).for_each(|(own, other)| *own -= other);
        let size = max_abs(&difference);
        if size.is_zero() || !size.is_finite() {
            return size;
        }
        let scale = S::from_mag(size);
        let rough: Vec<f64> = difference.into_iter().map(|value| (value / &scale).to_f64()).collect();
        size * max_abs(&synthesis.apply(&rough))
    };
    coarse
        .iter()
        .zip(fine)
        .map(|(coarse, fine)| coarse.series.iter().zip(&fine.series).map(distance).collect())
        .collect()
}

pub(super) fn errors<S: Real>(
    discretisation: &Discretisation<S>,
    distances: &Errors,
    fine: &[Piece<S>],
    is_causal: bool,
) -> Errors {
    let count = discretisation.node_count() as f64;
    let local = |(distances, fine): (&Vec<Mag>, &Piece<S>)| -> Vec<Mag> {
        let is_rough =
            fine.panel.touches_breakpoint() && !discretisation.plan.segments[fine.panel.segment].roughness.is_smooth();
        let tail_factor = if is_rough { count / SLOW_TAIL_DIVISOR } else { SAFETY };
        let of_derivative = |at: usize| {
            let summing = fine.sizes[at] * S::epsilon() * (SUMMING_UNITS + count / COEFFICIENTS_PER_UNIT);
            (distances[at] + fine.noise[at]) * SAFETY + fine.tails[at] * tail_factor + summing
        };
        (0..fine.series.len()).map(of_derivative).collect()
    };

    spread(distances.iter().zip(fine).map(local).collect(), is_causal)
}

/// An error spreads to the right, and unless the problem `is_causal` to the left too.
pub(super) fn spread(mut errors: Errors, is_causal: bool) -> Errors {
    for at in 1..errors.len() {
        errors[at] = errors[at].iter().zip(&errors[at - 1]).map(|(own, earlier)| own.max(*earlier)).collect();
    }
    if is_causal { errors } else { vec![errors[errors.len() - 1].clone(); errors.len()] }
}

/// The largest size of each derivative.
pub(super) fn sizes<S>(pieces: &[Piece<S>]) -> Vec<Mag> {
    (0..pieces[0].sizes.len())
        .map(|at| pieces.iter().fold(Mag::ZERO, |most, piece| most.max(piece.sizes[at])))
        .collect()
}

/// The unknown that has these `derivatives`.
pub(super) fn piecewise<S: Real>(
    discretisation: &Discretisation<S>,
    derivatives: RangeInclusive<usize>,
    pieces: &[Piece<S>],
    errors: &Errors,
) -> Piecewise {
    let stored = |series: &[S]| series.iter().map(|value| Multi::from_float(&value.to_float())).collect();
    let panel = |(piece, errors): (&Piece<S>, &Vec<Mag>)| PiecewisePanel {
        panel: piece.panel,
        derivatives: derivatives
            .clone()
            .map(|at| Series { coefficients: stored(&piece.series[at]), error: errors[at] })
            .collect(),
    };
    Piecewise {
        powers: discretisation.grid().maps.iter().map(|map| map.power).collect(),
        panels: precision::with_bits(precision::bits() + STORAGE_BITS, || {
            pieces.iter().zip(errors).map(panel).collect()
        }),
        bits: S::bits(),
    }
}
