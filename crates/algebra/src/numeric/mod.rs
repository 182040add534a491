//! Numbers from expressions: balls, decimals, compiled evaluation, zeros and quadrature.

mod breakpoints;
mod compile;
mod decimals;
mod enclose;

mod extremes;
mod horizon;
mod quadrature;
mod special;
pub(crate) mod tail;
mod windows;
mod zeros;

pub use breakpoints::{Breakpoint, Feature, Indicator, breakpoints, indicators, is_large_power, jumps, of_call};
pub use compile::{compile, constant, sampler};
pub use decimals::{Shown, complex_decimal, decimal, with_decimals};
pub use enclose::{
    accurate, accurate_or_below, enclose, enclose_all, nearest_float, rough_value, scalar, sort_constants,
};

pub use extremes::{roots_within, supremum};
pub use horizon::{horizon, reach, sure_reach};
pub use zeros::{simplest_rational, zeros};
