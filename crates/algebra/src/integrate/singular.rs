//! Polynomials times powers and logarithms of the distances from one or two points.
//!
//! One point: `int y^k |y|^m log^n|y| dy = y^(k+1) |y|^m sum_j (-1)^j n!/(n-j)! log^(n-j)|y| / (k+m+1)^(j+1)`
//! on both sides of zero. Both ends: Euler's Beta integral (DLMF 5.12.1), and with a Mittag-Leffler factor
//! `int_0^L (L-y)^(v-1) y^(b-1) E(a, b, c y^a) dy = gamma(v) L^(b+v-1) E(a, b+v, c L^a)`, term by term from it.

use std::cmp::Ordering;

use barycas_number::{Elementary, Result};

use super::shape::{Distance, Shape, recentred};
use super::{Context, weighted};
use crate::{Expr, Func, Special};

pub(super) fn integral(
    context: &mut Context,
    shape: &Shape,
    polynomial: &[Expr],
    lower: &Expr,
    upper: &Expr,
) -> Result<Option<Expr>> {
    if shape.wave.is_some() {
        return Ok(None);
    }
    let is_algebraic = shape.growth.is_literal_zero() && shape.special.is_none();
    if let (true, 1, Some((root, distance))) = (is_algebraic, shape.distances.len(), shape.distances.first_key_value())
    {
        return about_one_point(context, polynomial, root, distance, [lower, upper]);
    }
    let plain = Distance { exponent: Expr::zero(), is_odd: false, logs: 0 };
    let [left, right] = [lower, upper].map(|end| shape.distances.get(end).unwrap_or(&plain));
    let others: Vec<_> = shape.distances.iter().filter(|(root, _)| *root != lower && *root != upper).collect();
    if left.is_odd || right.is_odd {
        return Ok(None);
    }
    match (is_algebraic, others.as_slice(), left.logs + right.logs) {
        (true, [], 0) => beta(context, polynomial, [&left.exponent, &right.exponent], lower, upper),
        (false, [], 0) => {
            fractional_integral(context, shape, polynomial, [&left.exponent, &right.exponent], lower, upper)
        }
        (true, [(root, kernel)], 0) if !kernel.is_odd => {
            weighted::integral(context, polynomial, [&left.exponent, &right.exponent], (root, kernel), [lower, upper])
        }
        (true, [], 1) => {
            let (root, kernel) = (if left.logs == 1 { lower } else { upper }, Distance { logs: 1, ..plain.clone() });
            weighted::integral(context, polynomial, [&left.exponent, &right.exponent], (root, &kernel), [lower, upper])
        }
        _ => Ok(None),
    }
}

fn about_one_point(
    context: &mut Context,
    polynomial: &[Expr],
    root: &Expr,
    distance: &Distance,
    ends: [&Expr; 2],
) -> Result<Option<Expr>> {
    let coefficients = recentred(polynomial, root, &Expr::one())?;
    let Some(lowest) = coefficients.iter().position(|c| !c.is_literal_zero()) else { return Ok(Some(Expr::zero())) };
    let offsets = ends.map(|end| end - root);
    let sides = [context.domain.sign(&offsets[0])?, context.domain.sign(&offsets[1])?];
    let is_outside = sides[0] == Some(Ordering::Greater) || sides[1] == Some(Ordering::Less);
    let strength = &distance.exponent + lowest;
    if !is_outside {
        let is_placed = sides.iter().all(Option::is_some) && coefficients[lowest].is_nonzero_number()?;
        if !is_placed && (&strength + 1).cheap_sign().is_some_and(Ordering::is_le) {
            return Ok(None);
        }
        context.assume_integrable(&strength, root)?;
    }
    let mut total = Expr::zero();
    for ((y, side), weight) in
        offsets.iter().zip(sides).zip([-1, 1]).filter(|((_, side), _)| *side != Some(Ordering::Equal))
    {
        let (size, sign) = match side {
            Some(side) => (y * side as i32, Expr::from(side as i32)),
            None => (y.abs()?, y.apply(Elementary::Sign)?),
        };
        context.is_delicate |= !y.is_constant() && (distance.logs > 0 || !distance.exponent.is_constant());
        let logarithm = if distance.logs > 0 || is_outside { size.log()? } else { Expr::zero() };
        for (k, coefficient) in coefficients.iter().enumerate().filter(|(_, c)| !c.is_literal_zero()) {
            let raised = &distance.exponent + (k + 1);
            if is_outside {
                context.assume_nonzero(&raised)?;
            }
            let mut logs = Expr::zero();
            if raised.is_literal_zero() {
                logs = logarithm.pow(distance.logs + 1)?.over(distance.logs + 1)?;
            }
            for j in (0..=distance.logs).filter(|_| !raised.is_literal_zero()) {
                let falling = Expr::factorial(j) * Expr::binomial(distance.logs, j) * if j % 2 == 0 { 1 } else { -1 };
                logs = logs + falling * logarithm.pow(distance.logs - j)? * raised.pow(-(j as i64) - 1)?;
            }
            let is_odd = (k + 1 + usize::from(distance.is_odd)) % 2 == 1;
            let power = match (is_odd, raised.as_usize()) {
                (true, Some(whole)) if whole % 2 == 1 => y.pow(whole)?,
                (true, Some(whole @ 1..)) => y * size.pow(whole - 1)?,
                (true, _) => &sign * size.pow(&raised)?,
                (false, _) => size.pow(&raised)?,
            };
            total = total + coefficient.times(&logs.times(&(power * weight))?)?;
        }
    }
    Ok(Some(total))
}

fn beta(
    context: &mut Context,
    polynomial: &[Expr],
    exponents: [&Expr; 2],
    lower: &Expr,
    upper: &Expr,
) -> Result<Option<Expr>> {
    let length = upper - lower;
    let mut coefficients = recentred(polynomial, lower, &length)?;
    let [mut left, mut right] = exponents.map(Expr::clone);
    // Zeros of the polynomial at the ends weaken the singularities there.
    while coefficients.first().is_some_and(Expr::is_literal_zero) {
        coefficients.remove(0);
        left = left + 1;
    }
    while !coefficients.is_empty() && Expr::sum(coefficients.iter().cloned()).is_literal_zero() {
        (1..coefficients.len()).for_each(|k| coefficients[k] = &coefficients[k] + &coefficients[k - 1]);
        coefficients.pop();
        right = right + 1;
    }
    // For some values of its symbols, the polynomial may weaken them further.
    let at_ends = [coefficients.first().cloned().unwrap_or_else(Expr::zero), Expr::sum(coefficients.iter().cloned())];
    for (exponent, value) in [&left, &right].into_iter().zip(at_ends) {
        if (exponent + 1).cheap_sign().is_some_and(Ordering::is_le) && !value.is_nonzero_number()? {
            return Ok(None);
        }
    }
    context.assume_integrable(&left, lower)?;
    context.assume_integrable(&right, upper)?;
    let (left, right) = (left + 1, right + 1);
    let mut moment = Expr::beta(&left, &right)? * length.pow(exponents[0] + exponents[1] + 1)?;
    let mut total = Expr::zero();
    for (k, coefficient) in coefficients.iter().enumerate() {
        total = total + coefficient.times(&moment)?;
        moment = (moment * (&left + k)).over(&left + &right + k)?;
    }
    Ok(Some(total))
}

/// Reads the exponential and special factors as `scale * E(alpha, beta, rate y^alpha)`, with `y = t - lower`.
fn as_mittag_leffler(context: &Context, shape: &Shape, lower: &Expr, upper: &Expr) -> Result<Option<[Expr; 4]>> {
    let t = context.variable;
    let y = Expr::from(t) - lower;
    let growth = &shape.growth - shape.growth.subs(t, lower)?;
    let scale = shape.growth.subs(t, lower)?.exp()?;
    let (alpha, beta, z) = match &shape.special {
        None => (Expr::one(), Expr::one(), growth),
        Some((Func::Special(Special::MittagLeffler), parts)) if growth.is_literal_zero() => {
            (parts[0].clone(), parts[1].clone(), parts[2].clone())
        }
        Some((Func::Basic(Elementary::Erfc), x)) if (x[0].pow(2)? - growth).reduces_to_zero()? => {
            (Expr::ratio(1, 2), Expr::one(), -&x[0])
        }
        _ => return Ok(None),
    };
    let rate = context.domain.with_range(t, lower, upper).refine(&z.over(y.pow(&alpha)?)?)?.cancel()?;
    Ok([&alpha, &beta, &rate].iter().all(|part| !part.depends_on(t)).then_some([scale, alpha, beta, rate]))
}

fn fractional_integral(
    context: &mut Context,
    shape: &Shape,
    polynomial: &[Expr],
    [left, right]: [&Expr; 2],
    lower: &Expr,
    upper: &Expr,
) -> Result<Option<Expr>> {
    let Some([scale, alpha, beta, rate]) = as_mittag_leffler(context, shape, lower, upper)? else { return Ok(None) };
    // Any surplus whole power of y joins the polynomial, which is then written in powers of L - y.
    let mut padded = recentred(polynomial, lower, &Expr::one())?;
    match (left - &beta + 1).as_i64() {
        Some(surplus @ 0..100) => drop(padded.splice(..0, vec![Expr::zero(); surplus as usize])),
        Some(lack @ ..0) if padded.iter().take_while(|c| c.is_literal_zero()).count() as i64 >= -lack => {
            drop(padded.drain(..-lack as usize))
        }
        _ => return Ok(None),
    }
    let coefficients = recentred(&padded, &(upper - lower), &Expr::from(-1))?;
    if !context.assume_positive(&(right + 1), false)? || !context.assume_positive(&beta, false)? {
        return Ok(None);
    }
    let length = upper - lower;
    context.assume_nonzero(&rate)?;
    let mut total = Expr::zero();
    for (k, coefficient) in coefficients.iter().enumerate() {
        let order = right + (k + 1);
        let raised = Expr::call(
            Func::Special(Special::MittagLeffler),
            vec![alpha.clone(), &beta + &order, &rate * length.pow(&alpha)?],
        )?;
        total = total + raised.times(&(order.gamma()? * length.pow(&beta + &order - 1)?))?.times(coefficient)?;
    }
    total.times(&scale).map(Some)
}
