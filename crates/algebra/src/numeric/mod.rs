//! Numbers from expressions: balls, decimals, compiled evaluation, zeros and quadrature.

mod breaks;
mod compile;
mod decimals;
mod enclose;
mod program;
mod quadrature;
mod sampler;
mod zeros;

pub use breaks::{Break, Guard, GuardKind, breaks, guards};
pub use decimals::{Shown, decimal, with_decimals};
pub use enclose::{accurate, accurate_or_below, enclose, enclose_all, rough_value, scalar, sort_constants};
pub use program::{Evaluator, Program, Registers};
pub use sampler::Sampler;
pub use zeros::zeros;
