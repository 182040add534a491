//! Roots, extreme values, and `solve` for unknown numbers.

use barycas_algebra::numeric::{roots_within, supremum, with_decimals};
use barycas_algebra::{Expr, Holds, Symbol};
use barycas_equations::Numbers;
use barycas_function::Range;
use barycas_number::{error, fail};

use super::reading::Reading;
use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::value::Value;

const fn on_interval(
    signature: &'static str,
    help: &'static str,
    example: &'static str,
    run: fn(&mut Call) -> Result<Value>,
) -> Builtin {
    Builtin { intervals: [0, 1], ..Builtin::plain(signature, 1, help, example, run) }
}

pub(super) const ALL: &[Builtin] = &[
    on_interval(
        "roots(f, x = a..b)",
        "Every root of a formula or a solution in the interval, rising. If a multiple root cannot be decided, that is an error.",
        "roots(cos(x) - x/9, x = 0..10)",
        |call| {
            let (function, range) = function(call)?;
            roots(call, &function, &range)
        },
    ),
    on_interval(
        "maximum(f, x = a..b)",
        "The largest value in the interval, or at a jump its limit. No narrow peak is missed.",
        "maximum(x exp(-x), x = 0..5)",
        |call| extreme(call, 1),
    ),
    on_interval("minimum(f, x = a..b)", "The least value, likewise.", "minimum(gamma(x), x = 1..2)", |call| {
        extreme(call, -1)
    }),
];

/// A number without a formula prints as a decimal.
fn shown(call: &mut Call, value: Expr) -> Result<Expr> {
    let is_nameless = value.is_constant() && value.holds(Holds::Opaque) && !value.holds(Holds::Inexact);
    Ok(if is_nameless { with_decimals(&value, call.evaluator.digits)?.value } else { value })
}

/// The first argument as a formula, with the interval that is given or else its own.
fn function(call: &mut Call) -> Result<(Expr, Range)> {
    let value = call.value(0)?;
    let range = match (call.intervals.first(), &value) {
        (Some(range), _) => range.clone(),
        (None, Value::Function(own)) => own.function.ranges()[0].clone(),
        _ => fail!(BadArgument, "`{}` needs an interval", call.name(); "add it, as in x = 0..1"),
    };
    call.evaluator.free_variable = Some(range.variable.clone());
    Ok((call.evaluator.as_operand(value)?.scalar().at(call.plain[0].span)?, range))
}

/// Real, and in nothing but its variable.
fn plain(function: &Expr, range: &Range) -> Result<Expr> {
    range.check()?;
    let function = function.unrounded()?.with_families_written()?.real("the function")?;
    if let Some(symbol) = [&function, &range.lower, &range.upper]
        .into_iter()
        .flat_map(Expr::symbols)
        .find(|symbol| *symbol != range.variable)
    {
        fail!(BadArgument, "`{symbol}` has no value, and a number is needed here"; "give it one: {symbol} = ...");
    }
    if range.is_unbounded() {
        fail!(Unsupported, "a finite interval is needed here"; "give one, as in {} = 0..10", range.variable);
    }
    Ok(function)
}

pub(super) fn roots(call: &mut Call, function: &Expr, range: &Range) -> Result<Value> {
    let found = roots_within(&plain(function, range)?, &range.variable, &range.lower, &range.upper)?;
    Ok(found.into_iter().map(|root| shown(call, root)).collect::<Result<Vec<_>>>()?.into())
}

fn extreme(call: &mut Call, sign: i32) -> Result<Value> {
    let (function, range) = function(call)?;
    let value = supremum(&(plain(&function, &range)? * sign), &range.variable, &range.lower, &range.upper)? * sign;
    Ok(shown(call, value)?.into())
}

/// `solve` where no unknown is a function.
pub(super) fn solve(call: &mut Call, reading: &Reading, guess: Option<Vec<Expr>>) -> Result<Value> {
    let (equations, unknowns) =
        (reading.residuals(call)?, reading.constants.iter().map(|name| Symbol::new(name)).collect::<Vec<_>>());
    if let Some(range) = call.intervals.first().cloned() {
        let ([equation], true) = (&equations[..], unknowns == [range.variable.clone()]) else {
            return Err(error!(BadArgument, "an interval goes with one equation for its own variable"; "write solve(equation, x = a..b), or give a `guess`").into());
        };
        return roots(call, equation, &range);
    }
    let one = |call: &mut Call, values: Vec<Expr>| {
        let mut values = values.into_iter().map(|own| shown(call, own)).collect::<Result<Vec<_>>>()?;
        Ok::<Value, crate::Error>(if values.len() == 1 { values.swap_remove(0).into() } else { values.into() })
    };
    match barycas_equations::solve_numbers(&equations, &unknowns, guess.as_deref())? {
        Numbers::All(mut all, conditions) => {
            call.evaluator.warn_of_conditions(&conditions)?;
            match all.len() == 1 && unknowns.len() > 1 {
                true => one(call, all.swap_remove(0)),
                false => Ok(all.into_iter().map(|values| one(call, values)).collect::<Result<Vec<_>>>()?.into()),
            }
        }
        Numbers::Chosen(values) => one(call, values),
        Numbers::Found(values) => {
            if guess.is_none() {
                call.evaluator.warn(
                    "other-solutions",
                    "this is one root, and there may be others; `guess` or roots(...) may find them".into(),
                );
            }
            one(call, values)
        }
    }
}
