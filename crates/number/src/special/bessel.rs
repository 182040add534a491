//! Bessel and Airy functions.
//!
//! `J` and `I` are `(z/2)^v F(v, -+z^2/4)`, with `F(v, w) = sum_k w^k / (k! gamma(v + k + 1))`. Far out, `F` and `K`
//! come from Kummer's functions (DLMF 10.39.5, 10.39.6). Nearer, `Y` and `K` come from both signs of the order, or for
//! a whole order from the series with logarithms (10.8.1, 10.31.1). Airy's functions have the orders 1/3 and 2/3 (9.6).

use super::confluent::{asymptotic, both_asymptotic};
use super::gamma::{factorial, reciprocal_gamma};
use super::method::{Bend, Method, everywhere, off_zero, on_the_right};
use super::series::{check_length, hypergeometric, with_harmonic_weights};
use crate::{Ball, ComplexBall as Z, Mag, Result, Scalar};

/// Beyond this, the two series of `Ai` cancel too much on the right.
const LARGE_AIRY: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ordinary,
    Modified,
}

impl Kind {
    /// The argument of `F`.
    fn square(self, z: &Z) -> Z {
        z * z * if self == Kind::Modified { 0.25 } else { -0.25 }
    }
}

const BESSEL_BEND: Bend = Bend::Bounded(|p, x| {
    let (inverse, order) = (Mag::ONE / x.least(), p[0].most());
    [inverse, Mag::ONE + order * order * inverse * inverse, Mag::ZERO]
});
const AIRY_BEND: Bend = Bend::Bounded(|_, x| [Mag::ZERO, x.mag(), Mag::ZERO]);
const AIRY_PRIME_BEND: Bend = Bend::Bounded(|_, x| [Mag::ONE / x.least(), x.mag(), Mag::ZERO]);

pub static BESSEL_J: Method =
    Method { formula: |p, z| first_kind(Kind::Ordinary, &p[0], z), margin: unless_whole, bend: BESSEL_BEND };
pub static BESSEL_I: Method =
    Method { formula: |p, z| first_kind(Kind::Modified, &p[0], z), margin: unless_whole, bend: BESSEL_BEND };
pub static BESSEL_Y: Method = Method { formula: |p, z| bessel_y(&p[0], z), margin: on_the_right, bend: BESSEL_BEND };
pub static BESSEL_K: Method =
    Method { formula: |p, z| bessel_k(&p[0], z), margin: on_the_right, bend: Bend::Monotone(off_zero) };
pub static AIRY_AI: Method = Method { formula: |_, z| airy_ai(false, z), margin: everywhere, bend: AIRY_BEND };
pub static AIRY_AI_PRIME: Method =
    Method { formula: |_, z| airy_ai(true, z), margin: everywhere, bend: AIRY_PRIME_BEND };
pub static AIRY_BI: Method = Method { formula: |_, z| airy_bi(false, z), margin: everywhere, bend: AIRY_BEND };
pub static AIRY_BI_PRIME: Method =
    Method { formula: |_, z| airy_bi(true, z), margin: everywhere, bend: AIRY_PRIME_BEND };

pub(super) fn unless_whole(parameters: &[Z], x: &Ball) -> Ball {
    if parameters[0].as_whole().is_some() { Ball::one() } else { x.clone() }
}

/// `F(order, w)`, for an order that is no negative whole number.
fn entire_part(order: &Z, w: &Z) -> Result<Z> {
    // `F` is even in the root, so the one that keeps clear of the cut serves.
    let root = if w.re.mid().is_sign_negative() { (-w).sqrt().turned() } else { w.sqrt() } * 2.0;
    let a = order + 0.5;
    if root.is_finite()
        && let Some([first, second]) = both_asymptotic(&a, &(&a * 2.0), &(&root * 2.0))?
    {
        let value = (first + second) * (Z::of(4.0).ln() * order - root).exp() / Z::pi().sqrt();
        return Ok(if w.is_real() { Z::real(value.re) } else { value });
    }
    Ok(hypergeometric(&[], &[order + 1.0], w)? * reciprocal_gamma(&(order + 1.0))?)
}

fn first_kind(kind: Kind, order: &Z, z: &Z) -> Result<Z> {
    match order.as_whole() {
        Some(whole @ ..0) => {
            Ok(first_kind(kind, &-order, z)? * if kind == Kind::Ordinary && whole % 2 != 0 { -1.0 } else { 1.0 })
        }
        _ => Ok(entire_part(order, &kind.square(z))? * (z * 0.5).pow(order)),
    }
}

/// For a whole order `n >= 0`: the finite sum of negative powers, and the part with the logarithm.
fn logarithmic_parts(kind: Kind, n: i32, z: &Z) -> Result<[Z; 2]> {
    let (w, power) = (kind.square(z), (z * 0.5).powi(n));
    let (mut finite, mut term, mut harmonic) = (Z::zero(), if n > 0 { factorial(n - 1) } else { Z::zero() }, Z::zero());
    for k in 1..=n {
        check_length(k as usize)?;
        (finite, harmonic) = (finite + &term, harmonic + Z::of(k.into()).recip());
        term = -term * &w / (f64::from(k) * f64::from((n - k).max(1)));
    }
    let [plain, weighted] = with_harmonic_weights(n, &w)?;
    let logarithm = (z * 0.5).ln() + Z::real(Ball::euler()) - harmonic * 0.5;
    Ok([finite / &power, (plain * logarithm - weighted * 0.5) * power / factorial(n)])
}

fn bessel_k_far(order: &Z, z: &Z) -> Result<Option<Z>> {
    let series = asymptotic(&(order + 0.5), &(order * 2.0 + 1.0), &(z * 2.0))?;
    Ok(series.map(|series| series * (-z).exp() * (Z::pi() * 0.5).sqrt() / z.sqrt()))
}

fn bessel_k(order: &Z, z: &Z) -> Result<Z> {
    if let Some(far) = bessel_k_far(order, z)? {
        return Ok(far);
    }
    if let Some(n) = order.as_whole() {
        let [finite, logarithmic] = logarithmic_parts(Kind::Modified, n.abs(), z)?;
        return Ok(finite * 0.5 + logarithmic * if n % 2 == 0 { -1.0 } else { 1.0 });
    }
    let [sine, _] = (Z::pi() * order).sin_cos();
    Ok((first_kind(Kind::Modified, &-order, z)? - first_kind(Kind::Modified, order, z)?) * Z::pi() / sine * 0.5)
}

fn bessel_y(order: &Z, z: &Z) -> Result<Z> {
    if z.im.sign().is_some_and(|side| side.is_lt()) {
        return Ok(bessel_y(order, &z.conjugate())?.conjugate());
    }
    // `J + iY = 2 e^(-i pi v/2) K(-iz) / (i pi)`, above the real axis and on the right (DLMF 10.27.8).
    if (z.im.sign().is_some() || z.is_on_right())
        && let Some(far) = bessel_k_far(order, &-z.turned())?
    {
        let part = far * (Z::pi() * order * -0.5).turned().exp() / Z::pi() * -2.0;
        let is_real = z.is_real() && z.is_on_right();
        return Ok(if is_real { Z::real(part.re) } else { part + first_kind(Kind::Ordinary, order, z)?.turned() });
    }
    if let Some(n) = order.as_whole() {
        let [finite, logarithmic] = logarithmic_parts(Kind::Ordinary, n.abs(), z)?;
        return Ok((logarithmic * 2.0 - finite) / Z::pi() * if n < 0 && n % 2 != 0 { -1.0 } else { 1.0 });
    }
    let [sine, cosine] = (Z::pi() * order).sin_cos();
    Ok((first_kind(Kind::Ordinary, order, z)? * cosine - first_kind(Kind::Ordinary, &-order, z)?) / sine)
}

/// `Ai` is the first less the second, and `Bi` is `sqrt(3)` times their sum.
fn airy_parts(is_derivative: bool, z: &Z) -> Result<[Z; 2]> {
    let thirds = |count: f64| Z::of(count) / 3.0;
    let part = |order: f64, scale: f64| {
        Ok::<_, crate::Error>(entire_part(&thirds(order), &(z.powi(3) / 9.0))? * Z::of(3.0).pow(&thirds(-scale)))
    };
    Ok(if is_derivative {
        [part(2.0, 5.0)? * z * z, part(-2.0, 1.0)?]
    } else {
        [part(-1.0, 2.0)?, part(1.0, 4.0)? * z]
    })
}

fn airy_ai(is_derivative: bool, z: &Z) -> Result<Z> {
    if z.is_on_right() && z.least() > Mag::new(LARGE_AIRY) {
        let order = Z::of(if is_derivative { 2.0 } else { 1.0 }) / 3.0;
        let scale = if is_derivative { -z } else { z.sqrt() } / (Z::pi() * Z::of(3.0).sqrt());
        return Ok(bessel_k(&order, &(z * z.sqrt() * 2.0 / 3.0))? * scale);
    }
    airy_parts(is_derivative, z).map(|[first, second]| first - second)
}

fn airy_bi(is_derivative: bool, z: &Z) -> Result<Z> {
    airy_parts(is_derivative, z).map(|[first, second]| (first + second) * Z::of(3.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    const POINTS: [(f64, f64); 5] = [(0.125, 0.0), (7.0, 0.0), (900.0, 0.0), (-3.0, 2.0), (-500.0, -1.0)];

    #[test]
    fn bessel_functions_have_their_wronskians() {
        for ((re, im), order) in POINTS.into_iter().flat_map(|z| [0.0, 3.0, -2.0, 0.25].map(|order| (z, order))) {
            let (z, at) =
                (|| complex(re, im), |method, shift: f64| value(method, &[Z::of(order + shift), complex(re, im)]));
            let cross =
                |first, second, sign: f64| at(first, 1.0) * at(second, 0.0) + at(first, 0.0) * at(second, 1.0) * sign;
            assert_identity(|| [cross(&BESSEL_J, &BESSEL_Y, -1.0), (Z::pi() * z() * 0.5).recip()]);
            if re > -10.0 {
                assert_identity(|| [cross(&BESSEL_I, &BESSEL_K, 1.0), z().recip()]);
            }
        }
    }

    #[test]
    fn airy_functions_have_their_wronskian() {
        for (re, im) in POINTS.into_iter().take(4).chain([(-200.0, 0.0)]) {
            let at = |method| value(method, &[complex(re, im)]);
            assert_identity(|| {
                [at(&AIRY_AI) * at(&AIRY_BI_PRIME) - at(&AIRY_AI_PRIME) * at(&AIRY_BI), Z::pi().recip()]
            });
        }
    }
}
