//! Floats with a 128-bit significand in machine integers, good for about 37 digits.
//!
//! They need no allocation, which makes them several times faster than MPFR at this size.

use std::cmp::Ordering;
use std::ops::{AddAssign, DivAssign, MulAssign, Neg, SubAssign};
use std::sync::LazyLock;

use rug::Float;

use crate::functions::{FixedSize, Tables};
use crate::scalar::operators_from_assignments;
use crate::{Ball, Elementary, Mag, Real, Scalar};

/// `±(high 2^64 + low) 2^(exponent - 128)`, with the top bit of `high` set unless the value is zero.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    high: u64,
    low: u64,
    exponent: i32,
    is_negative: bool,
}

/// Exponents stay within this, so that two can be added. Zero has the least, and "not a number" the greatest.
const FAR: i32 = 1 << 29;
const ZERO: Wide = Wide { high: 0, low: 0, exponent: -FAR, is_negative: false };
const NAN: Wide = Wide { high: 1 << 63, low: 0, exponent: FAR, is_negative: false };

#[inline(always)]
fn widening(a: u64, b: u64) -> u128 {
    u128::from(a) * u128::from(b)
}

/// The upper 128 bits of the product of the significands, and the next 64.
#[inline(always)]
fn product(a: &Wide, b: &Wide) -> (u128, u64) {
    let first = widening(a.high, b.low) + (widening(a.low, b.low) >> 64);
    let second = widening(a.low, b.high) + u128::from(first as u64);
    (widening(a.high, b.high) + (first >> 64) + (second >> 64), second as u64)
}

/// `value / 2^shift` to the nearest whole number, for a shift below 128.
#[inline(always)]
fn shifted(value: u128, shift: u32) -> u128 {
    if shift == 0 { value } else { (value >> shift) + (value >> (shift - 1) & 1) }
}

/// Half of `2^128 + value`. An inexact result is made odd, which favours neither direction.
#[inline(always)]
fn halved_with_carry(value: u128) -> u128 {
    1 << 127 | value >> 1 | value & 1
}

/// The next 64 bits of `remainder / divisor`, for `remainder < divisor` (Knuth's algorithm D, with two limbs).
#[inline(always)]
fn quotient_limb(remainder: &mut u128, divisor: &Wide) -> u64 {
    let mut limb = (*remainder / u128::from(divisor.high)).min(u64::MAX.into()) as u64;
    let mut rest = *remainder - widening(limb, divisor.high);
    while rest >> 64 == 0 && widening(limb, divisor.low) > rest << 64 {
        limb -= 1;
        rest += u128::from(divisor.high);
    }
    *remainder = (rest << 64).wrapping_sub(widening(limb, divisor.low));
    limb
}

impl Wide {
    /// Short of 128, since an operation may be off by two units in the last place.
    pub const BITS: u32 = 125;

    #[inline(always)]
    fn significand(&self) -> u128 {
        u128::from(self.high) << 64 | u128::from(self.low)
    }

    #[inline(always)]
    fn new(significand: u128, exponent: i32, is_negative: bool) -> Wide {
        match exponent {
            FAR.. => NAN,
            _ if exponent <= -FAR => ZERO,
            _ => Wide { high: (significand >> 64) as u64, low: significand as u64, exponent, is_negative },
        }
    }

    #[inline(always)]
    fn normalised(significand: u128, exponent: i32, is_negative: bool) -> Wide {
        let shift = significand.leading_zeros();
        if significand == 0 { ZERO } else { Wide::new(significand << shift, exponent - shift as i32, is_negative) }
    }

    /// The significand as a fraction in [1/2, 1].
    #[inline(always)]
    fn fraction(&self) -> f64 {
        (self.high >> 1) as i64 as f64 / (1u64 << 63) as f64
    }

    fn square_root(self) -> Wide {
        if self.high == 0 || self.is_negative || !self.is_finite() {
            return if self.high == 0 { ZERO } else { NAN };
        }
        let halved = i64::from(self.exponent >> 1);
        let x = self.times_pow2(-2 * halved);
        // One Newton step for the reciprocal root, and one for the root (Karp and Markstein, ACM TOMS 23, 1997).
        let rough = Wide::of(1.0 / x.to_f64().sqrt());
        let reciprocal = rough + (rough * (Wide::one() - x * rough * rough)).times_pow2(-1);
        let root = x * reciprocal;
        (root + (reciprocal * (x - root * root)).times_pow2(-1)).times_pow2(halved)
    }
}

impl AddAssign<&Wide> for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: &Wide) {
        let is_larger = (self.exponent, self.significand()) >= (other.exponent, other.significand());
        let (large, small) = if is_larger { (*self, *other) } else { (*other, *self) };
        let (shift, a, b) = ((large.exponent - small.exponent) as u32, large.significand(), small.significand());
        *self = if shift >= 128 || large.exponent == FAR || a == 0 {
            large
        } else if large.is_negative == small.is_negative {
            let (sum, carry) = a.overflowing_add(shifted(b, shift));
            let significand = if carry { halved_with_carry(sum) } else { sum };
            Wide::new(significand, large.exponent + i32::from(carry), large.is_negative)
        } else if shift == 1 && (a - (b >> 1)) >> 127 == 0 {
            // Only here could cancellation bring up the bit that the shift drops.
            Wide::normalised((a << 1).wrapping_sub(b), small.exponent, large.is_negative)
        } else {
            Wide::normalised(a - shifted(b, shift), large.exponent, large.is_negative)
        };
    }
}

impl SubAssign<&Wide> for Wide {
    #[inline(always)]
    fn sub_assign(&mut self, other: &Wide) {
        *self += &-*other;
    }
}

impl MulAssign<&Wide> for Wide {
    #[inline(always)]
    fn mul_assign(&mut self, other: &Wide) {
        let (upper, next) = product(self, other);
        let is_short = upper >> 127 == 0;
        let (significand, rest) =
            if is_short { (upper << 1 | u128::from(next >> 63), next << 1) } else { (upper, next) };
        let significand = significand.saturating_add(u128::from(rest >> 63));
        let exponent = self.exponent + other.exponent - i32::from(is_short);
        *self = match () {
            _ if self.exponent.max(other.exponent) == FAR => NAN,
            _ if upper == 0 => ZERO,
            _ => Wide::new(significand, exponent, self.is_negative != other.is_negative),
        };
    }
}

impl DivAssign<&Wide> for Wide {
    #[inline]
    fn div_assign(&mut self, other: &Wide) {
        if other.high == 0 || self.exponent.max(other.exponent) == FAR {
            *self = NAN;
        } else if self.high != 0 {
            let is_whole = self.significand() >= other.significand();
            let mut remainder = self.significand() - if is_whole { other.significand() } else { 0 };
            let high = quotient_limb(&mut remainder, other);
            let fraction = u128::from(high) << 64 | u128::from(quotient_limb(&mut remainder, other));
            let significand = match is_whole {
                true => halved_with_carry(fraction),
                false => fraction.saturating_add(u128::from(remainder > other.significand() >> 1)),
            };
            let exponent = self.exponent - other.exponent + i32::from(is_whole);
            *self = Wide::new(significand, exponent, self.is_negative != other.is_negative);
        }
    }
}

operators_from_assignments!(Wide);

impl Neg for Wide {
    type Output = Wide;
    #[inline(always)]
    fn neg(self) -> Wide {
        Wide { is_negative: !self.is_negative, ..self }
    }
}

impl PartialEq for Wide {
    fn eq(&self, other: &Wide) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Wide) -> Option<Ordering> {
        let sign = |value: &Wide| if value.is_negative { -1 } else { 1 } * i8::from(value.high != 0);
        let by_size = (self.exponent, self.significand()).cmp(&(other.exponent, other.significand()));
        let order = sign(self).cmp(&sign(other)).then(if self.is_negative { by_size.reverse() } else { by_size });
        (self.is_finite() && other.is_finite()).then_some(order)
    }
}

impl FixedSize for Wide {
    const TERMS: usize = 17;

    fn tables() -> &'static Tables<Wide> {
        static TABLES: LazyLock<Tables<Wide>> = LazyLock::new(Tables::new);
        &TABLES
    }

    fn times_pow2(self, exponent: i64) -> Wide {
        match self.exponent.abs() {
            FAR => self,
            _ => Wide::new(self.significand(), self.exponent + exponent as i32, self.is_negative),
        }
    }
}

impl Scalar for Wide {
    fn bits() -> u32 {
        Wide::BITS
    }

    #[inline(always)]
    fn of(value: f64) -> Wide {
        let (field, fraction) = ((value.to_bits() >> 52) as i32 & 0x7ff, u128::from(value.to_bits() << 12) << 63);
        match field {
            0 => Wide::normalised(fraction, -1021, value < 0.0),
            0x7ff => NAN,
            _ => Wide::new(fraction | 1 << 127, field - 1022, value < 0.0),
        }
    }

    fn from_ball(value: &Ball) -> Wide {
        if value.is_finite() { Wide::from_float(value.mid()) } else { NAN }
    }

    fn to_ball(&self) -> Ball {
        Ball::new(&self.to_float(), Mag::ZERO)
    }

    #[inline(always)]
    fn to_f64(&self) -> f64 {
        let size = match self.exponent {
            -1000..1000 => self.fraction() * crate::magnitude::exp2i(self.exponent.into()),
            FAR => f64::NAN,
            _ if self.high == 0 => 0.0,
            exponent => libm::scalbn(self.fraction(), exponent),
        };
        f64::from_bits(size.to_bits() | u64::from(self.is_negative) << 63)
    }

    #[inline]
    fn mag(&self) -> Mag {
        if self.is_finite() { Mag::scaled(self.fraction(), self.exponent.into()) } else { Mag::INFINITY }
    }

    #[inline]
    fn is_finite(&self) -> bool {
        self.exponent != FAR
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.high == 0
    }

    #[inline]
    fn apply(&self, function: Elementary) -> Wide {
        match function {
            Elementary::Abs => Wide { is_negative: false, ..*self },
            Elementary::Sign if self.exponent.abs() == FAR => *self,
            Elementary::Sign => Wide::new(1 << 127, 1, self.is_negative),
            Elementary::Sqrt => self.square_root(),
            _ => self.transcendental(function),
        }
    }
}

impl Real for Wide {
    fn from_float(value: &Float) -> Wide {
        let Some((integer, exponent)) = Float::with_val(128, value).to_integer_exp() else { return NAN };
        let exponent = exponent.clamp(-2 * FAR, 2 * FAR) + 128;
        Wide::normalised(integer.as_abs().to_u128_wrapping(), exponent, integer.is_negative())
    }

    fn to_float(&self) -> Float {
        if !self.is_finite() {
            return Float::with_val(128, f64::NAN);
        }
        let size = Float::with_val(128, self.significand()) << (self.exponent - 128);
        if self.is_negative { -size } else { size }
    }

    fn nanoseconds() -> f64 {
        7.0
    }

    fn bytes() -> u64 {
        24
    }

    fn dot(a: &[Wide], b: &[Wide]) -> Wide {
        let exponents = a.iter().zip(b).map(|(a, b)| (a.exponent + b.exponent, a.exponent.max(b.exponent)));
        let (top, greatest) = exponents.fold((-FAR, -FAR), |most, own| (most.0.max(own.0), most.1.max(own.1)));
        let term = |(a, b): (&Wide, &Wide)| (product(a, b), a.exponent + b.exponent, a.is_negative != b.is_negative);
        if greatest == FAR { NAN } else { fixed_point_sum(top, a.iter().zip(b).map(term)) }
    }

    fn sum(values: &[Wide]) -> Wide {
        let terms = values.iter().map(|value| ((value.significand(), 0), value.exponent, value.is_negative));
        fixed_point_sum(values.iter().fold(-FAR, |top, value| top.max(value.exponent)), terms)
    }
}

/// Adds significands of 192 bits with their exponents and signs, of which `top` is the greatest exponent.
#[inline(always)]
fn fixed_point_sum(top: i32, terms: impl Iterator<Item = ((u128, u64), i32, bool)>) -> Wide {
    if top.abs() >= FAR {
        return if top > 0 { NAN } else { ZERO };
    }
    // In two's complement. A negative term adds its inverted bits, and the ones that those lack come last.
    let (mut high, mut low, mut negatives) = (0i128, 0u128, 0u64);
    let mut add = |upper: i128, lower: u128| {
        let (sum, carry) = low.overflowing_add(lower);
        (high, low) = (high + upper + i128::from(carry), sum);
    };
    for ((upper, next), exponent, is_negative) in terms {
        let (shift, sign) = ((top - exponent) as u32, -i64::from(is_negative));
        let [first, second, third] = match shift {
            ..64 => [(upper >> 64) as u64, upper as u64, next],
            64..128 => [0, (upper >> 64) as u64, upper as u64],
            128..192 => [0, 0, (upper >> 64) as u64],
            _ => [0; 3],
        };
        let limb =
            |above: u64, own: u64| ((u128::from(above) << 64 | u128::from(own)) >> (shift % 64)) as u64 ^ sign as u64;
        add(
            i128::from(sign) << 64 | i128::from(limb(0, first)),
            u128::from(limb(first, second)) << 64 | u128::from(limb(second, third)),
        );
        negatives += u64::from(is_negative);
    }
    add(0, negatives.into());
    Wide::normalised(high.unsigned_abs(), top + 64, high < 0) + Wide::normalised(low, top - 64, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Values of both signs and many sizes, some of them nearly equal or next to a power of two.
    fn samples() -> Vec<Wide> {
        let irregular = (1..60).map(|k| Float::with_val(200, k).tan() << (k % 7 * 30 - 60));
        let close = (1..128).step_by(9).flat_map(|k| [1, -1].map(|sign| (Float::with_val(200, sign) >> k) + 1));
        irregular.chain(close).chain([Float::new(64)]).map(|value| Wide::from_float(&value)).collect()
    }

    fn exact(value: &Wide) -> Float {
        Float::with_val(900, value.to_float())
    }

    #[test]
    fn arithmetic_agrees_with_mpfr() {
        for (a, b) in samples().iter().flat_map(|a| samples().into_iter().map(move |b| (*a, b))) {
            let (x, y) = (exact(&a), exact(&b));
            assert_eq!(a.partial_cmp(&b), x.partial_cmp(&y));
            let results = [(a + b, x.clone() + &y), (a - b, x.clone() - &y), (a * b, x.clone() * &y), (a / b, x / y)];
            for (found, want) in results {
                assert_eq!(found.is_finite(), want.is_finite());
                let error = Mag::of(&(exact(&found) - &want));
                assert!(!want.is_finite() || error <= Mag::of(&want) * Mag::pow2(-125), "{a:?}, {b:?}: {error}");
            }
        }
    }

    #[test]
    fn dot_products_agree_with_mpfr() {
        let values = samples();
        for (a, b) in values.windows(9).zip(values.windows(9).rev()) {
            let want = a.iter().zip(b).fold(Float::new(900), |sum, (a, b)| sum + exact(a) * exact(b));
            assert!(Mag::of(&(exact(&Wide::dot(a, b)) - want)) <= Wide::abs_dot(a, b).mag() * Mag::pow2(-123));
        }
    }

    #[test]
    fn what_is_undefined_stays_so() {
        let undefined = Wide::of(-1.0).sqrt();
        let results = [undefined + Wide::one(), undefined * ZERO, ZERO / undefined, Wide::dot(&[undefined], &[ZERO])];
        assert!(results.iter().all(|result| !result.is_finite()));
    }

    #[test]
    fn conversions_keep_every_f64() {
        for value in [0.0, -1.5, 5e-324, -3e-310, 1e-305, f64::MAX, std::f64::consts::PI] {
            assert_eq!((Wide::of(value).to_f64(), Wide::of(value).to_float().to_f64()), (value, value));
        }
    }
}
