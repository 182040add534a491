//! A function of one variable as a sum of simple functions with constant coefficients.

use std::collections::BTreeMap;

use barycas_number::Result;

use crate::{Atom, Expr, Symbol};

/// A function of the variable, and an equation's coefficients followed by its right side.
pub type MatchingRow = (Expr, Vec<Expr>);

/// What it takes of the `names` for the `residuals` to vanish, part by part; `None` unless that is linear.
pub fn matching_rows(residuals: &[Expr], names: &[Symbol], variable: &Symbol) -> Result<Option<Vec<MatchingRow>>> {
    let mut rows = Vec::new();
    for (function, coefficient) in
        residuals.iter().map(|own| own.independent_parts(variable)).collect::<Result<Vec<_>>>()?.concat()
    {
        let mut row = vec![Expr::zero(); names.len() + 1];
        for (name, entry) in coefficient.collect(|factor| names.iter().any(|name| factor.depends_on(name))) {
            match names.iter().position(|own| name.as_symbol() == Some(own)) {
                Some(column) => row[column] = entry.shortened()?,
                None if name.is_one() => row[names.len()] = -entry.shortened()?,
                None => return Ok(None),
            }
        }
        rows.extend((!row.iter().all(Expr::is_literal_zero)).then_some((function, row)));
    }
    if rows.is_empty() {
        rows.push((Expr::one(), vec![Expr::zero(); names.len() + 1]));
    }
    Ok(Some(rows))
}

impl Expr {
    /// Distinct products of factors that depend on `variable`, each with its coefficient. Products of waves
    /// become single waves, and what is constant in an exponent or an angle moves to the coefficient.
    pub fn parts_in(&self, variable: &Symbol) -> Result<Vec<(Expr, Expr)>> {
        let is_varying = |term: &crate::Term| term.factors.iter().any(|factor| factor.depends_on(variable));
        let mut parts: BTreeMap<Expr, Vec<Expr>> = BTreeMap::new();
        for (function, coefficient) in self.collect(|factor| factor.depends_on(variable)) {
            let single =
                function.hyperbolics_as_exponentials()?.linearise_waves(&|angle| angle.depends_on(variable))?;
            for term in single.split_angles(&is_varying)?.expand()?.terms() {
                let (mut own, mut fixed) = term.partition(|factor| factor.depends_on(variable));
                for factor in term
                    .factors
                    .iter()
                    .filter(|factor| factor.exponent.depends_on(variable) && !factor.base.depends_on(variable))
                {
                    let constant = Expr::from_terms(
                        factor.exponent.terms().iter().filter(|term| !is_varying(term)).cloned().collect(),
                    );
                    let base =
                        if factor.base == Atom::E { Expr::one().exp()? } else { Expr::from(factor.base.clone()) };
                    (own, fixed) = (own * base.pow(-&constant)?, fixed * base.pow(constant)?);
                }
                let content = own.as_term().map_or_else(|| 1.into(), |term| term.coefficient.clone());
                parts
                    .entry(own.scaled(&content.clone().recip()))
                    .or_default()
                    .push(fixed.scaled(&content).times(&coefficient)?);
            }
        }
        Ok(parts
            .into_iter()
            .map(|(function, parts)| (function, Expr::sum(parts)))
            .filter(|(_, sum)| !sum.is_literal_zero())
            .collect())
    }

    /// [`Self::parts_in`] after clearing the denominators that depend on `variable`, so that the parts are
    /// as a rule linearly independent.
    pub fn independent_parts(&self, variable: &Symbol) -> Result<Vec<(Expr, Expr)>> {
        self.expand_in(variable)?.without_denominators(&|base| base.depends_on(variable))?.parts_in(variable)
    }
}
