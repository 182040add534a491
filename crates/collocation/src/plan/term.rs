//! An integral term: its kernel, its density and its singularities.

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_number::program::{Constant, Program};

use super::Differentiated;

/// Which part of its limits an integral covers, relative to the diagonal `t = x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// All of it, with a kernel that is smooth across the diagonal.
    Whole,
    Below,
    Above,
}

impl Side {
    /// The kernel's *gap* is `x - t` times this, and so positive on a side of the diagonal.
    pub fn sign(self) -> i32 {
        if self == Side::Above { -1 } else { 1 }
    }

    /// Whether it takes sources to targets on their right, for a `way` of 1, or on their left.
    pub(crate) fn reaches(self, way: i32) -> bool {
        self == Side::Whole || self.sign() == way
    }

    pub fn opposite(self) -> Side {
        match self {
            Side::Whole => Side::Whole,
            Side::Below => Side::Above,
            Side::Above => Side::Below,
        }
    }
}

pub struct Term {
    pub kernel: Kernel,
    pub density: Density,
    pub side: Side,
    /// Of the kernel, as the gap closes.
    pub diagonal: Singularity,
    /// For each segment that the term integrates over: that of the integrand at the breakpoint.
    pub at_breakpoints: Vec<Option<Singularity>>,
    /// By target and source segment, if the kernel there is a function of the gap alone. Pairs of segments with the
    /// same number, in any term, are shifted or mirrored copies of each other.
    pub congruence: Vec<Vec<Option<usize>>>,
    /// The term that this becomes when the interval is turned round.
    pub mirror_image: Option<usize>,
    /// The first term that has the same weights, as those of the two parts of a complex unknown do.
    pub twin: usize,
}

impl Term {
    pub(crate) fn covers(&self, segment: usize) -> bool {
        self.at_breakpoints[segment].is_some()
    }
}

/// How a function behaves as a distance goes to zero.
#[derive(Clone)]
pub struct Singularity {
    /// The lowest.
    pub exponent: Constant,
    /// Whether the function is that power times a smooth one.
    pub is_pure: bool,
}

impl Singularity {
    pub(crate) fn is_smooth(&self) -> bool {
        self.is_pure && self.exponent.is_natural()
    }
}

pub struct Density {
    /// The inputs are the derivatives at `t`, the derivatives at `x`, `t` and `x`.
    pub formula: Differentiated,
    /// Whether it holds anything at `x`, and so has no one value at a source.
    pub depends_on_target: bool,
    /// The power of the highest derivatives that it is, and so of their singular factor. Otherwise zero.
    pub power: usize,
}

/// What happens to a kernel at the values of an *indicator*, a smooth inner expression that samples do resolve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// It is singular where the indicator is zero, and steep where that nearly is.
    Pole,
    /// It has a corner or a jump where the indicator is zero.
    Kink,
    /// It changes by a fixed factor or step when the indicator changes by one.
    Exponent,
}

/// The kernel for one kind of target and of source. The inputs are the target, the source and the gap.
pub struct KernelForm {
    /// Gives the kernel, and then an indicator for each feature.
    pub program: Arc<Program>,
    pub features: Vec<Feature>,
}

/// Whether points on a segment are given by their distance from its breakpoint, since the kernel is singular there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Localised {
    pub as_target: bool,
    pub as_source: bool,
}

/// The segments of the target and the source, where they are localised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FormKey {
    pub target: Option<usize>,
    pub source: Option<usize>,
}

pub struct Kernel {
    /// For each segment.
    pub localised: Vec<Localised>,
    pub forms: BTreeMap<FormKey, KernelForm>,
}

impl Kernel {
    /// Whether it is singular at no breakpoint.
    pub fn is_regular(&self) -> bool {
        self.localised.iter().all(|own| *own == Localised::default())
    }

    /// Of one evaluation, in multiplications.
    pub(crate) fn cost(&self) -> f64 {
        self.forms.values().next().map_or(1.0, |form| form.program.cost())
    }
}

/// A kernel whose sources on one side of a point can be summed up in a few numbers.
///
/// With a point `e` between `t` and `x`, it is `sum_j factor_j(x, x - e) mode_j(t, e - t)`, and moving `e` on by a lag
/// turns the modes into combinations of themselves. Each difference has the sign of the gap.
pub struct Separation {
    /// One for each mode, in `x` and `x - e`.
    pub factors: Arc<Program>,
    /// In the lag: row after row, each moved mode as a combination of the modes.
    pub shift: Arc<Program>,
    pub modes: Vec<Kernel>,
}
