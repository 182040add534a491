//! Balls around the monomial coefficients of an interpolating polynomial, by divided differences and
//! then nested multiplication (Björck and Pereyra, Math. Comp. 24, 1970).
//!
//! On equispaced nodes the differences need no division, so both stages run exactly on fixed-point
//! integers, and one pass over absolute values bounds the effect of the values' errors.

use std::sync::Arc;

use barycas_algebra::numeric::enclose;
use barycas_function::Bindings;
use barycas_number::{Ball, Mag, Result, Scalar, control, max_abs, precision};
use rug::{Assign, Float, Integer};

use crate::Nodes;

/// The work that depends on the nodes alone, at the ambient precision.
pub struct Monomials {
    points: Vec<Ball>,
    /// With what each coefficient's integer is to be multiplied by.
    even: Option<(Arc<EvenSteps>, Vec<Ball>)>,
}

impl Monomials {
    pub fn new(nodes: &Nodes, bindings: &Bindings) -> Result<Monomials> {
        Monomials::sharing(nodes, bindings, None)
    }

    /// For other nodes, with less work if they are a multiple of these.
    pub(crate) fn for_other(&self, nodes: &Nodes, bindings: &Bindings) -> Result<Monomials> {
        Monomials::sharing(nodes, bindings, self.even.as_ref().map(|even| &even.0))
    }

    fn sharing(nodes: &Nodes, bindings: &Bindings, known: Option<&Arc<EvenSteps>>) -> Result<Monomials> {
        let even = nodes.lattice.as_ref().and_then(|lattice| {
            let whole: Vec<i64> = lattice.multiples.iter().map(Integer::to_i64).collect::<Option<_>>()?;
            let is_even = whole.windows(3).all(|three| three[0] as i128 + three[2] as i128 == 2 * three[1] as i128);
            (is_even && whole.len() > 1).then_some((whole, &lattice.unit))
        });
        let Some((whole, unit)) = even else { return Ok(Monomials { points: nodes.balls(bindings)?, even: None }) };
        let steps = match known.filter(|known| known.whole == whole) {
            Some(known) => known.clone(),
            None => Arc::new(EvenSteps::new(whole)?),
        };
        let unit = enclose(&unit.subs_all(bindings)?)?;
        let (inverse, first) = (Ball::one() / &unit, Ball::one() / Ball::integer(&steps.multipliers[0]));
        let scales = std::iter::successors(Some(first), |scale| Some(scale.clone() * &inverse));
        let scales = scales.take(steps.whole.len()).collect();
        let point = |multiple: &i64| {
            let mut point = unit.clone();
            point.multiply_by(*multiple);
            point
        };
        Ok(Monomials { points: steps.whole.iter().map(point).collect(), even: Some((steps, scales)) })
    }

    pub(crate) fn points(&self) -> &[Ball] {
        &self.points
    }

    /// In rising powers, for the polynomial that takes `values` at the nodes.
    pub fn coefficients(&self, values: &[&Ball]) -> Result<Vec<Ball>> {
        match &self.even {
            Some((steps, scales)) if values.iter().all(|value| value.is_finite()) => steps.coefficients(scales, values),
            _ => general(&self.points, values.iter().copied().cloned().collect()),
        }
    }

    /// The coefficients along the first index of `rows`: entry `[j][i]` is that of power `i` in column `j`.
    pub fn of_columns(&self, rows: &[Vec<Ball>]) -> Result<Vec<Vec<Ball>>> {
        let column = |j: usize| self.coefficients(&rows.iter().map(|row| &row[j]).collect::<Vec<_>>());
        control::map(rows[0].len(), Monomials::cost(rows.len()), column)
    }

    /// About what the smallest coefficients of a double interpolant of degree `n` lose to cancellation.
    pub fn lost_bits(n: usize) -> u32 {
        (1.3 * n as f64 * (n as f64 + 1.0).log2()) as u32
    }

    /// Of [`Self::coefficients`], in nanoseconds.
    pub fn cost(count: usize) -> f64 {
        (count * (600 + 30 * count)) as f64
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

/// Whole nodes at equal steps.
struct EvenSteps {
    whole: Vec<i64>,
    /// Over the common denominator `n! step^n`, difference `k` is multiplied by `n!/k! step^(n-k)`.
    multipliers: Vec<Integer>,
    /// What an error of 1 in each value can become in each coefficient's numerator.
    growth: Vec<Mag>,
}

impl EvenSteps {
    fn new(whole: Vec<i64>) -> Result<EvenSteps> {
        let (n, step) = (whole.len() - 1, Integer::from(whole[1]) - whole[0]);
        let mut multipliers = vec![Integer::from(1); n + 1];
        (1..=n).rev().for_each(|k| multipliers[k - 1] = Integer::from(&step * k) * &multipliers[k]);
        let bound = |(k, multiplier)| Mag::pow2(k) * Mag::of(&Float::with_val(64, multiplier));
        let mut growth: Vec<Mag> = (0..).zip(&multipliers).map(bound).collect();
        for node in (0..n).rev() {
            control::checkpoint()?;
            let size = Mag::new(whole[node] as f64);
            (node..n).for_each(|k| growth[k] = growth[k] + growth[k + 1] * size);
        }
        Ok(EvenSteps { whole, multipliers, growth })
    }

    fn coefficients(&self, scales: &[Ball], values: &[&Ball]) -> Result<Vec<Ball>> {
        let (n, size) = (self.whole.len() - 1, max_abs(values.iter().copied()));
        if size.is_zero() {
            return Ok(vec![Ball::zero(); n + 1]);
        }
        let shift = (f64::from(precision::bits()) - size.log2()) as i32;
        let room = (precision::bits() + self.multipliers[0].significant_bits()) as usize + 2 * n + 128;
        let fixed = |value: &&Ball| {
            let mut sum = Integer::with_capacity(room);
            if let Some((significand, exponent)) = value.mid().get_significand().zip(value.mid().get_exp()) {
                sum.assign(&*significand << (exponent + shift - significand.significant_bits() as i32));
            }
            if value.mid().is_sign_negative() { -sum } else { sum }
        };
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
        sums.iter_mut().zip(&self.multipliers).for_each(|(sum, multiplier)| *sum *= multiplier);
        for node in (0..n).rev() {
            control::checkpoint()?;
            for k in node..n {
                let (low, high) = sums.split_at_mut(k + 1);
                low[k] -= &high[0] * self.whole[node];
            }
        }
        let coefficient =
            |k: usize| Ball::integer(&sums[k]).widened(error * self.growth[k]).times_pow2(-shift) * &scales[k];
        let mut coefficients: Vec<Ball> = (0..=n).map(coefficient).collect();
        // At a node in zero the constant term is a value itself, which may be exactly zero.
        if let Some(zero) = self.whole.iter().position(|node| *node == 0) {
            coefficients[0] = values[zero].clone();
        }
        Ok(coefficients)
    }
}
