//! Kinks and peaks along curves that depend on the solution, as in `|u(x) - u(t)|`.
//!
//! The solver cannot follow such a curve, and between its nodes might not even notice one. So a solution is returned
//! only if a search of the region of integration finds none. Boxes are quartered where an enclosure allows a zero.

use std::collections::VecDeque;

use barycas_algebra::numeric::{Feature, Indicator, compile, indicators};
use barycas_algebra::{Atom, Domain, Holds, Integral, Symbol};
use barycas_number::{Ball, Error, Mag, Result, Scalar, control, fail};

use crate::model::{Problem, integrals};
use crate::result::NumericSolution;

/// Only a curve on which the indicator touches zero, such as the diagonal, uses these up.
const MOST_BOXES: usize = 1_500;
/// An exponent that varies by more than this could hide a peak between the nodes of one panel.
const STEEP_EXPONENT: f64 = 1e4;

/// Whether the indicator takes both signs, or as an exponent is steep; `None` if the search ends undecided.
fn has_front(problem: &Problem, integral: &Integral, Indicator { kind, value }: &Indicator) -> Result<Option<bool>> {
    let [along, across] = ["along", "across"].map(Symbol::internal);
    let source = &integral.lower + (&integral.upper - &integral.lower) * &across;
    let on_square =
        value.subs(&integral.variable, source)?.subs(problem.x(), problem.range.point(&(&along).into())?)?;
    // Where it is monotone in `t`, an indicator that vanishes on the diagonal has no other zero.
    let is_on_diagonal =
        *kind == Feature::Kink && value.vanishes_at(&[(integral.variable.clone(), problem.x().into())])?;
    let slope = value.diff(&integral.variable)?;
    if is_on_diagonal
        && [&integral.lower, &integral.upper].iter().any(|limit| limit.depends_on(problem.x()))
        && Domain::interval(&integral.variable, &problem.range.lower, &problem.range.upper).sign(&slope)?.is_some()
    {
        return Ok(Some(false));
    }
    let function = compile(&[on_square], &[along, across])?.bind::<Ball>()?;
    let at = |point: [Ball; 2]| {
        Ok::<_, Error>(
            Error::tolerate(function.at(&point))?.map_or_else(Ball::unknown, |mut values| values.swap_remove(0)),
        )
    };
    let (mut pending, mut first) = (VecDeque::from([([0.5, 0.5], 0.5)]), None::<Ball>);
    for _ in 0..MOST_BOXES {
        control::checkpoint()?;
        let Some((centre, radius)) = pending.pop_front() else { break };
        let over = at(centre.map(|own| Ball::of(own).widened(Mag::new(radius))))?;
        let is_open =
            if *kind == Feature::Kink { over.sign().is_none() } else { over.radius() > Mag::new(STEEP_EXPONENT / 2.0) };
        for corner in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
            let towards = |share: f64| [0, 1].map(|k| centre[k] + corner[k] * radius * share);
            let here = if is_open || *kind != Feature::Kink { at(towards(1.0).map(Ball::of))? } else { over.clone() };
            if here.sign().is_some() {
                let first = first.get_or_insert_with(|| here.clone());
                if if *kind == Feature::Kink {
                    here.sign() != first.sign()
                } else {
                    (here - &*first).least() > Mag::new(STEEP_EXPONENT)
                } {
                    return Ok(Some(true));
                }
            }
            pending.extend(is_open.then(|| (towards(0.5), radius / 2.0)));
        }
    }
    Ok(pending.is_empty().then_some(false))
}

fn moves_with_solution(Indicator { kind, value }: &Indicator) -> bool {
    matches!(kind, Feature::Kink | Feature::Exponent) && value.holds(Holds::Unknown) && value.symbols().len() > 1
}

/// Whether a rough solution should be searched first, since a kink would make an accurate one very slow.
pub(super) fn may_have_front(problem: &Problem) -> bool {
    problem.equations.iter().flat_map(indicators).any(|own| own.kind == Feature::Kink && moves_with_solution(&own))
}

/// Says whether the search was complete.
pub(super) fn check_no_front(problem: &Problem, solutions: &[NumericSolution]) -> Result<bool> {
    let mut is_complete = true;
    for integral in problem.equations.iter().flat_map(integrals) {
        let parted = problem.parted_indicators(&Atom::Integral(integral.clone()).into());
        for Indicator { kind, value } in
            indicators(&integral.body).into_iter().filter(|own| moves_with_solution(own) && parted.contains(own))
        {
            let value = NumericSolution::put_into(&value, &problem.unknowns, solutions)?;
            let verdict = has_front(problem, &integral, &Indicator { kind, value })?;
            is_complete &= verdict.is_some();
            if verdict == Some(true) {
                fail!(Unsupported, "the integrand has a kink, a jump or a narrow peak along a curve that depends on the solution";
                        "such a feature is followed only if it depends on {} alone, or on {} alone", problem.x(), problem.t);
            }
        }
    }
    Ok(is_complete)
}
