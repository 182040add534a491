//! From expressions to the operations of a program, with common parts computed once.

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_number::program::{Constant, Enclosure, Op, Program, Sampler};
use barycas_number::{Ball, Elementary, Result};

use super::enclose::{accurate, enclose, missing_value};
use super::special;
use crate::{Atom, Expr, Factor, Func, Holds, Named, Symbol, Term};

impl Enclosure for Expr {
    fn accurate(&self, bits: u32) -> Result<Ball> {
        accurate(self, bits)
    }
}

/// Of an expression without symbols.
pub fn constant(value: &Expr) -> Constant {
    value
        .as_rational()
        .map_or_else(|| Constant::irrational(Arc::new(value.clone())), |rational| rational.clone().into())
}

/// For what has no operation of its own.
fn by_substitution(value: &Expr, symbols: &[Symbol], operands: &[Ball]) -> Result<Ball> {
    let points = operands.iter().map(|x| x.as_point().map(Expr::from));
    let Some(points) = points.collect::<Option<Vec<Expr>>>() else { return Ok(Ball::unknown()) };
    enclose(&value.subs_all(&symbols.iter().cloned().zip(points).collect::<Vec<_>>())?)
}

struct Compiler {
    ops: Vec<Op>,
    constants: Vec<Constant>,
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
                self.constants.push(constant(value));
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
            Atom::Call(Func::Basic(function), x) if Named::Basic(*function).descriptor().method().is_none() => {
                Op::Call(*function, self.expr(&x[0])?)
            }
            Atom::Call(call, parts) if let Some((function, arguments)) = call.described(parts) => {
                self.special(*call, parts, function, &arguments)?
            }
            Atom::Call(Func::Atan2, pair) => return self.expr(&crate::expr::angle_by_cases(&pair[0], &pair[1])?),
            Atom::Call(Func::Piecewise { at_zero }, parts) => Op::Choose {
                registers: [self.expr(&parts[0])?, self.expr(&parts[1])?, self.expr(&parts[2])?],
                at_zero: *at_zero,
            },
            Atom::Call(function @ (Func::Min | Func::Max), pair) => self.extreme(*function == Func::Max, pair)?,
            Atom::Opaque { source, index, arguments } if source.is_function() && arguments.len() == 1 => {
                let (source, index) = (source.clone(), *index);
                Op::External(Arc::new(move |point| source.enclose_at(index, &point[0])), self.all(arguments)?)
            }
            Atom::Opaque { source, index, arguments }
                if source.enclose_over(*index, &vec![Ball::unknown(); arguments.len()]).is_some() =>
            {
                let (source, index) = (source.clone(), *index);
                Op::External(
                    Arc::new(move |point| source.enclose_over(index, point).unwrap_or(Ok(Ball::unknown()))),
                    self.all(arguments)?,
                )
            }
            Atom::Symbol(_) | Atom::Unknown { .. } => return Err(missing_value(atom)),
            _ => {
                let symbols: Vec<Symbol> = whole.symbols().into_iter().collect();
                let operands = self.all(&symbols.iter().map(Expr::from).collect::<Vec<_>>())?;
                let value = whole.clone();
                Op::External(Arc::new(move |operands| by_substitution(&value, &symbols, operands)), operands)
            }
        };
        let register = self.emit(op);
        self.known.insert(whole, register);
        Ok(register)
    }

    /// It is tabulated if it varies in one real quantity.
    fn special(&mut self, call: Func, parts: &[Expr], function: Named, arguments: &[Expr]) -> Result<Op> {
        let ((parameters, z), component) =
            (arguments.split_at(arguments.len() - 1), if let Func::Part(_, own) = call { Some(own) } else { None });
        let table = match component {
            _ if !parameters.iter().all(Expr::is_constant) => None,
            None => Some(special::tabulated(function, parameters, &z[0])?),
            Some(component) => special::along_line(function, component, parameters, &z[0])?,
        };
        match table {
            Some((table, operand)) => Ok(Op::Tabulated(table, self.expr(&operand)?)),
            None => special::untabulated(function, component, self.all(parts)?),
        }
    }

    /// `b + (d ± |d|) / 2` with `d = a - b`, which is exactly `b` where that wins. A constant is taken as `b`.
    fn extreme(&mut self, is_max: bool, pair: &[Expr]) -> Result<Op> {
        let [a, b] = if pair[0].is_constant() { [&pair[1], &pair[0]] } else { [&pair[0], &pair[1]] };
        let (difference, half) = (self.expr(&(a - b))?, self.expr(&Expr::ratio(1, 2))?);
        let size = self.emit(Op::Call(Elementary::Abs, difference));
        let twice = self.emit(if is_max { Op::Add(difference, size) } else { Op::Subtract(difference, size) });
        Ok(Op::Add(self.expr(b)?, self.emit(Op::Multiply(twice, half))))
    }

    fn all(&mut self, values: &[Expr]) -> Result<Vec<usize>> {
        values.iter().map(|value| self.expr(value)).collect()
    }
}

pub fn compile(outputs: &[Expr], inputs: &[Symbol]) -> Result<Arc<Program>> {
    let known = inputs.iter().enumerate().map(|(at, symbol)| (Expr::from(symbol), at)).collect();
    let mut compiler = Compiler { ops: (0..inputs.len()).map(Op::Input).collect(), constants: Vec::new(), known };
    let is_exact = !outputs.iter().any(|output| output.holds(Holds::Inexact));
    let outputs = compiler.all(outputs)?;
    Ok(Arc::new(Program { ops: compiler.ops, constants: compiler.constants, outputs, is_exact }))
}

pub fn sampler(outputs: &[Expr], inputs: &[Symbol], bits: u32) -> Result<Sampler> {
    Ok(Sampler::new(compile(outputs, inputs)?, bits))
}
