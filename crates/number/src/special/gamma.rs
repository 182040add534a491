//! The gamma function, its logarithm and the derivatives of that.
//!
//! The recurrence moves the argument to the right, and Stirling's series is summed there (DLMF 5.11.1, 5.15.8). By the
//! Euler-Maclaurin formula, and since `|z + t| >= (|z| + t) / sqrt(2)` on the right, the remainder after a term in
//! `z^-p` is at most `2^(p/2 + 1)` times that term. Far on the left, the reflection formula serves.

use std::sync::{Mutex, PoisonError};

use rug::{Integer, Rational};

use super::method::{Bend, Method, everywhere, on_the_right};
use super::series::{check_length, negligible};
use crate::control::checkpoint;
use crate::{Ball, ComplexBall as Z, Elementary, Mag, Result, Scalar, fail, precision};

/// With `|z|` this multiple of the bits, the series needs about as many terms as the recurrence takes steps.
const SIZE_PER_BIT: f64 = 0.4;
const MOST_ORDER: i32 = 1_000;

pub static GAMMA: Method = Method { formula: |_, z| gamma(z), margin: everywhere, bend: Bend::Unneeded };
pub static LOG_GAMMA: Method = Method { formula: |_, z| log_gamma(z), margin: on_the_right, bend: Bend::Unneeded };
pub static DIGAMMA: Method =
    Method { formula: |_, z| polygamma(0, z), margin: everywhere, bend: Bend::Monotone(is_positive) };
pub static POLYGAMMA: Method = Method {
    formula: |p, z| match p[0].as_whole() {
        Some(order @ 0..=MOST_ORDER) => polygamma(order, z),
        _ => fail!(BadArgument, "the order of polygamma must be a whole number from 0 to {MOST_ORDER}"),
    },
    margin: everywhere,
    bend: Bend::Monotone(is_positive),
};

fn is_positive(_: &[Z], x: &Ball) -> bool {
    x.sign().is_some_and(|sign| sign.is_gt())
}

/// `B_2k`, from the tangent numbers (Brent and Harvey, *Fast computation of Bernoulli, tangent and secant numbers*).
fn bernoulli(k: usize) -> Result<Z> {
    static TANGENTS: Mutex<Vec<Integer>> = Mutex::new(Vec::new());
    let known = || TANGENTS.lock().unwrap_or_else(PoisonError::into_inner);
    if known().len() < k {
        let mut row: Vec<Integer> = (0..2 * k as u32 + 16).map(|j| Integer::factorial(j).into()).collect();
        for done in 1..row.len() {
            checkpoint()?;
            for j in done..row.len() {
                row[j] = row[j - 1].clone() * (j - done) + row[j].clone() * (j - done + 2);
            }
        }
        let mut slot = known();
        if slot.len() < row.len() {
            *slot = row;
        }
    }
    let (tangent, power) = (Ball::integer(&known()[k - 1]), Ball::one().times_pow2(2 * k as i32));
    Ok(Z::real(tangent / (power.clone() - Ball::one()) / power) * (k as f64 * if k % 2 == 1 { 2.0 } else { -2.0 }))
}

pub(super) fn factorial(n: i32) -> Z {
    Z::real(Ball::of(f64::from(n) + 1.0).apply(Elementary::Gamma))
}

/// The steps of the recurrence that take `z` where the series of this `order` converges well enough.
fn steps(z: &Z, order: i32) -> Result<usize> {
    let (size, [re, im]) =
        (SIZE_PER_BIT * f64::from(precision::bits()) + f64::from(order) + 8.0, [&z.re, &z.im].map(Ball::to_f64));
    let count = (if im.abs() < size { size } else { 1.0 } - re + z.re.radius().to_f64()).ceil().max(0.0) as usize;
    check_length(count).map(|()| count)
}

/// `sum` plus the terms `B_2k (2k + order - 1)! / ((2k)! z^(2k + order))`. The order -1 is that of the logarithm.
fn stirling(mut sum: Z, order: i32, z: &Z) -> Result<Z> {
    let (step, m) = (z.powi(-2), f64::from(order));
    let (mut factor, mut last) = (factorial(order + 1) * z.powi(-order - 2) * 0.5, Mag::INFINITY);
    for k in 1.. {
        let (term, n) = (&factor * bernoulli(k)?, 2.0 * k as f64);
        let bound = term.most() * Mag::exp2((n + m) / 2.0 + 1.5);
        sum = sum + term;
        if bound <= negligible(&sum) || bound >= last {
            return Ok(if z.is_on_right() { sum.widened(bound, z.is_real()) } else { Z::unknown() });
        }
        (factor, last) = (factor * &step * ((n + m) * (n + m + 1.0)) / ((n + 1.0) * (n + 2.0)), bound);
    }
    Ok(sum)
}

fn log_gamma_far(z: &Z) -> Result<Z> {
    stirling((z - 0.5) * z.ln() - z + (Z::pi() * 2.0).ln() * 0.5, -1, z)
}

fn is_on_left(z: &Z) -> bool {
    z.re.to_f64() < 0.0
}

pub(super) fn gamma(z: &Z) -> Result<Z> {
    if z.is_real() {
        return Ok(Z::real(z.re.apply(Elementary::Gamma)));
    }
    if is_on_left(z) {
        return Ok(reciprocal_gamma(z)?.recip());
    }
    let count = steps(z, 0)?;
    Ok((0..count).fold(log_gamma_far(&(z + count as f64))?.exp(), |value, k| value / (z + k as f64)))
}

/// It is zero at the poles.
pub(super) fn reciprocal_gamma(z: &Z) -> Result<Z> {
    if z.as_whole().is_some_and(|whole| whole <= 0) {
        return Ok(Z::zero());
    }
    if z.re.to_f64() >= 0.25 {
        return Ok(gamma(z)?.recip());
    }
    let [sine, _] = (Z::pi() * z).sin_cos();
    Ok(sine * gamma(&(-z + 1.0))? / Z::pi())
}

fn log_gamma(z: &Z) -> Result<Z> {
    if is_on_left(z) {
        return match z.im.sign() {
            None => Ok(Z::unknown()),
            Some(side) if side.is_lt() => Ok(log_gamma(&z.conjugate())?.conjugate()),
            // This logarithm of `2 sin(pi z)` is continuous in the upper half-plane.
            Some(_) => {
                let log_sine = (-(Z::pi() * z * 2.0).turned().exp() + 1.0).ln() - (Z::pi() * (z - 0.5)).turned();
                Ok((Z::pi() * 2.0).ln() - log_sine - log_gamma(&(-z + 1.0))?)
            }
        };
    }
    let count = steps(z, 0)?;
    let far = log_gamma_far(&(z + count as f64))?;
    if z.is_real() {
        return Ok(far - (0..count).fold(Z::of(1.0), |product, k| product * (z + k as f64)).ln());
    }
    Ok((0..count).fold(far, |value, k| value - (z + k as f64).ln()))
}

pub(super) fn polygamma(order: i32, z: &Z) -> Result<Z> {
    if order == 0 && is_on_left(z) {
        let [sine, cosine] = (Z::pi() * z).sin_cos();
        return Ok(polygamma(0, &(-z + 1.0))? - Z::pi() * cosine / sine);
    }
    let count = steps(z, order)?;
    let (far, scale) = (z + count as f64, factorial(order));
    let near = (0..count).fold(far.powi(-order - 1) * 0.5, |sum, k| sum + (z + k as f64).powi(-order - 1));
    let leading = if order == 0 { -far.ln() } else { far.powi(-order) / f64::from(order) };
    Ok(stirling((near + leading) * scale, order, &far)? * if order % 2 == 0 { -1.0 } else { 1.0 })
}

/// `gamma(s)` for `0 < s < 1`.
///
/// At high precision it sums `gamma(s) = N^s e^-N sum_k N^k / (s (s+1) ... (s+k)) + R`, where
/// `0 < R < e^-N` (DLMF 8.7.1): each term costs only operations with machine integers.
pub fn gamma_of_fraction(s: &Rational) -> Result<Ball> {
    let bits = precision::bits();
    let (Some(p), Some(q), true) = (s.numer().to_i32(), s.denom().to_i32(), bits > 600) else {
        return Ok(Ball::rational(s).apply(Elementary::Gamma));
    };
    let (p, q, cut) = (i64::from(p), i64::from(q), (f64::from(bits) * 0.7) as i64 + 10);
    let mut term = Ball::one() / Ball::rational(s);
    let mut sum = term.clone();
    let mut k = 0;
    while k < 2 * cut || term.mag() > sum.mag() * Mag::pow2(-i64::from(bits)) {
        checkpoint()?;
        k += 1;
        term.multiply_by(cut * q);
        term.divide_by(p + k * q);
        sum += &term;
    }
    let cut = Ball::of(cut as f64);
    Ok((sum.widened(term.mag()) * (cut.ln() * Ball::rational(s) - &cut).exp()).widened((-cut).exp().mag()))
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    #[test]
    fn gamma_of_a_half_is_the_root_of_pi() {
        precision::with_bits(2000, || {
            let gamma = gamma_of_fraction(&Rational::from((1, 2))).unwrap();
            assert!(gamma.overlaps(&Ball::pi().sqrt()) && gamma.accurate_bits() > 1970.0);
        });
    }

    #[test]
    fn the_modulus_on_the_imaginary_axis_is_elementary() {
        let size = || Z::real(value(&GAMMA, &[complex(0.0, 3.0)]).squared_norm());
        assert_identity(|| [size(), Z::pi() / Z::real((Ball::pi() * Ball::of(3.0)).apply(Elementary::Sinh)) / 3.0]);
    }

    #[test]
    fn the_logarithm_keeps_its_branch_on_the_left() {
        let z = || complex(-0.5, -0.25);
        assert_identity(|| [value(&LOG_GAMMA, &[z()]) + z().ln(), value(&LOG_GAMMA, &[z() + 1.0])]);
    }

    #[test]
    fn trigamma_of_one_is_zeta_of_two() {
        assert_identity(|| [value(&POLYGAMMA, &[Z::of(1.0), Z::of(1.0)]), Z::pi().powi(2) / 6.0]);
    }
}
