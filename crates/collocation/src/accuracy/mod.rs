//! Error estimates, and raising the precision until they meet the target.
//!
//! The mesh is adapted at one degree, and the problem is solved again on it at a higher one. The two have different
//! nodes, quadratures and roundings. Twice their difference, with the last coefficients and the effect of rounding,
//! estimates the error of the better one. That is then checked between the nodes.
//! If that misses the target, all is repeated with more working digits.

mod check;
mod determinant;
mod eigenvalues;
mod equation;
mod estimate;
mod line;
mod pole;
mod sampled;
mod schedule;

pub use line::{LineSolution, solve_on_line};
pub use pole::solve_with_pole;

pub use determinant::determinant;
pub use eigenvalues::{Eigenpair, eigenpairs};
pub use equation::{Request, Shortfall, Solution, solve};
pub use sampled::sampled_eigenvalues;
