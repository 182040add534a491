//! Nonlinear equations with closed forms, of which there may be several.
//!
//! | Equation | Route |
//! |---|---|
//! | Separable kernels between fixed limits | Polynomial equations for the integrals |
//! | A Volterra kernel of rank one, or one derivative and no integral | A separable or Bernoulli equation |
//! | The unknown stands only in one function of it | A linear equation for that function |

use barycas_algebra::{Atom, Condition, Expr, Holds, Symbol};
use barycas_function::Warning;
use barycas_number::{Error, Result, control};

use super::finish::{Finding, outcome};
use super::inverse::inverses;
use super::proposal::Effort;
use super::remarks::QuickSolver;
use super::separable::separate;
use crate::model::{Problem, by_unknown_factors, each_unknown, integrals, map_integrals};
use crate::numbers::polynomial_solutions;
use crate::regularity::radicands;
use crate::result::Outcome;
use crate::verify::{prove, prove_residuals};

/// Whether one of the `formulas` may have a singular point inside the interval.
pub(crate) fn may_end(problem: &Problem, formulas: &[Expr]) -> bool {
    let rough = formulas
        .iter()
        .flat_map(barycas_algebra::numeric::indicators)
        .filter(|own| own.kind.is_rough() && own.value.depends_on(problem.x()));
    rough.into_iter().any(|own| !problem.domain().sign(&own.value).is_ok_and(|sign| sign.is_some()))
}

/// Candidates that are yet to be proved.
pub(crate) struct Branches<'a> {
    problem: &'a Problem,
    effort: Effort,
    /// Each has a formula for every unknown.
    pub all: Vec<Vec<Expr>>,
    conditions: Vec<Condition>,
    /// Whether there is no other real solution.
    pub is_complete: bool,
    /// Whether it is an initial value problem.
    is_initial: bool,
    method: &'static str,
    /// A problem in which the proof is easier, and its unknown in terms of this one's.
    equivalent: Option<(Problem, Expr)>,
}

/// The shorter form of a multiple of `(exp(z) - 1)/(exp(z) + 1)`.
fn as_tanh(formula: &Expr) -> Result<Expr> {
    let mut exponents = Vec::new();
    formula
        .walk(&mut |own| exponents.extend((own.base == Atom::E && !own.is_constant()).then(|| own.exponent.clone())));
    let Some(z) = exponents.first() else { return Ok(formula.clone()) };
    let height = (formula * (z.exp()? + 1)).over(z.exp()? - 1)?.cancel()?;
    let is_multiple = !height.any_factor(|own| own.base == Atom::E);
    Ok(if is_multiple {
        height * (z * Expr::ratio(1, 2)).apply(barycas_number::Elementary::Tanh)?
    } else {
        formula.clone()
    })
}

impl<'a> Branches<'a> {
    pub fn find(problem: &'a Problem, effort: Effort, solver: QuickSolver) -> Result<Option<Branches<'a>>> {
        let is_plain = !(problem.is_complex()
            || problem.is_in_parts
            || problem.has_memory()
            || problem.has_pole()
            || problem.range.lower.is_infinite());
        if !is_plain || problem.statements().any(|own| own.holds(Holds::Inexact)) || super::systems::is_linear(problem)?
        {
            return Ok(None);
        }
        let empty = || Branches {
            problem,
            effort,
            all: Vec::new(),
            conditions: Vec::new(),
            is_complete: false,
            is_initial: false,
            method: "",
            equivalent: None,
        };
        let routes: [&dyn Fn() -> Result<Option<Branches<'a>>>; 3] =
            [&|| empty().by_polynomials(), &|| empty().by_quadratures(), &|| empty().by_naming(solver)];
        for route in routes {
            if let Some(found) = control::attempt(2 * effort.for_guessing(), route)?.flatten() {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// One of them as a solution, if it can be proved.
    pub fn proved(&self, index: usize, warnings: &[Warning]) -> Result<Option<Outcome>> {
        let (problem, formulas) = (self.problem, &self.all[index]);
        let (x, mut warnings) = (problem.x(), warnings.to_vec());
        // No search can find the singular points on a half line.
        let is_local = problem.range.is_unbounded() && may_end(problem, formulas);
        if is_local && !(problem.is_open_ended && self.is_initial) {
            return Ok(None);
        }
        let message = format!("the formula holds from the starting point up to the first {x} at which it is singular");
        warnings.extend(is_local.then_some(Warning { code: "conditional", message }));
        let attempt = || {
            if is_local && self.equivalent.is_none() {
                return Ok(prove_residuals(problem, formulas, Vec::new())?
                    .map(|own| Finding::by_substitution(formulas.clone(), own, self.method)));
            }
            let Some((other, unknown)) = &self.equivalent else {
                return Finding::proving(problem, formulas, self.method);
            };
            let formula = as_tanh(&problem.domain().refine(&formulas[0])?.simplified()?)?;
            let image = [problem.substitute(unknown, std::slice::from_ref(&formula), &problem.domain())?];
            let conditions = if is_local { prove_residuals(other, &image, Vec::new())? } else { prove(other, &image)? };
            let conditions = conditions.filter(|own| !own.iter().any(|own| own.value().depends_on(problem.x())));
            Ok(conditions.map(|conditions| Finding::by_substitution(vec![formula], conditions, self.method)))
        };
        let Some(mut found) = control::attempt(self.effort.for_finishing(), attempt)?.flatten() else {
            return Ok(None);
        };
        for statement in problem.statements() {
            // A normal form may hide that a root of the unknown is taken, as in sqrt(u)^2.
            let mut is_real = true;
            statement.walk(&mut |own| {
                if own.base != Atom::E && own.exponent.as_integer().is_none() && own.holds(Holds::Unknown) {
                    let base = Expr::from(own.base.clone()).subs(&problem.t, problem.x());
                    let sign = base.and_then(|own| {
                        problem.domain().sign(&problem.substitute(&own, &found.formulas, &problem.domain())?)
                    });
                    is_real &= sign.is_ok_and(|own| own.is_some_and(|own| own.is_ge()));
                }
            });
            if !is_real {
                return Ok(None);
            }
        }
        found.conditions.extend(self.conditions.iter().cloned());
        for radicand in found.formulas.iter().flat_map(radicands).filter(|own| !is_local && own.depends_on(x)) {
            if radicand.symbols().len() == 1 || problem.domain().sign(&radicand)?.is_some() {
                continue;
            }
            // What is monotone is positive if it is so at the ends.
            let slope = radicand.diff(x)?.collect(|own| own.depends_on(x));
            if matches!(&slope[..], [(shape, _)] if problem.domain().sign(shape)?.is_some()) {
                for end in [&problem.range.lower, &problem.range.upper] {
                    let there = radicand.subs(x, end)?.expand()?;
                    found
                        .conditions
                        .extend((!there.is_constant()).then(|| Condition::Positive(there.split_content().1)));
                }
            } else {
                let message = format!("the formula holds only if it is real for every {x} in the interval");
                warnings.push(Warning { code: "conditional", message });
            }
        }
        let mut solutions = found.solutions(problem, None)?;
        solutions.iter_mut().for_each(|own| own.warnings = warnings.clone());
        Ok(Some(outcome(solutions)))
    }

    fn by_polynomials(mut self) -> Result<Option<Branches<'a>>> {
        let (problem, orders) = (self.problem, self.problem.orders());
        let (x, t) = (problem.x(), &problem.t);
        let (mut names, mut definitions) = (Vec::<Symbol>::new(), Vec::<Expr>::new());
        let name = |names: &mut Vec<Symbol>| {
            names.push(Symbol::internal(&format!("moment{}", names.len())));
            Expr::from(&names[names.len() - 1])
        };
        let tops: Vec<Symbol> = (0..orders.len()).map(|at| Symbol::internal(&format!("top{at}"))).collect();
        let mut equations = Vec::new();
        for equation in &problem.equations {
            let named = map_integrals(equation, &mut |own| {
                let is_fixed = own.body.holds(Holds::Unknown) && !own.lower.depends_on(x) && !own.upper.depends_on(x);
                let Some(products) = is_fixed.then(|| separate(&own.body, x, t)).transpose()?.flatten() else {
                    return Ok(None);
                };
                let mut sum = Expr::zero();
                for (in_x, in_t) in products {
                    let moment = Expr::integral(in_t, t, own.lower.clone(), own.upper.clone())?;
                    let known = definitions.iter().position(|own| *own == moment).map(|at| Expr::from(&names[at]));
                    sum = sum
                        + in_x
                            * known.unwrap_or_else(|| {
                                definitions.push(moment);
                                name(&mut names)
                            });
                }
                Ok(Some(sum))
            })?;
            let top = |atom: &Atom| {
                (0..orders.len())
                    .find(|at| Expr::from(atom.clone()) == Expr::unknown(&problem.unknowns[*at], orders[*at], x.into()))
            };
            equations.push(named.rewrite(&mut |atom| Ok(top(atom).map(|at| Expr::from(&tops[at]))))?);
        }
        let matrix = equations
            .iter()
            .map(|own| tops.iter().map(|top| own.diff(top)).collect())
            .collect::<Result<Vec<Vec<_>>>>()?;
        if equations.iter().any(|own| own.holds(Holds::Unknown))
            || matrix.iter().flatten().any(|own| tops.iter().any(|top| own.depends_on(top)))
        {
            return Ok(None);
        }
        let zeros: Vec<_> = tops.iter().map(|own| (own.clone(), Expr::zero())).collect();
        let right = equations.iter().map(|own| Ok(vec![-own.subs_all(&zeros)?])).collect::<Result<Vec<_>>>()?;
        let mut formulas = barycas_algebra::linear::solve(&matrix, &right)?.concat();
        let mut polynomials: Vec<Expr> = definitions
            .iter()
            .zip(&names)
            .map(|(own, name)| own - name)
            .chain(problem.conditions.iter().cloned())
            .collect();
        for (formula, order) in formulas.iter_mut().zip(&orders) {
            for _ in 0..*order {
                let Some((found, _)) = formula.antiderivative(x, &problem.domain())? else { return Ok(None) };
                *formula = found + name(&mut names);
            }
        }
        for polynomial in &mut polynomials {
            *polynomial = problem.substitute(polynomial, &formulas, &problem.domain())?;
        }
        let Some(all) = polynomial_solutions(&polynomials, &names, &mut self.conditions)? else { return Ok(None) };
        for values in all {
            let values: Vec<_> = names.iter().cloned().zip(values).collect();
            self.all.push(formulas.iter().map(|own| own.subs_all(&values)).collect::<Result<_>>()?);
        }
        // Where the factor of the unknown vanishes, the equation leaves it free.
        let is_complete = !matrix.iter().flatten().any(|own| names.iter().any(|name| own.depends_on(name)))
            || right
                .iter()
                .flatten()
                .all(|own| !names.iter().any(|name| own.depends_on(name)) && !own.is_literal_zero());
        Ok(Some(Branches { is_complete, method: "Separable kernel, by polynomial equations", ..self }))
    }

    /// The slope in `x` and `y` and the first value of the unknown `y`, if it has a first-order equation.
    fn first_order(&mut self, y: &Symbol) -> Result<Option<(Expr, Expr)>> {
        let problem = self.problem;
        let ([equation], x, t, start) = (&problem.equations[..], problem.x(), &problem.t, &problem.range.lower) else {
            return Ok(None);
        };
        let (name, other) = (&problem.unknowns[0], Symbol::internal("other"));
        let named = |value: &Expr, order: usize, point: Expr, symbol: &Symbol| {
            value.rewrite(&mut |atom| {
                Ok((Expr::from(atom.clone()) == Expr::unknown(name, order, point.clone())).then(|| symbol.into()))
            })
        };
        let solved = |value: &Expr, symbol: &Symbol| {
            let linear =
                value.as_linear(symbol)?.filter(|(_, slope)| !slope.is_literal_zero() && !value.holds(Holds::Unknown));
            linear.map(|(rest, slope)| (-rest).over(slope)).transpose()
        };
        if let ([condition], true) = (&problem.conditions[..], integrals(equation).is_empty()) {
            let slope = solved(&named(&named(equation, 1, x.into(), &other)?, 0, x.into(), y)?, &other)?;
            return Ok(slope.zip(solved(&named(condition, 0, start.clone(), y)?, y)?));
        }
        // With z for the integral, z' is the integrand and the unknown is linear in z.
        let (mut local, mut body) = (Expr::zero(), Expr::zero());
        for (part, coefficient) in by_unknown_factors(equation)? {
            match part.as_atom() {
                Some(Atom::Integral(own)) if own.lower == *start && own.upper.as_symbol() == Some(x) => {
                    body = body + &own.body * coefficient
                }
                _ => local = local + part * coefficient,
            }
        }
        let body = named(&body, 0, t.into(), y)?;
        let Some([(outer, inner)]) = separate(&body, x, t)?.and_then(|own| <[_; 1]>::try_from(own).ok()) else {
            return Ok(None);
        };
        let (integral, inner) = ((-&local).over(outer)?, inner.subs(t, x)?);
        let level = named(&integral, 0, x.into(), y)?;
        let Some(first) = Error::tolerate(level.subs(x, start))?
            .map(|own| solved(&own, y))
            .transpose()?
            .flatten()
            .filter(|_| !inner.holds(Holds::Unknown) && problem.conditions.is_empty())
        else {
            return Ok(None);
        };
        let Some(back) = solved(&(&level - &other), y)? else { return Ok(None) };
        let z = |order: usize, point: Expr| Expr::unknown(name, order, point);
        let statements = [z(1, x.into()) - inner.subs(y, back.subs(&other, z(0, x.into()))?)?, z(0, start.clone())];
        let ends = [start.clone(), problem.range.upper.clone()];
        self.equivalent = Some((Problem::new(&statements, problem.unknowns.clone(), x.clone(), Some(ends))?, integral));
        Ok(Some(((inner - level.diff(x)?).over(level.diff(y)?)?.expand()?, first)))
    }

    fn by_quadratures(mut self) -> Result<Option<Branches<'a>>> {
        let (problem, y) = (self.problem, Symbol::internal("value"));
        let Some((slope, first)) = self.first_order(&y)? else { return Ok(None) };
        let (x, domain) = (problem.x(), problem.domain());
        let from_start = |body: &Expr| {
            let found =
                domain.integrate(&body.subs(x, &problem.t)?, &problem.t, &problem.range.lower, &x.into())?.closed()?.0;
            Ok::<_, Error>((!found.holds(Holds::Integral)).then_some(found))
        };
        let mut found = vec![first.clone()];
        let parts = slope.parts_in(&y)?;
        let Some((_, in_x)) = parts.first() else { return Ok(None) };
        let in_y = Expr::sum(
            parts.iter().map(|(own, amount)| Ok(own * amount.over(in_x)?.cancel()?)).collect::<Result<Vec<_>>>()?,
        );
        if !in_y.depends_on(x)
            && let Some((level, _)) = in_y.recip()?.antiderivative(&y, &Default::default())?
            && let Some(rise) = from_start(in_x)?
            && let Some(before) = Error::tolerate(level.subs(&y, &first))?
        {
            found.extend(inverses(&level, &y, &(before + rise))?);
        }
        // For y' = p y + q y^n, the power y^(1-n) has a linear equation.
        let (linear, others): (Vec<_>, Vec<_>) = parts.iter().partition(|(own, _)| own.as_symbol() == Some(&y));
        if let ([(_, p)], [(power, q)]) = (&linear[..], &others[..])
            && let order = -(power.diff(&y)? * &y).over(power)? + 1
            && !order.depends_on(&y)
            && !first.is_literal_zero()
            && let Some(exponent) = from_start(&(p * &order))?
            && let factor = domain.refine(&exponent.exp()?)?
            && let Some(rise) = from_start(&(q * &order).over(&factor)?)?
        {
            found.extend(inverses(&Expr::from(&y).pow(&order)?, &y, &(factor * (first.pow(&order)? + rise)))?);
        }
        self.all = found.into_iter().map(|own| vec![own]).collect();
        Ok(Some(Branches { is_initial: true, method: "Reduction to a differential equation", ..self }))
    }

    fn by_naming(mut self, solver: QuickSolver) -> Result<Option<Branches<'a>>> {
        let (problem, y, w) = (self.problem, Symbol::internal("value"), Symbol::internal("image"));
        let ([equation], []) = (&problem.equations[..], &problem.conditions[..]) else { return Ok(None) };
        let mut functions = Vec::new();
        let mut renamed = |value: &Expr| {
            let mut sum = Expr::zero();
            for (part, coefficient) in by_unknown_factors(value)? {
                let mut point = None;
                each_unknown(&part, |_, order, argument| point = Some(argument.clone()).filter(|_| order == 0));
                let Some(point) = point.filter(|_| !part.holds(Holds::Integral)) else {
                    sum = sum + part * coefficient;
                    continue;
                };
                let own = Expr::unknown(&problem.unknowns[0], 0, point.clone());
                functions.push(part.rewrite(&mut |atom| Ok((Expr::from(atom.clone()) == own).then(|| (&y).into())))?);
                sum = sum + Expr::unknown(&w, 0, point) * coefficient;
            }
            Ok::<_, Error>(sum)
        };
        let inner = map_integrals(equation, &mut |own| {
            Expr::integral(renamed(&own.body)?, &own.variable, own.lower.clone(), own.upper.clone()).map(Some)
        })?;
        let linear = Problem { equations: vec![renamed(&inner)?], unknowns: vec![w.clone()], ..problem.clone() };
        functions.dedup();
        let [function] = &functions[..] else { return Ok(None) };
        if function.holds(Holds::Unknown) || function.depends_on(problem.x()) || function.depends_on(&problem.t) {
            return Ok(None);
        }
        let Some(Outcome::Solved(found)) = solver(&linear)? else { return Ok(None) };
        let candidates = inverses(function, &y, &found[0].at(&[problem.x().into()])?.closed()?.0)?;
        self.all = candidates.iter().map(|own| Ok(vec![problem.domain().refine(own)?])).collect::<Result<_>>()?;
        Ok(Some(Branches { method: "A linear equation for a function of the unknown", ..self }))
    }
}
