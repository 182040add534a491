//! The problem that all solvers share, read from equations as they are written.

use std::collections::BTreeSet;

use barycas_algebra::numeric::{Feature, Indicator, indicators};
use barycas_algebra::{Atom, Domain, Expr, Factor, Holds, Integral, Symbol};
use barycas_function::{Bindings, Range, describe};
use barycas_number::{Result, error, fail};

/// The highest derivative that an equation may hold.
const MOST_ORDER: usize = 40;

/// Equations and conditions, each as an expression that is to vanish.
///
/// Every outermost integral of an unknown runs over `t`. Unless the problem [has memory](Problem::has_memory), it holds
/// the unknown at `t`, and has limits that are constant or the free variable.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) range: Range,
    pub(crate) t: Symbol,
    pub(crate) unknowns: Vec<Symbol>,
    pub(crate) equations: Vec<Expr>,
    pub(crate) conditions: Vec<Expr>,
    /// Whether the unknowns are the real and imaginary parts of complex ones, by turns.
    pub(crate) is_in_parts: bool,
    /// Whether only a starting point was given, so that a closed form is needed.
    pub(crate) is_open_ended: bool,
    pub(crate) cutoff: super::Cutoff,
    /// The unknowns outside the interval, as formulas in the free variable.
    pub(crate) history: Option<Vec<Expr>>,
}

/// Calls `visit` with each unknown's name, order and argument.
pub(crate) fn each_unknown(value: &Expr, mut visit: impl FnMut(&Symbol, usize, &Expr)) {
    value.walk(&mut |factor| {
        if let Atom::Unknown { name, order, argument } = &factor.base {
            visit(name, *order, argument);
        }
    });
}

/// The integrals that hold an unknown, at any depth.
pub(crate) fn integrals(value: &Expr) -> Vec<std::sync::Arc<Integral>> {
    let mut found = Vec::new();
    value.walk(&mut |factor| match &factor.base {
        Atom::Integral(integral) if integral.body.holds(Holds::Unknown) => found.push(integral.clone()),
        _ => {}
    });
    found
}

/// Replaces the outermost integrals for which `change` gives a value.
pub(crate) fn map_integrals(value: &Expr, change: &mut dyn FnMut(&Integral) -> Result<Option<Expr>>) -> Result<Expr> {
    value.map_factors(&mut |factor| {
        if !factor.holds(Holds::Integral) {
            return Ok(None);
        }
        let base = match &factor.base {
            Atom::Integral(integral) => change(integral)?.unwrap_or_else(|| factor.base.clone().into()),
            atom => atom.rebuild(&mut |child| map_integrals(child, change))?,
        };
        base.pow(map_integrals(&factor.exponent, change)?).map(Some)
    })
}

/// Multiplies out the sums that hold an unknown, and groups by the factors that hold one.
pub(crate) fn by_unknown_factors(value: &Expr) -> Result<Vec<(Expr, Expr)>> {
    let holds_unknown = |factor: &Factor| factor.holds(Holds::Unknown);
    let spread = value
        .collect(holds_unknown)
        .into_iter()
        .map(|(own, rest)| Ok(own.distribute()?.terms().iter().map(|term| &rest * term.clone()).collect::<Vec<_>>()));
    Ok(Expr::sum(spread.collect::<Result<Vec<_>>>()?.concat()).collect(holds_unknown))
}

impl Problem {
    /// `statements` are the equations and conditions, each as its left side minus its right.
    /// Without an `interval`, the constant limits of the integrals give it.
    pub fn new(statements: &[Expr], unknowns: Vec<Symbol>, x: Symbol, interval: Option<[Expr; 2]>) -> Result<Problem> {
        Problem::with_history(statements, unknowns, x, interval, None)
    }

    /// For statements that give no interval, but one point where their integrals start and their conditions stand.
    /// Conditions at several points give the interval that they span.
    pub fn from_starting_point(statements: &[Expr], unknowns: Vec<Symbol>, x: Symbol) -> Result<Option<Problem>> {
        let (all, mut points) = (statements.iter().flat_map(integrals).collect::<Vec<_>>(), BTreeSet::new());
        if interval_from_limits(&all, &x).is_ok()
            || all.iter().any(|own| own.upper.as_symbol() != Some(&x) || own.lower.depends_on(&x))
        {
            return Ok(None);
        }
        points.extend(all.iter().map(|own| own.lower.clone()));
        for condition in statements.iter().filter(|own| !own.depends_on(&x) && integrals(own).is_empty()) {
            each_unknown(condition, |_, _, point| points.extend([point.clone()]));
        }
        let mut points: Vec<Expr> = points.into_iter().collect();
        barycas_algebra::numeric::sort_constants(&mut points)?;
        let (ends, is_open_ended) = match &points[..] {
            [start] if !start.is_infinite() => ([start.clone(), Expr::infinity(1)], true),
            [first, .., last] if points.iter().all(Expr::is_constant) => ([first.clone(), last.clone()], false),
            _ => return Ok(None),
        };
        Ok(Some(Problem { is_open_ended, ..Problem::new(statements, unknowns, x, Some(ends))? }))
    }

    pub fn with_history(
        statements: &[Expr],
        unknowns: Vec<Symbol>,
        x: Symbol,
        interval: Option<[Expr; 2]>,
        history: Option<Vec<Expr>>,
    ) -> Result<Problem> {
        let plain = |statement: &Expr| statement.unrounded()?.with_families_written();
        let statements = statements.iter().map(plain).collect::<Result<Vec<_>>>()?;
        let all: Vec<_> = statements.iter().flat_map(integrals).collect();
        let [lower, upper] = interval.map_or_else(|| interval_from_limits(&all, &x), Ok)?;
        let range = Range { variable: x.clone(), lower, upper };
        range.check()?;
        let mut taken: BTreeSet<Symbol> =
            statements.iter().chain([&range.lower, &range.upper]).flat_map(Expr::symbols).collect();
        taken.insert(x.clone());
        let t = all
            .first()
            .map_or_else(|| Symbol::new("t"), |integral| integral.variable.clone())
            .fresh(|name| taken.contains(name));
        let mut problem = Problem {
            range,
            t,
            unknowns,
            equations: Vec::new(),
            conditions: Vec::new(),
            is_in_parts: false,
            is_open_ended: false,
            cutoff: Default::default(),
            history,
        };
        for statement in &statements {
            if !statement.holds(Holds::Unknown) {
                fail!(BadArgument, "an equation or condition has no unknown function in it"; "write the unknown with its argument, as in u(x)");
            }
            let normal = problem.normalised(statement)?;
            if normal.depends_on(&x) { &mut problem.equations } else { &mut problem.conditions }.push(normal);
        }
        Ok(problem)
    }

    pub(crate) fn normalised(&self, statement: &Expr) -> Result<Expr> {
        let normal = map_integrals(statement, &mut |integral| self.normal_integral(integral))?;
        self.check_arguments(&normal)?;
        self.domain().refine(&normal)
    }

    pub fn x(&self) -> &Symbol {
        &self.range.variable
    }

    pub(crate) fn domain(&self) -> Domain {
        self.range.domain()
    }

    pub(crate) fn statements(&self) -> impl Iterator<Item = &Expr> {
        self.equations.iter().chain(&self.conditions)
    }

    /// The symbols other than the free variable.
    pub(crate) fn parameters(&self) -> BTreeSet<Symbol> {
        let all = self
            .statements()
            .chain([&self.range.lower, &self.range.upper])
            .chain(self.history.iter().flatten())
            .flat_map(Expr::symbols);
        all.filter(|symbol| symbol != self.x()).collect()
    }

    pub fn subs_all(&self, bindings: &Bindings) -> Result<Problem> {
        let statements = self.statements().map(|statement| statement.subs_all(bindings)).collect::<Result<Vec<_>>>()?;
        let range = self.range.subs_all(bindings)?;
        let history = self
            .history
            .as_ref()
            .map(|history| history.iter().map(|own| own.subs_all(bindings)).collect())
            .transpose()?;
        Ok(Problem {
            is_in_parts: self.is_in_parts,
            ..Problem::with_history(
                &statements,
                self.unknowns.clone(),
                range.variable,
                Some([range.lower, range.upper]),
                history,
            )?
        })
    }

    /// The highest derivative of each unknown in the equations.
    pub(crate) fn orders(&self) -> Vec<usize> {
        let order_of = |unknown: &Symbol| {
            let mut highest = 0;
            for equation in &self.equations {
                each_unknown(equation, |name, order, _| highest = highest.max(if name == unknown { order } else { 0 }));
            }
            highest
        };
        self.unknowns.iter().map(order_of).collect()
    }

    /// Demands an equation for each unknown, and a condition for each derivative.
    pub(crate) fn check_counts(&self) -> Result<()> {
        let names: Vec<&str> = self.unknowns.iter().map(|unknown| unknown.name().trim_start_matches('%')).collect();
        if self.equations.len() != names.len() {
            fail!(BadArgument, "the number of equations in {} is {}, but the unknowns are {}", self.x(), self.equations.len(), names.join(", ");
                "give one equation for each unknown, or name the unknowns as in solve(..., u); write * before a bracket that multiplies");
        }
        // Elsewhere their number depends on the index, or on the symbol.
        if self.has_pole() || self.range.is_unbounded() { Ok(()) } else { self.check_conditions() }
    }

    pub(crate) fn check_values(&self) -> Result<()> {
        if let Some(symbol) = self.parameters().first() {
            fail!(BadArgument, "`{symbol}` has no value, and a numerical solution needs one"; "give it one first, as in {symbol} = 1/2");
        }
        Ok(())
    }

    pub(crate) fn check_conditions(&self) -> Result<()> {
        let names: Vec<&str> = self.unknowns.iter().map(|unknown| unknown.name().trim_start_matches('%')).collect();
        let (needed, given): (usize, _) = (self.orders().iter().sum(), self.conditions.len());
        if needed > MOST_ORDER {
            fail!(Limit, "the order {needed} is above the limit of {MOST_ORDER}"; "use a lower order");
        }
        let noun = if needed == 1 { "condition" } else { "conditions" };
        if given < needed {
            fail!(MissingCondition, "the equation needs {needed} {noun}, and has {given}";
                "list them with it, as in solve([equation, {}({}) = 0], ...)", names[0], describe(&self.range.lower));
        }
        if given > needed {
            fail!(BadArgument, "the equation takes {needed} {noun}, and has {given}"; "remove the extra ones, and check them with verify(...)");
        }
        Ok(())
    }

    /// Makes the unknown's argument the variable, and takes out what does not hold it.
    fn normal_integral(&self, integral: &Integral) -> Result<Option<Expr>> {
        if !integral.body.holds(Holds::Unknown) {
            return Ok(None);
        }
        let (t, own) = (&self.t, &integral.variable);
        let mut parts = Vec::new();
        for (density, kernel) in by_unknown_factors(&integral.body)? {
            let mut arguments = BTreeSet::new();
            each_unknown(&density, |_, _, argument| {
                arguments.extend(argument.depends_on(own).then(|| argument.clone()))
            });
            let (mut old_variable, mut limits, mut scale) =
                (Expr::from(t), [integral.lower.clone(), integral.upper.clone()], Expr::one());
            if let Some(argument) = arguments.first().filter(|_| arguments.len() == 1 && integrals(&density).is_empty())
                // A shift would carry a singularity from the diagonal onto a limit that moves.
&& (argument.depends_on(self.x()) || argument.as_symbol().is_some() || !self.is_rough_on_diagonal(&kernel.subs(own, t)?)?)
&& let Some((offset, slope)) = argument.as_linear(own)?.filter(|(_, slope)| !slope.is_literal_zero())
            {
                old_variable = (Expr::from(t) - &offset).over(&slope)?;
                let [lower, upper] = limits.map(|limit| (&offset + &slope * limit).expand()?.as_end());
                limits = [lower?, upper?];
                scale = slope.recip()?;
            }
            let is_outside = |limit: &Expr| limit.is_constant() && self.range.check_contains(limit).is_err();
            if arguments.is_empty()
                && !density.holds(Holds::Integral)
                && limits.iter().all(Expr::is_constant)
                && limits.iter().any(is_outside)
            {
                // The unknown is not taken at the variable, which can therefore be moved onto the interval.
                scale = (&limits[1] - &limits[0]).over(self.range.length())?;
                old_variable = &limits[0] + (Expr::from(t) - &self.range.lower) * &scale;
                limits = [self.range.lower.clone(), self.range.upper.clone()];
            }
            let simplify = |atom: &Atom| match atom {
                Atom::Unknown { name, order, argument } => Ok(Some(Expr::unknown(name, *order, argument.expand()?))),
                _ => Ok(None),
            };
            let (density, mut kernel) =
                (density.subs(own, &old_variable)?.rewrite(&mut { simplify })?, kernel.subs(own, &old_variable)?);
            let is_backwards = self.domain().sign(&(&limits[1] - &limits[0]))?.is_some_and(|sign| sign.is_lt());
            if is_backwards {
                limits.reverse();
            }
            let [lower, upper] = limits;
            if kernel.holds(Holds::Integral) && self.domain().is_positive(&(&upper - &lower))? {
                // A kernel that is itself an integral may have a closed form on this side of the diagonal.
                kernel = self.domain().with_range(t, &lower, &upper).refine(&kernel)?;
            }
            let body = density * kernel;
            if body.holds(Holds::Unknown) {
                [&lower, &upper].into_iter().try_for_each(|limit| self.check_point(limit))?;
            }
            parts.push(self.domain().integrate(&body, t, &lower, &upper)? * scale * if is_backwards { -1 } else { 1 });
        }
        Ok(Some(Expr::sum(parts)))
    }

    fn check_point(&self, point: &Expr) -> Result<()> {
        if point.holds(Holds::Unknown) {
            fail!(Unsupported, "a delay or a limit that depends on the unknown is not supported"; "the unknown may stand at any given function of {}", self.x());
        }
        if self.history.is_some() {
            return Ok(());
        }
        self.range.check_contains(point).map_err(|failure| match failure.code {
            barycas_number::Code::Undefined => {
                error!(BadArgument, "the unknown is used at {}, outside the interval", describe(point);
                "widen the interval of {}, or give a `history`", self.x())
            }
            _ => failure,
        })
    }

    fn check_arguments(&self, statement: &Expr) -> Result<()> {
        let mut arguments = BTreeSet::new();
        each_unknown(statement, |_, _, argument| arguments.extend([argument.clone()]));
        arguments.iter().try_for_each(|argument| self.check_point(argument))
    }

    /// Whether `body` has a kink or a singularity where `t` meets the free variable.
    pub(crate) fn is_rough_on_diagonal(&self, body: &Expr) -> Result<bool> {
        for indicator in indicators(body).iter().filter(|indicator| indicator.kind.is_rough()) {
            if indicator.value.depends_on(&self.t)
                && indicator.value.depends_on(self.x())
                && !indicator.value.holds(Holds::Unknown)
                && indicator.value.vanishes_at(&[(self.t.clone(), self.x().into())])?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn is_smooth_on_diagonal(&self, kernel: &Expr) -> bool {
        self.is_rough_on_diagonal(kernel) == Ok(false)
    }

    /// Splits each integral over the whole interval whose kernel is rough on the diagonal, and resolves its kinks.
    pub(crate) fn split_at_diagonal(&self, statement: &Expr) -> Result<Expr> {
        let (x, t, Range { lower, upper, .. }) = (Expr::from(self.x()), &self.t, &self.range);
        map_integrals(statement, &mut |integral| {
            let piece = |from: &Expr, to: &Expr| {
                Expr::integral(
                    self.domain().with_range(t, from, to).refine(&integral.body)?,
                    t,
                    from.clone(),
                    to.clone(),
                )
            };
            match [&integral.lower, &integral.upper] {
                _ if !integral.body.holds(Holds::Unknown) => Ok(None),
                limits if limits == [lower, upper] && self.is_rough_on_diagonal(&integral.body)? => {
                    Ok(Some(piece(lower, &x)? + piece(&x, upper)?))
                }
                [from, to] if [from, to] == [lower, &x] || [from, to] == [&x, upper] => piece(from, to).map(Some),
                _ => Ok(None),
            }
        })
    }

    /// The statement with `candidates` in place of the unknowns, and its integrals in closed form where possible.
    pub(crate) fn substitute(&self, statement: &Expr, candidates: &[Expr], domain: &Domain) -> Result<Expr> {
        let local = |value: &Expr| {
            value.rewrite(&mut |atom| {
                let Atom::Unknown { name, order, argument } = atom else { return Ok(None) };
                let Some(at) = self.unknowns.iter().position(|unknown| unknown == name) else { return Ok(None) };
                let (derivative, sides) = (candidates[at].diff_n(self.x(), *order)?, self.range.sides_of(argument));
                let is_kink = |own: &Indicator| {
                    own.kind == Feature::Kink
                        && !argument.is_infinite()
                        && own.value.vanishes_at(&[(self.x().clone(), argument.clone())]) == Ok(true)
                };
                // At an end, a step or a corner has the value that it has just inside.
                let value = match sides[..] {
                    _ if argument.is_infinite() => derivative.limit(self.x(), argument, 1)?,
                    [side] if !derivative.holds(Holds::Opaque) && indicators(&derivative).iter().any(is_kink) => {
                        derivative.limit(self.x(), argument, side)?
                    }
                    _ => barycas_function::sample(&derivative, self.x(), argument, &sides)?,
                };
                value.map(Some).ok_or_else(|| {
                    error!(Undefined, "the candidate has no value at {} = {}", self.x(), describe(argument))
                })
            })
        };
        let integrated = map_integrals(statement, &mut |integral| match integral.body.holds(Holds::Unknown) {
            true => domain
                .integrate(&local(&integral.body)?, &integral.variable, &integral.lower, &integral.upper)
                .map(Some),
            false => Ok(None),
        })?;
        if integrated.holds(Holds::Unknown) { local(&integrated) } else { Ok(integrated) }
    }
}

fn interval_from_limits(all: &[std::sync::Arc<Integral>], x: &Symbol) -> Result<[Expr; 2]> {
    let limits: BTreeSet<&Expr> = all
        .iter()
        .flat_map(|integral| [&integral.lower, &integral.upper])
        .filter(|limit| !limit.depends_on(x))
        .collect();
    let mut limits: Vec<Expr> = limits.into_iter().cloned().collect();
    barycas_algebra::numeric::sort_constants(&mut limits)?;
    // Limits that cannot be compared are in the order in which they are written.
    if let [a, b] = limits.as_slice()
        && a.compare(b)?.is_none()
        && all.iter().any(|integral| [&integral.lower, &integral.upper] == [b, a])
        && !all.iter().any(|integral| [&integral.lower, &integral.upper] == [a, b])
    {
        limits.reverse();
    }
    match limits.as_slice() {
        [lower, .., upper] => Ok([lower.clone(), upper.clone()]),
        _ => Err(no_interval(x)),
    }
}

pub(crate) fn no_interval(x: &Symbol) -> barycas_number::Error {
    error!(BadArgument, "the interval of {x} is not given, and the integrals do not give it"; "add it, as in {x} = 0..1")
}
