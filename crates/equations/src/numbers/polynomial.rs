//! Every real solution of polynomial equations, by substitution and by resultants.

use barycas_algebra::numeric::{roots_within, rough_value, sort_constants};
use barycas_algebra::{Condition, Expr, Poly, Symbol, linear, roots};
use barycas_number::{Code, Result, fail};

/// The size of the largest Sylvester matrix.
const MOST_RESULTANT: usize = 10;

/// The distinct real roots, rising where they can be compared.
fn roots_of(coefficients: &[Expr], unknown: &Symbol, conditions: &mut Vec<Condition>) -> Result<Option<Vec<Expr>>> {
    let Some(leading) = coefficients.last() else {
        fail!(NoUniqueSolution, "the equations hold for every value of {unknown}"; "they are not independent");
    };
    match leading.is_zero()? {
        Some(true) => return roots_of(&coefficients[..coefficients.len() - 1], unknown, conditions),
        Some(false) => {
            conditions.extend((!leading.is_constant()).then(|| Condition::NonZero(leading.split_content().1)))
        }
        None => return Ok(None),
    }
    let monic = coefficients.iter().map(|own| own.over(leading)?.cancel()).collect::<Result<Vec<_>>>()?;
    let mut found = match (Poly::from_exprs(&monic), &monic[..]) {
        (_, [_]) => Vec::new(),
        (Some(polynomial), _) => roots::real_roots(&polynomial)?,
        (_, [constant, _]) => vec![-constant],
        (_, [constant, _, _, ..]) if constant.is_literal_zero() => {
            let Some(others) = roots_of(&coefficients[1..], unknown, conditions)? else { return Ok(None) };
            [vec![Expr::zero()], others].concat()
        }
        (_, [constant, slope, _]) => {
            let middle = slope * Expr::ratio(-1, 2);
            // A symbol in front stays out of the root.
            let scale = if leading.is_constant() { Expr::one() } else { leading * 2 };
            let square = ((middle.pow(2)? - constant) * scale.pow(2)?).cancel()?.expand()?;
            match square.sign()? {
                Some(sign) if sign.is_le() => sign.is_eq().then_some(middle).into_iter().collect(),
                None if square.is_constant() => return Ok(None),
                sign => {
                    conditions.extend(sign.is_none().then(|| Condition::Positive(square.split_content().1)));
                    [-1, 1]
                        .into_iter()
                        .map(|sign| (&middle * &scale + square.sqrt()? * sign).over(&scale))
                        .collect::<Result<_>>()?
                }
            }
        }
        _ if monic.iter().all(Expr::is_constant) => {
            // Cauchy's bound.
            let bound = monic.iter().map(|own| Ok(rough_value(own)?.abs())).sum::<Result<f64>>()?;
            let end = Expr::from(rug::Rational::from_f64(bound.ceil() + 1.0).unwrap_or_default());
            roots_within(&Expr::polynomial(&monic, &unknown.into())?, unknown, &-&end, &end)?
        }
        _ => return Ok(None),
    };
    sort_constants(&mut found)?;
    found.dedup();
    Ok(Some(found))
}

/// It vanishes where two polynomials have a common root.
fn resultant(one: &[Expr], other: &[Expr]) -> Result<Expr> {
    let size = one.len() + other.len() - 2;
    let shifted = |own: &[Expr], shift: usize| {
        (0..size)
            .map(|at| at.checked_sub(shift).and_then(|at| own.get(at)).cloned().unwrap_or_else(Expr::zero))
            .collect()
    };
    linear::determinant(
        &(0..other.len() - 1)
            .map(|k| shifted(one, k))
            .chain((0..one.len() - 1).map(|k| shifted(other, k)))
            .collect::<Vec<Vec<Expr>>>(),
    )
}

/// All solutions of the numerators, and perhaps more.
fn candidates(
    equations: &[Expr],
    unknowns: &[Symbol],
    conditions: &mut Vec<Condition>,
) -> Result<Option<Vec<Vec<Expr>>>> {
    if let ([equation], [unknown]) = (equations, unknowns) {
        let found =
            equation.coefficients(unknown)?.map(|own| roots_of(&own, unknown, conditions)).transpose()?.flatten();
        return Ok(found.map(|all| all.into_iter().map(|root| vec![root]).collect()));
    }
    for (row, column) in (0..equations.len()).flat_map(|row| (0..unknowns.len()).map(move |column| (row, column))) {
        let is_free = |slope: &Expr| !slope.is_literal_zero() && !unknowns.iter().any(|own| slope.depends_on(own));
        let Some((intercept, slope)) = equations[row].as_linear(&unknowns[column])?.filter(|(_, slope)| is_free(slope))
        else {
            continue;
        };
        conditions.extend((!slope.is_constant()).then(|| Condition::NonZero(slope.split_content().1)));
        let (value, mut others, mut rest) = ((-intercept).over(slope)?, unknowns.to_vec(), equations.to_vec());
        let (name, _) = (others.remove(column), rest.remove(row));
        let rest = rest.iter().map(|own| own.subs(&name, &value)?.expand()).collect::<Result<Vec<_>>>()?;
        let completed = |mut own: Vec<Expr>| {
            let last =
                value.subs_all(&others.iter().cloned().zip(own.iter().cloned()).collect::<Vec<_>>())?.simplified()?;
            own.insert(column, last);
            Ok(own)
        };
        return candidates(&rest, &others, conditions)?.map(|all| all.into_iter().map(completed).collect()).transpose();
    }
    let ([one, other], [_, _]) = (equations, unknowns) else { return Ok(None) };
    let mut values = Vec::new();
    for (kept, gone) in [(&unknowns[0], &unknowns[1]), (&unknowns[1], &unknowns[0])] {
        let Some((one, other)) = one
            .coefficients(gone)?
            .zip(other.coefficients(gone)?)
            .filter(|(a, b)| !a.is_empty() && !b.is_empty() && (3..=MOST_RESULTANT + 2).contains(&(a.len() + b.len())))
        else {
            return Ok(None);
        };
        let Some(own) = resultant(&one, &other)?
            .coefficients(kept)?
            .filter(|own| !own.is_empty() && own.iter().all(Expr::is_constant))
        else {
            return Ok(None);
        };
        let Some(own) = roots_of(&own, kept, conditions)? else { return Ok(None) };
        values.push(own);
    }
    Ok(Some(
        values[0].iter().flat_map(|first| values[1].iter().map(|second| vec![first.clone(), second.clone()])).collect(),
    ))
}

/// `None` if the equations are not polynomial, or are beyond these methods.
pub(crate) fn solutions(
    equations: &[Expr],
    unknowns: &[Symbol],
    conditions: &mut Vec<Condition>,
) -> Result<Option<Vec<Vec<Expr>>>> {
    let mut numerators = Vec::new();
    for equation in equations {
        // A closed form under conditions would hide the solutions outside them.
        let (formula, own) = equation.closed()?;
        if own.iter().any(|own| unknowns.iter().any(|unknown| own.value().depends_on(unknown))) {
            return Ok(None);
        }
        conditions.extend(own);
        numerators.push(formula.as_fraction()?.0);
    }
    let Some(all) = candidates(&numerators, unknowns, conditions)? else { return Ok(None) };
    let mut kept = Vec::new();
    for candidate in all {
        let (values, mut holds) = (unknowns.iter().cloned().zip(candidate.iter().cloned()).collect::<Vec<_>>(), true);
        for equation in equations {
            holds &= match equation.subs_all(&values).and_then(|there| there.is_zero()) {
                Ok(Some(verdict)) => verdict,
                // It is a root by construction, or else of both resultants, and vanishes to thousands of bits.
                Ok(None) => true,
                Err(cause) if cause.code == Code::Undefined => false,
                Err(cause) => return Err(cause),
            };
        }
        kept.extend(holds.then_some(candidate));
    }
    Ok(Some(kept))
}
