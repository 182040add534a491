//! A [`Separation`] with its constants rounded, and the distances at which it is evaluated.

use barycas_number::program::{Evaluator, Registers, Rounding};
use barycas_number::{Mag, Real};

use crate::failure::Result;
use crate::mesh::{Grid, Nodes};
use crate::plan::Separation;
use crate::quadrature::{BoundKernel, Quadrature, RuleTest};

/// A mode beyond this power of ten may have a factor near the other end of the range of hardware floats.
const MOST_HARDWARE_EXPONENT: f64 = 100.0;

/// The end of a panel.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub segment: usize,
    pub s: f64,
}

pub(super) struct Modes<S> {
    pub factors: Evaluator<S>,
    pub shift: Evaluator<S>,
    modes: Vec<BoundKernel<S>>,
}

/// `x` at `steps` from `base`, less `x` at `end`. Far along a segment, subtracting them would lose digits.
pub(super) fn lags<S: Real>(grid: &Grid<S>, base: Point, steps: &[S], end: Point) -> Vec<S> {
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

pub(super) fn node_lags<S: Real>(grid: &Grid<S>, nodes: &Nodes<S>, end: Point) -> Vec<S> {
    lags(grid, Point { segment: nodes.panel.segment, s: nodes.panel.start }, &nodes.steps, end)
}

impl<S: Real> Modes<S> {
    pub fn new(Separation { factors, shift, modes }: &Separation, rounding: Rounding) -> Result<Self> {
        Ok(Modes {
            factors: factors.bind_with(rounding)?,
            shift: shift.bind_with(rounding)?,
            modes: modes.iter().map(|mode| Ok(BoundKernel::new(mode, rounding)?)).collect::<Result<_>>()?,
        })
    }

    pub fn count(&self) -> usize {
        self.modes.len()
    }

    /// Each mode of a term at a panel's nodes, unless the panel's own rule cannot integrate them.
    pub fn at(
        &self,
        quadrature: &Quadrature<S>,
        term: usize,
        nodes: &Nodes<S>,
        gaps: &[S],
        registers: &mut Registers<S>,
    ) -> Result<Option<Vec<Vec<S>>>> {
        if quadrature.needs_breakpoint_rule(term, nodes.panel) {
            return Ok(None);
        }
        let (segment, mut all) = (nodes.panel.segment, Vec::with_capacity(self.count()));
        for form in self.modes.iter().map(|mode| mode.form(segment, segment)) {
            form.evaluator.run(registers, gaps.len(), &[&[S::zero()], &nodes.positions, gaps])?;
            let values = registers.output(0);
            let test = RuleTest::of(&nodes.weights, &nodes.null_rules, values);
            let is_in_range =
                test.size.is_finite() && (!S::HAS_HARDWARE_RANGE || test.size.log10().abs() < MOST_HARDWARE_EXPONENT);
            let may_hide = form.has_kink() || form.may_hide_feature(registers, quadrature.flat_exponent);
            if may_hide || !is_in_range || !quadrature.resolves(test, Mag::ZERO, Mag::ZERO) {
                return Ok(None);
            }
            all.push(values.to_vec());
        }
        Ok(Some(all))
    }
}
