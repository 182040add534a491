//! The unknowns at points that move with the target: delayed or reflected values, and products such as `u(t) u(x-t)`.
//!
//! Each is a weighted sum of a formula at samples, whose values come from the polynomials of the panels that hold them.
//! A convolution is folded at its middle, and cut wherever either of its two points crosses a panel's end.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use barycas_number::gauss::Rule;
use barycas_number::program::Registers;
use barycas_number::{Mag, Multi, Real, precision};

use super::{Discretisation, Values};
use crate::failure::{Failure, Result};
use crate::mesh::{HARDWARE_BITS, Nodes, Panel};
use crate::plan::{Lookup, Partial, Segment};

/// The most bits that a place next to a singular breakpoint may take beyond the working precision.
const MOST_PLACING_BITS: f64 = 4_000.0;

/// A place on one of the panels, as weights on its nodes.
pub(super) struct Located<S> {
    pub panel: usize,
    pub weights: Vec<S>,
}

/// One lookup at one target.
pub(super) struct Samples<S> {
    weights: Vec<S>,
    /// For each of the formula's points, by sample.
    points: Vec<Vec<Located<S>>>,
    /// The formula's other inputs.
    distances: Vec<Vec<S>>,
    /// The value and its size, if it needs only panels that are known.
    settled: Option<(S, Mag)>,
}

/// What a lookup's value changes by for a change in one derivative at one place.
pub(super) struct Sensitivity<'a, S> {
    pub place: &'a Located<S>,
    pub derivative: usize,
    pub factor: S,
}

/// On the nearest of `panels` that lie on `segment`.
fn locate<S: Real>(discretisation: &Discretisation<S>, panels: &[Panel], segment: usize, s: &S) -> Located<S> {
    let (rough, first) = (s.to_f64(), panels.partition_point(|panel| panel.segment < segment));
    let own = &panels[first..panels.partition_point(|panel| panel.segment <= segment)];
    let is_rising = discretisation.plan.segments[segment].direction > 0;
    let at =
        own.partition_point(|panel| if is_rising { panel.end < rough } else { panel.start > rough }).min(own.len() - 1);
    let local = own[at].local(s);
    let local = if local.to_f64().abs() > 1.0 + 1e-9 { S::of(local.to_f64().signum()) } else { local };
    Located { panel: first + at, weights: discretisation.grid().basis.interpolation(&local) }
}

/// The segment and the fraction of its length of each deviated node, worked out in `T`.
fn deviated<S: Real, T: Real>(
    segments: &[Segment],
    place: &std::sync::Arc<barycas_number::program::Program>,
    nodes: &Nodes<S>,
    own: &Segment,
) -> Result<Vec<(usize, S)>> {
    let (place, origin) = (place.bind::<T>()?, own.breakpoint.nearest::<T>()?);
    let frame =
        |segment: &Segment| Ok([segment.breakpoint.to_f64()?, segment.length.to_f64()? * f64::from(segment.direction)]);
    let frames = segments.iter().map(frame).collect::<Result<Vec<_>>>()?;
    let direction = T::of(own.direction.into());
    let positions: Vec<T> =
        nodes.distances.iter().map(|distance| converted::<S, T>(distance) * &direction + &origin).collect();
    let (mut registers, mut exact_frames) = (Registers::default(), BTreeMap::new());
    place.run(&mut registers, positions.len(), &[&positions])?;
    let of_node = |point: &T| {
        let mut fraction = |at: usize| {
            let [start, length]: &[T; 2] = match exact_frames.entry(at) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(slot) => {
                    let Segment { breakpoint, length, direction, .. } = &segments[at];
                    slot.insert([breakpoint.nearest()?, length.nearest::<T>()? * T::of((*direction).into())])
                }
            };
            Ok::<T, Failure>((point.clone() - start) / length)
        };
        let outside = |at: &usize| ((point.to_f64() - frames[*at][0]) / frames[*at][1] - 0.5).abs();
        let nearest = (0..segments.len()).min_by(|a, b| outside(a).total_cmp(&outside(b))).unwrap_or_default();
        // A rounded place cannot tell the two sides of a breakpoint apart.
        for at in [nearest, nearest + 1, nearest.wrapping_sub(1)].into_iter().filter(|at| *at < segments.len()) {
            let own = fraction(at)?;
            if own >= T::zero() && own <= T::one() {
                return Ok((at, converted(&own)));
            }
        }
        Ok((nearest, S::of(fraction(nearest)?.to_f64().clamp(0.0, 1.0))))
    };
    registers.output(0).iter().map(of_node).collect()
}

fn converted<S: Real, T: Real>(value: &S) -> T {
    if S::bits() == HARDWARE_BITS { T::of(value.to_f64()) } else { T::from_float(&value.to_float()) }
}

fn root<S: Real>(fraction: S, power: u32) -> S {
    if power == 1 || fraction.is_zero() { fraction } else { fraction.pow(&(S::one() / S::int(power as usize))) }
}

/// Up to half the distance `whole` from the start of the only segment.
fn folded<S: Real>(discretisation: &Discretisation<S>, panels: &[Panel], whole: &S) -> Result<Samples<S>> {
    let (map, half) = (&discretisation.grid().maps[0], whole.clone() * S::of(0.5));
    let place = |distance: S| root(distance / &map.length, map.power);
    let mut cuts = vec![S::zero(), place(half.clone())];
    for end in panels.iter().map(|panel| map.distance(&S::of(panel.end))).filter(|end| end < whole) {
        cuts.push(place(if end < half { end } else { whole.clone() - end }));
    }
    // A high power crowds the far point's whole range into the last part.
    let last = cuts[1].clone();
    cuts.extend((1..=map.power.ilog2()).map(|k| last.clone() * S::of(1.0 - 0.5f64.powi(k as i32))));
    cuts.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let rule = Rule::<S>::legendre(discretisation.node_count())?;
    let mut samples = Samples {
        weights: Vec::new(),
        points: vec![Vec::new(), Vec::new()],
        distances: vec![Vec::new(), Vec::new()],
        settled: None,
    };
    for pair in cuts.windows(2).filter(|pair| pair[0] < pair[1]) {
        let width = (pair[1].clone() - &pair[0]) * S::of(0.5);
        for (offset, weight) in rule.offsets.iter().zip(&rule.weights) {
            let s = width.clone() * offset + &pair[0];
            let (near, slope) = map.distance_and_slope(&s);
            let far = whole.clone() - &near;
            samples.weights.push(slope * weight * &width);
            samples.points[0].push(locate(discretisation, panels, 0, &s));
            samples.points[1].push(locate(discretisation, panels, 0, &place(far.clone())));
            samples.distances[0].push(near);
            samples.distances[1].push(far);
        }
    }
    Ok(samples)
}

impl<S: Real> Samples<S> {
    /// By lookup and node. `panels` run from the left end, and reach as far as any lookup does.
    pub fn all(discretisation: &Discretisation<S>, panels: &[Panel], nodes: &Nodes<S>) -> Result<Vec<Vec<Samples<S>>>> {
        let (plan, grid) = (discretisation.plan, discretisation.grid());
        let of_lookup = |lookup: &Lookup| {
            let Some(place) = &lookup.place else {
                let cost = (panels.len() * discretisation.node_count().pow(3)) as f64 * S::nanoseconds();
                return barycas_number::control::try_map(nodes.distances.len(), cost, |node| {
                    folded(discretisation, panels, &nodes.distances[node])
                });
            };
            let (segments, own) =
                (&plan.segments[..=panels[panels.len() - 1].segment], &plan.segments[nodes.panel.segment]);
            let places = match plan.is_smooth() {
                true => deviated::<S, S>(segments, place, nodes, own)?,
                false => {
                    let lost = (grid.map(nodes.panel).length.mag() / nodes.distances[0].mag())
                        .log2()
                        .clamp(0.0, MOST_PLACING_BITS);
                    precision::with_bits(S::bits() + 64 + lost as u32, || {
                        deviated::<S, Multi>(segments, place, nodes, own)
                    })?
                }
            };
            let sample = |(segment, fraction): (usize, S)| {
                let point = locate(discretisation, panels, segment, &root(fraction, grid.maps[segment].power));
                Samples { weights: vec![S::one()], points: vec![vec![point]], distances: Vec::new(), settled: None }
            };
            Ok(places.into_iter().map(sample).collect())
        };
        plan.lookups.iter().map(of_lookup).collect()
    }

    /// Evaluates it once and for all, if all its points lie on the `known` panels.
    pub fn settle(
        &mut self,
        discretisation: &Discretisation<S>,
        lookup: usize,
        known: &[&Values<S>],
        registers: &mut Registers<S>,
    ) -> Result<()> {
        if self.points.iter().flatten().all(|place| place.panel < known.len()) {
            self.settled = Some(self.sum(discretisation, lookup, known, registers)?);
        }
        Ok(())
    }

    /// The value, its size before it cancels, and if wanted what it is sensitive to.
    pub fn evaluate(
        &self,
        discretisation: &Discretisation<S>,
        lookup: usize,
        values: &[&Values<S>],
        wants_sensitivities: bool,
    ) -> barycas_number::Result<(S, Mag, Vec<Sensitivity<'_, S>>)> {
        if let Some((value, size)) = &self.settled {
            return Ok((value.clone(), *size, Vec::new()));
        }
        let (count, mut registers) = (discretisation.derivatives.len(), Registers::default());
        let (value, size) = self.sum(discretisation, lookup, values, &mut registers)?;
        let mut sensitivities = Vec::new();
        for Partial { input, output } in
            discretisation.plan.lookups[lookup].formula.partials[0].iter().filter(|_| wants_sensitivities)
        {
            let factors =
                self.weights.iter().zip(registers.output(*output)).map(|(weight, partial)| weight.clone() * partial);
            sensitivities.extend(self.points[input / count].iter().zip(factors).map(|(place, factor)| Sensitivity {
                place,
                derivative: input % count,
                factor,
            }));
        }
        Ok((value, size, sensitivities))
    }

    /// The value and its size. The formula's outputs stay in `registers`.
    fn sum(
        &self,
        discretisation: &Discretisation<S>,
        lookup: usize,
        values: &[&Values<S>],
        registers: &mut Registers<S>,
    ) -> barycas_number::Result<(S, Mag)> {
        let (count, nodes, length) =
            (discretisation.derivatives.len(), discretisation.node_count(), self.weights.len());
        let mut samples = Vec::with_capacity(self.points.len() * count * length);
        for (places, derivative) in self.points.iter().flat_map(|places| (0..count).map(move |own| (places, own))) {
            samples
                .extend(places.iter().map(|place| S::dot(&place.weights, &values[place.panel][derivative][..nodes])));
        }
        let inputs = (0..self.points.len() * count).map(|input| &samples[input * length..][..length]);
        let inputs: Vec<&[S]> = inputs.chain(self.distances.iter().map(Vec::as_slice)).collect();
        discretisation.lookups[lookup].run(registers, length, &inputs)?;
        Ok((S::dot(&self.weights, registers.output(0)), S::abs_dot(&self.weights, registers.output(0)).mag()))
    }
}
