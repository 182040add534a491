//! Whether a panel of a march resolves the growth of errors, and not only the solution.
//!
//! A flat or tiny solution fits on a wide panel, across which its errors may grow by any factor. Collocation does not
//! show that growth: for `u' = k u` its factor is a Pade approximant of `exp(k h)`, which tends to 1 in size as `k h`
//! grows (Hairer and Wanner, *Solving Ordinary Differential Equations II*, IV.5). With `D` the derivative of the
//! equations by the highest derivatives at their own nodes, the Jacobian is `D (I - A)`. The eigenvalues of `A` are
//! `k h` times numbers in the right half-plane, and the approximant fails from where one of them reaches 1. Decay
//! puts them on the left, and so costs no panels.

use barycas_number::{Mag, Matrix, Real, Result, Scalar, max_abs, rough_eigenvalues};

use super::elimination::eliminate;
use super::patterns::slowly_varying;
use crate::system::Window;

/// The largest real part that counts as resolved. A kernel of mass 1, as in a renewal equation, comes close to it.
pub(super) const MOST_GROWTH: f64 = 1.000_001;
/// Powers of `A` may grow for about this many steps for each node before they show its spectral radius.
const TRANSIENT: usize = 3;
/// A vector that shrinks by this factor has hardly any part that grows.
const SHRUNK: f64 = 1e-3;

/// `A`, by node and then by unknown. `leading` holds the rows of `D` at each node.
fn feedback<S: Real>(window: &Window<S>, jacobian: &Matrix<S>, leading: &[Vec<S>]) -> Matrix<f64> {
    let (columns, unknowns) = (window.highest_entries(), window.discretisation.plan.orders.len());
    let scaled = |index: usize| {
        let scale = S::one() / S::from_mag(max_abs(&leading[index]));
        let entries = leading[index].iter().chain(columns.iter().map(|column| &jacobian[(index, *column)]));
        entries.map(|entry| (entry.clone() * &scale).to_f64()).collect()
    };
    let mut rows: Vec<Vec<f64>> = (0..columns.len()).map(scaled).collect();
    rows.chunks_mut(unknowns).for_each(eliminate);
    Matrix::from_fn(columns.len(), columns.len(), |i, j| f64::from(u8::from(i == j)) - rows[i][unknowns + j])
}

/// The last `A` and its growth. Equal panels of a linear convolution share both.
#[derive(Default)]
pub(super) struct Growth(Option<(Matrix<f64>, f64)>);

impl Growth {
    /// The largest real part of an eigenvalue of `A`. It is zero where all are small, and for an equation of the first kind.
    pub fn on<S: Real>(&mut self, window: &Window<S>, jacobian: &Matrix<S>, leading: &[Vec<S>]) -> Result<f64> {
        let matrix = feedback(window, jacobian, leading);
        let growth = match &self.0 {
            Some((last, growth)) if (0..matrix.rows()).all(|row| last.row(row) == matrix.row(row)) => *growth,
            _ => largest_real_part(&matrix, TRANSIENT * window.discretisation.node_count())?,
        };
        self.0 = Some((matrix, growth));
        Ok(growth)
    }
}

fn largest_real_part(matrix: &Matrix<f64>, powers: usize) -> Result<f64> {
    if !(0..matrix.rows()).all(|row| matrix.row(row).iter().all(Scalar::is_finite)) {
        return Ok(0.0);
    }
    let mut vector: Vec<f64> = (0..matrix.rows()).map(|row| slowly_varying(row, matrix.rows())).collect();
    for _ in 0..powers {
        vector = matrix.apply(&vector);
        if max_abs(&vector) < Mag::new(SHRUNK) {
            return Ok(0.0);
        }
    }
    Ok(rough_eigenvalues(matrix)?.iter().map(|value| value.re).fold(0.0, f64::max))
}
