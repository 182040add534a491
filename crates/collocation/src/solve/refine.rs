//! Cutting the panels that do not resolve the solution, within the limit on memory.

use std::sync::Arc;

use barycas_number::program::Rounding;
use barycas_number::{Mag, Matrix, Real, control, limits};

use super::forecast::SingularTerms;
use super::judge::Tail;
use crate::failure::{Failure, Result};
use crate::mesh::{HARDWARE_BITS, Map, Panel, Resolution, first_panels};
use crate::operator::Operator;
use crate::plan::Plan;
use crate::system::{Discretisation, Element, Window};

/// A panel with a relative tail above this resolves nothing. Empirical, as are the next three.
const LOST: f64 = 3e-3;
/// While the worst tail is above [`POLLUTING`], one below this fraction of it may be only its echo, and waits.
const ECHO: f64 = 1e-4;
const POLLUTING: f64 = 1e-5;
/// An end panel that is still lost after this many halvings holds a boundary layer, and is cut at these fractions.
const ROUNDS_BEFORE_LAYER: usize = 2;
const LAYER_CUTS: [f64; 2] = [0.0625, 0.25];

/// A lost panel that may hold more than the square of this many panels of waves is first cut into so many.
const PARTS_FOR_WAVES: f64 = 8.0;
/// A solution's waves may be somewhat shorter than its kernel's, and a second mesh costs more than this.
const FASTER_THAN_KERNEL: f64 = 1.5;
/// A compressed solve pays from this many unknowns, or where the dense one has no room. Measured.
const FEWEST_COMPRESSED: usize = 1_600;
/// A compressed system may have this many unknowns, and beyond them those that the formulas explain. Otherwise an
/// equation without a solution would take minutes to fail.
const UNEXPLAINED_UNKNOWNS: usize = 12_000;
/// The values that it holds for each unknown and each node of a panel, at the least.
const VALUES_PER_NODE: usize = 5;

/// Into how many `panel` must be cut to hold a wave of this `phase` across the interval.
fn parts_for<S: Real>(discretisation: &Discretisation<S>, panel: Panel, phase: f64) -> f64 {
    let slope = discretisation.grid().map(panel).distance_and_slope(&S::of(panel.end)).1.to_f64();
    (phase * slope * panel.width() / discretisation.plan.length() / discretisation.resolution.panel_phase()).ceil()
}

/// `panel` cut for the plan's fastest wave, if that takes more than halving.
fn cut_for_waves<S: Real>(discretisation: &Discretisation<S>, panel: Panel) -> Option<Vec<Panel>> {
    let plan = discretisation.plan;
    if !discretisation.resolution.has_waves {
        return None;
    }
    let parts = match parts_for(discretisation, panel, plan.waves.phase()) {
        parts if parts > PARTS_FOR_WAVES.powi(2) => PARTS_FOR_WAVES,
        parts if parts > 2.0 * PARTS_FOR_WAVES => (parts / PARTS_FOR_WAVES).log2().ceil().exp2(),
        parts => parts,
    };
    (parts > 2.0).then(|| panel.cut_evenly(parts as usize, discretisation.grid().direction(panel)))
}

fn panels_for_kernel<S: Real>(discretisation: &Discretisation<S>) -> usize {
    let count = FASTER_THAN_KERNEL * discretisation.plan.waves.in_kernels / discretisation.resolution.panel_phase();
    (count as usize).min(u32::MAX as usize)
}

/// `panels` cut until they hold the kernels' waves, if there is room. The quadrature would have to follow them anyway.
pub(super) fn for_kernel_waves<S: Real>(discretisation: &Discretisation<S>, panels: &[Panel]) -> Option<Vec<Panel>> {
    let (grid, plan, resolution) = (discretisation.grid(), discretisation.plan, discretisation.resolution);
    let (phase, total) = (FASTER_THAN_KERNEL * plan.waves.in_kernels, panels_for_kernel(discretisation) + panels.len());
    if !resolution.has_waves || total <= 2 * panels.len() || storage(discretisation, total, None).is_err() {
        return None;
    }
    let parts = |panel: &Panel| {
        panel.cut_evenly(parts_for(discretisation, *panel, phase).max(1.0) as usize, grid.direction(*panel))
    };
    Some(panels.iter().flat_map(parts).collect())
}

/// Cuts each panel that is not resolved. A boundary layer spoils all the other panels too, so while there is one, they
/// are cut only in every other `round`.
pub(super) fn refine<S: Real>(
    discretisation: &Discretisation<S>,
    panels: &[Panel],
    tails: &[Tail],
    round: usize,
) -> Result<Vec<Panel>> {
    let (grid, worst) = (discretisation.grid(), tails.iter().copied().fold(Tail::NONE, Tail::max).relative);
    let is_lost = |at: usize| tails[at].relative > Mag::new(LOST);
    // A lost solution is likely to have the kernel's waves. On a wide scalar, the meshes up to the limit would take hours.
    if discretisation.resolution.has_waves && S::bits() > HARDWARE_BITS && (0..panels.len()).all(is_lost) {
        storage(discretisation, panels_for_kernel(discretisation), None)?;
    }
    let has_layer = (is_lost(0) || is_lost(panels.len() - 1)) && !discretisation.resolution.has_waves;
    let parts = |at: usize| {
        let (panel, tail, is_end) = (panels[at], tails[at], at == 0 || at + 1 == panels.len());
        if tail.is_resolved() || (has_layer && !is_end && round % 2 == 1) {
            return Ok(vec![panel]);
        }
        if is_lost(at)
            && let Some(parts) = cut_for_waves(discretisation, panel)
        {
            return Ok(parts);
        }
        if !is_lost(at)
            && let Some(cuts) = SingularTerms::on(discretisation, panel.segment).cuts(panel, tail)
        {
            return Ok(cuts);
        }
        if tail.relative < worst * ECHO && worst > Mag::new(POLLUTING) {
            return Ok(vec![panel]);
        }
        if panel.is_exhausted() {
            return Err(Failure::Unresolved { place: grid.rough_position(panel), reached: worst });
        }
        let is_layer = is_end && is_lost(at) && round >= ROUNDS_BEFORE_LAYER && panels.len() > 1;
        let fractions: &[f64] = match (is_layer, (at == 0) == (grid.direction(panel) > 0)) {
            (false, _) => &[0.5],
            (true, true) => &LAYER_CUTS,
            (true, false) => &[1.0 - LAYER_CUTS[1], 1.0 - LAYER_CUTS[0]],
        };
        Ok(panel.cut(fractions, grid.direction(panel)))
    };
    Ok(control::try_map(panels.len(), SingularTerms::cost(discretisation), parts)?.concat())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Dense,
    Compressed,
}

impl Storage {
    pub fn window<'a, S: Real>(
        self,
        discretisation: &'a Discretisation<'a, S>,
        operator: &mut Operator<S>,
        elements: &'a [Arc<Element<S>>],
    ) -> Result<Window<'a, S>> {
        match self {
            Storage::Dense => Window::new(discretisation, operator, elements, &[]),
            Storage::Compressed => Window::compressed(discretisation, operator, elements),
        }
    }
}

/// How to hold the system on so many panels, if there is room at all.
pub(super) fn storage<S: Real>(
    discretisation: &Discretisation<S>,
    panels: usize,
    reached: Option<Mag>,
) -> Result<Storage> {
    let (plan, dense) = (discretisation.plan, check_room(discretisation, panels, reached));
    let panel_size = plan.orders.len() * discretisation.node_count();
    let is_explained = panels.saturating_sub(plan.explained_panels()) * panel_size <= UNEXPLAINED_UNKNOWNS;
    let has_room = (panels * panel_size * panel_size * VALUES_PER_NODE) as u64 * S::bytes() <= limits::MATRIX_BYTES;
    match dense {
        Ok(()) if panels * panel_size < FEWEST_COMPRESSED => Ok(Storage::Dense),
        Ok(()) | Err(Failure::NoRoom { .. }) if plan.is_compressible() && is_explained && has_room => {
            Ok(Storage::Compressed)
        }
        dense => dense.map(|()| Storage::Dense),
    }
}

/// For the dense system.
pub(super) fn check_room<S: Real>(
    discretisation: &Discretisation<S>,
    panels: usize,
    reached: Option<Mag>,
) -> Result<()> {
    check_size::<S>(discretisation.plan, discretisation.resolution, panels, discretisation.node_count(), reached)
}

/// Refuses a resolution that has no room for half its plainest mesh, before time goes into its rules.
pub(crate) fn check_resolution<S: Real>(plan: &Plan, resolution: Resolution) -> Result<()> {
    if plan.is_causal {
        return Ok(());
    }
    let maps = plan.segments.iter().map(|segment| Ok(Map::<f64>::new(segment, resolution.digits, Rounding::Nearest)?));
    let panels = first_panels(&plan.segments, &maps.collect::<Result<Vec<_>>>()?).len().div_ceil(2);
    check_size::<S>(plan, resolution, panels, resolution.coarse_nodes(), None)
}

fn check_size<S: Real>(
    plan: &Plan,
    resolution: Resolution,
    panels: usize,
    nodes: usize,
    reached: Option<Mag>,
) -> Result<()> {
    let size = panels * plan.orders.iter().map(|order| nodes + order).sum::<usize>();
    let most = (3.0 * resolution.patience / S::nanoseconds()).cbrt();
    if size as f64 > most {
        return Err(Failure::TooManyUnknowns { most: most as usize });
    }
    // The Jacobian, its factors, and the blocks of the terms.
    let copies = 2 + plan.terms.len().div_ceil(plan.orders.len().pow(2));
    Matrix::<S>::ensure_room(size, copies).map_err(|cause| Failure::NoRoom { cause, reached })
}
