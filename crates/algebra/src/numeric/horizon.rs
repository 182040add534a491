//! How far out a function's features lie, and from where on it is negligible.

use barycas_number::{Ball, Elementary, Error, Mag, Result, Scalar, fail, precision};

use super::zeros::zeros;
use super::{Feature, Indicator, compile, indicators, of_call, rough_value};
use crate::{Atom, Domain, Expr, Factor, Func, Poly, Symbol};

/// An indicator that is no polynomial is searched in stretches that grow by this ratio, up to this power of it.
const STRETCH: i64 = 1_000;
const STRETCHES: usize = 7;
/// The size of a function is read at this many points in each doubling of the distance.
const SAMPLES_PER_OCTAVE: i32 = 4;
/// It is taken to be negligible for good when it has been so for this many doublings, or overflows after fewer.
const QUIET_OCTAVES: i32 = 10;
const LEAST_QUIET_OCTAVES: i32 = 2;
const MOST_OCTAVES: i32 = 200;
/// The zeros of a transcendental indicator are sought over this many doublings.
const SEARCHED_OCTAVES: i32 = 30;

/// An indicator that holds a wave has no last zero. One that holds an exponential has its zeros near those of its
/// exponent, which is an indicator too.
fn is_algebraic(value: &Expr, x: &Symbol) -> bool {
    use Elementary::{Abs, Asinh, Atan, Log, Sign};
    !value.any_factor(|Factor { base, exponent }| {
        exponent.depends_on(x)
            || base.depends_on(x)
                && !matches!(
                    base,
                    Atom::Symbol(_)
                        | Atom::Group(_)
                        | Atom::Call(Func::Basic(Abs | Sign | Log | Atan | Asinh) | Func::Min | Func::Max, _)
                )
    })
}

/// For an elementary function that is not algebraic: the first zero if it holds a wave, and else its last change of sign
/// among samples.
fn transcendental_zero(value: &Expr, x: &Symbol, start: &Expr) -> Result<f64> {
    use Elementary::{Cos, Floor, Sin, Sinh, Tan};
    let holds = |test: fn(&Atom) -> bool| value.any_factor(|factor| factor.base.depends_on(x) && test(&factor.base));
    if holds(|base| matches!(base, Atom::Call(Func::Special(_), _) | Atom::Opaque { .. } | Atom::Integral(_))) {
        return Ok(0.0);
    }
    // A hyperbolic sine has the zeros of its argument, which is an indicator too.
    let is_known = |own: &Factor| own.has_nonnegative_base() || matches!(own.base, Atom::Call(Func::Basic(Sinh), _));
    if value.as_term().is_some_and(|term| term.factors.iter().all(is_known)) || Domain::default().sign(value)?.is_some()
    {
        return Ok(0.0);
    }
    if holds(|base| matches!(base, Atom::Call(Func::Basic(Sin | Cos | Tan | Floor), _))) {
        let end = |k: i32| start + Expr::ratio(997 << k, 1_009);
        for k in 0..SEARCHED_OCTAVES {
            let Some(found) = Error::tolerate(zeros(value, x, &end(k), &end(k + 1)))? else { break };
            if let Some(first) = found.first() {
                return rough_value(&(first - start));
            }
        }
        return Ok(0.0);
    }
    let program = compile(std::slice::from_ref(value), std::slice::from_ref(x))?;
    precision::with_bits(64, || {
        let (function, origin) = (program.bind::<Ball>()?, super::scalar::<Ball>(start)?);
        let (mut known, mut last) = (None, 0.0);
        for k in 0..SEARCHED_OCTAVES * SAMPLES_PER_OCTAVE {
            let distance = (f64::from(k) / f64::from(SAMPLES_PER_OCTAVE)).exp2() * 1.013_7;
            if let Some(sign) =
                Error::tolerate(function.at(&[Ball::of(distance) + &origin]))?.and_then(|own| own[0].sign())
                && known.replace(sign).is_some_and(|before| before != sign)
            {
                last = distance;
            }
        }
        Ok(last)
    })
}

/// How far right of `start` the last zero or turning point of any of the indicators lies.
pub fn horizon(indicators: &[Indicator], x: &Symbol, start: &Expr) -> Result<f64> {
    let mut farthest = 0.0_f64;
    for Indicator { kind, value } in indicators.iter().filter(|own| own.value.symbols().iter().eq([x])) {
        if !is_algebraic(value, x) {
            let slope = (*kind == Feature::Exponent).then(|| value.diff(x)).transpose()?;
            for own in slope
                .iter()
                .chain((*kind != Feature::Phase).then_some(value))
                .filter(|own| !own.holds(crate::Holds::Unknown))
            {
                farthest = farthest.max(transcendental_zero(own, x, start)?);
            }
            continue;
        }
        let watched = match kind {
            Feature::Kink | Feature::Seam => vec![value.clone()],
            Feature::Pole | Feature::Exponent => vec![value.clone(), value.diff(x)?],
            Feature::Phase => vec![value.diff(x)?],
        };
        for value in watched.iter().filter(|own| own.depends_on(x)) {
            let is_polynomial =
                value.as_linear(x)?.is_some() || Poly::from_expr(value, x)?.is_some_and(|own| own.degree() <= 12);
            // An uneven start keeps familiar zeros off the ends of the stretches.
            let end = |k: usize| Ok::<_, Error>(start + Expr::from(STRETCH).pow(k)? * Expr::ratio(997, 1_009));
            let ends = if is_polynomial {
                vec![start.clone(), Expr::infinity(1)]
            } else {
                (0..=STRETCHES).map(end).collect::<Result<_>>()?
            };
            for pair in ends.windows(2) {
                if let Some(last) = zeros(value, x, &pair[0], &pair[1])?.last() {
                    farthest = farthest.max(rough_value(&(last - start))?);
                }
            }
        }
    }
    Ok(farthest)
}

/// A distance from `start` beyond which the integral of `|value|` is below `share` of that of `|measure|`, and that
/// bound. `value` must be known to decay exponentially, and have no feature beyond `horizon`.
pub fn reach(value: &Expr, measure: &Expr, x: &Symbol, start: &Expr, horizon: f64, share: Mag) -> Result<(f64, Mag)> {
    reach_by(Reading::Plain(Mag::ZERO), [value, measure], x, start, horizon, share)
}

/// As [`reach`], for the rest of an integral whose `known` part may be much larger.
pub(super) fn reach_beyond(
    value: &Expr,
    known: Mag,
    x: &Symbol,
    start: &Expr,
    horizon: f64,
    share: Mag,
) -> Result<(f64, Mag)> {
    reach_by(Reading::Plain(known), [value, value], x, start, horizon, share)
}

/// As [`reach`] from zero, where `value` counts with all of its enclosure. What has long been negligible is read once an octave.
pub fn sure_reach(value: &Expr, measure: &Expr, x: &Symbol, horizon: f64, share: Mag) -> Result<(f64, Mag)> {
    reach_by(Reading::Sure, [value, measure], x, &Expr::zero(), horizon, share)
}

/// `value` with the waves in its exponents as functions of `stretch`, if it has any. Between samples, such a wave can
/// bring it back from any depth.
fn with_waves_apart(value: &Expr, x: &Symbol, stretch: &Symbol) -> Result<Option<Expr>> {
    let mut waves = Vec::new();
    for exponent in indicators(value).iter().filter(|own| own.kind == Feature::Exponent) {
        exponent.value.walk(&mut |factor| match &factor.base {
            Atom::Call(function, arguments) if factor.base.depends_on(x) => {
                let is_wave = of_call(*function, arguments).iter().any(|own| own.0 == Feature::Phase);
                waves.extend(is_wave.then(|| factor.base.clone()))
            }
            _ => {}
        });
    }
    if waves.iter().any(|wave| !matches!(wave, Atom::Call(Func::Basic(_), _))) {
        fail!(Unsupported, "a special function oscillates in an exponent, so it is not known from where on the function is negligible"; "integrate over a finite interval");
    }
    (!waves.is_empty()).then(|| moved(value, &waves, [x, stretch])).transpose()
}

fn moved(value: &Expr, waves: &[Atom], [x, stretch]: [&Symbol; 2]) -> Result<Expr> {
    value.map_factors(&mut |factor| {
        let exponent = moved(&factor.exponent, waves, [x, stretch])?;
        if !waves.contains(&factor.base) {
            return factor.base.rebuild(&mut |child| moved(child, waves, [x, stretch]))?.pow(exponent).map(Some);
        }
        let (power, Atom::Call(Func::Basic(function @ (Elementary::Sin | Elementary::Cos)), angle)) =
            (exponent.as_i64(), &factor.base)
        else {
            return Expr::from(factor.base.clone()).subs(x, stretch)?.pow(exponent).map(Some);
        };
        let wave =
            |function, multiple: i32| Expr::call(Func::Basic(function), vec![angle[0].subs(x, stretch)? * multiple]);
        // The square of a ball around zero would reach below zero.
        match power.filter(|power| power % 2 == 0) {
            Some(power) => {
                let sign = if *function == Elementary::Sin { -1 } else { 1 };
                ((wave(Elementary::Cos, 2)? * sign + 1) * Expr::ratio(1, 2)).pow(power / 2)
            }
            None => wave(*function, 1)?.pow(exponent),
        }
        .map(Some)
    })
}

enum Reading {
    /// With the least size that the measure has.
    Plain(Mag),
    Sure,
}

fn reach_by(
    reading: Reading,
    [value, measure]: [&Expr; 2],
    x: &Symbol,
    start: &Expr,
    horizon: f64,
    share: Mag,
) -> Result<(f64, Mag)> {
    let stretch = Symbol::internal("stretch");
    let apart = with_waves_apart(value, x, &stretch)?;
    let counts_whole = apart.is_some() || value == measure;
    let program = compile(&[apart.unwrap_or_else(|| value.clone()), measure.clone()], &[x.clone(), stretch])?;
    // What decays by cancellation, as `1 - tanh(x)` does, must sink below `share` before it meets the rounding.
    let bits = 64 + QUIET_OCTAVES as u32 + (-share.log2()) as u32;
    precision::with_bits(bits, || {
        let (function, origin) = (program.bind::<Ball>()?, super::scalar::<Ball>(start)?);
        let (is_sure, mut scale) = if let Reading::Plain(least) = reading { (false, least) } else { (true, Mag::ZERO) };
        let mut last = 0;
        let first = -LEAST_QUIET_OCTAVES * QUIET_OCTAVES * SAMPLES_PER_OCTAVE;
        let distance = |k: i32| horizon.max(1.0) * (f64::from(k) / f64::from(SAMPLES_PER_OCTAVE)).exp2();
        // An uneven factor keeps the samples off familiar singular points.
        for k in (first..0).step_by(SAMPLES_PER_OCTAVE as usize).chain(0..MOST_OCTAVES * SAMPLES_PER_OCTAVE) {
            let quiet = (k - last) / SAMPLES_PER_OCTAVE;
            if is_sure && quiet >= LEAST_QUIET_OCTAVES && k % SAMPLES_PER_OCTAVE != 0 {
                continue;
            }
            let at = Ball::of(distance(k) * 1.013_7);
            let around = (at.clone() + &origin).widened(Mag::new(distance(k + 1) - distance(k)));
            let values = Error::tolerate(function.at(&[at.clone() + &origin, around]))?
                .filter(|own| own.iter().all(Scalar::is_finite));
            if quiet >= QUIET_OCTAVES || (values.is_none() && quiet >= LEAST_QUIET_OCTAVES) {
                return Ok((distance(last + 2), scale * share));
            }
            let Some(values) = values else {
                last = last.max(k);
                continue;
            };
            scale = scale.max(values[1].least() * at.mag());
            let size = if is_sure || counts_whole { values[0].mag() } else { values[0].least() };
            last = if size * at.mag() > scale * share { last.max(k) } else { last };
        }
        fail!(NotConverged, "the function decays too slowly for its tail to be cut off"; "substitute a variable in which it decays faster")
    })
}
