//! A real number that can be had to any precision.

use std::cmp::Ordering;
use std::sync::Arc;

use rug::Rational;

use crate::{Ball, Mag, Result, Scalar, precision};

/// A scalar is rounded from a ball with this many more bits.
const ROUNDING_BITS: u32 = 2;
const WORKING_BITS: u32 = 16;
/// Against cancellation between a multiple and a shift.
const SHIFTING_BITS: u32 = 64;
/// A fraction with a shorter numerator and a power of two below it is exact in every scalar.
const EXACT_BITS: u32 = 50;
/// Unequal sizes of a perturbation, so that those of two constants do not cancel.
const PERTURBATIONS: [f64; 3] = [1.0, 1.7, 2.3];

/// The source of an irrational constant.
pub trait Enclosure: Send + Sync {
    /// A ball with `bits` correct bits, or as many as are known.
    fn accurate(&self, bits: u32) -> Result<Ball>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    /// Moved by a few units in the last place, or by its own uncertainty. Comparing results shows how much that matters.
    Perturbed,
}

/// A rational number, plus perhaps a whole multiple of an irrational one. Constants are equal if they are built alike
/// from one source, and their order means nothing.
#[derive(Clone)]
pub struct Constant {
    rational: Rational,
    irrational: Option<(i64, Arc<dyn Enclosure>)>,
}

impl From<Rational> for Constant {
    fn from(rational: Rational) -> Constant {
        Constant { rational, irrational: None }
    }
}

impl Constant {
    pub fn zero() -> Constant {
        Rational::new().into()
    }

    pub fn irrational(source: Arc<dyn Enclosure>) -> Constant {
        Constant { rational: Rational::new(), irrational: Some((1, source)) }
    }

    /// `scale` times it, plus `shift`.
    pub fn affine(&self, scale: u32, shift: i64) -> Constant {
        let irrational = self.irrational.clone().map(|(multiple, source)| (multiple * i64::from(scale), source));
        Constant { rational: self.rational.clone() * scale + shift, irrational }
    }

    fn as_rational(&self) -> Option<&Rational> {
        self.irrational.is_none().then_some(&self.rational)
    }

    pub(super) fn as_whole(&self) -> Option<i64> {
        self.as_rational().filter(|rational| rational.is_integer())?.numer().to_i64()
    }

    /// Whether it is one of 0, 1, 2, ...
    pub fn is_natural(&self) -> bool {
        self.as_rational().is_some_and(|rational| rational.is_integer() && !rational.is_negative())
    }

    pub fn accurate(&self, bits: u32) -> Result<Ball> {
        match &self.irrational {
            None => Ok(precision::with_bits(bits + WORKING_BITS, || Ball::rational(&self.rational))),
            Some((1, source)) if self.rational.is_zero() => source.accurate(bits),
            Some((multiple, source)) => precision::with_bits(bits + SHIFTING_BITS, || {
                let part = Ball::from_ball(&source.accurate(bits + SHIFTING_BITS)?);
                Ok(part * Ball::rational(&(*multiple).into()) + Ball::rational(&self.rational))
            }),
        }
    }

    pub fn nearest<S: Scalar>(&self) -> Result<S> {
        match self.as_rational() {
            Some(rational) => Ok(S::from_rational(rational)),
            None => self.accurate(S::bits() + ROUNDING_BITS).map(|ball| S::from_ball(&ball)),
        }
    }

    /// Each `index` gets a perturbation of its own.
    pub fn rounded<S: Scalar>(&self, rounding: Rounding, index: usize) -> Result<S> {
        let is_exact = |r: &Rational| r.denom().is_power_of_two() && r.numer().significant_bits() < EXACT_BITS;
        if rounding == Rounding::Nearest || self.as_rational().is_some_and(is_exact) {
            return self.nearest();
        }
        let ball = self.accurate(S::bits() + ROUNDING_BITS)?;
        let unit = ball.mag() * Mag::pow2(1 - i64::from(S::bits())) + ball.radius();
        let shift =
            S::from_ball(&Ball::new(&(unit * PERTURBATIONS[index % PERTURBATIONS.len()]).to_float(), Mag::ZERO));
        Ok(if index.is_multiple_of(2) { S::from_ball(&ball) + shift } else { S::from_ball(&ball) - shift })
    }

    pub fn to_f64(&self) -> Result<f64> {
        self.as_rational().map_or_else(|| self.nearest(), |rational| Ok(rational.to_f64()))
    }

    fn identity(&self) -> (&Rational, Option<(i64, usize)>) {
        let address = |source: &Arc<dyn Enclosure>| Arc::as_ptr(source).cast::<()>().addr();
        (&self.rational, self.irrational.as_ref().map(|(multiple, source)| (*multiple, address(source))))
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Constant) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Constant {}

impl PartialOrd for Constant {
    fn partial_cmp(&self, other: &Constant) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Constant {
    fn cmp(&self, other: &Constant) -> Ordering {
        self.identity().cmp(&other.identity())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct RootOfTwo;

    impl Enclosure for RootOfTwo {
        fn accurate(&self, bits: u32) -> Result<Ball> {
            Ok(precision::with_bits(bits + 4, || Ball::of(2.0).sqrt()))
        }
    }

    #[test]
    fn a_shift_that_cancels_keeps_every_digit() {
        // 470832 sqrt(2) - 665857 = -1 / (470832 sqrt(2) + 665857).
        let found = Constant::irrational(Arc::new(RootOfTwo)).affine(470_832, -665_857).to_f64().unwrap();
        assert!((found * (470_832.0 * 2f64.sqrt() + 665_857.0) + 1.0).abs() < 1e-15);
    }

    #[test]
    fn only_what_is_rounded_is_perturbed() {
        let perturbed = |n, d| Constant::from(Rational::from((n, d))).rounded::<f64>(Rounding::Perturbed, 0).unwrap();
        assert_eq!(perturbed(3, 8), 0.375);
        assert!((1e-17..1e-15).contains(&(perturbed(1, 3) - 1.0 / 3.0).abs()));
    }
}
