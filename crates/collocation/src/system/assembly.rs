//! The residual and the Jacobian of a window's collocation equations.
//!
//! The rows are the equations at the nodes, then continuity between panels, then the conditions.

use std::ops::Range;

use barycas_number::program::Registers;
use barycas_number::{Mag, Matrix, Real, Result, control};

use super::density::{Density, DensityPartial};
use super::element::Values;
use super::large::LargeJacobian;
use super::lookup::{Samples, Sensitivity};
use super::window::Window;
use crate::operator::in_quadrature;
use crate::plan::{Partial, Term};

/// The estimated cost, in nanoseconds, of the nodes that are evaluated together.
const BATCH_COST: f64 = 40_000.0;
/// The multiplications that a node costs beside its integrals. Measured.
const NODE_COST: f64 = 60.0;
/// The known panels' part varies slowly along a panel, so its size is found only at every so many nodes.
const KNOWN_SIZE_SPACING: usize = 6;

pub(crate) enum Jacobian<S> {
    Dense(Matrix<S>),
    Large(LargeJacobian<S>),
}

pub(crate) struct Evaluation<S> {
    pub residual: Vec<S>,
    pub jacobian: Option<Jacobian<S>>,
    /// With the Jacobian: the size of what the known panels add to each row, before it cancels.
    pub known_sizes: Vec<Mag>,
    /// With the Jacobian of a march: each row's derivatives by the highest derivatives at its own node.
    pub leading: Vec<Vec<S>>,
}

/// One row's part of an [`Evaluation`].
struct Row<S> {
    residual: S,
    jacobian: Vec<S>,
    known_size: Mag,
    leading: Vec<S>,
}

impl<S: Real> Window<'_, S> {
    /// The residual, and the Jacobian if wanted. The integrals are multiplied by `coupling`.
    pub fn evaluate(&self, state: &[S], coupling: &S, wants_jacobian: bool) -> Result<Evaluation<S>> {
        if let Some(operator) = &self.compressed {
            return self.evaluate_large(operator, state, coupling, wants_jacobian);
        }
        let (own, plan, count) = (self.values(state), self.discretisation.plan, self.discretisation.node_count());
        let mut points: Vec<S> =
            self.points.iter().map(|point| S::dot(&point.weights, &own[point.panel][point.derivative])).collect();
        points.resize(plan.points.len(), S::zero());
        let (equations, columns) = (plan.orders.len(), if wants_jacobian { self.size() } else { 0 });
        let values = self.known.iter().chain(&own).collect();
        let mut assembly = Assembly { window: self, values, shared: Vec::new(), points, coupling, columns };
        assembly.shared = assembly.densities(None)?;

        let node_cost = (NODE_COST + assembly.products_per_node()) * S::nanoseconds();
        let batch = count.div_ceil((count as f64 * node_cost / BATCH_COST).ceil() as usize);
        let batches = count.div_ceil(batch);
        let of_batch = |at: usize| {
            let first = at % batches * batch;
            assembly.rows_at(at / batches, first..count.min(first + batch), 0..equations)
        };
        let mut rows = Vec::with_capacity(self.size());
        control::map(own.len() * batches, node_cost * batch as f64, of_batch)?
            .into_iter()
            .for_each(|part| rows.extend(part));
        for right in self.known.len().max(1)..self.elements.len() {
            let lower =
                (0..self.discretisation.derivatives.len()).filter(|index| !self.discretisation.is_highest(*index));
            rows.extend(lower.map(|derivative| assembly.continuity(right, derivative)));
        }
        if self.known.is_empty() && plan.rows.partials.len() > equations {
            rows.extend(assembly.rows_at(0, 0..1, equations..plan.rows.partials.len())?);
        }
        let (residual, known_sizes, jacobian, leading) =
            rows.into_iter().map(|row| (row.residual, row.known_size, row.jacobian, row.leading)).collect();
        Ok(Evaluation {
            residual,
            known_sizes,
            leading,
            jacobian: wants_jacobian.then(|| Jacobian::Dense(Matrix::from_rows(jacobian))),
        })
    }

    /// Adds to a row of the Jacobian `scale` times `weights` on a derivative's values from `first` on.
    fn add_to_row(&self, row: &mut [S], panel: usize, derivative: usize, first: usize, scale: &S, weights: &[S]) {
        let (element, row) = (&self.own()[panel], &mut row[self.entries(panel, derivative)]);
        let Some(map) = &element.antiderivatives[derivative] else {
            return element.nodes.add_with_factors(row, scale, first, weights);
        };
        for (entry, weight) in weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero()) {
            S::add_scaled(row, &(scale.clone() * weight), map.row(first + entry));
        }
    }
}

/// By term and source panel; empty for a term that is not wanted.
type Densities<S> = Vec<Vec<Density<S>>>;

/// One evaluation of a window.
struct Assembly<'a, S> {
    window: &'a Window<'a, S>,
    /// On the known panels and then the window's own.
    values: Vec<&'a Values<S>>,
    /// The densities that hold nothing at the target.
    shared: Densities<S>,
    points: Vec<S>,
    coupling: &'a S,
    /// Of the Jacobian; zero if it is not wanted.
    columns: usize,
}

/// One term at one node.
struct Integral<'a, S> {
    panel: usize,
    node: usize,
    term: usize,
    densities: &'a [Density<S>],
}

impl<S: Real> Assembly<'_, S> {
    fn products_per_node(&self) -> f64 {
        let (discretisation, passes) = (self.window.discretisation, if self.columns > 0 { 2.0 } else { 1.0 });
        let of_term = |Term { density, .. }: &Term| {
            passes + if density.depends_on_target { density.formula.program.cost() } else { 0.0 }
        };
        (self.window.elements.len() * discretisation.node_count()) as f64
            * discretisation.plan.terms.iter().map(of_term).sum::<f64>()
    }

    /// Those that depend on the target if one is given, and otherwise the rest.
    fn densities(&self, target: Option<&[S]>) -> Result<Densities<S>> {
        let (window, mut registers) = (self.window, Registers::default());
        let of_term = |(index, term): (usize, &Term)| {
            let panels =
                window.elements.iter().zip(&self.values).filter(|_| term.density.depends_on_target == target.is_some());
            panels
                .map(|(element, values)| {
                    Density::new(window.discretisation, index, &element.nodes, values, target, &mut registers)
                })
                .collect()
        };
        window.discretisation.plan.terms.iter().enumerate().map(of_term).collect()
    }

    /// The jump of a derivative between the panel `right` and the one before it.
    fn continuity(&self, right: usize, derivative: usize) -> Row<S> {
        let (window, mut jump, mut jacobian) = (self.window, S::zero(), vec![S::zero(); self.columns]);
        for (panel, sign) in [(right - 1, 1), (right, -1)] {
            let meets_with_end = window.discretisation.grid().direction(window.elements[panel].panel()) == sign;
            let (entry, sign) = (window.discretisation.node_count() + usize::from(meets_with_end), S::of(sign.into()));
            jump += &(sign.clone() * &self.values[panel][derivative][entry]);
            if let Some(own) = panel.checked_sub(window.known.len()).filter(|_| self.columns > 0) {
                window.add_to_row(&mut jacobian, own, derivative, entry, &sign, &[S::one()]);
            }
        }
        Row { residual: jump, jacobian, known_size: Mag::ZERO, leading: Vec::new() }
    }

    /// The rows `wanted` at each of a panel's `nodes`.
    fn rows_at<'s>(&'s self, panel: usize, nodes: Range<usize>, wanted: Range<usize>) -> Result<Vec<Row<S>>> {
        let (window, plan) = (self.window, self.window.discretisation.plan);
        let (element, values, terms) =
            (&window.own()[panel], self.values[window.known.len() + panel], self.shared.len());
        let at_target = |node: usize| {
            let target: Vec<S> = values.iter().chain([&element.nodes.positions]).map(|own| own[node].clone()).collect();
            self.densities(Some(&target))
        };
        let some_depend_on_target = self.shared.iter().any(Vec::is_empty);
        let by_target = nodes.clone().filter(|_| some_depend_on_target).map(at_target).collect::<Result<Vec<_>>>()?;
        let integral = |term: usize, node: usize| {
            let densities = if self.shared[term].is_empty() { &by_target[node - nodes.start] } else { &self.shared };
            Integral { panel, node, term, densities: &densities[term] }
        };
        let of_term = |term: usize| nodes.clone().map(|node| self.value(&integral(term, node))).collect();
        let integrals: Vec<Vec<S>> = (0..terms).map(of_term).collect();
        let looked_up = |(lookup, samples): (usize, &'s Vec<Samples<S>>)| {
            samples[nodes.clone()]
                .iter()
                .map(|own| own.evaluate(window.discretisation, lookup, &self.values, self.columns > 0))
                .collect::<Result<Vec<_>>>()
        };
        let lookups = window.samples[panel].iter().enumerate().map(looked_up).collect::<Result<Vec<_>>>()?;
        let found: Vec<Vec<S>> =
            lookups.iter().map(|own| own.iter().map(|(value, ..)| value.clone()).collect()).collect();
        let inputs: Vec<&[S]> = (values.iter().map(|own| &own[nodes.clone()]))
            .chain(integrals.iter().map(Vec::as_slice))
            .chain(self.points.iter().map(std::slice::from_ref))
            .chain(found.iter().map(Vec::as_slice))
            .chain(element.data.iter().map(|own| &own[nodes.clone()]))
            .collect();
        let mut outputs = Registers::default();
        window.discretisation.rows.run(&mut outputs, nodes.len(), &inputs)?;

        let (mut rows, mut known_sizes) = (Vec::with_capacity(nodes.len() * wanted.len()), vec![None; terms]);
        for (node, index) in nodes.clone().flat_map(|node| wanted.clone().map(move |index| (node, index))) {
            let residual = outputs.output(index)[node - nodes.start].clone();
            let leading = vec![S::zero(); if self.columns > 0 && plan.is_causal { plan.orders.len() } else { 0 }];
            let mut row = Row { residual, jacobian: vec![S::zero(); self.columns], known_size: Mag::ZERO, leading };
            for Partial { input, output } in
                window.discretisation.plan.rows.partials[index].iter().filter(|_| self.columns > 0)
            {
                let partial = &outputs.output(*output)[node - nodes.start];
                if *input < values.len() {
                    window.add_to_row(&mut row.jacobian, panel, *input, node, partial, &[S::one()]);
                    if plan.is_causal && window.discretisation.is_highest(*input) {
                        let factor = element
                            .nodes
                            .singular_factors
                            .as_ref()
                            .map_or_else(S::one, |factors| factors[node].clone());
                        row.leading[window.discretisation.derivatives[*input].unknown] = factor * partial;
                    }
                } else if let Some(lookup) = input.checked_sub(values.len() + terms + self.points.len()) {
                    let (_, size, sensitivities) = &lookups[lookup][node - nodes.start];
                    row.known_size = in_quadrature(row.known_size, partial.mag() * *size);
                    for Sensitivity { place, derivative, factor } in sensitivities {
                        if let Some(own) = place.panel.checked_sub(window.known.len()) {
                            window.add_to_row(
                                &mut row.jacobian,
                                own,
                                *derivative,
                                0,
                                &(factor.clone() * partial),
                                &place.weights,
                            );
                        }
                    }
                } else if let Some(point) = input.checked_sub(values.len() + terms).map(|at| &window.points[at]) {
                    window.add_to_row(&mut row.jacobian, point.panel, point.derivative, 0, partial, &point.weights);
                } else {
                    let (integral, scale) = (integral(input - values.len(), node), partial.clone() * self.coupling);
                    let recent = known_sizes[integral.term].filter(|_| node % KNOWN_SIZE_SPACING != 0);
                    let known =
                        *known_sizes[integral.term].insert(recent.unwrap_or_else(|| self.known_size(&integral)));
                    row.known_size = in_quadrature(row.known_size, scale.mag() * known);
                    self.add_integral_to_row(&mut row.jacobian, &integral, &scale);
                }
            }
            rows.push(row);
        }
        Ok(rows)
    }

    /// Each source panel that the term reaches, with its weights and its density.
    fn sources<'a>(&'a self, integral: &'a Integral<S>) -> impl Iterator<Item = (usize, &'a [S], &'a Density<S>)> {
        let weights = self.window.blocks.weights(integral.panel, integral.node, integral.term);
        weights.map(|(source, weights)| (source, weights, &integral.densities[source]))
    }

    fn value(&self, integral: &Integral<S>) -> S {
        let past = self.window.past.get(integral.term).map_or_else(S::zero, |past| past.values[integral.node].clone());
        let sources = self.sources(integral).filter(|(_, _, density)| !density.is_zero);
        sources.fold(past, |sum, (_, weights, density)| sum + S::dot(weights, &density.values)) * self.coupling
    }

    /// The size of what the known panels add.
    fn known_size(&self, integral: &Integral<S>) -> Mag {
        let past = self.window.past.get(integral.term).map_or(Mag::ZERO, |past| past.sizes[integral.node]);
        let known = self.sources(integral).take_while(|(source, ..)| *source < self.window.known.len());
        known.map(|(_, weights, density)| S::abs_dot(weights, &density.values).mag()).fold(past, in_quadrature)
    }

    fn add_integral_to_row(&self, row: &mut [S], integral: &Integral<S>, scale: &S) {
        let (window, derivatives) = (self.window, self.values[0].len());
        for (source, weights, density) in self.sources(integral) {
            for DensityPartial { by, values, is_constant } in &density.partials {
                match (by.checked_sub(derivatives), source.checked_sub(window.known.len())) {
                    (Some(at_target), _) => window.add_to_row(
                        row,
                        integral.panel,
                        at_target,
                        integral.node,
                        scale,
                        &[S::dot(weights, values)],
                    ),
                    (None, Some(source)) if *is_constant => {
                        window.add_to_row(row, source, *by, 0, &(scale.clone() * &values[0]), weights)
                    }
                    (None, Some(source)) => {
                        let weights: Vec<S> =
                            weights.iter().zip(values).map(|(weight, value)| weight.clone() * value).collect();
                        window.add_to_row(row, source, *by, 0, scale, &weights);
                    }
                    (None, None) => {}
                }
            }
        }
    }
}
