//! The gamma function, its logarithm with the derivatives of that, and the incomplete functions (DLMF 5 and 8).

use barycas_number::program::Branch;
use barycas_number::{Result, fail, special};

use super::Special;
use super::descriptor::{Descriptor, Expansion, Large, Notation, Values, branch, no_rule, pole};
use crate::Expr;
use crate::numeric::Feature;

/// Recurrences are applied for up to this many steps.
const MOST_STEPS: i64 = 200;

pub(super) static GAMMA: Descriptor = Descriptor {
    signature: "gamma(x)",
    help: "Gamma function.",
    example: "gamma(5/2)",
    aliases: &[],
    spellings: ["gamma", "Gamma", "gamma", "np.vectorize(math.gamma)", "tgamma"],
    notation: Notation::Command("\\Gamma"),
    exact: |x| x[0].gamma().map(Some),
    reduced: |x| crate::reduce::reduced_gamma(&x[0]).map(Some),
    slope: |x| Ok(x[0].gamma()? * Special::Digamma.at(x)?),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone())]),
    expansion: None,
    far: |_, z| z.if_positive(|| Ok(z.leading(stirling(z)?.exp()?))),
    values: Values::Computed(&special::GAMMA),
};

pub(super) static LOG_GAMMA: Descriptor = Descriptor {
    signature: "loggamma(x)",
    help: "The logarithm of gamma, continued analytically.",
    example: "N(loggamma(1000))",
    aliases: &["LogGamma", "gammaln", "lgamma"],
    spellings: ["loggamma", "LogGamma", "gammaln", "scipy.special.loggamma", "lgamma"],
    notation: Notation::Word,
    exact: |x| match x[0].as_i64() {
        Some(..=0) => pole("loggamma"),
        whole => Ok(matches!(whole, Some(1 | 2)).then(Expr::zero)),
    },
    reduced: |x| crate::reduce::reduced_gamma(&x[0])?.log().map(Some),
    slope: |x| Special::Digamma.at(x),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone())]),
    expansion: None,
    far: |_, z| z.if_positive(|| Ok(stirling(z)? + &z.doubts[0])),
    values: Values::Computed(&special::LOG_GAMMA),
};

pub(super) static DIGAMMA: Descriptor = Descriptor {
    signature: "digamma(x)",
    help: "The derivative of loggamma. Euler's constant is -digamma(1).",
    example: "digamma(3)",
    aliases: &[],
    spellings: ["digamma", "PolyGamma", "psi", "scipy.special.digamma", ""],
    notation: Notation::Command("\\operatorname{\\psi}"),
    exact: digamma,
    reduced: lowered_digamma,
    slope: |x| Special::Polygamma.at(&[Expr::one(), x[0].clone()]),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone())]),
    expansion: None,
    far: |_, z| z.if_positive(|| Ok(z.size.log()? - z.leading((&z.size * 2).recip()?))),
    values: Values::Computed(&special::DIGAMMA),
};

pub(super) static POLYGAMMA: Descriptor = Descriptor {
    signature: "polygamma(n, x)",
    help: "The n-th derivative of digamma.",
    example: "N(polygamma(1, 1))",
    aliases: &["PolyGamma"],
    spellings: ["polygamma", "PolyGamma", "psi", "scipy.special.polygamma", ""],
    notation: Notation::Word,
    exact: polygamma,
    reduced: no_rule,
    slope: |x| Special::Polygamma.at(&[&x[0] + 1, x[1].clone()]),
    features: |x| Ok(vec![(Feature::Pole, x[1].clone())]),
    expansion: None,
    far: |p, z| z.if_positive(|| Ok(z.leading(-Expr::from(-1).pow(&p[0])? * p[0].gamma()? * z.size.pow(-&p[0])?))),
    values: Values::WithRealParameters(&special::POLYGAMMA),
};

pub(super) static UPPER_GAMMA: Descriptor = Descriptor {
    signature: "uppergamma(a, x)",
    help: "The integral of t^(a-1) exp(-t) from x to infinity, not regularised.",
    example: "N(uppergamma(1/2, 3))",
    aliases: &["igamma"],
    spellings: ["uppergamma", "Gamma", "igamma", "(scipy.special.gamma($0)*scipy.special.gammaincc($0, $1))", ""],
    notation: Notation::Command("\\Gamma"),
    exact: upper,
    reduced: |x| Ok(Some(Special::ExpInt.reduced_at(&[-&x[0] + 1, x[1].clone()])? * x[1].pow(&x[0])?)),
    slope: |x| Ok(-(LOWER_GAMMA.slope)(x)?),
    features: incomplete_features,
    expansion: Expansion::at_zero(|p, count| {
        let all = super::integrals::expint_branches(&[-&p[0] + 1], count)?;
        Ok(all.into_iter().map(|own| Branch { exponent: &own.exponent + &p[0], ..own }).collect())
    }),
    far: |p, z| z.if_positive(|| upper_tail(&p[0], z)),
    values: Values::Computed(&special::UPPER_GAMMA),
};

pub(super) static LOWER_GAMMA: Descriptor = Descriptor {
    signature: "lowergamma(a, x)",
    help: "The integral of t^(a-1) exp(-t) from 0 to x, not regularised.",
    example: "N(lowergamma(1/2, 3))",
    aliases: &[],
    spellings: [
        "lowergamma",
        "Gamma[$0, 0, $1]",
        "(gamma($0).*gammainc($1, $0))",
        "(scipy.special.gamma($0)*scipy.special.gammainc($0, $1))",
        "",
    ],
    notation: Notation::Command("\\operatorname{\\gamma}"),
    exact: lower,
    reduced: |x| Ok(Some(crate::reduce::reduced_gamma(&x[0])? - Special::UpperGamma.reduced_at(x)?)),
    slope: |x| Ok(x[1].pow(&x[0] - 1)? * (-&x[1]).exp()?),
    features: incomplete_features,
    expansion: Expansion::at_zero(|p, count| {
        let a = &p[0];
        Ok(vec![branch(a.clone(), a.recip()?, 1, count, |k| (-a - k).over((a + (k + 1)) * (k + 1)))?])
    }),
    far: |p, z| z.if_positive(|| Ok(p[0].gamma()? - upper_tail(&p[0], z)?)),
    values: Values::Computed(&special::LOWER_GAMMA),
};

pub(super) fn incomplete_features(x: &[Expr]) -> Result<Vec<(Feature, Expr)>> {
    Ok(vec![(Feature::Pole, x[1].clone()), (Feature::Exponent, x[1].clone())])
}

fn is_pole(x: &Expr) -> bool {
    x.as_integer().is_some_and(|whole| *whole <= 0)
}

/// `digamma(x)` less `digamma(x - whole)`.
fn harmonic(x: &Expr, whole: i64) -> Result<Expr> {
    let terms = (whole.min(0)..whole.max(0)).map(|k| (x - whole + k).recip());
    Ok(Expr::sum(terms.collect::<Result<Vec<_>>>()?) * whole.signum())
}

/// Whole numbers and halves go to `digamma(1)`.
fn digamma(x: &[Expr]) -> Result<Option<Expr>> {
    if is_pole(&x[0]) {
        return pole("digamma");
    }
    let Some(twice) = (&x[0] * 2).as_i64().filter(|twice| *twice != 2 && twice.abs() < 10 * MOST_STEPS) else {
        return Ok(None);
    };
    let start = Special::Digamma.at(&[Expr::one()])? - Expr::from(2).log()? * (2 * twice.rem_euclid(2));
    Ok(Some(start + harmonic(&x[0], (twice - 1).div_euclid(2))?))
}

fn lowered_digamma(x: &[Expr]) -> Result<Option<Expr>> {
    let whole = x[0].rational_part().clone().floor().numer().to_i64().filter(|whole| whole.abs() < MOST_STEPS);
    let Some(whole) = whole.filter(|_| x[0].as_integer().is_none()) else { return Ok(None) };
    Ok(Some(Special::Digamma.at(&[&x[0] - whole])? + harmonic(&x[0], whole)?))
}

fn polygamma(x: &[Expr]) -> Result<Option<Expr>> {
    match x[0].as_usize() {
        None if x[0].is_constant() => fail!(BadArgument, "the order of polygamma must be a whole number, 0 or more"),
        Some(0) => Special::Digamma.at(&x[1..]).map(Some),
        _ if is_pole(&x[1]) => pole("polygamma"),
        _ => Ok(None),
    }
}

fn upper(x: &[Expr]) -> Result<Option<Expr>> {
    match (x[0].as_i64(), x[0].cheap_sign().filter(|_| x[1].is_literal_zero())) {
        (_, Some(sign)) => {
            if sign.is_gt() {
                x[0].gamma().map(Some)
            } else {
                pole("uppergamma")
            }
        }
        (Some(whole @ 1..MOST_STEPS), _) => {
            let coefficients =
                (0..whole as usize).map(|k| x[0].gamma()?.over(Expr::factorial(k))).collect::<Result<Vec<_>>>()?;
            Ok(Some(Expr::polynomial(&coefficients, &x[1])? * (-&x[1]).exp()?))
        }
        _ => Ok(None),
    }
}

fn lower(x: &[Expr]) -> Result<Option<Expr>> {
    match x[0].cheap_sign().filter(|_| x[1].is_literal_zero()) {
        sign if is_pole(&x[0]) || sign.is_some_and(|sign| sign.is_le()) => pole("lowergamma"),
        sign => Ok(sign.map(|_| Expr::zero())),
    }
}

/// Stirling's formula for the logarithm.
fn stirling(z: &Large) -> Result<Expr> {
    Ok((&z.size - Expr::ratio(1, 2)) * z.size.log()? - &z.size + (Expr::pi() * 2).log()? * Expr::ratio(1, 2))
}

fn upper_tail(a: &Expr, z: &Large) -> Result<Expr> {
    Ok(z.leading(z.size.pow(a - 1)? * (-&z.size).exp()?))
}
