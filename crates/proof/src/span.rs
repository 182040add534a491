//! Stretches of [0, 1] with exact ends.

use barycas_number::{Mag, precision};
use rug::{Float, Rational};

use crate::interval::Interval;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub lower: Rational,
    pub upper: Rational,
}

impl Span {
    pub fn unit() -> Span {
        Span { lower: 0.into(), upper: 1.into() }
    }

    /// With the ends in either order.
    pub fn joining(a: &Rational, b: &Rational) -> Span {
        Span { lower: a.min(b).clone(), upper: a.max(b).clone() }
    }

    pub fn width(&self) -> Rational {
        Rational::from(&self.upper - &self.lower)
    }

    /// An upper bound of the width.
    pub fn size(&self) -> Mag {
        Interval::rational(&self.width()).mag()
    }

    pub fn middle(&self) -> Rational {
        Rational::from(&self.lower + &self.upper) / 2u32
    }

    pub fn halves(&self) -> [Span; 2] {
        [Span { upper: self.middle(), ..self.clone() }, Span { lower: self.middle(), ..self.clone() }]
    }

    /// The common part, unless it is a point or empty.
    pub fn meet(&self, other: &Span) -> Option<Span> {
        let (lower, upper) = ((&self.lower).max(&other.lower), (&self.upper).min(&other.upper));
        (lower < upper).then(|| Span::joining(lower, upper))
    }

    pub fn interval(&self) -> Interval {
        Interval::between(&self.lower, &self.upper)
    }

    /// The middle and half the width.
    pub fn frame(&self) -> [Interval; 2] {
        [self.middle(), self.width() / 2u32].map(|own| Interval::rational(&own))
    }

    /// How often [0, 1] must be halved to be as narrow.
    pub fn depth(&self) -> u32 {
        (-Mag::of(&Float::with_val(53, self.width())).log2()).max(0.0) as u32
    }

    /// Runs `work` with the further bits that placing a point in any of `spans` takes.
    pub fn resolving<T>(spans: &[&Span], work: impl FnOnce() -> T) -> T {
        let lost = |span: &&Span| Mag::of(&Float::with_val(53, &span.upper / span.width())).log2().max(0.0) as u32;
        precision::with_bits(precision::bits() + spans.iter().map(lost).max().unwrap_or(0), work)
    }
}
