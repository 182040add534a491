//! A kernel at one target and many sources, with gaps that keep their digits however near the two lie.

use barycas_number::program::Registers;
use barycas_number::{Mag, Real, Result};

use super::kernel::BoundForm;
use super::rules::Quadrature;
use crate::mesh::{Nodes, refill};
use crate::plan::Side;

/// One node of one panel, as a point at which a term is wanted.
pub(crate) struct Target<'a, S> {
    pub nodes: &'a Nodes<S>,
    pub index: usize,
}

/// Storage reused from one target to the next.
pub(crate) struct Scratch<S> {
    pub(super) registers: Registers<S>,
    /// The kernel's second and third inputs.
    sources: Vec<S>,
    gaps: Vec<S>,
    /// A cell's nodes in `s`, less the panel's start.
    pub(super) steps: Vec<S>,
    /// The integrand there.
    pub(super) values: Vec<S>,
    places: Vec<S>,
    work: Vec<S>,
    /// The accepted cells' nodes, as twice the panel's own coordinate, and their weighted values.
    pub(super) doubled: Vec<S>,
    pub(super) weighted: Vec<S>,
}

impl<S> Default for Scratch<S> {
    fn default() -> Self {
        let [sources, gaps, steps, values, places, work, doubled, weighted] = std::array::from_fn(|_| Vec::new());
        Scratch { registers: Registers::default(), sources, gaps, steps, values, places, work, doubled, weighted }
    }
}

/// One term's kernel at one target.
pub(crate) struct Integrand<'a, S> {
    pub quadrature: &'a Quadrature<'a, S>,
    pub term: usize,
    pub target: Target<'a, S>,
    pub scratch: &'a mut Scratch<S>,
    /// The largest integral of `|kernel|` over a cell so far. Much smaller cells need no relative accuracy.
    pub scale: Mag,
}

impl<'a, S: Real> Integrand<'a, S> {
    pub(super) fn side(&self) -> Side {
        self.quadrature.term(self.term).side
    }

    pub(super) fn form(&self, source: &Nodes<S>) -> &'a BoundForm<S> {
        self.quadrature.kernels[self.term].form(self.target.nodes.panel.segment, source.panel.segment)
    }

    /// Whether the diagonal ends the integral within `source`.
    pub(super) fn ends_within(&self, source: &Nodes<S>) -> bool {
        self.side() != Side::Whole && source.panel == self.target.nodes.panel
    }

    pub(super) fn shares_segment(&self, source: &Nodes<S>) -> bool {
        self.target.nodes.panel.segment == source.panel.segment
    }

    pub(super) fn target_position(&self) -> f64 {
        self.target.nodes.positions[self.target.index].to_f64()
    }

    /// The distance from the target to the near end of a source's segment, which is not its own.
    pub(super) fn distance_to_segment(&self, source: &Nodes<S>) -> S {
        let (Target { nodes, index }, other, grid) = (&self.target, source.panel.segment, &self.quadrature.grid);
        grid.towards(nodes, other)[*index].clone() + &grid.between[nodes.panel.segment][other]
    }

    /// Whether the kernel's gap is minus the distance to a source on another segment, or on the target's own segment
    /// minus the difference of their distances from the breakpoint.
    fn is_reversed(&self, source: &Nodes<S>) -> bool {
        let (own, other) = (self.target.nodes.panel.segment, source.panel.segment);
        (self.side() == Side::Above)
            != if own == other { self.quadrature.grid.maps[own].direction < 0 } else { own < other }
    }

    /// The target's `s`, measured from the start of a source on its own segment.
    pub(super) fn step_from(&self, source: &Nodes<S>) -> S {
        let Target { nodes, index } = self.target;
        S::of(nodes.panel.start) - S::of(source.panel.start) + &nodes.steps[index]
    }

    fn is_source_localised(&self, source: &Nodes<S>) -> bool {
        self.quadrature.kernels[self.term].localised[source.panel.segment].as_source
    }

    /// At the scratch's gaps, and at `sources` or else the scratch's own.
    fn run_kernel(&mut self, source: &Nodes<S>, sources: Option<&[S]>) -> Result<()> {
        let (nodes, index, form) = (self.target.nodes, self.target.index, self.form(source));
        let is_localised = self.quadrature.kernels[self.term].localised[nodes.panel.segment].as_target;
        let x = &(if is_localised { &nodes.distances } else { &nodes.positions })[index..=index];
        let Scratch { registers, sources: own, gaps, .. } = &mut *self.scratch;
        form.evaluator.run(registers, gaps.len(), &[x, sources.unwrap_or(own), gaps])
    }

    /// Whether a feature may lie between the latest samples.
    pub(super) fn may_hide_feature(&self, source: &Nodes<S>) -> bool {
        self.form(source).may_hide_feature(&self.scratch.registers, self.quadrature.flat_exponent)
    }

    /// Leaves the kernel at a source's nodes in the scratch's registers.
    pub(super) fn sample_at_nodes(&mut self, source: &Nodes<S>) -> Result<()> {
        let (grid, Target { nodes, index }) = (&self.quadrature.grid, &self.target);
        let map = grid.map(source.panel);
        let (start, places) = match nodes.panel.segment {
            own if own != source.panel.segment => (-self.distance_to_segment(source), grid.towards(source, own)),
            _ if map.power == 1 => (self.step_from(source) * &map.length, &source.linear_steps[..]),
            _ => (nodes.distances[*index].clone(), &source.distances[..]),
        };
        match self.is_reversed(source) == self.shares_segment(source) {
            true => refill(&mut self.scratch.gaps, places.iter().map(|place| place.clone() - &start)),
            false => refill(&mut self.scratch.gaps, places.iter().map(|place| start.clone() - place)),
        }
        self.run_kernel(
            source,
            Some(if self.is_source_localised(source) { &source.distances } else { &source.positions }),
        )
    }

    /// Fills the scratch for a cell of `length` that starts at the step `from`: the steps, the kernel's inputs, and as
    /// values the map's slope times the density's singular factor.
    fn place_cell(&mut self, source: &Nodes<S>, [anchor, from]: [&S; 2], length: &S, offsets: &[S]) {
        let (grid, Target { nodes, index }) = (&self.quadrature.grid, &self.target);
        let (map, target_place) = (grid.map(source.panel), &nodes.places[*index]);
        let (is_localised, is_reversed, is_near) =
            (self.is_source_localised(source), self.is_reversed(source), self.shares_segment(source));
        let start = if is_near { self.step_from(source) - anchor - from } else { self.distance_to_segment(source) };
        let (half, origin) = (length.clone() * S::of(0.5), S::of(source.panel.start));
        let Scratch { sources, gaps, steps, values, places, work, .. } = &mut *self.scratch;
        refill(work, offsets.iter().map(|offset| half.clone() * offset));
        refill(steps, work.iter().map(|step| step.clone() + from + anchor));
        refill(places, steps.iter().map(|step| step.clone() + &origin));
        map.distances(places, sources, values);
        if is_near {
            work.iter_mut().for_each(|step| *step = start.clone() - &*step);
            map.distances_from(target_place, places, work, gaps);
        } else if grid.breakpoint_faces(source.panel.segment, nodes.panel.segment) {
            refill(gaps, sources.iter().map(|distance| start.clone() + distance));
        } else {
            let rest = S::one() - &origin - anchor - from;
            work.iter_mut().for_each(|step| *step = rest.clone() - &*step);
            map.distances_from(&S::one(), places, work, gaps);
            gaps.iter_mut().for_each(|gap| *gap += &start);
        }
        if is_reversed {
            gaps.iter_mut().for_each(|gap| *gap = -gap.clone());
        }
        if let (Some(exponent), power @ 1..) = (&map.factor_exponent, self.quadrature.term(self.term).density.power) {
            let exponent = S::int(power) * exponent;
            values.iter_mut().zip(&*places).for_each(|(value, s)| *value *= &s.pow(&exponent));
        }
        if !is_localised {
            sources.iter_mut().for_each(|distance| *distance = map.position(distance));
        }
    }

    /// One of the kernel's indicators, at `step` from `start`.
    pub(super) fn indicator_at(&mut self, source: &Nodes<S>, indicator: usize, start: &S, step: &S) -> Result<S> {
        self.place_cell(source, [start, &S::zero()], step, &[S::of(2.0)]);
        self.run_kernel(source, None)?;
        Ok(self.scratch.registers.output(indicator + 1)[0].clone())
    }

    /// Leaves the integrand at a cell's nodes in the scratch's values.
    pub(super) fn sample_cell(&mut self, source: &Nodes<S>, from: [&S; 2], length: &S, offsets: &[S]) -> Result<()> {
        self.place_cell(source, from, length, offsets);
        self.run_kernel(source, None)?;
        let Scratch { registers, values, .. } = &mut *self.scratch;
        values.iter_mut().zip(registers.output(0)).for_each(|(value, kernel)| *value *= kernel);
        Ok(())
    }
}
