//! The circular functions and their inverses. The complex forms are those of DLMF 4.21 and 4.23.

use barycas_number::{Elementary, Result, fail};

use super::Named;
use super::descriptor::{Descriptor, Notation, Values, no_form, no_rule, odd};
use crate::Expr;
use crate::numeric::Feature;

pub(super) static SIN: Descriptor = Descriptor {
    signature: "sin(x)",
    help: "Sine.",
    example: "sin(pi/3)",
    aliases: &[],
    spellings: ["sin", "Sin", "sin", "np.sin", "sin"],
    notation: Notation::Command("\\sin"),
    exact: |x| x[0].sin().map(Some),
    reduced: no_rule,
    slope: |x| x[0].cos(),
    features: |x| Ok(vec![(Feature::Phase, x[0].clone())]),
    expansion: None,
    far: no_form,
    values: Values::Formula(Expr::sin),
};

pub(super) static COS: Descriptor = Descriptor {
    signature: "cos(x)",
    help: "Cosine.",
    example: "cos(pi/5)",
    aliases: &[],
    spellings: ["cos", "Cos", "cos", "np.cos", "cos"],
    notation: Notation::Command("\\cos"),
    exact: |x| x[0].cos().map(Some),
    reduced: no_rule,
    slope: |x| Ok(-x[0].sin()?),
    features: |x| Ok(vec![(Feature::Phase, x[0].clone())]),
    expansion: None,
    far: no_form,
    values: Values::Formula(Expr::cos),
};

pub(super) static TAN: Descriptor = Descriptor {
    signature: "tan(x)",
    help: "Tangent.",
    example: "tan(pi/6)",
    aliases: &[],
    spellings: ["tan", "Tan", "tan", "np.tan", "tan"],
    notation: Notation::Command("\\tan"),
    exact: |x| odd(Named::Basic(Elementary::Tan), &x[0])?.map_or_else(|| x[0].tan(), |value| Ok(Some(value))),
    reduced: |x| x[0].sin()?.over(x[0].cos()?).map(Some),
    slope: |x| Ok(x[0].apply(Elementary::Tan)?.pow(2)? + 1),
    features: |x| Ok(vec![(Feature::Pole, x[0].cos()?)]),
    expansion: None,
    far: no_form,
    values: Values::Formula(|z| Ok(-z.turned().apply(Elementary::Tanh)?.turned())),
};

pub(super) static ASIN: Descriptor = Descriptor {
    signature: "asin(x)",
    help: "Inverse sine.",
    example: "asin(1/2)",
    aliases: &[],
    spellings: ["asin", "ArcSin", "asin", "np.arcsin", "asin"],
    notation: Notation::Command("\\arcsin"),
    exact: |x| familiar_angle(Elementary::Asin, &x[0]),
    reduced: no_rule,
    slope: |x| (-x[0].pow(2)? + 1).pow(Expr::ratio(-1, 2)),
    features: ends,
    expansion: None,
    far: no_form,
    values: Values::Formula(complex_asin),
};

pub(super) static ACOS: Descriptor = Descriptor {
    signature: "acos(x)",
    help: "Inverse cosine.",
    example: "acos(-1)",
    aliases: &[],
    spellings: ["acos", "ArcCos", "acos", "np.arccos", "acos"],
    notation: Notation::Command("\\arccos"),
    exact: |x| familiar_angle(Elementary::Acos, &x[0]),
    reduced: |x| Ok(Some(Expr::pi() * Expr::ratio(1, 2) - x[0].apply(Elementary::Asin)?)),
    slope: |x| Ok(-(ASIN.slope)(x)?),
    features: ends,
    expansion: None,
    far: no_form,
    values: Values::Formula(|z| Ok(Expr::pi() * Expr::ratio(1, 2) - complex_asin(z)?)),
};

pub(super) static ATAN: Descriptor = Descriptor {
    signature: "atan(x)",
    help: "Inverse tangent.",
    example: "atan(1)",
    aliases: &[],
    spellings: ["atan", "ArcTan", "atan", "np.arctan", "atan"],
    notation: Notation::Command("\\arctan"),
    exact: |x| familiar_angle(Elementary::Atan, &x[0]),
    reduced: no_rule,
    slope: |x| (x[0].pow(2)? + 1).recip(),
    features: |x| Ok(vec![(Feature::Pole, &x[0] * &x[0] + 1)]),
    expansion: None,
    far: |_, z| Ok(Some((Expr::pi() * Expr::ratio(1, 2) - z.size.recip()?.apply(Elementary::Atan)?) * z.sign())),
    values: Values::Formula(|z| {
        Ok(((-z.turned() + 1).principal_log()? - (z.turned() + 1).principal_log()?).turned() * Expr::ratio(1, 2))
    }),
};

pub(super) fn ends(x: &[Expr]) -> Result<Vec<(Feature, Expr)>> {
    Ok(vec![(Feature::Pole, &x[0] - 1), (Feature::Pole, &x[0] + 1)])
}

fn complex_asin(z: &Expr) -> Result<Expr> {
    Ok(-(z.turned() + (-z.pow(2)? + 1).principal_sqrt()?).principal_log()?.turned())
}

/// The multiple of pi/4 or pi/6 at which the function that `inverse` undoes takes the value `x`.
fn familiar_angle(inverse: Elementary, x: &Expr) -> Result<Option<Expr>> {
    if inverse != Elementary::Atan && (x.abs()? - 1).cheap_sign().is_some_and(|sign| sign.is_gt()) {
        fail!(Undefined, "no real angle has this sine or cosine"; "the argument must lie between -1 and 1");
    }
    if inverse != Elementary::Acos && x.starts_negative() {
        return odd(Named::Basic(inverse), x);
    }
    if !x.is_constant() || x.terms().len() > 1 {
        return Ok(None);
    }
    let (direct, twelfths): (_, &[i64]) = match inverse {
        Elementary::Asin => (Elementary::Sin, &[0, 2, 3, 4, 6]),
        Elementary::Acos => (Elementary::Cos, &[0, 2, 3, 4, 6, 8, 9, 10, 12]),
        _ => (Elementary::Tan, &[0, 2, 3, 4]),
    };
    for angle in twelfths.iter().map(|k| Expr::pi() * Expr::ratio(*k, 12)) {
        if angle.apply(direct)? == *x {
            return Ok(Some(angle));
        }
    }
    Ok(None)
}
