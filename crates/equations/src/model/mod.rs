//! The problem as it was typed, and its classification. Nothing here knows a solver.

mod compactness;
mod complex;
mod cutoff;
mod densities;
mod describe;
mod fitting;
mod linear;
mod memory;
mod poles;
mod problem;

pub use complex::part_names;
pub(crate) use cutoff::Cutoff;
pub(crate) use linear::{IntegralTerm, Linear};
pub use problem::Problem;
pub(crate) use problem::{by_unknown_factors, each_unknown, integrals, map_integrals, no_interval};
