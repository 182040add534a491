//! A proof that an integral equation has a solution near a given function. `docs/certify.md` gives the argument.
//!
//! An `Interval` is made only from exact numbers, and a formula that holds a numerical result
//! does not compile. What comes from the solver is an `Approximation`: exact polynomials, about which nothing is
//! assumed. Tolerances steer the work, and enter no bound.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod approximation;
mod block;
mod chebyshev;
mod contraction;
mod distance;
mod enclosure;
mod formula;
mod interval;
mod linearised;
mod patch;
mod rectangle;
mod residual;
mod span;
mod special;
mod system;
#[cfg(test)]
mod testing;
mod theorem;
mod weight;

pub use approximation::Sampled;
pub use distance::Piece;
pub use enclosure::{Panel, Tolerance, largest, panels, sampled_panels};
pub use system::{Equation, Integrand, Names, Side, System};
pub use theorem::{Solver, Theorem};
pub use weight::Weight;
