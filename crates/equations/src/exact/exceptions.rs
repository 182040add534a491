//! The values of the parameters for which a closed form was not derived, and what can be said of them.

use std::collections::BTreeSet;

use barycas_algebra::numeric::{GuardKind, guards};
use barycas_algebra::{Atom, Domain, Expr, Symbol};
use barycas_approx::{Line, Part};
use barycas_number::{Code, Error, Result, control};

use super::family::Solver;
use super::{Effort, roots};
use crate::Problem;
use crate::solution::Outcome;

/// The steps that factoring one expression may take.
const FACTORING_STEPS: u64 = 100_000;

/// Expressions in the parameters alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exceptions {
    /// The equation has no unique solution where one of these vanishes.
    singular: BTreeSet<Expr>,
    /// The derivation breaks down where one of these vanishes.
    doubtful: BTreeSet<Expr>,
    /// The derivation takes roots or logarithms of these.
    positive: BTreeSet<Expr>,
}

/// The factors of the numerator that can vanish.
fn vanishing_factors(value: &Expr) -> Result<Vec<Expr>> {
    let numerator = control::attempt(FACTORING_STEPS, || value.as_fraction())?.map_or(value.clone(), |parts| parts.0);
    let (common, rest) = numerator.split_common_factor()?;
    let bases = common.factors().filter(|factor| factor.base != Atom::E).map(|factor| Expr::from(factor.base.clone()));
    let unsigned = |value: Expr| if value.starts_negative() { -value } else { value }.split_content().1;
    Ok(bases.chain([rest]).filter(|factor| !factor.is_constant()).map(unsigned).collect())
}

impl Exceptions {
    pub fn is_empty(&self) -> bool {
        self.singular.is_empty() && self.doubtful.is_empty() && self.positive.is_empty()
    }

    pub(super) fn add_determinant(&mut self, determinant: &Expr) -> Result<()> {
        self.singular.extend(vanishing_factors(determinant)?);
        Ok(())
    }

    pub(super) fn add_divisor(&mut self, divisor: &Expr) -> Result<()> {
        self.doubtful.extend(vanishing_factors(divisor)?);
        Ok(())
    }

    /// Notes the denominators and the radicands in `value` that do not hold `x`.
    pub(super) fn add_domain_of(&mut self, value: &Expr, x: &Symbol) -> Result<()> {
        for guard in guards(value).iter().filter(|guard| guard.kind == GuardKind::Pole && !guard.value.depends_on(x)) {
            self.add_divisor(&guard.value)?;
        }
        value.walk(&mut |factor| {
            let base = Expr::from(factor.base.clone());
            let is_root = factor.exponent.as_rational().is_some_and(|exponent| !exponent.is_integer());
            self.positive.extend((is_root && !base.is_constant() && !base.depends_on(x)).then_some(base));
        });
        Ok(())
    }

    /// Whether the derivation stands with these values. What still holds a symbol is left to a later call.
    pub fn allow(&self, values: &[(Symbol, Expr)]) -> Result<bool> {
        for value in self.singular.iter().chain(&self.doubtful).chain(&self.positive) {
            let Some(there) = Error::tolerate(value.subs_all(values))? else { return Ok(false) };
            let sign = if there.is_constant() { Error::tolerate(there.sign())?.flatten() } else { continue };
            if sign.is_none_or(|sign| sign.is_eq() || (sign.is_lt() && self.positive.contains(value))) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sentences that say where the formula cannot be relied on. A doubtful value that can be named is tried.
    pub(super) fn remarks(&self, problem: &Problem, formula: &Expr, solver: Solver) -> Result<Vec<Line>> {
        let (mut singular, mut removable, mut unsettled) = (Vec::new(), Vec::new(), Vec::new());
        for value in self.singular.union(&self.doubtful) {
            let is_singular = self.singular.contains(value);
            let Some((symbol, roots)) = real_roots(value)? else {
                if is_singular { &mut singular } else { &mut unsettled }
                    .push(Part::Equation(value.clone(), Expr::zero()));
                continue;
            };
            for root in roots {
                let values = [(symbol.clone(), root.clone())];
                let list = match if is_singular { Trial::NotUnique } else { Trial::of(problem, &values, solver)? } {
                    Trial::NotUnique => &mut singular,
                    Trial::Unique if formula.subs_all(&values).is_err() => &mut removable,
                    Trial::Unique | Trial::NoProblem => continue,
                    Trial::Unsettled => &mut unsettled,
                };
                list.push(Part::Named(symbol.name().into(), root));
            }
        }
        let mut lines = Vec::new();
        lines.extend(sentence("There is no unique solution where", singular, "."));
        lines.extend(sentence("The formula has no value where", removable, ", but subs gives the solution there."));
        lines.extend(sentence("The solution may not exist, or not be the only one, where", unsettled, "."));
        for value in &self.positive {
            if !problem.domain().is_positive(value)? {
                let ending = "is positive; elsewhere subs solves the equation afresh.";
                lines.push(vec![
                    "This was derived for values at which".into(),
                    Part::Formula(value.clone()),
                    ending.into(),
                ]);
            }
        }
        Ok(lines)
    }
}

/// What the equation is like at one value of a parameter.
enum Trial {
    Unique,
    NotUnique,
    /// The equation itself means nothing there.
    NoProblem,
    Unsettled,
}

impl Trial {
    fn of(problem: &Problem, values: &[(Symbol, Expr)], solver: Solver) -> Result<Trial> {
        let Some(special) = Error::tolerate(problem.subs_all(values))? else { return Ok(Trial::NoProblem) };
        if special.check_counts().is_err() {
            return Ok(Trial::Unsettled);
        }
        Ok(match super::solve(&special, Effort::Quick, solver) {
            Ok(Some(Outcome::Solved(_))) => Trial::Unique,
            Ok(Some(Outcome::Family { .. })) => Trial::NotUnique,
            Err(cause) if cause.code == Code::NoUniqueSolution => Trial::NotUnique,
            other => Error::tolerate(other).map(|_| Trial::Unsettled)?,
        })
    }
}

/// The real roots of a polynomial in one symbol, or none at all if it has one sign.
fn real_roots(value: &Expr) -> Result<Option<(Symbol, Vec<Expr>)>> {
    let symbols = value.symbols();
    let Some(symbol) = symbols.first() else { return Ok(None) };
    let constant = Expr::from_terms(value.terms().iter().filter(|term| term.factors.is_empty()).cloned().collect());
    if !constant.is_literal_zero() && Domain::default().sign(&(value - &constant))? == constant.cheap_sign() {
        return Ok(Some((symbol.clone(), Vec::new())));
    }
    let Some(coefficients) = value.coefficients(symbol)?.filter(|_| symbols.len() == 1) else { return Ok(None) };
    let Some(found) = roots(&coefficients)? else { return Ok(None) };
    let real = found.iter().filter(|root| root.frequency.is_literal_zero()).map(|root| root.rate.simplified());
    Ok(Some((symbol.clone(), real.collect::<Result<_>>()?)))
}

fn sentence(opening: &str, places: Vec<Part>, ending: &str) -> Option<Line> {
    let mut line: Line = vec![opening.into()];
    for place in places.into_iter() {
        if !line.contains(&place) {
            line.extend((line.len() > 1).then(|| "or".into()));
            line.push(place);
        }
    }
    (line.len() > 1).then(|| [line, vec![ending.into()]].concat())
}
