//! Guesses at the mesh that a solution will need, which save solving on the meshes in between.
//! Whatever they say, the solution on the final mesh is judged by its own coefficients.

use barycas_number::{Mag, Real, Result, control, max_abs};

use super::grid::Grid;
use super::level::Level;
use super::mesh::{Panel, first_panels};
use super::piece::Piece;

/// The relative size below which the coefficients of a solution in hardware floats may be noise.
const VISIBLE: f64 = 1e-13;

/// What [`excess`](super::attempt::excess) would be at `level`, if the coefficients go on falling below the noise
/// at the rate at which they enter it.
pub(crate) fn excess_at<S: Real>(level: Level, piece: &Piece<S>, slots: &[usize], scales: &[Mag]) -> (f64, Mag) {
    let of_slot = |(slot, scale): (&usize, &Mag)| {
        let (series, floor) = (&piece.series[*slot], (*scale * VISIBLE).max(piece.noise[*slot] * 10.0));
        let (last, seen) =
            (series.len() - 2, series.iter().rposition(|value| value.mag() > floor).map_or(0, |at| at + 1));
        let wanted = level.node_counts()[0] - 2;
        if seen > last {
            return piece.tails[*slot].max(floor) / *scale;
        }
        if seen < 2 || floor > *scale * 1e-8 {
            return Mag::ZERO;
        }
        let rate = (floor / max_abs(&series[seen / 2..])).log2() / (seen - seen / 2) as f64;
        // Convergence often speeds up far down, and a needless cut costs more than a missed one.
        let speed_up = (level.digits / 33.0).max(1.0).powf(0.3);
        floor / *scale * Mag::exp2(speed_up * rate * (wanted - seen) as f64)
    };
    let relative = slots.iter().zip(scales).map(of_slot).fold(Mag::ZERO, Mag::max);
    ((relative / level.tolerance()).to_f64(), relative)
}

/// `d^exponent`, times `log d` if flagged, where `d` is a distance in units of the segment's length.
pub(crate) type Power = (f64, bool);

/// The leading terms that keep the solution on a segment from being a polynomial in `s`.
pub(crate) struct SingularTerms<'a, S> {
    grid: &'a Grid<'a, S>,
    /// Each with the place of its anchor, unless that is the segment's own.
    terms: Vec<(Power, Option<S>)>,
}

impl<'a, S: Real> SingularTerms<'a, S> {
    /// A larger multiple of the terms, relative to the solution, is not believed.
    const MOST_AMPLITUDE: f64 = 100.0;
    const MOST_CUTS: usize = 16;
    /// Tails are aimed at this fraction of what is allowed.
    const SAFETY: f64 = 0.4;

    pub fn on(grid: &'a Grid<'a, S>, index: usize) -> Self {
        let (segments, frame) = (&grid.setup.segments, &grid.frames[index]);
        let mut terms: Vec<_> = segments[index].roughness.rough_in_s(frame.power).map(|own| (own, None)).collect();
        let beyond = index.checked_add_signed(frame.direction as isize).filter(|other| *other < segments.len());
        if let Some(other) = beyond.filter(|other| segments[*other].direction != frame.direction) {
            let place = grid.frames[other].length.clone() / &frame.length + S::one();
            terms.extend(segments[other].roughness.leading().map(|leading| (leading, Some(place))));
        }
        SingularTerms { grid, terms }
    }

    /// Of choosing the cuts of one panel, in nanoseconds.
    pub fn cost(grid: &Grid<S>) -> f64 {
        if grid.setup.is_smooth() { 0.0 } else { 100_000.0 * S::nanoseconds() }
    }

    /// The last coefficients of the terms on `panel`, or zero where they are mere rounding.
    fn tail(&self, panel: Panel) -> Mag {
        let (basis, power) = (&self.grid.basis, i64::from(self.grid.frames[panel.segment].power));
        let of_term = |((exponent, has_logarithm), place): &(Power, Option<S>)| {
            let value = |offset: &S| {
                let s = S::of(panel.width() / 2.0) * offset + S::of(panel.span[0]);
                let logarithm =
                    place.clone().map_or_else(|| s.ln() * S::of(power as f64), |at| (at - s.powi(power)).ln());
                let plain = (logarithm.clone() * S::of(*exponent)).exp();
                if *has_logarithm { plain * logarithm } else { plain }
            };
            let values: Vec<S> = basis.rule.offsets.iter().map(value).collect();
            basis.tail(&values).less(max_abs(&values) * S::epsilon() * 30.0)
        };
        self.terms.iter().map(of_term).fold(Mag::ZERO, Mag::max)
    }

    /// The mesh that the terms need on a whole segment, if they are sure to be there and nothing else calls for cuts.
    fn first_panels(&self, index: usize) -> Option<Vec<Panel>> {
        let segments = &self.grid.setup.segments;
        let is_sure = segments[index].cuts.is_empty() && !segments.iter().any(|segment| segment.has_rough_data);
        let allowed = self.grid.level.tolerance();
        let has_far_term = self.terms.iter().any(|(_, place)| place.is_some());
        (is_sure && has_far_term)
            .then(|| self.cut_down_to(Panel { segment: index, span: [0.0, 1.0] }, allowed))
            .flatten()
    }

    /// The fewest panels on which the terms' tail is lower by `excess` than on `panel`, if the terms can explain
    /// the solution's `relative` tail there.
    pub fn cuts(&self, panel: Panel, excess: f64, relative: Mag) -> Option<Vec<Panel>> {
        let whole =
            Some(self.tail(panel)).filter(|whole| whole.is_finite() && *whole * Self::MOST_AMPLITUDE > relative)?;
        self.cut_down_to(panel, whole * (Self::SAFETY / excess))
    }

    fn cut_down_to(&self, panel: Panel, allowed: Mag) -> Option<Vec<Panel>> {
        let (mut parts, mut rest) = (Vec::new(), panel);
        while self.tail(rest) > allowed {
            // The first part of the rest is 2^(-steps/4) of it.
            let cut = |steps: u32| rest.cut(&[(-f64::from(steps) / 4.0).exp2()], 1);
            let is_enough = |steps: u32| self.tail(cut(steps)[0]) <= allowed;
            let mut enough = (2..8).map(|k| 1 << k).find(|steps| is_enough(*steps))?;
            let mut short = if enough == 4 { 0 } else { enough / 2 };
            while enough - short > 1 {
                let middle = (short + enough) / 2;
                *if is_enough(middle) { &mut enough } else { &mut short } = middle;
            }
            let [first, second] = cut(enough).try_into().ok()?;
            if first.is_exhausted() {
                return None;
            }
            parts.push(first);
            rest = second;
            if parts.len() == Self::MOST_CUTS {
                break;
            }
        }
        parts.push(rest);
        if self.grid.frames[panel.segment].direction < 0 {
            parts.reverse();
        }
        (parts.len() > 1).then_some(parts)
    }
}

/// The first mesh for a problem that is solved on all panels at once.
pub(crate) fn first_mesh<S: Real>(grid: &Grid<S>) -> Result<Vec<Panel>> {
    let plain = first_panels(&grid.setup.segments, &grid.frames);
    let plain: Vec<&[Panel]> = plain.chunk_by(|a, b| a.segment == b.segment).collect();
    let on_segment = |at: usize| Ok(SingularTerms::on(grid, at).first_panels(at).unwrap_or_else(|| plain[at].to_vec()));
    Ok(control::map(plain.len(), SingularTerms::cost(grid), on_segment)?.concat())
}
