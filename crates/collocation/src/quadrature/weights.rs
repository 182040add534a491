//! The weights of a source panel at a target: from its own rule if that serves, and otherwise from cells.

use barycas_number::{Mag, Real, control};

use super::rules::RuleTest;
use super::sampling::{Integrand, Scratch};
use crate::failure::{Failure, Quantity, Result};
use crate::mesh::Nodes;

/// The most cells for one target and one panel.
const MOST_CELLS: usize = 20_000;
/// Halvings after which a feature that indicators still suspect is narrower than any that matters.
const MOST_DEPTH: u32 = 150;
/// A cell of this many units of rounding in `s` cannot be cut.
const NARROWEST_UNITS: f64 = 4.0;
/// A rule whose null rule is below this fraction of its result has that result's size right.
const ROUGHLY_RESOLVED: f64 = 0.1;
/// Otherwise only this fraction of the result counts towards the scale, since it may be far too large. Empirical.
const UNRESOLVED_CREDIT: f64 = 1e-3;
/// A cell that adds less than this fraction of the tolerance is left out.
const NEGLIGIBLE: f64 = 0.01;

/// The weights from a panel's own rule.
struct Trial<S> {
    weights: Vec<S>,
    test: RuleTest,
}

impl<S: Real> Integrand<'_, S> {
    /// The weights for each of `sources`, which must all lie within the term's limits and on its side.
    pub fn weights(&mut self, sources: &[&Nodes<S>]) -> Result<Vec<Vec<S>>> {
        // All trials come first, since they set the scale.
        let trials = sources.iter().map(|source| self.try_own_rule(source)).collect::<Result<Vec<_>>>()?;
        let mut all = Vec::with_capacity(sources.len());
        for (source, trial) in sources.iter().zip(trials) {
            all.push(match trial {
                Some(trial) if self.quadrature.resolves(trial.test, self.scale, self.decay(source)) => trial.weights,
                trial => self.by_cells(source, trial.is_some())?,
            });
        }
        Ok(all)
    }

    /// `None` where that rule is known not to serve.
    fn try_own_rule(&mut self, source: &Nodes<S>) -> Result<Option<Trial<S>>> {
        if self.ends_within(source)
            || self.quadrature.needs_breakpoint_rule(self.term, source.panel)
            || self.form(source).has_kink()
        {
            return Ok(None);
        }
        self.sample_at_nodes(source)?;
        let values = self.scratch.registers.output(0);
        let mut test = RuleTest::of(&source.weights, &source.null_rules, values);
        if self.may_hide_feature(source) || !test.size.is_finite() {
            test.null = Mag::INFINITY;
        }
        if test.size.is_finite() {
            let credit = if test.null < test.size * ROUGHLY_RESOLVED { 1.0 } else { UNRESOLVED_CREDIT };
            self.scale = self.scale.max(test.size * credit);
        }
        Ok(Some(Trial { weights: source.weighted(values), test }))
    }

    /// The kernel at the nodes of a distant source, if the polynomial through those values can stand for it there.
    pub fn interpolable(&mut self, source: &Nodes<S>) -> Result<Option<&[S]>> {
        if self.form(source).has_kink() {
            return Ok(None);
        }
        self.sample_at_nodes(source)?;
        if self.may_hide_feature(source) {
            return Ok(None);
        }
        let (rule, values) = (&self.quadrature.grid.basis.rule, self.scratch.registers.output(0));
        let test = RuleTest::of(&rule.weights, &rule.null_rules, values).scaled(S::sum(&source.weights).mag() * 0.5);
        Ok((test.size.is_finite() && self.quadrature.resolves(test, self.scale, Mag::ONE)).then_some(values))
    }

    fn by_cells(&mut self, source: &Nodes<S>, has_failed_whole: bool) -> Result<Vec<S>> {
        let quadrature = self.quadrature;
        // The cells nearest the target come first, since they set the scale.
        let mut pending: Vec<_> = self.first_cells(source)?.into_iter().rev().collect();
        if has_failed_whole && pending.len() == 1 {
            pending = pending.drain(..).flat_map(|cell| self.halves(cell)).collect();
        }
        self.scratch.doubled.clear();
        self.scratch.weighted.clear();
        let (centre, stretch) = (S::of(source.panel.width() / 2.0), S::of(4.0) / S::of(source.panel.width()));
        for count in 0.. {
            let Some(cell) = pending.pop() else { break };
            control::checkpoint()?;
            self.sample_cell(source, [&cell.anchor, &cell.from], &cell.length, &cell.rule.offsets)?;
            let half = cell.length.abs() * S::of(0.5);
            let test = RuleTest::of(&cell.rule.weights, &cell.rule.null_rules, &self.scratch.values).scaled(half.mag());
            if !test.size.is_finite() {
                return Err(Failure::NotFinite { quantity: Quantity::Kernel, place: self.target_position() });
            }
            let is_suspect = self.may_hide_feature(source) && cell.depth < MOST_DEPTH;
            if is_suspect || !quadrature.resolves(test, self.scale, Mag::ZERO) {
                let from = S::of(source.panel.start) + &cell.anchor + &cell.from;
                let place = if self.ends_within(source) && cell.depth < MOST_DEPTH { &cell.from } else { &from };
                if count > MOST_CELLS || cell.length.mag() < place.mag() * S::epsilon() * NARROWEST_UNITS {
                    let source = quadrature.grid.map(source.panel).rough_position(from.to_f64());
                    return Err(Failure::Quadrature { target: self.target_position(), source });
                }
                self.scale = self.scale.max(test.size * UNRESOLVED_CREDIT);
                pending.extend(self.halves(cell).into_iter().rev());
                continue;
            }
            self.scale = self.scale.max(test.size);
            if test.size > self.scale * quadrature.tolerance * NEGLIGIBLE {
                let Scratch { steps, values, doubled, weighted, .. } = &mut *self.scratch;
                doubled.extend(steps.drain(..).map(|step| (step - &centre) * &stretch));
                weighted.extend(values.drain(..).zip(&cell.rule.weights).map(|(value, weight)| value * weight * &half));
            }
        }
        let Scratch { doubled, weighted, values, .. } = &mut *self.scratch;
        let mut weights = quadrature.grid.basis.weights_for(doubled, weighted, values);
        // The cells integrated the singular factor, which the density's values hold too.
        if let (Some(factors), power @ 1..) = (&source.singular_factors, quadrature.term(self.term).density.power) {
            weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight /= &factor.powi(power as i64));
        }
        Ok(weights)
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::program::Rounding;

    use super::*;
    use crate::mesh::{Grid, Resolution};
    use crate::plan::Plan;
    use crate::plan::testing::{abel, logarithmic};
    use crate::quadrature::{Quadrature, Target};

    /// Integrates `density` up to each node of four panels, and compares with `moment`.
    fn assert_moments(plan: &Plan, density: fn(f64) -> f64, moment: fn(f64) -> f64) {
        let grid = Grid::<f64>::new(&plan.segments, 19, 12.0, Rounding::Nearest).unwrap();
        let nodes: Vec<_> = grid
            .halved(&grid.halved(&grid.first_panels()))
            .into_iter()
            .map(|panel| grid.nodes(panel).unwrap())
            .collect();
        let quadrature = Quadrature::new(plan, grid, Resolution::new(12.0), 0.05, Rounding::Nearest).unwrap();
        for (panel, index) in (0..4).flat_map(|panel| (0..19).map(move |index| (panel, index))) {
            let (target, sources) =
                (Target { nodes: &nodes[panel], index }, nodes[..=panel].iter().collect::<Vec<_>>());
            let mut integrand = Integrand {
                quadrature: &quadrature,
                term: 0,
                target,
                scratch: &mut Scratch::default(),
                scale: Mag::ZERO,
            };
            let weights = integrand.weights(&sources).unwrap().concat();
            let values: Vec<f64> = sources.iter().flat_map(|source| &source.positions).map(|t| density(*t)).collect();
            let (found, want) = (f64::dot(&weights, &values), moment(nodes[panel].positions[index]));
            assert!((found - want).abs() < 1e-13, "panel {panel}, node {index}: {found}, not {want}");
        }
    }

    #[test]
    fn weights_give_the_beta_integrals_of_a_power_kernel() {
        assert_moments(&abel(-1, 2), f64::sqrt, |x| std::f64::consts::FRAC_PI_2 * x);
        assert_moments(&abel(-2, 3), |t| t, |x| 2.25 * x.powf(4.0 / 3.0));
    }

    #[test]
    fn weights_give_the_moments_of_a_logarithm() {
        assert_moments(&logarithmic(), |t| t, |x| x * x * (x.ln() / 2.0 - 0.75));
    }
}
