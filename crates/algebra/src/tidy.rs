//! Rewriting a result into the short form that a textbook would print. The value never changes.

use barycas_number::{Elementary, Error, Result, control};

use crate::domain::factored;
use crate::{Atom, Expr, Factor, Func, Holds, Symbol};

impl Expr {
    /// The shortest of a few equal forms.
    pub fn simplified(&self) -> Result<Expr> {
        if self.as_rational().is_some() {
            return Ok(self.clone());
        }
        let cancelled = |value: &Expr| -> Result<Expr> {
            let (numerator, denominator) = value.as_fraction()?;
            let quotient = Expr::quotient(numerator, denominator)?;
            Ok(shortest(vec![quotient.clone(), factored(&quotient)?]))
        };
        let mut forms = vec![self.clone()];
        let mut attempt = |form: &dyn Fn() -> Result<Expr>| {
            forms.extend(control::attempt(30_000, form)?);
            Ok::<_, Error>(())
        };
        attempt(&|| self.expand())?;
        attempt(&|| cancelled(self))?;
        if self.has_call() {
            attempt(&|| {
                let (numerator, denominator) = self.with_fewer_functions()?.as_fraction()?;
                cancelled(&numerator.with_canonical_waves()?.over(denominator.with_canonical_waves()?)?)
            })?;
        }
        Ok(shortest(forms))
    }

    /// Zero if this vanishes, and otherwise one quotient if it has several denominators.
    pub fn shortened(&self) -> Result<Expr> {
        if self.terms().len() < 2 {
            return Ok(self.clone());
        }
        if self.vanishes()? { Ok(Expr::zero()) } else { self.cancel()?.expand() }
    }

    fn has_call(&self) -> bool {
        self.any_factor(|factor| matches!(factor.base, Atom::Call(..)))
    }

    /// A function of `variable`, collected by its exponentials and waves, with simple coefficients.
    pub fn tidied(&self, variable: &Symbol) -> Result<Expr> {
        let mut forms = self.expand_in(variable)?.collected_forms(variable)?;
        let modes = self.parts_in(variable)?;
        let is_wave =
            |factor: &Factor| matches!(factor.base, Atom::Call(Func::Basic(Elementary::Sin | Elementary::Cos), _));
        if self.factors().any(is_wave) {
            let parts = modes.iter().map(|(mode, amplitude)| amplitude.times(mode)).collect::<Result<Vec<_>>>()?;
            forms.extend(Expr::sum(parts).collected_forms(variable)?);
        }
        // Exponentials that pair off read better as hyperbolic functions.
        let mut paired = Vec::new();
        for (mode, amplitude) in &modes {
            let Some(growth) = mode.factors().find(|factor| factor.base == Atom::E).map(|factor| &factor.exponent)
            else {
                paired.push(amplitude.times(mode)?);
                continue;
            };
            let hyperbolic = growth.apply(Elementary::Cosh)? + growth.apply(Elementary::Sinh)?;
            paired.push(hyperbolic.times(&amplitude.times(&(mode * (-growth).exp()?))?)?);
        }
        if modes.iter().filter(|(mode, _)| mode.factors().any(|factor| factor.base == Atom::E)).count() > 1 {
            forms.extend(Expr::sum(paired).collected_forms(variable)?);
        }
        let best = shortest(forms);
        Ok(shortest(vec![best.clone(), best.with_roots_joined(variable)?]))
    }

    /// Roots of sums with one exponent are written as one. Where each is real, so is that.
    fn with_roots_joined(&self, variable: &Symbol) -> Result<Expr> {
        let is_root = |own: &Factor| {
            matches!(own.base, Atom::Group(_))
                && own.base.depends_on(variable)
                && own.exponent.as_rational().is_some_and(|own| !own.is_integer())
        };
        let joined = |term: &crate::Term| {
            let (roots, rest) = term.partition(is_root);
            Ok(match &roots.factors().collect::<Vec<_>>()[..] {
                [one, other] if one.exponent == other.exponent => {
                    (Expr::from(one.base.clone()) * Expr::from(other.base.clone())).expand()?.pow(&one.exponent)? * rest
                }
                _ => roots * rest,
            })
        };
        Ok(Expr::sum(self.terms().iter().map(joined).collect::<Result<Vec<_>>>()?))
    }

    fn collected_forms(&self, variable: &Symbol) -> Result<Vec<Expr>> {
        let is_transcendental =
            |factor: &Factor| factor.depends_on(variable) && !matches!(factor.base, Atom::Symbol(_) | Atom::Group(_));
        let (mut groups, mut flat) = (Vec::new(), Vec::new());
        for (mode, amplitude) in self.collect(is_transcendental) {
            let parts = amplitude.collect(|factor| factor.depends_on(variable));
            let parts = parts.into_iter().map(|(power, coefficient)| Ok(coefficient.simplified()? * power));
            let parts = parts.collect::<Result<Vec<Expr>>>()?;
            flat.extend(parts.iter().map(|part| part * &mode));
            let plain = Expr::sum(parts);
            let is_polynomial = plain.factors().all(|f| !f.depends_on(variable) || matches!(f.base, Atom::Symbol(_)));
            groups.push(if is_polynomial { plain } else { plain.simplified()? } * mode);
        }
        let grouped = Expr::sum(groups);
        let (common, rest) = grouped.split_common_factor()?;
        let is_worth_pulling = common.factors().any(|factor| !matches!(factor.base, Atom::Symbol(_)));
        Ok(vec![if is_worth_pulling { common * rest } else { grouped.clone() }, grouped, Expr::sum(flat)])
    }

    /// The closed form of an integral, tidied if it is short enough to be read.
    pub fn readable(&self) -> Result<Expr> {
        let symbols = self.symbols();
        let variables: Vec<&Symbol> = symbols.iter().filter(|symbol| symbol.is_customary_variable()).collect();
        let tidy = || match variables.as_slice() {
            _ if self.size() > 400 || self.holds(Holds::Opaque) || self.holds(Holds::Unknown) => Ok(self.clone()),
            [only] => self.tidied(only),
            _ => self.simplified(),
        };
        let tidied = control::attempt(100_000, tidy)?;
        Ok(shortest(tidied.into_iter().chain([self.clone()]).collect()))
    }

    /// About the length of the printed form.
    fn length(&self) -> u64 {
        let of_term = |term: &crate::Term| {
            let (top, bottom) =
                (term.coefficient.numer().significant_bits(), term.coefficient.denom().significant_bits());
            let of_factor = |factor: &Factor| {
                let inner = match &factor.base {
                    Atom::Group(inner) => inner.length(),
                    Atom::Call(_, arguments) => 4 + arguments.iter().map(Expr::length).sum::<u64>(),
                    _ => 0,
                };
                3 + inner + if factor.exponent.as_rational().is_some() { 0 } else { factor.exponent.length() }
            };
            2 + u64::from(top + bottom) / 4 + term.factors.iter().map(of_factor).sum::<u64>()
        };
        self.terms().iter().map(of_term).sum()
    }
}

/// The first of the shortest.
fn shortest(forms: Vec<Expr>) -> Expr {
    forms.into_iter().min_by_key(Expr::length).unwrap_or_else(Expr::zero)
}
