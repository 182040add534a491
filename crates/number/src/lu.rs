//! Dense linear solves at any precision.
//!
//! The rows are equilibrated and factored in `f64`, and the solution is refined with residuals in
//! the working precision: `x += A64^-1 (b - A x)` (Wilkinson's iterative refinement). When that
//! stalls, the matrix is too ill-conditioned for `f64` and is factored in the working precision.

use std::sync::OnceLock;

use crate::factors::{FastFactors, FullFactors};
use crate::magnitude::exp2i;
use crate::{Mag, Matrix, Real, Result, control, max_abs};

/// A factored square matrix.
pub struct Solver<S> {
    matrix: Matrix<S>,
    row_scales: Vec<S>,
    fast: FastFactors,
    full: OnceLock<FullFactors<S>>,
}

impl<S: Real> Solver<S> {
    pub fn new(matrix: Matrix<S>) -> Result<Self> {
        Solver::with_mirror(matrix, None)
    }

    /// `mirror` pairs the indices in a way that may leave the matrix unchanged. If it does, factoring is faster.
    pub fn with_mirror(matrix: Matrix<S>, mirror: Option<&[usize]>) -> Result<Self> {
        let size = matrix.rows();
        let row_scales =
            control::map(size, size as f64 * S::nanoseconds() / 4.0, |i| Ok(reciprocal_size(matrix.row(i))))?;
        let rough_row = |i: usize, rough: &mut [f64]| {
            let (entries, scale) = (rough.iter_mut().zip(matrix.row(i)), row_scales[i].to_f64());
            match scale.is_normal() {
                true => entries.for_each(|(rough, entry)| *rough = entry.to_f64() * scale),
                false => entries.for_each(|(rough, entry)| *rough = (entry.clone() * &row_scales[i]).to_f64()),
            }
        };
        let fast = FastFactors::new(size, &rough_row, mirror)?;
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
    // The exponent fields order the sizes, and compare faster than floats.
    let field = |value: &S| (value.to_f64().to_bits() >> 52) as i16 & 0x7ff;
    let exponent = values.iter().map(field).fold(0, i16::max) - 1023;
    if exponent.abs() < 930 {
        return S::of(exp2i(-i64::from(exponent)));
    }
    let size = max_abs(values).log2();
    if size.is_finite() && !S::HAS_HARDWARE_RANGE { S::from_mag(Mag::pow2(-size as i64)) } else { S::one() }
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
    fn a_mirror_is_used_only_where_it_holds() {
        for (size, flaw) in [(40, 0.0), (41, 0.0), (41, 0.5)] {
            let entry = |i: usize, j: usize| ((i * i * 7 + j * j * j * 3 + i * j) as f64).sin();
            let mut matrix = Matrix::from_fn(size, size, |i, j| entry(i, j) + entry(size - 1 - i, size - 1 - j));
            matrix[(size - 2, 3)] += flaw;
            let planted: Vec<f64> = (0..size).map(|i| 1.0 / (i + 3) as f64).collect();
            let solver = Solver::with_mirror(matrix.clone(), Some(&(0..size).rev().collect::<Vec<_>>())).unwrap();
            assert_eq!(matches!(solver.fast, FastFactors::EvenAndOdd(_)), flaw == 0.0);
            let found = solver.correction(
                &matrix.apply(&planted).iter().zip(&solver.row_scales).map(|(b, s)| b * s).collect::<Vec<_>>(),
            );
            assert!(found.iter().zip(planted).all(|(found, want)| (found - want).abs() < 1e-11));
        }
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
