//! Running moments that stand for the panels behind a march, when every kernel has a [`Separation`].
//!
//! A step then costs the same however long the march is. The moments also stay near the size of the integral,
//! where a sum over all panels may cancel many digits.

use barycas_algebra::numeric::{Evaluator, GuardKind, Registers};
use barycas_number::{Mag, Real, Result};

use super::assembly::Density;
use super::grid::{Grid, Nodes};
use super::history::Past;
use super::kernel::{BoundKernel, bind};
use super::quadrature::measure;
use super::separation::Separation;
use super::window::Slots;

/// The end of a panel.
#[derive(Clone, Copy)]
struct End {
    segment: usize,
    s: f64,
}

struct Running<S> {
    factors: Evaluator<S>,
    shift: Evaluator<S>,
    modes: Vec<BoundKernel<S>>,
    /// The integral of each mode times the density.
    moments: Vec<S>,
}

pub(crate) struct Moments<'a, S> {
    grid: &'a Grid<'a, S>,
    terms: Vec<Running<S>>,
    /// The right end of the last absorbed panel, from which the modes are measured.
    end: Option<End>,
    registers: Registers<S>,
}

/// `x` at `steps` from `base`, less `x` at `end`. Far along a segment, subtracting them would lose digits.
fn lags<S: Real>(grid: &Grid<S>, base: End, steps: &[S], end: End) -> Vec<S> {
    let (frame, origin) = (&grid.frames[base.segment], S::of(end.s));
    let places: Vec<S> = steps.iter().map(|step| S::of(base.s) + step).collect();
    if base.segment != end.segment {
        let towards = |from: End, steps: &[S], other: End| {
            let (frame, mut distances) = (&grid.frames[from.segment], Vec::new());
            match grid.anchor_faces(from.segment, other.segment) {
                true => distances.extend(steps.iter().map(|step| frame.distance(&(S::of(from.s) + step)).0)),
                false => frame.remainders(from.s, steps, &mut distances),
            }
            distances
        };
        let offset = towards(end, &[S::zero()], base).swap_remove(0) + &grid.between[base.segment][end.segment];
        return towards(base, steps, end).into_iter().map(|distance| distance + &offset).collect();
    }
    let (differences, mut gaps): (Vec<S>, _) =
        (steps.iter().map(|step| origin.clone() - S::of(base.s) - step).collect(), Vec::new());
    frame.distances_from(&origin, &places, &differences, &mut gaps);
    gaps.into_iter().map(|gap| -frame.signed(gap)).collect()
}

fn node_lags<S: Real>(grid: &Grid<S>, nodes: &Nodes<S>, end: End) -> Vec<S> {
    lags(grid, End { segment: nodes.panel.segment, s: nodes.panel.span[0] }, &nodes.steps, end)
}

impl<'a, S: Real> Moments<'a, S> {
    pub fn new(grid: &'a Grid<'a, S>) -> Result<Option<Self>> {
        let running = |Separation { factors, shift, modes }: &Separation| {
            Ok(Running {
                factors: bind(factors, grid.is_disturbed)?,
                shift: bind(shift, grid.is_disturbed)?,
                modes: modes.iter().map(|mode| mode.bind(grid.is_disturbed)).collect::<Result<_>>()?,
                moments: vec![S::zero(); modes.len()],
            })
        };
        let Some(separations) = &*grid.setup.separations()? else { return Ok(None) };
        let terms = separations.iter().map(running).collect::<Result<_>>()?;
        Ok(Some(Moments { grid, terms, end: None, registers: Registers::default() }))
    }

    /// Refuses a panel whose own rule cannot integrate the modes.
    pub fn absorb(&mut self, nodes: &Nodes<S>, slots: &Slots<S>) -> Result<bool> {
        let (grid, panel) = (self.grid, nodes.panel);
        let end = End { segment: panel.segment, s: panel.right_end(grid.frames[panel.segment].direction) };
        let gaps: Vec<S> = node_lags(grid, nodes, end).into_iter().map(|lag| -lag).collect();
        let own = (0..self.terms.len()).map(|term| self.own_moments(term, nodes, slots, &gaps));
        let Some(own) = own.collect::<Result<Option<Vec<_>>>>()? else { return Ok(false) };
        let step = self.end.replace(end).map(|last| lags(grid, end, &[S::zero()], last));
        for (term, mut moments) in self.terms.iter_mut().zip(own) {
            if let Some(step) = &step {
                let shift = term.shift.at(step)?;
                let rows = shift.chunks(term.moments.len().max(1));
                moments.iter_mut().zip(rows).for_each(|(own, row)| *own += &S::dot(row, &term.moments));
            }
            term.moments = moments;
        }
        Ok(true)
    }

    fn own_moments(&mut self, term: usize, nodes: &Nodes<S>, slots: &Slots<S>, gaps: &[S]) -> Result<Option<Vec<S>>> {
        let (grid, segment, modes) = (self.grid, nodes.panel.segment, &self.terms[term].modes);
        if grid.setup.segments[segment].sources[term].is_none() {
            return Ok(Some(vec![S::zero(); modes.len()]));
        }
        if grid.needs_anchor_rule(term, nodes.panel) {
            return Ok(None);
        }
        let mut weighted = Density::new(grid, term, nodes, slots, None, &mut self.registers)?.values;
        weighted.iter_mut().zip(&nodes.measures).for_each(|(value, measure)| *value *= measure);
        let mut moments = Vec::with_capacity(modes.len());
        for form in modes.iter().map(|mode| mode.form(segment, segment)) {
            form.evaluator.run(&mut self.registers, gaps.len(), &[&[S::zero()], &nodes.positions, gaps])?;
            let values = self.registers.output(0);
            let (size, tail) = measure(&nodes.measures, &nodes.tails, values);
            // A mode near the end of the exponent range may have a factor near the other end.
            let is_in_range = size.is_finite() && (!S::HAS_HARDWARE_RANGE || size.log10().abs() < 100.0);
            let may_hide =
                form.guards.contains(&GuardKind::Kink) || form.may_hide_feature(&self.registers, grid.dead_exponent);
            if may_hide || !is_in_range || !grid.resolves((size, tail), Mag::ZERO, Mag::ZERO) {
                return Ok(None);
            }
            moments.push(S::dot(values, &weighted));
        }
        Ok(Some(moments))
    }

    pub fn at(&mut self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        let Some(end) = self.end else { return Ok(Vec::new()) };
        let lags = node_lags(self.grid, nodes, end);
        let of_term = |term: &Running<S>| {
            term.factors.run(&mut self.registers, lags.len(), &[&nodes.positions, &lags])?;
            let mut past = Past { values: vec![S::zero(); lags.len()], sizes: vec![Mag::ZERO; lags.len()] };
            for (mode, moment) in term.moments.iter().enumerate() {
                let (factors, weight) = (self.registers.output(mode), moment.mag());
                S::add_scaled(&mut past.values, moment, factors);
                past.sizes.iter_mut().zip(factors).for_each(|(size, factor)| *size = *size + factor.mag() * weight);
            }
            Ok(past)
        };
        self.terms.iter().map(of_term).collect()
    }
}
