//! Panels: the intervals on which an unknown is one polynomial.

use barycas_number::Real;

/// A panel narrower than this, relative to its place, has nodes that `f64` cannot tell apart.
const NARROWEST: f64 = 1e-11;
/// Grading towards a breakpoint stops here, where any integrable singularity is spent.
const NEAREST_TO_BREAKPOINT: f64 = 1e-40;
/// A cut keeps this many bits below the narrower part's width, so that midpoints and widths are exact.
const CUT_BITS: f64 = 5.0;

/// An interval of the variable `s` of one segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Panel {
    pub segment: usize,
    /// The end nearer to the breakpoint.
    pub start: f64,
    pub end: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PanelKey {
    segment: usize,
    ends: [u64; 2],
}

impl Panel {
    pub(crate) fn whole(segment: usize) -> Panel {
        Panel { segment, start: 0.0, end: 1.0 }
    }

    pub fn width(&self) -> f64 {
        self.end - self.start
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.start, self.end]
    }

    pub(crate) fn touches_breakpoint(&self) -> bool {
        self.start == 0.0
    }

    /// The value of `s` at its right end in `x`.
    pub fn right_end(&self, direction: i32) -> f64 {
        if direction > 0 { self.end } else { self.start }
    }

    /// Where `s` lies when the panel is mapped to [-1, 1].
    pub fn local<S: Real>(&self, s: &S) -> S {
        (s.clone() - S::of(self.start)) * S::of(2.0) / S::of(self.width()) - S::one()
    }

    /// The panel cut near these fractions of its width, from left to right in `x`.
    pub(crate) fn cut(&self, fractions: &[f64], direction: i32) -> Vec<Panel> {
        let place = |fraction: &f64| {
            coarsened(self.start + self.width() * fraction, self.width() * fraction.min(1.0 - fraction))
        };
        self.cut_at(fractions.iter().map(place), direction)
    }

    /// The panel cut into `parts` of nearly one width.
    pub(crate) fn cut_evenly(&self, parts: usize, direction: i32) -> Vec<Panel> {
        let width = self.width() / parts as f64;
        self.cut_at((1..parts).map(|part| coarsened(self.start + width * part as f64, width)), direction)
    }

    /// The panel cut at these rising values of `s`.
    pub(crate) fn cut_at(&self, inner: impl IntoIterator<Item = f64>, direction: i32) -> Vec<Panel> {
        let points: Vec<f64> = [self.start].into_iter().chain(inner).chain([self.end]).collect();
        let proper = points.windows(2).filter(|pair| pair[0] < pair[1]);
        let mut panels: Vec<Panel> = proper.map(|pair| Panel { start: pair[0], end: pair[1], ..*self }).collect();
        if direction < 0 {
            panels.reverse();
        }
        panels
    }

    /// Whether it is too narrow to be cut again.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.width() < NARROWEST * self.end || self.end < NEAREST_TO_BREAKPOINT
    }

    pub(crate) fn key(&self) -> PanelKey {
        PanelKey { segment: self.segment, ends: self.ends().map(f64::to_bits) }
    }
}

/// `value` with few bits below `scale`.
pub(super) fn coarsened(value: f64, scale: f64) -> f64 {
    let unit = (scale.log2().floor() - CUT_BITS).exp2();
    (value / unit).round() * unit
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_tile_a_panel_from_left_to_right() {
        let panel = Panel { segment: 3, start: 0.25, end: 1.0 };
        let parts = panel.cut(&[0.1, 0.7], 1);
        assert_eq!((parts.len(), parts[0].start, parts[2].end), (3, 0.25, 1.0));
        assert!(parts.windows(2).all(|pair| pair[0].end == pair[1].start));
        assert!((parts[0].width() / panel.width() - 0.1).abs() < 0.005);
        assert_eq!(panel.cut(&[0.1, 0.7], -1), parts.into_iter().rev().collect::<Vec<_>>());
    }

    #[test]
    fn the_local_coordinate_runs_over_the_standard_interval() {
        let panel = Panel { segment: 0, start: 0.25, end: 0.75 };
        assert_eq!([0.25, 0.5, 0.75].map(|s| panel.local(&s)), [-1.0, 0.0, 1.0]);
        assert!(!panel.is_exhausted() && Panel { start: 0.75 - 1e-13, ..panel }.is_exhausted());
    }
}
