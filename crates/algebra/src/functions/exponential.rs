//! The root, the exponential, the logarithm and Lambert's function. The first two are kept as powers.

use barycas_number::{Result, special};

use super::Special;
use super::descriptor::{Descriptor, Notation, Values, no_form, no_rule};
use crate::numeric::Feature;
use crate::{Atom, Expr};

pub(super) static SQRT: Descriptor = Descriptor {
    signature: "sqrt(x)",
    help: "Square root.",
    example: "sqrt(8)",
    aliases: &[],
    spellings: ["sqrt", "Sqrt", "sqrt", "np.sqrt", "sqrt"],
    notation: Notation::Word,
    exact: |x| x[0].sqrt().map(Some),
    reduced: no_rule,
    slope: |x| (&x[0] * 4).pow(Expr::ratio(-1, 2)),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone())]),
    expansion: None,
    far: |_, z| z.if_positive(|| z.size.sqrt()),
    values: Values::Formula(Expr::sqrt),
};

pub(super) static EXP: Descriptor = Descriptor {
    signature: "exp(x)",
    help: "Exponential.",
    example: "exp(2 log(3))",
    aliases: &[],
    spellings: ["exp", "Exp", "exp", "np.exp", "exp"],
    notation: Notation::Command("\\exp"),
    exact: |x| x[0].exp().map(Some),
    reduced: no_rule,
    slope: |x| x[0].exp(),
    features: |x| Ok(vec![(Feature::Exponent, x[0].clone())]),
    expansion: None,
    far: |_, z| (&z.size * z.sign()).exp().map(Some),
    values: Values::Formula(Expr::exp),
};

pub(super) static LOG: Descriptor = Descriptor {
    signature: "log(x)",
    help: "Natural logarithm, also written ln.",
    example: "log(13/30)",
    aliases: &[],
    spellings: ["log", "Log", "log", "np.log", "log"],
    notation: Notation::Command("\\log"),
    exact: |x| x[0].log().map(Some),
    reduced: no_rule,
    slope: |x| x[0].recip(),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone())]),
    expansion: None,
    far: |_, z| z.if_positive(|| z.size.log()),
    values: Values::Formula(Expr::log),
};

pub(super) static LAMBERT_W: Descriptor = Descriptor {
    signature: "lambertw(x)",
    help: "The w >= -1 with w exp(w) = x.",
    example: "N(lambertw(1))",
    aliases: &["LambertW", "ProductLog"],
    spellings: ["LambertW", "ProductLog", "lambertw", "np.real_if_close(scipy.special.lambertw($0))", ""],
    notation: Notation::Command("\\operatorname{W}"),
    exact: lambert,
    reduced: no_rule,
    slope: |x| {
        let w = Special::LambertW.at(x)?;
        (-&w).exp()?.over(w + 1)
    },
    features: |x| Ok(vec![(Feature::Pole, &x[0] + Expr::from(-1).exp()?)]),
    expansion: None,
    far: no_form,
    values: Values::Computed(&special::LAMBERT_W),
};

/// At `w exp(w)`.
fn lambert(x: &[Expr]) -> Result<Option<Expr>> {
    let w =
        x[0].factors().find(|factor| factor.base == Atom::E).map_or_else(Expr::zero, |factor| factor.exponent.clone());
    let is_principal = (&w + 1).cheap_sign().is_some_and(|sign| sign.is_ge());
    Ok((is_principal && &w * w.exp()? == x[0]).then_some(w))
}
