//! Delays, moving limits and nested integrals, brought to the forms that the solver takes.
//!
//! In the end an unknown stands at `t` under an integral, and at any function of `x` within the interval outside one.
//! Only a convolution from the left end may hold it at both `t` and `x - t`.

use barycas_algebra::{Atom, Expr, Func, Holds, Integral, Symbol};
use barycas_function::describe;
use barycas_number::{Result, error, fail};

use crate::model::{Problem, by_unknown_factors, each_unknown, map_integrals};

const MOST_AUXILIARIES: usize = 24;

impl Problem {
    /// A further unknown that equals `value`, a function of `x`.
    pub(super) fn auxiliary(&mut self, value: Expr) -> Result<Symbol> {
        let defined = |name: &Symbol| Expr::unknown(name, 0, self.x().into()) - &value;
        if let Some(name) = self.unknowns.iter().find(|name| self.equations.contains(&defined(name))) {
            return Ok(name.clone());
        }
        if self.unknowns.len() > MOST_AUXILIARIES {
            fail!(Limit, "the equations hold more than {MOST_AUXILIARIES} inner integrals and shifted unknowns");
        }
        let name = Symbol::internal(&format!("auxiliary{}", self.unknowns.len()));
        let equation = self.normalised(&defined(&name))?;
        self.equations.push(equation);
        self.unknowns.push(name.clone());
        Ok(name)
    }

    /// The body with its inner integrals and its shifted unknowns as unknowns at `t`.
    fn with_plain_body(&mut self, integral: &Integral) -> Result<Option<Expr>> {
        if !integral.body.holds(Holds::Unknown) || self.is_convolution(integral) {
            return Ok(None);
        }
        let (x, t) = (self.x().clone(), integral.variable.clone());
        let mut named = |value: Expr| match (value.depends_on(&x), value.depends_on(&t)) {
            (true, true) => Err(
                error!(Unsupported, "under an integral, the unknown stands at a point, or in another integral, that depends on both {x} and {t}"; "only a product such as u({t}) u({x}-{t}) from the left end is supported"),
            ),
            (_, true) => Ok(Some(Expr::unknown(&self.auxiliary(value.subs(&t, &x)?)?, 0, (&t).into()))),
            _ => Ok(Some(Expr::unknown(&self.auxiliary(value)?, 0, (&x).into()))),
        };
        let flat = map_integrals(&integral.body, &mut |inner| {
            let mut sum = Expr::zero();
            // What depends on x alone need not stay inside.
            for (own, factor) in inner
                .body
                .distribute()?
                .collect(|factor| factor.holds(Holds::Unknown) || factor.depends_on(&inner.variable))
                .into_iter()
                .filter(|_| inner.body.holds(Holds::Unknown))
            {
                let part = Expr::integral(own, &inner.variable, inner.lower.clone(), inner.upper.clone())?;
                sum = sum
                    + factor * if part.holds(Holds::Unknown) { named(part)?.unwrap_or_else(Expr::zero) } else { part };
            }
            Ok(inner.body.holds(Holds::Unknown).then_some(sum))
        })?;
        let body = flat.rewrite(&mut |atom| match atom {
            Atom::Unknown { argument, .. } if argument.as_symbol().is_none() && !argument.is_constant() => {
                named(atom.clone().into())
            }
            _ => Ok(None),
        })?;
        (body != integral.body)
            .then(|| Expr::integral(body, &t, integral.lower.clone(), integral.upper.clone()))
            .transpose()
    }

    /// Whether `place` may lie beyond the left end, and beyond the right one.
    fn may_leave(&self, place: &Expr) -> Result<[bool; 2]> {
        let (range, domain) = (&self.range, self.domain());
        let beyond = |excess: Expr| {
            let excess = domain.refine(&excess.kinks_as_bars()?)?;
            if let Some(sign) = domain.sign(&excess)? {
                return Ok(sign.is_gt());
            }
            // It may have kinks, or only touch the end.
            let highest = barycas_number::Error::tolerate(barycas_algebra::numeric::supremum(
                &excess,
                &range.variable,
                &range.lower,
                &range.upper,
            ))?;
            highest.map_or(Ok(true), |highest| highest.sign().map(|sign| sign.is_none_or(|sign| sign.is_gt())))
        };
        Ok([beyond(&range.lower - place)?, beyond(place - &range.upper)?])
    }

    /// `value` with the history in place of the unknowns at each argument that `is_past`.
    fn in_the_past(&self, value: &Expr, is_past: impl Fn(&Expr) -> bool) -> Result<Expr> {
        let Some(history) = &self.history else {
            fail!(MissingCondition, "the equation uses the unknown outside the interval, and needs its history"; "add it as a formula, as in history = 1, for {} < {}", self.x(), describe(&self.range.lower));
        };
        value.rewrite(&mut |atom| match atom {
            Atom::Unknown { name, order, argument } if is_past(argument) => {
                let known = self.unknowns.iter().position(|own| own == name).and_then(|at| history.get(at));
                let known = known.ok_or_else(|| error!(Unsupported, "an inner integral or a shifted unknown is used outside the interval"; "name it as an unknown, and give its history"))?;
                known.diff_n(self.x(), *order)?.subs(self.x(), argument).map(Some)
            }
            _ => Ok(None),
        })
    }

    fn with_history_used(&self, statement: &Expr) -> Result<Expr> {
        let (ends, zero) = ([&self.range.lower, &self.range.upper], Expr::zero());
        let clipped = map_integrals(statement, &mut |integral| {
            let (mut limits, mut outside) = ([integral.lower.clone(), integral.upper.clone()], Expr::zero());
            let leaves = [self.may_leave(&limits[0])?, self.may_leave(&limits[1])?];
            for (side, [inward, outward]) in [[Func::Max, Func::Min], [Func::Min, Func::Max]].into_iter().enumerate() {
                if !integral.body.holds(Holds::Unknown) || !(leaves[0][side] || leaves[1][side]) {
                    continue;
                }
                let bounded = |function: Func, at: usize, limits: &[Expr; 2]| match leaves[at][side] {
                    true => self.domain().refine(&Expr::call(function, vec![limits[at].clone(), ends[side].clone()])?),
                    false => Ok(if function == inward { &limits[at] } else { ends[side] }.clone()),
                };
                let past = self.in_the_past(&integral.body, |argument| argument.depends_on(&integral.variable))?;
                outside = outside
                    + Expr::integral(
                        past,
                        &integral.variable,
                        bounded(outward, 0, &limits)?,
                        bounded(outward, 1, &limits)?,
                    )?;
                limits = [bounded(inward, 0, &limits)?, bounded(inward, 1, &limits)?];
            }
            let [lower, upper] = limits;
            Ok(Some(outside + Expr::integral(integral.body.clone(), &integral.variable, lower, upper)?))
        })?;
        clipped.rewrite(&mut |atom| {
            let Atom::Unknown { argument, .. } = atom else { return Ok(None) };
            if argument.depends_on(&self.t) || argument.as_symbol().is_some() {
                return Ok(None);
            }
            let (own, mut inside, mut outside) = (Expr::from(atom.clone()), Expr::one(), Expr::zero());
            for (side, _) in self.may_leave(argument)?.into_iter().enumerate().filter(|own| own.1) {
                let excess = self.domain().refine(&((argument - ends[side]) * (2 * side as i32 - 1)))?;
                inside = inside * Expr::piecewise(&excess, false, &zero, &Expr::one())?;
                outside = outside + Expr::piecewise(&excess, false, &self.in_the_past(&own, |_| true)?, &zero)?;
            }
            Ok(Some(self.domain().refine(&inside)? * own + self.domain().refine(&outside)?))
        })
    }

    /// Where a shifted unknown leaves the interval it has the factor zero, and yet needs a value.
    pub(crate) fn with_arguments_clipped(&self, value: &Expr) -> Result<Expr> {
        value.rewrite(&mut |atom| {
            let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
            let mut clipped = argument.clone();
            if argument.as_symbol().is_none() && !self.range.is_unbounded() {
                let ends = [(Func::Max, &self.range.lower), (Func::Min, &self.range.upper)];
                for ((inward, end), _) in ends.into_iter().zip(self.may_leave(argument)?).filter(|own| own.1) {
                    clipped = Expr::call(inward, vec![clipped, end.clone()])?;
                }
            }
            Ok(Some(Expr::unknown(name, *order, clipped)))
        })
    }

    /// The history gives the initial values that the conditions do not.
    pub(crate) fn with_initial_values(mut self) -> Result<Problem> {
        let (Some(history), orders) = (self.history.clone(), self.orders()) else { return Ok(self) };
        let mut given = Vec::new();
        self.conditions
            .iter()
            .for_each(|condition| each_unknown(condition, |name, order, _| given.push((name.clone(), order))));
        for ((name, past), highest) in self.unknowns.clone().iter().zip(history).zip(&orders) {
            for order in (0..*highest).filter(|order| !given.contains(&(name.clone(), *order))) {
                if self.conditions.len() < orders.iter().sum::<usize>() {
                    let value = past.diff_n(self.x(), order)?.limit(self.x(), &self.range.lower, -1)?;
                    let value = value.ok_or_else(|| error!(MissingCondition, "the history is unbounded at the left end"; "give the initial value as a condition"))?;
                    self.conditions.push(Expr::unknown(name, order, self.range.lower.clone()) - value);
                }
            }
        }
        Ok(self)
    }

    /// Further unknowns come after the problem's own.
    pub(crate) fn with_memory_lowered(&self) -> Result<Problem> {
        let mut problem = self.clone();
        if self.range.is_unbounded() && self.has_deviation() {
            fail!(Unsupported, "delays and moving limits need a finite interval"; "solve on one that is long enough");
        }
        for at in 0..problem.conditions.len() {
            let condition = problem.conditions[at].clone();
            let plain = map_integrals(&condition, &mut |integral| problem.with_plain_body(integral))?;
            if plain.depends_on(self.x()) {
                fail!(Unsupported, "a condition holds one integral of the unknown inside another"; "write it as a product of the two");
            }
            problem.conditions[at] = if self.history.is_some() { problem.with_history_used(&plain)? } else { plain };
        }
        let mut at = 0;
        while let Some(equation) = problem.equations.get(at).cloned() {
            let own = if self.has_deviation() || self.history.is_some() {
                problem.with_history_used(&equation)?
            } else {
                equation
            };
            problem.equations[at] = map_integrals(&own, &mut |integral| problem.with_plain_body(integral))?;
            at += 1;
        }
        Ok(problem)
    }

    /// A limit that moves becomes a step in the kernel, over a range with plain limits.
    pub(crate) fn with_plain_limits(&self) -> Result<Problem> {
        let (x, t, range, zero) = (Expr::from(self.x()), Expr::from(&self.t), &self.range, Expr::zero());
        let is_plain = |limit: &Expr| *limit == x || !limit.depends_on(self.x());
        if !self.has_deviation() {
            return Ok(self.clone());
        }
        // Within the interval, clipping a limit to it changes nothing.
        let unclipped = |limit: &Expr| {
            let mut limit = limit.clone();
            while let Some(Atom::Call(function @ (Func::Min | Func::Max), pair)) = limit.as_atom()
                && let Some(at) =
                    pair.iter().position(|own| own == if *function == Func::Max { &range.lower } else { &range.upper })
            {
                limit = pair[1 - at].clone();
            }
            limit
        };
        let keeps_side =
            |value: Expr| Ok::<_, barycas_number::Error>(self.domain().sign(&value)?.is_some_and(|sign| sign.is_ge()));
        let mut stepped = |integral: &Integral| {
            if !integral.body.holds(Holds::Unknown) || (is_plain(&integral.lower) && is_plain(&integral.upper)) {
                return Ok(None);
            }
            let [lower, upper] = [unclipped(&integral.lower), unclipped(&integral.upper)];
            let from = if keeps_side(&lower - &x)? && keeps_side(&upper - &x)? { &x } else { &range.lower };
            let to = if keeps_side(&x - &lower)? && keeps_side(&x - &upper)? { &x } else { &range.upper };
            let below = |limit: &Expr, then: &Expr, otherwise: &Expr| match () {
                _ if limit == to => Ok(then.clone()),
                _ if limit == from => Ok(otherwise.clone()),
                _ => Expr::piecewise(&(limit - &t), false, then, otherwise),
            };
            let mut sum = Expr::zero();
            for (density, kernel) in by_unknown_factors(&integral.body)? {
                let reversed = if keeps_side(&upper - &lower)? { zero.clone() } else { -&kernel };
                let window = below(&lower, &below(&upper, &zero, &reversed)?, &below(&upper, &kernel, &zero)?)?;
                sum = sum + Expr::integral(window * density, &self.t, from.clone(), to.clone())?;
            }
            Ok(Some(sum))
        };
        let mut plain = |equation: &Expr| {
            map_integrals(equation, &mut stepped)?.rewrite(&mut |atom| match atom {
                Atom::Unknown { name, order, argument } => Ok(Some(Expr::unknown(name, *order, unclipped(argument)))),
                _ => Ok(None),
            })
        };
        let equations = self.equations.iter().map(&mut plain).collect::<Result<_>>()?;
        Ok(Problem { equations, ..self.clone() })
    }
}
