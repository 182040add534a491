//! The fast Fourier transform of Cooley and Tukey, in any scalar. Spectra stay in bit-reversed order, which a
//! convolution does not mind.

use barycas_number::{Ball, Elementary, Real, Scalar, vectorised};

/// The real and the imaginary parts.
pub(super) type Signal<S> = [Vec<S>; 2];

pub(super) struct Fourier<S> {
    /// For each power of two `n`, the values of `exp(-i pi k / n)` for `k < n`.
    twiddles: Vec<Signal<S>>,
}

impl<S: Real> Fourier<S> {
    pub fn new() -> Self {
        Fourier { twiddles: vec![[vec![S::one()], vec![S::zero()]]] }
    }

    /// Makes it ready for signals of this `length`, a power of two.
    pub fn prepare(&mut self, length: usize) {
        while let Some([re, im]) = self.twiddles.last().filter(|[re, _]| 2 * re.len() < length) {
            let angle = Ball::pi() / Ball::int(2 * re.len());
            // As `1 - cos`, so that the steps add no more than their rounding.
            let sine = S::from_ball(&angle.apply(Elementary::Sin));
            let versine = S::from_ball(&((angle * Ball::of(0.5)).apply(Elementary::Sin).powi(2) * Ball::of(2.0)));
            let turned = |own: &[S], other: &[S], sine: S| {
                let pair = |(own, other): (&S, &S)| [own.clone(), other.clone() * &sine - own.clone() * &versine + own];
                own.iter().zip(other).flat_map(pair).collect()
            };
            let next = [turned(re, im, sine.clone()), turned(im, re, -sine)];
            self.twiddles.push(next);
        }
    }

    #[inline(always)]
    fn butterflies(&self, level: usize, [re, im]: &mut Signal<S>, step: impl Fn([&mut S; 4], [&S; 2])) {
        let ([cosines, sines], half) = (&self.twiddles[level], 1 << level);
        for (re, im) in re.chunks_exact_mut(2 * half).zip(im.chunks_exact_mut(2 * half)) {
            let ((a, c), (b, d)) = (re.split_at_mut(half), im.split_at_mut(half));
            for (((a, b), (c, d)), (cosine, sine)) in
                a.iter_mut().zip(b).zip(c.iter_mut().zip(d)).zip(cosines.iter().zip(sines))
            {
                step([a, b, c, d], [cosine, sine]);
            }
        }
    }

    /// The spectrum of `values`, followed by zeros up to `length`.
    pub fn spectrum(&self, values: &[S], length: usize) -> Signal<S> {
        let mut signal = [values.to_vec(), Vec::new()];
        signal.iter_mut().for_each(|part| part.resize(length, S::zero()));
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for level in (0..length.ilog2() as usize).rev() {
                    self.butterflies(
                        level,
                        &mut signal,
                        #[inline(always)]
                        |[a, b, c, d], [cosine, sine]| {
                            let (re, im) = (a.clone() - &*c, b.clone() - &*d);
                            *a += c;
                            *b += d;
                            (*c, *d) = (re.clone() * cosine - im.clone() * sine, re * sine + im * cosine);
                        },
                    );
                }
            },
        );
        signal
    }

    /// The circular convolution of two real signals, from their spectra.
    pub fn convolution(&self, [a, b]: &Signal<S>, [c, d]: &Signal<S>) -> Vec<S> {
        let scale = S::one() / S::int(a.len());
        let product = |k: usize| {
            (
                (a[k].clone() * &c[k] - b[k].clone() * &d[k]) * &scale,
                (a[k].clone() * &d[k] + b[k].clone() * &c[k]) * &scale,
            )
        };
        let mut signal: Signal<S> = <(Vec<S>, Vec<S>)>::from_iter((0..a.len()).map(product)).into();
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for level in 0..a.len().ilog2() as usize {
                    self.butterflies(
                        level,
                        &mut signal,
                        #[inline(always)]
                        |[a, b, c, d], [cosine, sine]| {
                            let (re, im) =
                                (c.clone() * cosine + d.clone() * sine, d.clone() * cosine - c.clone() * sine);
                            (*c, *d) = (a.clone() - &re, b.clone() - &im);
                            *a += &re;
                            *b += &im;
                        },
                    );
                }
            },
        );
        let [re, _] = signal;
        re
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_convolution_multiplies_polynomials() {
        let mut fourier = Fourier::<f64>::new();
        fourier.prepare(8);
        let [a, b] = [&[1.0, 3.0, 3.0, 1.0][..], &[1.0, 4.0, 6.0, 4.0, 1.0]].map(|own| fourier.spectrum(own, 8));
        let binomials = [1.0, 7.0, 21.0, 35.0, 35.0, 21.0, 7.0, 1.0];
        assert!(fourier.convolution(&a, &b).iter().zip(binomials).all(|(found, want)| (found - want).abs() < 1e-13));
    }
}
