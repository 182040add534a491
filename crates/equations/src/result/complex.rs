//! A complex solution, as its two real parts.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::enclose;
use barycas_function::{Bindings, Function, Line, Range, Recipe, Warning, estimate};
use barycas_number::{Mag, Result};

struct ComplexSolution([Arc<dyn Function>; 2]);

/// Joins each two of `parts`.
pub(crate) fn joined(parts: &[Arc<dyn Function>]) -> Vec<Arc<dyn Function>> {
    parts.as_chunks().0.iter().map(|pair| Arc::new(ComplexSolution(pair.clone())) as Arc<dyn Function>).collect()
}

impl Function for ComplexSolution {
    fn ranges(&self) -> &[Range] {
        self.0[0].ranges()
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        Ok(Expr::complex(self.0[0].at(arguments)?, self.0[1].at(arguments)?))
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let [mut lines, imaginary] = [self.0[0].summary()?, self.0[1].summary()?];
        lines[1].insert(0, "Real part:".into());
        lines.insert(2, [&["Imaginary part:".into()], &imaginary[1][..]].concat());
        Ok(lines)
    }

    fn error(&self) -> Result<Expr> {
        let bound = |part: &Arc<dyn Function>| Ok::<_, barycas_number::Error>(Mag::of(enclose(&part.error()?)?.mid()));
        estimate(bound(&self.0[0])? + bound(&self.0[1])?)
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let own = self.0[0].steps()?.split_off(self.0[0].summary()?.len());
        Ok([self.summary()?, vec![vec!["The real and the imaginary part are solved for as a system.".into()]], own]
            .concat())
    }

    fn has_formula(&self) -> bool {
        self.0.iter().all(|part| part.has_formula())
    }

    fn is_exact(&self) -> bool {
        self.0.iter().all(|part| part.is_exact())
    }

    fn is_series(&self) -> bool {
        self.0[0].is_series()
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        Ok([self.0[0].warnings()?, self.0[1].warnings()?].concat())
    }

    fn call_it(&self, name: &str) {
        self.0.iter().zip(["re", "im"]).for_each(|(part, suffix)| part.call_it(&format!("{name}_{suffix}")));
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        Ok(self.0[0].recipe()?.zip(self.0[1].recipe()?).map(|pair| Recipe::Complex(Box::new(pair.into()))))
    }

    fn rebuilt(&self, bindings: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        let pair = self.0[0].rebuilt(bindings)?.zip(self.0[1].rebuilt(bindings)?);
        Ok(pair.map(|pair| Arc::new(ComplexSolution(pair.into())) as Arc<dyn Function>))
    }
}
