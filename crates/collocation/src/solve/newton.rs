//! Solving a window's equations: one step if they are linear, and otherwise damped Newton.
//!
//! A step is accepted when the next correction, found with the same Jacobian, is shorter (the natural
//! monotonicity test of Deuflhard, Newton Methods for Nonlinear Problems, 2004). If that fails, the solution is
//! continued from the equation without its integrals, and then along the homotopy `F(z) = (1 - s) F(z0)`.
//!
//! At a double root, an error `e` in the equations moves the root by `sqrt(e)` or takes it away. So the search stops
//! short of one, and says how far the roots could lie.

use std::sync::Arc;

use barycas_number::program::Program;
use barycas_number::{Mag, Real, max_abs};

use super::linear::Factored;

use super::sensitivity::{Fold, Linearised, Root};
use crate::failure::{Failure, Quantity, Result};
use crate::mesh::HARDWARE_BITS;
use crate::system::{Evaluation, Piece, Window, state_from_guess, state_from_pieces};

/// Without a guess, these constants are tried after 0 and 1.
const OTHER_STARTS: [f64; 5] = [0.2, -1.0, 4.0, -0.2, 20.0];
const MOST_JACOBIANS: usize = 60;
const MOST_STEPS_PER_JACOBIAN: usize = 4 * MOST_JACOBIANS;
/// A correction needs only this relative accuracy, since the next one mends it.
const CORRECTION_ACCURACY: f64 = 1e-9;
/// On one panel in hardware floats, refining a correction would cost as much as the next one.
const UNREFINED_ACCURACY: f64 = 1e-5;
/// The last correction is below this fraction of the resolution's tolerance, or a few units of rounding.
const FINAL_TOLERANCE: f64 = 0.01;
const ROUNDING_UNITS: f64 = 4.0;
/// A root on the way to the last needs only to be a good start.
const INTERMEDIATE_TOLERANCE: f64 = 1e-5;
/// A root near zero is measured against this fraction of the start.
const LEAST_SIZE: f64 = 1e-3;
/// A Jacobian is kept while each correction is below this fraction of the last. Empirical.
const FAST_CONTRACTION: f64 = 0.02;
/// A correction that no longer shrinks is rounding, if it is below this power of the unit of rounding.
const STAGNATION_POWER: f64 = 0.6;
/// The damping factor falls and recovers by these ratios, down to the least. Empirical.
const DAMPING_CUT: f64 = 2.5;
const DAMPING_RECOVERY: f64 = 4.0;
const LEAST_DAMPING: f64 = 1e-3;

/// Towards a double root, each correction is a quarter of the last. Within this of that ratio, one is suspected.
const FOLD_CONTRACTION: f64 = 0.25;
const FOLD_SPREAD: f64 = 0.03;
/// Within this of it, the root is still far, and the error is cut to an eighth at once (Kelley and Suresh, SIAM J.
/// Numer. Anal. 20, 1983).
const CLEAN_FOLD_SPREAD: f64 = 0.004;
/// It is far while a step is this many times longer than one that ends the search.
const FAR_FOLD: f64 = 4.0;
/// The root lies two steps away, so the point that mirrors the state after one lies three away. Its correction must be
/// below this fraction of the step.
const MIRRORED_STEPS: f64 = 3.0;
const MIRRORED_CONTRACTION: f64 = 0.6;
/// The multiple of the next correction that cuts the error to an eighth.
const LEAP: f64 = 3.0;
/// The search ends this many times the square root of the tolerance from a double root, where the errors of the
/// discretisation still decide nothing.
const FOLD_DISTANCE: f64 = 5.0;
/// A mesh that has no root may still show a fold as near as this, relative to the state.
const WIDEST_FOLD: f64 = 0.05;

const MOST_CONTINUATION_STEPS: usize = 120;
const FIRST_CONTINUATION_STEP: f64 = 0.25;
/// A path has turned back or ended where its step falls below this fraction of the way so far.
const LEAST_CONTINUATION_STEP: f64 = 1e-3;
const CONTINUATION_CUT: f64 = 4.0;

fn moved<S: Real>(state: &[S], factor: f64, step: &[S]) -> Vec<S> {
    let mut moved = state.to_vec();
    S::add_scaled(&mut moved, &S::of(factor), step);
    moved
}

/// `F(z) = offset` with the integrals times `coupling`: a member of a family that ends in the window's equations.
struct Stage<'a, S> {
    window: &'a Window<'a, S>,
    coupling: S,
    offset: Vec<S>,
    tolerance: Mag,
    /// Whether a double root will do.
    allows_fold: bool,
}

struct Converged<S> {
    state: Vec<S>,
    linearised: Linearised<S>,
    fold: Option<Fold<S>>,
}

impl<'a, S: Real> Stage<'a, S> {
    fn last(window: &'a Window<'a, S>) -> Self {
        let tolerance = (window.discretisation.tolerance() * FINAL_TOLERANCE).max(S::epsilon() * ROUNDING_UNITS);
        Stage { window, coupling: S::one(), offset: Vec::new(), tolerance, allows_fold: false }
    }

    fn intermediate(window: &'a Window<'a, S>, coupling: f64, offset: Vec<S>) -> Self {
        Stage {
            window,
            coupling: S::of(coupling),
            offset,
            tolerance: Mag::new(INTERMEDIATE_TOLERANCE),
            allows_fold: false,
        }
    }

    fn residual(&self, state: &[S]) -> Result<Vec<S>> {
        Ok(moved(&self.window.evaluate(state, &self.coupling, false)?.residual, -1.0, &self.offset))
    }

    fn linearise(&self, state: &[S]) -> Result<(Vec<S>, Linearised<S>)> {
        let Evaluation { residual, jacobian, known_sizes, leading } =
            self.window.evaluate(state, &self.coupling, true)?;
        let solver = Factored::new(self.window, jacobian.ok_or(Failure::NoRoot)?)?;
        Ok((moved(&residual, -1.0, &self.offset), Linearised { solver, known_sizes, leading }))
    }

    /// Whether the full `step` has halved the distance to a double root. Then the residual is as small on the far side.
    fn is_fold(&self, state: &[S], step: &[S], contraction: f64, linearised: &Linearised<S>) -> Result<bool> {
        let is_near = max_abs(step) < max_abs(state) * WIDEST_FOLD;
        if !self.allows_fold || !is_near || (contraction - FOLD_CONTRACTION).abs() > FOLD_SPREAD {
            return Ok(false);
        }
        let beyond = self.residual(&moved(state, -MIRRORED_STEPS, step))?;
        Ok(max_abs(&beyond).is_finite()
            && max_abs(&linearised.solver.solve_to(&beyond, Mag::new(CORRECTION_ACCURACY))?)
                < max_abs(step) * MIRRORED_CONTRACTION)
    }

    /// The fold that `step` shows, and how many times the next correction may be taken towards it.
    fn fold(&self, step: &[S], size: Mag, contraction: f64) -> (Fold<S>, f64) {
        let (length, settled) =
            (max_abs(step), size * self.window.discretisation.tolerance().powf(0.5) * FOLD_DISTANCE);
        let is_far = (contraction - FOLD_CONTRACTION).abs() < CLEAN_FOLD_SPREAD && length > settled * FAR_FOLD;
        (
            Fold { reach: moved(step, 1.0 / contraction - 1.0, step), is_settled: length <= settled },
            if is_far { LEAP } else { 0.0 },
        )
    }

    fn newton(&self, mut state: Vec<S>) -> Result<Option<Converged<S>>> {
        let (least_size, mut damping, mut nearest_fold) = (max_abs(&state) * LEAST_SIZE, 1.0_f64, None);
        let is_small = S::bits() == HARDWARE_BITS && self.window.discretisation.plan.is_causal;
        let accuracy = if is_small { UNREFINED_ACCURACY } else { CORRECTION_ACCURACY };
        for _ in 0..MOST_JACOBIANS {
            let (residual, linearised) = self.linearise(&state)?;
            let correction = |residual: &[S]| linearised.solver.solve_to(residual, Mag::new(accuracy));
            if max_abs(&residual).is_zero() {
                return Ok(Some(Converged { state, linearised, fold: None }));
            }
            let mut step = if max_abs(&residual).is_finite() { correction(&residual)? } else { break };
            damping = (DAMPING_RECOVERY * damping).min(1.0);
            for steps in 0.. {
                let (length, size) = (max_abs(&step), max_abs(&state).max(least_size));
                if length <= size * self.tolerance {
                    return Ok(Some(Converged { state: moved(&state, -1.0, &step), linearised, fold: None }));
                }
                let trial = moved(&state, -damping, &step);
                let residual = self.residual(&trial)?;
                let next = if max_abs(&residual).is_finite() { correction(&residual)? } else { residual };
                let contraction = (max_abs(&next) / length).to_f64();
                if steps == 0 && damping == 1.0 && self.is_fold(&state, &step, contraction, &linearised)? {
                    let (fold, leap) = self.fold(&step, size, contraction);
                    let (is_settled, earlier) =
                        (fold.is_settled, std::mem::replace(&mut state, moved(&trial, -leap, &next)));
                    nearest_fold = Some(Converged { state: earlier, linearised, fold: Some(fold) });
                    if is_settled {
                        return Ok(nearest_fold);
                    }
                    break;
                }
                if contraction <= 1.0 - damping / 4.0 {
                    (state, step) = (trial, next);
                    if contraction > FAST_CONTRACTION || damping < 1.0 {
                        break;
                    }
                } else if length <= size * S::epsilon().powf(STAGNATION_POWER) {
                    return Ok(Some(Converged { state, linearised, fold: None }));
                } else if damping < LEAST_DAMPING
                    || !length.is_finite()
                    || steps > MOST_STEPS_PER_JACOBIAN
                    || nearest_fold.is_some()
                {
                    return Ok(nearest_fold);
                } else {
                    damping /= DAMPING_CUT;
                }
            }
        }
        Ok(nearest_fold)
    }
}

fn solve_linear<'a, S: Real>(window: &'a Window<'a, S>) -> Result<Root<S>> {
    let (residual, linearised) = Stage::last(window).linearise(&vec![S::zero(); window.size()])?;
    if !max_abs(&residual).is_finite() {
        return Err(Failure::NotFinite {
            quantity: Quantity::Solution,
            place: window.own()[0].nodes.positions[0].to_f64(),
        });
    }
    let right: Vec<S> = residual.into_iter().map(|value| -value).collect();
    let state = linearised.solver.solve_to(&right, S::epsilon())?;
    linearised.assess(state, Some(&right))
}

/// The root of nonlinear equations near `start`, if Newton's method finds one.
pub(super) fn root_near<'a, S: Real>(window: &'a Window<'a, S>, start: Vec<S>) -> Result<Option<Root<S>>> {
    root_or_fold(window, start, false)
}

fn root_or_fold<'a, S: Real>(window: &'a Window<'a, S>, start: Vec<S>, allows_fold: bool) -> Result<Option<Root<S>>> {
    let assess = |Converged { state, linearised, fold }| Ok(Root { fold, ..linearised.assess(state, None)? });
    Stage { allows_fold, ..Stage::last(window) }.newton(start)?.map(assess).transpose()
}

/// A root from `guess`, or else from the data, with continuation if the direct attempt fails.
fn search<'a, S: Real>(window: &'a Window<'a, S>, guess: Option<Vec<S>>, allows_fold: bool) -> Result<Option<Root<S>>> {
    let constants = [0.0, 1.0].map(|value| window.constant_state(value));
    let with_coupling = |coupling: f64| Stage::intermediate(window, coupling, Vec::new());
    let mut uncoupled = None;
    for constant in &constants {
        if uncoupled.is_none() {
            uncoupled = with_coupling(0.0).newton(constant.clone())?.map(|found| found.state);
        }
    }
    let others = if guess.is_none() && !window.discretisation.plan.is_causal { &OTHER_STARTS[..] } else { &[] };
    let mut starts = guess.map_or_else(|| uncoupled.iter().chain(&constants).cloned().collect(), |guess| vec![guess]);
    starts.dedup();
    for start in starts {
        if let Some(root) = root_or_fold(window, start.clone(), allows_fold)? {
            return Ok(Some(root));
        }
        let initial = window.evaluate(&start, &S::one(), false)?.residual;
        let along_homotopy =
            |s: f64| Stage::intermediate(window, 1.0, moved(&vec![S::zero(); initial.len()], 1.0 - s, &initial));
        let mut near = uncoupled.take().map(|uncoupled| follow(uncoupled, with_coupling)).transpose()?.flatten();
        if near.is_none() && max_abs(&initial).is_finite() {
            near = follow(start, along_homotopy)?;
        }
        if let Some(root) = near.map(|near| root_near(window, near)).transpose()?.flatten() {
            return Ok(Some(root));
        }
    }
    for start in others {
        if let Some(root) = root_near(window, window.constant_state(*start))? {
            return Ok(Some(root));
        }
    }
    Ok(None)
}

/// Carries a root of `family(0)` to `family(1)`.
fn follow<'a, S: Real>(mut state: Vec<S>, family: impl Fn(f64) -> Stage<'a, S>) -> Result<Option<Vec<S>>> {
    let (mut reached, mut step) = (0.0, FIRST_CONTINUATION_STEP);
    for _ in 0..MOST_CONTINUATION_STEPS {
        let next = f64::min(reached + step, 1.0);
        match family(next).newton(state.clone())? {
            Some(found) if next == 1.0 => return Ok(Some(found.state)),
            Some(found) => (state, reached, step) = (found.state, next, step * 2.0),
            None if step < LEAST_CONTINUATION_STEP * reached.max(LEAST_CONTINUATION_STEP) => break,
            None => step /= CONTINUATION_CUT,
        }
    }
    Ok(None)
}

/// Where Newton's method starts: from an earlier solution if there is one, and otherwise from any guess.
pub(super) struct Start<'a, S> {
    pub pieces: Vec<Piece<S>>,
    pub guess: Option<&'a Arc<Program>>,
}

impl<S: Real> Start<'_, S> {
    pub fn solve<'w>(&self, window: &'w Window<'w, S>, allows_fold: bool) -> Result<Option<Root<S>>> {
        if window.discretisation.plan.is_linear {
            return solve_linear(window).map(Some);
        }
        if !self.pieces.is_empty()
            && let Some(root) = root_or_fold(window, state_from_pieces(window, &self.pieces)?, allows_fold)?
        {
            return Ok(Some(root));
        }
        search(window, self.guess.map(|guess| state_from_guess(window, &guess.bind()?)).transpose()?, allows_fold)
    }
}
