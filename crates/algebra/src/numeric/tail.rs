//! Integrals to infinity.
//!
//! The integrand's [form at infinity](crate::far) decides whether the integral exists, and the route. What decays
//! exponentially is cut off. What is left of powers is mapped onto a finite interval by `t = T/y`. Waves, and
//! amplitudes that are known only in part, go to [`super::windows`].

use std::cmp::Ordering;

use barycas_number::{Ball, Elementary, Error, Mag, Result, Scalar, error, fail, precision};

use super::horizon::{horizon, reach, reach_beyond};
use super::quadrature::integrate;
use super::windows::Windows;
use super::{Feature, Indicator, indicators, rough_value};
use crate::far::{Asymptotics, Far, Order, Oscillation};
use crate::{Atom, Domain, Expr, Func, Sense, Symbol};

/// The quadrature is given stretches whose ends have this ratio.
const STRETCH: f64 = 8.0;

fn divergent(reason: &str) -> Error {
    error!(Divergent, "the integral does not exist: towards infinity the integrand {reason}"; "it must decay faster than 1/t, or oscillate and decay")
}

fn undecided() -> Error {
    error!(Unsupported, "whether the integral converges at infinity could not be decided"; "simplify the integrand, or split off its slowest part")
}

pub(crate) enum Tail {
    Exponential,
    /// It goes like `1/t` times a function of `log t`.
    Logarithmic,
    Algebraic(Box<(Far, Oscillation, Option<Order>)>),
}

/// How an integrand ends as `t` grows. It is an error unless its integral converges there, or may do so by logarithms.
pub(crate) fn classify(body: &Expr, t: &Symbol, domain: &Domain) -> Result<Tail> {
    let asymptotics = Asymptotics::new(t, domain);
    let far = asymptotics.of(body)?;
    let trend = asymptotics.trend(&far)?;
    if trend.is_lt() {
        return Ok(Tail::Exponential);
    }
    let oscillation = asymptotics.oscillation(&far.amplitude)?;
    let steady = asymptotics.order(&oscillation.steady)?;
    // Each part that may diverge, with the power of its integral and whether it surely does.
    let mut failing: Vec<(f64, bool, &str)> = Vec::new();
    if let Some(order) = steady
        .as_ref()
        .filter(|own| trend.is_gt() || (&own.power + 1).sign().ok().flatten().is_none_or(Ordering::is_ge))
    {
        if trend.is_eq() && order.rank == -1.0 && order.has_logarithm() && oscillation.waves.is_empty() {
            return Ok(Tail::Logarithmic);
        }
        failing.push((
            order.rank + 1.0,
            order.sign.is_some(),
            if order.rank < 0.0 && trend.is_eq() { "decays too slowly" } else { "does not decay" },
        ));
    }
    for (angle, factor) in &oscillation.waves {
        let Some((turning, order)) = asymptotics.order(angle)?.zip(asymptotics.order(factor)?) else { continue };
        let power = order.rank + 1.0 - turning.rank;
        if trend.is_gt() || power >= 0.0 {
            // Waves whose angles keep in step may cancel.
            let mut is_alone = true;
            for (other, _) in oscillation.waves.iter().filter(|own| own.0 != *angle) {
                for gap in [angle - other, angle + other] {
                    is_alone &= Error::tolerate(asymptotics.order(&gap))?
                        .flatten()
                        .is_some_and(|own| own.rank > 0.0 && own.sign.is_some());
                }
            }
            let is_sure = is_alone
                && order.sign.is_some()
                && oscillation.inner_angles.is_empty()
                && (power > 0.0 || !order.has_logarithm());
            failing.push((power, is_sure, "oscillates without dying away"));
        }
    }
    if failing.is_empty() && (trend.is_gt() || far.amplitude.is_literal_zero()) {
        return Err(undecided());
    }
    let worst = failing.iter().map(|own| own.0).reduce(f64::max);
    match failing.iter().find(|(power, is_sure, _)| *is_sure && Some(*power) == worst) {
        Some((_, _, reason)) => Err(divergent(reason)),
        None if worst.is_some() => Err(undecided()),
        None => Ok(Tail::Algebraic(Box::new((far, oscillation, steady)))),
    }
}

/// A short number at or beyond `distance`.
fn rounded_up(distance: f64) -> Expr {
    let unit = (distance.log2().floor() - 3.0).exp2();
    Expr::from(rug::Rational::from_f64((distance / unit).ceil() * unit).unwrap_or_default())
}

/// Over `distance` from `start`.
fn up_to(body: &Expr, t: &Symbol, start: &Expr, distance: &Expr, sense: Option<Sense>) -> Result<Ball> {
    let (length, mut cuts) = (rough_value(distance)?, Vec::new());
    let mut at = STRETCH;
    while 2.0 * at < length {
        cuts.push(Indicator { kind: Feature::Seam, value: Expr::from(t) - start - rounded_up(at) });
        at *= STRETCH;
    }
    integrate(body, t, [start, &(start + distance)], sense, &cuts)
}

/// With each numerical solution replaced by its model, and the point from which that holds.
fn with_models(body: &Expr, t: &Symbol) -> Result<Option<(Expr, f64)>> {
    let mut from = None::<f64>;
    let modelled = body.rewrite(&mut |atom| {
        let Atom::Opaque { source, index, arguments } = atom else { return Ok(None) };
        let linear =
            arguments.first().filter(|_| source.is_function()).map(|own| own.as_linear(t)).transpose()?.flatten();
        let Some((offset, slope)) = linear.filter(|(_, slope)| !slope.is_literal_zero()) else { return Ok(None) };
        let Some(beyond) = source.beyond(*index, &arguments[0], rough_value(&slope)?.signum() as i32)? else {
            return Ok(None);
        };
        let own = rough_value(&(beyond.from - offset).over(slope)?)?;
        from = Some(from.map_or(own, |known| known.max(own)));
        Ok(Some(beyond.model))
    })?;
    Ok(from.map(|from| (modelled, from)))
}

/// With `log(1 + y)` as `2 atanh(y / (2 + y))` where `y` dies away exponentially, so that it keeps its digits.
fn with_small_logarithms(body: &Expr, t: &Symbol) -> Result<Expr> {
    let asymptotics = Asymptotics::new(t, &Domain::default());
    body.rewrite(&mut |atom| {
        let Atom::Call(Func::Basic(Elementary::Log), sum) = atom else { return Ok(None) };
        let y = &sum[0] - 1;
        let trend = Error::tolerate(asymptotics.of(&y).and_then(|far| asymptotics.trend(&far)))?;
        trend
            .is_some_and(Ordering::is_lt)
            .then(|| Ok(Expr::call(Func::Basic(Elementary::Atanh), vec![y.over(&y + 2)?])? * 2))
            .transpose()
    })
}

/// From a finite `start`. The part before that has the size `known`.
fn to_infinity(body: &Expr, t: &Symbol, start: &Expr, sense: Option<Sense>, known: Mag) -> Result<Ball> {
    let body = body.unrounded()?;
    if let Some((modelled, from)) = with_models(&body, t)? {
        let distance = rounded_up((from - rough_value(start)?).max(1.0));
        // An integral that does not exist should say so at once.
        classify(&modelled, t, &Domain::default())?;
        let near = up_to(&body, t, start, &distance, sense)?;
        return Ok(to_infinity(&modelled, t, &(start + &distance), sense, near.least())? + near);
    }
    let (tail, share) = (classify(&body, t, &Domain::default())?, Mag::pow2(-4 - i64::from(precision::bits())));
    let features = horizon(&indicators(&body), t, start)?.max(-rough_value(start)?);
    let near = rounded_up(2.0 * features.max(1.0));
    match tail {
        Tail::Exponential => {
            let stable = with_small_logarithms(&body, t)?;
            let (distance, left_out) = reach_beyond(&stable, known, t, start, features, share)?;
            // Where a solution has settled, the logarithms are small throughout.
            Ok(up_to(if known.is_zero() { &body } else { &stable }, t, start, &rounded_up(distance), sense)?
                .widened(left_out))
        }
        Tail::Logarithmic => {
            let (joint, grown) = (start + &near + 1, Expr::from(t).exp()?);
            let in_logarithm = Domain::default().with_positive(t.into()).refine(&(body.subs(t, &grown)? * grown))?;
            if matches!(classify(&in_logarithm, t, &Domain::default())?, Tail::Logarithmic)
                && in_logarithm.size() >= body.size()
            {
                return Err(undecided());
            }
            Ok(to_infinity(&in_logarithm, t, &joint.log()?, None, Mag::ZERO)?
                + up_to(&body, t, start, &(near + 1), sense)?)
        }
        Tail::Algebraic(parts) => {
            let (far, oscillation, steady) = *parts;
            let (mut distance, mut left_out) = (rough_value(&near)?, Mag::ZERO);
            if far.rest.is_some() && oscillation.is_steady_part_exact() && oscillation.waves.is_empty() {
                let (own, bound) = reach(&(&body - &far.amplitude), &body, t, start, features, share)?;
                (distance, left_out) = (distance.max(own), bound);
            } else if let Some(rest) = &far.rest {
                let small = rest.exp()?;
                distance =
                    distance.max(2.0 * reach(&small, &Expr::from(t).pow(-2)?, t, &(start + &near), features, share)?.0);
            }
            let windows = Windows::new(
                &body,
                t,
                start,
                distance,
                &oscillation,
                steady.filter(|_| !oscillation.is_steady_part_exact()),
            )?;
            let distance = rounded_up(windows.as_ref().map_or(distance, Windows::distance));
            let (joint, mut total) = (start + &distance, up_to(&body, t, start, &distance, sense)?.widened(left_out));
            let mut rest = body.clone();
            if oscillation.is_steady_part_exact() {
                let y = Expr::from(t);
                let mapped = oscillation.steady.subs(t, joint.over(&y)?)? * &joint * y.pow(-2)?;
                total += &integrate(&mapped, t, [&Expr::zero(), &Expr::one()], None, &[])?;
                rest = rest - &oscillation.steady;
            }
            match windows {
                Some(windows) => Ok(windows.integrate(&rest, &joint, total.mag())? + total),
                None => Ok(total),
            }
        }
    }
}

/// At least one end is infinite, and `lower` is the lower.
pub(super) fn unbounded(body: &Expr, t: &Symbol, lower: &Expr, upper: &Expr, sense: Option<Sense>) -> Result<Ball> {
    let to_infinity = |body: &Expr, t: &Symbol, start: &Expr, sense| to_infinity(body, t, start, sense, Mag::ZERO);
    let reflected = || body.subs(t, -Expr::from(t));
    match (lower.is_infinite(), upper.is_infinite()) {
        (false, _) => to_infinity(body, t, lower, sense),
        (_, false) => to_infinity(&reflected()?, t, &-upper, sense),
        _ => {
            // A pole must not lie where the line is cut.
            let poles: Vec<Indicator> =
                indicators(body).into_iter().filter(|own| sense.is_some() && own.kind == Feature::Pole).collect();
            let cut =
                if poles.is_empty() { Expr::zero() } else { rounded_up(horizon(&poles, t, &Expr::zero())? + 1.0) };
            match to_infinity(body, t, &cut, sense)
                .and_then(|right| Ok(right + to_infinity(&reflected()?, t, &-&cut, sense)?))
            {
                Err(cause)
                    if sense.is_some()
                        && cause.code == barycas_number::Code::Divergent
                        && cause.message.contains("towards infinity") =>
                {
                    fail!(Unsupported, "a principal value is taken at poles, and not at infinity"; "add f(t) and f(-t) over 0..inf yourself")
                }
                sum => sum,
            }
        }
    }
}
