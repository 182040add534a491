//! Solutions as functions of the language, and what they say of themselves.

mod complex;
mod curve;
mod dressed;
mod extended;
mod numeric;
mod outcome;
mod report;

pub(crate) use complex::joined;
pub(crate) use curve::Curve;
pub(crate) use dressed::Dressed;
pub(crate) use extended::{Extended, Plateau, computed};
pub(crate) use numeric::NumericSolution;
pub use outcome::{Outcome, Spectrum};
pub(crate) use report::{Findings, Report};
