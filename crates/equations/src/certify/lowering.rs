//! A problem as a system of the second kind, without derivatives or conditions. The proof rests on this rewriting.
//!
//! Lower derivatives follow from the highest by Taylor's formula. An initial value that is not given becomes an unknown
//! function `c`, whose equation `c(x) - mean(c) + condition = 0` makes it constant and the condition hold. An integral or
//! a value at a point that does not stand linearly becomes an unknown too.

use barycas_algebra::{Atom, Expr, Factor, Holds, Integral, Symbol};
use barycas_number::{Result, fail};
use barycas_proof::{Equation, Integrand, Names, Side, System, Weight};

use super::unit::Unit;
use crate::model::{Problem, each_unknown};

/// What an unknown of the system is.
#[derive(Clone, PartialEq)]
pub(super) enum Role {
    Derivative {
        unknown: usize,
        order: usize,
    },
    InitialValue {
        unknown: usize,
        order: usize,
    },
    /// Of an integral, or of a value at a point.
    Functional(Expr),
}

struct Lowering<'a> {
    problem: &'a Problem,
    orders: Vec<usize>,
    roles: Vec<Role>,
    given: Vec<(Role, Expr)>,
}

/// The unknown with this index in the system, at a point.
fn member(index: usize, point: impl Into<Expr>) -> Expr {
    Expr::unknown(&Symbol::internal("member"), index, point.into())
}

/// The first unknowns of the system are those of the problem.
pub(super) fn lower(problem: &Problem) -> Result<(System, Vec<Role>)> {
    let orders = problem.orders();
    let derivative = |order: usize, unknown: usize| Role::Derivative { unknown, order };
    let mut own =
        Lowering { problem, roles: (0..orders.len()).map(|at| derivative(0, at)).collect(), given: Vec::new(), orders };
    let mut open = Vec::new();
    for condition in &problem.conditions {
        match own.initial_value(condition)? {
            Some(given) => own.given.push(given),
            None => open.push(condition),
        }
    }
    let mut equations = Vec::new();
    for (unknown, order) in own.orders.clone().into_iter().enumerate() {
        own.index(derivative(order, unknown));
        for role in (0..order).map(|order| Role::InitialValue { unknown, order }) {
            if let Some(condition) = open.pop_if(|_| own.given.iter().all(|(given, _)| *given != role)) {
                let index = own.index(role);
                equations.push(member(index, problem.x()) - own.mean(index)? + own.linear_in_functionals(condition)?);
            }
        }
    }
    for equation in &problem.equations {
        equations.push(own.linear_in_functionals(&problem.split_at_diagonal(equation)?)?);
    }
    // Each of these may call for further unknowns.
    let mut index = 0;
    while let Some(role) = own.roles.get(index).cloned() {
        let definition = match role {
            Role::Derivative { unknown, order } if order < own.orders[unknown] => {
                Some(own.taylor(unknown, order, &problem.x().into())?)
            }
            Role::Functional(functional) => Some(own.linear_in_functionals(&functional)?),
            _ => None,
        };
        equations.extend(definition.map(|definition| member(index, problem.x()) - definition));
        index += 1;
    }
    let names = Names::new(own.roles.len());
    let equations = equations.iter().map(|equation| normal_form(problem, &names, equation)).collect::<Result<_>>()?;
    Ok((System::new(names, equations)?, own.roles))
}

impl Lowering<'_> {
    fn index(&mut self, role: Role) -> usize {
        self.roles.iter().position(|own| *own == role).unwrap_or_else(|| {
            self.roles.push(role);
            self.roles.len() - 1
        })
    }

    fn position(&self, name: &Symbol) -> Result<usize> {
        match self.problem.unknowns.iter().position(|own| own == name) {
            Some(position) => Ok(position),
            None => fail!(BadArgument, "`{name}` has no candidate"; "give one for each unknown"),
        }
    }

    /// What a condition such as `2 u'(a) = 1` gives, unless that is given already.
    fn initial_value(&self, condition: &Expr) -> Result<Option<(Role, Expr)>> {
        let mut parts = condition.collect(|factor| factor.holds(Holds::Unknown));
        let rest = Expr::sum(parts.extract_if(.., |(own, _)| own.is_one()).map(|(_, rest)| rest));
        let [(own, coefficient)] = &parts[..] else { return Ok(None) };
        let Some(Atom::Unknown { name, order, argument }) = own.as_atom() else { return Ok(None) };
        let unknown = self.position(name)?;
        let role = Role::InitialValue { unknown, order: *order };
        let is_new = self.given.iter().all(|(given, _)| *given != role);
        let fits = is_new
            && *argument == self.problem.range.lower
            && *order < self.orders[unknown]
            && !condition.holds(Holds::Integral);
        fits.then(|| Ok((role, -rest.over(coefficient)?))).transpose()
    }

    fn mean(&self, index: usize) -> Result<Expr> {
        let (range, t) = (&self.problem.range, &self.problem.t);
        raw_integral(member(index, t), t, &range.lower, &range.upper)?.over(range.length())
    }

    /// A derivative below the highest, at a point.
    fn taylor(&mut self, unknown: usize, order: usize, point: &Expr) -> Result<Expr> {
        let (top, start, t) = (self.orders[unknown], &self.problem.range.lower, &self.problem.t);
        let power = |base: Expr, exponent: usize| match exponent {
            0 => Ok(Expr::one()),
            _ => base.pow(exponent)?.over(Expr::factorial(exponent)),
        };
        let highest = member(self.index(Role::Derivative { unknown, order: top }), t);
        let mut sum = raw_integral(power(point - t, top - 1 - order)? * highest, t, start, point)?;
        for own in order..top {
            let role = Role::InitialValue { unknown, order: own };
            let value = match self.given.iter().find(|(given, _)| *given == role) {
                Some((_, value)) => value.clone(),
                None => {
                    let index = self.index(role);
                    self.mean(index)?
                }
            };
            sum = sum + value * power(point - start, own - order)?;
        }
        Ok(sum)
    }

    /// In the system's unknowns, with each integral to the first power and times a function of `x` alone.
    fn linear_in_functionals(&mut self, value: &Expr) -> Result<Expr> {
        let x = Expr::from(self.problem.x());
        let mut sum = Expr::zero();
        for (own, coefficient) in
            value.distribute()?.collect(|factor| factor.holds(Holds::Unknown) || factor.holds(Holds::Integral))
        {
            let own = match own.as_atom() {
                Some(Atom::Integral(integral)) => self.integral(integral)?,
                Some(Atom::Unknown { name, order, argument }) if *argument != x => {
                    self.at_point(name, *order, argument)?
                }
                _ => self.with_functionals_named(&own)?,
            };
            sum = sum + own * coefficient;
        }
        Ok(sum)
    }

    fn with_functionals_named(&mut self, value: &Expr) -> Result<Expr> {
        let x = Expr::from(self.problem.x());
        value.map_factors(&mut |factor| {
            let base = match &factor.base {
                Atom::Unknown { name, order, argument } if *argument == x => {
                    member(self.index(Role::Derivative { unknown: self.position(name)?, order: *order }), &x)
                }
                Atom::Unknown { .. } | Atom::Integral(_) => {
                    member(self.index(Role::Functional(factor.base.clone().into())), &x)
                }
                _ if !factor.holds(Holds::Unknown) && !factor.holds(Holds::Integral) => return Ok(None),
                atom => atom.rebuild(&mut |child| self.with_functionals_named(child))?,
            };
            factor.with_parts(base, self.with_functionals_named(&factor.exponent)?).map(Some)
        })
    }

    fn at_point(&mut self, name: &Symbol, order: usize, point: &Expr) -> Result<Expr> {
        let unknown = self.position(name)?;
        if order >= self.orders[unknown] {
            fail!(Unsupported, "a proof takes values at a point only of derivatives below the equation's order");
        }
        self.taylor(unknown, order, point)
    }

    fn integral(&mut self, integral: &Integral) -> Result<Expr> {
        let (t, mut is_elsewhere) = (&self.problem.t, integral.body.holds(Holds::Integral));
        each_unknown(&integral.body, |_, _, argument| is_elsewhere |= argument.as_symbol() != Some(&integral.variable));
        if is_elsewhere || integral.body.holds(Holds::Marker) {
            fail!(
                Unsupported,
                "a proof takes integrals of formulas in the unknown at the variable of integration alone"
            );
        }
        let body = integral.body.subs(&integral.variable, t)?.rewrite(&mut |atom| match atom {
            Atom::Unknown { name, order, .. } => {
                Ok(Some(member(self.index(Role::Derivative { unknown: self.position(name)?, order: *order }), t)))
            }
            _ => Ok(None),
        })?;
        raw_integral(body, t, &integral.lower, &integral.upper)
    }
}

/// An integral that is left as it is.
fn raw_integral(body: Expr, t: &Symbol, lower: &Expr, upper: &Expr) -> Result<Expr> {
    if lower == upper {
        Ok(Expr::zero())
    } else {
        Ok(Atom::Integral(Integral::unevaluated(body, t, lower, upper).into()).into())
    }
}

/// On [0, 1], in the prover's symbols.
fn normal_form(problem: &Problem, names: &Names, equation: &Expr) -> Result<Equation> {
    let ranges =
        [problem.range.clone(), barycas_function::Range { variable: problem.t.clone(), ..problem.range.clone() }];
    let unit = Unit::new(&ranges, names);
    let named = |value: &Expr, symbols: &[Symbol]| {
        value.rewrite(&mut |atom| {
            Ok(if let Atom::Unknown { order, .. } = atom { Some((&symbols[*order]).into()) } else { None })
        })
    };
    let (mut local, mut integrands) = (Expr::zero(), Vec::<Integrand>::new());
    for (own, coefficient) in equation.distribute()?.collect(|factor| factor.holds(Holds::Integral)) {
        let integral = match own.as_atom() {
            Some(Atom::Integral(integral)) => integral,
            _ => {
                local = local + own * coefficient;
                continue;
            }
        };
        for (side, body) in
            by_sides(problem, &named(&integral.body, &names.at_source)?, [&integral.lower, &integral.upper])?
        {
            for (weight, factor) in by_weights(problem, side, &body)? {
                let factor = factor * &coefficient * problem.range.length();
                match integrands.iter_mut().find(|own| own.side == side && own.weight == weight) {
                    Some(same) => same.factor = &same.factor + factor,
                    None => integrands.push(Integrand { side, weight, factor }),
                }
            }
        }
    }
    for integrand in &mut integrands {
        integrand.factor = unit.formula(&integrand.factor)?;
    }
    Ok(Equation { local: unit.formula(&named(&local, &names.at_target)?)?, integrands })
}

/// An integral as the difference of two from the left end. A limit inside the interval becomes a step.
fn by_sides(problem: &Problem, body: &Expr, limits: [&Expr; 2]) -> Result<Vec<(Side, Expr)>> {
    let (range, x, t) = (&problem.range, Expr::from(problem.x()), &problem.t);
    let is_within = |limit: &Expr| {
        let signs = [(limit - &range.lower).sign()?, (&range.upper - limit).sign()?];
        Ok::<_, barycas_number::Error>(
            limit.is_constant() && signs.iter().all(|sign| sign.is_some_and(|sign| sign.is_ge())),
        )
    };
    if limits == [&x, &range.upper] {
        return Ok(vec![(Side::Above, body.clone())]);
    }
    let mut parts = Vec::new();
    for (limit, body) in [(limits[0], -body), (limits[1], body.clone())] {
        match () {
            _ if *limit == range.lower => {}
            _ if *limit == range.upper => parts.push((Side::Whole, body)),
            _ if *limit == x => parts.push((Side::Below, body)),
            _ if is_within(limit)? => {
                parts.push((Side::Whole, Expr::piecewise(&(limit - t), true, &Expr::one(), &Expr::zero())? * body))
            }
            _ => {
                fail!(Unsupported, "a proof takes integrals whose limits are {} or points of the interval", problem.x())
            }
        }
    }
    Ok(parts)
}

/// Takes out the powers and the logarithm of the gap, which is measured in lengths of the interval.
fn by_weights(problem: &Problem, side: Side, body: &Expr) -> Result<Vec<(Weight, Expr)>> {
    if side == Side::Whole {
        return Ok(vec![(Weight::plain(), body.clone())]);
    }
    let [gap, logarithm] = ["gap", "logarithm"].map(Symbol::internal);
    let source = problem.range.length() * &gap * if side == Side::Below { -1 } else { 1 } + problem.x();
    let slope = |base: &Expr| {
        let slope = base.subs(&problem.t, &source)?.expand()?.over(&gap)?;
        Ok((base.depends_on(&problem.t) && slope.is_constant() && slope.sign()?.is_some_and(|sign| sign.is_gt()))
            .then_some(slope))
    };
    let marked = super::unit::with_roots_named(body, &slope, &gap, &Expr::from(&logarithm))?;
    let is_weight = |factor: &Factor| factor.depends_on(&gap) || factor.depends_on(&logarithm);
    let mut parts = Vec::new();
    for (weight, factor) in marked.expand_in(&gap)?.expand_in(&logarithm)?.collect(is_weight) {
        let mut own = Weight::plain();
        for Factor { base, exponent } in weight.factors() {
            match base {
                Atom::Symbol(symbol) if *symbol == gap && exponent.is_constant() => own.exponent = exponent.clone(),
                Atom::Symbol(symbol) if *symbol == logarithm && exponent.is_one() => own.has_logarithm = true,
                _ => fail!(
                    Unsupported,
                    "a proof takes singular kernels that are a power or a logarithm of |x - t| times a smooth function"
                ),
            }
        }
        parts.push((own, factor));
    }
    Ok(parts)
}
