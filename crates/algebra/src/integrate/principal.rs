//! Principal values and finite parts of a rational function, perhaps times `(b - t)^p (t - a)^q` with `p + q` whole.
//!
//! The rational function is its principal parts at the poles, and a rest that is integrated as usual. For a simple
//! pole at `x`, the weight with `0 < p < 1` and `q = -p` has `pi cot(pi p) w(x) - pi / sin(pi p)` as its principal
//! value (Tricomi, *Integral Equations*, 4.3), and the weight 1 has `log((b - x)/(x - a))`. The finite part at a pole of
//! higher order is a derivative of that by `x`.

use barycas_number::{Result, fail};

use super::Context;
use crate::domain::factored;
use crate::{Atom, Expr, Factor, Sense, Symbol};

const HIGHEST_POLE: usize = 12;

impl Context<'_> {
    /// The integrand as a rational function and the `p` of its weight.
    fn weighted_rational(&self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<(Expr, Expr)>> {
        let t = self.variable;
        let is_rough = |factor: &Factor| factor.depends_on(t) && factor.exponent.as_integer().is_none();
        let (mut common, mut rational) = (None, Expr::zero());
        for (rough, mut rest) in self
            .domain
            .with_range(t, lower, upper)
            .refine(&self.with_ends_split(body, lower, upper)?)?
            .distribute()?
            .collect(is_rough)
        {
            let mut powers = [Expr::zero(), Expr::zero()];
            for Factor { base, exponent } in rough.factors() {
                let Some((_, slope)) = Expr::from(base.clone()).as_linear(t)? else { return Ok(None) };
                let vanishes = |end: &Expr| Expr::from(base.clone()).vanishes_at(&[(t.clone(), end.clone())]);
                let Some(end) = [vanishes(upper)?, vanishes(lower)?].iter().position(|own| *own) else {
                    return Ok(None);
                };
                powers[end] = &powers[end] + exponent;
                rest = rest * (slope * (2 * end as i32 - 1)).pow(exponent)?;
            }
            let Some(whole) =
                (powers[0].is_constant()).then(|| powers[0].apply(barycas_number::Elementary::Floor)).transpose()?
            else {
                return Ok(None);
            };
            let p = &powers[0] - &whole;
            let left = &powers[1] + &p;
            if whole.as_integer().is_none() || left.as_integer().is_none() || *common.get_or_insert(p.clone()) != p {
                return Ok(None);
            }
            rational = rational + rest * (upper - t).pow(whole)? * (Expr::from(t) - lower).pow(left)?;
        }
        let is_other = |factor: &Factor| {
            factor.depends_on(t)
                && (!matches!(factor.base, Atom::Symbol(_) | Atom::Group(_)) || factor.exponent.as_integer().is_none())
        };
        Ok(common.filter(|_| !rational.any_factor(is_other)).map(|p| (rational, p)))
    }

    /// Splits a root of `c (b - t)(t - a)`, whose ends may be symbols.
    fn with_ends_split(&self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Expr> {
        let (t, ends) = (self.variable, [upper - self.variable, Expr::from(self.variable) - lower]);
        body.map_factors(&mut |Factor { base, exponent }| {
            let Atom::Group(inner) = base else { return Ok(None) };
            let scale = inner.over(&ends[0] * &ends[1])?.cancel()?;
            (exponent.as_integer().is_none() && !scale.depends_on(t))
                .then(|| Ok(scale.pow(exponent)? * ends[0].pow(exponent)? * ends[1].pow(exponent)?))
                .transpose()
        })
    }

    pub(super) fn principal(&mut self, body: &Expr, sense: Sense, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
        let (t, x) = (self.variable, Symbol::internal("pole"));
        if lower.is_infinite() || upper.is_infinite() || !self.assume_positive(&(upper - lower), false)? {
            return Ok(None);
        }
        let Some((rational, p)) = self.weighted_rational(body, lower, upper)? else { return Ok(None) };
        let weight = |at: Expr| Ok::<_, barycas_number::Error>((upper - &at).pow(&p)? * (at - lower).pow(-&p)?);
        let simple = match p.is_literal_zero() {
            true => (upper - &x).abs()?.log()? - (Expr::from(&x) - lower).abs()?.log()?,
            false => ((Expr::pi() * &p).cos()? * weight((&x).into())? - 1)
                .times(&Expr::pi().over((Expr::pi() * &p).sin()?)?)?,
        };
        let (mut rest, mut total) = (rational.cancel()?, Expr::zero());
        for (root, order) in self.poles(&rational)? {
            let is_at_end = [lower, upper].iter().any(|end| (&root - *end).is_literal_zero());
            let sides = [self.domain.sign(&(&root - lower))?, self.domain.sign(&(upper - &root))?];
            if is_at_end || sides.iter().flatten().any(|side| side.is_le()) {
                continue;
            }
            if order > HIGHEST_POLE
                || !self.assume_positive(&(&root - lower), false)?
                || !self.assume_positive(&(upper - &root), false)?
            {
                return Ok(None);
            }
            let regular = (&rational * (Expr::from(t) - &root).pow(order)?).cancel()?;
            for k in 1..=order {
                let coefficient =
                    regular.diff_n(t, order - k)?.subs(t, &root)?.over(Expr::factorial(order - k))?.cancel()?;
                if sense == Sense::PrincipalValue && k % 2 == 0 && !coefficient.is_literal_zero() {
                    if coefficient.is_nonzero_number()? && sides.iter().all(Option::is_some) {
                        fail!(Divergent, "the principal value does not exist: the integrand has a pole of even order"; "fpint gives Hadamard's finite part");
                    }
                    return Ok(None);
                }
                let value =
                    self.domain.with_range(&x, lower, upper).refine(&simple)?.diff_n(&x, k - 1)?.subs(&x, &root)?;
                total = total + value.times(&coefficient)?.over(Expr::factorial(k - 1))?;
                rest = (rest - coefficient * (Expr::from(t) - &root).pow(-(k as i64))?).cancel()?;
            }
            self.is_delicate |= !root.is_constant();
        }
        let ordinary = if rest.is_literal_zero() {
            Ok(Some(rest))
        } else {
            self.over(&(factored(&rest)? * weight(t.into())?), lower, upper)
        };
        // A pole at an end, or one that is not linear, is left to the quadrature.
        barycas_number::Error::tolerate(ordinary)?.flatten().map(|ordinary| (ordinary + total).shortened()).transpose()
    }

    /// The roots of the linear factors of the denominator, with their orders.
    fn poles(&self, rational: &Expr) -> Result<Vec<(Expr, usize)>> {
        let (t, mut found) = (self.variable, std::collections::BTreeMap::<Expr, usize>::new());
        for term in rational.distribute()?.terms() {
            let mut own = std::collections::BTreeMap::<Expr, usize>::new();
            for Factor { base, exponent } in
                factored(&term.clone().into())?.factors().filter(|factor| factor.depends_on(t))
            {
                if let Some(((intercept, slope), order)) =
                    Expr::from(base.clone()).as_linear(t)?.zip((-exponent).as_usize())
                {
                    *own.entry((-intercept).over(slope)?.cancel()?.expand()?).or_default() += order;
                }
            }
            for (root, order) in own {
                found.entry(root).and_modify(|known| *known = order.max(*known)).or_insert(order);
            }
        }
        Ok(found.into_iter().collect())
    }
}
