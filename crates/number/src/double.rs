//! Double-double numbers: an unevaluated sum of two `f64`, good for about 31 digits.
//!
//! Sums use Knuth's error-free addition and products Dekker's splitting (Numer. Math. 18, 1971),
//! which needs no fused multiply-add and so gives the same bits on every processor.

use std::ops::{AddAssign, DivAssign, MulAssign, Neg, SubAssign};
use std::sync::LazyLock;

use rug::Float;
use rug::float::Constant;

use crate::magnitude::exp2i;
use crate::scalar::operators_from_assignments;
use crate::{Ball, Elementary, Mag, Real, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Double {
    high: f64,
    low: f64,
}

#[inline(always)]
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

#[inline(always)]
fn exact_product(a: f64, b: f64) -> (f64, f64) {
    let split = |x: f64| {
        let spread = x * 134_217_729.0;
        let high = spread - (spread - x);
        (high, x - high)
    };
    let (product, (a1, a0), (b1, b0)) = (a * b, split(a), split(b));
    (product, ((a1 * b1 - product) + a1 * b0 + a0 * b1) + a0 * b0)
}

struct Tables {
    ln2: Double,
    half_pi: Double,
    inverse_factorials: Vec<Double>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let round = |value: Float| Double::from_float(&value);
    Tables {
        ln2: round(Float::with_val(160, Constant::Log2)),
        half_pi: round(Float::with_val(160, Constant::Pi) / 2),
        inverse_factorials: (0..30).map(|k| round(Float::with_val(160, Float::factorial(k)).recip())).collect(),
    }
});

impl Double {
    /// A few bits short of 106, since the operations are not correctly rounded.
    pub const BITS: u32 = 103;

    #[inline(always)]
    fn renormalised(large: f64, small: f64) -> Double {
        let high = large + small;
        Double { high, low: small - (high - large) }
    }

    fn times_pow2(self, exponent: i64) -> Double {
        Double { high: self.high * exp2i(exponent), low: self.low * exp2i(exponent) }
    }

    fn through_mpfr(self, function: Elementary) -> Double {
        Double::from_float(&function.of_float(self.to_float()))
    }

    /// `sum_k x^k / (first + step k)!` over `count` terms.
    fn taylor(self, first: usize, step: usize, count: usize) -> Double {
        let coefficients = &TABLES.inverse_factorials;
        (0..count).rev().fold(Double::zero(), |sum, k| sum * self + coefficients[first + step * k])
    }

    fn exponential(self) -> Double {
        if self.high < -700.0 {
            return Double::zero();
        }
        if self.high.is_nan() || self.high > 690.0 {
            return Double::of(f64::NAN);
        }
        let doublings = (self.high / TABLES.ln2.high).round();
        let small = (self - TABLES.ln2 * Double::of(doublings)).times_pow2(-4);
        let mut excess = small * small.taylor(1, 1, 13);
        for _ in 0..4 {
            excess = excess * (excess + Double::of(2.0));
        }
        (excess + Double::one()).times_pow2(doublings as i64)
    }

    fn logarithm(self) -> Double {
        let guess = self.high.ln();
        // Near 1 a Newton step is accurate only absolutely.
        if !(0.01..600.0).contains(&guess.abs()) {
            return self.through_mpfr(Elementary::Log);
        }
        let excess = self * Double::of(-guess).exponential() - Double::one();
        Double::of(guess) + excess - Double::of(excess.high * excess.high / 2.0)
    }

    /// `sin(self + quarter_turns pi/2)`.
    fn sine(self, quarter_turns: i64) -> Double {
        let turns = (self.high / TABLES.half_pi.high).round();
        let angle = self - TABLES.half_pi * Double::of(turns);
        let quadrant = (turns as i64).wrapping_add(quarter_turns) & 3;
        let square = -(angle * angle);
        let value = if quadrant % 2 == 0 { angle * square.taylor(1, 2, 14) } else { square.taylor(0, 2, 15) };
        if quadrant < 2 { value } else { -value }
    }
}

impl AddAssign<&Double> for Double {
    #[inline(always)]
    fn add_assign(&mut self, other: &Double) {
        let (high, carry) = exact_sum(self.high, other.high);
        let (low, rest) = exact_sum(self.low, other.low);
        let partial = Double::renormalised(high, carry + low);
        *self = Double::renormalised(partial.high, partial.low + rest);
    }
}

impl SubAssign<&Double> for Double {
    #[inline(always)]
    fn sub_assign(&mut self, other: &Double) {
        *self += &-*other;
    }
}

impl MulAssign<&Double> for Double {
    #[inline(always)]
    fn mul_assign(&mut self, other: &Double) {
        let (high, low) = exact_product(self.high, other.high);
        *self = Double::renormalised(high, low + (self.high * other.low + self.low * other.high));
    }
}

impl DivAssign<&Double> for Double {
    #[inline(always)]
    fn div_assign(&mut self, other: &Double) {
        let first = self.high / other.high;
        let (high, low) = exact_product(first, other.high);
        let remainder = ((self.high - high) - low) + (self.low - first * other.low);
        *self = Double::renormalised(first, remainder / other.high);
    }
}

operators_from_assignments!(Double);

impl Neg for Double {
    type Output = Double;
    #[inline(always)]
    fn neg(self) -> Double {
        Double { high: -self.high, low: -self.low }
    }
}

impl Scalar for Double {
    fn bits() -> u32 {
        Double::BITS
    }

    #[inline]
    fn of(value: f64) -> Double {
        Double { high: value, low: 0.0 }
    }

    fn from_ball(value: &Ball) -> Double {
        if value.is_finite() { Double::from_float(value.mid()) } else { Double::of(f64::NAN) }
    }

    fn to_ball(&self) -> Ball {
        Ball::new(&self.to_float(), Mag::ZERO)
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        self.high
    }

    #[inline]
    fn mag(&self) -> Mag {
        Mag::new(self.high)
    }

    #[inline]
    fn is_finite(&self) -> bool {
        self.high.is_finite()
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.high == 0.0
    }

    #[inline]
    fn apply(&self, function: Elementary) -> Double {
        match function {
            Elementary::Abs if self.high < 0.0 => -*self,
            Elementary::Abs => *self,
            Elementary::Sign => Double::of(self.high.apply(function)),
            Elementary::Sqrt if self.high == 0.0 => *self,
            Elementary::Sqrt => {
                let root = self.high.sqrt();
                let (high, low) = exact_product(root, root);
                Double::renormalised(root, ((self.high - high) - low + self.low) / (2.0 * root))
            }
            Elementary::Exp => self.exponential(),
            Elementary::Log => self.logarithm(),
            Elementary::Sin if self.high.abs() < 1e9 => self.sine(0),
            Elementary::Cos if self.high.abs() < 1e9 => self.sine(1),
            _ => self.through_mpfr(function),
        }
    }
}

impl Real for Double {
    fn from_float(value: &Float) -> Double {
        let high = value.to_f64();
        Double { high, low: Float::with_val(64, value - high).to_f64() }
    }

    fn to_float(&self) -> Float {
        Float::with_val(127, self.high) + self.low
    }

    fn nanoseconds() -> f64 {
        4.0
    }

    fn bytes() -> u64 {
        16
    }

    fn dot(a: &[Double], b: &[Double]) -> Double {
        let mut sums = [Double::zero(); 2];
        for (index, (a, b)) in a.iter().zip(b).enumerate() {
            sums[index % 2] += &(*a * b);
        }
        sums[0] + sums[1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_agree_with_mpfr() {
        for function in [Elementary::Exp, Elementary::Log, Elementary::Sin, Elementary::Cos, Elementary::Sqrt] {
            for k in 1..200 {
                let x = Double::int(k) / Double::of(37.0);
                let want = function.of_float(x.to_float());
                let error = Mag::of(&(x.apply(function).to_float() - &want));
                assert!(error < (Mag::of(&want) + Mag::ONE) * 2e-31, "{function:?} at {k}/37 is off by {error}");
            }
        }
    }
}
