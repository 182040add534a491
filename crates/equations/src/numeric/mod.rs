//! The numerical solver: piecewise polynomial collocation with product integration, for every kind of equation.
//!
//! The mesh is adapted at one degree, and the problem is solved again on it at a higher one. The two have
//! different nodes, quadratures and roundings. Twice their difference, with the last coefficients and the
//! effect of rounding, estimates the error of the better one. If that misses the target, everything is
//! repeated with more working digits.

mod adapt;
mod basis;
mod behaviour;
mod cell_rule;
mod curve;
mod eigen;
mod grid;
mod kernel;
mod layout;
mod likeness;
mod mesh;
mod newton;
mod operator;
mod piece;
mod quadrature;
mod rows;
mod solution;
mod system;
mod window;

use std::sync::Arc;

use barycas_algebra::numeric::accurate;
use barycas_algebra::{Atom, Expr, Holds};
use barycas_approx::Memo;
use barycas_number::precision::{self, Generic};
use barycas_number::{Code, Error, Mag, Multi, Real, Result, Scalar, error, fail};

use adapt::{Attempt, Setback};

use curve::{Curve, CurvePiece};
pub(crate) use eigen::eigenpairs;
use grid::{Grid, Level, Setup};
use piece::Piece;
pub(crate) use solution::NumericSolution;
use system::System;

use crate::Problem;

/// The estimate must be this fraction of `10^-digits` times the solution's size, so that `N` can print the digits.
const MARGIN: f64 = 0.2;

/// The working precision for a level. `is_wide` rules out the exponent range of hardware floats.
fn bits_for(level: Level, is_wide: bool) -> u32 {
    match level.digits {
        ..=12.0 if !is_wide => 53,
        ..=26.0 if !is_wide => barycas_number::Double::BITS,
        ..=33.0 => barycas_number::Wide::BITS,
        digits => precision::bits_for(digits + 6.0),
    }
}

/// The most working digits spent on a request for `digits`.
fn most_digits(digits: u32) -> f64 {
    f64::from(4 * digits + 50)
}

/// A solution at one level, for all unknowns.
struct Estimated {
    curves: Vec<Curve>,
    /// The largest error relative to its unknown's size, and where it is.
    relative: Mag,
    place: f64,
}

struct Round<'a> {
    setup: &'a Setup,
    level: Level,
    guess: Option<&'a [Expr]>,
    /// The relative error of data that come from numerical solutions.
    inherited: Mag,
}

/// The error of each slot on each fine piece.
fn errors<S: Real>(grid: &Grid<S>, coarse: &[Piece<S>], fine: &[Piece<S>], is_causal: bool) -> Vec<Vec<Mag>> {
    let local = |(coarse, fine): (&Piece<S>, &Piece<S>)| -> Vec<Mag> {
        // At a rough anchor the coefficients may fall only slowly, and their sum is then many times the last.
        let is_rough = fine.panel.span[0] == 0.0 && !grid.setup.segments[fine.panel.segment].roughness.is_smooth();
        let tail_factor = if is_rough { grid.basis.len() as f64 / 4.0 } else { 2.0 };
        let of_slot = |slot: usize| {
            (fine.distance(coarse, slot) + fine.noise[slot]) * 2.0
                + fine.tails[slot] * tail_factor
                + fine.sizes[slot] * S::epsilon() * (4.0 + grid.basis.len() as f64 / 4.0)
        };
        (0..fine.series.len()).map(of_slot).collect()
    };
    let mut errors: Vec<Vec<Mag>> = coarse.iter().zip(fine).map(local).collect();
    // An error spreads to the right, and in a Fredholm problem to the left too.
    let spread = |errors: &mut Vec<Vec<Mag>>| {
        (1..errors.len())
            .for_each(|at| errors[at] = errors[at].iter().zip(&errors[at - 1]).map(|(a, b)| a.max(*b)).collect())
    };
    spread(&mut errors);
    if !is_causal {
        errors = vec![errors[errors.len() - 1].clone(); errors.len()];
    }
    errors
}

/// The curve of the unknown whose slots are `slots`.
fn curve<S: Real>(
    grid: &Grid<S>,
    name: &str,
    slots: std::ops::RangeInclusive<usize>,
    pieces: &[Piece<S>],
    errors: &[Vec<Mag>],
) -> Curve {
    let stored = |series: &[S]| series.iter().map(|value| Multi::from_float(&value.to_float())).collect();
    let piece = |(piece, errors): (&Piece<S>, &Vec<Mag>)| CurvePiece {
        panel: piece.panel,
        derivatives: slots.clone().map(|slot| (stored(&piece.series[slot]), errors[slot])).collect(),
    };
    Curve {
        name: name.into(),
        alias: Default::default(),
        range: grid.setup.system.problem.range.clone(),
        segments: grid.setup.segments.iter().cloned().zip(grid.frames.iter().map(|frame| frame.power)).collect(),
        pieces: precision::with_bits(precision::bits() + 32, || pieces.iter().zip(errors).map(piece).collect()),
        bits: S::bits(),
        digits: None,
        frames: Memo::default(),
    }
}

impl Generic for Round<'_> {
    type Output = Attempt<Estimated>;

    fn run<S: Real>(self) -> Attempt<Estimated> {
        let system = &self.setup.system;
        let coarse = adapt::adapt(&Grid::<S>::new(self.setup, self.level, false)?, self.guess)?;
        let grid = Grid::<S>::new(self.setup, self.level, true)?;
        let fine = adapt::repeat(&grid, &coarse)?;
        // At an eigenvalue, only the discretisation keeps the matrix regular, and less so at the higher degree.
        if fine.amplification > Mag::new(1e5) && fine.amplification > coarse.amplification * 20.0 {
            return Err(Setback::Singular(Some(fine.is_consistent)));
        }
        let mut errors = errors(&grid, &coarse.pieces, &fine.pieces, system.is_causal());
        let slots = adapt::value_slots(&grid);
        let scales = adapt::scales(&slots, fine.pieces.iter());
        let (mut relative, mut place) = (Mag::ZERO, 0.0);
        for (slot, scale) in slots.iter().zip(&scales) {
            for error in errors.iter_mut().map(|errors| &mut errors[*slot]) {
                *error = *error + *scale * self.inherited * fine.amplification.max(Mag::ONE);
                relative = relative.max(*error / *scale);
            }
            let worst = fine
                .pieces
                .iter()
                .zip(&coarse.pieces)
                .map(|(fine, coarse)| (fine, fine.distance(coarse, *slot).log2()))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            place = worst.map_or(place, |(piece, _)| {
                grid.frames[piece.panel.segment].place(piece.panel.span[0] + piece.panel.width() / 2.0)
            });
        }
        let of_unknown = |(unknown, slot): (usize, &usize)| {
            curve(
                &grid,
                system.problem.unknowns[unknown].name(),
                *slot..=slot + system.orders[unknown],
                &fine.pieces,
                &errors,
            )
        };
        Ok(Estimated { curves: slots.iter().enumerate().map(of_unknown).collect(), relative, place })
    }
}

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
    let (mut level, mut is_wide) = (Level { digits: wanted.max(5.0), is_strict: false }, false);
    let (mut best, mut misses) = (None::<(Mag, f64)>, 0);
    let found = loop {
        let is_last = level.digits >= most_digits(digits);
        let bits = bits_for(level, is_wide);
        let more = match precision::dispatch(bits, Round { setup: &setup, level, guess, inherited }) {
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
            Err(Setback::Failed(cause)) if cause.code == Code::Undefined && bits <= barycas_number::Double::BITS => {
                is_wide = true;
                0.0
            }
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
        level.digits = (level.digits + more).ceil().min(most_digits(digits));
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
