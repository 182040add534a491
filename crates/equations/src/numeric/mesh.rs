//! Panels, and the points on them.

use barycas_algebra::numeric::{Program, scalar};
use barycas_number::{Real, Result};

use super::kernel::bind;
use super::layout::Segment;

/// An interval of the variable `s` of one segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Panel {
    pub segment: usize,
    pub span: [f64; 2],
}

impl Panel {
    pub fn width(&self) -> f64 {
        self.span[1] - self.span[0]
    }

    /// The value of `s` at its right end in `x`.
    pub fn right_end(&self, direction: i32) -> f64 {
        self.span[usize::from(direction > 0)]
    }

    /// Where `s` lies when the span is mapped to [-1, 1].
    pub fn local<S: Real>(&self, s: &S) -> S {
        (s.clone() - S::of(self.span[0])) * S::of(2.0) / S::of(self.width()) - S::one()
    }

    /// The panel cut at these fractions of its span, from left to right in `x`.
    pub fn cut(&self, fractions: &[f64], direction: i32) -> Vec<Panel> {
        let inner = fractions.iter().map(|fraction| {
            coarsened(self.span[0] + self.width() * fraction, self.width() * fraction.min(1.0 - fraction))
        });
        self.cut_at(inner, direction)
    }

    /// The panel cut at these rising values of `s`.
    fn cut_at(&self, inner: impl IntoIterator<Item = f64>, direction: i32) -> Vec<Panel> {
        let points: Vec<f64> = [self.span[0]].into_iter().chain(inner).chain([self.span[1]]).collect();
        let mut panels: Vec<Panel> = points
            .windows(2)
            .filter(|pair| pair[0] < pair[1])
            .map(|pair| Panel { span: [pair[0], pair[1]], ..*self })
            .collect();
        if direction < 0 {
            panels.reverse();
        }
        panels
    }

    /// Whether it is too narrow for its nodes to be told apart.
    pub fn is_exhausted(&self) -> bool {
        self.width() < 1e-11 * self.span[1] || self.span[1] < 1e-40
    }

    pub fn key(&self) -> (usize, u64, u64) {
        (self.segment, self.span[0].to_bits(), self.span[1].to_bits())
    }
}

/// `value` with few bits below `scale`, so that midpoints and widths of panels are exact.
fn coarsened(value: f64, scale: f64) -> f64 {
    let unit = (scale.log2().floor() - 5.0).exp2();
    (value / unit).round() * unit
}

#[inline(always)]
pub(crate) fn refill<S>(list: &mut Vec<S>, values: impl Iterator<Item = S>) {
    list.clear();
    list.extend(values);
}

/// A segment's change of variable, in numbers.
#[derive(Clone)]
pub(crate) struct Frame<S> {
    pub anchor: S,
    pub direction: i32,
    pub length: S,
    pub power: u32,
    /// The exponent of the weight as a power of `s`, if there is a weight.
    pub weight: Option<S>,
}

impl<S: Real> Frame<S> {
    pub fn new(segment: &Segment, digits: f64, is_disturbed: bool) -> Result<Frame<S>> {
        let (power, weight) = (segment.roughness.power(digits), &segment.roughness.weight);
        let weight = (!weight.is_literal_zero()).then(|| scalar(&(weight * power as usize))).transpose()?;
        Ok(Frame {
            anchor: scalar(&segment.anchor.at)?,
            direction: segment.direction,
            length: bind(&Program::new(std::slice::from_ref(&segment.length), &[])?, is_disturbed)?
                .at(&[])?
                .swap_remove(0),
            power,
            weight,
        })
    }

    /// The distance from the anchor, and its derivative by `s`.
    #[inline]
    pub fn distance(&self, s: &S) -> (S, S) {
        if self.power == 1 {
            return (self.length.clone() * s, self.length.clone());
        }
        let lower = s.powi(i64::from(self.power) - 1) * &self.length;
        (lower.clone() * s, lower * S::int(self.power as usize))
    }

    /// [`Self::distance`] for all `places`, one operation at a time.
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

    /// `distance(a) - distance(b)` for each `b` in `places`, from the `differences` `a - b`, without cancellation.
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

    /// The distances to the end opposite the anchor, from `steps` beyond `base`.
    pub fn remainders(&self, base: f64, steps: &[S], remainders: &mut Vec<S>) {
        let places: Vec<S> = steps.iter().map(|step| S::of(base) + step).collect();
        let differences: Vec<S> = steps.iter().map(|step| S::one() - S::of(base) - step).collect();
        self.distances_from(&S::one(), &places, &differences, remainders);
    }

    #[inline]
    pub fn signed(&self, distance: S) -> S {
        if self.direction < 0 { -distance } else { distance }
    }

    #[inline]
    pub fn position(&self, distance: &S) -> S {
        self.signed(distance.clone()) + &self.anchor
    }

    pub fn weight_at(&self, s: &S) -> S {
        self.weight.as_ref().map_or_else(S::one, |exponent| s.pow(exponent))
    }

    /// The rough position of a value of `s`, for messages.
    pub fn place(&self, s: f64) -> f64 {
        self.position(&self.distance(&S::of(s)).0).to_f64()
    }
}

/// The first mesh: cuts where the data call for them, and towards `s = 1` where a high power crowds `x`.
pub(crate) fn first_panels<S: Real>(segments: &[Segment], frames: &[Frame<S>]) -> Vec<Panel> {
    let of_segment = |(index, (segment, frame)): (usize, (&Segment, &Frame<S>))| {
        let power = f64::from(frame.power);
        let crowded = (1..20).map(|k| 0.5f64.powi(k)).take_while(|rest| rest * power >= 2.0).map(|rest| 1.0 - rest);
        let mut cuts: Vec<f64> = segment.cuts.iter().map(|cut| cut.powf(1.0 / power)).chain(crowded).collect();
        cuts.sort_by(f64::total_cmp);
        let mut points = vec![0.0];
        for (at, cut) in cuts.iter().enumerate() {
            let room = (cut - points[points.len() - 1]).min(cuts.get(at + 1).unwrap_or(&1.0) - cut);
            points.extend((room > 1e-12 * cut).then(|| coarsened(*cut, room)));
        }
        Panel { segment: index, span: [0.0, 1.0] }.cut_at(points, segment.direction)
    };
    segments.iter().zip(frames).enumerate().flat_map(of_segment).collect()
}
