//! Elementary functions of complex balls, on their principal branches. A cut belongs to its upper side.

use std::cmp::Ordering;

use crate::{Ball, Complex, Elementary, Mag, Scalar};

pub type ComplexBall = Complex<Ball>;

/// Covers the rounding of a modulus that is found through `f64`.
const SLACK: f64 = 1e-12;

fn hypotenuse(a: Mag, b: Mag, slack: f64) -> Mag {
    let (large, small) = (a.max(b), a.min(b));
    if large.is_zero() || !large.is_finite() { large } else { large * ((small / large).to_f64().hypot(1.0) + slack) }
}

/// The angle of the point `(x, y)`, in `(-pi, pi]`.
pub fn angle(y: &Ball, x: &Ball) -> Ball {
    let (atan, turn) = (|ratio: Ball| ratio.apply(Elementary::Atan), |share: f64| Ball::pi() * Ball::of(share));
    match (x.sign(), y.sign()) {
        (Some(Ordering::Greater), _) => atan(y.clone() / x),
        (Some(Ordering::Less), Some(Ordering::Equal)) => turn(1.0),
        (_, Some(side)) if side.is_ne() => turn(0.5 * f64::from(side as i8)) - atan(x.clone() / y),
        (Some(Ordering::Equal), Some(_)) => Ball::zero(),
        _ => Ball::zero().widened(Ball::pi().mag()),
    }
}

impl ComplexBall {
    pub fn unknown() -> Self {
        Complex { re: Ball::unknown(), im: Ball::unknown() }
    }

    pub fn pi() -> Self {
        Complex::real(Ball::pi())
    }

    /// At the ambient precision.
    pub fn rounded(&self) -> Self {
        Complex { re: Ball::from_ball(&self.re), im: Ball::from_ball(&self.im) }
    }

    pub fn centre(&self) -> Self {
        Complex { re: Ball::new(self.re.mid(), Mag::ZERO), im: Ball::new(self.im.mid(), Mag::ZERO) }
    }

    /// An upper bound of the modulus.
    pub fn most(&self) -> Mag {
        hypotenuse(self.re.mag(), self.im.mag(), SLACK)
    }

    /// A lower bound of the modulus.
    pub fn least(&self) -> Mag {
        hypotenuse(self.re.least(), self.im.least(), -SLACK)
    }

    pub fn radius(&self) -> Mag {
        self.re.radius() + self.im.radius()
    }

    /// How many leading bits are right, counted against the modulus.
    pub fn accurate_bits(&self) -> f64 {
        if self.radius().is_zero() { f64::INFINITY } else { (self.least() / self.radius()).log2() }
    }

    /// With an error that `is_real`, or else may point anywhere.
    pub fn widened(self, extra: Mag, is_real: bool) -> Self {
        Complex { re: self.re.widened(extra), im: if is_real { self.im } else { self.im.widened(extra) } }
    }

    /// The machine integer that it is exactly.
    pub fn as_whole(&self) -> Option<i32> {
        let is_exact = self.is_real() && self.re.radius().is_zero() && self.re.mid().is_integer();
        self.re.mid().to_integer().filter(|_| is_exact && self.re.mag() < Mag::pow2(31))?.to_i32()
    }

    pub fn is_on_right(&self) -> bool {
        self.re.sign() == Some(Ordering::Greater)
    }

    pub fn exp(&self) -> Self {
        if self.is_real() {
            return Complex::real(self.re.exp());
        }
        Complex { re: self.im.apply(Elementary::Cos), im: self.im.apply(Elementary::Sin) }.scaled(&self.re.exp())
    }

    pub fn ln(&self) -> Self {
        let re = if self.is_real() { self.re.abs().ln() } else { self.squared_norm().ln().times_pow2(-1) };
        Complex { re, im: angle(&self.im, &self.re) }
    }

    pub fn sqrt(&self) -> Self {
        match self.re.sign().filter(|_| self.is_real()) {
            Some(Ordering::Less) => Complex::real((-self.re.clone()).sqrt()).turned(),
            Some(_) => Complex::real(self.re.sqrt()),
            None => (self.ln() * 0.5).exp(),
        }
    }

    pub fn powi(&self, exponent: i32) -> Self {
        let mut power = Complex::of(1.0);
        for bit in (0..32 - exponent.unsigned_abs().leading_zeros()).rev() {
            power = &power * &power;
            if exponent.unsigned_abs() >> bit & 1 == 1 {
                power = power * self;
            }
        }
        if exponent < 0 { power.recip() } else { power }
    }

    pub fn recip(&self) -> Self {
        Complex::of(1.0) / self
    }

    pub fn pow(&self, exponent: &Self) -> Self {
        match exponent.as_whole() {
            Some(whole) => self.powi(whole),
            None if self.is_zero() && exponent.is_on_right() => Complex::zero(),
            None => (self.ln() * exponent).exp(),
        }
    }

    /// The sine and the cosine.
    pub fn sin_cos(&self) -> [Self; 2] {
        let [sin, cos] = [Elementary::Sin, Elementary::Cos].map(|wave| self.re.apply(wave));
        if self.is_real() {
            return [sin, cos].map(Complex::real);
        }
        let [sinh, cosh] = [Elementary::Sinh, Elementary::Cosh].map(|function| self.im.apply(function));
        [Complex { re: sin.clone() * &cosh, im: cos.clone() * &sinh }, Complex { re: cos * cosh, im: -sin * sinh }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_belongs_to_its_upper_side() {
        assert!(ComplexBall::of(-1.0).ln().im.overlaps(&Ball::pi()));
        let below = Complex { re: Ball::of(-4.0), im: Ball::of(-1e-30) };
        assert!(below.sqrt().im.overlaps(&Ball::of(-2.0)) && below.sqrt().accurate_bits() > 55.0);
    }

    #[test]
    fn a_ball_across_the_cut_holds_both_sides() {
        let across = Complex { re: Ball::of(-1.0), im: Ball::zero().widened(Mag::new(1e-9)) }.ln();
        assert!(across.im.overlaps(&Ball::of(3.0)) && across.im.overlaps(&Ball::of(-3.0)));
    }
}
