//! A panel with what the equations need at its nodes: the data, and the maps that integrate the highest derivatives.

use std::collections::HashMap;
use std::sync::Arc;

use barycas_number::program::{Rounding, Sampler};
use barycas_number::{Ball, DoubleBall, Mag, Matrix, Real, Scalar, control, precision};

use super::discretisation::{Discretisation, SAMPLING_BITS};
use crate::failure::{Failure, Quantity, Result};
use crate::mesh::{HARDWARE_BITS, Nodes, Panel, PanelKey};

/// What a multiplication of balls costs beyond one of the scalar, in nanoseconds. Measured.
const BALL_NANOSECONDS: f64 = 60.0;
const DOUBLE_BALL_NANOSECONDS: f64 = 10.0;
/// The multiplications that an element costs for each pair of nodes.
const ELEMENT_COST: f64 = 20.0;
/// Where data are compared to see whether they start flat: a fraction of the first panel, and an offset on each.
const NEAR_START: f64 = 1e-6;
const LATER: f64 = 1.236;

/// For each derivative, its values at a panel's nodes; below the highest also at the panel's start and its end.
pub(crate) type Values<S> = Vec<Vec<S>>;

pub(crate) struct Element<S> {
    pub nodes: Arc<Nodes<S>>,
    /// Each function of `x` in the rows.
    pub(super) data: Vec<Vec<S>>,
    /// For each derivative below its unknown's highest, the map to its [`Values`] from that unknown's part of the
    /// state: the highest derivative at the nodes, and then the lower ones at the panel's start.
    pub(super) antiderivatives: Vec<Option<Matrix<S>>>,
}

impl<S: Real> Element<S> {
    pub fn new(discretisation: &Discretisation<S>, panel: Panel) -> Result<Arc<Element<S>>> {
        let nodes = discretisation.grid().nodes(panel)?;
        let (data, antiderivatives) = (data(discretisation, &nodes)?, antiderivatives(discretisation, &nodes)?);
        Ok(Arc::new(Element { nodes: Arc::new(nodes), data, antiderivatives }))
    }

    pub fn panel(&self) -> Panel {
        self.nodes.panel
    }
}

/// The data at each node where a first, quick try gives them.
fn in_hardware<S: Real>(
    sampler: &Sampler,
    nodes: &Nodes<S>,
    power: u32,
    length: &Ball,
) -> Result<Vec<Option<Vec<f64>>>> {
    let (start, length) = (DoubleBall::of(nodes.panel.start), DoubleBall::from_ball(length));
    let distance = |step: &S| (start + DoubleBall::of(step.to_f64())).powi(power.into()) * length;
    let distances: Vec<DoubleBall> = nodes.steps.iter().map(distance).collect();
    let halves: Vec<&[DoubleBall]> = distances.chunks(distances.len().div_ceil(2)).collect();
    let cost = sampler.cost() * halves[0].len() as f64 * DOUBLE_BALL_NANOSECONDS;
    Ok(control::map(halves.len(), cost, |half| sampler.in_hardware(halves[half]))?.concat())
}

pub(super) fn data<S: Real>(discretisation: &Discretisation<S>, nodes: &Nodes<S>) -> Result<Vec<Vec<S>>> {
    let panel = nodes.panel;
    let Some(sampler) = &discretisation.data[panel.segment] else { return Ok(Vec::new()) };
    let (power, length) = (discretisation.grid().map(panel).power, &discretisation.lengths[panel.segment]);
    let quick = if S::bits() == HARDWARE_BITS { in_hardware(sampler, nodes, power, length)? } else { Vec::new() };
    let is_quick = !quick.is_empty() && quick.iter().all(Option::is_some);
    let cost = if is_quick { 0.0 } else { sampler.cost() * (BALL_NANOSECONDS + S::nanoseconds()) };
    let by_node = control::try_map(nodes.steps.len(), cost, |node| {
        if let Some(Some(values)) = quick.get(node) {
            return Ok(values.iter().map(|value| S::of(*value)).collect());
        }
        // Rounding a node or the length would shift steep data against the nodes.
        let distance = precision::with_bits(S::bits() + SAMPLING_BITS, || {
            let place = Ball::of(panel.start) + nodes.steps[node].to_ball();
            Ball::new((place.powi(power.into()) * length).mid(), Mag::ZERO)
        });
        let balls = sampler.at(&[distance], f64::from(S::bits()) - 1.0, Mag::ZERO)?;
        // Data that come from a numerical solution carry its error, which a perturbed rounding takes in.
        let is_perturbed = discretisation.quadrature.rounding == Rounding::Perturbed;
        let shift =
            |ball: &Ball| Ball::new(&if is_perturbed { ball.radius() } else { Mag::ZERO }.to_float(), Mag::ZERO);
        let values: Vec<S> = balls.iter().map(|ball| S::from_ball(&(shift(ball) + ball))).collect();
        match values.iter().all(S::is_finite) {
            true => Ok(values),
            false => Err(Failure::NotFinite { quantity: Quantity::Data, place: nodes.positions[node].to_f64() }),
        }
    })?;
    Ok((0..by_node[0].len()).map(|part| by_node.iter().map(|values| values[part].clone()).collect()).collect())
}

/// Whether some of the data, near the left end of `panels`, are below the fraction `share` of their later size.
pub(crate) fn has_flat_start<S: Real>(
    discretisation: &Discretisation<S>,
    panels: &[Panel],
    share: Mag,
) -> Result<bool> {
    let grid = discretisation.grid();
    if discretisation.data[0].is_none() || discretisation.plan.segments[0].roughness.factor.is_some() {
        return Ok(false);
    }
    let at = |panel: &Panel, offset: f64| {
        Ok::<_, Failure>(data(discretisation, &grid.nodes_at(*panel, &[S::of(offset)])?)?.concat())
    };
    // A map makes any power look flat.
    let near = NEAR_START.powf(1.0 / f64::from(grid.map(panels[0]).power));
    let first = at(&panels[0], if grid.direction(panels[0]) > 0 { 2.0 * near } else { 2.0 * (1.0 - NEAR_START) })?;
    for panel in panels {
        if first.iter().zip(at(panel, LATER)?).any(|(first, later)| first.mag() < later.mag() * share) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn antiderivatives<S: Real>(discretisation: &Discretisation<S>, nodes: &Nodes<S>) -> Result<Vec<Option<Matrix<S>>>> {
    let (grid, count, mut all) = (discretisation.grid(), nodes.places.len(), Vec::new());
    let slopes: Vec<S> = nodes.slopes.iter().map(|slope| grid.map(nodes.panel).signed(slope.clone())).collect();
    for highest in &discretisation.plan.orders {
        let mut maps: Vec<Option<Matrix<S>>> = vec![None];
        for order in (0..*highest).rev() {
            let integration = grid.basis.integration()?;
            // The rows are the nodes, the panel's start and its end.
            let step = |scales: &[S], width: usize| {
                let row = |i: usize| {
                    let mut row = Vec::with_capacity(width);
                    if i != count {
                        row.extend(
                            integration.row(i.min(count)).iter().zip(scales).map(|(own, scale)| own.clone() * scale),
                        );
                    }
                    row.resize(width, S::zero());
                    row
                };
                Matrix::from_rows((0..count + 2).map(row).collect())
            };
            let mut map = match (&maps[maps.len() - 1], &nodes.singular_factors) {
                (Some(higher), _) => step(&slopes, count).times(higher)?,
                (None, None) => step(&slopes, count + highest),
                (None, Some(factors)) => {
                    let scales: Vec<S> =
                        slopes.iter().zip(factors).map(|(slope, factor)| slope.clone() * factor).collect();
                    step(&scales, count + highest)
                }
            };
            (0..count + 2).for_each(|i| map[(i, count + order)] = S::one());
            maps.push(Some(map));
        }
        all.extend(maps.into_iter().rev());
    }
    Ok(all)
}

/// The elements of the last mesh, most of which the next one keeps.
pub(crate) struct ElementCache<S>(HashMap<PanelKey, Arc<Element<S>>>);

impl<S: Real> ElementCache<S> {
    pub fn new() -> Self {
        ElementCache(HashMap::new())
    }

    pub fn elements(&mut self, discretisation: &Discretisation<S>, panels: &[Panel]) -> Result<Vec<Arc<Element<S>>>> {
        let cost = (discretisation.node_count() as f64).powi(2) * S::nanoseconds() * ELEMENT_COST;
        let element = |at: usize| {
            self.0.get(&panels[at].key()).cloned().map_or_else(|| Element::new(discretisation, panels[at]), Ok)
        };
        let all = control::try_map(panels.len(), cost, element)?;
        self.0 = all.iter().map(|element| (element.panel().key(), element.clone())).collect();
        Ok(all)
    }
}
