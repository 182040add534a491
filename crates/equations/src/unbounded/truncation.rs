//! A problem on a finite part of its interval.
//!
//! Beyond the cut at `L` the density is taken to keep its value, so a convolution gains that value times the kernel's
//! mass there: `int_L^inf k = int_x^inf k - int_x^L k`. Without it the solution would have a layer at the cut, and a
//! kernel of mass 1 would feel that everywhere.

use barycas_algebra::{Atom, Expr, Holds, Integral};
use barycas_number::{Result, error};

use super::outskirts::{Outskirts, lag};
use crate::model::{Cutoff, Problem, map_integrals};

/// The ends of the first panels have this ratio.
const GRADING: f64 = 4.0;
/// Beyond this multiple of the formulas' scale, an integral is split at the diagonal, from which its quadrature can
/// then measure. The kernel is too narrow for anything else.
const LONG: f64 = 100.0;

/// A short number near `distance`.
pub(super) fn rounded(distance: f64) -> Expr {
    let unit = (distance.log2().floor() - 3.0).exp2();
    Expr::from(rug::Rational::from_f64((distance / unit).round() * unit).unwrap_or_default())
}

/// Cut at `distances` from the centre, one for each of the `outskirts`.
pub(super) fn truncated(problem: &Problem, outskirts: &[Outskirts], distances: &[f64]) -> Result<Problem> {
    let (x, t, centre) = (Expr::from(problem.x()), &problem.t, problem.centre());
    let at = |side: i32| {
        outskirts
            .iter()
            .position(|own| own.side == side)
            .ok_or_else(|| error!(BadArgument, "the unknown is used outside its interval"))
    };
    let range = problem.range_within(|side| Ok(rounded(distances[at(side)?])))?;
    let finite =
        |end: &Expr| end.infinite_side().map_or(end, |side| if side > 0 { &range.upper } else { &range.lower }).clone();
    let is_long = outskirts.iter().zip(distances).any(|(own, distance)| *distance > LONG * own.nearest);
    let mut cut = |integral: &Integral| {
        if !integral.body.holds(Holds::Unknown) {
            return Ok(None);
        }
        let over =
            |body: &Expr, lower: &Expr, upper: &Expr| Expr::integral(body.clone(), t, finite(lower), finite(upper));
        let spans = [&integral.lower, &integral.upper] == [&problem.range.lower, &problem.range.upper];
        let mut sum = match is_long && spans && integral.body.depends_on(problem.x()) {
            true => over(&integral.body, &integral.lower, &x)? + over(&integral.body, &x, &integral.upper)?,
            false => over(&integral.body, &integral.lower, &integral.upper)?,
        };
        for own in outskirts.iter().filter(|own| {
            [&integral.lower, &integral.upper].iter().any(|limit| limit.infinite_side() == Some(own.side))
        }) {
            let (end, half) = (finite(&Expr::infinity(own.side)), usize::from(own.side > 0));
            let mut seen = Vec::new();
            for term in own.terms.iter().filter(|term| *term.integral == *integral) {
                let Some(convolution) = term.convolution.as_ref().filter(|_| !seen.contains(&&term.density)) else {
                    continue;
                };
                seen.push(&term.density);
                let (last, kernel) = (
                    term.density.subs(t, &end)?,
                    convolution.halves[half].subs(&lag(), (Expr::from(t) - &x) * own.side)?,
                );
                let within =
                    if own.side > 0 { over(&(kernel * &last), &x, &end)? } else { over(&(kernel * &last), &end, &x)? };
                sum = sum + last * &convolution.masses[half] - within;
            }
        }
        Ok(Some(sum))
    };
    let mut statement = |statement: &Expr| {
        map_integrals(statement, &mut cut)?.rewrite(&mut |atom| match atom {
            Atom::Unknown { name, order, argument } => Ok(Some(Expr::unknown(name, *order, finite(argument)))),
            _ => Ok(None),
        })
    };
    let mut cutoff =
        Cutoff { is_open: [problem.range.lower.is_infinite(), problem.range.upper.is_infinite()], seams: Vec::new() };
    for (own, distance) in outskirts.iter().zip(distances) {
        let outward = std::iter::successors(Some(own.nearest), |near| Some(near * GRADING));
        cutoff.seams.extend(outward.take_while(|at| 1.5 * at < *distance).map(|at| &centre + rounded(at) * own.side));
    }
    let equations = problem.equations.iter().map(&mut statement).collect::<Result<_>>()?;
    let conditions = problem.conditions.iter().map(&mut statement).collect::<Result<_>>()?;
    Ok(Problem { equations, conditions, cutoff, range: range.clone(), ..problem.clone() })
}
