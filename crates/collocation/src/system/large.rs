//! The residual and the Jacobian of a large system, whose integrals are compressed.
//!
//! It has no derivatives, point values or lookups, and no density that holds the target. So the Jacobian is
//! `D + sum_term A K B`, where `K` holds the weights, and the others join only the unknowns of one node. Vectors here
//! run by node, and within a node by equation or unknown.

use std::sync::Arc;

use barycas_number::program::Registers;
use barycas_number::{Mag, Matrix, Real, Result, control};

use super::assembly::{Evaluation, Jacobian};
use super::density::Density;
use super::window::Window;

use crate::operator::{Compressed, LANES, Tree, add_to, in_quadrature};
use crate::plan::Partial;

/// The multiplications that a formula costs at one node, as a rule.
const NODE_COST: f64 = 100.0;

/// A derivative at every node, by or of the equation or unknown `index`.
struct Slope<S> {
    index: usize,
    values: Vec<S>,
}

/// The factors beside one term's weights.
struct Link<S> {
    /// `A`, by equation.
    outer: Vec<Slope<S>>,
    /// `B`, by unknown.
    inner: Vec<Slope<S>>,
}

pub(crate) struct LargeJacobian<S> {
    operator: Arc<Compressed<S>>,
    /// `D`, by equation and then by unknown.
    local: Vec<Vec<Slope<S>>>,
    links: Vec<Link<S>>,
    /// The nodes of a panel.
    count: usize,
}

impl<S: Real> Window<'_, S> {
    /// `values`, which run through the nodes, as derivatives by the regular factor of an unknown.
    fn by_regular_factor(&self, index: usize, mut values: Vec<S>) -> Slope<S> {
        for (values, nodes) in values.chunks_mut(self.discretisation.node_count()).zip(self.own_nodes()) {
            values.iter_mut().zip(nodes.singular_factors.iter().flatten()).for_each(|(value, own)| *value *= own);
        }
        Slope { index, values }
    }

    pub(super) fn evaluate_large(
        &self,
        operator: &Arc<Compressed<S>>,
        state: &[S],
        coupling: &S,
        wants_jacobian: bool,
    ) -> Result<Evaluation<S>> {
        let (discretisation, plan, values) = (self.discretisation, self.discretisation.plan, self.values(state));
        let (elements, count, unknowns) = (self.own(), discretisation.node_count(), plan.orders.len());
        let cost = count as f64 * NODE_COST * S::nanoseconds();
        let (mut integrals, mut links) = (Vec::new(), Vec::new());
        for (index, term) in plan.terms.iter().enumerate() {
            let densities = control::map(elements.len(), cost, |at| {
                Density::new(discretisation, index, &elements[at].nodes, &values[at], None, &mut Registers::default())
            })?;
            // Outside its limits a density need not be defined.
            let joined = |part: &dyn Fn(&Density<S>) -> &[S]| {
                let mut all = vec![S::zero(); elements.len() * count];
                for ((own, density), element) in all.chunks_mut(count).zip(&densities).zip(elements) {
                    if term.covers(element.panel().segment) {
                        own.clone_from_slice(part(density));
                    }
                }
                all
            };
            let mut integral = operator.apply(index, &joined(&|density| &density.values))?;
            integral.iter_mut().for_each(|value| *value *= coupling);
            integrals.push(integral);
            let partials = term.density.formula.partials[0].iter().enumerate().filter(|_| wants_jacobian);
            let inner = partials
                .map(|(at, own)| self.by_regular_factor(own.input, joined(&|density| &density.partials[at].values)));
            links.push(Link { outer: Vec::new(), inner: inner.collect() });
        }
        let outputs = control::map(elements.len(), cost, |at| {
            let inputs: Vec<&[S]> = (values[at].iter().map(Vec::as_slice))
                .chain(integrals.iter().map(|own| &own[at * count..][..count]))
                .chain(elements[at].data.iter().map(Vec::as_slice))
                .collect();
            let mut registers = Registers::default();
            discretisation.rows.run(&mut registers, count, &inputs)?;
            Ok((0..plan.rows.program.outputs.len()).map(|own| registers.output(own).to_vec()).collect::<Vec<_>>())
        })?;
        let at_node = |node: usize| outputs[node / count][..unknowns].iter().map(move |own| own[node % count].clone());
        let residual = (0..elements.len() * count).flat_map(at_node).collect();
        let mut local: Vec<Vec<Slope<S>>> = Vec::new();
        for (equation, partials) in plan.rows.partials.iter().enumerate().filter(|_| wants_jacobian) {
            local.push(Vec::new());
            for Partial { input, output } in partials {
                let values = outputs.iter().flat_map(|own| &own[*output]).cloned();
                match input.checked_sub(unknowns) {
                    None => local[equation].push(self.by_regular_factor(*input, values.collect())),
                    Some(term) => links[term]
                        .outer
                        .push(Slope { index: equation, values: values.map(|own| own * coupling).collect() }),
                }
            }
        }
        let jacobian =
            wants_jacobian.then(|| Jacobian::Large(LargeJacobian { operator: operator.clone(), local, links, count }));
        Ok(Evaluation { residual, jacobian, known_sizes: Vec::new(), leading: Vec::new() })
    }
}

impl<S: Real> LargeJacobian<S> {
    pub fn tree(&self) -> &Tree {
        &self.operator.tree
    }

    pub fn unknowns(&self) -> usize {
        self.local.len()
    }

    /// The entries of a vector on one panel.
    pub fn panel_size(&self) -> usize {
        self.count * self.unknowns()
    }

    /// At each node, the first equation's derivative by the first unknown there.
    pub fn local_slopes(&self) -> &[S] {
        self.local[0].first().map_or(&[], |slope| &slope.values)
    }

    /// Where each entry of a vector lies in a window's state.
    pub fn state_order(&self) -> impl Iterator<Item = usize> + use<S> {
        let (count, unknowns, panel) = (self.count, self.unknowns(), self.panel_size());
        let size = panel * self.tree().branches[0].panels.len();
        (0..size).map(move |at| at - at % panel + at % unknowns * count + at % panel / unknowns)
    }

    fn combined(&self, slopes: &[Slope<S>], vector: &[S], part: impl Fn(S) -> S) -> Vec<S> {
        let at_node = |(node, own): (usize, &[S])| {
            slopes.iter().fold(S::zero(), |sum, slope| sum + part(slope.values[node].clone() * &own[slope.index]))
        };
        vector.chunks(self.unknowns()).enumerate().map(at_node).collect()
    }

    /// The product without `D`.
    pub fn apply_integrals(&self, vector: &[S]) -> Result<Vec<S>> {
        let mut product = vec![S::zero(); vector.len()];
        for (term, link) in self.links.iter().enumerate() {
            let integral = self.operator.apply(term, &self.combined(&link.inner, vector, |own| own))?;
            for Slope { index, values } in &link.outer {
                let rows = product[*index..].iter_mut().step_by(self.unknowns());
                rows.zip(values.iter().zip(&integral)).for_each(|(row, (slope, own))| *row += &(slope.clone() * own));
            }
        }
        Ok(product)
    }

    pub fn apply(&self, vector: &[S]) -> Result<Vec<S>> {
        let mut product = self.apply_integrals(vector)?;
        for (equation, slopes) in self.local.iter().enumerate() {
            let rows = product[equation..].iter_mut().step_by(self.unknowns());
            rows.zip(self.combined(slopes, vector, |own| own)).for_each(|(row, own)| *row += &own);
        }
        Ok(product)
    }

    /// For each row of the product without `D`: its size before it cancels, and the error that compression gives it.
    pub fn integral_sizes(&self, vector: &[S]) -> Result<Vec<[Mag; 2]>> {
        let mut rows = vec![[Mag::ZERO; 2]; vector.len()];
        for (term, link) in self.links.iter().enumerate() {
            let sizes = self.operator.sizes(term, &self.combined(&link.inner, vector, |own| own.abs()))?;
            for Slope { index, values } in &link.outer {
                for (node, [size, error]) in rows[*index..].iter_mut().step_by(self.unknowns()).enumerate() {
                    *size = *size + values[node].mag() * sizes.whole[node];
                    *error = in_quadrature(*error, values[node].mag() * sizes.error[node]);
                }
            }
        }
        Ok(rows)
    }

    /// [`Self::integral_sizes`] with `D`.
    pub fn sizes(&self, vector: &[S]) -> Result<Vec<[Mag; 2]>> {
        let mut rows = self.integral_sizes(vector)?;
        for (equation, slopes) in self.local.iter().enumerate() {
            let own = rows[equation..].iter_mut().step_by(self.unknowns());
            own.zip(self.combined(slopes, vector, |own| own.abs()))
                .for_each(|([size, _], own)| *size = *size + own.mag());
        }
        Ok(rows)
    }

    /// From a panel to itself, in hardware floats.
    pub fn diagonal_block(&self, panel: usize) -> Matrix<f64> {
        let (unknowns, first) = (self.unknowns(), panel * self.count);
        let mut block = Matrix::zeros(self.panel_size(), self.panel_size());
        for (equation, slope) in
            self.local.iter().enumerate().flat_map(|(at, own)| own.iter().map(move |own| (at, own)))
        {
            for node in 0..self.count {
                block[(node * unknowns + equation, node * unknowns + slope.index)] =
                    slope.values[first + node].to_f64();
            }
        }
        for (term, Link { outer, inner }) in self.links.iter().enumerate() {
            let Some(weights) = self.operator.diagonal(term, panel) else { continue };
            for (outer, inner) in outer.iter().flat_map(|outer| inner.iter().map(move |inner| (outer, inner))) {
                for node in 0..self.count {
                    let entries =
                        block.row_mut(node * unknowns + outer.index)[inner.index..].iter_mut().step_by(unknowns);
                    let scale = outer.values[first + node].to_f64();
                    for (entry, (weight, slope)) in entries.zip(weights.row(node).iter().zip(&inner.values[first..])) {
                        *entry += scale * weight.to_f64() * slope.to_f64();
                    }
                }
            }
        }
        block
    }

    /// In hardware floats, the block from the sibling of a branch to the branch, or its transpose, times `vectors`.
    pub fn across(&self, branch: usize, is_transposed: bool, vectors: &[[f64; LANES]]) -> Vec<[f64; LANES]> {
        let (own, unknowns) = (&self.tree().branches[branch], self.unknowns());
        let mut runs = [&own.panels, &self.tree().branches[own.sibling].panels];
        runs.rotate_left(usize::from(is_transposed));
        let mut product = vec![[0.0; LANES]; runs[0].len() * self.panel_size()];
        for (term, link) in self.links.iter().enumerate().filter(|(term, _)| self.operator.couples(*term, branch)) {
            let (last, first) = if is_transposed { (&link.inner, &link.outer) } else { (&link.outer, &link.inner) };
            let mut densities = vec![[0.0; LANES]; runs[1].len() * self.count];
            for Slope { index, values } in first {
                let entries = vectors[*index..].iter().step_by(unknowns).zip(&values[runs[1].start * self.count..]);
                densities.iter_mut().zip(entries).for_each(|(sum, (entry, slope))| add_to(sum, slope.to_f64(), entry));
            }
            let integrals = self.operator.across(term, branch, is_transposed, &densities);
            for Slope { index, values } in last {
                let entries = integrals.iter().zip(&values[runs[0].start * self.count..]);
                let sums = product[*index..].iter_mut().step_by(unknowns);
                sums.zip(entries).for_each(|(sum, (entry, slope))| add_to(sum, slope.to_f64(), entry));
            }
        }
        product
    }
}
