//! Several vectors in hardware floats, stored entry by entry, so that one pass over a matrix serves them all.

use barycas_number::Real;

/// As many as two vector registers hold.
pub(crate) const LANES: usize = 8;

/// `sum += factor entry`.
#[inline(always)]
pub(crate) fn add_to<const L: usize>(sum: &mut [f64; L], factor: f64, entry: &[f64; L]) {
    for lane in 0..L {
        sum[lane] += factor * entry[lane];
    }
}

/// The dot product of `line` with each vector.
#[inline(always)]
pub(crate) fn dots<S: Real, const L: usize>(line: &[S], vectors: &[[f64; L]]) -> [f64; L] {
    // Independent sums keep the adder busy.
    let (mut sums, length) = ([[0.0; L]; 4], line.len().min(vectors.len()));
    let ((factors, last_factors), (entries, last_entries)) =
        (line[..length].as_chunks::<4>(), vectors[..length].as_chunks::<4>());
    for (factors, entries) in factors.iter().zip(entries) {
        for k in 0..4 {
            add_to(&mut sums[k], factors[k].to_f64(), &entries[k]);
        }
    }
    for (factor, entry) in last_factors.iter().zip(last_entries) {
        add_to(&mut sums[0], factor.to_f64(), entry);
    }
    std::array::from_fn(|lane| (sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane]))
}

/// Adds to each vector its own multiple of `line`.
#[inline(always)]
pub(crate) fn add_multiples<S: Real, const L: usize>(vectors: &mut [[f64; L]], multiples: &[f64; L], line: &[S]) {
    for (entry, factor) in vectors.iter_mut().zip(line) {
        add_to(entry, factor.to_f64(), multiples);
    }
}
