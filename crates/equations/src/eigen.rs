//! Eigenvalues and eigenfunctions of an integral operator: exactly for a kernel of finite rank, and otherwise
//! numerically.

use std::cmp::Ordering;
use std::sync::Arc;

use barycas_algebra::{Condition, Expr, Holds, Symbol, linear};
use barycas_function::Warning;
use barycas_number::{Elementary, Error, Result, control, fail};

use crate::exact::{complex_roots, finite_rank_matrix};
use crate::formula::Solution;
use crate::model::{Linear, Problem};
use crate::numeric;
use crate::result::Spectrum;

const MOST_EIGENVALUES: usize = 200;

/// The problem's only statement, if that is an integral operator applied to the unknown.
fn operator_of(problem: &Problem, call: &str) -> Result<Linear> {
    let is_plain = |operator: &Linear| {
        operator.coefficients.is_empty()
            && operator.points.is_empty()
            && operator.data.is_literal_zero()
            && operator.integrals.iter().all(|term| term.order == 0)
    };
    if problem.has_memory() {
        fail!(Unsupported, "`{call}` takes no deviating arguments, moving limits or nested integrals"; "write a moving limit as a heaviside factor");
    }
    if problem.has_pole() {
        fail!(
            Unsupported,
            "an operator with a pole on its diagonal is not compact, and its spectrum may be continuous"
        );
    }
    match problem.statements().next().map(|statement| problem.linear(statement)).transpose()?.flatten().filter(is_plain)
    {
        Some(operator) => Ok(operator),
        None => {
            fail!(BadArgument, "a linear integral operator is needed"; "write {call}(int(k(x,t) u(t), t = 0..1), x = 0..1)")
        }
    }
}

/// `det(I - K)`, where the problem's only equation is `K` applied to the unknown. It is exact for a finite rank.
pub fn determinant(problem: &Problem, digits: u32) -> Result<Expr> {
    let operator = operator_of(problem, "fredholm_det")?;
    let exactly = || {
        let Some((_, mut matrix)) = finite_rank_matrix(problem, &operator)? else { return Ok(None) };
        for (i, row) in matrix.iter_mut().enumerate() {
            row.iter_mut().enumerate().for_each(|(j, entry)| *entry = Expr::from(i32::from(i == j)) - &*entry);
        }
        linear::determinant(&matrix)?.simplified().map(Some)
    };
    match (control::attempt(300_000, exactly)?.flatten(), problem.parameters().first()) {
        (Some(value), _) => Ok(value),
        (None, Some(symbol)) => {
            fail!(Unsupported, "the determinant has no closed form in `{symbol}`"; "give it a value first, as in {symbol} = 1/2")
        }
        (None, None) if problem.range.is_unbounded() => crate::unbounded::determinant(problem, digits, |cut| {
            numeric::determinant(cut, &operator_of(cut, "fredholm_det")?, digits)
        }),
        (None, None) => numeric::determinant(problem, &operator, digits),
    }
}

/// The problem's only equation is the operator applied to the unknown.
pub fn spectrum(problem: &Problem, count: usize, digits: u32, wants_functions: bool) -> Result<Spectrum> {
    if count > MOST_EIGENVALUES {
        fail!(Limit, "at most {MOST_EIGENVALUES} eigenvalues are found at once"; "lower `count`");
    }
    if count == 0 {
        fail!(BadArgument, "a count of at least 1 is needed"; "write count = 5");
    }
    let (operator, x) = (operator_of(problem, "eigs")?, problem.x());
    let is_one_sided =
        |term: &crate::model::IntegralTerm| term.lower.depends_on(x) && term.upper == problem.range.upper;
    if operator.integrals.iter().all(|term| problem.is_volterra(term)) || operator.integrals.iter().all(is_one_sided) {
        for term in &operator.integrals {
            if problem.range.is_unbounded() || !problem.is_compact_volterra(term)? {
                fail!(Unsupported, "this Volterra operator could not be shown to be compact, and its eigenvalues may fill a whole region";
            "the kernel must grow more slowly than 1/distance at every point of the diagonal");
            }
        }
        let warning =
            Warning { code: "no-eigenvalues", message: "a compact Volterra operator has no eigenvalues".into() };
        return Ok(Spectrum { warnings: vec![warning], ..Spectrum::default() });
    }
    let finite = control::attempt(100_000, || finite_rank_matrix(problem, &operator))?.flatten();
    let exact = finite.as_ref().map(|(functions, matrix)| {
        control::attempt(300_000, || exactly(problem, functions, matrix, count, wants_functions))
    });
    let exact = exact.transpose()?.flatten().flatten();
    let is_exact = exact.is_some();
    let mut spectrum = match exact {
        Some(spectrum) => spectrum,
        None if let Some(symbol) = problem.parameters().first() => {
            fail!(Unsupported, "the largest eigenvalues have no closed form in `{symbol}`, or which they are depends on it";
        "give it a value first, as in {symbol} = 1/2");
        }
        None => {
            let count = finite.as_ref().map_or(count, |(functions, _)| count.min(functions.len()));
            let on_finite = |problem: &Problem, digits: u32| {
                let statement = Expr::unknown(&problem.unknowns[0], 0, x.into())
                    - problem.statements().next().cloned().unwrap_or_else(Expr::zero);
                let shifted = Problem { equations: vec![statement], conditions: Vec::new(), ..problem.clone() };
                numeric::eigenpairs(&shifted, &operator_of(problem, "eigs")?, count, digits, wants_functions)
            };
            match problem.range.is_unbounded() {
                true => crate::unbounded::eigenpairs(problem, digits, wants_functions, on_finite)?,
                false => on_finite(problem, digits)?,
            }
        }
    };
    let found = spectrum.values.len();
    let reason = if is_exact || finite.is_some_and(|(functions, _)| functions.len() == found) {
        "the kernel has finite rank, and all others are 0"
    } else {
        "the others did not converge, or are 0"
    };
    spectrum.warnings.extend((found < count).then(|| Warning {
        code: "fewer-eigenvalues",
        message: format!("{found} of {count} eigenvalues are given: {reason}"),
    }));
    Ok(spectrum)
}

fn exactly(
    problem: &Problem,
    functions: &[Expr],
    matrix: &[Vec<Expr>],
    count: usize,
    wants_functions: bool,
) -> Result<Option<Spectrum>> {
    let mu = Symbol::internal("mu");
    let shifted = |value: &Expr| -> Vec<Vec<Expr>> {
        matrix
            .iter()
            .enumerate()
            .map(|(i, row)| {
                row.iter().enumerate().map(|(j, entry)| if i == j { entry - value } else { entry.clone() }).collect()
            })
            .collect()
    };
    let Some(mut characteristic) = linear::determinant(&shifted(&Expr::from(&mu)))?.coefficients(&mu)? else {
        return Ok(None);
    };
    let mut values = Vec::new();
    // A diagonal entry that is a root is divided out, since the rest may then be of low degree.
    for entry in matrix.iter().enumerate().map(|(i, row)| &row[i]).filter(|entry| entry.as_rational().is_none()) {
        if characteristic.len() > 1 && Expr::polynomial(&characteristic, entry)?.vanishes()? {
            for k in (1..characteristic.len() - 1).rev() {
                characteristic[k] = (&characteristic[k] + characteristic[k + 1].times(entry)?).shortened()?;
            }
            characteristic.remove(0);
            values.push(entry.simplified()?);
        }
    }
    let Some(found) = complex_roots(&characteristic.iter().map(Expr::shortened).collect::<Result<Vec<_>>>()?)? else {
        return Ok(None);
    };
    for root in found {
        values.extend((!root.vanishes()?).then(|| root.by_parts(Expr::simplified)).transpose()?);
    }
    let mut spectrum = Spectrum::default();
    if !sort_by_size(problem, &mut values)? {
        if values.len() > count {
            return Ok(None);
        }
        let message = "which eigenvalue is the largest depends on the symbols, so they are in no order".into();
        spectrum.warnings.push(Warning { code: "conditional", message });
    }
    values.truncate(count);

    spectrum.values = values;
    let mut at = 0;
    while wants_functions && at < spectrum.values.len() {
        let value = &spectrum.values[at];
        let augmented: Vec<Vec<Expr>> =
            shifted(value).into_iter().map(|row| [row, vec![Expr::zero()]].concat()).collect();
        let vectors = linear::solve_augmented(&augmented, functions.len())?.null_space;
        let repeats = spectrum.values[at..].iter().take_while(|other| *other == value).count();
        let Some(space) = orthonormal(
            problem,
            vectors.iter().take(repeats).map(|vector| Expr::dot(vector, functions)).collect::<Result<_>>()?,
        )?
        else {
            return Ok(None);
        };
        for formula in space {
            let statement = problem.statements().next().cloned().unwrap_or_else(Expr::zero)
                - value * Expr::unknown(&problem.unknowns[0], 0, problem.x().into());
            let own = Problem { equations: vec![statement], conditions: Vec::new(), ..problem.clone() };
            spectrum.functions.push(Arc::new(Solution::new(
                &own,
                formula,
                "Eigenfunction of a kernel of finite rank".into(),
                true,
            )));
        }
        at += repeats;
    }
    let mut positives = Vec::new();
    for (statement, function) in
        problem.statements().flat_map(|statement| functions.iter().map(move |function| (statement, function)))
    {
        let conditions = problem.substitute(statement, std::slice::from_ref(function), &problem.domain())?.closed()?.1;
        positives.extend(
            conditions
                .iter()
                .filter(|condition| matches!(condition, Condition::Positive(_)))
                .filter_map(Condition::as_positive),
        );
    }
    for value in &mut spectrum.values {
        *value = Expr::provided(value.clone(), positives.clone())?;
    }
    Ok(Some(spectrum))
}

/// Puts the largest first, and of equal sizes the one with the larger real and then imaginary part. The result says
/// whether all sizes could be compared.
fn sort_by_size(problem: &Problem, values: &mut [Expr]) -> Result<bool> {
    let sign = |value: Expr| {
        let found = Error::tolerate(problem.domain().refine(&value).and_then(|value| value.shortened()))?;
        found.map_or(Ok(None), |value| problem.domain().sign(&value))
    };
    let square = |value: &Expr| (value * value.conjugate()).expand();
    let mut is_decided = true;
    for next in 1..values.len() {
        for at in (1..=next).rev() {
            let (earlier, later) = (&values[at - 1], &values[at]);
            let mut order = sign(square(later)? - square(earlier)?)?;
            is_decided &= order.is_some();
            for difference in (later - earlier).parts() {
                order = if order == Some(Ordering::Equal) { sign(difference)? } else { order };
            }
            if order != Some(Ordering::Greater) {
                break;
            }
            values.swap(at - 1, at);
        }
    }
    Ok(is_decided)
}

/// By Gram-Schmidt.
fn orthonormal(problem: &Problem, functions: Vec<Expr>) -> Result<Option<Vec<Expr>>> {
    let (x, range, mut basis) = (problem.x(), &problem.range, Vec::<Expr>::new());
    let inner = |a: &Expr, b: &Expr| {
        Expr::integral(a * b.conjugate(), x, range.lower.clone(), range.upper.clone())?.simplified()
    };
    for mut function in functions {
        for earlier in &basis {
            function = &function - earlier.times(&inner(&function, earlier)?)?;
        }
        let [square, _] = inner(&function, &function)?.parts();
        let y = Symbol::internal("y");
        let start = barycas_algebra::Series::of(&function.near(x, &range.lower, 1, &y)?, &y, 8.0, 1)?
            .terms
            .first()
            .map(|term| problem.domain().refine(&term.coefficient.apply(Elementary::Sign)?))
            .transpose()?
            // Where a symbol makes that coefficient vanish, the function must not vanish with it.
            .map(|sign| if sign.is_complex() { sign.conjugate() } else { &sign + 1 - &sign * &sign });
        if square.holds(Holds::Integral) {
            return Ok(None);
        }
        basis.push(function.tidied(x)?.over(square.sqrt()?)? * start.unwrap_or_else(Expr::one));
    }
    Ok(Some(basis))
}
