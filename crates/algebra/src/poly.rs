//! Dense polynomials in one variable over the rationals, for roots and partial fractions.

use barycas_number::{Result, Scalar, control, fail};
use rug::{Integer, Rational};

use crate::{Expr, Symbol};

/// Coefficients in rising powers, with no zero at the top.
#[derive(Clone, Debug, PartialEq, Eq, Default)]
pub struct Poly(Vec<Rational>);

impl Poly {
    pub fn new(mut coefficients: Vec<Rational>) -> Poly {
        while coefficients.pop_if(|top| top.is_zero()).is_some() {}
        Poly(coefficients)
    }

    pub fn constant(value: impl Into<Rational>) -> Poly {
        Poly::new(vec![value.into()])
    }

    /// `x - root`.
    pub(crate) fn with_root(root: &Rational) -> Poly {
        Poly(vec![Rational::from(-root), Rational::from(1)])
    }

    pub fn from_exprs(coefficients: &[Expr]) -> Option<Poly> {
        coefficients.iter().map(|c| c.as_rational().cloned()).collect::<Option<_>>().map(Poly::new)
    }

    pub fn from_expr(value: &Expr, variable: &Symbol) -> Result<Option<Poly>> {
        Ok(value.coefficients(variable)?.and_then(|coefficients| Poly::from_exprs(&coefficients)))
    }

    pub fn coefficients(&self) -> &[Rational] {
        &self.0
    }

    pub fn to_exprs(&self) -> Vec<Expr> {
        self.0.iter().cloned().map(Expr::from).collect()
    }

    pub fn coefficient(&self, power: usize) -> &Rational {
        self.0.get(power).unwrap_or(Rational::ZERO)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Zero for the zero polynomial too.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> &Rational {
        self.coefficient(self.degree())
    }

    pub fn at(&self, point: &Expr) -> Result<Expr> {
        Expr::polynomial(&self.to_exprs(), point)
    }

    pub fn value(&self, point: &Rational) -> Rational {
        self.0.iter().rev().fold(Rational::new(), |sum, c| sum * point + c)
    }

    pub fn approximate<S: Scalar>(&self, point: &S) -> S {
        self.0.iter().rev().fold(S::zero(), |sum, c| sum * point + S::from_rational(c))
    }

    pub fn scaled(&self, factor: &Rational) -> Poly {
        Poly::new(self.0.iter().map(|c| Rational::from(c * factor)).collect())
    }

    pub fn monic(&self) -> Poly {
        if self.is_zero() { self.clone() } else { self.scaled(&self.leading().clone().recip()) }
    }

    /// The multiple with coprime integer coefficients and a positive top.
    pub(crate) fn primitive(&self) -> Poly {
        let monic = self.monic();
        monic.scaled(&monic.0.iter().fold(Integer::from(1), |common, c| common.lcm(c.denom())).into())
    }

    pub fn minus(&self, other: &Poly) -> Poly {
        Poly::new(
            (0..self.0.len().max(other.0.len())).map(|k| (self.coefficient(k) - other.coefficient(k)).into()).collect(),
        )
    }

    pub fn times(&self, other: &Poly) -> Poly {
        let mut product = vec![Rational::new(); self.0.len() + other.0.len()];
        for (i, a) in self.0.iter().enumerate() {
            for (j, b) in other.0.iter().enumerate() {
                product[i + j] += Rational::from(a * b);
            }
        }
        Poly::new(product)
    }

    pub fn power(&self, exponent: usize) -> Poly {
        (0..exponent).fold(Poly::constant(1), |power, _| power.times(self))
    }

    pub fn derivative(&self) -> Poly {
        Poly::new(self.0.iter().enumerate().skip(1).map(|(k, c)| c.clone() * k).collect())
    }

    /// The quotient and the remainder. Division by zero leaves everything in the remainder.
    pub fn divide(&self, divisor: &Poly) -> (Poly, Poly) {
        if divisor.is_zero() || self.0.len() < divisor.0.len() {
            return (Poly::default(), self.clone());
        }
        let mut rest = self.0.clone();
        let mut quotient = vec![Rational::new(); self.0.len() - divisor.degree()];
        for k in (0..quotient.len()).rev() {
            quotient[k] = Rational::from(&rest[k + divisor.degree()] / divisor.leading());
            for (j, c) in divisor.0.iter().enumerate() {
                rest[k + j] -= Rational::from(c * &quotient[k]);
            }
        }
        (Poly::new(quotient), Poly::new(rest))
    }

    /// Monic.
    pub fn gcd(&self, other: &Poly) -> Result<Poly> {
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.is_zero() {
            control::spend(b.0.len())?;
            (a, b) = (b.clone(), a.divide(&b).1.monic());
        }
        Ok(a.monic())
    }

    /// The product of the distinct irreducible factors.
    pub(crate) fn square_free(&self) -> Result<Poly> {
        Ok(self.divide(&self.gcd(&self.derivative())?).0)
    }

    /// How often `factor`, of positive degree, divides this polynomial, and what is left.
    pub fn remove(&self, factor: &Poly) -> (usize, Poly) {
        let (mut count, mut rest) = (0, self.clone());
        loop {
            let (quotient, remainder) = rest.divide(factor);
            if !remainder.is_zero() || quotient.is_zero() {
                return (count, rest);
            }
            (count, rest) = (count + 1, quotient);
        }
    }

    /// The inverse modulo `modulus`, by Euclid's algorithm.
    pub fn inverse(&self, modulus: &Poly) -> Result<Poly> {
        let (mut a, mut b) = ((modulus.clone(), Poly::default()), (self.divide(modulus).1, Poly::constant(1)));
        while !b.0.is_zero() {
            control::spend(b.0.0.len())?;
            let (quotient, remainder) = a.0.divide(&b.0);
            (a, b) = (b.clone(), (remainder, a.1.minus(&quotient.times(&b.1))));
        }
        if a.0.degree() > 0 || a.0.is_zero() {
            fail!(Undefined, "division by zero"; "check the values that the denominator uses");
        }
        Ok(a.1.scaled(&a.0.leading().clone().recip()))
    }

    /// `x^exponent` modulo this polynomial.
    pub(crate) fn variable_power(&self, exponent: i64) -> Result<Poly> {
        if exponent.unsigned_abs() > 100_000 {
            fail!(Limit, "the power of an algebraic number is too high to expand"; "ask for decimals with N(...)");
        }
        let x = Poly::with_root(Rational::ZERO);
        let base = if exponent < 0 { x.inverse(self)? } else { x };
        (0..exponent.abs())
            .try_fold(Poly::constant(1), |power, _| control::spend(1).map(|()| power.times(&base).divide(self).1))
    }
}
