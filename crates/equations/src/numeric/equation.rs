//! The numerical solution of an equation.

use std::sync::Arc;

use barycas_algebra::numeric::{Feature, Indicator, accurate, indicators};
use barycas_algebra::{Atom, Expr, Holds};
use barycas_collocation::{Piecewise, Request};
use barycas_number::{Code, Error, Mag, Result, Scalar, fail};

use super::fronts::{check_no_front, may_have_front};
use super::switching::Switching;
use super::wording::{digits_in, of_shortfall};
use crate::compile::Compiled;
use crate::model::{Problem, integrals};
use crate::result::{Curve, Findings, NumericSolution, Report};

/// Where inexact data are looked at: `x` in 17ths of the interval, and `t` in 31sts.
const PROBES: [i64; 5] = [1, 5, 9, 13, 16];
/// More than any numerical solution has, so that what is left is its error.
const PROBING_BITS: u32 = 4_000;

/// The largest relative error of the numerical solutions that the problem holds.
fn inherited_error(problem: &Problem) -> Result<Mag> {
    let mut atoms = Vec::new();
    for statement in problem.statements().filter(|statement| statement.holds(Holds::Inexact)) {
        statement.walk(&mut |factor| {
            atoms.extend(matches!(factor.base, Atom::Opaque { .. }).then(|| Expr::from(factor.base.clone())))
        });
    }
    let mut worst = Mag::ZERO;
    for atom in atoms {
        let (mut radius, mut size) = (Mag::ZERO, Mag::ZERO);
        for probe in PROBES {
            let point = |parts: u64| problem.range.point(&Expr::ratio(probe, parts));
            let value = atom.subs_all(&[(problem.x().clone(), point(17)?), (problem.t.clone(), point(31)?)]);
            if let Some(ball) = Error::tolerate(value.and_then(|value| accurate(&value, PROBING_BITS)))? {
                (radius, size) = (radius.max(ball.radius()), size.max(ball.mag()));
            }
        }
        worst = worst.max(radius / size);
    }
    Ok(worst)
}

/// Kinks that depend on the solution are first located with this many digits. Each pass then doubles them.
const FIRST_DIGITS: u32 = 5;
const MOST_PASSES: usize = 24;
/// The doubt about the places of jumps may take this share of the error. To lower it, the digits are raised up to this
/// multiple of those asked for.
const SHARE_OF_JUMPS: f64 = 0.7;
const MOST_MULTIPLE: u32 = 5;
/// A kink that is off by less than matters may take this share.
const SHARE_OF_KINKS: f64 = 0.01;

/// Solves, and solves again until the features that depend on the solution lie where the mesh has them.
fn settle(
    problem: &Problem,
    digits: u32,
    guess: Option<&[Expr]>,
    inherited: Mag,
) -> Result<(Compiled, Vec<NumericSolution>, Findings)> {
    let mut switching = Switching::new(problem, digits)?;
    let mut guess: Option<Vec<Expr>> = guess.map(|given| {
        given.iter().cloned().chain(std::iter::repeat(Expr::zero())).take(problem.unknowns.len()).collect()
    });
    let needs_trial = switching.has_kinks() || may_have_front(problem);
    let mut last = if switching.has_kinks() { digits.max(2 * FIRST_DIGITS) } else { digits };
    let (mut working, mut is_trial) = if needs_trial { (FIRST_DIGITS, true) } else { (digits, false) };
    for _ in 0..MOST_PASSES {
        let compiled = Compiled::new(problem, &switching.hints, digits)?;
        let program =
            guess.as_ref().filter(|_| !compiled.plan.is_linear).map(|formulas| compiled.guess(formulas)).transpose()?;
        let seeks_verdict = !compiled.has_singular_point() && !compiled.is_ill_conditioned();
        let found = barycas_collocation::solve(
            &compiled.plan,
            &Request { digits: working, guess: program, inherited, is_trial, seeks_verdict },
        )
        .map_err(|shortfall| of_shortfall(problem, &compiled, digits, shortfall))?;
        let node_count = found.unknowns[0].panels.len() * found.unknowns[0].degree();
        let solutions_from = |unknowns: Vec<Piecewise>| -> Vec<NumericSolution> {
            let curves =
                problem.unknowns.iter().zip(unknowns).map(|(name, own)| Curve::new(name, &compiled, own, digits));
            curves.map(|curve| NumericSolution::new(curve, Arc::default())).collect()
        };
        let kept = if switching.has_kinks() { found.unknowns.clone() } else { Vec::new() };
        let mut solutions = solutions_from(found.unknowns);
        let may_hide_front = !check_no_front(problem, &solutions)?;
        let allowed = Mag::exp10(-f64::from(working)) * SHARE_OF_KINKS;
        let doubt = switching.follow(&compiled, &solutions, (&found.scales, found.amplification), allowed)?;
        let (is_settled, uncertainty) = (doubt.is_some(), doubt.filter(|_| !is_trial).unwrap_or(Mag::ZERO));
        let excess = uncertainty / (Mag::exp10(-f64::from(digits)) * SHARE_OF_JUMPS);
        if excess > Mag::ONE && inherited.is_zero() {
            if last > MOST_MULTIPLE * digits {
                fail!(NotConverged, "the place of a jump could not be found to {digits} digits: the solution only just reaches it";
                    "ask for fewer digits, or replace the jump by a steep tanh");
            }
            // Where the solution touches the jump, the place has only half its digits.
            last += (2.0 * excess.log10()).ceil().min(last.into()) as u32 + 1;
            switching.aim_at(last);
        } else if is_settled && !is_trial {
            if !uncertainty.is_zero() {
                solutions = solutions_from(kept.into_iter().map(|own| own.widened(uncertainty)).collect());
            }
            let relative = found.relative + uncertainty;
            let shortfall = (relative > Mag::exp10(-f64::from(digits))).then(|| (digits_in(relative), digits));
            let has_branching = found.has_branching || switching.meets_singularity;
            return Ok((
                compiled,
                solutions,
                Findings {
                    derivatives: 0,
                    shortfall,
                    has_branching,
                    is_double_root: found.is_double_root,
                    may_hide_front,
                    node_count,
                },
            ));
        }
        is_trial = switching.has_kinks() && (is_trial && !is_settled || 2 * working < last);
        working = if switching.has_kinks() { last.min(2 * working) } else { last };
        guess = Some(solutions.iter().map(|solution| solution.formula(problem.x().into())).collect());
    }
    fail!(NotConverged, "the points at which the equation switches did not settle in {MOST_PASSES} solves";
        "the solution may slide along a jump; replace the jump by a steep tanh")
}

/// Starts that vanish at one end, for an equation that divides by the unknown at `x` and `t` together. From a constant,
/// Newton's method steps across that pole.
fn vanishing_starts(problem: &Problem) -> Result<Vec<Expr>> {
    let is_shared =
        |own: Indicator| own.kind == Feature::Pole && own.value.holds(Holds::Unknown) && own.value.symbols().len() > 1;
    if !problem.equations.iter().flat_map(integrals).flat_map(|own| indicators(&own.body)).any(is_shared) {
        return Ok(Vec::new());
    }
    let (x, range) = (Expr::from(problem.x()), &problem.range);
    [&range.lower, &range.upper].into_iter().map(|end| (&x - end).over(range.length())?.pow(2)).collect()
}

/// One solution for each unknown, with an error below `10^-digits` of its size.
pub(crate) fn solve(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Vec<NumericSolution>> {
    let (reduced, checks) = problem.differentiated()?;
    problem.check_compatibility(&checks, None)?;
    let (plain, inherited) = (reduced.with_plain_limits()?.with_switches_named()?, inherited_error(problem)?);
    let mut found = settle(&plain, digits, guess, inherited);
    let is_lost = |found: &Result<_>| found.as_ref().is_err_and(|failure| failure.code == Code::NotConverged);
    for start in if guess.is_none() && is_lost(&found) { vanishing_starts(&plain)? } else { Vec::new() } {
        if is_lost(&found) {
            let starts = vec![start; plain.unknowns.len()];
            found = Error::tolerate(settle(&plain, digits, Some(&starts), inherited))?.map_or(found, Ok);
        }
    }
    let (compiled, solutions, findings) = found?;
    let report = Arc::new(Report::new(problem, &compiled, Findings { derivatives: checks.len(), ..findings })?);
    let solutions: Vec<_> =
        solutions.into_iter().take(problem.unknowns.len()).map(|own| own.with_report(report.clone())).collect();
    let formulas: Vec<Expr> = solutions.iter().map(|solution| solution.formula(problem.x().into())).collect();
    problem.check_compatibility(&checks, Some(&formulas))?;
    Ok(solutions)
}
