//! `approximate`: short formulas for functions and kernels, with errors that are bounded by enclosure.

mod aaa;
mod cross;
mod exponentials;
mod kernel;
mod misfit;
mod rational;
mod short;

pub use kernel::approximate_kernel;
pub use rational::approximate;
