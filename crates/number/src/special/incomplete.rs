//! The incomplete gamma functions, and the exponential, trigonometric and error integrals that come from them.
//!
//! `gamma(a, z) = z^a M(a, a + 1, -z) / a` (DLMF 8.5.1). The upper function is its complement, or far out
//! `z^(a-1) e^-z` times the asymptotic series of `U(1 - a, 1 - a, z)`. For `a = 0, -1, ...` it has a logarithm (8.4.15).

use super::bessel::unless_whole;
use super::confluent::{asymptotic, kummer};
use super::gamma::{factorial, gamma};
use super::method::{Bend, Method, always, everywhere, off_zero, on_the_right};
use super::series::{check_length, hypergeometric};
use crate::{Ball, ComplexBall as Z, Mag, Result, Scalar};

/// Below this, power series lose too little to be worth avoiding.
const SMALL: f64 = 8.0;

pub static LOWER_GAMMA: Method =
    Method { formula: |p, z| lower_gamma(&p[0], z), margin: unless_whole, bend: Bend::Monotone(off_zero) };
pub static UPPER_GAMMA: Method = Method {
    formula: |p, z| Ok(expint(&(-&p[0] + 1.0), z)? * z.pow(&p[0])),
    margin: |p, x| if p[0].as_whole().is_some_and(|a| a > 0) { Ball::one() } else { x.clone() },
    bend: Bend::Monotone(off_zero),
};
pub static EXPINT: Method = Method {
    formula: |p, z| expint(&p[0], z),
    margin: |p, x| if p[0].as_whole().is_some_and(|n| n <= 0) { Ball::one() } else { x.clone() },
    bend: Bend::Monotone(|_, x| Z::real(x.clone()).is_on_right()),
};
pub static EI: Method = Method { formula: |_, z| ei(z), margin: everywhere, bend: Bend::Monotone(off_zero) };
pub static SI: Method = Method { formula: |_, z| si(z), margin: everywhere, bend: Bend::Bounded(|_, x| wave_bend(x)) };
pub static CI: Method = Method {
    formula: |_, z| ci(z),
    margin: on_the_right,
    bend: Bend::Bounded(|_, x| [Mag::ZERO, Mag::ZERO, (Mag::ONE + Mag::ONE / x.least()) / x.least()]),
};
pub static SINC: Method =
    Method { formula: |_, z| sinc(z), margin: everywhere, bend: Bend::Bounded(|_, x| wave_bend(x)) };
pub static ERF: Method = Method { formula: |_, z| erf(z), margin: everywhere, bend: Bend::Monotone(always) };
pub static ERFI: Method = Method {
    formula: |_, z| Ok(kummer(&Z::of(0.5), &Z::of(1.5), &(z * z))? * z / Z::pi().sqrt() * 2.0),
    margin: everywhere,
    bend: Bend::Monotone(always),
};
pub static ERFC: Method = Method {
    formula: |_, z| erfcx_far(z)?.map_or_else(|| Ok(-erf(z)? + 1.0), |scaled| Ok(scaled * (-z * z).exp())),
    margin: everywhere,
    bend: Bend::Monotone(always),
};
pub static ERFCX: Method = Method {
    formula: |_, z| erfcx_far(z)?.map_or_else(|| Ok((-erf(z)? + 1.0) * (z * z).exp()), Ok),
    margin: everywhere,
    bend: Bend::Monotone(always),
};

/// The first two derivatives of `sin(x)/x` are below 1, and below `2/|x|`.
fn wave_bend(x: &Ball) -> [Mag; 3] {
    [Mag::ZERO, Mag::ZERO, Mag::ONE.min(Mag::new(2.0) / x.least())]
}

fn lower_gamma(a: &Z, z: &Z) -> Result<Z> {
    Ok(kummer(a, &(a + 1.0), &-z)? * z.pow(a) / a)
}

fn expint(order: &Z, z: &Z) -> Result<Z> {
    if let Some(series) = asymptotic(order, order, z)? {
        return Ok(series * (-z).exp() / z);
    }
    let (one, a) = (Z::of(1.0), -order + 1.0);
    let Some(n @ 0..) = (order - 1.0).as_whole() else {
        return Ok(gamma(&a)? * z.pow(&-&a) - kummer(&a, &(&a + 1.0), &-z)? / a);
    };
    // `power` is `(-z)^k / k!`, and `digamma` that of `k + 1`.
    let (mut sum, mut power, mut digamma) = (Z::zero(), one.clone(), -Z::real(Ball::euler()));
    for k in 0..n {
        check_length(k as usize)?;
        (sum, digamma) = (sum + &power / f64::from(n - k), digamma + &one / f64::from(k + 1));
        power = -power * z / f64::from(k + 1);
    }
    let tail = hypergeometric(&[one.clone(), one], &[order + 1.0, Z::of(2.0)], &-z)? * z / order;
    Ok(sum + (-z).powi(n) / factorial(n) * (digamma - z.ln() + tail))
}

/// On the real axis it is real, and so there the mean of the two sides of the cut.
fn ei(z: &Z) -> Result<Z> {
    let value = -expint(&Z::of(1.0), &-z)?;
    Ok(match z.im.sign() {
        Some(side) if side.is_eq() => Z::real(value.re),
        Some(side) => value + Z::pi().turned() * f64::from(side as i8),
        None => Z::unknown(),
    })
}

/// `E_1(iz)` and `E_1(-iz)`, far on the right.
fn along_the_axis(z: &Z) -> Result<Option<[Z; 2]>> {
    if !z.is_on_right() || z.least() < Mag::new(SMALL) {
        return Ok(None);
    }
    let up = expint(&Z::of(1.0), &z.turned())?;
    let down = if z.is_real() { up.conjugate() } else { expint(&Z::of(1.0), &-z.turned())? };
    Ok(Some([up, down]))
}

fn si(z: &Z) -> Result<Z> {
    if (-z).is_on_right() {
        return Ok(-si(&-z)?);
    }
    match along_the_axis(z)? {
        Some([up, down]) => Ok((Z::pi() - (up - down).turned()) * 0.5),
        None => Ok(hypergeometric(&[Z::of(0.5)], &[Z::of(1.5), Z::of(1.5)], &(z * z * -0.25))? * z),
    }
}

fn ci(z: &Z) -> Result<Z> {
    if (-z).is_on_right() {
        return Ok(ci(&-z)? + z.ln() - (-z).ln());
    }
    if let Some([up, down]) = along_the_axis(z)? {
        return Ok((up + down) * -0.5);
    }
    let w = z * z * -0.25;
    let series = hypergeometric(&[1.0, 1.0].map(Z::of), &[2.0, 2.0, 1.5].map(Z::of), &w)?;
    Ok(series * w + z.ln() + Z::real(Ball::euler()))
}

fn sinc(z: &Z) -> Result<Z> {
    if z.least() < Mag::new(0.5) && z.most() < Mag::new(SMALL) {
        return hypergeometric(&[], &[Z::of(1.5)], &(z * z * -0.25));
    }
    let [sine, _] = z.sin_cos();
    Ok(sine / z)
}

fn erfcx_far(z: &Z) -> Result<Option<Z>> {
    let series = if z.is_on_right() { asymptotic(&Z::of(0.5), &Z::of(0.5), &(z * z))? } else { None };
    Ok(series.map(|series| series / (z * Z::pi().sqrt())))
}

fn erf(z: &Z) -> Result<Z> {
    Ok(kummer(&Z::of(0.5), &Z::of(1.5), &(-z * z))? * z / Z::pi().sqrt() * 2.0)
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;
    use crate::Elementary;

    #[test]
    fn exponential_integrals_keep_their_recurrence() {
        for (order, re, im) in
            [(1.0, 0.5, 0.0), (3.0, -20.0, 1.0), (2.5, 30.0, -4.0), (1.0, 500.0, 0.0), (-2.0, 3.0, 0.0)]
        {
            let (z, at) = (|| complex(re, im), |order: f64| value(&EXPINT, &[Z::of(order), complex(re, im)]));
            assert_identity(|| [at(order + 1.0) * order + at(order) * z(), (-z()).exp()]);
        }
    }

    #[test]
    fn the_error_function_agrees_with_mpfr() {
        for x in [-30.0, 0.5, 6.0, 40.0] {
            assert_identity(|| [value(&ERFC, &[Z::of(x)]), Z::real(Ball::of(x).apply(Elementary::Erfc))]);
        }
    }

    #[test]
    fn the_trigonometric_integrals_are_parts_of_ei() {
        for x in [0.5, 20.0] {
            let parts = || value(&CI, &[Z::of(x)]) + (value(&SI, &[Z::of(x)]) + Z::pi() * 0.5).turned();
            assert_identity(|| [parts(), value(&EI, &[complex(0.0, x)])]);
        }
    }
}
