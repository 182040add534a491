//! `E(alpha, beta, z) = sum_k z^k / gamma(alpha k + beta)` for real parameters and `alpha > 0` (DLMF 10.46.3).

use std::cell::RefCell;

use rug::Float;

use super::gamma::reciprocal_gamma;
use super::method::{Bend, Method, everywhere};
use super::series::negligible;
use crate::control::checkpoint;
use crate::{Ball, ComplexBall as Z, Elementary, Mag, Result, Scalar, fail, precision};

const MOST_TERMS: f64 = 2e5;
/// The sets of parameters and precision whose coefficients are kept.
const MOST_KEPT: usize = 8;

pub static MITTAG_LEFFLER: Method = Method {
    formula: |p, z| mittag_leffler(&p[0].re, &p[1].re, z),
    margin: everywhere,
    // It is completely monotone on the left for these parameters (Schneider, Expo. Math. 14, 1996).
    bend: Bend::Monotone(|p, _| {
        p[0].re.mag() <= Mag::ONE && (&p[1] - &p[0]).re.sign().is_some_and(|sign| sign.is_ge())
    }),
};

type Key = (u32, [(Float, Mag); 2]);

thread_local! {
    /// A gamma function costs as much as fifty terms.
    static COEFFICIENTS: RefCell<Vec<(Key, Vec<Z>)>> = const { RefCell::new(Vec::new()) };
}

fn mittag_leffler(alpha: &Ball, beta: &Ball, z: &Z) -> Result<Z> {
    if alpha.sign().is_none_or(|sign| sign.is_le()) {
        return Ok(Z::unknown());
    }
    let (a, b) = (alpha.to_f64(), beta.to_f64());
    let growth = z.most().powf(1.0 / a).to_f64();
    if a < 1.0 && z.is_real() && (-z).is_on_right() && growth > 0.8 * f64::from(precision::bits()) + 2.0 * b.abs() {
        return far_left(alpha, beta, &z.re).map(Z::real);
    }
    if (growth + b.abs()) / a > MOST_TERMS {
        fail!(Limit, "the argument of mittag_leffler is too large for its series"; "use `method = numeric` instead");
    }
    let key = (precision::bits(), [alpha, beta].map(|own| (own.mid().clone(), own.radius())));
    let known = COEFFICIENTS.with_borrow_mut(|all| all.iter().position(|own| own.0 == key).map(|at| all.remove(at).1));
    let mut coefficients = known.unwrap_or_default();
    let sum = series(alpha, beta, z, &mut coefficients);
    COEFFICIENTS.with_borrow_mut(|all| {
        all.truncate(MOST_KEPT - 1);
        all.insert(0, (key, coefficients));
    });
    sum
}

fn series(alpha: &Ball, beta: &Ball, z: &Z, coefficients: &mut Vec<Z>) -> Result<Z> {
    let (mut sum, mut power, mut size) = (Z::zero(), Z::of(1.0), Mag::ONE);
    for k in 0.. {
        checkpoint()?;
        if k == coefficients.len() {
            coefficients.push(reciprocal_gamma(&Z::real(alpha.clone() * Ball::int(k) + beta))?);
        }
        sum = sum + &coefficients[k] * &power;
        if !sum.is_finite() {
            break;
        }
        // Gamma is log-convex, so the ratio of terms only falls and a geometric series bounds the tail.
        if k > 0 && alpha.to_f64() * (k as f64 - 1.0) + beta.to_f64() > 0.5 {
            let room = Mag::ONE.less(z.most() * coefficients[k].most() / coefficients[k - 1].least());
            let tail = size * coefficients[k].most() / room;
            if !room.is_zero() && tail <= negligible(&sum) {
                return Ok(sum.widened(tail, z.is_real()));
            }
        }
        (power, size) = (power * z, size * z.most());
    }
    Ok(sum)
}

/// `E = -sum_{k=1}^{N} z^-k / gamma(beta - alpha k) + R` for `z < 0` and `alpha < 1`. Hankel's integral
/// gives `|R| <= gamma(alpha (N+1) + 1 - beta) / (pi |z|^(N+1) sin(pi max(alpha, 1/2)))`.
fn far_left(alpha: &Ball, beta: &Ball, z: &Ball) -> Result<Ball> {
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
        sum -= &(reciprocal_gamma(&Z::real(argument))?.re * &power);
    }
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::super::ERFCX;
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    #[test]
    fn at_one_half_it_is_the_scaled_error_function() {
        for (re, im) in [(-40.0, 0.0), (-3.0, 0.0), (2.5, 0.0), (1.0, -4.0)] {
            let z = || complex(re, im);
            assert_identity(|| [value(&MITTAG_LEFFLER, &[Z::of(0.5), Z::of(1.0), z()]), value(&ERFCX, &[-z()])]);
        }
    }
}
