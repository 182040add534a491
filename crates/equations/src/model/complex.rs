//! Complex problems, and the real ones in the two parts of each unknown that they come to.

use barycas_algebra::{Atom, Expr, Symbol};
use barycas_number::Result;

use super::problem::Problem;

/// The real unknowns that stand for the two parts of a complex one.
pub fn part_names(unknown: &Symbol) -> [Symbol; 2] {
    ["re", "im"].map(|part| Symbol::internal(&format!("{unknown}_{part}")))
}

impl Problem {
    /// As [`Problem::new`], for `statements` that hold each of the `unknowns` through its [`part_names`].
    pub fn in_parts(
        statements: &[Expr],
        unknowns: Vec<Symbol>,
        x: Symbol,
        interval: Option<[Expr; 2]>,
        history: Option<Vec<Expr>>,
    ) -> Result<Problem> {
        let statements: Vec<Expr> =
            statements.iter().flat_map(Expr::parts).filter(|part| !part.is_literal_zero()).collect();
        let history = history.map(|history| history.iter().flat_map(Expr::parts).collect());
        Ok(Problem {
            is_in_parts: true,
            ..Problem::with_history(&statements, unknowns.iter().flat_map(part_names).collect(), x, interval, history)?
        })
    }

    /// Whether its unknowns are still whole, though they are complex.
    pub(crate) fn is_complex(&self) -> bool {
        self.statements().chain(self.history.iter().flatten()).any(Expr::is_complex)
    }

    /// With the two parts of each unknown, one after the other.
    pub(crate) fn split(&self) -> Result<Problem> {
        if self.is_in_parts {
            return Ok(self.clone());
        }
        let in_parts = |statement: &Expr| {
            statement.rewrite(&mut |atom| {
                let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
                let [re, im] = part_names(name).map(|name| Expr::unknown(&name, *order, argument.clone()));
                Ok(self.unknowns.contains(name).then(|| Expr::complex(re, im)))
            })
        };
        let (statements, range) = (self.statements().map(in_parts).collect::<Result<Vec<_>>>()?, self.range.clone());
        Problem::in_parts(
            &statements,
            self.unknowns.clone(),
            range.variable,
            Some([range.lower, range.upper]),
            self.history.clone(),
        )
    }
}
