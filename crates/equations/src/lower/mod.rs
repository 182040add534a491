//! Rewrites of a problem into one that the solvers take.

mod constants;
mod first_kind;
mod fractional;
mod memory;
mod prandtl;
mod switches;
