//! Piecewise Legendre series, by Clenshaw's recurrence on runs of points that share a panel.

use barycas_function::RecipePanel;

/// The points that are summed together. Their recurrences are independent, and so fill the vector registers.
const RUN: usize = 16;

pub(crate) struct Panels {
    panels: Vec<RecipePanel>,
    /// `(2n + 1)/(n + 1)` and `(n + 1)/(n + 2)`.
    steps: Vec<[f64; 2]>,
}

impl Panels {
    pub fn new(panels: Vec<RecipePanel>) -> Panels {
        let longest = panels.iter().map(|panel| panel.coefficients.len()).max().unwrap_or(0);
        Panels {
            panels,
            steps: (0..longest)
                .map(|n| n as f64)
                .map(|n| [(2.0 * n + 1.0) / (n + 1.0), (n + 1.0) / (n + 2.0)])
                .collect(),
        }
    }

    fn sum(&self, panel: &RecipePanel, points: &[f64], values: &mut Vec<f64>) {
        let distance = |x: &f64| ((x - panel.anchor) / panel.length).abs();
        let (mut places, [start, end]) = ([0.0; RUN], panel.span);
        for (place, distance) in places.iter_mut().zip(points.iter().map(distance)) {
            let s = match panel.power {
                1.0 => distance,
                2.0 => distance.sqrt(),
                power => distance.powf(power.recip()),
            };
            *place = (2.0 * s - start - end) / (end - start);
        }
        let (mut next, mut after) = ([0.0; RUN], [0.0; RUN]);
        for (coefficient, [rise, fall]) in panel.coefficients.iter().zip(&self.steps).rev() {
            (next, after) = (std::array::from_fn(|k| coefficient - fall * after[k] + rise * places[k] * next[k]), next);
        }
        let weighted =
            |(x, sum): (&f64, f64)| if panel.weight == 0.0 { sum } else { sum * distance(x).powf(panel.weight) };
        values.extend(points.iter().zip(next).map(weighted));
    }

    pub fn evaluate(&self, mut points: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(points.len());
        while let Some(first) = points.first() {
            let at = self.panels[..self.panels.len() - 1].partition_point(|panel| panel.right < *first);
            let (left, right) = (
                at.checked_sub(1).map_or(f64::NEG_INFINITY, |before| self.panels[before].right),
                self.panels[at].right,
            );
            let run;
            (run, points) =
                points.split_at(points.iter().take(RUN).take_while(|x| left < **x && **x <= right).count().max(1));
            self.sum(&self.panels[at], run, &mut values);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_in_any_order_find_their_panels() {
        let panel = |right: f64, coefficients: Vec<f64>| RecipePanel {
            right,
            anchor: 0.0,
            length: 2.0,
            power: 1.0,
            weight: 0.0,
            span: [right / 2.0 - 0.5, right / 2.0],
            coefficients,
        };
        let panels = Panels::new(vec![panel(1.0, vec![0.0, 0.0, 1.0]), panel(2.0, vec![7.0])]);
        assert_eq!(panels.evaluate(&[0.5, 1.5, 0.0, 2.0, 1.0]), [-0.5, 7.0, 1.0, 7.0, 1.0]);
    }
}
