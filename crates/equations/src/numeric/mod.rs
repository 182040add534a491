//! Runs the collocation solver on a problem, and turns what it gives into functions, values and messages.

mod equation;
mod spectrum;
mod wording;

pub(crate) use equation::solve;
pub(crate) use spectrum::eigenpairs;
