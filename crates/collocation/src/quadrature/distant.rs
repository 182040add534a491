//! A kernel between runs of panels that lie apart, at any of their nodes.

use barycas_number::program::Registers;
use barycas_number::{Mag, Real, Result};

use super::kernel::BoundForm;
use super::rules::{Quadrature, RuleTest};
use super::sampling::{Integrand, Scratch, Target};
use crate::mesh::Nodes;

/// Entries that are evaluated together, so that the registers stay in the cache.
const BATCH: usize = 256;

/// Nodes are numbered through each run. One form of the kernel must serve all pairs.
pub(crate) struct Distant<'a, S> {
    quadrature: &'a Quadrature<'a, S>,
    term: usize,
    targets: &'a [&'a Nodes<S>],
    sources: &'a [&'a Nodes<S>],
    /// [`Integrand::scale`], for the target at which it is least.
    scale: Mag,
    scratch: Scratch<S>,
    inputs: [Vec<S>; 3],
}

impl<'a, S: Real> Distant<'a, S> {
    pub fn new(
        quadrature: &'a Quadrature<'a, S>,
        term: usize,
        [targets, sources]: [&'a [&'a Nodes<S>]; 2],
        scale: Mag,
    ) -> Self {
        Distant { quadrature, term, targets, sources, scale, scratch: Scratch::default(), inputs: Default::default() }
    }

    /// The numbers of targets and of sources.
    pub fn shape(&self) -> [usize; 2] {
        [self.targets, self.sources].map(|run| run.len() * self.quadrature.grid.node_count())
    }

    pub fn weights(&self) -> impl Iterator<Item = &'a S> + use<'a, S> {
        self.sources.iter().flat_map(|source| &source.weights)
    }

    /// The error of an integral that does not matter, however small the kernel is here.
    pub fn negligible(&self) -> Mag {
        self.quadrature.tolerance * self.scale
    }

    pub fn tolerance(&self) -> Mag {
        self.quadrature.tolerance
    }

    fn form(&self) -> &'a BoundForm<S> {
        self.quadrature.kernels[self.term].form(self.targets[0].panel.segment, self.sources[0].panel.segment)
    }

    /// At all the sources, if every panel's own rule integrates the kernel from this target.
    pub fn row(&mut self, target: usize) -> Result<Option<Vec<S>>> {
        let (quadrature, form, count) = (self.quadrature, self.form(), self.quadrature.grid.node_count());
        let target = Target { nodes: self.targets[target / count], index: target % count };
        let mut integrand =
            Integrand { quadrature, term: self.term, target, scratch: &mut self.scratch, scale: self.scale };
        let (mut row, mut tests) = (Vec::with_capacity(self.sources.len() * count), Vec::new());
        for source in self.sources {
            integrand.sample_at_nodes(source)?;
            let registers = &integrand.scratch.registers;
            let test = RuleTest::of(&source.weights, &source.null_rules, registers.output(0));
            if !test.size.is_finite() || !form.is_plain_between(registers, quadrature.flat_exponent) {
                return Ok(None);
            }
            row.extend_from_slice(registers.output(0));
            integrand.scale = integrand.scale.max(test.size);
            tests.push(test);
        }
        let resolves = |(test, source): (RuleTest, &&Nodes<S>)| {
            quadrature.resolves(test, integrand.scale, integrand.decay(source))
        };
        Ok(tests.into_iter().zip(self.sources).all(resolves).then_some(row))
    }

    pub fn column(&mut self, source: usize) -> Result<Vec<S>> {
        let (height, mut column) = (self.shape()[0], Vec::new());
        for first in (0..height).step_by(BATCH) {
            self.place((first..height.min(first + BATCH)).map(|target| [target, source]));
            column.extend_from_slice(self.run()?.output(0));
        }
        Ok(column)
    }

    /// Row by row, unless the indicators show that a feature could lie between two of these nodes.
    pub fn lattice(&mut self, targets: &[usize], sources: &[usize]) -> Result<Option<Vec<S>>> {
        let (form, flat) = (self.form(), self.quadrature.flat_exponent);
        self.place(targets.iter().flat_map(|target| sources.iter().map(|source| [*target, *source])));
        let registers = self.run()?;
        Ok(form.is_plain_on_lattice(registers, sources.len(), flat).then(|| registers.output(0).to_vec()))
    }

    /// How much a unit of rounding in its inputs changes the kernel at these pairs. A fast wave loses digits so.
    pub fn noise(&mut self, pairs: impl Iterator<Item = [usize; 2]>) -> Result<Mag> {
        self.place(pairs);
        let (values, unit) = (self.run()?.output(0).to_vec(), S::from_mag(S::epsilon()));
        for (input, factor) in self.inputs.iter_mut().zip([1.0, -1.0, 1.0]) {
            let factor = S::one() + S::of(factor) * &unit;
            input.iter_mut().for_each(|value| *value *= &factor);
        }
        let changes = values.into_iter().zip(self.run()?.output(0)).map(|(before, after)| (before - after).mag());
        Ok(changes.fold(Mag::ZERO, Mag::max))
    }

    fn place(&mut self, pairs: impl Iterator<Item = [usize; 2]>) {
        let (grid, localised) = (&self.quadrature.grid, &self.quadrature.kernels[self.term].localised);
        let (count, sign) = (grid.node_count(), S::of(self.quadrature.term(self.term).side.sign().into()));
        self.inputs.iter_mut().for_each(Vec::clear);
        for [i, j] in pairs {
            let ((target, i), (source, j)) =
                ((self.targets[i / count], i % count), (self.sources[j / count], j % count));
            let (own, other, map) = (target.panel.segment, source.panel.segment, grid.map(source.panel));
            let difference = if own != other {
                let gap = grid.towards(target, other)[i].clone() + &grid.between[own][other];
                let gap = gap + &grid.towards(source, own)[j];
                if own > other { gap } else { -gap }
            } else if map.power == 1 {
                let step = S::of(target.panel.start) - S::of(source.panel.start) + &target.steps[i];
                map.signed(step * &map.length - &source.linear_steps[j])
            } else {
                map.signed(target.distances[i].clone() - &source.distances[j])
            };
            self.inputs[0]
                .push(if localised[own].as_target { &target.distances } else { &target.positions }[i].clone());
            self.inputs[1]
                .push(if localised[other].as_source { &source.distances } else { &source.positions }[j].clone());
            self.inputs[2].push(difference * &sign);
        }
    }

    fn run(&mut self) -> Result<&Registers<S>> {
        let (form, [x, t, gaps]) = (self.form(), &self.inputs);
        form.evaluator.run(&mut self.scratch.registers, gaps.len(), &[x, t, gaps])?;
        Ok(&self.scratch.registers)
    }
}
