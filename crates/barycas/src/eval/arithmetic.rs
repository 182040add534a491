//! Sums, products and powers of numbers, lists and matrices.

use barycas_algebra::{Expr, linear};
use barycas_number::{control, fail};
use barycas_syntax::{Node, Operation};

use super::Evaluator;
use crate::error::{At, Result};
use crate::matrix::{invert, square};
use crate::value::{Room, Value};

impl Evaluator<'_> {
    pub(super) fn sum(&mut self, terms: &[(bool, Node)]) -> Result<Value> {
        let mut values = Vec::with_capacity(terms.len());
        for (is_subtracted, node) in terms {
            let term = self.operand(node)?;
            values.push(if *is_subtracted { term.map(&mut |value| Ok(-value)).at(node.span)? } else { term });
            if !matches!(values.last(), Some(Value::Scalar(_))) {
                values = vec![total(values).at(node.span)?];
            }
        }
        total(values)
    }

    pub(super) fn product(&mut self, factors: &[(bool, Node)]) -> Result<Value> {
        let (mut scalars, mut matrices) = (Vec::new(), None::<Value>);
        let mut number = Expr::one();
        for (divides, node) in factors {
            let factor = self.operand(node)?;
            match if *divides { power(&factor, &Expr::from(-1)).at(node.span)? } else { factor } {
                Value::Scalar(value) if value.as_rational().is_some() => number = (number * value).within_limits()?,
                Value::Scalar(value) => scalars.push(value),
                next => {
                    matrices =
                        Some(matrices.map_or_else(|| Ok(next.clone()), |left| multiply(&left, &next)).at(node.span)?)
                }
            }
        }
        let scalar = Expr::product(scalars) * number;
        matrices.map_or_else(
            || Ok(multiplied_out(scalar.clone())?.into()),
            |list| list.map(&mut |value| multiplied_out(value * &scalar)),
        )
    }
}

pub(crate) fn total(terms: Vec<Value>) -> Result<Value> {
    let (mut scalars, mut lists) = (Vec::new(), None::<Value>);
    for term in terms {
        match (term, &lists) {
            (Value::Scalar(value), _) => scalars.push(value),
            (list, None) => lists = Some(list.map(&mut |value| Ok(value.clone()))?),
            (list, Some(sum)) => lists = Some(add(sum, &list, &mut Room::default())?),
        }
    }
    let scalar = Expr::sum(scalars);
    lists.iter().try_for_each(|list| Room::default().reserve(&scalar, list.entries()))?;
    lists.map_or_else(|| Ok(scalar.clone().into()), |list| list.map(&mut |value| Ok(value + &scalar)))
}

/// A product of sums of constants reads best multiplied out, where that is cheap.
fn multiplied_out(value: Expr) -> Result<Expr> {
    if !value.is_constant() || value.as_rational().is_some() || value.size() > 200 {
        return Ok(value);
    }
    let expanded = control::attempt(2_000, || value.expand())?;
    Ok(expanded.filter(|expanded| expanded.terms().len() <= 8).unwrap_or(value))
}

/// Pairs off the entries of two lists, or takes one value with each entry of a list.
pub(super) fn entrywise(operation: Operation, left: &Value, right: &Value, room: &mut Room) -> Result<Value> {
    control::checkpoint()?;
    let mut each = |a: &Value, b: &Value| entrywise(operation, a, b, room);
    let entries: Result<_> = match (left.items()?, right.items()?) {
        (Some(a), Some(b)) if a.len() == b.len() && left.is_matrix() == right.is_matrix() => {
            a.iter().zip(b.iter()).map(|(a, b)| each(a, b)).collect()
        }
        (Some(_), Some(_)) => {
            fail!(BadArgument, "lists of different shapes cannot be combined entry by entry"; "give them the same lengths")
        }
        (Some(a), None) => a.iter().map(|a| each(a, right)).collect(),
        (None, Some(b)) => b.iter().map(|b| each(left, b)).collect(),
        (None, None) => {
            let (a, b) = (left.scalar()?, right.scalar()?);
            let value = match operation {
                Operation::Multiply => a * b,
                Operation::Divide => a.over(b)?,
                Operation::Raise => a.pow(b)?,
            };
            return Ok(room.admit(multiplied_out(value.within_limits()?)?)?.into());
        }
    };
    entries.map(Value::List)
}

fn add(left: &Value, right: &Value, room: &mut Room) -> Result<Value> {
    match (left.items()?, right.items()?) {
        (Some(a), Some(b)) if a.len() == b.len() => {
            Ok(Value::List(a.iter().zip(b.iter()).map(|(a, b)| add(a, b, room)).collect::<Result<_>>()?))
        }
        (None, None) => Ok(room.admit(left.scalar()? + right.scalar()?)?.into()),
        _ => fail!(BadArgument, "lists of different shapes cannot be added"; "give them the same lengths"),
    }
}

/// A list is a row on the left of a product, and a column on the right.
fn multiply(left: &Value, right: &Value) -> Result<Value> {
    let a = if left.is_matrix() { left.matrix()? } else { vec![left.vector()?] };
    let b = if right.is_matrix() { right.matrix()? } else { linear::transpose(&[right.vector()?]) };
    if a[0].len() != b.len() || b.is_empty() {
        fail!(BadArgument, "the left factor has {} columns but the right one has {} rows", a[0].len(), b.len(); "transpose one of them");
    }
    Room::check_entries(a.len().saturating_mul(b[0].len()))?;
    let (columns, mut room) = (linear::transpose(&b), Room::default());
    let mut row =
        |row: &Vec<Expr>| columns.iter().map(|column| room.admit(Expr::dot(row, column)?.within_limits()?)).collect();
    let product = a.iter().map(&mut row).collect::<Result<Vec<Vec<Expr>>>>()?;
    Ok(match (left.is_matrix(), right.is_matrix()) {
        (true, true) => product.into(),
        (false, false) => product[0][0].clone().into(),
        _ => product.concat().into(),
    })
}

pub(super) fn power(base: &Value, exponent: &Expr) -> Result<Value> {
    if !base.is_matrix() {
        return base.map(&mut |base| multiplied_out(base.pow(exponent)?));
    }
    let Some(count) = exponent.as_i64() else {
        fail!(BadArgument, "a matrix has only whole powers"; "use an integer exponent");
    };
    let rows = square(base)?;
    let mut power = Value::from(linear::identity(rows.len()));
    let base = if count < 0 { invert(&rows)? } else { rows }.into();
    for bit in (0..64 - count.unsigned_abs().leading_zeros()).rev() {
        power = multiply(&power, &power)?;
        if count.unsigned_abs() >> bit & 1 == 1 {
            power = multiply(&power, &base)?;
        }
    }
    Ok(power)
}
