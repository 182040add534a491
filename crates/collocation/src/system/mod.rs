//! The collocation equations: their state, residual and Jacobian on some panels, and the solution as series.

mod assembly;
mod density;
mod discretisation;
mod element;
mod large;
mod lookup;
mod piece;
mod residual;
mod window;

pub(crate) use assembly::{Evaluation, Jacobian};
pub(crate) use density::densities_on;
pub(crate) use discretisation::{Discretisation, Purpose};
pub(crate) use element::{Element, ElementCache, Values, has_flat_start};
pub(crate) use large::LargeJacobian;
pub(crate) use piece::{Piece, state_after, state_from_guess, state_from_pieces};
pub(crate) use residual::Candidate;
pub(crate) use window::Window;
