//! Expressions from numbers and from their parts.

use rug::{Integer, Rational};

use super::{Atom, Expr, Factor, Symbol, Term};

impl From<i64> for Expr {
    fn from(value: i64) -> Expr {
        Expr::small_half_of(value.saturating_mul(2))
            .unwrap_or_else(|| Expr::from_sorted(vec![Term::constant(value.into())]))
    }
}

impl From<i32> for Expr {
    fn from(value: i32) -> Expr {
        Expr::from(i64::from(value))
    }
}

impl From<usize> for Expr {
    fn from(value: usize) -> Expr {
        Expr::from(value as i64)
    }
}

impl From<Integer> for Expr {
    fn from(value: Integer) -> Expr {
        Expr::from(Rational::from(value))
    }
}

impl From<Rational> for Expr {
    fn from(value: Rational) -> Expr {
        let small = match (value.numer().to_i32(), value.denom().to_i64()) {
            (Some(numerator), Some(denominator @ 1..=2)) => Expr::small_half_of(2 * i64::from(numerator) / denominator),
            _ => None,
        };
        small.unwrap_or_else(|| Expr::from_sorted(vec![Term::constant(value)]))
    }
}

impl From<&Symbol> for Expr {
    fn from(symbol: &Symbol) -> Expr {
        Expr::from(Atom::Symbol(symbol.clone()))
    }
}

impl From<&Expr> for Expr {
    fn from(value: &Expr) -> Expr {
        value.clone()
    }
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Expr {
        match atom {
            Atom::Group(inner) => inner,
            Atom::Integer(value) => Expr::from(value),
            atom => Expr::raw_power(atom, Expr::one()),
        }
    }
}

impl From<&Factor> for Expr {
    fn from(factor: &Factor) -> Expr {
        Expr::from(Term { factors: vec![factor.clone()], coefficient: Rational::from(1) })
    }
}

/// The term's factors must be some of the factors of a term in normal form.
impl From<Term> for Expr {
    fn from(term: Term) -> Expr {
        if term.factors.is_empty() { Expr::from(term.coefficient) } else { Expr::from_terms(vec![term]) }
    }
}
