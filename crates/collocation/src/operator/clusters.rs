//! The panels behind a march, merged into a binary tree so that a step visits about `3 log n` of the `n`.
//!
//! Far from the target a kernel is close to the polynomial through its values at the Gauss nodes of a whole cluster
//! of panels. The integral is then `sum_j k(x, t_j) W_j`, where the charge `W_j` is the integral of the density times
//! cardinal polynomial `j`, and is found once (the far field of Fong and Darve, J. Comput. Phys. 228, 2009). Each use
//! checks that polynomial's last coefficients, and falls back on the cluster's parts.

use std::sync::Arc;

use barycas_number::{Mag, Real, control};

use super::blocks::WEIGHT_COST;
use super::past::{Past, in_quadrature};
use crate::failure::Result;
use crate::mesh::{Nodes, Panel};
use crate::quadrature::{Integrand, Quadrature, Scratch, Target};

/// About the clusters that one target visits, for sharing the work out.
const VISITED_CLUSTERS: usize = 20;

struct Cluster<S> {
    nodes: Arc<Nodes<S>>,
    /// By term; empty where the term does not cover it.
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
    quadrature: &'a Quadrature<'a, S>,
    /// From left to right.
    roots: Vec<Cluster<S>>,
}

impl<'a, S: Real> Clusters<'a, S> {
    pub fn new(quadrature: &'a Quadrature<'a, S>) -> Self {
        Clusters { quadrature, roots: Vec::new() }
    }

    /// Refuses a panel whose own rule cannot give its charges.
    pub fn absorb(&mut self, nodes: &Arc<Nodes<S>>, densities: Vec<Vec<S>>) -> Result<bool> {
        if (0..densities.len()).any(|term| self.quadrature.needs_breakpoint_rule(term, nodes.panel)) {
            return Ok(false);
        }
        let charges = densities.iter().map(|density| nodes.weighted(density)).collect();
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
        let (grid, [left, right]) = (&self.quadrature.grid, parts.each_ref().map(|part| part.nodes.panel));
        let panel = Panel { start: left.start.min(right.start), end: left.end.max(right.end), ..left };
        let (mut doubled, stretch) = (Vec::new(), S::of(4.0) / S::of(panel.width()));
        for Cluster { nodes, .. } in &parts {
            let start = S::of(nodes.panel.start) - S::of(panel.start);
            doubled.extend(nodes.steps.iter().map(|step| (start.clone() + step) * &stretch - S::of(2.0)));
        }
        let of_term = |(left, right): (&Vec<S>, &Vec<S>)| match left.is_empty() {
            true => Vec::new(),
            false => grid.basis.weights_for(&doubled, &mut [&left[..], right].concat(), &mut Vec::new()),
        };
        Ok(Cluster {
            nodes: Arc::new(grid.nodes(panel)?),
            charges: parts[0].charges.iter().zip(&parts[1].charges).map(of_term).collect(),
            panels: 2 * parts[0].panels,
            contents: Contents::Parts(Box::new(parts)),
        })
    }

    pub fn at(&self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        let (quadrature, count) = (self.quadrature, nodes.places.len());
        let of_term = |term: usize| {
            let cost = (VISITED_CLUSTERS * count) as f64
                * (WEIGHT_COST + quadrature.term(term).kernel.cost())
                * S::nanoseconds();
            let sums = control::try_map(count, cost, |index| {
                let target = Target { nodes, index };
                self.sum(Integrand { quadrature, term, target, scratch: &mut Scratch::default(), scale: Mag::ZERO })
            })?;
            let (values, sizes) = sums.into_iter().unzip();
            Ok(Past { values, sizes })
        };
        (0..quadrature.kernels.len()).map(of_term).collect()
    }

    /// With its size before cancelling. The nearest clusters come first, since they set the scale.
    fn sum(&self, mut integrand: Integrand<S>) -> Result<(S, Mag)> {
        let (mut pending, mut sum, mut size) = (self.roots.iter().collect::<Vec<_>>(), S::zero(), Mag::ZERO);
        let (term, target) = (integrand.term, integrand.target.nodes.panel);
        let mut add = |weights: &[S], values: &[S]| {
            sum += &S::dot(weights, values);
            size = in_quadrature(size, S::abs_dot(weights, values).mag());
        };
        while let Some(Cluster { nodes, charges, contents, .. }) = pending.pop() {
            let own = nodes.panel;
            let is_far =
                own.segment != target.segment || (target.start - own.end).max(own.start - target.end) > own.width();
            match contents {
                _ if charges[term].is_empty() => {}
                Contents::Densities(densities) => add(&integrand.weights(&[nodes])?[0], &densities[term]),
                Contents::Parts(_) if is_far && let Some(kernel) = integrand.interpolable(nodes)? => {
                    add(kernel, &charges[term])
                }
                Contents::Parts(parts) => pending.extend(parts.iter()),
            }
        }
        Ok((sum, size))
    }
}
