//! The values of the parameters for which a closed form was not derived.

use std::collections::BTreeSet;

use barycas_algebra::numeric::{Feature, indicators};
use barycas_algebra::{Atom, Expr, Symbol};
use barycas_number::{Error, Result, control};

/// The steps that factoring one expression may take.
const FACTORING_STEPS: u64 = 100_000;

/// Expressions in the parameters alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exceptions {
    /// The equation has no unique solution where one of these vanishes.
    pub(super) singular: BTreeSet<Expr>,
    /// The derivation breaks down where one of these vanishes.
    pub(super) doubtful: BTreeSet<Expr>,
    /// The derivation takes roots or logarithms of these.
    pub(super) positive: BTreeSet<Expr>,
}

/// The factors of the numerator that can vanish.
fn vanishing_factors(value: &Expr) -> Result<Vec<Expr>> {
    let numerator = control::attempt(FACTORING_STEPS, || value.as_fraction())?.map_or(value.clone(), |parts| parts.0);
    let (common, rest) =
        if numerator.is_complex() { (&numerator * numerator.conjugate()).expand()? } else { numerator }
            .split_common_factor()?;
    let bases = common.factors().filter(|factor| factor.base != Atom::E).map(|factor| Expr::from(factor.base.clone()));
    let unsigned = |value: Expr| if value.starts_negative() { -value } else { value }.split_content().1;
    Ok(bases.chain([rest]).filter(|factor| !factor.is_constant()).map(unsigned).collect())
}

impl Exceptions {
    pub fn is_empty(&self) -> bool {
        self.singular.is_empty() && self.doubtful.is_empty() && self.positive.is_empty()
    }

    pub(super) fn add_determinant(&mut self, determinant: &Expr) -> Result<()> {
        self.singular.extend(vanishing_factors(determinant)?);
        Ok(())
    }

    pub(super) fn add_divisor(&mut self, divisor: &Expr) -> Result<()> {
        self.doubtful.extend(vanishing_factors(divisor)?);
        Ok(())
    }

    /// Notes the denominators and the radicands in `value` that do not hold `x`.
    pub(super) fn add_domain_of(&mut self, value: &Expr, x: &Symbol) -> Result<()> {
        for indicator in indicators(value)
            .iter()
            .filter(|indicator| indicator.kind == Feature::Pole && !indicator.value.depends_on(x))
        {
            self.add_divisor(&indicator.value)?;
        }
        value.walk(&mut |factor| {
            let base = Expr::from(factor.base.clone());
            let is_root = factor.exponent.as_rational().is_some_and(|exponent| !exponent.is_integer());
            self.positive.extend((is_root && !base.is_constant() && !base.depends_on(x)).then_some(base));
        });
        Ok(())
    }

    /// Whether the derivation stands with these values. What still holds a symbol is left to a later call.
    pub fn allow(&self, values: &[(Symbol, Expr)]) -> Result<bool> {
        for value in self.singular.iter().chain(&self.doubtful).chain(&self.positive) {
            let Some(there) = Error::tolerate(value.subs_all(values))? else { return Ok(false) };
            let sign = if there.is_constant() { Error::tolerate(there.sign())?.flatten() } else { continue };
            if sign.is_none_or(|sign| sign.is_eq() || (sign.is_lt() && self.positive.contains(value))) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
