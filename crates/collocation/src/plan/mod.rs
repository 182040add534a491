//! A problem in plain numbers and compiled programs.
//!
//! Each equation is a function of the *state*: the unknowns' derivatives at `x`, the integral terms
//! `int kernel(x, t) density(u(t)) dt`, the unknowns' values at fixed points, and lookups at points
//! that move. The interval is cut into segments,
//! each measured from a breakpoint at one of its ends.

mod line;
mod pole;
mod segment;
mod smooth;
mod term;
#[cfg(test)]
pub(crate) mod testing;

use std::sync::Arc;

use barycas_number::Result;
use barycas_number::program::{Constant, Program};
pub use line::{LineDensity, LinePlan, LineTerm};
pub use pole::{PolePlan, PoleRow};
pub use segment::{Exponent, Roughness, Segment, SingularTerm};
pub use smooth::SampledKernel;
pub use term::{Density, Feature, FormKey, Kernel, KernelForm, Localised, Separation, Side, Singularity, Term};

pub struct Plan {
    /// The highest derivative of each unknown.
    pub orders: Vec<usize>,
    /// From left to right.
    pub segments: Vec<Segment>,
    pub terms: Vec<Term>,
    pub points: Vec<PointValue>,
    pub lookups: Vec<Lookup>,
    /// The equations, one for each unknown, and then the conditions. The inputs are the state and then the data.
    pub rows: Differentiated,
    pub is_linear: bool,
    /// Whether the solution up to each point depends on nothing to its right.
    pub is_causal: bool,
    /// Gives one separation for each term, if all of them separate. Only a long march or a large mesh asks for them.
    pub separations: Box<SeparationSource>,
    pub waves: Waves,
}

/// By how much the phases of the fastest waves change across the interval. They only forecast the work.
#[derive(Clone, Copy, Default)]
pub struct Waves {
    pub in_kernels: f64,
    pub in_data: f64,
}

impl Waves {
    pub(crate) fn phase(self) -> f64 {
        self.in_kernels.max(self.in_data)
    }
}

pub type SeparationSource = dyn Fn() -> Result<Arc<Option<Vec<Separation>>>> + Send + Sync;

/// A derivative of an unknown. That of order zero is the unknown itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Derivative {
    pub unknown: usize,
    pub order: usize,
}

impl Derivative {
    /// Each unknown's derivatives up to its order. The state starts with them, and they are named by their index.
    pub fn all(orders: &[usize]) -> Vec<Derivative> {
        let of_unknown =
            |(unknown, highest): (usize, &usize)| (0..=*highest).map(move |order| Derivative { unknown, order });
        orders.iter().enumerate().flat_map(of_unknown).collect()
    }
}

/// A derivative at a fixed point.
pub struct PointValue {
    pub derivative: usize,
    /// For each segment, the point's distance from the breakpoint over the length.
    pub fractions: Vec<Constant>,
}

/// The unknowns at one point that moves with `x`, or a convolution of them with each other.
pub struct Lookup {
    /// That point, in `x`. Without one, the formula is integrated over the first half of the way from the left end to `x`.
    pub place: Option<Arc<Program>>,
    /// In the derivatives there. For a convolution, those at the mirror point follow, and then the two distances from the
    /// left end.
    pub formula: Differentiated,
}

/// Formulas with their partial derivatives, as the outputs of one program. The formulas come first.
pub struct Differentiated {
    pub program: Arc<Program>,
    /// For each formula, those that are not zero.
    pub partials: Vec<Vec<Partial>>,
}

#[derive(Clone, Copy)]
pub struct Partial {
    pub input: usize,
    pub output: usize,
}

impl Plan {
    /// Whether each row joins the unknowns at other points only through integrals of functions of those points alone.
    pub(crate) fn is_compressible(&self) -> bool {
        self.orders.iter().all(|order| *order == 0)
            && self.rows.partials.len() == self.orders.len()
            && self.points.is_empty()
            && self.lookups.is_empty()
            && !self.terms.iter().any(|term| term.density.depends_on_target)
    }

    /// Roughly, that of the interval.
    pub(crate) fn length(&self) -> f64 {
        self.segments.iter().map(|segment| segment.length.to_f64().unwrap_or_default()).sum()
    }

    /// About the most panels that the waves and the data's features can explain.
    pub(crate) fn explained_panels(&self) -> usize {
        const PANELS_PER_CUT: usize = 8;
        const PHASE_PER_PANEL: f64 = 2.0;
        let cuts: usize = self.segments.iter().map(|segment| segment.cuts.len() + 1).sum();
        (PANELS_PER_CUT * cuts).saturating_add((self.waves.phase() / PHASE_PER_PANEL) as usize)
    }

    /// Whether the solution has no singular terms at any breakpoint.
    pub(crate) fn is_smooth(&self) -> bool {
        self.segments.iter().all(|segment| segment.roughness.is_smooth())
    }
}
