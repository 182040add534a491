//! The functions that far out are a wave (DLMF 10.17.3, 10.17.4, 6.2.19, 6.2.20 and 6.12).

use super::{BESSEL_J, BESSEL_Y, CI, Method, SI};
use crate::program::{Wave, WaveKind};
use crate::{Ball, Elementary, Mag, Scalar};

/// A higher order would take too many terms.
const MOST_ORDER: f64 = 200.0;

fn bessel(order: &Ball, quarter_turns: f64) -> Wave {
    let (half, size) = (Ball::of(0.5), (Ball::of(2.0) / Ball::pi()).sqrt());
    let angle = -(order.clone() + Ball::of(0.5 + quarter_turns)) * Ball::pi() * &half;
    Wave {
        level: Ball::zero(),
        amplitude: [Elementary::Cos, Elementary::Sin].map(|part| angle.apply(part) * &size),
        parameters: [half.clone() + order, half - order],
        kind: WaveKind::Bessel,
    }
}

fn integral(level: Ball, amplitude: [f64; 2]) -> Wave {
    Wave { level, amplitude: amplitude.map(Ball::of), parameters: [Ball::one(), Ball::one()], kind: WaveKind::Integral }
}

impl Method {
    /// For real `parameters`, at the ambient precision.
    pub fn wave(&self, parameters: &[Ball]) -> Option<Wave> {
        let is = |other: &Method| std::ptr::eq(self, other);
        match parameters {
            [order] if order.mag() > Mag::new(MOST_ORDER) => None,
            [order] if is(&BESSEL_J) => Some(bessel(order, 0.0)),
            [order] if is(&BESSEL_Y) => Some(bessel(order, 1.0)),
            [] if is(&SI) => Some(integral(Ball::pi() * Ball::of(0.5), [-1.0, 0.0])),
            [] if is(&CI) => Some(integral(Ball::zero(), [0.0, -1.0])),
            _ => None,
        }
    }
}
