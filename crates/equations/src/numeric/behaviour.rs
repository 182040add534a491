//! How a function behaves as a distance goes to zero.

use barycas_algebra::numeric::{GuardKind, guards};
use barycas_algebra::{Expr, Series, Symbol};
use barycas_number::{Error, Result, control};

/// A sum of powers, perhaps with logarithms.
#[derive(Clone, Debug)]
pub(crate) struct Behaviour {
    /// The first few, rising, each with its value. Never empty.
    pub exponents: Vec<(Expr, f64)>,
    /// The lowest exponent that comes with a logarithm, or with something unknown.
    pub logarithm: Option<f64>,
}

impl Behaviour {
    pub fn smooth() -> Behaviour {
        Behaviour { exponents: vec![(Expr::zero(), 0.0)], logarithm: None }
    }

    /// Of a function of `distance` alone.
    pub fn of(value: &Expr, distance: &Symbol) -> Result<Behaviour> {
        let expansion = control::with_budget(100_000, || {
            let first = Series::of(value, distance, 2.5, 6)?;
            match first.terms.first() {
                Some(lead) if lead.rank > 0.5 => Series::of(value, distance, lead.rank.min(12.0) + 2.0, 6),
                _ => Ok(first),
            }
        });
        let Some(series) = Error::tolerate(expansion)? else {
            return Ok(Behaviour { logarithm: Some(0.5), ..Behaviour::smooth() });
        };
        let logarithm =
            series.terms.iter().find(|term| term.coefficient.depends_on(&Series::logarithm())).map(|term| term.rank);
        let exponents: Vec<_> = series.terms.into_iter().map(|term| (term.exponent, term.rank)).collect();
        Ok(if exponents.is_empty() {
            Behaviour { exponents: vec![(Expr::from(3), 3.0)], logarithm }
        } else {
            Behaviour { exponents, logarithm }
        })
    }

    /// [`Self::of`], without a series where no guard vanishes. A smooth function then counts as having exponent zero.
    pub fn of_rough(value: &Expr, distance: &Symbol) -> Result<Behaviour> {
        for guard in guards(value).iter().filter(|guard| matches!(guard.kind, GuardKind::Pole | GuardKind::Kink)) {
            if vanishes_at_zero(&guard.value, distance)? {
                return Behaviour::of(value, distance);
            }
        }
        Ok(Behaviour::smooth())
    }

    pub fn leading(&self) -> &(Expr, f64) {
        &self.exponents[0]
    }

    /// Whether it is one power times a smooth function.
    pub fn is_pure(&self) -> bool {
        self.logarithm.is_none()
            && self.exponents.iter().all(|(exponent, _)| (exponent - &self.leading().0).as_integer().is_some())
    }

    pub fn is_smooth(&self) -> bool {
        self.is_pure() && self.leading().0.as_usize().is_some()
    }

    pub fn is_integrable(&self) -> Result<bool> {
        Ok((&self.leading().0 + 1).sign()?.is_some_and(|sign| sign.is_gt()))
    }

    pub fn is_unbounded(&self) -> bool {
        self.leading().1 < 0.0 || self.logarithm == Some(0.0)
    }
}

/// Whether a guard that depends on `distance` is zero, or undefined, where that is zero.
pub(crate) fn vanishes_at_zero(guard: &Expr, distance: &Symbol) -> Result<bool> {
    Ok(guard.depends_on(distance) && guard.vanishes_at(&[(distance.clone(), Expr::zero())])?)
}
