//! Linear systems with convolutions and separable kernels. Every unknown is a sum of the same functions: the modes of the
//! data and of the determinant of the operator's symbol, or with separable kernels alone the functions that those hold.

use barycas_algebra::{Atom, Expr, Holds, Symbol, linear, matching_rows};
use barycas_function::Part;
use barycas_number::{Result, control};

use super::finish::Finding;
use super::modes::{MOST_MODES, add_poles, functions_of};
use super::proposal::{Effort, Equation};
use super::roots::{merge, roots};
use crate::model::Problem;

/// One equation with the other unknowns set to zero.
fn entry(problem: &Problem, equation: &Expr, unknown: &Symbol) -> Result<Problem> {
    let own = equation
        .rewrite(&mut |atom| Ok(matches!(atom, Atom::Unknown { name, .. } if name != unknown).then(Expr::zero)))?;
    Ok(Problem { unknowns: vec![unknown.clone()], equations: vec![own], conditions: Vec::new(), ..problem.clone() })
}

pub(super) fn is_linear(problem: &Problem) -> Result<bool> {
    let one = Problem { unknowns: problem.unknowns[..1].to_vec(), ..problem.clone() };
    // A linear statement is read as one whatever its unknowns are called.
    Ok(problem.statements().map(|own| one.linear(own)).collect::<Result<Option<Vec<_>>>>()?.is_some())
}

/// Functions of which every solution is made.
fn basis(problem: &Problem, effort: Effort) -> Result<Option<Vec<Expr>>> {
    let (x, s) = (problem.x(), Symbol::internal("s"));
    let (mut matrix, mut sources) = (Vec::new(), Vec::new());
    for equation in &problem.equations {
        let mut row = Vec::new();
        for unknown in &problem.unknowns {
            let own = entry(problem, equation, unknown)?;
            let Some(equation) = Equation::of(&own, effort)? else { return Ok(None) };
            let Some(linear) = equation.split_from_left()? else { return Ok(None) };
            let Some((symbol, functions)) =
                equation.symbol(&linear, &Expr::one(), &s)?.filter(|own| !own.0.depends_on(x))
            else {
                return Ok(None);
            };
            row.push(symbol);
            sources.extend(functions);
        }
        matrix.push(row);
    }
    let determinant = linear::determinant(&matrix)?;
    if !matrix.iter().flatten().any(|own| own.depends_on(&s)) {
        let mut parts: Vec<Expr> = sources
            .iter()
            .map(|own| own.parts_in(x))
            .collect::<Result<Vec<_>>>()?
            .concat()
            .into_iter()
            .map(|(own, _)| own)
            .collect();
        parts.sort();
        parts.dedup();
        return Ok((!determinant.is_literal_zero()).then_some(parts));
    }
    let mut poles = Vec::new();
    for source in &sources {
        if !add_poles(&mut poles, source, x)? {
            return Ok(None);
        }
    }
    // The inverse of the symbol has the poles of its entries.
    let mut own = Vec::new();
    for entry in linear::solve(&matrix, &linear::identity(matrix.len()))?.concat() {
        let Some(found) = entry.as_fraction()?.1.coefficients(&s)?.map(|own| roots(&own)).transpose()?.flatten() else {
            return Ok(None);
        };
        found.into_iter().try_for_each(|root| merge(&mut own, root, usize::max))?;
    }
    own.into_iter().try_for_each(|root| merge(&mut poles, root, |a, b| a + b))?;
    functions_of(&poles, x, &problem.range.lower).map(Some)
}

pub(super) fn solve(problem: &Problem, effort: Effort) -> Result<Option<Finding>> {
    let is_initial = crate::model::integrals(&Expr::sum(problem.equations.iter().cloned()))
        .iter()
        .all(|own| own.upper.depends_on(problem.x()));
    let has_far_point = problem.conditions.iter().any(|own| own.holds(Holds::Infinity) || own.holds(Holds::Integral));
    let is_open = problem.range.is_unbounded() && (problem.range.lower.is_infinite() || !is_initial || has_far_point);
    if is_open
        || problem.is_complex()
        || problem.is_in_parts
        || problem.has_pole()
        || problem.check_conditions().is_err()
        || !is_linear(problem)?
    {
        return Ok(None);
    }
    let Some(basis) = control::with_budget(4 * effort.for_guessing(), || basis(problem, effort))?
        .filter(|own| own.len() <= MOST_MODES)
    else {
        return Ok(None);
    };
    let names: Vec<Symbol> =
        (0..basis.len() * problem.unknowns.len()).map(|at| Symbol::internal(&format!("c{at}"))).collect();
    let formulas = |amounts: &[Expr]| {
        (0..problem.unknowns.len())
            .map(|at| Expr::dot(&amounts[at * basis.len()..], &basis))
            .collect::<Result<Vec<_>>>()
    };
    let general = formulas(&names.iter().map(Expr::from).collect::<Vec<_>>())?;
    let residual =
        |own: &Expr| problem.domain().refine(&problem.substitute(own, &general, &problem.domain())?.closed()?.0);
    let residuals = problem.statements().map(residual).collect::<Result<Vec<_>>>()?;
    let Some(rows) = matching_rows(&residuals, &names, problem.x())?
        .filter(|_| !residuals.iter().any(|own| own.holds(Holds::Integral)))
    else {
        return Ok(None);
    };
    let rows: Vec<Vec<Expr>> = rows.into_iter().map(|(_, row)| row).collect();
    let solutions = linear::solve_augmented(&rows, names.len())?;
    // The numerical solver says whether there are many solutions or none.
    let Some(amounts) = solutions.particular.filter(|_| solutions.null_space.is_empty()) else { return Ok(None) };
    let Some(mut found) = Finding::proving(problem, &formulas(&amounts.concat())?, "The modes of the system's symbol")?
    else {
        return Ok(None);
    };
    found.exceptions.add_divisor(&solutions.determinant)?;
    rows.iter().flatten().chain(&basis).try_for_each(|entry| found.exceptions.add_domain_of(entry, problem.x()))?;
    found.steps = vec![vec!["Each unknown is sought as a combination of".into(), Part::List("basis".into(), basis)]];
    Ok(Some(found))
}
