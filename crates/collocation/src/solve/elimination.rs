//! Gauss-Jordan elimination of small matrices in hardware floats.

use barycas_number::{Real, vectorised};

/// Overwrites `rows`, which start with a square block, by that block's inverse times them.
pub(super) fn eliminate(rows: &mut [Vec<f64>]) {
    vectorised::<f64, _>(
        #[inline(always)]
        || {
            for k in 0..rows.len() {
                let pivot = (k..rows.len()).max_by(|a, b| rows[*a][k].abs().total_cmp(&rows[*b][k].abs())).unwrap_or(k);
                rows.swap(k, pivot);
                let mut own = std::mem::take(&mut rows[k]);
                let scale = 1.0 / own[k];
                own.iter_mut().for_each(|entry| *entry *= scale);
                for row in rows.iter_mut().filter(|row| !row.is_empty()) {
                    let factor = -row[k];
                    f64::add_scaled(&mut row[k..], &factor, &own[k..]);
                }
                rows[k] = own;
            }
        },
    );
}
