//! Multiplying out, and reading an expression as a polynomial.

use std::collections::BTreeMap;

use barycas_number::{Result, control, fail, limits};

use super::power::{bit_size, check_size};
use super::{Atom, Expr, Factor, Func, Symbol, Term};
use crate::Poly;

pub(super) fn check_terms(count: usize) -> Result<()> {
    if count > limits::TERMS {
        fail!(Limit, "the expansion would have more than {} terms", limits::TERMS;
            "ask for decimals with N(...), or lower the degree");
    }
    Ok(())
}

impl Factor {
    /// The sum and the exponent, if this is a sum to a positive whole power.
    fn as_power_of_sum(&self) -> Option<(&Expr, &rug::Integer)> {
        match (&self.base, self.exponent.as_integer()?) {
            (Atom::Group(sum), power) if power.is_positive() => Some((sum, power)),
            _ => None,
        }
    }

    /// A power of an algebraic number, reduced by its polynomial, if that changes it.
    fn reduced_root_power(&self) -> Result<Option<Expr>> {
        let (Atom::Call(Func::Root, arguments), Some(power)) = (&self.base, self.exponent.as_i64()) else {
            return Ok(None);
        };
        let Some(modulus) = Poly::from_exprs(&arguments[1..]).filter(|p| !(0..p.degree() as i64).contains(&power))
        else {
            return Ok(None);
        };
        modulus.variable_power(power)?.at(&Expr::from(self.base.clone())).map(Some)
    }

    fn is_expanded(&self) -> bool {
        let mut are_children_expanded = self.exponent.is_expanded();
        if !matches!(self.base, Atom::Integral(_) | Atom::Rounded(_) | Atom::Opaque { .. }) {
            self.base.for_each_child(|child| are_children_expanded &= child.is_expanded());
        }
        let is_high_root_power = matches!(&self.base, Atom::Call(Func::Root, arguments)
            if self.exponent.as_i64().is_some_and(|power| !(0..arguments.len() as i64 - 2).contains(&power)));
        are_children_expanded && self.as_power_of_sum().is_none() && !is_high_root_power
    }

    fn expand(&self) -> Result<Expr> {
        if let Some((sum, power)) = self.as_power_of_sum() {
            return sum.expand()?.expanded_power(power.to_usize().unwrap_or(usize::MAX));
        }
        if let Some(reduced) = self.reduced_root_power()? {
            return Ok(reduced);
        }
        let base = match &self.base {
            Atom::Integral(_) => Expr::from(self.base.clone()),
            atom => atom.rebuild(&mut Expr::expand)?,
        };
        let power = self.with_parts(base, self.exponent.expand()?)?;
        if power == Expr::from(self) { Ok(power) } else { power.expand() }
    }
}

impl Expr {
    fn is_expanded(&self) -> bool {
        self.factors().all(Factor::is_expanded)
    }

    /// Multiplies out all products of sums, at every depth but inside integrals.
    pub fn expand(&self) -> Result<Expr> {
        if self.is_expanded() {
            return Ok(self.clone());
        }
        let mut terms = Vec::new();
        for term in self.terms() {
            let mut product = term.partition(|factor| !factor.is_expanded()).1;
            for factor in term.factors.iter().filter(|factor| !factor.is_expanded()) {
                product = product.times(&factor.expand()?)?;
            }
            terms.extend_from_slice(product.terms());
            if terms.len() > 2 * limits::TERMS {
                terms = Expr::from_terms(terms).terms().to_vec();
                check_terms(terms.len())?;
            }
        }
        Ok(Expr::from_terms(terms))
    }

    /// The product, term by term. It is expanded if both operands are.
    pub fn times(&self, other: &Expr) -> Result<Expr> {
        if self.as_rational().is_some() || other.as_rational().is_some() {
            control::spend(1 + (self.terms().len() + other.terms().len()) / 4)?;
            return Ok(self * other);
        }
        check_terms(self.terms().len().saturating_mul(other.terms().len()) / 100)?;
        let (mut terms, mut merged) = (Vec::new(), 0);
        for a in self.terms() {
            control::spend(other.terms().len())?;
            for b in other.terms() {
                let product = a.times(b);
                // Merged radicals may leave a sum, or a high power of a root, that neither operand had.
                let is_new = |factor: &&Factor| !a.factors.contains(factor) && !b.factors.contains(factor);
                let is_compound = |factor: &&Factor| matches!(factor.base, Atom::Group(_) | Atom::Call(Func::Root, _));
                if product.factors.iter().filter(is_compound).filter(is_new).all(Factor::is_expanded) {
                    terms.push(product);
                } else {
                    terms.extend_from_slice(Expr::from(product).expand()?.terms());
                }
            }
            if terms.len() > 2 * merged + 20_000 {
                terms = Expr::from_terms(terms).terms().to_vec();
                merged = terms.len();
                check_terms(merged)?;
            }
        }
        Ok(Expr::from_terms(terms))
    }

    /// By the binomial theorem on the first term and the rest.
    fn expanded_power(&self, power: usize) -> Result<Expr> {
        let [first, _, ..] = self.terms() else { return self.pow(power)?.expand() };
        if power == 1 {
            return Ok(self.clone());
        }
        let widest = self.terms().iter().map(|term| bit_size(&term.coefficient)).max().unwrap_or(0);
        check_terms(power)?;
        check_size((power as f64).powi(2) * f64::from(widest) / 500.0)?;
        let generators =
            self.factors().filter(|factor| !matches!(factor.base, Atom::Integer(_))).map(|factor| &factor.base);
        let freedom = generators.collect::<std::collections::BTreeSet<_>>().len().min(self.terms().len() - 1);
        check_terms((1..=freedom).map(|k| (power + k) as f64 / k as f64).product::<f64>() as usize)?;
        let (first, rest) = (Expr::from(first.clone()), self - first.clone());
        let (mut parts, mut rest_power, mut binomial) = (Vec::new(), Expr::one(), Expr::one());
        for k in 0..=power {
            parts.push(rest_power.times(&(first.pow(power - k)? * &binomial).expand()?)?);
            if k < power {
                rest_power = rest_power.times(&rest)?;
                binomial = binomial * Expr::ratio((power - k) as i64, k as u64 + 1);
            }
            if parts.iter().skip(parts.len().saturating_sub(1)).any(|part| part.terms().len() > 100) {
                parts = vec![Expr::sum(parts)];
            }
        }
        Ok(Expr::sum(parts))
    }

    /// Groups the terms by their factors that pass `test`: each such product with its coefficient.
    pub fn collect(&self, test: impl Fn(&Factor) -> bool) -> Vec<(Expr, Expr)> {
        let mut groups: BTreeMap<Vec<&Factor>, Vec<Term>> = BTreeMap::new();
        let mut key = Vec::new();
        for term in self.terms() {
            key.clear();
            key.extend(term.factors.iter().filter(|factor| test(factor)));
            let (mut factors, mut chosen) = (Vec::with_capacity(term.factors.len() - key.len()), key.iter().peekable());
            factors.extend(
                term.factors
                    .iter()
                    .filter(|factor| chosen.next_if(|own| std::ptr::eq(**own, *factor)).is_none())
                    .cloned(),
            );
            let rest = Term { factors, coefficient: term.coefficient.clone() };
            match groups.get_mut(&key) {
                Some(terms) => terms.push(rest),
                None => drop(groups.insert(key.clone(), vec![rest])),
            }
        }
        let product =
            |key: Vec<&Factor>| Expr::from(Term { factors: key.into_iter().cloned().collect(), coefficient: 1.into() });
        groups.into_iter().map(|(key, terms)| (product(key), Expr::from_terms(terms))).collect()
    }

    /// Multiplies out only what depends on `variable`.
    pub fn expand_in(&self, variable: &Symbol) -> Result<Expr> {
        if self.factors().all(|factor| !factor.depends_on(variable) || factor.is_expanded()) {
            return Ok(self.clone());
        }
        let mut parts = Vec::new();
        for (varying, fixed) in self.collect(|factor| factor.depends_on(variable)) {
            parts.push(varying.expand()?.times(&fixed)?);
        }
        Ok(Expr::sum(parts))
    }

    /// The coefficients in rising powers, if this is a polynomial in `variable`. Zero has none.
    pub fn coefficients(&self, variable: &Symbol) -> Result<Option<Vec<Expr>>> {
        let mut coefficients = Vec::new();
        for (power, coefficient) in self.expand_in(variable)?.collect(|factor| factor.depends_on(variable)) {
            let Some(degree) = power.degree_as_power_of(variable) else { return Ok(None) };
            if degree > limits::LISTED_DEGREE {
                fail!(Limit, "the degree is above the limit of {}", limits::LISTED_DEGREE; "use a smaller degree");
            }
            coefficients.resize(coefficients.len().max(degree + 1), Expr::zero());
            coefficients[degree] = coefficient;
        }
        Ok(Some(coefficients))
    }

    fn degree_as_power_of(&self, variable: &Symbol) -> Option<usize> {
        match self.as_term()?.factors.as_slice() {
            [] => Some(0),
            [Factor { base: Atom::Symbol(base), exponent }] if base == variable => exponent
                .as_integer()
                .filter(|power| power.is_positive())
                .map(|power| power.to_usize().unwrap_or(usize::MAX)),
            _ => None,
        }
    }

    /// The intercept and the slope, if this is `intercept + slope variable`.
    pub fn as_linear(&self, variable: &Symbol) -> Result<Option<(Expr, Expr)>> {
        let is_plain =
            |factor: &Factor| factor.exponent.is_one() && matches!(factor.base, Atom::Symbol(_) | Atom::Group(_));
        if !self.factors().all(|factor| !factor.depends_on(variable) || is_plain(factor)) {
            return Ok(None);
        }
        Ok(self.coefficients(variable)?.filter(|c| c.len() <= 2).map(|mut c| {
            c.resize(2, Expr::zero());
            (c[0].clone(), c[1].clone())
        }))
    }

    /// `sum coefficients[k] point^k`, with each coefficient's terms multiplied out.
    pub fn polynomial(coefficients: &[Expr], point: &Expr) -> Result<Expr> {
        let term = |k: usize| match &coefficients[k] {
            zero if zero.is_literal_zero() => Ok(zero.clone()),
            coefficient => coefficient.times(&point.pow(k)?.expand()?),
        };
        let cost = coefficients.first().map_or(0, |first| first.terms().len()) as f64 * 300.0;
        Ok(Expr::sum(control::map(coefficients.len(), cost, term)?))
    }

    /// `sum rows[i][j] x^i t^j`, with each coefficient's terms multiplied out.
    pub fn polynomial_in_two(rows: &[&[Expr]], x: &Expr, t: &Expr) -> Result<Expr> {
        let cost = rows.first().map_or(0, |row| row.iter().map(|entry| entry.terms().len()).sum()) as f64 * 300.0;
        if x.as_symbol().is_none() || t.as_symbol().is_none() {
            let count = if x.is_literal_zero() { rows.len().min(1) } else { rows.len() };
            return Expr::polynomial(&control::map(count, cost, |i| Expr::polynomial(rows[i], t))?, x);
        }
        let width = rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let powers = (0..width).map(|j| t.pow(j)).collect::<Result<Vec<_>>>()?;
        let of_row = |i: usize| {
            let (own, mut terms) = (x.pow(i)?, Vec::new());
            for (coefficient, power) in rows[i].iter().zip(&powers) {
                let monomial = own.terms()[0].times(&power.terms()[0]);
                terms.extend(coefficient.terms().iter().map(|term| term.times(&monomial)));
            }
            Ok(terms)
        };
        let rows = control::map(rows.len(), cost, of_row)?;
        let mut terms = Vec::with_capacity(rows.iter().map(Vec::len).sum());
        rows.into_iter().for_each(|row| terms.extend(row));
        Ok(Expr::from_terms(terms))
    }

    /// `sum a[k] b[k]`, multiplied out.
    pub fn dot<'a>(a: impl IntoIterator<Item = &'a Expr>, b: impl IntoIterator<Item = &'a Expr>) -> Result<Expr> {
        let products = a.into_iter().zip(b).map(|(a, b)| a.times(b)).collect::<Result<Vec<_>>>()?;
        check_terms(products.iter().map(|product| product.terms().len()).sum::<usize>() / 4)?;
        Ok(Expr::sum(products))
    }
}
