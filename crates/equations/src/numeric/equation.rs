//! The numerical solution of an equation.

use std::sync::Arc;

use barycas_algebra::numeric::accurate;
use barycas_algebra::{Atom, Expr, Holds};
use barycas_collocation::Request;
use barycas_number::{Error, Mag, Result, Scalar};

use super::wording::{digits_in, of_shortfall};
use crate::compile::Compiled;
use crate::model::Problem;
use crate::result::{Curve, NumericSolution, Report};

/// Where inexact data are looked at: `x` in 17ths of the interval, and `t` in 31sts.
const PROBES: [i64; 5] = [1, 5, 9, 13, 16];
/// More than any numerical solution has, so that what is left is its error.
const PROBING_BITS: u32 = 4_000;

/// The largest relative error of the numerical solutions that the problem holds.
fn inherited_error(problem: &Problem) -> Result<Mag> {
    let mut atoms = Vec::new();
    for statement in problem.statements().filter(|statement| statement.holds(Holds::Inexact)) {
        statement.walk(&mut |factor| {
            atoms.extend(matches!(factor.base, Atom::Opaque { .. }).then(|| Expr::from(factor.base.clone())))
        });
    }
    let mut worst = Mag::ZERO;
    for atom in atoms {
        let (mut radius, mut size) = (Mag::ZERO, Mag::ZERO);
        for probe in PROBES {
            let point = |parts: u64| problem.range.point(&Expr::ratio(probe, parts));
            let value = atom.subs_all(&[(problem.x().clone(), point(17)?), (problem.t.clone(), point(31)?)]);
            if let Some(ball) = Error::tolerate(value.and_then(|value| accurate(&value, PROBING_BITS)))? {
                (radius, size) = (radius.max(ball.radius()), size.max(ball.mag()));
            }
        }
        worst = worst.max(radius / size);
    }
    Ok(worst)
}

/// One solution for each unknown, with an error below `10^-digits` of its size.
pub(crate) fn solve(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Vec<NumericSolution>> {
    let (reduced, checks) = problem.differentiated()?;
    problem.check_compatibility(&checks, None)?;
    let compiled = Compiled::new(&reduced)?;
    let guess = guess.filter(|_| !compiled.plan.is_linear).map(|formulas| compiled.guess(formulas)).transpose()?;
    let request = Request { digits, guess, inherited: inherited_error(problem)? };
    let found = barycas_collocation::solve(&compiled.plan, &request)
        .map_err(|shortfall| of_shortfall(problem, compiled.plan.is_linear, digits, shortfall))?;
    let is_short = found.relative > Mag::exp10(-f64::from(digits));
    let report =
        Arc::new(Report::new(problem, &compiled, checks.len(), is_short.then(|| (digits_in(found.relative), digits)))?);
    let curves =
        problem.unknowns.iter().zip(found.unknowns).map(|(name, own)| Curve::new(name, &compiled, own, digits));
    let solutions: Vec<NumericSolution> = curves.map(|curve| NumericSolution::new(curve, report.clone())).collect();
    let formulas: Vec<Expr> = solutions.iter().map(|solution| solution.formula(problem.x().into())).collect();
    problem.check_compatibility(&checks, Some(&formulas))?;
    Ok(solutions)
}
