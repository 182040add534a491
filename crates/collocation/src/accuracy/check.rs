//! A check of the estimate by a route that did not find the solution.
//!
//! Both solutions share a mesh, and neither has a node next to a panel's end, so a kink there could fool both. But
//! then the polynomials of neighbouring panels do not meet, or at the end of a segment the equation does not hold. An
//! estimate that cannot explain a jump or a residual is raised until it does.

use barycas_number::{Mag, Real, control};

use super::estimate::Errors;
use crate::failure::Result;
use crate::operator::WEIGHT_COST;
use crate::system::{Candidate, Discretisation, Piece};

/// How near to a panel's end the residual is taken, in half widths. A feature that lies nearer still is found from
/// the formulas or not at all.
const NEAR_END: f64 = 1e-7;
/// A point inside a panel that is no node of any rule.
const INSIDE: f64 = 0.763_932;
/// A residual costs a whole row of the operator, so only about this many ends and this many insides are tried.
const MOST_ENDS: usize = 16;
const MOST_INSIDES: usize = 3;
/// The allowance is itself an estimate, so only a residual beyond this multiple of it refutes the errors.
const REFUTING: f64 = 2.0;

/// Each as a piece and an offset on it.
fn places<S: Real>(discretisation: &Discretisation<S>, pieces: &[Piece<S>]) -> Vec<(usize, f64)> {
    let mut ends = Vec::new();
    for (index, Piece { panel, .. }) in pieces.iter().enumerate() {
        let segment = &discretisation.plan.segments[panel.segment];
        // At a singular breakpoint the series converges slowly, and its own tail is allowed for.
        ends.extend((panel.touches_breakpoint() && segment.roughness.is_smooth()).then_some((index, NEAR_END)));
        ends.extend((panel.end == 1.0 && !segment.is_cut_off).then_some((index, 2.0 - NEAR_END)));
    }
    let insides = (0..pieces.len()).rev().step_by(pieces.len().div_ceil(MOST_INSIDES)).map(|index| (index, INSIDE));
    ends.iter().rev().step_by(ends.len().div_ceil(MOST_ENDS).max(1)).copied().chain(insides).collect()
}

/// Raises the errors of the pieces at which they are refuted.
pub(super) fn check<S: Real>(
    discretisation: &Discretisation<S>,
    pieces: &[Piece<S>],
    errors: &mut Errors,
) -> Result<()> {
    let (candidate, places) = (Candidate::new(discretisation, pieces, errors)?, places(discretisation, pieces));
    let cost = ((pieces.len() + discretisation.node_count())
        * discretisation.node_count()
        * discretisation.plan.terms.len()) as f64;
    let excesses = control::try_map(places.len(), cost * WEIGHT_COST * S::nanoseconds(), |at| {
        candidate.excess(places[at].0, places[at].1)
    })?;
    let claimed = errors.clone();
    for ((index, _), excess) in places.into_iter().zip(excesses).filter(|(_, excess)| *excess > Mag::new(REFUTING)) {
        errors[index]
            .iter_mut()
            .zip(&claimed[index])
            .for_each(|(error, claimed)| *error = error.max(*claimed * excess));
    }
    for (index, pair) in
        pieces.windows(2).enumerate().filter(|(_, pair)| pair[0].panel.segment == pair[1].panel.segment)
    {
        let joint = S::of(pair[0].panel.right_end(discretisation.grid().direction(pair[0].panel)));
        for derivative in 0..discretisation.derivatives.len() {
            let jump = (pair[0].at(derivative, &joint) - pair[1].at(derivative, &joint)).mag();
            if jump > (claimed[index][derivative] + claimed[index + 1][derivative]) * REFUTING {
                errors[index][derivative] = errors[index][derivative].max(jump);
            }
        }
    }
    Ok(())
}
