//! The residual and the Jacobian of a window's collocation equations.
//!
//! The rows are the equations at the nodes, then continuity between panels, then the conditions.

use std::ops::Range;

use barycas_algebra::numeric::Registers;
use barycas_number::{Mag, Matrix, Real, Result, control};

use super::grid::{Grid, Nodes};
use super::window::{Slots, Window};

/// The estimated cost, in nanoseconds, of the nodes that are evaluated together.
const BATCH_COST: f64 = 40_000.0;

pub(crate) struct Evaluation<S> {
    pub residual: Vec<S>,
    pub jacobian: Option<Matrix<S>>,
    /// With the Jacobian: the size of what the known panels add to each row, before it cancels.
    pub history: Vec<Mag>,
}

/// One row's part of an [`Evaluation`].
struct RowValue<S> {
    residual: S,
    slopes: Vec<S>,
    history: Mag,
}

/// A density on a source panel.
pub(crate) struct Density<S> {
    pub values: Vec<S>,
    is_zero: bool,
    slopes: Vec<Slope<S>>,
}

/// A density's derivative by a slot at the source or, counting on from those, at the target.
struct Slope<S> {
    by: usize,
    values: Vec<S>,
    is_constant: bool,
}

impl<S: Real> Density<S> {
    /// `target` holds the slots and then the position there, for a density that depends on them.
    pub fn new(
        grid: &Grid<S>,
        term: usize,
        nodes: &Nodes<S>,
        slots: &Slots<S>,
        target: Option<&[S]>,
        registers: &mut Registers<S>,
    ) -> Result<Self> {
        let unused = [S::zero()];
        let at_target = |at: usize| target.map_or(&unused[..], |target| &target[at..=at]);
        let at_source = slots.iter().map(Vec::as_slice);
        let positions = [nodes.positions.as_slice(), at_target(slots.len())];
        let inputs: Vec<&[S]> = at_source.chain((0..slots.len()).map(at_target)).chain(positions).collect();
        grid.densities[term].run(registers, nodes.places.len(), &inputs)?;
        let slope = |(by, output): &(usize, usize)| {
            let values = registers.output(*output).to_vec();
            Slope { by: *by, is_constant: values.iter().all(|value| *value == values[0]), values }
        };
        let values = registers.output(0).to_vec();
        let slopes = grid.setup.rows.densities[term].0.slopes[0].iter().map(slope).collect();
        Ok(Density { is_zero: values.iter().all(S::is_zero), values, slopes })
    }
}

impl<S: Real> Window<'_, S> {
    /// The residual, and the Jacobian if wanted. The integrals are multiplied by `coupling`.
    pub fn evaluate(&self, state: &[S], coupling: &S, wants_jacobian: bool) -> Result<Evaluation<S>> {
        let (own, system, p) = (self.slots(state), &self.grid.setup.system, self.grid.basis.len());
        let mut points: Vec<S> =
            self.points.iter().map(|point| S::dot(&point.weights, &own[point.panel][point.slot])).collect();
        points.resize(system.points.len(), S::zero());
        let (equations, columns) = (system.orders.len(), if wants_jacobian { self.len() } else { 0 });
        let slots = self.known.iter().chain(&own).collect();
        let mut pass = Pass { window: self, slots, shared: Vec::new(), points, coupling, columns };
        pass.shared = pass.densities(None)?;

        let cost = (60.0 + pass.products_per_node()) * S::nanoseconds();
        let batch = p.div_ceil((p as f64 * cost / BATCH_COST).ceil() as usize);
        let batches = p.div_ceil(batch);
        let of_batch = |at: usize| {
            let first = at % batches * batch;
            pass.rows_at(at / batches, first..p.min(first + batch), 0..equations)
        };
        let mut rows = Vec::with_capacity(self.len());
        control::map(own.len() * batches, cost * batch as f64, of_batch)?
            .into_iter()
            .for_each(|part| rows.extend(part));
        for right in self.known.len().max(1)..self.all.len() {
            let lower_slots = (0..system.slots.len()).filter(|slot| !system.is_top(*slot));
            rows.extend(lower_slots.map(|slot| pass.continuity(right, slot)));
        }
        if self.known.is_empty() && system.rows.len() > equations {
            rows.extend(pass.rows_at(0, 0..1, equations..system.rows.len())?);
        }
        let (residual, history, slopes) = rows.into_iter().map(|row| (row.residual, row.history, row.slopes)).collect();
        Ok(Evaluation { residual, history, jacobian: wants_jacobian.then(|| Matrix::from_rows(slopes)) })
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
}

/// By term and source panel; empty for a term that is not wanted.
type Densities<S> = Vec<Vec<Density<S>>>;

/// One evaluation of a window.
struct Pass<'a, S> {
    window: &'a Window<'a, S>,
    slots: Vec<&'a Slots<S>>,
    /// The densities that hold nothing at the target.
    shared: Densities<S>,
    points: Vec<S>,
    coupling: &'a S,
    /// Of the Jacobian; zero if it is not wanted.
    columns: usize,
}

/// One term at one node.
struct Reach<'a, S> {
    panel: usize,
    node: usize,
    term: usize,
    densities: &'a [Density<S>],
}

impl<S: Real> Pass<'_, S> {
    fn products_per_node(&self) -> f64 {
        let (grid, sources) = (self.window.grid, self.window.all.len());
        let of_term = |(density, is_coupled): &(super::rows::Differentiated, bool)| {
            1.0 + f64::from(u8::from(self.columns > 0)) + if *is_coupled { density.program.cost() } else { 0.0 }
        };
        (sources * grid.basis.len()) as f64 * grid.setup.rows.densities.iter().map(of_term).sum::<f64>()
    }

    /// Those that depend on the target if one is given, and otherwise the rest.
    fn densities(&self, target: Option<&[S]>) -> Result<Densities<S>> {
        let (window, mut registers) = (self.window, Registers::default());
        let of_term = |(term, (_, is_coupled)): (usize, &(_, bool))| {
            let panels = window.all.iter().zip(&self.slots).filter(|_| *is_coupled == target.is_some());
            panels.map(|(nodes, slots)| Density::new(window.grid, term, nodes, slots, target, &mut registers)).collect()
        };
        window.grid.setup.rows.densities.iter().enumerate().map(of_term).collect()
    }

    /// The jump of a slot between the panel `right` and the one before it.
    fn continuity(&self, right: usize, slot: usize) -> RowValue<S> {
        let (window, mut jump, mut row) = (self.window, S::zero(), vec![S::zero(); self.columns]);
        for (panel, sign) in [(right - 1, 1), (right, -1)] {
            let direction = window.grid.frames[window.all[panel].panel.segment].direction;
            let (entry, sign) = (window.grid.basis.len() + usize::from(direction == sign), S::of(sign.into()));
            jump += &(sign.clone() * &self.slots[panel][slot][entry]);
            if let Some(own) = panel.checked_sub(window.known.len()).filter(|_| self.columns > 0) {
                window.add_to_row(&mut row, own, slot, entry, &sign, &[S::one()]);
            }
        }
        RowValue { residual: jump, slopes: row, history: Mag::ZERO }
    }

    /// The rows `wanted` at each of a panel's `nodes`.
    fn rows_at(&self, panel: usize, nodes: Range<usize>, wanted: Range<usize>) -> Result<Vec<RowValue<S>>> {
        let window = self.window;
        let (own, slots, terms) = (&window.own()[panel], self.slots[window.known.len() + panel], self.shared.len());
        let at_target = |node: usize| {
            let target: Vec<S> = slots.iter().chain([&own.positions]).map(|values| values[node].clone()).collect();
            self.densities(Some(&target))
        };
        let has_coupled = self.shared.iter().any(Vec::is_empty);
        let coupled = nodes.clone().filter(|_| has_coupled).map(at_target).collect::<Result<Vec<_>>>()?;
        let reach = |term: usize, node: usize| {
            let densities = if self.shared[term].is_empty() { &coupled[node - nodes.start] } else { &self.shared };
            Reach { panel, node, term, densities: &densities[term] }
        };
        let integrals: Vec<Vec<S>> =
            (0..terms).map(|term| nodes.clone().map(|node| self.integral(&reach(term, node))).collect()).collect();
        let inputs: Vec<&[S]> = (slots.iter().map(|values| &values[nodes.clone()]))
            .chain(integrals.iter().map(Vec::as_slice))
            .chain(self.points.iter().map(std::slice::from_ref))
            .chain(own.data.iter().map(|values| &values[nodes.clone()]))
            .collect();
        let mut outputs = Registers::default();
        window.grid.rows.run(&mut outputs, nodes.len(), &inputs)?;
        let mut rows = Vec::with_capacity(nodes.len() * wanted.len());
        // The known panels' part varies slowly along a panel, so its size is found at a few nodes only.
        let mut known_sizes = vec![None; terms];
        for (node, index) in nodes.clone().flat_map(|node| wanted.clone().map(move |index| (node, index))) {
            let mut slopes = vec![S::zero(); self.columns];
            let (row, mut history) = (slopes.as_mut_slice(), Mag::ZERO);
            for (symbol, output) in window.grid.setup.rows.rows.slopes[index].iter().filter(|_| self.columns > 0) {
                let slope = &outputs.output(*output)[node - nodes.start];
                if *symbol < slots.len() {
                    window.add_to_row(row, panel, *symbol, node, slope, &[S::one()]);
                } else if let Some(point) = symbol.checked_sub(slots.len() + terms).map(|at| &window.points[at]) {
                    window.add_to_row(row, point.panel, point.slot, 0, slope, &point.weights);
                } else {
                    let (reach, slope) = (reach(symbol - slots.len(), node), slope.clone() * self.coupling);
                    let known =
                        known_sizes[reach.term].filter(|_| node % 6 != 0).unwrap_or_else(|| self.known_size(&reach));
                    known_sizes[reach.term] = Some(known);
                    history = in_quadrature(history, slope.mag() * known);
                    self.add_integral_to_row(row, &reach, &slope);
                }
            }
            rows.push(RowValue { residual: outputs.output(index)[node - nodes.start].clone(), slopes, history });
        }
        Ok(rows)
    }

    /// Each source panel that the term reaches, with its weights and its density.
    fn sources<'a>(&'a self, reach: &'a Reach<S>) -> impl Iterator<Item = (usize, &'a [S], &'a Density<S>)> {
        let blocks = self.window.blocks[reach.panel][reach.term].iter().zip(reach.densities).enumerate();
        blocks.filter_map(|(source, (block, density))| Some((source, block.as_ref()?.row(reach.node), density)))
    }

    fn integral(&self, reach: &Reach<S>) -> S {
        let past = self.window.past.get(reach.term).map_or_else(S::zero, |past| past.values[reach.node].clone());
        let sources = self.sources(reach).filter(|(_, _, density)| !density.is_zero);
        sources.fold(past, |sum, (_, weights, density)| sum + S::dot(weights, &density.values)) * self.coupling
    }

    /// The size of what the known panels add.
    fn known_size(&self, reach: &Reach<S>) -> Mag {
        let past = self.window.past.get(reach.term).map_or(Mag::ZERO, |past| past.sizes[reach.node]);
        let known = self.sources(reach).take_while(|(source, ..)| *source < self.window.known.len());
        known.map(|(_, weights, density)| S::abs_dot(weights, &density.values).mag()).fold(past, in_quadrature)
    }

    fn add_integral_to_row(&self, row: &mut [S], reach: &Reach<S>, factor: &S) {
        let (window, slot_count) = (self.window, self.slots[0].len());
        for (source, weights, density) in self.sources(reach) {
            for Slope { by, values, is_constant } in &density.slopes {
                match (by.checked_sub(slot_count), source.checked_sub(window.known.len())) {
                    (Some(slot), _) => {
                        window.add_to_row(row, reach.panel, slot, reach.node, factor, &[S::dot(weights, values)])
                    }
                    (None, Some(source)) if *is_constant => {
                        window.add_to_row(row, source, *by, 0, &(factor.clone() * &values[0]), weights);
                    }
                    (None, Some(source)) => {
                        let weights: Vec<S> =
                            weights.iter().zip(values).map(|(weight, value)| weight.clone() * value).collect();
                        window.add_to_row(row, source, *by, 0, factor, &weights);
                    }
                    (None, None) => {}
                }
            }
        }
    }
}

/// About `sqrt(a^2 + b^2)`: rounding errors of different panels add as a random walk does.
pub(crate) fn in_quadrature(a: Mag, b: Mag) -> Mag {
    let (large, small) = (a.max(b), a.min(b));
    if small.is_zero() { large } else { large + small * (small / large) * 0.5 }
}
