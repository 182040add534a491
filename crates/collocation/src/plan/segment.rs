//! A part of the interval, and how the solution behaves at its breakpoint.
//!
//! On a segment, `x = breakpoint ± length s^q` with `0 <= s <= 1`. Near the breakpoint the solution is a sum of powers
//! of the distance. If their exponents are multiples of `1/q`, it is analytic in `s`. Otherwise `q` is taken so large
//! that the lowest is a high power of `s`. An unbounded solution is a known singular factor times such a sum.

use std::sync::Arc;

use barycas_number::program::{Constant, Program};
use rug::Integer;

/// A term that is not a polynomial in `s` is to be `s^n`, with `n` this many for each digit, and one more. A higher
/// power crowds the rest of the segment. Empirical.
const SMOOTHNESS_PER_DIGIT: f64 = 0.4;
/// Beyond this, distances near the breakpoint leave even the exponent range of MPFR.
const MOST_POWER: f64 = 20_000.0;

pub struct Segment {
    pub breakpoint: Constant,
    /// 1 if the segment lies right of its breakpoint, and -1 if left.
    pub direction: i32,
    pub length: Constant,
    pub roughness: Roughness,
    /// Whether the data are rough at the breakpoint, and so may cancel what the kernels cause there.
    pub has_rough_data: bool,
    /// Whether its far end is only where an unbounded interval has been cut off, and no part of the answer.
    pub is_cut_off: bool,
    /// Fractions of the length at which the data call for a cut.
    pub cuts: Vec<f64>,
    /// By how much the phase of the kernels' fastest wave changes along it, where the mesh must show that wave.
    pub phase: f64,
    /// The functions of `x` in the rows, if there are any, in the distance from the breakpoint.
    pub data: Option<Arc<Program>>,
}

/// The highest derivative is its singular factor times a sum of whole and of other powers of the distance.
#[derive(Clone, Default)]
pub struct Roughness {
    /// The exponent of the singular factor, if there is one.
    pub factor: Option<Constant>,
    /// Those of the other powers. All are positive.
    pub exponents: Vec<Exponent>,
    /// The lowest exponent with a logarithm.
    pub logarithm: Option<f64>,
    /// How many integrations lie between the highest derivative and the solution.
    pub smoothing: usize,
}

#[derive(Clone)]
pub struct Exponent {
    pub value: f64,
    /// If it is rational.
    pub denominator: Option<Integer>,
}

/// `d^exponent`, perhaps times `log d`, where `d` is a distance in units of the segment's length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SingularTerm {
    pub exponent: f64,
    pub has_logarithm: bool,
}

impl Roughness {
    pub fn is_smooth(&self) -> bool {
        self.factor.is_none() && self.exponents.is_empty() && self.logarithm.is_none()
    }

    /// The lowest terms of the solution's regular factor that are not polynomials in `s`.
    pub(crate) fn rough_terms(&self, power: u32) -> impl Iterator<Item = SingularTerm> {
        let is_rough =
            |exponent: &&Exponent| exponent.denominator.as_ref().is_none_or(|q| !Integer::from(power).is_divisible(q));
        let lowest = self.exponents.iter().filter(is_rough).map(|exponent| exponent.value).reduce(f64::min);
        let term =
            |exponent: f64, has_logarithm| SingularTerm { exponent: exponent + self.smoothing as f64, has_logarithm };
        lowest
            .map(|exponent| term(exponent, false))
            .into_iter()
            .chain(self.logarithm.map(|exponent| term(exponent, true)))
    }

    /// The lowest term of the solution that is not a polynomial in the distance.
    pub(crate) fn leading_term(&self) -> Option<SingularTerm> {
        let factor = self.factor.as_ref().and_then(|factor| factor.to_f64().ok());
        factor
            .map(|exponent| SingularTerm { exponent, has_logarithm: false })
            .or_else(|| self.rough_terms(1).min_by(|a, b| a.exponent.total_cmp(&b.exponent)))
    }

    /// The power `q` that suits `digits`.
    pub(crate) fn power(&self, digits: f64) -> u32 {
        let wanted = SMOOTHNESS_PER_DIGIT * digits + 1.0;
        let for_exponent =
            |exponent: f64| (wanted / (exponent + self.smoothing as f64)).ceil().clamp(1.0, MOST_POWER) as u32;
        let for_logarithm = self.logarithm.map_or(1, for_exponent);
        let general = self.exponents.iter().map(|exponent| for_exponent(exponent.value)).fold(for_logarithm, u32::max);
        let mut denominators = self.exponents.iter().map(|exponent| exponent.denominator.as_ref());
        let common = denominators.try_fold(Integer::from(1), |common, own| Some(common.lcm(own?)));
        let analytic = common.and_then(|common| for_logarithm.checked_next_multiple_of(common.to_u32()?));
        analytic.map_or(general, |analytic| analytic.min(general))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_exponents(exponents: &[(f64, Option<u32>)]) -> Roughness {
        let exponent = |(value, denominator): &(f64, Option<u32>)| Exponent {
            value: *value,
            denominator: denominator.map(Integer::from),
        };
        Roughness { exponents: exponents.iter().map(exponent).collect(), ..Roughness::default() }
    }

    #[test]
    fn a_common_denominator_makes_the_solution_analytic() {
        let roughness = with_exponents(&[(0.5, Some(2)), (2.0 / 3.0, Some(3))]);
        assert_eq!((roughness.power(30.0), roughness.rough_terms(6).count()), (6, 0));
        assert_eq!(
            roughness.rough_terms(2).collect::<Vec<_>>(),
            [SingularTerm { exponent: 2.0 / 3.0, has_logarithm: false }]
        );
    }

    #[test]
    fn an_irrational_exponent_becomes_a_high_power() {
        let roughness = with_exponents(&[(0.5f64.sqrt(), None)]);
        assert!(f64::from(roughness.power(30.0)) * 0.5f64.sqrt() >= 13.0);
        assert_eq!(Roughness::default().power(30.0), 1);
    }
}
