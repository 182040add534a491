//! Solving a window's equations: one step if they are linear, and otherwise damped Newton.
//!
//! A step is accepted when the next correction, found with the same Jacobian, is shorter (the natural
//! monotonicity test of Deuflhard, Newton Methods for Nonlinear Problems, 2004). If that fails, the solution is
//! continued from the equation without its integrals, and then along the homotopy `F(z) = (1 - s) F(z0)`.

use barycas_number::{Mag, Real, Result, Solver, control, max_abs};

use super::assembly::Evaluation;
use super::window::Window;

const MOST_ITERATIONS: usize = 60;
const MOST_CONTINUATION_STEPS: usize = 120;

pub(crate) struct Solved<S> {
    pub state: Vec<S>,
    /// The change in the state that rounding the equations could cause.
    pub noise: Vec<S>,
    /// How much larger than the state a relative change in the equations can become.
    pub amplification: Mag,
    /// Whether the right side lies in the range of a nearly singular matrix.
    pub is_consistent: bool,
}

/// A member of a family of equations that ends in the window's own.
struct Stage<'a, S> {
    window: &'a Window<'a, S>,
    coupling: S,
    offset: Vec<S>,
    tolerance: Mag,
}

/// The factored Jacobian, and the size of the known panels' part of each row.
struct Linearised<S> {
    solver: Solver<S>,
    history: Vec<Mag>,
}

type Root<S> = Option<(Vec<S>, Linearised<S>)>;

fn moved<S: Real>(state: &[S], factor: f64, step: &[S]) -> Vec<S> {
    let mut moved = state.to_vec();
    S::add_scaled(&mut moved, &S::of(factor), step);
    moved
}

impl<S: Real> Stage<'_, S> {
    fn residual(&self, state: &[S], wants_jacobian: bool) -> Result<(Vec<S>, Option<Linearised<S>>)> {
        let Evaluation { residual, jacobian, history } = self.window.evaluate(state, &self.coupling, wants_jacobian)?;
        let solver = jacobian.map(|matrix| Solver::with_mirror(matrix, self.window.mirror().as_deref())).transpose()?;
        Ok((moved(&residual, -1.0, &self.offset), solver.map(|solver| Linearised { solver, history })))
    }

    fn newton(&self, mut state: Vec<S>) -> Result<Root<S>> {
        let (floor, rough) = (max_abs(&state) * 1e-3, Mag::new(1e-9));
        let mut damping: f64 = 1.0;
        for _ in 0..MOST_ITERATIONS {
            let (residual, Some(linearised)) = self.residual(&state, true)? else { break };
            let solver = &linearised.solver;
            if max_abs(&residual).is_zero() {
                return Ok(Some((state, linearised)));
            }
            let mut step = if max_abs(&residual).is_finite() { solver.solve_to(&residual, rough)? } else { break };
            damping = (4.0 * damping).min(1.0);
            // The Jacobian is kept for as long as the corrections shrink fast.
            for reuse in 0.. {
                let (length, size) = (max_abs(&step), max_abs(&state).max(floor));
                if length <= size * self.tolerance {
                    return Ok(Some((moved(&state, -1.0, &step), linearised)));
                }
                let trial = moved(&state, -damping, &step);
                let residual = self.residual(&trial, false)?.0;
                let next = if max_abs(&residual).is_finite() { solver.solve_to(&residual, rough)? } else { residual };
                let contraction = (max_abs(&next) / length).to_f64();
                if contraction <= 1.0 - damping / 4.0 {
                    (state, step) = (trial, next);
                    if contraction > 0.02 || damping < 1.0 {
                        break;
                    }
                } else if length <= size * S::epsilon().powf(0.6) {
                    // Rounding has stopped the iteration.
                    return Ok(Some((state, linearised)));
                } else if damping < 1e-3 || !length.is_finite() || reuse > 4 * MOST_ITERATIONS {
                    return Ok(None);
                } else {
                    damping /= 2.5;
                }
            }
        }
        Ok(None)
    }
}

impl<'a, S: Real> Window<'a, S> {
    fn stage(&'a self, coupling: f64, offset: Vec<S>, is_last: bool) -> Stage<'a, S> {
        let tolerance =
            if is_last { (self.grid.level.tolerance() * 0.01).max(S::epsilon() * 4.0) } else { Mag::new(1e-5) };
        Stage { window: self, coupling: S::of(coupling), offset, tolerance }
    }

    /// The solution near `start`; `None` if Newton's method does not find one.
    pub fn solve_from(&'a self, start: Vec<S>) -> Result<Option<Solved<S>>> {
        let stage = self.stage(1.0, Vec::new(), true);
        if !self.grid.setup.system.is_linear {
            return stage.newton(start)?.map(|(state, linearised)| assess(state, &linearised, None)).transpose();
        }
        let (residual, Some(linearised)) = stage.residual(&vec![S::zero(); self.len()], true)? else { return Ok(None) };
        if !max_abs(&residual).is_finite() {
            return Err(self.grid.not_finite("solution", self.own()[0].positions[0].to_f64()));
        }
        let right: Vec<S> = residual.into_iter().map(|value| -value).collect();
        assess(linearised.solver.solve(&right)?, &linearised, Some(&right)).map(Some)
    }

    /// A solution of a nonlinear problem from `guess`, or else from the data, with continuation if the direct attempt fails.
    pub fn search(&'a self, guess: Option<Vec<S>>) -> Result<Option<Solved<S>>> {
        let mut starts: Vec<Vec<S>> = guess.into_iter().collect();
        let constants = [0.0, 1.0].map(|value| self.constant_state(value));
        let mut uncoupled = None;
        for constant in &constants {
            if uncoupled.is_none() {
                uncoupled = self.stage(0.0, Vec::new(), false).newton(constant.clone())?.map(|root| root.0);
            }
        }
        if starts.is_empty() {
            starts.extend(uncoupled.iter().chain(&constants).cloned());
            starts.dedup();
        }
        for (attempt, start) in starts.iter().enumerate() {
            if let Some(solved) = self.solve_from(start.clone())? {
                return Ok(Some(solved));
            }
            let initial = self.evaluate(start, &S::one(), false)?.residual;
            let along_homotopy =
                |s: f64| self.stage(1.0, moved(&vec![S::zero(); initial.len()], 1.0 - s, &initial), false);
            let mut near = match uncoupled.as_ref().filter(|_| attempt == 0) {
                Some(uncoupled) => follow(uncoupled.clone(), |s| self.stage(s, Vec::new(), false))?,
                None => None,
            };
            if near.is_none() && max_abs(&initial).is_finite() {
                near = follow(start.clone(), along_homotopy)?;
            }
            if let Some(solved) = near.map(|near| self.solve_from(near)).transpose()?.flatten() {
                return Ok(Some(solved));
            }
        }
        Ok(None)
    }

    /// Every unknown equal to `value`.
    fn constant_state(&self, value: f64) -> Vec<S> {
        let (system, p) = (&self.grid.setup.system, self.grid.basis.len());
        let of_unknown = |order: &usize| {
            (0..p + order)
                .map(move |entry| S::of(if *order == 0 || entry == p { value } else { 0.0 }))
                .collect::<Vec<S>>()
        };
        self.own().iter().flat_map(|_| system.orders.iter().flat_map(of_unknown)).collect()
    }
}

/// Carries a solution of `family(0)` to `family(1)`.
fn follow<'a, S: Real>(mut state: Vec<S>, family: impl Fn(f64) -> Stage<'a, S>) -> Result<Option<Vec<S>>> {
    let (mut reached, mut step) = (0.0, 0.25);
    for _ in 0..MOST_CONTINUATION_STEPS {
        let next = f64::min(reached + step, 1.0);
        match family(next).newton(state.clone())? {
            Some((found, _)) if next == 1.0 => return Ok(Some(found)),
            Some((found, _)) => (state, reached, step) = (found, next, step * 2.0),
            None if step < 1e-3 * reached.max(1e-3) => break,
            None => step /= 4.0,
        }
    }
    Ok(None)
}

/// The effect of errors of these sizes in the rows, once with signs that vary slowly and once at random.
fn rounding_effects<S: Real>(solver: &Solver<S>, sizes: &[S]) -> Result<[Vec<S>; 2]> {
    let probe = |pattern: &dyn Fn(usize) -> f64| {
        let right: Vec<S> = sizes.iter().enumerate().map(|(i, size)| size.clone() * S::of(pattern(i))).collect();
        solver.solve_to(&right, Mag::new(1e-3))
    };
    let scrambled = |i: usize| {
        (i as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(23).wrapping_mul(0xD6E8_FEB8_6659_FD93)
    };
    Ok([
        probe(&|i| 0.55 + 0.45 * (4.1 * i as f64 / sizes.len() as f64 + 0.3).cos())?,
        probe(&|i| if scrambled(i) >> 63 == 0 { 1.0 } else { -1.0 })?,
    ])
}

/// Solves for the effect of one rounding error in each row.
fn assess<S: Real>(
    state: Vec<S>,
    Linearised { solver, history }: &Linearised<S>,
    right: Option<&[S]>,
) -> Result<Solved<S>> {
    let (matrix, size) = (solver.matrix(), max_abs(&state));
    let is_trivial = size.is_zero() || !size.is_finite();
    let (unit, count) = (if is_trivial { S::one() } else { S::from_mag(size) }, state.len());
    let sizes: Vec<S> = state.iter().map(|value| if is_trivial { S::one() } else { value.abs() / &unit }).collect();
    let rows = control::map(count, count as f64 * S::nanoseconds() / 4.0, |i| Ok(S::abs_dot(matrix.row(i), &sizes)))?;
    let mut effects = rounding_effects(solver, &rows)?;
    let amplification = if size.is_finite() { max_abs(effects.iter().flatten()) } else { Mag::INFINITY };
    let mut scale = size;
    if let Some(most) = history.iter().copied().reduce(Mag::max).filter(|most| !most.is_zero()) {
        scale = size.max(most);
        let with_history = |(row, history): (&S, &Mag)| S::from_mag(row.mag() * (size / scale) + *history / scale);
        effects = rounding_effects(solver, &rows.iter().zip(history).map(with_history).collect::<Vec<S>>())?;
    }
    let (scale, [smooth, random]) = (S::from_mag(scale * S::epsilon() * 0.5), effects);
    let forcing = right.map_or(Mag::ZERO, |right| {
        right.iter().zip(&rows).fold(Mag::ZERO, |most, (b, row)| most.max(b.mag() / row.mag()))
    });
    Ok(Solved {
        noise: smooth.into_iter().zip(random).map(|(smooth, random)| (smooth + random) * &scale).collect(),
        is_consistent: size <= forcing * amplification.powf(0.5),
        state,
        amplification,
    })
}
