//! Closed forms. Each route proposes a solution, and only one that
//! substitution proves is returned.

mod abel;
mod ansatz;
mod convolution;
mod exceptions;
mod family;
mod finish;
mod inverse;
mod laplace;
mod modes;
mod nonlinear;
mod proposal;
mod recognise;
mod remarks;
mod resolvent;
pub(crate) mod roots;
mod separable;
mod substitution;
mod systems;

use crate::model::Linear;
use barycas_algebra::{Expr, Holds};
use barycas_function::Warning;
use barycas_number::{Code, Result, control, fail};

pub(crate) use roots::complex_roots;
pub(crate) use separable::{finite_rank_matrix, separate};

use family::Solver;
use finish::Finding;
pub(crate) use finish::extended;
pub use laplace::{inverse_laplace, laplace};
pub(crate) use nonlinear::{Branches, may_end};
pub(crate) use proposal::Effort;
use proposal::{Equation, Proposal};
pub(crate) use recognise::recognise;
pub(crate) use resolvent::{by_resolvent, resolvent};

use crate::formula::Solution;
use crate::model::Problem;
use crate::numeric;
use crate::result::Outcome;
use crate::verify::prove;

type Route = fn(&Equation) -> Result<Option<Proposal>>;

/// `solver` serves the values of the parameters that the closed form leaves out.
pub(crate) fn solve(problem: &Problem, effort: Effort, solver: Solver) -> Result<Option<Outcome>> {
    if problem.statements().any(|statement| statement.holds(Holds::Inexact)) {
        return Ok(None);
    }
    if problem.unknowns.len() > 1 {
        let found = control::attempt(effort.for_finishing(), || systems::solve(problem, effort))?.flatten();
        return found.map(|found| finished(problem, found, solver)).transpose();
    }
    let Some(equation) = Equation::of(problem, effort)? else { return Ok(None) };
    let routes: [(Route, u64); 6] = [
        (abel::solve, effort.for_finishing()),
        (ansatz::weighted, effort.for_finishing()),
        (separable::fredholm, effort.for_finishing()),
        (modes::solve, effort.for_finishing()),
        (separable::volterra, effort.for_guessing()),
        (ansatz::from_data, effort.for_guessing()),
    ];
    let is_initial = || {
        let is_finite = |own: &Linear| own.points.iter().all(|point| !point.at.is_infinite());
        !problem.range.lower.is_infinite()
            && problem.conditions.len() == problem.orders()[0]
            && equation.conditions.iter().all(|own| is_finite(own) && own.integrals.is_empty())
            && is_finite(&equation.linear)
            && equation.linear.integrals.iter().all(|term| problem.is_volterra(term))
    };
    let routes: &[(Route, u64)] = match () {
        _ if problem.has_pole() => &[(ansatz::aerofoil, effort.for_finishing())],
        _ if problem.range.is_unbounded() && !is_initial() => {
            &[(separable::fredholm, effort.for_finishing()), (convolution::solve, effort.for_finishing())]
        }
        _ => &routes,
    };
    for &(route, budget) in routes {
        let Some(proposal) = control::attempt(budget, || route(&equation))?.flatten() else {
            continue;
        };
        if proposal.particular.is_none() {
            fail!(NoUniqueSolution, "the equation has no solution"; "a parameter lies on an eigenvalue, or the data or conditions contradict the equation");
        }
        if let Some(outcome) =
            control::attempt(effort.for_finishing(), || confirm(&equation, proposal, solver))?.flatten()
        {
            return ensure_unique(problem, outcome).map(Some);
        }
    }
    if problem.has_pole() || problem.is_complex() || !problem.conditions.is_empty() {
        return Ok(None);
    }
    let inner = |own: &Problem| solve(own, effort, solver);
    let routes: [&dyn Fn() -> Result<Option<Finding>>; 2] =
        [&|| substitution::abel(&equation, &inner), &|| laplace::solve(&equation)];
    for route in routes {
        if let Some(found) = control::attempt(effort.for_finishing() / 10, route)?.flatten() {
            return finished(problem, found, solver).map(Some);
        }
    }
    Ok(None)
}

fn finished(problem: &Problem, found: Finding, solver: Solver) -> Result<Outcome> {
    Ok(finish::outcome(found.solutions(problem, Some((solver, &|special| solve(special, Effort::Quick, solver))))?))
}

/// A proved solution, and whether it is known to be the only one.
enum Proved {
    Solution(Box<Solution>, bool),
    Family(Outcome),
}

fn confirm(equation: &Equation, proposal: Proposal, solver: Solver) -> Result<Option<Proved>> {
    let (problem, x) = (equation.problem, equation.problem.x());
    let formula = proposal.particular.unwrap_or_else(Expr::zero).closed()?.0;
    if formula.holds(Holds::Integral) {
        return Ok(None);
    }
    let formula = formula.tidied(x)?;
    let Some(conditions) = prove(problem, std::slice::from_ref(&formula))? else { return Ok(None) };
    if !proposal.homogeneous.is_empty() {
        let homogeneous = proposal.homogeneous.iter().map(|function| function.tidied(x)).collect::<Result<Vec<_>>>()?;
        for function in &homogeneous {
            if function.is_zero()? != Some(false) || prove(problem, &[&formula + function])?.is_none() {
                return Ok(None);
            }
        }
        return Ok(Some(Proved::Family(Outcome::Family { particular: formula, homogeneous })));
    }
    if conditions.iter().any(|condition| condition.value().depends_on(x)) {
        return Ok(None);
    }
    let mut found = Finding {
        steps: proposal.steps,
        exceptions: proposal.exceptions,
        ..Finding::by_substitution(vec![formula], conditions, proposal.method)
    };
    if let Some(leading) = equation.linear.coefficients.last().filter(|leading| !leading.depends_on(x)) {
        found.exceptions.add_divisor(leading)?;
    }
    let solution =
        found.solutions(problem, Some((solver, &|special| solve(special, Effort::Quick, solver))))?.swap_remove(0);
    Ok(Some(Proved::Solution(Box::new(solution), proposal.is_complete)))
}

/// A guessed solution may have companions outside the guess, which a rough numerical solve would meet.
fn ensure_unique(problem: &Problem, proved: Proved) -> Result<Outcome> {
    let mut solution = match proved {
        Proved::Family(family) => return Ok(family),
        Proved::Solution(solution, true) => return Ok((*solution).into()),
        Proved::Solution(solution, false) => *solution,
    };
    match numeric::solve(&if problem.is_complex() { problem.split()? } else { problem.clone() }, 2, None) {
        Ok(rough) => solution.warnings.extend(barycas_function::Function::warnings(&rough[0])?),
        Err(cause) if matches!(cause.code, Code::NoUniqueSolution | Code::IllPosed | Code::Interrupted) => {
            return Err(cause);
        }
        Err(_) => solution.warnings.push(Warning {
            code: "other-solutions",
            message: "this solves the equation, but was not shown to be the only solution".into(),
        }),
    }
    Ok(solution.into())
}
