//! Rational functions whose denominators have rational factors of degree one and two, by partial fractions.

use barycas_number::{Elementary, Result};
use rug::Rational;

use super::Context;
use super::elementary::polynomial_integral;
use crate::{Atom, Expr, Poly, roots};

pub(super) fn integral(context: &mut Context, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
    let t = context.variable;
    let is_plain = |factor: &crate::Factor| {
        matches!(factor.base, Atom::Symbol(_) | Atom::Group(_)) && factor.exponent.as_integer().is_some()
    };
    if body.any_factor(|factor| factor.depends_on(t) && !is_plain(factor)) {
        return Ok(None);
    }
    let (numerator, denominator) = body.as_fraction()?;
    let Some((coefficients, denominator)) = numerator.coefficients(t)?.zip(denominator.coefficients(t)?) else {
        return Ok(None);
    };
    let Some(scale) = denominator.last() else { return Ok(None) };
    let monic = denominator.iter().map(|c| c.over(scale)?.cancel()).collect::<Result<Vec<_>>>()?;
    let Some(denominator) = Poly::from_exprs(&monic) else { return Ok(None) };
    let factors = roots::factor(&denominator)?;
    if factors.iter().any(|(factor, _)| factor.degree() > 2) {
        return Ok(None);
    }
    for root in roots::real_roots(&denominator)? {
        let is_left = context.domain.sign(&(lower - &root))?.map(|sign| sign.is_gt());
        let is_right = context.domain.sign(&(&root - upper))?.map(|sign| sign.is_gt());
        let is_clear = match (is_left, is_right) {
            (Some(true), _) | (_, Some(true)) => true,
            (Some(false), Some(false)) => false,
            (Some(false), None) => context.assume_positive(&(&root - upper), false)?,
            (None, _) => context.assume_positive(&(lower - &root), false)?,
        };
        if !is_clear {
            if !is_pole(&coefficients, &root)? {
                return Ok(None);
            }
            context.assume_integrable(&Expr::from(-1), &root)?;
        }
    }
    let mut total = Expr::zero();
    for (power, coefficient) in coefficients.iter().enumerate().filter(|(_, c)| !c.is_literal_zero()) {
        let (whole, proper) = Poly::with_root(Rational::ZERO).power(power).divide(&denominator);
        let mut value = polynomial_integral(&whole.to_exprs(), lower, upper)?;
        for (factor, multiplicity) in &factors {
            let modulus = factor.power(*multiplicity);
            let mut part = proper.times(&denominator.divide(&modulus).0.inverse(&modulus)?).divide(&modulus).1;
            for order in (1..=*multiplicity).rev() {
                let digit;
                (part, digit) = part.divide(factor);
                value = value + antiderivative(&digit, factor, order, upper)?
                    - antiderivative(&digit, factor, order, lower)?;
            }
        }
        total = total + value.times(coefficient)?;
    }
    let total = total.times(&scale.recip()?)?;
    context.domain.refine(&total).map(Some)
}

/// Whether the numerator is certainly not zero at a root of the denominator.
fn is_pole(numerator: &[Expr], root: &Expr) -> Result<bool> {
    Expr::polynomial(numerator, root)?.is_nonzero_number()
}

/// Of `numerator / factor^order` at `x`, for a monic factor and a numerator of lower degree.
fn antiderivative(numerator: &Poly, factor: &Poly, order: usize, x: &Expr) -> Result<Expr> {
    let value = factor.at(x)?;
    let of_derivative = match order {
        1 => value.abs()?.log()?,
        _ => value.pow(1 - order as i64)?.over(1 - order as i64)?,
    };
    if factor.degree() == 1 {
        return Ok(of_derivative.scaled(numerator.coefficient(0)));
    }
    // With y = x + b/2 the factor is y^2 + gap.
    let half = factor.coefficient(1).clone() / 2u32;
    let gap = Expr::from(factor.coefficient(0) - half.clone().square());
    let (y, root) = (x + half.clone(), gap.abs()?.sqrt()?);
    let mut of_one = match gap.starts_negative() {
        true => ((&y - &root).abs()?.log()? - (&y + &root).abs()?.log()?).times(&(root * 2).recip()?)?,
        false => y.times(&root.recip()?)?.apply(Elementary::Atan)?.over(root)?,
    };
    for k in 1..order {
        of_one = (&y * value.pow(-(k as i64))? + of_one * (2 * k - 1)).over(&gap * (2 * k))?;
    }
    let (constant, slope) = (numerator.coefficient(0), numerator.coefficient(1));
    Ok(of_derivative.scaled(&(slope.clone() / 2u32)) + of_one.scaled(&(constant - half * slope)))
}
