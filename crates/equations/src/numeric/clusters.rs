//! The panels behind a march, merged into a binary tree so that a step visits about `3 log n` of the `n`.
//!
//! Far from the target a kernel is close to the polynomial through its values at the Gauss nodes of a whole cluster
//! of panels. The integral is then `sum_j k(x, t_j) W_j`, where the charge `W_j` is the integral of the density times
//! cardinal polynomial `j`, and is found once (the far field of Fong and Darve, J. Comput. Phys. 228, 2009). Each use
//! checks that polynomial's last coefficients, and falls back on the cluster's parts.

use std::sync::Arc;

use barycas_algebra::numeric::Registers;
use barycas_number::{Mag, Real, Result, control};

use super::assembly::{Density, in_quadrature};
use super::grid::{Grid, Nodes};
use super::history::Past;
use super::mesh::Panel;
use super::quadrature::{Row, Scratch, Target};
use super::window::Slots;

struct Cluster<S> {
    nodes: Arc<Nodes<S>>,
    /// By term.
    charges: Vec<Vec<S>>,
    panels: usize,
    contents: Contents<S>,
}

enum Contents<S> {
    /// Of one panel, by term.
    Densities(Vec<Vec<S>>),
    /// From left to right.
    Parts(Box<[Cluster<S>; 2]>),
}

pub(crate) struct Clusters<'a, S> {
    grid: &'a Grid<'a, S>,
    /// From left to right.
    roots: Vec<Cluster<S>>,
}

impl<'a, S: Real> Clusters<'a, S> {
    pub fn new(grid: &'a Grid<'a, S>) -> Self {
        Clusters { grid, roots: Vec::new() }
    }

    /// Refuses a panel whose own rule cannot give its charges.
    pub fn absorb(&mut self, nodes: &Arc<Nodes<S>>, slots: &Slots<S>) -> Result<bool> {
        let (grid, terms, mut registers) = (self.grid, 0..self.grid.kernels.len(), Registers::default());
        if terms.clone().any(|term| grid.needs_anchor_rule(term, nodes.panel)) {
            return Ok(false);
        }
        let density = |term: usize| match grid.setup.segments[nodes.panel.segment].sources[term] {
            Some(_) => Ok(Density::new(grid, term, nodes, slots, None, &mut registers)?.values),
            None => Ok(Vec::new()),
        };
        let densities = terms.map(density).collect::<Result<Vec<_>>>()?;
        let charges = |density: &Vec<S>| {
            density.iter().zip(&nodes.measures).map(|(value, measure)| value.clone() * measure).collect()
        };
        let charges = densities.iter().map(charges).collect();
        let mut latest = Cluster { nodes: nodes.clone(), charges, panels: 1, contents: Contents::Densities(densities) };
        // Only the first or the last panel of a segment is ever refused, so neighbours on one segment touch.
        while let Some(left) =
            self.roots.pop_if(|left| left.panels == latest.panels && left.nodes.panel.segment == nodes.panel.segment)
        {
            latest = self.merged([left, latest])?;
        }
        self.roots.push(latest);
        Ok(true)
    }

    fn merged(&self, parts: [Cluster<S>; 2]) -> Result<Cluster<S>> {
        let (basis, [left, right]) = (&self.grid.basis, parts.each_ref().map(|part| part.nodes.panel));
        let panel = Panel { span: [left.span[0].min(right.span[0]), left.span[1].max(right.span[1])], ..left };
        let (mut doubled, stretch) = (Vec::new(), S::of(4.0) / S::of(panel.width()));
        for Cluster { nodes, .. } in &parts {
            let start = S::of(nodes.panel.span[0]) - S::of(panel.span[0]);
            doubled.extend(nodes.steps.iter().map(|step| (start.clone() + step) * &stretch - S::of(2.0)));
        }
        let of_term = |(left, right): (&Vec<S>, &Vec<S>)| match left.is_empty() {
            true => Vec::new(),
            false => basis.weights_for(&doubled, &mut [&left[..], right].concat(), &mut Vec::new()),
        };
        Ok(Cluster {
            nodes: Arc::new(self.grid.nodes(panel)?),
            charges: parts[0].charges.iter().zip(&parts[1].charges).map(of_term).collect(),
            panels: 2 * parts[0].panels,
            contents: Contents::Parts(Box::new(parts)),
        })
    }

    pub fn at(&self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        let (grid, p) = (self.grid, self.grid.basis.len());
        let of_term = |term: usize| {
            let cost = (20 * p) as f64 * (30.0 + grid.setup.kernels[term].cost()) * S::nanoseconds();
            let sums = control::map(p, cost, |index| {
                let target = Target { nodes, index };
                self.sum(Row { grid, term, target, scratch: &mut Scratch::default(), scale: Mag::ZERO })
            })?;
            let (values, sizes) = sums.into_iter().unzip();
            Ok(Past { values, sizes })
        };
        (0..grid.kernels.len()).map(of_term).collect()
    }

    /// With its size before cancelling. The nearest clusters come first, since they set the row's scale.
    fn sum(&self, mut row: Row<S>) -> Result<(S, Mag)> {
        let (mut pending, mut sum, mut size) = (self.roots.iter().collect::<Vec<_>>(), S::zero(), Mag::ZERO);
        let (term, target) = (row.term, row.target.nodes.panel);
        let mut add = |weights: &[S], values: &[S]| {
            sum += &S::dot(weights, values);
            size = in_quadrature(size, S::abs_dot(weights, values).mag());
        };
        while let Some(Cluster { nodes, charges, contents, .. }) = pending.pop() {
            let own = nodes.panel;
            let is_far = own.segment != target.segment
                || (target.span[0] - own.span[1]).max(own.span[0] - target.span[1]) > own.width();
            match contents {
                _ if charges[term].is_empty() => {}
                Contents::Densities(densities) => add(&row.weights(&[nodes])?[0], &densities[term]),
                Contents::Parts(_) if is_far && let Some(kernel) = row.interpolable(nodes)? => {
                    add(kernel, &charges[term])
                }
                Contents::Parts(parts) => pending.extend(parts.iter()),
            }
        }
        Ok((sum, size))
    }
}
