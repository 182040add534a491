//! The exponential, sine and cosine integrals, and `sinc` (DLMF 6 and 8.19).

use barycas_number::program::Branch;
use barycas_number::{Elementary, Result, special};

use super::descriptor::{
    Descriptor, Expansion, Notation, Values, alternating, branch, monomial, no_rule, odd, pole, weighted,
};
use super::{Named, Special};
use crate::Expr;
use crate::numeric::Feature;

/// The recurrence in the order is applied for up to this many steps.
const MOST_STEPS: i64 = 40;

pub(super) static EXPINT: Descriptor = Descriptor {
    signature: "expint(n, x)",
    help: "The exponential integral E_n, of exp(-x t)/t^n from 1 to infinity. With one argument, n is 1.",
    example: "N(expint(1, 1/1000))",
    aliases: &["ExpIntegralE", "expn", "exp1"],
    spellings: ["expint", "ExpIntegralE", "expint", "scipy.special.expn", ""],
    notation: Notation::Indexed("E"),
    exact: expint,
    reduced: lowered,
    slope: |x| Ok(-Special::ExpInt.at(&[&x[0] - 1, x[1].clone()])?),
    features: super::gamma::incomplete_features,
    expansion: Expansion::at_zero(expint_branches),
    far: |_, z| z.if_positive(|| Ok(z.leading((-&z.size).exp()?.over(&z.size)?))),
    values: Values::Computed(&special::EXPINT),
};

pub(super) static EI: Descriptor = Descriptor {
    signature: "ei(x)",
    help: "The exponential integral Ei, a principal value for positive x.",
    example: "N(ei(-2))",
    aliases: &["Ei", "ExpIntegralEi", "expi"],
    spellings: ["Ei", "ExpIntegralEi", "ei", "scipy.special.expi", ""],
    notation: Notation::Command("\\operatorname{Ei}"),
    exact: |x| if x[0].is_literal_zero() { pole("ei") } else { Ok(None) },
    reduced: |x| {
        x[0].cheap_sign()
            .filter(|sign| sign.is_lt())
            .map(|_| Ok(-Special::ExpInt.at(&[Expr::one(), -&x[0]])?))
            .transpose()
    },
    slope: |x| x[0].exp()?.over(&x[0]),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone()), (Feature::Exponent, x[0].clone())]),
    expansion: None,
    far: |_, z| Ok(Some(z.leading((&z.size * z.sign()).exp()?.over(&z.size * z.sign())?))),
    values: Values::Computed(&special::EI),
};

pub(super) static SI: Descriptor = Descriptor {
    signature: "si(x)",
    help: "The sine integral, of sinc from 0 to x.",
    example: "N(si(100))",
    aliases: &["Si", "SinIntegral", "sinint"],
    spellings: ["Si", "SinIntegral", "sinint", "scipy.special.sici($0)[0]", ""],
    notation: Notation::Command("\\operatorname{Si}"),
    exact: |x| odd(Named::Special(Special::Si), &x[0]),
    reduced: no_rule,
    slope: |x| Special::Sinc.at(x),
    features: |x| Ok(vec![(Feature::Phase, x[0].clone())]),
    expansion: Expansion::at_zero(|_, count| {
        Ok(vec![weighted(&sinc_series(Expr::one(), count)?, |k| Expr::from(k + 1).recip())?])
    }),
    far: |_, z| Ok(Some((Expr::pi() * Expr::ratio(1, 2) - z.wave(z.size.clone())?.over(&z.size)?) * z.sign())),
    values: Values::Computed(&special::SI),
};

pub(super) static CI: Descriptor = Descriptor {
    signature: "ci(x)",
    help: "The cosine integral, of -cos(t)/t from x to infinity.",
    example: "N(ci(1/2))",
    aliases: &["Ci", "CosIntegral", "cosint"],
    spellings: ["Ci", "CosIntegral", "cosint", "scipy.special.sici($0)[1]", ""],
    notation: Notation::Command("\\operatorname{Ci}"),
    exact: |x| if x[0].is_literal_zero() { pole("ci") } else { Ok(None) },
    reduced: no_rule,
    slope: |x| x[0].cos()?.over(&x[0]),
    features: |x| Ok(vec![(Feature::Pole, x[0].clone()), (Feature::Phase, x[0].clone())]),
    expansion: Expansion::at_zero(ci_branches),
    far: |_, z| z.if_positive(|| z.wave(&z.size - Expr::pi() * Expr::ratio(1, 2))?.over(&z.size)),
    values: Values::Computed(&special::CI),
};

pub(super) static SINC: Descriptor = Descriptor {
    signature: "sinc(x)",
    help: "sin(x)/x, and 1 at 0. MATLAB's and NumPy's sinc(x) is sinc(pi x).",
    example: "sinc(0)",
    aliases: &["Sinc"],
    spellings: ["sinc", "Sinc", "sinc($0/pi)", "np.sinc($0/np.pi)", "($0 == 0 ? 1.0 : sin($0)/$0)"],
    notation: Notation::Word,
    exact: |x| match x[0].is_literal_zero() {
        true => Ok(Some(Expr::one())),
        false if x[0].starts_negative() => Special::Sinc.at(&[-&x[0]]).map(Some),
        false => x[0].cheap_sign().filter(|sign| sign.is_ne()).map(|_| x[0].sin()?.over(&x[0])).transpose(),
    },
    reduced: |x| x[0].sin()?.over(&x[0]).map(Some),
    slope: |x| (x[0].cos()? - Special::Sinc.at(x)?).over(&x[0]),
    features: |x| Ok(vec![(Feature::Phase, x[0].clone())]),
    expansion: Expansion::at_zero(|_, count| Ok(vec![sinc_series(Expr::zero(), count)?])),
    far: |_, z| z.size.sin()?.over(&z.size).map(Some),
    values: Values::Computed(&special::SINC),
};

fn expint(x: &[Expr]) -> Result<Option<Expr>> {
    match (x[0].as_i64(), (&x[0] - 1).cheap_sign().filter(|_| x[1].is_literal_zero())) {
        (_, Some(sign)) => {
            if sign.is_gt() {
                (&x[0] - 1).recip().map(Some)
            } else {
                pole("expint")
            }
        }
        (Some(order), _) if (-MOST_STEPS..=0).contains(&order) => {
            Ok(Some(Special::UpperGamma.at(&[-&x[0] + 1, x[1].clone()])? * x[1].pow(order - 1)?))
        }
        _ => Ok(None),
    }
}

/// Moves the order into (0, 1] by `n E_(n+1) + x E_n = exp(-x)`. The order 1/2 is an error function.
fn lowered(x: &[Expr]) -> Result<Option<Expr>> {
    let ([order, z], decay) = ([&x[0], &x[1]], (-&x[1]).exp()?);
    let beside = |step: i32| Special::ExpInt.reduced_at(&[order + step, z.clone()]);
    Ok(match order.as_rational().filter(|order| *order.as_abs() < MOST_STEPS) {
        Some(own) if *own > 1 => Some((decay - beside(-1)? * z).over(order - 1)?),
        Some(own) if *own <= 0 => Some((decay - beside(1)? * order).over(z)?),
        _ if *order == Expr::ratio(1, 2) => {
            Some((-z.sqrt()?.apply(Elementary::Erf)? + 1) * Expr::pi().sqrt()?.over(z.sqrt()?)?)
        }
        _ => None,
    })
}

/// DLMF 8.19.8 and 8.19.10.
pub(super) fn expint_branches(parameters: &[Expr], count: usize) -> Result<Vec<Branch<Expr>>> {
    let (power, decay) =
        (&parameters[0] - 1, branch(Expr::zero(), Expr::one(), 1, count, |k| Ok(Expr::ratio(-1, k as u64 + 1)))?);
    let regular = weighted(&decay, |k| if power == Expr::from(k) { Ok(Expr::zero()) } else { (&power - k).recip() })?;
    let Some(whole) = power.as_usize() else {
        return Ok(vec![regular, monomial(power.clone(), (-&power).gamma()?, false, count)]);
    };
    let factor = Expr::from(alternating(whole as i64)).over(parameters[0].gamma()?)?;
    let plain = monomial(power.clone(), &factor * Special::Digamma.at(parameters)?, false, count);
    Ok(vec![regular, plain, monomial(power, -factor, true, count)])
}

fn sinc_series(exponent: Expr, count: usize) -> Result<Branch<Expr>> {
    branch(exponent, Expr::one(), 2, count, |k| Ok(Expr::ratio(-1, ((2 * k + 2) * (2 * k + 3)) as u64)))
}

fn ci_branches(_: &[Expr], count: usize) -> Result<Vec<Branch<Expr>>> {
    let cosine =
        branch(Expr::zero(), Expr::one(), 2, count, |k| Ok(Expr::ratio(-1, ((2 * k + 1) * (2 * k + 2)) as u64)))?;
    let regular =
        weighted(&cosine, |k| if k == 0 { Ok(-Special::Digamma.at(&[Expr::one()])?) } else { Expr::from(k).recip() })?;
    Ok(vec![regular, monomial(Expr::zero(), Expr::one(), true, count)])
}
