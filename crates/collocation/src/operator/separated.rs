//! The weights between two runs of panels, for a kernel that has a [`Separation`].
//!
//! Its factors and modes are evaluated only across their own panel, and carried from there by one shift after another.
//! So no large phase is ever rounded, and a tile costs no evaluation of the kernel.

use std::ops::Range;

use barycas_number::program::Registers;
use barycas_number::{Real, control};

use super::modes::{Modes, Point, lags, node_lags};
use crate::failure::Result;
use crate::mesh::Nodes;
use crate::plan::Separation;
use crate::quadrature::Quadrature;

/// The multiplications that a node costs for each mode, as a rule.
const NODE_COST: f64 = 100.0;

/// One for each mode.
pub(super) type Lines<S> = Vec<Vec<S>>;

/// What a panel does to the moments that pass it on their way from the sources to the targets.
struct Passage<S> {
    /// From the end where they enter, to its nodes.
    factors: Lines<S>,
    /// From its nodes to the end where they leave, unless its own rule cannot integrate them.
    modes: Option<Lines<S>>,
    /// From one end to the other, row after row.
    shift: Vec<S>,
}

/// A term's passages on the way to the left, and to the right. There are none where its side excludes the way.
pub(super) struct Separated<S>([Vec<Passage<S>>; 2]);

fn passage<S: Real>(
    quadrature: &Quadrature<S>,
    term: usize,
    bound: &Modes<S>,
    nodes: &Nodes<S>,
    way: i32,
) -> Result<Passage<S>> {
    let (grid, panel, mut registers) = (&quadrature.grid, nodes.panel, Registers::default());
    let [entry, exit] =
        [-way, way].map(|end| Point { segment: panel.segment, s: panel.right_end(end * grid.direction(panel)) });
    let sign = quadrature.term(term).side.sign();
    let signed =
        |all: Vec<S>, sign: i32| all.into_iter().map(|own| if sign < 0 { -own } else { own }).collect::<Vec<S>>();
    bound.factors.run(
        &mut registers,
        nodes.positions.len(),
        &[&nodes.positions, &signed(node_lags(grid, nodes, entry), sign)],
    )?;
    Ok(Passage {
        factors: (0..bound.count()).map(|mode| registers.output(mode).to_vec()).collect(),
        modes: bound.at(quadrature, term, nodes, &signed(node_lags(grid, nodes, exit), -sign), &mut registers)?,
        shift: bound.shift.at(&signed(lags(grid, exit, &[S::zero()], entry), sign))?,
    })
}

/// The product of two square matrices of this `size`.
fn product<S: Real>(a: &[S], b: &[S], size: usize) -> Vec<S> {
    let mut all = vec![S::zero(); size * size];
    for (row, factors) in all.chunks_mut(size).zip(a.chunks(size)) {
        factors.iter().zip(b.chunks(size)).for_each(|(factor, other)| S::add_scaled(row, factor, other));
    }
    all
}

impl<S: Real> Separated<S> {
    pub fn new(quadrature: &Quadrature<S>, term: usize, separation: &Separation, panels: &[&Nodes<S>]) -> Result<Self> {
        let (bound, side) = (Modes::new(separation, quadrature.rounding)?, quadrature.term(term).side);
        let cost = (bound.count() * quadrature.grid.node_count()) as f64 * NODE_COST * S::nanoseconds();
        let all = |way: i32| {
            let count = if side.reaches(way) { panels.len() } else { 0 };
            control::try_map(count, cost, |at| passage(quadrature, term, &bound, panels[at], way))
        };
        Ok(Separated([all(-1)?, all(1)?]))
    }

    /// Lines over the `targets` and over the `sources`, whose products sum to the kernel.
    pub fn between(&self, targets: &Range<usize>, sources: &Range<usize>) -> Option<[Lines<S>; 2]> {
        let is_rightward = sources.start < targets.start;
        let passages = &self.0[usize::from(is_rightward)];
        let (size, count) = (passages[0].factors.len(), passages[0].factors.first()?.len());
        let outward = |run: Range<usize>, is_rising: bool| {
            run.clone().map(move |at| if is_rising { at } else { run.start + run.end - 1 - at })
        };
        let unit: Vec<S> = (0..size * size).map(|at| S::int(usize::from(at % (size + 1) == 0))).collect();
        let [mut left, mut right] = [targets, sources].map(|run| vec![vec![S::zero(); run.len() * count]; size]);
        let mut carried = unit.clone();
        for at in outward(sources.clone(), !is_rightward) {
            let modes = passages[at].modes.as_ref()?;
            for (line, row) in right.iter_mut().zip(carried.chunks(size)) {
                row.iter()
                    .zip(modes)
                    .for_each(|(factor, mode)| S::add_scaled(&mut line[(at - sources.start) * count..], factor, mode));
            }
            carried = product(&carried, &passages[at].shift, size);
        }
        carried = unit;
        let way = if is_rightward { sources.end..targets.end } else { targets.start..sources.start };
        for at in outward(way, is_rightward) {
            for (row, factor) in carried.chunks(size).zip(&passages[at].factors).filter(|_| targets.contains(&at)) {
                left.iter_mut()
                    .zip(row)
                    .for_each(|(line, own)| S::add_scaled(&mut line[(at - targets.start) * count..], own, factor));
            }
            carried = product(&passages[at].shift, &carried, size);
        }
        Some([left, right])
    }
}
