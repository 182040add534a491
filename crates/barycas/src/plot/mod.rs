//! Figures, and drawing them in characters or as images.

mod image;
mod terminal;

pub(crate) use image::{png, svg};
pub(crate) use terminal::draw;

pub(crate) struct Curve {
    pub label: String,
    /// A value that is not finite leaves a gap.
    pub points: Vec<[f64; 2]>,
    /// Whether the points are data, and so are marked.
    pub is_marked: bool,
}

pub(crate) enum Content {
    Curves(Vec<Curve>),
    /// Values at the centres of equal cells, by rising vertical and then horizontal position, with the range of the colours.
    Heat {
        rows: Vec<Vec<f64>>,
        colours: Axis,
    },
}

pub(crate) struct Figure {
    pub title: String,
    pub axes: [Axis; 2],
    pub content: Content,
}

/// On a logarithmic axis the range and all coordinates are already logarithms to base ten.
#[derive(Clone)]
pub(crate) struct Axis {
    pub label: String,
    pub range: [f64; 2],
    pub is_logarithmic: bool,
    /// Whether values beyond the range were cut off.
    pub is_clipped: bool,
}

impl Axis {
    /// An axis for `values`. With `may_clip`, a few that run far beyond the rest, as near a singularity, are left out.
    pub fn fitting(
        label: &str,
        values: impl Iterator<Item = f64>,
        is_logarithmic: bool,
        may_clip: bool,
    ) -> Option<Axis> {
        let mut sorted: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        sorted.sort_by(f64::total_cmp);
        let (least, most) = (*sorted.first()?, *sorted.last()?);
        let outliers = if may_clip && !is_logarithmic { sorted.len() / 25 } else { 0 };
        let (low, high) = (sorted[outliers], sorted[sorted.len() - 1 - outliers]);
        let mut range = [
            if low - least > 2.0 * (high - low) { low - 0.7 * (high - low) } else { least },
            if most - high > 2.0 * (high - low) { high + 0.7 * (high - low) } else { most },
        ];
        let is_clipped = range != [least, most];
        if range[1] - range[0] <= 1e-13 * range[1].abs() + 1e-290 {
            let room = if range[1].abs() < 1e-280 { 1.0 } else { range[1].abs() / 10.0 };
            range = [range[0] - room, range[1] + room];
        }
        (range[1] - range[0]).is_finite().then(|| Axis { label: label.into(), range, is_logarithmic, is_clipped })
    }

    pub fn padded(mut self) -> Axis {
        let margin = (self.range[1] - self.range[0]) * 0.04;
        self.range = [self.range[0] - margin, self.range[1] + margin];
        self
    }

    /// Where `value` lies, from 0 to 1.
    fn fraction(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// About `count` round values in the range, with their labels.
    fn ticks(&self, count: usize) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        if self.is_logarithmic && high - low < 1.0 {
            // Far from 1 the power of ten is kept apart, since the values may be beyond a double.
            let power = if (-3.0..5.0).contains(&low) { 0.0 } else { low.floor() };
            let range = self.range.map(|end| 10f64.powf(end - power));
            let linear = Axis { label: String::new(), range, is_logarithmic: false, ..*self };
            let labelled = |label: String| if power == 0.0 { label } else { format!("{label}e{power}") };
            let ticks =
                (count..4 * count).map(|count| linear.ticks(count)).find(|ticks| ticks.len() > 1).unwrap_or_default();
            return ticks.into_iter().map(|(value, label)| (value.log10() + power, labelled(label))).collect();
        }
        let rough = (high - low) / count as f64;
        let decade = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|multiple| multiple * decade)
            .find(|step| *step >= rough * 0.8)
            .unwrap_or(rough);
        let plain = |value: f64, decimals: f64| match value.abs().max(10f64.powf(-decimals)) {
            1e-4..1e6 if decimals < 9.0 && !(self.is_logarithmic && low < -4.0) => {
                format!("{:.*}", decimals.max(0.0) as usize, value + 0.0)
            }
            _ if value == 0.0 => "0".into(),
            size => format!("{value:.*e}", (size.log10().floor() + decimals).clamp(0.0, 15.0) as usize),
        };
        if self.is_logarithmic && high - low < 3.0 {
            let marks = (low.floor() as i32..=high.ceil() as i32)
                .flat_map(|power| [1.0, 2.0, 5.0].map(|multiple: f64| (f64::from(power), multiple)));
            let marks =
                marks.map(|(power, multiple)| (power + multiple.log10(), plain(multiple * 10f64.powf(power), -power)));
            return marks.filter(|(value, _)| (low..=high).contains(value)).collect();
        }
        let step = if self.is_logarithmic { step.max(1.0) } else { step };
        let label = |value: f64| match self.is_logarithmic {
            true => format!("1e{}", value + 0.0),
            false => plain(value, -(step.log10() + 1e-9).floor()),
        };
        let first = (low / step - 1e-9).ceil();
        (0..4 * count)
            .map(|k| (first + k as f64) * step)
            .take_while(|value| *value <= high + step * 1e-9)
            .map(|value| (value, label(value)))
            .collect()
    }
}

impl Curve {
    /// The parts of the line within the vertical range. A jump across the whole range is a pole, and is not drawn.
    fn strokes(&self, axis: &Axis) -> Vec<Vec<[f64; 2]>> {
        let mut strokes: Vec<Vec<[f64; 2]>> = Vec::new();
        let [low, high] = axis.range;
        for pair in self.points.windows(2).filter(|pair| pair.iter().flatten().all(|value| value.is_finite())) {
            let is_inside = |point: [f64; 2]| (low..=high).contains(&point[1]);
            let towards = |from: [f64; 2], to: [f64; 2]| {
                let y = to[1].clamp(low, high);
                if y == to[1] { to } else { [from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1]), y] }
            };
            if is_inside(pair[0]) || is_inside(pair[1]) {
                let (from, to) = (towards(pair[1], pair[0]), towards(pair[0], pair[1]));
                match strokes.last_mut().filter(|stroke| stroke.last() == Some(&from)) {
                    Some(stroke) => stroke.push(to),
                    None => strokes.push(vec![from, to]),
                }
            }
        }
        strokes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_log_axis_has_ticks_that_say_where_they_are() {
        for low in [-400.3, -7.9, -0.05, 0.32, 4.99, 400.1] {
            for length in [1e-6, 0.02, 0.3, 0.999] {
                let axis =
                    Axis { label: String::new(), range: [low, low + length], is_logarithmic: true, is_clipped: false };
                let ticks = axis.ticks(3);
                assert!(ticks.len() > 1, "{low} + {length}");
                for (place, label) in ticks {
                    let (mantissa, power) = label.split_once('e').unwrap_or((&label, "0"));
                    let value = mantissa.parse::<f64>().unwrap().log10() + power.parse::<f64>().unwrap();
                    assert!((value - place).abs() < 1e-9, "{label} stands at {place}");
                }
            }
        }
    }
}
