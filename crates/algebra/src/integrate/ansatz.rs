//! Antiderivatives by undetermined coefficients (Hermite's and Ostrogradsky's reductions).
//!
//! Each product of irrational factors in the integrand is tried with a polynomial and with lower powers of the
//! denominators. What that leaves comes from the logarithms, arcs and integral functions listed here.

use barycas_number::{Elementary, Result};

use crate::{Atom, Domain, Expr, Factor, Func, Poly, Special, Symbol, linear, roots};

const MOST_FUNCTIONS: usize = 48;

/// A function and its derivative, with what the first needs to be positive.
struct Pair {
    function: Expr,
    derivative: Expr,
    positive: Option<Expr>,
}

/// The coefficients of `functions` in `value`, if it is a combination of them.
pub fn combination(value: &Expr, functions: &[Expr], x: &Symbol) -> Result<Option<Vec<Expr>>> {
    let names: Vec<Symbol> = (0..functions.len()).map(|at| Symbol::internal(&format!("amount{at}"))).collect();
    let sum = Expr::dot(&names.iter().map(Expr::from).collect::<Vec<_>>(), functions)? - value;
    let Some(rows) = crate::matching_rows(&[sum], &names, x)? else { return Ok(None) };
    Ok(linear::solve_augmented(&rows.into_iter().map(|(_, row)| row).collect::<Vec<_>>(), names.len())?
        .particular
        .map(|own| own.concat()))
}

/// A square root whose sign does not matter.
fn either_root(square: &Expr) -> Result<Expr> {
    square.simplified()?.sqrt()?.rewrite(&mut |atom| {
        Ok(if let Atom::Call(Func::Basic(Elementary::Abs), own) = atom { Some(own[0].clone()) } else { None })
    })
}

/// The sign of a constant or a formula in parameters, or else the one that it is written with.
fn is_positive(value: &Expr, domain: &Domain) -> Result<bool> {
    Ok(domain.sign(value)?.map_or(!value.starts_negative(), |sign| sign.is_gt()))
}

/// Of `1/base` and `x/base`, for a polynomial of degree one or two.
fn of_denominator(base: &Expr, x: &Symbol, domain: &Domain) -> Result<Vec<Pair>> {
    let logarithm = Pair { function: base.abs()?.log()?, derivative: base.diff(x)?.over(base)?, positive: None };
    let Some([c, b, a]) = base.coefficients(x)?.and_then(|own| <[Expr; 3]>::try_from(own).ok()) else {
        return Ok(vec![logarithm]);
    };
    let (gap, slope) = ((&a * c * 4 - b.pow(2)?).expand()?, base.diff(x)?);
    if gap.is_literal_zero() {
        return Ok(vec![logarithm]);
    }
    let has_roots = !is_positive(&gap, domain)?;
    let gap = if has_roots { -gap } else { gap };
    let root = either_root(&gap)?;
    let function = match has_roots {
        true => (&slope - &root).abs()?.log()? - (&slope + &root).abs()?.log()?,
        false => slope.over(&root)?.expand()?.apply(Elementary::Atan)? * 2,
    };
    Ok(vec![logarithm, Pair { function: function.over(root)?, derivative: base.recip()?, positive: Some(gap) }])
}

/// Of the reciprocal root of a quadratic.
fn of_radicand(base: &Expr, x: &Symbol, domain: &Domain) -> Result<Option<Pair>> {
    let Some([c, b, a]) = base.coefficients(x)?.and_then(|own| <[Expr; 3]>::try_from(own).ok()) else {
        return Ok(None);
    };
    let (gap, slope, derivative) = ((b.pow(2)? - &a * c * 4).expand()?, base.diff(x)?, base.pow(Expr::ratio(-1, 2))?);
    if gap.is_literal_zero() {
        return Ok(None);
    }
    let (size, function) = match is_positive(&a, domain)? {
        false => (-&a, -slope.over(domain.refine(&gap.sqrt()?)?)?.apply(Elementary::Asin)?),
        true if gap.is_constant() && !is_positive(&gap, domain)? => {
            (a, slope.over((-gap).sqrt()?)?.apply(Elementary::Asinh)?)
        }
        true => (a.clone(), (a.sqrt()? * base.sqrt()? + slope * Expr::ratio(1, 2)).abs()?.log()?),
    };
    Ok(Some(Pair { function: function.over(size.sqrt()?)?, derivative, positive: Some(size) }))
}

/// The integral function that an exponential or a wave leads to.
fn of_mode(mode: &Expr, x: &Symbol, domain: &Domain) -> Result<Option<Pair>> {
    let Some([only]) = mode.as_term().map(|own| &own.factors[..]) else { return Ok(None) };
    let (inner, special) = match &only.base {
        Atom::Call(Func::Basic(Elementary::Tan), own)
            if only.exponent.is_one()
                && let Some((_, slope)) = own[0].as_linear(x)? =>
        {
            return Ok(Some(Pair {
                function: -own[0].cos()?.abs()?.log()?.over(slope)?,
                derivative: mode.clone(),
                positive: None,
            }));
        }
        Atom::E => (&only.exponent, Special::Ei),
        Atom::Call(Func::Basic(Elementary::Sin), own) if only.exponent.is_one() => (&own[0], Special::Si),
        _ => return Ok(None),
    };
    let (function, positive) = match &inner.coefficients(x)?.unwrap_or_default()[..] {
        [offset, _] if offset.is_literal_zero() => (special.at(std::slice::from_ref(inner))?, None),
        [_, b, a] if special == Special::Ei => {
            let size = if is_positive(a, domain)? { a.clone() } else { -a };
            let z = size.sqrt()? * (b.over(a * 2)? + x);
            let function = if size == *a { Special::Erfi.at(&[z])? } else { z.apply(Elementary::Erf)? };
            let height = (inner - a * (b.over(a * 2)? + x).pow(2)?).expand()?.exp()?;
            let function = (function * height * Expr::pi().sqrt()?).over(size.sqrt()? * 2)?;
            return Ok(Some(Pair { function, derivative: mode.clone(), positive: Some(size) }));
        }
        _ => return Ok(None),
    };
    Ok(Some(Pair { function, derivative: mode.over(x)?, positive }))
}

/// The factors of a denominator, as far as they are rational.
fn split(base: &Expr, power: usize, x: &Symbol) -> Result<Vec<(Expr, usize)>> {
    let Some(polynomial) = Poly::from_expr(base, x)? else { return Ok(vec![(base.clone(), power)]) };
    let (mut found, y) = (Vec::new(), Expr::from(x));
    for (factor, count) in roots::factor(&polynomial)? {
        let parts = match &factor.to_exprs()[..] {
            // x^4 + p x^2 + q, without real roots.
            [q, odd, p, third, _]
                if odd.is_literal_zero() && third.is_literal_zero() && (p * p - q * 4).starts_negative() =>
            {
                let (even, slope) = (y.pow(2)? + q.sqrt()?, (q.sqrt()? * 2 - p).sqrt()?);
                vec![&even + &slope * &y, even - slope * &y]
            }
            _ => vec![factor.at(&y)?],
        };
        found.extend(parts.into_iter().map(|own| (own, count * power)));
    }
    Ok(found)
}

pub(super) fn antiderivative(
    body: &Expr,
    x: &Symbol,
    domain: &Domain,
    assumed: &mut Vec<Expr>,
) -> Result<Option<Expr>> {
    let is_polynomial = |own: &Factor| {
        Expr::from(own.base.clone()).coefficients(x).is_ok_and(|own| own.is_some()) && !own.exponent.depends_on(x)
    };
    let is_rational = |own: &Factor| is_polynomial(own) && own.exponent.as_i64().is_some();
    let (mut functions, mut pairs) = (Vec::new(), Vec::new());
    for (part, _) in body.parts_in(x)? {
        let Some(term) = part.as_term() else { return Ok(None) };
        let (rational, mode) = term.partition(is_rational);
        let (mut degree, mut denominators) = (1, Vec::<(Expr, usize)>::new());
        for Factor { base, exponent } in rational.factors() {
            let (base, power) = (Expr::from(base.clone()), exponent.as_i64().unwrap_or(0));
            degree += power * (base.coefficients(x)?.unwrap_or_default().len() as i64 - 1);
            for (factor, count) in if power < 0 { split(&base, -power as usize, x)? } else { Vec::new() } {
                match denominators.iter_mut().find(|own| own.0 == factor) {
                    Some(own) => own.1 += count,
                    None => denominators.push((factor, count)),
                }
            }
        }
        let mut multipliers =
            (0..=degree.clamp(0, MOST_FUNCTIONS as i64)).map(|k| Expr::from(x).pow(k)).collect::<Result<Vec<_>>>()?;
        for (base, count) in &denominators {
            let below = base.coefficients(x)?.unwrap_or_default().len() - 1;
            for (k, j) in (1..(*count).min(MOST_FUNCTIONS)).flat_map(|k| (0..below).map(move |j| (k, j))) {
                multipliers.push(Expr::from(x).pow(j)? * base.pow(-(k as i64))?);
            }
            pairs.extend(if mode.is_one() { of_denominator(base, x, domain)? } else { Vec::new() });
        }
        let mut modes = vec![mode.clone(), mode.with_waves_exchanged()?];
        if let Some([only]) = mode.as_term().map(|own| &own.factors[..])
            && is_polynomial(only)
        {
            // A power of a polynomial may rise to any exponent above -1.
            let (base, size) = (
                Expr::from(only.base.clone()),
                only.exponent.as_rational().map_or(-0.5, |own| own.to_f64().clamp(-8.0, 8.0)),
            );
            let is_curved = base.as_linear(x)?.is_none();
            let lowest = if is_curved { (-size.floor() as i64).min(1) } else { 1 };
            modes = (lowest..=((-size).ceil() as i64).max(1))
                .map(|k| base.pow(&only.exponent + k))
                .collect::<Result<_>>()?;
            pairs.extend(of_radicand(&base, x, domain)?.filter(|_| (&only.exponent * 2).as_integer().is_some()));
        }
        pairs.extend(of_mode(&mode, x, domain)?);
        functions.extend(modes.iter().flat_map(|mode| multipliers.iter().map(move |own| own * mode)));
    }
    functions.retain(|own| own.depends_on(x));
    functions.sort();
    functions.dedup();
    if functions.len() > MOST_FUNCTIONS {
        return Ok(None);
    }
    let plain =
        functions.into_iter().map(|function| Ok(Pair { derivative: function.diff(x)?, function, positive: None }));
    let pairs: Vec<Pair> = plain.chain(pairs.into_iter().map(Ok)).collect::<Result<_>>()?;
    let Some(amounts) = combination(body, &pairs.iter().map(|own| own.derivative.clone()).collect::<Vec<_>>(), x)?
    else {
        return Ok(None);
    };
    let mut sum = Expr::zero();
    for (pair, amount) in pairs.into_iter().zip(amounts).filter(|(_, amount)| !amount.is_literal_zero()) {
        sum = sum + amount.times(&pair.function)?;
        assumed.extend(pair.positive);
    }
    Ok(Some(sum))
}
