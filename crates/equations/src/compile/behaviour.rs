//! How a function behaves as a distance goes to zero.

use barycas_algebra::numeric::indicators;
use barycas_algebra::{Expr, Series, Symbol};
use barycas_number::{Error, Result, control};

const SERIES_STEPS: u64 = 100_000;
/// A series goes this far beyond its first term. Later terms are smooth enough for any map that suits the earlier.
const SERIES_DEPTH: f64 = 2.0;
const SERIES_TERMS: usize = 6;
/// A first term up to this exponent needs no second, deeper series.
const LOW_EXPONENT: f64 = 0.5;
const HIGHEST_EXPONENT: f64 = 12.0;
/// What stands for the exponent of a function that is flatter than its series shows.
const FLAT: i32 = 3;
/// Roughness of an unknown kind gets the map of a logarithm at this exponent. That map assumes no particular powers,
/// so it costs nodes but cannot mislead: the panels' tails still decide.
pub(super) const UNKNOWN_ROUGHNESS: f64 = 0.5;

/// Of a power of the distance.
#[derive(Clone, Debug)]
pub(crate) struct Exponent {
    pub exact: Expr,
    pub value: f64,
}

impl Exponent {
    pub(super) fn ratio(numerator: i64, denominator: u64) -> Exponent {
        Exponent { exact: Expr::ratio(numerator, denominator), value: numerator as f64 / denominator as f64 }
    }

    pub(super) fn whole(value: i32) -> Exponent {
        Exponent::ratio(value.into(), 1)
    }

    pub(super) fn plus(&self, other: &Exponent) -> Exponent {
        Exponent { exact: &self.exact + &other.exact, value: self.value + other.value }
    }

    pub(super) fn negated(&self) -> Exponent {
        Exponent { exact: -&self.exact, value: -self.value }
    }

    pub(super) fn halved(&self) -> Exponent {
        Exponent { exact: &self.exact * Expr::ratio(1, 2), value: self.value / 2.0 }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.exact.as_integer().is_some()
    }
}

/// A sum of powers, perhaps with logarithms.
#[derive(Clone, Debug)]
pub(crate) struct Behaviour {
    /// The first few, rising. Never empty.
    pub exponents: Vec<Exponent>,
    /// The lowest exponent that comes with a logarithm, or with something unknown.
    pub logarithm: Option<f64>,
    /// Whether a series has shown it. Otherwise it serves to choose a map, but not to give a verdict.
    pub is_known: bool,
}

impl Behaviour {
    pub fn smooth() -> Behaviour {
        Behaviour { exponents: vec![Exponent::whole(0)], logarithm: None, is_known: true }
    }

    /// Of a function of `distance` alone.
    pub fn of(value: &Expr, distance: &Symbol) -> Result<Behaviour> {
        let beyond = |exponent: f64| Series::of(value, distance, exponent + SERIES_DEPTH, SERIES_TERMS);
        let expansion = control::with_budget(SERIES_STEPS, || {
            let first = beyond(LOW_EXPONENT)?;
            match first.terms.first() {
                Some(lead) if lead.rank > LOW_EXPONENT => beyond(lead.rank.min(HIGHEST_EXPONENT)),
                _ => Ok(first),
            }
        });
        let Some(series) = Error::tolerate(expansion)? else {
            return Ok(Behaviour { logarithm: Some(UNKNOWN_ROUGHNESS), is_known: false, ..Behaviour::smooth() });
        };
        let logarithm =
            series.terms.iter().find(|term| term.coefficient.depends_on(&Series::logarithm())).map(|term| term.rank);
        let mut exponents: Vec<_> =
            series.terms.into_iter().map(|term| Exponent { exact: term.exponent, value: term.rank }).collect();
        let is_known = !exponents.is_empty();
        exponents.extend((!is_known).then(|| Exponent::whole(FLAT)));
        Ok(Behaviour { exponents, logarithm, is_known })
    }

    /// [`Self::of`], without a series where no indicator vanishes. A smooth function then counts as having exponent zero.
    pub fn of_rough(value: &Expr, distance: &Symbol) -> Result<Behaviour> {
        for indicator in indicators(value).iter().filter(|indicator| indicator.kind.is_rough()) {
            if vanishes_at_zero(&indicator.value, distance)? {
                return Behaviour::of(value, distance);
            }
        }
        Ok(Behaviour::smooth())
    }

    pub fn leading(&self) -> &Exponent {
        &self.exponents[0]
    }

    /// Whether it is one power times a smooth function.
    pub fn is_pure(&self) -> bool {
        let is_whole_step = |exponent: &Exponent| (&exponent.exact - &self.leading().exact).as_integer().is_some();
        self.logarithm.is_none() && self.exponents.iter().all(is_whole_step)
    }

    pub fn is_smooth(&self) -> bool {
        self.is_pure() && self.leading().exact.as_usize().is_some()
    }

    pub fn is_integrable(&self) -> Result<bool> {
        Ok((&self.leading().exact + 1).sign()?.is_some_and(|sign| sign.is_gt()))
    }

    pub fn is_unbounded(&self) -> bool {
        self.leading().value < 0.0 || self.logarithm == Some(0.0)
    }
}

/// Whether an indicator that depends on `distance` is zero, or undefined, where that is zero.
pub(super) fn vanishes_at_zero(indicator: &Expr, distance: &Symbol) -> Result<bool> {
    Ok(indicator.depends_on(distance) && indicator.vanishes_at(&[(distance.clone(), Expr::zero())])?)
}
