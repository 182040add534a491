//! Sums of exponentials for `g^-a`, `log(g)` and their product, on `0 < g <= 1`.
//!
//! The trapezoidal rule is applied to `gamma(a) g^-a = int exp(-g s) s^a ds/s` (Beylkin and Monzón, Appl. Comput. Harmon.
//! Anal. 28, 2010), and to Frullani's `log(g) = int (exp(-s) - exp(-g s)) ds/s`. The variable `s = exp(u - exp(-u))` leaves
//! few terms with small `s` (McLean, in Contemporary Computational Mathematics, 2018).

use std::f64::consts::{LN_10, PI};

use barycas_algebra::numeric::{enclose, rough_value};
use barycas_algebra::{Expr, Special};
use barycas_number::{Ball, Mag, Result, Scalar, fail, precision};
use barycas_proof::{Names, Panel, Tolerance, Weight};

use super::short::short;

const MOST_TERMS: usize = 2_000;
/// Beyond those asked for, in the printed numbers.
const PRINTED_DIGITS: u32 = 4;

/// `constant + sum amount exp(-rate g)`.
pub(super) struct Exponentials {
    pub constant: Expr,
    /// Each amount with its rate.
    pub terms: Vec<[Expr; 2]>,
    /// A bound on the integral of its distance from the weight.
    pub error: Mag,
}

impl Exponentials {
    pub fn new(weight: &Weight, tolerance: Mag) -> Result<Exponentials> {
        let mut aim = tolerance;
        for _ in 0..4 {
            let digits = -aim.log10().min(-1.0);
            let (mut own, reach) =
                precision::with_bits(precision::bits_for(digits) + 64, || Exponentials::rule(weight, digits))?;
            own.error = own.bounded(weight, reach, tolerance)?;
            if own.error <= tolerance {
                return Ok(own);
            }
            aim = aim * (tolerance / own.error).max(Mag::new(1e-3)) * 0.5;
        }
        fail!(NotConverged, "the sum of exponentials did not reach the digits"; "ask for fewer")
    }

    /// With the `u` at which it ends.
    fn rule(weight: &Weight, digits: f64) -> Result<(Exponentials, f64)> {
        let (power, budget) = (-&weight.exponent, digits * LN_10);
        let (order, printed) = (rough_value(&power)?, digits.ceil() as u32 + PRINTED_DIGITS);
        let step = PI * PI / (budget + 4.0);
        let last = (budget + 1.5 - (1.0 - order).ln()
            + if weight.has_logarithm && order > 0.0 { (budget / (1.0 - order)).ln() } else { 0.0 })
            / (1.0 - order);
        let first = -((budget + 3.0) / if order > 0.0 { order } else { 1.0 }).ln();
        if (last - first) / step > MOST_TERMS as f64 {
            fail!(Limit, "the sum of exponentials would have more than {MOST_TERMS} terms"; "ask for fewer digits");
        }
        let (mut constant, mut terms) = (Ball::zero(), Vec::new());
        for k in (first / step).floor() as i64..=(last / step).ceil() as i64 {
            let u = Ball::of(step) * Ball::of(k as f64);
            let decay = (-u.clone()).exp();
            let (logarithm, width) = (u - &decay, (decay + Ball::one()) * Ball::of(step));
            let rate = logarithm.exp();
            let amount = match (order > 0.0, weight.has_logarithm) {
                (false, _) => {
                    constant += &(width.clone() * (-rate.clone()).exp());
                    -width
                }
                (true, has_logarithm) => {
                    let plain = width * (logarithm.clone() * enclose(&power)?).exp() / enclose(&power.gamma()?)?;
                    if has_logarithm {
                        plain * (enclose(&Special::Digamma.at(std::slice::from_ref(&power))?)? - logarithm)
                    } else {
                        plain
                    }
                }
            };
            // A term that hardly decays is a constant.
            if (amount.mag() * rate.mag()).log10() < -digits - 2.0 && rate.mag() < Mag::ONE {
                constant += &amount;
            } else {
                terms.push([short(&amount, printed), short(&rate, printed)]);
            }
        }
        Ok((Exponentials { constant: short(&constant, printed), terms, error: Mag::INFINITY }, last))
    }

    pub fn at(&self, gap: &Expr) -> Result<Expr> {
        let terms = self.terms.iter().map(|[amount, rate]| Ok(amount * (-rate * gap).exp()?));
        Ok(Expr::sum(terms.collect::<Result<Vec<_>>>()?) + &self.constant)
    }

    /// With `g = exp(-reach x)` the distance is smooth. Below that, each of the two is bounded alone.
    fn bounded(&self, weight: &Weight, last: f64, tolerance: Mag) -> Result<Mag> {
        let (names, order) = (Names::new(0), &weight.exponent + 1);
        let reach = Expr::from((last + 5.0 / rough_value(&order)?).ceil() as i64);
        let logarithm = -&reach * &names.x;
        let own = (&logarithm * &order).exp()? * if weight.has_logarithm { logarithm.clone() } else { Expr::one() };
        // A sum in a product stays as it is, so the exponentials do not merge.
        let distance = (own - self.at(&logarithm.exp()?)?.unrounded()? * logarithm.exp()?) * &reach;
        let panels =
            barycas_proof::panels(&distance, &names, Tolerance { absolute: tolerance * 0.05, size: Mag::ONE })?;
        let of_panel = |own: &Panel| {
            own.coefficients.iter().fold(own.remainder, |sum, own| sum + Mag::of(own))
                * Ball::rational(&(own.ends[1].clone() - &own.ends[0])).mag()
        };
        let mass = (-&reach * &order).exp()?.over(&order)?
            * if weight.has_logarithm { order.recip()? + &reach } else { Expr::one() };
        let height = self
            .terms
            .iter()
            .map(|[amount, _]| amount)
            .chain([&self.constant])
            .try_fold(Mag::ZERO, |sum, own| enclose(own).map(|own| sum + own.mag()))?;
        Ok(panels
            .iter()
            .map(of_panel)
            .fold(enclose(&mass)?.mag() + height * enclose(&(-reach).exp()?)?.mag(), |sum, own| sum + own))
    }
}
