//! A formula on many points, with its digits guarded.
//!
//! It is run in `f64` and in double-double. Where the two agree to a few digits, the second has lost at most as many
//! and is right to the last bit of an `f64`. Elsewhere it is enclosed in balls, or taken as a limit.

use std::sync::Arc;

use barycas_algebra::numeric::{accurate_or_below, compile};
use barycas_algebra::{Expr, Holds};
use barycas_function::{Range, sample};
use barycas_number::program::{Program, Registers, Sampler};
use barycas_number::{Ball, Code, Double, Error, Mag, Scalar, control};

use crate::error::Result;

const AGREEMENT: f64 = 1e-4;
const BATCH: usize = 256;
const BITS: u32 = 56;

pub(crate) struct Guarded {
    formula: Expr,
    ranges: Vec<Range>,
    program: Arc<Program>,
}

impl Guarded {
    pub fn new(formula: &Expr, ranges: &[Range]) -> Result<Arc<Guarded>> {
        let (formula, variables) =
            (formula.unrounded()?, ranges.iter().map(|range| range.variable.clone()).collect::<Vec<_>>());
        let program = compile(std::slice::from_ref(&formula), &variables)?;
        if let Some(symbol) = formula.symbols().into_iter().find(|symbol| !variables.contains(symbol)) {
            barycas_number::fail!(BadArgument, "`{symbol}` has no value, and a number is needed here"; "give it one: {symbol} = ...");
        }
        Ok(Arc::new(Guarded { formula, ranges: ranges.to_vec(), program }))
    }

    /// NaN for all, where the program fails on any.
    fn run<S: Scalar>(&self, points: &[f64]) -> Result<Vec<f64>> {
        let (width, evaluator, mut registers, mut values) =
            (self.ranges.len(), self.program.bind::<S>()?, Registers::default(), Vec::new());
        for batch in points.chunks(BATCH * width) {
            control::checkpoint()?;
            let columns: Vec<Vec<S>> =
                (0..width).map(|at| batch[at..].iter().step_by(width).map(|x| S::of(*x)).collect()).collect();
            match Error::tolerate(evaluator.run(
                &mut registers,
                batch.len() / width,
                &columns.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            ))? {
                Some(()) => values.extend(registers.output(0).iter().map(S::to_f64)),
                None => values.resize(values.len() + batch.len() / width, f64::NAN),
            }
        }
        Ok(values)
    }

    fn carefully(&self, sampler: &Sampler, point: &[f64]) -> barycas_number::Result<f64> {
        let exact = |x: &f64| {
            if x.is_infinite() {
                Some(Expr::infinity(x.signum() as i32))
            } else {
                rug::Rational::from_f64(*x).map(Expr::from)
            }
        };
        let Some(exact) = point.iter().map(exact).collect::<Option<Vec<_>>>() else { return Ok(f64::NAN) };
        let (balls, tiny) = (point.iter().map(|x| Ball::of(*x)).collect::<Vec<_>>(), Mag::pow2(-1_080));
        if point.iter().all(|x| x.is_finite())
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
        // Opaque values and integrals are enclosed whatever the scalar.
        if !self.formula.holds(Holds::Opaque) && !self.formula.holds(Holds::Integral) {
            let agreed =
                |(rough, fine): (f64, f64)| if (rough - fine).abs() < AGREEMENT * fine.abs() { fine } else { f64::NAN };
            values = self.run::<f64>(points)?.into_iter().zip(self.run::<Double>(points)?).map(agreed).collect();
        }
        let open: Vec<usize> = (0..values.len()).filter(|at| !values[*at].is_finite()).collect();
        let found = control::map(open.len(), 200.0 * sampler.cost() + 2_000.0, |k| {
            self.carefully(&sampler, &points[open[k] * width..][..width])
        })?;
        open.into_iter().zip(found).for_each(|(at, value)| values[at] = value);
        Ok(values)
    }
}
