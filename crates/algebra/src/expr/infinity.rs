//! Infinity, which only ends an interval, and the senses in which a singular integral may be taken.

use std::cmp::Ordering;

use barycas_number::{Result, fail};

use super::{Atom, Expr, Func, Holds, Symbol};

/// How an integral passes a pole. The later includes the earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sense {
    PrincipalValue,
    FinitePart,
}

impl Expr {
    /// The end of the line in `direction`.
    pub fn infinity(direction: i32) -> Expr {
        Expr::from(Atom::Infinity) * direction
    }

    /// 1 or -1, if this is a multiple of infinity with a known sign, plus something finite.
    pub fn infinite_side(&self) -> Option<i32> {
        self.multiple_of_infinity()?.cheap_sign().filter(|sign| sign.is_ne()).map(|sign| sign as i32)
    }

    pub fn is_infinite(&self) -> bool {
        self.multiple_of_infinity().is_some()
    }

    pub(crate) fn multiple_of_infinity(&self) -> Option<Expr> {
        if !self.holds(Holds::Infinity) {
            return None;
        }
        let parts = self.collect(|factor| factor.base == Atom::Infinity);
        parts.into_iter().find(|(own, _)| own.as_atom() == Some(&Atom::Infinity)).map(|(_, multiple)| multiple)
    }

    /// As the end of an interval: infinity absorbs what is added to it and what scales it.
    pub fn as_end(&self) -> Result<Expr> {
        match self.infinite_side() {
            Some(side) => Ok(Expr::infinity(side)),
            None if self.is_infinite() => {
                fail!(Unsupported, "the side of an infinite limit depends on a symbol"; "give the symbol a value first")
            }
            None => Ok(self.clone()),
        }
    }

    /// Some point strictly between two ends, either of which may be infinite.
    pub fn between(lower: &Expr, upper: &Expr) -> Expr {
        match (lower.is_infinite(), upper.is_infinite()) {
            (false, false) => (lower + upper) * Expr::ratio(1, 2),
            (false, true) => lower + 1,
            (true, false) => upper - 1,
            (true, true) => Expr::zero(),
        }
    }

    /// A factor of value 1 that makes an integral over `variable` be taken in `sense`. As a part of the integrand, it
    /// survives whatever is done to that.
    pub fn marker(sense: Sense, variable: &Symbol) -> Expr {
        Atom::Call(Func::Marker(sense), vec![variable.into()]).into()
    }

    /// An integrand without its markers, and the sense that they ask for.
    pub fn without_markers(&self, variable: &Symbol) -> Result<(Expr, Option<Sense>)> {
        if !self.holds(Holds::Marker) {
            return Ok((self.clone(), None));
        }
        let mut found = None;
        let plain = self.map_factors(&mut |factor| {
            let (base, sense) = match &factor.base {
                Atom::Call(Func::Marker(sense), at) if at[0].depends_on(variable) => (Expr::one(), Some(*sense)),
                Atom::Group(inner) => inner.without_markers(variable)?,
                _ => return Ok(None),
            };
            found = found.max(sense);
            factor.with_parts(base, factor.exponent.clone()).map(Some)
        })?;
        Ok((plain, found))
    }

    pub(crate) fn sign_of_infinite(&self) -> Option<Ordering> {
        self.infinite_side().map(|side| side.cmp(&0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn infinity_is_beyond_every_number_and_is_no_number() {
        let (far, t) = (Expr::infinity(1), Symbol::new("t"));
        assert_eq!(Expr::pi().compare(&far).unwrap(), Some(Ordering::Less));
        assert_eq!((-&far * Expr::pi() + &t).as_end().unwrap(), Expr::infinity(-1));
        assert!(crate::numeric::enclose(&far).is_err());
        assert!(Expr::from(&t).exp().unwrap().subs(&t, far).is_err());
    }
}
