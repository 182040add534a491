//! `certify`: the problem is handed to the prover, with a numerical solution to build the proof around.

mod certificate;
mod lowering;
mod reference;
mod unit;

use barycas_algebra::{Atom, Expr, Func, Holds};
use barycas_function::Range;
use barycas_number::{Code, Decimal, Elementary, Error, Mag, Result, error, fail};
use barycas_proof::{Piece, System, Theorem};
use certificate::certificate;
use lowering::Role;
use reference::Reference;
pub(crate) use unit::{Unit, with_roots_named};

use crate::model::Problem;

/// The distance of a candidate is first sought to these digits.
const PROBING_DIGITS: [u32; 2] = [12, 26];
/// The proof aims to add this part of the distance.
const ADDED: f64 = 1e-3;

/// A proved bound on the distance between a solution and the `candidates`, each for the unknown with its index.
/// `guess` has a formula for every unknown, and picks the solution. A distance below `digits` of its size is only bounded.
/// The equations as typed took roots or logarithms of the `radicands`.
pub fn certify(
    problem: &Problem,
    candidates: &[(usize, Expr)],
    guess: &[Expr],
    radicands: &[Expr],
    digits: u32,
) -> Result<Expr> {
    let is_complex = problem.is_in_parts || problem.is_complex() || guess.iter().any(Expr::is_complex);
    if is_complex || problem.range.is_unbounded() || problem.has_memory() || problem.has_pole() {
        fail!(Unsupported, "a proof takes real equations on a finite interval, without delays, nested integrals or principal values";
            "error(u) gives an estimate");
    }
    problem.check_counts()?;
    problem.check_values()?;
    radicands.iter().try_for_each(|own| check_kept(problem, own))?;
    let (system, roles) = lowering::lower(problem)?;
    let unit = Unit::new(std::slice::from_ref(&problem.range), system.names());
    let pieces = candidates.iter().map(|(_, own)| pieces(own, &problem.range, &unit)).collect::<Result<Vec<_>>>()?;
    let prove = || {
        let mut reference = Reference::new(problem, &roles, (!system.is_linear()).then(|| guess.to_vec()));
        let (size, target) = aim(&mut reference, &system, candidates, digits)?;
        let theorem = Theorem::prove(&system, &mut |digits| reference.sampled(digits), size, target)?;
        let distance = |most: Mag, ((unknown, _), pieces): (&(usize, Expr), &Vec<Piece>)| {
            Ok::<_, Error>(most.max(theorem.distance(*unknown, pieces, target)?))
        };
        Ok((candidates.iter().zip(&pieces).try_fold(Mag::ZERO, distance)?, theorem.isolation()))
    };
    let (bound, isolation) = prove().map_err(|cause: Error| match cause.code {
        Code::Interrupted | Code::Unsupported | Code::BadArgument => cause,
        _ => Error { code: Code::NotConverged, message: format!("no proof was found: {cause}"), ..cause },
    })?;
    certificate(bound, |bound| statement(problem, &roles, candidates, bound, isolation))
}

/// The normal form writes `sqrt(u)^2` as `u`, and the proof would then not see where that has no value.
fn check_kept(problem: &Problem, radicand: &Expr) -> Result<()> {
    let (x, range) = (Expr::from(problem.x()), &problem.range);
    // The variable of an integral may have been renamed.
    let others: Vec<_> = radicand
        .symbols()
        .into_iter()
        .filter(|own| own != problem.x())
        .map(|own| (own, Expr::from(&problem.t)))
        .collect();
    let radicand = radicand.subs_all(&others)?;
    let is_multiple = |base: &Expr| {
        base.over(&radicand)
            .is_ok_and(|own| !own.holds(Holds::Unknown) && (radicand.holds(Holds::Unknown) || own.is_constant()))
    };
    let is_kept = problem.statements().any(|statement| {
        statement.any_factor(|own| match &own.base {
            Atom::Call(Func::Basic(Elementary::Log), inner) if is_multiple(&inner[0]) => true,
            base => own.exponent.as_integer().is_none() && is_multiple(&base.clone().into()),
        })
    });
    let is_positive_over = |[lower, upper]: [&Expr; 2]| {
        problem.domain().with_range(&problem.t, lower, upper).is_positive(&radicand) == Ok(true)
    };
    let is_positive =
        [[&range.lower, &range.upper], [&range.lower, &x], [&x, &range.upper]].into_iter().any(is_positive_over);
    if !(is_kept || is_positive) {
        fail!(Unsupported, "a root or a logarithm cancels in the equation, and what it is taken of may be negative"; "write the equation without it");
    }
    Ok(())
}

/// The size of the unknowns, and how close the proof should come to the solution.
fn aim(reference: &mut Reference, system: &System, candidates: &[(usize, Expr)], digits: u32) -> Result<(Mag, Mag)> {
    let is_numerical = candidates.iter().any(|(_, own)| own.holds(Holds::Inexact));
    let probes = if is_numerical || system.is_singular() { &PROBING_DIGITS[..1] } else { &PROBING_DIGITS };
    let mut size = Mag::ONE;
    for probe in probes {
        reference.reach(*probe)?;
        let distance = reference.distance(candidates)?;
        size = [reference.size()?, distance].into_iter().find(|own| !own.is_zero()).unwrap_or(size);
        if distance > size * Mag::exp10(1.0 - f64::from(*probe)) {
            return Ok((size, distance * if system.is_singular() { ADDED.sqrt() } else { ADDED }));
        }
    }
    Ok((size, size * Mag::exp10(-1.0 - f64::from(digits))))
}

/// A candidate as exact formulas. A numerical function in it counts as the formulas that it stores.
fn pieces(candidate: &Expr, range: &Range, unit: &Unit) -> Result<Vec<Piece>> {
    let (candidate, x) = (candidate.written_out()?, Expr::from(&range.variable));
    let mut stored = None;
    candidate.walk(&mut |factor| {
        if let Atom::Opaque { source, index: 0, arguments } = &factor.base
            && *arguments == [x.clone()]
        {
            stored = Some((factor.base.clone(), source.clone()));
        }
    });
    let Some((atom, source)) = stored else {
        return Ok(vec![Piece { ends: [Expr::zero(), Expr::one()], formula: unit.formula(&candidate)? }]);
    };
    let all = source.pieces(&x)?.ok_or_else(|| {
        error!(Unsupported, "`{}` is not stored as bounded formulas, which a proof needs", source.name())
    })?;
    let outermost = |end: Option<&([Expr; 2], Expr)>, side: usize| end.map(|(ends, _)| ends[side].clone());
    for (end, own, side) in [(outermost(all.first(), 0), &range.lower, 1), (outermost(all.last(), 1), &range.upper, -1)]
    {
        if end.map(|end| ((own - end) * side).sign()).transpose()?.flatten().is_none_or(|sign| sign.is_lt()) {
            fail!(BadArgument, "`{}` is not defined on the whole interval", source.name(); "solve on an interval that holds it");
        }
    }
    let piece = |([lower, upper], formula): ([Expr; 2], Expr)| {
        let formula = candidate.rewrite(&mut |own| Ok((*own == atom).then(|| formula.clone())))?;
        Ok(Piece { ends: [unit.point(&lower)?, unit.point(&upper)?], formula: unit.formula(&formula)? })
    };
    all.into_iter().map(piece).collect()
}

fn statement(
    problem: &Problem,
    roles: &[Role],
    candidates: &[(usize, Expr)],
    bound: &Decimal,
    isolation: Mag,
) -> Vec<String> {
    let names: Vec<&str> = candidates.iter().map(|(unknown, _)| problem.unknowns[*unknown].name()).collect();
    let distance = format!("At every point it is within {bound} of the approximation to {}.", names.join(" and "));
    let existence = if isolation.is_finite() {
        let has = |test: fn(&Role) -> bool| roles.iter().any(test);
        let parts = match [
            has(|own| matches!(own, Role::Derivative { order: 1.., .. })),
            has(|own| matches!(own, Role::Functional(_))),
        ] {
            [false, false] => "",
            [true, false] => " in its values and derivatives",
            [false, true] => " in its values and integrals",
            [true, true] => " in its values, derivatives and integrals",
        };
        // Rounded up to two digits, this is still below what was proved.
        format!("Proved: there is a solution, and no other stays within {} of it{parts}.", isolation * 0.9)
    } else {
        "Proved: there is exactly one bounded solution.".into()
    };
    vec![existence, distance]
}
