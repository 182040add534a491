//! A kink whose place depends on an integral of the unknown, as in `max(0, int(u(t), t = 0..x))`.

use barycas_algebra::numeric::{Feature, indicators};
use barycas_algebra::{Atom, Expr, Func, Symbol};
use barycas_number::{Elementary, Result};

use crate::model::{Problem, integrals};

impl Problem {
    /// With what each such kink switches on as a further unknown, whose zeros can then be found like any other's.
    pub(crate) fn with_switches_named(&self) -> Result<Problem> {
        let (x, mut problem) = (self.x(), self.clone());
        let is_wanted =
            |value: &Expr| value.depends_on(x) && !value.depends_on(&self.t) && !integrals(value).is_empty();
        let has_switch =
            |equation: &Expr| indicators(equation).iter().any(|own| own.kind == Feature::Kink && is_wanted(&own.value));
        let mut switches: Vec<Expr> = Vec::new();
        let name = |index: usize| Symbol::internal(&format!("switch{index}"));
        for equation in problem.equations.iter_mut().filter(|equation| has_switch(equation)) {
            *equation = equation.kinks_as_bars()?.rewrite(&mut |atom: &Atom| match atom {
                Atom::Call(function @ Func::Basic(Elementary::Abs | Elementary::Sign), inner)
                    if is_wanted(&inner[0]) =>
                {
                    let index = switches.iter().position(|known| *known == inner[0]).unwrap_or(switches.len());
                    switches.extend((index == switches.len()).then(|| inner[0].clone()));
                    Expr::call(*function, vec![Expr::unknown(&name(index), 0, x.into())]).map(Some)
                }
                _ => Ok(None),
            })?;
        }
        for (index, switch) in switches.into_iter().enumerate() {
            problem.equations.push(Expr::unknown(&name(index), 0, x.into()) - switch);
            problem.unknowns.push(name(index));
        }
        Ok(problem)
    }
}
