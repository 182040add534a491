//! Principal values and finite parts by the trapezoidal rule, with the pole midway between two nodes.
//!
//! On `x = tanh(pi/2 sinh s)` the rule sums any powers at the ends with double-exponential accuracy. Midway between
//! its nodes a simple pole adds nothing to the sum, and a double one `c/(s - s0)^2` adds `pi^2 c / h` (Sidi and Israeli,
//! J. Sci. Comput. 3, 1988). The unknowns are their weights times Legendre series.

use barycas_number::program::{Evaluator, Registers};
use barycas_number::{Matrix, Real, control};

use crate::failure::{Failure, Quantity, Result};
use crate::mesh::legendre_values;
use crate::plan::{PolePlan, PoleRow};
use crate::quadrature::BoundForm;

/// The nodes in a turn of `s`, for each degree and each digit. The first gives a target for each half wave, and more.
const NODES_PER_DEGREE: f64 = 5.0;
const NODES_PER_DIGIT: f64 = 5.0;
/// The targets come as near to the ends as this over the square of the degree.
const NEAREST_TARGET: f64 = 0.05;
/// An exponent closer to -1 than this would take too many nodes.
const LEAST_MARGIN: f64 = 1e-3;

/// A place, with each unknown's weight there.
struct Point<S> {
    position: S,
    /// In [-1, 1].
    local: S,
    /// Of the position by `s`.
    slope: S,
    weights: Vec<S>,
}

pub(crate) struct Staggered<'p, S> {
    plan: &'p PolePlan,
    exponents: Evaluator<S>,
    ends: [S; 2],
    count: usize,
    step: f64,
    sources: Vec<Point<S>>,
    positions: Vec<S>,
    /// By source and degree.
    polynomials: Matrix<S>,
    flat_exponent: f64,
}

/// One linear equation for the coefficients: its entries by unknown and degree, and then its right side.
pub(crate) struct Sampled<S> {
    pub equation: usize,
    pub entries: Vec<S>,
    pub may_hide_feature: bool,
}

impl<'p, S: Real> Staggered<'p, S> {
    /// For `count` coefficients of each unknown.
    pub fn new(plan: &'p PolePlan, count: usize, digits: f64) -> Result<Self> {
        let (ends, exponents) = ([plan.start.nearest::<S>()?, plan.length.nearest()?], plan.exponents.bind::<S>()?);
        let at_ends = [exponents.at(&ends[..1])?, exponents.at(&[ends[0].clone() + &ends[1]])?];
        let margin = at_ends.iter().flatten().fold(1.0_f64, |least, own| least.min(1.0 + own.to_f64()));
        if margin.is_nan() || margin < LEAST_MARGIN {
            return Err(Failure::NotFinite { quantity: Quantity::Solution, place: ends[0].to_f64() });
        }
        let depth = (digits + 4.0) * std::f64::consts::LN_10 / margin;
        if S::HAS_HARDWARE_RANGE && depth > 500.0 {
            return Err(Failure::NotFinite { quantity: Quantity::CoordinateMap, place: ends[0].to_f64() });
        }
        let step = std::f64::consts::TAU / (NODES_PER_DEGREE * count as f64 + NODES_PER_DIGIT * digits);
        let reach = ((depth / std::f64::consts::PI).asinh() / step).ceil() as i64;
        let (sources, positions, polynomials) = (Vec::new(), Vec::new(), Matrix::zeros(0, 0));
        let mut own = Staggered {
            plan,
            exponents,
            ends,
            count,
            step,
            sources,
            positions,
            polynomials,
            flat_exponent: 2.31 * digits + 30.0,
        };
        own.sources = control::try_map(2 * reach as usize + 1, 500.0 * S::nanoseconds(), |k| {
            own.point((k as i64 - reach) as f64)
        })?;
        own.positions = own.sources.iter().map(|source| source.position.clone()).collect();
        own.polynomials =
            Matrix::from_rows(own.sources.iter().map(|source| legendre_values(&source.local, count)).collect());
        Ok(own)
    }

    /// At these fractions of the length from the left and from the right end.
    fn at_fractions(&self, [left, right]: [S; 2], slope: S) -> Result<Point<S>> {
        let distances = [left.clone() * &self.ends[1], right.clone() * &self.ends[1]];
        let position = self.ends[0].clone() + &distances[0];
        let power = |distance: &S, exponent: &S| if exponent.is_zero() { S::one() } else { distance.pow(exponent) };
        let weights = self
            .exponents
            .at(std::slice::from_ref(&position))?
            .chunks(2)
            .map(|own| power(&distances[0], &own[0]) * power(&distances[1], &own[1]))
            .collect();
        Ok(Point { position, local: left - right, slope, weights })
    }

    /// At so many `steps` from the middle.
    fn point(&self, steps: f64) -> Result<Point<S>> {
        let growth = (S::of(steps.abs()) * S::of(self.step)).exp();
        let (decay, half_pi) = (S::one() / &growth, S::pi() * S::of(0.5));
        let small = ((decay.clone() - &growth) * &half_pi).exp();
        let far = S::one() / (small.clone() + S::one());
        let near = small * &far;
        let slope = near.clone() * &far * half_pi * (growth + decay) * &self.ends[1];
        self.at_fractions(if steps < 0.0 { [near, far] } else { [far, near] }, slope)
    }

    fn sample(
        &self,
        equation: usize,
        programs: &(Evaluator<S>, Evaluator<S>, BoundForm<S>),
        steps: f64,
    ) -> Result<Sampled<S>> {
        let (unknowns, target, mut registers) = (self.plan.unknowns, self.point(steps)?, Registers::default());
        let (x, step) = (std::slice::from_ref(&target.position), S::of(self.step));
        let (local, own) = (programs.0.at(x)?, legendre_values(&target.local, self.count));
        programs.1.run(&mut registers, self.positions.len(), &[x, &self.positions])?;
        let mut entries = Vec::with_capacity(unknowns * self.count + 1);
        for unknown in 0..unknowns {
            let weighted =
                |(source, kernel): (&Point<S>, &S)| source.weights[unknown].clone() * &source.slope * &step * kernel;
            let mut part = self
                .polynomials
                .apply_left(&self.sources.iter().zip(registers.output(unknown)).map(weighted).collect::<Vec<_>>());
            let surplus = S::pi().powi(2) * &local[1 + unknowns + unknown] / (step.clone() * &target.slope);
            S::add_scaled(&mut part, &((local[1 + unknown].clone() - surplus) * &target.weights[unknown]), &own);
            entries.extend(part);
        }
        for ((unknown, at), factor) in self.plan.rows[equation].points.iter().zip(&local[1 + 2 * unknowns..]) {
            let left = (at.nearest::<S>()? - &self.ends[0]) / &self.ends[1];
            let point = self.at_fractions([left.clone(), S::one() - left], S::one())?;
            S::add_scaled(
                &mut entries[unknown * self.count..][..self.count],
                &(point.weights[*unknown].clone() * factor),
                &legendre_values(&point.local, self.count),
            );
        }
        entries.push(local[0].clone());
        if !entries.iter().all(S::is_finite) {
            return Err(Failure::NotFinite { quantity: Quantity::Data, place: target.position.to_f64() });
        }
        programs.2.evaluator.run(&mut registers, self.positions.len(), &[x, &self.positions])?;
        Ok(Sampled { equation, entries, may_hide_feature: programs.2.may_hide_feature(&registers, self.flat_exponent) })
    }

    /// Each equation at every target, and each condition once.
    pub fn rows(&self) -> Result<Vec<Sampled<S>>> {
        let nearest = NEAREST_TARGET / (self.count * self.count) as f64;
        let (half, mut all) =
            (((-nearest.ln() / std::f64::consts::PI).asinh() / self.step).ceil() as usize, Vec::new());
        for (equation, PoleRow { local, kernels, watched, .. }) in self.plan.rows.iter().enumerate() {
            let programs = (
                local.bind()?,
                kernels.bind()?,
                BoundForm { evaluator: watched.program.bind()?, features: watched.features.clone() },
            );
            let half = if equation < self.plan.unknowns { half } else { 0 };
            let cost = self.sources.len() as f64 * (self.count as f64 + kernels.cost()) * S::nanoseconds();
            all.extend(control::try_map((2 * half).max(1), cost, |k| {
                self.sample(equation, &programs, k as f64 - half as f64 + 0.5)
            })?);
        }
        Ok(all)
    }
}
