//! Whether a panel resolves the solution, and whether a matrix can be trusted. Marching and refining share these.

use barycas_number::{Mag, Real};

use super::sensitivity::Root;
use crate::failure::{Failure, Result};
use crate::system::{Discretisation, Piece};

/// An unknown that nearly vanishes is measured against this fraction of the largest one.
const LEAST_SHARE: f64 = 0.01;
/// A tail within this multiple of the effect of rounding, or of so many units in a value, is noise. Empirical.
const NOISE_MULTIPLE: f64 = 4.0;
pub(super) const NOISE_UNITS: f64 = 30.0;
/// A matrix counts as singular if it amplifies the tolerance to this.
const SINGULAR_ERROR: f64 = 1e-2;
/// A tail within this multiple of the tolerance, which narrower panels do not lower, comes from the quadrature or
/// the data. The error estimate will judge it.
pub(super) const PLATEAU: f64 = 1e4;

/// A solution on a whole mesh.
pub(crate) struct MeshSolution<S> {
    pub pieces: Vec<Piece<S>>,
    /// Of the worst window.
    pub amplification: Mag,
    pub is_consistent: bool,
    /// Whether a march has met a point from which solutions of the homogeneous equation start.
    pub has_branching: bool,
    /// Then the pieces' noise is how far it could lie.
    pub is_double_root: bool,
}

/// The last coefficients on a panel.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    /// Over what is allowed. Above 1, the panel is too wide.
    pub excess: f64,
    /// Over the solution's size.
    pub relative: Mag,
}

impl Tail {
    pub const NONE: Tail = Tail { excess: 0.0, relative: Mag::ZERO };

    /// `unknowns` are the places of the unknowns among the derivatives, and `scales` their sizes.
    pub fn of<S: Real>(piece: &Piece<S>, unknowns: &[usize], scales: &[Mag], tolerance: Mag) -> Tail {
        let of_unknown = |(at, scale): (&usize, &Mag)| {
            let noise = (piece.noise[*at] * NOISE_MULTIPLE).max(piece.sizes[*at] * S::epsilon() * NOISE_UNITS);
            Tail {
                excess: (piece.tails[*at] / (*scale * tolerance).max(noise)).to_f64(),
                relative: piece.tails[*at] / *scale,
            }
        };
        unknowns.iter().zip(scales).map(of_unknown).fold(Tail::NONE, Tail::max)
    }

    pub fn max(self, other: Tail) -> Tail {
        Tail { excess: self.excess.max(other.excess), relative: self.relative.max(other.relative) }
    }

    pub fn is_resolved(&self) -> bool {
        self.excess <= 1.0
    }
}

/// The size that each unknown's error is measured against.
pub(crate) fn scales<S>(unknowns: &[usize], pieces: &[Piece<S>]) -> Vec<Mag> {
    let size = |at: &usize| pieces.iter().fold(Mag::ZERO, |most, piece| most.max(piece.sizes[*at]));
    with_least_share(unknowns.iter().map(size).collect())
}

pub(crate) fn with_least_share(own: Vec<Mag>) -> Vec<Mag> {
    let overall = own.iter().copied().fold(Mag::ZERO, Mag::max);
    own.into_iter().map(|size| size.max(overall * LEAST_SHARE)).collect()
}

pub(super) fn check_regular<S: Real>(discretisation: &Discretisation<S>, root: &Root<S>) -> Result<()> {
    if root.amplification * discretisation.tolerance().max(S::epsilon()) > Mag::new(SINGULAR_ERROR) {
        return Err(Failure::Singular { is_consistent: root.amplification.is_finite().then_some(root.is_consistent) });
    }
    Ok(())
}
