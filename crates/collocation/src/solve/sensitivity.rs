//! How much rounding can move a root, found by solving for the effect of one rounding error in each row.

use barycas_number::{Mag, Real, max_abs};

use super::linear::Factored;
use super::patterns::{random_sign, slowly_varying};
use crate::failure::Result;

/// An effect is wanted to this relative accuracy.
const PROBE_ACCURACY: f64 = 1e-3;
/// A panel has more nodes than this.
const SHORTEST_RUN: usize = 8;

/// The factored Jacobian, and the size of the known panels' part of each row.
pub(super) struct Linearised<S> {
    pub solver: Factored<S>,
    pub known_sizes: Vec<Mag>,
    /// For a march, the derivatives by the highest derivatives.
    pub leading: Vec<Vec<S>>,
}

/// A state near which the equations have two roots that nearly meet, or none.
pub(super) struct Fold<S> {
    /// The largest change of the state that could lead to one.
    pub reach: Vec<S>,
    /// Whether the state meets the equations as well as the resolution can tell.
    pub is_settled: bool,
}

/// A solution of a window's equations.
pub(super) struct Root<S> {
    pub state: Vec<S>,
    /// The change in the state that rounding the equations could cause.
    pub noise: Vec<S>,
    /// How much larger than the state a relative change in the equations can become.
    pub amplification: Mag,
    /// Whether the right side lies in the range of a nearly singular matrix.
    pub is_consistent: bool,
    pub linearised: Linearised<S>,
    pub fold: Option<Fold<S>>,
}

impl<S: Real> Linearised<S> {
    /// The effect of errors of these sizes in the rows, once with signs that vary slowly and once at random.
    fn effects(&self, sizes: &[S]) -> Result<[Vec<S>; 2]> {
        let probe = |pattern: &dyn Fn(usize) -> f64| {
            let right: Vec<S> =
                sizes.iter().enumerate().map(|(row, size)| size.clone() * S::of(pattern(row))).collect();
            self.solver.solve_to(&right, Mag::new(PROBE_ACCURACY))
        };
        Ok([probe(&|row| slowly_varying(row, sizes.len()))?, probe(&random_sign)?])
    }

    /// `right` is the right side, if the equations are linear.
    pub fn assess(mut self, state: Vec<S>, right: Option<&[S]>) -> Result<Root<S>> {
        let size = max_abs(&state);
        let is_trivial = size.is_zero() || !size.is_finite();
        let unit = if is_trivial { S::one() } else { S::from_mag(size) };
        let mut shape: Vec<S> =
            state.iter().map(|value| if is_trivial { S::one() } else { value.abs() / &unit }).collect();
        // An unknown that vanishes altogether would hide a singular block of its own.
        for run in shape
            .chunk_by_mut(|a, b| a.is_zero() && b.is_zero())
            .filter(|run| run.len() >= SHORTEST_RUN && self.leading.iter().all(Vec::is_empty))
        {
            run.fill(S::one());
        }
        let (rows, compression) = self.solver.row_sizes(&shape)?;
        if !compression.is_empty() {
            self.known_sizes = compression.into_iter().map(|own| own * size).collect();
        }
        let mut effects = self.effects(&rows)?;
        let amplification = if size.is_finite() { max_abs(effects.iter().flatten()) } else { Mag::INFINITY };

        let mut scale = size;
        if let Some(most) = self.known_sizes.iter().copied().reduce(Mag::max).filter(|most| !most.is_zero()) {
            scale = size.max(most);
            let with_known = |(row, known): (&S, &Mag)| S::from_mag(row.mag() * (size / scale) + *known / scale);
            effects = self.effects(&rows.iter().zip(&self.known_sizes).map(with_known).collect::<Vec<S>>())?;
        }
        let (rounding, [smooth, random]) = (S::from_mag(scale * S::epsilon() * 0.5), effects);
        let noise = smooth.into_iter().zip(random).map(|(smooth, random)| (smooth + random) * &rounding).collect();

        // Data outside the range would be amplified fully, and those within it not at all.
        let relative = right.into_iter().flatten().zip(&rows).map(|(entry, row)| entry.mag() / row.mag());
        let is_consistent = size <= relative.fold(Mag::ZERO, Mag::max) * amplification.powf(0.5);
        Ok(Root { state, noise, amplification, is_consistent, linearised: self, fold: None })
    }
}
