//! A program evaluated in balls, at whatever precision each point needs.

use std::sync::{Arc, OnceLock};

use super::evaluator::{Evaluator, Registers};
use super::operations::Program;
use crate::{Ball, DoubleBall, Error, Mag, Result, Scalar, precision};

pub struct Sampler {
    program: Arc<Program>,
    bits: u32,
    quick: OnceLock<Evaluator<DoubleBall>>,
    levels: [OnceLock<Evaluator<Ball>>; 7],
}

impl Sampler {
    pub fn new(program: Arc<Program>, bits: u32) -> Sampler {
        Sampler { program, bits, quick: OnceLock::new(), levels: Default::default() }
    }

    /// For a program of one input: each point's outputs, where double-double balls give all the bits of an `f64`.
    /// Where they fail, [`Self::at`] goes on, or says why.
    pub fn in_hardware(&self, points: &[DoubleBall]) -> Result<Vec<Option<Vec<f64>>>> {
        let mut registers = Registers::default();
        let mut run = || {
            let known = self.quick.get();
            let evaluator = known.map_or_else(|| self.program.bind().map(|own| self.quick.get_or_init(|| own)), Ok)?;
            evaluator.run(&mut registers, points.len(), &[points])
        };
        if !self.program.is_exact || Error::tolerate(precision::with_bits(DoubleBall::BALL_BITS, &mut run))?.is_none() {
            return Ok(vec![None; points.len()]);
        }
        let at =
            |point: usize| (0..self.program.outputs.len()).map(|own| registers.output(own)[point].as_f64()).collect();
        Ok((0..points.len()).map(at).collect())
    }

    /// Doubles the precision until each output has `bits` correct bits or a radius below `negligible`,
    /// as far as that helps.
    pub fn at(&self, point: &[Ball], bits: f64, negligible: Mag) -> Result<Vec<Ball>> {
        let mut values: Vec<Ball> = Vec::new();
        for (level, cell) in self.levels.iter().enumerate() {
            let next = precision::with_bits(self.bits << level, || {
                let evaluator = match cell.get() {
                    Some(evaluator) => evaluator,
                    None => self.program.bind().map(|evaluator| cell.get_or_init(|| evaluator))?,
                };
                // A function is computed at its argument's precision, so the point is widened too.
                evaluator.at(&point.iter().map(Ball::from_ball).collect::<Vec<_>>())
            })?;
            let is_done = |(at, value): (usize, &Ball)| {
                let is_stuck =
                    values.get(at).is_some_and(|last| value.is_finite() && value.radius() * 4.0 > last.radius());
                value.accurate_bits() >= bits || value.radius() <= negligible || (is_stuck && !self.program.is_exact)
            };
            if next.iter().enumerate().all(is_done) {
                return Ok(next);
            }
            values = next;
        }
        Ok(values)
    }

    pub fn cost(&self) -> f64 {
        self.program.cost()
    }
}
