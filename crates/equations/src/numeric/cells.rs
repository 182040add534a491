//! Where a source panel is cut for product integration: at the target, at kinks, and towards singularities.

use barycas_algebra::numeric::GuardKind;
use barycas_number::{Mag, Real, Result};

use super::cell_rule::CellRule;
use super::grid::Nodes;
use super::quadrature::{Row, Target};
use super::system::Side;

/// A piece of a panel in `s`, measured from its `span[0]`, whose rule has its singular end at `from`.
pub(super) struct Cell<'a, S> {
    pub from: S,
    /// Signed.
    pub length: S,
    pub rule: &'a CellRule<S>,
    pub depth: u32,
}

impl<'a, S: Real> Row<'a, S> {
    pub fn halves(&self, cell: Cell<'a, S>) -> [Cell<'a, S>; 2] {
        let near = cell.length.clone() * S::of(if cell.rule.is_plain { 0.5 } else { 0.375 });
        let far = Cell {
            from: cell.from.clone() + &near,
            length: cell.length - &near,
            rule: &self.grid.plain_rule,
            depth: cell.depth + 1,
        };
        [Cell { length: near, depth: cell.depth + 1, ..cell }, far]
    }

    /// Which end of a source's span faces the target.
    fn near_end(&self, source: &Nodes<S>) -> usize {
        usize::from((self.side() == Side::Below) == (self.grid.frames[source.panel.segment].direction > 0))
    }

    /// How far in `s` the singularities of a kernel with a singular diagonal lie from a source's near end.
    /// On the target's own panel, they are the complex ones that the change of variable adds.
    fn clearance(&self, source: &Nodes<S>) -> f64 {
        let (Target { nodes, index }, frame) = (&self.target, &self.grid.frames[source.panel.segment]);
        let end = source.panel.span[self.near_end(source)];
        match (self.is_own(source), frame.power) {
            (true, 1) => f64::INFINITY,
            (true, power) => nodes.places[*index].to_f64() * (2.0 / f64::from(power)).min(0.5),
            (false, _) if nodes.panel.segment == source.panel.segment => {
                (S::of(nodes.panel.span[0]) - S::of(end) + &nodes.steps[*index]).to_f64().abs()
            }
            (false, _) => {
                let (distance, slope) = frame.distance(&S::of(end));
                let faces_anchor = self.grid.anchor_faces(source.panel.segment, nodes.panel.segment);
                let gap =
                    (self.reach(source) + if faces_anchor { distance } else { frame.length.clone() - distance }).mag();
                match slope.is_zero() {
                    true => (gap / frame.length.mag()).powf(1.0 / f64::from(frame.power)).to_f64() * 0.5,
                    false => (gap / slope.mag()).to_f64(),
                }
            }
        }
    }

    /// The least factor by which a singular diagonal lets the kernel's coefficients fall over the degree of a
    /// source's rule. Near an anchor the singularity is faint, and the first coefficients fall much faster.
    pub fn decay(&self, source: &Nodes<S>) -> Mag {
        if self.grid.diagonal_rules[self.term].is_plain {
            return Mag::ZERO;
        }
        let place = 1.0 + 2.0 * self.clearance(source) / source.panel.width();
        Mag::new((place + (place * place - 1.0).sqrt()).powi(-(self.grid.basis.len() as i32)))
    }

    /// The part of the panel on the term's side, cut at moving kinks and graded towards a singular diagonal.
    pub fn first_cells(&mut self, source: &Nodes<S>) -> Result<Vec<Cell<'a, S>>> {
        let (grid, segment) = (self.grid, source.panel.segment);
        let plain = &*grid.plain_rule;
        let origin = S::of(source.panel.span[0]);
        let rule_at = |s: f64| if s == 0.0 { grid.anchor_rule(self.term, segment) } else { plain };
        let mut ends = source.panel.span.map(|s| (S::of(s) - &origin, rule_at(s)));
        if self.near_end(source) == 1 {
            ends.reverse();
        }
        if self.is_own(source) {
            ends[0] = (self.step_from(source), &*grid.diagonal_rules[self.term]);
        }
        let length = ends[1].0.clone() - &ends[0].0;
        let mut fractions = self.moving_kinks(source, &ends[0].0, &length)?;
        if !grid.diagonal_rules[self.term].is_plain {
            let clearance = self.clearance(source) / length.to_f64().abs();
            let count = ((1.0 + 1.0 / clearance).ln() / grid.grading.ln()).ceil().min(60.0);
            let ratio = (1.0 + 1.0 / clearance).powf(1.0 / count);
            fractions.extend((1..count as i32).map(|k| S::of(clearance * (ratio.powi(k) - 1.0))));
        }
        if fractions.is_empty() && !ends[0].1.is_plain && !ends[1].1.is_plain {
            fractions.push(S::of(0.5));
        }
        fractions.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let inner = fractions.into_iter().map(|fraction| (fraction * &length + &ends[0].0, plain));
        let points: Vec<(S, &CellRule<S>)> =
            [ends[0].clone()].into_iter().chain(inner).chain([ends[1].clone()]).collect();
        let cell = |pair: &[(S, &'a CellRule<S>)]| {
            let (from, to) = if pair[1].1.is_plain { (&pair[0], &pair[1]) } else { (&pair[1], &pair[0]) };
            Cell { from: from.0.clone(), length: to.0.clone() - &from.0, rule: from.1, depth: 0 }
        };
        Ok(points.windows(2).map(cell).filter(|cell| !cell.length.is_zero()).collect())
    }

    /// The fractions of `length` from `start` at which a kink guard changes sign.
    fn moving_kinks(&mut self, source: &Nodes<S>, start: &S, length: &S) -> Result<Vec<S>> {
        const PROBES: usize = 16;
        let mut found = Vec::new();
        for (index, _) in self.form(source).guards.iter().enumerate().filter(|(_, kind)| **kind == GuardKind::Kink) {
            let mut guard = |fraction: &S| self.guard_at(source, index, start, &(fraction.clone() * length));
            let probes = (0..=PROBES)
                .map(|k| S::int(k) / S::int(PROBES))
                .map(|at| Ok((guard(&at)?, at)))
                .collect::<Result<Vec<_>>>()?;
            for pair in probes.windows(2).filter(|pair| (pair[0].0 > S::zero()) != (pair[1].0 > S::zero())) {
                // Regula falsi, with the Illinois halving.
                let (mut kept, mut latest) = (pair[0].clone(), pair[1].clone());
                for _ in 0..S::bits() {
                    let step = latest.0.clone() * (latest.1.clone() - &kept.1) / (latest.0.clone() - &kept.0);
                    if !step.is_finite() || step.mag() < S::epsilon() {
                        break;
                    }
                    let at = latest.1.clone() - step;
                    let value = guard(&at)?;
                    kept = if (value > S::zero()) == (latest.0 > S::zero()) {
                        (kept.0 * S::of(0.5), kept.1)
                    } else {
                        latest
                    };
                    latest = (value, at);
                }
                found.push(latest.1);
            }
        }
        Ok(found)
    }
}
