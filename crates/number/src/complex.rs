//! The little complex arithmetic that roots and eigenvalues of real problems need.

use crate::{Mag, Real};

#[derive(Clone, Debug)]
pub struct Complex<S> {
    pub re: S,
    pub im: S,
}

impl<S: Real> Complex<S> {
    pub fn real(re: S) -> Self {
        Complex { re, im: S::zero() }
    }

    pub fn zero() -> Self {
        Complex::real(S::zero())
    }

    pub fn plus(&self, other: &Self) -> Self {
        Complex { re: self.re.clone() + &other.re, im: self.im.clone() + &other.im }
    }

    pub fn minus(&self, other: &Self) -> Self {
        Complex { re: self.re.clone() - &other.re, im: self.im.clone() - &other.im }
    }

    pub fn times(&self, other: &Self) -> Self {
        Complex {
            re: self.re.clone() * &other.re - self.im.clone() * &other.im,
            im: self.re.clone() * &other.im + self.im.clone() * &other.re,
        }
    }

    pub fn scaled(&self, factor: &S) -> Self {
        Complex { re: self.re.clone() * factor, im: self.im.clone() * factor }
    }

    pub fn conjugate(&self) -> Self {
        Complex { re: self.re.clone(), im: -self.im.clone() }
    }

    pub fn over(&self, other: &Self) -> Self {
        self.times(&other.conjugate()).scaled(&(S::one() / other.squared_norm()))
    }

    pub(crate) fn squared_norm(&self) -> S {
        self.re.clone() * &self.re + self.im.clone() * &self.im
    }

    /// Between the modulus and `sqrt(2)` times it.
    pub fn mag(&self) -> Mag {
        self.re.mag() + self.im.mag()
    }
}
