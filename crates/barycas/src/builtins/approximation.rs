//! Approximations that converge, and the inversion of measured data.

use barycas_algebra::Expr;
use barycas_equations::{Data, Inversion, Parameter};
use barycas_number::{fail, limits};

use super::equations::solver_digits;
use super::reading::Reading;
use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::value::{Approximation, Value};

const KERNEL_DIGITS: u32 = 6;

pub(super) const ALL: &[Builtin] = &[
    Builtin {
        signature: "approximate(f, x = a..b, digits = 12)",
        help: "With one interval, a barycentric rational function without poles there, within 10^-digits of the size of f; nodes, \
            weights and values show it. With two, a closed form of a kernel that is finite on the diagonal, by default to 6 digits: \
            exponentials in place of powers and logarithms of |x-t|, or for a smooth kernel a short sum of products.",
        example: "r = approximate(|x|, x = -1..1, digits = 6); error(r)",
        arguments: [1, 1],
        intervals: [1, 2],
        options: Some(&["digits"]),
        run: approximate,
    },
    Builtin {
        signature: "invert(int(k*u(t), t = a..b), data, order = 0, noise = 0.01)",
        help: "Tikhonov's regularised solution of an equation of the first kind. The data are rows [x, y] or [x, y, sigma], or a \
            formula with x = c..d. The penalty is `alpha` times the integral of the square of the derivative of this `order`, up to 2. \
            Without `alpha`, `noise` is the root mean square residual to aim at, and is 1 with sigmas. With neither, \
            cross-validation chooses. `positive = true` keeps u from being negative, and steps gives the L-curve.",
        example: "invert(int(exp(-x t) u(t), t = 0..1), [[0, 1], [1, 0.63], [2, 0.43], [3, 0.32]], alpha = 1e-4)",
        arguments: [2, 2],
        intervals: [0, 1],
        options: Some(&["alpha", "noise", "order", "positive", "digits"]),
        run: invert,
    },
];

fn approximate(call: &mut Call) -> Result<Value> {
    let ranges = call.intervals.clone();
    ranges.iter().try_for_each(barycas_function::Range::check)?;
    call.evaluator.free_variable = Some(ranges[0].variable.clone());
    let original = call.scalar(0)?.unrounded()?.real("a function that is approximated")?;
    let (function, name) = match <[_; 2]>::try_from(ranges) {
        Ok(ranges) => {
            let digits = call
                .option("digits")
                .map_or(Ok(KERNEL_DIGITS), |node| call.digits(Some(node), limits::SOLVER_DIGITS))?;
            (barycas_equations::approximate_kernel(&original, &ranges, digits)?, "q")
        }
        Err(ranges) => (barycas_equations::approximate(&original, &ranges[0], solver_digits(call)?)?, "r"),
    };
    call.evaluator.warnings.extend(function.warnings()?);
    Ok(Value::Function(Approximation {
        function,
        name: name.into(),
        paper_name: None,
        is_solution: false,
        solved: None,
    }))
}

fn invert(call: &mut Call) -> Result<Value> {
    let reading = Reading::new(call, None)?;
    let operator = Expr::sum(reading.residuals(call)?).unrounded()?;
    let data = match call.operand(1)?.map(&mut |own| Ok(own.unrounded()?))? {
        Value::Scalar(formula) => Data::Formula(formula.real("the data")?),
        rows => Data::Rows(rows.matrix().at(call.plain[1].span)?),
    };
    let parameter = match (call.scalar_option("alpha")?, call.scalar_option("noise")?, &data) {
        (Some(_), Some(_), _) => fail!(BadArgument, "`noise` only chooses alpha"; "give one of them"),
        (Some(alpha), ..) => Parameter::Given(alpha.unrounded()?.real("alpha")?),
        (_, Some(noise), _) => Parameter::Noise(noise.unrounded()?.real("the noise")?),
        (.., Data::Rows(rows)) if rows[0].len() == 3 => Parameter::Noise(Expr::one()),
        _ => Parameter::CrossValidated,
    };
    let function = barycas_equations::invert(&Inversion {
        operator,
        x: reading.variable.clone(),
        interval: call.intervals.first().map(|own| [own.lower.clone(), own.upper.clone()]),
        data,
        parameter,
        order: call.count_option("order")?.unwrap_or(0),
        is_positive: call.word_option("positive", &[("true", true), ("false", false)])?.unwrap_or(false),
        digits: solver_digits(call)?,
    })?;
    call.evaluator.warnings.extend(function.warnings()?);
    Ok(Value::Function(Approximation {
        function,
        name: reading.unknowns[0].clone(),
        paper_name: None,
        is_solution: true,
        solved: None,
    }))
}
