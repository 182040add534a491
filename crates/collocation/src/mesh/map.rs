//! A segment's coordinate map, `x = breakpoint ± length s^q`, and differences of it that do not cancel.

use barycas_number::program::Rounding;
use barycas_number::{Real, Result};

use super::panel::{Panel, coarsened};
use crate::plan::Segment;

/// A high power crowds most of `x` into the end of `s`. The first mesh halves towards that end until a panel's width
/// times the power is below this. Empirical.
const CROWDING: f64 = 2.0;
/// Enough halvings for the highest power.
const MOST_HALVINGS: i32 = 20;
/// First cuts that are closer than this, relative to their place, are one.
const CLOSEST_CUTS: f64 = 1e-12;

#[inline(always)]
pub(crate) fn refill<S>(list: &mut Vec<S>, values: impl Iterator<Item = S>) {
    list.clear();
    list.extend(values);
}

#[derive(Clone)]
pub(crate) struct Map<S> {
    pub breakpoint: S,
    pub direction: i32,
    pub length: S,
    pub power: u32,
    /// The exponent of the solution's singular factor as a power of `s`, if there is one.
    pub factor_exponent: Option<S>,
}

impl<S: Real> Map<S> {
    pub fn new(segment: &Segment, digits: f64, rounding: Rounding) -> Result<Map<S>> {
        let power = segment.roughness.power(digits);
        Ok(Map {
            factor_exponent: segment
                .roughness
                .factor
                .as_ref()
                .map(|factor| factor.affine(power, 0).nearest())
                .transpose()?,
            breakpoint: segment.breakpoint.nearest()?,
            direction: segment.direction,
            length: segment.length.rounded(rounding, 0)?,
            power,
        })
    }

    /// From the breakpoint.
    pub fn distance(&self, s: &S) -> S {
        self.distance_and_slope(s).0
    }

    /// The distance, and its derivative by `s`.
    #[inline]
    pub fn distance_and_slope(&self, s: &S) -> (S, S) {
        if self.power == 1 {
            return (self.length.clone() * s, self.length.clone());
        }
        let lower = s.powi(i64::from(self.power) - 1) * &self.length;
        (lower.clone() * s, lower * S::int(self.power as usize))
    }

    /// [`Self::distance_and_slope`] for all `places`, one operation at a time.
    pub fn distances(&self, places: &[S], distances: &mut Vec<S>, slopes: &mut Vec<S>) {
        refill(slopes, places.iter().map(|s| if self.power == 1 { S::one() } else { s.clone() }));
        for bit in (0..(self.power - 1).checked_ilog2().unwrap_or(0)).rev() {
            slopes.iter_mut().for_each(|lower| *lower *= &lower.clone());
            if (self.power - 1) >> bit & 1 == 1 {
                slopes.iter_mut().zip(places).for_each(|(lower, s)| *lower *= s);
            }
        }
        refill(distances, slopes.iter().zip(places).map(|(lower, s)| lower.clone() * &self.length * s));
        let factor = S::int(self.power as usize) * &self.length;
        slopes.iter_mut().for_each(|lower| *lower *= &factor);
    }

    /// `distance(a) - distance(b)` for each `b` in `places`, from the `differences` `a - b`. Binary powering carries
    /// `a^n - b^n` along as a sum of terms of one sign.
    pub fn distances_from(&self, a: &S, places: &[S], differences: &[S], gaps: &mut Vec<S>) {
        refill(gaps, differences.iter().map(|difference| difference.clone() * &self.length));
        if self.power == 1 {
            return;
        }
        let (mut of_a, mut powers) = (a.clone(), places.to_vec());
        for bit in (0..self.power.ilog2()).rev() {
            for (gap, of_b) in gaps.iter_mut().zip(&mut powers) {
                *gap *= &(of_a.clone() + &*of_b);
                *of_b *= &of_b.clone();
            }
            of_a *= &of_a.clone();
            if self.power >> bit & 1 == 1 {
                for ((gap, of_b), (b, difference)) in
                    gaps.iter_mut().zip(&mut powers).zip(places.iter().zip(differences))
                {
                    *gap = gap.clone() * a + of_b.clone() * difference * &self.length;
                    *of_b *= b;
                }
                of_a *= a;
            }
        }
    }

    /// The distances to the end opposite the breakpoint, from `steps` beyond `base`.
    pub fn remainders(&self, base: f64, steps: &[S]) -> Vec<S> {
        let places: Vec<S> = steps.iter().map(|step| S::of(base) + step).collect();
        let differences: Vec<S> = steps.iter().map(|step| S::one() - S::of(base) - step).collect();
        let mut remainders = Vec::new();
        self.distances_from(&S::one(), &places, &differences, &mut remainders);
        remainders
    }

    /// A distance as a step in `x`.
    #[inline]
    pub fn signed(&self, distance: S) -> S {
        if self.direction < 0 { -distance } else { distance }
    }

    #[inline]
    pub fn position(&self, distance: &S) -> S {
        self.signed(distance.clone()) + &self.breakpoint
    }

    pub fn singular_factor(&self, s: &S) -> S {
        self.factor_exponent.as_ref().map_or_else(S::one, |exponent| s.pow(exponent))
    }

    /// The rough position of a value of `s`, for a failure to name.
    pub fn rough_position(&self, s: f64) -> f64 {
        self.position(&self.distance(&S::of(s))).to_f64()
    }
}

/// The first mesh: cuts where the data call for them, and where a high power crowds `x`.
pub(crate) fn first_panels<S: Real>(segments: &[Segment], maps: &[Map<S>]) -> Vec<Panel> {
    let of_segment = |(index, (segment, map)): (usize, (&Segment, &Map<S>))| {
        let power = f64::from(map.power);
        let rests = (1..MOST_HALVINGS).map(|k| 0.5f64.powi(k)).take_while(|rest| rest * power >= CROWDING);
        let mut cuts: Vec<f64> =
            segment.cuts.iter().map(|cut| cut.powf(1.0 / power)).chain(rests.map(|rest| 1.0 - rest)).collect();
        cuts.sort_by(f64::total_cmp);
        let mut points = vec![0.0];
        for (at, cut) in cuts.iter().enumerate() {
            let room = (cut - points[points.len() - 1]).min(cuts.get(at + 1).unwrap_or(&1.0) - cut);
            points.extend((room > CLOSEST_CUTS * cut).then(|| coarsened(*cut, room)));
        }
        Panel::whole(index).cut_at(points, segment.direction)
    };
    segments.iter().zip(maps).enumerate().flat_map(of_segment).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn map(power: u32) -> Map<f64> {
        Map { breakpoint: 5.0, direction: -1, length: 2.0, power, factor_exponent: None }
    }

    #[test]
    fn distances_are_powers_and_slopes_their_derivatives() {
        for power in [1, 2, 7, 12] {
            let (mut distances, mut slopes) = (Vec::new(), Vec::new());
            map(power).distances(&[0.5], &mut distances, &mut slopes);
            let want = (2.0 * 0.5f64.powi(power as i32), 4.0 * f64::from(power) * 0.5f64.powi(power as i32));
            assert_eq!(((distances[0], slopes[0]), map(power).distance_and_slope(&0.5)), (want, want));
        }
        assert_eq!(map(2).rough_position(0.5), 4.5);
    }

    #[test]
    fn a_tiny_gap_keeps_its_digits() {
        let (difference, mut gaps) = (1e-30, Vec::new());
        map(7).distances_from(&0.5, &[0.5], &[difference], &mut gaps);
        assert!((gaps[0] / (14.0 * 0.5f64.powi(6) * difference) - 1.0).abs() < 1e-15);
        assert_eq!(map(3).remainders(0.25, &[0.25]), [1.75]);
    }
}
