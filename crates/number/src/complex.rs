//! Complex numbers over any scalar. Over balls they are rectangles, and a real one keeps an exact zero as its
//! imaginary part.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::{Mag, Scalar};

#[derive(Clone, Debug)]
pub struct Complex<S> {
    pub re: S,
    pub im: S,
}

impl<S: Scalar> Complex<S> {
    pub fn real(re: S) -> Self {
        Complex { re, im: S::zero() }
    }

    pub fn of(value: f64) -> Self {
        Complex::real(S::of(value))
    }

    pub fn zero() -> Self {
        Complex::real(S::zero())
    }

    pub fn is_real(&self) -> bool {
        self.im.is_zero()
    }

    pub fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    pub fn is_finite(&self) -> bool {
        self.re.is_finite() && self.im.is_finite()
    }

    pub fn scaled(&self, factor: &S) -> Self {
        Complex { re: self.re.clone() * factor, im: if self.is_real() { S::zero() } else { self.im.clone() * factor } }
    }

    pub fn conjugate(&self) -> Self {
        Complex { re: self.re.clone(), im: -self.im.clone() }
    }

    /// Times the imaginary unit.
    pub fn turned(&self) -> Self {
        Complex { re: -self.im.clone(), im: self.re.clone() }
    }

    pub fn squared_norm(&self) -> S {
        self.re.clone() * &self.re + self.im.clone() * &self.im
    }

    pub fn modulus(&self) -> Mag {
        let (large, small) = (self.re.mag().max(self.im.mag()), self.re.mag().min(self.im.mag()));
        if small.is_zero() { large } else { large * (small / large).to_f64().hypot(1.0) }
    }

    /// Between the modulus and `sqrt(2)` times it.
    pub fn mag(&self) -> Mag {
        self.re.mag() + self.im.mag()
    }

    fn plus(mut self, other: &Self) -> Self {
        self.re += &other.re;
        if !other.is_real() {
            self.im += &other.im;
        }
        self
    }

    fn minus(mut self, other: &Self) -> Self {
        self.re -= &other.re;
        if !other.is_real() {
            self.im -= &other.im;
        }
        self
    }

    fn times(mut self, other: &Self) -> Self {
        if !other.is_real() {
            let re = self.re.clone() * &other.re - self.im.clone() * &other.im;
            return Complex { re, im: self.re * &other.im + self.im * &other.re };
        }
        self.re *= &other.re;
        if !self.is_real() {
            self.im *= &other.re;
        }
        self
    }

    fn over(mut self, other: &Self) -> Self {
        if !other.is_real() {
            return self.times(&other.conjugate()).over(&Complex::real(other.squared_norm()));
        }
        self.re /= &other.re;
        if !self.is_real() {
            self.im /= &other.re;
        }
        self
    }
}

/// Each operator for values and references, and with an `f64` on the right.
macro_rules! operators {
    ($($name:ident $method:ident $function:ident),*) => {$(
        impl<S: Scalar> $name<&Complex<S>> for Complex<S> {
            type Output = Complex<S>;
            fn $method(self, other: &Complex<S>) -> Complex<S> {
                self.$function(other)
            }
        }
        impl<S: Scalar> $name for Complex<S> {
            type Output = Complex<S>;
            fn $method(self, other: Complex<S>) -> Complex<S> {
                self.$function(&other)
            }
        }
        impl<S: Scalar> $name<f64> for Complex<S> {
            type Output = Complex<S>;
            fn $method(self, other: f64) -> Complex<S> {
                self.$function(&Complex::of(other))
            }
        }
        impl<S: Scalar, T> $name<T> for &Complex<S> where Complex<S>: Operand<T, S> {
            type Output = Complex<S>;
            fn $method(self, other: T) -> Complex<S> {
                self.clone().$function(&Complex::operand(other))
            }
        }
    )*};
}
operators!(Add add plus, Sub sub minus, Mul mul times, Div div over);

/// What may stand right of a reference to a complex number.
pub trait Operand<T, S> {
    fn operand(value: T) -> Complex<S>;
}

impl<S: Scalar> Operand<f64, S> for Complex<S> {
    fn operand(value: f64) -> Complex<S> {
        Complex::of(value)
    }
}

impl<S: Scalar> Operand<Complex<S>, S> for Complex<S> {
    fn operand(value: Complex<S>) -> Complex<S> {
        value
    }
}

impl<S: Scalar> Operand<&Complex<S>, S> for Complex<S> {
    fn operand(value: &Complex<S>) -> Complex<S> {
        value.clone()
    }
}

impl<S: Scalar> Neg for Complex<S> {
    type Output = Complex<S>;
    fn neg(self) -> Complex<S> {
        Complex { re: -self.re, im: -self.im }
    }
}

impl<S: Scalar> Neg for &Complex<S> {
    type Output = Complex<S>;
    fn neg(self) -> Complex<S> {
        -self.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quotient_undoes_a_product() {
        let (a, b) = (Complex { re: 1.0, im: 2.0 }, Complex { re: 3.0, im: -1.0 });
        let (product, back) = (&a * &b, &a * &b / &b);
        assert_eq!([product.re, product.im, back.re, back.im], [5.0, 5.0, 1.0, 2.0]);
    }
}
