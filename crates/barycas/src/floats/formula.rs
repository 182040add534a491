//! A formula on many points, with its digits guarded.
//!
//! It is run in `f64` and in double-double. Where the two agree to a few digits, the second has lost at most as many
//! and is right to the last bit of an `f64`. Both could lose a whole term, so no sum in it may cancel or underflow either.
//! Elsewhere it is enclosed in balls, or taken as a limit.

use std::sync::Arc;

use barycas_algebra::numeric::{accurate_or_below, compile, nearest_float};
use barycas_algebra::{Atom, Expr, Func, Holds};
use barycas_function::{Range, sample};
use barycas_number::program::{Program, Registers, Sampler};
use barycas_number::{Ball, Code, Double, Elementary, Error, Mag, Scalar, control};

use crate::error::Result;

const AGREEMENT: f64 = 1e-4;
/// The least part of its largest term that a sum may keep, and the least size of that term.
const LEAST_KEPT: f64 = 1e-8;
const LEAST_TERM: f64 = 1e-280;
const BATCH: usize = 256;
const BITS: u32 = 56;

pub(crate) struct Guarded {
    formula: Expr,
    ranges: Vec<Range>,
    program: Arc<Program>,
    /// Gives the value, and then the terms of each sum, of which there are so many.
    watched: (Arc<Program>, Vec<usize>),
    /// For each variable, its finite ends with the floats that stand for them.
    ends: Vec<Vec<(f64, Expr)>>,
}

/// The terms of every sum in `value`. A logarithm counts as its argument less 1.
fn sums(value: &Expr) -> Vec<Vec<Expr>> {
    let mut parts = vec![value.clone()];
    let mut sums = Vec::new();
    value.walk(&mut |factor| {
        parts.push(factor.exponent.clone());
        match &factor.base {
            Atom::Group(inner) => parts.push(inner.clone()),
            Atom::Call(function, arguments) => {
                parts.extend_from_slice(arguments);
                sums.extend(
                    (*function == Func::Basic(Elementary::Log)).then(|| vec![arguments[0].clone(), (-1).into()]),
                );
            }
            _ => {}
        }
    });
    sums.extend(parts.iter().map(|part| part.terms().iter().cloned().map(Expr::from).collect()));
    sums.retain(|terms: &Vec<Expr>| !terms.iter().all(Expr::is_constant));
    sums.sort();
    sums.dedup();
    sums
}

/// Opaque values and integrals are enclosed whatever the scalar.
fn is_enclosed(formula: &Expr) -> bool {
    formula.holds(Holds::Opaque) || formula.holds(Holds::Integral)
}

impl Guarded {
    pub fn new(formula: &Expr, ranges: &[Range]) -> Result<Arc<Guarded>> {
        let (formula, variables) =
            (formula.unrounded()?, ranges.iter().map(|range| range.variable.clone()).collect::<Vec<_>>());
        let program = compile(std::slice::from_ref(&formula), &variables)?;
        if let Some(symbol) = formula.symbols().into_iter().find(|symbol| !variables.contains(symbol)) {
            barycas_number::fail!(BadArgument, "`{symbol}` has no value, and a number is needed here"; "give it one: {symbol} = ...");
        }
        let sums = if is_enclosed(&formula) { Vec::new() } else { sums(&formula) };
        let watched = (
            compile(&[vec![formula.clone()], sums.concat()].concat(), &variables)?,
            sums.iter().map(Vec::len).collect(),
        );
        let ends = |range: &Range| {
            let finite = [&range.lower, &range.upper].into_iter().filter(|end| end.is_constant() && !end.is_infinite());
            finite.map(|end| Ok((nearest_float(end)?, end.clone()))).collect()
        };
        let ends = ranges.iter().map(ends).collect::<Result<_>>()?;
        Ok(Arc::new(Guarded { formula, ranges: ranges.to_vec(), program, watched, ends }))
    }

    /// NaN where one of the `sums` cancels, and for a whole batch where the program fails on any point.
    fn run<S: Scalar>(&self, program: &Arc<Program>, sums: &[usize], points: &[f64]) -> Result<Vec<f64>> {
        let (width, evaluator, mut registers, mut values) =
            (self.ranges.len(), program.bind::<S>()?, Registers::default(), Vec::new());
        for batch in points.chunks(BATCH * width) {
            control::checkpoint()?;
            let columns: Vec<Vec<S>> =
                (0..width).map(|at| batch[at..].iter().step_by(width).map(|x| S::of(*x)).collect()).collect();
            match Error::tolerate(evaluator.run(
                &mut registers,
                batch.len() / width,
                &columns.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            ))? {
                Some(()) => {
                    let (start, mut first) = (values.len(), 1);
                    values.extend(registers.output(0).iter().map(S::to_f64));
                    for count in sums {
                        let terms: Vec<&[S]> = (first..first + count).map(|at| registers.output(at)).collect();
                        for (at, value) in values[start..].iter_mut().enumerate() {
                            let own = || terms.iter().map(|term| term[at].to_f64());
                            let largest = own().fold(0.0, |most: f64, term| most.max(term.abs()));
                            if largest < LEAST_TERM || own().sum::<f64>().abs() < LEAST_KEPT * largest {
                                *value = f64::NAN;
                            }
                        }
                        first += count;
                    }
                }
                None => values.resize(values.len() + batch.len() / width, f64::NAN),
            }
        }
        Ok(values)
    }

    fn carefully(&self, sampler: &Sampler, point: &[f64]) -> barycas_number::Result<f64> {
        let as_end = |at: usize| self.ends[at].iter().find(|(end, _)| *end == point[at]).map(|(_, end)| end.clone());
        let exact = |(at, x): (usize, &f64)| {
            let infinite = x.is_infinite().then(|| Expr::infinity(x.signum() as i32));
            infinite.or_else(|| as_end(at)).or_else(|| rug::Rational::from_f64(*x).map(Expr::from))
        };
        let Some(exact) = point.iter().enumerate().map(exact).collect::<Option<Vec<_>>>() else { return Ok(f64::NAN) };
        let (balls, tiny) = (point.iter().map(|x| Ball::of(*x)).collect::<Vec<_>>(), Mag::pow2(-1_080));
        if (0..point.len()).all(|at| point[at].is_finite() && as_end(at).is_none())
            && let Some(ball) = Error::tolerate(sampler.at(&balls, BITS.into(), tiny))?.filter(|own| own[0].is_finite())
        {
            return Ok(ball[0].to_f64());
        }
        let limit = || {
            let step = |formula: Option<Expr>, (range, x): (&Range, &Expr)| {
                formula.map_or(Ok(None), |own| sample(&own, &range.variable, x, &range.sides_of(x)))
            };
            self.ranges
                .iter()
                .zip(&exact)
                .try_fold(Some(self.formula.clone()), step)?
                .map(|value| accurate_or_below(&value, BITS, tiny))
                .transpose()
        };
        match limit() {
            Err(cause) if matches!(cause.code, Code::Undefined | Code::Divergent) => Ok(f64::NAN),
            value => Ok(value?.map_or(f64::NAN, |ball| ball.to_f64())),
        }
    }

    pub fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>> {
        let (width, sampler) = (self.ranges.len(), Sampler::new(self.program.clone(), BITS + 8));
        let mut values = vec![f64::NAN; points.len() / width];
        if self.formula.is_constant() {
            values.fill(accurate_or_below(&self.formula, BITS, Mag::ZERO)?.to_f64());
            return Ok(values);
        }
        if !is_enclosed(&self.formula) {
            let agreed =
                |(rough, fine): (f64, f64)| if (rough - fine).abs() < AGREEMENT * fine.abs() { fine } else { f64::NAN };
            let rough = self.run::<f64>(&self.watched.0, &self.watched.1, points)?;
            values = rough.into_iter().zip(self.run::<Double>(&self.program, &[], points)?).map(agreed).collect();
        }
        let open: Vec<usize> = (0..values.len()).filter(|at| !values[*at].is_finite()).collect();
        let found = control::map(open.len(), 200.0 * sampler.cost() + 2_000.0, |k| {
            self.carefully(&sampler, &points[open[k] * width..][..width])
        })?;
        open.into_iter().zip(found).for_each(|(at, value)| values[at] = value);
        Ok(values)
    }
}
