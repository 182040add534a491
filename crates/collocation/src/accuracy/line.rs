//! A [`LinePlan`] to the digits asked for. The step shrinks until two grids agree, and both solutions are then compared
//! on panels that grow outward, whose polynomials are the result. Whatever is doubtful is left to the general solver.

use barycas_number::precision::{self, Generic};
use barycas_number::{Mag, Multi, Real, control, max_abs};

use super::estimate::{SAFETY, STORAGE_BITS};
use super::schedule::{GUARD_DIGITS, MARGIN};
use crate::failure::Result;
use crate::mesh::{Basis, HARDWARE_BITS, HARDWARE_DIGITS, Panel, Resolution};
use crate::piecewise::{Piecewise, PiecewisePanel, Series};
use crate::plan::LinePlan;
use crate::solve::{GridSolution, Line, with_least_share};

/// The first grid has this many steps on each side, and each later one more by this ratio. A ratio far from any simple
/// one keeps two grids from taking a wave for the same slower one.
const FIRST_STEPS: f64 = 20.0;
const GROWTH: f64 = 1.371;
const STEP_BITS: f64 = 12.0;
/// The matrices are dense.
const MOST_VALUES: f64 = 1_500.0;
const MOST_PANELS: usize = 600;
/// Newton's method may fail on so many grids that are too coarse.
const MOST_FAILURES: usize = 2;
/// Near a double root, the general solver knows better.
const MOST_AMPLIFICATION: f64 = 1e3;
/// The first panels are at most this many steps wide, so that their nodes see what the grid sees.
const STEPS_PER_PANEL: f64 = 24.0;
/// The shares of the error for the distance of two grids, for Newton's last step and for a panel's last coefficients.
const GRID_SHARE: f64 = 0.2;
const NEWTON_SHARE: f64 = 0.05;
const TAIL_SHARE: f64 = 0.1;

pub struct LineSolution {
    /// On two segments of this `length`, which run outward from zero.
    pub unknowns: Vec<Piecewise>,
    pub length: f64,
    /// For each unknown, its size beyond the segments.
    pub beyond: Vec<Mag>,
    /// No unknown is larger anywhere.
    pub bound: Mag,
    pub step: f64,
}

struct Round<'a> {
    plan: &'a LinePlan,
    digits: u32,
}

/// A panel with each unknown's coefficients, and what they may be off by.
struct Fit<S> {
    panel: Panel,
    series: Vec<(Vec<S>, Mag)>,
}

fn scales<S: Real>(plan: &LinePlan, grid: &GridSolution<S>) -> Vec<Mag> {
    with_least_share(grid.values.chunks(grid.values.len() / plan.unknowns).map(max_abs).collect())
}

impl Round<'_> {
    fn target(&self) -> Mag {
        Mag::exp10(-f64::from(self.digits)) * MARGIN
    }

    /// Two that agree, and the sizes of the kernels.
    #[expect(clippy::type_complexity)]
    fn grids<S: Real>(&self, line: &Line<S>) -> Result<Option<([GridSolution<S>; 2], Vec<Mag>)>> {
        let (mut steps, mut earlier, mut failures) = (FIRST_STEPS, None::<GridSolution<S>>, 0);
        while 2.0 * steps * self.plan.unknowns as f64 <= MOST_VALUES && failures <= MOST_FAILURES {
            control::report(|| format!("solving on a uniform grid of {} points", 2 * steps as usize));
            let unit = ((self.plan.support / steps).log2().floor() - STEP_BITS).exp2();
            let step = (self.plan.support / steps / unit).ceil() * unit;
            steps *= GROWTH;
            let Some((grid, distance)) = line.solve(step, earlier.as_ref(), self.target() * NEWTON_SHARE)? else {
                (earlier, failures) = (None, failures + 1);
                continue;
            };
            let least = scales(self.plan, &grid).into_iter().fold(Mag::INFINITY, Mag::min);
            if let Some(coarse) = earlier.filter(|_| distance <= least * self.target() * GRID_SHARE)
                && let Some(sizes) = line.kernel_sizes(&grid)?
            {
                return Ok(Some(([coarse, grid], sizes)));
            }
            earlier = Some(grid);
        }
        Ok(None)
    }

    /// From left to right: equal ones as far as there are features, and then doubling.
    fn first_panels(&self, step: f64, length: f64) -> Vec<Panel> {
        let width = (STEPS_PER_PANEL * step).log2().floor().exp2();
        let next = |end: &f64| Some(if *end < self.plan.support + self.plan.horizon { end + width } else { 2.0 * end });
        let ends = std::iter::successors(Some(width), next).take_while(|end| *end < length).take(MOST_PANELS);
        let ends: Vec<f64> = ends.map(|end| end / length).collect();
        [(0, -1), (1, 1)].map(|(segment, side)| Panel::whole(segment).cut_at(ends.clone(), side)).concat()
    }

    fn fits<S: Real>(&self, line: &Line<S>, grids: &[GridSolution<S>; 2], length: f64) -> Result<Option<Vec<Fit<S>>>> {
        let basis = Basis::<S>::new(Resolution::new(f64::from(self.digits).max(HARDWARE_DIGITS)).fine_nodes())?;
        let (count, scales) = (basis.node_count(), scales(self.plan, &grids[1]));
        let (mut pending, mut fits) = (self.first_panels(grids[1].step, length), Vec::new());
        while let Some(panel) = pending.pop() {
            if pending.len() + fits.len() >= MOST_PANELS {
                return Ok(None);
            }
            let side = if panel.segment == 0 { -1 } else { 1 };
            let place = |offset: &S| S::of(panel.width() / 2.0) * offset + S::of(panel.start);
            let points: Vec<S> =
                basis.rule.offsets.iter().map(|own| place(own) * S::of(f64::from(side) * length)).collect();
            let fine = line.at(&grids[1], &points)?;
            let tails: Vec<Mag> = fine.chunks(count).map(|own| basis.tail(own)).collect();
            if !tails.iter().zip(&scales).all(|(tail, scale)| *tail <= *scale * self.target() * TAIL_SHARE) {
                pending.extend(panel.cut(&[0.5], side));
                continue;
            }
            let apart: Vec<S> = line.at(&grids[0], &points)?.into_iter().zip(&fine).map(|(a, b)| a - b).collect();
            let of_unknown = |((own, apart), tail): ((&[S], &[S]), Mag)| {
                (basis.coefficients(own), (max_abs(apart) + tail) * SAFETY + max_abs(own) * S::epsilon() * count as f64)
            };
            fits.push(Fit {
                panel,
                series: fine.chunks(count).zip(apart.chunks(count)).zip(tails).map(of_unknown).collect(),
            });
        }
        fits.reverse();
        Ok(Some(fits))
    }
}

impl Generic for Round<'_> {
    type Output = Result<Option<LineSolution>>;

    fn run<S: Real>(self) -> Self::Output {
        let (plan, line) = (self.plan, Line::<S>::new(self.plan)?);
        let Some((grids, kernel_sizes)) = self.grids(&line)? else { return Ok(None) };
        let (fine, length) = (&grids[1], (plan.support + plan.reach).log2().ceil().exp2());
        let Some(fits) = self.fits(&line, &grids, length)? else { return Ok(None) };
        let (bounds, mut unknowns) = (line.bounds(fine, &kernel_sizes)?, Vec::new());
        let largest = |part: usize| bounds.iter().fold(Mag::ZERO, |most, own| most.max(own[part]));
        let shared = largest(2) * fine.amplification;
        for (at, scale) in scales(plan, fine).into_iter().enumerate() {
            let error = fits.iter().fold(Mag::ZERO, |most, fit| most.max(fit.series[at].1)) + shared;
            if error.max(bounds[at][1]) > scale * self.target() || fine.amplification > Mag::new(MOST_AMPLIFICATION) {
                return Ok(None);
            }
            let stored = |fit: &Fit<S>| {
                let coefficients = fit.series[at].0.iter().map(|own| Multi::from_float(&own.to_float())).collect();
                PiecewisePanel { panel: fit.panel, derivatives: vec![Series { coefficients, error }] }
            };
            let panels = precision::with_bits(precision::bits() + STORAGE_BITS, || fits.iter().map(stored).collect());
            unknowns.push(Piecewise { powers: vec![1, 1], panels, bits: S::bits() });
        }
        let beyond = bounds.iter().map(|own| own[1]).collect();
        Ok(Some(LineSolution { unknowns, length, beyond, bound: largest(0), step: fine.step }))
    }
}

/// Each unknown with an error below `10^-digits` of its size, or `None` if uniform grids do not serve.
pub fn solve_on_line(plan: &LinePlan, digits: u32) -> Result<Option<LineSolution>> {
    let working = LinePlan::working_digits(plan.unknowns, digits);
    let bits = if working > HARDWARE_DIGITS { precision::bits_for(working + GUARD_DIGITS) } else { HARDWARE_BITS };
    precision::dispatch(bits, Round { plan, digits })
}
