//! The methods of three papers, as published. `docs/papers.md` gives the corrections they needed.

mod chebyshev;
mod galerkin;
mod maclaurin;
mod rational;
mod screen;

use barycas_algebra::Expr;
use barycas_approx::NodeKind;
use barycas_number::{Error, Result, error};
pub use rational::ReplacedRows;

use crate::formula::Solution;
use crate::model::Problem;

pub(crate) fn maclaurin(problem: &Problem, n: usize, fix: Option<&Expr>) -> Result<Solution> {
    let form =
        maclaurin::standard_form(problem).ok_or_else(|| outside_class(problem, "maclaurin", maclaurin::EXPECTED))?;
    maclaurin::solve(problem, form, n, fix)
}

pub(crate) fn chebyshev(problem: &Problem, n: usize, dx: &Expr, gauss: Option<usize>) -> Result<Solution> {
    let form =
        chebyshev::standard_form(problem).ok_or_else(|| outside_class(problem, "chebyshev", chebyshev::EXPECTED))?;
    chebyshev::solve(problem, form, n, dx, gauss)
}

pub(crate) fn rational(
    problem: &Problem,
    n: usize,
    d: usize,
    nodes: NodeKind,
    rows: ReplacedRows,
    digits: u32,
) -> Result<Solution> {
    let form =
        rational::standard_form(problem).ok_or_else(|| outside_class(problem, "rational", rational::EXPECTED))?;
    rational::solve(problem, form, n, d, nodes, rows, digits)
}

/// Says what `method` expects, and which method fits the problem.
fn outside_class(problem: &Problem, method: &str, expected: &str) -> Error {
    let fits = [
        ("maclaurin", maclaurin::standard_form(problem).is_some()),
        ("chebyshev", chebyshev::standard_form(problem).is_some()),
        ("rational", rational::standard_form(problem).is_some()),
    ];
    let help = match fits.into_iter().find(|(_, fits)| *fits) {
        Some((name, _)) => format!("`method = {name}` fits it, and so does `method = numeric`"),
        None => "`method = numeric` fits it".into(),
    };
    let found = problem.describe().unwrap_or_default();
    error!(Unsupported, "`method = {method}` expects {expected}. This one is: {}", found.trim_end_matches('.'); "{help}")
}
