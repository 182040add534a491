//! Polynomials times exponentials, sines and cosines.
//!
//! Repeated integration by parts gives `int p e^(ct) = e^(ct) sum_k (-1)^k p^(k) / c^(k+1)`, where `c` is
//! complex when there is a wave. For `e^g` with a polynomial `g`, the antiderivative `q e^g` solves
//! `q' + g' q = p`, and a quadratic `g` may leave an error function.

use barycas_number::{Elementary, Result};

use super::Context;
use super::shape::Shape;
use crate::Expr;

pub(super) fn polynomial_integral(coefficients: &[Expr], lower: &Expr, upper: &Expr) -> Result<Expr> {
    let raised = coefficients.iter().enumerate().map(|(k, c)| c * Expr::ratio(1, k as u64 + 1));
    let antiderivative: Vec<Expr> = std::iter::once(Expr::zero()).chain(raised).collect();
    Ok(Expr::polynomial(&antiderivative, upper)? - Expr::polynomial(&antiderivative, lower)?)
}

pub(super) fn integral(
    context: &mut Context,
    shape: &Shape,
    polynomial: &[Expr],
    lower: &Expr,
    upper: &Expr,
) -> Result<Option<Expr>> {
    let t = context.variable;
    let Some(growth) = shape.growth.coefficients(t)? else { return Ok(None) };
    let antiderivative = match (&shape.wave, growth.len()) {
        (None, 0) => return polynomial_integral(polynomial, lower, upper).map(Some),
        (None, 3..) => of_polynomial_exponential(context, polynomial, &growth)?,
        (wave, 0..=2) => of_damped_wave(context, polynomial, growth.get(1).unwrap_or(&Expr::zero()), wave)?,
        _ => None,
    };
    antiderivative
        .map(|f| f.subs(t, upper)?.distribute().and_then(|top| Ok(top - f.subs(t, lower)?.distribute()?)))
        .transpose()
}

fn of_damped_wave(
    context: &mut Context,
    polynomial: &[Expr],
    rate: &Expr,
    wave: &Option<(bool, Expr)>,
) -> Result<Option<Expr>> {
    let t = Expr::from(context.variable);
    let (is_sine, angle) = wave.clone().unwrap_or((false, Expr::zero()));
    let Some((_, frequency)) = angle.as_linear(context.variable)? else { return Ok(None) };
    let inverse = match (rate.is_literal_zero(), frequency.is_literal_zero()) {
        (_, true) => context.assume_nonzero(rate).and_then(|()| Ok((rate.recip()?, Expr::zero())))?,
        (true, _) => context.assume_nonzero(&frequency).and_then(|()| Ok((Expr::zero(), -frequency.recip()?)))?,
        _ => {
            let norm = (rate.pow(2)? + frequency.pow(2)?).expand()?;
            context.assume_nonzero(&norm)?;
            (rate.times(&norm.recip()?)?, -frequency.times(&norm.recip()?)?)
        }
    };
    // The coefficients of q follow from q' + c q = p, from the top down.
    let (mut real, mut imaginary) =
        (vec![Expr::zero(); polynomial.len() + 1], vec![Expr::zero(); polynomial.len() + 1]);
    for k in (0..polynomial.len()).rev() {
        let (re, im) = (&polynomial[k] - &real[k + 1] * (k + 1), -&imaginary[k + 1] * (k + 1));
        real[k] = re.times(&inverse.0)? - im.times(&inverse.1)?;
        imaginary[k] = re.times(&inverse.1)? + im.times(&inverse.0)?;
    }
    let (real, imaginary) = (Expr::polynomial(&real, &t)?, Expr::polynomial(&imaginary, &t)?);
    let (along, across) = if is_sine { (angle.sin()?, angle.cos()?) } else { (angle.cos()?, -angle.sin()?) };
    (real.times(&along)? + imaginary.times(&across)?).times(&rate.times(&t)?.exp()?).map(Some)
}

fn of_polynomial_exponential(context: &mut Context, polynomial: &[Expr], growth: &[Expr]) -> Result<Option<Expr>> {
    let t = Expr::from(context.variable);
    let slope: Vec<Expr> = growth.iter().enumerate().skip(1).map(|(k, c)| c * k).collect();
    let top = slope.len() - 1;
    context.assume_nonzero(&slope[top])?;
    let mut rest = polynomial.to_vec();
    let mut q = vec![Expr::zero(); polynomial.len().saturating_sub(top)];
    for k in (0..q.len()).rev() {
        q[k] = rest[k + top].times(&slope[top].recip()?)?;
        for (j, c) in slope.iter().enumerate() {
            rest[k + j] = &rest[k + j] - c.times(&q[k])?;
        }
        if k > 0 {
            rest[k - 1] = &rest[k - 1] - &q[k] * k;
        }
    }
    rest.truncate(top);
    let main = Expr::polynomial(&q, &t)?.times(&Expr::polynomial(growth, &t)?.exp()?)?;
    if rest.iter().all(Expr::is_literal_zero) {
        return Ok(Some(main));
    }
    if top > 1 || !context.assume_positive(&-&growth[2], false)? {
        return Ok(None);
    }
    let (width, centre) = ((-&growth[2]).sqrt()?, (-&growth[1]).over(&growth[2] * 2)?);
    let height = (&growth[1] * &centre * Expr::ratio(1, 2)).exp()? * Expr::pi().sqrt()?.over(&width * 2)?;
    Ok(Some(main + Expr::product([rest[0].clone(), height, (width * (t - centre)).apply(Elementary::Erf)?])))
}
