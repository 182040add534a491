//! A solution that is a known offset plus a known weight times a numerical function.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_function::{Function, Line, Part, Range, Recipe, Warning, describe, estimate, sample};
use barycas_number::{Mag, Result, error};

pub(crate) struct Dressed {
    pub range: Range,
    /// It gives the numbers for generated code.
    pub inner: Arc<dyn Function>,
    /// The numerical function, as a formula that holds on the whole range.
    pub regular: Expr,
    pub offset: Expr,
    pub weight: Expr,
    /// Of the numerical function.
    pub error: Mag,
    /// Where the inner function is used.
    pub span: Range,
    pub recognised: String,
    /// A sentence on the method, without its error.
    pub method: String,
    pub steps: Vec<Line>,
    pub warnings: Vec<Warning>,
}

impl Dressed {
    pub fn formula(&self) -> Expr {
        &self.offset + &self.weight * &self.regular
    }
}

impl Function for Dressed {
    fn ranges(&self) -> &[Range] {
        std::slice::from_ref(&self.range)
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        let (x, point) = (&self.range.variable, &arguments[0]);
        self.range.check_contains(point)?;
        let value = |formula: &Expr| {
            let unbounded = || error!(Undefined, "the solution is unbounded at {x} = {}", describe(point); "move the point off the singularity");
            sample(formula, x, point, &self.range.sides_of(point))?.ok_or_else(unbounded)
        };
        Ok(value(&self.offset)? + value(&self.weight)? * value(&self.regular)?)
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let mut method: Line = vec![format!("{}, with estimated error {}", self.method, self.error).into()];
        match self.weight.is_one() {
            true => method[0] = format!("{}, with estimated error {}.", self.method, self.error).into(),
            false => method.extend(["times".into(), Part::Formula(self.weight.clone()), ".".into()]),
        }
        Ok(vec![vec![self.recognised.clone().into()], method])
    }

    fn error(&self) -> Result<Expr> {
        estimate(self.error)
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let offset = (!self.offset.is_literal_zero())
            .then(|| vec!["Taken out of the solution:".into(), Part::Formula(self.offset.clone())]);
        Ok(self.summary()?.into_iter().chain(offset).chain(self.steps.iter().cloned()).collect())
    }

    fn has_formula(&self) -> bool {
        false
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        Ok(self.warnings.clone())
    }

    fn call_it(&self, name: &str) {
        let is_bare = self.weight.is_one() && self.offset.is_literal_zero();
        self.inner.call_it(&if is_bare { name.into() } else { format!("{name}_regular") });
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        let dressed = |inner| Recipe::Dressed {
            inner: Box::new(inner),
            span: self.span.clone(),
            offset: self.offset.clone(),
            weight: self.weight.clone(),
        };
        Ok(self.inner.recipe()?.map(dressed))
    }
}
