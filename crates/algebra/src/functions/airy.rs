//! Airy's functions and their derivatives (DLMF 9).

use barycas_number::program::Branch;
use barycas_number::{Result, special};

use super::Special;
use super::descriptor::{Descriptor, Expansion, Large, Notation, Values, no_rule};
use crate::Expr;
use crate::numeric::Feature;

pub(super) static AI: Descriptor = Descriptor {
    signature: "airyai(x)",
    help: "Airy's function that decays on the right.",
    example: "N(airyai(-2))",
    aliases: &["AiryAi", "Ai"],
    spellings: ["airyai", "AiryAi", "airy(0, $0)", "scipy.special.airy($0)[0]", ""],
    notation: Notation::Command("\\operatorname{Ai}"),
    exact: |x| at_zero(Special::AiryAi, &x[0]),
    reduced: no_rule,
    slope: |x| Special::AiryAiPrime.at(x),
    features,
    expansion: Expansion::at_zero(|_, count| branches(Special::AiryAi, count)),
    far: |_, z| far_form(z, false, false),
    values: Values::Computed(&special::AIRY_AI),
};

pub(super) static BI: Descriptor = Descriptor {
    signature: "airybi(x)",
    help: "Airy's function that grows on the right.",
    example: "N(airybi(-2))",
    aliases: &["AiryBi", "Bi"],
    spellings: ["airybi", "AiryBi", "airy(2, $0)", "scipy.special.airy($0)[2]", ""],
    notation: Notation::Command("\\operatorname{Bi}"),
    exact: |x| at_zero(Special::AiryBi, &x[0]),
    reduced: no_rule,
    slope: |x| Special::AiryBiPrime.at(x),
    features,
    expansion: Expansion::at_zero(|_, count| branches(Special::AiryBi, count)),
    far: |_, z| far_form(z, true, false),
    values: Values::Computed(&special::AIRY_BI),
};

pub(super) static AI_PRIME: Descriptor = Descriptor {
    signature: "airyaiprime(x)",
    help: "The derivative of airyai.",
    example: "N(airyaiprime(-2))",
    aliases: &["AiryAiPrime"],
    spellings: ["airyaiprime", "AiryAiPrime", "airy(1, $0)", "scipy.special.airy($0)[1]", ""],
    notation: Notation::Command("\\operatorname{Ai}'"),
    exact: |x| at_zero(Special::AiryAiPrime, &x[0]),
    reduced: no_rule,
    slope: |x| Ok(Special::AiryAi.at(x)? * &x[0]),
    features,
    expansion: Expansion::at_zero(|_, count| branches(Special::AiryAiPrime, count)),
    far: |_, z| far_form(z, false, true),
    values: Values::Computed(&special::AIRY_AI_PRIME),
};

pub(super) static BI_PRIME: Descriptor = Descriptor {
    signature: "airybiprime(x)",
    help: "The derivative of airybi.",
    example: "N(airybiprime(-2))",
    aliases: &["AiryBiPrime"],
    spellings: ["airybiprime", "AiryBiPrime", "airy(3, $0)", "scipy.special.airy($0)[3]", ""],
    notation: Notation::Command("\\operatorname{Bi}'"),
    exact: |x| at_zero(Special::AiryBiPrime, &x[0]),
    reduced: no_rule,
    slope: |x| Ok(Special::AiryBi.at(x)? * &x[0]),
    features,
    expansion: Expansion::at_zero(|_, count| branches(Special::AiryBiPrime, count)),
    far: |_, z| far_form(z, true, true),
    values: Values::Computed(&special::AIRY_BI_PRIME),
};

/// The true phase is `2/3 |x|^(3/2)`. This one changes at least as fast down to -16, and has no singular point.
fn features(x: &[Expr]) -> Result<Vec<(Feature, Expr)>> {
    Ok(vec![(Feature::Exponent, x[0].clone()), (Feature::Phase, &x[0] * 4)])
}

/// The value and the derivative at zero of `Ai` or `Bi`.
fn start(kind: Special) -> Result<[Expr; 2]> {
    let constant = |thirds: i64| (Expr::from(3).pow(Expr::ratio(thirds, 3))? * Expr::ratio(thirds, 3).gamma()?).recip();
    let root = Expr::from(3).sqrt()?;
    Ok(match kind {
        Special::AiryAi | Special::AiryAiPrime => [constant(2)?, -constant(1)?],
        _ => [constant(2)? * &root, constant(1)? * root],
    })
}

fn is_derivative(kind: Special) -> bool {
    matches!(kind, Special::AiryAiPrime | Special::AiryBiPrime)
}

fn at_zero(kind: Special, x: &Expr) -> Result<Option<Expr>> {
    x.is_literal_zero().then(|| Ok(start(kind)?[usize::from(is_derivative(kind))].clone())).transpose()
}

/// From `y'' = x y`.
fn branches(kind: Special, count: usize) -> Result<Vec<Branch<Expr>>> {
    let mut coefficients = [start(kind)?.to_vec(), vec![Expr::zero()]].concat();
    (3..=count).for_each(|k| coefficients.push(&coefficients[k - 3] * Expr::ratio(1, (k * (k - 1)) as u64)));
    if is_derivative(kind) {
        coefficients = coefficients.iter().enumerate().skip(1).map(|(k, coefficient)| coefficient * k).collect();
    }
    coefficients.truncate(count);
    Ok(vec![Branch { exponent: Expr::zero(), has_logarithm: false, coefficients }])
}

/// DLMF 9.7.5 to 9.7.12.
fn far_form(z: &Large, is_second: bool, is_slope: bool) -> Result<Option<Expr>> {
    let (zeta, scale) =
        (z.power(3, 2)? * Expr::ratio(2, 3), z.power(if is_slope { 1 } else { -1 }, 4)?.over(Expr::pi().sqrt()?)?);
    let shape = match (z.is_negative, is_second) {
        (true, _) => {
            z.wave(zeta + Expr::pi() * Expr::ratio(2 * (i64::from(is_second) - i64::from(is_slope)) - 1, 4))?
        }
        (false, true) => z.leading(zeta.exp()?),
        (false, false) => z.leading((-zeta).exp()?) * Expr::ratio(if is_slope { -1 } else { 1 }, 2),
    };
    Ok(Some(shape * scale))
}
