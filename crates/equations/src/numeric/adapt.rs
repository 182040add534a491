//! Choosing the mesh. A Fredholm or boundary value problem is solved on all panels at once, and those that do
//! not resolve the solution are cut.

use barycas_algebra::Expr;
use barycas_number::{Code, Mag, Matrix, Real, Result, control, error, fail, precision};

use super::attempt::{Attempt, Found, Setback, Start, check_regular, excess, no_root, scales, value_slots};
use super::forecast::{self, SingularTerms};
use super::grid::{Grid, Purpose};
use super::level::Level;
use super::march::{march, retrace};
use super::mesh::{Frame, Panel, first_panels};
use super::operator::Operator;
use super::piece::Piece;
use super::setup::Setup;
use super::system::System;
use super::window::Window;

const MOST_ROUNDS: usize = 80;

/// Cuts each panel whose excess is above 1. Near an end of the interval, a panel that resolves nothing is
/// cut geometrically, since a boundary layer there spoils all the others too.
pub(crate) fn refine<S: Real>(
    grid: &Grid<S>,
    panels: &[Panel],
    excesses: &[(f64, Mag)],
    round: usize,
) -> Attempt<Vec<Panel>> {
    let worst = excesses.iter().fold(Mag::ZERO, |most, (_, relative)| most.max(*relative));
    let is_lost = |at: usize| excesses[at].1 > Mag::new(3e-3);
    let has_layer = is_lost(0) || is_lost(panels.len() - 1);
    let parts = |at: usize| {
        let (panel, (excess, relative)) = (panels[at], excesses[at]);
        let (frame, is_end) = (&grid.frames[panel.segment], at == 0 || at + 1 == panels.len());
        if excess <= 1.0 || (has_layer && !is_end && round % 2 == 1) {
            return Ok(vec![panel]);
        }
        if !is_lost(at)
            && let Some(cuts) = SingularTerms::on(grid, panel.segment).cuts(panel, excess, relative)
        {
            return Ok(cuts);
        }
        if relative < worst * 1e-4 && worst > Mag::new(1e-5) {
            return Ok(vec![panel]);
        }
        if panel.is_exhausted() {
            fail!(NotConverged, "the solution could not be resolved near {} = {:.6}", grid.setup.system.problem.x(), frame.place(panel.span[0]);
                "it may be singular there");
        }
        let fractions: &[f64] = match (at == 0) == (frame.direction > 0) {
            _ if !is_end || !is_lost(at) || round < 2 || panels.len() == 1 => &[0.5],
            true => &[0.0625, 0.25],
            false => &[0.75, 0.9375],
        };
        Ok(panel.cut(fractions, frame.direction))
    };
    match control::map(panels.len(), SingularTerms::cost(grid), parts) {
        Ok(parts) => Ok(parts.concat()),
        Err(cause) if cause.code == Code::NotConverged => Err(Setback::Stalled(cause, Some(worst))),
        Err(cause) => Err(cause.into()),
    }
}

pub(crate) fn check_room<S: Real>(grid: &Grid<S>, panels: usize, reached: Option<Mag>) -> Attempt<()> {
    check_size::<S>(&grid.setup.system, panels, grid.basis.len(), reached)
}

/// Refuses a level that has no room for half its plainest mesh, before time goes into its rules.
pub(crate) fn check_level<S: Real>(setup: &Setup, level: Level) -> Attempt<()> {
    if setup.system.is_causal() {
        return Ok(());
    }
    let frames = setup.segments.iter().map(|segment| Frame::<f64>::new(segment, level.digits, false));
    let panels = first_panels(&setup.segments, &frames.collect::<Result<Vec<_>>>()?).len().div_ceil(2);
    check_size::<S>(&setup.system, panels, level.node_counts()[0], None)
}

fn check_size<S: Real>(system: &System, panels: usize, nodes: usize, reached: Option<Mag>) -> Attempt<()> {
    let size = panels * system.orders.iter().map(|order| nodes + order).sum::<usize>();
    Matrix::<S>::ensure_room(size, 2 + system.terms.len().div_ceil(system.orders.len().pow(2)))
        .map_err(|cause| Setback::Stalled(cause, reached))
}

/// Solves on `panels` as one system, refining them if `adapts`.
fn solve_together<S: Real>(
    grid: &Grid<S>,
    mut panels: Vec<Panel>,
    mut start: Start<S>,
    adapts: bool,
) -> Attempt<Found<S>> {
    let (mut operator, slots, mut reached) = (Operator::new(grid)?, value_slots(grid), None);
    let mut failures = 0;
    for round in 0..MOST_ROUNDS {
        check_room(grid, panels.len(), reached)?;
        control::report(|| {
            format!("solving on {} panels of degree {}, at {} bits", panels.len(), grid.basis.len() - 1, S::bits())
        });
        let nodes = operator.nodes(&panels)?;
        let window = Window::new(grid, &nodes, &[], operator.blocks(&nodes, 0)?)?;
        let Some(solved) = start.solve(&window)? else {
            // A mesh too coarse for the solution may have no root of its own.
            failures += 1;
            if failures > 2 || !adapts {
                return Err(no_root());
            }
            panels = grid.halved(&panels);
            continue;
        };
        check_regular(grid, &solved)?;
        let pieces = Piece::all(&window, &solved.state, &solved.noise);
        let scales = scales(&slots, pieces.iter());
        let judge = |piece: &Piece<S>| match grid.scouted {
            Some(level) => forecast::excess_at(level, piece, &slots, &scales),
            None => excess(piece, &slots, &scales, grid.level.tolerance()),
        };
        let excesses: Vec<_> = pieces.iter().map(judge).collect();
        let worst = excesses.iter().fold(Mag::ZERO, |most, (_, relative)| most.max(*relative));
        // Small tails that refinement does not lower come from the quadrature or the data, and the estimate will judge them.
        let is_level = worst < grid.level.tolerance() * 1e4 && reached.is_some_and(|before| worst * 2.0 > before);
        if !adapts || is_level || excesses.iter().all(|(excess, _)| *excess <= 1.0) {
            return Ok(Found { pieces, amplification: solved.amplification, is_consistent: solved.is_consistent });
        }
        reached = Some(worst);
        panels = refine(grid, &panels, &excesses, round)?;
        start.pieces = pieces;
    }
    Err(Setback::Stalled(
        error!(NotConverged, "the mesh was refined {MOST_ROUNDS} times without resolving the solution"),
        reached,
    ))
}

/// Finds a mesh that resolves the solution, and the solution on it.
pub(crate) fn adapt<'a, S: Real>(grid: &'a Grid<'a, S>, guess: Option<&[Expr]>) -> Attempt<Found<S>> {
    if grid.setup.system.is_causal() {
        return march(grid, guess);
    }
    let pieces = scout(grid, guess)?;
    let panels = match pieces.is_empty() {
        true => forecast::first_mesh(grid)?,
        false => pieces.iter().map(|piece| piece.panel).collect(),
    };
    solve_together(grid, panels, Start { pieces, guess }, true)
}

/// A solution in hardware floats on the mesh that `grid` is likely to need, so that the meshes on the way to it are
/// cheap. It is empty if that fails, or if singular terms say more about the mesh.
fn scout<S: Real>(grid: &Grid<S>, guess: Option<&[Expr]>) -> Result<Vec<Piece<S>>> {
    if S::bits() == 53 || !grid.setup.is_smooth() {
        return Ok(Vec::new());
    }
    let found =
        precision::with_bits(63, || adapt(&Grid::<f64>::new(grid.setup, grid.level, Purpose::Scouting)?, guess));
    control::checkpoint()?;
    // A guess must not take a problem past the memory limit.
    let found = found.ok().filter(|found| check_room(grid, 2 * found.pieces.len(), None).is_ok());
    Ok(found.into_iter().flat_map(|found| found.pieces).map(Piece::widened).collect())
}

/// The solution on the mesh of `coarse`.
pub(crate) fn repeat<'a, S: Real>(grid: &'a Grid<'a, S>, coarse: &Found<S>) -> Attempt<Found<S>> {
    let (panels, start) =
        (coarse.pieces.iter().map(|piece| piece.panel).collect(), Start { pieces: coarse.pieces.clone(), guess: None });
    if grid.setup.system.is_causal() {
        retrace(grid, panels, &start)
    } else {
        solve_together(grid, panels, start, false)
    }
}
