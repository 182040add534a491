//! How many digits a round of the solver works with, and how they rise until the result is good enough.

use barycas_number::precision::{self, Generic};
use barycas_number::{Code, Double, Mag, Wide};

use super::attempt::{Attempt, Setback};

/// The estimate must be this fraction of `10^-digits` times the solution's size, so that `N` can print the digits.
pub(crate) const MARGIN: f64 = 0.2;
/// The most digits that are aimed at in `f64`.
pub(crate) const HARDWARE_DIGITS: f64 = 12.0;

/// How finely to discretise.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// The digits aimed at.
    pub digits: f64,
    /// Whether a quadrature's null rule must itself be small, and not only its square.
    pub is_strict: bool,
}

impl Level {
    /// The relative size of the last coefficients that counts as resolved.
    pub fn tolerance(self) -> Mag {
        Mag::exp10(-self.digits - 1.3)
    }

    /// The nodes on a panel, at the coarse and at the fine resolution.
    pub fn node_counts(self) -> [usize; 2] {
        let coarse = (1.1 * self.digits + 6.0).min(0.7 * self.digits + 26.0) as usize;
        [coarse, coarse + 3 + coarse / 16]
    }
}

pub(crate) struct Ladder {
    pub level: Level,
    /// The most working digits that the request may take.
    top: f64,
    /// Whether the exponent range of hardware floats has proved too small.
    needs_range: bool,
}

impl Ladder {
    /// Starts at `first` digits, for a request of `digits`.
    pub fn new(first: f64, digits: u32) -> Ladder {
        let level = Level { digits: first.max(5.0), is_strict: false };
        Ladder { level, top: f64::from(4 * digits + 50), needs_range: false }
    }

    pub fn is_at_top(&self) -> bool {
        self.level.digits >= self.top
    }

    pub fn climb(&mut self, digits: f64) {
        self.level.digits = (self.level.digits + digits).ceil().min(self.top);
    }

    /// The fixed-size scalars serve with fewer guard digits than MPFR gets, since they are so much faster.
    pub fn bits(&self) -> u32 {
        match self.level.digits {
            ..=HARDWARE_DIGITS if !self.needs_range => 53,
            ..=26.0 if !self.needs_range => Double::BITS,
            ..=33.0 => Wide::BITS,
            digits => precision::bits_for(digits + 6.0),
        }
    }

    /// Runs a round at the present level, and again on a wider scalar if a value may have overflowed.
    pub fn run<T, G: Generic<Output = Attempt<T>>>(&mut self, round: impl Fn(Level) -> G) -> Attempt<T> {
        match precision::dispatch(self.bits(), round(self.level)) {
            Err(Setback::Failed(cause)) if cause.code == Code::Undefined && self.bits() <= Double::BITS => {
                self.needs_range = true;
                precision::dispatch(self.bits(), round(self.level))
            }
            attempt => attempt,
        }
    }
}
