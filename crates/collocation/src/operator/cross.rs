//! The weights between two runs of panels as a sum of a few products, by adaptive cross approximation (Bebendorf,
//! Numer. Math. 86, 2000).
//!
//! Each step takes one row and one column of what is left of the kernel, and subtracts their product over the entry
//! that they share. Rows alone could pass a local feature by. So the kernel is also held on a lattice across the block:
//! its indicators must be tame there, the largest remainder on it picks the next row, and all must end up small.

use barycas_number::{Mag, Real, Result, control, max_abs, vectorised};

use super::separated::Lines;
use crate::quadrature::Distant;

/// The lattice has this many points a side, and a multiple of the root of the block's half perimeter more, so that it
/// costs about as much as a step.
const LEAST_LATTICE: usize = 5;
const LATTICE_PER_ROOT: f64 = 0.8;
/// A remainder is rounding when below these multiples of the kernel's noise and of its unit of rounding, times the root
/// of the rank. Empirical.
const NOISE_MULTIPLE: f64 = 3.0;
const ROUNDING_UNITS: f64 = 6.0;
/// The error is uniform over a block, so its entries may pass the mean of its smallest row only by this factor.
const MOST_RANGE: f64 = 300.0;

/// `sum_k left[k] right[k]^T`, with the quadrature weights in `right`.
pub(super) struct LowRank<S> {
    pub left: Vec<Vec<S>>,
    pub right: Vec<Vec<S>>,
    /// The mean size of the kernel.
    pub size: Mag,
    /// The largest error of the kernel that was seen.
    pub error: Mag,
}

/// What is left of the kernel at some targets and sources.
struct Lattice<S> {
    targets: Vec<usize>,
    sources: Vec<usize>,
    remainders: Vec<S>,
}

/// The mean size of the kernel, the error that is allowed in it, and that of evaluating it.
struct Demands {
    size: Mag,
    wanted: Mag,
    noise: Mag,
}

/// Rising indices below `count`, which crowd at both ends as Chebyshev points do.
fn spread(count: usize, points: usize) -> Vec<usize> {
    let fraction = |k: usize| (std::f64::consts::FRAC_PI_2 * k as f64 / (points - 1) as f64).sin().powi(2);
    let mut all: Vec<usize> = (0..points).map(|k| (fraction(k) * (count - 1) as f64).round() as usize).collect();
    all.dedup();
    all
}

fn largest<S: Real>(values: &[S]) -> usize {
    let size = max_abs(values).to_f64();
    match size.is_normal() {
        true => values.iter().position(|value| value.to_f64().abs() >= 0.999 * size),
        false => (0..values.len()).reduce(|best, at| if values[at].mag() > values[best].mag() { at } else { best }),
    }
    .unwrap_or_default()
}

/// Takes from `line` each of `along` times its partner's entry `at`.
fn reduce<S: Real>(line: &mut [S], along: &[Vec<S>], across: &[Vec<S>], at: usize) {
    vectorised::<S, _>(
        #[inline(always)]
        || {
            for (along, across) in along.iter().zip(across) {
                S::add_scaled(line, &-across[at].clone(), along);
            }
        },
    );
}

impl<S: Real> Lattice<S> {
    fn new(kernel: &mut Distant<S>, per_root: f64) -> Result<Option<Self>> {
        let [height, width] = kernel.shape();
        let points = LEAST_LATTICE + (per_root * ((height + width) as f64).sqrt()) as usize;
        let (targets, sources) = (spread(height, points), spread(width, points));
        let values = kernel.lattice(&targets, &sources)?.filter(|values| max_abs(values).is_finite());
        Ok(values.map(|remainders| Lattice { targets, sources, remainders }))
    }

    fn subtract(&mut self, left: &[S], right: &[S]) {
        let right: Vec<S> = self.sources.iter().map(|source| right[*source].clone()).collect();
        for (row, target) in self.remainders.chunks_mut(right.len()).zip(&self.targets) {
            S::add_scaled(row, &-left[*target].clone(), &right);
        }
    }

    fn row_means(&self) -> impl Iterator<Item = Mag> {
        let shares = vec![S::of(1.0 / self.sources.len() as f64); self.sources.len()];
        self.remainders.chunks(shares.len()).map(move |row| S::abs_dot(row, &shares).mag())
    }

    /// What is asked of an approximation to the kernel that it holds, unless no uniform error would do.
    fn demands(&self, kernel: &mut Distant<S>) -> Result<Option<Demands>> {
        let (top, length) = (max_abs(&self.remainders), kernel.weights().fold(S::zero(), |sum, own| sum + own));
        let least = self.row_means().fold(Mag::INFINITY, Mag::min);
        let wanted = (least * kernel.tolerance()).max(kernel.negligible() / length.mag());
        if top * kernel.tolerance() > wanted * MOST_RANGE {
            return Ok(None);
        }
        let size = self.row_means().fold(Mag::ZERO, |sum, mean| sum + mean) * (1.0 / self.targets.len() as f64);
        let noise = kernel.noise(self.cross())? * NOISE_MULTIPLE + top * S::epsilon() * ROUNDING_UNITS;
        Ok(Some(Demands { size, wanted, noise }))
    }

    /// Its two diagonals.
    fn cross(&self) -> impl Iterator<Item = [usize; 2]> {
        let both = self.targets.iter().zip(&self.sources).chain(self.targets.iter().rev().zip(&self.sources));
        both.map(|(target, source)| [*target, *source])
    }
}

impl<S: Real> LowRank<S> {
    pub fn entries(&self) -> usize {
        self.left.iter().chain(&self.right).map(Vec::len).sum()
    }

    /// The product of `right` with a density.
    pub fn moments(&self, density: &[S]) -> Vec<S> {
        let mut moments = Vec::with_capacity(self.right.len());
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for line in &self.right {
                    moments.push(S::dot(line, density));
                }
            },
        );
        moments
    }

    /// Adds the integrals at the targets from `first` on.
    pub fn add_to(&self, sums: &mut [S], first: usize, moments: &[S]) {
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for (line, moment) in self.left.iter().zip(moments) {
                    S::add_scaled(sums, moment, &line[first..]);
                }
            },
        );
    }

    fn with_weights(mut self, kernel: &Distant<S>) -> Self {
        for row in &mut self.right {
            row.iter_mut().zip(kernel.weights()).for_each(|(entry, weight)| *entry *= weight);
        }
        self
    }

    /// From lines whose products should sum to the kernel; `None` if they cancel, or do not give it on a lattice.
    pub fn confirmed(kernel: &mut Distant<S>, [left, right]: [Lines<S>; 2]) -> Result<Option<Self>> {
        let Some(mut lattice) = Lattice::new(kernel, 0.0)? else { return Ok(None) };
        let Some(Demands { size, wanted, noise }) = lattice.demands(kernel)? else { return Ok(None) };
        let (top, mut parts) = (max_abs(&lattice.remainders), Mag::ZERO);
        for (left, right) in left.iter().zip(&right) {
            lattice.subtract(left, right);
            parts = parts + max_abs(left) * max_abs(right);
        }
        let error = parts * S::epsilon();
        let holds = error <= wanted.max(top * S::epsilon() * ROUNDING_UNITS)
            && max_abs(&lattice.remainders) <= wanted.max(noise);
        Ok(holds.then(|| LowRank { left, right, size, error }.with_weights(kernel)))
    }

    /// `None` if the block has a feature, needs other rules than its panels' own, or has a rank above `most_rank`.
    /// The rules are hardest pressed at the target `nearest`.
    pub fn of(kernel: &mut Distant<S>, nearest: usize, most_rank: usize) -> Result<Option<Self>> {
        let Some(mut lattice) = Lattice::new(kernel, LATTICE_PER_ROOT)? else { return Ok(None) };
        let Some(Demands { size, wanted, noise }) = lattice.demands(kernel)? else { return Ok(None) };
        if kernel.row(nearest)?.is_none() {
            return Ok(None);
        }
        let mut found = LowRank { left: Vec::new(), right: Vec::new(), size, error: Mag::ZERO };
        // A row to try once the lattice is content: that where the last column was largest, next to its pivot's.
        let mut suspect = nearest;
        loop {
            control::checkpoint()?;
            let allowed = wanted.max(noise * (found.left.len() as f64).sqrt());
            let worst = largest(&lattice.remainders);
            let on_lattice = lattice.remainders[worst].mag();
            let target = if on_lattice > allowed { lattice.targets[worst / lattice.sources.len()] } else { suspect };
            let Some(mut row) = kernel.row(target)? else { return Ok(None) };
            reduce(&mut row, &found.right, &found.left, target);
            let source = largest(&row);
            if row[source].mag() <= allowed {
                found.error = on_lattice.max(row[source].mag());
                break;
            }
            let mut column = kernel.column(source)?;
            reduce(&mut column, &found.left, &found.right, source);
            if found.left.len() == most_rank || !max_abs(&column).is_finite() {
                return Ok(None);
            }
            let pivot = std::mem::replace(&mut column[target], S::zero());
            (suspect, column[target]) = (largest(&column), pivot);
            let scale = S::one() / &row[source];
            row.iter_mut().for_each(|entry| *entry *= &scale);
            lattice.subtract(&column, &row);
            found.left.push(column);
            found.right.push(row);
        }
        Ok((found.error <= wanted.max(noise * (most_rank as f64))).then(|| found.with_weights(kernel)))
    }
}
