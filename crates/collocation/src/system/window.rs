//! Some panels that are solved together, with the solution on those to their left already known.
//!
//! The state holds, for each panel and unknown, the highest derivative at the Gauss nodes and the lower ones at the
//! panel's start. Lower derivatives come from integration, which unlike differentiation loses no digits.

use std::ops::Range;
use std::sync::Arc;

use barycas_number::program::Registers;
use barycas_number::{Matrix, Real, error};

use super::discretisation::Discretisation;
use super::element::{Element, Values};
use super::lookup::Samples;
use crate::failure::Result;
use crate::mesh::{Grid, Nodes, Panel};
use crate::operator::{Blocks, Compressed, Operator, Past};
use crate::plan::PointValue;

/// Up to this many unknowns, looking for a symmetry costs more than it saves. Measured.
const SMALLEST_MIRRORED: usize = 64;

/// A linear functional of one derivative on one panel, as weights on its [`Values`].
pub(super) struct Functional<S> {
    pub panel: usize,
    pub derivative: usize,
    pub weights: Vec<S>,
}

/// The point's value of `s`, if it lies on `panel`.
pub(super) fn place_on<S: Real>(grid: &Grid<S>, panel: Panel, point: &PointValue) -> Result<Option<S>> {
    let (fraction, power) = (point.fractions[panel.segment].nearest::<S>()?, grid.map(panel).power);
    let s =
        if power == 1 || fraction.is_zero() { fraction } else { fraction.pow(&(S::one() / S::int(power as usize))) };
    Ok((S::of(panel.start) <= s && s <= S::of(panel.end)).then_some(s))
}

pub(crate) struct Window<'a, S> {
    pub discretisation: &'a Discretisation<'a, S>,
    /// The known panels and then the window's own.
    pub(super) elements: &'a [Arc<Element<S>>],
    pub(super) known: &'a [Values<S>],
    pub(super) blocks: Blocks<S>,
    /// In place of the blocks, for a large system.
    pub(super) compressed: Option<Arc<Compressed<S>>>,
    /// By term, for a window of one panel: what earlier panels add that are no longer among the known ones.
    pub past: Vec<Past<S>>,
    pub(super) points: Vec<Functional<S>>,
    /// By own panel, lookup and node.
    pub(super) samples: Vec<Vec<Vec<Samples<S>>>>,
    /// Where each unknown starts within a panel's part of the state, and then that part's length.
    offsets: Vec<usize>,
}

impl<'a, S: Real> Window<'a, S> {
    pub fn new(
        discretisation: &'a Discretisation<'a, S>,
        operator: &mut Operator<S>,
        elements: &'a [Arc<Element<S>>],
        known: &'a [Values<S>],
    ) -> Result<Self> {
        let blocks =
            operator.blocks(&elements.iter().map(|element| &*element.nodes).collect::<Vec<_>>(), known.len())?;
        Window::with_blocks(discretisation, blocks, elements, known)
    }

    /// All the panels of a plan that [`is_compressible`](crate::plan::Plan::is_compressible).
    pub fn compressed(
        discretisation: &'a Discretisation<'a, S>,
        operator: &mut Operator<S>,
        elements: &'a [Arc<Element<S>>],
    ) -> Result<Self> {
        let compressed =
            Compressed::new(operator, &elements.iter().map(|element| &*element.nodes).collect::<Vec<_>>())?;
        Ok(Window {
            compressed: Some(Arc::new(compressed)),
            ..Window::with_blocks(discretisation, Blocks::NONE, elements, &[])?
        })
    }

    fn with_blocks(
        discretisation: &'a Discretisation<'a, S>,
        blocks: Blocks<S>,
        elements: &'a [Arc<Element<S>>],
        known: &'a [Values<S>],
    ) -> Result<Self> {
        let mut offsets = vec![0];
        for order in &discretisation.plan.orders {
            offsets.push(offsets[offsets.len() - 1] + discretisation.node_count() + order);
        }
        let panels: Vec<Panel> = elements
            .iter()
            .filter(|_| !discretisation.plan.lookups.is_empty())
            .map(|element| element.panel())
            .collect();
        let samples = elements[known.len()..]
            .iter()
            .map(|element| {
                let mut all = Samples::all(discretisation, &panels, &element.nodes)?;
                for (lookup, samples) in all.iter_mut().enumerate() {
                    let (known, mut registers) = (known.iter().collect::<Vec<_>>(), Registers::default());
                    samples
                        .iter_mut()
                        .try_for_each(|own| own.settle(discretisation, lookup, &known, &mut registers))?;
                }
                Ok(all)
            })
            .collect::<Result<_>>()?;
        let mut window = Window {
            samples,
            discretisation,
            elements,
            known,
            blocks,
            compressed: None,
            past: Vec::new(),
            points: Vec::new(),
            offsets,
        };
        if known.is_empty() {
            window.points =
                discretisation.plan.points.iter().map(|point| window.functional(point)).collect::<Result<_>>()?;
        }
        Ok(window)
    }

    pub fn is_compressed(&self) -> bool {
        self.compressed.is_some()
    }

    pub fn own(&self) -> &'a [Arc<Element<S>>] {
        &self.elements[self.known.len()..]
    }

    pub fn own_nodes(&self) -> impl Iterator<Item = &'a Nodes<S>> + Clone + use<'a, S> {
        self.own().iter().map(|element| &*element.nodes)
    }

    fn panel_size(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    /// The length of the state.
    pub fn size(&self) -> usize {
        self.panel_size() * self.own().len()
    }

    /// Where a derivative's unknown lies in the state, on one of the window's own panels.
    pub(super) fn entries(&self, panel: usize, derivative: usize) -> Range<usize> {
        let (start, unknown) = (panel * self.panel_size(), self.discretisation.derivatives[derivative].unknown);
        start + self.offsets[unknown]..start + self.offsets[unknown + 1]
    }

    /// Where the highest derivatives on the first own panel lie in the state, by node and then by unknown.
    pub fn highest_entries(&self) -> Vec<usize> {
        let starts = &self.offsets[..self.offsets.len() - 1];
        (0..self.discretisation.node_count()).flat_map(|node| starts.iter().map(move |start| start + node)).collect()
    }

    fn functional(&self, point: &PointValue) -> Result<Functional<S>> {
        let derivative = &point.derivative;
        let (grid, count) = (self.discretisation.grid(), self.discretisation.node_count());
        for (index, nodes) in self.own_nodes().enumerate() {
            let (panel, map) = (nodes.panel, grid.map(nodes.panel));
            let Some(s) = place_on(grid, panel, point)? else { continue };
            let mut weights = grid.basis.interpolation(&panel.local(&s));
            let end = panel.ends().iter().position(|end| S::of(*end) == s);
            match (end, &nodes.singular_factors, self.discretisation.is_highest(*derivative)) {
                (Some(end), _, false) => {
                    weights = (0..count + 2).map(|entry| S::int(usize::from(entry == count + end))).collect()
                }
                (_, Some(factors), true) => weights
                    .iter_mut()
                    .zip(factors)
                    .for_each(|(weight, factor)| *weight *= &(map.singular_factor(&s) / factor)),
                _ => {}
            }
            return Ok(Functional { panel: index, derivative: *derivative, weights });
        }
        Err(error!(BadArgument, "a point lies on no panel").into())
    }

    /// On each of the window's own panels.
    pub fn values(&self, state: &[S]) -> Vec<Values<S>> {
        let of_panel = |(panel, element): (usize, &Arc<Element<S>>)| {
            let of_derivative = |(derivative, map): (usize, &Option<Matrix<S>>)| {
                let own = &state[self.entries(panel, derivative)];
                match (map, &element.nodes.singular_factors) {
                    (Some(map), _) => map.apply(own),
                    (None, Some(factors)) => {
                        own.iter().zip(factors).map(|(value, factor)| value.clone() * factor).collect()
                    }
                    (None, None) => own[..element.nodes.places.len()].to_vec(),
                }
            };
            element.antiderivatives.iter().enumerate().map(of_derivative).collect()
        };
        self.own().iter().enumerate().map(of_panel).collect()
    }

    /// The state in which every unknown is `value`.
    pub fn constant_state(&self, value: f64) -> Vec<S> {
        let count = self.discretisation.node_count();
        let of_unknown = |order: &usize| {
            (0..count + order)
                .map(|entry| S::of(if *order == 0 || entry == count { value } else { 0.0 }))
                .collect::<Vec<S>>()
        };
        self.own().iter().flat_map(|_| self.discretisation.plan.orders.iter().flat_map(of_unknown)).collect()
    }

    /// Each entry's mirror image, for a problem that may be symmetric and is large enough to gain from it.
    pub fn mirror(&self) -> Option<Vec<usize>> {
        let (elements, count) = (self.own(), self.discretisation.node_count());
        let direction = |panel: usize| self.discretisation.grid().direction(elements[panel].panel());
        let image = |at: usize| {
            let (panel, node) = (at / count, at % count);
            let other = elements.len() - 1 - panel;
            other * count + if direction(other) == direction(panel) { count - 1 - node } else { node }
        };
        let is_candidate =
            self.discretisation.plan.orders == [0] && elements.len() > 1 && self.size() > SMALLEST_MIRRORED;
        is_candidate.then(|| (0..self.size()).map(image).collect())
    }

    /// The matrix of `K`, for the equation `u - K u = 0`. With the two parts of a complex `u`, it is that `part` of `K`.
    pub fn operator_matrix(&self, part: usize) -> Result<Matrix<S>> {
        let (plan, count) = (self.discretisation.plan, self.discretisation.node_count());
        let (zero, mut outputs) = ([S::zero()], Registers::default());
        let of_panel = |element: &Arc<Element<S>>| {
            let state = std::iter::repeat_n(&zero[..], plan.orders.len() + plan.terms.len());
            let inputs: Vec<&[S]> = state.chain(element.data.iter().map(Vec::as_slice)).collect();
            self.discretisation.rows.run(&mut outputs, count, &inputs)?;
            let mut coefficients = vec![vec![S::zero(); count]; plan.terms.len()];
            for partial in &plan.rows.partials[part] {
                let acts_on_first =
                    |term: &usize| plan.terms[*term].density.formula.partials[0].iter().any(|own| own.input == 0);
                if let Some(term) = partial.input.checked_sub(plan.orders.len()).filter(acts_on_first) {
                    coefficients[term] = outputs.output(partial.output).iter().map(|value| -value.clone()).collect();
                }
            }
            Ok(coefficients)
        };
        let coefficients = self.own().iter().map(of_panel).collect::<Result<Vec<_>>>()?;
        self.blocks.matrix(&self.own_nodes().collect::<Vec<_>>(), &coefficients)
    }
}
