//! What marching and refining have in common: where they start, how a panel is judged, and how they end.

use barycas_algebra::Expr;
use barycas_number::{Error, Mag, Real, Result, error};

use super::grid::Grid;
use super::newton::Solved;
use super::piece::{Piece, state_from_formulas, state_from_pieces};
use super::window::Window;

/// Why a resolution gave no solution.
pub(crate) enum Setback {
    /// The matrix cannot be told from a singular one. The flag says whether the data lie in its range.
    Singular(Option<bool>),
    /// Refinement cannot go on. The number is the relative error reached, if one is known.
    Stalled(Error, Option<Mag>),
    Failed(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Setback {
        Setback::Failed(error)
    }
}

pub(crate) type Attempt<T> = std::result::Result<T, Setback>;

pub(crate) struct Found<S> {
    pub pieces: Vec<Piece<S>>,
    pub amplification: Mag,
    pub is_consistent: bool,
}

/// The slot of each unknown itself.
pub(crate) fn value_slots<S>(grid: &Grid<S>) -> Vec<usize> {
    grid.setup.system.slots.iter().enumerate().filter(|(_, (_, order))| *order == 0).map(|(slot, _)| slot).collect()
}

/// The size that each unknown's error is measured against. One that nearly vanishes borrows from the others.
pub(crate) fn scales<'a, S: 'a>(slots: &[usize], pieces: impl Iterator<Item = &'a Piece<S>> + Clone) -> Vec<Mag> {
    let own: Vec<Mag> =
        slots.iter().map(|slot| pieces.clone().fold(Mag::ZERO, |most, piece| most.max(piece.sizes[*slot]))).collect();
    let overall = own.iter().fold(Mag::ZERO, |most, size| most.max(*size));
    own.into_iter().map(|size| size.max(overall * 0.01)).collect()
}

/// The tail of a piece over what is allowed, and over the solution's size.
pub(crate) fn excess<S: Real>(piece: &Piece<S>, slots: &[usize], scales: &[Mag], tolerance: Mag) -> (f64, Mag) {
    slots.iter().zip(scales).fold((0.0, Mag::ZERO), |(excess, relative), (slot, scale)| {
        let allowed = (*scale * tolerance).max(piece.noise[*slot] * 4.0).max(piece.sizes[*slot] * S::epsilon() * 30.0);
        (excess.max((piece.tails[*slot] / allowed).to_f64()), relative.max(piece.tails[*slot] / *scale))
    })
}

pub(crate) fn check_regular<S: Real>(grid: &Grid<S>, solved: &Solved<S>) -> Attempt<()> {
    match solved.amplification * grid.level.tolerance().max(S::epsilon()) > Mag::new(1e-2) {
        true => Err(Setback::Singular(solved.amplification.is_finite().then_some(solved.is_consistent))),
        false => Ok(()),
    }
}

pub(crate) fn no_root() -> Setback {
    let cause = error!(NotConverged, "Newton's method found no solution, nor did continuation"; "there may be none; otherwise give a nearer `guess`");
    Setback::Stalled(cause, None)
}

/// Where Newton's method starts.
pub(crate) struct Start<'a, S> {
    pub pieces: Vec<Piece<S>>,
    pub guess: Option<&'a [Expr]>,
}

impl<S: Real> Start<'_, S> {
    pub fn solve<'w>(&self, window: &'w Window<'w, S>) -> Result<Option<Solved<S>>> {
        if window.grid.setup.system.is_linear {
            return window.solve_from(Vec::new());
        }
        if !self.pieces.is_empty()
            && let Some(solved) = window.solve_from(state_from_pieces(window, &self.pieces)?)?
        {
            return Ok(Some(solved));
        }
        window.search(self.guess.map(|guess| state_from_formulas(window, guess)).transpose()?)
    }
}
