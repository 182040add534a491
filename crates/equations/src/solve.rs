//! Choosing and running a method.

use std::sync::Arc;

use barycas_algebra::{Expr, Holds, Symbol};
use barycas_approx::NodeKind;
use barycas_function::Function;
use barycas_number::{Code, Error, Result, error, fail};

use crate::closed::Search;
use crate::model::{Problem, no_interval};
use crate::published::{self, ReplacedRows};
use crate::result::{Outcome, joined};
use crate::verify::prove;
use crate::{numeric, series};

#[derive(Clone, Debug)]
pub enum Method {
    /// A closed form if one is found quickly, and otherwise the numerical solver.
    Auto {
        guess: Option<Vec<Expr>>,
    },
    Exact,
    Series {
        n: usize,
    },
    Numeric {
        guess: Option<Vec<Expr>>,
    },
    Maclaurin {
        n: usize,
        fix: Option<Expr>,
    },
    Chebyshev {
        n: usize,
        dx: Expr,
        gauss: Option<usize>,
    },
    Rational {
        n: usize,
        d: usize,
        nodes: NodeKind,
        rows: ReplacedRows,
    },
}

impl Method {
    /// One formula for each unknown.
    pub fn guess(&self) -> Option<&[Expr]> {
        if let Method::Auto { guess } | Method::Numeric { guess } = self { guess.as_deref() } else { None }
    }
}

/// The numerical solution, of a real or a complex problem.
fn numerically(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Outcome> {
    if !(problem.is_in_parts || problem.is_complex() || guess.into_iter().flatten().any(Expr::is_complex)) {
        return real_solutions(problem, digits, guess).map(Outcome::Solved);
    }
    let guess: Option<Vec<Expr>> = guess.map(|guess| guess.iter().flat_map(Expr::parts).collect());
    Ok(Outcome::Solved(joined(&real_solutions(&problem.split()?, digits, guess.as_deref())?)))
}

fn real_solutions(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Vec<Arc<dyn Function>>> {
    let count = problem.unknowns.len();
    let problem = &if problem.has_memory() { problem.with_memory_lowered()? } else { problem.clone() };
    let mut all = match () {
        _ if problem.has_pole() => crate::cauchy::solve(problem, digits, guess),
        _ if problem.range.is_unbounded() => crate::unbounded::solve(problem, digits, guess).map(shared),
        _ => numeric::solve(problem, digits, guess).map(shared),
    }?;
    all.truncate(count);
    Ok(all)
}

/// Through Volterra's form, where the highest derivative of an unknown is Caputo's.
fn with_fractions(problem: &Problem, method: &Method, digits: u32) -> Result<Outcome> {
    let is_general =
        matches!(method, Method::Auto { .. } | Method::Exact | Method::Numeric { .. } | Method::Series { .. });
    let Some(lowered) = is_general.then(|| problem.with_fractions_lowered()).transpose()?.flatten() else {
        return by_method(problem, method, digits);
    };
    let mut outcome = by_method(&lowered, method, digits)?;
    let Outcome::Solved(functions) = &mut outcome else { return Ok(outcome) };
    functions.truncate(problem.unknowns.len() / (1 + usize::from(problem.is_in_parts)));
    // Singular data, and a Riemann-Liouville derivative, can make the solution jump away from its initial value.
    for (condition, (name, function)) in
        problem.conditions.iter().flat_map(|own| problem.unknowns.iter().zip(&*functions).map(move |pair| (own, pair)))
    {
        let (start, value) = (&problem.range.lower, Symbol::internal("start"));
        let named = condition.rewrite(&mut |atom| {
            Ok((Expr::from(atom.clone()) == Expr::unknown(name, 0, start.clone())).then(|| Expr::from(&value)))
        })?;
        if !problem.is_in_parts
            && !named.holds(Holds::Unknown)
            && Error::tolerate(
                function.at(std::slice::from_ref(start)).and_then(|first| named.subs(&value, first)?.is_zero()),
            )?
            .is_none_or(|verdict| verdict == Some(false))
        {
            fail!(NoUniqueSolution, "the equation has no continuous solution with this initial value"; "with a Riemann-Liouville derivative and bounded data, the initial value must be 0");
        }
    }
    Ok(outcome)
}

fn shared<F: Function + 'static>(functions: Vec<F>) -> Vec<Arc<dyn Function>> {
    functions.into_iter().map(|function| Arc::new(function) as Arc<dyn Function>).collect()
}

fn solved_in_parts<F: Function + 'static>(parts: Vec<F>) -> Outcome {
    Outcome::Solved(joined(&shared(parts)))
}

/// The digits of a numerical solution that stands in where a closed form in parameters fails.
const STAND_IN_DIGITS: u32 = 20;

fn solved<F: Function + 'static>(solutions: Vec<F>) -> Outcome {
    Outcome::Solved(shared(solutions))
}

/// The solution for values of the parameters that a closed form leaves out.
fn solve_special(problem: &Problem) -> Result<Vec<Arc<dyn Function>>> {
    let needed: usize = problem.orders().iter().sum();
    if needed < problem.conditions.len() {
        // The order has dropped, and the conditions that are left over may hold all the same.
        let functions =
            solve_special(&Problem { conditions: problem.conditions[..needed].to_vec(), ..problem.clone() })?;
        let formulas = functions.iter().map(|own| own.at(&[problem.x().into()])).collect::<Result<Vec<_>>>()?;
        if functions.iter().all(|own| own.is_exact()) && prove(problem, &formulas)?.is_some() {
            return Ok(functions);
        }
    }
    match solve(problem, &Method::Auto { guess: None }, STAND_IN_DIGITS)? {
        Outcome::Solved(functions) => Ok(functions),
        Outcome::Family { .. } => {
            fail!(NoUniqueSolution, "with these values the equation has many solutions"; "solve it with them to see the family")
        }
    }
}

const SEARCH: Search =
    Search { numerical: &|problem, digits| numerically(problem, digits, None), special: solve_special };

/// Every real solution.
pub fn every_solution(problem: &Problem) -> Result<Vec<Outcome>> {
    problem.check_counts()?;
    if problem.has_arbitrary_function() {
        return solve(problem, &Method::Exact, STAND_IN_DIGITS).map(|only| vec![only]);
    }
    SEARCH.every(problem)
}

/// The resolvent of the operator that is the problem's equation, and its two variables.
pub fn resolvent(problem: &Problem) -> Result<(Expr, [Symbol; 2])> {
    SEARCH.resolvent(problem)
}

pub fn solve(problem: &Problem, method: &Method, digits: u32) -> Result<Outcome> {
    let problem = &problem.clone().with_initial_values()?;
    problem.check_counts()?;
    with_fractions(problem, method, digits).map_err(|cause| {
        let names: Vec<String> = problem.parameters().iter().map(ToString::to_string).collect();
        if cause.code != Code::NoUniqueSolution || names.is_empty() {
            return cause;
        }
        Error { message: format!("for general values of {}, {cause}", names.join(", ")), ..cause }
    })
}

fn by_method(problem: &Problem, method: &Method, digits: u32) -> Result<Outcome> {
    let (is_closed, numerical) = (matches!(method, Method::Auto { .. } | Method::Exact), |own: &Problem, digits| {
        numerically(own, digits, method.guess())
    });
    let search = Search { numerical: &numerical, ..SEARCH };
    match method {
        _ if problem.is_open_ended => {
            let found = is_closed.then(|| problem.check_conditions().and_then(|()| search.open_ended(problem))).transpose()?.flatten();
            found.ok_or_else(|| no_interval(problem.x()))
        }
        _ if problem.has_arbitrary_function() => is_closed.then(|| search.closed(problem)).transpose()?.flatten().ok_or_else(|| {
            error!(Unsupported, "no closed form was found in the undefined functions"; "define them, or name them as unknowns too")
        }),
        Method::Auto { .. } => search.any(problem, digits),
        Method::Exact => search.closed(problem)?.ok_or_else(|| {
            error!(Unsupported, "no closed form was found"; "use `method = numeric`, or `method = series` for a Volterra equation")
        }),
        Method::Numeric { guess } => numerically(problem, digits, guess.as_deref()),
        _ if problem.has_pole() || problem.range.is_unbounded() => {
            fail!(Unsupported, "this method takes no principal values or unbounded intervals"; "use `method = numeric`")
        }
        _ if problem.has_memory() => {
            fail!(Unsupported, "this method takes no delays, moving limits or nested integrals"; "use `method = numeric`")
        }
        Method::Series { n } if problem.is_complex() || problem.is_in_parts => {
            series::solve(&problem.split()?, *n).map(solved_in_parts)
        }
        Method::Series { n } => series::solve(problem, *n).map(solved),
        _ if problem.is_complex() || problem.is_in_parts => {
            fail!(Unsupported, "the published methods take real equations"; "use `method = numeric`")
        }
        Method::Maclaurin { n, fix } => published::maclaurin(problem, *n, fix.as_ref()).map(Outcome::from),
        Method::Chebyshev { n, dx, gauss } => published::chebyshev(problem, *n, dx, *gauss).map(Outcome::from),
        Method::Rational { n, d, nodes, rows } => {
            published::rational(problem, *n, *d, *nodes, *rows, digits).map(Outcome::from)
        }
    }
}
