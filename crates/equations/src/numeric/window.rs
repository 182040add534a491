//! Some panels that are solved together, with the solution on those to their left already known.
//!
//! The state holds, for each panel and unknown, the highest derivative at the Gauss nodes and the lower ones at
//! one end. Lower derivatives come from integration, which unlike differentiation loses no digits.

use std::sync::Arc;

use barycas_algebra::numeric::scalar;
use barycas_number::{Matrix, Real, Result, fail};

use super::grid::{Grid, Nodes};
use super::history::Past;
use super::operator::Blocks;

/// For each slot, its values at a panel's nodes; below the highest derivative also at its two ends.
pub(crate) type Slots<S> = Vec<Vec<S>>;

/// A linear functional of one slot on one panel, as weights on the entries of its [`Slots`].
pub(crate) struct Functional<S> {
    pub panel: usize,
    pub slot: usize,
    pub weights: Vec<S>,
}

pub(crate) struct Window<'a, S> {
    pub grid: &'a Grid<'a, S>,
    /// The known panels and then the window's own.
    pub all: &'a [Arc<Nodes<S>>],
    pub known: &'a [Slots<S>],
    pub blocks: Blocks<S>,
    /// By term, for a window of one panel: what earlier panels add that are no longer among the known ones.
    pub past: Vec<Past<S>>,
    pub points: Vec<Functional<S>>,
    /// Where each unknown starts within a panel's part of the state, and that part's length.
    offsets: Vec<usize>,
}

impl<'a, S: Real> Window<'a, S> {
    pub fn new(
        grid: &'a Grid<'a, S>,
        all: &'a [Arc<Nodes<S>>],
        known: &'a [Slots<S>],
        blocks: Blocks<S>,
    ) -> Result<Self> {
        let mut offsets = vec![0];
        grid.setup
            .system
            .orders
            .iter()
            .for_each(|order| offsets.push(offsets[offsets.len() - 1] + grid.basis.len() + order));
        let mut window = Window { grid, all, known, blocks, past: Vec::new(), points: Vec::new(), offsets };
        if known.is_empty() {
            window.points =
                grid.setup.system.points.iter().map(|(slot, at)| window.value_at(*slot, at)).collect::<Result<_>>()?;
        }
        Ok(window)
    }

    pub fn own(&self) -> &'a [Arc<Nodes<S>>] {
        &self.all[self.known.len()..]
    }

    fn stride(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    pub fn len(&self) -> usize {
        self.stride() * self.own().len()
    }

    /// Where a slot's unknown lies in the state, on one of the window's own panels.
    pub fn place(&self, panel: usize, slot: usize) -> std::ops::Range<usize> {
        let unknown = self.grid.setup.system.slots[slot].0;
        panel * self.stride() + self.offsets[unknown]..panel * self.stride() + self.offsets[unknown + 1]
    }

    fn value_at(&self, slot: usize, at: &barycas_algebra::Expr) -> Result<Functional<S>> {
        let (grid, p) = (self.grid, self.grid.basis.len());
        for (panel, nodes) in self.all.iter().enumerate() {
            let (segment, frame, span) =
                (&grid.setup.segments[nodes.panel.segment], &grid.frames[nodes.panel.segment], nodes.panel.span);
            let fraction: S =
                scalar(&((at - &segment.anchor.at) * segment.direction).over(&segment.length)?.expand()?)?;
            let s = if frame.power == 1 || fraction.is_zero() {
                fraction
            } else {
                fraction.pow(&(S::one() / S::int(frame.power as usize)))
            };
            if !(S::of(span[0]) <= s && s <= S::of(span[1])) {
                continue;
            }
            let mut weights = grid.basis.interpolation(&nodes.panel.local(&s));
            match (span.iter().position(|end| S::of(*end) == s), &nodes.weights, grid.setup.system.is_top(slot)) {
                (Some(end), _, false) => {
                    weights = (0..p + 2).map(|entry| S::int(usize::from(entry == p + end))).collect()
                }
                (_, Some(factors), true) => weights
                    .iter_mut()
                    .zip(factors)
                    .for_each(|(weight, factor)| *weight *= &(frame.weight_at(&s) / factor)),
                _ => {}
            }
            return Ok(Functional { panel, slot, weights });
        }
        fail!(BadArgument, "a condition lies outside the interval"; "widen the interval")
    }

    pub fn slots(&self, state: &[S]) -> Vec<Slots<S>> {
        let of_panel = |(panel, nodes): (usize, &Arc<Nodes<S>>)| {
            let of_slot = |(slot, map): (usize, &Option<Matrix<S>>)| {
                let own = &state[self.place(panel, slot)];
                match (map, &nodes.weights) {
                    (Some(map), _) => map.apply(own),
                    (None, Some(weights)) => {
                        own.iter().zip(weights).map(|(value, weight)| value.clone() * weight).collect()
                    }
                    (None, None) => own[..nodes.places.len()].to_vec(),
                }
            };
            nodes.antiderivatives.iter().enumerate().map(of_slot).collect()
        };
        self.own().iter().enumerate().map(of_panel).collect()
    }

    /// Each entry's mirror image, for a problem that may be symmetric and is large enough to gain from it.
    pub fn mirror(&self) -> Option<Vec<usize>> {
        let (panels, p) = (self.own(), self.grid.basis.len());
        let direction = |panel: usize| self.grid.frames[panels[panel].panel.segment].direction;
        let image = |at: usize| {
            let other = panels.len() - 1 - at / p;
            other * p + if direction(other) == direction(at / p) { p - 1 - at % p } else { at % p }
        };
        let is_candidate = self.grid.setup.system.orders == [0] && panels.len() > 1 && self.len() > 64;
        is_candidate.then(|| (0..self.len()).map(image).collect())
    }
}
