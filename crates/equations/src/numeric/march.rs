//! Volterra and initial value problems, solved panel by panel from the left.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_number::{Mag, Real, Result, control, error};

use super::attempt::{Attempt, Found, Setback, Start, check_regular, excess, no_root, scales, value_slots};
use super::grid::{Grid, Nodes};
use super::history::History;
use super::mesh::{Panel, first_panels};
use super::newton::Solved;
use super::operator::Operator;
use super::piece::{Piece, state_after};
use super::window::{Slots, Window};

const MOST_PANELS: usize = 20_000;

/// The panels solved so far.
struct March<'a, S> {
    operator: Operator<'a, S>,
    /// The panels that are not in the history: those that it refused, and the latest.
    nodes: Vec<Arc<Nodes<S>>>,
    slots: Vec<Slots<S>>,
    history: Option<History<'a, S>>,
    refused: usize,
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
        Ok(March {
            operator: Operator::new(grid)?,
            nodes: Vec::new(),
            slots: Vec::new(),
            history: None,
            refused: 0,
            found,
        })
    }

    fn try_panel(&mut self, panel: Panel, start: &Start<S>) -> Result<Option<Step<S>>> {
        let grid = self.operator.grid;
        control::report(|| {
            format!(
                "at {} = {:.4}, after {} panels",
                grid.setup.system.problem.x(),
                grid.frames[panel.segment].place(panel.span[0]),
                self.found.pieces.len()
            )
        });
        let nodes = Arc::new(grid.nodes(panel)?);
        let all = [&self.nodes[..], std::slice::from_ref(&nodes)].concat();
        let mut window = Window::new(grid, &all, &self.slots, self.operator.blocks(&all, self.slots.len())?)?;
        window.past = self.history.as_mut().map_or(Ok(Vec::new()), |history| history.at(&nodes))?;
        let solved = match self.found.pieces.last().filter(|_| start.pieces.is_empty() && !grid.setup.system.is_linear)
        {
            Some(last) => window.solve_from(state_after(&window, last)?)?,
            None => start.solve(&window)?,
        };
        Ok(solved.map(|solved| Step {
            slots: window.slots(&solved.state).swap_remove(0),
            piece: Piece::all(&window, &solved.state, &solved.noise).swap_remove(0),
            nodes,
            solved,
        }))
    }

    fn accept(&mut self, step: Step<S>) -> Result<()> {
        self.nodes.push(step.nodes);
        self.slots.push(step.slots);
        self.found.pieces.push(step.piece);
        if step.solved.amplification > self.found.amplification {
            (self.found.amplification, self.found.is_consistent) =
                (step.solved.amplification, step.solved.is_consistent);
        }
        if self.history.is_none() {
            self.history = History::starting_at(self.found.pieces.len(), self.operator.grid)?;
        }
        // The latest panel stays, since the next must join it.
        while let Some(history) = self.history.as_mut().filter(|_| self.refused + 1 < self.nodes.len()) {
            if history.absorb(&self.nodes[self.refused], &self.slots[self.refused])? {
                self.nodes.remove(self.refused);
                self.slots.remove(self.refused);
            } else {
                self.refused += 1;
            }
        }
        Ok(())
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

/// The width of the next panel.
struct Stride {
    width: f64,
    /// Whether the width grew without evidence, and how many steps must pass before it may do so again.
    is_gamble: bool,
    wait: usize,
    /// The wait after the last gamble, which doubles while they fail.
    caution: usize,
}

impl Stride {
    const FULL: Stride = Stride { width: 1.0, is_gamble: false, wait: 0, caution: 0 };

    /// The next panel, and what is left of `rest` if anything is.
    fn cut(&mut self, rest: Panel, direction: i32, keeps_width: bool) -> Vec<Panel> {
        if keeps_width {
            // With few bits in the width, the panels' ends are exact multiples of it.
            let unit = (self.width.log2().floor() - 3.0).exp2();
            self.width = (self.width / unit).floor() * unit;
        }
        match if keeps_width { self.width / rest.width() } else { 1.0 / (rest.width() / self.width).ceil() } {
            1.0.. => vec![rest],
            fraction => rest.cut(&[if direction > 0 { fraction } else { 1.0 - fraction }], direction),
        }
    }

    fn reject(&mut self, width: f64) {
        if std::mem::take(&mut self.is_gamble) {
            self.caution = 2 * self.caution + 2;
            self.wait = self.caution;
        }
        self.width = width;
    }

    /// `factor` is what the tail allows. A tail of mere noise says nothing against a wider panel.
    fn accept(&mut self, panel: Panel, factor: f64, is_noise: bool, keeps_width: bool) {
        if self.is_gamble {
            self.caution = 0;
        }
        (self.is_gamble, self.wait) = (is_noise && self.wait == 0, self.wait.saturating_sub(1));
        let factor = match factor.clamp(0.8, 3.0) {
            factor if self.is_gamble => factor.max(1.5),
            ..1.3 if keeps_width => 1.0,
            factor => factor,
        };
        self.width = self.width.min(2.0 * panel.width()) * factor;
    }
}

/// Marches with a step that follows the tails.
pub(crate) fn march<'a, S: Real>(grid: &'a Grid<'a, S>, guess: Option<&[Expr]>) -> Attempt<Found<S>> {
    let (mut march, slots, start) = (March::new(grid)?, value_slots(grid), Start { pieces: Vec::new(), guess });
    let (mut seen, mut first_size) = (vec![Mag::ZERO; slots.len()], Mag::ZERO);
    let (mut stride, mut segment) = (Stride::FULL, 0);
    for mut rest in first_panels(&grid.setup.segments, &grid.frames) {
        if std::mem::replace(&mut segment, rest.segment) != rest.segment {
            stride = Stride::FULL;
        }
        let (direction, mut singular_tries, mut rejected) = (grid.frames[segment].direction, 0, None::<Mag>);
        loop {
            let keeps_width =
                march.operator.likeness.rewards_equal_widths(segment) && rest.width() > 2.0 * stride.width;
            let parts = stride.cut(rest, direction, keeps_width);
            let panel = parts[0];
            if panel.is_exhausted() || march.found.pieces.len() > MOST_PANELS {
                if S::HAS_HARDWARE_RANGE && seen.iter().any(|size| *size > Mag::new(1e250)) {
                    return Err(grid.not_finite("solution", grid.frames[segment].place(panel.span[0])).into());
                }
                return Err(march.stalled(panel, seen.iter().any(|size| *size > first_size * 1e3)));
            }
            let Some(step) = march.try_panel(panel, &start)? else {
                stride.reject(panel.width() / 4.0);
                continue;
            };
            if let Err(setback) = check_regular(grid, &step.solved) {
                // Fast growth across a wide panel looks singular too.
                singular_tries += 1;
                stride.reject(if singular_tries < 8 { panel.width() / 8.0 } else { return Err(setback) });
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
                let most = if panel.span[0] == 0.0 { 0.5 } else { 0.8 };
                stride.reject(panel.width() * if is_steep { 0.5 } else { factor.clamp(0.15, most) });
                continue;
            }
            let noise =
                slots.iter().zip(&seen).fold(Mag::ZERO, |most, (slot, size)| most.max(step.piece.noise[*slot] / *size));
            if S::bits() == 53 && march.found.pieces.len() > 8 && noise > grid.level.tolerance() * 2.0 {
                return Err(error!(NotConverged, "rounding errors already pass the target").into());
            }
            stride.accept(panel, factor, is_level || relative < S::epsilon() * 30.0, keeps_width);
            singular_tries = 0;
            first_size = if first_size.is_zero() { seen[0] } else { first_size };
            march.accept(step)?;
            match parts.get(1) {
                Some(next) => rest = *next,
                None => break,
            }
        }
    }
    Ok(march.found)
}

/// Marches over given panels.
pub(crate) fn retrace<'a, S: Real>(grid: &'a Grid<'a, S>, panels: Vec<Panel>, start: &Start<S>) -> Attempt<Found<S>> {
    let mut march = March::new(grid)?;
    for panel in panels {
        let step = march.try_panel(panel, start)?.ok_or_else(no_root)?;
        check_regular(grid, &step.solved)?;
        march.accept(step)?;
    }
    Ok(march.found)
}
