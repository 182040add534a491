//! Expressions compiled once and evaluated over slices, in any scalar.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use barycas_number::{Ball, Elementary, Mag, Result, Scalar, precision, special};

use super::enclose::missing_value;
use super::{enclose, scalar};
use crate::{Atom, Expr, Factor, Func, Holds, Source, Symbol, Term};

/// An operation on earlier registers. Its own position is the register that it fills.
#[derive(Clone, Debug)]
enum Op {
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
enum Slow {
    MittagLeffler,
    Function(Source, usize),
    Substitute(Expr, Vec<Symbol>),
}

#[derive(Debug)]
pub struct Program {
    ops: Vec<Op>,
    constants: Vec<Expr>,
    outputs: Vec<usize>,
    is_exact: bool,
}

struct Compiler {
    ops: Vec<Op>,
    constants: Vec<Expr>,
    known: BTreeMap<Expr, usize>,
}

impl Compiler {
    fn emit(&mut self, op: Op) -> usize {
        self.ops.push(op);
        self.ops.len() - 1
    }

    fn expr(&mut self, value: &Expr) -> Result<usize> {
        if let Some(register) = self.known.get(value) {
            return Ok(*register);
        }
        let register = match value.as_term() {
            _ if value.is_constant() => {
                self.constants.push(value.clone());
                self.emit(Op::Constant(self.constants.len() - 1))
            }
            Some(term) => self.term(term)?,
            None => self.sum(value)?,
        };
        self.known.insert(value.clone(), register);
        Ok(register)
    }

    fn sum(&mut self, value: &Expr) -> Result<usize> {
        let mut total = None;
        for (varying, coefficient) in value.collect(|factor| !factor.is_constant()) {
            let is_subtracted = total.is_some() && coefficient == Expr::from(-1);
            let part = match () {
                _ if varying.is_one() => self.expr(&coefficient)?,
                _ if coefficient.is_one() || is_subtracted => self.expr(&varying)?,
                _ => {
                    let op = Op::Multiply(self.expr(&coefficient)?, self.expr(&varying)?);
                    self.emit(op)
                }
            };
            total = Some(total.map_or(part, |sum| {
                self.emit(if is_subtracted { Op::Subtract(sum, part) } else { Op::Add(sum, part) })
            }));
        }
        total.map_or_else(|| self.expr(&Expr::zero()), Ok)
    }

    fn term(&mut self, term: &Term) -> Result<usize> {
        let fixed = term.partition(|factor| !factor.is_constant()).1;
        let varying: Vec<&Factor> = term.factors.iter().filter(|factor| !factor.is_constant()).collect();
        let is_divisor =
            |factor: &Factor| factor.exponent.as_rational().is_some_and(|e| e.is_negative() && *e.denom() <= 2);
        if let ([only], true) = (varying.as_slice(), fixed.is_one())
            && !is_divisor(only)
        {
            return self.factor(only);
        }
        let mut product =
            if fixed.is_one() && !varying.iter().all(|f| is_divisor(f)) { None } else { Some(self.expr(&fixed)?) };
        for factor in varying.iter().filter(|factor| !is_divisor(factor)) {
            let next = self.expr(&Expr::from(*factor))?;
            product = Some(product.map_or(next, |product| self.emit(Op::Multiply(product, next))));
        }
        let mut product = product.unwrap_or_default();
        for factor in varying.iter().filter(|factor| is_divisor(factor)) {
            let divisor = self.factor(&Factor { base: factor.base.clone(), exponent: -&factor.exponent })?;
            product = self.emit(Op::Divide(product, divisor));
        }
        Ok(product)
    }

    fn factor(&mut self, factor: &Factor) -> Result<usize> {
        let exponent = &factor.exponent;
        let base = Expr::from(factor.base.clone());
        let op = match (exponent.as_i64(), (exponent * 2).as_i64()) {
            _ if factor.base == Atom::E => Op::Call(Elementary::Exp, self.expr(exponent)?),
            (Some(1), _) if matches!(factor.base, Atom::Group(_)) => return self.expr(&base),
            (Some(1), _) => return self.known.get(&base).copied().map_or_else(|| self.atom(&factor.base), Ok),
            (Some(whole), _) => Op::WholePower(self.expr(&base)?, whole),
            (_, Some(1)) => Op::Call(Elementary::Sqrt, self.expr(&base)?),
            (_, Some(halves)) => {
                Op::WholePower(self.factor(&Factor { exponent: Expr::ratio(1, 2), ..factor.clone() })?, halves)
            }
            _ => Op::Power(self.expr(&base)?, self.expr(exponent)?),
        };
        Ok(self.emit(op))
    }

    fn atom(&mut self, atom: &Atom) -> Result<usize> {
        let whole = Expr::from(atom.clone());
        let op = match atom {
            Atom::Call(Func::Basic(function), x) => Op::Call(*function, self.expr(&x[0])?),
            Atom::Call(Func::Min | Func::Max, _) => return self.expr(&whole.kinks_as_bars()?),
            Atom::Call(Func::MittagLeffler, parts) => Op::Slow(Slow::MittagLeffler, self.all(parts)?),
            Atom::Opaque { source, index, arguments } if source.is_function() && arguments.len() == 1 => {
                Op::Slow(Slow::Function(source.clone(), *index), self.all(arguments)?)
            }
            Atom::Symbol(_) | Atom::Unknown { .. } => return Err(missing_value(atom)),
            _ => {
                let symbols: Vec<Symbol> = whole.symbols().into_iter().collect();
                let operands = self.all(&symbols.iter().map(Expr::from).collect::<Vec<_>>())?;
                Op::Slow(Slow::Substitute(whole.clone(), symbols), operands)
            }
        };
        let register = self.emit(op);
        self.known.insert(whole, register);
        Ok(register)
    }

    fn all(&mut self, values: &[Expr]) -> Result<Vec<usize>> {
        values.iter().map(|value| self.expr(value)).collect()
    }
}

impl Program {
    pub fn new(outputs: &[Expr], inputs: &[Symbol]) -> Result<Arc<Program>> {
        let known = inputs.iter().enumerate().map(|(at, symbol)| (Expr::from(symbol), at)).collect();
        let mut compiler = Compiler { ops: (0..inputs.len()).map(Op::Input).collect(), constants: Vec::new(), known };
        let is_exact = !outputs.iter().any(|output| output.holds(Holds::Inexact));
        let outputs = compiler.all(outputs)?;
        Ok(Arc::new(Program { ops: compiler.ops, constants: compiler.constants, outputs, is_exact }))
    }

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

/// Evaluates a program in balls, at whatever precision each point needs.
pub struct Sampler {
    program: Arc<Program>,
    bits: u32,
    levels: [OnceLock<Evaluator<Ball>>; 7],
}

impl Sampler {
    pub fn new(outputs: &[Expr], inputs: &[Symbol], bits: u32) -> Result<Sampler> {
        Ok(Sampler { program: Program::new(outputs, inputs)?, bits, levels: Default::default() })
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
                evaluator.at(point)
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
