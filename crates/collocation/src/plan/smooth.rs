//! An operator whose kernel can be sampled anywhere on its square, for Nyström's method.

use std::sync::Arc;

use barycas_number::program::{Constant, Program};

use super::term::KernelForm;

pub struct SampledKernel {
    /// The real part, and the imaginary one if there is one. The inputs are `x` and `t`.
    pub parts: Vec<KernelForm>,
    /// The same parts where `t = x`, as limits.
    pub diagonal: Arc<Program>,
    /// Rising. Between them the kernel has no kink or narrow feature at a fixed point.
    pub ends: Vec<Constant>,
    /// By how much the phase of its fastest wave changes across the interval.
    pub phase: f64,
    /// Whether it has a corner on the diagonal.
    pub has_kink: bool,
}
