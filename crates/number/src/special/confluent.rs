//! Kummer's function `M(a, b, z)`, and the asymptotic series of `z^a U(a, b, z)` that serves many functions far out.
//!
//! That series is `sum_k (a)_k (a - b + 1)_k / (k! (-z)^k)`. Olver's bound (DLMF 13.7.5) on its remainder is used in
//! its weakest form, which holds on the whole cut plane for `|z| >= 2 |b - 2a|`.

use super::gamma::{gamma, reciprocal_gamma};
use super::method::{Bend, Method, everywhere};
use super::series::{check_length, hypergeometric};
use crate::{ComplexBall as Z, Mag, Result, precision};

/// The least term of the series is about `e^-|z|`, so below this many times the bits it is not tried.
const LEAST_SIZE_PER_BIT: f64 = 0.68;
/// The remainder may pass the rounding by this many bits, which the guard bits cover.
const SLACK_BITS: i64 = 8;

pub static HYP1F1: Method = Method {
    formula: |p, z| kummer(&p[0], &p[1], z),
    margin: everywhere,
    bend: Bend::Bounded(|p, x| [(&p[1] - Z::real(x.clone())).most() / x.least(), p[0].most() / x.least(), Mag::ZERO]),
};

/// `z^a U(a, b, z)`, if `z` is large enough for the ambient precision.
pub(super) fn asymptotic(a: &Z, b: &Z, z: &Z) -> Result<Option<Z>> {
    let (size, bits) = (z.least(), precision::bits());
    let sigma = ((b - a * 2.0).most() / size).to_f64();
    if size < Mag::new(LEAST_SIZE_PER_BIT * f64::from(bits)) || sigma > 0.499 {
        return Ok(None);
    }
    let nu = (0.5 + 0.5 * (1.0 - 4.0 * sigma * sigma).sqrt()).powf(-0.5) * (1.0 + 1e-12);
    let chi = |n: f64| (std::f64::consts::PI * (n / 2.0 + 1.0)).sqrt() + sigma * nu * nu * n;
    let (alpha, shifted) = (1.0 / (1.0 - nu * sigma), nu * sigma);
    let rho = (a * (a - b) * 2.0 + b).most() * 0.5 + Mag::new(shifted * (1.0 + shifted / 4.0) * alpha * alpha);
    let growth = (rho / size * (2.0 * alpha * chi(1.0) * nu)).to_f64();
    let constant = Mag::exp2(growth * std::f64::consts::LOG2_E + 0.01) * (2.0 * alpha);
    let (second, inverse) = (a - b + 1.0, -z.recip());
    let (mut term, mut sum, mut last) = (Z::of(1.0), Z::zero(), Mag::INFINITY);
    for count in 0.. {
        check_length(count)?;
        let n = count as f64;
        let bound = term.most() * constant * chi(n) * Mag::new(nu).powf(n);
        if term.is_zero() || (count > 0 && bound <= Mag::pow2(SLACK_BITS - i64::from(bits))) {
            let is_real = term.is_zero() || (z.is_on_right() && [a, b, z].into_iter().all(Z::is_real));
            return Ok(Some(sum.widened(if term.is_zero() { Mag::ZERO } else { bound }, is_real)));
        }
        // Past both parameters' turning points, terms that grow keep growing.
        if !bound.is_finite() || (bound > last && Mag::new(n) > a.most().max(second.most())) {
            break;
        }
        (sum, last) = (sum + &term, bound);
        term = term * (a + n) * (&second + n) * &inverse / (n + 1.0);
    }
    Ok(None)
}

/// `(-z)^-a first U*(a, b, z) + z^(a-b) e^z second U*(b - a, b, -z)` as its two terms without those factors, where `U*`
/// is [`asymptotic`]. With the factors `1/gamma(b - a)` and `1/gamma(a)` it is `M / gamma(b)` (DLMF 13.2.41).
pub(super) fn both_asymptotic(a: &Z, b: &Z, z: &Z) -> Result<Option<[Z; 2]>> {
    let Some(first) = asymptotic(a, b, z)? else { return Ok(None) };
    let Some(second) = asymptotic(&(b - a), b, &-z)? else { return Ok(None) };
    // The bound holds on both sides of the cut, so either side of it serves for a ball that lies across.
    let half_turn = Z::pi().turned() * if z.im.mid().is_sign_negative() && !z.im.mid().is_zero() { -1.0 } else { 1.0 };
    let (log, opposite) =
        if z.re.mid().is_sign_negative() { ((-z).ln() + &half_turn, (-z).ln()) } else { (z.ln(), z.ln() - half_turn) };
    Ok(Some([first * (-opposite * a).exp(), second * (log * (a - b) + z).exp()]))
}

pub(super) fn kummer(a: &Z, b: &Z, z: &Z) -> Result<Z> {
    let series = |a: &Z, z: &Z| hypergeometric(std::slice::from_ref(a), std::slice::from_ref(b), z);
    if [a, b].iter().any(|parameter| parameter.as_whole().is_some_and(|whole| whole <= 0)) {
        return series(a, z);
    }
    if let Some([first, second]) = both_asymptotic(a, b, z)? {
        let value = (first * reciprocal_gamma(&(b - a))? + second * reciprocal_gamma(a)?) * gamma(b)?;
        return Ok(if [a, b, z].into_iter().all(Z::is_real) { Z::real(value.re) } else { value });
    }
    // On the left, Kummer's transformation keeps the terms from alternating.
    if (-z).is_on_right() { Ok(series(&(b - a), &-z)? * z.exp()) } else { series(a, z) }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    #[test]
    fn m_of_one_and_two_is_the_difference_quotient_of_exp() {
        for (re, im) in [(2.0, 1.0), (-30.0, 0.0), (400.0, 0.0), (-400.0, 0.0), (-1.0, -900.0), (-300.0, 200.0)] {
            let z = || complex(re, im);
            assert_identity(|| [value(&HYP1F1, &[Z::of(1.0), Z::of(2.0), z()]), (z().exp() - 1.0) / z()]);
        }
    }
}
