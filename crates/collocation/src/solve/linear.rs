//! The linear solves of Newton's method. A small Jacobian is factored. A large one has an approximate inverse `P`, and
//! the solution is refined in the working precision, `x += P (b - J x)`.

use std::sync::OnceLock;

use barycas_number::{Mag, Real, Solver, control, max_abs};

use super::hierarchical::Hierarchical;
use crate::failure::{Failure, Result};
use crate::system::{Jacobian, LargeJacobian, Window};

/// Of the inverse, relative to the sums of the rows. The second is made only if refinement stalls with the first.
const INVERSE_TOLERANCES: [f64; 2] = [1e-8, 1e-14];
/// Refinement has stalled when a step is more than this fraction of the last.
const STALLED: f64 = 0.2;
/// Then the solution is still as good as rounding allows, if its residual is below this many units.
const ROUNDING_UNITS: f64 = 30.0;

pub(super) enum Factored<S> {
    Dense(Solver<S>),
    Large(Refining<S>),
}

pub(super) struct Refining<S> {
    jacobian: LargeJacobian<S>,
    /// The reciprocal of the sum of each row's sizes.
    scales: Vec<f64>,
    inverses: [OnceLock<Hierarchical>; 2],
}

impl<S: Real> Refining<S> {
    fn new(jacobian: LargeJacobian<S>) -> Result<Self> {
        let sizes = jacobian.sizes(&vec![S::one(); jacobian.state_order().count()])?;
        let scales = sizes.iter().map(|[size, _]| size.to_f64().recip()).collect();
        Ok(Refining { jacobian, scales, inverses: Default::default() })
    }

    fn correction(&self, inverse: &Hierarchical, residual: &[S]) -> Vec<S> {
        let size = max_abs(residual);
        let unit = if size.is_zero() { S::one() } else { S::from_mag(size) };
        let reciprocal = S::one() / &unit;
        let rough = |(value, scale): (&S, &f64)| (value.clone() * &reciprocal).to_f64() * scale;
        let mut vector: Vec<f64> = residual.iter().zip(&self.scales).map(rough).collect();
        inverse.solve(self.jacobian.tree(), &mut vector);
        vector.into_iter().map(|value| S::of(value) * &unit).collect()
    }

    /// `None` if the inverse is too rough for the matrix's condition.
    fn refined(&self, inverse: &Hierarchical, right: &[S], accuracy: Mag) -> Result<Option<Vec<S>>> {
        let mut x = self.correction(inverse, right);
        let mut last = max_abs(&x);
        while last.is_finite() && !last.is_zero() {
            let residual: Vec<S> = right.iter().zip(self.jacobian.apply(&x)?).map(|(b, own)| b.clone() - own).collect();
            let step = self.correction(inverse, &residual);
            let (size, length) = (max_abs(&x), max_abs(&step));
            if length > last * STALLED {
                let rounding = size * S::epsilon() * ROUNDING_UNITS;
                return Ok(residual
                    .iter()
                    .zip(&self.scales)
                    .all(|(own, scale)| own.mag() * *scale <= rounding)
                    .then_some(x));
            }
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            if length * (length / last) <= size * accuracy {
                return Ok(Some(x));
            }
            last = length;
        }
        Ok(last.is_zero().then_some(x))
    }

    fn solve_to(&self, right: &[S], accuracy: Mag) -> Result<Vec<S>> {
        let first = usize::from(self.inverses[1].get().is_some());
        for (slot, tolerance) in self.inverses.iter().zip(INVERSE_TOLERANCES).skip(first) {
            let inverse = match slot.get() {
                Some(inverse) => inverse,
                None => {
                    Hierarchical::new(&self.jacobian, &self.scales, tolerance).map(|own| slot.get_or_init(|| own))?
                }
            };
            if let Some(x) = self.refined(inverse, right, accuracy)? {
                let mut state = vec![S::zero(); x.len()];
                self.jacobian.state_order().zip(x).for_each(|(at, value)| state[at] = value);
                return Ok(state);
            }
        }
        Err(Failure::Incompressible)
    }
}

impl<S: Real> Factored<S> {
    pub fn new(window: &Window<S>, jacobian: Jacobian<S>) -> Result<Self> {
        Ok(match jacobian {
            Jacobian::Dense(matrix) => Factored::Dense(Solver::with_mirror(matrix, window.mirror().as_deref())?),
            Jacobian::Large(jacobian) => Factored::Large(Refining::new(jacobian)?),
        })
    }

    /// A solution whose relative error is about `accuracy`, as far as rounding allows.
    pub fn solve_to(&self, right: &[S], accuracy: Mag) -> Result<Vec<S>> {
        match self {
            Factored::Dense(solver) => Ok(solver.solve_to(right, accuracy)?),
            Factored::Large(solver) => solver.solve_to(right, accuracy),
        }
    }

    /// Each row's product with `state` before it cancels. For a large matrix, also the size whose rounding would equal
    /// the error of compression.
    pub fn row_sizes(&self, state: &[S]) -> Result<(Vec<S>, Vec<Mag>)> {
        match self {
            Factored::Dense(solver) => {
                let (count, matrix) = (state.len(), solver.matrix());
                let cost = count as f64 * S::nanoseconds() / 4.0;
                Ok((control::map(count, cost, |row| Ok(S::abs_dot(matrix.row(row), state)))?, Vec::new()))
            }
            Factored::Large(Refining { jacobian, .. }) => {
                let sizes = jacobian.sizes(&jacobian.state_order().map(|at| state[at].clone()).collect::<Vec<_>>())?;
                Ok(sizes.into_iter().map(|[size, error]| (S::from_mag(size), error / S::epsilon())).unzip())
            }
        }
    }
}
