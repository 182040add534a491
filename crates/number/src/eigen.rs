//! Eigenvalues of a dense matrix in `f64`, as starting values for refinement.

use crate::{Complex, Matrix, Result, error};

/// All eigenvalues, largest in size first. Of a conjugate pair, the one above the real axis comes first.
pub fn rough_eigenvalues(matrix: &Matrix<f64>) -> Result<Vec<Complex<f64>>> {
    let dense = faer::Mat::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix[(i, j)]);
    let found = dense
        .eigenvalues()
        .map_err(|_| error!(NotConverged, "the eigenvalues of the discretised operator were not found"))?;
    let mut values: Vec<Complex<f64>> = found.iter().map(|value| Complex { re: value.re, im: value.im }).collect();
    values.sort_by(|a, b| b.squared_norm().total_cmp(&a.squared_norm()).then(b.im.total_cmp(&a.im)));
    Ok(values)
}
