//! What is known about symbols, and the simplifications that this knowledge allows.

use std::cmp::Ordering;

use barycas_number::{Elementary, Error, Result};

use crate::expr::{branch, plain_angle};
use crate::numeric::zeros;
use crate::{Atom, Expr, Factor, Func, Holds, Poly, Symbol, roots};

/// Open intervals for some symbols, and expressions known to be positive.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    /// The ends of a range may hold only the symbols of earlier ranges, and parameters.
    ranges: Vec<(Symbol, Expr, Expr)>,
    positives: Vec<Expr>,
    /// While integrating over this, a jump in other symbols is kept: a closed form must be right on the jump too.
    integrated: Option<Symbol>,
}

impl Domain {
    pub fn interval(variable: &Symbol, lower: &Expr, upper: &Expr) -> Domain {
        Domain::default().with_range(variable, lower, upper)
    }

    /// The open interval between constant ends, in either order.
    pub fn between(variable: &Symbol, a: &Expr, b: &Expr) -> Result<Domain> {
        let is_backwards = a.compare(b)? == Some(Ordering::Greater);
        Ok(if is_backwards { Domain::interval(variable, b, a) } else { Domain::interval(variable, a, b) })
    }

    /// Without what is known of an earlier variable of the same name.
    fn without(&self, variable: &Symbol) -> Domain {
        let mut domain = self.clone();
        domain.ranges.retain(|(own, lower, upper)| {
            own != variable && !lower.depends_on(variable) && !upper.depends_on(variable)
        });
        domain.positives.retain(|value| !value.depends_on(variable));
        domain
    }

    pub(crate) fn for_integrating(&self, variable: &Symbol) -> Domain {
        Domain { integrated: Some(variable.clone()), ..self.without(variable) }
    }

    /// The caller must know that `lower` is below `upper`.
    pub fn with_range(&self, variable: &Symbol, lower: &Expr, upper: &Expr) -> Domain {
        let mut domain = self.without(variable).with_positive(upper - lower);
        domain.ranges.push((variable.clone(), lower.clone(), upper.clone()));
        domain
    }

    pub fn with_positive(&self, value: Expr) -> Domain {
        let mut domain = self.clone();
        domain.positives.extend((!value.is_constant() && !value.is_infinite()).then_some(value));
        domain
    }

    /// A finite constant that `value` stays below, or above, if it is one or is a variable with such a range.
    pub(crate) fn extreme(&self, value: &Expr, is_upper: bool) -> Option<Expr> {
        match self.ranges.iter().rfind(|range| value.as_symbol() == Some(&range.0)) {
            Some((_, lower, upper)) => self.extreme(if is_upper { upper } else { lower }, is_upper),
            None => (value.is_constant() && !value.is_infinite()).then(|| value.clone()),
        }
    }

    pub fn is_positive(&self, value: &Expr) -> Result<bool> {
        Ok(self.sign(value)? == Some(Ordering::Greater))
    }

    /// The sign that `value` has throughout the domain, apart from isolated zeros.
    pub fn sign(&self, value: &Expr) -> Result<Option<Ordering>> {
        if let Some(multiple) = value.multiple_of_infinity() {
            return self.sign(&multiple);
        }
        if value.is_constant() {
            return value.sign();
        }
        if value.holds(Holds::Unknown) || value.is_complex() {
            return Ok(None);
        }
        for known in &self.positives {
            let Some((lead, own)) = known
                .terms()
                .last()
                .and_then(|lead| Some((lead, value.terms().iter().find(|term| term.factors == lead.factors)?)))
            else {
                continue;
            };
            let multiple = own.coefficient.clone() / &lead.coefficient;
            if (value - known.scaled(&multiple))
                .cheap_sign()
                .is_some_and(|rest| rest.is_eq() || rest == multiple.cmp0())
            {
                return Ok(Some(multiple.cmp0()));
            }
        }
        if let Some(sign) = self.sign_by_terms(value)? {
            return Ok(Some(sign));
        }
        let Some((variable, lower, upper)) = self.ranges.iter().rfind(|range| value.depends_on(&range.0)) else {
            return Ok(None);
        };
        if let Some((intercept, slope)) = value.as_linear(variable)? {
            let at = |end: &Expr| self.sign(&(&intercept + slope.times(end)?));
            return Ok(at(lower)?.zip(at(upper)?).and_then(|(low, high)| same_side(low, high)));
        }
        if value.symbols().len() > 1 || !(lower.is_constant() && upper.is_constant()) {
            return Ok(None);
        }
        match Error::tolerate(zeros(value, variable, lower, upper))? {
            Some(found) if found.is_empty() => value.subs(variable, Expr::between(lower, upper))?.sign(),
            _ => Ok(None),
        }
    }

    fn sign_by_terms(&self, value: &Expr) -> Result<Option<Ordering>> {
        let mut common = Ordering::Equal;
        for term in value.terms() {
            let mut sign = term.coefficient.cmp0();
            for factor in &term.factors {
                if factor.has_nonnegative_base() || factor.exponent.as_integer().is_some_and(|n| n.is_even()) {
                    continue;
                }
                let base = Expr::from(factor.base.clone());
                match if base == *value { None } else { self.sign(&base)? } {
                    Some(Ordering::Greater) => {}
                    Some(Ordering::Less) if factor.exponent.as_integer().is_some() => sign = sign.reverse(),
                    _ => return Ok(None),
                }
            }
            let Some(sign) = same_side(common, sign) else { return Ok(None) };
            common = sign;
        }
        Ok(Some(common))
    }

    /// Resolves the kinks whose side is known, splits powers and logarithms over factors of known sign,
    /// and takes the closed form of each integral that has one here.
    pub fn refine(&self, value: &Expr) -> Result<Expr> {
        if value.is_constant() {
            return Ok(value.clone());
        }
        value.map_factors(&mut |factor| {
            if factor.is_constant() { Ok(None) } else { self.refine_factor(factor).map(Some) }
        })
    }

    fn refine_factor(&self, factor: &Factor) -> Result<Expr> {
        let exponent = self.refine(&factor.exponent)?;
        let base = match &factor.base {
            Atom::Integral(integral) if !integral.body.holds(Holds::Unknown) => {
                self.integrate(&integral.body, &integral.variable, &integral.lower, &integral.upper)?
            }
            Atom::Integral(_) => Expr::from(factor.base.clone()),
            Atom::Call(Func::Piecewise { at_zero }, parts)
                if let Some(sign) = self.side_of_jump(&self.refine(&parts[0])?)? =>
            {
                return self.refine(&parts[branch(sign, *at_zero)])?.pow(exponent);
            }
            atom => atom.rebuild(&mut |child| self.refine(child))?,
        };
        let base = match (base.as_atom(), &factor.base) {
            (Some(Atom::Call(function, arguments)), Atom::Call(..)) => {
                self.refine_call(*function, arguments)?.unwrap_or(base)
            }
            _ => base,
        };
        if exponent.as_integer().is_some() {
            return factor.with_parts(base, exponent);
        }
        let powers = self.positive_factors(&base)?.into_iter().map(|(part, power)| part.pow(power * &exponent));
        Ok(Expr::product(powers.collect::<Result<Vec<_>>>()?))
    }

    fn refine_call(&self, function: Func, arguments: &[Expr]) -> Result<Option<Expr>> {
        let x = &arguments[0];
        Ok(match function {
            Func::Basic(Elementary::Abs) => {
                let size = |factor: &Factor| {
                    let base = Expr::from(factor.base.clone());
                    self.sign(&base)?.map_or_else(|| base.abs(), |sign| Ok(&base * sign as i32))?.pow(&factor.exponent)
                };
                let product = factored(x)?;
                match (self.sign(x)?, product.as_term()) {
                    (Some(sign), _) => Some(x * sign as i32),
                    (None, Some(term)) => {
                        let sizes = term.factors.iter().map(size).collect::<Result<Vec<_>>>()?;
                        Some(Expr::product(sizes).scaled(&term.coefficient.as_abs()))
                    }
                    (None, None) => None,
                }
            }
            Func::Basic(Elementary::Sign) => self.side_of_jump(x)?.map(|sign| Expr::from(sign as i32)),
            Func::Basic(Elementary::Floor) => self.floor(x)?,
            Func::Atan2 => plain_angle(x, &arguments[1], |value| {
                if value.is_constant() { value.sign() } else { self.side_of_jump(value) }
            })?,
            Func::Basic(Elementary::Log) => {
                let logs = self.positive_factors(x)?.into_iter().map(|(part, power)| Ok(part.log()? * power));
                Some(Expr::sum(logs.collect::<Result<Vec<_>>>()?))
            }
            Func::Min | Func::Max => self
                .sign(&(x - &arguments[1]))?
                .map(|sign| arguments[usize::from((sign == Ordering::Less) != (function == Func::Min))].clone()),
            Func::Provided => {
                let holds =
                    arguments[1..].iter().map(|positive| self.is_positive(positive)).collect::<Result<Vec<_>>>()?;
                holds.iter().all(|holds| *holds).then(|| x.clone())
            }
            _ => None,
        })
    }

    fn side_of_jump(&self, test: &Expr) -> Result<Option<Ordering>> {
        // A function made of pieces may be zero on a whole stretch, where a sign that allows zeros says nothing.
        let mut is_pieced = false;
        test.walk(&mut |factor| match &factor.base {
            _ if factor.is_constant() => {}
            Atom::Call(
                Func::Min | Func::Max | Func::Piecewise { .. } | Func::Basic(Elementary::Floor | Elementary::Sign),
                _,
            ) => is_pieced = true,
            Atom::Call(Func::Basic(Elementary::Abs), _) => {
                is_pieced |= test.as_term().is_none_or(|own| !own.factors.contains(factor))
            }
            _ => {}
        });
        if is_pieced || self.integrated.as_ref().is_some_and(|t| !test.depends_on(t)) {
            Ok(None)
        } else {
            self.sign(test)
        }
    }

    /// The value in the middle of the domain, if it holds throughout.
    fn floor(&self, x: &Expr) -> Result<Option<Expr>> {
        let middle = |value: Expr, (variable, lower, upper): &(Symbol, Expr, Expr)| {
            value.subs(variable, Expr::between(lower, upper))
        };
        let whole = Error::tolerate(
            self.ranges.iter().rev().try_fold(x.clone(), middle).and_then(|there| there.apply(Elementary::Floor)),
        )?;
        let Some(whole) = whole.filter(|whole| whole.as_integer().is_some()) else { return Ok(None) };
        let sides = [self.side_of_jump(&(x - &whole))?, self.side_of_jump(&(&whole + 1 - x))?];
        Ok((sides == [Some(Ordering::Greater); 2]).then_some(whole))
    }

    /// Writes a positive value as a product of powers of positive bases.
    fn positive_factors(&self, value: &Expr) -> Result<Vec<(Expr, Expr)>> {
        let product = factored(value)?;
        let Some(term) = product.as_term() else { return Ok(vec![(product, Expr::one())]) };
        let mut parts = Vec::new();
        let mut rest = Expr::from(term.coefficient.clone());
        for factor in &term.factors {
            let base = Expr::from(factor.base.clone());
            match self.sign(&base)? {
                Some(Ordering::Greater) => parts.push((base, factor.exponent.clone())),
                Some(Ordering::Less) if factor.exponent.as_integer().is_some() => {
                    rest = rest * Expr::from(-1).pow(&factor.exponent)?;
                    parts.push((-base, factor.exponent.clone()));
                }
                _ => rest = rest * factor,
            }
        }
        parts.push((rest, Expr::one()));
        Ok(parts)
    }
}

fn same_side(a: Ordering, b: Ordering) -> Option<Ordering> {
    (a.is_eq() || b.is_eq() || a == b).then(|| a.then(b))
}

/// A sum as a product: the factors common to its terms, and the rational linear factors of a polynomial.
pub(crate) fn factored(value: &Expr) -> Result<Expr> {
    if let Some(term) = value.as_term() {
        let inner = |factor: &Factor| match &factor.base {
            Atom::Group(sum) if factor.exponent.as_integer().is_some() => factored(sum)?.pow(&factor.exponent),
            _ => Ok(Expr::from(factor)),
        };
        return Ok(Expr::product(term.factors.iter().map(inner).collect::<Result<Vec<_>>>()?).scaled(&term.coefficient));
    }
    let symbols = value.symbols();
    if let (1, Some(variable)) = (symbols.len(), symbols.first())
        && value.size() < 200
        && let Some(polynomial) = Error::tolerate(Poly::from_expr(value, variable))?.flatten()
        && (2..=24).contains(&polynomial.degree())
    {
        let (linear, rest) = roots::split_rational_roots(&polynomial)?;
        if linear.is_empty() {
            return Ok(value.clone());
        }
        let powers = linear.into_iter().map(|(root, count)| (Expr::from(variable) - root).pow(count));
        return Ok(Expr::product(powers.collect::<Result<Vec<_>>>()?) * rest.at(&Expr::from(variable))?);
    }
    let (common, rest) = value.split_common_factor()?;
    Ok(common * rest)
}

impl Expr {
    /// The lowest rational power of each base that all terms share, and what is left.
    pub fn split_common_factor(&self) -> Result<(Expr, Expr)> {
        let Some(first) = self.terms().first() else { return Ok((Expr::one(), self.clone())) };
        let mut common = Expr::one();
        for factor in &first.factors {
            let offsets = self.terms().iter().map(|term| {
                let own = term.factors.iter().find(|other| other.base == factor.base)?;
                (&own.exponent - &factor.exponent).as_rational().cloned()
            });
            if let Some(lowest) = offsets.collect::<Option<Vec<_>>>().and_then(|offsets| offsets.into_iter().min()) {
                common = common * Expr::from(factor.base.clone()).pow(&factor.exponent + lowest)?;
            }
        }
        let inverse = common.recip()?;
        Ok((common, Expr::sum(self.terms().iter().map(|term| Expr::from(term.clone()) * &inverse))))
    }

    /// This function at `at + direction * distance`, with the vanishing of its parts at `at` made explicit,
    /// so that no subtraction has to recover a tiny `distance`.
    pub fn near(&self, variable: &Symbol, at: &Expr, direction: i32, distance: &Symbol) -> Result<Expr> {
        let shifted = self.subs(variable, at + Expr::from(distance) * direction)?;
        if at.is_literal_zero() {
            return Ok(shifted);
        }
        let vanishes =
            |part: Result<Expr>| part.and_then(|p| p.subs(distance, 0)?.expand()).is_ok_and(|v| v.is_literal_zero());
        shifted.rewrite(&mut |atom| match atom {
            _ if !atom.depends_on(distance) => Ok(None),
            Atom::Group(inner) if vanishes(Ok(inner.clone())) => inner.expand().map(Some),
            Atom::Call(Func::Basic(function), x)
                if vanishes(Ok(x[0].clone())) || vanishes(x[0].expand()?.apply(*function)) =>
            {
                x[0].expand()?.apply(*function).map(Some)
            }
            _ => Ok(None),
        })
    }
}
