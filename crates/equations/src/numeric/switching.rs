//! Kinks, jumps and peaks whose place depends on the solution, as in `|u(t)|` or `exp(-10^6 u(x)^2)`.
//!
//! A solution is put into the indicators that hold an unknown, and their zeros and narrow features are found by
//! enclosure. The problem is solved again with breakpoints and cuts there, until these stay where they are. A
//! breakpoint that is off by `h` moves the next one by about `h^2`, or after a jump by a multiple of `h`, which the
//! secant rule removes. The solution's own error leaves the place of a jump in doubt, and that counts as an error too.

use barycas_algebra::numeric::{Feature, Indicator, accurate, breakpoints, jumps, rough_value};
use barycas_algebra::{Expr, Holds};
use barycas_number::{Ball, Mag, Result, Scalar, precision};

use super::crossing::Crossing;
use super::doubt::Doubt;
use crate::compile::{Compiled, Hints};
use crate::model::Problem;
use crate::result::NumericSolution;

/// A zero has settled when it lies within this multiple of its own uncertainty from its breakpoint.
const SETTLED: f64 = 2.0;
/// A step that is more than this fraction of the last shows linear convergence.
const SLOW: f64 = 0.01;
/// As a fraction of the interval: a little more than the narrowest that the search for zeros tries.
const SHORT_STRETCH: f64 = 1e-11;
/// Bits for each digit asked for, and some more, with which a zero is located.
const BITS_PER_DIGIT: u32 = 4;
const LEAST_BITS: u32 = 60;

pub(super) struct Switching<'a> {
    problem: &'a Problem,
    /// Each in one variable.
    indicators: Vec<Indicator>,
    /// Those at whose zeros the equation may jump.
    jumping: Vec<Expr>,
    pub hints: Hints,
    /// The breakpoints before the present ones, each with the step that its solution called for.
    earlier: Vec<[Ball; 2]>,
    /// Whether the solution reaches a value at which the equation is singular.
    pub meets_singularity: bool,
    bits: u32,
}

impl<'a> Switching<'a> {
    pub fn new(problem: &'a Problem, digits: u32) -> Result<Switching<'a>> {
        let (x, mut found, mut jumping) = (problem.x(), Vec::new(), Vec::new());
        let all_jumps: Vec<Expr> = problem.equations.iter().flat_map(jumps).collect();
        for Indicator { kind, value } in problem.equations.iter().flat_map(|own| problem.parted_indicators(own)) {
            let is_watched =
                matches!(kind, Feature::Kink | Feature::Pole | Feature::Exponent) && value.symbols().len() == 1;
            if is_watched && value.holds(Holds::Unknown) && !value.holds(Holds::Integral) {
                let in_x = problem.with_arguments_clipped(&value.subs(&problem.t, x)?)?;
                jumping.extend(all_jumps.contains(&value).then(|| in_x.clone()));
                found.push(Indicator { kind, value: in_x });
            }
        }
        found.sort();
        found.dedup();
        let bits = BITS_PER_DIGIT * digits + LEAST_BITS;
        Ok(Switching {
            problem,
            indicators: found,
            jumping,
            hints: Hints::default(),
            earlier: Vec::new(),
            meets_singularity: false,
            bits,
        })
    }

    pub fn has_kinks(&self) -> bool {
        self.indicators.iter().any(|indicator| indicator.kind == Feature::Kink)
    }

    fn with_solutions(&self, solutions: &[NumericSolution]) -> Result<Vec<Indicator>> {
        self.indicators
            .iter()
            .map(|own| {
                Ok(Indicator {
                    kind: own.kind,
                    value: NumericSolution::put_into(&own.value, &self.problem.unknowns, solutions)?,
                })
            })
            .collect()
    }

    /// Moves the hints to where `solutions` have their features, unless they were there already. Then it gives the
    /// error that their places may cause, relative to `sizes`. A kink may be left where it causes less than `allowed`.
    pub fn follow(
        &mut self,
        compiled: &Compiled,
        solutions: &[NumericSolution],
        (sizes, amplification): (&[Mag], Mag),
        allowed: Mag,
    ) -> Result<Option<Mag>> {
        if self.indicators.is_empty() {
            return Ok(Some(Mag::ZERO));
        }
        let (range, indicators) = (&self.problem.range, self.with_solutions(solutions)?);
        let (mut zeros, mut jumps, mut cuts) = (Vec::<Ball>::new(), Vec::new(), Vec::new());
        let fixed = compiled.segments.iter().flat_map(|segment| [segment.breakpoint.at.clone(), segment.far_end()]);
        let fixed = fixed
            .filter(|at| !self.hints.kinks.contains(at) && compiled.is_breakpoint(at))
            .map(|at| accurate(&at, self.bits))
            .collect::<Result<Vec<_>>>()?;
        let poles: Vec<&Expr> =
            indicators.iter().filter(|own| own.kind == Feature::Pole).map(|own| &own.value).collect();
        let jumping = self.jumping.iter().map(|own| NumericSolution::put_into(own, &self.problem.unknowns, solutions));
        let jumping = jumping.collect::<Result<Vec<_>>>()?;
        let reach = |place: &Ball| place.clone().widened(place.radius() * SETTLED);
        let is_fixed = |place: &Ball| fixed.iter().any(|known| known.overlaps(&reach(place)));
        self.meets_singularity = false;
        for pole in &poles {
            let start = pole.subs(&range.variable, &range.lower).and_then(|value| accurate(&value, LEAST_BITS));
            self.meets_singularity |= start.is_ok_and(|value| value.least().is_zero());
        }
        for point in breakpoints(&indicators, &range.variable, &range.lower, &range.upper)? {
            self.meets_singularity |= point.vanishing.iter().any(|indicator| poles.contains(&indicator));
            let place = accurate(&point.at, self.bits)?;
            let rounding = place.mag() * Mag::pow2(i64::from(LEAST_BITS / 2) - i64::from(self.bits));
            let place = place.widened(rounding);
            if point.vanishing.is_empty() {
                cuts.extend((!is_fixed(&place)).then_some(point.at));
                continue;
            }
            let is_inner = ![&range.lower, &range.upper].contains(&&point.at);
            let is_jump = is_inner && point.vanishing.iter().any(|indicator| jumping.contains(indicator));
            let parts = match &point.vanishing[..] {
                [indicator] if is_inner && !poles.contains(&indicator) => self.narrowed(indicator, &place, is_jump)?,
                _ => vec![place],
            };
            for mut part in parts {
                if !is_fixed(&part) {
                    if let Some(last) = zeros.pop_if(|last| reach(&part).overlaps(last)) {
                        part = precision::with_bits(self.bits, || last.union(&part));
                    }
                    zeros.push(part.clone());
                }
                jumps.extend(is_jump.then_some(part));
            }
        }
        let has_cuts = self.has_cuts(cuts, &solutions[0])?;
        precision::with_bits(self.bits, || {
            let doubt = match zeros.is_empty() && jumps.is_empty() {
                true => Some(Mag::ZERO),
                false => {
                    self.doubt(&zeros, &jumps, &Doubt::new(compiled, solutions, sizes, amplification)?, allowed)?
                }
            };
            // The next solve may be a finer one, for which the new places are better.
            self.move_kinks(&zeros)?;
            Ok(doubt.filter(|_| has_cuts))
        })
    }

    fn narrowed(&self, indicator: &Expr, place: &Ball, is_jump: bool) -> Result<Vec<Ball>> {
        // Enclosures are too wide to clear a breakpoint that has just missed its zero. A pair of kinks so near each
        // other would not matter.
        let mut is_breakpoint = false;
        for kink in &self.hints.kinks {
            is_breakpoint |= accurate(kink, self.bits)?.overlaps(place);
        }
        let is_short = place.radius() < accurate(&self.problem.range.length(), LEAST_BITS)?.mag() * SHORT_STRETCH;
        precision::with_bits(self.bits, || {
            Crossing::new(indicator, self.problem.x())?.within(place, is_breakpoint && is_short && !is_jump)
        })
    }

    /// From now on, zeros are located for solutions of so many `digits`.
    pub fn aim_at(&mut self, digits: u32) {
        self.bits = BITS_PER_DIGIT * digits + LEAST_BITS;
    }

    /// The error from where the breakpoints lie, if each zero has one that is as near as can be told, or as matters.
    fn doubt(&self, zeros: &[Ball], jumps: &[Ball], doubt: &Doubt, allowed: Mag) -> Result<Option<Mag>> {
        let present = self.hints.kinks.iter().map(|at| accurate(at, self.bits)).collect::<Result<Vec<_>>>()?;
        let (mut worst, mut within_zeros) = (Mag::ZERO, Mag::ZERO);
        for zero in zeros {
            let distance = |at: &&Ball| (zero.clone() - *at).mag().log2();
            let Some(at) = present.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return Ok(None) };
            if zero.clone().widened(zero.radius() * SETTLED).overlaps(at) {
                within_zeros = within_zeros + doubt.in_integrals(zero, false)?;
                continue;
            }
            worst = worst.max(doubt.of_kink(&at.clone().widened((zero.clone() - at).mag()))?);
            if worst > allowed || present.len() != zeros.len() || jumps.iter().any(|jump| jump.overlaps(zero)) {
                return Ok(None);
            }
        }
        jumps.iter().try_fold(worst + within_zeros, |sum, jump| Ok(sum + doubt.of_jump(jump)?)).map(Some)
    }

    /// The cuts close in on a feature geometrically, so a panel that holds two of them is too wide.
    fn has_cuts(&mut self, cuts: Vec<Expr>, solution: &NumericSolution) -> Result<bool> {
        let (joints, places) = (solution.joints()?, cuts.iter().map(rough_value).collect::<Result<Vec<_>>>()?);
        let panels: Vec<usize> = places.iter().map(|place| joints.partition_point(|joint| joint < place)).collect();
        let is_crowded = if self.hints.cuts.is_empty() {
            !cuts.is_empty()
        } else {
            panels.windows(3).any(|three| three[0] == three[2])
        };
        self.hints.cuts.extend(cuts.into_iter().filter(|_| is_crowded));
        Ok(!is_crowded)
    }

    fn move_kinks(&mut self, zeros: &[Ball]) -> Result<()> {
        let point = |ball: &Ball| Ball::new(ball.mid(), Mag::ZERO);
        let mut next: Vec<Ball> = zeros.iter().map(point).collect();
        let present = self.hints.kinks.iter().map(|at| accurate(at, self.bits)).collect::<Result<Vec<_>>>()?;
        let earlier = std::mem::take(&mut self.earlier);
        if present.len() == zeros.len() {
            if present.iter().zip(zeros).all(|(at, zero)| zero.clone().widened(zero.radius() * SETTLED).overlaps(at)) {
                return Ok(());
            }
            self.earlier = present.iter().zip(&next).map(|(at, zero)| [at.clone(), zero.clone() - at]).collect();
            for ((next, [at, step]), [at_before, step_before]) in next.iter_mut().zip(&self.earlier).zip(&earlier) {
                let secant = at.clone() - step.clone() * (at.clone() - at_before) / (step.clone() - step_before);
                if step.mag() > step_before.mag() * SLOW
                    && (secant.clone() - at).mag() < (step.mag() + step_before.mag()) / Mag::new(SLOW.sqrt())
                {
                    *next = secant;
                }
            }
        }
        self.hints.kinks = next.iter().map(|at| at.mid().to_rational().unwrap_or_default().into()).collect();
        Ok(())
    }
}
