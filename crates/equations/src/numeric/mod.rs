//! Runs the collocation solver on a problem, and turns what it gives into functions, values and messages.

mod crossing;
mod doubt;
mod equation;
mod fronts;
mod spectrum;
mod switching;
mod wording;

pub(crate) use equation::solve;
pub(crate) use spectrum::{determinant, eigenpairs};
pub(crate) use wording::of_failure;
