//! Eigenvalues to the digits asked for. Two degrees are compared, as for an equation.

use barycas_number::precision::Generic;
use barycas_number::{Ball, Mag, Real, Scalar, control};

use super::estimate::{SAFETY, distances, errors, piecewise};
use super::schedule::{MARGIN, Schedule};
use crate::failure::Result;
use crate::mesh::Resolution;
use crate::piecewise::Piecewise;
use crate::plan::Plan;
use crate::solve::{SchurPair, adapt_spectrum, repeat_spectrum};
use crate::system::Discretisation;

/// What both degrees may share of the quadrature's error, as a fraction of the tolerance.
const SHARED_ERROR: f64 = 0.05;
/// From one round to the next the digits at most double, with this many more.
const MOST_EXTRA_RISE: f64 = 2.0;

/// The search ends when this many more digits show no further eigenvalue, as for a kernel of finite rank.
const SEARCHED_DIGITS: f64 = 30.0;

pub struct Eigenpair {
    pub re: Ball,
    pub im: Ball,
    /// If wanted.
    pub function: Option<Piecewise>,
    /// The larger of the two relative errors.
    relative: Mag,
}

impl Eigenpair {
    fn size(&self) -> Ball {
        (self.re.clone() * &self.re + self.im.clone() * &self.im).sqrt()
    }

    /// Whether it is larger in size, or as large and further right.
    fn precedes(&self, other: &Eigenpair) -> bool {
        let is_tie = self.size().overlaps(&other.size());
        (if is_tie { self.re.clone() - &other.re } else { self.size() - other.size() })
            .sign()
            .is_some_and(|sign| sign.is_gt())
    }
}

struct Round<'a> {
    plan: &'a Plan,
    resolution: Resolution,
    count: usize,
    wants_functions: bool,
}

impl Generic for Round<'_> {
    type Output = Result<Vec<Eigenpair>>;

    fn run<S: Real>(self) -> Self::Output {
        let (coarse_discretisation, discretisation) = Discretisation::<S>::coarse_and_fine(self.plan, self.resolution)?;
        let coarse = adapt_spectrum(&coarse_discretisation, self.count, self.wants_functions)?;
        let fine = repeat_spectrum(&discretisation, self.count, &coarse)?;
        let mut all = Vec::new();
        for (at, (SchurPair { value, .. }, rough)) in fine.pairs.iter().zip(&coarse.pairs).enumerate() {
            let error = value.minus(&rough.value).mag() * SAFETY
                + fine.rounding
                + value.mag() * self.resolution.tolerance() * SHARED_ERROR;
            let (mut relative, mut function) = (error / value.mag(), None);
            if let Some(pieces) = fine.functions.get(at) {
                let errors = errors(&discretisation, &distances(&coarse.functions[at], pieces), pieces, false);
                let size = pieces.iter().fold(Mag::ZERO, |most, piece| most.max(piece.sizes[0]));
                relative = relative.max(errors[0][0] / size);
                function = Some(piecewise(&discretisation, 0..=0, pieces, &errors));
            } else if self.wants_functions && fine.pairs[..=at].iter().all(|pair| pair.value.im.is_zero()) {
                break;
            }
            let re = value.re.to_ball().widened(error);
            let im = if value.im.is_zero() { Ball::zero() } else { value.im.abs().to_ball().widened(error) };
            all.extend((!im.is_zero()).then(|| Eigenpair { re: re.clone(), im: im.clone(), function: None, relative }));
            all.push(Eigenpair { re, im: -im, function, relative });
        }
        Ok(all)
    }
}

/// Those of `K` that converge to `digits`, largest first, where `plan` is that of `u - K u = 0`.
pub fn eigenpairs(plan: &Plan, count: usize, digits: u32, wants_functions: bool) -> Result<Vec<Eigenpair>> {
    // An eigenvalue is measured against itself, so it needs less margin than a function's smaller values.
    let target = Mag::exp10(-f64::from(digits)) * 2.0 * MARGIN;
    let (mut schedule, mut best) = (Schedule::new(plan, digits.into(), digits), Vec::new());
    while best.len() < count {
        let mut found = match schedule.run(|resolution| Round { plan, resolution, count, wants_functions }) {
            Ok(found) => found,
            Err(failure) if best.is_empty() => return Err(failure),
            Err(_) => {
                control::checkpoint()?;
                break;
            }
        };
        let is_exhausted = found.len() < count
            && found.len() <= best.len()
            && schedule.digits() >= f64::from(digits) + SEARCHED_DIGITS;
        let missing = if found.len() < count { Mag::ONE } else { Mag::ZERO };
        let worst = found.iter().fold(missing, |most, found| most.max(found.relative));
        found.truncate(found.iter().take_while(|found| found.relative <= target).count());
        if found.len() > best.len() {
            best = found;
        }
        if schedule.is_at_end() || is_exhausted {
            break;
        }
        schedule.raise_for(worst / target, schedule.digits() + MOST_EXTRA_RISE);
    }
    // Balls have no total order, so the sort is by insertion.
    for at in (1..best.len()).flat_map(|last| (1..=last).rev()) {
        if best[at].precedes(&best[at - 1]) {
            best.swap(at - 1, at);
        }
    }
    best.truncate(count);
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::testing::rank_one;

    #[test]
    fn the_kernel_x_t_has_the_eigenvalue_one_third() {
        let found = eigenpairs(&rank_one(), 1, 12, true).unwrap();
        assert!(
            found.len() == 1
                && found[0].re.overlaps(&(Ball::one() / Ball::of(3.0)))
                && found[0].re.accurate_bits() > 40.0
        );
        let series = &found[0].function.as_ref().unwrap().panels[0].derivatives[0].coefficients;
        assert!(series[..2].iter().all(|coefficient| (coefficient.to_f64() - 0.75f64.sqrt()).abs() < 1e-12));
    }
}
