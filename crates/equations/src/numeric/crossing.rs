//! Narrowing a short stretch in which an indicator of the solution may vanish.
//!
//! The search for zeros stops at a fixed width, and sooner next to a fractional power, whose enclosures are wide. From
//! there on the signs at points are bisected, until only the solution's own error is left.

use std::cmp::Ordering;

use barycas_algebra::numeric::compile;
use barycas_algebra::{Expr, Symbol};
use barycas_number::program::Evaluator;
use barycas_number::{Ball, Error, Mag, Result, Scalar, control, precision};

/// An edge is found to this fraction of its distance from the other one.
const EDGE_SHARE: f64 = 0.05;

pub(super) struct Crossing(Evaluator<Ball>);

fn middle(a: &Ball, b: &Ball) -> Ball {
    Ball::new(a.union(b).mid(), Mag::ZERO)
}

impl Crossing {
    /// At the ambient precision.
    pub fn new(indicator: &Expr, x: &Symbol) -> Result<Crossing> {
        Ok(Crossing(compile(std::slice::from_ref(indicator), std::slice::from_ref(x))?.bind()?))
    }

    /// `None` where the error covers zero.
    fn sign(&self, point: &Ball) -> Result<Option<Ordering>> {
        control::checkpoint()?;
        let values = Error::tolerate(self.0.at(std::slice::from_ref(point)))?;
        Ok(values.and_then(|values| values[0].sign()).filter(|sign| sign.is_ne()))
    }

    /// What is left of a stretch when each end has moved in as far as it keeps its sign.
    fn narrowed(&self, mut ends: [Ball; 2]) -> Result<Ball> {
        let signs = [self.sign(&ends[0])?, self.sign(&ends[1])?];
        // For each end, the nearest point that is known not to have its sign.
        let mut beyond = [ends[1].clone(), ends[0].clone()];
        for _ in 0..precision::bits() {
            let allowed = (ends[1].clone() - &ends[0]).mag() * EDGE_SHARE;
            for side in (0..2).filter(|side| signs[*side].is_some()) {
                if (beyond[side].clone() - &ends[side]).mag() > allowed {
                    let point = middle(&ends[side], &beyond[side]);
                    let moved = if self.sign(&point)? == signs[side] { &mut ends } else { &mut beyond };
                    moved[side] = point;
                }
            }
        }
        Ok(ends[0].union(&ends[1]))
    }

    /// The parts of `place` that may hold a zero. With one sign at both ends and in the middle there are none if the
    /// stretch `is_explained` by a wide enclosure, and otherwise it stays whole.
    pub fn within(&self, place: &Ball, is_explained: bool) -> Result<Vec<Ball>> {
        let [left, right] = place.ends().map(|end| Ball::new(Ball::new(&end, Mag::ZERO).mid(), Mag::ZERO));
        let (centre, sign) = (middle(&left, &right), self.sign(&left)?);
        match () {
            _ if sign.is_none() || sign != self.sign(&right)? => Ok(vec![self.narrowed([left, right])?]),
            _ if sign != self.sign(&centre)? => {
                Ok(vec![self.narrowed([left, centre.clone()])?, self.narrowed([centre, right])?])
            }
            _ => Ok(if is_explained { Vec::new() } else { vec![place.clone()] }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_close_pair_is_parted_and_a_miss_is_dropped() {
        let x = Symbol::internal("x");
        let parabola = |lift: i64| Expr::from(&x).pow(2).unwrap() + Expr::ratio(lift, 100_000_000);
        precision::with_bits(120, || {
            let place = Ball::zero().widened(Mag::new(0.01));
            let within = |lift: i64| Crossing::new(&parabola(lift), &x).unwrap().within(&place, true).unwrap();
            let pair = within(-1);
            assert!(pair.len() == 2 && pair[1].radius() < Mag::new(1e-25) && (pair[1].to_f64() - 1e-4).abs() < 1e-19);
            assert!(within(1).is_empty());
        });
    }
}
