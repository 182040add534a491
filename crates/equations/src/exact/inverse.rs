//! Solving `f(y) = value` for `y`, by undoing one function after another.

use barycas_algebra::{Atom, Expr, Func, Symbol};
use barycas_number::{Elementary, Error, Result};

/// Candidates, which need not all be solutions, nor all of them. The principal branch comes first.
pub(super) fn inverses(function: &Expr, y: &Symbol, value: &Expr) -> Result<Vec<Expr>> {
    Ok(Error::tolerate(undone(function, y, value))?.unwrap_or_default())
}

fn undone(function: &Expr, y: &Symbol, value: &Expr) -> Result<Vec<Expr>> {
    let mut parts = function.collect(|factor| factor.depends_on(y));
    let value = value - Expr::sum(parts.extract_if(.., |(own, _)| own.is_one()).map(|(_, own)| own));
    if let [(own, scale)] = &parts[..]
        && let Some([only]) = own.as_term().map(|own| &own.factors[..])
    {
        let (value, base) = (value.over(scale)?, Expr::from(only.base.clone()));
        let (inner, images) = match &only.base {
            _ if only.exponent.depends_on(y) => (only.exponent.clone(), vec![value.log()?.over(base.log()?)?]),
            Atom::Symbol(_) if only.exponent.is_one() => return Ok(vec![value]),
            Atom::Call(Func::Basic(own), argument) if only.exponent.is_one() => {
                (argument[0].clone(), of_function(*own, &value)?)
            }
            _ if only.exponent.as_i64() == Some(-1) || only.exponent.is_one() => {
                (base, vec![value.pow(&only.exponent)?])
            }
            _ => {
                let root = |value: &Expr| Error::tolerate(value.simplified()?.pow(only.exponent.recip()?));
                let (plus, is_odd) = (root(&value)?, only.exponent.as_integer().map(|own| own.is_odd()));
                let minus =
                    if is_odd == Some(true) { root(&-value)? } else { plus.clone().filter(|_| is_odd.is_some()) };
                // The size of a function is often not the smooth branch.
                let all = plus.into_iter().chain(minus.map(|own| -own)).flat_map(|own| [without_bars(&own), Ok(own)]);
                (base, all.collect::<Result<_>>()?)
            }
        };
        let mut all = images
            .iter()
            .filter(|_| inner != *function)
            .map(|image| inverses(&inner, y, image))
            .collect::<Result<Vec<_>>>()?
            .concat();
        all.dedup();
        return Ok(all);
    }
    if let Some(product) = as_logarithm(&parts)? {
        let size = value.over(&parts[0].1)?.exp()?;
        return Ok([inverses(&product, y, &size)?, inverses(&product, y, &-size)?].concat());
    }
    let varying = Expr::sum(parts.iter().map(|(own, scale)| own * scale));
    Ok(match &(varying - value).as_fraction()?.0.coefficients(y)?.unwrap_or_default()[..] {
        [b, a] => vec![(-b).over(a)?],
        [c, b, a] => {
            let root = (b.pow(2)? - a * c * 4).expand()?.simplified()?.sqrt()?;
            vec![(&root - b).over(a * 2)?, (-root - b).over(a * 2)?]
        }
        _ => Vec::new(),
    })
}

pub(super) fn without_bars(value: &Expr) -> Result<Expr> {
    value.rewrite(&mut |atom| {
        Ok(if let Atom::Call(Func::Basic(Elementary::Abs), own) = atom { Some(own[0].clone()) } else { None })
    })
}

/// What a sum of logarithms, over its first coefficient, is the logarithm of the size of.
fn as_logarithm(parts: &[(Expr, Expr)]) -> Result<Option<Expr>> {
    let mut product = Expr::one();
    for (own, scale) in parts {
        let (Some(Atom::Call(Func::Basic(Elementary::Log), inner)), power) =
            (own.as_atom(), scale.over(&parts[0].1)?.cancel()?)
        else {
            return Ok(None);
        };
        if power.as_rational().is_none() {
            return Ok(None);
        }
        product = product * without_bars(&inner[0])?.pow(power)?;
    }
    Ok((parts.len() > 1).then_some(product))
}

fn of_function(function: Elementary, value: &Expr) -> Result<Vec<Expr>> {
    use Elementary::*;
    const PAIRS: [(Elementary, Elementary); 6] =
        [(Sin, Asin), (Cos, Acos), (Tan, Atan), (Sinh, Asinh), (Cosh, Acosh), (Tanh, Atanh)];
    let inverse = PAIRS
        .iter()
        .find_map(|(own, other)| [(own, other), (other, own)].into_iter().find(|pair| *pair.0 == function))
        .map(|pair| *pair.1);
    Ok(match (function, inverse, value.as_atom()) {
        (Log, ..) => vec![value.exp()?],
        (Abs, ..) => vec![value.clone(), -value],
        (_, Some(inverse), Some(Atom::Call(Func::Basic(own), inner))) if *own == function => {
            vec![inner[0].clone(), value.apply(inverse)?]
        }
        (_, Some(inverse), _) => vec![value.apply(inverse)?],
        _ => Vec::new(),
    })
}
