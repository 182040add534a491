//! A [`LinePlan`] on one uniform grid, by Nyström's method with the trapezoidal rule.
//!
//! For an integrand that is analytic within `d` of the line, a step `h` leaves an error like `exp(-2 pi d / h)`
//! (Trefethen and Weideman, SIAM Rev. 56, 2014). The same sums then give the solution at any point.

use barycas_number::program::{Evaluator, Program, Registers};
use barycas_number::{Ball, DoubleBall, Mag, Matrix, Real, Scalar, Solver, control, max_abs, precision};

use super::patterns::{random_sign, slowly_varying};
use crate::failure::Result;
use crate::mesh::HARDWARE_BITS;
use crate::plan::{KernelForm, LinePlan};
use crate::quadrature::BoundForm;

const MOST_NEWTON_STEPS: usize = 30;
/// A Jacobian is kept while each correction is below this fraction of the last.
const FAST_CONTRACTION: f64 = 0.01;
/// A correction needs only this relative accuracy, since the next one mends it.
const CORRECTION_ACCURACY: f64 = 1e-5;
/// The units of rounding in a sum.
const ROUNDING_UNITS: f64 = 4.0;
/// The most lags at which a kernel is searched for features.
const MOST_LAGS: f64 = 50_000.0;

/// A plan with its constants rounded.
pub(crate) struct Line<'a, S> {
    pub plan: &'a LinePlan,
    densities: Vec<(BoundForm<S>, Evaluator<S>)>,
    kernels: Vec<BoundForm<S>>,
}

pub(crate) struct GridSolution<S> {
    /// It has few bits, so that the nodes and their differences are exact.
    pub step: f64,
    nodes: Vec<S>,
    /// By unknown, and then by node.
    pub values: Vec<S>,
    /// Each density times the step, at the nodes where it is not negligible.
    sources: Vec<[Vec<S>; 2]>,
    /// By term, at rising lags.
    kernels: Vec<Vec<S>>,
    /// How much larger the error of the solution can be than that of its equations.
    pub amplification: Mag,
}

fn multiples<S: Real>(step: f64, most: usize) -> Vec<S> {
    (0..=2 * most).map(|k| S::of((k as f64 - most as f64) * step)).collect()
}

/// The first output's distance from its enclosure, at each point.
fn rounding_in<B: Scalar, S: Real>(
    program: &std::sync::Arc<Program>,
    inputs: &[&[S]],
    found: &[S],
) -> Result<Vec<Mag>> {
    let exact =
        |value: &S| if S::bits() == HARDWARE_BITS { B::of(value.to_f64()) } else { B::from_ball(&value.to_ball()) };
    let inputs: Vec<Vec<B>> = inputs.iter().map(|input| input.iter().map(exact).collect()).collect();
    let mut registers = Registers::default();
    program.bind::<B>()?.run(&mut registers, found.len(), &inputs.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
    Ok(found.iter().zip(registers.output(0)).map(|(found, ball)| (exact(found) - ball).mag()).collect())
}

/// The sum of those distances. Two grids would not show digits that a formula loses at every point.
fn rounding<S: Real>(form: &KernelForm, inputs: &[&[S]], found: &[S]) -> Result<Mag> {
    let total = |all: Vec<Mag>| all.into_iter().fold(Mag::ZERO, |sum, own| sum + own);
    if S::bits() == HARDWARE_BITS {
        let quick = || rounding_in::<DoubleBall, S>(&form.program, inputs, found);
        let quick = total(precision::with_bits(DoubleBall::BALL_BITS, quick)?);
        if quick.is_finite() {
            return Ok(quick);
        }
    }
    rounding_in::<Ball, S>(&form.program, inputs, found).map(total)
}

impl<'a, S: Real> Line<'a, S> {
    pub fn new(plan: &'a LinePlan) -> Result<Self> {
        let densities = plan.densities.iter().map(|own| Ok((BoundForm::new(&own.form)?, own.slopes.bind()?)));
        let kernels = plan.terms.iter().map(|term| Ok(BoundForm::new(&term.kernel)?));
        Ok(Line { plan, densities: densities.collect::<Result<_>>()?, kernels: kernels.collect::<Result<_>>()? })
    }

    fn inputs<'v>(nodes: &'v [S], values: &'v [S]) -> Vec<&'v [S]> {
        std::iter::once(nodes).chain(values.chunks(nodes.len())).collect()
    }

    fn sampled(evaluator: &Evaluator<S>, inputs: &[&[S]]) -> Result<Registers<S>> {
        let mut registers = Registers::default();
        evaluator.run(&mut registers, inputs[0].len(), inputs)?;
        Ok(registers)
    }

    fn densities(&self, grid: &GridSolution<S>) -> Result<Vec<Registers<S>>> {
        let inputs = Self::inputs(&grid.nodes, &grid.values);
        self.densities.iter().map(|(form, _)| Self::sampled(&form.evaluator, &inputs)).collect()
    }

    fn residual(&self, grid: &GridSolution<S>) -> Result<Vec<S>> {
        let (count, densities, mut residual) = (grid.nodes.len(), self.densities(grid)?, grid.values.clone());
        for (term, kernel) in self.plan.terms.iter().zip(&grid.kernels) {
            let backwards: Vec<S> = densities[term.density].output(0).iter().rev().cloned().collect();
            for (at, row) in residual[term.unknown * count..][..count].iter_mut().enumerate() {
                *row -= &(S::dot(&kernel[at..], &backwards) * S::of(grid.step));
            }
        }
        Ok(residual)
    }

    fn jacobian(&self, grid: &GridSolution<S>) -> Result<Solver<S>> {
        let (count, size, inputs) = (grid.nodes.len(), grid.values.len(), Self::inputs(&grid.nodes, &grid.values));
        let mut matrix = Matrix::zeros(size, size);
        (0..size).for_each(|at| matrix[(at, at)] = S::one());
        for (term, kernel) in self.plan.terms.iter().zip(&grid.kernels) {
            let slopes = Self::sampled(&self.densities[term.density].1, &inputs)?;
            let weights: Vec<S> = kernel.iter().rev().map(|own| S::of(grid.step) * own).collect();
            for (by, at) in (0..self.plan.unknowns).flat_map(|by| (0..count).map(move |at| (by, at))) {
                let row = matrix.row_mut(term.unknown * count + at)[by * count..].iter_mut();
                for (entry, (weight, slope)) in row.zip(weights[count - 1 - at..].iter().zip(slopes.output(by))) {
                    *entry -= &(weight.clone() * slope);
                }
            }
        }
        Ok(Solver::new(matrix)?)
    }

    /// Plain Newton steps, which must shrink from the first. Gives the last Jacobian if they converge.
    fn newton(&self, grid: &mut GridSolution<S>, tolerance: Mag) -> Result<Option<Solver<S>>> {
        let (mut solver, mut last) = (self.jacobian(grid)?, Mag::INFINITY);
        for _ in 0..MOST_NEWTON_STEPS + S::bits() as usize / 8 {
            control::checkpoint()?;
            let step = solver.solve_to(&self.residual(grid)?, Mag::new(CORRECTION_ACCURACY))?;
            let length = max_abs(&step);
            S::add_scaled(&mut grid.values, &-S::one(), &step);
            if !length.is_finite() || length >= last {
                break;
            } else if length <= max_abs(&grid.values) * tolerance {
                return Ok(Some(solver));
            } else if length > last.min(max_abs(&grid.values)) * FAST_CONTRACTION {
                solver = self.jacobian(grid)?;
            }
            last = length;
        }
        Ok(None)
    }

    /// From the solution on an `earlier` grid, if there is one, and with its largest distance from that.
    pub fn solve(
        &self,
        step: f64,
        earlier: Option<&GridSolution<S>>,
        tolerance: Mag,
    ) -> Result<Option<(GridSolution<S>, Mag)>> {
        let most = (self.plan.support / step).ceil() as usize;
        let (nodes, lags) = (multiples::<S>(step, most), multiples::<S>(step, 2 * most));
        let start = match earlier {
            Some(earlier) => self.at(earlier, &nodes)?,
            None => vec![S::zero(); nodes.len() * self.plan.unknowns],
        };
        let kernels = self.kernels.iter().map(|own| Ok(Self::sampled(&own.evaluator, &[&lags])?.output(0).to_vec()));
        let (kernels, values) = (kernels.collect::<Result<_>>()?, start.clone());
        let mut grid = GridSolution { step, nodes, values, sources: Vec::new(), kernels, amplification: Mag::ONE };
        let Some(solver) = self.newton(&mut grid, tolerance)? else { return Ok(None) };
        let size = start.len();
        for pattern in [&|row| slowly_varying(row, size), &random_sign as &dyn Fn(usize) -> f64] {
            let probe: Vec<S> = (0..size).map(|row| S::of(pattern(row))).collect();
            grid.amplification = grid.amplification.max(max_abs(&solver.solve_to(&probe, Mag::ONE)?));
        }
        for density in self.densities(&grid)? {
            let negligible = max_abs(density.output(0)) * S::epsilon() * (size as f64).recip();
            let kept = grid.nodes.iter().zip(density.output(0)).filter(|(_, own)| own.mag() > negligible);
            let (places, masses) = kept.map(|(node, own)| (node.clone(), S::of(step) * own)).unzip();
            grid.sources.push([places, masses]);
        }
        let distance = start.into_iter().zip(&grid.values).fold(Mag::ZERO, |most, (a, b)| most.max((a - b).mag()));
        Ok(Some((grid, distance)))
    }

    /// By unknown, and then by point.
    pub fn at(&self, grid: &GridSolution<S>, points: &[S]) -> Result<Vec<S>> {
        let mut values = vec![S::zero(); points.len() * self.plan.unknowns];
        for (term, kernel) in self.plan.terms.iter().zip(&self.kernels) {
            let [places, masses] = &grid.sources[term.density];
            let cost = places.len() as f64 * term.kernel.program.cost() * S::nanoseconds();
            let sums = control::try_map(points.len(), cost, |at| {
                let lags: Vec<S> = places.iter().map(|place| points[at].clone() - place).collect();
                Ok::<_, crate::Failure>(S::dot(Self::sampled(&kernel.evaluator, &[&lags])?.output(0), masses))
            })?;
            values[term.unknown * points.len()..].iter_mut().zip(sums).for_each(|(value, sum)| *value += &sum);
        }
        Ok(values)
    }

    /// The largest size of each kernel, unless a feature of one, or of a density, could lie between two nodes.
    pub fn kernel_sizes(&self, grid: &GridSolution<S>) -> Result<Option<Vec<Mag>>> {
        let most = 2.0 * (self.plan.horizon + self.plan.support) / grid.step;
        if most > MOST_LAGS
            || !self.densities(grid)?.iter().zip(&self.densities).all(|(own, (form, _))| form.is_plain_on_line(own))
        {
            return Ok(None);
        }
        let lags = multiples::<S>(grid.step, most as usize);
        let size = |kernel: &BoundForm<S>| {
            let own = Self::sampled(&kernel.evaluator, &[&lags])?;
            Ok(kernel.is_plain_on_line(&own).then(|| max_abs(own.output(0))))
        };
        self.kernels.iter().map(size).collect()
    }

    /// For each unknown, a bound on its size anywhere, on its size beyond the kernels' reach, and on what rounding and
    /// the ends of the grid change in its equation.
    pub fn bounds(&self, grid: &GridSolution<S>, kernel_sizes: &[Mag]) -> Result<Vec<[Mag; 3]>> {
        let (inputs, densities) = (Self::inputs(&grid.nodes, &grid.values), self.densities(grid)?);
        let (lags, ones) = (multiples::<S>(grid.step, grid.nodes.len() - 1), vec![S::one(); grid.nodes.len()]);
        let lost = self
            .plan
            .densities
            .iter()
            .zip(&densities)
            .map(|(own, found)| rounding(&own.form, &inputs, found.output(0)));
        let (lost, mut bounds) = (lost.collect::<Result<Vec<_>>>()?, vec![[Mag::ZERO; 3]; self.plan.unknowns]);
        for ((term, kernel), size) in self.plan.terms.iter().zip(&grid.kernels).zip(kernel_sizes) {
            let density = densities[term.density].output(0);
            let mass = S::abs_dot(density, &ones).mag() * grid.step + self.plan.left_out;
            let in_kernel = rounding(&term.kernel, &[&lags], kernel)? * max_abs(density) * grid.step;
            let in_density = lost[term.density] * grid.step + self.plan.left_out + mass * S::epsilon() * ROUNDING_UNITS;
            let own = [*size * mass, self.plan.faded * mass, in_kernel + *size * in_density];
            bounds[term.unknown].iter_mut().zip(own).for_each(|(sum, own)| *sum = *sum + own);
        }
        Ok(bounds)
    }
}
