//! Quadrature rules for a cell whose integrand may be singular at one end.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{rough_value, scalar};
use barycas_number::gauss::Rule;
use barycas_number::{Real, Result};

/// A rule on [0, 2], for the whole integrand with its singular factor.
pub(crate) struct CellRule<S> {
    /// The distances of the nodes from the singular end.
    pub offsets: Vec<S>,
    pub weights: Vec<S>,
    /// Null rules. The square of what they give, relative to the integral, estimates the error.
    pub tails: [Vec<S>; 2],
    /// Whether it is the Gauss-Legendre rule.
    pub is_plain: bool,
}

impl<S: Real> CellRule<S> {
    /// Gauss-Jacobi, for `offset^exponent` times a smooth function.
    pub fn for_power(exponent: &Expr, count: usize) -> Result<CellRule<S>> {
        if exponent.as_usize().is_some() {
            let rule = Rule::<S>::legendre(count)?;
            return Ok(CellRule {
                offsets: rule.offsets.clone(),
                weights: rule.weights.clone(),
                tails: rule.tails.clone(),
                is_plain: true,
            });
        }
        // The whole part of a positive exponent belongs to the smooth function.
        let exponent = exponent - rough_value(exponent)?.floor().max(0.0) as usize;
        let rule = Rule::jacobi(count, &scalar::<S>(&(&exponent + 1))?)?;
        let exponent: S = scalar(&exponent)?;
        let factors: Vec<S> = rule.offsets.iter().map(|offset| offset.pow(&exponent)).collect();
        let divided =
            |values: &Vec<S>| values.iter().zip(&factors).map(|(value, factor)| value.clone() / factor).collect();
        Ok(CellRule {
            weights: divided(&rule.weights),
            tails: rule.tails.each_ref().map(divided),
            offsets: rule.offsets,
            is_plain: false,
        })
    }

    /// For any mixture of powers from `lowest` up and of logarithms: Gauss-Legendre in `y`, where the offset
    /// is so high a power of `y` that the singularity falls below `digits`.
    pub fn for_anything(lowest: f64, digits: f64, count: usize) -> Result<CellRule<S>> {
        let power = ((0.33 * digits + 1.5) / (1.0 + lowest.min(0.0))).ceil().min(1e5);
        let rule = Rule::<S>::legendre((count as f64 * (0.55 * power.sqrt()).clamp(1.8, 8.0)) as usize)?;
        let lower: Vec<S> = rule.offsets.iter().map(|y| (y.clone() * S::of(0.5)).powi(power as i64 - 1)).collect();
        let mapped = |weights: &Vec<S>| {
            weights.iter().zip(&lower).map(|(weight, lower)| weight.clone() * lower * S::of(power)).collect()
        };
        let offsets = rule.offsets.iter().zip(&lower).map(|(y, lower)| y.clone() * lower).collect();
        Ok(CellRule {
            offsets,
            weights: mapped(&rule.weights),
            tails: rule.tails.each_ref().map(mapped),
            is_plain: false,
        })
    }
}
