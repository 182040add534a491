//! Abel's equations, `c u + k int_a^x (x-t)^(beta-1) u(t) dt = sum f_v y^v` with `y = x - a`.
//!
//! The integral takes `y^v` to `gamma(beta) gamma(v+1) / gamma(v+1+beta) y^(v+beta)`. For the first kind that
//! is inverted term by term. For the second, Neumann's series sums to
//! `gamma(v+1) y^v E(beta, v+1, -k gamma(beta) y^beta / c) / c`.

use barycas_algebra::{Atom, Expr, Func, Special, Symbol};
use barycas_function::Part;
use barycas_number::Result;

use super::proposal::{Equation, Proposal};

/// The exponent and the coefficient of each term, if `value` is a sum of powers of `y`.
fn as_powers(value: &Expr, y: &Symbol) -> Result<Option<Vec<(Expr, Expr)>>> {
    let as_power = |(power, coefficient): (Expr, Expr)| match power.as_term()?.factors.as_slice() {
        [] => Some((Expr::zero(), coefficient)),
        [only] if only.base == Atom::Symbol(y.clone()) && !only.exponent.depends_on(y) => {
            Some((only.exponent.clone(), coefficient))
        }
        _ => None,
    };
    let local = barycas_algebra::Domain::default().with_positive(y.into()).refine(value)?;
    Ok(local.expand_in(y)?.collect(|factor| factor.depends_on(y)).into_iter().map(as_power).collect())
}

pub(super) fn solve(equation: &Equation) -> Result<Option<Proposal>> {
    let (problem, linear) = (equation.problem, &equation.linear);
    let (x, y) = (problem.x(), Symbol::internal("y"));
    let Some(term) = linear.lone_integral().filter(|term| problem.is_volterra(term) && linear.coefficients.len() <= 1)
    else {
        return Ok(None);
    };
    if !problem.is_rough_on_diagonal(&term.kernel)? {
        return Ok(None);
    }
    let kernel = as_powers(&term.kernel.subs(&problem.t, Expr::from(x) - &y)?, &y)?;
    let Some([(exponent, strength)]) = kernel.and_then(|terms| <[_; 1]>::try_from(terms).ok()) else { return Ok(None) };
    let (beta, offset) = (exponent + 1, Expr::from(x) - &problem.range.lower);
    // Dividing by the kernel's factor in x must leave constant coefficients.
    let ratio = linear.coefficients.first().map(|c| strength.over(c)?.cancel()).transpose()?;
    let data =
        linear.data.over(linear.coefficients.first().unwrap_or(&strength))?.subs(x, &problem.range.lower + &y)?;
    let Some(data) = as_powers(&data, &y)?.filter(|_| !ratio.as_ref().is_some_and(|ratio| ratio.depends_on(x))) else {
        return Ok(None);
    };
    if beta.as_integer().is_some() || beta.cheap_sign().is_some_and(|sign| sign.is_le()) {
        return Ok(None);
    }
    let mut parts = Vec::new();
    for (power, coefficient) in data {
        let raised = &power + 1;
        parts.push(
            coefficient
                * raised.gamma()?
                * match &ratio {
                    None => ((&raised - &beta).reciprocal_gamma()? * offset.pow(power - &beta)?).over(beta.gamma()?)?,
                    Some(ratio) => Expr::call(
                        Func::Special(Special::MittagLeffler),
                        vec![beta.clone(), raised, -ratio * beta.gamma()? * offset.pow(&beta)?],
                    )?
                    .times(&offset.pow(power)?)?,
                },
        );
    }
    let mut solution = Expr::sum(parts).distribute()?;
    if ratio.is_some() {
        // Terms of the data that one solution produces cancel each other's Mittag-Leffler functions.
        let reduced = solution.with_lowest_mittag_leffler()?.expand()?;
        let count = |value: &Expr| {
            value
                .factors()
                .filter(|factor| matches!(factor.base, Atom::Call(Func::Special(Special::MittagLeffler), _)))
                .count()
        };
        solution = if count(&reduced) < count(&solution) && reduced.limit(x, &problem.range.lower, 1).is_ok()
            || count(&reduced) == 0
        {
            reduced
        } else {
            solution
        };
    }
    let method =
        if ratio.is_some() { "Neumann's series, summed by the Mittag-Leffler function" } else { "Abel's inversion" };
    let steps = vec![vec![
        "The kernel is a fractional integral of order".into(),
        Part::Named("beta".into(), beta),
        ", which is applied to each power in the data.".into(),
    ]];
    Ok(Some(Proposal::unique(solution, method, steps)))
}
