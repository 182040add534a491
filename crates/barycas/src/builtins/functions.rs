//! The mathematical functions: those that have descriptors, and those that are written through them.

use barycas_algebra::{Expr, Func, Named, Poly, Special, roots};
use barycas_number::Elementary::{self, *};
use barycas_number::fail;

use crate::error::Result;
use crate::eval::{Builtin, Call};
use crate::value::Value;

macro_rules! unary {
    ($name:literal, $help:literal, $argument:literal, $function:expr) => {
        Builtin::plain(concat!($name, "(x)"), 1, $help, concat!($name, "(", $argument, ")"), |call| {
            each(call, &$function)
        })
    };
}

pub(super) const ALL: &[Builtin] = &[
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
    unary!("cot", "Cotangent.", "pi/6", |x| x.cos()?.over(x.sin()?)),
    unary!("sec", "Secant.", "pi/3", |x| reciprocal(x, Cos)),
    unary!("csc", "Cosecant.", "pi/6", |x| reciprocal(x, Sin)),
    unary!("coth", "Hyperbolic cotangent.", "1", |x| reciprocal(x, Tanh)),
    unary!("sech", "Hyperbolic secant.", "0", |x| reciprocal(x, Cosh)),
    unary!("factorial", "gamma(x + 1), also written x!.", "10", |x| (x + 1).gamma()),
    Builtin::plain("beta(a, b)", 2, "Beta function.", "beta(1/2, 3/2)", |call| {
        Ok(Expr::beta(&call.scalar(0)?, &call.scalar(1)?)?.into())
    }),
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
    unary!("log10", "Logarithm to base ten.", "1000", |x| x.log()?.over(Expr::from(10).log()?)?.simplified()),
    Builtin::plain(
        "atan2(y, x)",
        2,
        "The angle of the point (x, y), above -pi and up to pi.",
        "atan2(1, -1)",
        |call| {
            let y = call.scalar(0)?;
            call.evaluator.note_function_of(&y);
            each(call, &|x| Expr::call(Func::Atan2, vec![y.clone(), x.clone()]))
        },
    ),
    Builtin::plain("Rational(p, q)", 2, "p/q, as SymPy writes it.", "Rational(1, 2)", |call| {
        Ok(call.scalar(0)?.over(call.scalar(1)?)?.into())
    }),
];

/// One built-in for each descriptor.
pub(super) const DESCRIBED: &[Builtin] = &{
    let mut all = [ALL[0]; Named::ALL.len()];
    let mut at = 0;
    while at < all.len() {
        let own = Named::ALL[at].descriptor();
        all[at] = Builtin::plain(own.signature, own.arity(), own.help, own.example, described);
        if matches!(Named::ALL[at], Named::Special(Special::MittagLeffler | Special::ExpInt)) {
            all[at].arguments[0] -= 1;
        }
        at += 1;
    }
    all
};

/// A last parameter that is left out is 1.
fn described(call: &mut Call) -> Result<Value> {
    let Some(function) = Named::called(call.name()) else { fail!(UnknownName, "`{}` has no descriptor", call.name()) };
    let mut parameters = (0..call.plain.len() - 1).map(|at| call.scalar(at)).collect::<Result<Vec<_>>>()?;
    parameters.resize(function.descriptor().arity() - 1, Expr::one());
    parameters.iter().for_each(|parameter| call.evaluator.note_function_of(parameter));
    let is_root = matches!(function, Named::Basic(Elementary::Sqrt | Elementary::Log));
    call.operand(call.plain.len() - 1)?.map(&mut |x| {
        call.evaluator.note_function_of(x);
        if is_root {
            call.evaluator.note_radicand(x);
        }
        Ok(function.at([&parameters[..], std::slice::from_ref(x)].concat())?)
    })
}

/// Applies `function` to each entry of the last argument.
pub(super) fn each(call: &mut Call, function: &dyn Fn(&Expr) -> barycas_number::Result<Expr>) -> Result<Value> {
    call.operand(call.plain.len() - 1)?.map(&mut |x| {
        call.evaluator.note_function_of(x);
        Ok(function(x)?)
    })
}

fn heaviside(call: &mut Call) -> Result<Value> {
    let half = Expr::ratio(1, 2);
    let excess = if call.plain.len() == 2 { call.scalar(1)? - &half } else { Expr::zero() };
    let step = call.operand(0)?;
    step.map(&mut |x| {
        call.evaluator.note_function_of(x);
        let sign = x.real("the argument of a step")?.apply(Sign)?;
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
    values.iter().for_each(|value| call.evaluator.note_function_of(value));
    let Some((first, rest)) = values.split_first() else {
        fail!(BadArgument, "the list is empty"; "give at least one entry")
    };
    let choose = |a: Expr, b: &Expr| match a.compare(b)? {
        Some(order) => Ok(if order.is_lt() == (function == Func::Min) { a } else { b.clone() }),
        None => Expr::call(function, vec![a, b.clone()])?.within_limits(),
    };
    Ok(rest.iter().try_fold(first.clone(), choose)?.into())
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
