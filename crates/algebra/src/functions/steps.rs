//! The functions with corners and jumps. They are differentiated away from those.

use barycas_number::{Elementary, Result};

use super::descriptor::{Descriptor, Notation, Values, no_form, no_rule};
use crate::numeric::Feature;
use crate::{Atom, Expr, Func};

pub(super) static ABS: Descriptor = Descriptor {
    signature: "abs(x)",
    help: "Absolute value or modulus, also written |x|.",
    example: "abs(1 - sqrt(2))",
    aliases: &[],
    spellings: ["Abs", "Abs", "abs", "np.abs", "fabs"],
    notation: Notation::Word,
    exact: |x| x[0].abs().map(Some),
    reduced: no_rule,
    slope: |x| x[0].apply(Elementary::Sign),
    features: |x| Ok(vec![(Feature::Kink, x[0].clone())]),
    expansion: None,
    far: |_, z| Ok(Some(z.size.clone())),
    values: Values::Formula(Expr::abs),
};

pub(super) static SIGN: Descriptor = Descriptor {
    signature: "sign(x)",
    help: "-1, 0 or 1. For a complex number, z/|z|.",
    example: "sign(pi - 22/7)",
    aliases: &[],
    spellings: ["sign", "Sign", "sign", "np.sign", "(double)(($0 > 0) - ($0 < 0))"],
    notation: Notation::Word,
    exact: sign,
    reduced: |x| (!x[0].is_constant()).then(|| x[0].over(x[0].abs()?)).transpose(),
    slope: |_| Ok(Expr::zero()),
    features: |x| Ok(vec![(Feature::Kink, x[0].clone())]),
    expansion: None,
    far: |_, z| Ok(Some(z.sign().into())),
    values: Values::Formula(|z| z.over(z.abs()?)),
};

pub(super) static FLOOR: Descriptor = Descriptor {
    signature: "floor(x)",
    help: "The largest whole number that is not above x.",
    example: "floor(-pi)",
    aliases: &["Floor"],
    spellings: ["floor", "Floor", "floor", "np.floor", "floor"],
    notation: Notation::Word,
    exact: floor,
    reduced: no_rule,
    slope: |_| Ok(Expr::zero()),
    features: |x| Ok(vec![(Feature::Kink, (Expr::pi() * &x[0]).sin()?)]),
    expansion: None,
    far: no_form,
    values: Values::Formula(|z| z.real("the argument of floor")),
};

fn sign(x: &[Expr]) -> Result<Option<Expr>> {
    Ok(Some(match x[0].cheap_sign() {
        Some(sign) => Expr::from(sign as i32),
        None if x[0].starts_negative() => -(-&x[0]).apply(Elementary::Sign)?,
        None => Expr::from(Atom::Call(Func::Basic(Elementary::Sign), vec![x[0].split_content().1])),
    }))
}

fn floor(x: &[Expr]) -> Result<Option<Expr>> {
    if let Some(value) = x[0].as_rational() {
        return Ok(Some(value.clone().floor().into()));
    }
    if x[0].cheap_sign().is_none() {
        return Ok(None);
    }
    let nearest = Expr::from(crate::numeric::accurate(&x[0], 64)?.mid().to_integer().unwrap_or_default());
    let [below, at, above] = [-1, 0, 1].map(|step| (&x[0] - &nearest - step).cheap_sign());
    let is_near = below.is_some_and(|sign| sign.is_ge()) && above.is_some_and(|sign| sign.is_lt());
    Ok(at.filter(|_| is_near).map(|sign| nearest - i32::from(sign.is_lt())))
}
