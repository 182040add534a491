//! Non-negative sizes with an unbounded exponent, for radii and error estimates.

use std::cmp::Ordering;
use std::f64::consts::{LOG2_10, LOG10_2};
use std::ops::{Add, Div, Mul};

use rug::Float;

/// `fraction * 2^exponent`. Arithmetic rounds up, so a bound stays a bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mag {
    /// In [1/2, 1), or zero, or infinite.
    fraction: f64,
    exponent: i64,
}

const UP: f64 = 1.0 + 1.0 / (1u64 << 50) as f64;
const DOWN: f64 = 1.0 - 1.0 / (1u64 << 48) as f64;
const FAR: i64 = 1 << 60;

/// `2^exponent` for the exponent of a normal `f64`.
pub(crate) fn exp2i(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// `|value|` as a fraction and a power of two, to one unit in the last place. MPFR's own rounding costs far more.
#[inline]
pub(crate) fn leading_bits(value: &Float) -> (f64, i32) {
    let top = value.get_significand().and_then(|significand| significand.as_limbs().last().copied());
    match top.zip(value.get_exp()) {
        Some((limb, exponent)) if size_of_val(&limb) == 8 => ((limb >> 1) as i64 as f64 * exp2i(-63), exponent),
        _ => {
            let (fraction, exponent) = value.to_f64_exp();
            (fraction.abs(), exponent)
        }
    }
}

impl Mag {
    pub const ZERO: Mag = Mag { fraction: 0.0, exponent: -FAR };
    pub const ONE: Mag = Mag { fraction: 0.5, exponent: 1 };
    pub const INFINITY: Mag = Mag { fraction: f64::INFINITY, exponent: FAR };

    #[inline]
    pub(crate) fn scaled(value: f64, exponent: i64) -> Mag {
        if value == 0.0 {
            return Mag::ZERO;
        }
        if !value.is_finite() || exponent > FAR / 4 {
            return Mag::INFINITY;
        }
        let bits = value.max(f64::MIN_POSITIVE).to_bits();
        let fraction = f64::from_bits(bits & ((1 << 52) - 1) | (1022 << 52));
        Mag { fraction, exponent: (exponent + (bits >> 52) as i64 - 1022).max(-FAR / 4) }
    }

    /// The absolute value of `value`; infinite if it is not a number.
    #[inline]
    pub fn new(value: f64) -> Mag {
        Mag::scaled(value.abs(), 0)
    }

    /// An upper bound of `|value|`.
    #[inline(always)]
    pub fn of(value: &Float) -> Mag {
        let (fraction, exponent) = leading_bits(value);
        Mag::scaled(fraction * UP, exponent.into())
    }

    #[inline]
    pub fn pow2(exponent: i64) -> Mag {
        Mag::scaled(1.0, exponent)
    }

    /// About `2^exponent`.
    pub fn exp2(exponent: f64) -> Mag {
        if exponent == f64::NEG_INFINITY {
            return Mag::ZERO;
        }
        let exponent = exponent.clamp(-1e18, 1e18);
        Mag::scaled((exponent - exponent.floor()).exp2() * UP, exponent.floor() as i64)
    }

    /// About `10^exponent`.
    pub fn exp10(exponent: f64) -> Mag {
        Mag::exp2(exponent * LOG2_10)
    }

    pub fn log2(self) -> f64 {
        self.fraction.log2() + self.exponent as f64
    }

    pub fn log10(self) -> f64 {
        self.log2() * LOG10_2
    }

    pub fn powf(self, exponent: f64) -> Mag {
        if exponent == 0.0 { Mag::ONE } else { Mag::exp2(self.log2() * exponent) }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.fraction == 0.0
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.fraction.is_finite()
    }

    #[inline]
    pub fn max(self, other: Mag) -> Mag {
        if self < other { other } else { self }
    }

    #[inline]
    pub fn min(self, other: Mag) -> Mag {
        if self < other { self } else { other }
    }

    /// A lower bound of `self - other`, and at least zero, allowing for `self` having been rounded up.
    pub fn less(self, other: Mag) -> Mag {
        if other >= self {
            return Mag::ZERO;
        }
        let shift = (other.exponent - self.exponent).max(-200);
        Mag::scaled((self.fraction * DOWN - other.fraction * exp2i(shift) * UP).max(0.0), self.exponent)
    }

    pub fn to_f64(self) -> f64 {
        match self.exponent {
            ..-1021 => 0.0,
            1024.. => f64::INFINITY,
            exponent => self.fraction * exp2i(exponent),
        }
    }

    pub fn to_float(self) -> Float {
        Float::with_val(53, self.fraction) << self.exponent.clamp(i32::MIN.into(), i32::MAX.into()) as i32
    }
}

/// An upper bound of a sum of fewer than 2^20 finite products, which is normalised only at the end.
pub(crate) struct MagSum {
    scaled: f64,
    exponent: i64,
}

impl Default for MagSum {
    fn default() -> MagSum {
        MagSum { scaled: 0.0, exponent: -2 * FAR }
    }
}

impl MagSum {
    #[inline(always)]
    pub fn add_product(&mut self, a: Mag, b: Mag) {
        let exponent = a.exponent + b.exponent;
        if exponent > self.exponent {
            self.scaled *= exp2i((self.exponent - exponent).max(-200));
            self.exponent = exponent;
        }
        self.scaled += a.fraction * b.fraction * exp2i((exponent - self.exponent).max(-200));
    }

    pub fn total(self) -> Mag {
        Mag::scaled(self.scaled * (1.0 + 1e-9), self.exponent)
    }
}

impl PartialOrd for Mag {
    #[inline]
    fn partial_cmp(&self, other: &Mag) -> Option<Ordering> {
        Some((self.exponent, self.fraction.to_bits()).cmp(&(other.exponent, other.fraction.to_bits())))
    }
}

impl Add for Mag {
    type Output = Mag;
    #[inline]
    fn add(self, other: Mag) -> Mag {
        let (large, small) = if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        if small.is_zero() {
            return large;
        }
        let shift = (small.exponent - large.exponent).max(-200);
        Mag::scaled((large.fraction + small.fraction * exp2i(shift)) * UP, large.exponent)
    }
}

impl Mul for Mag {
    type Output = Mag;
    #[inline]
    fn mul(self, other: Mag) -> Mag {
        Mag::scaled(self.fraction * other.fraction * UP, self.exponent.saturating_add(other.exponent))
    }
}

impl Mul<f64> for Mag {
    type Output = Mag;
    #[inline]
    fn mul(self, other: f64) -> Mag {
        self * Mag::new(other)
    }
}

impl Div for Mag {
    type Output = Mag;
    #[inline]
    fn div(self, other: Mag) -> Mag {
        if self.is_zero() {
            return Mag::ZERO;
        }
        Mag::scaled(self.fraction / other.fraction * UP, self.exponent.saturating_sub(other.exponent))
    }
}

/// Two digits, rounded up: `3.1e-13`, `0.70`, `17`.
impl std::fmt::Display for Mag {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match crate::Decimal::above(*self, 2) {
            Some(decimal) => decimal.fmt(f),
            None => f.write_str("infinity"),
        }
    }
}
