//! The collocation equations on some panels, with the solution on those to their left already known.
//!
//! The state holds, for each panel and unknown, the highest derivative at the Gauss nodes and the lower ones at
//! one end. Lower derivatives come from integration, which unlike differentiation loses no digits. The rows
//! are the equations at the nodes, then continuity between panels, then the conditions.

use std::sync::Arc;

use barycas_algebra::numeric::{Registers, scalar};
use barycas_number::{Mag, Matrix, Real, Result, control, fail};

use super::grid::{Grid, Nodes};
use super::operator::Blocks;

/// For each slot, its values at a panel's nodes; below the highest derivative also at its two ends.
pub(crate) type Slots<S> = Vec<Vec<S>>;

/// A linear functional of one slot on one panel, as weights on the entries of its [`Slots`].
struct Functional<S> {
    panel: usize,
    slot: usize,
    weights: Vec<S>,
}

pub(crate) struct Window<'a, S> {
    pub grid: &'a Grid<'a, S>,
    /// The known panels and then the window's own.
    all: &'a [Arc<Nodes<S>>],
    known: &'a [Slots<S>],
    blocks: Blocks<S>,
    points: Vec<Functional<S>>,
    /// Where each unknown starts within a panel's part of the state, and that part's length.
    offsets: Vec<usize>,
}

/// A density on a panel: its values, and its derivatives by the slots at the source and then at the target.
struct Density<S> {
    values: Vec<S>,
    slopes: Vec<(usize, Vec<S>)>,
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
        let mut window = Window { grid, all, known, blocks, points: Vec::new(), offsets };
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
            let mut weights = grid
                .basis
                .interpolation(&((s.clone() - S::of(span[0])) * S::of(2.0) / S::of(nodes.panel.width()) - S::one()));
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

    /// Adds to a row of the Jacobian `factor` times `weights` on the entries of a slot from `first` on.
    fn add_to_row(&self, row: &mut [S], panel: usize, slot: usize, first: usize, factor: &S, weights: &[S]) {
        let (nodes, row) = (&self.own()[panel], &mut row[self.place(panel, slot)]);
        match (&nodes.antiderivatives[slot], &nodes.weights) {
            (Some(map), _) => {
                for (entry, weight) in weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
                    S::add_scaled(row, &(factor.clone() * weight), map.row(first + entry));
                }
            }
            (None, Some(factors)) => {
                let weighted: Vec<S> =
                    weights.iter().zip(&factors[first..]).map(|(weight, own)| weight.clone() * own).collect();
                S::add_scaled(&mut row[first..], factor, &weighted);
            }
            (None, None) => S::add_scaled(&mut row[first..], factor, weights),
        }
    }

    /// A density on a source panel. `target` holds the slots and the position at the target.
    fn density(
        &self,
        term: usize,
        nodes: &Nodes<S>,
        slots: &Slots<S>,
        target: &[S],
        registers: &mut Registers<S>,
    ) -> Result<Density<S>> {
        let (at_x, x) = target.split_at(slots.len());
        let at_target = at_x.iter().map(std::slice::from_ref);
        let inputs: Vec<&[S]> =
            slots.iter().map(Vec::as_slice).chain(at_target).chain([nodes.positions.as_slice(), x]).collect();
        self.grid.densities[term].run(registers, nodes.places.len(), &inputs)?;
        let slopes = self.grid.setup.rows.densities[term].0.slopes[0]
            .iter()
            .map(|(symbol, output)| (*symbol, registers.output(*output).to_vec()));
        Ok(Density { values: registers.output(0).to_vec(), slopes: slopes.collect() })
    }

    /// The residual, and the Jacobian if wanted. The integrals are multiplied by `coupling`.
    pub fn evaluate(&self, state: &[S], coupling: &S, wants_jacobian: bool) -> Result<Evaluation<S>> {
        let own = self.slots(state);
        let slots: Vec<&Slots<S>> = self.known.iter().chain(&own).collect();
        let (system, p) = (&self.grid.setup.system, self.grid.basis.len());
        let (mut registers, nowhere) = (Registers::default(), vec![S::zero(); system.slots.len() + 1]);
        let mut shared = Vec::new();
        for (term, (_, is_coupled)) in self.grid.setup.rows.densities.iter().enumerate() {
            let on_panel = |(nodes, slots): (&Arc<Nodes<S>>, &&Slots<S>)| {
                self.density(term, nodes, slots, &nowhere, &mut registers)
            };
            shared.push(
                (!is_coupled)
                    .then(|| self.all.iter().zip(&slots).map(on_panel).collect::<Result<Vec<_>>>())
                    .transpose()?,
            );
        }
        let mut points: Vec<S> =
            self.points.iter().map(|point| S::dot(&point.weights, &own[point.panel][point.slot])).collect();
        points.resize(system.points.len(), S::zero());
        let pass = Pass { window: self, slots, shared, points, coupling, wants_jacobian };
        let cost = (self.all.len() * p * (system.terms.len() + 1)) as f64
            * S::nanoseconds()
            * if wants_jacobian { 4.0 } else { 1.0 };
        let by_node =
            control::map(own.len() * p, cost + 500.0, |at| pass.rows_at(at / p, at % p, 0..system.orders.len()))?;
        let mut rows: Vec<RowValue<S>> = by_node.into_iter().flatten().collect();
        for right in self.known.len().max(1)..self.all.len() {
            rows.extend(
                (0..system.slots.len()).filter(|slot| !system.is_top(*slot)).map(|slot| pass.continuity(right, slot)),
            );
        }
        if self.known.is_empty() {
            rows.extend(pass.rows_at(0, 0, system.orders.len()..system.rows.len())?);
        }
        let (residual, history) = rows.iter().map(|row| (row.residual.clone(), row.history)).unzip();
        Ok(Evaluation {
            residual,
            history,
            jacobian: wants_jacobian.then(|| Matrix::from_rows(rows.into_iter().map(|row| row.slopes).collect())),
        })
    }
}

pub(crate) struct Evaluation<S> {
    pub residual: Vec<S>,
    pub jacobian: Option<Matrix<S>>,
    /// With the Jacobian: the size of what the known panels add to each row, before it cancels.
    pub history: Vec<Mag>,
}

struct RowValue<S> {
    residual: S,
    slopes: Vec<S>,
    history: Mag,
}

/// One evaluation of a window.
struct Pass<'a, S> {
    window: &'a Window<'a, S>,
    slots: Vec<&'a Slots<S>>,
    /// By term and panel, for the densities that hold nothing at the target.
    shared: Vec<Option<Vec<Density<S>>>>,
    points: Vec<S>,
    coupling: &'a S,
    wants_jacobian: bool,
}

impl<S: Real> Pass<'_, S> {
    fn empty_row(&self) -> Vec<S> {
        vec![S::zero(); if self.wants_jacobian { self.window.len() } else { 0 }]
    }

    /// The jump of a slot between the panel `right` and the one before it.
    fn continuity(&self, right: usize, slot: usize) -> RowValue<S> {
        let (window, mut row, mut jump) = (self.window, self.empty_row(), S::zero());
        for (panel, sign) in [(right - 1, 1), (right, -1)] {
            let direction = window.grid.frames[window.all[panel].panel.segment].direction;
            let (entry, sign) = (window.grid.basis.len() + usize::from(direction == sign), S::of(sign.into()));
            jump += &(sign.clone() * &self.slots[panel][slot][entry]);
            if let Some(own) = panel.checked_sub(window.known.len()).filter(|_| self.wants_jacobian) {
                window.add_to_row(&mut row, own, slot, entry, &sign, &[S::one()]);
            }
        }
        RowValue { residual: jump, slopes: row, history: Mag::ZERO }
    }

    /// The residual and the Jacobian's row of each of `wanted` at one node.
    fn rows_at(&self, panel: usize, node: usize, wanted: std::ops::Range<usize>) -> Result<Vec<RowValue<S>>> {
        let window = self.window;
        let (nodes, first, blocks) = (&window.own()[panel], window.known.len(), &window.blocks[panel]);
        let mut inputs: Vec<S> = self.slots[first + panel].iter().map(|values| values[node].clone()).collect();
        let slot_count = inputs.len();
        let (target, mut registers) = ([&inputs[..], &nodes.positions[node..=node]].concat(), Registers::default());
        let mut coupled = Vec::new();
        for (term, shared) in self.shared.iter().enumerate() {
            let on_panel = |(nodes, slots): (&Arc<Nodes<S>>, &&Slots<S>)| {
                window.density(term, nodes, slots, &target, &mut registers)
            };
            coupled.push(if shared.is_none() {
                window.all.iter().zip(&self.slots).map(on_panel).collect::<Result<_>>()?
            } else {
                Vec::new()
            });
        }
        let reached = |term: usize| {
            let densities = self.shared[term].as_ref().unwrap_or(&coupled[term]);
            blocks[term]
                .iter()
                .zip(densities)
                .enumerate()
                .filter_map(|(source, (block, density))| Some((source, block.as_ref()?.row(node), density)))
        };
        let integral = |term: usize| {
            reached(term).fold(S::zero(), |sum, (_, weights, density)| sum + S::dot(weights, &density.values))
        };
        inputs.extend((0..blocks.len()).map(|term| integral(term) * self.coupling));
        inputs.extend(self.points.iter().chain(nodes.data.iter().map(|values| &values[node])).cloned());
        let outputs = window.grid.rows.at(&inputs)?;
        let row_of = |index: usize| {
            let (mut row, mut history) = (self.empty_row(), Mag::ZERO);
            for (symbol, output) in window.grid.setup.rows.rows.slopes[index].iter().filter(|_| self.wants_jacobian) {
                let slope = &outputs[*output];
                if *symbol < slot_count {
                    window.add_to_row(&mut row, panel, *symbol, node, slope, &[S::one()]);
                } else if let Some(point) = symbol.checked_sub(slot_count + blocks.len()).map(|at| &window.points[at]) {
                    window.add_to_row(&mut row, point.panel, point.slot, 0, slope, &point.weights);
                } else {
                    let slope = slope.clone() * self.coupling;
                    for (source, weights, density) in reached(symbol - slot_count) {
                        // The size varies slowly along a panel, so a few nodes show it.
                        if source < first && (weights.len() - 1 - node).is_multiple_of(6) {
                            // Rounding errors of different panels add as a random walk does.
                            let size = slope.mag() * S::abs_dot(weights, &density.values).mag();
                            history =
                                history.max(size) + history.min(size) * (history.min(size) / history.max(size)) * 0.5;
                        }
                        for (by, values) in density.slopes.iter() {
                            match (by.checked_sub(slot_count), source.checked_sub(first)) {
                                (Some(slot), _) => {
                                    window.add_to_row(&mut row, panel, slot, node, &slope, &[S::dot(weights, values)])
                                }
                                (None, Some(source)) if values.iter().all(|value| *value == values[0]) => {
                                    window.add_to_row(&mut row, source, *by, 0, &(slope.clone() * &values[0]), weights);
                                }
                                (None, Some(source)) => {
                                    let weights: Vec<S> = weights
                                        .iter()
                                        .zip(values)
                                        .map(|(weight, value)| weight.clone() * value)
                                        .collect();
                                    window.add_to_row(&mut row, source, *by, 0, &slope, &weights);
                                }
                                (None, None) => {}
                            }
                        }
                    }
                }
            }
            RowValue { residual: outputs[index].clone(), slopes: row, history }
        };
        Ok(wanted.map(row_of).collect())
    }
}
