//! Sums and products in normal form.

use std::ops::{Add, Mul, Neg, Sub};

use barycas_number::Elementary;
use rug::ops::Pow;
use rug::{Integer, Rational};

use super::{Atom, Expr, Factor, Func, Term};

impl Expr {
    /// The sum of terms that are each in normal form.
    pub fn from_terms(mut terms: Vec<Term>) -> Expr {
        let is_lone_sum = |term: &Term| term.lone_sum().is_some();
        if terms.iter().any(is_lone_sum) {
            let lone: Vec<Term> = terms.extract_if(.., |term| is_lone_sum(term)).collect();
            for (sum, factor) in lone.iter().filter_map(|term| Some((term.lone_sum()?, &term.coefficient))) {
                terms.extend(sum.terms().iter().map(|term| term.scaled(factor)));
            }
        }
        if !terms.is_sorted_by(|a, b| a.factors < b.factors) {
            terms.sort_by(|a, b| a.factors.cmp(&b.factors));
            terms.dedup_by(|later, kept| {
                let is_like = later.factors == kept.factors;
                if is_like {
                    kept.coefficient += &later.coefficient;
                }
                is_like
            });
        }
        terms.retain(|term| !term.coefficient.is_zero());
        Expr::from_sorted(terms)
    }

    pub fn sum(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut terms = Vec::new();
        parts.into_iter().for_each(|part| part.append_terms_to(&mut terms));
        Expr::from_terms(terms)
    }

    /// The product, with sums left as factors.
    pub fn product(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let (mut product, mut complex) = (Term::constant(Rational::from(1)), Vec::new());
        for part in parts {
            if part.is_literal_zero() {
                return part;
            }
            if part.is_complex() { complex.push(part) } else { product.absorb(&part) }
        }
        complex.iter().fold(Expr::from(product.normalised()), |product, part| product.complex_product(part))
    }

    pub fn scaled(&self, factor: &Rational) -> Expr {
        if factor.is_zero() {
            return Expr::zero();
        }
        Expr::from_sorted(self.terms().iter().map(|term| term.scaled(factor)).collect())
    }

    /// The positive rational that leaves coprime integer coefficients, and what it leaves.
    pub fn split_content(&self) -> (Rational, Expr) {
        let (mut numerator, mut denominator) = (Integer::new(), Integer::from(1));
        for term in self.terms() {
            numerator.gcd_mut(term.coefficient.numer());
            denominator.lcm_mut(term.coefficient.denom());
        }
        if numerator.is_zero() || numerator == denominator {
            return (Rational::from(1), self.clone());
        }
        let content = Rational::from((numerator, denominator));
        let primitive = self.scaled(&content.clone().recip());
        (content, primitive)
    }

    /// Of an expression and its negative, exactly one starts with a minus.
    pub fn starts_negative(&self) -> bool {
        self.terms().first().is_some_and(|term| term.coefficient.is_negative())
    }
}

impl Term {
    fn scaled(&self, factor: &Rational) -> Term {
        Term { factors: self.factors.clone(), coefficient: self.coefficient_times(factor) }
    }

    /// A product of rationals takes two gcds, even with a unit.
    fn coefficient_times(&self, factor: &Rational) -> Rational {
        match factor.numer().to_i32().filter(|_| factor.is_integer()) {
            Some(1) => self.coefficient.clone(),
            Some(-1) => -self.coefficient.clone(),
            _ => Rational::from(&self.coefficient * factor),
        }
    }

    fn lone_sum(&self) -> Option<&Expr> {
        match self.factors.as_slice() {
            [Factor { base: Atom::Group(sum), exponent }] if exponent.is_one() => Some(sum),
            _ => None,
        }
    }

    pub(super) fn times(&self, other: &Term) -> Term {
        if self.factors.is_empty() || other.factors.is_empty() {
            let (full, bare) = if self.factors.is_empty() { (other, self) } else { (self, other) };
            return full.scaled(&bare.coefficient);
        }
        let factors = self.factors.iter().chain(&other.factors).cloned().collect();
        let mut product = Term { factors, coefficient: self.coefficient_times(&other.coefficient) };
        let is_new_symbol = |factor: &Factor| {
            matches!(factor.base, Atom::Symbol(_)) && self.factors.iter().all(|own| own.base != factor.base)
        };
        if !other.factors.iter().all(is_new_symbol) {
            return product.normalised();
        }
        // No rule joins a symbol to another base.
        for last in self.factors.len()..product.factors.len() {
            let place = product.factors[..last].partition_point(|own| own.base < product.factors[last].base);
            product.factors[place..=last].rotate_right(1);
        }
        product
    }

    /// Appends a non-zero factor, leaving the term to be normalised.
    fn absorb(&mut self, part: &Expr) {
        if let Some(term) = part.as_term() {
            match (self.coefficient == *Rational::ONE, term.coefficient == *Rational::ONE) {
                (_, true) => {}
                (true, _) => self.coefficient.clone_from(&term.coefficient),
                _ => self.coefficient *= &term.coefficient,
            }
            self.factors.extend_from_slice(&term.factors);
        } else {
            let (content, primitive) = part.split_content();
            self.coefficient *= content;
            self.factors.push(Factor { base: Atom::Group(primitive), exponent: Expr::one() });
        }
    }

    /// The term to the integer `power`. The caller has checked the sizes.
    pub(super) fn to_integer_power(&self, power: &Expr) -> Term {
        let raise = |factor: &Factor| Factor { base: factor.base.clone(), exponent: &factor.exponent * power };
        let coefficient = match (power.as_integer(), self.coefficient.as_abs().cmp(Rational::ONE).is_eq()) {
            (Some(power), true) if power.is_odd() => self.coefficient.clone(),
            (Some(power), false) => self.coefficient.clone().pow(power.to_i32_wrapping()),
            _ => Rational::from(1),
        };
        Term { factors: self.factors.iter().map(raise).collect(), coefficient }.normalised()
    }

    /// Sorts and merges the factors, until no rule applies.
    pub(super) fn normalised(mut self) -> Term {
        while !self.factors.is_empty() {
            self.align_signs_of_sums();
            self.factors.sort_by(|a, b| a.base.cmp(&b.base));
            self.factors.dedup_by(|later, kept| {
                let is_like = later.base == kept.base;
                if is_like {
                    kept.exponent = &kept.exponent + &later.exponent;
                }
                is_like
            });
            self.carry_integer_powers();
            self.factors.retain(|factor| !factor.exponent.is_literal_zero());
            let Some((at, inner)) = self.factors.iter().enumerate().find_map(|(at, f)| Some((at, f.reducible()?)))
            else {
                if self.factors.iter().any(|factor| self.wants_other_sign(factor)) {
                    continue;
                }
                return self;
            };
            let exponent = self.factors.remove(at).exponent;
            let mut base = Term::constant(Rational::from(1));
            base.absorb(&inner);
            let power = base.to_integer_power(&exponent);
            self.coefficient *= power.coefficient;
            self.factors.extend(power.factors);
        }
        self
    }

    /// Moves whole powers of integers, and squares of the imaginary unit, into the coefficient.
    fn carry_integer_powers(&mut self) {
        for factor in &mut self.factors {
            if let (Atom::I, Some(power)) = (&factor.base, factor.exponent.as_integer()) {
                self.coefficient *= if power.mod_u(4) < 2 { 1 } else { -1 };
                factor.exponent = Expr::from(i32::from(power.is_odd()));
            }
            let Atom::Integer(base) = &factor.base else { continue };
            let part = factor.exponent.rational_part();
            if part.is_negative() || *part >= 1 {
                let whole = Integer::from(part.floor_ref()).to_i32_wrapping();
                self.coefficient *= Rational::from(base).pow(whole);
                factor.exponent = &factor.exponent - whole;
            }
        }
    }

    /// A sum under an integer power starts with a plus, unless its negative stands under a fractional power.
    fn wants_other_sign(&self, factor: &Factor) -> bool {
        let (Atom::Group(sum), Some(_)) = (&factor.base, factor.exponent.as_integer()) else { return false };
        let mut radicals = self.factors.iter().filter_map(|other| match &other.base {
            Atom::Group(radicand) if other.exponent.as_integer().is_none() => Some(radicand),
            _ => None,
        });
        if sum.terms().len() < 2 || radicals.clone().any(|radicand| radicand == sum) {
            return false;
        }
        sum.starts_negative() || radicals.any(|radicand| radicand.size() == sum.size() && *radicand == -sum)
    }

    fn align_signs_of_sums(&mut self) {
        for at in 0..self.factors.len() {
            if !self.wants_other_sign(&self.factors[at]) {
                continue;
            }
            let Factor { base: Atom::Group(sum), exponent } = &mut self.factors[at] else { continue };
            *sum = -&*sum;
            if exponent.as_integer().is_some_and(Integer::is_odd) {
                self.coefficient = -std::mem::take(&mut self.coefficient);
            }
        }
    }
}

impl Factor {
    /// The base to raise instead, when an integer exponent makes the brackets or bars needless.
    fn reducible(&self) -> Option<Expr> {
        match (&self.base, self.exponent.as_integer()?) {
            (Atom::Group(inner), _) if inner.terms().len() == 1 => Some(inner.clone()),
            (Atom::Call(Func::Basic(Elementary::Abs), inner), power) if power.is_even() => Some(inner[0].clone()),
            _ => None,
        }
    }
}

fn add(a: &Expr, b: &Expr) -> Expr {
    match (a.as_rational(), b.as_rational()) {
        (Some(a), Some(b)) => Expr::from(Rational::from(a + b)),
        _ if a.is_literal_zero() => b.clone(),
        _ if b.is_literal_zero() => a.clone(),
        _ => Expr::from_terms([a.terms(), b.terms()].concat()),
    }
}

fn subtract(a: &Expr, b: &Expr) -> Expr {
    match (a.as_rational(), b.as_rational()) {
        (Some(a), Some(b)) => Expr::from(Rational::from(a - b)),
        _ => add(a, &-b),
    }
}

fn multiply(a: &Expr, b: &Expr) -> Expr {
    match (a.as_rational(), b.as_rational()) {
        _ if a.is_one() => b.clone(),
        _ if b.is_one() => a.clone(),
        (Some(a), Some(b)) => Expr::from(Rational::from(a * b)),
        (Some(factor), None) => b.scaled(factor),
        (None, Some(factor)) => a.scaled(factor),
        (None, None) => Expr::product([a.clone(), b.clone()]),
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $function:ident),*) => {$(
        impl<T: Into<Expr>> $name<T> for &Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                $function(self, &other.into())
            }
        }
        impl<T: Into<Expr>> $name<T> for Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                $function(&self, &other.into())
            }
        }
    )*};
}
operators!(Add add add, Sub sub subtract, Mul mul multiply);

impl Neg for &Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        self.scaled(Rational::NEG_ONE)
    }
}

impl Neg for Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        -&self
    }
}
