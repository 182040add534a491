//! Definite integrals to any precision.
//!
//! The interval is split at the integrand's breaks. On each piece, `d = L / (1 + exp(pi sinh u))` turns
//! the integral into one that the trapezoidal rule in `u` sums with double-exponential accuracy whatever
//! the singularities at the ends (Takahasi and Mori, Publ. RIMS 9, 1974). The integrand is a function of
//! the distance `d` from the nearer end. Its series there proves divergence, and terms with an exponent
//! near -1 are integrated exactly. The radius is the difference of the last two sums: an estimate.

use std::cmp::Ordering;
use std::sync::Arc;

use barycas_number::program::Sampler;
use barycas_number::{Ball, Code, Error, Mag, Multi, Result, Scalar, control, error, fail, precision};

use super::{Breakpoint, Indicator, breakpoints, compile, enclose, indicators, rough_value, sampler, scalar};
use crate::{Domain, Expr, Holds, Integral, Sense, Series, SeriesTerm, Symbol};

const MOST_PIECES: usize = 4_000;

pub(super) fn enclose_integral(integral: &Integral) -> Result<Ball> {
    let bits = precision::bits();
    if let Some(ball) = integral.remembered(bits) {
        return Ok(ball);
    }
    let Integral { body, variable, lower, upper, .. } = integral;
    if body.any_factor(|own| matches!(&own.base, crate::Atom::Opaque { source, .. } if source.wants_fitting())) {
        fail!(Unsupported, "a function that is known only by its values can be integrated only in an equation";
            "solve u(x) = int(f(t), t = a..x) for its integral");
    }
    let (body, sense) = body.without_markers(variable)?;
    let rising = |lower: &Expr, upper: &Expr| match lower.is_infinite() || upper.is_infinite() {
        true => super::tail::unbounded(&body, variable, lower, upper, sense),
        false => integrate(&body, variable, [lower, upper], sense, &[]),
    };
    let ball = match lower.compare(upper)? {
        Some(Ordering::Less) => rising(lower, upper)?,
        Some(Ordering::Greater) => -rising(upper, lower)?,
        Some(Ordering::Equal) => Ball::zero(),
        None => fail!(Unsupported, "the limits of the integral cannot be told apart"),
    };
    integral.remember(bits, &ball);
    Ok(ball)
}

/// The integrand near one end of a piece.
struct End {
    function: Sampler,
    /// The lowest exponent of what is left to the quadrature, if it is known.
    exponent: Option<f64>,
    /// The terms that are not integrable, and whose finite part has been taken.
    poles: Vec<SeriesTerm>,
}

/// An end, or a smooth point `offset` inside from it, looking in `direction`.
#[derive(Clone)]
struct Side {
    end: Arc<End>,
    offset: Ball,
    direction: f64,
}

struct Piece {
    sides: [Side; 2],
    length: Ball,
    near: f64,
    level: u32,
    /// Sums over the nodes so far, without the step.
    sum: Ball,
    size: Mag,
    change: Mag,
}

/// Over a finite interval, which is also split at the zeros of `cuts`.
pub(super) fn integrate(
    body: &Expr,
    variable: &Symbol,
    [lower, upper]: [&Expr; 2],
    sense: Option<Sense>,
    cuts: &[Indicator],
) -> Result<Ball> {
    let tolerance = Mag::pow2(4 - i64::from(precision::bits()));
    let body = Domain::interval(variable, lower, upper).refine(&body.unrounded()?)?;
    let mut points = breakpoints(&[&indicators(&body), cuts].concat(), variable, lower, upper)?;
    let doubt = sharpen(&body, variable, &mut points)?;
    precision::with_bits(precision::bits() + 24, || {
        let mut total = Ball::zero().widened(doubt);
        let (mut pending, mut before) = (Vec::new(), Vec::new());
        for pair in points.windows(2) {
            let half = (&pair[1].at - &pair[0].at) * Expr::ratio(1, 2);
            let (mut left, left_part) = prepare_end(&body, variable, &pair[0], 1, &half, sense)?;
            let (mut right, right_part) = prepare_end(&body, variable, &pair[1], -1, &half, sense)?;
            before.append(&mut left.poles);
            check_cancelling(
                &std::mem::replace(&mut before, std::mem::take(&mut right.poles)),
                sense,
                variable,
                &pair[0].at,
            )?;
            let side = |end: End| Side { end: Arc::new(end), offset: Ball::zero(), direction: 1.0 };
            let (sides, half, near) = ([side(left), side(right)], scalar::<Ball>(&half)?, rough_value(&pair[0].at)?);
            if left_part.is_none() && right_part.is_none() {
                pending.push(Piece::new(sides, half * Ball::of(2.0), near));
            } else {
                pending.extend(Piece::new(sides, half * Ball::of(2.0), near).halves());
            }
            total = left_part
                .iter()
                .chain(&right_part)
                .try_fold(total, |total, part| Ok::<_, Error>(total + enclose(part)?))?;
        }
        check_cancelling(&before, sense, variable, upper)?;
        let mut scale = total.mag();
        for piece in &mut pending {
            (0..2).try_for_each(|_| piece.refine(tolerance, total.mag() * tolerance))?;
            scale = scale + piece.size * piece.step().mag();
        }
        let deepest = precision::bits().ilog2() + 1;
        for _ in 0..MOST_PIECES {
            let Some(mut piece) = pending.pop() else { return Ok(total) };
            while piece.level <= deepest && !piece.is_converged(tolerance, scale) {
                piece.refine(tolerance, scale * tolerance)?;
            }
            if piece.is_converged(tolerance, scale) {
                total += &piece.value().widened(piece.change + scale * tolerance * 0.01);
            } else if piece.length.mag() < Mag::new(1e-25) * scalar::<Ball>(&(upper - lower))?.mag() {
                return Err(not_converged(piece.near));
            } else {
                pending.extend(piece.halves());
            }
        }
        Err(not_converged(pending.last().map_or(0.0, |piece| piece.near)))
    })
}

/// Replaces each zero of a numerical solution, which is known only roughly, by a plain cut at its middle. The result
/// bounds the integral over the stretches in which the zeros may lie.
fn sharpen(body: &Expr, variable: &Symbol, points: &mut [Breakpoint]) -> Result<Mag> {
    let (mut doubt, count) = (Mag::ZERO, points.len());
    for point in points[1..count - 1].iter_mut().filter(|point| point.at.holds(Holds::Inexact)) {
        let place = enclose(&point.at)?;
        let over = compile(std::slice::from_ref(body), std::slice::from_ref(variable))?
            .bind()?
            .at(std::slice::from_ref(&place))?;
        if over[0].is_finite() {
            doubt = doubt + over[0].radius() * place.radius() * 2.0;
            *point = Breakpoint { at: place.mid().to_rational().unwrap_or_default().into(), vanishing: Vec::new() };
        }
    }
    Ok(doubt)
}

fn not_converged(near: f64) -> Error {
    error!(NotConverged, "the quadrature reached no digits: the integrand is too wild or singular near {near:.6}";
        "substitute a new variable that tames it, or split the interval")
}

/// The integrand near a break without its nearly divergent terms, and their exact integral over `reach`.
fn prepare_end(
    body: &Expr,
    variable: &Symbol,
    point: &Breakpoint,
    direction: i32,
    reach: &Expr,
    sense: Option<Sense>,
) -> Result<(End, Option<Expr>)> {
    let distance = Symbol::internal("distance");
    let sampler =
        |value: &Expr| sampler(std::slice::from_ref(value), std::slice::from_ref(&distance), precision::bits());
    if point.vanishing.is_empty() {
        let shifted = body.subs(variable, &point.at + Expr::from(&distance) * direction)?;
        return Ok((End { function: sampler(&shifted)?, exponent: Some(0.0), poles: Vec::new() }, None));
    }
    let mut local = point.localise(body, variable, direction, &distance, reach)?;
    let series = match control::with_budget(200_000, || Series::of(&local, &distance, -0.75, 12)) {
        Err(error) if error.code == Code::Undefined => None,
        attempt => Error::tolerate(attempt)?,
    };
    let Some(series) = series else {
        return Ok((End { function: sampler(&local)?, exponent: None, poles: Vec::new() }, None));
    };
    let (mut exact, mut exponent) = (None::<Expr>, series.order.min(0.0));
    let mut poles = Vec::new();
    for term in &series.terms {
        let power_of_log = term.coefficient.coefficients(&Series::logarithm())?.is_some();
        let raised = &term.exponent + 1;
        match raised.sign()? {
            Some(side) if side.is_le() && sense.is_some() => {
                if !term.coefficient.is_constant() {
                    fail!(Unsupported, "a pole with a logarithm, or on a rough point of a solution, has no principal value here"; "split that part off");
                }
                let part = if side.is_eq() { reach.log()? } else { reach.pow(&raised)?.over(raised)? };
                local = local - &term.coefficient * Expr::from(&distance).pow(&term.exponent)?;
                exact = Some(exact.unwrap_or_else(Expr::zero) + part * &term.coefficient);
                poles.push(term.clone());
                continue;
            }
            Some(Ordering::Less) => return Err(divergent(variable, &point.at, term.rank)),
            Some(Ordering::Equal) if power_of_log => return Err(divergent(variable, &point.at, term.rank)),
            _ => {}
        }
        let is_explicit = term.coefficient.symbols().iter().all(|symbol| *symbol == Series::logarithm());
        if term.rank > -0.75 || !power_of_log || !is_explicit {
            exponent = exponent.min(term.rank);
            break;
        }
        let d = Expr::from(&distance);
        let part = term.coefficient.subs(&Series::logarithm(), d.log()?)? * d.pow(&term.exponent)?;
        local = local - &part;
        exact = Some(exact.unwrap_or_else(Expr::zero) + Expr::integral(part, &distance, Expr::zero(), reach.clone())?);
    }
    Ok((End { function: sampler(&local)?, exponent: Some(exponent), poles }, exact))
}

/// A principal value exists where the terms from the two sides of a point cancel.
fn check_cancelling(poles: &[SeriesTerm], sense: Option<Sense>, variable: &Symbol, at: &Expr) -> Result<()> {
    for pole in poles.iter().filter(|_| sense == Some(Sense::PrincipalValue)) {
        match Expr::sum(poles.iter().filter(|own| own.exponent == pole.exponent).map(|own| own.coefficient.clone()))
            .is_zero()?
        {
            Some(true) => {}
            Some(false) => {
                return Err(divergent(variable, at, pole.rank)
                    .with_help("its two sides do not cancel; fpint gives Hadamard's finite part"));
            }
            None => {
                fail!(Unsupported, "whether the two sides of a pole cancel could not be decided"; "fpint gives the same value if they do")
            }
        }
    }
    Ok(())
}

fn divergent(variable: &Symbol, at: &Expr, exponent: f64) -> Error {
    let place =
        at.as_rational().map_or_else(|| format!("{:.6}", rough_value(at).unwrap_or(f64::NAN)), ToString::to_string);
    error!(Divergent, "the integral does not exist: near {variable} = {place} the integrand grows like the distance to the power {exponent}";
        "a singularity is integrable only when that power is above -1")
}

impl Piece {
    fn new(sides: [Side; 2], length: Ball, near: f64) -> Piece {
        Piece { sides, length, near, level: 0, sum: Ball::zero(), size: Mag::ZERO, change: Mag::INFINITY }
    }

    fn halves(self) -> [Piece; 2] {
        let half = self.length.clone() * Ball::of(0.5);
        [0, 1].map(|k| {
            let Side { end, offset, direction } = self.sides[k].clone();
            let middle = Side { end, offset: offset + half.clone() * Ball::of(direction), direction: -direction };
            Piece::new([self.sides[k].clone(), middle], half.clone(), self.near + k as f64 * half.to_f64())
        })
    }

    fn step(&self) -> Ball {
        Ball::of(0.5f64.powi(self.level as i32))
    }

    fn value(&self) -> Ball {
        self.sum.clone() * self.step()
    }

    fn is_converged(&self, tolerance: Mag, scale: Mag) -> bool {
        let scale = scale.max(self.size * self.step().mag());
        self.level >= 3 && self.change <= scale * tolerance + self.value().radius() * 4.0
    }

    /// Halves the step, adding the new nodes.
    fn refine(&mut self, tolerance: Mag, negligible: Mag) -> Result<()> {
        let before = self.value();
        self.level += 1;
        let step = 0.5f64.powi(self.level as i32);
        for (which, side) in self.sides.clone().iter().enumerate() {
            let exponent = if side.offset.is_zero() { side.end.exponent } else { Some(0.0) };
            let depth = (20.0 - tolerance.log2()) * std::f64::consts::LN_2 / (1.0 + exponent.unwrap_or(0.0)).max(1e-5);
            let (first, stride) = if self.level == 1 { (which, 1) } else { (1, 2) };
            let node = |k: usize| (first + k * stride) as f64 * step;
            let count = (0..).take_while(|k| node(*k) <= (depth / std::f64::consts::PI).asinh()).count();
            // The nodes near the middle set the scale below which those near the end need no accuracy.
            let middle = self.term(side, node(0), tolerance, negligible)?;
            let negligible = negligible.max(middle.mag().max(self.size * step) * tolerance * 1e-3);
            let cost = (side.end.function.cost() + 100.0) * f64::from(precision::bits());
            let mut terms =
                control::map(count.saturating_sub(1), cost, |k| self.term(side, node(k + 1), tolerance, negligible))?;
            terms.push(middle);
            terms.rotate_right(1);
            let largest = terms.iter().fold(self.size, |largest, term| largest.max(term.mag()));
            while terms.last().is_some_and(|last| last.least() > largest * tolerance * 1e-2) {
                if node(terms.len()) > 18.0 {
                    return Err(not_converged(self.near));
                }
                terms.push(self.term(side, node(terms.len()), tolerance, negligible)?);
            }
            for term in terms {
                self.size = self.size + term.mag();
                self.sum += &term;
            }
        }
        let after = self.value();
        self.change = Mag::of(&(after.mid().clone() - before.mid()));
        Ok(())
    }

    fn term(&self, side: &Side, u: f64, tolerance: Mag, negligible: Mag) -> Result<Ball> {
        let growth = Multi::of(u).exp();
        let (half_pi, decay) = (Multi::pi() * Multi::of(0.5), Multi::one() / &growth);
        let small = ((decay.clone() - &growth) * &half_pi).exp();
        let whole = small.clone() + Multi::one();
        let distance = Multi::from_ball(&self.length) * small / &whole;
        let weight = (distance.clone() * half_pi * (growth + decay) / whole).to_ball();
        let place = (Multi::from_ball(&side.offset) + distance * Multi::of(side.direction)).to_ball();
        let value = side.end.function.at(&[place], 4.0 - tolerance.log2(), negligible / weight.mag())?.swap_remove(0);
        if !value.is_finite() {
            fail!(Undefined, "the integrand is undefined or too large on part of the interval, to the right of {:.6}", self.near;
                "use |...| under fractional powers and logarithms");
        }
        Ok(value * weight)
    }
}
