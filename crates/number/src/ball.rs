//! Midpoint-radius intervals: each operation returns a ball that holds the true result.
//!
//! The midpoint is a correctly rounded MPFR float, and the radius takes the propagated error plus
//! the rounding. An infinite radius means "unknown at this precision, or undefined".

use std::cmp::Ordering;
use std::ops::{AddAssign, DivAssign, MulAssign, Neg, SubAssign};

use rug::float::{Constant, Round};
use rug::ops::{AddAssignRound, AssignRound, DivAssignRound, MulAssignRound, SubAssignRound};
use rug::{Assign, Float, Integer, Rational};

use crate::scalar::operators_from_assignments;
use crate::{Elementary, Mag, Scalar, precision};

/// MPFR's default.
pub(crate) const LEAST_EXPONENT: i64 = 1 - (1 << 30);

/// A ball that has lost fewer bits than this stands for a point.
const POINT_LOSS: f64 = 20.0;

#[derive(Clone, Debug)]
pub struct Ball {
    mid: Float,
    radius: Mag,
}

impl Ball {
    /// The ball about `mid`, which is rounded to the ambient precision.
    pub fn new(mid: &Float, radius: Mag) -> Ball {
        Ball::rounded(mid).widened(radius)
    }

    fn rounded<T>(value: T) -> Ball
    where
        Float: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        let (mid, rounding) = Float::with_val_round(precision::bits(), value, Round::Nearest);
        let mut ball = Ball { mid, radius: Mag::ZERO };
        ball.account_for(rounding);
        ball
    }

    pub fn rational(value: &Rational) -> Ball {
        if value.is_integer() { Ball::rounded(value.numer()) } else { Ball::rounded(value) }
    }

    pub fn integer(value: &Integer) -> Ball {
        Ball::rounded(value)
    }

    pub(crate) fn exact_pi() -> Ball {
        Ball::rounded(Constant::Pi)
    }

    pub(crate) fn euler() -> Ball {
        Ball::rounded(Constant::Euler)
    }

    pub fn unknown() -> Ball {
        Ball::zero().widened(Mag::INFINITY)
    }

    pub fn mid(&self) -> &Float {
        &self.mid
    }

    pub fn radius(&self) -> Mag {
        self.radius
    }

    pub fn widened(mut self, extra: Mag) -> Ball {
        self.radius = self.radius + extra;
        self
    }

    /// A lower bound of the absolute value.
    pub fn least(&self) -> Mag {
        Mag::of(&self.mid).less(self.radius)
    }

    /// The sign, if the whole ball has one.
    pub fn sign(&self) -> Option<Ordering> {
        if self.is_zero() || !self.least().is_zero() { self.mid.cmp0() } else { None }
    }

    /// How many leading bits of the midpoint are right.
    pub fn accurate_bits(&self) -> f64 {
        if self.radius.is_zero() { f64::INFINITY } else { (Mag::of(&self.mid) / self.radius).log2() }
    }

    /// The midpoint, if the radius is no more than the rounding of a short calculation.
    pub fn as_point(&self) -> Option<Rational> {
        self.mid.to_rational().filter(|_| self.accurate_bits() > f64::from(precision::bits()) - POINT_LOSS)
    }

    pub fn overlaps(&self, other: &Ball) -> bool {
        (self.clone() - other).least().is_zero()
    }

    /// A ball that holds both.
    pub fn union(&self, other: &Ball) -> Ball {
        let half = Ball::of(0.5);
        let spread = ((self.clone() - other) * &half).mag();
        ((self.clone() + other) * &half).widened(spread)
    }

    /// The lower and the upper end, rounded outwards.
    pub fn ends(&self) -> [Float; 2] {
        let (bits, radius) = (self.mid.prec(), self.radius.to_float());
        [
            Float::with_val_round(bits, &self.mid - &radius, Round::Down).0,
            Float::with_val_round(bits, &self.mid + &radius, Round::Up).0,
        ]
    }

    pub fn times_pow2(mut self, exponent: i32) -> Ball {
        let before = self.mid.get_exp();
        self.mid <<= exponent;
        self.radius = self.radius * Mag::pow2(exponent.into());
        let is_exact = before.map(|before| before.checked_add(exponent)) == self.mid.get_exp().map(Some);
        self.account_for(if is_exact { Ordering::Equal } else { Ordering::Less });
        self
    }

    /// Multiplies by a machine integer, which is much cheaper than by a ball.
    pub fn multiply_by(&mut self, factor: i64) {
        let rounding = self.mid.mul_assign_round(factor, Round::Nearest);
        self.radius = self.radius * factor as f64;
        self.account_for(rounding);
    }

    /// Divides by a machine integer.
    pub(crate) fn divide_by(&mut self, divisor: i64) {
        let rounding = self.mid.div_assign_round(divisor, Round::Nearest);
        self.radius = self.radius * (1.0 / divisor as f64);
        self.account_for(rounding);
    }

    #[inline]
    fn account_for_sum(&mut self, other: &Ball, rounding: Ordering) {
        self.radius = self.radius + other.radius;
        self.account_for(rounding);
    }

    #[inline(always)]
    fn account_for(&mut self, rounding: Ordering) {
        if !self.mid.is_finite() {
            self.mid.assign(0);
            self.radius = Mag::INFINITY;
        } else if rounding != Ordering::Equal {
            // Near the least exponent, underflow loses more than one unit.
            let unit = self.mid.get_exp().map_or(i64::MIN, |e| i64::from(e) - i64::from(self.mid.prec()));
            self.radius = self.radius + Mag::pow2(unit.max(LEAST_EXPONENT));
        }
    }

    /// `function(point)` for an exact point.
    fn at(point: &Float, function: Elementary) -> Ball {
        let mut ball = Ball { mid: function.of_float(point.clone()), radius: Mag::ZERO };
        let is_exact_zero = ball.mid.is_zero() && (point.is_zero() || *point == 1);
        ball.account_for(if is_exact_zero { Ordering::Equal } else { Ordering::Less });
        ball
    }

    fn monotone(&self, function: Elementary) -> Ball {
        let [low, high] = self.ends();
        Ball::at(&low, function).union(&Ball::at(&high, function))
    }

    fn gamma(&self) -> Ball {
        let nearest_pole = self.mid.clone().round().min(&Float::new(53));
        let clearance = Mag::of(&(nearest_pole - &self.mid)).min(Mag::ONE);
        // |gamma'/gamma| <= 2/clearance + log(2 + |x|) + 4 over a ball this narrow.
        let slope = Mag::new(2.0) / clearance + Mag::new((self.mag() + Mag::new(2.0)).log2() + 4.0);
        let relative = slope * self.radius;
        if relative > Mag::new(0.01) {
            return Ball::unknown();
        }
        let value = Ball::at(&self.mid, Elementary::Gamma);
        let spread = value.mag() * relative * 2.0;
        value.widened(spread)
    }
}

impl AddAssign<&Ball> for Ball {
    fn add_assign(&mut self, other: &Ball) {
        let rounding = self.mid.add_assign_round(&other.mid, Round::Nearest);
        self.account_for_sum(other, rounding);
    }
}

impl SubAssign<&Ball> for Ball {
    fn sub_assign(&mut self, other: &Ball) {
        let rounding = self.mid.sub_assign_round(&other.mid, Round::Nearest);
        self.account_for_sum(other, rounding);
    }
}

impl MulAssign<&Ball> for Ball {
    fn mul_assign(&mut self, other: &Ball) {
        self.radius = Mag::of(&self.mid) * other.radius + other.mag() * self.radius;
        let rounding = self.mid.mul_assign_round(&other.mid, Round::Nearest);
        self.account_for(rounding);
    }
}

impl DivAssign<&Ball> for Ball {
    fn div_assign(&mut self, other: &Ball) {
        let least = other.least();
        if least.is_zero() {
            *self = Ball::unknown();
            return;
        }
        let rounding = self.mid.div_assign_round(&other.mid, Round::Nearest);
        self.radius = (self.radius + Mag::of(&self.mid) * other.radius) / least;
        self.account_for(rounding);
    }
}

operators_from_assignments!(Ball);

impl Neg for Ball {
    type Output = Ball;
    fn neg(self) -> Ball {
        Ball { mid: -self.mid, radius: self.radius }
    }
}

impl Scalar for Ball {
    const IS_ENCLOSURE: bool = true;

    fn with_error(self, extra: Mag) -> Ball {
        self.widened(extra)
    }

    fn choose(test: &Ball, at_zero: bool, then: &Ball, otherwise: &Ball) -> Ball {
        match test.sign() {
            Some(sign) if sign.is_gt() || (at_zero && sign.is_eq()) => then.clone(),
            Some(_) => otherwise.clone(),
            None if test.is_finite() => then.union(otherwise),
            None => Ball::unknown(),
        }
    }
    fn bits() -> u32 {
        precision::bits()
    }

    fn of(value: f64) -> Ball {
        Ball::rounded(value)
    }

    fn from_ball(value: &Ball) -> Ball {
        Ball::new(&value.mid, value.radius)
    }

    fn to_ball(&self) -> Ball {
        self.clone()
    }

    fn to_f64(&self) -> f64 {
        f64::from_ball(self)
    }

    /// An upper bound of the absolute value.
    fn mag(&self) -> Mag {
        Mag::of(&self.mid) + self.radius
    }

    fn is_finite(&self) -> bool {
        self.radius.is_finite()
    }

    fn is_zero(&self) -> bool {
        self.mid.is_zero() && self.radius.is_zero()
    }

    fn set(&mut self, value: &Ball) {
        let rounding = self.mid.assign_round(&value.mid, Round::Nearest);
        self.radius = value.radius;
        self.account_for(rounding);
    }

    fn apply(&self, function: Elementary) -> Ball {
        use Elementary::*;
        if !self.is_finite() {
            return Ball::unknown();
        }
        let radius = self.radius;
        match function {
            Abs if self.sign().is_none() => {
                let half = Ball::new(&self.mag().to_float(), Mag::ZERO).times_pow2(-1);
                half.clone().widened(half.mag())
            }
            Abs => Ball { mid: self.mid.clone().abs(), radius },
            Sign => self.sign().map_or_else(|| Ball::zero().widened(Mag::ONE), |s| Ball::of(f64::from(s as i8))),
            Floor => {
                let [low, high] = self.ends().map(|end| Ball::new(&end.floor(), Mag::ZERO));
                low.union(&high)
            }
            _ if radius.is_zero() => Ball::at(&self.mid, function),
            Sqrt | Log if self.sign() != Some(Ordering::Greater) => Ball::unknown(),
            Sqrt => {
                let root = Ball::at(&self.mid, Sqrt);
                let spread = radius / root.least();
                root.widened(spread)
            }
            Log => Ball::at(&self.mid, Log).widened(radius / self.least()),
            Exp if radius < Mag::ONE => {
                let value = Ball::at(&self.mid, Exp);
                let spread = value.mag() * radius * 2.0;
                value.widened(spread)
            }
            Sin | Cos if radius > Mag::ONE => Ball::zero().widened(Mag::ONE),
            // Far out these are flat, and their largest slope would say nothing.
            Tanh | Atan | Asinh | Erf if self.least() > Mag::new(2.0) => self.monotone(function),
            Sin | Cos | Tanh | Atan | Asinh => Ball::at(&self.mid, function).widened(radius),
            Erf => Ball::at(&self.mid, Erf).widened(radius * 1.2),
            Tan => self.apply(Sin) / self.apply(Cos),
            Cosh => (self.exp() + (-self.clone()).exp()) * Ball::of(0.5),
            Exp | Sinh | Asin | Acos | Acosh | Atanh | Erfc => self.monotone(function),
            Gamma => self.gamma(),
        }
    }
}
