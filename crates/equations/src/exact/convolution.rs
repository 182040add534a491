//! Convolutions with sums of exponentials, on a half line or the whole line.
//!
//! The modes are those of the data and the zeros of the symbol `sum_k c_k s^k + K_below(s) + K_above(-s)`, as in
//! `modes`. Only those that grow no faster than the data are kept. On the whole line, data with a kink at the origin
//! are split into an even and an odd part, each of which is a problem on a half line.

use std::cmp::Ordering;

use barycas_algebra::{Domain, Expr, Symbol};
use barycas_number::{Elementary, Result};

use super::ansatz::Coverage;
use super::modes::{as_mode, transform};
use super::proposal::{Equation, Proposal};
use super::roots::{Root, roots};
use super::separable::separate;
use crate::model::{IntegralTerm, Linear, Problem};

const METHOD: &str = "Bounded modes of the operator's symbol";

/// The symbol in `s`, and the functions that the data and the separable parts hold.
fn symbol(equation: &Equation, s: &Symbol) -> Result<Option<(Expr, Vec<Expr>)>> {
    let (problem, linear, r) = (equation.problem, &equation.linear, Symbol::internal("r"));
    let (x, t, range) = (problem.x(), &problem.t, &problem.range);
    let (mut symbol, mut sources) = (Expr::polynomial(&linear.coefficients, &s.into())?, vec![linear.data.clone()]);
    for term in &linear.integrals {
        if !term.lower.depends_on(x)
            && !term.upper.depends_on(x)
            && let Some(products) = separate(&term.kernel, x, t)?
        {
            sources.extend(products.into_iter().map(|(in_x, _)| in_x));
            continue;
        }
        let is_plain = |limit: &Expr, end: &Expr| limit == end || limit.as_symbol() == Some(x);
        if !is_plain(&term.lower, &range.lower) || !is_plain(&term.upper, &range.upper) {
            return Ok(None);
        }
        for (sign, _) in [(1, &term.lower), (-1, &term.upper)].into_iter().filter(|(_, limit)| !limit.depends_on(x)) {
            let half = term.kernel.subs(t, Expr::from(x) - Expr::from(&r) * sign)?;
            let half =
                Domain::default().with_positive((&r).into()).refine(&half)?.hyperbolics_as_exponentials()?.expand()?;
            // What depends on x too is a mirror image, which separates.
            let own = Expr::sum(half.terms().iter().cloned().map(Expr::from).filter(|part| !part.depends_on(x)));
            let Some(products) = separate(&(&half - &own).subs(&r, (Expr::from(x) - t) * sign)?, x, t)? else {
                return Ok(None);
            };
            let Some(transform) = transform(&own, &r, s)?.filter(|_| products.is_empty()) else { return Ok(None) };
            symbol = symbol + transform.subs(s, Expr::from(s) * sign)? * Expr::from(s).pow(term.order)?;
        }
    }
    Ok((linear.points.is_empty() && !symbol.depends_on(x)).then_some((symbol, sources)))
}

/// `has_mirror` says that the separable parts are mirror images of the kernel, whose modes cancel against its own.
fn by_modes(equation: &Equation, has_mirror: bool) -> Result<Option<Proposal>> {
    let (problem, x, s) = (equation.problem, equation.problem.x(), Symbol::internal("s"));
    let Some((symbol, sources)) = symbol(equation, &s)? else { return Ok(None) };
    let Some(zeros) = symbol
        .as_fraction()?
        .0
        .coefficients(&s)?
        .filter(|_| !symbol.is_complex())
        .map(|own| roots(&own))
        .transpose()?
        .flatten()
    else {
        return Ok(None);
    };
    let mut modes: Vec<Root> = Vec::new();
    for source in sources.iter().take(if has_mirror { 1 } else { usize::MAX }) {
        for (function, _) in source.parts_in(x)? {
            let Some((root, _)) = as_mode(&function, x)? else { return Ok(None) };
            modes.push(root);
        }
    }
    // With symbols, a root is taken where it is real. The proof then finds the condition.
    let radicands =
        zeros.iter().flat_map(|zero| zero.rate.factors()).filter(|factor| factor.exponent.as_integer().is_none());
    let (domain, data) = (
        radicands.fold(problem.domain(), |domain, factor| domain.with_positive(factor.base.clone().into())),
        modes.clone(),
    );
    for mut zero in zeros {
        // It is allowed on a side if it decays there, or some of the data grow as fast.
        let mut most = usize::MAX;
        for side in problem.infinite_sides() {
            let mut allowed = 0;
            let decays = |own: &&Root| domain.sign(&(&own.rate * side)).is_ok_and(|sign| sign == Some(Ordering::Less));
            for (rate, count) in
                data.iter().filter(|own| !decays(own)).map(|own| (&own.rate, own.count)).chain([(&Expr::zero(), 1)])
            {
                allowed = allowed.max(match domain.sign(&((rate - &zero.rate) * side))? {
                    Some(Ordering::Greater) => usize::MAX,
                    Some(Ordering::Equal) => count,
                    Some(Ordering::Less) => 0,
                    None => return Ok(None),
                });
            }
            most = most.min(allowed);
        }
        let shared = data
            .iter()
            .filter(|own| own.rate == zero.rate && own.frequency == zero.frequency)
            .map(|own| own.count)
            .max();
        zero.count = most.min(zero.count + shared.unwrap_or(0));
        modes.push(zero);
    }
    let (offset, mut basis) = (Expr::from(x) - problem.centre(), Vec::new());
    for Root { rate, frequency, count } in &modes {
        let (growth, angle) = (rate.times(&offset)?.exp()?, frequency.times(&offset)?);
        for (wave, degree) in [angle.cos()?, angle.sin()?]
            .into_iter()
            .filter(|own| !own.is_literal_zero())
            .flat_map(|own| (0..*count).map(move |k| (own.clone(), k)))
        {
            basis.push(Expr::from(x).pow(degree)? * &growth * wave);
        }
    }
    basis.sort();
    basis.dedup();
    Ok(equation.fit(&Expr::zero(), basis, Coverage::Complete, METHOD)?.filter(|own| own.particular.is_some()))
}

/// For an even kernel on the whole line.
fn by_parity(equation: &Equation) -> Result<Option<Proposal>> {
    let (problem, linear) = (equation.problem, &equation.linear);
    let (x, t, zero) = (problem.x(), &problem.t, Expr::zero());
    let Some(term) =
        linear.lone_integral().filter(|term| problem.spans_interval(term) && linear.coefficients.len() == 1)
    else {
        return Ok(None);
    };
    let half =
        Problem { range: barycas_function::Range { lower: zero.clone(), ..problem.range.clone() }, ..problem.clone() };
    let positive = half.domain().with_range(t, &zero, &half.range.upper);
    let (image, mut solution) = (positive.refine(&term.kernel.subs(t, -Expr::from(t))?)?, Expr::zero());
    for parity in [1, -1] {
        let data = positive.refine(&(&linear.data + linear.data.subs(x, -Expr::from(x))? * parity))?.expand()?
            * Expr::ratio(1, 2);
        if data.is_literal_zero() {
            continue;
        }
        let integrals = [term.kernel.clone(), &image * parity]
            .map(|kernel| IntegralTerm { kernel, lower: zero.clone(), ..term.clone() })
            .into();
        let own = Equation {
            problem: &half,
            linear: Linear { integrals, data, ..linear.clone() },
            conditions: Vec::new(),
            effort: equation.effort,
        };
        let Some(part) = by_modes(&own, true)?.filter(|own| own.homogeneous.is_empty()).and_then(|own| own.particular)
        else {
            return Ok(None);
        };
        let sign = if parity > 0 { Expr::one() } else { Expr::from(x).apply(Elementary::Sign)? };
        solution = solution + part.subs(x, Expr::from(x).abs()?)? * sign;
    }
    // A wave that solves the homogeneous equation may have the parity that the data lack.
    let bare = Equation { linear: Linear { data: zero, ..linear.clone() }, conditions: Vec::new(), ..*equation };
    Ok(by_modes(&bare, false)?
        .map(|free| Proposal { homogeneous: free.homogeneous, ..Proposal::unique(solution, METHOD, Vec::new()) }))
}

pub(super) fn solve(equation: &Equation) -> Result<Option<Proposal>> {
    match by_modes(equation, false)? {
        None if equation.problem.infinite_sides().len() == 2 => by_parity(equation),
        found => Ok(found),
    }
}
