//! The width of a march's next panel. All its constants are empirical.

use crate::mesh::Panel;

/// The width that the last tail predicts is taken with this margin.
const SAFETY: f64 = 0.92;
/// The ratios by which the width may change after an accepted panel.
const AFTER_ACCEPTING: [f64; 2] = [0.8, 3.0];
/// The ratios after a rejected one. Next to a breakpoint the tail falls more slowly than predicted, so it is halved.
const AFTER_REJECTING: [f64; 2] = [0.15, 0.8];
const AT_BREAKPOINT: f64 = 0.5;
/// The growth that is tried when a tail of mere noise says nothing against a wider panel.
const GAMBLE: f64 = 1.5;
/// Equal panels may share blocks, which is worth more than a smaller growth than this.
const WORTHWHILE_GROWTH: f64 = 1.3;
/// An equal width has this many bits after its first, so that the panels' ends are exact multiples of it.
const WIDTH_BITS: f64 = 3.0;

/// The ratio of widths that would bring a tail's `excess` to 1, on a panel of `nodes` nodes.
pub(super) fn predicted_ratio(excess: f64, nodes: usize) -> f64 {
    SAFETY * excess.powf(-1.0 / (nodes as f64 - 2.0))
}

pub(super) struct StepControl {
    pub width: f64,
    /// Whether the width grew without evidence.
    is_gamble: bool,
    /// How many steps must pass before it may do so again.
    wait: usize,
    /// The wait after the last gamble, which doubles while they fail.
    caution: usize,
}

impl StepControl {
    pub const WHOLE_SEGMENT: StepControl = StepControl { width: 1.0, is_gamble: false, wait: 0, caution: 0 };

    /// The next panel, and what is left of `rest` if anything is.
    pub fn cut(&mut self, rest: Panel, direction: i32, keeps_width: bool) -> (Panel, Option<Panel>) {
        if keeps_width {
            let unit = (self.width.log2().floor() - WIDTH_BITS).exp2();
            self.width = (self.width / unit).floor() * unit;
        }
        let parts = match if keeps_width { self.width / rest.width() } else { 1.0 / (rest.width() / self.width).ceil() }
        {
            1.0.. => vec![rest],
            fraction => rest.cut(&[if direction > 0 { fraction } else { 1.0 - fraction }], direction),
        };
        (parts[0], parts.get(1).copied())
    }

    /// Goes back to `ratio` times the width of `panel`.
    pub fn reject(&mut self, panel: Panel, ratio: f64) {
        if std::mem::take(&mut self.is_gamble) {
            self.caution = 2 * self.caution + 2;
            self.wait = self.caution;
        }
        self.width = panel.width() * ratio;
    }

    /// For a tail that was too large.
    pub fn reject_as_predicted(&mut self, panel: Panel, ratio: f64) {
        let most = if panel.touches_breakpoint() { AT_BREAKPOINT } else { AFTER_REJECTING[1] };
        self.reject(panel, ratio.clamp(AFTER_REJECTING[0], most));
    }

    pub fn accept(&mut self, panel: Panel, ratio: f64, is_noise: bool, keeps_width: bool) {
        if self.is_gamble {
            self.caution = 0;
        }
        (self.is_gamble, self.wait) = (is_noise && self.wait == 0, self.wait.saturating_sub(1));
        let ratio = match ratio.clamp(AFTER_ACCEPTING[0], AFTER_ACCEPTING[1]) {
            ratio if self.is_gamble => ratio.max(GAMBLE),
            ..WORTHWHILE_GROWTH if keeps_width => 1.0,
            ratio => ratio,
        };
        // A short last panel of an interval says little about a full one.
        self.width = self.width.min(2.0 * panel.width()) * ratio;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_gamble_is_not_repeated_at_once() {
        let (mut control, panel) = (StepControl::WHOLE_SEGMENT, Panel { segment: 0, start: 0.25, end: 0.5 });
        control.reject(panel, 1.0);
        control.accept(panel, 1.0, true, false);
        assert_eq!(control.width, 0.25 * GAMBLE);
        control.reject(panel, 1.0);
        control.accept(panel, 1.0, true, false);
        assert_eq!(control.width, 0.25);
        assert_eq!(
            control.cut(Panel::whole(0), -1, true),
            (Panel { segment: 0, start: 0.75, end: 1.0 }, Some(Panel { segment: 0, start: 0.0, end: 0.75 }))
        );
    }
}
