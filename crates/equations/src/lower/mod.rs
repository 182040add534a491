//! Rewrites of a problem into one that the solvers take.

mod first_kind;
mod prandtl;
mod switches;
