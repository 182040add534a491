//! Taking the data's growth out of the unknowns.
//!
//! A linear problem is divided by a weight that grows as its data do. In a nonlinear one, the data are subtracted.

use std::cmp::Ordering;

use barycas_algebra::far::Asymptotics;
use barycas_algebra::{Atom, Expr, Holds, Integral};
use barycas_number::{Result, fail};

use crate::model::{Problem, by_unknown_factors, map_integrals};

/// Each unknown is its offset plus the weight times a new one, for which `problem` is.
pub(super) struct Tamed {
    pub problem: Problem,
    pub offsets: Vec<Expr>,
    pub weight: Expr,
}

/// The factor of the highest derivative in an equation, and the unknown that this belongs to.
pub(super) fn leading(problem: &Problem, equation: &Expr) -> Result<Option<(Expr, usize)>> {
    let local = |(own, factor): (Expr, Expr)| match own.as_atom() {
        Some(Atom::Unknown { name, order, argument }) if argument.as_symbol() == Some(problem.x()) => {
            Some((*order, factor, problem.unknowns.iter().position(|own| own == name)?))
        }
        _ => None,
    };
    Ok(by_unknown_factors(equation)?
        .into_iter()
        .filter_map(local)
        .max_by_key(|own| own.0)
        .map(|(_, factor, unknown)| (factor, unknown)))
}

/// The part without unknowns, over the factor of the unknown itself or else of its highest derivative.
pub(super) fn data(problem: &Problem, equation: &Expr) -> Result<Expr> {
    let parts = by_unknown_factors(equation)?;
    let is_plain = |own: &Expr| matches!(own.as_atom(), Some(Atom::Unknown { order: 0, argument, .. }) if argument.as_symbol() == Some(problem.x()));
    let plain = parts.iter().find(|(own, factor)| {
        is_plain(own) && problem.orders().iter().all(|order| *order == 0) && !factor.is_literal_zero()
    });
    let factor = match plain {
        Some((_, factor)) => factor.clone(),
        None => leading(problem, equation)?.map_or_else(Expr::one, |own| own.0),
    };
    (-Expr::sum(parts.into_iter().filter(|(own, _)| own.is_one()).map(|(_, data)| data))).over(factor)
}

/// The exponent and the power with which `value` grows on one side, if it does. Both are for `x` measured outward.
fn growth(problem: &Problem, value: &Expr, side: i32) -> Result<Option<(Expr, Expr)>> {
    let x = problem.x();
    let asymptotics = Asymptotics::new(x, &Default::default());
    let Some(far) = barycas_number::Error::tolerate(asymptotics.of(&value.subs(x, Expr::from(x) * side)?))? else {
        return Ok(None);
    };
    let (trend, Some(order)) = (asymptotics.trend(&far)?, asymptotics.order(&far.amplitude)?) else { return Ok(None) };
    if trend.is_ge()
        && (trend.is_gt() || order.rank >= 0.0)
        && order.sign.is_none()
        && !asymptotics.oscillation(&far.amplitude)?.waves.is_empty()
    {
        fail!(Unsupported, "the data oscillate without dying away, so the solution has no limit to be cut off at"; "subtract the wave that the data drive, and solve for the rest");
    }
    Ok((trend.is_gt() || (trend.is_eq() && order.is_unbounded())).then(|| {
        let power = if order.has_logarithm() { order.power + Expr::ratio(1, 2) } else { order.power };
        (far.growth, power)
    }))
}

fn weight(problem: &Problem) -> Result<Expr> {
    let (x, sides) = (problem.x(), problem.infinite_sides());
    let all = problem.equations.iter().map(|equation| data(problem, equation)).collect::<Result<Vec<_>>>()?;
    let (offset, mut found) = (Expr::from(x) - problem.centre(), Vec::new());
    for side in &sides {
        // Among several equations, the size of the whole grows as the fastest does.
        let whole =
            if let [only] = &all[..] { only.clone() } else { Expr::sum(all.iter().map(|own| own * own)).sqrt()? };
        found.push(growth(problem, &whole, *side)?.unwrap_or((Expr::zero(), Expr::zero())));
    }
    let distance = if let [side] = sides[..] { offset * side + 1 } else { (offset.pow(2)? + 1).sqrt()? };
    let mut power = found[0].1.clone();
    if found[found.len() - 1].1.compare(&power)? == Some(Ordering::Greater) {
        power = found[found.len() - 1].1.clone();
    }
    let mut exponentials = found
        .iter()
        .zip(&sides)
        .map(|((growth, _), side)| growth.subs(x, Expr::from(x) * *side)?.exp())
        .collect::<Result<Vec<_>>>()?;
    exponentials.dedup();
    Ok(distance.pow(power)? * Expr::sum(exponentials))
}

fn with_unknowns(problem: &Problem, statement: &Expr, value: impl Fn(usize, Expr) -> Expr) -> Result<Expr> {
    let x = problem.x();
    statement.rewrite(&mut |atom| {
        let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
        if argument.is_infinite() {
            fail!(Unsupported, "the data grow without bound, so the solution has no value at infinity"; "leave that condition out: the solution that grows no faster than the data is taken");
        }
        let at = problem.unknowns.iter().position(|own| own == name).unwrap_or_default();
        value(at, Expr::unknown(name, 0, x.into())).diff_n(x, *order)?.subs(x, argument).map(Some)
    })
}

pub(super) fn tamed(problem: &Problem) -> Result<Tamed> {
    let mut tamed =
        Tamed { problem: problem.clone(), offsets: vec![Expr::zero(); problem.unknowns.len()], weight: Expr::one() };
    if problem.is_linear()? {
        tamed.weight = weight(problem)?;
    } else {
        for equation in problem.equations.iter().filter(|_| problem.orders().iter().all(|order| *order == 0)) {
            let (data, mut grows) = (data(problem, equation)?, false);
            for side in problem.infinite_sides() {
                grows |= growth(problem, &data, side)?.is_some();
            }
            if let Some((_, unknown)) = leading(problem, equation)?.filter(|_| grows) {
                tamed.offsets[unknown] = data;
            }
        }
    }
    if tamed.weight.is_one() && tamed.offsets.iter().all(Expr::is_literal_zero) {
        return Ok(tamed);
    }
    let (weight, offsets) = (&tamed.weight, &tamed.offsets);
    let changed = |statement: &Expr| with_unknowns(problem, statement, |at, new| &offsets[at] + weight * new);
    // The weight at x goes under the integral sign, where it may cancel that at t.
    let divided = |equation: &Expr| {
        let inside = |integral: &Integral| {
            let divided = || {
                Ok(Expr::integral(
                    integral.body.over(weight)?,
                    &integral.variable,
                    integral.lower.clone(),
                    integral.upper.clone(),
                )? * weight)
            };
            integral.body.holds(Holds::Unknown).then(divided).transpose()
        };
        let parts = by_unknown_factors(&map_integrals(&changed(equation)?, &mut { inside })?)?;
        Ok(Expr::sum(
            parts
                .into_iter()
                .map(|(own, factor)| Ok(own * (factor.over(weight)?).distribute()?))
                .collect::<Result<Vec<_>>>()?,
        ))
    };
    tamed.problem.equations = problem.equations.iter().map(divided).collect::<Result<_>>()?;
    tamed.problem.conditions = problem.conditions.iter().map(changed).collect::<Result<_>>()?;
    Ok(tamed)
}
