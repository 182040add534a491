//! A bound on the residual of the approximation, on each of the spans that [0, 1] is halved into.
//!
//! An integral is taken over each span of sources on the widest span of targets where a patch serves, and the sum is
//! handed down. From `x` back to an edge `e`, the substitution `t = x - s (x - e)` makes the weight one of `s` alone.
//! With a singular weight that edge is a span's width further off, so that the rest is analytic.

use barycas_algebra::{Expr, Symbol};
use barycas_number::{Mag, Result, control, fail};
use rug::Rational;

use crate::approximation::Approximation;
use crate::chebyshev::Model;
use crate::formula::{Formula, Meaning};
use crate::interval::Interval;
use crate::patch::{Blame, Fitted, Fitter, Region};
use crate::span::Span;
use crate::system::{Integrand, Names, Side, System};
use crate::weight::Weight;

/// An integrand, compiled.
struct Term {
    equation: usize,
    side: Side,
    weight: Weight,
    factor: Formula,
    whole: Formula,
    /// In `x` and `s`, each with the moments and the mass of its weight.
    near: Vec<(Formula, Vec<Interval>, Mag)>,
}

/// What is left of a term on a span of targets.
#[derive(Clone)]
struct Rest {
    sources: Vec<Span>,
    /// The integral between this point and `x`.
    edge: Option<Rational>,
}

pub(crate) struct Residual<'a> {
    approximation: &'a Approximation,
    fitter: Fitter,
    /// For each patch.
    tolerance: Mag,
    deepest: u32,
    locals: Vec<Formula>,
    terms: Vec<Term>,
    preconditioner: Vec<Vec<Formula>>,
    plain_moments: Vec<Interval>,
}

/// Bounds of `|S F|` for each unknown.
pub(crate) type Bounds = Vec<(Span, Vec<Mag>)>;

impl Term {
    fn new(
        equation: usize,
        Integrand { side, weight, factor }: &Integrand,
        names: &Names,
        points: usize,
    ) -> Result<Term> {
        let [s, edge, length] = ["s", "edge", "length"].map(Symbol::internal);
        let (mut scope, direction) = (names.scope(), if *side == Side::Above { -1 } else { 1 });
        scope.extend([
            (s.clone(), Meaning::Input(1)),
            (edge.clone(), Meaning::Input(2)),
            (length.clone(), Meaning::Defined((Expr::from(&names.x) - &edge) * direction)),
            (names.t.clone(), Meaning::Defined((Expr::one() - &s) * &length * direction + &edge)),
        ]);
        // The gap is `s` times the length, and its logarithm a sum.
        let power = Weight { has_logarithm: false, ..weight.clone() };
        let mut parts = vec![(weight, &power)];
        parts.extend(weight.has_logarithm.then_some((&power, weight)));
        let near = |(of_length, of_s): (&Weight, &Weight)| {
            let formula = Formula::new(&(of_length.formula(&length)? * &length * factor), &scope)?;
            Ok((formula, of_s.moments(points)?, of_s.mass(Rational::ONE)?.mag()))
        };
        Ok(Term {
            equation,
            side: *side,
            weight: weight.clone(),
            factor: Formula::new(factor, &names.scope())?,
            whole: Formula::new(&(weight.formula(&names.gap)? * factor), &names.scope_on(*side))?,
            near: parts.into_iter().map(near).collect::<Result<_>>()?,
        })
    }
}

impl Residual<'_> {
    pub fn bound(
        system: &System,
        approximation: &Approximation,
        tolerance: Mag,
        points: usize,
        deepest: u32,
    ) -> Result<Bounds> {
        let (names, mut terms) = (&system.names, Vec::new());
        let compile = |value: &Expr| Formula::new(value, &names.scope());
        for (index, equation) in system.equations.iter().enumerate() {
            for integrand in &equation.integrands {
                terms.push(Term::new(index, integrand, names, points)?);
            }
        }
        let rest = |term: &Term| match term.side {
            Side::Whole => Rest { sources: vec![Span::unit()], edge: None },
            Side::Below => Rest { sources: Vec::new(), edge: Some(0.into()) },
            Side::Above => Rest { sources: Vec::new(), edge: Some(1.into()) },
        };
        let rests = terms.iter().map(rest).collect();
        let residual = Residual {
            approximation,
            fitter: Fitter::new(points),
            tolerance,
            deepest,
            locals: system.equations.iter().map(|own| compile(&own.local)).collect::<Result<_>>()?,
            terms,
            preconditioner: system
                .preconditioner
                .iter()
                .map(|row| row.iter().map(compile).collect())
                .collect::<Result<_>>()?,
            plain_moments: Weight::plain().moments(points)?,
        };
        residual.on(&Span::unit(), vec![Model::constant(&Span::unit(), Interval::whole(0)); system.size()], rests)
    }

    fn region<'a>(&self, formula: &'a Formula, spans: [&'a Span; 2]) -> Region<'a> {
        Region { formula, spans, parameter: Rational::ZERO, models: self.approximation.models(formula, spans, &[]) }
    }

    fn check_depth(&self, span: &Span) -> Result<()> {
        if span.depth() > self.deepest {
            fail!(
                NotConverged,
                "a formula jumps, is unbounded or has no value {:.3} of the way along the interval",
                span.lower.to_f64()
            );
        }
        Ok(())
    }

    /// `sums` are the integrals that are done, for each equation.
    fn on(&self, target: &Span, mut sums: Vec<Model>, mut rests: Vec<Rest>) -> Result<Bounds> {
        self.check_depth(target)?;
        for (term, rest) in self.terms.iter().zip(&mut rests) {
            let sum = &mut sums[term.equation];
            self.add_near(term, target, rest, sum)?;
            self.add_far(term, target, rest, sum)?;
        }

        if rests.iter().all(|rest| rest.sources.is_empty() && rest.edge.is_none())
            && let Some(bounds) = self.finish(target, &sums)?
        {
            return Ok(vec![(target.clone(), bounds)]);
        }
        let halves = target.halves();
        let half = |at: usize| {
            let part = |sum: &Model| sum.restricted(&halves[at], &self.fitter.rules, self.tolerance * 0.01);
            self.on(&halves[at], sums.iter().map(part).collect(), rests.clone())
        };
        Ok(control::map(2, 1e7, half)?.concat())
    }

    fn add_near(&self, term: &Term, target: &Span, rest: &mut Rest, sum: &mut Model) -> Result<()> {
        let Some(old) = &rest.edge else { return Ok(()) };
        let margin = if term.weight.is_plain() { Rational::new() } else { target.width() };
        let (edge, far_end) = match term.side {
            Side::Above => ((&target.upper + margin).min(old.clone()), &target.lower),
            _ => ((&target.lower - margin).max(old.clone()), &target.upper),
        };
        rest.sources.extend((edge != *old).then(|| Span::joining(old, &edge)));
        rest.edge = match self.near(term, target, &edge, &Span::joining(&edge, far_end))? {
            Some(integral) => {
                *sum = sum.plus(&integral);
                None
            }
            None => Some(edge),
        };
        Ok(())
    }

    /// The integral between `edge` and `x`, whose sources lie in `window`.
    fn near(&self, term: &Term, target: &Span, edge: &Rational, window: &Span) -> Result<Option<Model>> {
        let crude =
            self.region(&term.factor, [target, window]).range()?.mag() * term.weight.mass(&window.width())?.mag();
        let (mut sum, unit) = (Model::constant(target, Interval::whole(0)), Span::unit());
        if crude <= self.tolerance {
            return Ok(Some(sum.widened(crude)));
        }
        for (formula, moments, mass) in &term.near {
            let region = Region { spans: [target, &unit], parameter: edge, ..self.region(formula, [target, window]) };
            let Fitted::Fine(patch) = self.fitter.fit(&region, self.tolerance / *mass)? else { return Ok(None) };
            sum = sum.plus(&self.fitter.integral(&patch, target, moments, *mass));
        }
        Ok(Some(sum))
    }

    fn add_far(&self, term: &Term, target: &Span, rest: &mut Rest, sum: &mut Model) -> Result<()> {
        let mut pending = std::mem::take(&mut rest.sources);
        while let Some(source) = pending.pop() {
            self.check_depth(&source)?;
            match self.fitter.fit(&self.region(&term.whole, [target, &source]), self.tolerance / source.size())? {
                Fitted::Fine(patch) => {
                    let width = Interval::rational(&source.width());
                    let moments: Vec<_> = self.plain_moments.iter().map(|own| own * &width).collect();
                    *sum = sum.plus(&self.fitter.integral(&patch, target, &moments, source.size()));
                }
                Fitted::Failed(Blame::Target) => rest.sources.push(source),
                Fitted::Failed(Blame::Both) if target.width() > source.width() => rest.sources.push(source),
                Fitted::Failed(_) | Fitted::Loose(_) => pending.extend(source.halves()),
            }
        }
        Ok(())
    }

    /// With the local parts, unless the span is too wide for them.
    fn finish(&self, target: &Span, sums: &[Model]) -> Result<Option<Vec<Mag>>> {
        let mut sizes = Vec::new();
        for (local, sum) in self.locals.iter().zip(sums) {
            let Some(local) = self.fitter.model(&self.region(local, [target, target]), self.tolerance)? else {
                return Ok(None);
            };
            sizes.push(local.plus(sum).range().mag());
        }
        let mut bounds = Vec::new();
        for row in &self.preconditioner {
            let product =
                |(entry, size): (&Formula, &Mag)| Ok(self.region(entry, [target, target]).range()?.mag() * *size);
            bounds.push(
                row.iter()
                    .zip(&sizes)
                    .map(product)
                    .try_fold(Mag::ZERO, |sum, own: Result<Mag>| own.map(|own| sum + own))?,
            );
        }
        Ok(bounds.iter().all(|own| own.is_finite()).then_some(bounds))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{constantly, equation, names};

    /// The largest bound for `y = 1` in `y + int weight factor y = 1`.
    fn largest(side: Side, weight: Weight, factor: Expr, tolerance: f64) -> f64 {
        let system = equation(Expr::one(), side, weight, factor * &names().at_source[0]);
        let bounds = Residual::bound(&system, &constantly(1.0), Mag::new(tolerance), 16, 200).unwrap();
        bounds.iter().map(|(_, own)| own[0].to_f64()).fold(0.0, f64::max)
    }

    #[test]
    fn singular_integrals_have_their_closed_forms() {
        let root = Weight { exponent: Expr::ratio(-1, 2), has_logarithm: false };
        for side in [Side::Below, Side::Above] {
            assert!((2.0..2.1).contains(&largest(side, root.clone(), Expr::one(), 1e-6)));
            let with_logarithm = Weight { has_logarithm: true, ..root.clone() };
            assert!((4.0..4.1).contains(&largest(side, with_logarithm, Expr::one(), 1e-6)));
        }
    }

    #[test]
    fn a_stretch_too_short_for_a_patch_is_bounded_by_its_mass() {
        let root = Weight { exponent: Expr::ratio(-1, 2), has_logarithm: false };
        assert!(largest(Side::Below, root, Expr::one(), 10.0) >= 2.0);
    }

    #[test]
    fn the_remainder_of_a_patch_is_integrated() {
        // The range of x t is taken for the constant 1/2 with a remainder.
        let names = names();
        assert!(largest(Side::Whole, Weight::plain(), (Expr::from(&names.x) * 2) - 1, 10.0) >= 1.0);
    }

    #[test]
    fn a_narrow_bump_in_the_kernel_has_its_mass() {
        let offset = Expr::from(&names().t) - Expr::ratio(1, 3);
        let bump = (offset.pow(2).unwrap() * -10_000_000_000_i64).exp().unwrap();
        let bound = largest(Side::Whole, Weight::plain(), bump, 1e-10);
        assert!((1.772_453e-5..1.78e-5).contains(&bound));
    }
}
