//! A formula for a special function, and what turns it into narrow enclosures.
//!
//! A series overestimates wildly over a wide ball. So a real ball is evaluated at its ends, and the function's distance
//! from its chord is bounded through its differential equation. With `|y''| <= P |y'| + Q |y| + F` on a stretch of
//! width `w`, a rise `D` and end values up to `Y`, that distance is at most
//! `(P w D + w^2 (Q Y + F)) / (8 (1 - P w) - Q w^2)`.

use std::cmp::Ordering;

use crate::{Ball, ComplexBall as Z, Mag, Result, Scalar, fail, precision};

const GUARD_BITS: u32 = 20;
/// The most bits that may cancel. That takes a few seconds.
const MOST_LOST_BITS: u32 = 50_000;
/// Precisions are multiples of this, so that cached coefficients serve many calls.
const PRECISION_STEP: u32 = 64;
/// An argument with this many bits is first put into the formula as it is, and may lose so many more.
const NARROW_BITS: f64 = 30.0;
const TOLERATED_LOSS: f64 = 12.0;

/// What bounds a real function between two points.
pub(super) enum Bend {
    /// It is monotone between the points where the formula has no value. Given a stretch, this says that it holds none.
    Monotone(fn(&[Z], &Ball) -> bool),
    /// Gives `P`, `Q` and `F` over a stretch.
    Bounded(fn(&[Z], &Ball) -> [Mag; 3]),
    /// The formula itself serves.
    Unneeded,
}

pub struct Method {
    /// Of the parameters and the argument.
    pub(super) formula: fn(&[Z], &Z) -> Result<Z>,
    /// For real parameters and a real argument: negative where the function is not real.
    pub(super) margin: fn(&[Z], &Ball) -> Ball,
    pub(super) bend: Bend,
}

pub(super) fn everywhere(_: &[Z], _: &Ball) -> Ball {
    Ball::one()
}

pub(super) fn on_the_right(_: &[Z], x: &Ball) -> Ball {
    x.clone()
}

pub(super) fn always(_: &[Z], _: &Ball) -> bool {
    true
}

pub(super) fn off_zero(_: &[Z], x: &Ball) -> bool {
    !x.least().is_zero()
}

/// Gives the parameters, or all the arguments, at the ambient precision.
pub type Arguments<'a> = &'a dyn Fn() -> Result<Vec<Z>>;

impl Method {
    /// Whether real `arguments` lie inside the real domain, on its edge or outside, if that can be told.
    pub fn side(&self, arguments: &[Z]) -> Option<Ordering> {
        let (x, parameters) = arguments.split_last()?;
        (self.margin)(parameters, &x.re).sign()
    }

    /// To the ambient precision, as far as the radii of the `arguments` allow.
    pub fn at(&self, arguments: Arguments) -> Result<Z> {
        let (wanted, mut last) = (precision::bits(), Mag::INFINITY);
        let mut working = wanted + GUARD_BITS;
        loop {
            working = working.next_multiple_of(PRECISION_STEP);
            let (value, given) = precision::with_bits(working - 1, || {
                let all = arguments()?;
                let given = all.iter().map(Z::accurate_bits).fold(f64::INFINITY, f64::min);
                match all.split_last().filter(|_| all.iter().all(Z::is_finite)) {
                    Some((z, parameters)) => (self.formula)(parameters, z).map(|value| (value, given)),
                    None => Ok((Z::unknown(), 0.0)),
                }
            })?;
            let lacking = f64::from(wanted) - value.accurate_bits();
            let is_limited = given < f64::from(wanted) && value.radius() * 4.0 >= last;
            let is_hopeless = !value.is_finite() && working > 4 * (wanted + PRECISION_STEP);
            if lacking <= 0.0 || is_limited || is_hopeless || (value.radius() * 4.0 > last && value.is_finite()) {
                return Ok(value.rounded());
            }
            if working > wanted + MOST_LOST_BITS {
                fail!(Limit, "the function's series cancels too many digits at these arguments"; "use smaller arguments, or an asymptotic formula");
            }
            working += if value.least().is_zero() { working } else { lacking as u32 + GUARD_BITS };
            last = value.radius();
        }
    }

    /// All the values of a real function over a ball. It is unknown unless the ball lies in the real domain.
    pub fn over(&self, parameters: Arguments, x: &Ball) -> Result<Ball> {
        let known = parameters()?;
        if !x.is_finite() || (self.margin)(&known, x).sign().is_none_or(Ordering::is_lt) {
            return Ok(Ball::unknown());
        }
        let at = |x: &Ball| Ok(self.at(&|| Ok([parameters()?, vec![Z::real(Ball::from_ball(x))]].concat()))?.re);
        if x.accurate_bits() > NARROW_BITS {
            let direct: Ball = at(x)?;
            if x.radius().is_zero()
                || direct.accurate_bits() > x.accurate_bits().min(precision::bits().into()) - TOLERATED_LOSS
            {
                return Ok(direct);
            }
        }
        let ends = x.ends().map(|end| precision::with_bits(end.prec(), || Ball::new(&end, Mag::ZERO)));
        let hull = ends[0].union(&ends[1]);
        let (width, bounds) = (
            hull.radius() * 2.0,
            match self.bend {
                Bend::Monotone(is_whole) if is_whole(&known, &hull) => [Mag::ZERO; 3],
                Bend::Bounded(bounds) => bounds(&known, &hull),
                _ => [Mag::INFINITY; 3],
            },
        );
        let [by_slope, by_value, fixed] = [bounds[0] * width, bounds[1] * width * width, bounds[2] * width * width];
        let room = Mag::new(8.0).less(by_slope * 8.0 + by_value);
        if room < Mag::ONE || !fixed.is_finite() {
            return at(x);
        }
        let (left, right): (Ball, Ball) = (at(&ends[0])?, at(&ends[1])?);
        let chord = left.union(&right);
        let bulge = (by_slope * (right - left).mag() + by_value * chord.mag() + fixed) / room;
        Ok(chord.widened(bulge))
    }
}

#[cfg(test)]
mod tests {
    use super::super::BESSEL_J;
    use super::*;

    #[test]
    fn a_wide_ball_holds_a_summit_and_little_more() {
        // J_0 has the local maximum 0.2183594072 at 13.3236919.
        let ball = BESSEL_J.over(&|| Ok(vec![Z::zero()]), &Ball::of(13.3).widened(Mag::new(0.25))).unwrap();
        assert!(ball.overlaps(&Ball::of(0.218_359_407_2)) && ball.radius() < Mag::new(0.02));
    }
}
