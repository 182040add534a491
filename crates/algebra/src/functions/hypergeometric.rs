//! Hypergeometric functions, those of Legendre and Chebyshev among them, and Mittag-Leffler's.

use barycas_number::program::Branch;
use barycas_number::{Elementary, Result, fail, special};

use super::Special;
use super::descriptor::{Descriptor, Expansion, Large, Notation, Values, branch, no_form, no_rule, pole};
use crate::Expr;
use crate::numeric::Feature;

/// Polynomials up to this degree are written out. Higher ones would cancel, and stay as they are unless they are numbers.
const WRITTEN_DEGREE: usize = 24;
const EVALUATED_DEGREE: usize = 2_000;

pub(super) static HYP1F1: Descriptor = Descriptor {
    signature: "hyp1f1(a, b, x)",
    help: "Kummer's confluent hypergeometric function M.",
    example: "N(hyp1f1(1/3, 2, -40))",
    aliases: &["Hypergeometric1F1"],
    spellings: ["hyper([$0], [$1], $2)", "Hypergeometric1F1", "hypergeom($0, $1, $2)", "scipy.special.hyp1f1", ""],
    notation: Notation::Hypergeometric("\\,{}_{1}F_{1}"),
    exact: |x| {
        if x[0] == x[1] && x[0].cheap_sign().is_some_and(|sign| sign.is_gt()) {
            x[2].exp().map(Some)
        } else {
            terminating(x)
        }
    },
    reduced: no_rule,
    slope: |x| slope(Special::Hyp1F1, x),
    features: |x| Ok(vec![(Feature::Exponent, x[2].clone())]),
    expansion: Expansion::at_zero(|p, count| Ok(vec![series(p, count)?])),
    far: no_form,
    values: Values::Computed(&special::HYP1F1),
};

pub(super) static HYP2F1: Descriptor = Descriptor {
    signature: "hyp2f1(a, b, c, x)",
    help: "Gauss's hypergeometric function.",
    example: "N(hyp2f1(1, 1, 2, -5))",
    aliases: &["Hypergeometric2F1"],
    spellings: [
        "hyper([$0, $1], [$2], $3)",
        "Hypergeometric2F1",
        "hypergeom([$0, $1], $2, $3)",
        "scipy.special.hyp2f1",
        "",
    ],
    notation: Notation::Hypergeometric("\\,{}_{2}F_{1}"),
    exact: gauss,
    reduced: no_rule,
    slope: |x| slope(Special::Hyp2F1, x),
    features: |x| Ok(vec![(Feature::Pole, -&x[3] + 1)]),
    expansion: Expansion::at_zero(|p, count| Ok(vec![series(p, count)?])),
    far: no_form,
    values: Values::Computed(&special::HYP2F1),
};

pub(super) static LEGENDRE: Descriptor = Descriptor {
    signature: "legendre(n, x)",
    help: "Legendre's polynomial, or his function P of any degree.",
    example: "legendre(3, x)",
    aliases: &["LegendreP", "legendreP", "eval_legendre"],
    spellings: ["legendre", "LegendreP", "legendreP", "scipy.special.eval_legendre", ""],
    notation: Notation::Indexed("P"),
    exact: |x| about_one(&as_gauss(Special::Legendre, x)),
    reduced: no_rule,
    slope: |x| Ok(slope(Special::Hyp2F1, &as_gauss(Special::Legendre, x))? * Expr::ratio(-1, 2)),
    features: degree_features,
    expansion: None,
    far: no_form,
    values: Values::Computed(&special::LEGENDRE),
};

pub(super) static CHEBYSHEV: Descriptor = Descriptor {
    signature: "chebyt(n, x)",
    help: "Chebyshev's polynomial, or cos(n acos(x)) for any n.",
    example: "chebyt(4, x)",
    aliases: &["ChebyshevT", "chebyshevt", "chebyshevT", "eval_chebyt"],
    spellings: [
        "chebyshevt",
        "ChebyshevT",
        "chebyshevT",
        "scipy.special.eval_chebyt",
        "(fabs($1) <= 1 ? cos($0*acos($1)) : cosh($0*acosh(fabs($1)))*($1 < 0 ? pow(-1, $0) : 1))",
    ],
    notation: Notation::Indexed("T"),
    exact: |x| about_one(&as_gauss(Special::Chebyshev, x)),
    reduced: no_rule,
    slope: |x| Ok(slope(Special::Hyp2F1, &as_gauss(Special::Chebyshev, x))? * Expr::ratio(-1, 2)),
    features: degree_features,
    expansion: None,
    far: no_form,
    values: Values::Computed(&special::CHEBYSHEV),
};

pub(super) static MITTAG_LEFFLER: Descriptor = Descriptor {
    signature: "mittag_leffler(alpha, beta, z)",
    help: "The sum of z^k / gamma(alpha k + beta) over k >= 0. With two arguments, beta is 1.",
    example: "mittag_leffler(1/2, -sqrt(x))",
    aliases: &[],
    spellings: ["(lambda _k: Sum($2**_k/gamma($0*_k + $1), (_k, 0, oo)))(Dummy('k'))", "MittagLefflerE", "", "", ""],
    notation: Notation::Indexed("E"),
    exact: mittag_leffler,
    reduced: |x| crate::reduce::reduced_mittag_leffler(&x[0], &x[1], &x[2]).map(Some),
    slope: mittag_leffler_slope,
    features: |_| Ok(Vec::new()),
    expansion: Expansion::at_zero(|p, count| {
        let coefficients = (0..count).map(|k| (&p[0] * k + &p[1]).reciprocal_gamma()).collect::<Result<_>>()?;
        Ok(vec![Branch { exponent: Expr::zero(), has_logarithm: false, coefficients }])
    }),
    far: mittag_leffler_tail,
    values: Values::WithRealParameters(&special::MITTAG_LEFFLER),
};

/// All `parameters` but the last stand above.
fn series(parameters: &[Expr], count: usize) -> Result<Branch<Expr>> {
    let (above, below) = parameters.split_at(parameters.len() - 1);
    branch(Expr::zero(), Expr::one(), 1, count, |k| match Expr::product(above.iter().map(|a| a + k)) {
        top if top.is_literal_zero() => Ok(top),
        top => top.over((&below[0] + k) * (k + 1)),
    })
}

fn slope(kind: Special, x: &[Expr]) -> Result<Expr> {
    let (parameters, z) = x.split_at(x.len() - 1);
    let raised: Vec<Expr> = parameters.iter().map(|parameter| parameter + 1).chain(z.iter().cloned()).collect();
    Ok(&series(parameters, 2)?.coefficients[1] * kind.at(&raised)?)
}

/// The value where the series ends.
fn terminating(x: &[Expr]) -> Result<Option<Expr>> {
    let (parameters, z) = (&x[..x.len() - 1], &x[x.len() - 1]);
    let (above, below) = parameters.split_at(parameters.len() - 1);
    let degree = above.iter().filter_map(|a| (-a).as_usize()).min();
    if (-&below[0]).as_usize().is_some_and(|first| degree.is_none_or(|degree| degree > first)) {
        fail!(Undefined, "the last parameter is 0 or a negative whole number, so a term of the series is infinite"; "move the parameter off the pole");
    }
    let most = if x.iter().all(|own| own.as_rational().is_some()) { EVALUATED_DEGREE } else { WRITTEN_DEGREE };
    match degree.filter(|degree| *degree <= most) {
        Some(degree) => Expr::polynomial(&series(parameters, degree + 1)?.coefficients, z).map(Some),
        None => Ok(z.is_literal_zero().then(Expr::one)),
    }
}

/// At 1 it has Gauss's sum.
fn gauss(x: &[Expr]) -> Result<Option<Expr>> {
    let (known, excess) = (terminating(x)?, &x[2] - &x[0] - &x[1]);
    let ends = x[..2].iter().any(|a| (-a).as_usize().is_some());
    // Where Euler's transformation (DLMF 15.8.1) makes it rational, it has no cut, and is real beyond 1 too.
    let others = [&x[2] - &x[0], &x[2] - &x[1]];
    if !ends && !x[3].is_one() && excess.as_integer().is_some() && others.iter().any(|a| (-a).as_usize().is_some()) {
        return Ok(Some((-&x[3] + 1).pow(excess)? * Special::Hyp2F1.at(&[&others, &x[2..]].concat())?));
    }
    match excess.cheap_sign().filter(|_| x[3].is_one() && !ends) {
        Some(sign) if sign.is_le() => pole("hyp2f1"),
        Some(_) => Ok(Some(
            x[2].gamma()?
                * excess.gamma()?
                * (&x[2] - &x[0]).reciprocal_gamma()?
                * (&x[2] - &x[1]).reciprocal_gamma()?,
        )),
        None => Ok(known),
    }
}

fn as_gauss(kind: Special, x: &[Expr]) -> [Expr; 4] {
    let (shift, below) = if kind == Special::Legendre { (1, Expr::one()) } else { (0, Expr::ratio(1, 2)) };
    [-&x[0], &x[0] + shift, below, (-&x[1] + 1) * Expr::ratio(1, 2)]
}

fn about_one(x: &[Expr; 4]) -> Result<Option<Expr>> {
    gauss(x)?.map(|value| value.expand()).transpose()
}

/// The phase is the degree times `acos(x)`, whose mean rate is `pi/2`.
fn degree_features(x: &[Expr]) -> Result<Vec<(Feature, Expr)>> {
    let end = x[0].as_integer().is_none().then(|| (Feature::Pole, &x[1] + 1));
    Ok([(Feature::Phase, &x[0] * &x[1] * 2)].into_iter().chain(end).collect())
}

/// Uses `E(a, b, z) = 1/gamma(b) + z E(a, a + b, z)` to reach `exp` for `a = 1` and `erfc` for `a = 1/2`.
fn mittag_leffler(x: &[Expr]) -> Result<Option<Expr>> {
    let [alpha, beta, z] = [&x[0], &x[1], &x[2]];
    if alpha.cheap_sign().is_some_and(|sign| sign.is_le()) {
        fail!(Undefined, "the first argument of mittag_leffler must be positive"; "write mittag_leffler(alpha, z) with alpha > 0");
    }
    if z.is_literal_zero() {
        return beta.reciprocal_gamma().map(Some);
    }
    let (is_half, with) =
        (*alpha == Expr::ratio(1, 2), |beta: Expr| Special::MittagLeffler.at(&[alpha.clone(), beta, z.clone()]));
    Ok(Some(match if is_half || alpha.is_one() { (beta - 1).over(alpha)?.as_i64() } else { None } {
        Some(0) if is_half => z.pow(2)?.exp()? * (-z).apply(Elementary::Erfc)?,
        Some(0) => z.exp()?,
        Some(-40..0) => beta.reciprocal_gamma()? + z.times(&with(beta + alpha)?)?,
        Some(1..40) => (with(beta - alpha)? - (beta - alpha).reciprocal_gamma()?).times(&z.recip()?)?,
        _ => return Ok(None),
    }))
}

/// `alpha z E'(alpha, beta) = E(alpha, beta - 1) - (beta - 1) E(alpha, beta)`, shifted to cancel `z`.
fn mittag_leffler_slope(x: &[Expr]) -> Result<Expr> {
    let [alpha, beta, z] = [&x[0], &x[1], &x[2]];
    let with = |beta: Expr| Special::MittagLeffler.at(&[alpha.clone(), beta, z.clone()]);
    (with(alpha + beta - 1)? - (beta - 1) * with(alpha + beta)?).over(alpha)
}

/// On the negative axis below order 2, `E(a, b, -s)` is `sum_k (-s)^-k / -gamma(b - a k)` and an exponentially small
/// part (Podlubny, *Fractional Differential Equations*, theorem 1.4).
fn mittag_leffler_tail(p: &[Expr], z: &Large) -> Result<Option<Expr>> {
    if !z.is_negative || (-&p[0] + 2).cheap_sign().is_none_or(|sign| sign.is_le()) {
        return Ok(None);
    }
    let [first, second] = [1, 2].map(|k| (&p[1] - &p[0] * k).reciprocal_gamma());
    (first? - (second? + &z.doubts[0]).over(&z.size)?).over(&z.size).map(Some)
}
