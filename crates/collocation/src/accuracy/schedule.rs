//! The precision schedule: how many digits a round works with, and on which scalar.

use barycas_number::precision::{self, Generic};
use barycas_number::program::Constant;
use barycas_number::{Double, Mag, Scalar, Wide};

use crate::failure::{Failure, Result};
use crate::mesh::{HARDWARE_BITS, HARDWARE_DIGITS, Resolution};
use crate::plan::{Plan, Term};

/// The estimate must be this fraction of `10^-digits` times the solution's size, so that the digits can be printed.
pub(super) const MARGIN: f64 = 0.2;
/// With fewer digits, a panel has too few nodes for its last coefficients to mean anything.
const FEWEST_DIGITS: f64 = 5.0;
/// The working digits stop at this multiple of those asked for, and so many more.
const MOST_MULTIPLE: u32 = 4;
const MOST_EXTRA: u32 = 50;
/// The most digits aimed at in each fixed-size scalar. They get fewer guard digits than MPFR, being so much faster.
const DOUBLE_DIGITS: f64 = 26.0;
const WIDE_DIGITS: f64 = 33.0;
pub(super) const GUARD_DIGITS: f64 = 6.0;
/// A round that gains less than this is not worth its cost.
const LEAST_RISE: f64 = 2.0;

/// The digits beyond those aimed at with which a kernel is tried that could not be integrated.
const KERNEL_GUARDS: [f64; 2] = [13.0, 50.0];
/// Products of a few constants beyond `2^±` this would leave the range of hardware floats.
const EXTREME_EXPONENT: f64 = 300.0;
/// The nanoseconds of factoring that a round at 12 digits may take when it is unlikely to succeed.
const PATIENCE: f64 = 1e9;

/// The phase from which panels of a higher degree pay.
const MANY_WAVES: f64 = 400.0;

fn has_extreme_constant(plan: &Plan) -> bool {
    let of_term = |term: &'_ Term| {
        term.kernel
            .forms
            .values()
            .map(|form| form.program.clone())
            .chain([term.density.formula.program.clone()])
            .collect::<Vec<_>>()
    };
    let is_extreme = |constant: &Constant| {
        constant.accurate(1).is_ok_and(|ball| !ball.least().is_zero() && ball.mag().log2().abs() > EXTREME_EXPONENT)
    };
    plan.terms
        .iter()
        .flat_map(of_term)
        .chain([plan.rows.program.clone()])
        .any(|program| program.constants.iter().any(is_extreme))
}

pub(super) struct Schedule {
    pub resolution: Resolution,
    most_digits: f64,
    /// Whether the exponent range of hardware floats has proved too small.
    pub needs_range: bool,
    /// The scalar is chosen for this many more digits than are aimed at.
    guard_digits: f64,
}

impl Schedule {
    /// Starts at `first` digits, for a request of `digits`.
    pub fn new(plan: &Plan, first: f64, digits: u32) -> Schedule {
        let resolution =
            Resolution { has_waves: plan.waves.phase() > MANY_WAVES, ..Resolution::new(first.max(FEWEST_DIGITS)) };
        Schedule {
            resolution,
            most_digits: f64::from(MOST_MULTIPLE * digits + MOST_EXTRA),
            needs_range: has_extreme_constant(plan),
            guard_digits: 0.0,
        }
    }

    pub fn digits(&self) -> f64 {
        self.resolution.digits
    }

    pub fn is_at_end(&self) -> bool {
        self.digits() >= self.most_digits
    }

    pub fn raise(&mut self, digits: f64) {
        self.resolution.digits = (self.digits() + digits).ceil().min(self.most_digits);
    }

    /// By the digits that an error `excess` times too large lacks, and one more; but by at most `most`.
    pub fn raise_for(&mut self, excess: Mag, most: f64) {
        self.raise((excess.log10() + 1.0).clamp(LEAST_RISE, most));
    }

    /// Bounds the size of later rounds, which only confirm a failure or make a last try, and factor so many `matrices`.
    pub fn lose_patience(&mut self, digits: u32, matrices: usize) {
        self.resolution.patience = PATIENCE * (f64::from(digits) / HARDWARE_DIGITS).max(1.0).powi(3) / matrices as f64;
    }

    /// For an error that more nodes have not lowered, and that may be the scalar's own rounding.
    pub fn widen_scalar(&mut self) {
        let bits = self.bits();
        while self.bits() == bits {
            self.guard_digits += KERNEL_GUARDS[0];
        }
    }

    pub fn bits(&self) -> u32 {
        match self.digits() + self.guard_digits {
            ..=HARDWARE_DIGITS if !self.needs_range => HARDWARE_BITS,
            ..=DOUBLE_DIGITS if !self.needs_range => Double::BITS,
            ..=WIDE_DIGITS => Wide::BITS,
            digits => precision::bits_for(digits + GUARD_DIGITS),
        }
    }

    pub fn is_in_hardware(&self) -> bool {
        self.bits() == HARDWARE_BITS
    }

    /// Runs a round at the present resolution, and again on a wider scalar if range or cancellation may have stopped it.
    pub fn run<T, G: Generic<Output = Result<T>>>(&mut self, round: impl Fn(Resolution) -> G) -> Result<T> {
        loop {
            match precision::dispatch(self.bits(), round(self.resolution)) {
                Err(Failure::NotFinite { .. }) if self.bits() <= Double::BITS => self.needs_range = true,
                Err(Failure::Quadrature { .. })
                    if let Some(more) = KERNEL_GUARDS.iter().find(|more| **more > self.guard_digits) =>
                {
                    self.guard_digits = *more
                }
                result => return result,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_scalar_has_more_digits_than_are_aimed_at() {
        let mut schedule = Schedule::new(&crate::plan::testing::rank_one(), 1.0, 12);
        while !schedule.is_at_end() {
            assert!(precision::digits_in(schedule.bits()) > schedule.digits() + 3.0, "{}", schedule.digits());
            schedule.raise(1.0);
        }
        assert_eq!(schedule.digits(), 98.0);
    }
}
