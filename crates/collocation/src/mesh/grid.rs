//! The nodes of any panel, at one degree and precision.

use barycas_number::program::Rounding;
use barycas_number::{Mag, Real};

use super::basis::Basis;
use super::map::{Map, first_panels};
use super::panel::Panel;
use crate::failure::{Failure, Quantity, Result};
use crate::plan::Segment;

/// Products of a distance below this would underflow in hardware floats.
const LEAST_HARDWARE_DISTANCE: f64 = 1e-250;
/// A wave with this phase for each of `n` nodes has a last Legendre coefficient of about `(e 0.7 / 4)^n`, or `2^-n`.
const PHASE_PER_NODE: f64 = 0.7;

pub(crate) struct Grid<'p, S> {
    pub segments: &'p [Segment],
    pub basis: Basis<S>,
    /// For each segment.
    pub maps: Vec<Map<S>>,
    /// For two segments, the length of those between them.
    pub between: Vec<Vec<S>>,
}

/// A panel's Gauss nodes, in each form that some formula needs to keep its digits.
pub(crate) struct Nodes<S> {
    pub panel: Panel,
    /// The values of `s`.
    pub places: Vec<S>,
    /// `places` less the panel's start, which keep their digits on a narrow panel.
    pub steps: Vec<S>,
    /// `steps` times the length, which are steps in `x` if the map is linear.
    pub linear_steps: Vec<S>,
    /// To the breakpoint.
    pub distances: Vec<S>,
    /// To the other end of the segment.
    pub remainders: Vec<S>,
    /// The values of `x`.
    pub positions: Vec<S>,
    /// The derivative of the distance by the panel's own coordinate.
    pub slopes: Vec<S>,
    /// The Gauss weights in `x`.
    pub weights: Vec<S>,
    pub null_rules: [Vec<S>; 2],
    /// That of an unbounded solution.
    pub singular_factors: Option<Vec<S>>,
}

impl<S: Real> Nodes<S> {
    /// Each value times its node's Gauss weight.
    pub fn weighted(&self, values: &[S]) -> Vec<S> {
        values.iter().zip(&self.weights).map(|(value, weight)| value.clone() * weight).collect()
    }

    /// Adds to `row`, which acts on a regular factor, `scale` times `weights` on the function's values from the node
    /// `first` on.
    pub fn add_with_factors(&self, row: &mut [S], scale: &S, first: usize, weights: &[S]) {
        match &self.singular_factors {
            Some(factors) => {
                let weights: Vec<S> =
                    weights.iter().zip(&factors[first..]).map(|(weight, factor)| weight.clone() * factor).collect();
                S::add_scaled(&mut row[first..], scale, &weights);
            }
            None => S::add_scaled(&mut row[first..], scale, weights),
        }
    }
}

fn lengths_between<S: Real>(maps: &[Map<S>]) -> Vec<Vec<S>> {
    let mut between: Vec<Vec<S>> = Vec::new();
    for own in 0..maps.len() {
        let (mut row, mut sum): (Vec<S>, _) = (between.iter().map(|earlier| earlier[own].clone()).collect(), S::zero());
        row.push(S::zero());
        for map in &maps[own + 1..] {
            row.push(sum.clone());
            sum += &map.length;
        }
        between.push(row);
    }
    between
}

impl<'p, S: Real> Grid<'p, S> {
    /// `count` nodes on each panel, with maps that suit `digits`.
    pub fn new(segments: &'p [Segment], count: usize, digits: f64, rounding: Rounding) -> Result<Self> {
        let maps =
            segments.iter().map(|segment| Ok(Map::new(segment, digits, rounding)?)).collect::<Result<Vec<_>>>()?;
        Ok(Grid { segments, basis: Basis::new(count)?, between: lengths_between(&maps), maps })
    }

    pub fn node_count(&self) -> usize {
        self.basis.node_count()
    }

    pub fn map(&self, panel: Panel) -> &Map<S> {
        &self.maps[panel.segment]
    }

    pub fn direction(&self, panel: Panel) -> i32 {
        self.map(panel).direction
    }

    /// About where a panel starts, for a failure to name.
    pub fn rough_position(&self, panel: Panel) -> f64 {
        self.map(panel).rough_position(panel.start)
    }

    pub fn first_panels(&self) -> Vec<Panel> {
        self.showing_waves(first_panels(self.segments, &self.maps))
    }

    /// `panels`, halved until they can hold a function that oscillates as the kernels do. A solution may be smooth by
    /// chance, but an eigenfunction or a null vector need not be.
    pub fn showing_waves(&self, panels: Vec<Panel>) -> Vec<Panel> {
        let parts = |panel: Panel| {
            let power = f64::from(self.map(panel).power);
            let steepest = power * panel.end.powf(power - 1.0);
            match self.segments[panel.segment].phase * steepest * panel.width()
                > PHASE_PER_NODE * self.node_count() as f64
            {
                true => self.showing_waves(self.halved(&[panel])),
                false => vec![panel],
            }
        };
        panels.into_iter().flat_map(parts).collect()
    }

    pub fn halved(&self, panels: &[Panel]) -> Vec<Panel> {
        panels.iter().flat_map(|panel| panel.cut(&[0.5], self.direction(*panel))).collect()
    }

    /// Whether the breakpoint of `segment` is the end that faces `other`.
    pub fn breakpoint_faces(&self, segment: usize, other: usize) -> bool {
        (other < segment) == (self.maps[segment].direction > 0)
    }

    /// The distances of the nodes from the end of their segment that faces `other`. A gap across segments is a sum
    /// of such distances, and so keeps its digits next to a joint.
    pub fn towards<'n>(&self, nodes: &'n Nodes<S>, other: usize) -> &'n [S] {
        if self.breakpoint_faces(nodes.panel.segment, other) { &nodes.distances } else { &nodes.remainders }
    }

    pub fn nodes(&self, panel: Panel) -> Result<Nodes<S>> {
        self.nodes_at(panel, &self.basis.rule.offsets)
    }

    /// At `offsets` in [0, 2]. Unless they are those of the Gauss nodes, the result serves only as targets.
    pub fn nodes_at(&self, panel: Panel, offsets: &[S]) -> Result<Nodes<S>> {
        let (map, rule) = (self.map(panel), &self.basis.rule);
        let half = S::of(panel.width()) * S::of(0.5);
        let steps: Vec<S> = offsets.iter().map(|offset| half.clone() * offset).collect();
        let places: Vec<S> = steps.iter().map(|step| S::of(panel.start) + step).collect();
        let mapped = places.iter().map(|s| map.distance_and_slope(s));
        let (distances, slopes): (Vec<S>, Vec<S>) = mapped.map(|(distance, slope)| (distance, slope * &half)).unzip();
        if S::HAS_HARDWARE_RANGE && distances[0].mag() < Mag::new(LEAST_HARDWARE_DISTANCE) {
            return Err(Failure::NotFinite { quantity: Quantity::CoordinateMap, place: map.rough_position(0.0) });
        }
        let in_x =
            |weights: &Vec<S>| weights.iter().zip(&slopes).map(|(weight, slope)| weight.clone() * slope).collect();
        Ok(Nodes {
            remainders: map.remainders(panel.start, &steps),
            positions: distances.iter().map(|distance| map.position(distance)).collect(),
            weights: in_x(&rule.weights),
            null_rules: rule.null_rules.each_ref().map(in_x),
            linear_steps: steps.iter().map(|step| step.clone() * &map.length).collect(),
            singular_factors: map
                .factor_exponent
                .as_ref()
                .map(|_| places.iter().map(|s| map.singular_factor(s)).collect()),
            panel,
            places,
            steps,
            distances,
            slopes,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::abel;

    #[test]
    fn the_weights_integrate_in_x_through_the_map() {
        let plan = abel(-1, 2);
        let grid = Grid::<f64>::new(&plan.segments, 12, 12.0, Rounding::Nearest).unwrap();
        let integral = |panel: Panel| {
            let nodes = grid.nodes(panel).unwrap();
            nodes.positions.iter().zip(&nodes.weights).map(|(x, weight)| x.sqrt() * weight).sum::<f64>()
        };
        let total: f64 = grid.halved(&grid.first_panels()).into_iter().map(integral).sum();
        assert!((total - 2.0 / 3.0).abs() < 1e-15, "{total}");
    }
}
