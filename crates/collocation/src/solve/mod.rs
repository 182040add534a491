//! Solving at one resolution: Newton's method, the choice of a mesh by marching or by refinement, and eigenvalues.
//! It does not know how the operator is stored.

mod elimination;
mod forecast;
mod growth;
mod hierarchical;
mod judge;
mod krylov;
mod linear;
mod march;
mod newton;
mod patterns;
mod refine;
mod schur;
mod sensitivity;
mod spectrum;
mod step_control;
mod subspace;
mod together;

use std::sync::Arc;

use barycas_number::program::Program;
use barycas_number::{Real, control, precision};
pub(crate) use judge::{MeshSolution, scales};
use newton::Start;
pub(crate) use refine::check_resolution;
use refine::check_room;
pub(crate) use schur::{Eigenproblem, SchurPair};
pub(crate) use spectrum::{adapt_spectrum, repeat_spectrum};
use together::{Mesh, solve_together};

use crate::failure::Result;
use crate::mesh::HARDWARE_BITS;
use crate::system::{Discretisation, Piece, Purpose};

/// The precision of the balls that go with hardware floats.
const SCOUT_BALL_BITS: u32 = 63;

/// Finds a mesh that resolves the solution, and the solution on it.
pub(crate) fn adapt<'a, S: Real>(
    discretisation: &'a Discretisation<'a, S>,
    guess: Option<&Arc<Program>>,
) -> Result<MeshSolution<S>> {
    if discretisation.plan.is_causal {
        return march::march(discretisation, guess);
    }
    let pieces = scout(discretisation, guess)?;
    let panels = match pieces.is_empty() {
        true => refine::for_kernel_waves(discretisation, forecast::first_mesh(discretisation)?),
        false => pieces.iter().map(|piece| piece.panel).collect(),
    };
    solve_together(discretisation, panels, Start { pieces, guess }, Mesh::Adaptive)
}

/// A solution in hardware floats on the mesh that is likely to be needed, so that the meshes on the way to it are
/// cheap. It is empty if that fails, or if singular terms say more about the mesh.
fn scout<S: Real>(discretisation: &Discretisation<S>, guess: Option<&Arc<Program>>) -> Result<Vec<Piece<S>>> {
    if S::bits() == HARDWARE_BITS || !discretisation.plan.is_smooth() || discretisation.resolution.has_waves {
        return Ok(Vec::new());
    }
    let found = precision::with_bits(SCOUT_BALL_BITS, || {
        adapt(&Discretisation::<f64>::new(discretisation.plan, discretisation.resolution, Purpose::Scouting)?, guess)
    });
    control::checkpoint()?;
    // A forecast must not take a problem past the memory limit.
    let found = found.ok().filter(|found| check_room(discretisation, 2 * found.pieces.len(), None).is_ok());
    Ok(found.into_iter().flat_map(|found| found.pieces).map(Piece::widened).collect())
}

/// The solution on the mesh of `earlier`.
pub(crate) fn repeat<'a, S: Real>(
    discretisation: &'a Discretisation<'a, S>,
    earlier: &MeshSolution<S>,
) -> Result<MeshSolution<S>> {
    let panels = earlier.pieces.iter().map(|piece| piece.panel).collect();
    let start = Start { pieces: earlier.pieces.clone(), guess: None };
    match discretisation.plan.is_causal {
        true => march::retrace(discretisation, panels, &start),
        false => solve_together(discretisation, panels, start, Mesh::Fixed),
    }
}
