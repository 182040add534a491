//! A formula as a list of operations.

use std::sync::Arc;

use super::constant::Constant;
use super::table::Tabulated;
use crate::{Ball, Elementary, Result};

/// Rough costs, in multiplications.
const DIVISION_COST: f64 = 3.0;
const FUNCTION_COST: f64 = 30.0;
const EXTERNAL_COST: f64 = 5000.0;

/// A function that goes through balls, one value at a time.
pub type External = Arc<dyn Fn(&[Ball]) -> Result<Ball> + Send + Sync>;

/// An operation on earlier registers. Its own position is the register that it fills.
#[derive(Clone)]
pub enum Op {
    Input(usize),
    Constant(usize),
    Add(usize, usize),
    Subtract(usize, usize),
    Multiply(usize, usize),
    Divide(usize, usize),
    WholePower(usize, i64),
    Power(usize, usize),
    Call(Elementary, usize),
    Tabulated(Arc<Tabulated>, usize),
    /// The second register where the first is positive, or with `at_zero` not negative, and otherwise the third.
    Choose {
        registers: [usize; 3],
        at_zero: bool,
    },
    External(External, Vec<usize>),
}

pub struct Program {
    pub ops: Vec<Op>,
    pub constants: Vec<Constant>,
    /// Registers.
    pub outputs: Vec<usize>,
    /// Whether more precision gives narrower balls without end.
    pub is_exact: bool,
}

impl Program {
    /// The rough cost of one evaluation, in multiplications.
    pub fn cost(&self) -> f64 {
        let cost = |op: &Op| match op {
            Op::Input(_) | Op::Constant(_) => 0.0,
            Op::Call(Elementary::Abs | Elementary::Sqrt, _) | Op::Divide(..) => DIVISION_COST,
            Op::Call(..) | Op::Power(..) | Op::Tabulated(..) => FUNCTION_COST,
            Op::External(..) => EXTERNAL_COST,
            _ => 1.0,
        };
        self.ops.iter().map(cost).sum()
    }
}
