//! The singular factor of a kernel: `g^exponent`, perhaps times `log(g)`, of the gap `0 < g <= 1`.

use std::cmp::Ordering;

use barycas_algebra::{Expr, Symbol};
use barycas_number::{Elementary, Mag, Result, fail};
use rug::Rational;

use crate::formula::constant;
use crate::interval::Interval;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    /// A constant above -1.
    pub exponent: Expr,
    pub has_logarithm: bool,
}

impl Weight {
    pub fn plain() -> Weight {
        Weight { exponent: Expr::zero(), has_logarithm: false }
    }

    pub(crate) fn is_plain(&self) -> bool {
        *self == Weight::plain()
    }

    pub(crate) fn formula(&self, gap: &Symbol) -> Result<Expr> {
        let power = Expr::from(gap).pow(&self.exponent)?;
        Ok(if self.has_logarithm { power * Expr::from(gap).log()? } else { power })
    }

    fn order(&self) -> Result<Interval> {
        let order = constant(&(&self.exponent + 1))?;
        if order.sign() != Some(Ordering::Greater) {
            fail!(Unsupported, "a proof takes kernels that are integrable");
        }
        Ok(order)
    }

    /// The integral of its absolute value up to `gap`.
    pub(crate) fn mass(&self, gap: &Rational) -> Result<Interval> {
        let (order, gap) = (self.order()?, Interval::rational(gap));
        let mass = &gap.pow(&order) * &order.recip();
        Ok(if self.has_logarithm { &mass * &(&order.recip() - &gap.apply(Elementary::Log)) } else { mass })
    }

    /// The integrals over [0, 1] of it times `T_k(2g - 1)`. Those of `g^j` are `1/(order + j)`, or with the logarithm
    /// minus the square of that, and the recurrence of the `T_k` carries them on.
    pub(crate) fn moments(&self, count: usize) -> Result<Vec<Interval>> {
        /// What each step of the recurrence loses.
        const LOST_BITS: u32 = 3;
        barycas_number::precision::with_bits(barycas_number::precision::bits() + LOST_BITS * count as u32, || {
            let order = self.order()?;
            let of_power = |j: usize| {
                let plain = (&order + &Interval::whole(j as i64)).recip();
                if self.has_logarithm { -&plain.square() } else { plain }
            };
            let times_variable = |row: &[Interval]| row.windows(2).map(|own| &(&own[1] + &own[1]) - &own[0]).collect();
            let mut rows: Vec<Vec<Interval>> = vec![(0..=count).map(of_power).collect()];
            rows.push(times_variable(&rows[0]));
            while rows.len() < count {
                let product: Vec<Interval> = times_variable(&rows[rows.len() - 1]);
                rows.push(
                    product.iter().zip(&rows[rows.len() - 2]).map(|(own, before)| &(own + own) - before).collect(),
                );
            }
            Ok(rows.into_iter().map(|mut row| row.swap_remove(0)).collect())
        })
    }

    /// A constant, and a bound on the integral of the distance from it over any stretch of this `width` within `reach`.
    pub(crate) fn levelled(&self, width: &Rational, reach: &Rational) -> Result<(Interval, Mag)> {
        let exponent = constant(&self.exponent)?;
        Ok(match exponent.sign() {
            Some(Ordering::Equal) if !self.has_logarithm => (Interval::whole(1), Mag::ZERO),
            // Its size falls, so the stretch that starts at zero is the worst.
            Some(Ordering::Less) if !self.has_logarithm => {
                let level = Interval::rational(reach).pow(&exponent);
                let excess = &self.mass(width)? - &(&level * &Interval::rational(width));
                (level, excess.mag())
            }
            _ => (Interval::whole(0), self.mass(reach)?.mag()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_near(value: &Interval, truth: f64) -> bool {
        value.ends().iter().all(|end| (end.to_f64() - truth).abs() < 1e-14)
    }

    #[test]
    fn moments_and_masses_have_their_closed_forms() {
        let root = Weight { exponent: Expr::ratio(-1, 2), has_logarithm: false };
        let logarithm = Weight { has_logarithm: true, ..Weight::plain() };
        // With g = s^2, T_k(2g - 1) is T_2k(s).
        assert!((0..20).all(|k| is_near(&root.moments(20).unwrap()[k], 2.0 / (1.0 - 4.0 * (k * k) as f64))));
        assert!(is_near(&logarithm.moments(3).unwrap()[2], 1.0 / 9.0));
        let quarter = Rational::from((1, 4));
        assert!(is_near(&root.mass(&quarter).unwrap(), 1.0));
        assert!(is_near(&logarithm.mass(&quarter).unwrap(), (1.0 + 4f64.ln()) / 4.0));
    }
}
