//! Eigenvalues of a smooth kernel that oscillates fast, from Nyström's matrices at two sizes.

use barycas_number::precision::{self, Generic};
use barycas_number::{Complex, Mag, Real, control};

use super::eigenvalues::{Eigenpair, SHARED_ERROR, largest, target};
use super::estimate::SAFETY;
use crate::failure::{Failure, Result};
use crate::mesh::{HARDWARE_BITS, Resolution};
use crate::operator::{Nystrom, Sampling};
use crate::plan::SampledKernel;
use crate::solve::{Eigenproblem, SchurPair};

/// The guard digits and the multiple of the waves' nodes in each round, the nodes beyond those,
/// and the ratio of the two rules.
const SAMPLED_ROUNDS: [(f64, f64); 3] = [(3.0, 0.66), (3.0, 1.0), (10.0, 1.2)];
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

    /// `None` if the samples may have missed a feature.
    fn eigenproblem<S: Real>(&self, own: Nystrom<S>) -> Option<Eigenproblem<S>> {
        (!own.may_hide_feature).then(|| Eigenproblem::new(own.parts, own.weights, self.tolerance()))
    }

    /// The eigenvalues of `fine` near the `rough` ones, with errors from their distance to those.
    fn compared<S: Real>(
        &self,
        fine: &Eigenproblem<S>,
        count: usize,
        rough: Vec<Complex<S>>,
    ) -> Result<Vec<Eigenpair>> {
        let with_error = |(value, rough): (&Complex<S>, &Complex<S>)| {
            let error = (value - rough).mag() * SAFETY
                + fine.norm * S::epsilon() * SAFETY
                + rough.mag() * self.tolerance() * SHARED_ERROR;
            Eigenpair::all_of(value, error, fine.is_complex())
        };
        Ok(values(fine.schur(count, Some(rough.clone()))?).iter().zip(&rough).flat_map(with_error).collect())
    }

    /// From the even and the odd functions apart, if the kernel has that symmetry.
    fn by_halves<S: Real>(&self, samplings: [Sampling; 2]) -> Result<Option<Vec<Eigenpair>>> {
        let halves = |sampling: Sampling| {
            let both = Nystrom::<S>::even_and_odd(self.kernel, sampling, self.tolerance() * SHARED_ERROR)?;
            Ok::<_, Failure>(
                both.and_then(|both| both.into_iter().map(|own| self.eigenproblem(own)).collect::<Option<Vec<_>>>()),
            )
        };
        let Some(coarse) = halves(samplings[0])? else { return Ok(None) };
        let cost = (coarse[0].size() as f64).powi(3);
        let guesses = control::map(2, cost, |half| coarse[half].guesses(&[]))?;
        let mut sizes: Vec<f64> = guesses.iter().flatten().map(|guess| guess.modulus().log2()).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        let Some(least) = sizes.get(self.count - 1) else { return Ok(None) };
        let wanted = |half: usize| guesses[half].iter().filter(|guess| guess.modulus().log2() >= *least).cloned();
        let rough = control::map_owned(coarse.into_iter().enumerate().collect(), cost, |(half, coarse)| {
            let own: Vec<_> = wanted(half).collect();
            // The guesses are as good as hardware floats can make them.
            if S::bits() == HARDWARE_BITS { Ok(own) } else { coarse.schur(2 * own.len(), Some(own)).map(values) }
        })?;
        let Some(fine) = halves(samplings[1])? else { return Ok(None) };
        let found =
            control::try_map(2, cost, |half| self.compared(&fine[half], 2 * rough[half].len(), rough[half].clone()))?;
        // One that is missing from a half would let a smaller one of the other take its place.
        let is_whole = found.iter().enumerate().all(|(half, own)| own.len() >= wanted(half).count());
        Ok(is_whole.then(|| largest(found.into_iter().flatten().collect(), self.count)))
    }
}

impl Generic for SampledRound<'_> {
    type Output = Result<Vec<Eigenpair>>;

    fn run<S: Real>(self) -> Self::Output {
        let samplings = [self.sampling(1.0)?, self.sampling(SAMPLING_GROWTH)?];
        if let Some(found) = self.by_halves::<S>(samplings)? {
            return Ok(found);
        }
        let [coarse, fine] = samplings.map(|own| Nystrom::<S>::new(self.kernel, own));
        let Some((coarse, fine)) = self.eigenproblem(coarse?).zip(self.eigenproblem(fine?)) else {
            return Ok(Vec::new());
        };
        self.compared(&fine, self.count, values(coarse.schur(self.count, None)?))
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
