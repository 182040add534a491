//! What the solvers return.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_function::{Function, Warning};

pub enum Outcome {
    /// One for each unknown.
    Solved(Vec<Arc<dyn Function>>),
    /// Every `particular + sum c_k homogeneous[k]` is a solution.
    Family { particular: Expr, homogeneous: Vec<Expr> },
}

#[derive(Default)]
pub struct Spectrum {
    /// Largest in size first, each as often as its multiplicity.
    pub values: Vec<Expr>,
    /// If asked for, one for each value, with unit norm and positive where it first leaves zero.
    pub functions: Vec<Arc<dyn Function>>,
    pub warnings: Vec<Warning>,
}
