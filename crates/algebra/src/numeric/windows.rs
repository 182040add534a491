//! A tail that oscillates, or whose expansion is known only in part, summed under smooth windows.
//!
//! With `w(z) = erfc(2 m (z - 1)) / 2`, the integral of `f(t) w(t/T)` misses a wave of frequency `k` by only about
//! `exp(-(k T / 4m)^2)`, the window's Fourier transform. Of a steady part `sum c_j t^(p - j)` it misses a series in
//! `T^(p + 1 - j)`, which Richardson's extrapolation removes. The error is the difference of two results: an estimate.

use barycas_number::gauss::Rule;
use barycas_number::{Ball, Elementary, Mag, Multi, Real, Result, Scalar, control, fail, precision};

use super::horizon::horizon;
use super::{Feature, Indicator, compile, indicators, rough_value, sampler, scalar};
use crate::far::{Order, Oscillation};
use crate::{Expr, Symbol};

/// The most radians of the fastest wave, and the most panels, that a tail may take.
const MOST_PHASE: f64 = 3e5;
const MOST_PANELS: usize = 20_000;
const MOST_WINDOWS: usize = 60;
/// The ratio of one window to the last: where each period costs nodes, and where there are no waves.
const CLOSE_RATIO: f64 = 1.125;
const WIDE_RATIO: f64 = 1.5;
/// An expansion in `1/t` is used from this multiple of the last feature's distance on.
const CLEARANCE: f64 = 8.0;
/// Exponents are taken to lie on a lattice with at most this many points in a unit.
const FINEST_LATTICE: u32 = 6;

pub(super) struct Windows<'a> {
    t: &'a Symbol,
    /// From the start of the integral to where the first window starts to fall.
    distance: f64,
    has_waves: bool,
    /// The power of `T` in the first term that is missed, and the step to each next one.
    missed: Option<[Expr; 2]>,
}

/// The `m` of the window.
fn steepness() -> f64 {
    (f64::from(precision::bits() + 8) * std::f64::consts::LN_2).sqrt()
}

impl<'a> Windows<'a> {
    /// `None` if there is nothing for them to do. `steady` is the order of a steady part that is left in the integrand.
    pub fn new(
        body: &Expr,
        t: &'a Symbol,
        start: &Expr,
        clear: f64,
        oscillation: &Oscillation,
        steady: Option<Order>,
    ) -> Result<Option<Self>> {
        let angles: Vec<&Expr> =
            oscillation.waves.iter().map(|wave| &wave.0).chain(&oscillation.inner_angles).collect();
        if angles.is_empty() && steady.is_none() {
            return Ok(None);
        }
        let is_endless = |own: &Indicator| {
            own.kind == Feature::Kink && indicators(&own.value).iter().any(|inner| inner.kind == Feature::Phase)
        };
        if indicators(body).iter().any(is_endless) || steady.as_ref().is_some_and(Order::has_logarithm) {
            fail!(Unsupported, "this tail decays too slowly to be cut off, and has endless kinks or a logarithm that cannot be summed"; "split off its slowest part");
        }
        let phases: Vec<Indicator> =
            angles.iter().map(|angle| Indicator { kind: Feature::Phase, value: (*angle).clone() }).collect();
        let mut distance = clear.max(2.0 * horizon(&phases, t, start)?).max(rough_value(start)?.abs())
            * if steady.is_some() { CLEARANCE } else { 1.0 };
        let rates =
            compile(&angles.iter().map(|angle| angle.diff(t)).collect::<Result<Vec<_>>>()?, std::slice::from_ref(t))?
                .bind::<f64>()?;
        let (origin, needed) = (rough_value(start)?, 2.0 * steepness().powi(2));
        loop {
            let place = origin + distance;
            let turns: Vec<f64> = rates
                .at(&[place])?
                .iter()
                .zip(rates.at(&[3.0 * place])?)
                .flat_map(|(near, far)| [near, &far].map(|rate| rate.abs() * place))
                .collect();
            if !turns.iter().all(|turn| *turn < MOST_PHASE) {
                fail!(NotConverged, "the waves in the integrand's tail differ too much in frequency, or turn too slowly"; "integrate them one by one");
            }
            if turns.iter().all(|turn| *turn > needed) {
                break;
            }
            distance *= 1.25;
        }
        let step = |order: &Order| {
            let common = order
                .drops
                .iter()
                .try_fold(rug::Integer::from(1), |common, drop| Some(common.lcm(drop.as_rational()?.denom())));
            let has_halves =
                angles.iter().any(|angle| angle.any_factor(|factor| factor.exponent.as_integer().is_none()));
            Expr::ratio(
                1,
                common
                    .and_then(|own| own.to_u32())
                    .unwrap_or(1)
                    .min(FINEST_LATTICE)
                    .max(1 + u32::from(has_halves))
                    .into(),
            )
        };
        Ok(Some(Windows {
            t,
            distance,
            has_waves: !angles.is_empty(),
            missed: steady.map(|order| [&order.power + 1, step(&order)]),
        }))
    }

    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// From `joint` on, which is positive. `scale` is the size of the rest of the integral.
    pub fn integrate(&self, body: &Expr, joint: &Expr, scale: Mag) -> Result<Ball> {
        let (tolerance, m) = (Mag::pow2(-i64::from(precision::bits())), steepness());
        // Extrapolation amplifies errors, the more the closer the windows are.
        let guard = if self.missed.is_some() { precision::bits() / 2 + 24 } else { 24 };
        precision::with_bits(precision::bits() + guard, || {
            let mut samples = Samples::new(body, self.t, joint, tolerance * Mag::pow2(8 - i64::from(guard)), m)?;
            let z = Symbol::internal("z");
            let window = compile(&[Expr::from(&z).apply(Elementary::Erfc)?], &[z])?.bind::<Multi>()?;
            let (first, ratio) =
                (2.0 * rough_value(joint)? * (1.0 + 1e-9), if self.has_waves { CLOSE_RATIO } else { WIDE_RATIO });
            let (mut row, mut last): (Vec<Ball>, Option<Ball>) = (Vec::new(), None);
            let mut centre = Multi::of(first);
            for _ in 0..MOST_WINDOWS {
                samples.extend_to(1.5 * centre.to_f64())?;
                let slope = Multi::of(2.0 * m) / &centre;
                let under = |(place, value): &(Multi, Ball)| match (place.clone() - &centre) * &slope {
                    z if z.to_f64().abs() > 1.5 * m => Ok(if z.to_f64() < 0.0 { value.clone() } else { Ball::zero() }),
                    z => Ok((window.at(&[z])?.swap_remove(0) * Multi::of(0.5)).to_ball() * value),
                };
                let mut value = samples
                    .values
                    .iter()
                    .try_fold(Ball::zero(), |sum, sample| Ok::<_, barycas_number::Error>(sum + under(sample)?))?;
                let mut next = Vec::new();
                for (level, earlier) in row.iter().enumerate().filter(|_| self.missed.is_some()) {
                    let exponent = self.missed.as_ref().map_or_else(Expr::zero, |[first, step]| first - step * level);
                    let fall = Ball::of(ratio).pow(&scalar(&exponent)?);
                    let better = (value.clone() - fall.clone() * earlier) / (Ball::one() - fall);
                    next.push(std::mem::replace(&mut value, better));
                }
                next.push(value.clone());
                row = next;
                if let Some(last) = last.replace(value.clone()) {
                    let (change, size) = (Mag::of(&(value.mid().clone() - last.mid())), scale.max(samples.largest));
                    if change <= size * tolerance * 16.0 + value.radius() {
                        return Ok(value.widened(change * 2.0 + size * tolerance));
                    }
                }
                centre *= &Multi::of(ratio);
            }
            fail!(NotConverged, "the integral's tail could not be extrapolated"; "split off its slowest part")
        })
    }
}

/// An integrand times Gauss weights, on panels that resolve it and any window.
struct Samples {
    function: barycas_number::program::Sampler,
    rule: std::sync::Arc<Rule<Multi>>,
    values: Vec<(Multi, Ball)>,
    end: Multi,
    width: f64,
    largest: Mag,
    tolerance: Mag,
    steepness: f64,
    panels: usize,
}

impl Samples {
    fn new(body: &Expr, t: &Symbol, start: &Expr, tolerance: Mag, steepness: f64) -> Result<Samples> {
        let function = sampler(std::slice::from_ref(body), std::slice::from_ref(t), precision::bits())?;
        let rule = Rule::legendre(precision::bits() as usize / 3 + 8)?;
        Ok(Samples {
            function,
            rule,
            values: Vec::new(),
            end: scalar(start)?,
            width: f64::INFINITY,
            largest: Mag::ZERO,
            tolerance,
            steepness,
            panels: 0,
        })
    }

    fn extend_to(&mut self, end: f64) -> Result<()> {
        while self.end.to_f64() < end {
            self.panels += 1;
            if self.panels > MOST_PANELS {
                fail!(NotConverged, "the integrand's tail oscillates too often to be summed"; "split off its slowest part");
            }
            self.width = self.width.min(2.0 * self.end.to_f64() / self.steepness);
            let (half, rule) = (Multi::of(self.width / 2.0), &self.rule);
            let places: Vec<Multi> = rule.offsets.iter().map(|offset| half.clone() * offset + &self.end).collect();
            let negligible = self.largest * self.tolerance / half.mag();
            let at = |k: usize| {
                Ok(self.function.at(&[places[k].to_ball()], -self.tolerance.log2(), negligible)?.swap_remove(0))
            };
            let values: Vec<Ball> =
                control::map(places.len(), self.function.cost() * f64::from(precision::bits()), at)?;
            let middles: Vec<Multi> = values.iter().map(Multi::from_ball).collect();
            let size = Multi::abs_dot(&rule.weights, &middles).mag();
            let null = rule.null_rules.iter().fold(Mag::ZERO, |most, null| most.max(Multi::dot(null, &middles).mag()));
            let noise = values.iter().fold(Mag::ZERO, |most, value| most.max(value.radius()));
            if !noise.is_finite() {
                fail!(Undefined, "the integrand is undefined or too large to the right of {:.6}", self.end.to_f64());
            }
            // Gauss's rule integrates twice the degree that the null rules test.
            if null > (size * self.tolerance.powf(0.55)).max(noise * 8.0) {
                self.width *= 0.6;
                continue;
            }
            self.largest = self.largest.max(size * half.mag());
            self.values.extend(
                places
                    .into_iter()
                    .zip(values)
                    .zip(&rule.weights)
                    .map(|((place, value), weight)| (place, value * (half.clone() * weight).to_ball())),
            );
            self.end += &Multi::of(self.width);
            self.width *= 1.05;
        }
        Ok(())
    }
}
