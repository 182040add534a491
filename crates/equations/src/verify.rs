//! Putting a claimed solution into its equation.

use barycas_algebra::numeric::{Feature, accurate_or_below, breakpoints, indicators, with_decimals, zeros};
use barycas_algebra::{Condition, Domain, Expr, Holds, Symbol};
use barycas_function::{Line, Part};
use barycas_number::{Code, Error, Mag, Result, Scalar, control};

use crate::model::Problem;
use crate::regularity::Regularity;

/// The steps that a proof may take.
const PROOF_STEPS: u64 = 5_000_000;

pub struct Verdict {
    /// True needs an exact reduction to zero, and false a ball that excludes it.
    pub truth: Option<bool>,
    pub reason: Vec<Line>,
    /// Under which a true verdict holds.
    pub conditions: Vec<Condition>,
}

/// The conditions under which the candidates provably satisfy every statement; `None` if there is no proof.
pub(crate) fn prove(problem: &Problem, candidates: &[Expr]) -> Result<Option<Vec<Condition>>> {
    let Regularity::Smooth(conditions) = problem.regularity(candidates)? else { return Ok(None) };
    prove_residuals(problem, candidates, conditions)
}

/// As [`prove`], but only as far from the start as the candidates are smooth. It adds to the `conditions`.
pub(crate) fn prove_residuals(
    problem: &Problem,
    candidates: &[Expr],
    mut conditions: Vec<Condition>,
) -> Result<Option<Vec<Condition>>> {
    let range = &problem.finite_range(candidates)?;
    let mut ends = vec![range.lower.clone(), range.upper.clone()];
    if range.is_constant() {
        let kinks: Vec<_> = problem
            .statements()
            .chain(candidates)
            .flat_map(indicators)
            .filter(|indicator| indicator.kind == Feature::Kink)
            .collect();
        ends =
            breakpoints(&kinks, problem.x(), &range.lower, &range.upper)?.into_iter().map(|point| point.at).collect();
    }
    let last = ends.len() - 1;
    (ends[0], ends[last]) = (problem.range.lower.clone(), problem.range.upper.clone());
    for statement in problem.statements() {
        // Between kinks every absolute value has a known sign.
        for pair in ends.windows(2) {
            let domain = Domain::interval(problem.x(), &pair[0], &pair[1]);
            let (residual, own) = problem.substitute(statement, candidates, &domain)?.closed()?;
            let is_local =
                |condition: &Condition| condition.as_positive().is_some_and(|value| value.depends_on(problem.x()));
            if own.iter().any(is_local)
                || !domain
                    .refine(&residual)?
                    .expand()
                    .and_then(|r| domain.refine(&r))?
                    .numerator_form()?
                    .is_literal_zero()
            {
                return Ok(None);
            }
            conditions.extend(own);
        }
    }
    conditions.sort();
    conditions.dedup();
    Ok(Some(conditions))
}

/// Why the candidates are no solution whatever their residual, if there is such a reason.
fn flaw(problem: &Problem, regularity: Regularity) -> Option<Line> {
    let (words, at) = match regularity {
        Regularity::Smooth(_) | Regularity::Undecided => return None,
        Regularity::NotReal { unknown, at } => (format!("{} has no real value at", problem.unknowns[unknown]), at),
        Regularity::Broken { unknown, order, at } => {
            let name = format!("{}{}", problem.unknowns[unknown], "'".repeat(order));
            (format!("The equation needs {name} to be continuous, and it jumps or is unbounded at"), at)
        }
    };
    let at = if at.holds(Holds::Opaque) { with_decimals(&at, 5).map_or(at, |shown| shown.value) } else { at };
    Some(vec![words.into(), Part::Named(problem.x().name().into(), at), ".".into()])
}

/// `candidates` hold a formula in the free variable for each unknown.
/// The equations as typed took roots or logarithms of the `radicands`, which their normal form may no longer show.
pub fn verify(problem: &Problem, candidates: &[Expr], radicands: &[Expr]) -> Result<Verdict> {
    if problem.is_in_parts || problem.is_complex() || candidates.iter().any(Expr::is_complex) {
        return verify_real(&problem.split()?, &candidates.iter().flat_map(Expr::parts).collect::<Vec<_>>());
    }
    let verdict = verify_real(problem, candidates)?;
    for radicand in radicands.iter().filter(|_| verdict.truth == Some(true)) {
        let value = Error::tolerate(problem.substitute(radicand, candidates, &problem.domain()))?;
        let Some(value) = value.filter(|value| value.symbols().iter().all(|symbol| symbol == problem.x())) else {
            continue;
        };
        let (range, mut ends) = (&problem.range, vec![problem.range.lower.clone(), problem.range.upper.clone()]);
        if range.is_constant() {
            ends.splice(
                1..1,
                Error::tolerate(zeros(&value, problem.x(), &range.lower, &range.upper))?.unwrap_or_default(),
            );
        }
        for middle in ends.windows(2).map(|pair| Expr::between(&pair[0], &pair[1])) {
            if Error::tolerate(value.subs(problem.x(), &middle).and_then(|there| there.sign()))?
                .flatten()
                .is_some_and(|sign| sign.is_lt())
            {
                let reason = vec![vec![
                    "With this candidate the equation takes a root or a logarithm of a negative number.".into(),
                ]];
                return Ok(Verdict { truth: Some(false), reason, conditions: Vec::new() });
            }
        }
    }
    Ok(verdict)
}

fn verify_real(problem: &Problem, candidates: &[Expr]) -> Result<Verdict> {
    let verdict = |truth, line: Line| Ok(Verdict { truth, reason: vec![line], conditions: Vec::new() });
    let is_exact = !candidates.iter().chain(problem.statements()).any(|part| part.holds(Holds::Inexact));
    if let Some(line) =
        control::attempt(PROOF_STEPS, || problem.regularity(candidates))?.and_then(|found| flaw(problem, found))
    {
        return verdict(Some(false), line);
    }
    match control::with_budget(if is_exact { PROOF_STEPS } else { 1 }, || prove(problem, candidates)) {
        Ok(Some(conditions)) => {
            return Ok(Verdict {
                truth: Some(true),
                reason: vec![vec!["The residual reduces to zero.".into()]],
                conditions,
            });
        }
        Err(cause) if cause.code == Code::Divergent => {
            return verdict(Some(false), vec![format!("With this candidate {cause}.").into()]);
        }
        attempt => drop(Error::tolerate(attempt)?),
    }
    let (x, mut largest) = (problem.x(), None::<Mag>);
    let symbols: Vec<Symbol> = problem
        .parameters()
        .into_iter()
        .chain(candidates.iter().flat_map(Expr::symbols))
        .filter(|symbol| symbol != x)
        .collect();
    let mut values: Vec<(Symbol, Expr)> = Vec::new();
    for symbol in symbols {
        let value = if problem.range.upper.depends_on(&symbol) {
            1.into()
        } else {
            Expr::ratio(3, 8 + 3 * values.len() as u64)
        };
        values.extend(values.iter().all(|known| known.0 != symbol).then_some((symbol, value)));
    }
    let fixed = problem.subs_all(&values)?;
    let candidates = candidates.iter().map(|candidate| candidate.subs_all(&values)).collect::<Result<Vec<_>>>()?;
    let kinks = fixed
        .equations
        .iter()
        .chain(&candidates)
        .flat_map(indicators)
        .filter(|indicator| indicator.kind == Feature::Kink);
    let kinks: Vec<Expr> =
        kinks.map(|indicator| indicator.value).filter(|kink| kink.symbols().iter().eq([x])).collect();
    for (index, statement) in fixed.statements().enumerate() {
        let fractions: &[(i64, u64)] =
            if statement.depends_on(x) { &[(1, 2), (3, 10), (6, 7), (1, 17), (63, 64)] } else { &[(1, 2)] };
        for (numerator, denominator) in fractions {
            let point = fixed.range.point(&Expr::ratio(*numerator, *denominator))?;
            // On a jump, an equation says nothing.
            let there = [(x.clone(), point.clone())];
            if statement.depends_on(x) && kinks.iter().any(|kink| kink.vanishes_at(&there).unwrap_or(true)) {
                continue;
            }
            let residual =
                statement.subs(x, &point).and_then(|there| fixed.substitute(&there, &candidates, &Domain::default()));
            let enclosed =
                residual.and_then(|residual| Ok((accurate_or_below(&residual, 24, Mag::new(1e-40))?, residual)));
            let (ball, residual) = match enclosed {
                Ok(found) => found,
                Err(cause) if cause.code == Code::Divergent && values.is_empty() && index >= fixed.equations.len() => {
                    return verdict(Some(false), vec![format!("With this candidate {cause}.").into()]);
                }
                failure => {
                    Error::tolerate(failure)?;
                    if !statement.depends_on(x) {
                        return verdict(
                            None,
                            vec!["No proof was found, and a condition could not be evaluated.".into()],
                        );
                    }
                    continue;
                }
            };
            if ball.least().is_zero() {
                largest = Some(largest.map_or(ball.mag(), |largest| largest.max(ball.mag())));
                continue;
            }
            let mut line: Line = match index.checked_sub(fixed.equations.len()) {
                Some(condition) => vec![format!("In condition {}", condition + 1).into()],
                None if fixed.equations.len() > 1 => {
                    vec![format!("In equation {}, at", index + 1).into(), Part::Named(x.name().into(), point)]
                }
                None => vec!["At".into(), Part::Named(x.name().into(), point)],
            };
            line.extend(
                values
                    .iter()
                    .flat_map(|(symbol, value)| ["with".into(), Part::Named(symbol.name().into(), value.clone())]),
            );
            let shown = with_decimals(&residual, 5)?.value;
            line.extend(["the left side minus the right is".into(), Part::Formula(shown), ".".into()]);
            return verdict(Some(false), line);
        }
    }
    match largest {
        Some(size) => verdict(
            None,
            vec![format!("No proof was found, but the residual is at most {size} at the points tried.").into()],
        ),
        None => verdict(None, vec!["No proof was found, and the residual could not be evaluated.".into()]),
    }
}
