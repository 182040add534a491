//! Kernels with a pole on the diagonal: Cauchy's, and Hadamard's of the second order.

use barycas_algebra::{Atom, Expr, Holds, Integral, Sense, Series, Symbol};
use barycas_number::{Error, Result, control};

use super::{Problem, by_unknown_factors, integrals, map_integrals};

const SERIES_STEPS: u64 = 100_000;

/// A kernel goes like `strength / (t - x)^order`.
#[derive(Clone, Debug)]
pub(crate) struct Pole {
    pub order: usize,
    pub strength: Expr,
}

impl Problem {
    /// `None` unless the kernel has the same pole from both sides.
    pub(crate) fn pole_of(&self, kernel: &Expr) -> Result<Option<Pole>> {
        if !self.is_rough_on_diagonal(kernel)? {
            return Ok(None);
        }
        let gap = Symbol::internal("gap");
        let leading = |side: i32| {
            let near = kernel.subs(&self.t, Expr::from(self.x()) + Expr::from(&gap) * side)?;
            let series = Series::of(&self.domain().with_positive((&gap).into()).refine(&near)?, &gap, -1.0, 1)?;
            let first = series.terms.into_iter().next().filter(|own| !own.coefficient.depends_on(&Series::logarithm()));
            Ok::<_, Error>(
                first.and_then(|own| Some(((-own.exponent).as_usize().filter(|order| *order > 0)?, own.coefficient))),
            )
        };
        let Some((order, strength)) = control::attempt(SERIES_STEPS, || leading(1))?.flatten() else { return Ok(None) };
        let Some((_, mirrored)) =
            control::attempt(SERIES_STEPS, || leading(-1))?.flatten().filter(|own| own.0 == order)
        else {
            return Ok(None);
        };
        Ok((&strength - mirrored * if order % 2 == 0 { 1 } else { -1 }).vanishes()?.then_some(Pole { order, strength }))
    }

    /// Whether some integral of the unknown is a principal value or a finite part.
    pub(crate) fn has_pole(&self) -> bool {
        self.statements().flat_map(integrals).any(|integral| integral.body.holds(Holds::Marker))
    }

    /// With markers on just the integrals that need them, and whether a plain one was read as a principal value.
    pub fn with_poles_read(mut self) -> Result<(Problem, bool)> {
        let (mut is_read, plain) = (false, self.clone());
        let mut read = |integral: &Integral| {
            let (body, sense) = integral.body.without_markers(&plain.t)?;
            let is_moving = integral.lower.depends_on(plain.x()) || integral.upper.depends_on(plain.x());
            if !body.holds(Holds::Unknown) || (sense.is_none() && is_moving) {
                return Ok(None);
            }
            let mut order = 0;
            for (density, kernel) in by_unknown_factors(&body)? {
                let is_at_source = density.any_factor(
                    |factor| matches!(&factor.base, Atom::Unknown { argument, .. } if argument.depends_on(&plain.t)),
                );
                order = order.max(
                    plain.pole_of(&kernel)?.filter(|_| is_at_source || sense.is_some()).map_or(0, |pole| pole.order),
                );
            }
            is_read |= order == 1 && sense.is_none();
            let marker = match (order, sense) {
                (1, _) => Expr::marker(Sense::PrincipalValue, &plain.t),
                (_, None) => return Ok(None),
                (2.., Some(Sense::FinitePart)) => Expr::marker(Sense::FinitePart, &plain.t),
                // A pole at a fixed point, or a power that is not whole.
                (0, Some(_))
                    if body.any_factor(|factor| {
                        factor.depends_on(&plain.t)
                            && (&factor.exponent + 1).cheap_sign().is_some_and(|sign| sign.is_le())
                            && plain
                                .domain()
                                .with_range(&plain.t, &integral.lower, &integral.upper)
                                .sign(&factor.base.clone().into())
                                .is_ok_and(|sign| {
                                    sign.is_none() || plain.is_rough_on_diagonal(&factor.into()) == Ok(true)
                                })
                    }) =>
                {
                    return Ok(None);
                }
                _ => Expr::one(),
            };
            Expr::integral(body * marker, &plain.t, integral.lower.clone(), integral.upper.clone()).map(Some)
        };
        for statement in self.equations.iter_mut().chain(&mut self.conditions) {
            *statement = map_integrals(statement, &mut read)?;
        }
        Ok((self, is_read))
    }
}
