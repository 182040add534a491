//! A patch in hardware floats, which can be halved and shortened cheaply.
//!
//! Sizes are summed in `f64`, rounding to nearest. `contraction.rs` allows for that once.

use std::sync::LazyLock;

use barycas_number::Mag;
use rug::Float;

use crate::chebyshev::Rules;
use crate::interval::Interval;
use crate::patch::Patch;

pub(crate) const MOST_POINTS: usize = 16;
/// A new coefficient is a sum of 16 products with entries of at most 2, and there are 16 of them.
const HALVING_ROUNDING: f64 = (2 * MOST_POINTS * MOST_POINTS) as f64 * f64::EPSILON;

/// Row `k` is `T_k((y + 1)/2)` in the `T_j(y)`. The entries are short binary fractions, and so exact.
static UPPER_HALF: LazyLock<[[f64; MOST_POINTS]; MOST_POINTS]> = LazyLock::new(|| {
    let mut rows = [[0.0; MOST_POINTS]; MOST_POINTS];
    (rows[0][0], rows[1][0], rows[1][1]) = (1.0, 0.5, 0.5);
    for k in 2..MOST_POINTS {
        for j in 0..k {
            let own = rows[k - 1][j];
            rows[k][j] += own - rows[k - 2][j];
            rows[k][j + 1] += own / 2.0;
            rows[k][j.abs_diff(1)] += own / 2.0;
        }
    }
    rows
});

/// A function within `remainder` of `sum c[k][l] T_k(x) T_l(t)`.
#[derive(Clone)]
pub(crate) struct Block {
    shape: [usize; 2],
    coefficients: Vec<f64>,
    pub remainder: f64,
}

/// A float that is not below a size.
pub(crate) fn above(size: Mag) -> f64 {
    size.to_f64() + 4.0 * f64::MIN_POSITIVE
}

/// A float near an interval, and how far that reaches from it.
fn nearest(value: &Interval) -> (f64, f64) {
    let middle = Some(value.centred().0.ends()[0].to_f64()).filter(|own| own.is_finite()).unwrap_or(0.0);
    (middle, above((value - &Interval::exactly(&Float::with_val(53, middle))).mag()))
}

impl Block {
    pub fn constant(range: &Interval) -> Block {
        let (middle, remainder) = nearest(range);
        Block { shape: [1, 1], coefficients: vec![middle], remainder }
    }

    pub fn new(patch: &Patch, rules: &Rules) -> Block {
        let shape = [patch.values.len(), patch.values[0].len()];
        let [along_target, along_source] = shape.map(|count| rules.with(count));
        let rows: Vec<Vec<Interval>> = patch.values.iter().map(|row| along_source.coefficients(row)).collect();
        let coefficient = |at: usize| {
            nearest(&Interval::dot(&along_target.transform[at / shape[1]], rows.iter().map(|row| &row[at % shape[1]])))
        };
        let (coefficients, widths): (Vec<f64>, Vec<f64>) = (0..shape[0] * shape[1]).map(coefficient).unzip();
        Block { shape, coefficients, remainder: above(patch.remainder) + widths.iter().sum::<f64>() }
    }

    /// Each coefficient with its two degrees.
    pub fn entries(&self) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.coefficients.iter().enumerate().map(|(at, own)| ([at / self.shape[1], at % self.shape[1]], *own))
    }

    /// The sum of the sizes of the coefficients from this degree on, along one variable.
    pub fn tail(&self, axis: usize, degree: usize) -> f64 {
        self.entries().filter(|(degrees, _)| degrees[axis] >= degree).map(|(_, own)| own.abs()).sum()
    }

    /// With at most so many coefficients along each variable.
    pub fn cut(&self, most: [usize; 2]) -> Block {
        let shape = [0, 1].map(|axis| self.shape[axis].min(most[axis]));
        let mut cut = Block { shape, coefficients: Vec::with_capacity(shape[0] * shape[1]), remainder: self.remainder };
        for (degrees, own) in self.entries() {
            if degrees[0] < shape[0] && degrees[1] < shape[1] {
                cut.coefficients.push(own);
            } else {
                cut.remainder += own.abs();
            }
        }
        cut
    }

    /// On the lower or the upper half of one variable's span, less a last degree that is `negligible`.
    pub fn half(&self, axis: usize, is_upper: bool, negligible: f64) -> Block {
        if self.shape[axis] == 1 {
            return self.clone();
        }
        let mut half = Block {
            shape: self.shape,
            coefficients: vec![0.0; self.coefficients.len()],
            remainder: self.remainder + HALVING_ROUNDING * self.tail(0, 0),
        };
        for (mut degrees, own) in self.entries() {
            let k = degrees[axis];
            for (j, entry) in UPPER_HALF[k][..=k].iter().enumerate() {
                degrees[axis] = j;
                let sign = if is_upper || (k + j) % 2 == 0 { 1.0 } else { -1.0 };
                half.coefficients[degrees[0] * self.shape[1] + degrees[1]] += sign * entry * own;
            }
        }
        let mut shape = self.shape;
        while shape[axis] > 1 && half.tail(axis, shape[axis] - 1) <= negligible {
            shape[axis] -= 1;
        }
        if shape == self.shape { half } else { half.cut(shape) }
    }
}

#[cfg(test)]
mod tests {
    use rug::Rational;

    use super::*;
    use crate::testing::interval;

    /// Exactly, at the upper end of both variables, where every `T_k` is 1.
    fn covers_at_corner(block: &Block, value: Rational) -> bool {
        let sum: Rational = block.coefficients.iter().map(|own| Rational::from_f64(*own).unwrap()).sum();
        (sum - value).abs() <= block.remainder
    }

    #[test]
    fn a_cut_adds_what_it_drops() {
        let block = Block { shape: [2, 2], coefficients: vec![1.0, 2.0, 3.0, 4.0], remainder: 0.0 };
        assert!(covers_at_corner(&block.cut([1, 2]), 10.into()));
    }

    #[test]
    fn halving_allows_for_its_rounding() {
        let coefficients: Vec<f64> = (1..=16).map(|k| 1.0 / f64::from(k)).collect();
        let sum = coefficients.iter().map(|own| Rational::from_f64(*own).unwrap()).sum();
        let block = Block { shape: [16, 1], coefficients, remainder: 0.0 };
        assert!(covers_at_corner(&block.half(0, true, 0.0), sum));
        // The upper end of the lower half is y = 0, where T_k is 1, 0, -1, 0, ...
        let at_zero =
            block.entries().map(|([k, _], own)| Rational::from_f64(own * [1.0, 0.0, -1.0, 0.0][k % 4]).unwrap());
        assert!(covers_at_corner(&block.half(0, false, 0.0), at_zero.sum()));
    }

    #[test]
    fn rounding_to_floats_and_the_remainder_of_the_patch_are_kept() {
        let third = Patch { values: vec![vec![Interval::whole(3).recip()]], remainder: Mag::ZERO };
        assert!(covers_at_corner(&Block::new(&third, &Rules::new()), (1, 3).into()));
        let loose = Patch { values: vec![vec![interval(1.0, 1.0)]], remainder: Mag::ONE };
        assert!(covers_at_corner(&Block::new(&loose, &Rules::new()), 2.into()));
    }
}
