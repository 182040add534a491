//! What a route is given, and what it gives back.

use barycas_algebra::Expr;
use barycas_function::Line;
use barycas_number::Result;

use super::exceptions::Exceptions;
use crate::model::{Linear, Problem};

/// How much symbolic work to allow. It is counted in steps, so results do not depend on the machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Quick,
    Full,
}

impl Effort {
    /// For a guess, which may well fail.
    pub fn for_guessing(self) -> u64 {
        if self == Effort::Quick { 6_000 } else { 1_000_000 }
    }

    /// Once the equation's class is known to have a closed form.
    pub fn for_finishing(self) -> u64 {
        if self == Effort::Quick { 300_000 } else { 20_000_000 }
    }
}

/// What a route proposes.
pub(super) struct Proposal {
    /// `None` if the route shows that there is no solution.
    pub particular: Option<Expr>,
    pub homogeneous: Vec<Expr>,
    /// Whether the route would have found every solution.
    pub is_complete: bool,
    pub exceptions: Exceptions,
    pub method: &'static str,
    pub steps: Vec<Line>,
}

impl Proposal {
    pub fn unique(solution: Expr, method: &'static str, steps: Vec<Line>) -> Proposal {
        Proposal {
            particular: Some(solution),
            homogeneous: Vec::new(),
            is_complete: true,
            exceptions: Exceptions::default(),
            method,
            steps,
        }
    }
}

/// The equation and conditions of a linear problem.
pub(super) struct Equation<'a> {
    pub problem: &'a Problem,
    pub linear: Linear,
    pub conditions: Vec<Linear>,
    pub effort: Effort,
}

impl Equation<'_> {
    /// `None` unless the problem is linear, in one unknown.
    pub fn of(problem: &Problem, effort: Effort) -> Result<Option<Equation<'_>>> {
        let conditions =
            problem.conditions.iter().map(|own| problem.linear(own)).collect::<Result<Option<Vec<_>>>>()?;
        Ok(problem.linear_equation()?.zip(conditions).map(|(linear, conditions)| Equation {
            problem,
            linear,
            conditions,
            effort,
        }))
    }
}
