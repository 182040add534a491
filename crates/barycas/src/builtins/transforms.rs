//! Series, Laplace transforms and resolvents.

use std::sync::Arc;

use barycas_algebra::{Expr, Series, Symbol};
use barycas_number::{Error, fail};

use super::reading::Reading;
use crate::error::Result;
use crate::eval::{Builtin, Call};
use crate::value::{Formula, Value};

const MOST_POWER: usize = 1_000;

pub(super) const ALL: &[Builtin] = &[
    Builtin::plain(
        "series(f, x, n)",
        3,
        "The series about 0 up to the power n, with negative and fractional powers and logarithms where f has them.",
        "series(exp(sin(x)), x, 5)",
        series,
    ),
    Builtin::plain(
        "laplace(f, t, s)",
        3,
        "Laplace's transform. The formula is the integral's for large s.",
        "laplace(t sin(2t), t, s)",
        |call| transformed(call, barycas_equations::laplace),
    ),
    Builtin::plain(
        "inverse_laplace(F, s, t)",
        3,
        "The function of positive t that has this transform.",
        "inverse_laplace(1/sqrt(s^2 + 1), s, t)",
        |call| transformed(call, barycas_equations::inverse_laplace),
    ),
    Builtin {
        signature: "resolvent(int(k*u(t), t = a..x), x = a..b)",
        help: "The function r(x, t) with u = f + int r f whenever u = f + int k u, over the same limits.",
        example: "r = resolvent(int(lambda exp(x-t) u(t), t = 0..x)); r(x, t)",
        arguments: [1, 1],
        intervals: [0, 1],
        options: Some(&[]),
        run: |call| {
            let (body, parameters) = barycas_equations::resolvent(&Reading::new(call, None)?.problem(call, false)?)?;
            Ok(Value::Formula(Arc::new(Formula {
                name: "r".into(),
                parameters: parameters.into(),
                body: body.into(),
                origin: None,
            })))
        },
    },
];

fn transformed(
    call: &mut Call,
    transform: fn(&Expr, &Symbol, &Symbol) -> barycas_number::Result<Expr>,
) -> Result<Value> {
    let (old, new) = (call.variable(call.plain[1])?, call.variable(call.plain[2])?);
    call.evaluator.free_variable = Some(old.clone());
    call.operand(0)?.map(&mut |own| Ok(transform(&own.unrounded()?.written_out()?, &old, &new)?))
}

/// For positive `x`.
fn truncated(function: &Expr, x: &Symbol, power: usize) -> barycas_number::Result<Expr> {
    // A step of the method may be undefined where the series is not.
    let series = Series::of(function, x, power as f64, 20 * MOST_POWER).map_err(|cause| match cause.code {
        barycas_number::Code::Undefined => barycas_number::error!(Unsupported, "no real series was found for {x} > 0"),
        _ => cause,
    })?;
    if series.order <= power as f64 {
        fail!(Limit, "the series has too many terms"; "lower n");
    }
    let mut sum = Expr::zero();
    for term in series.terms.iter().filter(|term| term.rank <= power as f64 + 1e-9) {
        let coefficient = term.coefficient.simplified()?.subs(&Series::logarithm(), Expr::from(x).log()?)?;
        sum = sum + coefficient * Expr::from(x).pow(&term.exponent)?;
    }
    Ok(sum)
}

fn series(call: &mut Call) -> Result<Value> {
    let power = call.count(call.plain[2], "the power")?;
    let x = call.variable(call.plain[1])?;
    if power > MOST_POWER {
        fail!(Limit, "the power is above the limit of {MOST_POWER}"; "lower n");
    }
    (call.evaluator.free_variable, call.evaluator.has_series) = (Some(x.clone()), true);
    call.operand(0)?.map(&mut |function| {
        let function = call.evaluator.closed(function)?.unrounded()?;
        let sum = function.by_parts(|part| truncated(part, &x, power))?;
        let mirrored = |value: &Expr| value.subs(&x, -Expr::from(&x));
        let is_rough = barycas_algebra::numeric::indicators(&function).iter().any(|own| own.kind.is_rough());
        if is_rough
            && let Some(left) = Error::tolerate(mirrored(&function)?.by_parts(|part| truncated(part, &x, power)))?
            && !(left - mirrored(&sum)?).vanishes()?
        {
            call.evaluator.warn("conditional", format!("the series holds for {x} > 0"));
        }
        Ok(sum)
    })
}
