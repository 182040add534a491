//! Powers, exponentials and logarithms, which all split a product into its positive factors.

use std::cmp::Ordering;

use barycas_number::{Elementary, Result, fail, limits};
use rug::{Integer, Rational};

use super::{Atom, Expr, Factor, Func, Term, primes};

pub(super) fn bit_size(value: &Rational) -> u32 {
    value.numer().significant_bits().max(value.denom().significant_bits())
}

pub(super) fn check_size(bits: f64) -> Result<()> {
    if bits > limits::NUMBER_BITS as f64 {
        fail!(Limit, "the number would have more than {} bits", limits::NUMBER_BITS;
            "work with its logarithm, or keep part of it a symbol");
    }
    Ok(())
}

/// Refuses a power whose rational part would be too large.
fn check_power(term: &Term, exponent: &Expr) -> Result<()> {
    let log2 = |n: &Integer| {
        let (fraction, exponent) = n.to_f64_exp();
        fraction.abs().log2() + f64::from(exponent)
    };
    let own = log2(term.coefficient.numer()).max(log2(term.coefficient.denom()));
    let radicals = term.factors.iter().map(|factor| match &factor.base {
        Atom::Integer(base) => log2(base),
        Atom::Group(inner) if inner.terms().len() == 1 => inner.size() as f64,
        _ => 0.0,
    });
    let bits = own + radicals.sum::<f64>();
    if bits == 0.0 { Ok(()) } else { check_size(bits * exponent.rational_part().to_f64().abs()) }
}

impl Factor {
    /// Whether the form alone shows that the base is not negative wherever the power is defined.
    pub(crate) fn has_nonnegative_base(&self) -> bool {
        use Elementary::{Abs, Acos, Cosh, Erfc};
        match &self.base {
            Atom::Integer(_) | Atom::Pi | Atom::E | Atom::Rounded(_) => true,
            Atom::Call(Func::Basic(Abs | Acos | Cosh | Erfc), _) => true,
            _ if self.exponent.as_rational().is_some_and(|exponent| !exponent.is_integer()) => true,
            base => Expr::from(base.clone()).cheap_sign() == Some(Ordering::Greater),
        }
    }
}

/// Writes a non-zero expression as powers of bases that are not negative where the whole is positive.
fn positive_powers(value: &Expr) -> Result<Vec<Factor>> {
    let Some(term) = value.as_term() else {
        if let Some((size, rest)) = value.split_positive_constant() {
            return Ok([positive_powers(&size)?, positive_powers(&rest)?].concat());
        }
        let (content, primitive) = value.split_content();
        let mut powers = prime_powers(&content);
        powers.push(Factor { base: Atom::Group(primitive), exponent: Expr::one() });
        return Ok(powers);
    };
    let mut powers = prime_powers(&term.coefficient.as_abs());
    let mut doubtful = Term::constant(term.coefficient.clone().signum());
    for factor in &term.factors {
        if factor.has_nonnegative_base() {
            powers.push(factor.clone());
        } else if let (Atom::Group(sum), Some(count)) = (&factor.base, factor.exponent.as_integer())
            && sum.is_constant()
            && sum.cheap_sign() == Some(Ordering::Less)
        {
            powers.push(Factor { base: Atom::Group(-sum), exponent: factor.exponent.clone() });
            doubtful.coefficient *= if count.is_odd() { -1 } else { 1 };
        } else if factor.exponent.as_integer().is_some_and(Integer::is_even) {
            let size = Expr::from(factor.base.clone()).abs()?;
            let raise = |inner: Factor| Factor { exponent: inner.exponent * &factor.exponent, base: inner.base };
            match size.as_atom() {
                Some(base) => powers.push(Factor { base: base.clone(), exponent: factor.exponent.clone() }),
                None => powers.push(raise(Factor { base: Atom::Group(size), exponent: Expr::one() })),
            }
        } else {
            doubtful.factors.push(factor.clone());
        }
    }
    match (doubtful.factors.as_slice(), doubtful.coefficient.is_positive()) {
        ([], true) => {}
        ([only], true) if only.exponent.is_constant() => powers.push(only.clone()),
        ([only], false) if only.exponent.as_integer().is_some() => {
            let base = Atom::Group(-Expr::from(only.base.clone()));
            powers.push(Factor { base, exponent: only.exponent.clone() });
        }
        _ => powers.push(Factor { base: Atom::Group(Expr::from(doubtful)), exponent: Expr::one() }),
    }
    Ok(powers)
}

fn prime_powers(value: &Rational) -> Vec<Factor> {
    let with_sign = |n: &Integer, sign: i64| {
        let factors = primes::factor(n).into_iter();
        factors.map(move |(prime, count)| Factor {
            base: Atom::Integer(prime),
            exponent: (sign * i64::from(count)).into(),
        })
    };
    with_sign(value.numer(), 1).chain(with_sign(value.denom(), -1)).collect()
}

impl Expr {
    /// A sum such as `a log(2) - a log(3)` as a positive constant times one varying term.
    pub(super) fn split_positive_constant(&self) -> Option<(Expr, Expr)> {
        let is_varying = |factor: &&Factor| !factor.is_constant();
        let (first, rest) = self.terms().split_first()?;
        let is_alike = |term: &Term| term.factors.iter().filter(is_varying).eq(first.factors.iter().filter(is_varying));
        if self.is_constant() || !rest.iter().all(is_alike) {
            return None;
        }
        let (varying, constant) = self.collect(|factor| !factor.is_constant()).pop()?;
        let sign = constant.cheap_sign().filter(|sign| sign.is_ne())? as i32;
        Some((constant * sign, varying * sign))
    }

    pub fn pow(&self, exponent: impl Into<Expr>) -> Result<Expr> {
        let exponent = exponent.into();
        if exponent.is_one() || self.is_one() {
            return Ok(self.clone());
        }
        if exponent.is_literal_zero() {
            return Ok(Expr::one());
        }
        if self.is_complex() || exponent.is_complex() {
            return self.complex_power(&exponent);
        }
        let is_whole = exponent.as_integer().is_some();
        let sign = if is_whole && !exponent.starts_negative() { None } else { self.cheap_sign() };
        if self.is_literal_zero() || sign == Some(Ordering::Equal) {
            return match exponent.cheap_sign() {
                Some(Ordering::Less) => {
                    fail!(Undefined, "division by zero"; "check the values that the denominator uses")
                }
                Some(Ordering::Equal) => Ok(Expr::one()),
                _ => Expr::provided(Expr::zero(), [exponent]),
            };
        }
        if is_whole {
            return self.integer_power(&exponent);
        }
        if sign == Some(Ordering::Less) && exponent.is_constant() {
            fail!(Undefined, "a negative number has no real fractional power"; "take its absolute value first, as in |x-t|^(1/2), or write the complex number itself, as in complex(0, 1)");
        }
        let mut power = Term::constant(Rational::from(1));
        let mut exponentials = Expr::one();
        for Factor { base, exponent: inner } in positive_powers(self)? {
            let exponent = match &base {
                Atom::Integer(_) => (inner * &exponent).expand()?,
                _ => inner * &exponent,
            };
            match base {
                Atom::E => exponentials = exponent.exp()?,
                base => {
                    if let Atom::Integer(base) = &base {
                        check_power(&Term::constant(base.into()), &exponent)?;
                    }
                    power.factors.push(Factor { base, exponent });
                }
            }
        }
        Ok(Expr::from(power.normalised()) * exponentials)
    }

    fn integer_power(&self, exponent: &Expr) -> Result<Expr> {
        if let (Some(base), Some(small @ -64..=64)) = (self.as_rational(), exponent.as_i64())
            && bit_size(base) < 1_000
        {
            return Ok(Expr::from(Rational::from(rug::ops::Pow::pow(base, small as i32))));
        }
        let term = self.as_term().cloned().unwrap_or_else(|| {
            let (coefficient, sum) = self.split_content();
            Term { factors: vec![Factor { base: Atom::Group(sum), exponent: Expr::one() }], coefficient }
        });
        check_power(&term, exponent)?;
        Ok(Expr::from(term.to_integer_power(exponent)))
    }

    pub fn recip(&self) -> Result<Expr> {
        self.pow(-1)
    }

    /// `self / divisor`.
    pub fn over(&self, divisor: impl Into<Expr>) -> Result<Expr> {
        Ok(self * divisor.into().recip()?)
    }

    pub fn sqrt(&self) -> Result<Expr> {
        self.pow(Expr::ratio(1, 2))
    }

    pub fn exp(&self) -> Result<Expr> {
        if self.is_complex() {
            return self.complex_exp();
        }
        let mut factors = Vec::new();
        let mut rest = Vec::new();
        for term in self.terms() {
            let is_log =
                |f: &Factor| matches!(f.base, Atom::Call(Func::Basic(Elementary::Log), _)) && f.exponent.is_one();
            let (logarithm, multiple) = term.partition(is_log);
            match logarithm.as_atom() {
                Some(Atom::Call(_, argument)) => factors.push(argument[0].pow(multiple)?),
                _ => rest.push(term.clone()),
            }
        }
        if !rest.is_empty() {
            factors.push(Expr::raw_power(Atom::E, Expr::from_terms(rest)));
        }
        Ok(Expr::product(factors))
    }

    pub fn log(&self) -> Result<Expr> {
        if self.is_complex() {
            return self.principal_log();
        }
        match self.cheap_sign() {
            Some(Ordering::Equal) => {
                fail!(Undefined, "the logarithm of zero does not exist"; "move the point off the singularity")
            }
            Some(Ordering::Less) => {
                fail!(Undefined, "a negative number has no real logarithm"; "take its absolute value first, as in log|x-t|, and for the principal value add complex(0, pi)")
            }
            _ => {}
        }
        let of_power = |Factor { base, exponent }| match base {
            Atom::E => exponent,
            base => exponent * Atom::Call(Func::Basic(Elementary::Log), vec![Expr::from(base)]),
        };
        Ok(Expr::sum(positive_powers(self)?.into_iter().map(of_power)))
    }

    pub fn abs(&self) -> Result<Expr> {
        if self.is_complex() {
            return self.squared_modulus()?.sqrt();
        }
        if let Some(sign) = self.cheap_sign() {
            return Ok(if sign == Ordering::Less { -self } else { self.clone() });
        }
        let bars = |inner: Expr| {
            let inner = if inner.starts_negative() { -inner } else { inner };
            Expr::from(Atom::Call(Func::Basic(Elementary::Abs), vec![inner]))
        };
        let Some(term) = self.as_term() else {
            if let Some((size, rest)) = self.split_positive_constant() {
                return Ok(size * rest.abs()?);
            }
            let (content, primitive) = self.split_content();
            return Ok(bars(primitive).scaled(&content));
        };
        let mut factors = vec![Expr::from(term.coefficient.clone().abs())];
        for factor in &term.factors {
            factors.push(match Expr::from(factor.base.clone()) {
                _ if factor.has_nonnegative_base() => Expr::from(factor),
                base if base.cheap_sign().is_some() => base.abs()?.pow(&factor.exponent)?,
                base => bars(base).pow(&factor.exponent)?,
            });
        }
        Ok(Expr::product(factors))
    }
}
