//! Vectors that are orthogonal to nothing in particular, and the same on every run.

/// Between 0.1 and 1, with no symmetry that a null vector could be orthogonal to. The numbers are arbitrary.
pub(super) fn slowly_varying(row: usize, rows: usize) -> f64 {
    0.55 + 0.45 * (4.1 * row as f64 / rows as f64 + 0.3).cos()
}

/// A multiplicative hash.
fn hash(index: usize) -> u64 {
    (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(23).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

pub(super) fn random_sign(row: usize) -> f64 {
    if hash(row) >> 63 == 0 { 1.0 } else { -1.0 }
}

/// Between -1 and 1.
pub(super) fn random_entry(index: usize) -> f64 {
    let first = hash(index);
    f64::from((hash((first ^ first >> 32) as usize >> 1) >> 32) as i32) / f64::from(i32::MAX)
}
