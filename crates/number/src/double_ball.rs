//! Balls around double-double numbers: enclosures of about 28 digits, some twenty times faster than MPFR's.
//!
//! A sum, product or quotient of double-doubles is off by less than `16 u^2`, with `u = 2^-53` (Joldes, Muller and
//! Popescu, ACM TOMS 44, 2017). Whatever leaves the range in which that holds is unknown.

use std::ops::{AddAssign, DivAssign, MulAssign, Neg, SubAssign};

use crate::scalar::operators_from_assignments;
use crate::{Ball, Double, Elementary, Mag, Real, Scalar, precision};

/// Above `16 u^2`.
const ROUNDING: f64 = 1e-30;
/// For a function's reduction and series, which take fewer than a hundred operations.
const FUNCTION_ROUNDING: f64 = 1e-28;
/// Covers the rounding of a radius, and the low part of a midpoint.
const UPWARDS: f64 = 1.0 + 1e-14;
/// Covers what a product or a quotient loses to underflow.
const UNDERFLOW: f64 = 1e-290;
/// A function's slope is taken as constant, to within this factor, over a relative radius below `NARROW`.
const NARROW: f64 = 1e-6;
const SLOPE_MARGIN: f64 = 1.001;
/// `exp` of more than this is near the ends of the range.
const MOST_EXPONENT: f64 = 600.0;

#[derive(Clone, Copy, Debug)]
pub struct DoubleBall {
    mid: Double,
    radius: f64,
}

impl DoubleBall {
    /// The precision of the balls that stand in for what it cannot compute.
    pub const BALL_BITS: u32 = 100;

    const UNKNOWN: DoubleBall = DoubleBall { mid: Double::NAN, radius: f64::INFINITY };

    #[inline(always)]
    fn rounded(mid: Double, radius: f64) -> DoubleBall {
        DoubleBall { mid, radius: (radius + mid.to_f64().abs() * ROUNDING) * UPWARDS }
    }

    #[inline(always)]
    fn size(&self) -> f64 {
        self.mid.to_f64().abs()
    }

    /// The midpoint, if it is within a unit in the last place of an `f64`.
    pub fn as_f64(&self) -> Option<f64> {
        (self.is_finite() && self.radius <= self.size() * f64::EPSILON / 2.0).then(|| self.to_f64())
    }

    /// `function`, whose slope is at most `slope` here, and whose rounding is that of a value of `size`.
    fn through(&self, function: Elementary, bounds: impl Fn(f64) -> [f64; 2]) -> DoubleBall {
        let mid = self.mid.apply(function);
        let [slope, size] = bounds(mid.to_f64().abs());
        DoubleBall::rounded(mid, slope * SLOPE_MARGIN * self.radius + size * FUNCTION_ROUNDING)
    }
}

impl AddAssign<&DoubleBall> for DoubleBall {
    #[inline(always)]
    fn add_assign(&mut self, other: &DoubleBall) {
        *self = DoubleBall::rounded(self.mid + other.mid, self.radius + other.radius);
    }
}

impl SubAssign<&DoubleBall> for DoubleBall {
    #[inline(always)]
    fn sub_assign(&mut self, other: &DoubleBall) {
        *self += &-*other;
    }
}

impl MulAssign<&DoubleBall> for DoubleBall {
    #[inline(always)]
    fn mul_assign(&mut self, other: &DoubleBall) {
        let spread = (self.size() + self.radius) * other.radius + other.size() * self.radius;
        let underflow = if self.is_zero() || other.is_zero() { 0.0 } else { UNDERFLOW };
        *self = DoubleBall::rounded(self.mid * other.mid, spread + underflow);
    }
}

impl DivAssign<&DoubleBall> for DoubleBall {
    #[inline(always)]
    fn div_assign(&mut self, other: &DoubleBall) {
        let (mid, least) = (self.mid / other.mid, other.size() / UPWARDS - other.radius);
        let spread = (self.radius + mid.to_f64().abs() * other.radius + UNDERFLOW) / least;
        *self = if least > 0.0 { DoubleBall::rounded(mid, spread + UNDERFLOW) } else { DoubleBall::UNKNOWN };
    }
}

operators_from_assignments!(DoubleBall);

impl Neg for DoubleBall {
    type Output = DoubleBall;
    #[inline(always)]
    fn neg(self) -> DoubleBall {
        DoubleBall { mid: -self.mid, ..self }
    }
}

impl Scalar for DoubleBall {
    const IS_ENCLOSURE: bool = true;

    fn bits() -> u32 {
        Double::BITS
    }

    #[inline]
    fn of(value: f64) -> DoubleBall {
        DoubleBall { mid: Double::of(value), radius: 0.0 }
    }

    fn from_ball(value: &Ball) -> DoubleBall {
        let mid = Double::from_ball(value);
        match value.radius().is_zero() && *value.mid() == mid.to_f64() {
            true => DoubleBall::of(mid.to_f64()),
            false => DoubleBall::rounded(mid, 0.0).with_error(value.radius()),
        }
    }

    fn from_rational(value: &rug::Rational) -> DoubleBall {
        precision::with_bits(Self::BALL_BITS, || DoubleBall::from_ball(&Ball::rational(value)))
    }

    fn to_ball(&self) -> Ball {
        if !self.is_finite() {
            return Ball::unknown();
        }
        let rounding = if self.mid == Double::of(self.mid.to_f64()) { 0.0 } else { self.size() * ROUNDING };
        Ball::new(&self.mid.to_float(), Mag::new(self.radius) + Mag::new(rounding))
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        self.mid.to_f64()
    }

    #[inline]
    fn mag(&self) -> Mag {
        if self.is_finite() { Mag::new((self.size() + self.radius) * UPWARDS) } else { Mag::INFINITY }
    }

    #[inline]
    fn is_finite(&self) -> bool {
        self.mid.is_finite() && self.radius.is_finite()
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.mid.is_zero() && self.radius == 0.0
    }

    fn apply(&self, function: Elementary) -> DoubleBall {
        let (x, size) = (self.to_f64(), self.size());
        let is_positive = self.radius < x * NARROW && x > UNDERFLOW.sqrt();
        match function {
            _ if !self.is_finite() => DoubleBall::UNKNOWN,
            Elementary::Abs => DoubleBall { mid: self.mid.abs(), ..*self },
            Elementary::Sin => self.through(function, |_| [1.0, size]),
            Elementary::Cos => self.through(function, |_| [1.0, 1.0 + size]),
            Elementary::Exp if size < MOST_EXPONENT && self.radius < NARROW => {
                self.through(function, |value| [value, value * (1.0 + size)])
            }
            Elementary::Log if is_positive => self.through(function, |value| [1.0 / x, 1.0 + value]),
            Elementary::Sqrt if is_positive => self.through(function, |value| [0.5 / value, value]),
            Elementary::Sinh | Elementary::Cosh if size < MOST_EXPONENT => {
                let (up, sign) = (self.exp(), if function == Elementary::Cosh { 1.0 } else { -1.0 });
                (up + DoubleBall::of(sign) / up) * DoubleBall::of(0.5)
            }
            _ => precision::with_bits(Self::BALL_BITS, || DoubleBall::from_ball(&self.to_ball().apply(function))),
        }
    }

    fn with_error(self, extra: Mag) -> DoubleBall {
        DoubleBall { radius: (self.radius + extra.to_f64() + UNDERFLOW) * UPWARDS, ..self }
    }

    fn choose(test: &Self, _at_zero: bool, then: &Self, otherwise: &Self) -> Self {
        match test.to_f64() {
            rough if rough > test.radius * UPWARDS => *then,
            rough if -rough > test.radius * UPWARDS => *otherwise,
            _ => DoubleBall::UNKNOWN,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formula<S: Scalar>(function: Elementary, k: usize, scale: f64) -> S {
        let x = S::int(k) / S::of(37.0) * S::of(scale);
        (x.apply(function) - S::one()) * &x / (x.clone() + S::of(3.0)).powi(2)
    }

    #[test]
    fn every_function_holds_the_value_of_mpfr() {
        use Elementary::{Atan, Cos, Cosh, Exp, Log, Sin, Sinh, Sqrt};
        for function in [Exp, Log, Sin, Cos, Sqrt, Sinh, Cosh, Atan] {
            for (k, scale) in (1..120).flat_map(|k| [1e-200, 1e-9, 1.0, 170.0, 3e7, 1e140].map(|scale| (k, scale))) {
                precision::with_bits(400, || {
                    let found = formula::<DoubleBall>(function, k, scale).to_ball();
                    let truth = formula::<Ball>(function, k, scale);
                    assert!(!found.is_finite() || found.overlaps(&truth), "{function:?} at {k}/37 times {scale}");
                    assert!(scale != 1.0 || found.radius() < Mag::new(1e-25), "{function:?} at {k}/37");
                });
            }
        }
    }

    #[test]
    fn what_cancels_shows_in_the_radius() {
        let rest = (DoubleBall::of(1e-40).exp() - DoubleBall::one()) * DoubleBall::of(1e40);
        assert!(rest.to_ball().overlaps(&Ball::one()) && rest.to_ball().sign().is_none());
    }
}
