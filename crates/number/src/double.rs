//! Double-double numbers: an unevaluated sum of two `f64`, good for about 31 digits.
//!
//! Sums use Knuth's error-free addition and products Dekker's splitting (Numer. Math. 18, 1971),
//! or in dot products a fused multiply-add where there is one. The bits are the same on every processor.

use std::ops::{AddAssign, DivAssign, MulAssign, Neg, SubAssign};
use std::sync::LazyLock;

use rug::Float;

use crate::functions::{FixedSize, Tables};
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

impl Double {
    /// A few bits short of 106, since the operations are not correctly rounded.
    pub const BITS: u32 = 103;
    pub(crate) const NAN: Double = Double { high: f64::NAN, low: 0.0 };

    #[inline(always)]
    fn renormalised(large: f64, small: f64) -> Double {
        let high = large + small;
        Double { high, low: small - (high - large) }
    }
}

impl FixedSize for Double {
    const TERMS: usize = 15;

    fn tables() -> &'static Tables<Double> {
        static TABLES: LazyLock<Tables<Double>> = LazyLock::new(Tables::new);
        &TABLES
    }

    fn times_pow2(self, exponent: i64) -> Double {
        Double { high: self.high * exp2i(exponent), low: self.low * exp2i(exponent) }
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
    const HAS_HARDWARE_RANGE: bool = true;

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
            Elementary::Exp if self.high <= -690.0 => Double::zero(),
            Elementary::Exp if self.high >= 690.0 => Double::of(f64::NAN),
            _ => self.transcendental(function),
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
        match pulp::Arch::new() {
            pulp::Arch::Scalar => compensated_dot(a, b, exact_product),
            fused => fused.dispatch(
                #[inline(always)]
                || {
                    compensated_dot(
                        a,
                        b,
                        #[inline(always)]
                        |a: f64, b: f64| (a * b, a.mul_add(b, -(a * b))),
                    )
                },
            ),
        }
    }
}

/// Four running sums, each with its errors gathered in an `f64` (Ogita, Rump and Oishi, SIAM J. Sci. Comput. 26, 2005).
/// `product` is exact, so the result does not depend on how it is formed.
#[inline(always)]
fn compensated_dot(a: &[Double], b: &[Double], product: impl Fn(f64, f64) -> (f64, f64)) -> Double {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let add = |high: &mut f64, low: &mut f64, a: &Double, b: &Double| {
        let (term, rest) = product(a.high, b.high);
        let (sum, carry) = exact_sum(*high, term);
        *high = sum;
        *low += carry + (rest + (a.high * b.low + a.low * b.high));
    };
    let (mut highs, mut lows) = ([0.0; 4], [0.0; 4]);
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            add(&mut highs[lane], &mut lows[lane], &a[lane], &b[lane]);
        }
    }
    let (mut high, mut low) = (highs[0], (lows[0] + lows[1]) + (lows[2] + lows[3]));
    for part in &highs[1..] {
        let (sum, carry) = exact_sum(high, *part);
        (high, low) = (sum, low + carry);
    }
    for (a, b) in a_rest.iter().zip(b_rest) {
        add(&mut high, &mut low, a, b);
    }
    let (high, low) = exact_sum(high, low);
    Double { high, low }
}
