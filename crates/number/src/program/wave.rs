//! A function that oscillates, far out on the right, where a table would need a cell for every few waves.
//!
//! It is `level + x^-p Re(amplitude e^(ix) sum_k t_k)`, with `t_0 = 1` and `t_(k+1) = t_k (a + k)(b + k) / (i c x (k + 1))`.
//! Once `k` is past `|a|` and `|b|`, the real and the imaginary part of the sum are each off by less than their first
//! omitted term (DLMF 10.17(iii) for Bessel functions, 6.12(ii) for the sine and cosine integrals).

use crate::{Ball, Elementary, Mag, Scalar, max_abs, precision};

/// The least term is about `e^(-c x)`, so the series serves from this many times the bits on.
const SIZE_PER_BIT: f64 = 0.8;
/// Terms are summed down to this many bits below the precision.
const GUARD_BITS: i64 = 2;
/// Over a wider ball, the function's values at the ends give a better enclosure.
const WIDEST: f64 = 1e-9;
/// No series serves below this argument.
pub(super) const NEAREST: f64 = 24.0;

pub struct Wave {
    pub(crate) level: Ball,
    /// Its real and imaginary part.
    pub(crate) amplitude: [Ball; 2],
    /// `a` and `b`.
    pub(crate) parameters: [Ball; 2],
    pub(crate) kind: WaveKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WaveKind {
    /// `p = 1/2` and `c = 2`.
    Bessel,
    /// `p = 1` and `c = 1`.
    Integral,
}

impl Wave {
    /// For terms down to `2^-bits`.
    pub(super) fn series<S: Scalar>(&self, bits: u32) -> WaveSeries<S> {
        let ([a, b], speed) = (&self.parameters, if self.kind == WaveKind::Bessel { 2.0 } else { 1.0 });
        let order = max_abs(&self.parameters).to_f64();
        // Beyond the square of the order, no term is larger than the first.
        let nearest = (SIZE_PER_BIT * f64::from(bits) / speed + order * order).ceil();
        let (least_terms, negligible) = (order as usize + 2, Mag::pow2(-i64::from(bits) - GUARD_BITS));
        let mut ratios: Vec<Ball> = Vec::new();
        let mut size = Mag::ONE;
        while (ratios.len() <= least_terms || size > negligible) && (ratios.len() as f64) < speed * nearest {
            let ratio = precision::with_bits(bits + 2, || {
                let (k, a, b) = (Ball::int(ratios.len()), Ball::from_ball(a), Ball::from_ball(b));
                (a + &k) * (b + &k) / ((k + Ball::one()) * Ball::of(speed))
            });
            size = size * ratio.mag() / Mag::new(nearest);
            ratios.push(ratio);
        }
        WaveSeries {
            level: S::from_ball(&self.level),
            amplitude: self.amplitude.each_ref().map(S::from_ball),
            ratios: ratios.iter().map(S::from_ball).collect(),
            nearest: if size > negligible { f64::INFINITY } else { nearest },
            kind: self.kind,
            least_terms,
            negligible,
        }
    }
}

pub(super) struct WaveSeries<S> {
    level: S,
    amplitude: [S; 2],
    /// `i x t_(k+1) / t_k`.
    ratios: Vec<S>,
    /// The least argument that it serves.
    nearest: f64,
    kind: WaveKind,
    least_terms: usize,
    negligible: Mag,
}

impl<S: Scalar> WaveSeries<S> {
    /// `None` if `x` is too near, or a wide ball.
    pub fn at(&self, x: &S) -> Option<S> {
        if x.to_f64() < self.nearest || !x.is_finite() || (S::IS_ENCLOSURE && (x.clone() - x).mag() > Mag::new(WIDEST))
        {
            return None;
        }
        let (inverse, mut term, mut sums) = (S::one() / x, S::one(), [S::zero(), S::zero()]);
        let mut ratios = self.ratios.iter().enumerate();
        while let Some((k, ratio)) = ratios.next() {
            // The sum is `sums[0] - i sums[1]`.
            sums[k % 2] += &term;
            term *= &(inverse.clone() * ratio);
            term = if k % 2 == 1 { -term } else { term };
            if (k >= self.least_terms && term.mag() <= self.negligible) || ratios.len() == 0 {
                break;
            }
        }
        // The term after the first omitted one is at most twice as large.
        let [even, odd] = sums.map(|sum| sum.with_error(term.mag() * 2.0));
        let ([re, im], cosine, sine) = (&self.amplitude, x.apply(Elementary::Cos), x.apply(Elementary::Sin));
        let wave = (even.clone() * re + odd.clone() * im) * cosine + (odd * re - even * im) * sine;
        Some(wave * if self.kind == WaveKind::Bessel { inverse.sqrt() } else { inverse } + &self.level)
    }
}

#[cfg(test)]
mod tests {
    use crate::special::{BESSEL_J, BESSEL_Y, CI, SI};
    use crate::{Ball, ComplexBall, DoubleBall, Mag, Scalar, precision};

    #[test]
    fn a_wave_holds_the_value_of_kummers_series() {
        let orders = [0.0, 1.0, 0.5, -2.0, 7.25, -3.5];
        let bessel = [&BESSEL_J, &BESSEL_Y].into_iter().flat_map(|method| orders.map(|order| (method, vec![order])));
        for (method, parameters) in bessel.chain([(&SI, Vec::new()), (&CI, Vec::new())]) {
            precision::with_bits(300, || {
                let balls: Vec<Ball> = parameters.iter().map(|own| Ball::of(*own)).collect();
                let series = method.wave(&balls).unwrap().series::<DoubleBall>(80);
                let complex = || Ok(balls.iter().cloned().map(ComplexBall::real).collect());
                for x in [series.nearest, 150.5, 49_999.25] {
                    let found = series.at(&DoubleBall::of(x)).unwrap().to_ball();
                    let truth = method.over(&complex, &Ball::of(x)).unwrap();
                    assert!(found.overlaps(&truth) && found.radius() < Mag::new(1e-23), "{parameters:?} at {x}");
                }
            });
        }
    }
}
