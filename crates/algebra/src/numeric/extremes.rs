//! Every root of a function in an interval, and its largest value. Both rest on the enclosures of [`super::zeros`].

use std::cmp::Ordering;

use barycas_number::{Code, Elementary, Error, Result, Scalar, fail, precision};

use super::zeros::{is_doubtful, zeros_and_doubts};
use super::{Breakpoint, breakpoints, enclose, indicators, rough_value};
use crate::{Atom, Domain, Expr, Func, Holds, Symbol};

const CHECKING_BITS: u32 = 160;
const CLEAR_OF_NOISE: f64 = 8.0;

/// The ends, and the kinks and singular points between them.
fn joints(value: &Expr, x: &Symbol, lower: &Expr, upper: &Expr) -> Result<Vec<Breakpoint>> {
    let rough: Vec<_> = indicators(value).into_iter().filter(|own| own.kind.is_rough()).collect();
    let points = breakpoints(&rough, x, lower, upper)?;
    let last = points.len() - 1;
    Ok(points
        .into_iter()
        .enumerate()
        .filter(|(at, point)| *at == 0 || *at == last || !point.vanishing.is_empty())
        .map(|(_, point)| point)
        .collect())
}

/// At a joint that is known only numerically, no ball gives a root of what vanishes there. So that is put to zero.
fn pinned(value: &Expr, joint: &Breakpoint) -> Result<Expr> {
    let vanishes = |inner: &Expr| {
        let own = inner.split_content().1;
        joint.at.holds(Holds::Opaque)
            && joint.vanishing.iter().map(|known| known.split_content().1).any(|known| known == own || -known == own)
    };
    value.rewrite(&mut |atom| match atom {
        Atom::Call(Func::Basic(Elementary::Abs), inner) if vanishes(&inner[0]) => Ok(Some(Expr::zero())),
        _ => Ok(vanishes(&atom.clone().into()).then(Expr::zero)),
    })
}

/// The function between two joints; `None` where it is not real.
fn piece(value: &Expr, x: &Symbol, [left, right]: [&Expr; 2]) -> Result<Option<Expr>> {
    let middle = left + (right - left) * Expr::ratio(37, 79);
    match value.subs(x, middle).and_then(|there| enclose(&there)) {
        Err(cause) if cause.code == Code::Undefined => Ok(None),
        there => there.and_then(|_| Domain::interval(x, left, right).refine(value)).map(Some),
    }
}

/// A function with the same zeros where both have a value, and no poles of its own.
fn numerator(value: &Expr) -> Result<Expr> {
    let whole = value.rewrite(&mut |atom| match atom {
        Atom::Call(Func::Basic(Elementary::Tan), angle) => angle[0].sin()?.over(angle[0].cos()?).map(Some),
        _ => Ok(None),
    })?;
    let has_pole = whole
        .factors()
        .any(|factor| !factor.is_constant() && factor.exponent.as_integer().is_some_and(|power| power.is_negative()));
    if has_pole { Ok(whole.as_fraction()?.0) } else { Ok(whole) }
}

fn undecided<T>(x: &Symbol, at: &Expr) -> Result<T> {
    fail!(NotConverged, "near {x} = {:.6} the function cannot be told from zero, and may have a multiple root, a close pair or none", rough_value(at)?; "look for the roots of its derivative there")
}

/// Rising, each once, with the ends. It is an error if one cannot be decided.
pub fn roots_within(value: &Expr, x: &Symbol, lower: &Expr, upper: &Expr) -> Result<Vec<Expr>> {
    let (joints, mut found) = (joints(value, x, lower, upper)?, Vec::new());
    let rises_from = |function: &Expr, end: &Expr, noise: barycas_number::Mag| {
        let inward = end + (lower + upper - end * 2) * Expr::ratio(1, 1_000);
        function
            .subs(x, inward)
            .and_then(|there| enclose(&there))
            .is_ok_and(|ball| ball.least() > noise * CLEAR_OF_NOISE)
    };
    let mut examine =
        |function: &Expr, point: &Expr, is_simple: bool| {
            let there = match function.subs(x, point) {
                Err(cause) if cause.code == Code::Undefined => return Ok(()),
                there => there?,
            };
            if (there.is_literal_zero() || !point.holds(Holds::Opaque)) && there.reduces_to_zero()? {
                found.push(point.clone());
                return Ok(());
            }
            // A special function would refine its own zero without end.
            let over = || {
                super::compile(std::slice::from_ref(function), std::slice::from_ref(x))?
                    .bind()?
                    .at(&[enclose(point)?])
                    .map(|mut own| own.swap_remove(0))
            };
            let is_root = match precision::with_bits(CHECKING_BITS, || {
                if point.holds(Holds::Opaque) { over() } else { enclose(&there) }
            }) {
                Err(cause) if cause.code == Code::Undefined => false,
                Err(cause) => return Err(cause),
                Ok(ball) if !ball.least().is_zero() => false,
                Ok(ball)
                    if !ball.is_finite()
                        && point.holds(Holds::Opaque)
                        && function.any_factor(|own| {
                            own.base.depends_on(x) && own.exponent.as_integer().is_none() && own.exponent.is_constant()
                        }) =>
                {
                    return undecided(x, point);
                }
                Ok(ball) if !ball.is_finite() && !is_doubtful(point) => false,
                Ok(_) if is_simple && !is_doubtful(point) => true,
                // A solution that starts or ends at zero does so only within its error, as does one that has decayed.
                Ok(ball)
                    if there.holds(Holds::Inexact)
                        && (point == lower || point == upper)
                        && rises_from(function, point, ball.mag()) =>
                {
                    true
                }
                Ok(ball)
                    if point.holds(Holds::Opaque)
                        && !point.holds(Holds::Inexact)
                        && ball.mag() < barycas_number::Mag::pow2(-i64::from(CHECKING_BITS) / 3) =>
                {
                    true
                }
                Ok(_) => there.is_zero()?.map_or_else(|| undecided(x, point), Ok)?,
            };
            found.extend(is_root.then(|| point.clone()));
            Ok(())
        };
    examine(value, lower, false)?;
    for joints in joints.windows(2) {
        let pair = [joints[0].at.clone(), joints[1].at.clone()];
        if let Some(own) = piece(value, x, [&pair[0], &pair[1]])? {
            if own.vanishes()? {
                fail!(
                    NoUniqueSolution,
                    "the function is zero on a whole interval, from {x} = {:.6}",
                    rough_value(&pair[0])?
                );
            }
            zeros_and_doubts(&numerator(&own)?, x, &pair[0], &pair[1])?
                .iter()
                .try_for_each(|point| examine(&own, point, point.holds(Holds::Opaque)))?;
        }
        match pinned(value, &joints[1]) {
            Err(cause) if cause.code == Code::Undefined => {}
            there => examine(&there?, &pair[1], false)?,
        }
    }
    Ok(found)
}

/// The least upper bound, which at a jump or an end may be a limit.
pub fn supremum(value: &Expr, x: &Symbol, lower: &Expr, upper: &Expr) -> Result<Expr> {
    let (joints, mut values) = (joints(value, x, lower, upper)?, Vec::new());
    for joints in joints.windows(2) {
        let pair = [joints[0].at.clone(), joints[1].at.clone()];
        let Some(own) = piece(value, x, [&pair[0], &pair[1]])? else {
            fail!(Undefined, "the function has no real value right of {x} = {:.6}", rough_value(&pair[0])?; "use a shorter interval");
        };
        for (joint, side) in joints.iter().zip([1, -1]) {
            let end = &joint.at;
            let is_finite = |there: &Expr| enclose(there).is_ok_and(|ball| ball.is_finite());
            values.extend(
                Error::tolerate(value.subs(x, end))?.filter(|there| is_finite(there) && !end.holds(Holds::Opaque)),
            );
            let limit = match Error::tolerate(pinned(&own, joint).and_then(|own| own.subs(x, end)))?.filter(is_finite) {
                None if !end.holds(Holds::Opaque) => own.limit(x, end, side)?,
                there => there,
            };
            // Towards a pole the slope keeps one sign beyond its last zero, so a point very near shows the direction.
            let near = end + (&pair[1] - &pair[0]) * Expr::ratio(side.into(), 1 << 50);
            if limit.is_none() && end.holds(Holds::Opaque) {
                fail!(Unsupported, "the function is singular near {x} = {:.6}, and its limit there is not known", rough_value(end)?; "use an interval that leaves that point out");
            }
            if limit.is_none() && (own.diff(x)?.subs(x, near)? * side).sign()? != Some(Ordering::Greater) {
                fail!(Undefined, "the function has no bound near {x} = {:.6}", rough_value(end)?; "use an interval that leaves that point out");
            }
            values.extend(limit);
        }
        let slope = own.diff(x)?;
        if !slope.vanishes()? {
            for point in zeros_and_doubts(&numerator(&slope)?, x, &pair[0], &pair[1])? {
                values.push(own.subs(x, point)?);
            }
        }
    }
    let mut values = values.into_iter();
    let Some(first) = values.next() else { fail!(Undefined, "the function has no value in the interval") };
    values.try_fold(first, |best, next| {
        let order = if next.holds(Holds::Opaque) || best.holds(Holds::Opaque) {
            precision::with_bits(CHECKING_BITS, || enclose(&(&next - &best)))?.sign()
        } else {
            next.compare(&best)?
        };
        order.map_or_else(
            || Expr::call(Func::Max, vec![best.clone(), next.clone()]),
            |order| Ok(if order.is_gt() { next.clone() } else { best.clone() }),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_close_pair_and_a_narrow_peak_are_found() {
        let symbol = Symbol::new("x");
        let (x, [zero, one]) = (Expr::from(&symbol) - Expr::ratio(1, 3), [Expr::zero(), Expr::one()]);
        let dip = x.cos().unwrap() - 1 + Expr::ratio(1, 1 << 60);
        assert_eq!(roots_within(&dip, &symbol, &zero, &one).unwrap().len(), 2);
        let peak = (x.pow(2).unwrap() * -100_000_000).exp().unwrap() * 2 + &x;
        assert!(rough_value(&supremum(&peak, &symbol, &zero, &one).unwrap()).unwrap() > 2.0);
    }
}
