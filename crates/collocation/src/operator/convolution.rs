//! The convolution of known samples with charges that arrive from the left, at `log^2 n` operations each.
//!
//! The charges that are final form blocks whose lengths are the binary digits of their number. A block's effect on a
//! stretch as long as itself is one transform, made when it is first wanted (after Hairer, Lubich and Schlichte, SIAM J.
//! Sci. Stat. Comput. 6, 1985). The few later charges are summed directly.

use std::collections::HashMap;
use std::ops::Range;

use barycas_number::{Mag, Real, max_abs};

use super::fourier::{Fourier, Signal};
use super::past::in_quadrature;

/// Shorter transforms cost more than sums do.
const SHORTEST_BLOCK: usize = 128;
/// The rounding of a transform, in units of that of the largest sample times the charges' norm. Empirical.
const ROUNDING_UNITS: f64 = 4.0;

struct Block<S> {
    cells: Range<usize>,
    spectrum: Signal<S>,
    norm: Mag,
    /// By the distance of a stretch, in lengths of the block.
    effects: HashMap<usize, Vec<S>>,
}

pub(super) struct Convolution<S> {
    /// By lag. Those beyond count as zero.
    samples: Vec<S>,
    charges: Vec<S>,
    blocks: Vec<Block<S>>,
    /// By a block's length and a distance: the spectrum of the samples around it, and their size.
    spectra: HashMap<[usize; 2], (Signal<S>, Mag)>,
    fourier: Fourier<S>,
}

impl<S: Real> Convolution<S> {
    pub fn new(samples: Vec<S>) -> Self {
        Convolution {
            samples,
            charges: Vec::new(),
            blocks: Vec::new(),
            spectra: HashMap::new(),
            fourier: Fourier::new(),
        }
    }

    /// To be added to. None may be final.
    pub fn charges(&mut self, cells: Range<usize>) -> &mut [S] {
        self.charges.resize(self.charges.len().max(cells.end), S::zero());
        &mut self.charges[cells]
    }

    fn settled(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.cells.end)
    }

    /// Declares the charges before `end` final.
    pub fn settle(&mut self, end: usize) {
        let end = end.min(self.charges.len()) / SHORTEST_BLOCK * SHORTEST_BLOCK;
        let is_digit = |cells: &Range<usize>| cells.len() == 1 << (end - cells.start).ilog2();
        self.blocks.truncate(self.blocks.iter().take_while(|block| is_digit(&block.cells)).count());
        while self.settled() < end {
            let cells = self.settled()..self.settled() + (1 << (end - self.settled()).ilog2());
            let charges = &self.charges[cells.clone()];
            self.fourier.prepare(2 * cells.len());
            let norm = charges.iter().map(S::mag).fold(Mag::ZERO, in_quadrature);
            let spectrum = self.fourier.spectrum(charges, 2 * cells.len());
            self.blocks.push(Block { cells, spectrum, norm, effects: HashMap::new() });
        }
    }

    /// At `cells`, which lie right of all charges, and the size whose rounding is the error there.
    pub fn at(&mut self, cells: Range<usize>) -> (Vec<S>, Mag) {
        let (mut sums, mut size) = (vec![S::zero(); cells.len()], Mag::ZERO);
        let Convolution { samples, spectra, fourier, .. } = self;
        for Block { cells: own, spectrum, norm, effects } in &mut self.blocks {
            let length = own.len();
            for distance in (cells.start - own.start) / length..=(cells.end - 1 - own.start) / length {
                let (kernel, largest) = spectra.entry([length, distance]).or_insert_with(|| {
                    let [first, end] = [distance - 1, distance + 1].map(|at| (at * length).min(samples.len()));
                    (fourier.spectrum(&samples[first..end], 2 * length), max_abs(&samples[first..end]))
                });
                let effect =
                    effects.entry(distance).or_insert_with(|| fourier.convolution(spectrum, kernel).split_off(length));
                let start = own.start + distance * length;
                let first = start.max(cells.start);
                sums[first - cells.start..].iter_mut().zip(&effect[first - start..]).for_each(|(sum, own)| *sum += own);
                size = in_quadrature(size, *largest * *norm * ROUNDING_UNITS);
            }
        }
        for (cell, charge) in self.charges.iter().enumerate().skip(self.settled()) {
            let samples = &self.samples[(cells.start - cell).min(self.samples.len())..];
            S::add_scaled(&mut sums, charge, samples);
            size = in_quadrature(size, charge.mag() * max_abs(samples.iter().take(4)));
        }
        (sums, size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_plain_sum_as_charges_arrive() {
        let (sample, charge) = (|lag: usize| (0.3 * lag as f64).cos(), |cell: usize| 1.0 / (1.0 + cell as f64));
        let mut convolution = Convolution::new((0..4000).map(sample).collect());
        for end in (100..3000).step_by(100) {
            convolution.charges(end - 100..end).iter_mut().zip(end - 100..).for_each(|(own, cell)| *own = charge(cell));
            convolution.settle(end - 7);
            for (found, target) in convolution.at(end + 5..end + 700).0.into_iter().zip(end + 5..) {
                let want: f64 = (0..end).map(|cell| sample(target - cell) * charge(cell)).sum();
                assert!((found - want).abs() < 1e-12, "{end}, {target}");
            }
        }
    }
}
