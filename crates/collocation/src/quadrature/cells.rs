//! Where a source panel is cut for product integration: at the target, at kinks, and towards singularities.

use barycas_number::{Mag, Real, Result};

use super::cell_rule::CellRule;
use super::sampling::{Integrand, Target};
use crate::mesh::Nodes;
use crate::plan::{Feature, Side};

/// The share of a cell that its singular rule keeps when it is cut. Less than half, since that rule is the dearer
/// and the less accurate. Empirical.
const SINGULAR_SHARE: f64 = 0.375;
/// Enough graded cells to come within the rounding of a gap.
const MOST_GRADED_CELLS: f64 = 60.0;
/// The parts of a panel between whose ends a kink's indicator is tested for a change of sign.
const KINK_PROBES: usize = 16;
/// A kink within this power of the unit of rounding from the diagonal is the diagonal's own.
const ON_DIAGONAL: f64 = 0.4;

/// A piece of a panel in `s`, measured from its start, whose rule has its singular end at `from`.
pub(super) struct Cell<'a, S> {
    /// The end of the covered part from which `from` is measured, so that a cell next to the target keeps its digits.
    pub anchor: S,
    pub from: S,
    /// Signed.
    pub length: S,
    pub rule: &'a CellRule<S>,
    pub depth: u32,
}

/// Where cells meet, with the rule for a cell that starts there.
struct Joint<'a, S> {
    step: S,
    /// From `step`.
    offset: S,
    rule: &'a CellRule<S>,
}

#[derive(Clone)]
struct Sample<S> {
    at: S,
    value: S,
}

/// The zero between two samples of opposite signs, by regula falsi with the Illinois halving.
fn zero_between<S: Real>(
    mut kept: Sample<S>,
    mut latest: Sample<S>,
    mut function: impl FnMut(&S) -> Result<S>,
) -> Result<S> {
    for _ in 0..S::bits() {
        let step = latest.value.clone() * (latest.at.clone() - &kept.at) / (latest.value.clone() - &kept.value);
        if !step.is_finite() || step.mag() < S::epsilon() {
            break;
        }
        let at = latest.at.clone() - step;
        let value = function(&at)?;
        let is_same_side = (value > S::zero()) == (latest.value > S::zero());
        kept = if is_same_side { Sample { value: kept.value * S::of(0.5), ..kept } } else { latest };
        latest = Sample { at, value };
    }
    Ok(latest.at)
}

/// Points of the other sign between probes of one sign, where a curve of kinks is only just crossed. Each is found by
/// closing in on a least size, for as long as the curvature could still take it to zero.
fn dips<S: Real>(probes: &[Sample<S>], mut function: impl FnMut(&S) -> Result<S>) -> Result<Vec<Sample<S>>> {
    let is_positive = |sample: &Sample<S>| sample.value > S::zero();
    let mut found = Vec::new();
    for (at, probe) in probes.iter().enumerate() {
        let around = &probes[at.saturating_sub(1)..probes.len().min(at + 2)];
        if around.iter().any(|other| is_positive(other) != is_positive(probe) || other.value.abs() < probe.value.abs())
        {
            continue;
        }
        let mut three: Vec<Sample<S>> = probes[at.clamp(1, probes.len() - 2) - 1..][..3].to_vec();
        for _ in 0..S::bits() / 2 {
            let curvature = (three[0].value.clone() + &three[2].value - three[1].value.clone() * S::of(2.0)).mag();
            if three.iter().all(|sample| sample.value.mag() > curvature) || curvature.is_zero() {
                break;
            }
            for k in [2, 1] {
                let at = (three[k - 1].at.clone() + &three[k].at) * S::of(0.5);
                three.insert(k, Sample { value: function(&at)?, at });
            }
            if let Some(other) = three.iter().find(|sample| is_positive(sample) != is_positive(probe)) {
                found.push(other.clone());
                break;
            }
            let least = (0..three.len())
                .fold(0, |best, k| if three[k].value.abs() < three[best].value.abs() { k } else { best });
            three = three[least.clamp(1, 3) - 1..][..3].to_vec();
        }
    }
    Ok(found)
}

impl<'a, S: Real> Integrand<'a, S> {
    pub(super) fn halves(&self, cell: Cell<'a, S>) -> [Cell<'a, S>; 2] {
        let near = cell.length.clone() * S::of(if cell.rule.is_plain { 0.5 } else { SINGULAR_SHARE });
        let depth = cell.depth + 1;
        let far = Cell {
            anchor: cell.anchor.clone(),
            from: cell.from.clone() + &near,
            length: cell.length - &near,
            rule: &self.quadrature.plain_rule,
            depth,
        };
        [Cell { length: near, depth, ..cell }, far]
    }

    /// Whether it is a source's end, and not its start, that faces the target.
    fn faces_with_end(&self, source: &Nodes<S>) -> bool {
        (self.side() == Side::Below) == (self.quadrature.grid.direction(source.panel) > 0)
    }

    /// How far in `s` the singularities of a kernel with a singular diagonal lie from a source's near end.
    fn clearance(&self, source: &Nodes<S>) -> f64 {
        let (Target { nodes, index }, grid) = (&self.target, &self.quadrature.grid);
        let map = grid.map(source.panel);
        let near_end = if self.faces_with_end(source) { source.panel.end } else { source.panel.start };
        match (self.ends_within(source), map.power) {
            (true, 1) => f64::INFINITY,
            // The map adds complex singularities, at the target turned by the angle `2 pi / q`.
            (true, power) => nodes.places[*index].to_f64() * (2.0 / f64::from(power)).min(0.5),
            (false, _) if self.shares_segment(source) => {
                (S::of(nodes.panel.start) - S::of(near_end) + &nodes.steps[*index]).to_f64().abs()
            }
            (false, power) => {
                let (distance, slope) = map.distance_and_slope(&S::of(near_end));
                let faces_breakpoint = grid.breakpoint_faces(source.panel.segment, nodes.panel.segment);
                let within = if faces_breakpoint { distance } else { map.length.clone() - distance };
                let gap = (self.distance_to_segment(source) + within).mag();
                match slope.is_zero() {
                    true => (gap / map.length.mag()).powf(1.0 / f64::from(power)).to_f64() * 0.5,
                    false => (gap / slope.mag()).to_f64(),
                }
            }
        }
    }

    /// The least factor by which a singular diagonal lets the kernel's coefficients fall over the degree of a
    /// source's rule. Near a breakpoint the singularity is faint, and the first coefficients fall much faster.
    pub(super) fn decay(&self, source: &Nodes<S>) -> Mag {
        if self.quadrature.diagonal_rules[self.term].is_plain {
            return Mag::ZERO;
        }
        let singularity = 1.0 + 2.0 * self.clearance(source) / source.panel.width();
        let ellipse = singularity + (singularity * singularity - 1.0).sqrt();
        Mag::new(ellipse.powi(-(self.quadrature.grid.node_count() as i32)))
    }

    /// The ends of the part of `source` on the term's side: first the one that faces the target.
    fn covered_part(&self, source: &Nodes<S>) -> [Joint<'a, S>; 2] {
        let quadrature = self.quadrature;
        let joint = |s: f64| Joint {
            step: S::of(s) - S::of(source.panel.start),
            offset: S::zero(),
            rule: if s == 0.0 {
                quadrature.breakpoint_rule(self.term, source.panel.segment)
            } else {
                &quadrature.plain_rule
            },
        };
        let mut ends = source.panel.ends().map(joint);
        if self.faces_with_end(source) {
            ends.reverse();
        }
        if self.ends_within(source) {
            ends[0] =
                Joint { step: self.step_from(source), offset: S::zero(), rule: &quadrature.diagonal_rules[self.term] };
        }
        ends
    }

    /// Fractions of `length` that grow geometrically away from a singular diagonal.
    fn graded_fractions(&self, source: &Nodes<S>, length: &S) -> impl Iterator<Item = S> + use<S> {
        let clearance = self.clearance(source) / length.to_f64().abs();
        let count = ((1.0 + 1.0 / clearance).ln() / self.quadrature.grading.ln()).ceil().min(MOST_GRADED_CELLS);
        let ratio = (1.0 + 1.0 / clearance).powf(1.0 / count);
        (1..count as i32).map(move |k| S::of(clearance * (ratio.powi(k) - 1.0)))
    }

    /// The covered part of the panel, cut at moving kinks and graded towards a singular diagonal.
    pub(super) fn first_cells(&mut self, source: &Nodes<S>) -> Result<Vec<Cell<'a, S>>> {
        let (quadrature, [near, far]) = (self.quadrature, self.covered_part(source));
        let length = far.step.clone() - &near.step;
        let mut fractions = self.moving_kinks(source, &near.step, &length)?;
        fractions.retain(|fraction| !self.ends_within(source) || fraction.mag() > S::epsilon().powf(ON_DIAGONAL));
        if !quadrature.diagonal_rules[self.term].is_plain {
            fractions.extend(self.graded_fractions(source, &length));
        }
        if fractions.is_empty() && !near.rule.is_plain && !far.rule.is_plain {
            fractions.push(S::of(0.5));
        }
        fractions.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let inner = fractions.into_iter().map(|fraction| Joint {
            step: near.step.clone(),
            offset: fraction * &length,
            rule: &quadrature.plain_rule,
        });
        let joints: Vec<Joint<S>> = [Joint { step: near.step.clone(), offset: S::zero(), rule: near.rule }]
            .into_iter()
            .chain(inner)
            .chain([far])
            .collect();
        let cell = |pair: &[Joint<'a, S>]| {
            let (from, to) = if pair[1].rule.is_plain { (&pair[0], &pair[1]) } else { (&pair[1], &pair[0]) };
            let length = to.step.clone() - &from.step + (to.offset.clone() - &from.offset);
            Cell { anchor: from.step.clone(), from: from.offset.clone(), length, rule: from.rule, depth: 0 }
        };
        Ok(joints.windows(2).map(cell).filter(|cell| !cell.length.is_zero()).collect())
    }

    /// The fractions of `length` from `start` at which a kink's indicator changes sign.
    fn moving_kinks(&mut self, source: &Nodes<S>, start: &S, length: &S) -> Result<Vec<S>> {
        let mut found = Vec::new();
        for (index, _) in
            self.form(source).features.iter().enumerate().filter(|(_, feature)| **feature == Feature::Kink)
        {
            let mut indicator = |fraction: &S| self.indicator_at(source, index, start, &(fraction.clone() * length));
            let fractions = (0..=KINK_PROBES).map(|k| S::int(k) / S::int(KINK_PROBES));
            let mut probes =
                fractions.map(|at| Ok(Sample { value: indicator(&at)?, at })).collect::<Result<Vec<_>>>()?;

            for dip in dips(&probes, &mut indicator)? {
                probes.insert(probes.partition_point(|probe| probe.at < dip.at), dip);
            }
            for pair in probes.windows(2).filter(|pair| (pair[0].value > S::zero()) != (pair[1].value > S::zero())) {
                found.push(zero_between(pair[0].clone(), pair[1].clone(), &mut indicator)?);
            }
        }
        Ok(found)
    }
}
