//! Expressions compiled once and evaluated over slices, in any scalar.

use std::sync::Arc;

use barycas_number::{Ball, Elementary, Mag, Result, Scalar, precision, special};

use super::{enclose, scalar};
use crate::{Expr, Source, Symbol};

/// An operation on earlier registers. Its own position is the register that it fills.
#[derive(Clone, Debug)]
pub(super) enum Op {
    Input(usize),
    Constant(usize),
    Add(usize, usize),
    Subtract(usize, usize),
    Multiply(usize, usize),
    Divide(usize, usize),
    WholePower(usize, i64),
    Power(usize, usize),
    Call(Elementary, usize),
    Slow(Slow, Vec<usize>),
}

/// Operations that go through balls, one value at a time.
#[derive(Clone, Debug)]
pub(super) enum Slow {
    MittagLeffler,
    Function(Source, usize),
    Substitute(Expr, Vec<Symbol>),
}

#[derive(Debug)]
pub struct Program {
    pub(super) ops: Vec<Op>,
    pub(super) constants: Vec<Expr>,
    pub(super) outputs: Vec<usize>,
    pub(super) is_exact: bool,
}

impl Program {
    /// Rounds the constants to a scalar at the ambient precision.
    pub fn bind<S: Scalar>(self: &Arc<Self>) -> Result<Evaluator<S>> {
        Ok(Evaluator { program: self.clone(), constants: self.constants.iter().map(scalar).collect::<Result<_>>()? })
    }

    /// [`Self::bind`] with each rounded constant moved by a few units in its last place, or by its own
    /// uncertainty. Comparing results shows how much that rounding matters.
    pub fn bind_disturbed<S: Scalar>(self: &Arc<Self>) -> Result<Evaluator<S>> {
        let disturb = |(at, constant): (usize, &Expr)| {
            let is_dyadic = |r: &rug::Rational| r.denom().is_power_of_two() && r.numer().significant_bits() < 50;
            if constant.as_rational().is_some_and(is_dyadic) {
                return scalar(constant);
            }
            let ball = super::accurate(constant, S::bits() + 2)?;
            let shift = (ball.mag() * Mag::pow2(1 - i64::from(S::bits())) + ball.radius()) * [1.0, 1.7, 2.3][at % 3];
            let shift = S::from_ball(&Ball::new(&shift.to_float(), Mag::ZERO));
            Ok(if at % 2 == 0 { S::from_ball(&ball) + shift } else { S::from_ball(&ball) - shift })
        };
        Ok(Evaluator {
            program: self.clone(),
            constants: self.constants.iter().enumerate().map(disturb).collect::<Result<_>>()?,
        })
    }

    /// The rough cost of one evaluation, in multiplications.
    pub fn cost(&self) -> f64 {
        let cost = |op: &Op| match op {
            Op::Input(_) | Op::Constant(_) => 0.0,
            Op::Call(Elementary::Abs | Elementary::Sqrt, _) | Op::Divide(..) => 3.0,
            Op::Call(..) | Op::Power(..) => 30.0,
            Op::Slow(..) => 5000.0,
            _ => 1.0,
        };
        self.ops.iter().map(cost).sum()
    }
}

pub struct Evaluator<S> {
    program: Arc<Program>,
    constants: Vec<S>,
}

/// Storage that is reused from one evaluation to the next.
pub struct Registers<S> {
    values: Vec<Vec<S>>,
    /// A register of length one stands for that value at every point.
    lengths: Vec<usize>,
    outputs: Vec<usize>,
}

impl<S> Default for Registers<S> {
    fn default() -> Self {
        Registers { values: Vec::new(), lengths: Vec::new(), outputs: Vec::new() }
    }
}

impl<S: Scalar> Registers<S> {
    pub fn output(&self, index: usize) -> &[S] {
        let register = self.outputs[index];
        &self.values[register][..self.lengths[register]]
    }
}

#[inline(always)]
fn combine<S: Scalar>(target: &mut [S], a: &[S], b: &[S], assign: impl Fn(&mut S, &S)) {
    let step = |target: &mut S, a: &S, b: &S| {
        target.set(a);
        assign(target, b);
    };
    match (a, b) {
        ([a], _) => target.iter_mut().zip(b).for_each(|(target, b)| step(target, a, b)),
        (_, [b]) => target.iter_mut().zip(a).for_each(|(target, a)| step(target, a, b)),
        _ => target.iter_mut().zip(a).zip(b).for_each(|((target, a), b)| step(target, a, b)),
    }
}

#[inline(always)]
fn transform<S: Scalar>(target: &mut [S], source: &[S], function: impl Fn(&S) -> S) {
    target.iter_mut().zip(source).for_each(|(target, x)| *target = function(x));
}

impl<S: Scalar> Evaluator<S> {
    /// Evaluates at `count` points. An input of length one holds at all of them.
    pub fn run(&self, registers: &mut Registers<S>, count: usize, inputs: &[&[S]]) -> Result<()> {
        let Program { ops, outputs, .. } = &*self.program;
        let Registers { values, lengths, .. } = registers;
        values.resize_with(values.len().max(ops.len()), Vec::new);
        lengths.clear();
        for (at, op) in ops.iter().enumerate() {
            let (earlier, rest) = values.split_at_mut(at);
            // An input is read where it stands, unless it is an output too.
            let get = |register: &usize| match ops[*register] {
                Op::Input(input) => &inputs[input][..lengths[*register]],
                _ => &earlier[*register][..lengths[*register]],
            };
            let length = match op {
                Op::Input(input) => inputs[*input].len().min(count),
                Op::Constant(_) => 1,
                Op::WholePower(a, _) | Op::Call(_, a) => lengths[*a],
                Op::Add(a, b) | Op::Subtract(a, b) | Op::Multiply(a, b) | Op::Divide(a, b) | Op::Power(a, b) => {
                    lengths[*a].max(lengths[*b])
                }
                Op::Slow(_, operands) => operands.iter().map(|operand| lengths[*operand]).max().unwrap_or(1),
            };
            if matches!(op, Op::Input(_)) && !outputs.contains(&at) {
                lengths.push(length);
                continue;
            }
            if rest[0].len() < length {
                rest[0].resize(length, S::zero());
            }
            let target = &mut rest[0][..length];
            match op {
                Op::Input(input) => target.iter_mut().zip(inputs[*input]).for_each(|(target, x)| target.set(x)),
                Op::Constant(constant) => target[0].set(&self.constants[*constant]),
                Op::Add(a, b) => combine(target, get(a), get(b), |x, y| *x += y),
                Op::Subtract(a, b) => combine(target, get(a), get(b), |x, y| *x -= y),
                Op::Multiply(a, b) => combine(target, get(a), get(b), |x, y| *x *= y),
                Op::Divide(a, b) => combine(target, get(a), get(b), |x, y| *x /= y),
                Op::Power(a, b) => combine(target, get(a), get(b), |x, y| *x = x.pow(y)),
                Op::WholePower(a, 2) => combine(target, get(a), get(a), |x, y| *x *= y),
                Op::WholePower(a, exponent) => transform(target, get(a), |x| x.powi(*exponent)),
                Op::Call(Elementary::Sqrt, a) => transform(target, get(a), S::sqrt),
                Op::Call(function, a) => transform(target, get(a), |x| x.apply(*function)),
                Op::Slow(slow, operands) => {
                    for (k, target) in target.iter_mut().enumerate() {
                        let balls: Vec<Ball> =
                            operands.iter().map(get).map(|v| v[k.min(v.len() - 1)].to_ball()).collect();
                        *target = S::from_ball(&slow.evaluate(&balls)?);
                    }
                }
            }
            lengths.push(length);
        }
        for output in outputs.iter().filter(|_| count > 1) {
            if lengths[*output] == 1 {
                let value = values[*output][0].clone();
                values[*output].clear();
                values[*output].resize(count, value);
                lengths[*output] = count;
            }
        }
        registers.outputs.clone_from(outputs);
        Ok(())
    }

    /// All outputs at one point.
    pub fn at(&self, point: &[S]) -> Result<Vec<S>> {
        let mut registers = Registers::default();
        self.run(&mut registers, 1, &point.iter().map(std::slice::from_ref).collect::<Vec<_>>())?;
        Ok((0..self.program.outputs.len()).map(|index| registers.output(index)[0].clone()).collect())
    }
}

impl Slow {
    fn evaluate(&self, operands: &[Ball]) -> Result<Ball> {
        match self {
            Slow::MittagLeffler => {
                // The series cancels about |z|^(1/alpha) times log2(e) bits.
                let extra =
                    operands[2].mag().powf(1.0 / operands[0].to_f64()).to_f64().min(f64::from(precision::bits()));
                precision::with_bits(precision::bits() + (3.0 * extra) as u32 + 16, || {
                    let [alpha, beta, z] = [0, 1, 2].map(|at| Ball::from_ball(&operands[at]));
                    special::mittag_leffler(&alpha, &beta, &z)
                })
            }
            Slow::Function(source, index) => source.enclose_at(*index, &operands[0]),
            Slow::Substitute(value, symbols) => {
                let is_narrow = |x: &Ball| x.accurate_bits() > f64::from(precision::bits()) - 20.0;
                let points = operands.iter().map(|x| x.mid().to_rational().filter(|_| is_narrow(x)).map(Expr::from));
                let Some(points) = points.collect::<Option<Vec<Expr>>>() else { return Ok(Ball::unknown()) };
                enclose(&value.subs_all(&symbols.iter().cloned().zip(points).collect::<Vec<_>>())?)
            }
        }
    }
}
