//! A formula on a rectangle of its two variables, as a polynomial with a proved remainder.
//!
//! If `f` is analytic inside the Bernstein ellipse `rho`, and within `M` of a constant there, its interpolant at `m`
//! Chebyshev points is off by at most `4 M rho^(1-m) / (rho - 1)` (Trefethen, Approximation Theory and Approximation
//! Practice, theorems 8.1 and 8.2). In two variables `f - I_x I_t f = (f - I_x f) + I_x (f - I_t f)`.
//!
//! Whatever is known only by an interval is a parameter: the bound holds for each of its values, and so at each point
//! for the one that it has there. That covers the remainders of models, and a variable in which `f` is not analytic.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use barycas_number::{Mag, Result, control, fail};
use rug::Rational;

use crate::chebyshev::{Model, Rules, lebesgue};
use crate::formula::Formula;
use crate::interval::Interval;
use crate::rectangle::Rectangle;
use crate::span::Span;

/// The ellipses that are tried.
const ELLIPSES: [f64; 10] = [1.5, 2.0, 3.0, 4.5, 7.0, 12.0, 32.0, 256.0, 65_536.0, 1e12];
/// Operations on intervals, which take about half a minute.
const MOST_WORK: u64 = 150_000_000;
/// What a rectangle or a call costs beside a point.
const RECTANGLE_WORK: usize = 16;

/// The variable to split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Blame {
    Target,
    Source,
    Both,
}

pub(crate) struct Patch {
    /// At the Chebyshev points, by the first variable and then the second.
    pub values: Vec<Vec<Interval>>,
    pub remainder: Mag,
}

pub(crate) enum Fitted {
    Fine(Patch),
    /// The polynomial fits, but the models that the formula uses are too wide for the tolerance.
    Loose(Patch),
    Failed(Blame),
}

/// A formula with all that it needs.
pub(crate) struct Region<'a> {
    pub formula: &'a Formula,
    pub spans: [&'a Span; 2],
    pub parameter: &'a Rational,
    pub models: Vec<Option<Arc<Model>>>,
}

/// Interpolation along one variable.
struct Plan {
    count: usize,
    error: Mag,
}

pub(crate) struct Fitter {
    pub rules: Rules,
    most_points: usize,
    work: AtomicU64,
}

impl Fitted {
    pub fn fine(self) -> Option<Patch> {
        if let Fitted::Fine(patch) = self { Some(patch) } else { None }
    }
}

impl Region<'_> {
    pub fn range(&self) -> Result<Interval> {
        Span::resolving(&self.spans, || {
            let inputs = [self.spans[0].interval(), self.spans[1].interval(), Interval::rational(self.parameter)];
            Ok(self.formula.on_grid(inputs.each_ref().map(std::slice::from_ref), &self.models)?.get(0, 0).clone())
        })
    }

    /// Over a rectangle that holds the ellipse `rho` of one variable.
    fn continued(&self, axis: usize, rho: f64) -> Result<Rectangle> {
        let mut inputs = [self.spans[0].interval(), self.spans[1].interval(), Interval::rational(self.parameter)]
            .map(Rectangle::real);
        let [middle, half] = self.spans[axis].frame();
        let (rho, inverse) = (Mag::new(rho), Mag::ONE / Mag::new(rho));
        let reach = |twice: Mag| &half * &Interval::within(twice * 0.5);
        let minor = &Interval::exactly(&rho.to_float()) - &Interval::exactly(&rho.to_float()).recip();
        inputs[axis] = Rectangle { re: &middle + &reach(rho + inverse), im: reach(minor.mag()) };
        self.formula.continued(&inputs, &self.models)
    }
}

impl Fitter {
    pub fn new(most_points: usize) -> Fitter {
        Fitter { rules: Rules::new(), most_points, work: AtomicU64::new(0) }
    }

    fn spend(&self, region: &Region, shape: [usize; 2], times: usize) -> Result<()> {
        /// For each point, beside the formula.
        const SUMMING_WORK: usize = 4;
        let work = (times * (region.formula.cost(shape) + SUMMING_WORK * shape[0] * shape[1])) as u64;
        if self.work.fetch_add(work, Ordering::Relaxed) > MOST_WORK {
            fail!(NotConverged, "the formulas have features too narrow to be enclosed within the limit on work");
        }
        control::checkpoint()
    }

    /// The fewest points that reach `tolerance`, if any do. `spread` is that of the real values.
    fn plan(&self, region: &Region, axis: usize, spread: Mag, tolerance: Mag) -> Result<Option<Plan>> {
        let wanted = if spread.is_finite() { (spread / tolerance).log2() } else { 0.0 };
        let first = ELLIPSES.iter().rposition(|rho| rho.log2() * self.most_points as f64 <= wanted).unwrap_or(0);
        let mut best: Option<Plan> = None;
        for rho in ELLIPSES[first..].iter().copied() {
            self.spend(region, [1, 1], RECTANGLE_WORK)?;
            let values = region.continued(axis, rho)?;
            if !values.is_finite() {
                break;
            }
            if values.is_real() {
                return Ok(Some(Plan { count: 1, error: Mag::ZERO }));
            }
            let mut plan =
                Plan { count: 1, error: (values.re.centred().1 + values.im.mag()) * 4.0 / Mag::new(rho - 1.0) };
            while plan.error > tolerance && plan.count <= 4 * self.most_points {
                plan = Plan { count: plan.count + 1, error: plan.error / Mag::new(rho) };
            }
            if best.as_ref().is_some_and(|best| best.count <= plan.count && best.error <= tolerance) {
                break;
            }
            best = Some(plan);
        }
        Ok(best.filter(|best| best.count <= self.most_points))
    }

    pub fn fit(&self, region: &Region, tolerance: Mag) -> Result<Fitted> {
        self.spend(region, [1, 1], RECTANGLE_WORK)?;
        let (middle, spread) = region.range()?.centred();
        if spread <= tolerance {
            return Ok(Fitted::Fine(Patch { values: vec![vec![middle]], remainder: spread }));
        }
        Span::resolving(&region.spans, || {
            let plans = [
                self.plan(region, 0, spread, tolerance * 0.25)?,
                self.plan(region, 1, spread, tolerance * (0.25 / lebesgue(self.most_points)))?,
            ];
            if plans.iter().all(Option::is_none) {
                return Ok(Fitted::Failed(Blame::Both));
            }
            let patch = self.interpolate(region, &plans)?;
            Ok(match plans {
                _ if patch.remainder <= tolerance => Fitted::Fine(patch),
                [None, _] => Fitted::Failed(Blame::Target),
                [_, None] => Fitted::Failed(Blame::Source),
                _ => Fitted::Loose(patch),
            })
        })
    }

    /// Without a plan, a variable's whole span is its one point.
    fn interpolate(&self, region: &Region, plans: &[Option<Plan>; 2]) -> Result<Patch> {
        let [targets, sources] = [0, 1].map(|axis| match &plans[axis] {
            Some(plan) => self.rules.with(plan.count).points(region.spans[axis]),
            None => vec![region.spans[axis].interval()],
        });
        self.spend(region, [targets.len(), sources.len()], 1)?;
        let grid =
            region.formula.on_grid([&targets, &sources, &[Interval::rational(region.parameter)]], &region.models)?;
        let mut widest = Mag::ZERO;
        let mut centre = |row: usize, column: usize| {
            let (middle, radius) = grid.get(row, column).centred();
            widest = widest.max(radius);
            middle
        };
        let values =
            (0..targets.len()).map(|row| (0..sources.len()).map(|column| centre(row, column)).collect()).collect();
        let [along_target, along_source] =
            plans.each_ref().map(|plan| plan.as_ref().map_or(Mag::ZERO, |own| own.error));
        let remainder = along_target + (along_source + widest * lebesgue(sources.len())) * lebesgue(targets.len());
        Ok(Patch { values, remainder })
    }

    /// The integral over the second variable, against a weight with these `moments` of the `T_k` and this absolute `mass`.
    pub fn integral(&self, patch: &Patch, span: &Span, moments: &[Interval], mass: Mag) -> Model {
        let count = patch.values[0].len();
        let transform = &self.rules.with(count).transform;
        let weights: Vec<_> = (0..count).map(|j| Interval::dot(transform.iter().map(|row| &row[j]), moments)).collect();
        let values: Vec<_> = patch.values.iter().map(|row| Interval::dot(row, &weights)).collect();
        Model::new(span, &self.rules.with(values.len()).coefficients(&values), patch.remainder * mass, Mag::ZERO)
    }

    /// A formula of the first variable alone.
    pub fn model(&self, region: &Region, tolerance: Mag) -> Result<Option<Model>> {
        let patch = self.fit(region, tolerance)?.fine().filter(|patch| patch.values[0].len() == 1);
        Ok(patch.map(|patch| self.integral(&patch, region.spans[0], &[Interval::whole(1)], Mag::ONE)))
    }
}

#[cfg(test)]
mod tests {
    use barycas_algebra::Expr;

    use super::*;
    use crate::formula::Meaning;
    use crate::testing::{holds, interval, names};

    /// With the first unknown as `model`, at the first variable.
    fn fitted(value: &Expr, model: Option<Model>, tolerance: f64) -> Option<Patch> {
        let names = names();
        let mut scope = names.scope();
        scope.insert(names.at_target[0].clone(), Meaning::Model(0, (&names.x).into()));
        let (formula, unit) = (Formula::new(value, &scope).unwrap(), Span::unit());
        let models = vec![model.map(Arc::new)];
        let region = Region { formula: &formula, spans: [&unit, &unit], parameter: Rational::ZERO, models };
        Fitter::new(24).fit(&region, Mag::new(tolerance)).unwrap().fine()
    }

    fn at_one(patch: &Patch, moments: &[Interval]) -> Interval {
        Fitter::new(24).integral(patch, &Span::unit(), moments, Mag::ONE).at(&[interval(1.0, 1.0)]).remove(0)
    }

    #[test]
    fn the_remainder_covers_interpolation_along_the_target() {
        let patch = fitted(&Expr::from(&names().x).exp().unwrap(), None, 1e-4).unwrap();
        assert!(holds(&at_one(&patch, &[Interval::whole(1)]), std::f64::consts::E));
    }

    #[test]
    fn the_remainder_covers_interpolation_along_the_source() {
        let patch = fitted(&Expr::from(&names().t).exp().unwrap(), None, 1e-4).unwrap();
        // These moments take the value at t = 1.
        assert!(holds(&at_one(&patch, &vec![Interval::whole(1); 24]), std::f64::consts::E));
    }

    #[test]
    fn the_remainder_covers_the_widths_of_the_values() {
        let (names, model) = (names(), Model::constant(&Span::unit(), interval(0.99, 1.01)));
        let patch = fitted(&(Expr::from(&names.x) * &names.at_target[0]), Some(model), 0.1).unwrap();
        let value = at_one(&patch, &[Interval::whole(1)]);
        assert!(holds(&value, 0.9901) && holds(&value, 1.0099));
        let patch =
            fitted(&Expr::from(&names.at_target[0]), Some(Model::constant(&Span::unit(), interval(1.0, 2.0))), 1.0);
        assert!(holds(&at_one(&patch.unwrap(), &[Interval::whole(1)]), 2.0));
    }

    #[test]
    fn a_bump_between_all_points_is_not_missed() {
        let offset = Expr::from(&names().x) - Expr::ratio(3141, 10_000);
        let bump = (offset.pow(2).unwrap() * -100_000_000).exp().unwrap();
        assert!(fitted(&bump, None, 1e-3).is_none());
    }
}
