//! Deviating arguments and convolutions of the unknowns with each other, compiled for the plan.

use barycas_algebra::numeric::compile;
use barycas_algebra::{Expr, Symbol};
use barycas_collocation::plan;
use barycas_number::{Result, fail};

use super::rows::differentiated;
use super::segment::Segment;
use super::symbols::{at_source, at_target, from_start, to_target};
use super::system::{Lookup, System};

pub(super) fn compile_lookup(system: &System, lookup: &Lookup, segments: &[Segment]) -> Result<plan::Lookup> {
    let count = system.derivatives.len();
    if segments.iter().any(|segment| !segment.roughness.factor.is_literal_zero()) {
        fail!(
            Unsupported,
            "with a delay or a product such as u(t) u(x-t), the solution and its derivatives must be bounded"
        );
    }
    let near: Vec<Symbol> = (0..count).map(at_source).collect();
    match lookup {
        Lookup::Deviation { derivative, place } => Ok(plan::Lookup {
            place: Some(compile(std::slice::from_ref(place), std::slice::from_ref(system.problem.x()))?),
            formula: differentiated(&[Expr::from(&near[*derivative])], &near, &[])?,
        }),
        Lookup::Convolution(_) if segments.len() > 1 || segments[0].direction < 0 => {
            fail!(Unsupported, "with a product such as u(t) u(x-t), the data and the kernel must be smooth after the start"; "solve up to the first kink")
        }
        Lookup::Convolution(folded) => {
            let state: Vec<Symbol> = near.into_iter().chain((0..count).map(at_target)).collect();
            Ok(plan::Lookup {
                place: None,
                formula: differentiated(std::slice::from_ref(folded), &state, &[from_start(), to_target()])?,
            })
        }
    }
}
