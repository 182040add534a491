//! Dense linear solves at any precision.
//!
//! The rows are equilibrated and factored in `f64`, and the solution is refined with residuals in
//! the working precision: `x += A64^-1 (b - A x)` (Wilkinson's iterative refinement). When that
//! stalls, the matrix is too ill-conditioned for `f64` and is factored in the working precision.

use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_unit_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, Par};

use crate::control::checkpoint;
use crate::{Mag, Matrix, Real, Result, control, max_abs};

/// Columns factored between checks for cancellation.
const PANEL: usize = 384;

struct FastFactors {
    factors: Mat<f64>,
    /// The original row at each position.
    order: Vec<usize>,
}

impl FastFactors {
    fn new(mut a: Mat<f64>) -> Result<Self> {
        let size = a.nrows();
        let mut order: Vec<usize> = (0..size).collect();
        for start in (0..size).step_by(PANEL) {
            checkpoint()?;
            let (width, height) = (PANEL.min(size - start), size - start);
            let (mut moved, mut inverse) = (vec![0usize; height], vec![0usize; height]);
            let scratch = factor::lu_in_place_scratch::<usize, f64>(height, width, Par::Seq, Default::default());
            let mut memory = MemBuffer::new(scratch);
            let panel = a.as_mut().submatrix_mut(start, start, height, width);
            let stack = MemStack::new(&mut memory);
            factor::lu_in_place(panel, &mut moved, &mut inverse, Par::Seq, stack, Default::default());
            for column in (0..start).chain(start + width..size) {
                permute(&mut a.col_as_slice_mut(column)[start..], &moved);
            }
            permute(&mut order[start..], &moved);
            let rest = a.as_mut().submatrix_mut(start, start, height, height);
            let (diagonal, mut right, below, trailing) = rest.split_at_mut(width, width);
            solve_unit_lower_triangular_in_place(diagonal.as_ref(), right.as_mut(), Par::Seq);
            matmul(trailing, Accum::Add, below.as_ref(), right.as_ref(), -1.0, Par::Seq);
        }
        Ok(FastFactors { factors: a, order })
    }

    fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut column = Mat::from_fn(right.len(), 1, |i, _| right[self.order[i]]);
        solve_unit_lower_triangular_in_place(self.factors.as_ref(), column.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.factors.as_ref(), column.as_mut(), Par::Seq);
        column.col_as_slice(0).to_vec()
    }
}

fn permute<T: Copy>(values: &mut [T], sources: &[usize]) {
    let moved: Vec<T> = sources.iter().map(|&source| values[source]).collect();
    values.copy_from_slice(&moved);
}

/// Doolittle's factorisation with partial pivoting, arranged so that all the work is in dot products.
struct FullFactors<S> {
    /// Each row's multipliers, and the original index of that row.
    lower: Vec<(Vec<S>, usize)>,
    upper_columns: Vec<Vec<S>>,
}

impl<S: Real> FullFactors<S> {
    fn new(a: &Matrix<S>, row_scales: &[S]) -> Result<Self> {
        let size = a.rows();
        let mut lower: Vec<(Vec<S>, usize)> = (0..size).map(|row| (Vec::new(), row)).collect();
        let mut upper_columns = vec![Vec::new(); size];
        for k in 0..size {
            let reduced = |(multipliers, row): &(Vec<S>, usize), column: usize, above: &[S]| {
                Ok(a[(*row, column)].clone() * &row_scales[*row] - S::dot(multipliers, above))
            };
            let cost = k as f64 * S::nanoseconds();
            let mut column = control::map(size - k, cost, |i| reduced(&lower[k + i], k, &upper_columns[k]))?;
            let best = (0..column.len()).fold(0, |best, i| if column[i].mag() > column[best].mag() { i } else { best });
            column.swap(0, best);
            lower.swap(k, k + best);
            // A tiny pivot in place of zero keeps the solution finite, so that its size tells about the right side.
            if column[0].is_zero() {
                column[0] = S::from_mag(S::epsilon());
            }
            let row = control::map(size - k - 1, cost, |j| reduced(&lower[k], k + 1 + j, &upper_columns[k + 1 + j]))?;
            for (i, entry) in row.into_iter().enumerate() {
                upper_columns[k + 1 + i].push(entry);
                lower[k + 1 + i].0.push(column[i + 1].clone() / &column[0]);
            }
            upper_columns[k].push(column[0].clone());
        }
        Ok(FullFactors { lower, upper_columns })
    }

    fn solve(&self, right: &[S]) -> Vec<S> {
        let mut x: Vec<S> = Vec::with_capacity(right.len());
        for (multipliers, row) in &self.lower {
            x.push(right[*row].clone() - S::dot(multipliers, &x));
        }
        for (k, column) in self.upper_columns.iter().enumerate().rev() {
            x[k] /= &column[k];
            let factor = -x[k].clone();
            S::add_scaled(&mut x[..k], &factor, column);
        }
        x
    }
}

/// A factored square matrix.
pub struct Solver<S> {
    matrix: Matrix<S>,
    row_scales: Vec<S>,
    fast: FastFactors,
    full: OnceLock<FullFactors<S>>,
}

impl<S: Real> Solver<S> {
    pub fn new(matrix: Matrix<S>) -> Result<Self> {
        let size = matrix.rows();
        let row_scales =
            control::map(size, size as f64 * S::nanoseconds() / 4.0, |i| Ok(reciprocal_size(matrix.row(i))))?;
        let rough = control::map(size, size as f64 * S::nanoseconds() / 4.0, |i| {
            let scale = row_scales[i].to_f64();
            let rough = |entry: &S| match scale.is_normal() {
                true => entry.to_f64() * scale,
                false => (entry.clone() * &row_scales[i]).to_f64(),
            };
            Ok(matrix.row(i).iter().map(rough).collect::<Vec<f64>>())
        })?;
        let fast = FastFactors::new(Mat::from_fn(size, size, |i, j| rough[i][j]))?;
        Ok(Solver { matrix, row_scales, fast, full: OnceLock::new() })
    }

    pub fn matrix(&self) -> &Matrix<S> {
        &self.matrix
    }

    /// The solution, which is huge or not finite when the matrix is singular.
    pub fn solve(&self, right: &[S]) -> Result<Vec<S>> {
        self.solve_to(right, S::epsilon())
    }

    /// A solution whose relative error is about `accuracy`, as far as rounding allows.
    pub fn solve_to(&self, right: &[S], accuracy: Mag) -> Result<Vec<S>> {
        let scaled = |vector: &[S]| vector.iter().zip(&self.row_scales).map(|(v, s)| v.clone() * s).collect::<Vec<S>>();
        if let Some(full) = self.full.get() {
            return Ok(full.solve(&scaled(right)));
        }
        let mut x = self.correction(&scaled(right));
        let mut last = max_abs(&x);
        // A rough solution no larger than this shows a matrix that `f64` handles.
        let is_tame = S::bits() == 53 || last < max_abs(&scaled(right)) * 1e6;
        if last.is_zero() || (is_tame && accuracy > Mag::new(1e-6)) {
            return Ok(x);
        }
        while last.is_finite() {
            let product = self.matrix.apply_large(&x)?;
            let residual = scaled(&right.iter().zip(product).map(|(b, ax)| b.clone() - ax).collect::<Vec<S>>());
            let step = self.correction(&residual);
            let (size, step_size) = (max_abs(&x), max_abs(&step));
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
            let contraction = step_size / last;
            if S::bits() == 53 || (step_size * contraction <= size * accuracy && contraction < Mag::new(0.01)) {
                return Ok(x);
            }
            if contraction > Mag::new(0.05) {
                if max_abs(&residual) < size * S::epsilon() * (x.len() as f64) && step_size < size * 1e-8 {
                    return Ok(x);
                }
                break;
            }
            last = step_size;
        }
        if S::bits() == 53 {
            return Ok(x);
        }
        let full = FullFactors::new(&self.matrix, &self.row_scales)?;
        Ok(self.full.get_or_init(|| full).solve(&scaled(right)))
    }

    /// Solves in `f64`, with the residual brought into its range first.
    fn correction(&self, residual: &[S]) -> Vec<S> {
        let scale = reciprocal_size(residual);
        let rough: Vec<f64> = residual.iter().map(|r| (r.clone() * &scale).to_f64()).collect();
        self.fast.solve(&rough).into_iter().map(|value| S::of(value) / &scale).collect()
    }
}

/// A power of two near the reciprocal of the largest entry, so that scaling by it is exact.
fn reciprocal_size<S: Real>(values: &[S]) -> S {
    let rough = values.iter().fold(0.0, |largest: f64, value| largest.max(value.to_f64().abs()));
    if (1e-280..1e280).contains(&rough) {
        return S::of((-rough.log2().floor()).exp2());
    }
    let size = max_abs(values).log2();
    if size.is_finite() && S::bytes() > 16 { S::from_mag(Mag::pow2(-size as i64)) } else { S::one() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Multi, Scalar, precision};

    fn planted_error<S: Real>(matrix: Matrix<S>) -> Mag {
        let planted: Vec<S> = (0..matrix.rows()).map(|i| S::one() / S::int(i + 3)).collect();
        let right = matrix.apply(&planted);
        let found = Solver::new(matrix).unwrap().solve(&right).unwrap();
        max_abs(&found.into_iter().zip(planted).map(|(a, b)| a - b).collect::<Vec<_>>())
    }

    #[test]
    fn pivots_across_panels() {
        let matrix = Matrix::from_fn(900, 900, |i, j| ((i * i * 7 + j * j * j * 3 + i * j) as f64).sin());
        assert!(planted_error(matrix) < Mag::new(1e-10));
    }

    #[test]
    fn refines_or_refactors_as_the_condition_demands() {
        precision::with_bits(300, || {
            let hilbert = |size| Matrix::from_fn(size, size, |i, j| Multi::one() / Multi::int(i + j + 1));
            assert!(planted_error(hilbert(6)) < Mag::new(1e-80));
            assert!(planted_error(hilbert(25)) < Mag::new(1e-50));
        });
    }
}
