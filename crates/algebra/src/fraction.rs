//! Expressions as quotients of integer polynomials in their atoms.
//!
//! The atoms are treated as independent. Relations among them, such as `sqrt(2)^2 = 2`, apply again
//! on the way back, so results are right but a non-zero polynomial may stand for zero.

use std::collections::BTreeMap;

use barycas_number::{Result, fail};
use rug::{Integer, Rational};

use crate::multivariate::Multivariate;
use crate::{Atom, Expr, Factor, Term};

/// A base, and the irrational part of an exponent.
type Generator = (Atom, Vec<Factor>);

/// The generators of some expressions, each with the denominator common to its exponents.
pub(crate) struct Ring(BTreeMap<Generator, Integer>);

#[derive(Clone)]
pub(crate) struct Fraction {
    pub numerator: Multivariate,
    pub denominator: Multivariate,
}

impl Fraction {
    fn times(&self, other: &Fraction) -> Result<Fraction> {
        let (numerator, denominator) =
            (self.numerator.times(&other.numerator)?, self.denominator.times(&other.denominator)?);
        Ok(Fraction { numerator, denominator })
    }

    fn plus(self, other: &Fraction) -> Result<Fraction> {
        if self.denominator == other.denominator {
            return Ok(Fraction { numerator: self.numerator.plus(&other.numerator)?, ..self });
        }
        let Fraction { numerator: own, denominator: theirs } =
            Fraction { numerator: self.denominator.clone(), denominator: other.denominator.clone() }.reduced()?;
        let numerator = self.numerator.times(&theirs)?.plus(&other.numerator.times(&own)?)?;
        Ok(Fraction { numerator, denominator: self.denominator.times(&theirs)? })
    }

    pub fn reduced(self) -> Result<Fraction> {
        let common = self.numerator.gcd(&self.denominator)?;
        Ok(match (self.numerator.divide(&common)?, self.denominator.divide(&common)?) {
            (Some(numerator), Some(denominator)) => Fraction { numerator, denominator },
            _ => self,
        })
    }
}

/// Splits `sum^exponent` into a whole power and the rest.
fn whole_part(factor: &Factor) -> Option<(&Expr, Integer)> {
    let Atom::Group(sum) = &factor.base else { return None };
    Some((sum, Integer::from(factor.exponent.rational_part().trunc_ref())))
}

fn generator_powers(factor: &Factor) -> Vec<(Generator, Rational)> {
    let exponent = whole_part(factor).map_or_else(|| factor.exponent.clone(), |(_, whole)| &factor.exponent - whole);
    exponent
        .terms()
        .iter()
        .map(|term| ((factor.base.clone(), term.factors.clone()), term.coefficient.clone()))
        .collect()
}

impl Ring {
    pub fn of<'a>(values: impl IntoIterator<Item = &'a Expr>) -> Ring {
        let mut ring = Ring(BTreeMap::new());
        values.into_iter().for_each(|value| ring.admit(value));
        ring
    }

    fn admit(&mut self, value: &Expr) {
        for factor in value.factors() {
            if let Some((sum, _)) = whole_part(factor).filter(|(_, whole)| !whole.is_zero()) {
                self.admit(sum);
            }
            for (generator, power) in generator_powers(factor) {
                self.0.entry(generator).or_insert_with(|| 1.into()).lcm_mut(power.denom());
            }
        }
    }

    pub fn constant(&self, value: impl Into<Integer>) -> Multivariate {
        Multivariate::constant(self.0.len(), value.into())
    }

    pub fn fraction(&self, value: &Expr) -> Result<Fraction> {
        let zero = Fraction { numerator: Multivariate::default(), denominator: self.constant(1) };
        value.terms().iter().try_fold(zero, |sum, term| sum.plus(&self.term(term)?))
    }

    fn term(&self, term: &Term) -> Result<Fraction> {
        let small = |power: &Integer| match power.to_i32().filter(|power| power.abs() <= 100_000) {
            Some(power) => Ok(power),
            None => fail!(Limit, "an exponent is too large for exact elimination"; "give the symbols values first"),
        };
        let mut exponents = [vec![0; self.0.len()], vec![0; self.0.len()]];
        for (generator, power) in term.factors.iter().flat_map(generator_powers) {
            for (at, (_, unit)) in self.0.iter().enumerate().filter(|(_, (known, _))| **known == generator) {
                let power = small((power.clone() * unit).numer())?;
                exponents[usize::from(power < 0)][at] = power.unsigned_abs();
            }
        }
        let [up, down] = exponents;
        let mut product = Fraction {
            numerator: Multivariate::monomial(up, term.coefficient.numer().clone()),
            denominator: Multivariate::monomial(down, term.coefficient.denom().clone()),
        };
        for (sum, whole) in term.factors.iter().filter_map(whole_part).filter(|(_, whole)| !whole.is_zero()) {
            let mut base = self.fraction(sum)?;
            if whole.is_negative() {
                std::mem::swap(&mut base.numerator, &mut base.denominator);
            }
            product = (0..small(&whole)?.abs()).try_fold(product, |product, _| product.times(&base))?;
        }
        Ok(product)
    }

    pub fn expr(&self, polynomial: &Multivariate) -> Result<Expr> {
        let mut terms = Vec::new();
        for (exponents, coefficient) in &polynomial.0 {
            let mut factors = vec![Expr::from(coefficient.clone())];
            for (((base, irrational), unit), power) in self.0.iter().zip(exponents).filter(|(_, power)| **power > 0) {
                let exponent = Term { factors: irrational.clone(), coefficient: Rational::from((*power, unit)) };
                factors.push(Expr::from(base.clone()).pow(exponent)?);
            }
            terms.push(Expr::product(factors));
        }
        Expr::sum(terms).expand()
    }

    /// The reduced numerator and denominator, expanded.
    pub fn parts(&self, fraction: Fraction) -> Result<(Expr, Expr)> {
        let Fraction { numerator, denominator } = fraction.reduced()?;
        Ok((self.expr(&numerator)?, self.expr(&denominator)?))
    }
}

impl Expr {
    /// The numerator and the denominator, expanded and without common factors.
    pub fn as_fraction(&self) -> Result<(Expr, Expr)> {
        let ring = Ring::of([self]);
        ring.parts(ring.fraction(self)?)
    }

    /// One quotient in lowest terms.
    pub fn cancel(&self) -> Result<Expr> {
        if !self.factors().any(|factor| matches!(factor.base, Atom::Group(_))) {
            return Ok(self.clone());
        }
        let (numerator, denominator) = self.as_fraction()?;
        Expr::quotient(numerator, denominator)
    }

    /// `numerator / denominator` for expanded operands, with square roots moved out of a constant denominator.
    pub(crate) fn quotient(mut numerator: Expr, mut denominator: Expr) -> Result<Expr> {
        let is_surd = |factor: &Factor| matches!(factor.base, Atom::Integer(_)) && factor.exponent == Expr::ratio(1, 2);
        for _ in 0..4 {
            let surd = denominator.factors().next().cloned();
            let Some(surd) = surd.filter(|_| denominator.terms().len() > 1 && denominator.factors().all(is_surd))
            else {
                break;
            };
            let flip = |term: &Term| Expr::from(term.clone()) * if term.factors.contains(&surd) { -1 } else { 1 };
            let conjugate = Expr::sum(denominator.terms().iter().map(flip));
            (numerator, denominator) = (numerator.times(&conjugate)?, denominator.times(&conjugate)?);
        }
        let (common, rest) = denominator.split_common_factor()?;
        let numerator = numerator.times(&common.recip()?.expand()?)?;
        algebraic_inverse(&rest)?.map_or_else(|| Ok(&numerator * rest.recip()?), |inverse| numerator.times(&inverse))
    }
}

/// The inverse of a rational polynomial in one root, as such a polynomial.
fn algebraic_inverse(value: &Expr) -> Result<Option<Expr>> {
    let Some(root @ Atom::Call(crate::Func::Root, arguments)) = value.factors().next().map(|factor| &factor.base)
    else {
        return Ok(None);
    };
    let z = crate::Symbol::internal("root");
    let in_z = value.rewrite(&mut |atom| Ok((atom == root).then(|| Expr::from(&z))))?;
    let (Some(polynomial), Some(modulus)) =
        (crate::Poly::from_expr(&in_z, &z)?, crate::Poly::from_exprs(&arguments[1..]))
    else {
        return Ok(None);
    };
    polynomial.inverse(&modulus).ok().map(|inverse| inverse.at(&Expr::from(root.clone()))).transpose()
}
