//! A plan at one degree and precision.

use barycas_number::program::{Evaluator, Rounding, Sampler};
use barycas_number::{Ball, Mag, Real, control};

use crate::failure::Result;
use crate::mesh::{Grid, HARDWARE_DIGITS, Resolution};
use crate::plan::{Derivative, Plan, Segment, Term};
use crate::quadrature::Quadrature;

/// How many bits beyond the working precision the places have at which the data are sampled.
pub(super) const SAMPLING_BITS: u32 = 64;
/// The data are first tried with this many more bits, which cover a short formula's rounding.
const DATA_GUARD_BITS: u32 = 10;
/// The quadrature's tolerance over the resolution's. The two differ, so that the estimate sees that error too.
const COARSE_QUADRATURE: f64 = 0.05;
const FINE_QUADRATURE: f64 = 0.005;
/// A scout has at most this many nodes and a fraction of the usual count. Later coefficients would lie below the
/// rounding of hardware floats on any panel that is narrow enough.
const SCOUT_NODES: usize = 12;
const SCOUT_NODES_FRACTION: usize = 3;
/// A Gauss rule costs this many multiplications for each pair of nodes, and a singular kernel needs about so many.
const RULE_COST: usize = 100;
const RULES_PER_SINGULAR_KERNEL: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To find a mesh for the coarse one, in hardware floats.
    Scouting,
    /// Its rounded constants are perturbed, so that comparing it with the fine one shows their effect.
    Coarse,
    Fine,
}

pub(crate) struct Discretisation<'p, S> {
    pub plan: &'p Plan,
    pub resolution: Resolution,
    /// The resolution for which it is scouting.
    pub scouted: Option<Resolution>,
    pub quadrature: Quadrature<'p, S>,
    pub derivatives: Vec<Derivative>,
    pub(super) rows: Evaluator<S>,
    /// By term.
    pub(super) densities: Vec<Evaluator<S>>,
    pub(super) lookups: Vec<Evaluator<S>>,
    /// By segment. The data are evaluated in balls, since they may cancel where the solution is rough.
    pub(super) data: Vec<Option<Sampler>>,
    /// Of the segments, far beyond the working precision.
    pub(super) lengths: Vec<Ball>,
}

impl<'p, S: Real> Discretisation<'p, S> {
    pub fn coarse_and_fine(plan: &'p Plan, resolution: Resolution) -> Result<(Self, Self)> {
        let rules = 1 + RULES_PER_SINGULAR_KERNEL * plan.terms.iter().filter(|term| !term.diagonal.is_smooth()).count();
        let cost = (RULE_COST * rules * resolution.coarse_nodes().pow(2)) as f64 * S::nanoseconds();
        let mut both = control::try_map(2, cost, |at| {
            Discretisation::new(plan, resolution, [Purpose::Coarse, Purpose::Fine][at])
        })?;
        Ok((both.swap_remove(0), both.swap_remove(0)))
    }

    pub fn new(plan: &'p Plan, resolution: Resolution, purpose: Purpose) -> Result<Self> {
        let coarse = resolution.coarse_nodes();
        let (count, margin, rounding) = match purpose {
            Purpose::Scouting => {
                (coarse.min(SCOUT_NODES + coarse / SCOUT_NODES_FRACTION), COARSE_QUADRATURE, Rounding::Nearest)
            }
            Purpose::Coarse => (coarse, COARSE_QUADRATURE, Rounding::Perturbed),
            Purpose::Fine => (resolution.fine_nodes(), FINE_QUADRATURE, Rounding::Nearest),
        };
        let grid = Grid::new(&plan.segments, count, resolution.digits, rounding)?;
        let scouted = (purpose == Purpose::Scouting).then_some(resolution);
        let resolution =
            if scouted.is_some() { Resolution { digits: HARDWARE_DIGITS, ..resolution } } else { resolution };
        let density = |term: &Term| Ok(term.density.formula.program.bind_with(rounding)?);
        let sampler =
            |segment: &Segment| segment.data.clone().map(|data| Sampler::new(data, S::bits() + DATA_GUARD_BITS));
        let length = |segment: &Segment| Ok(segment.length.accurate(S::bits() + SAMPLING_BITS)?);
        Ok(Discretisation {
            quadrature: Quadrature::new(plan, grid, resolution, margin, rounding)?,
            derivatives: Derivative::all(&plan.orders),
            rows: plan.rows.program.bind_with(rounding)?,
            densities: plan.terms.iter().map(density).collect::<Result<_>>()?,
            lookups: plan
                .lookups
                .iter()
                .map(|lookup| Ok(lookup.formula.program.bind_with(rounding)?))
                .collect::<Result<_>>()?,
            data: plan.segments.iter().map(sampler).collect(),
            lengths: plan.segments.iter().map(length).collect::<Result<_>>()?,
            plan,
            resolution,
            scouted,
        })
    }

    pub fn grid(&self) -> &Grid<'p, S> {
        &self.quadrature.grid
    }

    pub fn node_count(&self) -> usize {
        self.grid().node_count()
    }

    pub fn tolerance(&self) -> Mag {
        self.resolution.tolerance()
    }

    /// Whether a derivative is its unknown's highest, which is the one that is collocated.
    pub fn is_highest(&self, derivative: usize) -> bool {
        let Derivative { unknown, order } = self.derivatives[derivative];
        order == self.plan.orders[unknown]
    }

    /// Where each unknown itself stands among the derivatives.
    pub fn unknowns(&self) -> Vec<usize> {
        (0..self.derivatives.len()).filter(|index| self.derivatives[*index].order == 0).collect()
    }
}
