//! The rational approximant of a function of one variable.

use std::sync::{Arc, OnceLock};

use barycas_algebra::numeric::{
    Breakpoint, accurate, breakpoints, enclose, enclose_all, indicators, jumps, rough_value,
};
use barycas_algebra::{Expr, Holds, Opaque, Source};
use barycas_approx::Barycentric;
use barycas_function::{Function, Line, Memo, Part, Range, Recipe, describe, estimate, sample};
use barycas_number::precision::{self, Generic};
use barycas_number::{Ball, Code, Error, Mag, Real, Result, Wide, fail};
use barycas_proof::{Names, Panel, Sampled, Tolerance};

use super::misfit::Reference;
use super::short::{bound, short};
use crate::certify::Unit;

/// Of the error that is allowed: what the polynomials that stand for the function may take, and the samples.
const REFERENCE_SHARE: f64 = 0.01;
const SAMPLED_SHARE: f64 = 0.8;
/// Beyond those asked for, in the printed weights and values, and in the work.
const PRINTED_DIGITS: [u32; 3] = [3, 6, 12];
const WORKING_DIGITS: f64 = 16.0;
const PROBES: i64 = 17;
/// Beyond this power of ten, the squares of a size may leave the range of a double.
const EXTREME: f64 = 40.0;

/// The nodes, weights and values.
struct Rows {
    exact: [Vec<Expr>; 3],
    balls: Memo<u32, Barycentric<Ball>>,
    name: OnceLock<String>,
    digits: u32,
}

struct Approximant {
    range: [Range; 1],
    original: Expr,
    rows: Arc<Rows>,
    source: Source,
    error: Mag,
    is_proved: bool,
}

struct Task<'a> {
    panels: &'a [Panel],
    digits: u32,
}

impl Generic for Task<'_> {
    type Output = Result<([Vec<Expr>; 3], Mag)>;

    fn run<S: Real>(self) -> Self::Output {
        let reference = Reference::<S>::new(self.panels, self.digits);
        let allowed = reference.size() * Mag::exp10(-f64::from(self.digits)) * 0.99;
        super::aaa::search(&reference, allowed * SAMPLED_SHARE, |found| {
            let mut worst = S::zero();
            for extra in PRINTED_DIGITS {
                let [weights, values] = [&found.weights, &found.values]
                    .map(|own| own.iter().map(|own| short(own, self.digits + extra)).collect::<Vec<_>>());
                let exact = |own: &[Expr]| {
                    own.iter()
                        .map(|own| barycas_algebra::numeric::scalar(&own.unrounded()?))
                        .collect::<Result<Vec<S>>>()
                };
                let rounded =
                    Barycentric { nodes: found.nodes.clone(), weights: exact(&weights)?, values: exact(&values)? };
                match reference.misfit(&rounded, allowed)? {
                    Ok(error) => {
                        let nodes = found
                            .nodes
                            .iter()
                            .map(|own| own.to_float().to_rational().unwrap_or_default().into())
                            .collect();
                        return Ok(Ok(([nodes, weights, values], error)));
                    }
                    Err(point) if (found.derivative(&point, 0) - reference.at(&point)).mag() > allowed => {
                        return Ok(Err(point));
                    }
                    Err(point) => worst = point,
                }
            }
            Ok(Err(worst))
        })
    }
}

/// Polynomials for the function, and whether their remainders are proved.
fn polynomials(function: &Expr, range: &Range, tolerance: Tolerance) -> Result<(Vec<Panel>, bool)> {
    let names = Names::new(0);
    let cause = match Unit::new(std::slice::from_ref(range), &names)
        .formula(function)
        .and_then(|own| barycas_proof::panels(&own, &names, tolerance))
    {
        Err(cause) if matches!(cause.code, Code::Unsupported | Code::NotConverged) => cause,
        found => return Ok((found?, true)),
    };
    let (x, bits) = (&range.variable, (tolerance.size / tolerance.absolute).log2() as u32 + 8);
    let features = breakpoints(&indicators(function), x, &range.lower, &range.upper)?;
    // Several joints in one place keep the panels there narrow.
    let places =
        features[1..features.len() - 1].iter().map(|own| rough_value(&(&own.at - &range.lower).over(range.length())?));
    let joints =
        places.collect::<Result<Vec<_>>>()?.into_iter().flat_map(|own| [own - 1e-9, own, own + 1e-9]).collect();
    let at = |fraction: &rug::Rational| {
        let value = function.subs(x, range.point(&fraction.clone().into())?)?;
        let value = barycas_algebra::numeric::accurate_or_below(&value, bits, tolerance.absolute * 0.01)?;
        if value.radius() > tolerance.absolute / Mag::new(REFERENCE_SHARE) {
            fail!(BadArgument, "the function is known to fewer digits than are asked for"; "lower `digits`");
        }
        Ok(value.mid().clone())
    };
    match barycas_proof::sampled_panels(Sampled { at: Box::new(at), joints }, tolerance) {
        Err(own) if own.code == Code::NotConverged && cause.code == Code::NotConverged => Err(cause),
        found => Ok((found?, false)),
    }
}

/// A lower bound of the size of a function that is finite and continuous at its breakpoints.
fn checked_size(function: &Expr, range: &Range) -> Result<Mag> {
    let (x, may_jump) = (&range.variable, !jumps(function).is_empty());
    // No simple wave vanishes at them all.
    let mut points = (0..PROBES).map(|k| range.point(&Expr::ratio(59 * k + 31, 1_009))).collect::<Result<Vec<_>>>()?;
    let features = breakpoints(&indicators(function), x, &range.lower, &range.upper)?;
    points.extend(features.windows(2).map(|own| Expr::between(&own[0].at, &own[1].at)));
    for Breakpoint { at, vanishing } in features.into_iter().filter(|own| !own.at.holds(Holds::Opaque)) {
        let sides = range.sides_of(&at);
        let Some(value) = sample(function, x, &at, &sides)? else {
            fail!(Undefined, "the function has no finite value at {x} = {}", describe(&at); "approximate it on an interval that keeps clear of that point");
        };
        for side in sides.into_iter().filter(|_| may_jump && !vanishing.is_empty()) {
            let limit = Error::tolerate(function.limit(x, &at, side))?.flatten();
            if limit.map(|own| (own - &value).is_zero()).transpose()? == Some(Some(false)) {
                fail!(NotConverged, "the function jumps at {x} = {}", describe(&at); "approximate each of its pieces");
            }
        }
        points.push(at);
    }
    let mut size = Mag::ZERO;
    for point in &points {
        let value = Error::tolerate(function.subs(x, point).and_then(|own| accurate(&own, 4)))?;
        size = size.max(value.map_or(Mag::ZERO, |own| own.least()));
    }
    if size.is_zero() {
        fail!(NotConverged, "the function has no value that can be told from zero at the points that were tried");
    }
    Ok(size)
}

/// Without a pole on the interval, and within `10^-digits` of the function's size.
pub fn approximate(function: &Expr, range: &Range, digits: u32) -> Result<Arc<dyn Function>> {
    let x = &range.variable;
    if let Some(symbol) = [function, &range.length()].into_iter().flat_map(Expr::symbols).find(|own| own != x) {
        fail!(BadArgument, "`{symbol}` has no value, and an approximation needs one"; "give it one first, as in {symbol} = 1/2");
    }
    let is_zero = Error::tolerate(function.vanishes())? == Some(true);
    let size = if is_zero { Mag::ONE } else { checked_size(function, range)? };
    let (panels, is_proved) = polynomials(
        &if is_zero { Expr::zero() } else { function.clone() },
        range,
        Tolerance { absolute: size * Mag::exp10(-f64::from(digits)) * REFERENCE_SHARE, size },
    )?;
    // Nodes may crowd as the panels do.
    let crowding = |own: &Panel| (own.ends[1].clone() / (own.ends[1].clone() - &own.ends[0])).to_f64().log10();
    let working = f64::from(digits) + WORKING_DIGITS + (panels.iter().map(crowding).fold(0.0, f64::max) - 8.0).max(0.0);
    let bits = precision::bits_for(working).max(if size.log10().abs() > EXTREME { Wide::BITS } else { 0 });
    let (mut exact, error) = match is_zero {
        true => ([[0, 1], [1, -1], [0, 0]].map(|own| own.map(Expr::from).to_vec()), Mag::ZERO),
        false => precision::dispatch(bits, Task { panels: &panels, digits })?,
    };
    exact[0] = exact[0].iter().map(|own| range.point(own)).collect::<Result<_>>()?;
    let rows = Arc::new(Rows { exact, balls: Memo::default(), name: OnceLock::new(), digits });
    Ok(Arc::new(Approximant {
        range: [range.clone()],
        original: function.clone(),
        source: Source::new(rows.clone()),
        rows,
        error,
        is_proved,
    }))
}

impl Rows {
    fn balls(&self) -> Result<Arc<Barycentric<Ball>>> {
        let bits = 2 * precision::bits().max(precision::bits_for(f64::from(self.digits)));
        let compute = || {
            let [nodes, weights, values] = self.exact.each_ref().map(|own| enclose_all(own, &[]));
            Ok((bits, Barycentric { nodes: nodes?, weights: weights?, values: values? }))
        };
        self.balls.get_or(|known| *known >= bits, || precision::with_bits(bits, compute))
    }
}

impl Opaque for Rows {
    fn name(&self) -> String {
        self.name.get().map_or("r", String::as_str).into()
    }

    /// Its values are shown as decimals, as those of a numerical solution are.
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
        precision::with_bits(2 * precision::bits(), || self.enclose_at(order, &enclose(&arguments[0])?))
    }

    fn enclose_at(&self, order: usize, point: &Ball) -> Result<Ball> {
        Ok(self.balls()?.derivative(point, order))
    }

    fn seams(&self) -> Vec<Expr> {
        self.exact[0][1..self.exact[0].len() - 1].iter().skip(3).step_by(4).cloned().collect()
    }
}

impl Function for Approximant {
    fn ranges(&self) -> &[Range] {
        &self.range
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        Ok(self.source.at(0, vec![arguments[0].clone()]))
    }

    fn written(&self) -> Result<Option<Expr>> {
        let ([nodes, weights, values], x) = (&self.rows.exact, &self.range[0].variable);
        let share = |(node, weight): (&Expr, &Expr)| {
            let decimal = short(&accurate(node, 400)?, 100);
            weight.over(
                Expr::from(x)
                    - if decimal.unrounded()? == *node && node.as_integer().is_none() { &decimal } else { node },
            )
        };
        let shares = nodes.iter().zip(weights).map(share).collect::<Result<Vec<_>>>()?;
        Expr::sum(shares.iter().zip(values).map(|(share, value)| {
            if value.unrounded().is_ok_and(|own| own.is_one()) { share.clone() } else { share * value }
        }))
        .over(Expr::sum(shares))
        .map(Some)
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let error = if self.is_proved {
            format!("without poles, and with an error proved to be below {}.", self.error)
        } else {
            format!("without poles, and with estimated error {}.", self.error)
        };
        Ok(vec![vec![
            format!("Rational approximant of degree {} of", self.rows.exact[0].len() - 1).into(),
            Part::Formula(self.original.clone()),
            format!(", {error}").into(),
        ]])
    }

    fn error(&self) -> Result<Expr> {
        if self.is_proved { bound(self.error) } else { estimate(self.error) }
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let lists = ["nodes", "w", "F"]
            .into_iter()
            .zip(&self.rows.exact)
            .map(|(name, own)| vec![Part::List(name.into(), own.clone())]);
        Ok(self.summary()?.into_iter().chain(lists).collect())
    }

    fn has_formula(&self) -> bool {
        false
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn call_it(&self, name: &str) {
        self.rows.name.get_or_init(|| name.into());
    }

    fn nodes(&self, _: usize) -> Result<Vec<Vec<Expr>>> {
        Ok(vec![self.rows.exact[0].clone()])
    }

    fn weights(&self) -> Option<Vec<Expr>> {
        Some(self.rows.exact[1].clone())
    }

    fn values(&self) -> Result<Vec<Vec<Expr>>> {
        Ok(vec![self.rows.exact[2].clone()])
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        Ok(Some(self.rows.balls()?.recipe()))
    }
}
