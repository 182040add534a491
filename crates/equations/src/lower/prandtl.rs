//! Prandtl's and Hadamard's equations, turned into equations with a logarithmic kernel.
//!
//! For a function that vanishes at both ends, `pvint(u'(t)/(t-x))` is `fpint(u(t)/(t-x)^2)`, and where that is `g`,
//! `u(x) = -int G(x, t) g(t) dt / pi^2`, with Betz's influence function
//! `G = log((sqrt((x-a)(b-t)) + sqrt((b-x)(t-a)))^2 / ((b-a) |x-t|))` (Tricomi, *Integral Equations*, 4.3).

use barycas_algebra::{Atom, Expr, Holds};
use barycas_number::Result;

use crate::model::{Problem, by_unknown_factors};

impl Problem {
    /// Whether `condition` says that `unknown` vanishes at the left or the right `end`.
    pub(crate) fn is_end_condition(&self, condition: &Expr, unknown: usize, end: usize) -> Result<bool> {
        let value = Expr::unknown(&self.unknowns[unknown], 0, [&self.range.lower, &self.range.upper][end].clone());
        Ok(matches!(&by_unknown_factors(condition)?[..], [(own, _)] if *own == value))
    }

    /// `None` unless it is one such equation, whose pole stands in a term of its own.
    pub(crate) fn with_pole_inverted(&self) -> Result<Option<Problem>> {
        let ([equation], [first, second]) = (&self.equations[..], &self.conditions[..]) else { return Ok(None) };
        let is_at = |condition, end| self.is_end_condition(condition, 0, end);
        if !(is_at(first, 0)? && is_at(second, 1)? || is_at(first, 1)? && is_at(second, 0)?) {
            return Ok(None);
        }
        let (x, t, range, mut strength, mut rest) = (self.x(), &self.t, &self.range, Expr::zero(), Expr::zero());
        for (own, factor) in by_unknown_factors(equation)? {
            let Some(Atom::Integral(integral)) =
                own.as_atom().filter(|_| own.any_factor(|own| own.holds(Holds::Marker)))
            else {
                rest = rest + own * factor;
                continue;
            };
            for (density, kernel) in by_unknown_factors(&integral.body.without_markers(t)?.0)? {
                let mut kernel = kernel.distribute()?;
                if let Some(pole) = self.pole_of(&kernel)? {
                    let is_dominant =
                        matches!(density.as_atom(), Some(Atom::Unknown { order, .. }) if order + pole.order == 2);
                    kernel = kernel - &pole.strength * (Expr::from(t) - x).pow(-(pole.order as i64))?;
                    if !is_dominant
                        || self.is_rough_on_diagonal(&kernel)? && !kernel.vanishes()?
                        || [&integral.lower, &integral.upper] != [&range.lower, &range.upper]
                    {
                        return Ok(None);
                    }
                    strength = strength + pole.strength * &factor;
                }
                rest = rest
                    + Expr::integral(kernel * density, t, integral.lower.clone(), integral.upper.clone())? * &factor;
            }
        }
        let plain = Problem { equations: vec![rest.clone()], conditions: Vec::new(), ..self.clone() };
        if strength.is_literal_zero() || plain.orders() != [0] || plain.has_pole() {
            return Ok(None);
        }
        let root = |left: &barycas_algebra::Symbol, right: &barycas_algebra::Symbol| {
            Ok::<_, barycas_number::Error>((Expr::from(left) - &range.lower).sqrt()? * (&range.upper - right).sqrt()?)
        };
        let influence =
            (root(x, t)? + root(t, x)?).log()? * 2 - range.length().log()? - (Expr::from(x) - t).abs()?.log()?;
        let load =
            Expr::integral(influence * rest.over(strength)?.subs(x, t)?, t, range.lower.clone(), range.upper.clone())?;
        let equation = Expr::unknown(&self.unknowns[0], 0, x.into()) - load * Expr::pi().pow(-2)?;
        Ok(Some(Problem { equations: vec![equation], ..plain }))
    }
}
