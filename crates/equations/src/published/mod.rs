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

/// Gaussian elimination on rows that end in their right side. A singular system gives unknown balls.
fn solve_in_balls(mut rows: Vec<Vec<Ball>>) -> Result<Vec<Ball>> {
    let (size, mut product) = (rows.len(), Ball::zero());
    for k in 0..size {
        control::checkpoint()?;
        let best = (k..size).fold(k, |best, i| if rows[i][k].least() > rows[best][k].least() { i } else { best });
        rows.swap(k, best);
        let (pivot, below) = rows[k..].split_at_mut(1);
        for row in below {
            let factor = row[k].clone() / &pivot[0][k];
            for (entry, above) in row.iter_mut().zip(&pivot[0]).skip(k + 1) {
                product.set(above);
                product *= &factor;
                *entry -= &product;
            }
        }
    }
    let mut solution = vec![Ball::zero(); size];
    for (k, row) in rows.iter().enumerate().rev() {
        solution[k] = (k + 1..size).fold(row[size].clone(), |rest, j| rest - row[j].clone() * &solution[j]) / &row[k];
    }
    Ok(solution)
}
