//! Calls of the built-in functions, with the exact values and symmetries that are always applied.

use std::cmp::Ordering;

use barycas_number::{Elementary, Result, fail};
use rug::{Integer, Rational};

use super::power::check_size;
use super::{Atom, Expr};
use crate::roots;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Func {
    /// Never `Sqrt` or `Exp`, which are powers.
    Basic(Elementary),
    Min,
    Max,
    /// Of `alpha`, `beta` and `z`.
    MittagLeffler,
    /// Of a degree and a position from 1, counted from the left.
    LegendreRoot,
    /// A real root of a rational polynomial: its position from 1, then the coefficients in rising powers.
    Root,
    /// Its first argument, which is valid only where all the others are positive.
    Provided,
}

impl Expr {
    /// Calls `function`, with as many arguments as it takes.
    pub fn call(function: Func, arguments: Vec<Expr>) -> Result<Expr> {
        match (function, arguments.as_slice()) {
            (Func::Basic(function), [x]) => x.apply(function),
            (Func::Min | Func::Max, [a, b]) => {
                let (a, b) = (a.min(b).clone(), a.max(b).clone());
                Ok(match (&a - &b).cheap_sign() {
                    Some(sign) if (sign == Ordering::Less) == (function == Func::Min) => a,
                    Some(_) => b,
                    None => Expr::from(Atom::Call(function, vec![a, b])),
                })
            }
            (Func::MittagLeffler, [alpha, beta, z]) => mittag_leffler(alpha, beta, z),
            (Func::LegendreRoot, [degree, position]) => legendre_root(degree, position),
            (Func::Provided, [value, positives @ ..]) => Expr::provided(value.clone(), positives.iter().cloned()),
            (Func::Root, [_, _, ..]) => Ok(Expr::from(Atom::Call(function, arguments))),
            _ => fail!(BadArgument, "a function has the wrong number of arguments"),
        }
    }

    /// `value`, marked as valid only where each of `positives` is positive.
    pub fn provided(value: Expr, positives: impl IntoIterator<Item = Expr>) -> Result<Expr> {
        let mut arguments = vec![value];
        for positive in positives {
            match positive.cheap_sign() {
                Some(Ordering::Greater) => {}
                Some(_) => {
                    fail!(Undefined, "the formula does not hold for this value"; "print it to see its conditions")
                }
                None => arguments.push(positive),
            }
        }
        Ok(if arguments.len() == 1 { arguments.remove(0) } else { Expr::from(Atom::Call(Func::Provided, arguments)) })
    }

    pub fn apply(&self, function: Elementary) -> Result<Expr> {
        use Elementary::*;
        let kept = || Expr::from(Atom::Call(Func::Basic(function), vec![self.clone()]));
        Ok(match function {
            Abs => self.abs()?,
            Sqrt => self.sqrt()?,
            Exp => self.exp()?,
            Log => self.log()?,
            Sin => self.sin()?,
            Cos => self.cos()?,
            Gamma => self.gamma()?,
            Asin | Acos if (self.abs()? - 1).cheap_sign() == Some(Ordering::Greater) => {
                fail!(Undefined, "no real angle has this sine or cosine"; "the argument must lie between -1 and 1")
            }
            Sign if self.cheap_sign().is_some() => Expr::from(self.cheap_sign().map_or(0, |sign| sign as i32)),
            Sign | Tan | Sinh | Tanh | Asin | Atan | Asinh | Erf if self.starts_negative() => {
                -(-self).apply(function)?
            }
            Cosh if self.starts_negative() => (-self).apply(Cosh)?,
            Sinh | Tanh | Asinh | Erf if self.is_literal_zero() => Expr::zero(),
            Cosh | Erfc if self.is_literal_zero() => Expr::one(),
            Sign => Expr::from(Atom::Call(Func::Basic(Sign), vec![self.split_content().1])),
            Tan => self.tan()?.unwrap_or_else(kept),
            Asin | Acos | Atan => self.familiar_angle(function)?.unwrap_or_else(kept),
            Sinh | Cosh | Tanh | Asinh | Erf | Erfc => kept(),
        })
    }

    /// The multiple of pi/4 or pi/6 at which the function that `inverse` undoes takes this value.
    fn familiar_angle(&self, inverse: Elementary) -> Result<Option<Expr>> {
        if !self.is_constant() || self.terms().len() > 1 {
            return Ok(None);
        }
        let (direct, twelfths): (_, &[i64]) = match inverse {
            Elementary::Asin => (Elementary::Sin, &[0, 2, 3, 4, 6]),
            Elementary::Acos => (Elementary::Cos, &[0, 2, 3, 4, 6, 8, 9, 10, 12]),
            _ => (Elementary::Tan, &[0, 2, 3, 4]),
        };
        for angle in twelfths.iter().map(|k| Expr::pi() * Expr::ratio(*k, 12)) {
            if angle.apply(direct)? == *self {
                return Ok(Some(angle));
            }
        }
        Ok(None)
    }

    /// A rational argument is moved into (0, 1).
    pub fn gamma(&self) -> Result<Expr> {
        let kept = |x: Expr| Expr::from(Atom::Call(Func::Basic(Elementary::Gamma), vec![x]));
        let Some(x) = self.as_rational() else { return Ok(kept(self.clone())) };
        let size = x.to_f64().abs();
        check_size(size * ((size + 2.0).log2() + f64::from(x.denom().significant_bits()) - 1.0))?;
        let (fraction, whole): (Rational, Integer) = x.clone().fract_floor(Integer::new());
        let whole = whole.to_i64_wrapping();
        if fraction.is_zero() {
            if whole <= 0 {
                fail!(Undefined, "the gamma function has a pole at {whole}"; "its argument must not be 0, -1, -2, ...");
            }
            return Ok(Expr::from(Integer::from(Integer::factorial(whole as u32 - 1))));
        }
        let reduced = if *fraction.denom() == 2 { Expr::pi().sqrt()? } else { kept(fraction.clone().into()) };
        let shift = if whole >= 0 { rising(&fraction, 0, whole) } else { rising(&fraction, whole, 0).recip() };
        Ok(reduced.scaled(&shift))
    }

    pub fn beta(a: &Expr, b: &Expr) -> Result<Expr> {
        // With a whole argument the function is rational in the other, and has fewer poles than its gammas.
        for (whole, other) in [(a, b), (b, a)] {
            if let Some(count @ 1..=64) = whole.as_usize() {
                return Expr::product((0..count).map(|k| other + k)).recip().map(|r| r * Expr::factorial(count - 1));
            }
        }
        (a.gamma()? * b.gamma()?).over((a + b).gamma()?)
    }

    pub fn factorial(n: usize) -> Expr {
        Expr::from(Integer::from(Integer::factorial(n as u32)))
    }

    pub(crate) fn binomial(n: usize, k: usize) -> Expr {
        Expr::from(Integer::from(Integer::binomial_u(n as u32, k as u32)))
    }

    /// `1/gamma(self)`, which is zero at the poles.
    pub fn reciprocal_gamma(&self) -> Result<Expr> {
        if self.as_integer().is_some_and(|n| *n <= 0) { Ok(Expr::zero()) } else { self.gamma()?.recip() }
    }
}

/// The product of `x + k` over `from <= k < to`, by halves so that the operands stay balanced.
fn rising(x: &Rational, from: i64, to: i64) -> Rational {
    match to - from {
        ..=0 => Rational::from(1),
        1 => Rational::from(x + from),
        count => rising(x, from, from + count / 2) * rising(x, from + count / 2, to),
    }
}

/// Uses `E(a, b, z) = 1/gamma(b) + z E(a, a + b, z)` to reach `exp` for `a = 1` and `erfc` for `a = 1/2`.
fn mittag_leffler(alpha: &Expr, beta: &Expr, z: &Expr) -> Result<Expr> {
    if alpha.cheap_sign().is_some_and(|sign| sign != Ordering::Greater) {
        fail!(Undefined, "the first argument of mittag_leffler must be positive"; "write mittag_leffler(alpha, z) with alpha > 0");
    }
    if z.is_literal_zero() {
        return beta.reciprocal_gamma();
    }
    let is_half = *alpha == Expr::ratio(1, 2);
    let steps = if is_half || alpha.is_one() { (beta - 1).over(alpha)?.as_i64() } else { None };
    match steps {
        Some(0) if is_half => Ok(z.pow(2)?.exp()? * (-z).apply(Elementary::Erfc)?),
        Some(0) => z.exp(),
        Some(-40..0) => {
            beta.reciprocal_gamma().and_then(|c| Ok(c + z.times(&mittag_leffler(alpha, &(beta + alpha), z)?)?))
        }
        Some(1..40) => {
            (mittag_leffler(alpha, &(beta - alpha), z)? - (beta - alpha).reciprocal_gamma()?).times(&z.recip()?)
        }
        _ => Ok(Expr::from(Atom::Call(Func::MittagLeffler, vec![alpha.clone(), beta.clone(), z.clone()]))),
    }
}

fn legendre_root(degree: &Expr, position: &Expr) -> Result<Expr> {
    let (Some(n), Some(k)) = (degree.as_usize(), position.as_usize()) else {
        fail!(BadArgument, "legendre_root takes two whole numbers"; "write legendre_root(5, 1) for the leftmost root of degree 5");
    };
    roots::check_position(k, n)?;
    if n > barycas_number::limits::DEGREE + 1 {
        fail!(Limit, "the degree is above the limit of {}", barycas_number::limits::DEGREE + 1; "use a smaller degree");
    }
    match (n, (2 * k).cmp(&(n + 1))) {
        (_, Ordering::Equal) => Ok(Expr::zero()),
        (_, Ordering::Less) => Ok(-legendre_root(degree, &Expr::from(n + 1 - k))?),
        (2, _) => Expr::ratio(1, 3).sqrt(),
        (3, _) => Expr::ratio(3, 5).sqrt(),
        _ => Ok(Expr::from(Atom::Call(Func::LegendreRoot, vec![degree.clone(), position.clone()]))),
    }
}
