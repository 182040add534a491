//! Caputo's derivatives, brought to Volterra's form.
//!
//! With `w` the highest derivative, of order `a`, and `I^b` the fractional integral, the unknown is its Taylor
//! polynomial plus `I^a w`, and each lower derivative of order `b` is that of the polynomial plus `I^(a-b) w` (Diethelm,
//! *The Analysis of Fractional Differential Equations*, lemma 6.2). Where an equation gives `w`, it is put in.

use barycas_algebra::{Atom, Expr, Holds, Integral, Symbol};
use barycas_number::Result;

use crate::model::{Problem, by_unknown_factors, each_unknown, integrals, map_integrals};

/// An integral that is `factor` times Caputo's derivative of an unknown.
struct Caputo {
    name: Symbol,
    /// The order, and the whole number above it.
    order: Expr,
    whole: usize,
    factor: Expr,
}

impl Problem {
    fn as_caputo(&self, integral: &Integral) -> Result<Option<Caputo>> {
        let [(density, kernel)] = &by_unknown_factors(&integral.body)?[..] else { return Ok(None) };
        let Some(Atom::Unknown { name, order: whole @ 1.., argument }) = density.as_atom() else { return Ok(None) };
        if argument.as_symbol() != Some(&self.t)
            || integral.lower != self.range.lower
            || integral.upper.as_symbol() != Some(self.x())
        {
            return Ok(None);
        }
        let gap = Symbol::internal("gap");
        let kernel = barycas_algebra::Domain::default()
            .with_positive((&gap).into())
            .refine(&kernel.subs(&self.t, Expr::from(self.x()) - &gap)?)?;
        let Some((power, factor)) = kernel.as_term().map(|term| term.partition(|factor| factor.depends_on(&gap)))
        else {
            return Ok(None);
        };
        let Some([only]) = power.as_term().map(|term| &term.factors[..]) else { return Ok(None) };
        let strength = -&only.exponent;
        let is_within = |value: &Expr| {
            value.cheap_sign().is_none_or(|sign| sign.is_gt()) && !value.depends_on(self.x()) && !value.depends_on(&gap)
        };
        if only.base != Atom::Symbol(gap.clone()) || !is_within(&strength) || !is_within(&(-&strength + 1)) {
            return Ok(None);
        }
        Ok(Some(Caputo {
            name: name.clone(),
            factor: factor * (-&strength + 1).gamma()?,
            order: strength + (whole - 1),
            whole: *whole,
        }))
    }

    /// The order of an unknown's highest derivative, if that stands only in Caputo's.
    fn fractional_order(&self, name: &Symbol, whole: usize) -> Result<Option<Expr>> {
        let (mut highest, mut is_elsewhere) = (None::<Expr>, false);
        for statement in self.statements() {
            let rest = map_integrals(statement, &mut |integral| {
                let Some(own) = self.as_caputo(integral)?.filter(|own| own.name == *name && own.whole == whole) else {
                    return Ok(None);
                };
                let is_higher = highest.as_ref().map_or(Ok(Some(true)), |known| {
                    own.order.compare(known).map(|order| order.map(|order| order.is_gt()))
                })?;
                is_elsewhere |= is_higher.is_none();
                highest = if is_higher == Some(true) { Some(own.order) } else { highest.take() };
                Ok(Some(Expr::from(&Symbol::internal("caputo"))))
            })?;
            each_unknown(&rest, |own, order, _| is_elsewhere |= own == name && order >= whole);
        }
        Ok(highest.filter(|_| !is_elsewhere))
    }

    /// Removes the condition that gives a derivative at the left end. Without one, that value is a further unknown.
    fn take_initial_value(&mut self, name: &Symbol, order: usize) -> Result<Expr> {
        let point = Expr::unknown(name, order, self.range.lower.clone());
        for at in 0..self.conditions.len() {
            let (own, rest): (Vec<_>, Vec<_>) =
                by_unknown_factors(&self.conditions[at])?.into_iter().partition(|(own, _)| *own == point);
            if let [(_, factor)] = &own[..]
                && rest.iter().all(|(own, _)| own.is_one())
            {
                self.conditions.remove(at);
                return (-Expr::sum(rest.into_iter().map(|own| own.1))).over(factor);
            }
        }
        let constant = Symbol::internal(&format!("start{}", self.unknowns.len()));
        self.equations.push(Expr::unknown(&constant, 1, self.x().into()));
        self.unknowns.push(constant.clone());
        Ok(Expr::unknown(&constant, 0, self.x().into()))
    }

    fn with_derivative_named(&mut self, name: &Symbol, order: &Expr, whole: usize) -> Result<()> {
        let (x, t, start) = (self.x().clone(), self.t.clone(), self.range.lower.clone());
        let values = (0..whole).map(|k| self.take_initial_value(name, k)).collect::<Result<Vec<_>>>()?;
        let top = Symbol::internal(&format!("{name}_derivative"));
        // Of the order `lower`, which the first `gone` terms of the polynomial do not outlast.
        let derivative = |lower: &Expr, gone: usize| {
            let rest = order - lower;
            if rest.is_literal_zero() {
                return Ok(Expr::unknown(&top, 0, (&x).into()));
            }
            let body = (Expr::from(&x) - &t).pow(&rest - 1)? * Expr::unknown(&top, 0, (&t).into());
            let term = |k: usize| {
                Ok((Expr::from(&x) - &start).pow(-lower + k)? * (-lower + (k + 1)).reciprocal_gamma()? * &values[k])
            };
            Ok(Expr::integral(body, &t, start.clone(), (&x).into())? * rest.reciprocal_gamma()?
                + Expr::sum((gone..whole).map(term).collect::<Result<Vec<_>>>()?))
        };
        let (original, mut used) = (self.clone(), vec![false; whole]);
        let plain = |k: usize| if k == 0 { name.clone() } else { Symbol::internal(&format!("{name}_slope{k}")) };
        for statement in self.equations.iter_mut().chain(&mut self.conditions) {
            let lowered = map_integrals(statement, &mut |integral| {
                let own = original.as_caputo(integral)?.filter(|own| own.name == *name);
                own.map(|own| Ok(derivative(&own.order, own.whole)? * own.factor)).transpose()
            })?;
            let is_condition = !statement.depends_on(&x);
            *statement = lowered.rewrite(&mut |atom| match atom {
                Atom::Unknown { name: own, order, argument } if own == name && *argument == start => {
                    if is_condition {
                        values[*order].subs(&x, &start).map(Some)
                    } else {
                        Ok(Some(values[*order].clone()))
                    }
                }
                Atom::Unknown { name: own, order, argument } if own == name => {
                    used[*order] = true;
                    Ok(Some(Expr::unknown(&plain(*order), 0, argument.clone())))
                }
                _ => Ok(None),
            })?;
        }
        for k in (0..whole).filter(|k| *k == 0 || used[*k]) {
            self.equations.push(Expr::unknown(&plain(k), 0, (&x).into()) - derivative(&k.into(), k)?);
            self.unknowns.extend((k > 0).then(|| plain(k)));
            if let Some(history) = self.history.as_mut().filter(|_| k > 0)
                && let Some(at) = self.unknowns.iter().position(|own| own == name)
            {
                let own = history[at].diff_n(&x, k)?;
                history.resize(self.unknowns.len() - 1, Expr::zero());
                history.push(own);
            }
        }
        self.unknowns.push(top.clone());
        self.eliminate(&top)
    }

    /// If an equation gives the last unknown, `name`, in the others and without integrals.
    fn eliminate(&mut self, name: &Symbol) -> Result<()> {
        let own = Expr::unknown(name, 0, self.x().into());
        for at in 0..self.equations.len() {
            let (mut is_elsewhere, parts) = (false, by_unknown_factors(&self.equations[at])?);
            let Some((_, factor)) = parts.iter().find(|(part, _)| *part == own) else { continue };
            let rest = Expr::sum(parts.iter().filter(|(part, _)| *part != own).map(|(part, factor)| part * factor));
            each_unknown(&rest, |other, _, _| is_elsewhere |= other == name);
            if is_elsewhere || !integrals(&rest).is_empty() || !factor.is_constant() && factor.depends_on(self.x()) {
                continue;
            }
            let (value, x) = ((-rest).over(factor)?, self.x().clone());
            self.equations.remove(at);
            self.unknowns.pop();
            let put = |equation: &Expr| {
                let whole = equation.rewrite(&mut |atom| match atom {
                    Atom::Unknown { name: other, argument, .. } if other == name => value.subs(&x, argument).map(Some),
                    _ => Ok(None),
                })?;
                if whole.holds(Holds::Unknown) { self.normalised(&whole) } else { Ok(whole) }
            };
            self.equations = self.equations.iter().map(put).collect::<Result<_>>()?;
            break;
        }
        Ok(())
    }

    /// `None` if no unknown has Caputo's derivative as its highest. Further unknowns come after the problem's own.
    pub(crate) fn with_fractions_lowered(&self) -> Result<Option<Problem>> {
        let mut lowered = None::<Problem>;
        for (name, whole) in self.unknowns.iter().zip(self.orders()).filter(|(_, whole)| *whole > 0) {
            let problem = lowered.as_ref().unwrap_or(self);
            if let Some(order) = problem.fractional_order(name, whole)? {
                lowered.get_or_insert_with(|| self.clone()).with_derivative_named(name, &order, whole)?;
            }
        }
        Ok(lowered)
    }
}
