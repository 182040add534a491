//! Running a program over slices.

use std::sync::Arc;

use super::constant::{Constant, Rounding};
use super::operations::{Op, Program};
use crate::{Ball, Elementary, Result, Scalar};

impl Program {
    /// Rounds the constants to a scalar at the ambient precision.
    pub fn bind<S: Scalar>(self: &Arc<Self>) -> Result<Evaluator<S>> {
        self.bind_with(Rounding::Nearest)
    }

    pub fn bind_with<S: Scalar>(self: &Arc<Self>, rounding: Rounding) -> Result<Evaluator<S>> {
        let round = |(index, constant): (usize, &Constant)| constant.rounded(rounding, index);
        Ok(Evaluator {
            program: self.clone(),
            constants: self.constants.iter().enumerate().map(round).collect::<Result<_>>()?,
        })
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
                Op::WholePower(a, _) | Op::Call(_, a) | Op::Tabulated(_, a) => lengths[*a],
                Op::Choose { registers, .. } => registers.iter().map(|own| lengths[*own]).max().unwrap_or(1),
                Op::Add(a, b) | Op::Subtract(a, b) | Op::Multiply(a, b) | Op::Divide(a, b) | Op::Power(a, b) => {
                    lengths[*a].max(lengths[*b])
                }
                Op::External(_, operands) => operands.iter().map(|operand| lengths[*operand]).max().unwrap_or(1),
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
                Op::Call(function, a) => S::apply_to_all(*function, target, get(a)),
                Op::Tabulated(function, a) => function.apply(target, get(a))?,
                Op::Choose { registers, at_zero } => {
                    for (k, target) in target.iter_mut().enumerate() {
                        let [test, then, otherwise] = registers.each_ref().map(get).map(|v| &v[k.min(v.len() - 1)]);
                        *target = S::choose(test, *at_zero, then, otherwise);
                    }
                }
                Op::External(function, operands) => {
                    for (k, target) in target.iter_mut().enumerate() {
                        let balls: Vec<Ball> =
                            operands.iter().map(get).map(|v| v[k.min(v.len() - 1)].to_ball()).collect();
                        *target = S::from_ball(&function(&balls)?);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_of_length_one_holds_at_every_point() {
        let ops = vec![Op::Input(0), Op::Input(1), Op::WholePower(1, 2), Op::Subtract(0, 2)];
        let program = Arc::new(Program { ops, constants: Vec::new(), outputs: vec![3, 0], is_exact: true });
        let mut registers = Registers::default();
        program.bind::<f64>().unwrap().run(&mut registers, 3, &[&[10.0], &[1.0, 2.0, 3.0]]).unwrap();
        assert_eq!([registers.output(0), registers.output(1)], [[9.0, 6.0, 1.0], [10.0; 3]]);
    }
}
