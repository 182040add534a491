//! Comparing a method with a known value.

use super::Method;
use crate::{Ball, Complex, ComplexBall as Z, Scalar, precision};

pub fn complex(re: f64, im: f64) -> Z {
    Complex { re: Ball::of(re), im: Ball::of(im) }
}

pub fn value(method: &Method, arguments: &[Z]) -> Z {
    method.at(&|| Ok(arguments.iter().map(Z::rounded).collect())).unwrap()
}

/// Demands that both sides of an identity be narrow, and meet.
#[track_caller]
pub fn assert_identity(sides: impl Fn() -> [Z; 2]) {
    let [left, right] = precision::with_bits(200, sides);
    assert!(left.accurate_bits() > 150.0 && right.accurate_bits() > 150.0, "{left:?} or {right:?} is wide");
    assert!((&left - &right).least().is_zero(), "{left:?} is not {right:?}");
}
