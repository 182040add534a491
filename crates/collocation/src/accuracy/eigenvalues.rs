//! Eigenvalues to the digits asked for. Two degrees are compared, as for an equation.

use barycas_number::precision::Generic;
use barycas_number::{Ball, Complex, Mag, Real, Scalar, control};

use super::estimate::{SAFETY, distances, errors, piecewise, sizes};
use super::schedule::{MARGIN, Schedule};
use crate::failure::Result;
use crate::mesh::{HARDWARE_DIGITS, Resolution};
use crate::piecewise::Piecewise;
use crate::plan::Plan;
use crate::solve::{SchurPair, adapt_spectrum, repeat_spectrum};
use crate::system::Discretisation;

/// What both degrees may share of the quadrature's error, as a fraction of the tolerance.
pub(super) const SHARED_ERROR: f64 = 0.05;
/// From one round to the next the digits at most double, with this many more.
const MOST_EXTRA_RISE: f64 = 2.0;

/// The search ends when this many more digits show no further eigenvalue, as for a kernel of finite rank.
const SEARCHED_DIGITS: f64 = 30.0;
/// Whoever asks for more eigenvalues than this expects to wait in proportion.
const MOST_COUNTED: usize = 5;
/// The last of more eigenfunctions than this has many waves.
const MANY_EIGENVALUES: usize = 25;

pub struct Eigenpair {
    pub re: Ball,
    pub im: Ball,
    /// If wanted: the real part, and perhaps the imaginary one.
    pub function: Vec<Piecewise>,
    /// The larger of the two relative errors.
    pub(super) relative: Mag,
}

impl Eigenpair {
    /// With its conjugate before it, if it belongs to a real matrix and has one.
    pub(super) fn all_of<S: Real>(value: &Complex<S>, error: Mag, is_complex: bool) -> Vec<Eigenpair> {
        let (re, relative) = (value.re.to_ball().widened(error), error / value.mag());
        let with = |im: Ball| Eigenpair { re: re.clone(), im, function: Vec::new(), relative };
        match value.im.abs().to_ball().widened(error) {
            _ if is_complex => vec![with(value.im.to_ball().widened(error))],
            _ if value.is_real() => vec![with(Ball::zero())],
            im => vec![with(im.clone()), with(-im)],
        }
    }

    pub(super) fn size(&self) -> Ball {
        (self.re.clone() * &self.re + self.im.clone() * &self.im).sqrt()
    }

    /// Whether it is larger in size, or as large and further right, or failing that higher up.
    fn precedes(&self, other: &Eigenpair) -> bool {
        let differences = [self.size() - other.size(), self.re.clone() - &other.re, self.im.clone() - &other.im];
        differences
            .iter()
            .find_map(|difference| difference.sign().filter(|sign| sign.is_ne()))
            .is_some_and(|sign| sign.is_gt())
    }
}

/// Balls have no total order, so the sort is by insertion.
pub(super) fn largest(mut pairs: Vec<Eigenpair>, count: usize) -> Vec<Eigenpair> {
    for at in (1..pairs.len()).flat_map(|last| (1..=last).rev()) {
        if pairs[at].precedes(&pairs[at - 1]) {
            pairs.swap(at - 1, at);
        }
    }
    pairs.truncate(count);
    pairs
}

/// An eigenvalue is measured against itself, so it needs less margin than a function's smaller values.
pub(super) fn target(digits: u32) -> Mag {
    Mag::exp10(-f64::from(digits)) * 2.0 * MARGIN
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
            let error = (value - &rough.value).mag() * SAFETY
                + fine.rounding
                + value.mag() * self.resolution.tolerance() * SHARED_ERROR;
            let parts = self.plan.orders.len();
            let mut own = Eigenpair::all_of(value, error, parts == 2);
            if let Some(pieces) = fine.functions.get(at) {
                let errors = errors(&discretisation, &distances(&coarse.functions[at], pieces), pieces, false);
                let size = sizes(pieces).into_iter().fold(Mag::ZERO, Mag::max);
                own[0].relative = errors[0].iter().fold(own[0].relative, |most, error| most.max(*error / size));
                own[0].function =
                    (0..parts).map(|part| piecewise(&discretisation, part..=part, pieces, &errors)).collect();
            } else if self.wants_functions && fine.pairs[..=at].iter().all(|pair| pair.vectors.len() == parts) {
                break;
            }
            all.extend(own);
        }
        Ok(all)
    }
}

/// Those of `K` that converge to `digits`, largest first, where `plan` is that of `u - K u = 0`.
pub fn eigenpairs(plan: &Plan, count: usize, digits: u32, wants_functions: bool) -> Result<Vec<Eigenpair>> {
    let target = target(digits);
    let (mut schedule, mut best) = (Schedule::new(plan, digits.into(), digits), Vec::<Eigenpair>::new());
    schedule.resolution.has_waves |= count > MANY_EIGENVALUES;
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
        if schedule.digits() > 2.0 * f64::from(digits).max(HARDWARE_DIGITS) {
            schedule.lose_patience(digits, count.min(MOST_COUNTED));
        }
    }
    Ok(largest(best, count))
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
        let series = &found[0].function[0].panels[0].derivatives[0].coefficients;
        assert!(series[..2].iter().all(|coefficient| (coefficient.to_f64() - 0.75f64.sqrt()).abs() < 1e-12));
    }
}
