//! Running moments that stand for the panels behind a march, when every kernel has a [`Separation`].
//!
//! A step then costs the same however long the march is. The moments also stay near the size of the integral,
//! where a sum over all panels may cancel many digits.

use barycas_number::program::Registers;
use barycas_number::{Mag, Real};

use super::modes::{Modes, Point, lags, node_lags};
use super::past::Past;
use crate::failure::Result;
use crate::mesh::Nodes;
use crate::plan::Separation;
use crate::quadrature::Quadrature;

struct Running<S> {
    modes: Modes<S>,
    /// The integral of each mode times the density.
    moments: Vec<S>,
}

pub(crate) struct Moments<'a, S> {
    quadrature: &'a Quadrature<'a, S>,
    terms: Vec<Running<S>>,
    /// The right end of the last absorbed panel, from which the modes are measured.
    end: Option<Point>,
    registers: Registers<S>,
}

impl<'a, S: Real> Moments<'a, S> {
    pub fn new(quadrature: &'a Quadrature<'a, S>) -> Result<Option<Self>> {
        let running = |own: &Separation| {
            Ok(Running { modes: Modes::new(own, quadrature.rounding)?, moments: vec![S::zero(); own.modes.len()] })
        };
        let Some(separations) = &*(quadrature.plan.separations)()? else { return Ok(None) };
        let terms = separations.iter().map(running).collect::<Result<_>>()?;
        Ok(Some(Moments { quadrature, terms, end: None, registers: Registers::default() }))
    }

    /// Refuses a panel whose own rule cannot integrate the modes.
    pub fn absorb(&mut self, nodes: &Nodes<S>, densities: &[Vec<S>]) -> Result<bool> {
        let (grid, panel) = (&self.quadrature.grid, nodes.panel);
        let end = Point { segment: panel.segment, s: panel.right_end(grid.direction(panel)) };
        let gaps: Vec<S> = node_lags(grid, nodes, end).into_iter().map(|lag| -lag).collect();
        let own = densities.iter().enumerate().map(|(term, density)| self.own_moments(term, nodes, density, &gaps));
        let Some(own) = own.collect::<Result<Option<Vec<_>>>>()? else { return Ok(false) };
        let lag = self.end.replace(end).map(|last| lags(grid, end, &[S::zero()], last));
        for (term, mut moments) in self.terms.iter_mut().zip(own) {
            if let Some(lag) = &lag {
                let shift = term.modes.shift.at(lag)?;
                let rows = shift.chunks(term.moments.len().max(1));
                moments.iter_mut().zip(rows).for_each(|(own, row)| *own += &S::dot(row, &term.moments));
            }
            term.moments = moments;
        }
        Ok(true)
    }

    fn own_moments(&mut self, term: usize, nodes: &Nodes<S>, density: &[S], gaps: &[S]) -> Result<Option<Vec<S>>> {
        let modes = &self.terms[term].modes;
        if density.is_empty() {
            return Ok(Some(vec![S::zero(); modes.count()]));
        }
        let (weighted, values) =
            (nodes.weighted(density), modes.at(self.quadrature, term, nodes, gaps, &mut self.registers)?);
        Ok(values.map(|all| all.iter().map(|mode| S::dot(mode, &weighted)).collect()))
    }

    pub fn at(&mut self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        let Some(end) = self.end else { return Ok(Vec::new()) };
        let lags = node_lags(&self.quadrature.grid, nodes, end);
        let of_term = |term: &Running<S>| {
            term.modes.factors.run(&mut self.registers, lags.len(), &[&nodes.positions, &lags])?;
            let mut past = Past { values: vec![S::zero(); lags.len()], sizes: vec![Mag::ZERO; lags.len()] };
            for (mode, moment) in term.moments.iter().enumerate() {
                let (factors, size) = (self.registers.output(mode), moment.mag());
                S::add_scaled(&mut past.values, moment, factors);
                past.sizes.iter_mut().zip(factors).for_each(|(sum, factor)| *sum = *sum + factor.mag() * size);
            }
            Ok(past)
        };
        self.terms.iter().map(of_term).collect()
    }
}
