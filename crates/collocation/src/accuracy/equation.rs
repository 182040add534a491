//! Solving a plan to the digits asked for.

use std::sync::Arc;

use barycas_number::precision::Generic;
use barycas_number::program::Program;
use barycas_number::{Mag, Real, Wide};

use super::check::check;
use super::estimate::{distances, errors, piecewise, sizes, spread};
use super::schedule::{MARGIN, Schedule};
use crate::failure::{Failure, Quantity, Result};
use crate::mesh::{HARDWARE_DIGITS, Resolution};
use crate::piecewise::Piecewise;
use crate::plan::Plan;
use crate::solve::{check_resolution, coarse_and_fine, scales};
use crate::system::Discretisation;

/// A result with a larger relative error than this says nothing, not even how many digits it lacks.
const MEANINGLESS: f64 = 0.01;
/// The target allows for this amplification of the error in inexact data.
const INHERITED_AMPLIFICATION: f64 = 1e3;
/// A round that does not lower the error by this factor has gained nothing. After two such rounds, all stops.
const LEAST_GAIN: f64 = 0.1;
const MOST_IDLE_ROUNDS: usize = 1;
/// Beyond hardware floats, rounding rarely costs this many digits. Then the quadrature is suspected, and made strict.
const SUSPICIOUS_LOSS: f64 = 5.0;
/// After a result that means something, the digits at most double, with this many more.
const MOST_EXTRA_RISE: f64 = 4.0;
/// A singular matrix is tried with this many more digits than hardware floats have, and then with a multiple more.
const SINGULAR_RISE: f64 = 14.0;
const SINGULAR_MULTIPLE: f64 = 3.0;
/// At an eigenvalue only the discretisation keeps the matrix regular, and less so at the higher degree. That shows as
/// a large amplification which grows by this factor.
const LARGE_AMPLIFICATION: f64 = 1e5;
const GROWING_AMPLIFICATION: f64 = 20.0;

/// Amplified rounding can stop a march too, but then at a later place with more digits. So a halt is believed when
/// this many more digits move it by less than this fraction of the interval.
const CONFIRMING_RISE: f64 = 4.0;
const SAME_PLACE: f64 = 2e-4;

/// A smaller solution may have lost some of its parts to underflow in hardware floats.
const NEAR_UNDERFLOW: f64 = 1e-200;

pub struct Request {
    pub digits: u32,
    /// For Newton's method: every derivative as a function of `x`.
    pub guess: Option<Arc<Program>>,
    /// The relative error of data that come from numerical solutions.
    pub inherited: Mag,
    /// Whether any rough solution serves, unchecked.
    pub is_trial: bool,
    /// Whether a singular matrix would say anything of the equation, and so is worth the most digits.
    pub seeks_verdict: bool,
}

pub struct Solution {
    pub unknowns: Vec<Piecewise>,
    /// What each unknown's error is measured against.
    pub scales: Vec<Mag>,
    /// The largest error, relative to those.
    pub relative: Mag,
    /// How much larger than the solution a relative change in the equations can become.
    pub amplification: Mag,
    /// Whether the equation is singular at a point in a way that lets other solutions start there.
    pub has_branching: bool,
    /// Whether within its error the equation may as well have two solutions, or none.
    pub is_double_root: bool,
    /// Where the two resolutions differ most.
    worst_place: f64,
}

/// Why the digits were not reached.
#[derive(Debug)]
pub struct Shortfall {
    pub failure: Failure,
    /// The least relative error of any attempt.
    pub reached: Option<Mag>,
    pub working_digits: f64,
}

/// Two solutions on one mesh, and the estimate that their difference gives.
struct Round<'a> {
    plan: &'a Plan,
    request: &'a Request,
    resolution: Resolution,
}

impl Generic for Round<'_> {
    type Output = Result<Solution>;

    fn run<S: Real>(self) -> Result<Solution> {
        let Round { plan, request, resolution } = self;
        if S::bits() > Wide::BITS {
            check_resolution::<S>(plan, resolution)?;
        }
        let (coarse_discretisation, discretisation) = Discretisation::<S>::coarse_and_fine(plan, resolution)?;
        let [coarse, fine] = coarse_and_fine([&coarse_discretisation, &discretisation], request.guess.as_ref())?;
        let is_double_root = coarse.is_double_root || fine.is_double_root;
        if fine.amplification > Mag::new(LARGE_AMPLIFICATION)
            && !is_double_root
            && fine.amplification > coarse.amplification * GROWING_AMPLIFICATION
        {
            return Err(Failure::Singular { is_consistent: Some(fine.is_consistent) });
        }
        let distances = distances(&coarse.pieces, &fine.pieces);
        let mut errors = errors(&discretisation, &distances, &fine.pieces, plan.is_causal);
        let (unknowns, mut relative, mut worst_place) = (discretisation.unknowns(), Mag::ZERO, 0.0);
        let scales = scales(&unknowns, &fine.pieces);
        if S::HAS_HARDWARE_RANGE && scales.iter().all(|scale| *scale < Mag::new(NEAR_UNDERFLOW)) {
            return Err(Failure::NotFinite { quantity: Quantity::Solution, place: 0.0 });
        }
        for (at, size) in sizes(&fine.pieces).into_iter().enumerate() {
            let inherited = size * request.inherited * fine.amplification.max(Mag::ONE);
            errors.iter_mut().for_each(|errors| errors[at] = errors[at] + inherited);
        }
        if !request.is_trial {
            check(&discretisation, &fine.pieces, &mut errors)?;
            errors = spread(errors, plan.is_causal);
        }
        for (at, scale) in unknowns.iter().zip(scales.iter().copied()) {
            relative = errors.iter().fold(relative, |most, errors| most.max(errors[*at] / scale));
            let by_distance =
                fine.pieces.iter().zip(&distances).map(|(piece, distances)| (piece.panel, distances[*at].log2()));
            if let Some((panel, _)) = by_distance.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
                worst_place = discretisation.grid().map(panel).rough_position(panel.start + panel.width() / 2.0);
            }
        }
        let of_unknown =
            |(at, order): (&usize, &usize)| piecewise(&discretisation, *at..=at + order, &fine.pieces, &errors);
        Ok(Solution {
            unknowns: unknowns.iter().zip(&plan.orders).map(of_unknown).collect(),
            scales,
            relative,
            amplification: fine.amplification,
            has_branching: coarse.has_branching,
            is_double_root,
            worst_place,
        })
    }
}

/// The rounds that gave a solution, but not a good enough one.
#[derive(Default)]
struct Progress {
    best: Option<Solution>,
    idle_rounds: usize,
}

impl Progress {
    /// Says whether the round has gained.
    fn record(&mut self, found: Solution) -> bool {
        let reached = self.best.as_ref().map(|best| best.relative);
        let has_gained = reached.is_none_or(|best| found.relative < best * LEAST_GAIN || best > Mag::new(MEANINGLESS));
        self.idle_rounds += usize::from(!has_gained);
        self.best = Some(self.best.take().filter(|best| best.relative < found.relative).unwrap_or(found));
        has_gained
    }
}

/// Each unknown with an error below `10^-digits` of its size, or as near to that as inexact data allow.
pub fn solve(plan: &Plan, request: &Request) -> std::result::Result<Solution, Shortfall> {
    let Request { digits, inherited, .. } = *request;
    let target = (Mag::exp10(-f64::from(digits)) * MARGIN).max(inherited * INHERITED_AMPLIFICATION);
    let mut schedule = Schedule::new(plan, f64::from(digits).min((-inherited.log10() - 1.0).floor().max(1.0)), digits);
    let (mut progress, mut last_halt, mut last_singular) = (Progress::default(), None, None);
    let length = plan.length();
    let is_content = request.is_trial || !inherited.is_zero();
    let failure = loop {
        let round = schedule.run(|resolution| Round { plan, request, resolution });
        let working = schedule.digits();
        match round {
            Ok(found) if found.relative <= target || (is_content && found.relative < Mag::new(MEANINGLESS)) => {
                return Ok(found);
            }
            Ok(found) => {
                // A double root has only half the working digits.
                let (relative, power) = (found.relative, if found.is_double_root { 2.0 } else { 1.0 });
                (last_singular, schedule.resolution.patience) = (None, f64::INFINITY);
                let has_gained = progress.record(found);
                if schedule.is_at_end() || progress.idle_rounds > MOST_IDLE_ROUNDS {
                    break Failure::Inaccurate { place: progress.best.as_ref().map_or(0.0, |best| best.worst_place) };
                }
                let has_lost_much =
                    relative.powf(power) > Mag::exp10(SUSPICIOUS_LOSS - working) && !schedule.is_in_hardware();
                schedule.resolution.is_strict |= !has_gained || has_lost_much;
                if !has_gained {
                    schedule.widen_scalar();
                }
                if schedule.resolution.has_waves && schedule.is_in_hardware() {
                    // Large phases lose digits to rounding, which more nodes do not bring back.
                    schedule.raise(HARDWARE_DIGITS + 1.0 - working);
                    continue;
                }
                schedule.raise_for(
                    (relative / target).powf(power),
                    if relative > Mag::new(MEANINGLESS) { 2.0 * working } else { power * working + MOST_EXTRA_RISE },
                );
            }
            Err(failure @ Failure::Singular { .. })
                if !schedule.is_at_end() && (request.seeks_verdict || working < f64::from(digits) + SINGULAR_RISE) =>
            {
                last_singular = Some((failure, working));
                if working > HARDWARE_DIGITS {
                    schedule.lose_patience(digits, 1);
                }
                schedule
                    .raise(working.max(SINGULAR_RISE) * if working > HARDWARE_DIGITS { SINGULAR_MULTIPLE } else { 1.0 })
            }
            Err(Failure::TooManyUnknowns { .. } | Failure::NoRoom { .. })
                if let Some((failure, working_digits)) =
                    last_singular.take().filter(|(_, working)| *working > HARDWARE_DIGITS) =>
            {
                return Err(Shortfall { failure, reached: None, working_digits });
            }

            Err(Failure::Rounding) => schedule.raise(HARDWARE_DIGITS + 1.0 - working),
            Err(failure) if let Some(place) = failure.halting_place() => match last_halt.replace(place) {
                Some(before) if (place - before).abs() < SAME_PLACE * length => break failure,
                _ if schedule.is_at_end() => break Failure::Inaccurate { place },
                Some(_) => schedule.raise(2.0 * working),
                None => {
                    schedule.needs_range |= matches!(failure, Failure::Stuck { .. });
                    schedule.raise(CONFIRMING_RISE.max(HARDWARE_DIGITS + 1.0 - working));
                }
            },
            // The fine march lost the coarse one.
            Err(Failure::NoRoot) if plan.is_causal && !schedule.is_at_end() => schedule.raise(2.0 * working),
            Err(failure) => break failure,
        }
    };
    let reached = progress.best.map(|best| best.relative).into_iter().chain(failure.reached()).reduce(Mag::min);
    Err(Shortfall { failure, reached, working_digits: schedule.digits() })
}

#[cfg(test)]
mod tests {
    use barycas_number::Scalar;

    use super::*;
    use crate::plan::testing::{abel, rank_one};

    /// At x = 1, with the estimated error.
    fn end_value(plan: &Plan) -> (f64, f64) {
        let solution = solve(
            plan,
            &Request { digits: 12, guess: None, inherited: Mag::ZERO, is_trial: false, seeks_verdict: true },
        )
        .unwrap();
        let series = &solution.unknowns[0].panels.last().unwrap().derivatives[0];
        (series.coefficients.iter().map(Scalar::to_f64).sum(), series.error.to_f64())
    }

    #[test]
    fn the_estimate_covers_the_distance_from_a_closed_form() {
        // The solutions are cosh(x), exp(pi x) erfc(-sqrt(pi x)) and 1 + 3x/4.
        for (plan, want) in [(abel(1, 1), 1f64.cosh()), (abel(-1, 2), 45.999_326_089_382_856), (rank_one(), 1.75)] {
            let (found, error) = end_value(&plan);
            assert!(
                (found - want).abs() <= error + 4.0 * f64::EPSILON * want && error < 1e-12 * want,
                "{found} ± {error}, not {want}"
            );
        }
    }
}
