//! The error function and its relatives (DLMF 7).

use barycas_number::program::Branch;
use barycas_number::{Elementary, Result, special};

use super::descriptor::{Descriptor, Expansion, Large, Notation, Values, alternating, branch, monomial, no_rule, odd};
use super::{Named, Special};
use crate::Expr;
use crate::numeric::Feature;

pub(super) static ERF: Descriptor = Descriptor {
    signature: "erf(x)",
    help: "Error function.",
    example: "erf(-x)",
    aliases: &[],
    spellings: ["erf", "Erf", "erf", "np.vectorize(math.erf)", "erf"],
    notation: Notation::Word,
    exact: |x| odd(Named::Basic(Elementary::Erf), &x[0]),
    reduced: no_rule,
    slope: |x| Ok((-x[0].pow(2)?).exp()? * scale()?),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: Expansion::at_zero(|_, count| Ok(vec![series(scale()?, -1, count)?])),
    far: |_, z| Ok(Some((-scaled_tail(z)? * (-z.size.pow(2)?).exp()? + 1) * z.sign())),
    values: Values::Computed(&special::ERF),
};

pub(super) static ERFC: Descriptor = Descriptor {
    signature: "erfc(x)",
    help: "Complementary error function.",
    example: "erfc(0)",
    aliases: &[],
    spellings: ["erfc", "Erfc", "erfc", "np.vectorize(math.erfc)", "erfc"],
    notation: Notation::Word,
    exact: |x| Ok(x[0].is_literal_zero().then(Expr::one)),
    reduced: |x| Ok(Some(-x[0].apply(Elementary::Erf)? + 1)),
    slope: |x| Ok(-(ERF.slope)(x)?),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: Expansion::at_zero(|_, count| {
        Ok(vec![monomial(Expr::zero(), Expr::one(), false, count), series(-scale()?, -1, count)?])
    }),
    far: |_, z| Ok(Some(scaled_tail(z)? * (-z.size.pow(2)?).exp()? * z.sign() + (1 - z.sign()))),
    values: Values::Computed(&special::ERFC),
};

pub(super) static ERFI: Descriptor = Descriptor {
    signature: "erfi(x)",
    help: "Imaginary error function, -i erf(i x).",
    example: "N(erfi(2))",
    aliases: &["Erfi"],
    spellings: ["erfi", "Erfi", "erfi", "scipy.special.erfi", ""],
    notation: Notation::Word,
    exact: |x| odd(Named::Special(Special::Erfi), &x[0]),
    reduced: no_rule,
    slope: |x| Ok(x[0].pow(2)?.exp()? * scale()?),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: Expansion::at_zero(|_, count| Ok(vec![series(scale()?, 1, count)?])),
    far: |_, z| Ok(Some(scaled_tail(z)? * z.size.pow(2)?.exp()? * z.sign())),
    values: Values::Computed(&special::ERFI),
};

pub(super) static ERFCX: Descriptor = Descriptor {
    signature: "erfcx(x)",
    help: "Scaled complementary error function, exp(x^2) erfc(x).",
    example: "N(erfcx(1000))",
    aliases: &[],
    spellings: ["(exp($0**2)*erfc($0))", "(Exp[$0^2]*Erfc[$0])", "erfcx", "scipy.special.erfcx", ""],
    notation: Notation::Word,
    exact: |x| Ok(x[0].is_literal_zero().then(Expr::one)),
    reduced: |x| Ok(Some(x[0].pow(2)?.exp()? * (-x[0].apply(Elementary::Erf)? + 1))),
    slope: |x| Ok(Special::Erfcx.at(x)? * &x[0] * 2 - scale()?),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: Expansion::at_zero(|_, count| {
        let coefficient = |k: usize| Ok(Expr::ratio(k as i64 + 2, 2).reciprocal_gamma()? * alternating(k as i64));
        Ok(vec![Branch {
            exponent: Expr::zero(),
            has_logarithm: false,
            coefficients: (0..count).map(coefficient).collect::<Result<_>>()?,
        }])
    }),
    far: |_, z| Ok(Some(scaled_tail(z)? * z.sign() + z.size.pow(2)?.exp()? * (1 - z.sign()))),
    values: Values::Computed(&special::ERFCX),
};

fn scale() -> Result<Expr> {
    Expr::from(2).over(Expr::pi().sqrt()?)
}

/// Of `factor` times the integral of `exp(sign t^2)`.
fn series(factor: Expr, sign: i64, count: usize) -> Result<Branch<Expr>> {
    branch(Expr::one(), factor, 2, count, |k| {
        Ok(Expr::ratio(sign * (2 * k as i64 + 1), ((k + 1) * (2 * k + 3)) as u64))
    })
}

/// `erfcx` of the size (DLMF 7.12.1).
fn scaled_tail(z: &Large) -> Result<Expr> {
    Ok(z.leading((Expr::pi().sqrt()? * &z.size).recip()?))
}
