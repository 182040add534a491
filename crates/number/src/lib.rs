//! Numbers for barycas: scalars of four precisions, balls, Gauss rules and dense solves,
//! with the error type and the cancel handle that every other crate shares.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod ball;
mod ball_sums;
mod circular;
mod complex;
mod complex_ball;
pub mod control;
mod decimal;
mod double;
mod double_ball;
mod eigen;
mod error;
mod factors;
mod functions;
pub mod gauss;
pub mod limits;
mod lu;
mod magnitude;
mod matrix;
mod multi;
pub mod precision;
mod products;
pub mod program;
mod scalar;
pub mod special;
mod wide;
mod workers;

pub use ball::Ball;
pub use complex::Complex;
pub use complex_ball::{ComplexBall, angle};
pub use decimal::Decimal;
pub use double::Double;
pub use double_ball::DoubleBall;
pub use eigen::{rough_complex_eigenvalues, rough_eigenvalues};
pub use error::{Code, Error, Result};
pub use factors::rough_inverse;
pub use lu::Solver;
pub use magnitude::Mag;
pub use matrix::Matrix;
pub use multi::Multi;
pub use scalar::{Elementary, Real, Scalar, max_abs, vectorised};
pub use wide::Wide;
