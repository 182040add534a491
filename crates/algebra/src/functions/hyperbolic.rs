//! The hyperbolic functions and their inverses. The complex forms are those of DLMF 4.35 and 4.37.

use barycas_number::{Elementary, Result};

use super::Named;
use super::descriptor::{Descriptor, Notation, Values, no_form, odd, pole};
use crate::Expr;
use crate::numeric::Feature;

pub(super) static SINH: Descriptor = Descriptor {
    signature: "sinh(x)",
    help: "Hyperbolic sine.",
    example: "sinh(-x)",
    aliases: &[],
    spellings: ["sinh", "Sinh", "sinh", "np.sinh", "sinh"],
    notation: Notation::Command("\\sinh"),
    exact: |x| odd(Named::Basic(Elementary::Sinh), &x[0]),
    reduced: |x| Ok(Some((x[0].exp()? - (-&x[0]).exp()?) * Expr::ratio(1, 2))),
    slope: |x| x[0].apply(Elementary::Cosh),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: None,
    far: |_, z| Ok(Some((z.size.exp()? - (-&z.size).exp()?) * Expr::ratio(z.sign().into(), 2))),
    values: Values::Formula(|z| Ok(-z.turned().sin()?.turned())),
};

pub(super) static COSH: Descriptor = Descriptor {
    signature: "cosh(x)",
    help: "Hyperbolic cosine.",
    example: "cosh(0)",
    aliases: &[],
    spellings: ["cosh", "Cosh", "cosh", "np.cosh", "cosh"],
    notation: Notation::Command("\\cosh"),
    exact: |x| {
        if x[0].starts_negative() {
            (-&x[0]).apply(Elementary::Cosh).map(Some)
        } else {
            Ok(x[0].is_literal_zero().then(Expr::one))
        }
    },
    reduced: |x| Ok(Some((x[0].exp()? + (-&x[0]).exp()?) * Expr::ratio(1, 2))),
    slope: |x| x[0].apply(Elementary::Sinh),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: None,
    far: |_, z| Ok(Some((z.size.exp()? + (-&z.size).exp()?) * Expr::ratio(1, 2))),
    values: Values::Formula(|z| z.turned().cos()),
};

pub(super) static TANH: Descriptor = Descriptor {
    signature: "tanh(x)",
    help: "Hyperbolic tangent.",
    example: "tanh(-1)",
    aliases: &[],
    spellings: ["tanh", "Tanh", "tanh", "np.tanh", "tanh"],
    notation: Notation::Command("\\tanh"),
    exact: |x| odd(Named::Basic(Elementary::Tanh), &x[0]),
    reduced: |x| {
        let (up, down) = (x[0].exp()?, (-&x[0]).exp()?);
        (&up - &down).over(up + down).map(Some)
    },
    slope: |x| x[0].apply(Elementary::Cosh)?.pow(-2),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: None,
    far: |_, z| Ok(Some((Expr::from(-2).over((&z.size * 2).exp()? + 1)? + 1) * z.sign())),
    values: Values::Formula(|z| {
        let [a, b] = (z * 2).parts();
        Expr::complex(a.apply(Elementary::Sinh)?, b.sin()?).over(a.apply(Elementary::Cosh)? + b.cos()?)
    }),
};

pub(super) static ASINH: Descriptor = Descriptor {
    signature: "asinh(x)",
    help: "Inverse hyperbolic sine.",
    example: "asinh(-2)",
    aliases: &[],
    spellings: ["asinh", "ArcSinh", "asinh", "np.arcsinh", "asinh"],
    notation: Notation::Word,
    exact: |x| odd(Named::Basic(Elementary::Asinh), &x[0]),
    reduced: |x| ((x[0].pow(2)? + 1).sqrt()? + &x[0]).log().map(Some),
    slope: |x| (x[0].pow(2)? + 1).pow(Expr::ratio(-1, 2)),
    features: |x| Ok(vec![(Feature::Pole, &x[0] * &x[0] + 1)]),
    expansion: None,
    far: |_, z| Ok(Some((&z.size + (z.size.pow(2)? + 1).sqrt()?).log()? * z.sign())),
    values: Values::Formula(|z| ((z.pow(2)? + 1).principal_sqrt()? + z).principal_log()),
};

pub(super) static ACOSH: Descriptor = Descriptor {
    signature: "acosh(x)",
    help: "Inverse hyperbolic cosine.",
    example: "N(acosh(2))",
    aliases: &["ArcCosh", "arccosh"],
    spellings: ["acosh", "ArcCosh", "acosh", "np.arccosh", "acosh"],
    notation: Notation::Word,
    exact: acosh,
    reduced: |x| ((x[0].pow(2)? - 1).sqrt()? + &x[0]).log().map(Some),
    slope: |x| ((&x[0] - 1).sqrt()? * (&x[0] + 1).sqrt()?).recip(),
    features: |x| Ok(vec![(Feature::Pole, &x[0] - 1)]),
    expansion: None,
    far: |_, z| z.if_positive(|| (&z.size + (z.size.pow(2)? - 1).sqrt()?).log()),
    values: Values::Formula(|z| ((z + 1).sqrt()? * (z - 1).sqrt()? + z).principal_log()),
};

pub(super) static ATANH: Descriptor = Descriptor {
    signature: "atanh(x)",
    help: "Inverse hyperbolic tangent.",
    example: "N(atanh(1/2))",
    aliases: &["ArcTanh", "arctanh"],
    spellings: ["atanh", "ArcTanh", "atanh", "np.arctanh", "atanh"],
    notation: Notation::Word,
    exact: atanh,
    reduced: |x| as_logarithms(&x[0]).map(Some),
    slope: |x| (-x[0].pow(2)? + 1).recip(),
    features: super::circular::ends,
    expansion: None,
    far: no_form,
    values: Values::Formula(as_logarithms),
};

fn as_logarithms(x: &Expr) -> Result<Expr> {
    Ok(((x + 1).log()? - (-x + 1).log()?) * Expr::ratio(1, 2))
}

fn acosh(x: &[Expr]) -> Result<Option<Expr>> {
    match (&x[0] - 1).cheap_sign() {
        Some(sign) if sign.is_lt() => Err(ACOSH.not_real()),
        sign => Ok(sign.filter(|sign| sign.is_eq()).map(|_| Expr::zero())),
    }
}

fn atanh(x: &[Expr]) -> Result<Option<Expr>> {
    match (x[0].abs()? - 1).cheap_sign() {
        Some(sign) if sign.is_gt() => Err(ATANH.not_real()),
        Some(sign) if sign.is_eq() => pole("atanh"),
        _ => odd(Named::Basic(Elementary::Atanh), &x[0]),
    }
}
