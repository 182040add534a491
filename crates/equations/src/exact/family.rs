//! A closed form in parameters, as a value that remembers its equation.
//!
//! The formula was derived for general values. At the others it may be undefined though a solution exists, or be
//! defined though the solution is not unique. There the equation is solved afresh.

use std::sync::Arc;

use barycas_algebra::numeric::enclose;
use barycas_algebra::{Component, Expr, Opaque, Source, Symbol};
use barycas_function::{Bindings, Function, Memo, bind, sample};
use barycas_number::{Ball, Code, Result, error};

use super::exceptions::Exceptions;
use crate::formula::Members;
use crate::model::Problem;

/// Solves a problem by whatever method serves, for each unknown.
pub(crate) type Solver = fn(&Problem) -> Result<Vec<Arc<dyn Function>>>;

struct Family {
    problem: Problem,
    unknown: usize,
    parameters: Vec<Symbol>,
    formula: Expr,
    exceptions: Exceptions,
    solver: Solver,
    /// The part of the solution that its values are.
    component: Component,
    special: Memo<Vec<(Symbol, Expr)>, Arc<dyn Function>>,
}

pub(super) fn members(
    problem: &Problem,
    unknown: usize,
    formula: &Expr,
    exceptions: Exceptions,
    solver: Solver,
) -> Arc<dyn Members> {
    let family = |component: Component| {
        let (problem, parameters, formula) =
            (problem.clone(), problem.parameters().into_iter().collect(), formula.clone());
        Arc::new(Family {
            problem,
            unknown,
            parameters,
            formula,
            exceptions: exceptions.clone(),
            solver,
            component,
            special: Memo::default(),
        })
    };
    let (real, imaginary) =
        (family(Component::Real), problem.is_complex().then(|| Source::new(family(Component::Imaginary))));
    Arc::new(Handle { source: Source::new(real.clone()), imaginary, family: real })
}

struct Handle {
    family: Arc<Family>,
    source: Source,
    imaginary: Option<Source>,
}

impl Members for Handle {
    fn at(&self, point: &Expr, values: &Bindings) -> Result<Expr> {
        let parameters = self.family.parameters.iter().map(|symbol| Expr::from(symbol).subs_all(values));
        let arguments = std::iter::once(Ok(point.clone())).chain(parameters).collect::<Result<Vec<_>>>()?;
        let imaginary =
            self.imaginary.as_ref().map_or(Ok(Expr::zero()), |source| source.applied(0, arguments.clone()))?;
        Ok(Expr::complex(self.source.applied(0, arguments)?, imaginary))
    }

    fn special(&self, values: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        self.family.special(values)
    }
}

impl Family {
    fn special(&self, values: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        let is_defined = || !self.formula.subs_all(values).is_err_and(|cause| cause.code == Code::Undefined);
        if self.exceptions.allow(values)? && is_defined() {
            return Ok(None);
        }
        let solve = || Ok((values.to_vec(), (self.solver)(&self.problem.subs_all(values)?)?.swap_remove(self.unknown)));
        Ok(Some(Arc::clone(&*self.special.get_or(|known| known == values, solve)?)))
    }
}

impl Opaque for Family {
    fn name(&self) -> String {
        self.problem.unknowns[self.unknown].name().into()
    }

    fn is_function(&self) -> bool {
        true
    }

    fn is_family(&self) -> bool {
        true
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        self.closed_form(order, arguments)?.map_or(Ok(Ball::unknown()), |value| enclose(&value))
    }

    fn closed_form(&self, order: usize, arguments: &[Expr]) -> Result<Option<Expr>> {
        let (range, point, values) = (&self.problem.range, &arguments[0], bind(&self.parameters, &arguments[1..]));
        // A value may hold the free variable, which is then not the solution's own.
        let place = Symbol::internal("place");
        let formula = match self.special(&values)? {
            Some(solution) => solution.at(&[Expr::from(&place)])?,
            None => self.formula.subs(&range.variable, &place)?.subs_all(&values)?,
        };
        let value = sample(&formula.diff_n(&place, order)?, &place, point, &range.subs_all(&values)?.sides_of(point))?;
        value.map(|value| Some(self.component.of_expr(&value))).ok_or_else(
            || error!(Undefined, "the solution has no value at this point"; "move the point off the singularity"),
        )
    }
}
