//! The methods of three papers, as published. `docs/papers.md` gives the corrections they needed.

mod chebyshev;
mod galerkin;
mod maclaurin;
mod rational;
mod screen;

use barycas_algebra::Expr;
use barycas_number::{Error, error};

pub(crate) use chebyshev::chebyshev;
pub(crate) use maclaurin::maclaurin;
pub use rational::ReplacedRows;
pub(crate) use rational::rational;

use crate::Problem;

/// Says what `method` expects, and which method fits the problem.
fn outside_class(problem: &Problem, method: &str, expected: &str) -> Error {
    let fits = [
        ("maclaurin", maclaurin::fits as fn(&Problem) -> bool),
        ("chebyshev", chebyshev::fits),
        ("rational", rational::fits),
    ];
    let help = match fits.into_iter().find(|(name, fits)| *name != method && fits(problem)) {
        Some((name, _)) => format!("`method = {name}` fits it, and so does `method = numeric`"),
        None => "`method = numeric` fits it".into(),
    };
    let found = problem.describe().unwrap_or_default();
    error!(Unsupported, "`method = {method}` expects {expected}. This one is: {}", found.trim_end_matches('.'); "{help}")
}

fn has_smooth_kernel(problem: &Problem, kernel: &Expr) -> bool {
    problem.is_rough_on_diagonal(kernel) == Ok(false)
}
