//! Choosing and running a method.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_approx::{Function, NodeKind};
use barycas_number::{Result, fail};

use crate::exact::{self, Effort};
use crate::published::{self, ReplacedRows};
use crate::solution::Solution;
use crate::{Problem, numeric, series};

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

pub enum Outcome {
    /// One for each unknown.
    Solved(Vec<Arc<dyn Function>>),
    /// Every `particular + sum c_k homogeneous[k]` is a solution.
    Family { particular: Expr, homogeneous: Vec<Expr> },
}

impl From<Solution> for Outcome {
    fn from(solution: Solution) -> Outcome {
        Outcome::Solved(vec![Arc::new(solution)])
    }
}

fn solved<F: Function + 'static>(solutions: Vec<F>) -> Outcome {
    Outcome::Solved(solutions.into_iter().map(|solution| Arc::new(solution) as Arc<dyn Function>).collect())
}

pub fn solve(problem: &Problem, method: &Method, digits: u32) -> Result<Outcome> {
    problem.check_counts()?;
    match method {
        Method::Auto { guess } => match (exact::solve(problem, Effort::Quick)?, problem.parameters().first()) {
            (Some(outcome), _) => Ok(outcome),
            (None, Some(symbol)) => match exact::solve(problem, Effort::Full)? {
                Some(outcome) => Ok(outcome),
                None => {
                    fail!(Unsupported, "no closed form was found, and a numerical solution needs a value for `{symbol}`";
                    "give it one first, as in {symbol} = 1/2")
                }
            },
            (None, None) => numeric::solve(problem, digits, guess.as_deref()).map(solved),
        },
        Method::Exact => match exact::solve(problem, Effort::Full)? {
            Some(outcome) => Ok(outcome),
            None => {
                fail!(Unsupported, "no closed form was found"; "use `method = numeric`, or `method = series` for a Volterra equation")
            }
        },
        Method::Series { n } => series::solve(problem, *n).map(solved),
        Method::Numeric { guess } => numeric::solve(problem, digits, guess.as_deref()).map(solved),
        Method::Maclaurin { n, fix } => published::maclaurin(problem, *n, fix.as_ref()).map(Outcome::from),
        Method::Chebyshev { n, dx, gauss } => published::chebyshev(problem, *n, dx, *gauss).map(Outcome::from),
        Method::Rational { n, d, nodes, rows } => {
            published::rational(problem, *n, *d, *nodes, *rows, digits).map(Outcome::from)
        }
    }
}
