//! Error estimates as values, and the warning for a poor approximation.

use std::sync::Arc;

use barycas_algebra::numeric::accurate_or_below;
use barycas_algebra::{Expr, Opaque, Source};
use barycas_number::{Ball, Decimal, Mag, Result, Scalar, fail};

use crate::Warning;

const SHOWN_DIGITS: u32 = 3;

struct Estimate(Decimal);

impl Opaque for Estimate {
    fn name(&self) -> String {
        "estimate".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        // The width stops `N` from padding the estimate with zeros that would read as digits.
        let value = Ball::rational(&self.0.to_rational());
        let leading = value.mag().log10().floor();
        Ok(value.widened(Mag::exp10(leading + 1.0 - f64::from(SHOWN_DIGITS)) * 0.2))
    }
}

/// An estimate, rounded up, as an inexact constant.
pub fn estimate(size: Mag) -> Result<Expr> {
    let Some(shown) = Decimal::above(size, SHOWN_DIGITS) else {
        fail!(Undefined, "the error is unbounded"; "the true function is singular on the interval");
    };
    let value = Source::new(Arc::new(Estimate(shown.clone()))).at(0, Vec::new());
    Ok(Expr::shown_as(shown, &value))
}

/// The largest error and the largest true value seen at sample points.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    pub error: Mag,
    pub size: Mag,
}

impl Accuracy {
    pub const PERFECT: Accuracy = Accuracy { error: Mag::ZERO, size: Mag::ZERO };

    /// Takes in one point, given the approximate and the true value there. An error below `2^-bits` of the
    /// size is only bounded.
    pub fn compare(self, approximate: &Expr, truth: &Expr, bits: u32) -> Result<Accuracy> {
        let size = accurate_or_below(truth, 12, self.size * 1e-3)?.mag();
        let negligible = (self.error * 1e-4).max(self.size.max(size) * Mag::pow2(-i64::from(bits)));
        Ok(self.including(accurate_or_below(&(approximate - truth), 12, negligible)?.mag(), size))
    }

    pub fn including(self, error: Mag, size: Mag) -> Accuracy {
        Accuracy { error: self.error.max(error), size: self.size.max(size) }
    }

    /// The warning `inaccurate`, if the error passes 1% of the size.
    pub fn warning(self, subject: &str, advice: &str) -> Option<Warning> {
        let Accuracy { error, size } = self;
        let message = format!("{subject} is off by up to {error}, where true values reach {size}; {advice}");
        (error > size * 0.01).then_some(Warning { code: "inaccurate", message })
    }
}
