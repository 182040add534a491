//! Convolutions on the whole line whose densities die away: `r_i(x) = sum int kernel(x - t) density(t, r(t)) dt`.

use std::sync::Arc;

use barycas_number::Mag;
use barycas_number::program::Program;

use super::term::KernelForm;

pub struct LinePlan {
    pub unknowns: usize,
    pub densities: Vec<LineDensity>,
    pub terms: Vec<LineTerm>,
    /// Beyond this distance from zero, the integral of each density's size is at most `left_out`.
    pub support: f64,
    pub left_out: Mag,
    /// No kernel has a feature at a larger lag than this.
    pub horizon: f64,
    /// Beyond this lag, each kernel is at most `faded`.
    pub reach: f64,
    pub faded: Mag,
}

impl LinePlan {
    /// In a system, an unknown may be measured against a hundredth of the largest.
    pub fn working_digits(unknowns: usize, digits: u32) -> f64 {
        f64::from(digits) + if unknowns > 1 { 2.0 } else { 0.0 }
    }
}

/// The inputs are `t` and the unknowns there.
pub struct LineDensity {
    pub form: KernelForm,
    /// Its derivative by each unknown.
    pub slopes: Arc<Program>,
}

pub struct LineTerm {
    pub unknown: usize,
    pub density: usize,
    /// The input is `x - t`.
    pub kernel: KernelForm,
}
