//! Product integration: the weights that take a density's values at a panel's nodes to its integral
//! against the kernel at one target.
//!
//! Where the panel's own Gauss rule resolves the kernel, the weights are that rule's. Elsewhere the panel is
//! cut into cells, down to where a rule does, with singular rules at the target and at anchors. The kernel is
//! then integrated against each Legendre polynomial, and the moments are turned into weights.

use barycas_algebra::numeric::{GuardKind, Registers};
use barycas_number::{Mag, Real, Result, control, fail};

use super::cells::Cell;
use super::grid::{Grid, Nodes};
use super::kernel::BoundForm;
use super::mesh::refill;
use super::system::Side;

/// The most cells for one target and one panel.
const MOST_CELLS: usize = 20_000;

/// One node of one panel, as a point at which a term is wanted.
pub(crate) struct Target<'a, S> {
    pub nodes: &'a Nodes<S>,
    pub index: usize,
}

/// Storage reused from one target to the next.
pub(crate) struct Scratch<S> {
    registers: Registers<S>,
    sources: Vec<S>,
    gaps: Vec<S>,
    places: Vec<S>,
    values: Vec<S>,
    /// The values of `s`, of which `places` are measured from `span[0]`.
    whole: Vec<S>,
    work: Vec<S>,
    /// The accepted cells' nodes, as twice their places on the panel, and their weighted values.
    doubled: Vec<S>,
    weighted: Vec<S>,
}

impl<S> Default for Scratch<S> {
    fn default() -> Self {
        let [sources, gaps, places, values, whole, work, doubled, weighted] = std::array::from_fn(|_| Vec::new());
        Scratch { registers: Registers::default(), sources, gaps, places, values, whole, work, doubled, weighted }
    }
}

/// The work for one term at one target.
pub(crate) struct Row<'a, S> {
    pub grid: &'a Grid<'a, S>,
    pub term: usize,
    pub target: Target<'a, S>,
    pub scratch: &'a mut Scratch<S>,
    /// The largest integral of `|kernel|` over a cell so far. Much smaller cells need no relative accuracy.
    pub scale: Mag,
}

/// The sum of `|weight value|`, and the larger null rule.
pub(crate) fn measure<S: Real>(weights: &[S], tails: &[Vec<S>; 2], values: &[S]) -> (Mag, Mag) {
    let size = S::abs_dot(weights, values).mag();
    (size, S::dot(&tails[0], values).mag().max(S::dot(&tails[1], values).mag()))
}

impl<'a, S: Real> Row<'a, S> {
    pub fn side(&self) -> Side {
        self.grid.setup.system.terms[self.term].side
    }

    pub fn form(&self, source: &Nodes<S>) -> &'a BoundForm<S> {
        self.grid.kernels[self.term].form(self.target.nodes.panel.segment, source.panel.segment)
    }

    pub fn is_own(&self, source: &Nodes<S>) -> bool {
        self.side() != Side::Whole && source.panel == self.target.nodes.panel
    }

    /// The distance from the target to the near end of a source's segment, which is not its own.
    pub fn reach(&self, source: &Nodes<S>) -> S {
        let (Target { nodes, index }, other) = (&self.target, source.panel.segment);
        self.grid.towards(nodes, other)[*index].clone() + &self.grid.between[nodes.panel.segment][other]
    }

    /// Whether the kernel's gap is minus the distance to a source on another segment, or on the target's own
    /// segment minus the difference of their distances from the anchor.
    fn is_reversed(&self, source: &Nodes<S>) -> bool {
        let (own, other) = (self.target.nodes.panel.segment, source.panel.segment);
        (self.side() == Side::Above) != if own == other { self.grid.frames[own].direction < 0 } else { own < other }
    }

    /// The target's `s`, measured from `span[0]` of a source on its own segment.
    pub fn step_from(&self, source: &Nodes<S>) -> S {
        let Target { nodes, index } = self.target;
        S::of(nodes.panel.span[0]) - S::of(source.panel.span[0]) + &nodes.steps[index]
    }

    fn run_kernel(&mut self, source: &Nodes<S>, shared: Option<&[S]>) -> Result<()> {
        let (nodes, index, form) = (self.target.nodes, self.target.index, self.form(source));
        let is_local = self.grid.kernels[self.term].is_local[nodes.panel.segment][0];
        let x = &(if is_local { &nodes.distances } else { &nodes.positions })[index..=index];
        let Scratch { registers, sources, gaps, .. } = &mut *self.scratch;
        form.evaluator.run(registers, gaps.len(), &[x, shared.unwrap_or(sources), gaps])
    }

    /// The weights for each of `sources`, which must all lie within the term's limits and on its side.
    pub fn weights(&mut self, sources: &[&Nodes<S>]) -> Result<Vec<Vec<S>>> {
        let trials = sources.iter().map(|source| self.try_own_rule(source)).collect::<Result<Vec<_>>>()?;
        let mut all = Vec::with_capacity(sources.len());
        for (source, trial) in sources.iter().zip(trials) {
            all.push(match trial {
                Some((weights, size, tail)) if self.grid.resolves((size, tail), self.scale, self.decay(source)) => {
                    weights
                }
                trial => self.by_cells(source, trial.is_some())?,
            });
        }
        Ok(all)
    }

    /// The weights from the panel's own rule, with their size and null rule, where that rule may serve.
    fn try_own_rule(&mut self, source: &Nodes<S>) -> Result<Option<(Vec<S>, Mag, Mag)>> {
        if self.is_own(source) || self.grid.needs_anchor_rule(self.term, source.panel) || self.has_kink(source) {
            return Ok(None);
        }
        let may_hide = self.sample_at_nodes(source)?;
        let values = self.scratch.registers.output(0);
        let (size, tail) = measure(&source.measures, &source.tails, values);
        let tail = if may_hide || !size.is_finite() { Mag::INFINITY } else { tail };
        if size.is_finite() {
            self.scale = self.scale.max(size * if tail < size * 0.1 { 1.0 } else { 1e-3 });
        }
        let weights = values.iter().zip(&source.measures).map(|(value, measure)| value.clone() * measure);
        Ok(Some((weights.collect(), size, tail)))
    }

    /// The kernel at the nodes of a distant source, if the polynomial through those values can stand for it there.
    pub fn interpolable(&mut self, source: &Nodes<S>) -> Result<Option<&[S]>> {
        if self.has_kink(source) || self.sample_at_nodes(source)? {
            return Ok(None);
        }
        let (rule, values) = (&self.grid.basis.rule, self.scratch.registers.output(0));
        let ((size, tail), half) = (measure(&rule.weights, &rule.tails, values), S::sum(&source.measures).mag() * 0.5);
        let is_resolved = size.is_finite() && self.grid.resolves((size * half, tail * half), self.scale, Mag::ONE);
        Ok(is_resolved.then_some(values))
    }

    fn has_kink(&self, source: &Nodes<S>) -> bool {
        self.form(source).guards.contains(&GuardKind::Kink)
    }

    /// Leaves the kernel at a source's nodes in the scratch, and says whether a feature may hide between them.
    fn sample_at_nodes(&mut self, source: &Nodes<S>) -> Result<bool> {
        let grid = self.grid;
        let (Target { nodes, index }, frame) = (&self.target, &grid.frames[source.panel.segment]);
        let (start, places) = match nodes.panel.segment {
            own if own != source.panel.segment => (-self.reach(source), grid.towards(source, own)),
            _ if frame.power == 1 => (self.step_from(source) * &frame.length, &source.linear_steps[..]),
            _ => (nodes.distances[*index].clone(), &source.distances[..]),
        };
        match self.is_reversed(source) == (nodes.panel.segment == source.panel.segment) {
            true => refill(&mut self.scratch.gaps, places.iter().map(|place| place.clone() - &start)),
            false => refill(&mut self.scratch.gaps, places.iter().map(|place| start.clone() - place)),
        }
        let is_local = grid.kernels[self.term].is_local[source.panel.segment][1];
        self.run_kernel(source, Some(if is_local { &source.distances } else { &source.positions }))?;
        Ok(self.form(source).may_hide_feature(&self.scratch.registers, grid.dead_exponent))
    }

    fn by_cells(&mut self, source: &Nodes<S>, has_failed_whole: bool) -> Result<Vec<S>> {
        let grid = self.grid;
        // The cells nearest the target come first, since they set the scale.
        let mut pending: Vec<_> = self.first_cells(source)?.into_iter().rev().collect();
        if has_failed_whole && pending.len() == 1 {
            pending = pending.drain(..).flat_map(|cell| self.halves(cell)).collect();
        }
        self.scratch.doubled.clear();
        self.scratch.weighted.clear();
        let (centre, stretch) = (S::of(source.panel.width() / 2.0), S::of(4.0) / S::of(source.panel.width()));
        for count in 0.. {
            let Some(cell) = pending.pop() else { break };
            control::checkpoint()?;
            self.sample(source, &cell)?;
            let half = cell.length.abs() * S::of(0.5);
            let (size, tail) = measure(&cell.rule.weights, &cell.rule.tails, &self.scratch.values);
            let (size, tail) = (size * half.mag(), tail * half.mag());
            if !size.is_finite() {
                return Err(grid.not_finite("kernel", self.target.nodes.positions[self.target.index].to_f64()));
            }
            let may_hide = self.form(source).may_hide_feature(&self.scratch.registers, grid.dead_exponent);
            if (may_hide && cell.depth < 150) || !self.grid.resolves((size, tail), self.scale, Mag::ZERO) {
                let from = S::of(source.panel.span[0]) + &cell.from;
                if count > MOST_CELLS || cell.length.mag() < from.mag() * S::epsilon() * 4.0 {
                    let (x, t) = (
                        self.target.nodes.positions[self.target.index].to_f64(),
                        grid.frames[source.panel.segment].place(from.to_f64()),
                    );
                    fail!(NotConverged, "the kernel could not be integrated near ({x:.6}, {t:.6})";
                        "it is singular or too wild there; singularities are handled on the diagonal and at fixed points");
                }
                self.scale = self.scale.max(size * 1e-3);
                pending.extend(self.halves(cell).into_iter().rev());
                continue;
            }
            self.scale = self.scale.max(size);
            if size > self.scale * grid.tolerance * 0.01 {
                let Scratch { places, values, doubled, weighted, .. } = &mut *self.scratch;
                doubled.extend(places.drain(..).map(|s| (s - &centre) * &stretch));
                weighted.extend(values.drain(..).zip(&cell.rule.weights).map(|(value, weight)| value * weight * &half));
            }
        }
        let Scratch { doubled, weighted, values, .. } = &mut *self.scratch;
        let mut weights = grid.basis.weights_for(doubled, weighted, values);
        if let (Some(factors), degree @ 1..) = (&source.weights, grid.setup.system.terms[self.term].degree) {
            weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight /= &factor.powi(degree as i64));
        }
        Ok(weights)
    }

    /// Fills the scratch with the places, the kernel's inputs and the change of variable's factor.
    fn place_nodes(&mut self, source: &Nodes<S>, from: &S, length: &S, offsets: &[S]) {
        let (grid, nodes, index) = (self.grid, self.target.nodes, self.target.index);
        let (frame, sigma) = (&grid.frames[source.panel.segment], &nodes.places[index]);
        let is_local = grid.kernels[self.term].is_local[source.panel.segment][1];
        let is_reversed = self.is_reversed(source);
        let is_near = nodes.panel.segment == source.panel.segment;
        let start = if is_near { self.step_from(source) - from } else { self.reach(source) };
        let (half, origin) = (length.clone() * S::of(0.5), S::of(source.panel.span[0]));
        let Scratch { sources, gaps, places, values, whole, work, .. } = &mut *self.scratch;
        refill(work, offsets.iter().map(|offset| half.clone() * offset));
        refill(places, work.iter().map(|step| step.clone() + from));
        refill(whole, places.iter().map(|place| place.clone() + &origin));
        frame.distances(whole, sources, values);
        if is_near {
            work.iter_mut().for_each(|step| *step = start.clone() - &*step);
            frame.distances_from(sigma, whole, work, gaps);
        } else if grid.anchor_faces(source.panel.segment, nodes.panel.segment) {
            refill(gaps, sources.iter().map(|distance| start.clone() + distance));
        } else {
            let rest = S::one() - &origin - from;
            work.iter_mut().for_each(|step| *step = rest.clone() - &*step);
            frame.distances_from(&S::one(), whole, work, gaps);
            gaps.iter_mut().for_each(|gap| *gap += &start);
        }
        if is_reversed {
            gaps.iter_mut().for_each(|gap| *gap = -gap.clone());
        }
        if let (Some(weight), degree @ 1..) = (&frame.weight, grid.setup.system.terms[self.term].degree) {
            let exponent = S::int(degree) * weight;
            values.iter_mut().zip(&*whole).for_each(|(value, s)| *value *= &s.pow(&exponent));
        }
        if !is_local {
            sources.iter_mut().for_each(|distance| *distance = frame.position(distance));
        }
    }

    /// One of the kernel's guards, at `step` from `start`.
    pub fn guard_at(&mut self, source: &Nodes<S>, guard: usize, start: &S, step: &S) -> Result<S> {
        self.place_nodes(source, start, step, &[S::of(2.0)]);
        self.run_kernel(source, None)?;
        Ok(self.scratch.registers.output(guard + 1)[0].clone())
    }

    /// Leaves the integrand at the cell's nodes in the scratch.
    fn sample(&mut self, source: &Nodes<S>, cell: &Cell<S>) -> Result<()> {
        self.place_nodes(source, &cell.from, &cell.length, &cell.rule.offsets);
        self.run_kernel(source, None)?;
        let Scratch { registers, values, .. } = &mut *self.scratch;
        values.iter_mut().zip(registers.output(0)).for_each(|(value, kernel)| *value *= kernel);
        Ok(())
    }
}
