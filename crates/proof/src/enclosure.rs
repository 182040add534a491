//! Polynomials and bounds for one formula on the unit interval or square, for those who approximate it.

use barycas_algebra::Expr;
use barycas_number::{Mag, Result, control, fail, precision};
use rug::{Float, Rational};

use crate::approximation::{Approximation, Sampled};
use crate::chebyshev::{Model, lebesgue};
use crate::formula::Formula;
use crate::patch::{Blame, Fitted, Fitter, Region};
use crate::span::Span;
use crate::system::Names;
use crate::theorem::Effort;

/// A Chebyshev series between two points.
pub struct Panel {
    pub ends: [Rational; 2],
    pub coefficients: Vec<Float>,
    pub remainder: Mag,
}

/// An absolute tolerance, and about the size of what it is for.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub absolute: Mag,
    pub size: Mag,
}

impl From<&Model> for Panel {
    fn from(model: &Model) -> Panel {
        let Span { lower, upper } = model.span().clone();
        Panel { ends: [lower, upper], coefficients: model.coefficients(), remainder: model.remainder() }
    }
}

struct Encloser {
    formula: Formula,
    fitter: Fitter,
    tolerance: Mag,
    deepest: u32,
}

impl Encloser {
    fn run<T>(
        value: &Expr,
        names: &Names,
        tolerance: Tolerance,
        richness: usize,
        work: impl FnOnce(&Encloser) -> Result<T>,
    ) -> Result<T> {
        let effort = Effort::new(tolerance.absolute / tolerance.size);
        precision::with_bits(effort.bits, || {
            let formula = Formula::new(value, &names.scope())?;
            work(&Encloser {
                formula,
                fitter: Fitter::new(richness * effort.points),
                tolerance: tolerance.absolute,
                deepest: effort.deepest,
            })
        })
    }

    fn region<'a>(&'a self, spans: [&'a Span; 2]) -> Result<Region<'a>> {
        if spans.iter().any(|own| own.depth() > self.deepest) {
            fail!(
                NotConverged,
                "the function jumps, is unbounded or has no value {:.3} of the way along its interval",
                spans[0].lower.to_f64()
            );
        }
        Ok(Region { formula: &self.formula, spans, parameter: Rational::ZERO, models: Vec::new() })
    }

    fn panels(&self, span: &Span) -> Result<Vec<Panel>> {
        if let Some(model) = self.fitter.model(&self.region([span, span])?, self.tolerance)? {
            return Ok(vec![Panel::from(&model)]);
        }
        let halves = span.halves();
        Ok(control::map(2, 1e6, |at| self.panels(&halves[at]))?.into_iter().flatten().collect())
    }

    fn largest(&self, spans: [&Span; 2]) -> Result<Mag> {
        let axis = match self.fitter.fit(&self.region(spans)?, self.tolerance)? {
            Fitted::Fine(patch) | Fitted::Loose(patch) => {
                let most = patch.values.iter().flatten().fold(Mag::ZERO, |most, own| most.max(own.mag()));
                return Ok(most * lebesgue(patch.values.len()) * lebesgue(patch.values[0].len()) + patch.remainder);
            }
            Fitted::Failed(Blame::Both) => usize::from(spans[1].width() > spans[0].width()),
            Fitted::Failed(blame) => usize::from(blame == Blame::Source),
        };
        let halves = spans[axis].halves();
        let half = |at: usize| self.largest(if axis == 0 { [&halves[at], spans[1]] } else { [spans[0], &halves[at]] });
        Ok(control::map(2, 1e6, half)?.into_iter().fold(Mag::ZERO, Mag::max))
    }
}

/// From left to right. Each is proved to be within its remainder of a formula in `names.x`.
pub fn panels(value: &Expr, names: &Names, tolerance: Tolerance) -> Result<Vec<Panel>> {
    Encloser::run(value, names, tolerance, 1, |own| own.panels(&Span::unit()))
}

/// As [`panels`], but nothing is proved: each remainder is the tolerance that the last coefficients met.
pub fn sampled_panels(function: Sampled, tolerance: Tolerance) -> Result<Vec<Panel>> {
    let effort = Effort::new(tolerance.absolute / tolerance.size);
    // An even number of points keeps off the middle, where a formula is often 0/0.
    let points = effort.points.next_multiple_of(2);
    let fitted = precision::with_bits(effort.bits, || {
        Approximation::fit(&[function], tolerance.absolute, points, effort.deepest)
    })?;
    Ok(fitted.panels(0).iter().map(|own| Panel { remainder: tolerance.absolute, ..own.into() }).collect())
}

/// A proved bound on the size of a formula in `names.x` and `names.t`. It may be some ten times too large.
pub fn largest(value: &Expr, names: &Names, tolerance: Tolerance) -> Result<Mag> {
    // In two variables, fewer patches of a higher degree are the cheaper.
    Encloser::run(value, names, tolerance, 3, |own| own.largest([&Span::unit(), &Span::unit()]))
}
