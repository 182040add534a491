//! The complete elliptic integrals, of the parameter `m` (DLMF 19).

use barycas_number::program::Branch;
use barycas_number::{Result, special};

use super::Special;
use super::descriptor::{Descriptor, Expansion, Notation, Values, branch, monomial, no_form, no_rule, pole, weighted};
use crate::Expr;
use crate::numeric::Feature;

pub(super) static K: Descriptor = Descriptor {
    signature: "ellipk(m)",
    help: "Complete elliptic integral of the first kind. The parameter m is the square of the modulus.",
    example: "N(ellipk(1/2))",
    aliases: &["EllipticK", "elliptic_k", "ellipticK"],
    spellings: ["elliptic_k", "EllipticK", "ellipticK", "scipy.special.ellipk", ""],
    notation: Notation::Command("\\operatorname{K}"),
    exact: |x| if x[0].is_one() { pole("ellipk") } else { at_zero(x) },
    reduced: no_rule,
    slope: |x| (Special::EllipticE.at(x)?.over(-&x[0] + 1)? - Special::EllipticK.at(x)?).over(&x[0] * 2),
    features: |x| Ok(vec![(Feature::Pole, -&x[0] + 1)]),
    expansion: Some(Expansion { is_at_one: true, branches: |_, count| first_kind(count) }),
    far: |_, z| {
        z.is_negative.then(|| Ok(z.leading((&z.size * 16).log()? * z.power(-1, 2)? * Expr::ratio(1, 2)))).transpose()
    },
    values: Values::Computed(&special::ELLIPTIC_K),
};

pub(super) static E: Descriptor = Descriptor {
    signature: "ellipe(m)",
    help: "Complete elliptic integral of the second kind, of the parameter m.",
    example: "ellipe(1)",
    aliases: &["EllipticE", "elliptic_e", "ellipticE"],
    spellings: ["elliptic_e", "EllipticE", "ellipticE", "scipy.special.ellipe", ""],
    notation: Notation::Command("\\operatorname{E}"),
    exact: |x| if x[0].is_one() { Ok(Some(Expr::one())) } else { at_zero(x) },
    reduced: no_rule,
    slope: |x| (Special::EllipticE.at(x)? - Special::EllipticK.at(x)?).over(&x[0] * 2),
    features: |x| Ok(vec![(Feature::Pole, -&x[0] + 1)]),
    expansion: Some(Expansion { is_at_one: true, branches: |_, count| second_kind(count) }),
    far: no_form,
    values: Values::Computed(&special::ELLIPTIC_E),
};

fn at_zero(x: &[Expr]) -> Result<Option<Expr>> {
    Ok(x[0].is_literal_zero().then(|| Expr::pi() * Expr::ratio(1, 2)))
}

/// `series` times `weight(k) + digamma(1 + k) - digamma(1/2 + k) - log(1 - m) / 2` (DLMF 19.12).
fn with_logarithm(series: Branch<Expr>, weight: fn(usize) -> Expr) -> Result<Vec<Branch<Expr>>> {
    let digamma = |twice: usize| Special::Digamma.at(&[Expr::ratio(twice as i64, 2)]);
    let plain = weighted(&series, |k| Ok(weight(k) + digamma(2 * k + 2)? - digamma(2 * k + 1)?))?;
    Ok(vec![plain, Branch { has_logarithm: true, ..weighted(&series, |_| Ok(Expr::ratio(-1, 2)))? }])
}

fn first_kind(count: usize) -> Result<Vec<Branch<Expr>>> {
    let series =
        branch(Expr::zero(), Expr::one(), 1, count, |k| Expr::ratio(2 * k as i64 + 1, 2 * k as u64 + 2).pow(2))?;
    with_logarithm(series, |_| Expr::zero())
}

fn second_kind(count: usize) -> Result<Vec<Branch<Expr>>> {
    let ratio = |k: usize| Expr::from((2 * k + 1) * (2 * k + 3)).over(4 * (k + 1) * (k + 2));
    let mut all = with_logarithm(branch(Expr::one(), Expr::ratio(1, 2), 1, count, ratio)?, |k| {
        Expr::ratio(-1, ((2 * k + 1) * (2 * k + 2)) as u64)
    })?;
    all.push(monomial(Expr::zero(), Expr::one(), false, count));
    Ok(all)
}
