//! Linear equations with a Cauchy, cotangent or Hadamard kernel.
//!
//! `ends` finds how each unknown behaves at the ends, and how many conditions are left. `plan` compiles the equations
//! for the collocation crate's solver of weighted polynomials, and `equation` runs it.

mod ends;
mod equation;
mod plan;

pub(crate) use ends::Ends;
pub(crate) use equation::solve;
