//! Proved bounds on the error of a solution.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_equations::Problem;
use barycas_number::error;

use super::equations::{solver_digits, with_candidates};
use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::value::{Approximation, Solved, Value};

pub(super) const ALL: &[Builtin] = &[Builtin {
    signature: "certify(equations, u(x) = candidate, x = a..b, digits = 12)",
    help: "A number for which it is proved that a solution lies within that distance of the candidate at every point, and is the \
        only one, or for a nonlinear equation the only one nearby. certify(u) takes a result of solve. It takes real equations \
        of the second kind on a finite interval. A distance too small to be seen is bounded at about `digits` digits.",
    example: "certify(u(x) = 1 + int(u(t), t = 0..x), u(x) = 1 + x + x^2/2, x = 0..1)",
    arguments: [1, 20],
    intervals: [0, 1],
    options: Some(&["digits"]),
    run: certify,
}];

fn certify(call: &mut Call) -> Result<Value> {
    let (problem, candidates, chosen) = match call.plain.len() {
        1 => of_solutions(call)?,
        _ => with_candidates(call).map(|(problem, candidates)| (problem, candidates, None))?,
    };
    let chosen = chosen.unwrap_or_else(|| (0..candidates.len()).collect());
    let asked = candidates.iter().filter_map(Expr::digits_asked_for).min().filter(|_| call.option("digits").is_none());
    let digits = asked.map_or_else(|| solver_digits(call), Ok)?;
    let chosen: Vec<_> = chosen.into_iter().map(|index| (index, candidates[index].clone())).collect();
    Ok(barycas_equations::certify(&problem, &chosen, &candidates, &call.evaluator.seen.radicands, digits)?.into())
}

/// Their problem, the formulas of all its unknowns, and which of those they are.
fn of_solutions(call: &mut Call) -> Result<(Problem, Vec<Expr>, Option<Vec<usize>>)> {
    let node = call.plain[0];
    let items = call.evaluator.value(node)?.items_or_self()?;
    let solved = |item: &Value| match item {
        Value::Function(Approximation { solved, .. }) => solved.clone(),
        _ => None,
    };
    let all: Vec<Solved> = items.iter().map(solved).collect::<Option<_>>().unwrap_or_default();
    let is_one = |first: &&Solved| {
        call.intervals.is_empty()
            && all
                .iter()
                .all(|own| Arc::ptr_eq(&own.problem, &first.problem) && own.substitutions == first.substitutions)
    };
    let Some(first) = all.first().filter(is_one) else {
        return Err(error!(BadArgument, "`certify` takes the result of one solve, or equations and a candidate";
            "write certify(u), or certify(equation, u(x) = candidate, x = a..b)"))
        .at(node.span);
    };
    let (mut problem, mut functions) = (Problem::clone(&first.problem), first.functions.to_vec());
    call.evaluator.seen.radicands = first.radicands.clone();
    for bindings in &first.substitutions {
        for radicand in &mut call.evaluator.seen.radicands {
            *radicand = radicand.subs_all(bindings)?;
        }
        problem = problem.subs_all(bindings)?;
        for function in &mut functions {
            *function = function.rebuilt(bindings)?.unwrap_or_else(|| function.clone());
        }
    }
    let formulas = functions
        .iter()
        .map(|own| own.at(&[problem.x().into()])?.unrounded())
        .collect::<barycas_number::Result<_>>()?;
    Ok((problem, formulas, Some(all.iter().map(|own| own.index).collect())))
}
