//! Enclosures of the special functions that MPFR lacks or is slow at.

use std::cmp::Ordering;

use rug::{Float, Rational};

use crate::control::checkpoint;
use crate::gauss::Rule;
use crate::{Ball, Elementary, Mag, Multi, Real, Result, Scalar, fail, precision};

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

/// `1/gamma(x)`, which is zero at the poles.
fn reciprocal_gamma(x: &Ball) -> Ball {
    if x.to_f64() > 0.25 {
        return Ball::one() / x.apply(Elementary::Gamma);
    }
    (Ball::pi() * x).apply(Elementary::Sin) * (Ball::one() - x).apply(Elementary::Gamma) / Ball::pi()
}

/// `E(alpha, beta, z) = sum_k z^k / gamma(alpha k + beta)` for `alpha > 0` (DLMF 10.46.3).
///
/// The sum cancels for negative `z`, which shows in the radius, and callers then raise the precision.
pub fn mittag_leffler(alpha: &Ball, beta: &Ball, z: &Ball) -> Result<Ball> {
    if !(beta.is_finite() && z.is_finite()) || alpha.sign() != Some(Ordering::Greater) {
        return Ok(Ball::unknown());
    }
    let (a, b) = (alpha.to_f64(), beta.to_f64());
    let growth = z.mag().powf(1.0 / a).to_f64();
    if a < 1.0 && z.to_f64() < 0.0 && growth > 0.8 * f64::from(precision::bits()) + 2.0 * b.abs() {
        return mittag_leffler_far_left(alpha, beta, z);
    }
    if (growth + b.abs()) / a > 2e5 {
        fail!(Limit, "the argument of mittag_leffler is too large for its series"; "use `method = numeric` instead");
    }
    let (mut sum, mut power, mut previous) = (Ball::zero(), Ball::one(), Mag::ZERO);
    for k in 0.. {
        checkpoint()?;
        let term = reciprocal_gamma(&(alpha.clone() * Ball::int(k) + beta)) * &power;
        if !term.is_finite() {
            return Ok(Ball::unknown());
        }
        sum += &term;
        // Gamma is log-convex, so the ratio of terms only falls and a geometric series bounds the tail.
        let ratio = term.mag() / previous * 1.0001;
        if a * (k as f64 - 1.0) + b > 0.5 && k > 0 && ratio < Mag::ONE {
            let tail = term.mag() / Mag::ONE.less(ratio);
            if tail <= sum.radius().max(sum.mag() * Mag::pow2(-i64::from(precision::bits()))) {
                return Ok(sum.widened(tail));
            }
        }
        previous = term.mag();
        power *= z;
    }
    Ok(sum)
}

/// `E = -sum_{k=1}^{N} z^-k / gamma(beta - alpha k) + R` for `z < 0` and `alpha < 1`. Hankel's integral
/// gives `|R| <= gamma(alpha (N+1) + 1 - beta) / (pi |z|^(N+1) sin(pi max(alpha, 1/2)))`.
fn mittag_leffler_far_left(alpha: &Ball, beta: &Ball, z: &Ball) -> Result<Ball> {
    let clearance = if alpha.to_f64() < 0.49 { Mag::ONE } else { (Ball::pi() * alpha).apply(Elementary::Sin).least() };
    let (mut sum, mut power, mut last_bound) = (Ball::zero(), Ball::one(), Mag::INFINITY);
    for k in 1.. {
        checkpoint()?;
        power /= z;
        let argument = beta.clone() - alpha.clone() * Ball::int(k);
        if argument.to_f64() < 0.0 {
            let bound = ((Ball::one() - &argument).apply(Elementary::Gamma) * &power).mag() / clearance;
            if bound < sum.mag() * Mag::pow2(-i64::from(precision::bits())) || bound >= last_bound {
                return Ok(sum.widened(bound));
            }
            last_bound = bound;
        }
        sum -= &(reciprocal_gamma(&argument) * &power);
    }
    Ok(sum)
}

/// The root of the Legendre polynomial of degree `count` that has `index` roots to its left.
pub fn legendre_root(count: usize, index: usize) -> Result<Ball> {
    let bits = precision::bits();
    // Newton's method ends within a few units of the rule's precision, far inside this radius.
    let root: Float = precision::with_bits(precision::granted(bits + 40), || -> Result<Float> {
        Ok(Rule::<Multi>::legendre(count)?.nodes[index].to_float())
    })?;
    Ok(Ball::new(&root, Mag::pow2(-i64::from(bits))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gamma_of_a_half_is_the_root_of_pi() {
        precision::with_bits(2000, || {
            let gamma = gamma_of_fraction(&Rational::from((1, 2))).unwrap();
            assert!(gamma.overlaps(&Ball::pi().sqrt()) && gamma.accurate_bits() > 1970.0);
        });
    }

    #[test]
    fn mittag_leffler_at_one_half_is_erfc() {
        precision::with_bits(200, || {
            for z in [-40.0, -3.0, 0.0, 2.5] {
                let value = mittag_leffler(&Ball::of(0.5), &Ball::one(), &Ball::of(z)).unwrap();
                let want = Ball::of(z * z).exp() * Ball::of(-z).apply(Elementary::Erfc);
                assert!(value.overlaps(&want) && value.accurate_bits() > 150.0, "at {z}");
            }
        });
    }
}
