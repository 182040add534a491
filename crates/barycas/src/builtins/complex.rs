//! Complex numbers.

use barycas_algebra::{Expr, Special};

use super::functions::each;
use crate::error::Result;
use crate::eval::{Builtin, Call};
use crate::value::Value;

pub(super) const ALL: &[Builtin] = &[
    Builtin::plain(
        "complex(a, b)",
        2,
        "The number a + i b. After i = complex(0, 1), write it so. Functions of complex numbers take their principal branches.",
        "i = complex(0, 1); (1 + 2i)/(3 - i)",
        |call| Ok(Expr::complex(call.scalar(0)?, call.scalar(1)?).into()),
    ),
    Builtin::plain("re(z)", 1, "The real part.", "re(complex(2, 3)^2)", |call| part(call, &|z| z.parts()[0].clone())),
    Builtin::plain("im(z)", 1, "The imaginary part.", "im(exp(complex(1, x)))", |call| {
        part(call, &|z| z.parts()[1].clone())
    }),
    Builtin::plain("conj(z)", 1, "The complex conjugate.", "conj(complex(2, 1))", |call| part(call, &Expr::conjugate)),
    Builtin::plain("arg(z)", 1, "The angle, above -pi and up to pi.", "arg(complex(-1, 1))", |call| {
        each(call, &Expr::argument)
    }),
    Builtin::plain("hankel1(order, x)", 2, "besselj + i bessely.", "N(hankel1(0, 3))", |call| hankel(call, 1)),
    Builtin::plain("hankel2(order, x)", 2, "besselj - i bessely.", "N(hankel2(0, 3))", |call| hankel(call, -1)),
];

fn part(call: &mut Call, rule: &dyn Fn(&Expr) -> Expr) -> Result<Value> {
    let holds_unknown = std::cell::Cell::new(false);
    let value = each(call, &|z| {
        holds_unknown.set(holds_unknown.get() || z.holds(barycas_algebra::Holds::Unknown));
        Ok(rule(z))
    });
    call.evaluator.seen.has_part |= holds_unknown.get();
    value
}

fn hankel(call: &mut Call, sign: i32) -> Result<Value> {
    let order = call.scalar(0)?;
    each(call, &|z| {
        let arguments = [order.clone(), z.clone()];
        Ok(Expr::complex(Special::BesselJ.at(&arguments)?, Special::BesselY.at(&arguments)? * sign))
    })
}
