//! Functions given by cases, and finite sums. Both evaluate their arguments only as they are needed.

use barycas_algebra::Expr;
use barycas_number::{error, fail};
use barycas_syntax::{Kind, Node, Relation};

use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::value::Value;

const MOST_TERMS: usize = 100_000;

pub(super) const ALL: &[Builtin] = &[
    Builtin {
        arguments: [1, 100],
        ..Builtin::plain(
            "piecewise([value, test], ..., otherwise)",
            1,
            "The value of the first test that holds, with <, <=, > or >=. Without a last value, the function is 0 elsewhere.",
            "f(x) = piecewise([1, x < 0], [sqrt(x), x <= 4], 2); f(9/4)",
            piecewise,
        )
    },
    Builtin {
        intervals: [1, 3],
        ..Builtin::plain(
            "sum(f, k = 1..10)",
            1,
            "A finite sum over whole numbers, exactly.",
            "sum(1/k^2, k = 1..10)",
            |call| sum(call, call.intervals.len()),
        )
    },
];

/// What must be positive, and whether it may be zero, for each comparison in a test.
fn comparisons(call: &mut Call, test: &Node) -> Result<Vec<(Expr, bool)>> {
    let (sign, at_zero, left, right) = match &test.kind {
        Kind::Name(name) if matches!(name.as_str(), "true" | "True") => return Ok(Vec::new()),
        Kind::Call { name, arguments, .. } if name == "And" => {
            return Ok(arguments.iter().map(|own| comparisons(call, own)).collect::<Result<Vec<_>>>()?.concat());
        }
        Kind::Relation(Relation::Less, left, right) => (-1, false, left, right),
        Kind::Relation(Relation::LessOrEqual, left, right) => (-1, true, left, right),
        Kind::Relation(Relation::Greater, left, right) => (1, false, left, right),
        Kind::Relation(Relation::GreaterOrEqual, left, right) => (1, true, left, right),
        _ => {
            return Err(error!(BadArgument, "a test is needed here"; "compare with <, <=, > or >=, as in [1, x < 0]"))
                .at(test.span);
        }
    };
    let difference = (call.evaluator.scalar(left)? - call.evaluator.scalar(right)?) * sign;
    Ok(vec![(difference.unrounded()?.real("each side of a test").at(test.span)?, at_zero)])
}

fn piecewise(call: &mut Call) -> Result<Value> {
    let (mut cases, mut last) = (Vec::new(), Expr::zero());
    for (at, node) in call.plain.clone().into_iter().enumerate() {
        let (value, mut tests) = match &node.kind {
            Kind::List(pair) if pair.len() == 2 => (&pair[0], comparisons(call, &pair[1])?),
            _ if at + 1 == call.plain.len() => (node, Vec::new()),
            _ => return Err(error!(BadArgument, "a case is needed here"; "write it as [value, test]")).at(node.span),
        };
        let holds =
            |(test, at_zero): &(Expr, bool)| test.cheap_sign().map(|sign| sign.is_gt() || (*at_zero && sign.is_eq()));
        if tests.iter().any(|test| holds(test) == Some(false)) {
            continue;
        }
        tests.retain(|test| holds(test).is_none());
        let value = call.evaluator.scalar(value)?;
        call.evaluator.note_function_of(&value);
        if tests.is_empty() {
            last = value;
            break;
        }
        tests.iter().for_each(|(test, _)| call.evaluator.note_function_of(test));
        cases.push((value, tests));
    }
    let joined = |otherwise: Expr, (value, tests): (Expr, Vec<(Expr, bool)>)| {
        tests
            .iter()
            .rev()
            .try_fold(value, |then, (test, at_zero)| Expr::piecewise(test, *at_zero, &then, &otherwise))?
            .within_limits()
    };
    Ok(cases.into_iter().rev().try_fold(last, joined)?.into())
}

/// Over the first `count` intervals, of which the first is the innermost.
fn sum(call: &mut Call, count: usize) -> Result<Value> {
    let (mut points, node) = (vec![Vec::new()], call.plain[0]);
    for range in call.intervals[..count].iter().rev() {
        for outer in std::mem::take(&mut points) {
            let [Some(lower), Some(upper)] =
                [range.lower.subs_all(&outer)?.as_i64(), range.upper.subs_all(&outer)?.as_i64()]
            else {
                fail!(BadArgument, "the limits of a sum must be whole numbers"; "give their symbols values first; infinite sums are not supported");
            };
            if upper.saturating_sub(lower) >= (MOST_TERMS - points.len()) as i64 {
                fail!(Limit, "the sum has more than {MOST_TERMS} terms"; "sum fewer");
            }
            if upper < lower.saturating_sub(1) {
                fail!(BadArgument, "the sum runs backwards, which tools read in different ways"; "write its smaller limit first");
            }
            points.extend(
                (lower..=upper).map(|k| [outer.clone(), vec![(range.variable.clone(), Expr::from(k))]].concat()),
            );
        }
    }
    let term = |values: &Vec<_>| {
        let value = call.evaluator.with_values(values, |evaluator| evaluator.operand(node))?;
        value.map(&mut |value| Ok(value.subs_all(values)?))
    };
    crate::eval::total(points.iter().map(term).collect::<Result<_>>()?)
}
