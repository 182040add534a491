//! Functions that are given by cases: `piecewise`, and the angle of a point.

use barycas_number::{Elementary, Result};

use super::{Atom, Expr, Func};

impl Expr {
    /// `then` where `test` is positive, or with `at_zero` not negative, and elsewhere `otherwise`.
    pub fn piecewise(test: &Expr, at_zero: bool, then: &Expr, otherwise: &Expr) -> Result<Expr> {
        let test = test.real("a test")?;
        if let Some(sign) = test.cheap_sign() {
            return Ok([then, otherwise][branch(sign, at_zero) - 1].clone());
        }
        let real = |[then, otherwise]: [&Expr; 2]| match then == otherwise {
            true => then.clone(),
            false => {
                Atom::Call(Func::Piecewise { at_zero }, vec![test.clone(), then.clone(), otherwise.clone()]).into()
            }
        };
        let ([a, b], [c, d]) = (then.parts(), otherwise.parts());
        Ok(Expr::complex(real([&a, &c]), real([&b, &d])))
    }
}

/// Which argument a piecewise function has as its value, where its test has this sign.
pub(crate) fn branch(sign: std::cmp::Ordering, at_zero: bool) -> usize {
    if sign.is_gt() || (at_zero && sign.is_eq()) { 1 } else { 2 }
}

/// Through `atan`, where `sign` tells enough of `y` and `x`.
pub(crate) fn plain_angle(
    y: &Expr,
    x: &Expr,
    sign: impl Fn(&Expr) -> Result<Option<std::cmp::Ordering>>,
) -> Result<Option<Expr>> {
    let quarter = Expr::pi() * Expr::ratio(1, 2);
    Ok(match (sign(y)?, sign(x)?) {
        (Some(y), Some(x)) if y.is_eq() => Some(quarter * if x.is_lt() { 2 } else { 0 }),
        (_, Some(side)) if side.is_gt() => Some(y.over(x)?.apply(Elementary::Atan)?),
        (_, Some(side)) if side.is_eq() => Some(quarter * y.apply(Elementary::Sign)?),
        (Some(side), _) if side.is_ne() => Some(quarter * side as i32 - x.over(y)?.apply(Elementary::Atan)?),
        _ => None,
    })
}

/// By half angles. Each case holds wherever it has a value, so a ball may lie across `x = 0`.
pub(crate) fn angle_by_cases(y: &Expr, x: &Expr) -> Result<Expr> {
    let radius = (x.pow(2)? + y.pow(2)?).sqrt()?;
    let twice = |divisor: Expr| Ok::<_, barycas_number::Error>(y.over(divisor)?.apply(Elementary::Atan)? * 2);
    let behind = Expr::piecewise(y, true, &Expr::pi(), &-Expr::pi())? - twice(&radius - x)?;
    Expr::piecewise(x, false, &twice(radius + x)?, &behind)
}
