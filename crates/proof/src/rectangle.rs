//! Rectangles of the complex plane. A finite result also shows that the function is analytic on its argument.
//!
//! An argument without an imaginary part does not depend on the complex variable, so any real function of it will do.

use std::cmp::Ordering;

use barycas_number::{Elementary, precision};

use crate::interval::Interval;

/// Rectangles are wide, so their transcendental functions need few bits.
const FUNCTION_BITS: u32 = 63;

#[derive(Clone, Debug)]
pub(crate) struct Rectangle {
    pub re: Interval,
    pub im: Interval,
}

impl Rectangle {
    pub fn real(re: Interval) -> Rectangle {
        Rectangle { re, im: Interval::whole(0) }
    }

    pub fn unknown() -> Rectangle {
        Rectangle { re: Interval::unknown(), im: Interval::unknown() }
    }

    pub fn is_finite(&self) -> bool {
        self.re.is_finite() && self.im.is_finite()
    }

    pub fn is_real(&self) -> bool {
        self.im.is_zero()
    }

    pub fn plus(&self, other: &Rectangle) -> Rectangle {
        Rectangle { re: &self.re + &other.re, im: &self.im + &other.im }
    }

    pub fn negated(&self) -> Rectangle {
        Rectangle { re: -&self.re, im: -&self.im }
    }

    pub fn scaled(&self, factor: &Interval) -> Rectangle {
        Rectangle { re: &self.re * factor, im: &self.im * factor }
    }

    pub fn times(&self, other: &Rectangle) -> Rectangle {
        match (self.is_real(), other.is_real()) {
            (true, _) => other.scaled(&self.re),
            (_, true) => self.scaled(&other.re),
            _ => Rectangle {
                re: &(&self.re * &other.re) - &(&self.im * &other.im),
                im: &(&self.re * &other.im) + &(&self.im * &other.re),
            },
        }
    }

    pub fn square(&self) -> Rectangle {
        let mixed = &self.re * &self.im;
        Rectangle { re: &self.re.square() - &self.im.square(), im: &mixed + &mixed }
    }

    pub fn squared_modulus(&self) -> Interval {
        &self.re.square() + &self.im.square()
    }

    pub fn recip(&self) -> Rectangle {
        if self.is_real() {
            return Rectangle::real(self.re.recip());
        }
        let inverse = self.squared_modulus().recip();
        let plain = Rectangle { re: self.re.clone(), im: -&self.im }.scaled(&inverse);
        // On one side of the imaginary axis, re/(re^2 + im^2) = 1/(re + im^2/re) overestimates far less.
        let sharp = (&self.re + &(&self.im.square() * &self.re.recip())).recip();
        if sharp.is_finite() { Rectangle { re: sharp, ..plain } } else { plain }
    }

    pub fn pow(&self, exponent: &Interval) -> Rectangle {
        if self.is_real() {
            return Rectangle::real(self.re.pow(exponent));
        }
        self.apply(Elementary::Log).scaled(exponent).apply(Elementary::Exp)
    }

    pub fn apply(&self, function: Elementary) -> Rectangle {
        match () {
            _ if !self.is_finite() => Rectangle::unknown(),
            _ if self.is_real() => Rectangle::real(self.re.apply(function)),
            _ => precision::with_bits(FUNCTION_BITS, || self.continued(function)),
        }
    }

    /// The analytic continuation of the real function.
    fn continued(&self, function: Elementary) -> Rectangle {
        use Elementary::*;
        let (Rectangle { re, im }, one) = (self, Rectangle::real(Interval::whole(1)));
        let product = |of_re, of_im| &re.apply(of_re) * &im.apply(of_im);
        // Along a vertical segment, f(x + iy) - f(x) is iy times a mean of f'.
        let from_slope = |slope: Rectangle| {
            let rise = Rectangle { re: Interval::whole(0), im: im.clone() };
            Rectangle::real(re.apply(function)).plus(&slope.times(&rise))
        };
        let to_axis = Rectangle { re: re.clone(), im: im.hull(&Interval::whole(0)) };
        let (square, half) = (to_axis.square(), Interval::whole(2).recip());
        let inverse_root = |radicand: Rectangle| radicand.apply(Sqrt).recip();
        let bell = || square.negated().apply(Exp).scaled(&(&Interval::pi().apply(Sqrt) * &half).recip());
        match (function, re.sign()) {
            (Abs, Some(Ordering::Greater)) => self.clone(),
            (Abs, Some(Ordering::Less)) => self.negated(),
            (Sign, Some(Ordering::Greater | Ordering::Less)) => Rectangle::real(re.apply(Sign)),
            (Floor, _) if re.apply(Floor).centred().1.is_zero() => Rectangle::real(re.apply(Floor)),
            (Sqrt, _) => self.pow(&half),
            // An angle lies between zero and its tangent.
            (Log, Some(Ordering::Greater)) => {
                Rectangle { re: &self.squared_modulus().apply(Log) * &half, im: &to_axis.im * &re.recip() }
            }
            (Exp, _) => Rectangle { re: im.apply(Cos), im: im.apply(Sin) }.scaled(&re.apply(Exp)),
            (Sin, _) => Rectangle { re: product(Sin, Cosh), im: product(Cos, Sinh) },
            (Cos, _) => Rectangle { re: product(Cos, Cosh), im: -&product(Sin, Sinh) },
            (Sinh, _) => Rectangle { re: product(Sinh, Cos), im: product(Cosh, Sin) },
            (Cosh, _) => Rectangle { re: product(Cosh, Cos), im: product(Sinh, Sin) },
            (Tan, _) => self.apply(Sin).times(&self.apply(Cos).recip()),
            (Tanh, Some(Ordering::Less)) => self.negated().apply(Tanh).negated(),
            (Tanh, _) => {
                let decay = self.plus(self).negated().apply(Exp);
                one.plus(&decay.negated()).times(&one.plus(&decay).recip())
            }
            (Asin, _) => from_slope(inverse_root(one.plus(&square.negated()))),
            (Acos, _) => from_slope(inverse_root(one.plus(&square.negated())).negated()),
            (Atan, _) => from_slope(one.plus(&square).recip()),
            (Asinh, _) => from_slope(inverse_root(one.plus(&square))),
            (Acosh, _) => from_slope(inverse_root(one.negated().plus(&square))),
            (Atanh, _) => from_slope(one.plus(&square.negated()).recip()),
            (Erf, _) => from_slope(bell()),
            (Erfc, _) => from_slope(bell().negated()),
            (Abs | Sign | Floor | Log | Gamma, _) => Rectangle::unknown(),
        }
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::Elementary::*;

    use super::*;
    use crate::testing::{holds, interval};

    #[test]
    fn functions_hold_their_values_off_the_axis() {
        // At 1/2 + i/4, from mpmath.
        let table = [
            (Exp, 1.597466519119913, 0.40790017007835977),
            (Log, -0.5815754049028404, 0.4636476090008061),
            (Sqrt, 0.7276733451126774, 0.17178037486125622),
            (Sin, 0.494485780933195, 0.22168816414957482),
            (Cos, 0.9051501505596067, -0.12110879604381165),
            (Tanh, 0.48548728102413535, 0.19805544995134952),
            (Asin, 0.5016088532755008, 0.28139605624529274),
            (Atan, 0.4842544903299662, 0.20058661813123432),
        ];
        let near = Rectangle { re: interval(0.499, 0.501), im: interval(0.249, 0.251) };
        for (function, re, im) in table {
            let value = near.apply(function);
            assert!(holds(&value.re, re) && holds(&value.im, im), "{function:?}");
        }
    }

    #[test]
    fn a_kink_a_cut_or_a_pole_is_noticed() {
        let about_zero = Rectangle { re: interval(-0.1, 0.1), im: interval(-1.5, 1.5) };
        for function in [Abs, Sign, Floor, Sqrt, Log, Atan, Asinh] {
            assert!(!about_zero.apply(function).is_finite(), "{function:?}");
        }
        assert!(!about_zero.recip().is_finite());
    }
}
