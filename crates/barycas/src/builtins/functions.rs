//! The mathematical functions.

use barycas_algebra::{Expr, Func, Poly, roots};
use barycas_number::Elementary::{self, *};
use barycas_number::fail;

use crate::error::Result;
use crate::eval::{Builtin, Call};
use crate::value::Value;

macro_rules! unary {
    ($name:literal, $help:literal, $argument:literal, $function:expr) => {
        Builtin::plain(concat!($name, "(x)"), 1, $help, concat!($name, "(", $argument, ")"), |call| {
            each(call, $function)
        })
    };
}

pub(super) const ALL: &[Builtin] = &[
    unary!("abs", "Absolute value, also written |x|.", "1 - sqrt(2)", |x| x.abs()),
    unary!("sign", "-1, 0 or 1.", "pi - 22/7", |x| x.apply(Sign)),
    Builtin {
        arguments: [1, usize::MAX],
        ..Builtin::plain("min(a, b, ...)", 2, "The smallest argument, or entry of a list.", "min(pi, 22/7)", |call| {
            extreme(call, Func::Min)
        })
    },
    Builtin {
        arguments: [1, usize::MAX],
        ..Builtin::plain("max(a, b, ...)", 2, "The largest argument, or entry of a list.", "max([1, e, 2])", |call| {
            extreme(call, Func::Max)
        })
    },
    Builtin {
        arguments: [1, 2],
        ..Builtin::plain(
            "heaviside(x)",
            1,
            "The unit step: 0 for negative x, 1 for positive x, and at 0 a second argument, or else 1/2.",
            "heaviside(3)",
            heaviside,
        )
    },
    unary!("sqrt", "Square root.", "8", |x| x.sqrt()),
    unary!("exp", "Exponential.", "2 log(3)", |x| x.exp()),
    unary!("log", "Natural logarithm, also written ln.", "13/30", |x| x.log()),
    unary!("sin", "Sine.", "pi/3", |x| x.sin()),
    unary!("cos", "Cosine.", "pi/5", |x| x.cos()),
    unary!("tan", "Tangent.", "pi/6", |x| x.apply(Tan)),
    unary!("cot", "Cotangent.", "pi/6", |x| x.cos()?.over(x.sin()?)),
    unary!("sec", "Secant.", "pi/3", |x| reciprocal(x, Cos)),
    unary!("csc", "Cosecant.", "pi/6", |x| reciprocal(x, Sin)),
    unary!("sinh", "Hyperbolic sine.", "-x", |x| x.apply(Sinh)),
    unary!("cosh", "Hyperbolic cosine.", "0", |x| x.apply(Cosh)),
    unary!("tanh", "Hyperbolic tangent.", "-1", |x| x.apply(Tanh)),
    unary!("coth", "Hyperbolic cotangent.", "1", |x| reciprocal(x, Tanh)),
    unary!("sech", "Hyperbolic secant.", "0", |x| reciprocal(x, Cosh)),
    unary!("asin", "Inverse sine.", "1/2", |x| x.apply(Asin)),
    unary!("acos", "Inverse cosine.", "-1", |x| x.apply(Acos)),
    unary!("atan", "Inverse tangent.", "1", |x| x.apply(Atan)),
    unary!("asinh", "Inverse hyperbolic sine.", "-2", |x| x.apply(Asinh)),
    unary!("erf", "Error function.", "-x", |x| x.apply(Erf)),
    unary!("erfc", "Complementary error function.", "0", |x| x.apply(Erfc)),
    unary!("gamma", "Gamma function.", "5/2", |x| x.gamma()),
    unary!("factorial", "gamma(x + 1), also written x!.", "10", |x| (x + 1).gamma()),
    Builtin::plain("beta(a, b)", 2, "Beta function.", "beta(1/2, 3/2)", |call| {
        Ok(Expr::beta(&call.scalar(0)?, &call.scalar(1)?)?.into())
    }),
    Builtin {
        arguments: [2, 3],
        ..Builtin::plain(
            "mittag_leffler(alpha, beta, z)",
            3,
            "The sum of z^k / gamma(alpha k + beta) over k >= 0. With two arguments, beta is 1.",
            "mittag_leffler(1/2, -sqrt(x))",
            mittag_leffler,
        )
    },
    Builtin::plain(
        "root(polynomial, k)",
        2,
        "The k-th real root from the left of a polynomial with rational coefficients.",
        "N(root(z^3 + z + 1, 1))",
        root,
    ),
    Builtin::plain(
        "legendre_root(n, k)",
        2,
        "The k-th root from the left of the Legendre polynomial of degree n.",
        "legendre_root(3, 1)",
        |call| Ok(Expr::call(Func::LegendreRoot, vec![call.scalar(0)?, call.scalar(1)?])?.into()),
    ),
    Builtin::plain("re(z)", 1, "The real part of a complex eigenvalue.", "re(2)", |call| part(&call.value(0)?, 0)),
    Builtin::plain("im(z)", 1, "The imaginary part of a complex eigenvalue.", "im(2)", |call| part(&call.value(0)?, 1)),
    Builtin::plain("Rational(p, q)", 2, "p/q, as SymPy writes it.", "Rational(1, 2)", |call| {
        Ok(call.scalar(0)?.over(call.scalar(1)?)?.into())
    }),
];

fn each(call: &mut Call, function: fn(&Expr) -> barycas_number::Result<Expr>) -> Result<Value> {
    match call.operand(0)? {
        Value::Complex(re, im) if call.name() == "abs" => Ok((re.pow(2)? + im.pow(2)?).sqrt()?.into()),
        complex @ Value::Complex(..) => complex.scalar().map(Value::Scalar),
        value => value.map(&mut |x| Ok(function(x)?)),
    }
}

fn heaviside(call: &mut Call) -> Result<Value> {
    let half = Expr::ratio(1, 2);
    let excess = if call.plain.len() == 2 { call.scalar(1)? - &half } else { Expr::zero() };
    let step = call.operand(0)?;
    if let Value::Complex(..) = step {
        return step.scalar().map(Value::Scalar);
    }
    step.map(&mut |x| {
        let sign = x.apply(Sign)?;
        Ok((&sign + 1) * &half + (-sign.pow(2)? + 1) * &excess)
    })
}

fn reciprocal(x: &Expr, function: Elementary) -> barycas_number::Result<Expr> {
    x.apply(function)?.recip()
}

fn extreme(call: &mut Call, function: Func) -> Result<Value> {
    let values = if call.plain.len() == 1 {
        call.operand(0)?.vector()?
    } else {
        (0..call.plain.len()).map(|at| call.scalar(at)).collect::<Result<_>>()?
    };
    let Some((first, rest)) = values.split_first() else {
        fail!(BadArgument, "the list is empty"; "give at least one entry")
    };
    let choose = |a: Expr, b: &Expr| match a.compare(b)? {
        Some(order) => Ok(if order.is_lt() == (function == Func::Min) { a } else { b.clone() }),
        None => Expr::call(function, vec![a, b.clone()])?.within_limits(),
    };
    Ok(rest.iter().try_fold(first.clone(), choose)?.into())
}

fn mittag_leffler(call: &mut Call) -> Result<Value> {
    let beta = if call.plain.len() == 3 { call.scalar(1)? } else { Expr::one() };
    Ok(Expr::call(Func::MittagLeffler, vec![call.scalar(0)?, beta, call.scalar(call.plain.len() - 1)?])?.into())
}

fn root(call: &mut Call) -> Result<Value> {
    call.evaluator.locals.push("z".into());
    let value = call.scalar(0)?;
    let polynomial = value.symbols().first().map(|variable| Poly::from_expr(&value, variable)).transpose()?.flatten();
    let Some(polynomial) = polynomial.filter(|polynomial| (1..=roots::MAX_DEGREE).contains(&polynomial.degree()))
    else {
        fail!(BadArgument, "a polynomial with rational coefficients, of degree 1 to {}, is needed", roots::MAX_DEGREE; "write root(z^3 + z + 1, 1)");
    };
    Ok(roots::real_root(&polynomial, call.count(call.plain[1], "k")?)?.into())
}

fn part(value: &Value, which: usize) -> Result<Value> {
    Ok(match (value, value.items()?) {
        (Value::Complex(re, im), _) => [re, im][which].clone().into(),
        (_, Some(items)) => Value::List(items.iter().map(|item| part(item, which)).collect::<Result<_>>()?),
        (real, None) => [real.scalar()?, Expr::zero()][which].clone().into(),
    })
}
