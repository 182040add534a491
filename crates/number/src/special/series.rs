//! The hypergeometric series `sum_k t_k`, with `t_(k+1) / t_k = z prod (a + k) / ((k + 1) prod (b + k))`.
//!
//! Once every `Re b + n` is positive, `|b + k|` only grows. Pairing each `a` with a `b` then bounds all later ratios by
//! `|z| prod (1 + |a - b| / |b + n|) / prod |b + n|`, the last over the unpaired `b`, and a geometric series bounds the
//! tail (Johansson, *Computing hypergeometric functions rigorously*, ACM TOMS 45, 2019, section 4).

use crate::control::checkpoint;
use crate::{ComplexBall as Z, Mag, Result, Scalar, fail, precision};

const MOST_TERMS: usize = 300_000;

/// A term below this no longer changes `sum`.
pub(super) fn negligible(sum: &Z) -> Mag {
    sum.radius().max(sum.most() * Mag::pow2(-i64::from(precision::bits())))
}

pub(super) fn check_length(terms: usize) -> Result<()> {
    if terms > MOST_TERMS + 4 * precision::bits() as usize {
        fail!(Limit, "the function's series would take more than {MOST_TERMS} terms at these arguments"; "use smaller arguments, or an asymptotic formula");
    }
    checkpoint()
}

struct Terms<'a> {
    /// Each with the index added. The last of those below is that of the factorial.
    above: Vec<Z>,
    below: Vec<Z>,
    z: &'a Z,
    term: Z,
    is_real: bool,
}

impl<'a> Terms<'a> {
    fn new(above: &[Z], below: &[Z], z: &'a Z) -> Self {
        let is_real = above.iter().chain(below).chain([z]).all(Z::is_real);
        Terms { above: above.to_vec(), below: [below, &[Z::of(1.0)]].concat(), z, term: Z::of(1.0), is_real }
    }

    fn advance(&mut self, one: &Z) {
        let raised = self.above.iter().fold(std::mem::replace(&mut self.term, Z::zero()), |term, a| term * a);
        self.term = if raised.is_zero() { raised } else { self.below.iter().fold(raised * self.z, |term, b| term / b) };
        self.above.iter_mut().chain(&mut self.below).for_each(|parameter| parameter.re += &one.re);
    }

    /// A lower bound of 1 less every later ratio of terms. It is zero while they may still grow.
    fn room(&self) -> Mag {
        if !self.below.iter().all(Z::is_on_right) {
            return Mag::ZERO;
        }
        let share = |(at, b): (usize, &Z)| {
            self.above.get(at).map_or(Mag::ONE / b.least(), |a| Mag::ONE + (a - b).most() / b.least())
        };
        Mag::ONE.less(self.below.iter().enumerate().map(share).fold(self.z.most(), |ratio, share| ratio * share))
    }
}

/// At most one more parameter may stand `above` than `below`.
pub(super) fn hypergeometric(above: &[Z], below: &[Z], z: &Z) -> Result<Z> {
    let (mut terms, mut sum, one) = (Terms::new(above, below, z), Z::zero(), Z::of(1.0));
    for count in 0.. {
        check_length(count)?;
        if terms.term.is_zero() || !terms.term.is_finite() {
            break;
        }
        if terms.term.most() <= negligible(&sum) && !terms.room().is_zero() {
            return Ok(sum.widened(terms.term.most() / terms.room(), terms.is_real));
        }
        sum = sum + &terms.term;
        terms.advance(&one);
    }
    Ok(sum + terms.term)
}

/// For the series with nothing above and `n + 1` below: `sum t_k`, and `sum t_k (H_k + H_(n+k) - H_n)` with the
/// harmonic numbers. That weight grows by at most 2 a term.
pub(super) fn with_harmonic_weights(n: i32, z: &Z) -> Result<[Z; 2]> {
    let (mut terms, one) = (Terms::new(&[], &[Z::of(f64::from(n) + 1.0)], z), Z::of(1.0));
    let [mut plain, mut weighted, mut weight] = [Z::zero(), Z::zero(), Z::zero()];
    for count in 0.. {
        check_length(count)?;
        if terms.term.most() <= negligible(&plain) && !terms.room().is_zero() {
            break;
        }
        (plain, weighted) = (plain + &terms.term, weighted + &terms.term * &weight);
        weight = terms.below.iter().fold(weight, |weight, b| weight + b.recip());
        terms.advance(&one);
    }
    let tail = terms.term.most() / terms.room();
    let weighted_tail = tail * (weight.re.mag() + Mag::new(2.0) / terms.room());
    Ok([plain.widened(tail, terms.is_real), weighted.widened(weighted_tail, terms.is_real)])
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex};
    use super::*;

    #[test]
    fn the_plainest_series_are_the_exponential_and_the_binomial() {
        assert_identity(|| [hypergeometric(&[], &[], &complex(3.0, -2.0)).unwrap(), complex(3.0, -2.0).exp()]);
        let z = || complex(0.25, 0.5);
        assert_identity(|| [hypergeometric(&[Z::of(2.5)], &[], &z()).unwrap(), (-z() + 1.0).pow(&Z::of(-2.5))]);
    }
}
