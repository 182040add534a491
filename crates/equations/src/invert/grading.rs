//! Panels on which the kernel is resolved, so that two solutions cannot agree by both missing a narrow part of it.
//!
//! For a spread of rows, the kernel's interpolant on a panel is tried at the points where enclosures find it steep, and
//! between its own nodes.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{breakpoints, compile, indicators, rough_value, scalar};
use barycas_approx::Barycentric;
use barycas_number::program::Evaluator;
use barycas_number::{Mag, Real, Result, control, fail, max_abs};

use super::mesh::Mesh;
use super::problem::{Data, Inversion, Operator};

const MOST_ROWS: usize = 24;
const MOST_PANELS: usize = 130;
const NODES: usize = 32;
/// Of a row's largest value.
const TOLERANCE: f64 = 1e-11;
/// A singular point is approached no further than this part of the interval.
const NARROWEST: f64 = 1e-9;
/// Next to a rough point no polynomial fits, and a panel may hold so many steep points.
const MOST_STEEP: usize = 4;

/// Places are parts of the unknown's interval.
struct Row<S> {
    x: S,
    limits: [f64; 2],
    /// The diagonal and the kinks that move with `x`.
    rough: Vec<f64>,
    steep: Vec<f64>,
    size: Mag,
}

pub(super) struct Grader<S> {
    kernel: Evaluator<S>,
    start: S,
    length: S,
    rows: Vec<Row<S>>,
}

/// The first and the last, and others evenly by rank.
fn spread(inversion: &Inversion, operator: &Operator) -> Result<Vec<Expr>> {
    let Data::Rows(rows) = &inversion.data else {
        return (0..MOST_ROWS as i64)
            .map(|k| operator.targets.point(&Expr::ratio(2 * k + 1, 2 * MOST_ROWS as u64)))
            .collect();
    };
    let mut places = rows.iter().map(|own| Ok((rough_value(&own[0])?, &own[0]))).collect::<Result<Vec<_>>>()?;
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = places.len().min(MOST_ROWS);
    Ok((0..count).map(|k| places[k * (places.len() - 1) / (count - 1).max(1)].1.clone()).collect())
}

impl<S: Real> Grader<S> {
    pub fn new(inversion: &Inversion, operator: &Operator) -> Result<Grader<S>> {
        let (x, t, range) = (&inversion.x, &operator.t, &operator.range);
        let kernel = compile(std::slice::from_ref(&operator.kernel), &[x.clone(), t.clone()])?.bind::<S>()?;
        let mut grader =
            Grader { kernel, start: scalar(&range.lower)?, length: scalar(&range.length())?, rows: Vec::new() };
        let place = |own: &Expr| rough_value(&(own - &range.lower).over(range.length())?);
        for at in spread(inversion, operator)? {
            let features = breakpoints(&indicators(&operator.kernel.subs(x, &at)?), t, &range.lower, &range.upper)?;
            let [from, to] = operator.limits.each_ref().map(|own| place(&own.subs(x, &at)?));
            let (from, to) = (from?, to?);
            let mut row = Row {
                x: scalar(&at)?,
                limits: [from.min(to), from.max(to)],
                rough: operator
                    .kinks
                    .iter()
                    .map(|own| place(&own.subs(x, &at)?))
                    .chain(operator.power.map(|_| place(&at)))
                    .collect::<Result<_>>()?,
                steep: features.iter().map(|own| place(&own.at)).collect::<Result<_>>()?,
                size: Mag::ZERO,
            };
            let places = row.steep.iter().copied().chain(chebyshev(row.limits, NODES));
            let inside: Vec<f64> = places.filter(|own| (row.limits[0]..=row.limits[1]).contains(own)).collect();
            row.size = max_abs(&grader.values(&row, &inside)?.into_iter().filter(S::is_finite).collect::<Vec<S>>());
            grader.rows.push(row);
        }
        Ok(grader)
    }

    /// About the kernel's largest value.
    pub fn size(&self) -> Mag {
        self.rows.iter().fold(Mag::ZERO, |most, own| most.max(own.size))
    }

    fn values(&self, row: &Row<S>, places: &[f64]) -> Result<Vec<S>> {
        let at = |own: &f64| self.kernel.at(&[row.x.clone(), S::of(*own) * &self.length + &self.start]);
        places.iter().map(|own| Ok(at(own)?.swap_remove(0))).collect()
    }

    fn is_resolved(&self, row: &Row<S>, [left, right]: [f64; 2]) -> Result<bool> {
        control::checkpoint()?;
        let (from, to) = (left.max(row.limits[0]), right.min(row.limits[1]));
        if to - from <= NARROWEST {
            return Ok(true);
        }
        let mut tried: Vec<f64> = row.steep.iter().copied().filter(|own| from < *own && *own < to).collect();
        if row.rough.iter().any(|&own| from - (to - from) < own && own < to + (to - from)) {
            return Ok(tried.len() <= MOST_STEEP);
        }
        tried.extend(chebyshev([from, to], 7));
        let places: Vec<f64> = chebyshev([from, to], NODES).collect();
        let weight = |own: &f64| {
            let others = places.iter().filter(|other| *other != own);
            S::of(others.map(|other| (to - from) / (own - other)).product())
        };
        let fit = Barycentric {
            nodes: places.iter().map(|own| S::of(*own)).collect(),
            weights: places.iter().map(weight).collect(),
            values: self.values(row, &places)?,
        };
        let misfits =
            tried.iter().zip(self.values(row, &tried)?).map(|(own, value)| fit.derivative(&S::of(*own), 0) - value);
        let allowed = row.size.max(max_abs(&fit.values)) * TOLERANCE;
        Ok(misfits.filter(S::is_finite).all(|own| own.mag() <= allowed))
    }

    pub fn graded(&self, mesh: &Mesh) -> Result<Mesh> {
        let (mut joints, mut ahead) = (vec![0.0], mesh.joints[1..].iter().rev().copied().collect::<Vec<f64>>());
        while let Some(&right) = ahead.last() {
            let left = joints[joints.len() - 1];
            let is_resolved = |so_far: bool, row| if so_far { self.is_resolved(row, [left, right]) } else { Ok(false) };
            if self.rows.iter().try_fold(true, is_resolved)? {
                joints.extend(ahead.pop());
            } else if joints.len() + ahead.len() > MOST_PANELS.max(mesh.panels() + MOST_PANELS / 4) {
                fail!(NotConverged, "the kernel is too narrow, or oscillates too fast, for the largest mesh"; "invert on a shorter interval");
            } else {
                ahead.push(left.midpoint(right));
            }
        }
        Ok(Mesh { joints, ..mesh.clone() })
    }
}

fn chebyshev([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = f64> {
    let angle = move |k: usize| std::f64::consts::PI * (k as f64 + 0.5) / count as f64;
    (0..count).map(move |k| from + (to - from) * (1.0 - angle(k).cos()) / 2.0)
}
