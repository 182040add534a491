//! Guess, then prove: a numerical solution as a short sum of simple functions.
//!
//! Its values at a few points are matched by least squares, first with a polynomial, and then with a polynomial and one or
//! two functions from a list. The amounts must be simple fractions, perhaps of a familiar constant. This is an empirical
//! search, and only substitution makes a match a solution.

use std::f64::consts::{E, LN_2, PI, SQRT_2};
use std::sync::Arc;

use barycas_algebra::numeric::{compile, rough_value};
use barycas_algebra::{Expr, Holds, Symbol};
use barycas_function::{Function, Recipe};
use barycas_number::{Elementary, Error, Result, control};

use super::finish::{Finding, outcome};
use super::proposal::Effort;
use crate::model::Problem;
use crate::result::Outcome;

const POINTS: usize = 20;
/// A solution that needs more panels is no simple function.
const MOST_PANELS: usize = 24;
const MOST_DEGREE: usize = 10;
/// Of the polynomial beside other functions.
const SHORT_DEGREES: [Option<usize>; 4] = [None, Some(0), Some(1), Some(3)];
/// The least misfit that floats can show, and the largest error that is worth a search.
const LEAST_MISFIT: f64 = 2e-14;
const LARGEST_ERROR: f64 = 1e-8;
const MOST_DENOMINATOR: f64 = 5_040.0;
/// Of matches that are put to the proof.
const MOST_TRIED: usize = 3;

type Values = [f64; POINTS];

/// `x^power` times a function of `rate x`.
#[derive(Clone, Copy)]
struct Simple {
    shape: Shape,
    rate: f64,
    power: i32,
}

#[derive(Clone, Copy)]
enum Shape {
    Basic(Elementary),
    /// `exp(x)` times a wave.
    Damped(Elementary),
    Gauss,
    Secant,
    /// `x` to a power in sixths or quarters.
    Power(i32, u32),
    /// Of `1 + x`, and of `1 + x^2`.
    Shifted(i32, u32),
    Circular(i32, u32),
    LogShifted,
}

impl Simple {
    fn all() -> impl Iterator<Item = Simple> {
        use {Elementary::*, Shape::*};
        const SIGNS: &[f64] = &[1.0, -1.0];
        const ONE: &[f64] = &[1.0];
        const WAVES: &[f64] = &[1.0, 2.0, 3.0, 4.0, 0.5, PI, 2.0 * PI, 0.5 * PI];
        #[rustfmt::skip]
        const LIST: &[(Shape, &[f64], i32)] = &[
            (Basic(Exp), &[1.0, -1.0, 2.0, -2.0], 2), (Basic(Exp), &[3.0, -3.0, 4.0, 0.5, -0.5], 0),
            (Basic(Sin), ONE, 2), (Basic(Cos), ONE, 2), (Basic(Sin), WAVES, 0), (Basic(Cos), WAVES, 0),
            (Basic(Sinh), ONE, 1), (Basic(Cosh), ONE, 1), (Basic(Tan), ONE, 0), (Basic(Tanh), ONE, 0), (Basic(Atan), ONE, 0),
            (Basic(Asin), ONE, 0), (Basic(Log), ONE, 2), (Damped(Sin), SIGNS, 0), (Damped(Cos), SIGNS, 0),
            (Gauss, &[1.0, -1.0, 0.5, -0.5], 1), (Secant, ONE, 0), (LogShifted, &[1.0, 0.5], 1),
            (Power(-1, 2), ONE, 4), (Power(-2, 3), ONE, 3), (Power(-1, 3), ONE, 3), (Power(1, 4), ONE, 1), (Power(3, 4), ONE, 1),
            (Power(-1, 1), ONE, 0), (Power(-2, 1), ONE, 0), (Shifted(-1, 1), &[1.0, -1.0, 0.5, -0.5], 0), (Shifted(-2, 1), SIGNS, 0),
            (Shifted(1, 2), SIGNS, 0), (Shifted(-1, 2), SIGNS, 0), (Circular(-1, 1), ONE, 1), (Circular(1, 2), SIGNS, 0),
            (Circular(-1, 2), SIGNS, 0),
        ];
        LIST.iter().flat_map(|(shape, rates, most)| {
            rates
                .iter()
                .flat_map(move |rate| (0..=*most).map(move |power| Simple { shape: *shape, rate: *rate, power }))
        })
    }

    fn at(self, x: f64) -> f64 {
        use barycas_number::Scalar;
        let (z, power) =
            (self.rate * x, |base: f64, above: i32, below: u32| base.powf(f64::from(above) / f64::from(below)));
        x.powi(self.power)
            * match self.shape {
                Shape::Basic(function) => z.apply(function),
                Shape::Damped(wave) => z.exp() * x.apply(wave),
                Shape::Gauss => (z * x).exp(),
                Shape::Secant => z.cos().recip(),
                Shape::Power(above, below) => power(z, above, below),
                Shape::Shifted(above, below) => power(1.0 + z, above, below),
                Shape::Circular(above, below) => power(1.0 + z * x, above, below),
                Shape::LogShifted => z.ln_1p(),
            }
    }

    fn formula(self, x: &Expr) -> Result<Expr> {
        let z = constant(self.rate, 1e-15)?.unwrap_or_else(Expr::one) * x;
        let power = |base: Expr, above: i32, below: u32| base.pow(Expr::ratio(above.into(), below.into()));
        let own = match self.shape {
            Shape::Basic(function) => z.apply(function),
            Shape::Damped(wave) => Ok(z.exp()? * x.apply(wave)?),
            Shape::Gauss => (z * x).exp(),
            Shape::Secant => z.cos()?.recip(),
            Shape::Power(above, below) => power(z, above, below),
            Shape::Shifted(above, below) => power(z + 1, above, below),
            Shape::Circular(above, below) => power(z * x + 1, above, below),
            Shape::LogShifted => (z + 1).log(),
        };
        Ok(x.pow(self.power)? * own?)
    }
}

/// A simple fraction within `slack` of `value`, by its continued fraction. Chance would give one whose squared
/// denominator is about `1/slack`.
fn fraction(value: f64, slack: f64) -> Option<Expr> {
    let (mut rest, mut last, mut before) = (value, (1.0, 0.0), (0.0, 1.0));
    while value.abs() < 1e9 {
        let whole = rest.floor();
        (last, before) = ((whole * last.0 + before.0, whole * last.1 + before.1), last);
        if last.1.is_nan() || last.1 > MOST_DENOMINATOR || last.1 * last.1 * slack > 1e-2 {
            break;
        }
        if (value - last.0 / last.1).abs() <= slack {
            return Some(Expr::ratio(last.0 as i64, last.1 as u64));
        }
        rest = (rest - whole).recip();
    }
    None
}

/// A fraction, or one times a familiar constant.
fn constant(value: f64, slack: f64) -> Result<Option<Expr>> {
    type Constant = (f64, fn() -> Result<Expr>);
    let constants: [Constant; 7] = [
        (1.0, || Ok(Expr::one())),
        (PI, || Ok(Expr::pi())),
        (PI.sqrt(), || Expr::pi().sqrt()),
        (E, || Expr::one().exp()),
        (SQRT_2, || Expr::from(2).sqrt()),
        (3f64.sqrt(), || Expr::from(3).sqrt()),
        (LN_2, || Expr::from(2).log()),
    ];
    for ((size, formula), power) in constants.into_iter().flat_map(|own| [(own, 1), (own, -1)]) {
        if let Some(found) = fraction(value / size.powi(power), slack / size.powi(power)) {
            return Ok(Some(found * formula()?.pow(power)?));
        }
    }
    Ok(None)
}

fn dot(a: &Values, b: &Values) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Takes out the part along a unit vector, and gives its size.
fn project(values: &mut Values, unit: &Values) -> f64 {
    let along = dot(values, unit);
    values.iter_mut().zip(unit).for_each(|(own, unit)| *own -= along * unit);
    along
}

/// Gram and Schmidt's unit vectors, with the columns of the triangular factor.
fn orthogonalised(columns: &[Values]) -> (Vec<Values>, Vec<Vec<f64>>) {
    let (mut units, mut factor) = (Vec::<Values>::new(), Vec::new());
    for mut column in columns.iter().copied() {
        let mut along = vec![0.0; units.len()];
        for (at, unit) in units.iter().enumerate().chain(units.iter().enumerate()) {
            along[at] += project(&mut column, unit);
        }
        let size = dot(&column, &column).sqrt();
        along.push(size);
        units.push(column.map(|own| own / size));
        factor.push(along);
    }
    (units, factor)
}

/// The amounts of `columns` in `target`, if they match it within `misfit` and are simple.
fn amounts(columns: &[Values], target: &Values, misfit: f64) -> Result<Option<Vec<Expr>>> {
    let (_, factor) = orthogonalised(&[columns, &[*target]].concat());
    let (count, last) = (columns.len(), &factor[columns.len()]);
    if last[count].is_nan() || last[count] > misfit {
        return Ok(None);
    }
    let solved = |mut right: Vec<f64>| {
        for row in (0..count).rev() {
            right[row] =
                (right[row] - (row + 1..count).map(|at| factor[at][row] * right[at]).sum::<f64>()) / factor[row][row];
        }
        right
    };
    let inverse: Vec<Vec<f64>> =
        (0..count).map(|at| solved((0..count).map(|row| f64::from(u8::from(row == at))).collect())).collect();
    let noise = misfit.min(4.0 * last[count] + 0.05 * LEAST_MISFIT * dot(target, target).sqrt());
    let amount =
        |(row, value): (usize, f64)| constant(value, noise * inverse.iter().map(|own| own[row].abs()).sum::<f64>());
    solved(last[..count].to_vec()).into_iter().enumerate().map(amount).collect()
}

/// The functions that are tried, as their values.
struct Dictionary {
    x: Expr,
    points: Values,
    simple: Vec<Simple>,
    /// Those that the problem itself holds.
    given: Vec<Expr>,
    values: Vec<Values>,
}

impl Dictionary {
    fn new(problem: &Problem, points: Values) -> Result<Dictionary> {
        const MOST_GIVEN: usize = 12;
        let (simple, mut values): (Vec<_>, Vec<_>) = Simple::all()
            .map(|own| (own, points.map(|x| own.at(x))))
            .filter(|(_, own)| own.iter().all(|own| own.is_finite()))
            .unzip();
        let (x, mut given) = (problem.x(), Vec::new());
        for term in problem.equations.iter().flat_map(Expr::terms) {
            let own =
                term.partition(|own| own.depends_on(x) && !own.holds(Holds::Unknown) && !own.holds(Holds::Integral)).0;
            given.extend(own.factors().map(Expr::from).chain([own.clone()]).filter(|own| {
                own.factors().any(|own| {
                    own.exponent.as_usize().is_none() || !matches!(own.base, barycas_algebra::Atom::Symbol(_))
                })
            }));
        }
        given.sort();
        given.dedup();
        given.truncate(MOST_GIVEN);
        let evaluator = compile(&given, std::slice::from_ref::<Symbol>(x))?.bind::<f64>()?;
        let rows = points.iter().map(|x| evaluator.at(&[*x])).collect::<Result<Vec<_>>>()?;
        values.extend((0..given.len()).map(|at| std::array::from_fn(|row| rows[row][at])));
        Ok(Dictionary { x: x.into(), points, simple, given, values })
    }

    /// The sum of a polynomial with so many terms and the `chosen` functions.
    fn sum(&self, terms: usize, chosen: &[usize], target: &Values, misfit: f64) -> Result<Option<Expr>> {
        let columns: Vec<Values> =
            self.powers(terms).into_iter().chain(chosen.iter().map(|at| self.values[*at])).collect();
        let Some(amounts) = amounts(&columns, target, misfit)? else { return Ok(None) };
        let formula = |at: &usize| {
            self.simple
                .get(*at)
                .map_or_else(|| Ok(self.given[at - self.simple.len()].clone()), |own| own.formula(&self.x))
        };
        let functions =
            (0..terms).map(|power| self.x.pow(power)).chain(chosen.iter().map(formula)).collect::<Result<Vec<_>>>()?;
        Expr::dot(&amounts, &functions).map(Some)
    }

    fn powers(&self, terms: usize) -> Vec<Values> {
        (0..terms).map(|power| self.points.map(|x| x.powi(power as i32))).collect()
    }

    /// The simplest matches.
    fn matches(&self, target: &Values, misfit: f64) -> Result<Vec<Expr>> {
        /// Two functions and the target are nearly in one plane if their cosine is this near to 1.
        const ALIGNED: f64 = 1e-6;
        let mut found = Vec::new();
        for degree in SHORT_DEGREES {
            let terms = degree.map_or(0, |own| own + 1);
            let (units, factor) = orthogonalised(&[self.powers(terms), vec![*target]].concat());
            if factor[terms][terms] <= misfit || factor[terms][terms].is_nan() {
                return Ok(self.sum(terms, &[], target, misfit)?.into_iter().collect());
            }
            // What each function has beyond the polynomial and the target. A match needs it to be nothing, or another's.
            let mut rests = Vec::with_capacity(self.values.len());
            for (at, mut own) in self.values.iter().copied().enumerate() {
                let along = units.iter().fold(0.0, |_, unit| project(&mut own, unit));
                let size = dot(&own, &own).sqrt();
                if size <= ALIGNED * along.abs() {
                    found.extend(self.sum(terms, &[at], target, misfit)?);
                }
                rests.push((own[0].abs() / size, at, own.map(|own| own / size)));
            }
            rests.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (first, (key, at, own)) in rests.iter().enumerate().filter(|_| found.is_empty()).collect::<Vec<_>>() {
                for (_, other, unit) in rests[first + 1..].iter().take_while(|next| next.0 - key < ALIGNED) {
                    if 1.0 - dot(own, unit).abs() < ALIGNED * ALIGNED {
                        found.extend(self.sum(terms, &[*at, *other], target, misfit)?);
                    }
                }
            }
            if !found.is_empty() {
                found.sort_by_key(Expr::size);
                found.dedup();
                return Ok(found);
            }
        }
        for terms in 5..=MOST_DEGREE + 1 {
            if let Some(polynomial) = self.sum(terms, &[], target, misfit)? {
                return Ok(vec![polynomial]);
            }
        }
        Ok(found)
    }
}

/// The closed forms of the numerical `solutions`, if they are found and proved.
pub(crate) fn recognise(problem: &Problem, solutions: &[Arc<dyn Function>], effort: Effort) -> Result<Option<Outcome>> {
    if problem.range.is_unbounded()
        || problem.history.is_some()
        || problem.statements().any(|own| own.holds(Holds::Inexact))
    {
        return Ok(None);
    }
    let (start, length) = (rough_value(&problem.range.lower)?, rough_value(&problem.range.length())?);
    let points: Values =
        std::array::from_fn(|at| start + length * (0.5 - 0.49 * (PI * (at as f64 + 0.3) / POINTS as f64).cos()));
    let (mut dictionary, mut matches) = (None, Vec::new());
    for solution in solutions {
        let Some(Recipe::Panels(panels)) =
            solution.recipe()?.filter(|own| matches!(own, Recipe::Panels(own) if own.len() <= MOST_PANELS))
        else {
            return Ok(None);
        };
        let target = points.map(|x| panels[panels[..panels.len() - 1].partition_point(|own| own.right < x)].at(x));
        let (size, error) = (dot(&target, &target).sqrt(), rough_value(&solution.error()?)?);
        if error > LARGEST_ERROR * size && size > 0.0 {
            return Ok(None);
        }
        let Some(own) =
            dictionary.take().map_or_else(|| Error::tolerate(Dictionary::new(problem, points)), |own| Ok(Some(own)))?
        else {
            return Ok(None);
        };
        matches.push(own.matches(&target, 2.0 * error + LEAST_MISFIT * size)?);
        if matches.last().is_some_and(Vec::is_empty) {
            return Ok(None);
        }
        dictionary = Some(own);
    }
    for attempt in 0..matches.iter().map(Vec::len).max().unwrap_or(0).min(MOST_TRIED) {
        let formulas: Vec<Expr> = matches.iter().map(|own| own[attempt.min(own.len() - 1)].clone()).collect();
        let proving = || Finding::proving(problem, &formulas, "Recognised from the numerical solution");
        if let Some(found) = control::attempt(effort.for_finishing(), proving)?.flatten() {
            let mut exact = found.solutions(problem, None)?;
            for (own, numerical) in exact.iter_mut().zip(solutions) {
                own.warnings = numerical.warnings()?.into_iter().filter(|own| own.code == "other-solutions").collect();
            }
            return Ok(Some(outcome(exact)));
        }
    }
    Ok(None)
}
