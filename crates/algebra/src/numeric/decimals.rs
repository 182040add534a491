//! Decimal forms of constants and of the coefficients of formulas.

use std::sync::Arc;

use barycas_number::{Decimal, Mag, Result, Scalar, fail, precision};

use super::accurate;
use super::enclose::accurate_or_below;
use crate::numeric::enclose;
use crate::{Atom, Expr, Factor, Holds, Rounded, Term};

/// The widest ball around an exact value that is shown as zero.
const WIDEST_ZERO: f64 = 1e-30;

/// A decimal form, and the fewest digits in it if that is fewer than were asked for.
pub struct Shown<T> {
    pub value: T,
    pub shortfall: Option<u32>,
}

/// Up to `digits` digits of a constant, each right to one unit in the last place.
pub fn decimal(value: &Expr, digits: u32) -> Result<Shown<Decimal>> {
    let ball = accurate(value, precision::bits_for(f64::from(digits)) + 8)?;
    let shown = Decimal::from_ball(&ball, digits);
    // Zero is a fair answer for a tiny ball, but not for the sine of a huge number.
    if shown.is_zero()
        && ball.radius() > Mag::new(WIDEST_ZERO)
        && !value.holds(Holds::Inexact)
        && !value.holds(Holds::Integral)
    {
        fail!(Limit, "no digit of this value could be found: a part of it is too large, or lies on a jump"; "simplify that part first");
    }
    let shortfall = (shown.digit_count() < digits && !ball.is_zero()).then(|| shown.digit_count());
    Ok(Shown { value: shown, shortfall })
}

/// The two parts of a constant. Digits count against the modulus, so a smaller part that is not exact may have fewer.
pub fn complex_decimal(value: &Expr, digits: u32) -> Result<Shown<[Decimal; 2]>> {
    let (parts, bits) = (value.parts(), precision::bits_for(f64::from(digits)) + 8);
    let rough = |part: &Expr| precision::with_bits(bits + 16, || enclose(part)).map(|ball| ball.least());
    let negligible = rough(&parts[0])?.max(rough(&parts[1])?) * Mag::pow2(-2 * i64::from(bits));
    let balls = [accurate_or_below(&parts[0], bits, negligible)?, accurate_or_below(&parts[1], bits, negligible)?];
    let larger = usize::from(balls[1].mag() > balls[0].mag());
    let known = Decimal::from_ball(
        &balls[larger].clone().widened(balls[1 - larger].radius().less(balls[larger].radius())),
        digits,
    )
    .digit_count();
    let shortfall =
        if known == 0 { decimal(&parts[larger], digits)?.shortfall } else { (known < digits).then_some(known) };
    Ok(Shown { value: balls.map(|ball| Decimal::from_ball(&ball, digits)), shortfall })
}

/// The same formula with its constants printing as decimals. Rational exponents and arguments stay exact.
pub fn with_decimals(value: &Expr, digits: u32) -> Result<Shown<Expr>> {
    let mut rounding = Rounding { digits, shortfall: None };
    let value = rounding.sum(value, true)?;
    Ok(Shown { value, shortfall: rounding.shortfall })
}

fn rounded(shown: Decimal, value: &Expr) -> Expr {
    if value.is_literal_zero() {
        return Expr::zero();
    }
    let sign = if shown.is_negative() { -1 } else { 1 };
    let base = Atom::Rounded(Arc::new(Rounded { shown: shown.abs(), value: value * sign }));
    Expr::from(Term { factors: vec![Factor { base, exponent: Expr::one() }], coefficient: sign.into() })
}

impl Expr {
    /// The constant `value`, printing as `shown`; or zero itself if that is zero.
    pub fn shown_as(shown: Decimal, value: &Expr) -> Expr {
        if shown.is_zero() { Expr::zero() } else { rounded(shown, value) }
    }
}

struct Rounding {
    digits: u32,
    shortfall: Option<u32>,
}

impl Rounding {
    fn constant(&mut self, value: Expr) -> Result<Expr> {
        let value = value.unrounded()?;
        if value.is_complex() {
            let Shown { value: [re, im], shortfall } = complex_decimal(&value, self.digits)?;
            self.shortfall = self.shortfall.into_iter().chain(shortfall).min();
            let [exact_re, exact_im] = value.parts();
            return Ok(Expr::complex(rounded(re, &exact_re), rounded(im, &exact_im)));
        }
        let Shown { value: shown, shortfall } = decimal(&value, self.digits)?;
        self.shortfall = self.shortfall.into_iter().chain(shortfall).min();
        if shown.is_zero() && shortfall.is_none() {
            return Ok(Expr::zero());
        }
        Ok(rounded(shown, &value))
    }

    fn sum(&mut self, value: &Expr, is_outermost: bool) -> Result<Expr> {
        if value.is_constant() {
            return if is_outermost || value.as_rational().is_none() {
                self.constant(value.clone())
            } else {
                Ok(value.clone())
            };
        }
        let mut parts = Vec::new();
        for (varying, coefficient) in value.collect(|factor| !factor.is_constant()) {
            let is_unit = coefficient.as_integer().is_some_and(|n| n.as_abs().to_u8() == Some(1)) && !varying.is_one();
            let is_kept = is_unit || (!is_outermost && coefficient.as_rational().is_some());
            let coefficient = if is_kept { coefficient } else { self.constant(coefficient)? };
            parts.push(coefficient * varying.map_factors(&mut |factor| self.factor(factor))?);
        }
        Ok(Expr::sum(parts))
    }

    fn factor(&mut self, factor: &Factor) -> Result<Option<Expr>> {
        let base = match &factor.base {
            Atom::Symbol(_) | Atom::Integer(_) | Atom::Integral(_) => return Ok(None),
            Atom::Group(inner) => self.sum(inner, factor.exponent.is_one())?,
            atom => atom.rebuild(&mut |child| self.sum(child, false))?,
        };
        factor.with_parts(base, self.sum(&factor.exponent, false)?).map(Some)
    }
}
