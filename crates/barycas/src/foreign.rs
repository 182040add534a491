//! A function of the host language, which can only be sampled.
//!
//! Once an equation shows which arguments it gets, the host fits piecewise Chebyshev series to it there. The error
//! of that fit is the radius of its values, and so enters the solution's as that of any inexact data does.

use std::cmp::Ordering;
use std::sync::Arc;

use barycas_algebra::numeric::{enclose, nearest_float};
use barycas_algebra::{Expr, Opaque, Source, Symbol};
use barycas_number::{Ball, Mag, Result, Scalar, error, fail};

use crate::value::Formula;

/// Chebyshev series on panels of the first variable, each with one series of the second for each coefficient.
pub struct Fit {
    /// The ends of the panels, rising.
    pub breaks: Vec<f64>,
    /// For the real part and perhaps the imaginary one: by panel and degree in the first variable, then in the second.
    pub parts: Vec<Vec<Vec<Vec<f64>>>>,
    /// The breaks at which the function is not smooth.
    pub kinks: Vec<f64>,
    /// How far the series may lie from the function.
    pub error: f64,
    /// Whether the function is zero at its first break, and the series are of it over the distance from there.
    pub is_divided: bool,
}

/// Fits a function on the box that has these sides. `None` if that failed, for a reason that the host keeps.
pub type Fitter = Arc<dyn Fn(&[[f64; 2]]) -> Option<Fit> + Send + Sync>;

/// An argument may lie this share of its span outside it.
const SLACK: f64 = 1e-9;
/// On each side of a kink the function goes in whole powers, of which so many are named.
const POWERS_AT_KINK: i32 = 4;

struct Unfitted {
    name: String,
    arity: usize,
    fitter: Fitter,
}

pub(crate) fn formula(name: &str, arity: usize, fitter: Fitter) -> Formula {
    let parameters: Vec<Symbol> = ["x", "t"].into_iter().take(arity).map(Symbol::new).collect();
    let body = Source::new(Arc::new(Unfitted { name: name.into(), arity, fitter }))
        .at(0, parameters.iter().map(Expr::from).collect());
    Formula { name: name.into(), parameters, body: body.into(), origin: None }
}

impl Opaque for Unfitted {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn is_function(&self) -> bool {
        self.arity == 1
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        if order > 0 {
            fail!(
                Unsupported,
                "`{}` is known only by its values, and can be differentiated only in an equation",
                self.name
            );
        }
        // A point that is no float lies between two.
        let span = |own: &Expr| {
            let near = nearest_float(own)?;
            Ok(match (own - Expr::from(rug::Rational::from_f64(near).unwrap_or_default())).sign()? {
                Some(Ordering::Equal) => [near; 2],
                Some(Ordering::Greater) => [near, near.next_up()],
                Some(Ordering::Less) => [near.next_down(), near],
                None => [near.next_down(), near.next_up()],
            })
        };
        let spans = arguments.iter().map(span).collect::<Result<Vec<_>>>()?;
        match &self.fitted(&spans)?.unwrap_or_default()[..] {
            [real] => real.enclose(0, arguments),
            _ => fail!(Unsupported, "`{}` has complex values, which it may have only in an equation", self.name),
        }
    }

    fn wants_fitting(&self) -> bool {
        true
    }

    fn fitted(&self, spans: &[[f64; 2]]) -> Result<Option<Vec<Source>>> {
        let Fit { breaks, parts, kinks, error, is_divided } =
            (self.fitter)(spans).ok_or_else(|| error!(Interrupted, "`{}` could not be sampled", self.name))?;
        let part = |panels: Vec<Vec<Vec<f64>>>| {
            // The real part of an imaginary function is not a small number, but none.
            let error = if panels.iter().flatten().flatten().all(|own| *own == 0.0) { 0.0 } else { error };
            let (name, breaks, kinks) = (self.name.clone(), breaks.clone(), kinks.clone());
            Source::new(Arc::new(Fitted {
                name,
                breaks,
                kinks,
                across: spans.get(1).copied(),
                panels,
                error,
                is_divided,
            }))
        };
        Ok(Some(parts.into_iter().map(part).collect()))
    }
}

struct Fitted {
    name: String,
    breaks: Vec<f64>,
    kinks: Vec<f64>,
    /// The span of the second variable.
    across: Option<[f64; 2]>,
    panels: Vec<Vec<Vec<f64>>>,
    error: f64,
    is_divided: bool,
}

fn clenshaw(coefficients: &[f64], y: f64) -> f64 {
    let (next, after) =
        coefficients[1..].iter().rev().fold((0.0, 0.0), |(next, after), own| (own + 2.0 * y * next - after, next));
    coefficients[0] + y * next - after
}

fn derivative(series: &[f64]) -> Vec<f64> {
    let mut lower = vec![0.0; series.len() + 1];
    (1..series.len()).rev().for_each(|k| lower[k - 1] = lower[k + 1] + 2.0 * k as f64 * series[k]);
    lower[0] /= 2.0;
    lower.truncate(series.len());
    lower
}

/// A point of [-1, 1], and how far the ball reaches from it there.
fn local(ball: &Ball, [lower, upper]: [f64; 2]) -> [f64; 2] {
    let half = (upper - lower) / 2.0;
    if half == 0.0 {
        [0.0; 2]
    } else {
        [((ball.to_f64() - lower) / half - 1.0).clamp(-1.0, 1.0), ball.radius().to_f64() / half]
    }
}

/// How far a series moves within `reach`, by Markov's inequality.
fn spread(series: &[f64], reach: f64) -> f64 {
    series.iter().enumerate().map(|(k, own)| own.abs() * ((k * k) as f64 * reach).min(2.0)).sum()
}

impl Fitted {
    fn on_panel(&self, at: usize, order: usize, point: &[Ball]) -> Ball {
        let ([y, reach], rows) = (local(&point[0], [self.breaks[at], self.breaks[at + 1]]), &self.panels[at]);
        let [z, sideways] = self.across.map_or([0.0; 2], |span| local(&point[1], span));
        let mut series: Vec<f64> = rows.iter().map(|row| clenshaw(row, z)).collect();
        let mut error =
            self.error + if sideways > 0.0 { rows.iter().map(|row| spread(row, sideways)).sum() } else { 0.0 };
        for _ in 0..order {
            let stretch = 2.0 / (self.breaks[at + 1] - self.breaks[at]);
            (series, error) = (
                derivative(&series).into_iter().map(|own| own * stretch).collect(),
                error * stretch * series.len().pow(2) as f64,
            );
        }
        Ball::of(clenshaw(&series, y)).widened(Mag::new(error + spread(&series, reach)))
    }
}

impl Opaque for Fitted {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn is_function(&self) -> bool {
        self.across.is_none()
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        self.enclose_over(order, &arguments.iter().map(enclose).collect::<Result<Vec<_>>>()?)
            .unwrap_or(Ok(Ball::unknown()))
    }

    fn enclose_at(&self, order: usize, argument: &Ball) -> Result<Ball> {
        self.enclose_over(order, std::slice::from_ref(argument)).unwrap_or(Ok(Ball::unknown()))
    }

    fn enclose_over(&self, order: usize, point: &[Ball]) -> Option<Result<Ball>> {
        if !point.iter().all(Ball::is_finite) {
            return Some(Ok(Ball::unknown()));
        }
        let (last, ends) = (self.panels.len() - 1, |ball: &Ball| {
            [-1.0, 1.0].map(|side| ball.to_f64() + side * ball.radius().to_f64())
        });
        for (ball, [lower, upper]) in
            point.iter().zip([[self.breaks[0], self.breaks[last + 1]]].into_iter().chain(self.across))
        {
            let ([low, high], slack) =
                (ends(ball), SLACK * (upper - lower) + 4.0 * f64::EPSILON * lower.abs().max(upper.abs()));
            if high < lower - slack || low > upper + slack {
                return Some(Err(error!(
                    Undefined,
                    "`{}` is used outside the range on which it was sampled", self.name
                )));
            }
        }
        let [first, end] = ends(&point[0]).map(|x| self.breaks[1..=last].partition_point(|joint| *joint < x));
        (first..=end).map(|at| self.on_panel(at, order, point)).reduce(|all, own| all.union(&own)).map(Ok)
    }

    fn divided_out(&self) -> Option<Expr> {
        rug::Rational::from_f64(self.breaks[0]).filter(|_| self.is_divided).map(Expr::from)
    }

    fn rough_points(&self) -> Vec<barycas_algebra::RoughPoint> {
        self.kinks
            .iter()
            .filter_map(|at| rug::Rational::from_f64(*at))
            .map(|at| (at.into(), (0..POWERS_AT_KINK).map(Expr::from).collect()))
            .collect()
    }

    fn seams(&self) -> Vec<Expr> {
        self.breaks[1..self.breaks.len() - 1]
            .iter()
            .filter_map(|at| rug::Rational::from_f64(*at))
            .map(Expr::from)
            .collect()
    }
}
