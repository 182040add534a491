//! The past of a march whose kernels are oscillating functions of `x - t`, on a uniform grid beside the mesh.
//!
//! Away from the diagonal, `k(x - t) = sum_ij L_i(x) k((i - j) h) L_j(t)`, where each `L` is a cardinal polynomial of
//! the `q` grid points around its argument. So a panel's density is spread into charges on the grid, these are
//! convolved with the kernel's samples, and the result is interpolated (Phillips and White, IEEE Trans. CAD 16, 1997).
//! The mesh stays free. The step `h` is accepted only if the samples give the kernel between them at every lag.

use std::ops::Range;

use barycas_number::program::Registers;
use barycas_number::{Ball, Mag, Real, Scalar, control, limits, max_abs, precision};

use super::convolution::Convolution;
use super::past::Past;
use crate::failure::{Failure, Result};
use crate::mesh::{Grid, Nodes, Panel};
use crate::quadrature::Quadrature;

/// The change of phase in one step. Interpolation then gains `-log10 sin(1/4)` digits for each point.
const PHASE_PER_STEP: f64 = 0.5;
const DIGITS_PER_POINT: f64 = 0.6;
/// A step that does not resolve the kernel is halved this often.
const MOST_HALVINGS: usize = 2;
/// A source lies this many stencils behind any target, where a singular diagonal no longer slows the interpolation.
const CLEARANCE: f64 = 1.6;
/// Where the kernel is checked between two samples.
const BETWEEN: f64 = 0.5;
/// An error within this many units of rounding in the kernel's value or its phase is noise.
const NOISE_UNITS: f64 = 8.0;
/// A Gauss rule integrates the density against a wave with this many steps for each node.
const STEPS_PER_NODE: f64 = 1.6;
/// The values that the transforms of one term hold for each sample.
const VALUES_PER_SAMPLE: f64 = 16.0;
/// Samples that are evaluated together.
const BATCH: usize = 512;
/// The bits beyond the scalar's with which a panel is placed on the grid.
const PLACING_BITS: u32 = 64;

/// Cardinal polynomials on `0..q`.
struct Stencil<S> {
    /// `(-1)^k` times the binomial coefficients, which are the barycentric weights.
    weights: Vec<S>,
}

impl<S: Real> Stencil<S> {
    fn new(points: usize) -> Self {
        let mut weights = vec![S::one()];
        (1..points).for_each(|k| weights.push(-weights[k - 1].clone() * S::int(points - k) / S::int(k)));
        Stencil { weights }
    }

    fn len(&self) -> usize {
        self.weights.len()
    }

    /// The first of the points around `place`, counted from `q/2 - 1` before zero, and the polynomials there. They lack
    /// the factor that is returned last.
    fn around(&self, place: &S, values: &mut Vec<S>) -> (usize, S) {
        let first = place.to_f64().max(0.0) as usize;
        let (fraction, middle) = (place.clone() - S::int(first), self.len() / 2 - 1);
        values.clear();
        values.extend(
            self.weights
                .iter()
                .enumerate()
                .map(|(k, weight)| weight.clone() / (S::of(middle as f64 - k as f64) + &fraction)),
        );
        if let Some(hit) = [middle, middle + 1].into_iter().find(|k| !values[*k].is_finite()) {
            values.iter_mut().enumerate().for_each(|(k, value)| *value = S::int(usize::from(k == hit)));
        }
        (first, S::one() / S::sum(values))
    }
}

pub(crate) struct Uniform<'a, S> {
    quadrature: &'a Quadrature<'a, S>,
    /// Of few bits, so that its multiples are exact.
    step: f64,
    stencil: Stencil<S>,
    /// By term.
    convolutions: Vec<Convolution<S>>,
    /// The lengths of the segments before each.
    origins: Vec<Ball>,
}

impl<'a, S: Real> Uniform<'a, S> {
    /// `None` if a kernel is no convolution, or no grid that fits in memory resolves it.
    pub fn new(quadrature: &'a Quadrature<'a, S>) -> Result<Option<Self>> {
        let (plan, length) = (quadrature.plan, quadrature.plan.length());
        if !plan.terms.iter().all(|term| term.congruence.iter().flatten().all(Option::is_some)) {
            return Ok(None);
        }
        let digits = -quadrature.tolerance().max(S::epsilon()).log10();
        let stencil = Stencil::new(((digits / DIGITS_PER_POINT) as usize + 1).next_multiple_of(2));
        let widest = PHASE_PER_STEP * length / plan.waves.phase() * (1.0 + 1e-6);
        let unit = (widest.log2().floor() - 3.0).exp2();
        let mut origins = vec![Ball::zero()];
        precision::with_bits(S::bits() + PLACING_BITS, || {
            quadrature
                .grid
                .maps
                .iter()
                .for_each(|map| origins.push(Ball::from_ball(&map.length.to_ball()) + &origins[origins.len() - 1]));
        });
        let mut own =
            Uniform { quadrature, step: (widest / unit).floor() * unit, stencil, convolutions: Vec::new(), origins };
        for _ in 0..=MOST_HALVINGS {
            let count = length / own.step + 3.0 * own.stencil.len() as f64;
            if count * VALUES_PER_SAMPLE * (plan.terms.len() as u64 * S::bytes()) as f64 > limits::MATRIX_BYTES as f64 {
                break;
            }
            let samples = (0..plan.terms.len()).map(|term| own.samples(term, count as usize));
            if let Some(samples) = samples.collect::<Result<Option<Vec<_>>>>()? {
                own.convolutions = samples.into_iter().map(Convolution::new).collect();
                return Ok(Some(own));
            }
            own.step /= 2.0;
        }
        Ok(None)
    }

    /// The kernel at `lags` steps and `offset` more, unless a feature could lie between them.
    fn kernel(&self, term: usize, lags: Range<usize>, offset: f64) -> Result<Option<Vec<S>>> {
        let (form, mut registers) = (self.quadrature.kernels[term].form(0, 0), Registers::default());
        let gaps: Vec<S> = lags.map(|lag| S::of(lag as f64 + offset) * S::of(self.step)).collect();
        form.evaluator.run(&mut registers, gaps.len(), &[&[S::zero()], &[S::zero()], &gaps])?;
        let is_plain = form.is_plain_between(&registers, self.quadrature.flat_exponent)
            && max_abs(registers.output(0)).is_finite();
        Ok(is_plain.then(|| registers.output(0).to_vec()))
    }

    /// By lag, if they resolve the kernel. Those too near the diagonal to be used are zero.
    fn samples(&self, term: usize, count: usize) -> Result<Option<Vec<S>>> {
        let (points, mut cardinals) = (self.stencil.len(), Vec::new());
        let (_, factor) = self.stencil.around(&S::of(BETWEEN), &mut cardinals);
        let cost = 2.0 * BATCH as f64 * (self.quadrature.term(term).kernel.cost() + points as f64) * S::nanoseconds();
        let batches = control::try_map(count.div_ceil(BATCH), cost, |batch| {
            let first = points / 2 + batch * BATCH;
            let middles = first + points / 2 - 1..first + points / 2 - 1 + BATCH;
            let both =
                self.kernel(term, first..first + BATCH + points - 1, 0.0)?.zip(self.kernel(term, middles, BETWEEN)?);
            Ok::<_, Failure>(both.map(|(mut samples, between)| {
                let errors = samples
                    .windows(points)
                    .zip(between)
                    .map(|(near, own)| (S::dot(near, &cardinals) * &factor - own).mag());
                let noise = S::epsilon() * NOISE_UNITS * (1.0 + PHASE_PER_STEP * (first + BATCH) as f64);
                let error = errors.fold(Mag::ZERO, Mag::max).less(max_abs(&samples) * noise);
                samples.truncate(BATCH);
                (samples, error)
            }))
        })?;
        let Some(batches) = batches.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (mut samples, mut largest) = (vec![S::zero(); points / 2], Mag::ZERO);
        for (own, error) in batches {
            // What is far below an earlier size needs no relative accuracy.
            largest = largest.max(max_abs(&own));
            if error
                > max_abs(&own).max(largest * (BATCH as f64 / count as f64)) * self.quadrature.tolerance() * NOISE_UNITS
            {
                return Ok(None);
            }
            samples.extend(own);
        }
        Ok(Some(samples))
    }

    /// A cell of the grid left of all `nodes`, and their distances from it in steps. Far along the interval, their
    /// positions would have too few digits.
    fn places(&self, nodes: &Nodes<S>) -> (usize, Vec<S>) {
        let (panel, map) = (nodes.panel, self.quadrature.grid.map(nodes.panel));
        let left = panel.right_end(-map.direction);
        let (cell, rest) = precision::with_bits(S::bits() + PLACING_BITS, || {
            let distance = Ball::of(left).powi(map.power.into()) * map.length.to_ball();
            let place = match map.direction > 0 {
                true => distance + &self.origins[panel.segment],
                false => -distance + &self.origins[panel.segment + 1],
            } / Ball::of(self.step);
            let cell = place.to_f64().max(0.0) as usize;
            (cell, place - Ball::int(cell))
        });
        let differences: Vec<S> = nodes.steps.iter().map(|step| S::of(left) - S::of(panel.start) - step).collect();
        let (mut gaps, rest) = (Vec::new(), S::from_ball(&rest));
        map.distances_from(&S::of(left), &nodes.places, &differences, &mut gaps);
        (cell, gaps.into_iter().map(|gap| gap.abs() / S::of(self.step) + &rest).collect())
    }

    /// In steps.
    fn rough_right_end(&self, panel: Panel) -> f64 {
        let map = self.quadrature.grid.map(panel);
        let distance = map.distance(&S::of(panel.right_end(map.direction))).to_f64() * f64::from(map.direction);
        (self.origins[panel.segment + usize::from(map.direction < 0)].to_f64() + distance) / self.step
    }

    /// Whether `panel` lies far enough behind all that follows `latest`.
    pub fn is_clear(&self, panel: Panel, latest: Panel) -> bool {
        self.rough_right_end(latest) - self.rough_right_end(panel) > CLEARANCE * self.stencil.len() as f64
    }

    /// Refuses a panel whose own rule cannot give its charges.
    pub fn absorb(&mut self, nodes: &Nodes<S>, densities: &[Vec<S>]) -> Result<bool> {
        let (quadrature, panel) = (self.quadrature, nodes.panel);
        if (0..densities.len()).any(|term| quadrature.needs_breakpoint_rule(term, panel)) {
            return Ok(false);
        }
        let (grid, map) = (&quadrature.grid, quadrature.grid.map(panel));
        let steps = map.distance_and_slope(&S::of(panel.end)).1.to_f64() * panel.width() / self.step;
        match (steps / (STEPS_PER_NODE * grid.node_count() as f64)).ceil() as usize {
            ..=1 => self.spread(nodes, densities),
            parts => {
                for part in panel.cut_evenly(parts, map.direction) {
                    let own = grid.nodes(part)?;
                    self.spread(&own, &interpolated(grid, panel, densities, &own));
                }
            }
        }
        Ok(true)
    }

    fn spread(&mut self, nodes: &Nodes<S>, densities: &[Vec<S>]) {
        let ((cell, places), mut cardinals) = (self.places(nodes), Vec::new());
        self.convolutions.iter_mut().for_each(|own| own.settle(cell));
        for (node, place) in places.iter().enumerate() {
            let (first, factor) = self.stencil.around(place, &mut cardinals);
            for (own, density) in self.convolutions.iter_mut().zip(densities).filter(|(_, density)| !density.is_empty())
            {
                let charge = factor.clone() * &density[node] * &nodes.weights[node];
                S::add_scaled(own.charges(cell + first..cell + first + cardinals.len()), &charge, &cardinals);
            }
        }
    }

    pub fn at(&mut self, nodes: &Nodes<S>) -> Vec<Past<S>> {
        let ((cell, places), mut cardinals) = (self.places(nodes), Vec::new());
        let cells = cell..cell + max_abs(&places).to_f64() as usize + self.stencil.len() + 1;
        let fields: Vec<_> = self.convolutions.iter_mut().map(|own| own.at(cells.clone())).collect();
        let mut all: Vec<_> =
            fields.iter().map(|(_, size)| Past { values: Vec::new(), sizes: vec![*size; places.len()] }).collect();
        for place in &places {
            let (first, factor) = self.stencil.around(place, &mut cardinals);
            for (past, (field, _)) in all.iter_mut().zip(&fields) {
                past.values.push(S::dot(&field[first..][..cardinals.len()], &cardinals) * &factor);
            }
        }
        all
    }
}

/// Densities on `panel`, at the nodes of a part of it.
fn interpolated<S: Real>(grid: &Grid<S>, panel: Panel, densities: &[Vec<S>], part: &Nodes<S>) -> Vec<Vec<S>> {
    let (start, stretch) = (S::of(part.panel.start) - S::of(panel.start), S::of(2.0) / S::of(panel.width()));
    let rows: Vec<Vec<S>> = part
        .steps
        .iter()
        .map(|step| grid.basis.interpolation(&((start.clone() + step) * &stretch - S::one())))
        .collect();
    densities
        .iter()
        .map(|density| rows.iter().filter(|_| !density.is_empty()).map(|row| S::dot(row, density)).collect())
        .collect()
}
