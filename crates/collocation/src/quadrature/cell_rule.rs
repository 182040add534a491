//! Quadrature rules for a cell whose integrand may be singular at one end.

use barycas_number::gauss::Rule;
use barycas_number::program::Constant;
use barycas_number::{Real, Result};

/// The graded rule turns a singularity into `y^n`, with `n` this many for each digit, and [`LEAST_SMOOTHNESS`] more.
/// Gauss's rule gains about three digits for each power. Empirical.
const SMOOTHNESS_PER_DIGIT: f64 = 0.33;
const LEAST_SMOOTHNESS: f64 = 1.5;
const MOST_POWER: f64 = 1e5;
/// The smooth part of the integrand then needs more nodes, by this times the root of the power, within
/// [`NODE_MULTIPLES`]. Empirical.
const NODES_PER_ROOT_OF_POWER: f64 = 0.55;
const NODE_MULTIPLES: [f64; 2] = [1.8, 8.0];

/// A rule on [0, 2], for the whole integrand with its singular factor.
pub(crate) struct CellRule<S> {
    /// The distances of the nodes from the singular end.
    pub offsets: Vec<S>,
    pub weights: Vec<S>,
    /// The square of what they give, relative to the integral, estimates the error.
    pub null_rules: [Vec<S>; 2],
    /// Whether it is the Gauss-Legendre rule.
    pub is_plain: bool,
}

impl<S: Real> CellRule<S> {
    /// Gauss-Jacobi, for `offset^exponent` times a smooth function.
    pub fn for_power(exponent: &Constant, count: usize) -> Result<CellRule<S>> {
        if exponent.is_natural() {
            let Rule { offsets, weights, null_rules, .. } = &*Rule::<S>::legendre(count)?;
            return Ok(CellRule {
                offsets: offsets.clone(),
                weights: weights.clone(),
                null_rules: null_rules.clone(),
                is_plain: true,
            });
        }
        // The whole part of a positive exponent belongs to the smooth function.
        let exponent = exponent.affine(1, -(exponent.to_f64()?.floor().max(0.0) as i64));
        let rule = Rule::jacobi(count, &exponent.affine(1, 1).nearest::<S>()?)?;
        let exponent: S = exponent.nearest()?;
        let factors: Vec<S> = rule.offsets.iter().map(|offset| offset.pow(&exponent)).collect();
        let divided =
            |values: &Vec<S>| values.iter().zip(&factors).map(|(value, factor)| value.clone() / factor).collect();
        Ok(CellRule {
            weights: divided(&rule.weights),
            null_rules: rule.null_rules.each_ref().map(divided),
            offsets: rule.offsets,
            is_plain: false,
        })
    }

    /// For any mixture of powers from `lowest` up and of logarithms: Gauss-Legendre in `y`, where the offset is so
    /// high a power of `y` that the singularity falls below `digits`.
    pub fn graded(lowest: f64, digits: f64, count: usize) -> Result<CellRule<S>> {
        let smoothness = SMOOTHNESS_PER_DIGIT * digits + LEAST_SMOOTHNESS;
        let power = (smoothness / (1.0 + lowest.min(0.0))).ceil().min(MOST_POWER);
        let multiple = (NODES_PER_ROOT_OF_POWER * power.sqrt()).clamp(NODE_MULTIPLES[0], NODE_MULTIPLES[1]);
        let rule = Rule::<S>::legendre((count as f64 * multiple) as usize)?;
        let lower: Vec<S> = rule.offsets.iter().map(|y| (y.clone() * S::of(0.5)).powi(power as i64 - 1)).collect();
        let mapped = |weights: &Vec<S>| {
            weights.iter().zip(&lower).map(|(weight, lower)| weight.clone() * lower * S::of(power)).collect()
        };
        let offsets = rule.offsets.iter().zip(&lower).map(|(y, lower)| y.clone() * lower).collect();
        Ok(CellRule {
            offsets,
            weights: mapped(&rule.weights),
            null_rules: rule.null_rules.each_ref().map(mapped),
            is_plain: false,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::ratio;

    fn integral(rule: &CellRule<f64>, function: impl Fn(f64) -> f64) -> f64 {
        rule.offsets.iter().zip(&rule.weights).map(|(y, weight)| function(*y) * weight).sum()
    }

    #[test]
    fn singular_rules_give_their_closed_form_moments() {
        let jacobi = CellRule::for_power(&ratio(-2, 3), 10).unwrap();
        for k in 0..19 {
            let order = f64::from(k) + 1.0 / 3.0;
            assert!((integral(&jacobi, |y| y.powf(order - 1.0)) * order / order.exp2() - 1.0).abs() < 1e-13, "{k}");
        }
        let graded = CellRule::graded(-0.5, 12.0, 19).unwrap();
        let want = 8f64.sqrt() * (2f64.ln() - 2.0);
        assert!((integral(&graded, |y| y.ln() / y.sqrt()) - want).abs() < 1e-12);
    }
}
