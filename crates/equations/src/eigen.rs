//! Eigenvalues and eigenfunctions of an integral operator: exactly for a kernel of finite rank, and otherwise
//! numerically.

use std::sync::Arc;

use barycas_algebra::{Expr, Holds, Symbol, linear};
use barycas_approx::{Function, Warning};
use barycas_number::{Error, Result, control, fail};

use crate::exact::{finite_rank_matrix, roots};
use crate::linear::Linear;
use crate::solution::Solution;
use crate::{Problem, numeric};

const MOST_EIGENVALUES: usize = 200;

#[derive(Default)]
pub struct Spectrum {
    /// The real and the imaginary part, largest in size first, each as often as its multiplicity.
    pub values: Vec<(Expr, Expr)>,
    /// If asked for, one for each value, with unit norm and positive where it first leaves zero.
    pub functions: Vec<Arc<dyn Function>>,
    pub warnings: Vec<Warning>,
}

pub(crate) fn complex_functions() -> Error {
    barycas_number::error!(Unsupported, "an eigenvalue is complex, and complex eigenfunctions are not supported"; "lower `count`, or use eigs(...)")
}

/// The problem's only equation is the operator applied to the unknown.
pub fn spectrum(problem: &Problem, count: usize, digits: u32, wants_functions: bool) -> Result<Spectrum> {
    if count > MOST_EIGENVALUES {
        fail!(Limit, "at most {MOST_EIGENVALUES} eigenvalues are found at once"; "lower `count`");
    }
    let operator = problem.statements().next().map(|statement| problem.linear(statement)).transpose()?.flatten();
    let is_plain = |operator: &Linear| {
        operator.coefficients.is_empty() && operator.points.is_empty() && operator.data.is_literal_zero()
    };
    let Some(operator) = operator
        .filter(|operator| is_plain(operator) && operator.integrals.iter().all(|term| term.order == 0) && count > 0)
    else {
        fail!(BadArgument, "a linear integral operator and a count of at least 1 are needed"; "write eigs(int(k(x,t) u(t), t = 0..1), x = 0..1, count = 5)");
    };
    let x = problem.x();
    let is_one_sided =
        |term: &crate::linear::IntegralTerm| term.lower.depends_on(x) && term.upper == problem.range.upper;
    if operator.integrals.iter().all(|term| problem.is_volterra(term)) || operator.integrals.iter().all(is_one_sided) {
        let warning = Warning { code: "no-eigenvalues", message: "a Volterra operator has no eigenvalues".into() };
        return Ok(Spectrum { warnings: vec![warning], ..Spectrum::default() });
    }
    let finite = control::attempt(100_000, || finite_rank_matrix(problem, &operator))?.flatten();
    let exact = finite.as_ref().map(|(functions, matrix)| {
        control::attempt(300_000, || exactly(problem, functions, matrix, count, wants_functions))
    });
    let mut spectrum = match exact.transpose()?.flatten().flatten() {
        Some(spectrum) => spectrum,
        None => {
            let statement = Expr::unknown(&problem.unknowns[0], 0, x.into())
                - problem.statements().next().cloned().unwrap_or_else(Expr::zero);
            let shifted = Problem { equations: vec![statement], conditions: Vec::new(), ..problem.clone() };
            numeric::eigenpairs(
                &shifted,
                finite.as_ref().map_or(count, |(functions, _)| count.min(functions.len())),
                digits,
                wants_functions,
            )?
        }
    };
    if wants_functions && spectrum.values.iter().any(|(_, im)| !im.is_literal_zero()) {
        return Err(complex_functions());
    }
    let found = spectrum.values.len();
    let reason = if finite.is_some() {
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
            values.push((entry.simplified()?, Expr::zero()));
        }
    }
    let Some(found) = roots(&characteristic.iter().map(Expr::shortened).collect::<Result<Vec<_>>>()?)? else {
        return Ok(None);
    };
    for root in found.iter().flat_map(|root| std::iter::repeat_n(root, root.count)) {
        let (re, im) = (root.rate.simplified()?, root.frequency.abs()?.simplified()?);
        values.extend((!im.is_literal_zero()).then(|| (re.clone(), im.clone())));
        values.extend((!im.is_literal_zero() || !re.vanishes()?).then_some((re, -im)));
    }
    let mut keyed = Vec::new();
    for (re, im) in values {
        let rough = |value: &Expr| {
            Ok::<_, Error>(Error::tolerate(barycas_algebra::numeric::rough_value(value))?.unwrap_or(0.0))
        };
        keyed.push(([-rough(&(re.pow(2)? + im.pow(2)?).expand()?)?, -rough(&re)?, -rough(&im)?], (re, im)));
    }
    keyed.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    let mut spectrum =
        Spectrum { values: keyed.into_iter().map(|(_, value)| value).take(count).collect(), ..Spectrum::default() };
    let (mut at, is_real) = (0, spectrum.values.iter().all(|(_, im)| im.is_literal_zero()));
    while wants_functions && is_real && at < spectrum.values.len() {
        let value = &spectrum.values[at].0;
        let augmented: Vec<Vec<Expr>> =
            shifted(value).into_iter().map(|row| [row, vec![Expr::zero()]].concat()).collect();
        let vectors = linear::solve_augmented(&augmented, functions.len())?.null_space;
        let repeats = spectrum.values[at..].iter().take_while(|other| other.0 == *value).count();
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
    Ok(Some(spectrum))
}

/// By Gram-Schmidt.
fn orthonormal(problem: &Problem, functions: Vec<Expr>) -> Result<Option<Vec<Expr>>> {
    let (x, range, mut basis) = (problem.x(), &problem.range, Vec::<Expr>::new());
    let inner = |a: &Expr, b: &Expr| Expr::integral(a * b, x, range.lower.clone(), range.upper.clone())?.simplified();
    for mut function in functions {
        for earlier in &basis {
            function = &function - earlier.times(&inner(&function, earlier)?)?;
        }
        let square = inner(&function, &function)?;
        let y = Symbol::internal("y");
        let start = barycas_algebra::Series::of(&function.near(x, &range.lower, 1, &y)?, &y, 8.0, 1)?
            .terms
            .first()
            .map(|term| term.coefficient.sign())
            .transpose()?
            .flatten();
        if square.holds(Holds::Integral) {
            return Ok(None);
        }
        basis.push(function.tidied(x)?.over(square.sqrt()? * start.map_or(1, |sign| sign as i32))?);
    }
    Ok(Some(basis))
}
