//! Complete elliptic integrals of the parameter `m`, by the arithmetic-geometric mean (DLMF 19.8.5, 19.8.6).
//!
//! `K = pi / (2 M(1, sqrt(1 - m)))` and `E = K (1 - sum 2^(n-1) c_n^2)`, where `c_0^2 = m` and `c_(n+1)` is half the
//! difference of the means. Both stay in the right half-plane, and the limit lies within their distance of either.

use super::method::{Bend, Method, always};
use crate::{Ball, ComplexBall as Z, Mag, Result, Scalar, control, precision};

/// Each step halves the logarithm of the means' ratio, and then doubles the digits.
const MOST_STEPS: usize = 80;

pub static ELLIPTIC_K: Method =
    Method { formula: |_, m| complete(m).map(|[k, _]| k), margin: below_one, bend: Bend::Monotone(always) };
pub static ELLIPTIC_E: Method =
    Method { formula: |_, m| complete(m).map(|[_, e]| e), margin: below_one, bend: Bend::Monotone(always) };

fn below_one(_: &[Z], m: &Ball) -> Ball {
    Ball::one() - m
}

fn complete(m: &Z) -> Result<[Z; 2]> {
    let (mut a, mut b, mut sum, mut weight) = (Z::of(1.0), (-m + 1.0).sqrt(), m * 0.5, 1.0);
    if b.is_zero() {
        return Ok([Z::unknown(), a]);
    }
    for _ in 0..MOST_STEPS {
        control::checkpoint()?;
        let (gap, is_real) = (&a - &b, a.is_real() && b.is_real());
        let term = &gap * &gap * (weight / 4.0);
        let is_settled = gap.least() <= a.most() * Mag::pow2(-i64::from(precision::bits()));
        // From here on each term is less than half the last.
        if is_settled && gap.most() < a.least() * 0.25 {
            let k = Z::pi() / a.widened(gap.most(), is_real) * 0.5;
            return Ok([k.clone(), k * (-sum.widened(term.most() * 2.0, is_real) + 1.0)]);
        }
        (sum, weight) = (sum + term, weight * 2.0);
        (a, b) = ((&a + &b) * 0.5, a.sqrt() * b.sqrt());
    }
    Ok([Z::unknown(), Z::unknown()])
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    #[test]
    fn legendre_relation_holds() {
        for (re, im) in [(0.25, 0.0), (1e-20, 0.0), (3.0, -2.0)] {
            let pair = |method| [value(method, &[complex(re, im)]), value(method, &[-complex(re, im) + 1.0])];
            assert_identity(|| {
                let ([k, other_k], [e, other_e]) = (pair(&ELLIPTIC_K), pair(&ELLIPTIC_E));
                [e * &other_k + other_e * &k - k * other_k, Z::pi() * 0.5]
            });
        }
    }
}
