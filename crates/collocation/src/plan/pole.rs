//! Linear equations with a pole on the diagonal, whose unknowns are smooth but for known powers at the ends.

use std::sync::Arc;

use barycas_number::program::{Constant, Program};

use super::KernelForm;

pub struct PolePlan {
    pub start: Constant,
    pub length: Constant,
    /// In `x`: for each unknown, the powers of the distances from the left and the right end.
    pub exponents: Arc<Program>,
    pub unknowns: usize,
    /// The equations, one for each unknown, and then the conditions.
    pub rows: Vec<PoleRow>,
    /// The equations that have a solution only if some constant is added to their data. That must come out as zero.
    pub overdetermined: Vec<usize>,
    /// A lower degree could miss a feature or a wave.
    pub least_degree: usize,
}

pub struct PoleRow {
    /// In `x`: the data, each unknown's factor, the strength of each kernel's double pole, and each point's factor.
    pub local: Arc<Program>,
    /// In `x` and `t`, for each unknown.
    pub kernels: Arc<Program>,
    /// Only its indicators are used.
    pub watched: KernelForm,
    /// An unknown, and where it is taken.
    pub points: Vec<(usize, Constant)>,
}
