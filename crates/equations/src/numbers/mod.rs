//! Equations for numbers, which may stand in integrands and limits: exactly where they are polynomial, and otherwise by
//! Newton's method.

mod newton;
mod polynomial;

use barycas_algebra::numeric::rough_value;
use barycas_algebra::{Condition, Expr, Symbol};
use barycas_number::{Result, control, fail};

pub(crate) use polynomial::solutions as polynomial_solutions;

const ALGEBRA_STEPS: u64 = 2_000_000;

/// Each solution holds a value for each unknown.
pub enum Numbers {
    /// Every real solution, under these conditions on the parameters.
    All(Vec<Vec<Expr>>, Vec<Condition>),
    /// The one that lies nearest to the guess, or the only one of linear equations.
    Chosen(Vec<Expr>),
    /// One that a search has met.
    Found(Vec<Expr>),
}

/// `equations` are to vanish.
pub fn solve_numbers(equations: &[Expr], unknowns: &[Symbol], guess: Option<&[Expr]>) -> Result<Numbers> {
    if equations.len() != unknowns.len() {
        fail!(BadArgument, "there are {} equations for {} unknown numbers", equations.len(), unknowns.len(); "give one for each");
    }
    if equations.iter().chain(guess.into_iter().flatten()).any(Expr::is_complex) {
        fail!(Unsupported, "unknown numbers are real"; "write z as complex(a, b), and solve re(...) = 0 and im(...) = 0 for [a, b]");
    }
    let equations = equations.iter().map(Expr::unrounded).collect::<Result<Vec<_>>>()?;
    let mut conditions = Vec::new();
    let exact =
        match control::with_budget(ALGEBRA_STEPS, || polynomial::solutions(&equations, unknowns, &mut conditions)) {
            Err(cause) if cause.code == barycas_number::Code::NoUniqueSolution => return Err(cause),
            found => barycas_number::Error::tolerate(found)?.flatten(),
        };
    match (exact, guess) {
        (Some(all), None) => Ok(Numbers::All(all, conditions)),
        (Some(all), Some(guess)) if conditions.is_empty() => {
            let distance = |own: &[Expr]| {
                own.iter().zip(guess).map(|(own, guess)| Ok(rough_value(&(own - guess))?.powi(2))).sum::<Result<f64>>()
            };
            let by_distance = all.into_iter().map(|own| Ok((distance(&own)?, own))).collect::<Result<Vec<_>>>()?;
            match by_distance.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, nearest)) => Ok(Numbers::Chosen(nearest)),
                None => fail!(NoUniqueSolution, "the equation has no real solution"),
            }
        }
        _ => {
            if let Some(symbol) = equations.iter().flat_map(Expr::symbols).find(|symbol| !unknowns.contains(symbol)) {
                fail!(Unsupported, "no formula was found, and a numerical root needs a value for `{symbol}`"; "give it one first, as in {symbol} = 1/2");
            }
            newton::search(&equations, unknowns, guess).map(Numbers::Found)
        }
    }
}
