//! The traits that let a numerical method be written once for every precision.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use rug::{Float, Rational};

use crate::{Ball, Mag, precision};

/// The functions of one argument that every scalar evaluates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Elementary {
    Abs,
    Sign,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Acos,
    Atan,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    Gamma,
    Floor,
}

impl Elementary {
    /// The correctly rounded value, in the precision of `x`.
    pub(crate) fn of_float(self, x: Float) -> Float {
        // Reducing a huge angle would take pi to as many bits as the angle's exponent.
        let is_periodic = matches!(self, Elementary::Sin | Elementary::Cos | Elementary::Tan);
        if is_periodic && x.get_exp().is_some_and(|e| i64::from(e) > 2 * i64::from(x.prec()) + 100_000) {
            return Float::with_val(x.prec(), f64::NAN);
        }
        match self {
            Elementary::Abs => x.abs(),
            Elementary::Sign if x.is_zero() => x,
            Elementary::Sign => x.signum(),
            Elementary::Sqrt => x.sqrt(),
            Elementary::Exp => x.exp(),
            Elementary::Log => x.ln(),
            Elementary::Sin => x.sin(),
            Elementary::Cos => x.cos(),
            Elementary::Tan => x.tan(),
            Elementary::Sinh => x.sinh(),
            Elementary::Cosh => x.cosh(),
            Elementary::Tanh => x.tanh(),
            Elementary::Asin => x.asin(),
            Elementary::Acos => x.acos(),
            Elementary::Atan => x.atan(),
            Elementary::Asinh => x.asinh(),
            Elementary::Acosh => x.acosh(),
            Elementary::Atanh => x.atanh(),
            Elementary::Floor => x.floor(),
            Elementary::Erf => x.erf(),
            Elementary::Erfc => x.erfc(),
            Elementary::Gamma => x.gamma(),
        }
    }
}

/// Arithmetic and elementary functions. An undefined result is a value that is not finite.
pub trait Scalar:
    Clone
    + Debug
    + Send
    + Sync
    + 'static
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
    + for<'a> AddAssign<&'a Self>
    + for<'a> SubAssign<&'a Self>
    + for<'a> MulAssign<&'a Self>
    + for<'a> DivAssign<&'a Self>
{
    /// Whether it overflows and underflows where `f64` does.
    const HAS_HARDWARE_RANGE: bool = false;

    /// Whether a value bounds its own error.
    const IS_ENCLOSURE: bool = false;

    /// The bits of precision that new values have.
    fn bits() -> u32;
    fn of(value: f64) -> Self;
    fn from_ball(value: &Ball) -> Self;
    fn to_ball(&self) -> Ball;
    fn to_f64(&self) -> f64;
    fn mag(&self) -> Mag;
    fn is_finite(&self) -> bool;
    fn is_zero(&self) -> bool;
    fn apply(&self, function: Elementary) -> Self;

    /// [`Self::apply`] on each of `arguments`.
    #[inline]
    fn apply_to_all(function: Elementary, values: &mut [Self], arguments: &[Self]) {
        values.iter_mut().zip(arguments).for_each(|(value, x)| *value = x.apply(function));
    }

    /// `self^exponent` for `self >= 0`.
    fn pow(&self, exponent: &Self) -> Self {
        if self.is_zero() && exponent.to_f64() > 0.0 {
            return Self::zero();
        }
        (self.ln() * exponent).exp()
    }

    /// `then` if `test` is positive, or with `at_zero` not negative.
    fn choose(test: &Self, at_zero: bool, then: &Self, otherwise: &Self) -> Self {
        match test.apply(Elementary::Sign).to_f64() {
            _ if !test.is_finite() => test.clone(),
            sign if sign > 0.0 || (at_zero && sign == 0.0) => then.clone(),
            _ => otherwise.clone(),
        }
    }

    /// An enclosure takes in an error of up to `extra`. A float stays as it is.
    fn with_error(self, _extra: Mag) -> Self {
        self
    }

    /// Overwrites `self`, keeping its storage.
    #[inline]
    fn set(&mut self, value: &Self) {
        *self = value.clone();
    }

    #[inline]
    fn zero() -> Self {
        Self::of(0.0)
    }

    #[inline]
    fn one() -> Self {
        Self::of(1.0)
    }

    #[inline]
    fn int(value: usize) -> Self {
        Self::of(value as f64)
    }

    fn from_rational(value: &Rational) -> Self {
        Self::from_ball(&Ball::rational(value))
    }

    fn pi() -> Self {
        Self::from_ball(&Ball::exact_pi())
    }

    #[inline]
    fn powi(&self, exponent: i64) -> Self {
        let magnitude = exponent.unsigned_abs();
        if magnitude == 0 {
            return Self::one();
        }
        let mut power = self.clone();
        for bit in (0..magnitude.ilog2()).rev() {
            power = power.clone() * &power;
            if magnitude >> bit & 1 == 1 {
                power *= self;
            }
        }
        if exponent < 0 { Self::one() / power } else { power }
    }

    #[inline]
    fn abs(&self) -> Self {
        self.apply(Elementary::Abs)
    }

    #[inline]
    fn sqrt(&self) -> Self {
        self.apply(Elementary::Sqrt)
    }

    #[inline]
    fn exp(&self) -> Self {
        self.apply(Elementary::Exp)
    }

    #[inline]
    fn ln(&self) -> Self {
        self.apply(Elementary::Log)
    }
}

/// A floating-point type.
pub trait Real: Scalar + PartialOrd {
    fn from_float(value: &Float) -> Self;
    fn to_float(&self) -> Float;
    /// The rough cost of a multiplication and an addition, for deciding when threads pay.
    fn nanoseconds() -> f64;
    /// The memory that one value takes.
    fn bytes() -> u64;

    fn epsilon() -> Mag {
        Mag::pow2(1 - i64::from(Self::bits()))
    }

    fn from_mag(value: Mag) -> Self {
        match value.to_f64() {
            rough if value.is_zero() || (1e-280..1e280).contains(&rough) => Self::of(rough),
            _ => Self::from_float(&value.to_float()),
        }
    }

    /// `sum a[i] b[i]`.
    fn dot(a: &[Self], b: &[Self]) -> Self;

    #[inline(always)]
    fn sum(values: &[Self]) -> Self {
        let mut sums: [Self; 4] = std::array::from_fn(|_| Self::zero());
        let (fours, rest) = values.as_chunks::<4>();
        for four in fours {
            sums.iter_mut().zip(four).for_each(|(sum, value)| *sum += value);
        }
        sums.iter().chain(rest).fold(Self::zero(), |sum, value| sum + value)
    }

    /// `sum |a[i] b[i]|`, to a few digits.
    fn abs_dot(a: &[Self], b: &[Self]) -> Self {
        let (size, length) = (|(a, b): (&Self, &Self)| (a.to_f64() * b.to_f64()).abs(), a.len().min(b.len()));
        let ((a_fours, a_rest), (b_fours, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (a, b) in a_fours.iter().zip(b_fours) {
            sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, pair)| *sum += size(pair));
        }
        let rough: f64 = sums.into_iter().chain(a_rest.iter().zip(b_rest).map(size)).sum();
        if rough.is_normal() || Self::HAS_HARDWARE_RANGE {
            return Self::of(rough);
        }
        Self::from_mag(a.iter().zip(b).fold(Mag::ZERO, |sum, (a, b)| sum + a.mag() * b.mag()))
    }

    /// `y += factor x`.
    #[inline(always)]
    fn add_scaled(y: &mut [Self], factor: &Self, x: &[Self]) {
        let mut product = Self::zero();
        for (y, x) in y.iter_mut().zip(x) {
            product.set(x);
            product *= factor;
            *y += &product;
        }
    }
}

/// The largest size among `values`; infinite if one is not a number.
pub fn max_abs<'a, S: Scalar>(values: impl IntoIterator<Item = &'a S>) -> Mag {
    if !S::HAS_HARDWARE_RANGE {
        return values.into_iter().fold(Mag::ZERO, |largest, value| largest.max(value.mag()));
    }
    // Without their signs, the bits of hardware floats are in the order of size, and "not a number" comes last.
    Mag::new(f64::from_bits(values.into_iter().fold(0, |largest, value| largest.max(value.to_f64().abs().to_bits()))))
}

/// Runs a loop over `S`, compiled for the processor's widest vectors if those can hold `S`. The loop must be inlined
/// into `work`. No operations are fused or reordered, so the bits are the same on every processor.
#[inline(always)]
pub fn vectorised<S: Scalar, T>(work: impl FnOnce() -> T) -> T {
    if size_of::<S>() <= 16 { pulp::Arch::new().dispatch(work) } else { work() }
}

/// Derives the binary operators from the assigning ones.
macro_rules! operators_from_assignments {
    ($type:ty) => {
        operators_from_assignments!($type: Add add +=, Sub sub -=, Mul mul *=, Div div /=);
    };
    ($type:ty: $($name:ident $method:ident $assign:tt),*) => {$(
        impl std::ops::$name<&$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(mut self, other: &$type) -> $type {
                self $assign other;
                self
            }
        }
        impl std::ops::$name for $type {
            type Output = $type;
            #[inline]
            fn $method(mut self, other: $type) -> $type {
                self $assign &other;
                self
            }
        }
    )*};
}
pub(crate) use operators_from_assignments;

impl Scalar for f64 {
    const HAS_HARDWARE_RANGE: bool = true;

    fn bits() -> u32 {
        53
    }

    #[inline]
    fn of(value: f64) -> f64 {
        value
    }

    fn from_ball(value: &Ball) -> f64 {
        if value.is_finite() { value.mid().to_f64() } else { f64::NAN }
    }

    fn to_ball(&self) -> Ball {
        Ball::of(*self)
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        *self
    }

    #[inline]
    fn mag(&self) -> Mag {
        Mag::new(*self)
    }

    #[inline]
    fn is_finite(&self) -> bool {
        f64::is_finite(*self)
    }

    #[inline]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    #[inline]
    fn apply(&self, function: Elementary) -> f64 {
        let x = *self;
        match function {
            Elementary::Abs => x.abs(),
            Elementary::Sign if x == 0.0 => 0.0,
            Elementary::Sign => x.signum(),
            Elementary::Sqrt => x.sqrt(),
            Elementary::Exp => x.exp(),
            Elementary::Log => x.ln(),
            Elementary::Sin => x.sin(),
            Elementary::Cos => x.cos(),
            Elementary::Tan => x.tan(),
            Elementary::Sinh => x.sinh(),
            Elementary::Cosh => x.cosh(),
            Elementary::Tanh => x.tanh(),
            Elementary::Asin => x.asin(),
            Elementary::Acos => x.acos(),
            Elementary::Atan => x.atan(),
            Elementary::Asinh => x.asinh(),
            Elementary::Acosh => libm::acosh(x),
            Elementary::Atanh => libm::atanh(x),
            Elementary::Floor => x.floor(),
            Elementary::Erf => libm::erf(x),
            Elementary::Erfc => libm::erfc(x),
            Elementary::Gamma => libm::tgamma(x),
        }
    }

    #[inline]
    fn apply_to_all(function: Elementary, values: &mut [f64], arguments: &[f64]) {
        match function {
            Elementary::Sin | Elementary::Cos => crate::circular::sines(values, arguments, function == Elementary::Cos),
            _ => values.iter_mut().zip(arguments).for_each(|(value, x)| *value = x.apply(function)),
        }
    }

    #[inline]
    fn pow(&self, exponent: &f64) -> f64 {
        self.powf(*exponent)
    }
}

impl Real for f64 {
    fn from_float(value: &Float) -> f64 {
        value.to_f64()
    }

    fn to_float(&self) -> Float {
        Float::with_val(precision::bits(), *self)
    }

    fn nanoseconds() -> f64 {
        0.5
    }

    fn bytes() -> u64 {
        8
    }

    #[inline(always)]
    fn dot(a: &[f64], b: &[f64]) -> f64 {
        // Four running sums let the compiler vectorise, in an order that is the same on every processor.
        let length = a.len().min(b.len());
        let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..4 {
                sums[lane] += a[lane] * b[lane];
            }
        }
        a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
    }
}
