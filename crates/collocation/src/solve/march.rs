//! Volterra and initial value problems, solved panel by panel from the left.

use std::sync::Arc;

use barycas_number::program::Program;
use barycas_number::{Mag, Real, control};

use super::growth::{Growth, MOST_GROWTH};
use super::judge::{MeshSolution, NOISE_UNITS, PLATEAU, Tail, check_regular, scales};
use super::linear::Factored;
use super::newton::{Start, root_near};
use super::patterns::random_sign;
use super::sensitivity::Root;
use super::step_control::{StepControl, predicted_ratio};
use crate::failure::{Failure, Quantity, Result};
use crate::mesh::{HARDWARE_BITS, Panel};
use crate::operator::{History, Operator};
use crate::system::{Discretisation, Element, Piece, Values, Window, densities_on, has_flat_start, state_after};

/// A march may take this many panels, and beyond them those that the formulas explain, up to the second number.
const UNEXPLAINED_PANELS: usize = 20_000;
const MOST_PANELS: usize = 100_000;
/// With many waves, the first attempt is this many times as wide as a panel that resolves them.
const FIRST_WIDTHS: f64 = 4.0;
/// A solution above this may have stopped the march by overflowing hardware floats.
const NEAR_OVERFLOW: f64 = 1e250;
/// A march that halts after the solution has grown by this factor has met a blow-up.
const BLOW_UP_GROWTH: f64 = 1e3;
/// Growth by this factor within one panel costs its left end digits, which later growth would then multiply.
const STEEP_GROWTH: f64 = 300.0;
/// The ratios of widths after a panel that has no root, looks singular, or is steep. Empirical.
const WITHOUT_ROOT: f64 = 0.25;
const WHEN_SINGULAR: f64 = 0.125;
const WHEN_STEEP: f64 = 0.5;
/// Fast growth across a wide panel looks singular too, so it is narrowed this often.
const MOST_SINGULAR_TRIES: usize = 8;
/// The size of a solution is believed once its relative tail is below this.
const SIZE_IS_KNOWN: f64 = 1e-4;
/// A much narrower panel must lower a tail by this factor, or it is a plateau.
const LEAST_GAIN: f64 = 3.0;
/// After this many panels, hardware floats give up if their rounding passes twice the tolerance.
const PANELS_BEFORE_GIVING_UP: usize = 8;

/// What a march carries on is moved by this multiple of its rounding, which survives being added to it.
const NUDGE: f64 = 4.0;
/// Growth that narrowing a panel by [`WHEN_SINGULAR`] does not lower by this ratio belongs to its end point.
const PERSISTENT_GROWTH: f64 = 0.9;
/// A bounded kernel's growth levels off on wide panels too, so only one below this width can show that.
const NARROW: f64 = 1e-5;

/// The panels solved so far.
struct March<'a, S> {
    discretisation: &'a Discretisation<'a, S>,
    operator: Operator<'a, S>,
    /// The panels that are not in the history: those that it refused, and the latest.
    elements: Vec<Arc<Element<S>>>,
    values: Vec<Values<S>>,
    history: Option<History<'a, S>>,
    refused: usize,
    /// For a march that nudges its solution: the least size by which it does.
    least_nudge: Option<Mag>,
    growth: Growth,
    solution: MeshSolution<S>,
}

/// A solved panel that may be accepted.
struct Step<S> {
    element: Arc<Element<S>>,
    values: Values<S>,
    piece: Piece<S>,
    root: Root<S>,
    growth: f64,
}

impl<'a, S: Real> March<'a, S> {
    fn new(discretisation: &'a Discretisation<'a, S>) -> Self {
        March {
            discretisation,
            operator: Operator::new(&discretisation.quadrature),
            elements: Vec::new(),
            values: Vec::new(),
            history: None,
            refused: 0,
            least_nudge: None,
            growth: Growth::default(),
            solution: MeshSolution {
                pieces: Vec::new(),
                amplification: Mag::ZERO,
                is_consistent: true,
                has_branching: false,
                is_double_root: false,
            },
        }
    }

    fn try_panel(&mut self, panel: Panel, start: &Start<S>) -> Result<Option<Step<S>>> {
        let (discretisation, pieces) = (self.discretisation, &self.solution.pieces);
        control::report(|| {
            format!("at {:.4}, after {} panels", discretisation.grid().rough_position(panel), pieces.len())
        });
        let element = Element::new(discretisation, panel)?;
        let elements = [&self.elements[..], std::slice::from_ref(&element)].concat();
        let mut window = Window::new(discretisation, &mut self.operator, &elements, &self.values)?;
        window.past = self.history.as_mut().map_or(Ok(Vec::new()), |history| history.at(&element.nodes))?;
        let root = match pieces.last().filter(|_| start.pieces.is_empty() && !discretisation.plan.is_linear) {
            Some(last) => root_near(&window, state_after(&window, last)?)?,
            None => start.solve(&window, false)?,
        };
        let Some(root) = root else { return Ok(None) };
        let (mut carried, mut growth) = (root.state.clone(), 0.0);
        if let Some(least) = self.least_nudge {
            // Two solutions that have both settled, or both vanished, would agree however much their errors grow later.
            let (sign, least) = (S::of(random_sign(pieces.len())), S::from_mag(least));
            carried
                .iter_mut()
                .zip(&root.noise)
                .for_each(|(value, noise)| *value += &((noise.clone() * S::of(NUDGE) + &least) * &sign));
            if let Factored::Dense(solver) = &root.linearised.solver {
                growth = self.growth.on(&window, solver.matrix(), &root.linearised.leading)?;
            }
        }
        Ok(Some(Step {
            values: window.values(&carried).swap_remove(0),
            piece: Piece::all(&window, &root.state, &root.noise).swap_remove(0),
            element,
            root,
            growth,
        }))
    }

    fn accept(&mut self, Step { element, values, piece, root, .. }: Step<S>) -> Result<()> {
        let latest = element.panel();
        self.elements.push(element);
        self.values.push(values);
        self.solution.pieces.push(piece);
        if root.amplification > self.solution.amplification {
            (self.solution.amplification, self.solution.is_consistent) = (root.amplification, root.is_consistent);
        }
        if self.history.is_none() {
            self.history = History::starting_at(self.solution.pieces.len(), &self.discretisation.quadrature)?;
        }
        while let Some(history) =
            self.history.as_mut().filter(|own| own.is_due(self.elements[self.refused].panel(), latest))
        {
            let nodes = &self.elements[self.refused].nodes;
            if history.absorb(nodes, densities_on(self.discretisation, nodes, &self.values[self.refused])?)? {
                self.elements.remove(self.refused);
                self.values.remove(self.refused);
            } else {
                self.refused += 1;
            }
        }
        Ok(())
    }
}

/// A march that chooses its own panels.
struct Adaptive<'a, S> {
    march: March<'a, S>,
    start: Start<'a, S>,
    control: StepControl,
    unknowns: Vec<usize>,
    /// The largest size of each unknown so far.
    sizes: Vec<Mag>,
    /// The first size of the first unknown that was not zero.
    first_size: Mag,
    most_panels: usize,
    on_accepting: &'a dyn Fn(&Piece<S>),
}

/// What the attempts at one panel have shown so far.
#[derive(Default)]
struct Attempts {
    singular: usize,
    /// The relative tail of the last one that was too wide.
    rejected: Option<Mag>,
    /// The growth on the last one that did not resolve it.
    growth: Option<f64>,
}

impl<S: Real> Adaptive<'_, S> {
    fn cover(&mut self, mut rest: Panel) -> Result<()> {
        let (direction, mut attempts) = (self.march.discretisation.grid().direction(rest), Attempts::default());
        loop {
            let keeps_width =
                self.march.operator.rewards_equal_widths(rest.segment) && rest.width() > 2.0 * self.control.width;
            let (panel, remainder) = self.control.cut(rest, direction, keeps_width);
            if panel.is_exhausted() || self.march.solution.pieces.len() > self.most_panels {
                return Err(self.halt(panel));
            }
            if let Some(step) = self.attempt(panel, keeps_width, &mut attempts)? {
                attempts = Attempts::default();
                self.first_size = if self.first_size.is_zero() { self.sizes[0] } else { self.first_size };
                (self.on_accepting)(&step.piece);
                self.march.accept(step)?;
                let Some(remainder) = remainder else { return Ok(()) };
                rest = remainder;
            }
        }
    }

    fn halt(&self, panel: Panel) -> Failure {
        let place = self.march.discretisation.grid().rough_position(panel);
        let passes = |bound: Mag| self.sizes.iter().any(|size| *size > bound);
        match () {
            _ if S::HAS_HARDWARE_RANGE && passes(Mag::new(NEAR_OVERFLOW)) => {
                Failure::NotFinite { quantity: Quantity::Solution, place }
            }
            _ if passes(self.first_size * BLOW_UP_GROWTH) => Failure::BlowUp { place },
            _ => Failure::Stuck { place },
        }
    }

    /// The step, if it is good. Either way, the width of the next attempt is set.
    fn attempt(&mut self, panel: Panel, keeps_width: bool, attempts: &mut Attempts) -> Result<Option<Step<S>>> {
        let (discretisation, tolerance) = (self.march.discretisation, self.march.discretisation.tolerance());
        let Some(step) = self.march.try_panel(panel, &self.start)? else {
            self.control.reject(panel, WITHOUT_ROOT);
            return Ok(None);
        };
        if step.growth > MOST_GROWTH {
            let is_persistent = attempts
                .growth
                .is_some_and(|before| (PERSISTENT_GROWTH..1.0 / PERSISTENT_GROWTH).contains(&(step.growth / before)));
            attempts.growth = Some(step.growth);
            if !(is_persistent && panel.touches_breakpoint() && panel.width() < NARROW) {
                self.control.reject(panel, if panel.touches_breakpoint() { WHEN_SINGULAR } else { WHEN_STEEP });
                return Ok(None);
            }
            self.march.solution.has_branching = true;
        }
        if let Err(failure) = check_regular(discretisation, &step.root) {
            attempts.singular += 1;
            self.control.reject(panel, WHEN_SINGULAR);
            return if attempts.singular < MOST_SINGULAR_TRIES { Ok(None) } else { Err(failure) };
        }
        let own = scales(&self.unknowns, std::slice::from_ref(&step.piece));
        let sizes: Vec<Mag> = self.sizes.iter().zip(&own).map(|(earlier, own)| earlier.max(*own)).collect();
        let tail = Tail::of(&step.piece, &self.unknowns, &sizes, tolerance);
        let has_grown = step.piece.sizes[self.unknowns[0]] > self.sizes[0] * STEEP_GROWTH && !self.sizes[0].is_zero();
        let is_steep = has_grown && step.root.amplification > Mag::new(STEEP_GROWTH);
        if tail.relative < Mag::new(SIZE_IS_KNOWN)
            && (tail.is_resolved() || self.march.elements.is_empty())
            && !is_steep
        {
            self.sizes = sizes;
        }
        let has_stalled = attempts.rejected.is_some_and(|before| tail.relative * LEAST_GAIN > before);
        let is_plateau = has_stalled && tail.relative < tolerance * PLATEAU && !panel.touches_breakpoint();
        // On a plateau the width grows as if the tail had two digits to spare.
        let excess = if is_plateau { tail.excess.min(0.01) } else { tail.excess };
        attempts.rejected = (excess > 1.0).then_some(tail.relative);
        let ratio = predicted_ratio(excess, discretisation.node_count());
        let ratio = if excess > 1.0 { ratio } else { ratio.min(MOST_GROWTH / step.growth) };
        if is_steep {
            self.control.reject(panel, WHEN_STEEP);
        } else if excess > 1.0 {
            self.control.reject_as_predicted(panel, ratio);
        } else {
            self.check_rounding(&step.piece)?;
            self.control.accept(panel, ratio, is_plateau || tail.relative < S::epsilon() * NOISE_UNITS, keeps_width);
            return Ok(Some(step));
        }
        Ok(None)
    }

    fn check_rounding(&self, piece: &Piece<S>) -> Result<()> {
        let noise = self
            .unknowns
            .iter()
            .zip(&self.sizes)
            .fold(Mag::ZERO, |most, (at, size)| most.max(piece.noise[*at] / *size));
        let is_long = self.march.solution.pieces.len() > PANELS_BEFORE_GIVING_UP;
        if S::bits() == HARDWARE_BITS && is_long && noise > self.march.discretisation.tolerance() * 2.0 {
            Err(Failure::Rounding)
        } else {
            Ok(())
        }
    }
}

/// The size below which the start of a solution needs no relative accuracy. It is zero unless some data start far
/// below their later size: those could take any number of panels to climb through sizes that do not matter.
fn negligible_size<'a, S: Real>(discretisation: &'a Discretisation<'a, S>, start: &Start<S>) -> Result<Mag> {
    let (panels, share) =
        (discretisation.grid().first_panels(), discretisation.tolerance() * discretisation.tolerance());
    if !has_flat_start(discretisation, &panels, share)? {
        return Ok(Mag::ZERO);
    }
    let mut march = March::new(discretisation);
    for panel in panels {
        let Some(step) = march.try_panel(panel, start)? else { break };
        march.accept(step)?;
    }
    let sizes = scales(&discretisation.unknowns(), &march.solution.pieces);
    Ok(sizes.into_iter().reduce(Mag::min).filter(|size| size.is_finite()).map_or(Mag::ZERO, |size| size * share))
}

/// Marches with a step that follows the tails.
pub(super) fn march<'a, S: Real>(
    discretisation: &'a Discretisation<'a, S>,
    guess: Option<&'a Arc<Program>>,
    on_accepting: &'a dyn Fn(&Piece<S>),
) -> Result<MeshSolution<S>> {
    let unknowns = discretisation.unknowns();
    let start = Start { pieces: Vec::new(), guess };
    let negligible = negligible_size(discretisation, &start)?;
    let mut adaptive = Adaptive {
        march: March { least_nudge: Some(negligible * discretisation.tolerance()), ..March::new(discretisation) },
        start,
        control: StepControl::WHOLE_SEGMENT,
        sizes: vec![negligible; unknowns.len()],
        on_accepting,
        unknowns,
        most_panels: UNEXPLAINED_PANELS + discretisation.plan.explained_panels().min(MOST_PANELS),
        first_size: negligible / discretisation.tolerance() / discretisation.tolerance(),
    };
    for segment in discretisation.grid().first_panels().chunk_by(|a, b| a.segment == b.segment) {
        adaptive.control = StepControl::WHOLE_SEGMENT;
        if discretisation.resolution.has_waves {
            let (plan, length) = (discretisation.plan, discretisation.grid().map(segment[0]).length.to_f64());
            let phase = plan.waves.phase() * length / plan.length();
            adaptive.control.width = (FIRST_WIDTHS * discretisation.resolution.panel_phase() / phase).min(1.0);
        }
        segment.iter().try_for_each(|panel| adaptive.cover(*panel))?;
    }
    Ok(adaptive.march.solution)
}

/// Marches over the panels of an `earlier` solution, which may still be arriving.
pub(super) fn retrace<'a, S: Real>(
    discretisation: &'a Discretisation<'a, S>,
    earlier: impl IntoIterator<Item = Piece<S>>,
) -> Result<MeshSolution<S>> {
    let (mut march, mut start) = (March::new(discretisation), Start { pieces: Vec::new(), guess: None });
    for piece in earlier {
        let panel = piece.panel;
        start.pieces = vec![piece];
        let step = march.try_panel(panel, &start)?.ok_or(Failure::NoRoot)?;
        check_regular(discretisation, &step.root)?;
        march.accept(step)?;
    }
    Ok(march.solution)
}
