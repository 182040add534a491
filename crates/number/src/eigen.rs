//! Eigenvalues of a dense matrix in `f64`, as starting values for refinement.

use crate::{Complex, Matrix, Result, error};

/// All eigenvalues, largest in size first. Of a conjugate pair, the one above the real axis comes first.
pub fn rough_eigenvalues(matrix: &Matrix<f64>) -> Result<Vec<Complex<f64>>> {
    let matrix = &balanced(matrix.clone());
    let dense = faer::Mat::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix[(i, j)]);
    let found = dense
        .eigenvalues()
        .map_err(|_| error!(NotConverged, "the eigenvalues of the discretised operator were not found"))?;
    let mut values: Vec<Complex<f64>> = found.iter().map(|value| Complex { re: value.re, im: value.im }).collect();
    values.sort_by(|a, b| b.squared_norm().total_cmp(&a.squared_norm()).then(b.im.total_cmp(&a.im)));
    Ok(values)
}

/// Scales rows and columns by reciprocal powers of two until their sums are alike (Parlett and Reinsch, Numer. Math.
/// 13, 1969). That keeps the eigenvalues, and can lower their sensitivity by any factor.
fn balanced(mut matrix: Matrix<f64>) -> Matrix<f64> {
    const MOST_SWEEPS: usize = 40;
    let (size, mut has_changed) = (matrix.rows(), true);
    for _ in 0..MOST_SWEEPS {
        if !std::mem::take(&mut has_changed) {
            break;
        }
        for k in 0..size {
            let others = || (0..size).filter(|other| *other != k);
            let (row, column): (f64, f64) =
                (others().map(|j| matrix[(k, j)].abs()).sum(), others().map(|i| matrix[(i, k)].abs()).sum());
            let factor = ((row / column).log2() / 2.0).trunc().exp2();
            if factor.is_normal() && factor != 1.0 {
                has_changed = true;
                for other in 0..size {
                    matrix[(k, other)] /= factor;
                    matrix[(other, k)] *= factor;
                }
            }
        }
    }
    matrix
}
