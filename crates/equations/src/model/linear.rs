//! A linear equation in one unknown, term by term.

use barycas_algebra::{Atom, Expr, Holds};
use barycas_number::Result;

use super::problem::{Problem, by_unknown_factors};

/// `int kernel(x, t) u^(order)(t) dt` between its limits.
#[derive(Clone, Debug)]
pub(crate) struct IntegralTerm {
    pub kernel: Expr,
    pub order: usize,
    pub lower: Expr,
    pub upper: Expr,
}

/// `coefficient u^(order)(at)` for a fixed point.
#[derive(Clone, Debug)]
pub(crate) struct PointTerm {
    pub coefficient: Expr,
    pub order: usize,
    pub at: Expr,
}

/// `sum_k coefficients[k] u^(k)(x) + integrals + points = data`.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    /// Empty for an equation of the first kind.
    pub coefficients: Vec<Expr>,
    pub integrals: Vec<IntegralTerm>,
    pub points: Vec<PointTerm>,
    pub data: Expr,
}

impl Problem {
    /// `None` if `statement` is not linear, or if there are several unknowns.
    pub(crate) fn linear(&self, statement: &Expr) -> Result<Option<Linear>> {
        let mut linear =
            Linear { coefficients: Vec::new(), integrals: Vec::new(), points: Vec::new(), data: Expr::zero() };
        if self.unknowns.len() != 1 || self.has_memory() {
            return Ok(None);
        }
        for (part, coefficient) in by_unknown_factors(statement)? {
            match part.as_atom() {
                None if part.is_one() => linear.data = -coefficient,
                Some(Atom::Unknown { order, argument, .. }) if argument.depends_on(self.x()) => {
                    linear.add_local(*order, coefficient)
                }
                Some(Atom::Unknown { order, argument, .. }) => {
                    linear.points.push(PointTerm { coefficient, order: *order, at: argument.clone() })
                }
                Some(Atom::Integral(integral)) => {
                    let (lower, upper) = (integral.lower.clone(), integral.upper.clone());
                    for (density, kernel) in by_unknown_factors(&integral.body)? {
                        let Some(Atom::Unknown { order, argument, .. }) = density.as_atom() else { return Ok(None) };
                        if argument.as_symbol() == Some(&self.t) {
                            linear.add_integral(IntegralTerm {
                                kernel: kernel * &coefficient,
                                order: *order,
                                lower: lower.clone(),
                                upper: upper.clone(),
                            });
                        } else if argument.as_symbol() == Some(self.x()) {
                            linear.add_local(
                                *order,
                                self.domain().integrate(&kernel, &self.t, &lower, &upper)? * &coefficient,
                            );
                        } else {
                            return Ok(None);
                        }
                    }
                }
                _ => return Ok(None),
            }
        }
        Ok((!linear.data.holds(Holds::Unknown)).then_some(linear))
    }

    /// The only equation, if it is linear.
    pub(crate) fn linear_equation(&self) -> Result<Option<Linear>> {
        self.equations.first().map_or(Ok(None), |equation| self.linear(equation))
    }

    /// Whether a term integrates from the left end to the free variable.
    pub(crate) fn is_volterra(&self, term: &IntegralTerm) -> bool {
        term.lower == self.range.lower && term.upper.as_symbol() == Some(self.x())
    }

    pub(crate) fn spans_interval(&self, term: &IntegralTerm) -> bool {
        term.lower == self.range.lower && term.upper == self.range.upper
    }
}

impl Linear {
    fn add_local(&mut self, order: usize, coefficient: Expr) {
        self.coefficients.resize(self.coefficients.len().max(order + 1), Expr::zero());
        self.coefficients[order] = &self.coefficients[order] + coefficient;
    }

    /// Joins terms that differ only in their kernels.
    pub fn add_integral(&mut self, term: IntegralTerm) {
        let is_like = |other: &&mut IntegralTerm| {
            (other.order, &other.lower, &other.upper) == (term.order, &term.lower, &term.upper)
        };
        match self.integrals.iter_mut().find(is_like) {
            Some(other) => other.kernel = &other.kernel + term.kernel,
            None => self.integrals.push(term),
        }
    }

    /// The only integral term, if it holds the unknown itself and no point term stands beside it.
    pub fn lone_integral(&self) -> Option<&IntegralTerm> {
        self.integrals.first().filter(|term| term.order == 0 && self.integrals.len() == 1 && self.points.is_empty())
    }
}
