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

/// A calculation for significands of a fixed length.
pub(crate) trait WithLimbs {
    type Output;
    fn run<const LIMBS: usize>(self) -> Self::Output;
}

/// Runs `task` with enough limbs for `bits`, unless that is too many.
pub(crate) fn with_limbs<T: WithLimbs>(bits: u32, task: T) -> Option<T::Output> {
    Some(match (bits as usize + 5).div_ceil(64) {
        _ if cfg!(not(target_pointer_width = "64")) => return None,
        ..=2 => task.run::<2>(),
        3 => task.run::<3>(),
        4 => task.run::<4>(),
        5 => task.run::<5>(),
        6 => task.run::<6>(),
        7 => task.run::<7>(),
        8 => task.run::<8>(),
        9 | 10 => task.run::<10>(),
        11..=MOST_LIMBS => task.run::<MOST_LIMBS>(),
        _ => return None,
    })
}

/// `sum a b`, and a bound of its error, which is about `2^-bits` of the terms' sizes. The operands must be finite.
pub(crate) fn sum_of_products<'a>(mut pairs: impl Iterator<Item = [&'a Float; 2]> + Clone, bits: u32) -> (Float, Mag) {
    let exponent = |[a, b]: [&Float; 2]| Some(i64::from(a.get_exp()?) + i64::from(b.get_exp()?));
    let Some(top) = pairs.clone().filter_map(exponent).max() else { return (Float::new(bits), Mag::ZERO) };
    with_limbs(bits, Pairs(&mut pairs.clone(), top)).flatten().unwrap_or_else(|| with_mpfr(&mut pairs, bits, top))
}

/// With the greatest exponent of a product.
struct Pairs<'a, 'b>(&'b mut dyn Iterator<Item = [&'a Float; 2]>, i64);

impl WithLimbs for Pairs<'_, '_> {
    type Output = Option<(Float, Mag)>;

    fn run<const LIMBS: usize>(self) -> Self::Output {
        let mut columns = Columns::<LIMBS>::new(self.1)?;
        for (a, b) in self.0.filter_map(|[a, b]| Operand::of(a).zip(Operand::of(b))) {
            columns.add_product(&a, &b);
        }
        Some(columns.total())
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

/// A float other than zero, cut to its leading limbs.
pub(crate) struct Operand<const LIMBS: usize> {
    /// The most significant first.
    limbs: [u64; LIMBS],
    pub exponent: i64,
    is_negative: bool,
}

impl<const LIMBS: usize> Operand<LIMBS> {
    #[inline(always)]
    pub fn of(value: &Float) -> Option<Self> {
        let (exponent, significand) = (value.get_exp()?.into(), value.get_significand()?);
        let own = significand.as_limbs();
        let limbs = match own.last_chunk::<LIMBS>() {
            Some(leading) => std::array::from_fn(|at| leading[LIMBS - 1 - at] as _),
            None => std::array::from_fn(|at| own.len().checked_sub(at + 1).map_or(0, |at| own[at] as _)),
        };
        Some(Operand { limbs, exponent, is_negative: value.is_sign_negative() })
    }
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

/// A sum of terms below `2^top`. Column `k` counts units of `2^(top - 64 (k + 1))`.
pub(crate) struct Columns<const LIMBS: usize> {
    /// Of the positive and of the negative terms. The second half of each only catches what is too small to count.
    sums: [[[u128; LIMBS]; 2]; 2],
    top: i64,
    count: usize,
}

impl<const LIMBS: usize> Columns<LIMBS> {
    /// There are none near the ends of MPFR's range of exponents.
    pub fn new(top: i64) -> Option<Self> {
        (top.abs() < 1 << 28).then_some(Columns { sums: [[[0; LIMBS]; 2]; 2], top, count: 0 })
    }

    #[inline(always)]
    pub fn add_product(&mut self, a: &Operand<LIMBS>, b: &Operand<LIMBS>) {
        let shift = (self.top - a.exponent - b.exponent) as usize;
        self.count += 1;
        if shift < 64 * LIMBS {
            let columns = &mut self.sums[usize::from(a.is_negative != b.is_negative)].as_flattened_mut()[shift / 64..];
            let mut above = 0;
            for (column, limb) in columns[..LIMBS].iter_mut().zip(short_product(&a.limbs, &b.limbs)) {
                *column += u128::from(((u128::from(above) << 64 | u128::from(limb)) >> (shift % 64)) as u64);
                above = limb;
            }
        }
    }

    /// With a bound of its error.
    pub fn total(&self) -> (Float, Mag) {
        let carried = |plus: &[u128; LIMBS], minus: &[u128; LIMBS]| {
            let (mut limbs, mut carry) = ([0u64; MOST_LIMBS + 1], 0i128);
            for (limb, column) in limbs.iter_mut().zip((0..LIMBS).rev()) {
                carry += plus[column] as i128 - minus[column] as i128;
                (*limb, carry) = (carry as u64, carry >> 64);
            }
            limbs[LIMBS] = carry as u64;
            (carry >= 0).then(|| Integer::from_digits(&limbs[..=LIMBS], Order::Lsf))
        };
        let ([[plus, _], [minus, _]], unit) = (&self.sums, self.top - 64 * LIMBS as i64);
        let whole = carried(plus, minus).or_else(|| carried(minus, plus).map(|size| -size)).unwrap_or_default();
        let error = Mag::pow2(unit) * (self.count * (2 * LIMBS + 4)) as f64;
        (Float::with_val(64 * (LIMBS as u32 + 1), &whole) << unit as i32, error)
    }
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
