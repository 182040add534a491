//! Decimal numbers whose every digit is right to one unit in the last place.

use std::fmt;

use rug::float::Round;
use rug::ops::Pow;
use rug::{Float, Integer, Rational};

use crate::{Ball, Mag, Scalar};

/// `±0.digits * 10^exponent`. Zero has no digits.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Decimal {
    negative: bool,
    digits: String,
    exponent: i64,
}

impl Decimal {
    pub const ZERO: Decimal = Decimal { negative: false, digits: String::new(), exponent: 0 };

    fn round(value: &Float, digits: u32, round: Round) -> Decimal {
        match value.to_sign_string_exp_round(10, Some(digits as usize), round) {
            (negative, digits, Some(exponent)) => Decimal { negative, digits, exponent: exponent.into() },
            _ => Decimal::ZERO,
        }
    }

    /// As many digits of `ball` as are known, up to `most`; zero if the ball covers zero.
    pub fn from_ball(ball: &Ball, most: u32) -> Decimal {
        if ball.least().is_zero() {
            return Decimal::ZERO;
        }
        if ball.accurate_bits() > f64::from(most) * std::f64::consts::LOG2_10 + 2.0 {
            return Decimal::round(ball.mid(), most, Round::Nearest);
        }
        // Rounding takes half a unit, which leaves the other half for the radius.
        let leading = Decimal::round(ball.mid(), 20, Round::Zero).exponent;
        let known = (leading as f64 - (ball.radius() * 2.001).log10()).floor();
        if known < 1.0 {
            return Decimal::ZERO;
        }
        Decimal::round(ball.mid(), known.min(f64::from(most)) as u32, Round::Nearest)
    }

    /// `bound` rounded up, unless it is infinite.
    pub fn above(bound: Mag, digits: u32) -> Option<Decimal> {
        bound.is_finite().then(|| Decimal::round(&(bound.to_float() * (1.0 - 1e-12)), digits, Round::Up))
    }

    /// A value from which the caller has already removed all doubt.
    pub fn nearest<S: Scalar>(value: &S, digits: u32) -> Decimal {
        Decimal::round(value.to_ball().mid(), digits, Round::Nearest)
    }

    pub fn digit_count(&self) -> u32 {
        self.digits.len() as u32
    }

    pub fn is_zero(&self) -> bool {
        self.digits.is_empty()
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    pub fn negated(&self) -> Decimal {
        Decimal { negative: !self.negative && !self.is_zero(), ..self.clone() }
    }

    pub fn abs(&self) -> Decimal {
        Decimal { negative: false, ..self.clone() }
    }

    /// The same number without zeros at the end of its fraction.
    pub fn trimmed(&self) -> Decimal {
        let whole = if (0..=15).contains(&self.exponent) { self.exponent as usize } else { 0 };
        let keep = self.digits.trim_end_matches('0').len().max(whole);
        Decimal { digits: format!("{:0<keep$.keep$}", self.digits), ..self.clone() }
    }

    pub fn to_rational(&self) -> Rational {
        let whole = self.digits.parse::<Integer>().unwrap_or_default();
        let scale = Rational::from(10).pow((self.exponent - self.digits.len() as i64) as i32);
        scale * if self.negative { -whole } else { whole }
    }

    /// The text before the power of ten, and that power where one is written.
    /// Zeros are never added before the point, since they would read as known digits.
    pub fn parts(&self) -> (String, Option<i64>) {
        let (digits, mut text) = (self.digits.as_str(), String::with_capacity(self.digits.len() + 12));
        let (lead, point, power) = match self.exponent {
            _ if self.is_zero() => ("0", 0, None),
            -3..=0 => (&"0.000"[..(2 - self.exponent) as usize], digits.len(), None),
            exponent if (1..=digits.len() as i64).contains(&exponent) => ("", exponent as usize, None),
            exponent => ("", 1, Some(exponent - 1)),
        };
        let (sign, (whole, fraction)) = (if self.negative { "-" } else { "" }, digits.split_at(point));
        text.extend([sign, lead, whole, if fraction.is_empty() { "" } else { "." }, fraction]);
        (text, power)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            (mantissa, None) => f.write_str(&mantissa),
            (mantissa, Some(power)) => write!(f, "{mantissa}e{power}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(mid: f64, radius: f64, digits: u32) -> String {
        Decimal::from_ball(&Ball::of(mid).widened(Mag::new(radius)), digits).to_string()
    }

    #[test]
    fn only_known_digits_are_shown() {
        assert_eq!(shown(1.23456, 0.0, 4), "1.235");
        assert_eq!(shown(1.23456, 0.004, 6), "1.23");
        assert_eq!(shown(1.23456, 0.006, 6), "1.2");
        assert_eq!(shown(-0.00123456, 0.0, 2), "-0.0012");
        assert_eq!(shown(123456.0, 0.0, 3), "1.23e5");
        assert_eq!(shown(0.001, 0.002, 3), "0");
    }
}
