//! Exact matrix algebra.

use barycas_algebra::{Condition, Expr, linear};
use barycas_number::fail;

use crate::error::Result;
use crate::eval::{Builtin, Call};
use crate::matrix::{exact_rows, invert, square};
use crate::value::Value;

pub(super) const ALL: &[Builtin] = &[
    Builtin::plain(
        "det(A)",
        1,
        "The determinant, by fraction-free elimination.",
        "det([[1, 1/2], [1/2, a]])",
        |call| Ok(linear::determinant(&square(&call.operand(0)?)?)?.into()),
    ),
    Builtin::plain("trace(A)", 1, "The sum of the diagonal.", "trace([[1, 2], [3, 4]])", trace),
    Builtin::plain(
        "transpose(A)",
        1,
        "Rows as columns. A list becomes one column.",
        "transpose([[1, 2], [3, 4]])",
        |call| {
            let value = call.operand(0)?;
            Ok(linear::transpose(&if value.is_matrix() { value.matrix()? } else { vec![value.vector()?] }).into())
        },
    ),
    Builtin::plain("inverse(A)", 1, "The inverse matrix.", "inverse([[1, 1/2], [1/2, 1/3]])", |call| {
        Ok(invert(&square(&call.operand(0)?)?)?.into())
    }),
    Builtin::plain(
        "linsolve(A, b)",
        2,
        "The solution of A x = b, for a list or a matrix b.",
        "linsolve([[2, 1], [1, 3]], [1, sqrt(2)])",
        solve,
    ),
];

fn trace(call: &mut Call) -> Result<Value> {
    let diagonal = match call.operand(0)? {
        Value::Maclaurin(matrix) if matrix.has_cheap_entries() => {
            barycas_number::control::map(matrix.size(), 100.0 * matrix.size() as f64, |i| matrix.row(i, i..i + 1))?
                .concat()
        }
        Value::Maclaurin(matrix) => {
            matrix.rows()?.into_iter().enumerate().map(|(i, mut row)| row.swap_remove(i)).collect()
        }
        other => square(&other)?.into_iter().enumerate().map(|(i, mut row)| row.swap_remove(i)).collect(),
    };
    Ok(Expr::sum(diagonal).into())
}

fn solve(call: &mut Call) -> Result<Value> {
    let (matrix, right) = (call.operand(0)?.matrix()?, call.operand(1)?);
    let columns = if right.is_matrix() { right.matrix()? } else { linear::transpose(&[right.vector()?]) };
    if columns.len() != matrix.len() {
        fail!(BadArgument, "the matrix has {} rows but the right side has {}", matrix.len(), columns.len(); "give one entry for each row");
    }
    let (solution, determinant) = linear::solve_with_minor(&exact_rows(matrix)?, &exact_rows(columns)?)?;
    // A factor of the determinant may cancel from the solution, which then hides where it is not the only one.
    if !determinant.is_constant() {
        let mut hidden = determinant.as_fraction()?.0;
        for entry in solution.iter().flatten() {
            hidden = hidden.over(entry.as_fraction()?.1)?.as_fraction()?.0;
        }
        let conditions = (!hidden.is_constant()).then(|| Condition::NonZero(hidden.split_content().1));
        call.evaluator.warn_of_conditions(conditions.as_slice())?;
    }
    Ok(if right.is_matrix() { solution.into() } else { solution.concat().into() })
}
