//! A definite integral from an antiderivative, where that is shown to be continuous between the limits.

use std::cmp::Ordering;

use barycas_number::{Code, Elementary, Error, Result, control};

use super::Context;
use crate::numeric::{Feature, indicators, zeros};
use crate::{Atom, Domain, Expr, Func, Symbol};

/// A failure costs no more than this.
const STEPS: u64 = 12_000;

impl Expr {
    /// The exponents with symbols whose bases vanish at the point. Substitution takes them to be positive.
    pub fn powers_of_zero(&self, variable: &Symbol, point: &Expr) -> Result<Vec<Expr>> {
        let (mut powers, mut found) = (Vec::new(), Vec::new());
        self.walk(&mut |own| {
            powers.extend((own.base.depends_on(variable) && !own.exponent.is_constant()).then(|| own.clone()))
        });
        for power in powers {
            let base = Error::tolerate(Expr::from(power.base).subs(variable, point).and_then(|own| own.vanishes()))?;
            if base != Some(false) {
                found.push(power.exponent.subs(variable, point)?);
            }
        }
        Ok(found)
    }
}

impl Context<'_> {
    pub(super) fn by_antiderivative(&mut self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
        let t = self.variable;
        let rough = |value: &Expr| indicators(value).into_iter().filter(|own| own.kind.is_rough());
        let is_ordered = match rough(body).any(|own| own.value.depends_on(t) && !is_never_zero(&own.value)) {
            true if !self.assume_positive(&(upper - lower), true)? => return Ok(None),
            true => true,
            false => self.domain.is_positive(&(upper - lower))?,
        };
        let inside = if is_ordered { self.domain.with_range(t, lower, upper) } else { self.domain.clone() };
        let refined = inside.refine(body)?;
        let Some((found, positives)) = control::attempt(STEPS, || refined.antiderivative(t, &inside))?.flatten() else {
            return Ok(None);
        };
        for value in positives {
            // The domain's signs allow isolated zeros.
            self.assume_nonzero(&value)?;
            if !self.assume_positive(&value, false)? {
                return Ok(None);
            }
        }
        for indicator in rough(body).chain(rough(&found)) {
            if !indicator.value.depends_on(t) {
                (indicator.kind == Feature::Pole).then(|| self.assume_nonzero(&indicator.value)).transpose()?;
            } else if !(is_never_zero(&indicator.value)
                || is_ordered && self.keeps_clear(&indicator.value, lower, upper)?)
            {
                return Ok(None);
            }
        }
        let found = if is_ordered { self.domain.with_range(t, lower, upper).refine(&found)? } else { found };
        let mut total = Expr::zero();
        for (end, direction) in [(lower, 1), (upper, -1)] {
            for power in found.powers_of_zero(t, end)? {
                if !self.assume_positive(&power, false)? {
                    return Ok(None);
                }
            }
            let value = match found.subs(t, end) {
                Err(cause) if cause.code == Code::Undefined => found.limit(t, end, direction)?,
                value => Some(value?),
            };
            let Some(value) = value else { return Ok(None) };
            total = total - value * direction;
        }
        let total = self.domain.refine(&total)?.distribute()?;
        // A root or a logarithm of what is negative has no real value, whatever the formula says.
        let mut radicands = Vec::new();
        body.walk(&mut |factor| match &factor.base {
            Atom::Call(Func::Basic(Elementary::Log), own) => radicands.push(own[0].clone()),
            Atom::Call(Func::Basic(Elementary::Asin | Elementary::Acos | Elementary::Atanh), own) => {
                radicands.push(Expr::one() - &own[0] * &own[0])
            }
            Atom::Call(Func::Basic(Elementary::Acosh), own) => radicands.push(&own[0] - 1),
            base if factor.exponent.as_integer().is_none() && base.depends_on(t) => radicands.push(base.clone().into()),
            _ => {}
        });
        for radicand in radicands {
            if !self.assume_positive(&radicand.subs(t, Expr::between(lower, upper))?.expand()?, false)? {
                return Ok(None);
            }
        }
        self.is_delicate |= !total.is_constant() && rough(&total).next().is_some();
        self.is_narrow = true;
        Ok(Some(total))
    }

    /// Whether `value` has no zero strictly between the limits, perhaps under new conditions.
    fn keeps_clear(&mut self, value: &Expr, lower: &Expr, upper: &Expr) -> Result<bool> {
        let t = self.variable;
        let value = match value.as_atom() {
            Some(Atom::Call(Func::Basic(Elementary::Abs), own)) => &own[0],
            _ => value,
        };
        if let (Some(from), Some(to), 1) =
            (self.domain.extreme(lower, false), self.domain.extreme(upper, true), value.symbols().len())
            && Error::tolerate(zeros(value, t, &from, &to))?.is_some_and(|found| found.is_empty())
        {
            return Ok(true);
        }
        let (varying, fixed) = super::shape::split_terms(value, t);
        let sign = Domain::default().sign(&varying)?;
        if sign.is_some() && !fixed.is_literal_zero() && self.domain.sign(&fixed)? == sign {
            return self.assume_nonzero(&fixed).map(|()| true);
        }
        // A monotone or concave function that is not negative at the ends is positive between them.
        let Some(ends) = Error::tolerate(
            [lower, upper].into_iter().map(|end| value.subs(t, end)?.expand()).collect::<Result<Vec<_>>>(),
        )?
        else {
            return Ok(false);
        };
        let (inside, signs) =
            (self.domain.with_range(t, lower, upper), [self.domain.sign(&ends[0])?, self.domain.sign(&ends[1])?]);
        let bend = inside.sign(&value.diff_n(t, 2)?)?;
        let side = signs
            .into_iter()
            .flatten()
            .find(|sign| sign.is_ne())
            .or(bend.filter(|own| own.is_ne()).map(Ordering::reverse))
            .unwrap_or(Ordering::Greater);
        if bend.is_none_or(|bend| bend == side) && inside.sign(&value.diff(t)?)?.is_none() {
            return Ok(false);
        }
        for (end, _) in ends.iter().zip(signs).filter(|(_, sign)| *sign != Some(Ordering::Equal)) {
            if !self.assume_positive(&(end * side as i32), false)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A constant plus what has its sign or is zero.
fn is_never_zero(value: &Expr) -> bool {
    let value = if let Some(Atom::Call(Func::Basic(Elementary::Abs), own)) = value.as_atom() { &own[0] } else { value };
    let fixed = Expr::sum(value.terms().iter().cloned().map(Expr::from).filter(Expr::is_constant));
    let is_exponential = value.as_term().is_some_and(|own| own.factors.iter().all(|own| own.base == Atom::E));
    is_exponential
        || fixed
            .cheap_sign()
            .is_some_and(|sign| sign.is_ne() && Domain::default().sign(&(value - &fixed)) == Ok(Some(sign)))
}
