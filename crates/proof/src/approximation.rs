//! The function that the proof is built around: for each unknown, exact polynomials on panels.
//!
//! They are fitted to samples. Poor samples give a large residual, and no false bound.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use barycas_number::{Mag, Result, control, fail};
use rug::{Float, Rational};

use crate::chebyshev::{Model, Rules};
use crate::formula::Formula;
use crate::interval::Interval;
use crate::span::Span;

const MOST_PANELS: usize = 4_000;
/// A span that meets more panels gets a constant.
const MOST_JOINED: usize = 6;

type Values<'a> = dyn Fn(&Rational) -> Result<Float> + Sync + 'a;

/// Values of one unknown, as a solver has them.
pub struct Sampled<'a> {
    pub at: Box<Values<'a>>,
    /// Rising. Where they crowd, it has a narrow feature.
    pub joints: Vec<f64>,
}

pub(crate) struct Approximation {
    /// For each unknown, from left to right. At a joint, either polynomial may be taken for the value.
    panels: Vec<Vec<Model>>,
    negligible: Mag,
    rules: Rules,
    made: Mutex<BTreeMap<(usize, Span), Arc<Model>>>,
}

impl Approximation {
    pub fn new(panels: Vec<Vec<Model>>, negligible: Mag) -> Approximation {
        let panels = panels.into_iter().map(|own| own.into_iter().map(Model::polynomial).collect()).collect();
        Approximation { panels, negligible, rules: Rules::new(), made: Mutex::default() }
    }

    /// Halves each panel until the last coefficients are below `noise`.
    pub fn fit(unknowns: &[Sampled], noise: Mag, points: usize, deepest: u32) -> Result<Approximation> {
        const WATCHED: usize = 3;
        const MOST_JOINTS: usize = 2;
        let rule = Rules::new().with(points);
        let mut all = Vec::new();
        for unknown in unknowns {
            let (mut panels, mut pending) = (Vec::new(), vec![Span::unit()]);
            while !pending.is_empty() {
                let fitted = control::map(pending.len(), 1e6, |at| {
                    let span = &pending[at];
                    let inner = unknown.joints.iter().filter(|joint| span.lower < **joint && span.upper > **joint);
                    if inner.count() > MOST_JOINTS {
                        return Ok(None);
                    }
                    let sample = |point: &Interval| {
                        Ok(Interval::exactly(&(unknown.at)(&point.ends()[0].to_rational().unwrap_or_default())?))
                    };
                    let points = Span::resolving(&[span], || rule.points(span));
                    let coefficients = rule.coefficients(&points.iter().map(sample).collect::<Result<Vec<_>>>()?);
                    let is_fine = coefficients.iter().rev().take(WATCHED).all(|own| own.mag() <= noise * 0.25);
                    Ok(is_fine.then(|| Model::new(span, &coefficients, Mag::ZERO, noise * 0.25)))
                })?;
                for (span, model) in std::mem::take(&mut pending).into_iter().zip(fitted) {
                    if span.depth() > deepest || panels.len() + pending.len() > MOST_PANELS {
                        fail!(NotConverged, "the solution is too rough to be followed by polynomials");
                    }
                    model.map_or_else(|| pending.extend(span.halves()), |model| panels.push(model));
                }
            }
            panels.sort_by(|a: &Model, b| a.span().cmp(b.span()));
            all.push(panels);
        }
        Ok(Approximation::new(all, noise))
    }

    pub fn panels(&self, unknown: usize) -> &[Model] {
        &self.panels[unknown]
    }

    /// A bound of an unknown's size.
    pub fn size(&self, unknown: usize) -> Mag {
        self.panels[unknown].iter().fold(Mag::ZERO, |most, panel| most.max(panel.range().mag()))
    }

    /// Drops the models that were made, so that they are made again at the ambient precision.
    pub fn forget(&self) {
        self.made.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// An unknown on any span.
    pub fn over(&self, unknown: usize, span: &Span) -> Arc<Model> {
        let (key, made) = ((unknown, span.clone()), || self.made.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(model) = made().get(&key) {
            return model.clone();
        }
        let model = Arc::new(self.joined(&self.panels[unknown], span));
        made().insert(key, model.clone());
        model
    }

    /// Any polynomial will do, with its largest distance from the panels as the remainder.
    fn joined(&self, panels: &[Model], span: &Span) -> Model {
        let met = &panels[panels.partition_point(|own| own.span().upper <= span.lower)
            ..panels.partition_point(|own| own.span().lower < span.upper)];
        if let [only] = met {
            return only.restricted(span, &self.rules, self.negligible);
        }
        if met.len() > MOST_JOINED {
            return Model::constant(span, met.iter().fold(met[0].range(), |hull, own| hull.hull(&own.range())));
        }
        let rule = self.rules.with(met.iter().fold(1, |most, own| most.max(own.count())) * 5 / 4 + 2);
        let value = |point: &Interval| {
            let panel = met.iter().find(|own| own.span().upper >= *point.ends()[0]).unwrap_or(&met[met.len() - 1]);
            panel.polynomial_at(std::slice::from_ref(point)).swap_remove(0)
        };
        let values: Vec<_> = Span::resolving(&[span], || rule.points(span).iter().map(value).collect());
        let joined = Model::new(span, &rule.coefficients(&values), Mag::ZERO, self.negligible).polynomial();
        let distance = |panel: &Model| {
            let common = panel.span().meet(span)?;
            let [own, other] = [panel, &joined].map(|own| own.restricted(&common, &self.rules, Mag::ZERO));
            Some(own.plus(&other.negated()).range().mag())
        };
        joined.widened(met.iter().filter_map(distance).fold(Mag::ZERO, Mag::max))
    }

    /// The models of [`Names::scope`](crate::Names) that `formula` uses. All but the frozen ones are widened by `tube`.
    pub fn models(&self, formula: &Formula, [target, source]: [&Span; 2], tube: &[Mag]) -> Vec<Option<Arc<Model>>> {
        let count = self.panels.len();
        let model = |index: usize| {
            let (group, unknown) = (index / count, index % count);
            let model = self.over(unknown, if group == 1 { source } else { target });
            match tube.get(unknown).filter(|_| group < 2) {
                Some(radius) => Arc::new(model.widened(*radius)),
                None => model,
            }
        };
        (0..3 * count).map(|index| formula.uses_model(index).then(|| model(index))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{holds, interval};

    #[test]
    fn a_model_across_a_joint_covers_both_panels() {
        let [left, right] = Span::unit().halves();
        let step = vec![Model::constant(&left, interval(0.0, 0.0)), Model::constant(&right, interval(1.0, 1.0))];
        let model = Approximation::new(vec![step], Mag::ZERO).over(0, &Span::unit());
        let middle = &model.at(&[interval(0.5, 0.5)])[0];
        assert!(holds(middle, 0.0) && holds(middle, 1.0));
    }
}
