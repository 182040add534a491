//! Proved formulas as solutions, with what must be said of their parameters.

use std::sync::Arc;

use barycas_algebra::{Condition, Expr};
use barycas_function::{Function, Line, Part, Warning};
use barycas_number::{Result, control};

use super::exceptions::Exceptions;
use super::family::{self, Solver};
use super::proposal::Effort;
use super::remarks::QuickSolver;
use crate::formula::Solution;
use crate::model::Problem;
use crate::result::Outcome;
use crate::verify::prove;

/// A formula for each unknown, proved under `conditions`.
pub(super) struct Finding {
    pub formulas: Vec<Expr>,
    pub conditions: Vec<Condition>,
    pub exceptions: Exceptions,
    /// With how it was proved.
    pub method: String,
    pub steps: Vec<Line>,
}

pub(super) fn outcome(solutions: Vec<Solution>) -> Outcome {
    Outcome::Solved(solutions.into_iter().map(|own| Arc::new(own) as Arc<dyn Function>).collect())
}

/// The `formulas` as solutions of `problem`, which has a longer interval than they were found on.
pub(crate) fn extended(problem: &Problem, formulas: &[Expr], warnings: Vec<Warning>) -> Result<Option<Outcome>> {
    let proving = || Finding::proving(problem, formulas, "Continued from near its starting point");
    let Some(found) = control::attempt(Effort::Full.for_finishing(), proving)?.flatten() else { return Ok(None) };
    let mut solutions = found.solutions(problem, None)?;
    let end = Part::Named(problem.x().name().into(), problem.range.upper.clone());
    let remark = (!problem.range.is_unbounded()).then(|| vec!["It is taken as far as".into(), end, ".".into()]);
    for solution in &mut solutions {
        solution.warnings = warnings.clone();
        solution.remarks.extend(remark.clone());
    }
    Ok(Some(outcome(solutions)))
}

impl Finding {
    pub fn new(formulas: Vec<Expr>, conditions: Vec<Condition>, method: String) -> Finding {
        Finding { formulas, conditions, exceptions: Exceptions::default(), method, steps: Vec::new() }
    }

    pub fn by_substitution(formulas: Vec<Expr>, conditions: Vec<Condition>, method: &str) -> Finding {
        Finding::new(formulas, conditions, format!("{method}, proved by substitution"))
    }

    /// The `formulas`, tidied, if substitution proves them.
    pub fn proving(problem: &Problem, formulas: &[Expr], method: &str) -> Result<Option<Finding>> {
        let formulas = formulas.iter().map(|own| own.tidied(problem.x())).collect::<Result<Vec<_>>>()?;
        let conditions =
            prove(problem, &formulas)?.filter(|own| !own.iter().any(|own| own.value().depends_on(problem.x())));
        Ok(conditions.map(|conditions| Finding::by_substitution(formulas, conditions, method)))
    }

    /// With `solvers`, the equation is solved afresh at values of the parameters where a formula fails.
    pub fn solutions(mut self, problem: &Problem, solvers: Option<(Solver, QuickSolver)>) -> Result<Vec<Solution>> {
        self.formulas.iter().try_for_each(|own| self.exceptions.add_domain_of(own, problem.x()))?;
        let solvers = solvers.filter(|_| !self.exceptions.is_empty());
        let strict = || {
            self.conditions
                .iter()
                .filter(|own| matches!(own, Condition::Positive(_)))
                .filter_map(Condition::as_positive)
        };
        let solution = |(unknown, formula): (usize, &Expr)| {
            let mut solution =
                Solution::new(problem, Expr::provided(formula.clone(), strict())?, self.method.clone(), true);
            (solution.unknown, solution.steps) = (unknown, self.steps.clone());
            if let Some((solver, quick)) = solvers {
                solution.remarks = self.exceptions.remarks(problem, formula, quick)?;
                let names: Vec<String> = problem.parameters().iter().map(ToString::to_string).collect();
                let message =
                    format!("the formula fails at some values of {}; print it to see which", names.join(", "));
                solution
                    .warnings
                    .extend((!solution.remarks.is_empty()).then_some(Warning { code: "conditional", message }));
                solution.members = Some((
                    family::members(problem, unknown, &solution.formula, self.exceptions.clone(), solver),
                    Vec::new(),
                ));
            }
            Ok(solution)
        };
        self.formulas.iter().enumerate().map(solution).collect()
    }
}
