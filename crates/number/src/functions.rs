//! The commonest elementary functions for the two fixed-size scalars: argument reduction, then Taylor's series.

use rug::Float;
use rug::float::Constant;

use crate::{Elementary, Real};

pub(crate) struct Tables<S> {
    ln2: S,
    half_pi: S,
    inverse_factorials: Vec<S>,
}

impl<S: Real> Tables<S> {
    pub fn new() -> Self {
        let round = |value: Float| S::from_float(&value);
        Tables {
            ln2: round(Float::with_val(190, Constant::Log2)),
            half_pi: round(Float::with_val(190, Constant::Pi) / 2),
            inverse_factorials: (0..36).map(|k| round(Float::with_val(190, Float::factorial(k)).recip())).collect(),
        }
    }
}

pub(crate) trait FixedSize: Real + Copy {
    /// The terms that give full precision for `exp` on [-0.022, 0.022] and for `sin` on [-pi/4, pi/4].
    const TERMS: usize;

    fn tables() -> &'static Tables<Self>;
    fn times_pow2(self, exponent: i64) -> Self;

    /// Any function but `abs`, `sign` and `sqrt`.
    fn transcendental(self, function: Elementary) -> Self {
        let rough = self.to_f64();
        match function {
            Elementary::Exp if rough.abs() < 690.0 => self.exponential(),
            // Near 1 a Newton step is accurate only absolutely.
            Elementary::Log if (0.01..600.0).contains(&rough.ln().abs()) => {
                let excess = self * Self::of(-rough.ln()).exponential() - Self::one();
                Self::of(rough.ln()) + excess - Self::of(excess.to_f64().powi(2) / 2.0)
            }
            Elementary::Sin if rough.abs() < 1e9 => self.sine(0),
            Elementary::Cos if rough.abs() < 1e9 => self.sine(1),
            _ => Self::from_float(&function.of_float(self.to_float())),
        }
    }

    /// `sum_k x^k / (first + step k)!`.
    fn taylor(self, first: usize, step: usize) -> Self {
        let coefficients = &Self::tables().inverse_factorials;
        (0..Self::TERMS).rev().fold(Self::zero(), |sum, k| sum * self + coefficients[first + step * k])
    }

    fn exponential(self) -> Self {
        let doublings = (self.to_f64() / std::f64::consts::LN_2).round();
        let small = (self - Self::tables().ln2 * Self::of(doublings)).times_pow2(-4);
        let mut excess = small * small.taylor(1, 1);
        for _ in 0..4 {
            excess = excess * (excess + Self::of(2.0));
        }
        (excess + Self::one()).times_pow2(doublings as i64)
    }

    /// `sin(self + quarter_turns pi/2)`.
    fn sine(self, quarter_turns: i64) -> Self {
        let turns = (self.to_f64() / std::f64::consts::FRAC_PI_2).round();
        let angle = self - Self::tables().half_pi * Self::of(turns);
        let quadrant = (turns as i64).wrapping_add(quarter_turns) & 3;
        let square = -(angle * angle);
        let value = if quadrant % 2 == 0 { angle * square.taylor(1, 2) } else { square.taylor(0, 2) };
        if quadrant < 2 { value } else { -value }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Double, Mag, Wide};

    fn assert_agrees_with_mpfr<S: Real>(tolerance: f64) {
        for function in [Elementary::Exp, Elementary::Log, Elementary::Sin, Elementary::Cos, Elementary::Sqrt] {
            for k in 1..200 {
                let x = S::int(k) / S::of(37.0);
                let want = function.of_float(Float::with_val(200, x.to_float()));
                let error = Mag::of(&(x.apply(function).to_float() - &want));
                assert!(error < (Mag::of(&want) + Mag::ONE) * tolerance, "{function:?} at {k}/37 is off by {error}");
            }
        }
    }

    #[test]
    fn functions_agree_with_mpfr() {
        assert_agrees_with_mpfr::<Double>(2e-31);
        assert_agrees_with_mpfr::<Wide>(2e-37);
    }
}
