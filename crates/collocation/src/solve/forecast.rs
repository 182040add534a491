//! Guesses at the mesh that a solution will need, which save solving on the meshes in between.
//! Whatever they say, the solution on the final mesh is judged by its own coefficients.

use barycas_number::{Mag, Real, Result, control, max_abs};

use super::judge::{NOISE_UNITS, Tail};
use crate::mesh::{Panel, Resolution};
use crate::plan::SingularTerm;
use crate::system::{Discretisation, Piece};

/// The relative size below which the coefficients of a solution in hardware floats may be noise.
const VISIBLE: f64 = 1e-13;
/// Nor are coefficients trusted within this multiple of the effect of rounding.
const NOISE_MULTIPLE: f64 = 10.0;
/// With noise above this, too few coefficients show for a rate.
const TOO_NOISY: f64 = 1e-8;
/// Convergence often speeds up far down, and a needless cut costs more than a missed one. Beyond these digits the
/// rate is raised by this power of their ratio. Empirical.
const SPEED_UP_DIGITS: f64 = 33.0;
const SPEED_UP_POWER: f64 = 0.3;

/// A larger multiple of the singular terms, relative to the solution, is not believed.
const MOST_AMPLITUDE: f64 = 100.0;
const MOST_CUTS: usize = 16;
/// Tails are aimed at this fraction of what is allowed. Empirical.
const SAFETY: f64 = 0.4;
/// A cut is chosen among the fractions `2^(-steps / STEPS_PER_HALVING)`, with up to [`MOST_STEPS`].
const STEPS_PER_HALVING: u32 = 4;
const MOST_STEPS: u32 = 128;
/// The multiplications that choosing the cuts of one panel costs. Measured.
const CUTTING_COST: f64 = 100_000.0;

/// The tail at `resolution`, if the coefficients go on falling below the noise at the rate at which they enter it.
pub(super) fn tail_at<S: Real>(resolution: Resolution, piece: &Piece<S>, unknowns: &[usize], scales: &[Mag]) -> Tail {
    let of_unknown = |(at, scale): (&usize, &Mag)| {
        let (series, floor) = (&piece.series[*at], (*scale * VISIBLE).max(piece.noise[*at] * NOISE_MULTIPLE));
        let visible = series.iter().rposition(|value| value.mag() > floor).map_or(0, |last| last + 1);
        if visible > series.len() - 2 {
            return piece.tails[*at].max(floor) / *scale;
        }
        if visible < 2 || floor > *scale * TOO_NOISY {
            return Mag::ZERO;
        }
        let rate = (floor / max_abs(&series[visible / 2..])).log2() / (visible - visible / 2) as f64;
        let speed_up = (resolution.digits / SPEED_UP_DIGITS).max(1.0).powf(SPEED_UP_POWER);
        floor / *scale * Mag::exp2(speed_up * rate * (resolution.coarse_nodes() - 2 - visible) as f64)
    };
    let relative = unknowns.iter().zip(scales).map(of_unknown).fold(Mag::ZERO, Mag::max);
    Tail { excess: (relative / resolution.tolerance()).to_f64(), relative }
}

/// The leading terms that keep the solution on a segment from being a polynomial in `s`.
pub(super) struct SingularTerms<'a, S> {
    discretisation: &'a Discretisation<'a, S>,
    /// Those at the segment's own breakpoint.
    own: Vec<SingularTerm>,
    /// That of the breakpoint beyond its far end, with its distance in units of the segment's length.
    far: Option<(SingularTerm, S)>,
}

impl<'a, S: Real> SingularTerms<'a, S> {
    pub fn on(discretisation: &'a Discretisation<'a, S>, index: usize) -> Self {
        let (segments, maps) = (&discretisation.plan.segments, &discretisation.grid().maps);
        let direction = maps[index].direction;
        let beyond = index.checked_add_signed(direction as isize).filter(|other| *other < segments.len());
        let far = beyond.filter(|other| segments[*other].direction != direction).and_then(|other| {
            Some((
                segments[other].roughness.leading_term()?,
                maps[other].length.clone() / &maps[index].length + S::one(),
            ))
        });
        SingularTerms { discretisation, own: segments[index].roughness.rough_terms(maps[index].power).collect(), far }
    }

    /// Of choosing the cuts of one panel, in nanoseconds.
    pub fn cost(discretisation: &Discretisation<S>) -> f64 {
        if discretisation.plan.is_smooth() { 0.0 } else { CUTTING_COST * S::nanoseconds() }
    }

    /// The last coefficients of the terms on `panel`, or zero where they are mere rounding.
    fn tail(&self, panel: Panel) -> Mag {
        let grid = self.discretisation.grid();
        let power = i64::from(grid.map(panel).power);
        let of_term = |term: &SingularTerm, log_distance: &dyn Fn(S) -> S| {
            let value = |offset: &S| {
                let logarithm = log_distance(S::of(panel.width() / 2.0) * offset + S::of(panel.start));
                let plain = (logarithm.clone() * S::of(term.exponent)).exp();
                if term.has_logarithm { plain * logarithm } else { plain }
            };
            let values: Vec<S> = grid.basis.rule.offsets.iter().map(value).collect();
            grid.basis.tail(&values).less(max_abs(&values) * S::epsilon() * NOISE_UNITS)
        };
        let own = self.own.iter().map(|term| of_term(term, &|s| s.ln() * S::of(power as f64)));
        let far = self.far.iter().map(|(term, at)| of_term(term, &|s| (at.clone() - s.powi(power)).ln()));
        own.chain(far).fold(Mag::ZERO, Mag::max)
    }

    /// The mesh that the terms need on a whole segment, if they are sure to be there and nothing else calls for cuts.
    fn first_panels(&self, index: usize) -> Option<Vec<Panel>> {
        let segments = &self.discretisation.plan.segments;
        let is_sure = segments[index].cuts.is_empty() && !segments.iter().any(|segment| segment.has_rough_data);
        (is_sure && self.far.is_some())
            .then(|| self.cut_down_to(Panel::whole(index), self.discretisation.tolerance()))
            .flatten()
    }

    /// The fewest panels that would remove the excess of the solution's `tail` on `panel`, if the terms explain it.
    pub fn cuts(&self, panel: Panel, tail: Tail) -> Option<Vec<Panel>> {
        let whole =
            Some(self.tail(panel)).filter(|whole| whole.is_finite() && *whole * MOST_AMPLITUDE > tail.relative)?;
        self.cut_down_to(panel, whole * (SAFETY / tail.excess))
    }

    /// `panel` cut in two, with the widest first part whose tail is `allowed`.
    fn widest_part(&self, panel: Panel, allowed: Mag) -> Option<[Panel; 2]> {
        let cut = |steps: u32| panel.cut(&[(-f64::from(steps) / f64::from(STEPS_PER_HALVING)).exp2()], 1);
        let is_enough = |steps: u32| self.tail(cut(steps)[0]) <= allowed;
        let mut doubling =
            std::iter::successors(Some(STEPS_PER_HALVING), |steps| (*steps < MOST_STEPS).then_some(2 * steps));
        let mut enough = doubling.find(|steps| is_enough(*steps))?;
        let mut short = if enough == STEPS_PER_HALVING { 0 } else { enough / 2 };
        while enough - short > 1 {
            let middle = (short + enough) / 2;
            *if is_enough(middle) { &mut enough } else { &mut short } = middle;
        }
        cut(enough).try_into().ok().filter(|[first, _]: &[Panel; 2]| !first.is_exhausted())
    }

    fn cut_down_to(&self, panel: Panel, allowed: Mag) -> Option<Vec<Panel>> {
        let (mut parts, mut rest) = (Vec::new(), panel);
        while parts.len() < MOST_CUTS && self.tail(rest) > allowed {
            let [first, second] = self.widest_part(rest, allowed)?;
            parts.push(first);
            rest = second;
        }
        parts.push(rest);
        if self.discretisation.grid().direction(panel) < 0 {
            parts.reverse();
        }
        (parts.len() > 1).then_some(parts)
    }
}

/// The first mesh for a problem that is solved on all panels at once.
pub(super) fn first_mesh<S: Real>(discretisation: &Discretisation<S>) -> Result<Vec<Panel>> {
    let plain = discretisation.grid().first_panels();
    let plain: Vec<&[Panel]> = plain.chunk_by(|a, b| a.segment == b.segment).collect();
    let on_segment =
        |at: usize| Ok(SingularTerms::on(discretisation, at).first_panels(at).unwrap_or_else(|| plain[at].to_vec()));
    Ok(discretisation
        .grid()
        .showing_waves(control::map(plain.len(), SingularTerms::cost(discretisation), on_segment)?.concat()))
}
