//! Polynomials on [-1, 1], held by their values at the Gauss-Legendre nodes.
//!
//! Discrete orthogonality gives the Legendre coefficients, `c_k = (k + 1/2) sum_j w_j P_k(y_j) f_j`.

use std::sync::{Arc, OnceLock};

use barycas_number::gauss::Rule;
use barycas_number::{Mag, Matrix, Real, Result, Scalar, control, vectorised};

/// The last coefficients that show whether a function is resolved, from the very last, and how much each counts.
/// Two are needed since a symmetry makes every other one vanish. The third, empirically, covers a chance dip.
const TAIL_WEIGHTS: [f64; 3] = [1.0, 1.0, 0.3];

pub struct Basis<S> {
    pub rule: Arc<Rule<S>>,
    /// Takes nodal values to Legendre coefficients.
    analysis: Matrix<S>,
    /// The reverse.
    synthesis: Matrix<S>,
    /// `Q[k+1] = 2 y Q[k] - steps[k] Q[k-1]` gives multiples of the Legendre polynomials at little cost.
    steps: Vec<S>,
    /// Takes moments against the `Q[k]` to weights on the nodal values.
    from_moments: Matrix<S>,
    integration: OnceLock<Matrix<S>>,
}

/// `P_0(y), ..., P_(count-1)(y)`.
pub fn legendre_values<S: Scalar>(y: &S, count: usize) -> Vec<S> {
    let mut values = vec![S::one(), y.clone()];
    for k in 1..count.saturating_sub(1) {
        values.push((S::int(2 * k + 1) * y * &values[k] - S::int(k) * &values[k - 1]) / S::int(k + 1));
    }
    values.truncate(count);
    values
}

/// The Legendre coefficients of the derivative.
pub fn legendre_derivative<S: Scalar>(series: &[S]) -> Vec<S> {
    let mut sums = vec![S::zero(); series.len() + 1];
    (0..series.len().saturating_sub(1)).rev().for_each(|k| sums[k] = sums[k + 2].clone() + &series[k + 1]);
    sums.into_iter().take(series.len()).enumerate().map(|(k, sum)| sum * S::int(2 * k + 1)).collect()
}

impl<S: Real> Basis<S> {
    pub fn new(count: usize) -> Result<Basis<S>> {
        let rule = Rule::<S>::legendre(count)?;
        let values =
            control::map(count, 8.0 * count as f64 * S::nanoseconds(), |j| Ok(legendre_values(&rule.nodes[j], count)))?;
        let analysis = Matrix::from_fn(count, count, |k, j| S::of(k as f64 + 0.5) * &rule.weights[j] * &values[j][k]);
        let steps =
            (0..count).map(|k| if k == 0 { S::zero() } else { S::int(4 * k * k) / S::int(4 * k * k - 1) }).collect();
        let mut scales = vec![S::one()];
        (1..count).for_each(|k| scales.push(scales[k - 1].clone() * S::int(2 * k - 1) / S::int(2 * k)));
        let from_moments = Matrix::from_fn(count, count, |j, k| analysis[(k, j)].clone() * &scales[k]);
        Ok(Basis {
            rule,
            analysis,
            synthesis: Matrix::from_rows(values),
            steps,
            from_moments,
            integration: OnceLock::new(),
        })
    }

    pub fn node_count(&self) -> usize {
        self.steps.len()
    }

    pub fn coefficients(&self, values: &[S]) -> Vec<S> {
        self.analysis.apply(values)
    }

    /// At the nodes.
    pub fn values(&self, coefficients: &[S]) -> Vec<S> {
        self.synthesis.apply(coefficients)
    }

    /// The size of the last coefficients, which shows whether the polynomial resolves a function.
    pub fn tail(&self, values: &[S]) -> Mag {
        let last = (0..self.node_count()).rev().map(|k| S::dot(self.analysis.row(k), values).mag());
        TAIL_WEIGHTS.into_iter().zip(last).map(|(weight, size)| size * weight).fold(Mag::ZERO, Mag::max)
    }

    /// The weights that give the value at `y` in [-1, 1], by the barycentric formula. Its weights are those of the last
    /// coefficient, since both are multiples of `1 / P_n'` at the nodes.
    pub fn interpolation(&self, y: &S) -> Vec<S> {
        let pairs = self.analysis.row(self.node_count() - 1).iter().zip(&self.rule.nodes);
        let mut weights: Vec<S> = pairs.map(|(weight, node)| weight.clone() / (y.clone() - node)).collect();
        let scale = S::one() / S::sum(&weights);
        match self.rule.nodes.iter().position(|node| node == y) {
            Some(hit) => weights.iter_mut().enumerate().for_each(|(at, own)| *own = S::int(usize::from(at == hit))),
            None => weights.iter_mut().for_each(|weight| *weight *= &scale),
        }
        weights
    }

    /// Row `i` gives the integral from -1 to node `i`, and a last row that to 1.
    pub fn integration(&self) -> Result<&Matrix<S>> {
        if let Some(matrix) = self.integration.get() {
            return Ok(matrix);
        }
        let count = self.node_count();
        let mut rows = control::map(count, (count * count) as f64 * S::nanoseconds(), |i| {
            let p = legendre_values(&self.rule.nodes[i], count + 1);
            let integral = |k: usize| {
                if k == 0 { self.rule.offsets[i].clone() } else { (p[k + 1].clone() - &p[k - 1]) / S::int(2 * k + 1) }
            };
            Ok(self.analysis.apply_left(&(0..count).map(integral).collect::<Vec<S>>()))
        })?;
        rows.push(self.rule.weights.clone());
        Ok(self.integration.get_or_init(|| Matrix::from_rows(rows)))
    }

    /// The weights on the nodal values that give `sum_q values[q] f(y[q])`, by way of the moments against the `Q[k]`.
    /// `doubled` holds `2 y`; the other two are used up.
    pub fn weights_for(&self, doubled: &[S], values: &mut [S], spare: &mut Vec<S>) -> Vec<S> {
        spare.clear();
        spare.resize(values.len(), S::zero());
        let (mut current, mut previous, mut moments) =
            (values, spare.as_mut_slice(), vec![S::zero(); self.node_count()]);
        vectorised::<S, _>(
            #[inline(always)]
            || {
                let mut product = S::zero();
                for (moment, step) in moments.iter_mut().zip(&self.steps) {
                    *moment += &S::sum(current);
                    let step = -step.clone();
                    for ((next, current), doubled) in previous.iter_mut().zip(current.iter()).zip(doubled) {
                        product.set(current);
                        product *= doubled;
                        *next *= &step;
                        *next += &product;
                    }
                    std::mem::swap(&mut current, &mut previous);
                }
            },
        );
        self.from_moments.apply(&moments)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: &[f64], want: &[f64]) {
        assert!(found.len() == want.len() && found.iter().zip(want).all(|(a, b)| (a - b).abs() < 1e-14), "{found:?}");
    }

    #[test]
    fn a_cubic_has_its_known_coefficients_values_and_integrals() {
        let basis = Basis::<f64>::new(7).unwrap();
        let cubes: Vec<f64> = basis.rule.nodes.iter().map(|y| y.powi(3)).collect();
        let series = basis.coefficients(&cubes);
        assert_near(&series, &[0.0, 0.6, 0.0, 0.4, 0.0, 0.0, 0.0]);
        assert_near(&legendre_derivative(&series)[..3], &[1.0, 0.0, 2.0]);
        assert_near(&[f64::dot(&basis.interpolation(&0.5), &cubes), basis.tail(&cubes).to_f64()], &[0.125, 0.0]);
        let want: Vec<f64> = basis.rule.nodes.iter().chain(&[1.0]).map(|y| (y.powi(4) - 1.0) / 4.0).collect();
        assert_near(&basis.integration().unwrap().apply(&cubes), &want);
        let weights = basis.weights_for(&[1.0, -2.0], &mut [8.0, 3.0], &mut Vec::new());
        assert_near(&[f64::dot(&weights, &cubes)], &[8.0 * 0.125 - 3.0]);
    }
}
