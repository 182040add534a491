//! Balls around constant expressions.

use std::cmp::Ordering;

use barycas_number::{Ball, Code, Elementary, Error, Mag, Result, Scalar, control, error, fail, precision, special};
use rug::Integer;

use super::quadrature;
use super::special::enclose_special;
use crate::{Atom, Expr, Factor, Func, Holds, Named, Poly, Special, Term, roots};

/// A ball that holds `value`, computed at the ambient precision.
pub fn enclose(value: &Expr) -> Result<Ball> {
    let Some((first, rest)) = value.terms().split_first() else { return Ok(Ball::zero()) };
    rest.iter().try_fold(enclose_term(first)?, |sum, term| Ok(sum + enclose_term(term)?))
}

/// [`enclose`] for each of `values`, with `bindings` put in.
pub fn enclose_all(values: &[Expr], bindings: &[(crate::Symbol, Expr)]) -> Result<Vec<Ball>> {
    values.iter().map(|value| enclose(&value.subs_all(bindings)?)).collect()
}

fn enclose_term(term: &Term) -> Result<Ball> {
    if let ([only], true) = (term.factors.as_slice(), term.coefficient == *rug::Rational::ONE) {
        return control::checkpoint().and_then(|()| enclose_factor(only));
    }
    if let Some(scaled) = with_scaled_erfc(term)? {
        return Ok(scaled);
    }
    let mut product = Ball::rational(&term.coefficient);
    let mut radicands: Vec<(&Expr, Integer)> = Vec::new();
    for factor in &term.factors {
        control::checkpoint()?;
        match (&factor.base, radicands.iter_mut().find(|(exponent, _)| **exponent == factor.exponent)) {
            (Atom::Integer(prime), Some((_, radicand))) => *radicand *= prime,
            (Atom::Integer(prime), None) => radicands.push((&factor.exponent, prime.clone())),
            _ => product *= &enclose_factor(factor)?,
        }
    }
    radicands.iter().try_fold(product, |product, (exponent, n)| Ok(product * power(Ball::integer(n), exponent)?))
}

/// A term with `exp` and `erfc` of large arguments, which would overflow and underflow on their own. It is computed
/// through `erfcx`.
fn with_scaled_erfc(term: &Term) -> Result<Option<Ball>> {
    /// Below this, `erfc` is far from underflow, and faster.
    const LARGE: f64 = 1_000.0;
    if term.factors.iter().all(|factor| factor.base != Atom::E) {
        return Ok(None);
    }
    for factor in &term.factors {
        let Atom::Call(Func::Basic(Elementary::Erfc), y) = &factor.base else { continue };
        let argument = enclose(&y[0])?;
        if argument.to_f64() > LARGE {
            let scaled = enclose_special(Named::Special(Special::Erfcx), None, y)?;
            let rest = term.partition(|other| other == factor).1 * (-y[0].pow(2)? * &factor.exponent).exp()?;
            return Ok(Some(power(scaled, &factor.exponent)? * enclose(&rest)?));
        }
    }
    Ok(None)
}

fn enclose_factor(factor: &Factor) -> Result<Ball> {
    match &factor.base {
        Atom::E => Ok(enclose(&factor.exponent)?.exp()),
        atom => power(enclose_atom(atom)?, &factor.exponent),
    }
}

fn power(base: Ball, exponent: &Expr) -> Result<Ball> {
    if base.is_zero() && exponent.cheap_sign() == Some(Ordering::Less) {
        fail!(Undefined, "division by zero"; "check the values that the denominator uses");
    }
    if let Some(whole) = exponent.as_i64() {
        return Ok(if whole == 1 { base } else { base.powi(whole) });
    }
    if base.sign() == Some(Ordering::Less) {
        let Some(whole) = exponent.as_integer() else {
            fail!(Undefined, "a negative number has no real fractional power"; "take its absolute value first");
        };
        return Ok((-base).pow(&Ball::integer(whole)) * Ball::of(if whole.is_odd() { -1.0 } else { 1.0 }));
    }
    match exponent.as_rational().filter(|half| *half.denom() == 2).and_then(|half| half.numer().to_i64()) {
        Some(halves) => Ok(base.sqrt().powi(halves)),
        None => Ok(base.pow(&enclose(exponent)?)),
    }
}

pub(super) fn missing_value(atom: &Atom) -> Error {
    match atom {
        Atom::Unknown { name, .. } => {
            error!(UnknownName, "`{name}` is not a defined function"; "define it first: {name}(x) = ...")
        }
        Atom::Symbol(name) => {
            error!(BadArgument, "`{name}` has no value, and a number is needed here"; "give it one: {name} = ...")
        }
        _ => error!(BadArgument, "a number is needed here"),
    }
}

fn enclose_atom(atom: &Atom) -> Result<Ball> {
    match atom {
        Atom::Integer(n) => Ok(Ball::integer(n)),
        Atom::Pi => Ok(Ball::pi()),
        Atom::E => Ok(Ball::one().exp()),
        Atom::I => {
            fail!(BadArgument, "a real number is needed here, and this one is complex"; "take re(...), im(...) or abs(...) of it")
        }
        Atom::Infinity => {
            fail!(Unsupported, "a finite interval is needed here"; "substitute a variable that makes it finite")
        }
        Atom::Rounded(rounded) => enclose(&rounded.value),
        Atom::Group(inner) => enclose(inner),
        Atom::Call(function, arguments) => enclose_call(*function, arguments),
        Atom::Integral(integral) => quadrature::enclose_integral(integral),
        Atom::Opaque { source, index, arguments } => source.enclose(*index, arguments),
        Atom::Symbol(_) | Atom::Unknown { .. } => Err(missing_value(atom)),
    }
}

fn enclose_call(function: Func, arguments: &[Expr]) -> Result<Ball> {
    let count = |at: usize| arguments[at].as_usize().unwrap_or(0);
    let ball = |at: usize| enclose(&arguments[at]);
    match (function, arguments[0].as_rational()) {
        (Func::Basic(Elementary::Gamma), Some(fraction)) => special::gamma_of_fraction(fraction),
        (Func::Basic(function), _) => {
            let x = ball(0)?;
            let margin = match function {
                Elementary::Log => x.clone(),
                Elementary::Asin | Elementary::Acos | Elementary::Atanh => Ball::one() - x.abs(),
                Elementary::Acosh => x.clone() - Ball::one(),
                _ => Ball::one(),
            };
            if margin.sign() == Some(Ordering::Less) {
                fail!(Undefined, "a function's argument lies outside its real domain"; "check the signs of the values used");
            }
            Ok(x.apply(function))
        }
        (Func::Min | Func::Max, _) => {
            let (a, b) = (ball(0)?, ball(1)?);
            Ok(match (a.clone() - &b).sign() {
                Some(sign) if (sign == Ordering::Less) == (function == Func::Min) => a,
                Some(_) => b,
                None => a.union(&b),
            })
        }
        (Func::Special(function), _) => enclose_special(Named::Special(function), None, arguments),
        (Func::Part(named, component), _) => {
            enclose_special(named, Some(component), &function.described(arguments).map_or_else(Vec::new, |own| own.1))
        }
        (Func::Marker(_), _) => Ok(Ball::one()),
        (Func::Atan2, _) => Ok(barycas_number::angle(&ball(0)?, &ball(1)?)),
        (Func::Piecewise { at_zero }, _) => match ball(0)?.sign() {
            Some(sign) => ball(crate::expr::branch(sign, at_zero)),
            None => Ok(Error::tolerate(ball(1))?
                .zip(Error::tolerate(ball(2))?)
                .map_or_else(Ball::unknown, |(a, b)| a.union(&b))),
        },
        (Func::LegendreRoot, _) => barycas_number::gauss::legendre_root(count(0), count(1) - 1),
        (Func::Root, _) => roots::enclose_root(&Poly::from_exprs(&arguments[1..]).unwrap_or_default(), count(0)),
        (Func::Provided, _) => {
            for at in 1..arguments.len() {
                let unmet = |cause: Error| match cause.code {
                    Code::Divergent => {
                        error!(Unsupported, "the formula does not hold for this value"; "print it to see its conditions")
                    }
                    _ => cause,
                };
                if ball(at).map_err(unmet)?.sign() != Some(Ordering::Greater) {
                    return Ok(Ball::unknown());
                }
            }
            ball(0)
        }
    }
}

/// A ball with `bits` correct bits, or the narrowest that more precision could give.
pub fn accurate(value: &Expr, bits: u32) -> Result<Ball> {
    accurate_or_below(value, bits, Mag::ZERO)
}

/// [`accurate`], but content with a radius that is `negligible`.
pub fn accurate_or_below(value: &Expr, bits: u32, negligible: Mag) -> Result<Ball> {
    // Writing out an opaque value may cost far more than a few more bits.
    let patience = if value.holds(Holds::Opaque) { 8_000 } else { 16 };
    let mut working = bits + 16;
    let mut last: Option<Ball> = None;
    let mut is_reduced = false;
    loop {
        let ball = precision::with_bits(working, || enclose(value))?;
        let lacking = f64::from(bits) - ball.accurate_bits();
        if lacking <= 0.0 || ball.radius() <= negligible {
            return Ok(ball);
        }
        let is_stuck = last.is_some_and(|last| ball.is_finite() && ball.radius() * 4.0 > last.radius());
        if is_stuck && value.holds(Holds::Inexact) {
            return Ok(ball);
        }
        let is_lost = ball.least().is_zero();
        if is_lost && !is_reduced && working > bits + patience && !value.holds(Holds::Inexact) {
            is_reduced = true;
            if value.reduces_to_zero()? {
                return Ok(Ball::zero());
            }
        }
        let ceiling = value.precision_ceiling(bits);
        if working >= ceiling {
            if !ball.is_finite() {
                fail!(Limit, "the value is too large, or too near a singularity, to be computed";
                    "check for a denominator that is zero, or work with a logarithm");
            }
            return Ok(ball);
        }
        working = ceiling.min(if is_lost { 2 * working + 32 } else { working + lacking as u32 + 32 });
        last = Some(ball);
    }
}

/// `value` rounded to a scalar.
pub fn scalar<S: Scalar>(value: &Expr) -> Result<S> {
    match value.as_rational() {
        Some(rational) => Ok(S::from_rational(rational)),
        None => accurate(value, S::bits() + 2).map(|ball| S::from_ball(&ball)),
    }
}

pub fn rough_value(value: &Expr) -> Result<f64> {
    value.as_rational().map_or_else(|| scalar(value), |rational| Ok(rational.to_f64()))
}

/// The float that a decimal for `value` would be read as.
pub fn nearest_float(value: &Expr) -> Result<f64> {
    Ok(accurate(value, 80)?.mid().to_f64())
}

/// Sorts constants by value.
pub fn sort_constants(values: &mut Vec<Expr>) -> Result<()> {
    let mut sorted: Vec<Expr> = Vec::with_capacity(values.len());
    for value in values.drain(..) {
        let mut at = sorted.len();
        while at > 0 && sorted[at - 1].compare(&value)? == Some(Ordering::Greater) {
            at -= 1;
        }
        sorted.insert(at, value);
    }
    *values = sorted;
    Ok(())
}
