//! Comparisons, which answer true or false only when that is established.

use barycas_algebra::Condition;
use barycas_number::fail;
use barycas_syntax::Relation;

use crate::error::Result;
use crate::value::Value;

/// A verdict of equality may hold only under conditions, which are added to `conditions`.
pub(super) fn decide(
    relation: Relation,
    left: &Value,
    right: &Value,
    conditions: &mut Vec<Condition>,
) -> Result<Option<bool>> {
    let side = |value: &Value| Ok::<_, crate::Error>(value.scalar()?.unrounded()?.real("each side of an inequality")?);
    let order = || Ok::<_, crate::Error>((side(left)? - side(right)?).expand()?.sign()?);
    Ok(match relation {
        Relation::Is | Relation::Equal => are_equal(left, right, conditions)?,
        Relation::NotEqual => are_equal(left, right, conditions)?.map(|equal| !equal),
        Relation::Less => order()?.map(|order| order.is_lt()),
        Relation::LessOrEqual => order()?.map(|order| order.is_le()),
        Relation::Greater => order()?.map(|order| order.is_gt()),
        Relation::GreaterOrEqual => order()?.map(|order| order.is_ge()),
    })
}

fn are_equal(left: &Value, right: &Value, conditions: &mut Vec<Condition>) -> Result<Option<bool>> {
    match (left, right, left.items()?, right.items()?) {
        (.., Some(a), Some(b)) if a.len() == b.len() => {
            let mut verdict = Some(true);
            for (a, b) in a.iter().zip(b.iter()) {
                match are_equal(a, b, conditions)? {
                    Some(false) => {
                        conditions.clear();
                        return Ok(Some(false));
                    }
                    answer => verdict = verdict.and(answer),
                }
            }
            Ok(verdict)
        }
        (.., Some(_), _) | (.., Some(_)) => Ok(Some(false)),
        (Value::Scalar(a), Value::Scalar(b), ..) => {
            let (verdict, own) = (a - b).is_zero_where()?;
            conditions.extend(own);
            Ok(verdict)
        }
        (Value::Truth(a, _), Value::Truth(b, _), ..) => Ok(a.zip(*b).map(|(a, b)| a == b)),
        (Value::Text(a) | Value::Latex(a), Value::Text(b) | Value::Latex(b), ..) => Ok(Some(a == b)),
        _ => {
            fail!(BadArgument, "{} cannot be compared with {}", left.noun(), right.noun(); "compare numbers, formulas or lists")
        }
    }
}
