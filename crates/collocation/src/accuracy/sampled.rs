//! Eigenvalues of a smooth kernel that oscillates fast, from Nyström's matrices at two sizes.

use barycas_number::precision::{self, Generic};
use barycas_number::{Complex, Mag, Real, control};

use super::eigenvalues::{Eigenpair, SHARED_ERROR, largest, target};
use super::estimate::SAFETY;
use crate::failure::{Failure, Result};
use crate::mesh::Resolution;
use crate::operator::{Nystrom, Sampling, aliasing};
use crate::plan::SampledKernel;
use crate::solve::{CLUSTER_GAP, Eigenproblem, SchurPair, Subspace};

/// The guard digits and the multiple of the waves' nodes in each round, the nodes beyond those,
/// and the ratio of the two rules.
const SAMPLED_ROUNDS: [(f64, f64); 3] = [(3.0, 0.66), (3.0, 1.0), (10.0, 1.2)];
/// The square of an eigenvalue must be this many times what aliasing could cause.
const ALIASING_MARGIN: f64 = 1e3;
/// The units of rounding in a kernel, beside those of its phase.
const ROUNDING_UNITS: f64 = 50.0;
const SPARE_NODES: usize = 10;
const SAMPLING_GROWTH: f64 = 1.1;
const MOST_SAMPLED: usize = 2_000;

struct SampledRound<'a> {
    kernel: &'a SampledKernel,
    digits: u32,
    count: usize,
    for_waves: f64,
}

fn values<S>(pairs: Vec<SchurPair<S>>) -> Vec<Complex<S>> {
    pairs.into_iter().map(|pair| pair.value).collect()
}

/// With the conjugates, if the matrix is real.
fn multiplicity<S: Real>(values: &[Complex<S>], matrix: &Nystrom<S>) -> usize {
    values.iter().map(|value| if matrix.parts.len() == 2 || value.is_real() { 1 } else { 2 }).sum()
}

impl SampledRound<'_> {
    fn tolerance(&self) -> Mag {
        Resolution::new(self.digits.into()).tolerance()
    }

    fn sampling(&self, growth: f64) -> Result<Sampling> {
        let nodes = ((SPARE_NODES + 2 * (self.count + self.digits as usize)) as f64 * growth) as usize;
        let sampling = Sampling { panels: 1, nodes, for_waves: self.for_waves * growth };
        if sampling.size(self.kernel)? > MOST_SAMPLED {
            return Err(Failure::TooManyUnknowns { most: MOST_SAMPLED });
        }
        Ok(sampling)
    }

    fn subspace<S: Real>(&self, own: Nystrom<S>, count: usize) -> Result<Subspace<S>> {
        Subspace::of_matrix(Eigenproblem::new(own.parts, own.weights, self.tolerance()), count, MOST_SAMPLED)
    }

    /// There are none if the samples may have missed a feature.
    fn rough<S: Real>(&self, coarse: Nystrom<S>) -> Result<Vec<Complex<S>>> {
        if coarse.may_hide_feature {
            return Ok(Vec::new());
        }
        self.subspace(coarse, self.count)?.schur(self.count, None).map(values)
    }

    /// The eigenvalues of `fine` near the `rough` ones, with errors from their distance to those.
    fn compared<S: Real>(&self, fine: Nystrom<S>, rough: &[Complex<S>]) -> Result<Vec<Eigenpair>> {
        if fine.may_hide_feature || rough.is_empty() {
            return Ok(Vec::new());
        }
        let (is_complex, count) = (fine.parts.len() == 2, multiplicity(rough, &fine));
        let fine = self.subspace(fine, count)?;
        let with_error = |(value, rough): (&Complex<S>, &Complex<S>)| {
            let error = (value - rough).mag() * SAFETY
                + fine.problem.norm * S::epsilon() * SAFETY
                + rough.mag() * self.tolerance() * SHARED_ERROR;
            Eigenpair::all_of(value, error, is_complex)
        };
        Ok(values(fine.schur(count, Some(rough.to_vec()))?).iter().zip(rough).flat_map(with_error).collect())
    }

    /// From the even and the odd functions apart, if the kernel has that symmetry.
    fn by_halves<S: Real>(&self, samplings: [Sampling; 2]) -> Result<Option<Vec<Eigenpair>>> {
        let halves = |sampling| Nystrom::<S>::even_and_odd(self.kernel, sampling, self.tolerance() * SHARED_ERROR);
        let Some(coarse) = halves(samplings[0])? else { return Ok(None) };
        let cost = (coarse[0].weights.len() as f64).powi(3);
        let mut rough = control::map_owned(coarse.into(), cost, |own| Ok(self.rough(own)))?
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        let mut sizes: Vec<f64> = rough.iter().flatten().map(|value| value.modulus().log2()).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        let Some(least) = sizes.get(self.count - 1) else { return Ok(None) };
        // One that is missing from a half would let a smaller one of the other take its place.
        if !rough.iter().all(|own| own.last().is_some_and(|last| last.modulus().log2() <= *least)) {
            return Ok(None);
        }
        rough.iter_mut().for_each(|own| own.retain(|value| value.modulus().log2() >= least - CLUSTER_GAP));
        let Some(fine) = halves(samplings[1])? else { return Ok(None) };
        let of_half = |(fine, rough): (Nystrom<S>, Vec<Complex<S>>)| {
            let count = multiplicity(&rough, &fine);
            Ok(self.compared(fine, &rough).map(|found| Some(found).filter(|found| found.len() == count)))
        };
        let found = control::map_owned(fine.into_iter().zip(rough).collect(), cost, of_half)?;
        let found = found.into_iter().collect::<Result<Option<Vec<_>>>>()?;
        Ok(found.map(|both| largest(both.into_iter().flatten().collect(), self.count)))
    }
}

impl Generic for SampledRound<'_> {
    type Output = Result<Vec<Eigenpair>>;

    fn run<S: Real>(self) -> Self::Output {
        let samplings = [self.sampling(1.0)?, self.sampling(SAMPLING_GROWTH)?];
        let [mut doubt, size] = aliasing::<S>(self.kernel, samplings)?;
        // With all the nodes that the phase calls for, a difference within its rounding shows nothing.
        if self.for_waves >= 1.0 {
            doubt = doubt.less(size * S::epsilon() * (self.kernel.phase + ROUNDING_UNITS));
        }
        let least = doubt * ALIASING_MARGIN;
        if !least.is_finite() || least > size {
            return Ok(Vec::new());
        }
        let mut found = match self.by_halves::<S>(samplings)? {
            Some(found) => found,
            None => {
                let rough = self.rough(Nystrom::<S>::new(self.kernel, samplings[0])?)?;
                self.compared(Nystrom::<S>::new(self.kernel, samplings[1])?, &rough)?
            }
        };
        found.truncate(found.iter().take_while(|own| own.size().least().powf(2.0) >= least).count());
        Ok(found)
    }
}

/// [`eigenpairs`](super::eigenpairs) without functions, by Nyström's method. That takes a quarter of the unknowns for a smooth kernel
/// that oscillates fast.
pub fn sampled_eigenvalues(kernel: &SampledKernel, count: usize, digits: u32) -> Result<Vec<Eigenpair>> {
    let mut best = Vec::new();
    for (guard, for_waves) in SAMPLED_ROUNDS {
        let round = SampledRound { kernel, digits, count, for_waves };
        let mut found = match precision::dispatch(precision::bits_for(f64::from(digits) + guard), round) {
            Err(Failure::TooManyUnknowns { .. }) if !best.is_empty() => break,
            found => found?,
        };
        found.truncate(found.iter().take_while(|found| found.relative <= target(digits)).count());
        best = if found.len() > best.len() { found } else { best };
        if best.len() >= count {
            break;
        }
    }
    Ok(largest(best, count))
}
