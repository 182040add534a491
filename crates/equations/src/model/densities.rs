//! An integrand as kernels times densities. The normal form joins `exp(-(x-t)^2) exp(-u(t))` in one exponential, which
//! is parted again here.

use barycas_algebra::numeric::{Feature, Indicator, indicators};
use barycas_algebra::{Atom, Expr, Holds};
use barycas_number::Result;

use super::problem::{Problem, by_unknown_factors};

impl Problem {
    /// The terms of an exponent that belong to a kernel, where without them it belongs to a density.
    fn kernel_part(&self, exponent: &Expr) -> Expr {
        let is_kernel =
            |term: &Expr| !term.holds(Holds::Unknown) && term.depends_on(self.x()) && term.depends_on(&self.t);
        let part = Expr::sum(exponent.terms().iter().cloned().map(Expr::from).filter(is_kernel));
        let rest = exponent - &part;
        if rest.holds(Holds::Unknown) && !rest.depends_on(self.x()) { part } else { Expr::zero() }
    }

    /// Pairs of a density and its kernel.
    pub(crate) fn by_densities(&self, body: &Expr) -> Result<Vec<(Expr, Expr)>> {
        let parted = |(density, kernel): (Expr, Expr)| {
            let power = density.as_term().and_then(|term| term.factors.iter().find(|own| own.base == Atom::E));
            let part = power.map_or_else(Expr::zero, |own| self.kernel_part(&own.exponent));
            Ok((density * (-&part).exp()?, kernel * part.exp()?))
        };
        by_unknown_factors(body)?.into_iter().map(parted).collect()
    }

    /// The indicators of `value`, where an exponential that is parted has that of its density.
    pub(crate) fn parted_indicators(&self, value: &Expr) -> Vec<Indicator> {
        let mut parted = Vec::new();
        for integral in super::integrals(value) {
            let factors = integral.body.terms().iter().flat_map(|term| &term.factors);
            parted.extend(factors.filter(|own| own.base == Atom::E).map(|own| own.exponent.clone()));
        }
        let of_density = |own: Indicator| match own.kind == Feature::Exponent && parted.contains(&own.value) {
            true => Indicator { value: &own.value - self.kernel_part(&own.value), ..own },
            false => own,
        };
        indicators(value).into_iter().map(of_density).collect()
    }
}
