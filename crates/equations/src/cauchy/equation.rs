//! The numerical solution of an equation with a pole.

use std::sync::Arc;

use barycas_algebra::{Expr, Holds};
use barycas_collocation::Failure;
use barycas_function::Function;
use barycas_number::{Code, Mag, Result, error, fail};

use super::ends::Ends;
use super::plan::plan;
use crate::model::Problem;
use crate::numeric;
use crate::result::{Curve, Dressed, NumericSolution};

fn by_weighted_polynomials(problem: &Problem, digits: u32) -> Result<Vec<Arc<dyn Function>>> {
    let ends = Ends::of(problem)?;
    problem.check_values()?;
    if problem.statements().any(|own| own.holds(Holds::Inexact)) {
        fail!(Unsupported, "with a principal value, the data must be formulas and no numerical solutions"; "solve both equations as one system");
    }
    let name = &problem.unknowns[0];
    let found = barycas_collocation::solve_with_pole(&plan(problem, &ends)?, digits).map_err(|failure| match failure {
        Failure::Singular { is_consistent: Some(false) } if ends.is_periodic => {
            error!(NoUniqueSolution, "the equation has no solution that meets the condition"; "with a cotangent kernel of the first kind the data must have the mean zero; otherwise no condition is needed")
        }
        Failure::Singular { is_consistent: Some(false) } => {
            error!(NoUniqueSolution, "the equation has no solution that is bounded at both ends: the data do not allow it"; "leave out one of the two conditions")
        }
        Failure::Singular { .. } if ends.is_periodic && problem.conditions.is_empty() => {
            error!(MissingCondition, "the equation leaves a part of its solution free, and needs a condition"; "add a value such as {name}({}) = 0, or a total over the interval", barycas_function::describe(&problem.range.lower))
        }
        Failure::Singular { .. } => error!(NoUniqueSolution, "the equation has no solution, or many"; "a parameter lies on an eigenvalue, or the conditions do not fix the solution"),
        Failure::TooManyRefinements { reached, .. } => {
            let known = reached.map_or(0.0, |own| (-own.log10()).floor().max(0.0));
            error!(NotConverged, "only {known} of {digits} digits were reached"; "with a principal value, the data and the rest of the kernel must be smooth up to the ends")
        }
        other => numeric::of_failure(problem, other),
    })?;
    let dress = |(unknown, piecewise): (usize, barycas_collocation::Piecewise)| {
        let (error, degree): (Mag, _) = (piecewise.error(), piecewise.degree());
        let inner = NumericSolution::new(
            Curve::smooth(&problem.unknowns[unknown], &problem.range, piecewise, digits),
            Arc::default(),
        );
        Ok(Arc::new(Dressed {
            range: problem.range.clone(),
            span: problem.range.clone(),
            regular: inner.formula(problem.x().into()),
            inner: Arc::new(inner),
            offset: Expr::zero(),
            weight: ends.weight(problem, unknown)?,
            error,
            recognised: problem.describe()?,
            method: format!("A weighted polynomial of degree {degree} by least squares"),
            steps: Vec::new(),
            warnings: Vec::new(),
        }) as Arc<dyn Function>)
    };
    found.into_iter().enumerate().map(dress).collect()
}

pub(crate) fn solve(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Vec<Arc<dyn Function>>> {
    let inverted = problem.with_pole_inverted()?;
    // The unknown outside the integral brings logarithms to the ends, unless its factor is unbounded there.
    let is_rough = |ends: Ends| {
        ends.rows[0]
            .local
            .iter()
            .any(|factor| !factor.is_literal_zero() && factor.subs(problem.x(), &problem.range.upper).is_ok())
    };
    let direct = match &inverted {
        Some(_) if Ends::of(problem).map_or(true, is_rough) => None,
        _ => Some(by_weighted_polynomials(problem, digits)),
    };
    match (direct, inverted) {
        (Some(Err(cause)), None) => Err(cause),
        (Some(result), _)
            if !result.as_ref().is_err_and(|cause| matches!(cause.code, Code::Unsupported | Code::NotConverged)) =>
        {
            result
        }
        (_, inverted) => {
            let solutions =
                numeric::solve(&inverted.as_ref().unwrap_or(problem).with_memory_lowered()?, digits, guess)?;
            Ok(solutions.into_iter().map(|own| Arc::new(own) as Arc<dyn Function>).collect())
        }
    }
}
