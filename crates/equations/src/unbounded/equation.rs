//! The numerical solution of an equation on an unbounded interval.

use std::sync::Arc;

use barycas_algebra::{Domain, Expr};
use barycas_function::{Function, Warning};
use barycas_number::{Code, Error, Mag, Result, fail};

use super::growth::{Tamed, data, tamed};
use super::outskirts::{Outskirts, limit};
use super::settling::{Settling, continued};
use super::symbol::{Finding, examine};
use super::truncation::truncated;
use crate::model::{Problem, each_unknown, integrals};
use crate::numeric;
use crate::result::Dressed;

/// The cut-off may take this share of the error that is allowed.
pub(super) const SHARE: f64 = 0.3;
const MOST_ROUNDS: usize = 7;
/// A free solution takes `ln 10` decay lengths for a digit, and its change is read over half the distance.
const RELAXATIONS_PER_DIGIT: f64 = 3.0;
/// Without a trend the cut-off grows by this factor, at most so often.
const BLIND_RATIO: f64 = 6.0;
const MOST_BLIND_ROUNDS: usize = 4;
/// In units of the formulas' own scale. A mesh can be graded no further.
const FARTHEST: f64 = 1e33;
/// A first cut-off beyond this multiple of that scale belongs to a tail that is a power.
pub(super) const ALGEBRAIC: f64 = 200.0;

/// What is known of a problem before it is solved.
#[derive(Default)]
struct Prospect {
    /// Whether a solution that is found is known to be the only bounded one.
    is_unique: bool,
    /// Whether a singular matrix says something of the equation.
    trusts_verdict: bool,
    /// For each side: whether a limit that cannot be told from zero is zero.
    may_vanish: Vec<bool>,
}

fn infinite_sides_in(statement: &Expr) -> Vec<i32> {
    let mut sides = Vec::new();
    each_unknown(statement, |_, _, argument| sides.extend(argument.infinite_side()));
    sides
}

/// Counts the conditions against the symbol, and adds those that only keep the solution bounded. A slow free
/// solution moves the outskirts further out.
fn prospect(problem: &mut Problem, outskirts: &mut [Outskirts], digits: u32) -> Result<Prospect> {
    let (order, given) = (problem.orders().iter().sum::<usize>() as i64, problem.conditions.len() as i64);
    let mut prospect = Prospect { may_vanish: vec![false; outskirts.len()], ..Prospect::default() };
    if !problem.is_linear()? {
        return Ok(Prospect { is_unique: true, ..prospect });
    }
    let (mut freedoms, mut has_origin_zero) = (Vec::new(), false);
    let looks_back = problem
        .statements()
        .flat_map(integrals)
        .all(|own| own.lower == problem.range.lower && own.upper.depends_on(problem.x()));
    let is_causal = looks_back
        && !problem.range.lower.is_infinite()
        && given == order
        && problem.statements().all(|own| infinite_sides_in(own).is_empty());
    for (own, may_vanish) in outskirts.iter_mut().zip(&mut prospect.may_vanish) {
        match examine(problem, own)? {
            Finding::Vanishes(w) if order == 0 && !is_causal => {
                fail!(NoUniqueSolution, "the equation has no bounded solution, or many: far out, a wave of frequency about {w:.1e} solves it without its data"; "a parameter lies in the continuous spectrum")
            }
            Finding::Vanishes(_) => {
                fail!(Unsupported, "the solution oscillates without dying away, so it has no limit to be cut off at"; "solve on a finite interval")
            }
            Finding::Unknown => {}
            Finding::Regular { freedom, vanishes_at_origin, relaxation } => {
                own.settled = own.settled.max(own.nearest + RELAXATIONS_PER_DIGIT * f64::from(digits + 1) * relaxation);
                let fades = |equation: &Expr| {
                    Ok::<_, Error>(
                        limit(&data(problem, equation)?, problem.x(), own.side, &Domain::default())?
                            .is_some_and(|own| own.is_literal_zero()),
                    )
                };
                *may_vanish = own.fades
                    && !vanishes_at_origin
                    && problem.equations.iter().map(fades).collect::<Result<Vec<_>>>()?.iter().all(|own| *own);
                has_origin_zero |= vanishes_at_origin;
                freedoms.push(freedom);
            }
        }
    }
    if is_causal || freedoms.len() < outskirts.len() {
        return Ok(Prospect { is_unique: is_causal, ..prospect });
    }
    let at_infinity =
        |side: i32| problem.conditions.iter().filter(|own| infinite_sides_in(own).contains(&side)).count() as i64;
    let far_conditions: Vec<i64> = outskirts.iter().map(|own| at_infinity(own.side)).collect();
    // Unless constants solve the equation far out, it fixes the limit itself, and a condition there fixes nothing.
    let effective = given - if has_origin_zero { 0 } else { far_conditions.iter().sum() };
    let needed = freedoms.iter().sum::<i64>() - order * (outskirts.len() as i64 - 1);
    if needed > effective && (order == 0 || given >= order) {
        fail!(NoUniqueSolution, "the equation has many bounded solutions, if it has any: its symbol leaves {} free", needed - effective; "a parameter lies within the spectrum, or the conditions do not fix the solution");
    }
    if needed > effective {
        fail!(MissingCondition, "a bounded solution takes {needed} conditions at finite points, and has {effective}"; "list them with the equation");
    }
    if needed < 0 {
        fail!(Unsupported, "the equation has a bounded solution only for special data, since its symbol winds backwards"; "a parameter lies within the spectrum");
    }
    if let [unknown] = &problem.unknowns[..] {
        let mut room = (order - given).max(0) as usize;
        for ((own, freedom), far) in outskirts.iter().zip(freedoms).zip(far_conditions) {
            let count = room.min((order - freedom - far).max(0) as usize);
            problem
                .conditions
                .extend((1..=count).map(|k| Expr::unknown(unknown, k + far as usize, Expr::infinity(own.side))));
            room -= count;
        }
    }
    Ok(Prospect { is_unique: true, trusts_verdict: !has_origin_zero || outskirts.len() == 2, ..prospect })
}

/// One function for each unknown, from a problem with these cut-offs and so many digits.
pub(super) type Solver<'a> = dyn FnMut(&Problem, u32) -> Result<Vec<Arc<dyn Function>>> + 'a;

/// A function, and how it settles on each side.
pub(super) type Settled = (Arc<dyn Function>, Vec<Settling>);

/// Moves the cut-offs out until every function has settled on every side.
pub(super) fn settle(
    problem: &Problem,
    outskirts: &[Outskirts],
    digits: u32,
    solver: &mut Solver,
) -> Result<Vec<Settled>> {
    let mut cutoffs: Vec<f64> = outskirts.iter().map(|own| (1.3 * own.settled).min(FARTHEST * own.nearest)).collect();
    let mut checks: Vec<f64> =
        outskirts.iter().map(|own| if own.settled > ALGEBRAIC * own.nearest { 8.0 } else { 1.3 }).collect();
    let (centre, mut working, mut blind_rounds, mut reached) = (problem.centre(), digits, 0, Mag::INFINITY);
    for _ in 0..MOST_ROUNDS {
        let further: Vec<f64> = cutoffs.iter().zip(&checks).map(|(cutoff, ratio)| cutoff * ratio).collect();
        let near = solver(&truncated(problem, outskirts, &cutoffs)?, working)?;
        let far = solver(&truncated(problem, outskirts, &further)?, working)?;
        let sides = |(near, far): (&Arc<dyn Function>, &Arc<dyn Function>)| {
            outskirts
                .iter()
                .zip(&cutoffs)
                .map(|(own, cutoff)| Settling::of([&**near, &**far], &centre, own, *cutoff, working))
                .collect::<Result<Vec<_>>>()
        };
        let all = near.iter().zip(&far).map(sides).collect::<Result<Vec<_>>>()?;
        let largest = all.iter().flatten().fold(Mag::ZERO, |most, own| most.max(own.size));
        let (mut growth, mut is_done, mut is_noisy, mut is_blind) = (vec![1.0_f64; cutoffs.len()], true, false, false);
        reached = Mag::ZERO;
        for sides in &all {
            let size = sides.iter().fold(largest * 0.01, |most, own| most.max(own.size));
            let target = size * Mag::exp10(-f64::from(digits)) * SHARE;
            for (at, own) in sides.iter().enumerate().filter(|(_, own)| own.error() > target) {
                (is_done, reached) = (false, reached.max(own.error() / size));
                let ratios = own.ratios(target);
                (is_noisy, is_blind) = (is_noisy || own.is_noise(), is_blind || (ratios.is_none() && !own.is_noise()));
                let [ratio, check] =
                    if own.is_noise() { [1.0, checks[at]] } else { ratios.unwrap_or([BLIND_RATIO, 2.0]) };
                (growth[at], checks[at]) = (growth[at].max(ratio), check);
            }
        }
        if is_done {
            return Ok(far.into_iter().zip(all).collect());
        }
        (working, blind_rounds) = (working + 2 * u32::from(is_noisy), blind_rounds + usize::from(is_blind));
        cutoffs.iter_mut().zip(growth).for_each(|(cutoff, ratio)| *cutoff *= ratio);
        if blind_rounds > MOST_BLIND_ROUNDS
            || cutoffs.iter().zip(outskirts).any(|(cutoff, own)| *cutoff > FARTHEST * own.nearest)
        {
            break;
        }
    }
    let known = (-reached.log10()).floor().clamp(0.0, f64::from(digits) - 1.0);
    fail!(NotConverged, "the solution does not settle towards infinity; {known} of {digits} digits were reached"; "it may grow faster than the data, or tend to its limit very slowly; ask for fewer digits, or solve on a finite interval")
}

pub(crate) fn solve(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Vec<Dressed>> {
    problem.check_values()?;
    if guess.is_none()
        && let Some(solutions) = super::line::solve(problem, digits)?
    {
        return Ok(solutions);
    }
    let Tamed { problem: plain, offsets, weight } = tamed(problem)?;
    let mut tame = plain.with_factors_inside()?;
    let mut outskirts =
        tame.infinite_sides().into_iter().map(|side| tame.outskirts(side, digits)).collect::<Result<Vec<_>>>()?;
    let prospect = prospect(&mut tame, &mut outskirts, digits)?;
    tame.check_conditions()?;
    let guess = guess
        .map(|guess| {
            guess.iter().zip(&offsets).map(|(guess, offset)| (guess - offset).over(&weight)).collect::<Result<Vec<_>>>()
        })
        .transpose()?;
    let mut solver = |cut: &Problem, digits: u32| match numeric::solve(cut, digits, guess.as_deref()) {
        Ok(solutions) => Ok(solutions.into_iter().map(|own| Arc::new(own) as Arc<dyn Function>).collect()),
        Err(cause) if cause.code == Code::NoUniqueSolution && !prospect.trusts_verdict => {
            fail!(NotConverged, "the equation is singular when its interval is cut off"; "it may have no bounded solution, or many")
        }
        Err(cause) => Err(cause),
    };
    let dress = |((inner, sides), offset): ((Arc<dyn Function>, Vec<Settling>), Expr)| {
        let mut own = Dressed {
            offset,
            weight: weight.clone(),
            ..continued(problem, inner, &sides, &prospect.may_vanish, digits)?
        };
        if !prospect.is_unique || (!weight.is_one() && !prospect.trusts_verdict) {
            let message = "the operator keeps its strength towards infinity in a way that was not analysed, so other solutions may exist".into();
            own.warnings.push(Warning { code: "other-solutions", message });
        }
        Ok(own)
    };
    let solutions = settle(&tame, &outskirts, digits, &mut solver)?
        .into_iter()
        .zip(offsets)
        .map(dress)
        .collect::<Result<Vec<_>>>()?;
    // A condition that cannot be met only leaves a layer at the cut.
    let formulas: Vec<Expr> = solutions.iter().map(Dressed::formula).collect();
    for condition in problem.conditions.iter().filter(|own| !infinite_sides_in(own).is_empty()) {
        if problem.substitute(condition, &formulas, &problem.domain())?.is_zero()? == Some(false) {
            fail!(NoUniqueSolution, "the equation has no solution: it tends to another limit at infinity than a condition asks for"; "leave that condition out to see the limit");
        }
    }
    Ok(solutions)
}
