//! Real intervals whose ends MPFR rounds outwards, at the ambient precision.
//!
//! An interval that is not finite means "unbounded or undefined somewhere", and every operation keeps that.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use barycas_number::{Elementary, Mag, precision};
use rug::float::{Constant, Round};
use rug::ops::{AssignRound, Pow};
use rug::{Float, Rational};

#[derive(Clone, Debug)]
pub(crate) struct Interval {
    lower: Float,
    upper: Float,
}

fn rounded<T>(value: T, direction: Round) -> Float
where
    Float: AssignRound<T, Round = Round, Ordering = Ordering>,
{
    Float::with_val_round(precision::bits(), value, direction).0
}

/// The interval from two values of MPFR that are yet to be rounded.
macro_rules! outward {
    ($lower:expr, $upper:expr) => {
        Interval { lower: rounded($lower, Round::Down), upper: rounded($upper, Round::Up) }
    };
}

/// What holds a value that was rounded down.
fn just_above(lower: Float) -> Interval {
    let mut upper = lower.clone();
    upper.next_up();
    Interval { lower, upper }
}

impl Interval {
    pub fn whole(value: i64) -> Interval {
        outward!(value, value)
    }

    pub fn exactly(value: &Float) -> Interval {
        Interval { lower: value.clone(), upper: value.clone() }
    }

    pub fn between(lower: &Rational, upper: &Rational) -> Interval {
        outward!(lower, upper)
    }

    pub fn rational(value: &Rational) -> Interval {
        Interval::between(value, value)
    }

    pub fn pi() -> Interval {
        outward!(Constant::Pi, Constant::Pi)
    }

    /// From `-radius` to `radius`.
    pub fn within(radius: Mag) -> Interval {
        Interval { lower: -radius.to_float(), upper: radius.to_float() }
    }

    pub fn unknown() -> Interval {
        Interval::within(Mag::INFINITY)
    }

    pub fn ends(&self) -> [&Float; 2] {
        [&self.lower, &self.upper]
    }

    pub fn is_finite(&self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    pub fn is_zero(&self) -> bool {
        self.lower.is_zero() && self.upper.is_zero()
    }

    /// The sign, if the whole interval has one.
    pub fn sign(&self) -> Option<Ordering> {
        self.lower.cmp0().filter(|sign| self.is_finite() && self.upper.cmp0() == Some(*sign))
    }

    /// An upper bound of the absolute value.
    pub fn mag(&self) -> Mag {
        if self.is_finite() { Mag::of(&self.lower).max(Mag::of(&self.upper)) } else { Mag::INFINITY }
    }

    /// A point near the middle, and how far the interval reaches from it.
    pub fn centred(&self) -> (Interval, Mag) {
        if !self.is_finite() {
            return (Interval::whole(0), Mag::INFINITY);
        }
        let middle = rounded(&self.lower + &self.upper, Round::Nearest) >> 1u32;
        let reach = rounded(&self.upper - &middle, Round::Up).max(&rounded(&middle - &self.lower, Round::Up));
        (Interval { lower: middle.clone(), upper: middle }, Mag::of(&reach))
    }

    pub fn hull(&self, other: &Interval) -> Interval {
        if !(self.is_finite() && other.is_finite()) {
            return Interval::unknown();
        }
        let lower = if self.lower < other.lower { &self.lower } else { &other.lower };
        let upper = if self.upper > other.upper { &self.upper } else { &other.upper };
        Interval { lower: lower.clone(), upper: upper.clone() }
    }

    pub fn max(&self, other: &Interval) -> Interval {
        let lower = if self.lower > other.lower { &self.lower } else { &other.lower };
        let hull = self.hull(other);
        if hull.is_finite() { Interval { lower: lower.clone(), ..hull } } else { hull }
    }

    pub fn abs(&self) -> Interval {
        self.max(&-self).max(&Interval::whole(0))
    }

    pub fn square(&self) -> Interval {
        match self.sign() {
            Some(_) => self * self,
            None => &self.abs() * &self.abs(),
        }
    }

    pub fn recip(&self) -> Interval {
        match self.sign() {
            Some(Ordering::Less | Ordering::Greater) => outward!(self.upper.recip_ref(), self.lower.recip_ref()),
            _ => Interval::unknown(),
        }
    }

    /// For a base that is not negative.
    pub fn pow(&self, exponent: &Interval) -> Interval {
        if !self.is_finite() || self.lower < 0 || exponent.sign().is_none() {
            return Interval::unknown();
        }
        if exponent.lower == exponent.upper && *exponent.lower.as_abs() == 0.5 {
            let root = outward!(self.lower.sqrt_ref(), self.upper.sqrt_ref());
            return if exponent.lower > 0 { root } else { root.recip() };
        }
        if self.lower.is_zero() && exponent.lower > 0 {
            let largest = exponent.ends().map(|own| outward!(0, (&self.upper).pow(own)));
            return largest[0].hull(&largest[1]);
        }
        (&self.apply(Elementary::Log) * exponent).apply(Elementary::Exp)
    }

    /// `self^exponent log(self)`, for a positive exponent. From zero it falls until `exponent log(self) = -1`.
    pub fn pow_log(&self, exponent: &Interval) -> Interval {
        let at = |base: &Interval| &base.pow(exponent) * &base.apply(Elementary::Log);
        let top = Interval::exactly(&self.upper);
        let is_falling =
            (&(&top.apply(Elementary::Log) * exponent) + &Interval::whole(1)).sign() == Some(Ordering::Less);
        if self.lower.is_zero() && is_falling { at(&top).hull(&Interval::whole(0)) } else { at(self) }
    }

    /// Outside a function's domain, MPFR gives an end that is not finite.
    pub fn apply(&self, function: Elementary) -> Interval {
        if !self.is_finite() {
            return Interval::unknown();
        }
        const NARROW: f64 = 1e-15;
        let Interval { lower, upper } = self;
        let width = || rounded(upper - lower, Round::Up);
        match function {
            Elementary::Abs => self.abs(),
            Elementary::Sign => self.sign().map_or(Interval::within(Mag::ONE), |sign| Interval::whole(sign as i64)),
            Elementary::Floor => Interval { lower: lower.clone().floor(), upper: upper.clone().floor() },
            Elementary::Sqrt => outward!(lower.sqrt_ref(), upper.sqrt_ref()),
            // Over a narrow interval one call serves: exp(w) <= 1 + 2w, and log(1 + w) <= w.
            Elementary::Exp if width() < NARROW => {
                &just_above(rounded(lower.exp_ref(), Round::Down)) * &outward!(1, &(width() << 1u32) + 1u32)
            }
            Elementary::Log if *lower > 0 && rounded(&width() / lower, Round::Up) < NARROW => {
                &just_above(rounded(lower.ln_ref(), Round::Down)) + &outward!(0, &width() / lower)
            }
            Elementary::Exp => outward!(lower.exp_ref(), upper.exp_ref()),
            Elementary::Log => outward!(lower.ln_ref(), upper.ln_ref()),
            Elementary::Sin | Elementary::Cos => self.wave(function),
            Elementary::Tan => &self.wave(Elementary::Sin) * &self.wave(Elementary::Cos).recip(),
            Elementary::Sinh => outward!(lower.sinh_ref(), upper.sinh_ref()),
            Elementary::Cosh => {
                let size = self.abs();
                outward!(size.lower.cosh_ref(), size.upper.cosh_ref())
            }
            Elementary::Tanh => outward!(lower.tanh_ref(), upper.tanh_ref()),
            Elementary::Asin => outward!(lower.asin_ref(), upper.asin_ref()),
            Elementary::Acos => outward!(upper.acos_ref(), lower.acos_ref()),
            Elementary::Atan => outward!(lower.atan_ref(), upper.atan_ref()),
            Elementary::Asinh => outward!(lower.asinh_ref(), upper.asinh_ref()),
            Elementary::Acosh => outward!(lower.acosh_ref(), upper.acosh_ref()),
            Elementary::Atanh => outward!(lower.atanh_ref(), upper.atanh_ref()),
            Elementary::Erf => outward!(lower.erf_ref(), upper.erf_ref()),
            Elementary::Erfc => outward!(upper.erfc_ref(), lower.erfc_ref()),
            // It is evaluated among the special functions.
            Elementary::Gamma => Interval::unknown(),
        }
    }

    /// A sine or cosine leaves its chord by at most an eighth of the squared width.
    fn wave(&self, function: Elementary) -> Interval {
        /// Reducing a larger angle would take long.
        const LARGEST_ANGLE_BITS: i64 = 1_000;
        let width = Mag::of(&rounded(&self.upper - &self.lower, Round::Up));
        if width > Mag::new(3.0) || self.mag() > Mag::pow2(LARGEST_ANGLE_BITS) {
            return Interval::within(Mag::ONE);
        }
        let at = |point: &Float| match function {
            Elementary::Sin if point.is_zero() => Interval::whole(0),
            Elementary::Sin => just_above(rounded(point.sin_ref(), Round::Down)),
            _ => just_above(rounded(point.cos_ref(), Round::Down)),
        };
        let chord = at(&self.lower).hull(&at(&self.upper));
        let mut range = &chord + &Interval::within(width * width * 0.125);
        // So short an arc has no zero between ends of one sign.
        if chord.lower >= 0 {
            range = range.max(&Interval::whole(0));
        }
        Interval { lower: range.lower.clamp(&-1, &1), upper: range.upper.clamp(&-1, &1) }
    }

    pub fn dot<'a>(a: impl IntoIterator<Item = &'a Interval>, b: impl IntoIterator<Item = &'a Interval>) -> Interval {
        a.into_iter().zip(b).fold(Interval::whole(0), |sum, (a, b)| &sum + &(a * b))
    }
}

impl Add for &Interval {
    type Output = Interval;

    fn add(self, other: &Interval) -> Interval {
        outward!(&self.lower + &other.lower, &self.upper + &other.upper)
    }
}

impl Sub for &Interval {
    type Output = Interval;

    fn sub(self, other: &Interval) -> Interval {
        outward!(&self.lower - &other.upper, &self.upper - &other.lower)
    }
}

impl Neg for &Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval { lower: -self.upper.clone(), upper: -self.lower.clone() }
    }
}

impl Mul for &Interval {
    type Output = Interval;

    fn mul(self, other: &Interval) -> Interval {
        if !(self.is_finite() && other.is_finite()) {
            return Interval::unknown();
        }
        let side = |own: &Interval| match (own.lower.is_sign_positive(), own.upper.is_sign_negative()) {
            (true, _) => Ordering::Greater,
            (_, true) => Ordering::Less,
            _ => Ordering::Equal,
        };
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        match (side(self), side(other)) {
            (Ordering::Greater, Ordering::Greater) => outward!(a * c, b * d),
            (Ordering::Greater, Ordering::Equal) => outward!(b * c, b * d),
            (Ordering::Greater, Ordering::Less) => outward!(b * c, a * d),
            (Ordering::Less, Ordering::Less) => outward!(b * d, a * c),
            (Ordering::Less, Ordering::Equal) => outward!(a * d, a * c),
            (Ordering::Equal, Ordering::Equal) => outward!(a * d, a * c).hull(&outward!(b * c, b * d)),
            _ => other * self,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{holds, interval};

    #[test]
    fn rounding_goes_outwards() {
        let third = Interval::whole(3).recip();
        assert!(third.lower < Rational::from((1, 3)) && third.upper > Rational::from((1, 3)));
        let sum = &Interval::whole(1) + &interval(1e-30, 1e-30);
        assert!(sum.lower == 1 && sum.upper > 1);
    }

    #[test]
    fn a_product_holds_those_of_the_ends() {
        let all = [(-3.0, -2.0), (-5.0, 0.0), (-1.0, 7.0), (-7.0, 2.0), (0.0, 0.0), (0.0, 4.0), (2.0, 3.0)];
        for ((a, b), (c, d)) in all.iter().flat_map(|own| all.iter().map(move |other| (*own, *other))) {
            let product = &interval(a, b) * &interval(c, d);
            let ends: [f64; 4] = [a * c, a * d, b * c, b * d];
            assert!(ends.iter().all(|end| holds(&product, *end)));
            assert!(ends.contains(&product.lower.to_f64()) && ends.contains(&product.upper.to_f64()));
        }
    }

    #[test]
    fn a_narrow_interval_keeps_its_width() {
        let tiny = 2f64.powi(-52);
        assert!(holds(&interval(0.0, tiny).apply(Elementary::Exp), 1.0 + tiny));
        assert!(holds(&interval(1.0, 1.0 + tiny).apply(Elementary::Log), 0.99 * tiny));
    }

    #[test]
    fn a_wave_holds_its_crest() {
        assert!(holds(&interval(1.0, 2.0).apply(Elementary::Sin), 1.0));
        assert!(holds(&interval(3.0, 3.5).apply(Elementary::Cos), -1.0));
    }

    #[test]
    fn what_is_undefined_somewhere_stays_unknown() {
        for bad in [interval(-1.0, 1.0).recip(), interval(-1e-9, 1.0).pow(&interval(0.5, 0.5))] {
            assert!(!bad.apply(Elementary::Atan).is_finite() && !(&bad * &Interval::whole(0)).is_finite());
        }
        assert!(!interval(1.0, 2.0).apply(Elementary::Tan).is_finite());
    }

    #[test]
    fn a_power_tames_a_logarithm() {
        let range = interval(0.0, 0.01).pow_log(&Interval::whole(1));
        assert!(holds(&range, -0.046) && holds(&range, 0.0) && range.mag() < Mag::new(0.047));
        assert!(!interval(0.0, 0.9).pow_log(&Interval::whole(1)).is_finite());
    }
}
