//! Integral equations for barycas: the problem model, and the published, exact and numerical solvers.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod approximate;
mod cauchy;
mod certify;
mod closed;
mod compile;
mod eigen;
mod exact;
mod formula;
mod invert;
mod lower;
mod model;
mod numbers;
mod numeric;
mod published;
mod regularity;
mod result;
mod series;
mod solve;
mod unbounded;
mod verify;

pub use approximate::{approximate, approximate_kernel};
pub use certify::certify;
pub use eigen::{determinant, spectrum};
pub use exact::{inverse_laplace, laplace};
pub use invert::{Data, Inversion, Parameter, invert};
pub use model::{Problem, part_names};
pub use numbers::{Numbers, solve_numbers};
pub use published::ReplacedRows;
pub use result::{Outcome, Spectrum};
pub use solve::{Method, every_solution, resolvent, solve};
pub use verify::{Verdict, verify};
