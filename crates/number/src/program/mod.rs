//! Formulas compiled once and evaluated over slices, in any scalar.

mod constant;
mod evaluator;
mod operations;
mod sampler;
mod table;
mod wave;

pub use constant::{Constant, Enclosure, Rounding};
pub use evaluator::{Evaluator, Registers};
pub use operations::{External, Op, Program};
pub use sampler::Sampler;
pub use table::{Branch, Tabulated};
pub use wave::Wave;
pub(crate) use wave::WaveKind;
