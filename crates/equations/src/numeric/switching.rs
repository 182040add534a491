//! Kinks, jumps and peaks whose place depends on the solution, as in `|u(t)|` or `exp(-10^6 u(x)^2)`.
//!
//! A solution is put into the indicators that hold an unknown, and their zeros and narrow features are found by
//! enclosure. The problem is solved again with breakpoints and cuts there, until these stay where they are. A
//! breakpoint that is off by `h` moves the next one by about `h^2`, or after a jump by a multiple of `h`, which the
//! secant rule removes.

use barycas_algebra::numeric::{Feature, Indicator, accurate, breakpoints, indicators, rough_value};
use barycas_algebra::{Expr, Holds};
use barycas_number::{Ball, Error, Mag, Result, Scalar, precision};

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
    pub hints: Hints,
    /// The breakpoints before the present ones, each with the step that its solution called for.
    earlier: Vec<[Ball; 2]>,
    /// Whether the solution reaches a value at which the equation is singular.
    pub meets_singularity: bool,
    bits: u32,
}

impl<'a> Switching<'a> {
    pub fn new(problem: &'a Problem, digits: u32) -> Result<Switching<'a>> {
        let (x, mut found) = (problem.x(), Vec::new());
        for Indicator { kind, value } in problem.equations.iter().flat_map(indicators) {
            let is_watched =
                matches!(kind, Feature::Kink | Feature::Pole | Feature::Exponent) && value.symbols().len() == 1;
            if is_watched && value.holds(Holds::Unknown) && !value.holds(Holds::Integral) {
                found.push(Indicator { kind, value: problem.with_arguments_clipped(&value.subs(&problem.t, x)?)? });
            }
        }
        found.sort();
        found.dedup();
        let bits = BITS_PER_DIGIT * digits + LEAST_BITS;
        Ok(Switching {
            problem,
            indicators: found,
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

    /// Moves the hints to where `solutions` have their features, and says whether they were there already.
    pub fn follow(&mut self, compiled: &Compiled, solutions: &[NumericSolution]) -> Result<bool> {
        if self.indicators.is_empty() {
            return Ok(true);
        }
        let (range, indicators) = (&self.problem.range, self.with_solutions(solutions)?);
        let (mut zeros, mut cuts) = (Vec::<Ball>::new(), Vec::new());
        let fixed = compiled.segments.iter().flat_map(|segment| [segment.breakpoint.at.clone(), segment.far_end()]);
        let fixed = fixed
            .filter(|at| !self.hints.kinks.contains(at) && compiled.is_breakpoint(at))
            .map(|at| accurate(&at, self.bits))
            .collect::<Result<Vec<_>>>()?;
        let poles: Vec<&Expr> =
            indicators.iter().filter(|own| own.kind == Feature::Pole).map(|own| &own.value).collect();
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
            let reach = place.clone().widened(place.radius() * SETTLED);
            match point.vanishing.is_empty() {
                _ if fixed.iter().any(|known| known.overlaps(&reach)) => {}
                true => cuts.push(point.at),
                false if self.is_left_over(&point.vanishing, &place)? => {}
                false => match zeros.last_mut() {
                    Some(last) if reach.overlaps(last) => {
                        *last = precision::with_bits(self.bits, || last.union(&place))
                    }
                    _ => zeros.push(place),
                },
            }
        }
        let has_cuts = self.has_cuts(cuts, &solutions[0])?;
        Ok(precision::with_bits(self.bits, || self.has_kinks_at(&zeros))? && has_cuts)
    }

    /// Whether `place` is only a breakpoint that has missed its zero. Enclosures are too wide to clear a fractional
    /// power there, but a stretch so short could hold only a pair of zeros that does not matter.
    fn is_left_over(&self, indicators: &[Expr], place: &Ball) -> Result<bool> {
        let (x, mut is_breakpoint) = (self.problem.x(), false);
        for kink in &self.hints.kinks {
            is_breakpoint |= accurate(kink, self.bits)?.overlaps(place);
        }
        if !is_breakpoint || place.radius() > accurate(&self.problem.range.length(), LEAST_BITS)?.mag() * SHORT_STRETCH
        {
            return Ok(false);
        }
        for indicator in indicators {
            let sign = |end: rug::Float| {
                let value = indicator.subs(x, Expr::from(end.to_rational().unwrap_or_default()));
                Ok(Error::tolerate(value.and_then(|value| accurate(&value, LEAST_BITS)))?.and_then(|own| own.sign()))
            };
            let [left, right]: [Result<_>; 2] = place.ends().map(sign);
            if !left?.zip(right?).is_some_and(|(left, right)| left == right && left.is_ne()) {
                return Ok(false);
            }
        }
        Ok(true)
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

    fn has_kinks_at(&mut self, zeros: &[Ball]) -> Result<bool> {
        let point = |ball: &Ball| Ball::new(ball.mid(), Mag::ZERO);
        let mut next: Vec<Ball> = zeros.iter().map(point).collect();
        let present = self.hints.kinks.iter().map(|at| accurate(at, self.bits)).collect::<Result<Vec<_>>>()?;
        let earlier = std::mem::take(&mut self.earlier);
        if present.len() == zeros.len() {
            if present.iter().zip(zeros).all(|(at, zero)| zero.clone().widened(zero.radius() * SETTLED).overlaps(at)) {
                return Ok(true);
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
        Ok(false)
    }
}
