//! Special functions, by the series of `barycas_number::special`, whose tails are bounded.

use std::cmp::Ordering;

use barycas_algebra::{Named, Special};
use barycas_number::special::Method;
use barycas_number::{Ball, Complex, ComplexBall, Error, Mag, Result, Scalar, fail, precision};

use crate::interval::Interval;
use crate::rectangle::Rectangle;

/// Where a function is known to be analytic.
#[derive(Clone, Copy)]
enum Region {
    Plane,
    RightOfZero,
    Nowhere,
}

/// A function with its parameters.
pub(crate) struct Series {
    method: &'static Method,
    parameters: Vec<ComplexBall>,
    region: Region,
}

fn as_ball(value: &Interval) -> Ball {
    let (middle, radius) = value.centred();
    Ball::new(middle.ends()[0], radius)
}

fn as_interval(value: &Ball) -> Interval {
    &Interval::exactly(value.mid()) + &Interval::within(value.radius())
}

impl Series {
    pub fn new(function: Named, parameters: &[Interval]) -> Result<Series> {
        use Special::*;
        let Some(method) = function.descriptor().method() else {
            fail!(Unsupported, "`{}` has no enclosure that a proof can use", function.descriptor().name());
        };
        let is_natural =
            |own: &Interval| own.ends()[0] == own.ends()[1] && own.ends()[0].is_integer() && *own.ends()[0] >= 0;
        let region = match function {
            Named::Special(BesselJ | BesselI) if is_natural(&parameters[0]) => Region::Plane,
            Named::Special(
                Erfi | Erfcx | Si | Sinc | AiryAi | AiryBi | AiryAiPrime | AiryBiPrime | Hyp1F1 | MittagLeffler,
            ) => Region::Plane,
            Named::Basic(_)
            | Named::Special(
                LogGamma | Digamma | Polygamma | UpperGamma | LowerGamma | ExpInt | Ei | Ci | BesselJ | BesselY
                | BesselI | BesselK,
            ) => Region::RightOfZero,
            Named::Special(EllipticK | EllipticE | LambertW | Hyp2F1 | Legendre | Chebyshev) => Region::Nowhere,
        };
        Ok(Series { method, parameters: parameters.iter().map(|own| Complex::real(as_ball(own))).collect(), region })
    }

    pub fn over(&self, x: &Interval) -> Result<Interval> {
        let value = Error::tolerate(self.method.over(&|| Ok(self.parameters.clone()), &as_ball(x)))?;
        Ok(value.filter(|_| x.is_finite()).map_or_else(Interval::unknown, |value| as_interval(&value)))
    }

    pub fn continued(&self, z: &Rectangle) -> Result<Rectangle> {
        /// Over a larger rectangle a series says nothing, and takes long over it.
        const LARGEST_RADIUS: f64 = 8.0;
        let is_analytic = match self.region {
            _ if z.is_real() => return self.over(&z.re).map(Rectangle::real),
            Region::Plane => true,
            Region::RightOfZero => z.re.sign() == Some(Ordering::Greater),
            Region::Nowhere => false,
        };
        if !is_analytic || z.re.centred().1 + z.im.mag() > Mag::new(LARGEST_RADIUS) {
            return Ok(Rectangle::unknown());
        }
        let arguments = [&self.parameters[..], &[Complex { re: as_ball(&z.re), im: as_ball(&z.im) }]].concat();
        let value = Error::tolerate(precision::with_bits(53, || self.method.at(&|| Ok(arguments.clone()))))?;
        // A formula for real arguments must not have been taken: an analytic function that is real here is constant.
        let value = value.filter(|own| !own.im.is_zero());
        Ok(value
            .map_or_else(Rectangle::unknown, |own| Rectangle { re: as_interval(&own.re), im: as_interval(&own.im) }))
    }
}
