//! The breakpoints that come from kinks and jumps of a kernel along curves `g(x, t) = 0`.
//!
//! The integral over `t` is rough in `x` where a curve turns back, where two curves cross, and where one meets a
//! breakpoint in `t`. The last carries each breakpoint forward, as a lag does, and every generation is smoother than
//! the one before (Bellen and Zennaro, *Numerical Methods for Delay Differential Equations*, 2.1). At a turning point
//! the chord opens like a square root, so it and its descendants bring half powers.

use barycas_algebra::numeric::{Feature, Indicator, accurate, compile, indicators, rough_value, scalar, zeros};
use barycas_algebra::{Expr, Holds};
use barycas_collocation::plan::Side;
use barycas_number::{Ball, Error, Mag, Real, Result, Scalar, precision};

use super::crossings::crossings;
use super::symbols::gap;
use super::system::{System, Term};

/// A jump in the derivative of order `k` that hides next to a panel's end costs about `1000^-k / k!`. So a generation
/// is followed for every so many digits, and a few more.
const DIGITS_PER_GENERATION: u32 = 3;
const LEAST_GENERATIONS: u32 = 3;
/// Beyond this many points, the later generations are left to the mesh and to the check of its joints.
const MOST_POINTS: usize = 150;
/// Points closer than this fraction of the interval are one.
const SAME_POINT: f64 = 1e-13;
/// A point without a closed form gets this many bits for each digit, and some more: enough for any working precision.
const BITS_PER_DIGIT: u32 = 14;
const LEAST_BITS: u32 = 200;
/// An exponent that varies by less than this makes no spot that a first panel could miss.
const STEEP_EXPONENT: f64 = 500.0;

#[derive(Clone)]
pub(super) struct Echo {
    pub at: Expr,
    pub has_half_powers: bool,
    place: f64,
}

struct Curve<'a> {
    /// `None` for a deviating argument, whose curve is where `t` is that argument.
    term: Option<&'a Term>,
    value: Expr,
    is_lag: bool,
}

struct Echoes {
    points: Vec<Echo>,
    resolution: f64,
}

impl Echoes {
    fn add(&mut self, at: Expr, has_half_powers: bool) -> Result<()> {
        let place = rough_value(&at)?;
        match self.points.iter_mut().find(|known| (known.place - place).abs() < self.resolution) {
            Some(known) => known.has_half_powers |= has_half_powers,
            None => self.points.push(Echo { at, has_half_powers, place }),
        }
        Ok(())
    }
}

fn curves(system: &System) -> Result<Vec<Curve<'_>>> {
    let (x, t, mut found) = (system.problem.x(), &system.problem.t, Vec::new());
    for term in &system.terms {
        for indicator in indicators(&term.kernel).into_iter().filter(|indicator| indicator.kind == Feature::Kink) {
            let value = indicator.value.subs(&gap(), (Expr::from(x) - t) * term.side.sign())?;
            let is_lag = (value.diff(x)? + value.diff(t)?).expand()?.is_literal_zero();
            found.extend(
                (value.symbols().iter().eq([x, t].into_iter().collect::<std::collections::BTreeSet<_>>()))
                    .then_some(Curve { term: Some(term), value, is_lag }),
            );
        }
    }
    for place in system.deviations() {
        found.push(Curve { term: None, value: place - t, is_lag: place.as_linear(x)?.is_some() });
    }
    Ok(found)
}

impl Curve<'_> {
    fn holds(&self, x: f64, t: f64, slack: f64) -> Result<bool> {
        let Some(term) = self.term else { return Ok(true) };
        let is_on_side = term.side == Side::Whole || (x - t) * f64::from(term.side.sign()) > -slack;
        Ok(is_on_side && t > rough_value(&term.limits[0])? - slack && t < rough_value(&term.limits[1])? + slack)
    }
}

/// Each steep exponent of a kernel along the line of constant `t` through a summit. A spot that touches no limit
/// shows nowhere else.
pub(super) fn through_summits(system: &System) -> Result<Vec<Indicator>> {
    let (range, x, t, mut found) = (&system.problem.range, system.problem.x(), &system.problem.t, Vec::new());
    for term in &system.terms {
        for Indicator { kind, value } in
            indicators(&term.kernel).into_iter().filter(|own| own.kind == Feature::Exponent)
        {
            let value = value.subs(&gap(), (Expr::from(x) - t) * term.side.sign())?;
            if value.symbols().len() != 2 {
                continue;
            }
            let whole = scalar::<Ball>(&range.lower)?.union(&scalar(&range.upper)?);
            let over =
                compile(std::slice::from_ref(&value), &[x.clone(), t.clone()])?.bind()?.at(&[whole.clone(), whole])?;
            if !over[0].is_finite() || over[0].radius() < Mag::new(STEEP_EXPONENT) {
                continue;
            }
            let (by_x, by_t) = (value.diff(x)?, value.diff(t)?);
            let is_ridge = (by_x.diff(x)? * by_t.diff(t)? - by_x.diff(t)?.pow(2)?).vanishes()?;
            let summits = if is_ridge {
                None
            } else {
                Error::tolerate(precision::with_bits(LEAST_BITS, || crossings([&by_x, &by_t], range, t)))?
            };
            for place in summits.into_iter().flatten().filter_map(|[_, t]| rug::Rational::from_f64(t.to_f64())) {
                found.push(Indicator { kind, value: value.subs(t, Expr::from(place))? });
            }
        }
    }
    Ok(found)
}

/// The `known` breakpoints, and all that the curves add to them. It is empty if there are no curves.
pub(super) fn echoes(system: &System, known: &[Expr], digits: u32) -> Result<Vec<Echo>> {
    let (curves, range, t) = (curves(system)?, &system.problem.range, &system.problem.t);
    if curves.is_empty() {
        return Ok(Vec::new());
    }
    let (resolution, bits) = (SAME_POINT * rough_value(&range.length())?, BITS_PER_DIGIT * digits + LEAST_BITS);
    let mut echoes = Echoes { points: Vec::new(), resolution };
    known.iter().try_for_each(|at| echoes.add(at.clone(), false))?;
    let inside = rough_value(&range.lower)? - resolution..rough_value(&range.upper)? + resolution;
    for (index, curve) in curves.iter().enumerate() {
        let slope = curve.value.diff(t)?;
        let others = curves[..index].iter().filter(|other| {
            other.term.zip(curve.term).is_some_and(|(a, b)| std::ptr::eq(a, b)) && !(other.is_lag && curve.is_lag)
        });
        let turning = (!curve.is_lag && !slope.is_constant()).then_some((&slope, true));
        for (other, has_half_powers) in others.map(|other| (&other.value, false)).chain(turning) {
            for point in precision::with_bits(bits, || crossings([&curve.value, other], range, t))? {
                let [x, t] = point.each_ref().map(|own| own.to_float().to_f64());
                if let Some(at) = point[0].to_float().to_rational().filter(|_| inside.contains(&x))
                    && curve.holds(x, t, resolution)?
                {
                    echoes.add(at.into(), has_half_powers)?;
                }
            }
        }
    }
    let mut done = 0;
    // A deviating argument need not smooth what it carries.
    let generations = if system.deviations().next().is_some() {
        MOST_POINTS as u32
    } else {
        LEAST_GENERATIONS + digits / DIGITS_PER_GENERATION
    };
    for _ in 0..generations {
        let generation = echoes.points[done..].to_vec();
        done = echoes.points.len();
        for (source, curve) in generation.iter().flat_map(|source| curves.iter().map(move |curve| (source, curve))) {
            let Some(along) = Error::tolerate(curve.value.subs(t, &source.at))? else { continue };
            for mut at in zeros(&along, &range.variable, &range.lower, &range.upper)? {
                if at.holds(Holds::Opaque) || (at.as_rational().is_none() && !curve.is_lag) {
                    at = accurate(&at, bits)?.mid().to_rational().unwrap_or_default().into();
                }
                if echoes.points.len() < MOST_POINTS && curve.holds(rough_value(&at)?, source.place, resolution)? {
                    echoes.add(at, source.has_half_powers)?;
                }
            }
        }
    }
    Ok(echoes.points)
}
