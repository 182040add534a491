//! The numerical solver: piecewise polynomial collocation with product integration, for every kind of equation.
//!
//! The mesh is adapted at one degree, and the problem is solved again on it at a higher one. The two have
//! different nodes, quadratures and roundings. Twice their difference, with the last coefficients and the
//! effect of rounding, estimates the error of the better one. If that misses the target, everything is
//! repeated with more working digits.

mod adapt;
mod assembly;
mod attempt;
mod basis;
mod behaviour;
mod cell_rule;
mod cells;
mod clusters;
mod curve;
mod eigen;
mod exponents;
mod forecast;
mod grid;
mod history;
mod kernel;
mod layout;
mod level;
mod likeness;
mod march;
mod mesh;
mod moments;
mod newton;
mod operator;
mod piece;
mod quadrature;
mod round;
mod rows;
mod schur;
mod separation;
mod setup;
mod solution;
mod system;
mod window;

use std::sync::Arc;

use barycas_algebra::numeric::accurate;
use barycas_algebra::{Atom, Expr, Holds};
use barycas_number::{Code, Error, Mag, Result, Scalar, error, fail};

use attempt::Setback;
pub(crate) use basis::{Basis, legendre_values};
pub(crate) use eigen::eigenpairs;
use level::{Ladder, MARGIN};
use round::Round;
use setup::Setup;
pub(crate) use solution::NumericSolution;
use system::System;

use crate::Problem;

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
        for fraction in [1, 5, 9, 13, 16] {
            let point = problem.range.point(&Expr::ratio(fraction, 17))?;
            let value = atom.subs_all(&[
                (problem.x().clone(), point),
                (problem.t.clone(), problem.range.point(&Expr::ratio(fraction, 31))?),
            ]);
            if let Some(ball) = Error::tolerate(value.and_then(|value| accurate(&value, 4_000)))? {
                (radius, size) = (radius.max(ball.radius()), size.max(ball.mag()));
            }
        }
        worst = worst.max(radius / size);
    }
    Ok(worst)
}

fn prepare(problem: &Problem) -> Result<Setup> {
    if let Some(symbol) = problem.parameters().first() {
        fail!(BadArgument, "`{symbol}` has no value, and a numerical solution needs one"; "give it one first, as in {symbol} = 1/2");
    }
    Setup::new(System::new(problem.clone())?)
}

fn digits_in(relative: Mag) -> i64 {
    (-relative.log10()).floor().max(0.0) as i64
}

/// One solution for each unknown, with an error below `10^-digits` of its size.
pub(crate) fn solve(problem: &Problem, digits: u32, guess: Option<&[Expr]>) -> Result<Vec<NumericSolution>> {
    let (reduced, checks) = problem.differentiated()?;
    problem.check_compatibility(&checks, None)?;
    let setup = prepare(&reduced)?;
    let inherited = inherited_error(problem)?;
    let wanted = f64::from(digits).min((-inherited.log10() - 1.0).floor().max(1.0));
    let target = (Mag::exp10(-f64::from(digits)) * MARGIN).max(inherited * 1e3);
    let mut ladder = Ladder::new(wanted, digits);
    let (mut best, mut misses) = (None::<(Mag, f64)>, 0);
    let found = loop {
        let attempt = ladder.run(|level| Round { setup: &setup, level, guess, inherited });
        let (is_last, bits, level) = (ladder.is_at_top(), ladder.bits(), &mut ladder.level);
        let more = match attempt {
            Ok(found) if found.relative <= target || (!inherited.is_zero() && found.relative < Mag::new(0.01)) => {
                break found;
            }
            Ok(found) => {
                let has_gained = best.is_none_or(|(best, _)| found.relative < best * 0.1 || best > Mag::new(0.01));
                best = Some(best.filter(|best| best.0 < found.relative).unwrap_or((found.relative, found.place)));
                misses += usize::from(!has_gained);
                if is_last || misses > 1 {
                    let (reached, place) = best.unwrap_or((found.relative, found.place));
                    fail!(NotConverged, "only {} of {digits} digits were reached, with the largest error near {} = {place:.6}", digits_in(reached), problem.x();
                        "ask for fewer digits, or solve on a shorter interval");
                }
                level.is_strict |= !has_gained || found.relative > Mag::exp10(5.0 - level.digits) && bits > 53;
                ((found.relative / target).log10() + 1.0)
                    .clamp(2.0, if found.relative > Mag::new(0.01) { 2.0 * level.digits } else { level.digits + 4.0 })
            }
            Err(Setback::Singular(is_consistent)) if is_last => {
                return Err(singular(&setup, is_consistent, level.digits));
            }
            Err(Setback::Singular(_)) => level.digits.max(14.0) * if level.digits > 12.0 { 3.0 } else { 1.0 },

            Err(Setback::Failed(cause)) if cause.code == Code::NotConverged && bits == 53 => 13.0 - level.digits,
            Err(Setback::Failed(cause)) => return Err(cause),
            Err(Setback::Stalled(cause, reached)) => {
                let reached = best.map(|best| best.0).into_iter().chain(reached).reduce(Mag::min).map_or(0, digits_in);
                return Err(Error {
                    message: format!(
                        "{}; {} of {digits} digits were reached",
                        cause.message,
                        reached.min(i64::from(digits) - 1)
                    ),
                    ..cause
                });
            }
        };
        ladder.climb(more);
    };
    let is_short = found.relative > Mag::exp10(-f64::from(digits));
    let shared = Arc::new(solution::Report::new(
        problem,
        &setup,
        checks.len(),
        is_short.then(|| (digits_in(found.relative), digits)),
    )?);
    let solutions: Vec<NumericSolution> =
        found.curves.into_iter().map(|curve| NumericSolution::new(curve, digits, shared.clone())).collect();
    problem.check_compatibility(
        &checks,
        Some(&solutions.iter().map(|solution| solution.formula(problem.x().into())).collect::<Vec<_>>()),
    )?;
    Ok(solutions)
}

fn singular(setup: &Setup, is_consistent: Option<bool>, digits: f64) -> Error {
    let verdict = match is_consistent {
        _ if !setup.system.is_linear => "has no isolated solution here",
        Some(true) => "appears to have many solutions",
        Some(false) => "appears to have no solution",
        None => "has no solution, or many",
    };
    error!(NoUniqueSolution, "the equation {verdict}: it is still singular at {digits} working digits";
        "a parameter lies on an eigenvalue, or the conditions do not fix the solution; eigs(...) lists the eigenvalues")
}
