//! Closed forms of linear equations in one unknown. Each route proposes a solution, and only one that
//! substitution proves is returned.

mod abel;
mod ansatz;
mod exceptions;
mod family;
mod modes;
mod roots;
mod separable;

use barycas_algebra::{Condition, Expr, Holds};
use barycas_approx::{Line, Warning};
use barycas_number::{Code, Result, control, fail};

pub(crate) use roots::roots;
pub(crate) use separable::{finite_rank_matrix, separate};

use exceptions::Exceptions;
use family::Solver;

use crate::linear::Linear;
use crate::solution::{Outcome, Solution};
use crate::verify::prove;
use crate::{Problem, numeric};

/// How much symbolic work to allow. It is counted in steps, so results do not depend on the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Quick,
    Full,
}

impl Effort {
    /// For a guess, which may well fail.
    fn for_guessing(self) -> u64 {
        if self == Effort::Quick { 6_000 } else { 1_000_000 }
    }

    /// Once the equation's class is known to have a closed form.
    fn for_finishing(self) -> u64 {
        if self == Effort::Quick { 300_000 } else { 20_000_000 }
    }
}

/// What a route proposes.
struct Proposal {
    /// `None` if the route shows that there is no solution.
    particular: Option<Expr>,
    homogeneous: Vec<Expr>,
    /// Whether the route would have found every solution.
    is_complete: bool,
    exceptions: Exceptions,
    method: &'static str,
    steps: Vec<Line>,
}

impl Proposal {
    fn unique(solution: Expr, method: &'static str, steps: Vec<Line>) -> Proposal {
        Proposal {
            particular: Some(solution),
            homogeneous: Vec::new(),
            is_complete: true,
            exceptions: Exceptions::default(),
            method,
            steps,
        }
    }
}

/// The equation and conditions of a linear problem.
struct Equation<'a> {
    problem: &'a Problem,
    linear: Linear,
    conditions: Vec<Linear>,
    effort: Effort,
}

type Route = fn(&Equation) -> Result<Option<Proposal>>;

/// `solver` serves the values of the parameters that the closed form leaves out.
pub(crate) fn solve(problem: &Problem, effort: Effort, solver: Solver) -> Result<Option<Outcome>> {
    let conditions =
        problem.conditions.iter().map(|condition| problem.linear(condition)).collect::<Result<Option<Vec<_>>>>()?;
    let Some((linear, conditions)) = problem.linear_equation()?.zip(conditions) else { return Ok(None) };
    if problem.statements().any(|statement| statement.holds(Holds::Inexact)) {
        return Ok(None);
    }
    let equation = Equation { problem, linear, conditions, effort };
    let routes: [(Route, u64); 6] = [
        (abel::solve, effort.for_finishing()),
        (ansatz::weighted, effort.for_finishing()),
        (separable::fredholm, effort.for_finishing()),
        (modes::solve, effort.for_finishing()),
        (separable::volterra, effort.for_guessing()),
        (ansatz::from_data, effort.for_guessing()),
    ];
    for (route, budget) in routes {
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
    Ok(None)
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
    let strict = conditions.iter().filter(|condition| matches!(condition, Condition::Positive(_)));
    let method = format!("{}, proved by substitution", proposal.method);
    let mut solution = Solution::new(
        problem,
        Expr::provided(formula.clone(), strict.filter_map(Condition::as_positive))?,
        method,
        true,
    );
    solution.steps = proposal.steps;
    let mut exceptions = proposal.exceptions;
    exceptions.add_domain_of(&formula, x)?;
    if let Some(leading) = equation.linear.coefficients.last().filter(|leading| !leading.depends_on(x)) {
        exceptions.add_divisor(leading)?;
    }
    if !exceptions.is_empty() {
        solution.remarks = exceptions.remarks(problem, &formula, solver)?;
        let names: Vec<String> = problem.parameters().iter().map(ToString::to_string).collect();
        let message = format!("the formula fails at some values of {}; print it to see which", names.join(", "));
        solution.warnings.extend((!solution.remarks.is_empty()).then_some(Warning { code: "conditional", message }));
        solution.members = Some((family::members(problem, &solution.formula, exceptions, solver), Vec::new()));
    }
    Ok(Some(Proved::Solution(Box::new(solution), proposal.is_complete)))
}

/// A guessed solution may have companions outside the guess, which a rough numerical solve would meet.
fn ensure_unique(problem: &Problem, proved: Proved) -> Result<Outcome> {
    let mut solution = match proved {
        Proved::Family(family) => return Ok(family),
        Proved::Solution(solution, true) => return Ok((*solution).into()),
        Proved::Solution(solution, false) => *solution,
    };
    match numeric::solve(problem, 2, None) {
        Ok(rough) => solution.warnings.extend(barycas_approx::Function::warnings(&rough[0])?),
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
