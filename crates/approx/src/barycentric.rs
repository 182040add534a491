//! The barycentric formula `r(x) = sum w_j f_j / (x - x_j) / sum w_j / (x - x_j)`, with the weights
//! `w_k = sum_i (-1)^i prod_{j = i..i+d, j != k} 1 / (x_k - x_j)` over the windows that hold `k`
//! (Floater and Hormann, Numer. Math. 107, 2007).

use barycas_number::{Result, Scalar, control};

use barycas_function::Recipe;

/// Scaled so that the first is 1.
pub fn floater_hormann_weights<S: Scalar>(nodes: &[S], d: usize) -> Result<Vec<S>> {
    let n = nodes.len() - 1;
    let weights = control::map(n + 1, 200.0 * d as f64, |k| {
        let gap = |j: usize| if j == k { S::one() } else { nodes[k].clone() - &nodes[j] };
        let first = k.saturating_sub(d);
        let mut part =
            S::of(if first % 2 == 0 { 1.0 } else { -1.0 }) / (first..=first + d).fold(S::one(), |all, j| all * gap(j));
        let mut weight = part.clone();
        for i in first..k.min(n - d) {
            part = -part * gap(i) / gap(i + d + 1);
            weight += &part;
        }
        Ok(weight)
    })?;
    Ok(weights.iter().map(|weight| weight.clone() / &weights[0]).collect())
}

pub struct Barycentric<S> {
    pub nodes: Vec<S>,
    pub weights: Vec<S>,
    pub values: Vec<S>,
}

impl<S: Scalar> Barycentric<S> {
    /// A derivative at `x`. Both sums are multiplied by the distance to the nearest node, which makes
    /// them regular there, and are then divided as Taylor series.
    pub fn derivative(&self, x: &S, order: usize) -> S {
        let offsets: Vec<S> = self.nodes.iter().map(|node| x.clone() - node).collect();
        let nearest =
            (0..offsets.len()).fold(0, |best, j| if offsets[j].mag() < offsets[best].mag() { j } else { best });
        let (mut above, mut below) = (vec![S::zero(); order + 1], vec![S::zero(); order + 1]);
        for (j, offset) in offsets.iter().enumerate().filter(|(j, _)| *j != nearest) {
            let mut term = self.weights[j].clone() / offset;
            let rise = self.values[j].clone() - &self.values[nearest];
            for k in 0..=order {
                above[k] += &(term.clone() * &rise);
                below[k] += &term;
                if k < order {
                    term = -term / offset;
                }
            }
        }
        for series in [&mut above, &mut below] {
            for k in (0..=order).rev() {
                series[k] = series[k].clone() * &offsets[nearest]
                    + k.checked_sub(1).map_or_else(S::zero, |k| series[k].clone());
            }
        }
        below[0] += &self.weights[nearest];
        for k in 0..=order {
            above[k] = (0..k).fold(above[k].clone(), |rest, j| rest - above[j].clone() * &below[k - j]) / &below[0];
        }
        match order {
            0 => above.swap_remove(0) + &self.values[nearest],
            _ => (1..=order).fold(above.swap_remove(order), |value, k| value * S::int(k)),
        }
    }

    pub fn recipe(&self) -> Recipe {
        let rough = |values: &[S]| values.iter().map(S::to_f64).collect();
        Recipe::Barycentric { nodes: rough(&self.nodes), weights: rough(&self.weights), values: rough(&self.values) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equispaced_weights_are_those_of_floater_and_hormann() {
        // Numer. Math. 107 (2007), section 4.
        let weights = floater_hormann_weights(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2).unwrap();
        let relative: Vec<f64> = weights.iter().map(|weight| weight / weights[0]).collect();
        assert_eq!(relative, [1.0, -3.0, 4.0, -4.0, 4.0, -3.0, 1.0]);
    }
}
