//! Sentences that say where a closed form in parameters cannot be relied on.

use barycas_algebra::{Domain, Expr, Symbol};
use barycas_function::{Line, Part};
use barycas_number::{Code, Error, Result};

use super::exceptions::Exceptions;
use super::roots::roots;
use crate::model::Problem;
use crate::result::Outcome;

/// Looks briefly for a closed form.
pub(super) type QuickSolver<'a> = &'a dyn Fn(&Problem) -> Result<Option<Outcome>>;

impl Exceptions {
    /// A doubtful value that can be named is tried.
    pub(super) fn remarks(&self, problem: &Problem, formula: &Expr, solver: QuickSolver) -> Result<Vec<Line>> {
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
    fn of(problem: &Problem, values: &[(Symbol, Expr)], solver: QuickSolver) -> Result<Trial> {
        let Some(special) = Error::tolerate(problem.subs_all(values))? else { return Ok(Trial::NoProblem) };
        if special.check_counts().is_err() {
            return Ok(Trial::Unsettled);
        }
        Ok(match solver(&special) {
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
