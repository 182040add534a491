//! Balls around the monomial coefficients of an interpolating polynomial, by divided differences and
//! then nested multiplication (Björck and Pereyra, Math. Comp. 24, 1970).
//!
//! On equispaced nodes the differences need no division, so both stages run exactly on fixed-point
//! integers, and one pass over absolute values bounds the effect of the values' errors.

use barycas_algebra::numeric::enclose;
use barycas_number::{Ball, Mag, Result, Scalar, control, max_abs, precision};
use rug::{Float, Integer};

use crate::{Bindings, Nodes};

impl Nodes {
    pub fn enclose_coefficients(&self, values: Vec<Ball>, bindings: &Bindings) -> Result<Vec<Ball>> {
        let whole = self.lattice.as_ref().and_then(|lattice| {
            let whole: Vec<i64> = lattice.multiples.iter().map(Integer::to_i64).collect::<Option<_>>()?;
            let is_even = whole.windows(3).all(|three| three[0] as i128 + three[2] as i128 == 2 * three[1] as i128);
            (is_even && whole.len() > 1 && max_abs(&values).is_finite()).then_some((whole, &lattice.unit))
        });
        match whole {
            Some((whole, unit)) => equispaced(&whole, &enclose(&unit.subs_all(bindings)?)?, &values),
            None => general(&self.balls(bindings)?, values),
        }
    }
}

fn general(points: &[Ball], mut values: Vec<Ball>) -> Result<Vec<Ball>> {
    let n = points.len() - 1;
    for order in 1..=n {
        control::checkpoint()?;
        for k in (order..=n).rev() {
            values[k] = (values[k].clone() - &values[k - 1]) / (points[k].clone() - &points[k - order]);
        }
    }
    for node in (0..n).rev() {
        control::checkpoint()?;
        for k in node..n {
            let product = values[k + 1].clone() * &points[node];
            values[k] -= &product;
        }
    }
    Ok(values)
}

/// For the nodes `whole[j] * unit`.
fn equispaced(whole: &[i64], unit: &Ball, values: &[Ball]) -> Result<Vec<Ball>> {
    let (n, step) = (whole.len() - 1, Integer::from(whole[1]) - whole[0]);
    if values.iter().all(Ball::is_zero) {
        return Ok(values.to_vec());
    }
    let shift = (f64::from(precision::bits()) - max_abs(values).log2()) as i32;
    let fixed =
        |value: &Ball| Float::with_val(value.mid().prec(), value.mid() << shift).to_integer().unwrap_or_default();
    let mut sums: Vec<Integer> = values.iter().map(fixed).collect();
    let error =
        values.iter().fold(Mag::ZERO, |most, value| most.max(value.radius())) * Mag::pow2(shift.into()) + Mag::ONE;
    for order in 1..=n {
        control::checkpoint()?;
        for k in (order..=n).rev() {
            let (before, rest) = sums.split_at_mut(k);
            rest[0] -= &before[k - 1];
        }
    }
    // Over the common denominator n! step^n, difference k is multiplied by n!/k! step^(n-k).
    let (mut denominator, mut errors) = (Integer::from(1), vec![Mag::ZERO; n + 1]);
    for k in (0..=n).rev() {
        sums[k] *= &denominator;
        errors[k] = error * Mag::pow2(k as i64) * Mag::of(&Float::with_val(64, &denominator));
        if k > 0 {
            denominator *= Integer::from(&step * k);
        }
    }
    for node in (0..n).rev() {
        control::checkpoint()?;
        let size = Mag::new(whole[node] as f64);
        for k in node..n {
            let (low, high) = sums.split_at_mut(k + 1);
            low[k] -= &high[0] * whole[node];
            errors[k] = errors[k] + errors[k + 1] * size;
        }
    }
    let inverse_unit = Ball::one() / unit;
    let mut scale = Ball::new(&(Float::with_val(53, 1) >> shift), Mag::ZERO) / Ball::integer(&denominator);
    let mut coefficients = Vec::with_capacity(n + 1);
    for (sum, error) in sums.iter().zip(errors) {
        coefficients.push(Ball::integer(sum).widened(error) * &scale);
        scale *= &inverse_unit;
    }
    // At a node in zero the constant term is a value itself, which may be exactly zero.
    if let Some(zero) = whole.iter().position(|node| *node == 0) {
        coefficients[0] = values[zero].clone();
    }
    Ok(coefficients)
}
