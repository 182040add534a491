//! A kink or a peak whose place depends on an integral of the unknown, as in `max(0, int(u(t), t = 0..x))`.

use barycas_algebra::numeric::{Feature, Indicator, indicators};
use barycas_algebra::{Atom, Expr, Integral, Symbol};
use barycas_number::Result;

use crate::model::{Problem, integrals, map_integrals};

impl Problem {
    /// With each such integral as a further unknown, so that the feature can be found like any other.
    pub(crate) fn with_switches_named(&self) -> Result<Problem> {
        let (x, mut problem) = (self.x(), self.clone());
        let is_switch = |own: &Indicator| {
            matches!(own.kind, Feature::Kink | Feature::Exponent) && own.value.symbols().iter().eq([x])
        };
        let mut named: Vec<_> = self
            .equations
            .iter()
            .flat_map(indicators)
            .filter(is_switch)
            .flat_map(|own| integrals(&own.value))
            .collect();
        named.sort();
        named.dedup();
        let name = |index: usize| Symbol::internal(&format!("integral{index}"));
        let unknown = |index: usize| Expr::unknown(&name(index), 0, x.into());
        for equation in problem.equations.iter_mut().filter(|_| !named.is_empty()) {
            *equation = map_integrals(equation, &mut |integral: &Integral| {
                Ok(named.iter().position(|own| **own == *integral).map(unknown))
            })?;
        }
        for (index, integral) in named.into_iter().enumerate() {
            problem.equations.push(unknown(index) - Expr::from(Atom::Integral(integral)));
            problem.unknowns.push(name(index));
        }
        Ok(problem)
    }
}
