//! Chebyshev series with a remainder, and interpolation at the zeros of `T_m`.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use barycas_number::{Elementary, Mag, precision};
use rug::Rational;

use crate::interval::Interval;
use crate::rectangle::Rectangle;
use crate::span::Span;

/// Interpolation at `m` points of [-1, 1].
pub(crate) struct Rule {
    pub nodes: Vec<Interval>,
    /// Row `k` takes the values to the coefficient of `T_k`.
    pub transform: Vec<Vec<Interval>>,
}

/// The rules at one precision, made when they are first needed.
pub(crate) struct Rules {
    bits: u32,
    made: Mutex<BTreeMap<usize, Arc<Rule>>>,
}

impl Rules {
    pub fn new() -> Rules {
        Rules { bits: precision::bits(), made: Mutex::default() }
    }

    pub fn with(&self, count: usize) -> Arc<Rule> {
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        made.entry(count).or_insert_with(|| precision::with_bits(self.bits, || Arc::new(Rule::new(count)))).clone()
    }
}

impl Rule {
    fn new(count: usize) -> Rule {
        let ratio = |above: usize, below: usize| Interval::rational(&Rational::from((above, below)));
        let cosines: Vec<Interval> =
            (0..4 * count).map(|j| (&Interval::pi() * &ratio(j, 2 * count)).apply(Elementary::Cos)).collect();
        let row = |k: usize| {
            let factor = ratio(1 + usize::from(k > 0), count);
            (0..count).map(|j| &cosines[k * (2 * j + 1) % (4 * count)] * &factor).collect()
        };
        Rule {
            nodes: (0..count).map(|j| cosines[2 * j + 1].clone()).collect(),
            transform: (0..count).map(row).collect(),
        }
    }

    pub fn points(&self, span: &Span) -> Vec<Interval> {
        let [middle, half] = span.frame();
        self.nodes.iter().map(|node| &middle + &(&half * node)).collect()
    }

    pub fn coefficients(&self, values: &[Interval]) -> Vec<Interval> {
        self.transform.iter().map(|row| Interval::dot(row, values)).collect()
    }
}

/// Lebesgue's constant is at most `1 + (2/pi) log(m)` (Rivlin, The Chebyshev Polynomials, theorem 1.2).
pub(crate) fn lebesgue(count: usize) -> f64 {
    const ABOVE_TWO_OVER_PI: f64 = 0.64;
    1.0 + ABOVE_TWO_OVER_PI * (count as f64).ln()
}

/// A function that stays within `remainder` of a polynomial, on a span.
#[derive(Clone)]
pub(crate) struct Model {
    span: Span,
    /// Points.
    coefficients: Vec<Interval>,
    remainder: Mag,
}

impl Model {
    /// The widths of the coefficients go into the remainder, and so do last coefficients that sum to `negligible`.
    pub fn new(span: &Span, coefficients: &[Interval], mut remainder: Mag, negligible: Mag) -> Model {
        let (mut kept, mut dropped) = (coefficients, Mag::ZERO);
        while let [rest @ .., last] = kept
            && !rest.is_empty()
            && dropped + last.mag() <= negligible
        {
            (kept, dropped) = (rest, dropped + last.mag());
        }
        let (coefficients, radii): (Vec<_>, Vec<_>) = kept.iter().map(Interval::centred).unzip();
        remainder = radii.into_iter().fold(remainder + dropped, |sum, radius| sum + radius);
        Model { span: span.clone(), coefficients, remainder }
    }

    pub fn constant(span: &Span, range: Interval) -> Model {
        Model::new(span, &[range], Mag::ZERO, Mag::ZERO)
    }

    pub fn span(&self) -> &Span {
        &self.span
    }

    pub fn count(&self) -> usize {
        self.coefficients.len()
    }

    pub fn coefficients(&self) -> Vec<rug::Float> {
        self.coefficients.iter().map(|own| own.ends()[0].clone()).collect()
    }

    pub fn remainder(&self) -> Mag {
        self.remainder
    }

    pub fn polynomial(self) -> Model {
        Model { remainder: Mag::ZERO, ..self }
    }

    pub fn widened(&self, extra: Mag) -> Model {
        Model { remainder: self.remainder + extra, ..self.clone() }
    }

    pub fn negated(&self) -> Model {
        Model { coefficients: self.coefficients.iter().map(|own| -own).collect(), ..self.clone() }
    }

    /// Both are on the same span.
    pub fn plus(&self, other: &Model) -> Model {
        let (mut sum, shorter) = if self.count() < other.count() {
            (other.coefficients.clone(), self)
        } else {
            (self.coefficients.clone(), other)
        };
        sum.iter_mut().zip(&shorter.coefficients).for_each(|(sum, own)| *sum = &*sum + own);
        Model::new(&self.span, &sum, self.remainder + other.remainder, Mag::ZERO)
    }

    /// The same function on a part of its span.
    pub fn restricted(&self, part: &Span, rules: &Rules, negligible: Mag) -> Model {
        let rule = rules.with(self.count());
        let values = Span::resolving(&[part], || self.polynomial_at(&rule.points(part)));
        Model::new(part, &rule.coefficients(&values), self.remainder, negligible)
    }

    /// By Clenshaw's recurrence.
    pub fn polynomial_at(&self, points: &[Interval]) -> Vec<Interval> {
        let [middle, half] = self.span.frame();
        let scale = half.recip();
        let at = |point: &Interval| {
            let y = &(point - &middle) * &scale;
            let (twice, mut last, mut before) = (&y + &y, Interval::whole(0), Interval::whole(0));
            for coefficient in self.coefficients[1..].iter().rev() {
                (last, before) = (&(&(&twice * &last) - &before) + coefficient, last);
            }
            &(&(&y * &last) - &before) + &self.coefficients[0]
        };
        points.iter().map(at).collect()
    }

    /// The values at points of the span.
    pub fn at(&self, points: &[Interval]) -> Vec<Interval> {
        let remainder = Interval::within(self.remainder);
        self.polynomial_at(points).iter().map(|value| value + &remainder).collect()
    }

    /// How far it strays from its first coefficient where `|T_k| <= rho^k`.
    fn spread(&self, rho: Mag) -> Mag {
        self.coefficients[1..].iter().rev().fold(Mag::ZERO, |sum, own| (sum + own.mag()) * rho)
    }

    pub fn range(&self) -> Interval {
        &self.coefficients[0] + &Interval::within(self.spread(Mag::ONE) + self.remainder)
    }

    /// The polynomial over a rectangle, plus any constant within the remainder. The Bernstein ellipse through `y` has
    /// the major semi-axis `a = (|y - 1| + |y + 1|)/2`, which is largest at a corner, and `rho = a + sqrt(a^2 - 1)`.
    pub fn continued(&self, z: &Rectangle) -> Rectangle {
        let ([middle, half], one) = (self.span.frame(), Interval::whole(1));
        let y = Rectangle { re: &z.re - &middle, im: z.im.clone() }.scaled(&half.recip());
        let [re, im] = [&y.re, &y.im].map(|own| Interval::exactly(&own.mag().to_float()));
        let distance = |across: Interval| (&across.square() + &im.square()).apply(Elementary::Sqrt);
        let major = (&(&distance(&re - &one) + &distance(&re + &one)) * &Interval::whole(2).recip()).max(&one);
        let spread = self.spread((&major + &(&major.square() - &one).apply(Elementary::Sqrt)).mag());
        Rectangle {
            re: &self.coefficients[0] + &Interval::within(spread + self.remainder),
            im: Interval::within(if z.is_real() { Mag::ZERO } else { spread }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{holds, interval};

    fn series(coefficients: &[f64], negligible: f64) -> Model {
        let coefficients: Vec<_> = coefficients.iter().map(|own| interval(*own, *own)).collect();
        Model::new(&Span::unit(), &coefficients, Mag::ZERO, Mag::new(negligible))
    }

    #[test]
    fn dropped_coefficients_go_into_the_remainder() {
        let model = series(&[1.0, 2.0, 0.125], 0.2);
        assert!(model.count() == 2 && holds(&model.at(&[interval(1.0, 1.0)])[0], 3.125));
    }

    #[test]
    fn the_width_of_a_coefficient_goes_into_the_remainder() {
        assert!(holds(&Model::constant(&Span::unit(), interval(1.0, 2.0)).range(), 2.0));
    }

    #[test]
    fn a_part_keeps_the_remainder() {
        let part = series(&[0.0, 0.0, 1.0], 0.0).widened(Mag::new(0.5));
        let part = part.restricted(&Span::unit().halves()[1], &Rules::new(), Mag::ZERO);
        // T_2(1/2) = -1/2.
        let value = &part.at(&[interval(0.75, 0.75)])[0];
        assert!(holds(value, -0.999) && holds(value, -0.001) && !holds(value, 0.001));
    }

    #[test]
    fn a_polynomial_grows_off_its_span() {
        // T_3(2i) = -38i, and x = 1/2 + i is y = 2i.
        let z = Rectangle { re: interval(0.5, 0.5), im: interval(-1.0, 1.0) };
        assert!(holds(&series(&[0.0, 0.0, 0.0, 1.0], 0.0).continued(&z).im, -38.0));
    }
}
