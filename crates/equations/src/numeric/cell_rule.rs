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

    /// Tanh-sinh, for any mixture of powers from `lowest` up and of logarithms. The null rule is its
    /// difference from the rule of twice the step.
    pub fn for_anything(lowest: f64, digits: f64) -> CellRule<S> {
        let step = (256.0 / (0.6 * digits + 2.0)).floor().max(0.25) / 256.0;
        let reach = |exponent: f64| {
            ((digits + 4.0) * std::f64::consts::LN_10 / (1.0 + exponent.min(0.0)) / std::f64::consts::PI).asinh() / step
        };
        let (mut offsets, mut weights, mut tail) = (Vec::new(), Vec::new(), Vec::new());
        let half_pi = S::pi() * S::of(0.5);
        for k in -(reach(lowest) as i64 + 1)..=reach(0.0) as i64 + 1 {
            let growth = S::of(k as f64 * step).exp();
            let decay = S::one() / &growth;
            let ratio = ((growth.clone() - &decay) * &half_pi).exp();
            let whole = ratio.clone() + S::one();
            let offset = ratio * S::of(2.0) / &whole;
            let weight = offset.clone() * &half_pi * (growth + decay) * S::of(step) / whole;
            tail.push(if k % 2 == 0 { weight.clone() } else { -weight.clone() });
            offsets.push(offset);
            weights.push(weight);
        }
        CellRule { offsets, weights, tails: [tail, Vec::new()], is_plain: false }
    }
}
