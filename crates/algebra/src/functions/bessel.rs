//! Bessel functions of any real order (DLMF 10).

use barycas_number::program::Branch;
use barycas_number::{Result, special};

use super::descriptor::{Descriptor, Expansion, Large, Notation, Values, alternating, branch, pole, weighted};
use super::{Named, Special};
use crate::Expr;
use crate::numeric::Feature;

/// The recurrence in the order is applied for up to this many steps.
const MOST_STEPS: i64 = 24;

pub(super) static J: Descriptor = Descriptor {
    signature: "besselj(order, x)",
    help: "Bessel function of the first kind, of any real order.",
    example: "N(besselj(1/3, 2))",
    aliases: &["BesselJ", "jv"],
    spellings: ["besselj", "BesselJ", "besselj", "scipy.special.jv", ""],
    notation: Notation::Indexed("J"),
    exact: |x| exact(Special::BesselJ, x),
    reduced: |x| lowered(Special::BesselJ, x),
    slope: |x| slope(Special::BesselJ, x),
    features: |x| features(Special::BesselJ, x),
    expansion: Expansion::at_zero(|p, count| branches(Special::BesselJ, &p[0], count)),
    far: |p, z| parity(&p[0], z).map(|sign| Ok(hankel_wave(&p[0], 1, z)? * sign)).transpose(),
    values: Values::WithRealParameters(&special::BESSEL_J),
};

pub(super) static Y: Descriptor = Descriptor {
    signature: "bessely(order, x)",
    help: "Bessel function of the second kind.",
    example: "N(bessely(1/3, 2))",
    aliases: &["BesselY", "yv"],
    spellings: ["bessely", "BesselY", "bessely", "scipy.special.yv", ""],
    notation: Notation::Indexed("Y"),
    exact: |x| exact(Special::BesselY, x),
    reduced: |x| lowered(Special::BesselY, x),
    slope: |x| slope(Special::BesselY, x),
    features: |x| features(Special::BesselY, x),
    expansion: Expansion::at_zero(|p, count| branches(Special::BesselY, &p[0], count)),
    far: |p, z| z.if_positive(|| hankel_wave(&p[0], 3, z)),
    values: Values::WithRealParameters(&special::BESSEL_Y),
};

pub(super) static I: Descriptor = Descriptor {
    signature: "besseli(order, x)",
    help: "Modified Bessel function of the first kind.",
    example: "N(besseli(1/3, 2))",
    aliases: &["BesselI", "iv"],
    spellings: ["besseli", "BesselI", "besseli", "scipy.special.iv", ""],
    notation: Notation::Indexed("I"),
    exact: |x| exact(Special::BesselI, x),
    reduced: |x| lowered(Special::BesselI, x),
    slope: |x| slope(Special::BesselI, x),
    features: |x| features(Special::BesselI, x),
    expansion: Expansion::at_zero(|p, count| branches(Special::BesselI, &p[0], count)),
    far: |p, z| {
        parity(&p[0], z)
            .map(|sign| Ok(z.leading(z.size.exp()?.over((Expr::pi() * &z.size * 2).sqrt()?)? * sign)))
            .transpose()
    },
    values: Values::WithRealParameters(&special::BESSEL_I),
};

pub(super) static K: Descriptor = Descriptor {
    signature: "besselk(order, x)",
    help: "Modified Bessel function of the second kind.",
    example: "N(besselk(1/3, 2))",
    aliases: &["BesselK", "kv"],
    spellings: ["besselk", "BesselK", "besselk", "scipy.special.kv", ""],
    notation: Notation::Indexed("K"),
    exact: |x| exact(Special::BesselK, x),
    reduced: |x| lowered(Special::BesselK, x),
    slope: |x| slope(Special::BesselK, x),
    features: |x| features(Special::BesselK, x),
    expansion: Expansion::at_zero(|p, count| branches(Special::BesselK, &p[0], count)),
    far: |_, z| z.if_positive(|| Ok(z.leading((-&z.size).exp()? * Expr::pi().over(&z.size * 2)?.sqrt()?))),
    values: Values::WithRealParameters(&special::BESSEL_K),
};

fn is_modified(kind: Special) -> bool {
    matches!(kind, Special::BesselI | Special::BesselK)
}

fn is_first_kind(kind: Special) -> bool {
    matches!(kind, Special::BesselJ | Special::BesselI)
}

fn exact(kind: Special, x: &[Expr]) -> Result<Option<Expr>> {
    let ([order, z], whole) = ([&x[0], &x[1]], x[0].as_i64());
    if order.starts_negative() && (whole.is_some() || kind == Special::BesselK) {
        let sign = whole.filter(|_| !is_modified(kind)).map_or(1, alternating);
        return Ok(Some(kind.at(&[-order, z.clone()])? * sign));
    }
    if let Some(whole) = whole.filter(|_| is_first_kind(kind) && z.starts_negative()) {
        return Ok(Some(kind.at(&[order.clone(), -z])? * alternating(whole)));
    }
    match order.cheap_sign().filter(|_| z.is_literal_zero()) {
        Some(sign) if is_first_kind(kind) && sign.is_ge() => Ok(Some(Expr::from(i32::from(sign.is_eq())))),
        Some(sign) if kind == Special::BesselY && sign.is_lt() && (order * 2).as_integer().is_some() => {
            Ok(Some(Expr::zero()))
        }
        Some(_) => pole(Named::Special(kind).descriptor().name()),
        None => Ok(None),
    }
}

/// The signs `a` and `b` in `2 f'(v) = a f(v - 1) + b f(v + 1)` and `2 v f(v) / z = a f(v - 1) - b f(v + 1)`.
fn signs(kind: Special) -> [i32; 2] {
    [if kind == Special::BesselK { -1 } else { 1 }, if kind == Special::BesselI { 1 } else { -1 }]
}

fn slope(kind: Special, x: &[Expr]) -> Result<Expr> {
    let ([below, above], at) = (signs(kind), |step: i32| kind.at(&[&x[0] + step, x[1].clone()]));
    Ok((at(-1)? * below + at(1)? * above) * Expr::ratio(1, 2))
}

/// Moves the rational part of the order into (-1, 1]. Orders of a half are elementary.
fn lowered(kind: Special, x: &[Expr]) -> Result<Option<Expr>> {
    let ([order, z], [below, above], part) = ([&x[0], &x[1]], signs(kind), x[0].rational_part());
    let at = |step: i32| kind.reduced_at(&[order + step, z.clone()]);
    if *part.as_abs() > MOST_STEPS {
        return Ok(None);
    }
    if *part > 1 {
        return Ok(Some((at(-2)? * below - at(-1)? * ((order - 1) * 2).over(z)?) * above));
    }
    if *part <= -1 && kind != Special::BesselK {
        return Ok(Some(at(1)? * ((order + 1) * 2).over(z)? + at(2)? * above));
    }
    let Some(sign @ (1 | -1)) = (order * 2).as_i64() else { return Ok(None) };
    let wave = match (kind, sign) {
        (Special::BesselK, _) => (-z).exp()? * Expr::pi() * Expr::ratio(1, 2),
        (Special::BesselI, _) => (z.exp()? - (-z).exp()? * sign) * Expr::ratio(1, 2),
        (Special::BesselJ, 1) | (Special::BesselY, -1) => z.sin()?,
        _ => z.cos()? * -sign,
    };
    Ok(Some(wave * Expr::from(2).over(Expr::pi())?.sqrt()?.over(z.sqrt()?)?))
}

fn features(kind: Special, x: &[Expr]) -> Result<Vec<(Feature, Expr)>> {
    let is_entire = is_first_kind(kind) && x[0].as_integer().is_some();
    let far = if is_modified(kind) { Feature::Exponent } else { Feature::Phase };
    Ok([far].into_iter().chain((!is_entire).then_some(Feature::Pole)).map(|feature| (feature, x[1].clone())).collect())
}

/// DLMF 10.2.2 and 10.25.2. For the second kinds, 10.2.3 and 10.27.4, or with a whole order 10.8.1 and 10.31.1.
fn branches(kind: Special, order: &Expr, count: usize) -> Result<Vec<Branch<Expr>>> {
    let quarter = Expr::ratio(if is_modified(kind) { 1 } else { -1 }, 4);
    let series = |order: &Expr, factor: Expr| {
        let first = factor * Expr::from(2).pow(-order)? * (order + 1).reciprocal_gamma()?;
        branch(order.clone(), first, 2, count, |k| quarter.over((order + (k + 1)) * (k + 1)))
    };
    if is_first_kind(kind) {
        return Ok(vec![series(order, Expr::one())?]);
    }
    let (angle, half_pi) = (Expr::pi() * order, Expr::pi() * Expr::ratio(1, 2));
    let Some(n) = order.as_usize() else {
        let [own, other] = if is_modified(kind) { [-&half_pi, half_pi] } else { [angle.cos()?, Expr::from(-1)] };
        return Ok(vec![series(order, own.over(angle.sin()?)?)?, series(&-order, other.over(angle.sin()?)?)?]);
    };
    let [scale, of_finite] = match is_modified(kind) {
        true => [Expr::from(-alternating(n as i64)), Expr::ratio(1, 2)],
        false => [half_pi.recip()?, -Expr::pi().recip()?],
    };
    let (logarithmic, digamma) = (series(order, scale)?, |k: usize| Special::Digamma.at(&[Expr::from(k + 1)]));
    let plain = weighted(&logarithmic, |at| {
        Ok(-Expr::from(2).log()? - (digamma(at / 2)? + digamma(n + at / 2)?) * Expr::ratio(1, 2))
    })?;
    let mut all = vec![plain, Branch { has_logarithm: true, ..logarithmic }];
    if n > 0 {
        let ratio = |k: usize| if k + 1 < n { (-&quarter).over((k + 1) * (n - k - 1)) } else { Ok(Expr::zero()) };
        all.push(branch(-order, of_finite * order.gamma()? * Expr::from(2).pow(n)?, 2, count, ratio)?);
    }
    Ok(all)
}

/// What a negative argument multiplies `J` and `I` by, if they are real there.
fn parity(order: &Expr, z: &Large) -> Option<i32> {
    if z.is_negative { order.as_i64().map(alternating) } else { Some(1) }
}

/// Hankel's wave (DLMF 10.17), which lags by so many `eighths` of a turn at order zero.
fn hankel_wave(order: &Expr, eighths: i32, z: &Large) -> Result<Expr> {
    let lag = Expr::pi().times(&(order * 2 + eighths))? * Expr::ratio(1, 4);
    Ok(z.wave(&z.size - lag)? * Expr::from(2).over(Expr::pi() * &z.size)?.sqrt()?)
}
