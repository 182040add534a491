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
mod trapezoid;

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use barycas_number::program::Program;
use barycas_number::{Real, control, precision};
pub(crate) use judge::{MeshSolution, scales, with_least_share};
use newton::Start;
pub(crate) use refine::check_resolution;
use refine::check_room;
pub(crate) use schur::{CLUSTER_GAP, Eigenproblem, SchurPair};
pub(crate) use spectrum::{adapt_spectrum, repeat_spectrum};
pub(crate) use subspace::Subspace;
use together::{Mesh, solve_together};
pub(crate) use trapezoid::{GridSolution, Line};

use crate::failure::{Failure, Result};
use crate::mesh::HARDWARE_BITS;
use crate::system::{Discretisation, Piece, Purpose};

/// The precision of the balls that go with hardware floats.
const SCOUT_BALL_BITS: u32 = 63;

/// What a march in hardware floats takes for each panel that the formulas explain, in nanoseconds. Measured.
const PANEL_COST: f64 = 20_000.0;

/// How long a march waits for its next panel before it looks for a cancellation.
const WAIT: Duration = Duration::from_millis(50);

/// They end early on a cancellation, after which the sender may never have started.
fn arriving<T>(receiver: &mpsc::Receiver<T>) -> impl Iterator<Item = T> {
    std::iter::from_fn(|| {
        loop {
            match receiver.recv_timeout(WAIT) {
                Err(mpsc::RecvTimeoutError::Timeout) if control::checkpoint().is_ok() => {}
                outcome => return outcome.ok(),
            }
        }
    })
}

/// The solution at the `coarse` degree on a mesh that resolves it, and at the `fine` one on the same mesh.
pub(crate) fn coarse_and_fine<'a, S: Real>(
    [coarse, fine]: [&'a Discretisation<'a, S>; 2],
    guess: Option<&Arc<Program>>,
) -> Result<[MeshSolution<S>; 2]> {
    if !coarse.plan.is_causal {
        let first = adapt(coarse, guess)?;
        let (panels, pieces) = (first.pieces.iter().map(|piece| piece.panel).collect(), first.pieces.clone());
        return Ok([first, solve_together(fine, panels, Start { pieces, guess: None }, Mesh::Fixed)?]);
    }
    // In hardware floats a panel is too little work to share, so the second march follows the first on another thread.
    let cost = if S::bits() == HARDWARE_BITS { coarse.plan.explained_panels() as f64 * PANEL_COST } else { 0.0 };
    let (sender, receiver) = mpsc::channel();
    let (sender, receiver) = (Mutex::new(Some(sender)), Mutex::new(receiver));
    let mut both = control::try_map(2, cost, |role| match role {
        0 => {
            let sender = sender.lock().unwrap_or_else(PoisonError::into_inner).take();
            // The second march may have failed, and then says so itself.
            march::march(coarse, guess, &|piece| drop(sender.as_ref().map(|own| own.send(piece.clone()))))
        }
        _ => march::retrace(fine, arriving(&receiver.lock().unwrap_or_else(PoisonError::into_inner))),
    })?;
    control::checkpoint()?;
    Ok([both.swap_remove(0), both.swap_remove(0)])
}

/// Finds a mesh that resolves the solution on all panels at once, and the solution on it.
fn adapt<'a, S: Real>(
    discretisation: &'a Discretisation<'a, S>,
    guess: Option<&Arc<Program>>,
) -> Result<MeshSolution<S>> {
    let pieces = scout(discretisation, guess)?;
    let from = |panels, pieces| solve_together(discretisation, panels, Start { pieces, guess }, Mesh::Adaptive);
    if !pieces.is_empty() {
        return from(pieces.iter().map(|piece| piece.panel).collect(), pieces);
    }
    let plain = forecast::first_mesh(discretisation)?;
    match refine::for_kernel_waves(discretisation, &plain).map(|panels| from(panels, Vec::new())) {
        // A solution that lacks the kernel's waves needs no such mesh.
        None | Some(Err(Failure::Incompressible | Failure::NoRoom { .. })) => from(plain, pieces),
        Some(found) => found,
    }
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
