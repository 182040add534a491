//! Whether two solutions with different cut-offs agree and have settled, and how much further out they would.
//!
//! Both are read at distances in a geometric series. The change over the last doubling before a distance `X`, summed
//! as a geometric series, estimates what is still to come. That and the two solutions' difference up to `X` are the
//! error, and the `X` that makes it least is taken.

use std::sync::Arc;

use barycas_algebra::numeric::enclose;
use barycas_algebra::{Atom, Expr, Source};
use barycas_function::Function;
use barycas_number::{Ball, Mag, Result, Scalar, error, precision};

use super::outskirts::Outskirts;
use super::truncation::rounded;
use crate::model::Problem;
use crate::result::{Dressed, Extended, Plateau};

const SAMPLES_PER_OCTAVE: usize = 3;
/// The samples start this many doublings inside the formulas' features.
const INNER_OCTAVES: f64 = 7.0;
/// A tail that falls by fewer halvings in a doubling of the distance has no trend yet.
const LEAST_DECAY: f64 = 0.15;
/// A tail that falls faster than this power is modelled by it.
const MOST_DECAY: f64 = 8.0;
/// A change below this multiple of the solution's own error shows no trend.
const NOISE: f64 = 3.0;
/// The power of an exponential tail doubles with the distance. One that grows by this factor counts as such.
const QUICKENING: f64 = 1.4;

/// One unknown on one side.
pub(super) struct Settling {
    side: i32,
    /// From the centre.
    distance: f64,
    value: Ball,
    /// What is still to come beyond that distance, and what the cut-off changes within it.
    tail: Mag,
    cut: Mag,
    /// The halvings of the tail in the last doubling that shows them, and whether they are speeding up.
    decay: f64,
    is_exponential: bool,
    pub size: Mag,
}

impl Settling {
    /// `pair` holds the solution that is cut at `cutoff`, and one that is cut further out.
    pub fn of(
        pair: [&dyn Function; 2],
        centre: &Expr,
        outskirts: &Outskirts,
        cutoff: f64,
        digits: u32,
    ) -> Result<Settling> {
        let count = (((cutoff / outskirts.nearest).log2() + INNER_OCTAVES) * SAMPLES_PER_OCTAVE as f64) as usize;
        let distance = |k: usize| cutoff * 0.93 * ((k as f64 - count as f64) / SAMPLES_PER_OCTAVE as f64).exp2();
        precision::with_bits(precision::bits_for(f64::from(digits) + 12.0), || {
            let value = |function: &dyn Function, k: usize| match function
                .at(&[centre + rounded(distance(k)) * outskirts.side])
                .and_then(|own| enclose(&own))
            {
                Ok(value) if value.is_finite() => Ok(value),
                // A sample has met a singular point.
                _ => enclose(
                    &function
                        .at(&[centre + rounded(distance(k)) * Expr::ratio(100 * i64::from(outskirts.side), 101)])?,
                ),
            };
            let [near, far] = pair.map(|function| (0..=count).map(|k| value(function, k)).collect::<Result<Vec<_>>>());
            let (near, far) = (near?, far?);
            let apart = |a: &Ball, b: &Ball| Mag::of(&(a.mid().clone() - b.mid()));
            let change = |k: usize| {
                far[k.saturating_sub(SAMPLES_PER_OCTAVE)..k]
                    .iter()
                    .fold(Mag::ZERO, |most, own| most.max(apart(own, &far[k])))
            };
            let halvings = |k: usize| (change(k - SAMPLES_PER_OCTAVE) / change(k)).log2();
            let (size, mut cut, mut trend) =
                (far.iter().fold(Mag::ZERO, |most, own| most.max(own.mag())), Mag::ZERO, None);
            let mut best: Option<Settling> = None;
            for k in 0..=count {
                cut = cut.max(apart(&near[k], &far[k]));
                if k >= 3 * SAMPLES_PER_OCTAVE && change(k - SAMPLES_PER_OCTAVE) > far[k].radius() * NOISE {
                    let now = (change(k - SAMPLES_PER_OCTAVE) / change(k).max(far[k].radius() * 0.1)).log2();
                    trend = Some((now, now > 1.0 && now > QUICKENING * halvings(k - SAMPLES_PER_OCTAVE)))
                        .filter(|_| {
                            change(k) > far[k].radius() * NOISE
                                || trend.is_none_or(|(before, _): (f64, bool)| now > before)
                        })
                        .or(trend);
                }
                if distance(k) < outskirts.nearest {
                    continue;
                }
                let (decay, is_exponential) = trend.unwrap_or((1.0, false));
                // What both solutions show further out is no effect of the cut-off.
                let later = (k..=count)
                    .map(|j| apart(&far[j], &far[k]).less(apart(&near[j], &far[j]) * 3.0))
                    .fold(Mag::ZERO, Mag::max);
                let tail = (change(k)
                    * (1.0 / (1.0 - (-decay.max(LEAST_DECAY / 16.0)).exp2()))
                    * (-decay.clamp(0.0, 4.0) / 2.0).exp2())
                .max(later * 2.0);
                let own = Settling {
                    side: outskirts.side,
                    distance: distance(k),
                    value: far[k].clone(),
                    tail,
                    cut,
                    decay,
                    is_exponential,
                    size,
                };
                best = best.filter(|best| best.error() < own.error()).or(Some(own));
            }
            best.ok_or_else(|| error!(NotConverged, "the cut-off lies within the data's features"))
        })
    }

    pub fn error(&self) -> Mag {
        self.tail + self.cut
    }

    /// Whether its error is no more than the noise of the solution.
    pub fn is_noise(&self) -> bool {
        self.error() < self.value.radius() * NOISE
    }

    /// By what factor the cut-off should grow to meet `target`, and that from it to the check; `None` without a trend.
    pub fn ratios(&self, target: Mag) -> Option<[f64; 2]> {
        let lacking = (self.error() / target).log2().max(0.0) + 2.0;
        (self.decay > LEAST_DECAY).then(|| match self.is_exponential {
            true => [1.25 + lacking / (2.0 * self.decay), 1.5],
            false => [(lacking / self.decay).exp2().clamp(2.0, 1e12), (3.0 / self.decay).exp2().clamp(2.0, 1e3)],
        })
    }

    fn plateau(&self, centre: &Expr, may_vanish: bool) -> Plateau {
        let (spread, from) = (self.error() + self.value.radius(), centre + rounded(self.distance) * self.side);
        let decay = Expr::ratio((4.0 * self.decay.clamp(0.25, MOST_DECAY) - 0.5).max(1.0) as i64, 4);
        match may_vanish && Mag::of(self.value.mid()) < spread * NOISE {
            true => Plateau { side: self.side, from, limit: Ball::zero(), spread: spread + self.value.mag(), decay },
            false => Plateau {
                side: self.side,
                from,
                limit: self.value.clone().widened(self.error()),
                spread: Mag::ZERO,
                decay,
            },
        }
    }
}

/// `inner` continued beyond the points where it has settled. `may_vanish` says for each side whether the equation makes
/// a limit that is zero within its error exactly zero.
pub(super) fn continued(
    problem: &Problem,
    inner: Arc<dyn Function>,
    sides: &[Settling],
    may_vanish: &[bool],
    digits: u32,
) -> Result<Dressed> {
    let (centre, x) = (problem.centre(), Expr::from(problem.x()));
    let Some(Atom::Opaque { source, .. }) = inner.at(std::slice::from_ref(&x))?.as_atom().cloned() else {
        return Err(
            error!(Unsupported, "complex eigenfunctions need a finite interval"; "cut the interval off where the kernel is negligible"),
        );
    };
    let plateaus: Vec<Plateau> =
        sides.iter().zip(may_vanish).map(|(own, may_vanish)| own.plateau(&centre, *may_vanish)).collect();
    let span = problem.range_within(|side| {
        Ok(sides.iter().find(|own| own.side == side).map_or_else(Expr::zero, |own| rounded(own.distance)))
    })?;
    let [cut_error, whole] =
        [|own: &Settling| own.cut, Settling::error].map(|part| sides.iter().map(part).fold(Mag::ZERO, Mag::max));
    let ends = [&span.lower, &span.upper].map(barycas_function::describe);
    let mut steps = inner.steps()?.split_off(1);
    steps.push(vec![
        format!(
            "Two cut-offs agree to {cut_error} between {} and {}. Beyond, the solution is taken as constant.",
            ends[0], ends[1]
        )
        .into(),
    ]);
    Ok(Dressed {
        range: problem.range.clone(),
        regular: Source::new(Arc::new(Extended { inner: source, centre, plateaus, cut_error, digits })).at(0, vec![x]),
        offset: Expr::zero(),
        weight: Expr::one(),
        error: enclose(&inner.error()?)?.mag() + whole,
        span,
        recognised: problem.describe()?,
        method: "Collocation on panels that grow outward".into(),
        steps,
        warnings: inner.warnings()?,
        inner,
    })
}
