//! Whether the integrals exist at a breakpoint, and what may be said if they do not.

use barycas_algebra::Expr;
use barycas_function::describe;
use barycas_number::{Error, Result, fail};

use super::behaviour::Exponent;
use super::segment::{Segment, Source};
use super::system::System;

/// Only with the `lowest` exponent that the data are known to force is there a verdict on the equation itself.
pub(super) fn check_integrable(system: &System, segment: &Segment, lowest: Option<Exponent>) -> Result<()> {
    let place = || format!("{} = {}", system.problem.x(), describe(&segment.breakpoint.at));
    for (term, source) in system.terms.iter().zip(&segment.sources) {
        let Some(Source::Reached(source)) = source else { continue };
        let diverges = |exponent: &Expr| {
            Ok::<_, Error>(
                (&source.leading().exact + exponent * term.power + 1).sign()?.is_some_and(|sign| sign.is_le()),
            )
        };
        if !diverges(&segment.roughness.factor)? {
            continue;
        }
        if !lowest.as_ref().map_or(Ok(false), |lowest| diverges(&lowest.exact))?
            || (term.power == 0 && !system.is_linear)
        {
            fail!(Unsupported, "at {} the kernel is integrable only if the solution makes it so, which is not supported", place();
                "write the solution as a power of the distance times a new unknown");
        }
        if system.is_first_kind() && source.is_integrable()? {
            fail!(
                NoUniqueSolution,
                "the equation has no solution: the data are too singular at {} for any integrable function",
                place()
            );
        }
        fail!(Divergent, "the integral does not exist: the kernel times the solution is not integrable at {}", place();
            "a singularity is integrable only when its power is above -1");
    }
    Ok(())
}
