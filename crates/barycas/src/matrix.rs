//! Values as exact matrices, for the operators and the built-ins alike.

use barycas_algebra::{Expr, linear};
use barycas_number::{Code, error, fail};

use crate::error::Result;
use crate::value::Value;

pub(crate) fn exact_rows(rows: Vec<Vec<Expr>>) -> Result<Vec<Vec<Expr>>> {
    rows.iter().map(|row| row.iter().map(|entry| Ok(entry.unrounded()?.written_out()?)).collect()).collect()
}

pub(crate) fn square(value: &Value) -> Result<Vec<Vec<Expr>>> {
    let rows = value.matrix()?;
    if rows.len() != rows[0].len() {
        fail!(BadArgument, "the matrix is {} by {}, and must be square", rows.len(), rows[0].len(); "check its rows");
    }
    exact_rows(rows)
}

pub(crate) fn invert(rows: &[Vec<Expr>]) -> Result<Vec<Vec<Expr>>> {
    Ok(linear::solve(rows, &linear::identity(rows.len())).map_err(|failure| match failure.code {
        Code::NoUniqueSolution => {
            error!(Undefined, "the matrix is singular, and has no inverse"; "its determinant is 0")
        }
        _ => failure,
    })?)
}
