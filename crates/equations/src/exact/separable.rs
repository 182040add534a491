//! Separable kernels, `sum_r a_r(x) b_r(t)`.
//!
//! A Fredholm equation's solution then lies in the span of the data and the `a_r`. A Volterra equation of
//! rank one is a first-order differential equation for `y = int b u`.

use barycas_algebra::{Expr, Holds, Symbol};
use barycas_function::Part;
use barycas_number::{Result, control};

use super::ansatz::Coverage;
use super::proposal::{Equation, Proposal};
use crate::model::{Linear, Problem};

const MOST_RANK: usize = 24;

/// The pairs `(a_r, b_r)`, with distinct `a_r`; `None` if the kernel does not separate.
pub(crate) fn separate(kernel: &Expr, x: &Symbol, t: &Symbol) -> Result<Option<Vec<(Expr, Expr)>>> {
    let parts = control::attempt(20_000, || kernel.parts_in(x))?;
    Ok(parts.filter(|parts| parts.len() <= MOST_RANK && !parts.iter().any(|(in_x, _)| in_x.depends_on(t))))
}

/// The distinct `a_r` of all the integrals and point terms, if every integral has fixed limits and separates.
fn range_of(problem: &Problem, linear: &Linear) -> Result<Option<Vec<Expr>>> {
    let (x, mut functions) = (problem.x(), Vec::new());
    let kernels =
        linear.integrals.iter().map(|term| &term.kernel).chain(linear.points.iter().map(|term| &term.coefficient));
    for kernel in kernels {
        let Some(products) = separate(kernel, x, &problem.t)? else { return Ok(None) };
        functions.extend(products.into_iter().map(|(in_x, _)| in_x));
    }
    functions.sort();
    functions.dedup();
    Ok(linear.integrals.iter().all(|term| !term.lower.depends_on(x) && !term.upper.depends_on(x)).then_some(functions))
}

pub(super) fn fredholm(equation: &Equation) -> Result<Option<Proposal>> {
    let ([coefficient], 0) = (equation.linear.coefficients.as_slice(), equation.problem.orders()[0]) else {
        return Ok(None);
    };
    let Some(functions) = range_of(equation.problem, &equation.linear)? else { return Ok(None) };
    let basis = functions.iter().map(|function| function.over(coefficient)).collect::<Result<_>>()?;
    equation.fit(
        &equation.linear.data.over(coefficient)?,
        basis,
        Coverage::Range,
        "Separable kernel, by an exact linear system",
    )
}

/// `c u + a(x) int b u = f` gives `y' + (a b / c) y = b f / c`, which an integrating factor solves.
pub(super) fn volterra(equation: &Equation) -> Result<Option<Proposal>> {
    let (problem, linear) = (equation.problem, &equation.linear);
    let (x, t, lower) = (problem.x(), &problem.t, &problem.range.lower);
    let Some(term) = linear.lone_integral().filter(|term| problem.is_volterra(term) && linear.coefficients.len() <= 1)
    else {
        return Ok(None);
    };
    let Some(products) = separate(&term.kernel, x, t)?.filter(|products| !products.is_empty()) else { return Ok(None) };
    let b = &products[0].1;
    let a =
        Expr::sum(products.iter().map(|(in_x, in_t)| Ok(in_x * in_t.over(b)?.cancel()?)).collect::<Result<Vec<_>>>()?);
    if a.depends_on(t) {
        return Ok(None);
    }
    let (b, from_left) = (b.subs(t, x)?, |value: Expr| {
        problem.domain().integrate(&value.cancel()?.subs(x, t)?, t, lower, &x.into())?.closed().map(|closed| closed.0)
    });
    let (solution, y) = match linear.coefficients.first() {
        None => (linear.data.over(&a)?.diff(x)?.over(&b)?.cancel()?, linear.data.over(&a)?),
        Some(c) => {
            let exponent = from_left((&a * &b).over(c)?)?;
            if exponent.holds(Holds::Integral) {
                return Ok(None);
            }
            let factor = problem.domain().refine(&exponent.exp()?)?;
            let y = from_left((&factor * b * &linear.data).over(c)?)?.over(factor)?;
            ((&linear.data - a * &y).over(c)?, y)
        }
    };
    let steps = vec![vec![
        "The integral of the kernel's factor in".into(),
        Part::Formula(t.into()),
        "times the unknown is".into(),
        Part::Named("y".into(), y),
    ]];
    let is_regular = linear.coefficients.first().is_some_and(Expr::is_constant);
    Ok(Some(Proposal {
        is_complete: is_regular,
        ..Proposal::unique(solution, "Separable kernel, by its differential equation", steps)
    }))
}

/// Functions that span an operator's range, and its matrix on them.
type Restriction = (Vec<Expr>, Vec<Vec<Expr>>);

/// `None` unless the operator has finite rank.
pub(crate) fn finite_rank_matrix(problem: &Problem, operator: &Linear) -> Result<Option<Restriction>> {
    let Some(functions) = range_of(problem, operator)? else { return Ok(None) };
    let equation = Equation { problem, linear: operator.clone(), conditions: Vec::new(), effort: super::Effort::Quick };
    let mut matrix = vec![vec![Expr::zero(); functions.len()]; functions.len()];
    for (column, function) in functions.iter().enumerate() {
        let Some(image) = equation.apply(operator, function)? else { return Ok(None) };
        for (part, coefficient) in image.parts_in(problem.x())? {
            let Some(row) = functions.iter().position(|function| *function == part) else { return Ok(None) };
            matrix[row][column] = coefficient.shortened()?;
        }
    }
    Ok(Some((functions, matrix)))
}
