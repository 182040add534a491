//! What the unit tests share.

use barycas_algebra::Expr;
use barycas_number::Mag;
use rug::Rational;

use crate::approximation::Approximation;
use crate::chebyshev::Model;
use crate::interval::Interval;
use crate::span::Span;
use crate::system::{Equation, Integrand, Names, Side, System};
use crate::weight::Weight;

pub fn interval(lower: f64, upper: f64) -> Interval {
    let [lower, upper] = [lower, upper].map(|end| Rational::from_f64(end).unwrap());
    Interval::between(&lower, &upper)
}

pub fn holds(interval: &Interval, value: f64) -> bool {
    interval.is_finite() && *interval.ends()[0] <= value && *interval.ends()[1] >= value
}

pub fn names() -> Names {
    Names::new(1)
}

/// `y + int weight factor = data`.
pub fn equation(data: Expr, side: Side, weight: Weight, factor: Expr) -> System {
    let local = Expr::from(&names().at_target[0]) - data;
    System::new(names(), vec![Equation { local, integrands: vec![Integrand { side, weight, factor }] }]).unwrap()
}

pub fn constantly(value: f64) -> Approximation {
    Approximation::new(vec![vec![Model::constant(&Span::unit(), interval(value, value))]], Mag::ZERO)
}
