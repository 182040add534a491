//! One unknown of a numerical solution: piecewise Legendre series with their errors, evaluated as balls.

use std::sync::{Arc, OnceLock};

use barycas_algebra::numeric::{Breakpoint, enclose, nearest_float, rough_value, scalar};
use barycas_algebra::{Expr, Opaque, Poly, RoughPoint, Stretch, Symbol};
use barycas_collocation::{Piecewise, PiecewisePanel, Series, legendre_derivative, legendre_values};
use barycas_function::{Memo, Range, Recipe, RecipePanel};
use barycas_number::{Ball, Mag, Multi, Real, Result, Scalar, fail, precision};

use crate::compile::{Compiled, Segment};

/// A point with this many more bits than the solution is taken as exact.
const SHARP_BITS: f64 = 20.0;
/// Beyond those of the solution, for summing its series and for placing a point.
const SUMMING_BITS: u32 = 32;
const PLACING_BITS: u32 = 40;
/// Generated code leaves out last coefficients below this fraction of the largest, as its floats would.
const NEGLIGIBLE: f64 = 1e-18;

/// Between two seams lies at most this multiple of the narrowest panel there.
const PANELS_PER_SEAM: f64 = 8.0;
/// A panel within this multiple of its width from a singular breakpoint is narrow for that reason.
const GRADED: f64 = 32.0;

const ROUNDED_END: f64 = 8.0 * f64::EPSILON;

pub(crate) struct Curve {
    name: String,
    /// The name that it was assigned to.
    pub alias: OnceLock<String>,
    pub range: Range,
    pub segments: Arc<[Segment]>,
    pub piecewise: Piecewise,
    /// Those asked for.
    digits: u32,
    /// Each segment's breakpoint and length, with their precision.
    frames: Memo<u32, Vec<[Ball; 2]>>,
}

impl Curve {
    pub fn new(unknown: &Symbol, compiled: &Compiled, piecewise: Piecewise, digits: u32) -> Curve {
        Curve::on(compiled.segments.clone(), unknown, &compiled.system.problem.range, piecewise, digits)
    }

    fn on(segments: Arc<[Segment]>, unknown: &Symbol, range: &Range, piecewise: Piecewise, digits: u32) -> Curve {
        let name = unknown.name().trim_start_matches('%').into();
        Curve {
            name,
            alias: OnceLock::new(),
            range: range.clone(),
            segments,
            piecewise,
            digits,
            frames: Memo::default(),
        }
    }

    /// One polynomial on the whole range.
    pub fn smooth(unknown: &Symbol, range: &Range, piecewise: Piecewise, digits: u32) -> Curve {
        let start = Breakpoint { at: range.lower.clone(), vanishing: Vec::new() };
        Curve::on([Segment::smooth(&start, 1, &range.length())].into(), unknown, range, piecewise, digits)
    }

    /// On two segments that run outward from zero, which is the middle of the range.
    pub fn outward(unknown: &Symbol, range: &Range, piecewise: Piecewise, digits: u32) -> Curve {
        let middle = Breakpoint { at: Expr::zero(), vanishing: Vec::new() };
        Curve::on(
            [-1, 1].map(|side| Segment::smooth(&middle, side, &range.upper)).into(),
            unknown,
            range,
            piecewise,
            digits,
        )
    }

    pub fn is_unbounded(&self) -> bool {
        self.piecewise.order() == 0 && self.segments.iter().any(|segment| !segment.roughness.factor.is_literal_zero())
    }

    fn frames(&self) -> Result<Arc<Vec<[Ball; 2]>>> {
        let bits = precision::bits();
        let frame = |segment: &Segment| Ok([enclose(&segment.breakpoint.at)?, enclose(&segment.length)?]);
        self.frames
            .get_or(|known| *known >= bits, || Ok((bits, self.segments.iter().map(frame).collect::<Result<_>>()?)))
    }

    /// `offset` gives the point less a segment's breakpoint.
    fn evaluate(&self, order: usize, offset: impl Fn(usize) -> Result<Ball>) -> Result<Ball> {
        let frames = self.frames()?;
        let mut value: Option<Ball> = None;
        for (index, segment) in self.segments.iter().enumerate() {
            let fraction = offset(index)? * Ball::of(segment.direction.into()) / &frames[index][1];
            let [low, high] = fraction.ends();
            if high < 0 || low > 1 {
                continue;
            }
            let is_sharp = fraction.accurate_bits() > f64::from(self.piecewise.bits) + SHARP_BITS;

            let ends = if is_sharp { [fraction.mid(); 2].map(Clone::clone) } else { [low, high] };
            let here = precision::with_bits(self.piecewise.bits + SUMMING_BITS, || {
                self.on_segment(index, order, ends.map(|end| Multi::from_float(&end.clamp(&0, &1))))
            })?;
            if value.is_some() && !is_sharp && order > 0 && self.jumps_before(index, order - 1)? {
                return Ok(Ball::unknown());
            }

            if !here.is_finite() && fraction.is_zero() {
                fail!(Undefined, "`{}{}` is unbounded or unknown at this point", self.name, "'".repeat(order); "move the point off the singularity");
            }
            value = Some(value.map_or(here.clone(), |other| {
                if other.overlaps(&here) && is_sharp { other } else { other.union(&here) }
            }));
        }
        match value {
            Some(value) => Ok(value),
            None => {
                fail!(Undefined, "the point lies outside the interval of `{}`", self.name; "solve on an interval that holds it")
            }
        }
    }

    /// Whether a derivative jumps between a segment and the one before it.
    fn jumps_before(&self, index: usize, order: usize) -> Result<bool> {
        let at_end = |index: usize, is_right: bool| {
            let end = Multi::int(usize::from(is_right == (self.segments[index].direction > 0)));
            self.on_segment(index, order, [end.clone(), end])
        };
        precision::with_bits(self.piecewise.bits + SUMMING_BITS, || {
            let (left, right) = (at_end(index - 1, true)?, at_end(index, false)?);
            Ok(!(left.is_finite() && right.is_finite() && left.overlaps(&right)))
        })
    }

    /// All values between two fractions of a segment's length.
    fn on_segment(&self, index: usize, order: usize, fractions: [Multi; 2]) -> Result<Ball> {
        let (power, is_point) = (self.piecewise.powers[index], fractions[0] == fractions[1]);
        let [low, high] = fractions.map(|fraction| {
            if power == 1 { fraction } else { fraction.pow(&(Multi::one() / Multi::int(power as usize))) }
        });
        let (panels, rough) = (&self.piecewise.panels, [low.to_f64(), high.to_f64()]);
        let own = &panels[panels.partition_point(|piece| piece.panel.segment < index)
            ..panels.partition_point(|piece| piece.panel.segment <= index)];
        let mut value: Option<Ball> = None;
        for piece in own.iter().filter(|piece| piece.panel.start <= rough[1] && rough[0] <= piece.panel.end) {
            let [start, end] = piece.panel.ends().map(Multi::of);
            let (from, to) =
                (if low > start { low.clone() } else { start }, if high < end { high.clone() } else { end });
            if from <= to && !(is_point && value.is_some()) {
                let here = self.on_panel(piece, order, &from, &to)?;
                value = Some(value.map_or(here.clone(), |other| other.union(&here)));
            }
        }
        Ok(value.unwrap_or_else(Ball::unknown))
    }

    /// The ends of the panels, from left to right.
    pub fn joints(&self) -> Result<Vec<f64>> {
        let frames = precision::with_bits(self.piecewise.bits, || self.frames())?;
        let right_end = |PiecewisePanel { panel, .. }: &PiecewisePanel| {
            let (direction, [breakpoint, length]) = (self.segments[panel.segment].direction, &frames[panel.segment]);
            let fraction = panel.right_end(direction).powf(self.piecewise.powers[panel.segment].into());
            breakpoint.to_f64() + length.to_f64() * f64::from(direction) * fraction
        };
        Ok([rough_value(&self.range.lower)?].into_iter().chain(self.piecewise.panels.iter().map(right_end)).collect())
    }

    /// Beyond the stored derivatives, `d/dx` takes `s^e P(y)` to `(e s^(e-q) P + s^(e-q+1) P' / half) / (q L)`.
    /// The error of each `P^(j)` follows from Markov's inequality.
    fn on_panel(&self, piece: &PiecewisePanel, order: usize, from: &Multi, to: &Multi) -> Result<Ball> {
        let (segment, power) = (&self.segments[piece.panel.segment], &self.piecewise.powers[piece.panel.segment]);
        let s = (from.clone() + to) * Multi::of(0.5);
        let stretch = s.to_ball().widened((to.clone() - &s).mag());
        let stored = order.min(piece.derivatives.len() - 1);
        let Series { coefficients: mut series, mut error } = piece.derivatives[stored].clone();
        let weight = if stored + 1 == piece.derivatives.len() {
            &segment.roughness.factor * *power as usize
        } else {
            Expr::zero()
        };
        let half = Multi::of(piece.panel.width() / 2.0);
        let polynomials = legendre_values(&piece.panel.local(&s), series.len());
        let (extra, power) = (order - stored, *power as usize);
        let mut factors = vec![Expr::one()];
        for step in 0..extra {
            let of = |j: usize| factors.get(j).map_or_else(Expr::zero, |factor| factor * (&weight + j - step * power));
            factors = (0..=step + 1)
                .map(|j| of(j) + j.checked_sub(1).map_or_else(Expr::zero, |j| factors[j].clone()))
                .collect();
        }
        let mut value = Ball::zero();
        for (j, factor) in factors.iter().enumerate() {
            if !factor.is_literal_zero() {
                let exponent = &weight + j - extra * power;
                let scale = exponent
                    .as_i64()
                    .map_or_else(|| scalar(&exponent).map(|e| stretch.pow(&e)), |whole| Ok(stretch.powi(whole)))?;
                let spread = legendre_spread(&series, &polynomials, (to.clone() - &s).mag() / half.mag());
                value +=
                    &(Multi::dot(&series, &polynomials).to_ball().widened(error + spread) * scale * enclose(factor)?);
            }
            if j < extra {
                error = error * ((polynomials.len() * polynomials.len()) as f64 / (2 * j + 1) as f64) / half.mag();
                series = legendre_derivative(&series).into_iter().map(|coefficient| coefficient / &half).collect();
            }
        }
        Ok(if extra == 0 {
            value
        } else {
            value / enclose(&(&segment.length * power * segment.direction))?.powi(extra as i64)
        })
    }

    pub fn recipe(&self) -> Result<Recipe> {
        let panel = |piece: &PiecewisePanel| {
            let (segment, power) = (&self.segments[piece.panel.segment], &self.piecewise.powers[piece.panel.segment]);
            let (anchor, length) =
                (nearest_float(&segment.breakpoint.at)?, nearest_float(&(&segment.length * segment.direction))?);
            let right = anchor + length * piece.panel.right_end(segment.direction).powf(f64::from(*power));
            let weight = if piece.derivatives.len() == 1 { rough_value(&segment.roughness.factor)? } else { 0.0 };
            let mut coefficients: Vec<f64> = piece.derivatives[0].coefficients.iter().map(Multi::to_f64).collect();
            let size = coefficients.iter().fold(0.0, |most: f64, coefficient| most.max(coefficient.abs()));
            while coefficients.len() > 1 && coefficients.pop_if(|last| last.abs() < NEGLIGIBLE * size).is_some() {}
            Ok(RecipePanel {
                right,
                anchor,
                length,
                power: f64::from(*power),
                weight,
                span: [piece.panel.start, piece.panel.end],
                coefficients,
            })
        };
        Ok(Recipe::Panels(self.piecewise.panels.iter().map(panel).collect::<Result<_>>()?))
    }
}

/// Exactly, in powers of `y`.
fn legendre_sum(series: &[Multi], y: &Expr) -> Result<Expr> {
    let (mut sum, mut before, mut own) = (Poly::default(), Poly::default(), Poly::constant(1));
    for (k, coefficient) in series.iter().enumerate() {
        sum = sum.minus(&own.scaled(&-coefficient.to_ball().mid().to_rational().unwrap_or_default()));
        let next = own.times(&Poly::new(vec![0.into(), (2 * k + 1).into()])).minus(&before.scaled(&k.into()));
        (before, own) = (own, next.scaled(&(1, k + 1).into()));
    }
    Ok(Expr::sum(
        sum.coefficients()
            .iter()
            .enumerate()
            .map(|(k, own)| Ok(if k == 0 { own.clone().into() } else { y.pow(k)?.scaled(own) }))
            .collect::<Result<Vec<_>>>()?,
    ))
}

/// How far a series can move within `radius` of the point that has these `polynomials`. Taylor's formula is taken to
/// the second order, with `|P_k| <= 1` for its remainder.
fn legendre_spread(series: &[Multi], polynomials: &[Multi], radius: Mag) -> Mag {
    if radius.is_zero() {
        return Mag::ZERO;
    }
    let bound = |series: &[Multi]| series.iter().fold(Mag::ZERO, |sum, coefficient| sum + coefficient.mag());
    let slope = legendre_derivative(series);
    let taylor = (Multi::dot(&slope, polynomials).mag() + bound(&legendre_derivative(&slope)) * radius * 0.5) * radius;
    taylor.min(bound(&series[1..]) * 2.0)
}

impl Opaque for Curve {
    fn name(&self) -> String {
        self.alias.get().unwrap_or(&self.name).clone()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn digits(&self) -> Option<u32> {
        Some(self.digits)
    }

    fn is_function(&self) -> bool {
        true
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        let bits = precision::bits().max(self.piecewise.bits + PLACING_BITS);
        precision::with_bits(bits, || {
            self.evaluate(order, |index| enclose(&(&arguments[0] - &self.segments[index].breakpoint.at)))
        })
    }

    fn enclose_at(&self, order: usize, point: &Ball) -> Result<Ball> {
        if !point.is_finite() {
            return Ok(Ball::unknown());
        }
        precision::with_bits(precision::bits().max(self.piecewise.bits + PLACING_BITS), || {
            let frames = self.frames()?;
            let at = |point: &Ball| self.evaluate(order, |index| Ok(Ball::from_ball(point) - &frames[index][0]));
            // Rounding may have carried an end of the interval just outside.
            at(point).or_else(|_| at(&point.clone().widened((point.mag() + frames[0][0].mag()) * ROUNDED_END)))
        })
    }

    fn pieces(&self, argument: &Expr) -> Result<Option<Vec<Stretch>>> {
        let exact = |value: f64| Expr::from(rug::Rational::from_f64(value).unwrap_or_default());
        let piece = |PiecewisePanel { panel, derivatives }: &PiecewisePanel| {
            let (segment, power) = (&self.segments[panel.segment], self.piecewise.powers[panel.segment] as usize);
            let (start, length) = (&segment.breakpoint.at, &segment.length * segment.direction);
            let mut ends =
                [start + &length * exact(panel.start).pow(power)?, start + &length * exact(panel.end).pow(power)?];
            ends.rotate_left(usize::from(segment.direction < 0));
            let fraction = (argument - start).over(&length)?;
            let s = if power == 1 { fraction } else { fraction.abs()?.pow(Expr::ratio(1, power as u64))? };
            let y = (s * 2 - exact(panel.start) - exact(panel.end)).over(exact(panel.end) - exact(panel.start))?;
            Ok((
                ends,
                precision::with_bits(self.piecewise.bits + SUMMING_BITS, || {
                    legendre_sum(&derivatives[0].coefficients, &y)
                })?,
            ))
        };
        (!self.is_unbounded()).then(|| self.piecewise.panels.iter().map(piece).collect()).transpose()
    }

    /// Neighbouring panels of like widths are taken together. Those that only close in on a breakpoint are left out.
    fn seams(&self) -> Vec<Expr> {
        let (joints, mut seams) = (self.joints().unwrap_or_default(), Vec::new());
        let (mut start, mut narrowest) = (joints.first().copied().unwrap_or_default(), f64::INFINITY);
        for (pair, piece) in joints.windows(2).zip(&self.piecewise.panels) {
            let segment = &self.segments[piece.panel.segment];
            if self.piecewise.powers[piece.panel.segment] > 1
                && piece.panel.width() * GRADED > piece.panel.start
                && segment.cuts.is_empty()
            {
                (start, narrowest) = (pair[1], f64::INFINITY);
                continue;
            }
            narrowest = narrowest.min(pair[1] - pair[0]);
            if pair[1] - start > PANELS_PER_SEAM * narrowest {
                seams.extend(rug::Rational::from_f64(pair[0]).map(Expr::from));
                (start, narrowest) = (pair[0], pair[1] - pair[0]);
            }
        }
        seams
    }

    fn rough_points(&self) -> Vec<RoughPoint> {
        let order = self.piecewise.order();
        let is_end = |point: &Expr| *point == self.range.lower || *point == self.range.upper;
        let of_segment = |segment: &Segment| {
            let roughness = &segment.roughness;
            // An irrational exponent stands in for a logarithm: both call for the general change of variable.
            let for_logarithm = |exponent: f64| {
                Some(Expr::from(rug::Rational::from_f64(exponent)?) - Expr::pi() * Expr::ratio(1, 10_000))
            };
            let others = roughness
                .exponents
                .iter()
                .map(|exponent| exponent.exact.clone())
                .chain(roughness.logarithm.and_then(for_logarithm));
            let top = [Expr::zero(), Expr::one()]
                .into_iter()
                .chain(others)
                .map(|exponent| exponent + &roughness.factor + order);
            (!roughness.is_smooth() || !is_end(&segment.breakpoint.at))
                .then(|| (segment.breakpoint.at.clone(), (0..order).map(Expr::from).chain(top).collect()))
        };
        let mut points: Vec<RoughPoint> = self.segments.iter().filter_map(of_segment).collect();
        let joints = self.segments.iter().map(|segment| segment.far_end()).filter(|point| !is_end(point));
        let is_midpoint = |point: &Expr| self.segments.iter().filter(|segment| segment.far_end() == *point).count() > 1;
        points.extend(joints.filter(|point| !is_midpoint(point)).map(|point| (point, vec![Expr::zero(), Expr::one()])));
        points
    }
}
