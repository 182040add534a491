//! `invert`: Tikhonov's regularisation of an equation of the first kind.
//!
//! The sum of squared residuals plus `alpha` times the integral of the square of a derivative is minimised over piecewise
//! polynomials. That is repeated on finer meshes until two solutions agree.

mod design;
mod grading;
mod mesh;
mod positive;
mod problem;
mod result;
mod solve;
mod spectrum;
mod support;

pub use problem::{Data, Inversion, Parameter};
pub use solve::invert;
