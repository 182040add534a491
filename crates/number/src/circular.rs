//! Sines and cosines of many hardware floats, in a loop without branches that vector instructions can run.
//!
//! An angle is reduced by a multiple of `pi/2`, which is held in three parts so that the first two products are exact
//! (Cody and Waite, *Software Manual for the Elementary Functions*, 1980). Taylor's series then serve on `|r| <= pi/4`.

use crate::vectorised;

/// Their sum is `pi/2`. The first two have 33 bits.
const QUARTER_TURN: [f64; 3] = [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];
/// Up to this angle, the multiple has at most 20 bits.
const LARGEST: f64 = 1.6e6;
/// Adding it leaves a number's nearest integer in the last bits.
const ROUNDER: f64 = 1.5 / f64::EPSILON;
/// The first omitted terms are below `1e-19`.
const TERMS: usize = 8;

/// `1/first!, -1/(first + 2)!, ...`
const fn alternating(first: usize) -> [f64; TERMS] {
    let (mut all, mut factorial, mut k) = ([0.0; TERMS], 1.0, 1);
    while k < first + 2 * TERMS - 1 {
        factorial *= k as f64;
        if k >= first && (k - first).is_multiple_of(2) {
            all[(k - first) / 2] = if (k - first).is_multiple_of(4) { 1.0 } else { -1.0 } / factorial;
        }
        k += 1;
    }
    all
}

/// In pairs, whose products do not wait for each other.
#[inline(always)]
fn series([a, b, c, d, e, f, g, h]: [f64; TERMS], y: f64) -> f64 {
    let square = y * y;
    a + (b * y + square * ((c + d * y) + square * ((e + f * y) + square * (g + h * y))))
}

/// `sin(angle + turns pi/2)`.
#[inline(always)]
fn turned_sine(angle: f64, turns: u64) -> f64 {
    let shifted = angle * std::f64::consts::FRAC_2_PI + ROUNDER;
    let (multiple, quadrant) = (shifted - ROUNDER, shifted.to_bits().wrapping_add(turns));
    let (first, second) = (angle - multiple * QUARTER_TURN[0], multiple * QUARTER_TURN[1]);
    let rough = first - second;
    let small = ((first - rough) - second) - multiple * QUARTER_TURN[2];
    let r = rough + small;
    let (rest, square) = ((rough - r) + small, r * r);
    let half = 0.5 * square;
    let sine = r + (rest * (1.0 - half) - r * square * series(const { alternating(3) }, square));
    let leading = 1.0 - half;
    let cosine =
        leading + (((1.0 - leading) - half) + (square * square * series(const { alternating(4) }, square) - r * rest));
    f64::from_bits(if quadrant & 1 == 0 { sine } else { cosine }.to_bits() ^ (quadrant & 2) << 62)
}

/// Each to about a unit of rounding.
pub(crate) fn sines(values: &mut [f64], angles: &[f64], is_cosine: bool) {
    vectorised::<f64, _>(
        #[inline(always)]
        || {
            for (value, angle) in values.iter_mut().zip(angles) {
                *value = turned_sine(*angle, is_cosine.into());
            }
        },
    );
    for (value, angle) in values.iter_mut().zip(angles).filter(|(_, angle)| angle.abs() > LARGEST) {
        *value = if is_cosine { angle.cos() } else { angle.sin() };
    }
}

#[cfg(test)]
mod tests {
    use rug::Float;

    use super::*;

    #[test]
    fn values_agree_with_mpfr_even_next_to_zeros() {
        let spread = (0..4000).map(|k| f64::from(k - 2000).powi(3) * 2.7e-4 + 1e-9);
        let at_zeros = (0..2000).map(|k| f64::from(k * k / 3) * std::f64::consts::FRAC_PI_2);
        let angles: Vec<f64> = spread.chain(at_zeros).chain([1e-300, 1e22]).collect();
        for is_cosine in [false, true] {
            let mut values = vec![0.0; angles.len()];
            sines(&mut values, &angles, is_cosine);
            for (value, angle) in values.iter().zip(&angles) {
                let exact = Float::with_val(120, angle);
                let want = if is_cosine { exact.cos() } else { exact.sin() };
                assert!((want.clone() - value).abs() <= want.abs() * f64::EPSILON, "{angle}");
            }
        }
        let mut undefined = [0.0; 2];
        sines(&mut undefined, &[f64::NAN, f64::INFINITY], false);
        assert!(undefined.iter().all(|value| value.is_nan()));
    }
}
