//! Kernels `a(x) b(t) |g(x) - g(t)|^-alpha`, from either end. With `s = |g(x) - g(end)|` and `w(s) = b u / |g'|`, the
//! equation is Abel's, and is proved in that form.

use barycas_algebra::{Domain, Expr, Factor, Symbol};
use barycas_function::Part;
use barycas_number::Result;

use super::finish::Finding;
use super::inverse::inverses;
use super::proposal::Equation;
use super::remarks::QuickSolver;
use crate::model::Problem;
use crate::result::Outcome;

/// The change of variable that makes a kernel Abel's.
pub(super) struct Abel {
    /// `s`, as a function of the free variable.
    pub distance: Expr,
    pub exponent: Expr,
    pub in_x: Expr,
    /// `w / u`.
    pub weight: Expr,
    /// 1 if the integral starts at the left end, and -1 if at the right.
    pub direction: i32,
}

impl Abel {
    pub fn of(equation: &Equation) -> Result<Option<Abel>> {
        let (problem, linear) = (equation.problem, &equation.linear);
        let (x, t, range) = (problem.x(), &problem.t, &problem.range);
        let Some(term) = linear.lone_integral().filter(|_| linear.coefficients.len() <= 1) else { return Ok(None) };
        let (start, direction) = match () {
            _ if problem.is_volterra(term) => (&range.lower, 1),
            _ if term.lower.as_symbol() == Some(x) && term.upper == range.upper => (&range.upper, -1),
            _ => return Ok(None),
        };
        let Some(kernel) = term.kernel.as_term().filter(|_| !start.is_infinite()) else { return Ok(None) };
        let (mixed, rest) = kernel.partition(|own| own.depends_on(x) && own.depends_on(t));
        let Some(exponent) = mixed.factors().next().map(|own| own.exponent.clone()) else { return Ok(None) };
        if mixed.factors().any(|own| own.exponent != exponent)
            || exponent.as_integer().is_some()
            || exponent.depends_on(x)
            || exponent.depends_on(t)
        {
            return Ok(None);
        }
        let gap = Expr::product(mixed.factors().map(|own: &Factor| Expr::from(own.base.clone())));
        let gap = problem.domain().with_range(t, &term.lower, &term.upper).refine(&gap)?;
        let distance = gap.subs(t, start)?.expand()?;
        let slope = distance.diff(x)? * direction;
        let Some((in_t, in_x)) = rest.as_term().map(|own| own.partition(|own| own.depends_on(t))) else {
            return Ok(None);
        };
        let is_smooth = barycas_algebra::numeric::indicators(&distance)
            .iter()
            .filter(|own| own.kind.is_rough())
            .all(|own| problem.domain().sign(&own.value).is_ok_and(|own| own.is_some()));
        if !(gap - &distance + distance.subs(x, t)?).vanishes()?
            || !is_smooth
            || !problem.domain().is_positive(&slope)?
        {
            return Ok(None);
        }
        Ok(Some(Abel { weight: in_t.subs(t, x)?.over(slope)?, distance, exponent, in_x, direction }))
    }

    /// A function of the free variable, written in `s`.
    pub fn carried(&self, problem: &Problem, value: &Expr, s: &Symbol) -> Result<Option<Expr>> {
        let x = problem.x();
        let named = value.with_part_named(&self.distance, s)?;
        if !named.depends_on(x) {
            return Ok(Some(named));
        }
        for inverse in inverses(&self.distance, x, &s.into())? {
            if (problem.domain().refine(&inverse.subs(s, &self.distance)?.expand()?)? - x).vanishes()? {
                return Domain::default().with_positive(s.into()).refine(&named.subs(x, inverse)?).map(Some);
            }
        }
        Ok(None)
    }
}

pub(super) fn abel(equation: &Equation, solver: QuickSolver) -> Result<Option<Finding>> {
    let (problem, linear, x) = (equation.problem, &equation.linear, equation.problem.x());
    let Some(abel) =
        Abel::of(equation)?.filter(|own| own.distance != Expr::from(x) - &problem.range.lower || !own.weight.is_one())
    else {
        return Ok(None);
    };
    let [s, r, w] = ["distance", "earlier", "weighted"].map(Symbol::internal);
    let local = linear.coefficients.first().map_or(Ok(Expr::zero()), |own| own.over(&abel.weight * &abel.in_x))?;
    let [local, data] =
        [local, linear.data.over(&abel.in_x)?].map(|own| abel.carried(problem, &problem.domain().refine(&own)?, &s));
    let (Some(local), Some(data)) = (local?, data?) else { return Ok(None) };
    let body = (Expr::from(&s) - &r).pow(&abel.exponent)? * Expr::unknown(&w, 0, (&r).into());
    let statement =
        local * Expr::unknown(&w, 0, (&s).into()) + Expr::integral(body, &r, Expr::zero(), (&s).into())? - data;
    let far = if abel.direction > 0 { &problem.range.upper } else { &problem.range.lower };
    let length = if far.is_infinite() { Expr::infinity(1) } else { abel.distance.subs(x, far)? };
    let Some(Outcome::Solved(found)) =
        solver(&Problem::new(&[statement], vec![w], s.clone(), Some([Expr::zero(), length]))?)?
    else {
        return Ok(None);
    };
    let (formula, conditions) = found[0].at(&[(&s).into()])?.closed()?;
    let formula = problem.domain().refine(&formula.subs(&s, &abel.distance)?.over(&abel.weight)?)?.readable()?;
    let mut found = Finding::new(
        vec![formula],
        conditions,
        "Abel's equation in a new variable, proved by substitution there".into(),
    );
    found.steps = vec![vec!["The new variable is".into(), Part::Formula(abel.distance)]];
    Ok(Some(found))
}
