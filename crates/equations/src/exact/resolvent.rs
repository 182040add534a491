//! Resolvents, and solutions as integrals of any data.
//!
//! The response to an impulse at a point solves an equation with that point as a parameter, and is proved by substitution
//! like any solution. That proves the integral formula for all data.

use std::sync::Arc;

use barycas_algebra::numeric::{Feature, indicators, jumps, zeros};
use barycas_algebra::{Domain, Expr, Holds, Symbol};
use barycas_function::{Function, Line, Part, Range};
use barycas_number::{Error, Result, fail};

use super::finish::{Finding, outcome};
use super::proposal::{Effort, Equation};
use super::remarks::QuickSolver;
use super::substitution::Abel;
use crate::model::{IntegralTerm, Linear, Problem, by_unknown_factors, each_unknown};
use crate::result::Outcome;

/// An equation of the first kind is differentiated so often at most.
const MOST_DERIVATIVES: usize = 6;

/// The solution of `linear` with these `data` and `conditions` on `range`, if it has a closed form.
fn solved(
    problem: &Problem,
    range: Range,
    linear: &Linear,
    conditions: &[Expr],
    solver: QuickSolver,
) -> Result<Option<Arc<dyn Function>>> {
    let at = |order: usize, point: &Symbol| Expr::unknown(&problem.unknowns[0], order, point.into());
    let mut statement =
        Expr::sum(linear.coefficients.iter().enumerate().map(|(order, own)| own * at(order, problem.x())))
            - &linear.data;
    for term in &linear.integrals {
        statement = statement
            + Expr::integral(
                &term.kernel * at(term.order, &problem.t),
                &problem.t,
                term.lower.clone(),
                term.upper.clone(),
            )?;
    }
    let own = Problem::new(
        &[&[statement], conditions].concat(),
        problem.unknowns.clone(),
        range.variable,
        Some([range.lower, range.upper]),
    )?;
    Ok(if let Some(Outcome::Solved(mut found)) = solver(&own)? { found.pop() } else { None })
}

/// The smooth part of the solution whose data are an impulse at `source`.
fn response(problem: &Problem, linear: &Linear, source: &Symbol, solver: QuickSolver) -> Result<Option<Expr>> {
    let (x, order) = (problem.x(), linear.coefficients.len().saturating_sub(1));
    let is_volterra = linear.integrals.iter().all(|own| problem.is_volterra(own));
    let Some(leading) = linear.coefficients.last().filter(|_| linear.points.is_empty()) else { return Ok(None) };
    let is_whole = order == 0 && linear.integrals.iter().all(|own| problem.spans_interval(own));
    if !(is_volterra || is_whole) || linear.integrals.iter().any(|own| own.order > order) {
        return Ok(None);
    }
    let height = leading.subs(x, source)?.recip()?;
    let range = if is_volterra {
        Range { lower: source.into(), upper: Expr::infinity(1), variable: x.clone() }
    } else {
        problem.range.clone()
    };
    let direct =
        linear.integrals.iter().filter(|own| own.order == order).map(|own| own.kernel.subs(&problem.t, source));
    let integrals =
        linear.integrals.iter().map(|own| IntegralTerm { lower: range.lower.clone(), ..own.clone() }).collect();
    let own = Linear { data: -Expr::sum(direct.collect::<Result<Vec<_>>>()?) * &height, integrals, ..linear.clone() };
    let start = |k: usize| {
        Expr::unknown(&problem.unknowns[0], k, source.into())
            - if k + 1 == order { height.clone() } else { Expr::zero() }
    };
    solved(problem, range, &own, &(0..order).map(start).collect::<Vec<_>>(), solver)?
        .map(|own| own.at(&[x.into()]))
        .transpose()
}

/// The resolvent of the operator that is the problem's equation, and its two variables.
pub(crate) fn resolvent(problem: &Problem, solver: QuickSolver) -> Result<(Expr, [Symbol; 2])> {
    let is_operator = |own: &Linear| {
        own.coefficients.is_empty()
            && own.data.is_literal_zero()
            && own.points.is_empty()
            && own.integrals.iter().all(|own| own.order == 0)
    };
    let Some(mut linear) =
        problem.statements().next().map(|own| problem.linear(own)).transpose()?.flatten().filter(is_operator)
    else {
        fail!(BadArgument, "`resolvent` takes a linear integral operator"; "write resolvent(int(k u(t), t = a..x))");
    };
    linear.integrals.iter_mut().for_each(|own| own.kernel = -&own.kernel);
    linear.coefficients = vec![Expr::one()];
    let source =
        Symbol::new("t").fresh(|name| name == problem.x() || *name == problem.t || problem.parameters().contains(name));
    match response(problem, &linear, &source, solver)? {
        Some(found) => Ok((found.subs(&source, &problem.t)?, [problem.x().clone(), problem.t.clone()])),
        None => {
            fail!(Unsupported, "no closed form was found for the resolvent"; "solve the equation with its data instead")
        }
    }
}

impl Problem {
    /// Whether it holds an undefined function that is given, and not sought.
    pub(crate) fn has_arbitrary_function(&self) -> bool {
        let mut found = false;
        self.statements().for_each(|own| each_unknown(own, |name, _, _| found |= !self.unknowns.contains(name)));
        found
    }
}

fn poles(value: &Expr) -> Vec<Expr> {
    indicators(value).into_iter().filter(|own| own.kind == Feature::Pole).map(|own| own.value).collect()
}

/// Whether none of the `indicators` that hold `variable` has a zero inside the domain.
fn keep_clear(indicators: &[Expr], variable: &Symbol, domain: &Domain) -> Result<bool> {
    for indicator in indicators.iter().filter(|own| own.depends_on(variable)) {
        if domain.sign(indicator)?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The solution of a linear equation as an integral of its data, which may hold arbitrary functions.
pub(crate) fn by_resolvent(problem: &Problem, solver: QuickSolver) -> Result<Option<Outcome>> {
    let ([equation], x, t) = (&problem.equations[..], problem.x(), &problem.t) else { return Ok(None) };
    let (mut operator, mut data) = (Expr::zero(), Expr::zero());
    for (part, coefficient) in by_unknown_factors(equation)? {
        let mut is_own = false;
        each_unknown(&part, |name, _, _| is_own |= problem.unknowns.contains(name));
        (operator, data) =
            if is_own { (operator + part * coefficient, data) } else { (operator, data - part * coefficient) };
    }
    let bare = Problem { equations: vec![operator], ..problem.clone() };
    let Some(mut equation) = Equation::of(&bare, Effort::Full)?
        .filter(|_| !bare.has_arbitrary_function() && !problem.is_complex() && !problem.range.lower.is_infinite())
    else {
        return Ok(None);
    };
    let mut remarks: Vec<Line> = Vec::new();
    if equation.linear.coefficients.is_empty()
        && let Some(abel) = Abel::of(&equation)?
    {
        let Some(formula) = abel_inversion(&bare, &abel, &data)? else { return Ok(None) };
        remarks.push(vec!["The data must be absolutely continuous.".into()]);
        return finished(&bare, formula, remarks, "Abel's inversion, proved by Euler's Beta integral");
    }
    for _ in 0..MOST_DERIVATIVES {
        let linear = &mut equation.linear;
        let Some(term) = linear.lone_integral().cloned().filter(|own| {
            linear.coefficients.is_empty() && bare.is_volterra(own) && bare.is_smooth_on_diagonal(&own.kernel)
        }) else {
            break;
        };
        // The derivative would lose a jump.
        let breaks = [poles(&data), jumps(&data)].concat();
        if !keep_clear(&breaks, x, &problem.domain())? {
            return Ok(None);
        }
        let at_start = data.subs(x, &problem.range.lower)?;
        if !at_start.holds(Holds::Unknown) && !at_start.vanishes()? {
            return Ok(None);
        }
        remarks.extend(
            at_start.holds(Holds::Unknown).then(|| {
                vec!["There is no solution unless".into(), Part::Equation(at_start, Expr::zero()), ".".into()]
            }),
        );
        let (diagonal, kernel) = (term.kernel.subs(t, x)?.simplified()?, term.kernel.diff(x)?);
        linear.coefficients = (!diagonal.vanishes()?).then_some(diagonal).into_iter().collect();
        linear.integrals = (!kernel.is_literal_zero()).then_some(IntegralTerm { kernel, ..term }).into_iter().collect();
        data = data.diff(x)?;
    }
    let (linear, source) = (&equation.linear, Symbol::internal("source"));
    let has_order = linear.coefficients.len() > 1;
    let keeps_sign = |own: &Expr| {
        !own.depends_on(x) || zeros(own, x, &problem.range.lower, &problem.range.upper).is_ok_and(|own| own.is_empty())
    };
    if (has_order && !equation.is_initial_value_problem()?) || !linear.coefficients.last().is_some_and(keeps_sign) {
        return Ok(None);
    }
    let Some(response) = response(&bare, linear, &source, solver)? else { return Ok(None) };
    let plain = match has_order {
        true => solved(&bare, bare.range.clone(), linear, &bare.conditions, solver)?
            .map(|own| own.at(&[x.into()]))
            .transpose()?,
        false => Some(data.over(&linear.coefficients[0])?),
    };
    let Some(plain) = plain else { return Ok(None) };
    let upper = linear.integrals.first().map_or(x.into(), |own| own.upper.clone());
    let ((response, own), (plain, others)) = (response.closed()?, plain.closed()?);
    let response = response.subs(&source, t)?.readable()?;
    let (start, body) = (&problem.range.lower, &response * data.subs(x, t)?);
    let (inside, kernels) =
        (problem.domain().with_range(t, start, &upper), linear.integrals.iter().map(|own| &own.kernel));
    let singular: Vec<Expr> = kernels.chain([&body]).flat_map(poles).collect();
    let mut margins = Vec::new();
    if !response.is_literal_zero() {
        for end in [start, &upper].into_iter().filter(|own| !own.depends_on(x)) {
            if Error::tolerate(body.subs(t, end))?.is_none() {
                return Ok(None);
            }
            margins.extend(body.powers_of_zero(t, end)?.into_iter().map(|own| own + 1));
        }
        if !(keep_clear(&singular, t, &inside)? && keep_clear(&singular, x, &inside)?) {
            return Ok(None);
        }
    }
    let (kernel, factor) =
        response.as_term().map_or((response.clone(), Expr::one()), |own| own.partition(|own| own.depends_on(t)));
    let formula = plain + Expr::integral(kernel * data.subs(x, t)?, t, problem.range.lower.clone(), upper)? * factor;
    let strict = own
        .iter()
        .chain(&others)
        .filter_map(|own| own.as_positive())
        .filter(|own| !own.depends_on(x) && !own.depends_on(&source));
    finished(&bare, Expr::provided(formula, strict.chain(margins))?, remarks, "The resolvent, proved by substitution")
}

/// With `f` the data over the kernel's factor in `x`, and `c = sin(pi alpha)/pi`,
/// `w = c (f(start) s^(alpha-1) + int f'(t) (s(x) - s(t))^(alpha-1) dt)`.
fn abel_inversion(problem: &Problem, abel: &Abel, data: &Expr) -> Result<Option<Expr>> {
    let (x, t, alpha) = (problem.x(), &problem.t, -&abel.exponent);
    let (start, data) =
        (if abel.direction > 0 { &problem.range.lower } else { &problem.range.upper }, data.over(&abel.in_x)?);
    let jumps = indicators(&data)
        .iter()
        .any(|own| own.kind.is_rough() && !problem.domain().sign(&own.value).is_ok_and(|own| own.is_some()));
    let is_outside = [alpha.clone(), -&alpha + 1].iter().any(|own| own.cheap_sign().is_some_and(|own| own.is_le()));
    let Some(first) = Error::tolerate(data.subs(x, start))?.filter(|_| !jumps && !is_outside) else {
        return Ok(None);
    };
    let body = data.diff(x)?.subs(x, t)? * (&abel.distance - abel.distance.subs(x, t)?).pow(&alpha - 1)?;
    let [lower, upper] = if abel.direction > 0 { [start.clone(), x.into()] } else { [x.into(), start.clone()] };
    let sum =
        first * abel.distance.pow(&alpha - 1)? + problem.domain().integrate(&body, t, &lower, &upper)? * abel.direction;
    Expr::provided((sum * (Expr::pi() * &alpha).sin()?).over(Expr::pi() * &abel.weight)?, [alpha.clone(), -alpha + 1])
        .map(Some)
}

fn finished(problem: &Problem, formula: Expr, remarks: Vec<Line>, method: &str) -> Result<Option<Outcome>> {
    let mut solutions = Finding::new(vec![formula], Vec::new(), method.into()).solutions(problem, None)?;
    solutions[0].remarks = remarks;
    Ok(Some(outcome(solutions)))
}
