//! Integral equations for barycas: the problem model, and the published, exact and numerical solvers.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod compactness;
mod describe;
mod eigen;
mod exact;
mod first_kind;
mod linear;
mod numeric;
mod problem;
mod published;
mod regularity;
mod series;
mod solution;
mod solve;
mod verify;

pub use eigen::{Spectrum, spectrum};
pub use problem::Problem;
pub use published::ReplacedRows;
pub use solution::Outcome;
pub use solve::{Method, solve};
pub use verify::{Verdict, verify};
