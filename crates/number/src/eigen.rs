//! Eigenvalues of a dense matrix in `f64`, as starting values for refinement.

use crate::{Complex, Matrix, Result, error};

/// Those of `re + i im`, largest in size first.
pub fn rough_complex_eigenvalues(re: &Matrix<f64>, im: &Matrix<f64>) -> Result<Vec<Complex<f64>>> {
    let scales = balancing(Matrix::from_fn(re.rows(), re.rows(), |i, j| re[(i, j)].abs() + im[(i, j)].abs()));
    let entry = |i: usize, j: usize| faer::c64::new(re[(i, j)], im[(i, j)]) * (scales[j] / scales[i]);
    sorted(faer::Mat::from_fn(re.rows(), re.rows(), entry).eigenvalues().ok())
}

/// All eigenvalues, largest in size first. Of a conjugate pair, the one above the real axis comes first.
pub fn rough_eigenvalues(matrix: &Matrix<f64>) -> Result<Vec<Complex<f64>>> {
    let scales = balancing(matrix.clone());
    sorted(
        faer::Mat::from_fn(matrix.rows(), matrix.rows(), |i, j| matrix[(i, j)] * (scales[j] / scales[i]))
            .eigenvalues()
            .ok(),
    )
}

fn sorted(found: Option<Vec<faer::c64>>) -> Result<Vec<Complex<f64>>> {
    let found =
        found.ok_or_else(|| error!(NotConverged, "the eigenvalues of the discretised operator were not found"))?;
    let mut values: Vec<Complex<f64>> = found.iter().map(|value| Complex { re: value.re, im: value.im }).collect();
    values.sort_by(|a, b| b.squared_norm().total_cmp(&a.squared_norm()).then(b.im.total_cmp(&a.im)));
    Ok(values)
}

/// The powers of two that make the sums of rows and columns alike, when they divide those and multiply these (Parlett and Reinsch, Numer. Math.
/// 13, 1969). That keeps the eigenvalues, and can lower their sensitivity by any factor.
fn balancing(mut matrix: Matrix<f64>) -> Vec<f64> {
    const MOST_SWEEPS: usize = 40;
    let (size, mut has_changed, mut scales) = (matrix.rows(), true, vec![1.0; matrix.rows()]);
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
                (has_changed, scales[k]) = (true, scales[k] * factor);
                for other in 0..size {
                    matrix[(k, other)] /= factor;
                    matrix[(other, k)] *= factor;
                }
            }
        }
    }
    scales
}
