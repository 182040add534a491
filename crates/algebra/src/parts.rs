//! A function of one variable as a sum of simple functions with constant coefficients.

use std::collections::BTreeMap;

use barycas_number::Result;

use crate::{Atom, Expr, Symbol};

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
