//! The numerical solution that a proof is built around. Nothing that is proved rests on it.

use barycas_algebra::numeric::{enclose, rough_value, scalar};
use barycas_algebra::{Expr, Symbol};
use barycas_number::{Error, Mag, Multi, Result, Scalar, limits, precision};
use barycas_proof::Sampled;
use rug::Rational;

use super::lowering::Role;
use crate::model::Problem;
use crate::numeric;
use crate::result::NumericSolution;

/// Joints nearer to an end only close in on it.
const LEAST_JOINT: f64 = 1e-14;
const PROBES: u64 = 61;

pub(super) struct Reference<'a> {
    /// With a further unknown for each functional.
    problem: Problem,
    roles: &'a [Role],
    guess: Option<Vec<Expr>>,
    digits: u32,
    solutions: Vec<NumericSolution>,
}

impl<'a> Reference<'a> {
    pub fn new(problem: &Problem, roles: &'a [Role], guess: Option<Vec<Expr>>) -> Reference<'a> {
        let mut own = Reference { problem: problem.clone(), roles, guess, digits: 0, solutions: Vec::new() };
        for (index, role) in roles.iter().enumerate() {
            let Role::Functional(functional) = role else { continue };
            let name = Symbol::internal(&format!("functional{index}"));
            own.problem.equations.push(Expr::unknown(&name, 0, problem.x().into()) - functional);
            own.problem.unknowns.push(name);
            own.guess.iter_mut().for_each(|guess| guess.push(Expr::zero()));
        }
        own
    }

    pub fn reach(&mut self, digits: u32) -> Result<()> {
        if digits > self.digits {
            self.solutions = numeric::solve(&self.problem, digits.min(limits::SOLVER_DIGITS), self.guess.as_deref())?;
            self.digits = digits;
        }
        Ok(())
    }

    /// Each unknown of the system, with the solution that it comes from.
    fn members(&self) -> Result<Vec<(Expr, &NumericSolution)>> {
        let (x, mut functionals) = (self.problem.x(), self.solutions.len());
        let mut members = Vec::new();
        for role in self.roles.iter().rev() {
            let (unknown, order) = match role {
                Role::Derivative { unknown, order } | Role::InitialValue { unknown, order } => (*unknown, *order),
                Role::Functional(_) => {
                    functionals -= 1;
                    (functionals, 0)
                }
            };
            let formula = self.solutions[unknown].formula(x.into()).diff_n(x, order)?;
            let is_initial = matches!(role, Role::InitialValue { .. });
            members.push((
                if is_initial { formula.subs(x, &self.problem.range.lower)? } else { formula },
                &self.solutions[unknown],
            ));
        }
        members.reverse();
        Ok(members)
    }

    pub fn sampled(&mut self, digits: u32) -> Result<Vec<Sampled<'static>>> {
        self.reach(digits)?;
        let (range, bits) = (&self.problem.range, precision::bits_for(f64::from(self.digits)) + 32);
        let (start, length) = (rough_value(&range.lower)?, rough_value(&range.length())?);
        let sampled = |(formula, solution): (Expr, &NumericSolution)| {
            let mut joints: Vec<f64> = solution.joints()?.iter().map(|joint| (joint - start) / length).collect();
            joints.retain(|joint| (LEAST_JOINT..1.0 - LEAST_JOINT).contains(joint));
            joints.dedup_by(|a, b| (*a - *b).abs() < LEAST_JOINT);
            let range = range.clone();
            let at = move |fraction: &Rational| {
                let value = formula.subs(&range.variable, range.point(&fraction.clone().into())?)?;
                Ok(precision::with_bits(bits, || enclose(&value))?.mid().clone())
            };
            Ok(Sampled { at: Box::new(at), joints })
        };
        self.members()?.into_iter().map(sampled).collect()
    }

    fn largest(&self, formula: &Expr) -> Result<Mag> {
        let (range, mut largest) = (&self.problem.range, Mag::ZERO);
        for step in 0..=PROBES {
            let value = formula.subs(&range.variable, range.point(&Expr::ratio(step as i64, PROBES))?);
            let value = precision::with_bits(precision::bits_for(f64::from(self.digits)) + 32, || {
                Error::tolerate(value.and_then(|value| scalar::<Multi>(&value)))
            })?;
            largest = largest.max(value.map_or(Mag::ZERO, |value| value.mag()));
        }
        Ok(largest)
    }

    /// Of the system's unknowns, at a few points.
    pub fn size(&self) -> Result<Mag> {
        self.members()?.iter().try_fold(Mag::ZERO, |most, (formula, _)| Ok(most.max(self.largest(formula)?)))
    }

    /// The largest distance from the candidates at a few points.
    pub fn distance(&self, candidates: &[(usize, Expr)]) -> Result<Mag> {
        candidates.iter().try_fold(Mag::ZERO, |most, (unknown, candidate)| {
            Ok(most.max(self.largest(&(candidate - self.solutions[*unknown].formula(self.problem.x().into())))?))
        })
    }
}
