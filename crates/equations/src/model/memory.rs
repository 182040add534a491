//! Whether a problem looks elsewhere than at `x` and `t`: delays, moving limits and nested integrals.

use barycas_algebra::{Expr, Integral};

use super::{Problem, each_unknown, integrals};

impl Problem {
    /// Whether it runs from the left end to `x` over the unknowns at `t` and at its mirror image, and at nothing else.
    pub(crate) fn is_convolution(&self, integral: &Integral) -> bool {
        let (t, mut is_mirrored, mut is_other) = (Expr::from(&integral.variable), false, false);
        let mirror = &self.range.lower + self.x() - &t;
        each_unknown(&integral.body, |_, _, argument| {
            is_mirrored |= *argument == mirror;
            is_other |= *argument != mirror && *argument != t;
        });
        is_mirrored
            && !is_other
            && integrals(&integral.body).is_empty()
            && integral.lower == self.range.lower
            && integral.upper.as_symbol() == Some(self.x())
    }

    /// Whether an unknown stands at a point that moves but is no variable, or an integral ends at one.
    pub(crate) fn has_deviation(&self) -> bool {
        let (x, mut found) = (self.x(), false);
        let variables: Vec<_> =
            self.statements().flat_map(integrals).map(|own| own.variable.clone()).chain([x.clone()]).collect();
        let moves =
            |point: &Expr| point.as_symbol().is_none() && variables.iter().any(|variable| point.depends_on(variable));
        self.statements().for_each(|statement| each_unknown(statement, |_, _, argument| found |= moves(argument)));
        found || self.statements().flat_map(integrals).any(|own| moves(&own.lower) || moves(&own.upper))
    }

    /// Whether it is beyond the solvers that know the unknown only at `x`, at `t` and at fixed points.
    pub(crate) fn has_memory(&self) -> bool {
        self.history.is_some()
            || self.has_deviation()
            || self.statements().flat_map(integrals).any(|own| !integrals(&own.body).is_empty())
    }
}
