//! A barycentric formula with many nodes, enclosed at a point in a time that does not grow with their number.
//!
//! The sorted nodes are halved into runs. On a run with centre `c` and radius `r`, each node further than `4 r` from `c`
//! enters the two sums through `1/(x - x_j) = -sum_k (x - c)^k / (x_j - c)^(k+1)`, whose tail is geometric. A run takes
//! over its parent's series, and adds the nodes that have become distant (Greengard and Rokhlin, J. Comput. Phys. 73, 1987).

use std::ops::Range;
use std::sync::OnceLock;

use barycas_number::{Ball, DoubleBall as D, Mag, Scalar};

use crate::Barycentric;

/// A node is distant beyond this many radii, so that each term gains two bits.
const SEPARATION: f64 = 4.0;
const TERMS: usize = 36;
/// A run of so few nodes is not halved.
const LEAF: usize = 8;
/// Each half reaches this far beyond its nodes, as a fraction of its radius, so that it holds a rounded point.
const MARGIN: f64 = 1e-6;

struct Run {
    /// It serves from the first of these nodes to the last.
    nodes: Range<usize>,
    centre: f64,
    radius: f64,
    /// The nodes that are not in the series.
    near: Range<usize>,
    /// Of the numerator and the denominator, in `(x - centre) / radius`.
    series: [Vec<D>; 2],
    tails: [Mag; 2],
    halves: [OnceLock<Box<Run>>; 2],
}

pub(crate) struct FarField {
    formula: Barycentric<D>,
    places: Vec<f64>,
    root: Run,
}

/// The coefficients of `p(shift + scale y)`.
fn shifted(series: &[D], shift: D, scale: D) -> Vec<D> {
    let (mut own, mut power) = (series.to_vec(), D::one());
    for k in 0..own.len() {
        (k..own.len() - 1).rev().for_each(|j| own[j] = own[j] + own[j + 1] * shift);
        (own[k], power) = (own[k] * power, power * scale);
    }
    own
}

impl Run {
    fn around(places: &[f64], nodes: Range<usize>) -> Run {
        let (first, last) = (places[nodes.start], places[nodes.end - 1]);
        Run {
            centre: first.midpoint(last),
            radius: (last - first) / 2.0 * (1.0 + MARGIN),
            near: 0..places.len(),
            series: [(); 2].map(|()| vec![D::zero(); TERMS]),
            tails: [Mag::ZERO; 2],
            halves: Default::default(),
            nodes,
        }
    }

    fn local(&self, x: D) -> D {
        (x - D::of(self.centre)) / D::of(self.radius)
    }

    fn add(&mut self, node: D, charges: [D; 2]) {
        let inverse = D::one() / (node - D::of(self.centre));
        let ratio = inverse * D::of(self.radius);
        let whole_tail = ratio.mag().powf(TERMS as f64) / Mag::ONE.less(ratio.mag());
        for ((series, tail), charge) in self.series.iter_mut().zip(&mut self.tails).zip(charges) {
            let mut term = charge * inverse;
            *tail = *tail + term.mag() * whole_tail;
            for coefficient in series {
                *coefficient -= &term;
                term *= &ratio;
            }
        }
    }
}

impl FarField {
    /// `None` unless the nodes rise, and `f64` tells them well apart.
    pub fn new(formula: &Barycentric<Ball>) -> Option<FarField> {
        let narrowed = |values: &[Ball]| values.iter().map(D::from_ball).collect::<Vec<_>>();
        let (nodes, weights, values) =
            (narrowed(&formula.nodes), narrowed(&formula.weights), narrowed(&formula.values));
        let places: Vec<f64> = nodes.iter().map(D::to_f64).collect();
        let is_apart = |pair: &[f64]| (pair[1] - pair[0]) * MARGIN > (pair[0].abs() + pair[1].abs()) * f64::EPSILON;
        let root = Run::around(&places, 0..places.len());
        places.windows(2).all(is_apart).then_some(FarField {
            formula: Barycentric { nodes, weights, values },
            places,
            root,
        })
    }

    fn half(&self, parent: &Run, nodes: Range<usize>) -> Run {
        let (mut own, Barycentric { nodes, weights, values }) = (Run::around(&self.places, nodes), &self.formula);
        let bound =
            |side: f64| self.places.partition_point(|place| *place < own.centre + side * SEPARATION * own.radius);
        own.near = bound(-1.0).max(parent.near.start)..bound(1.0).min(parent.near.end);
        let (shift, scale) = (parent.local(D::of(own.centre)), D::of(own.radius) / D::of(parent.radius));
        (own.series, own.tails) = (parent.series.each_ref().map(|series| shifted(series, shift, scale)), parent.tails);
        for j in (parent.near.start..own.near.start).chain(own.near.end..parent.near.end) {
            own.add(nodes[j], [weights[j] * values[j], weights[j]]);
        }
        own
    }

    /// `None` beyond the nodes, or for a ball that lies across two runs.
    pub fn at(&self, x: &Ball) -> Option<Ball> {
        let (x, mut run) = (D::from_ball(x), &self.root);
        let is_inside = |run: &Run| run.local(x).mag() <= Mag::ONE;
        while run.nodes.len() > LEAF && is_inside(run) {
            let middle = run.nodes.start.midpoint(run.nodes.end);
            let is_right = x.to_f64() > self.places[middle];
            let nodes = if is_right { middle..run.nodes.end } else { run.nodes.start..middle + 1 };
            run = run.halves[usize::from(is_right)].get_or_init(|| Box::new(self.half(run, nodes)));
        }
        let (Barycentric { nodes, weights, values }, y) = (&self.formula, is_inside(run).then(|| run.local(x))?);
        let distance = |j: &usize| (self.places[*j] - x.to_f64()).abs();
        let nearest = run.nodes.clone().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let [mut above, mut below] = [0, 1].map(|at| {
            run.series[at]
                .iter()
                .rev()
                .fold(D::zero(), |sum, coefficient| sum * y + coefficient)
                .with_error(run.tails[at])
        });
        above -= &(below * values[nearest]);
        for j in run.near.clone().filter(|j| *j != nearest) {
            let term = weights[j] / (x - nodes[j]);
            (above, below) = (above + term * (values[j] - values[nearest]), below + term);
        }
        let offset = x - nodes[nearest];
        Some((above * offset / (below * offset + weights[nearest]) + values[nearest]).to_ball())
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::precision;

    use super::*;
    use crate::floater_hormann_weights;

    #[test]
    fn the_series_hold_the_value_of_the_whole_formula() {
        precision::with_bits(200, || {
            let nodes: Vec<Ball> = (0..700).map(|k| Ball::int(k * k + 9 * k) / Ball::of(3e5)).collect();
            let values = (0..700).map(|k| Ball::int(k * k % 17) - Ball::of(7.5)).collect();
            let formula = Barycentric { weights: floater_hormann_weights(&nodes, 3).unwrap(), nodes, values };
            let field = FarField::new(&formula).unwrap();
            let scattered = (0..60).map(|k| Ball::int(k * k) / Ball::of(2200.0));
            for x in scattered.chain([349, 350, 699].map(|k| formula.nodes[k].clone())) {
                let found = field.at(&x).unwrap();
                assert!(found.overlaps(&formula.derivative(&x, 0)) && found.radius() < Mag::new(1e-15), "{found:?}");
            }
            assert!(field.at(&Ball::of(-0.01)).is_none());
        });
    }
}
