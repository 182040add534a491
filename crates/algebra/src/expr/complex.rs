//! Complex values. The imaginary unit stands only as a factor of the outermost terms, and every other atom is real.
//!
//! A function of a complex value is written at once through its real and imaginary parts. So no rule for real numbers
//! can ever meet a complex one.

use barycas_number::{Elementary, Result, control, fail};

use super::{Atom, Expr, Factor, Func, Holds, Term};

/// Higher whole powers are taken in polar form.
const MOST_MULTIPLIED: u64 = 1_024;
/// The steps that shortening a modulus may take.
const MODULUS_STEPS: u64 = 3_000;

fn is_unit(factor: &Factor) -> bool {
    factor.base == Atom::I
}

impl Expr {
    /// `re + i im`. The two may themselves be complex.
    pub fn complex(re: Expr, im: Expr) -> Expr {
        re + im.turned()
    }

    pub fn is_complex(&self) -> bool {
        self.holds(Holds::Imaginary)
    }

    /// The real and the imaginary part.
    pub fn parts(&self) -> [Expr; 2] {
        if !self.is_complex() {
            return [self.clone(), Expr::zero()];
        }
        let (mut imaginary, real): (Vec<Term>, _) =
            self.terms().iter().cloned().partition(|term| term.factors.iter().any(is_unit));
        imaginary.iter_mut().for_each(|term| term.factors.retain(|factor| !is_unit(factor)));
        [real, imaginary].map(Expr::from_terms)
    }

    /// `change` applied to both parts, as any real-linear operation may be.
    pub fn by_parts(&self, mut change: impl FnMut(&Expr) -> Result<Expr>) -> Result<Expr> {
        let [re, im] = self.parts();
        Ok(Expr::complex(change(&re)?, change(&im)?))
    }

    /// Times the imaginary unit.
    pub fn turned(&self) -> Expr {
        let unit = Term { factors: vec![Factor { base: Atom::I, exponent: Expr::one() }], coefficient: 1.into() };
        Expr::from_terms(self.terms().iter().map(|term| term.times(&unit)).collect())
    }

    pub fn conjugate(&self) -> Expr {
        let [re, im] = self.parts();
        Expr::complex(re, -im)
    }

    /// Itself, if it is real. `what` names it in the error.
    pub fn real(&self, what: &str) -> Result<Expr> {
        let [re, im] = self.parts();
        if !im.vanishes()? {
            fail!(BadArgument, "{what} must be real"; "take re(...), im(...) or abs(...) of it");
        }
        Ok(re)
    }

    pub(super) fn complex_product(&self, other: &Expr) -> Expr {
        let ([a, b], [c, d]) = (self.parts(), other.parts());
        Expr::complex(&a * &c - &b * &d, a * d + b * c)
    }

    /// `re^2 + im^2`, in which waves of one angle have cancelled.
    pub(super) fn squared_modulus(&self) -> Result<Expr> {
        let [re, im] = self.parts();
        let plain = re.pow(2)? + im.pow(2)?;
        let short = control::attempt(MODULUS_STEPS, || plain.linearise_waves(&|_| true))?;
        Ok(short.filter(|short| short.size() < plain.size()).unwrap_or(plain))
    }

    /// The angle in `(-pi, pi]`.
    pub fn argument(&self) -> Result<Expr> {
        let [re, im] = self.parts();
        Expr::call(Func::Atan2, vec![im, re])
    }

    /// It takes negative numbers too.
    pub fn principal_log(&self) -> Result<Expr> {
        let size =
            if self.is_complex() { self.squared_modulus()?.log()? * Expr::ratio(1, 2) } else { self.abs()?.log()? };
        Ok(Expr::complex(size, self.argument()?))
    }

    /// It takes negative numbers too.
    pub fn principal_sqrt(&self) -> Result<Expr> {
        let ([re, im], size) = (self.parts(), self.abs()?);
        let side = match im.cheap_sign() {
            Some(side) if side.is_ne() || re.cheap_sign().is_some() => {
                if side.is_lt() {
                    -1
                } else {
                    1
                }
            }
            _ => {
                let half = self.argument()? * Expr::ratio(1, 2);
                return Ok(Expr::complex(half.cos()?, half.sin()?) * size.sqrt()?);
            }
        };
        let root = |sum: Expr| (sum * Expr::ratio(1, 2)).sqrt();
        Ok(Expr::complex(root(&size + &re)?, root(size - re)? * side))
    }

    pub(super) fn complex_exp(&self) -> Result<Expr> {
        let [re, im] = self.parts();
        Ok(Expr::complex(im.cos()?, im.sin()?) * re.exp()?)
    }

    pub(super) fn complex_wave(&self, is_sine: bool) -> Result<Expr> {
        let [re, im] = self.parts();
        let (along, across) = if is_sine { (re.sin()?, re.cos()?) } else { (re.cos()?, -re.sin()?) };
        Ok(Expr::complex(along * im.apply(Elementary::Cosh)?, across * im.apply(Elementary::Sinh)?))
    }

    /// The base or the exponent is complex.
    pub(super) fn complex_power(&self, exponent: &Expr) -> Result<Expr> {
        if self.is_literal_zero() {
            return Expr::provided(Expr::zero(), [exponent.parts()[0].clone()]);
        }
        let is_low = |count: &i64| count.unsigned_abs() <= MOST_MULTIPLIED;
        match (exponent.as_i64().filter(is_low), (exponent * 2).as_i64().filter(is_low)) {
            (Some(count @ ..0), _) => Ok(self.conjugate().pow(-count)? * self.squared_modulus()?.pow(count)?),
            (Some(count), _) => {
                let half = self.pow(count / 2)?.expand()?;
                half.times(&half)?.times(&self.pow(count % 2)?)?.within_limits()
            }
            (_, Some(halves)) if self.is_constant() => self.pow(halves.div_euclid(2))?.times(&self.principal_sqrt()?),
            _ => self.principal_log()?.times(exponent)?.exp(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Symbol;

    fn number(re: i32, im: i32) -> Expr {
        Expr::complex(re.into(), im.into())
    }

    #[test]
    fn arithmetic_is_exact() {
        assert_eq!(number(1, 2).over(number(3, -1)).unwrap() * 10, number(1, 7));
        assert_eq!(number(1, 1).pow(8).unwrap(), Expr::from(16));
        assert_eq!(number(-3, -4).sqrt().unwrap(), number(1, -2));
    }

    #[test]
    fn real_rules_leave_complex_values_alone() {
        let turned = Expr::from(&Symbol::new("x")).turned();
        assert_eq!(turned.abs().unwrap().pow(2).unwrap(), -turned.pow(2).unwrap());
        assert_eq!(turned.exp().unwrap().abs().unwrap(), Expr::one());
        let wound = (Expr::pi() * Expr::ratio(3, 2)).turned();
        assert_eq!(wound.exp().unwrap().log().unwrap(), wound * Expr::ratio(-1, 3));
    }
}
