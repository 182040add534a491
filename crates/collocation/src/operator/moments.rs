//! Running moments that stand for the panels behind a march, when every kernel has a [`Separation`].
//!
//! A step then costs the same however long the march is. The moments also stay near the size of the integral,
//! where a sum over all panels may cancel many digits.

use barycas_number::program::{Evaluator, Registers};
use barycas_number::{Mag, Real};

use super::past::Past;
use crate::failure::Result;
use crate::mesh::{Grid, Nodes};
use crate::plan::Separation;
use crate::quadrature::{BoundKernel, Quadrature, RuleTest};

/// A mode beyond this power of ten may have a factor near the other end of the range of hardware floats.
const MOST_HARDWARE_EXPONENT: f64 = 100.0;

/// The end of a panel.
#[derive(Clone, Copy)]
struct Point {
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
    quadrature: &'a Quadrature<'a, S>,
    terms: Vec<Running<S>>,
    /// The right end of the last absorbed panel, from which the modes are measured.
    end: Option<Point>,
    registers: Registers<S>,
}

/// `x` at `steps` from `base`, less `x` at `end`. Far along a segment, subtracting them would lose digits.
fn lags<S: Real>(grid: &Grid<S>, base: Point, steps: &[S], end: Point) -> Vec<S> {
    if base.segment != end.segment {
        let towards = |from: Point, steps: &[S], other: Point| {
            let map = &grid.maps[from.segment];
            match grid.breakpoint_faces(from.segment, other.segment) {
                true => steps.iter().map(|step| map.distance(&(S::of(from.s) + step))).collect(),
                false => map.remainders(from.s, steps),
            }
        };
        let offset = towards(end, &[S::zero()], base).swap_remove(0) + &grid.between[base.segment][end.segment];
        return towards(base, steps, end).into_iter().map(|distance| distance + &offset).collect();
    }
    let (map, origin, mut gaps) = (&grid.maps[base.segment], S::of(end.s), Vec::new());
    let places: Vec<S> = steps.iter().map(|step| S::of(base.s) + step).collect();
    let differences: Vec<S> = steps.iter().map(|step| origin.clone() - S::of(base.s) - step).collect();
    map.distances_from(&origin, &places, &differences, &mut gaps);
    gaps.into_iter().map(|gap| -map.signed(gap)).collect()
}

fn node_lags<S: Real>(grid: &Grid<S>, nodes: &Nodes<S>, end: Point) -> Vec<S> {
    lags(grid, Point { segment: nodes.panel.segment, s: nodes.panel.start }, &nodes.steps, end)
}

impl<'a, S: Real> Moments<'a, S> {
    pub fn new(quadrature: &'a Quadrature<'a, S>) -> Result<Option<Self>> {
        let rounding = quadrature.rounding;
        let running = |Separation { factors, shift, modes }: &Separation| {
            Ok(Running {
                factors: factors.bind_with(rounding)?,
                shift: shift.bind_with(rounding)?,
                modes: modes.iter().map(|mode| Ok(BoundKernel::new(mode, rounding)?)).collect::<Result<_>>()?,
                moments: vec![S::zero(); modes.len()],
            })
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
                let shift = term.shift.at(lag)?;
                let rows = shift.chunks(term.moments.len().max(1));
                moments.iter_mut().zip(rows).for_each(|(own, row)| *own += &S::dot(row, &term.moments));
            }
            term.moments = moments;
        }
        Ok(true)
    }

    fn own_moments(&mut self, term: usize, nodes: &Nodes<S>, density: &[S], gaps: &[S]) -> Result<Option<Vec<S>>> {
        let (quadrature, segment, modes) = (self.quadrature, nodes.panel.segment, &self.terms[term].modes);
        if density.is_empty() {
            return Ok(Some(vec![S::zero(); modes.len()]));
        }
        if quadrature.needs_breakpoint_rule(term, nodes.panel) {
            return Ok(None);
        }
        let (weighted, mut moments) = (nodes.weighted(density), Vec::with_capacity(modes.len()));
        for form in modes.iter().map(|mode| mode.form(segment, segment)) {
            form.evaluator.run(&mut self.registers, gaps.len(), &[&[S::zero()], &nodes.positions, gaps])?;
            let values = self.registers.output(0);
            let test = RuleTest::of(&nodes.weights, &nodes.null_rules, values);
            let is_in_range =
                test.size.is_finite() && (!S::HAS_HARDWARE_RANGE || test.size.log10().abs() < MOST_HARDWARE_EXPONENT);
            let may_hide = form.has_kink() || form.may_hide_feature(&self.registers, quadrature.flat_exponent);
            if may_hide || !is_in_range || !quadrature.resolves(test, Mag::ZERO, Mag::ZERO) {
                return Ok(None);
            }
            moments.push(S::dot(values, &weighted));
        }
        Ok(Some(moments))
    }

    pub fn at(&mut self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        let Some(end) = self.end else { return Ok(Vec::new()) };
        let lags = node_lags(&self.quadrature.grid, nodes, end);
        let of_term = |term: &Running<S>| {
            term.factors.run(&mut self.registers, lags.len(), &[&nodes.positions, &lags])?;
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
