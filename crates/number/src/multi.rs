//! MPFR floats at the ambient precision.

use std::ops::{AddAssign, DivAssign, MulAssign, Neg, SubAssign};

use rug::{Assign, Float};

use crate::magnitude::{exp2i, leading_bits};
use crate::products::sum_of_products;
use crate::scalar::operators_from_assignments;
use crate::{Ball, Elementary, Mag, Real, Scalar, precision};

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct Multi(Float);

impl AddAssign<&Multi> for Multi {
    #[inline]
    fn add_assign(&mut self, other: &Multi) {
        self.0 += &other.0;
    }
}

impl SubAssign<&Multi> for Multi {
    #[inline]
    fn sub_assign(&mut self, other: &Multi) {
        self.0 -= &other.0;
    }
}

impl MulAssign<&Multi> for Multi {
    #[inline]
    fn mul_assign(&mut self, other: &Multi) {
        self.0 *= &other.0;
    }
}

impl DivAssign<&Multi> for Multi {
    #[inline]
    fn div_assign(&mut self, other: &Multi) {
        self.0 /= &other.0;
    }
}

operators_from_assignments!(Multi);

impl Neg for Multi {
    type Output = Multi;
    fn neg(self) -> Multi {
        Multi(-self.0)
    }
}

impl Scalar for Multi {
    fn bits() -> u32 {
        precision::bits()
    }

    fn of(value: f64) -> Multi {
        Multi(Float::with_val(precision::bits(), value))
    }

    fn zero() -> Multi {
        Multi(Float::new(precision::bits()))
    }

    fn from_ball(value: &Ball) -> Multi {
        if value.is_finite() { Multi::from_float(value.mid()) } else { Multi::of(f64::NAN) }
    }

    fn to_ball(&self) -> Ball {
        Ball::new(&self.0, Mag::ZERO)
    }

    fn to_f64(&self) -> f64 {
        match leading_bits(&self.0) {
            (fraction, exponent @ -1000..1000) => {
                fraction * exp2i(exponent.into()) * if self.0.is_sign_negative() { -1.0 } else { 1.0 }
            }
            _ => self.0.to_f64(),
        }
    }

    fn mag(&self) -> Mag {
        Mag::of(&self.0)
    }

    fn is_finite(&self) -> bool {
        self.0.is_finite()
    }

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    fn apply(&self, function: Elementary) -> Multi {
        Multi(function.of_float(self.0.clone()))
    }

    #[inline]
    fn set(&mut self, value: &Multi) {
        self.0.assign(&value.0);
    }
}

impl Real for Multi {
    fn from_float(value: &Float) -> Multi {
        Multi(Float::with_val(precision::bits(), value))
    }

    fn to_float(&self) -> Float {
        self.0.clone()
    }

    fn nanoseconds() -> f64 {
        30.0 + f64::from(precision::bits()) / 8.0
    }

    fn bytes() -> u64 {
        56 + u64::from(precision::bits()) / 8
    }

    fn dot(a: &[Multi], b: &[Multi]) -> Multi {
        let pairs = a.iter().zip(b).map(|(a, b)| [&a.0, &b.0]);
        match pairs.clone().flatten().all(Float::is_finite) {
            true => Multi::from_float(&sum_of_products(pairs, precision::bits()).0),
            false => Multi::of(f64::NAN),
        }
    }

    fn add_scaled(y: &mut [Multi], factor: &Multi, x: &[Multi]) {
        let mut product = Multi::zero();
        for (y, x) in y.iter_mut().zip(x).filter(|(_, x)| !x.0.is_zero()) {
            product.0.assign(&factor.0 * &x.0);
            y.0 += &product.0;
        }
    }
}
