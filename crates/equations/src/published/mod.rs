//! The methods of three papers, as published. `docs/papers.md` gives the corrections they needed.

mod chebyshev;
mod maclaurin;
mod rational;

use barycas_algebra::Expr;
use barycas_number::{Ball, Error, Result, Scalar, control, error};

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

/// Crout's elimination, which is all dot products, on rows that end in their right side.
/// A singular system gives unknown balls.
fn solve_in_balls(mut rows: Vec<Vec<Ball>>) -> Result<Vec<Ball>> {
    let size = rows.len();
    for k in 0..size {
        control::checkpoint()?;
        let (done, rest) = rows.split_at_mut(k);
        let reduce = |row: &mut [Ball], column: usize| {
            let (left, right) = row.split_at_mut(k);
            right[column - k].subtract_products(left.iter().zip(done.iter().map(|above| &above[column])));
        };
        rest.iter_mut().for_each(|row| reduce(row, k));
        let best = (0..rest.len()).fold(0, |best, i| if rest[i][k].least() > rest[best][k].least() { i } else { best });
        rest.swap(0, best);
        let inverse = Ball::one() / &rest[0][k];
        for column in k + 1..=size {
            reduce(&mut rest[0], column);
            rest[0][column] *= &inverse;
        }
    }
    let mut solution: Vec<Ball> = rows.iter_mut().filter_map(Vec::pop).collect();
    for (k, row) in rows.iter().enumerate().rev() {
        let (unknown, known) = solution.split_at_mut(k + 1);
        unknown[k].subtract_products(row[k + 1..].iter().zip(&*known));
    }
    Ok(solution)
}
