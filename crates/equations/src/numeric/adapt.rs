//! Choosing the mesh: all panels at once for a Fredholm or boundary value problem, and panel by panel
//! for a Volterra or initial value problem.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_number::{Error, Mag, Matrix, Real, Result, control, error};

use super::grid::{Grid, Nodes};
use super::mesh::{Panel, first_panels};
use super::newton::Solved;
use super::operator::Operator;
use super::piece::{Piece, state_after, state_from_formulas, state_from_pieces};
use super::window::{Slots, Window};

const MOST_ROUNDS: usize = 80;
const MOST_MARCHED_PANELS: usize = 20_000;

/// Why a resolution gave no solution.
pub(crate) enum Setback {
    /// The matrix cannot be told from a singular one. The flag says whether the data lie in its range.
    Singular(Option<bool>),
    /// Refinement cannot go on. The number is the relative error reached, if one is known.
    Stalled(Error, Option<Mag>),
    Failed(Error),
}

impl From<Error> for Setback {
    fn from(error: Error) -> Setback {
        Setback::Failed(error)
    }
}

pub(crate) type Attempt<T> = std::result::Result<T, Setback>;

pub(crate) struct Found<S> {
    pub pieces: Vec<Piece<S>>,
    pub amplification: Mag,
    pub is_consistent: bool,
}

/// The slot of each unknown itself.
pub(crate) fn value_slots<S>(grid: &Grid<S>) -> Vec<usize> {
    grid.setup.system.slots.iter().enumerate().filter(|(_, (_, order))| *order == 0).map(|(slot, _)| slot).collect()
}

/// The size that each unknown's error is measured against. One that nearly vanishes borrows from the others.
pub(crate) fn scales<'a, S: 'a>(slots: &[usize], pieces: impl Iterator<Item = &'a Piece<S>> + Clone) -> Vec<Mag> {
    let own: Vec<Mag> =
        slots.iter().map(|slot| pieces.clone().fold(Mag::ZERO, |most, piece| most.max(piece.sizes[*slot]))).collect();
    let overall = own.iter().fold(Mag::ZERO, |most, size| most.max(*size));
    own.into_iter().map(|size| size.max(overall * 0.01)).collect()
}

/// The tail of a piece over what is allowed, and over the solution's size.
fn excess<S: Real>(piece: &Piece<S>, slots: &[usize], scales: &[Mag], tolerance: Mag) -> (f64, Mag) {
    slots.iter().zip(scales).fold((0.0, Mag::ZERO), |(excess, relative), (slot, scale)| {
        let allowed = (*scale * tolerance).max(piece.noise[*slot] * 4.0).max(piece.sizes[*slot] * S::epsilon() * 30.0);
        (excess.max((piece.tails[*slot] / allowed).to_f64()), relative.max(piece.tails[*slot] / *scale))
    })
}

fn check_regular<S: Real>(grid: &Grid<S>, solved: &Solved<S>) -> Attempt<()> {
    match solved.amplification * grid.level.tolerance().max(S::epsilon()) > Mag::new(1e-2) {
        true => Err(Setback::Singular(solved.amplification.is_finite().then_some(solved.is_consistent))),
        false => Ok(()),
    }
}

fn no_root() -> Setback {
    let cause = error!(NotConverged, "Newton's method found no solution, nor did continuation"; "there may be none; otherwise give a nearer `guess`");
    Setback::Stalled(cause, None)
}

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
    let mut refined = Vec::new();
    for (at, (panel, (excess, relative))) in panels.iter().zip(excesses).enumerate() {
        let frame = &grid.frames[panel.segment];
        let is_end = at == 0 || at + 1 == panels.len();
        if *excess <= 1.0
            || (*relative < worst * 1e-4 && worst > Mag::new(1e-5))
            || (has_layer && !is_end && round % 2 == 1)
        {
            refined.push(*panel);
            continue;
        }
        if panel.is_exhausted() {
            let cause = error!(NotConverged, "the solution could not be resolved near {} = {:.6}", grid.setup.system.problem.x(), frame.place(panel.span[0]);
                "it may be singular there");
            return Err(Setback::Stalled(cause, Some(worst)));
        }
        let fractions: &[f64] = match (at == 0) == (frame.direction > 0) {
            _ if !is_end || !is_lost(at) || round < 2 || panels.len() == 1 => &[0.5],
            true => &[0.0625, 0.25],
            false => &[0.75, 0.9375],
        };
        refined.extend(panel.cut(fractions, frame.direction));
    }
    Ok(refined)
}

pub(crate) fn check_room<S: Real>(grid: &Grid<S>, panels: usize, reached: Option<Mag>) -> Attempt<()> {
    let system = &grid.setup.system;
    let size = panels * system.orders.iter().map(|order| grid.basis.len() + order).sum::<usize>();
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
            panels = panels.iter().flat_map(|panel| panel.cut(&[0.5], grid.frames[panel.segment].direction)).collect();
            continue;
        };
        check_regular(grid, &solved)?;
        let pieces = Piece::all(&window, &solved);
        let scales = scales(&slots, pieces.iter());
        let excesses: Vec<_> =
            pieces.iter().map(|piece| excess(piece, &slots, &scales, grid.level.tolerance())).collect();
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

/// Where Newton's method starts.
struct Start<'a, S> {
    pieces: Vec<Piece<S>>,
    guess: Option<&'a [Expr]>,
}

impl<S: Real> Start<'_, S> {
    fn solve<'w>(&self, window: &'w Window<'w, S>) -> Result<Option<Solved<S>>> {
        if window.grid.setup.system.is_linear {
            return window.solve_from(Vec::new());
        }
        if !self.pieces.is_empty()
            && let Some(solved) = window.solve_from(state_from_pieces(window, &self.pieces)?)?
        {
            return Ok(Some(solved));
        }
        window.search(self.guess.map(|guess| state_from_formulas(window, guess)).transpose()?)
    }
}

/// The panels solved so far.
struct March<'a, S> {
    operator: Operator<'a, S>,
    nodes: Vec<Arc<Nodes<S>>>,
    slots: Vec<Slots<S>>,
    found: Found<S>,
}

/// A solved panel that may be accepted.
struct Step<S> {
    nodes: Arc<Nodes<S>>,
    slots: Slots<S>,
    piece: Piece<S>,
    solved: Solved<S>,
}

impl<'a, S: Real> March<'a, S> {
    fn new(grid: &'a Grid<'a, S>) -> Result<Self> {
        let found = Found { pieces: Vec::new(), amplification: Mag::ZERO, is_consistent: true };
        Ok(March { operator: Operator::new(grid)?, nodes: Vec::new(), slots: Vec::new(), found })
    }

    fn try_panel(&mut self, panel: Panel, start: &Start<S>) -> Result<Option<Step<S>>> {
        let grid = self.operator.grid;
        control::report(|| {
            format!(
                "at {} = {:.4}, after {} panels",
                grid.setup.system.problem.x(),
                grid.frames[panel.segment].place(panel.span[0]),
                self.nodes.len()
            )
        });
        let nodes = Arc::new(grid.nodes(panel)?);
        let all = [&self.nodes[..], std::slice::from_ref(&nodes)].concat();
        let window = Window::new(grid, &all, &self.slots, self.operator.blocks(&all, self.slots.len())?)?;
        let solved = match self.found.pieces.last().filter(|_| start.pieces.is_empty() && !grid.setup.system.is_linear)
        {
            Some(last) => window.solve_from(state_after(&window, last)?)?,
            None => start.solve(&window)?,
        };
        Ok(solved.map(|solved| Step {
            slots: window.slots(&solved.state).swap_remove(0),
            piece: Piece::all(&window, &solved).swap_remove(0),
            nodes,
            solved,
        }))
    }

    fn accept(&mut self, step: Step<S>) {
        self.nodes.push(step.nodes);
        self.slots.push(step.slots);
        self.found.pieces.push(step.piece);
        self.found.amplification = self.found.amplification.max(step.solved.amplification);
    }

    fn stalled(&self, panel: Panel, has_grown: bool) -> Setback {
        let grid = self.operator.grid;
        // The march stops a little short of a pole, so more digits would mislead.
        let position = grid.frames[panel.segment].place(panel.span[0]);
        let decimals = (3.0 - (position.abs() * 1.000_1).log10().floor()).clamp(0.0, 12.0) as usize;
        let place = format!("{} = {position:.decimals$}", grid.setup.system.problem.x());
        let what = if has_grown { "blows up" } else { "is singular or cannot be continued" };
        let cause =
            error!(NotConverged, "the solution {what} near {place}"; "solve on an interval that ends before that");
        // Hardware floats may have stalled on their own rounding, and a plain failure makes the solver try wider ones.
        if S::bits() == 53 && !has_grown { Setback::Failed(cause) } else { Setback::Stalled(cause, None) }
    }
}

/// Marches with a step that follows the tails.
fn march<'a, S: Real>(grid: &'a Grid<'a, S>, guess: Option<&[Expr]>) -> Attempt<Found<S>> {
    let (mut march, slots, start) = (March::new(grid)?, value_slots(grid), Start { pieces: Vec::new(), guess });
    let (mut seen, mut first_size) = (vec![Mag::ZERO; slots.len()], Mag::ZERO);
    let (mut width, mut segment): (f64, _) = (1.0, 0);
    for mut rest in first_panels(&grid.setup.segments, &grid.frames) {
        if std::mem::replace(&mut segment, rest.segment) != rest.segment {
            width = 1.0;
        }
        let (direction, mut singular_tries, mut rejected) = (grid.frames[segment].direction, 0, None::<Mag>);
        loop {
            let keeps_width = march.operator.likeness.rewards_equal_widths(segment) && rest.width() > 2.0 * width;
            if keeps_width {
                // With few bits in the width, the panels' ends are exact multiples of it.
                let unit = (width.log2().floor() - 3.0).exp2();
                width = (width / unit).floor() * unit;
            }
            let fraction = if keeps_width { width / rest.width() } else { 1.0 / (rest.width() / width).ceil() };
            let parts = if fraction < 1.0 {
                rest.cut(&[if direction > 0 { fraction } else { 1.0 - fraction }], direction)
            } else {
                vec![rest]
            };
            let panel = parts[0];
            if panel.is_exhausted() || march.nodes.len() > MOST_MARCHED_PANELS {
                return Err(march.stalled(panel, seen.iter().any(|size| *size > first_size * 1e3)));
            }
            let Some(step) = march.try_panel(panel, &start)? else {
                width = panel.width() / 4.0;
                continue;
            };
            if let Err(setback) = check_regular(grid, &step.solved) {
                // Fast growth across a wide panel looks singular too.
                singular_tries += 1;
                width = if singular_tries < 8 { panel.width() / 8.0 } else { return Err(setback) };
                continue;
            }
            let own = scales(&slots, std::iter::once(&step.piece));
            let scales: Vec<Mag> = seen.iter().zip(&own).map(|(seen, own)| seen.max(*own)).collect();
            let (excess, relative) = excess(&step.piece, &slots, &scales, grid.level.tolerance());
            // Growth within one panel costs its left end digits, which later growth would then multiply.
            let is_steep = step.solved.amplification > Mag::new(300.0)
                && step.piece.sizes[slots[0]] > seen[0] * 300.0
                && !seen[0].is_zero();
            if relative < Mag::new(1e-4) && (excess <= 1.0 || march.nodes.is_empty()) && !is_steep {
                seen = scales;
            }
            // A small tail that a much narrower panel does not lower is noise, and the estimate will judge it.
            let is_level = relative < grid.level.tolerance() * 1e4
                && rejected.is_some_and(|before| relative * 3.0 > before)
                && panel.span[0] > 0.0;
            let excess = if is_level { excess.min(0.01) } else { excess };
            rejected = (excess > 1.0).then_some(relative);
            let factor = 0.92 * excess.powf(-1.0 / (grid.basis.len() as f64 - 2.0));
            if excess > 1.0 || is_steep {
                width = panel.width()
                    * if is_steep { 0.5 } else { factor.clamp(0.15, if panel.span[0] == 0.0 { 0.5 } else { 0.8 }) };
                continue;
            }
            let noise =
                slots.iter().zip(&seen).fold(Mag::ZERO, |most, (slot, size)| most.max(step.piece.noise[*slot] / *size));
            if S::bits() == 53 && march.nodes.len() > 8 && noise > grid.level.tolerance() * 2.0 {
                return Err(error!(NotConverged, "rounding errors already pass the target").into());
            }
            let factor = match factor.clamp(0.8, 3.0) {
                // A tail of mere rounding says nothing against a wider panel.
                factor if is_level || relative < S::epsilon() * 30.0 => factor.max(1.5),
                ..1.3 if keeps_width => 1.0,
                factor => factor,
            };
            (width, singular_tries) = (width.min(2.0 * panel.width()) * factor, 0);
            first_size = if first_size.is_zero() { seen[0] } else { first_size };
            march.accept(step);
            match parts.get(1) {
                Some(next) => rest = *next,
                None => break,
            }
        }
    }
    Ok(march.found)
}

/// Finds a mesh that resolves the solution, and the solution on it.
pub(crate) fn adapt<'a, S: Real>(grid: &'a Grid<'a, S>, guess: Option<&[Expr]>) -> Attempt<Found<S>> {
    if grid.setup.system.is_causal() {
        return march(grid, guess);
    }
    solve_together(grid, first_panels(&grid.setup.segments, &grid.frames), Start { pieces: Vec::new(), guess }, true)
}

/// The solution on the mesh of `coarse`.
pub(crate) fn repeat<'a, S: Real>(grid: &'a Grid<'a, S>, coarse: &Found<S>) -> Attempt<Found<S>> {
    let (panels, start) =
        (coarse.pieces.iter().map(|piece| piece.panel).collect(), Start { pieces: coarse.pieces.clone(), guess: None });
    if !grid.setup.system.is_causal() {
        return solve_together(grid, panels, start, false);
    }
    let mut march = March::new(grid)?;
    for panel in panels {
        let step = march.try_panel(panel, &start)?.ok_or_else(no_root)?;
        check_regular(grid, &step.solved)?;
        march.accept(step);
    }
    Ok(march.found)
}
