//! Sums of products of MPFR floats of a few limbs, in fixed point.
//!
//! Each product is formed from the upper half of its partial products, and added to columns that are aligned with
//! the largest term and carried once at the end (Johansson, Faster arbitrary-precision dot product and matrix
//! multiplication, ARITH 26, 2019). That saves MPFR's two roundings and normalisations for each term.

use rug::integer::Order;
use rug::{Assign, Float, Integer};

use crate::Mag;

/// Beyond this, MPFR's own multiplication is as fast.
const MOST_LIMBS: usize = 12;

/// `sum a b`, and a bound of its error, which is about `2^-bits` of the terms' sizes. The operands must be finite.
pub(crate) fn sum_of_products<'a>(pairs: impl Iterator<Item = [&'a Float; 2]> + Clone, bits: u32) -> (Float, Mag) {
    let exponent = |[a, b]: [&Float; 2]| Some(i64::from(a.get_exp()?) + i64::from(b.get_exp()?));
    let Some(top) = pairs.clone().filter_map(exponent).max() else {
        return (Float::new(bits), Mag::ZERO);
    };
    let is_plain = cfg!(target_pointer_width = "64") && top.abs() < 1 << 28;
    let mut pairs = pairs;
    let pairs: &mut dyn Iterator<Item = [&Float; 2]> = &mut pairs;
    match (bits as usize + 5).div_ceil(64) {
        _ if !is_plain => with_mpfr(pairs, bits, top),
        ..=2 => in_columns::<2>(pairs, top),
        3 => in_columns::<3>(pairs, top),
        4 => in_columns::<4>(pairs, top),
        5 => in_columns::<5>(pairs, top),
        6 => in_columns::<6>(pairs, top),
        7 => in_columns::<7>(pairs, top),
        8 => in_columns::<8>(pairs, top),
        9 | 10 => in_columns::<10>(pairs, top),
        11..=MOST_LIMBS => in_columns::<MOST_LIMBS>(pairs, top),
        _ => with_mpfr(pairs, bits, top),
    }
}

fn with_mpfr(pairs: &mut dyn Iterator<Item = [&Float; 2]>, bits: u32, top: i64) -> (Float, Mag) {
    let (mut sum, mut product, mut count) = (Float::new(bits + 16), Float::new(bits + 16), 0.0);
    for [a, b] in pairs {
        product.assign(a * b);
        sum += &product;
        count += 1.0;
    }
    // Each of the 2 count roundings is of a number below count 2^top, or is an underflow.
    let unit = Mag::pow2((top - i64::from(bits) - 16).max(crate::ball::LEAST_EXPONENT));
    (sum, unit * (2.0 * count * count))
}

/// The leading limbs of a significand, the most significant first.
#[inline(always)]
fn leading_limbs<const LIMBS: usize>(value: &Float) -> Option<[u64; LIMBS]> {
    let significand = value.get_significand()?;
    let limbs = significand.as_limbs();
    Some(std::array::from_fn(|at| limbs.len().checked_sub(at + 1).map_or(0, |at| limbs[at] as _)))
}

/// The leading limbs of the product, which fall short by less than `2 LIMBS + 2` units of the last.
#[inline(always)]
fn short_product<const LIMBS: usize>(a: &[u64; LIMBS], b: &[u64; LIMBS]) -> [u64; LIMBS] {
    let (mut product, mut sum) = ([0; LIMBS], 0u128);
    for column in (0..LIMBS).rev() {
        let mut overflows = 0u64;
        for at in 0..=column {
            let (next, has_overflowed) = sum.overflowing_add(u128::from(a[at]) * u128::from(b[column - at]));
            (sum, overflows) = (next, overflows + u64::from(has_overflowed));
        }
        if column + 1 < LIMBS {
            product[column + 1] = sum as u64;
        }
        sum = sum >> 64 | u128::from(overflows) << 64;
    }
    product[0] = sum as u64;
    product
}

/// Every term is below `2^top`. Column `k` counts units of `2^(top - 64 (k + 1))`.
fn in_columns<const LIMBS: usize>(pairs: &mut dyn Iterator<Item = [&Float; 2]>, top: i64) -> (Float, Mag) {
    // The positive and the negative terms. What falls beyond the last column that counts is dropped.
    let (mut columns, mut count) = ([[0u128; 2 * MOST_LIMBS]; 2], 0.0);
    for [a, b] in pairs {
        let Some((a_exponent, b_exponent)) = a.get_exp().zip(b.get_exp()) else { continue };
        let shift = (top - i64::from(a_exponent) - i64::from(b_exponent)) as usize;
        count += 1.0;
        if shift < 64 * LIMBS
            && let Some((x, y)) = leading_limbs::<LIMBS>(a).zip(leading_limbs(b))
        {
            let side = usize::from(a.is_sign_negative() != b.is_sign_negative());
            let mut above = 0;
            for (column, limb) in columns[side][shift / 64..][..LIMBS].iter_mut().zip(short_product(&x, &y)) {
                *column += u128::from(((u128::from(above) << 64 | u128::from(limb)) >> (shift % 64)) as u64);
                above = limb;
            }
        }
    }
    let carried = |[plus, minus]: [&[u128; 2 * MOST_LIMBS]; 2]| {
        let (mut limbs, mut carry) = ([0u64; MOST_LIMBS + 1], 0i128);
        for (limb, column) in limbs.iter_mut().zip((0..LIMBS).rev()) {
            carry += plus[column] as i128 - minus[column] as i128;
            (*limb, carry) = (carry as u64, carry >> 64);
        }
        limbs[LIMBS] = carry as u64;
        (carry >= 0).then(|| Integer::from_digits(&limbs[..=LIMBS], Order::Lsf))
    };
    let [plus, minus] = &columns;
    let whole = carried([plus, minus]).or_else(|| carried([minus, plus]).map(|size| -size)).unwrap_or_default();
    let unit = top - 64 * LIMBS as i64;
    (
        Float::with_val(64 * (LIMBS as u32 + 1), &whole) << unit as i32,
        Mag::pow2(unit) * (count * (2 * LIMBS + 4) as f64),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_lie_within_their_bounds_at_every_size() {
        for (bits, spread) in (53..900).step_by(23).flat_map(|bits| [0, 7, 90].map(|spread| (bits, spread))) {
            let irregular = (1..30).map(|k| Float::with_val(bits + k % 3 * 70, k).tan() >> (k % 11 * spread));
            let all_ones = [Float::with_val(bits, 1) - (Float::with_val(bits, 1) >> bits), Float::new(bits)];
            let values: Vec<Float> = irregular.chain(all_ones).collect();
            for turn in 0..values.len() {
                let pairs = values.iter().zip(values.iter().cycle().skip(turn)).map(|(a, b)| [a, b]);
                let terms = pairs.clone().map(|[a, b]| Float::with_val(5000, a * b));
                let (found, bound) = sum_of_products(pairs, bits);
                let error = terms.clone().fold(-Float::with_val(5000, found), |sum, term| sum + term);
                let largest = terms.fold(Mag::ZERO, |most, term| most.max(Mag::of(&term)));
                assert!(Mag::of(&error) <= bound, "{bits} bits, spread {spread}, turn {turn}");
                assert!(bound <= largest * Mag::pow2(7 - i64::from(bits)));
            }
        }
    }
}
