//! A solution that is nowhere negative: cubic B-splines with amounts that are not, by Lawson and Hanson's active sets
//! (Solving Least Squares Problems, chapter 23).

use barycas_collocation::{legendre_derivative, legendre_values};
use barycas_number::gauss::Rule;
use barycas_number::{Mag, Real, Result, control, fail, max_abs};

use super::design::{Design, gram};
use super::mesh::Mesh;
use super::spectrum::Fit;

/// Of a cubic.
pub(super) const TERMS: usize = 4;

pub(super) struct Positive<S> {
    /// On each panel, the Legendre series of the four splines that start with its own.
    splines: Vec<Vec<Vec<S>>>,
    /// Of the splines' columns, and then the data.
    gram: Vec<Vec<S>>,
    penalty: Vec<Vec<S>>,
    /// The last solution, from which the next starts.
    amounts: Vec<S>,
}

/// The four splines that are not zero on a panel, by de Boor's recurrence. The end knots are repeated.
fn splines_at<S: Real>(joints: &[f64], panel: usize, x: &S) -> Vec<S> {
    let knot = |offset: isize| S::of(joints[panel.saturating_add_signed(offset).min(joints.len() - 1)]);
    let mut values = vec![S::one()];
    for degree in 1..TERMS as isize {
        let mut next = vec![S::zero(); values.len() + 1];
        for (at, own) in values.into_iter().enumerate() {
            let (left, right) = (knot(at as isize + 1 - degree), knot(at as isize + 1));
            let share = own / (right.clone() - &left);
            next[at] += &((right - x) * &share);
            next[at + 1] += &((x.clone() - left) * share);
        }
        values = next;
    }
    values
}

/// Cholesky's factor, by rows.
fn factored<S: Real>(size: usize, entry: impl Fn(usize, usize) -> S) -> Vec<Vec<S>> {
    let mut rows: Vec<Vec<S>> = Vec::with_capacity(size);
    for i in 0..size {
        let mut row = forward(&rows, (0..i).map(|j| entry(i, j)));
        row.push((entry(i, i) - S::dot(&row, &row)).sqrt());
        rows.push(row);
    }
    rows
}

fn forward<S: Real>(factor: &[Vec<S>], right: impl Iterator<Item = S>) -> Vec<S> {
    let mut solution = Vec::with_capacity(factor.len() + 1);
    for (at, (row, own)) in factor.iter().zip(right).enumerate() {
        solution.push((own - S::dot(&row[..at], &solution)) / &row[at]);
    }
    solution
}

fn solved<S: Real>(factor: &[Vec<S>], right: impl Iterator<Item = S>) -> Vec<S> {
    let mut solution = forward(factor, right);
    for (at, row) in factor.iter().enumerate().rev() {
        let (earlier, own) = solution.split_at_mut(at);
        own[0] /= &row[at];
        S::add_scaled(earlier, &-own[0].clone(), &row[..at]);
    }
    solution
}

impl<S: Real> Positive<S> {
    /// `guess` says where, as a part of the interval, the solution is likely to be positive.
    pub fn new(
        design: &Design<S>,
        mesh: &Mesh,
        order: usize,
        length: &S,
        guess: impl Fn(f64) -> f64,
    ) -> Result<Positive<S>> {
        let (rule, count) = (Rule::<S>::legendre(TERMS)?, mesh.panels() + TERMS - 1);
        let on_panel = |panel: usize| {
            let mut series = vec![vec![S::zero(); TERMS]; TERMS];
            for ((node, offset), weight) in rule.nodes.iter().zip(&rule.offsets).zip(&rule.weights) {
                let shares: Vec<S> = legendre_values(node, TERMS)
                    .into_iter()
                    .enumerate()
                    .map(|(k, own)| own * weight * S::of(k as f64 + 0.5))
                    .collect();
                let values = splines_at(
                    &mesh.joints,
                    panel,
                    &(mesh.half(panel, &S::one()) * offset + S::of(mesh.joints[panel])),
                );
                series.iter_mut().zip(&values).for_each(|(own, value)| S::add_scaled(own, value, &shares));
            }
            series
        };
        let splines: Vec<Vec<Vec<S>>> = (0..mesh.panels()).map(on_panel).collect();
        let mut penalty = vec![vec![S::zero(); count]; count];
        for (panel, own) in splines.iter().enumerate() {
            let half = mesh.half(panel, length);
            let derivatives: Vec<Vec<S>> =
                own.iter().map(|own| (0..order).fold(own.clone(), |own, _| legendre_derivative(&own))).collect();
            for (i, j, k) in (0..TERMS.pow(3)).map(|at| (at % TERMS, at / TERMS % TERMS, at / TERMS / TERMS)) {
                penalty[panel + i][panel + j] +=
                    &(half.powi(1 - 2 * order as i64) * &derivatives[i][k] * &derivatives[j][k]
                        / S::of(k as f64 + 0.5));
            }
        }
        let row = |(moments, datum): (&Vec<S>, &S)| {
            let mut row = vec![S::zero(); count + 1];
            for (panel, (moments, own)) in moments.chunks(TERMS).zip(&splines).enumerate() {
                own.iter().zip(&mut row[panel..]).for_each(|(own, sum)| *sum += &S::dot(own, moments));
            }
            row[count] = datum.clone();
            row
        };
        let gram = gram(&design.rows.iter().zip(&design.right).map(row).collect::<Vec<_>>())?;
        let amounts =
            (0..count).map(|at| S::of(guess(mesh.joints[at.saturating_sub(1).min(mesh.panels())]).max(0.0))).collect();
        Ok(Positive { splines, gram, penalty, amounts })
    }

    fn entry(&self, alpha: &S, i: usize, j: usize) -> S {
        self.penalty[i][j].clone() * alpha + &self.gram[i][j]
    }

    /// Leaves the minimum in `amounts`, and gives the squared residual.
    pub fn minimise(&mut self, alpha: &S) -> Result<S> {
        let count = self.amounts.len();
        let mut free: Vec<usize> = (0..count).filter(|at| self.amounts[*at] > S::zero()).collect();
        let least: Mag = max_abs(&self.gram[count][..count]) * S::epsilon().powf(0.75);
        for _ in 0..50 * count {
            control::checkpoint()?;
            let factor = factored(free.len(), |i, j| self.entry(alpha, free[i], free[j]));
            let aim = solved(&factor, free.iter().map(|at| self.gram[count][*at].clone()));
            if !aim.iter().all(S::is_finite) {
                break;
            }
            let reach = |(at, aim): (&usize, &S)| {
                (*aim < S::zero()).then(|| self.amounts[*at].clone() / (self.amounts[*at].clone() - aim))
            };
            let reaches: Vec<Option<S>> = free.iter().zip(&aim).map(reach).collect();
            let step =
                reaches.iter().flatten().fold(S::one(), |least, own| if *own < least { own.clone() } else { least });
            for ((at, aim), reach) in free.iter().zip(aim).zip(&reaches) {
                let moved = (aim - &self.amounts[*at]) * &step + &self.amounts[*at];
                self.amounts[*at] = if reach.as_ref() == Some(&step) { S::zero() } else { moved };
            }
            if reaches.iter().any(Option::is_some) {
                free = free
                    .into_iter()
                    .zip(&reaches)
                    .filter(|(_, reach)| reach.as_ref() != Some(&step))
                    .map(|(at, _)| at)
                    .collect();
                continue;
            }
            let fitted: Vec<S> = self.gram.iter().map(|row| S::dot(&row[..count], &self.amounts)).collect();
            let descent = |at: usize| {
                self.gram[count][at].clone() - &fitted[at] - S::dot(&self.penalty[at], &self.amounts) * alpha
            };
            let rising: Vec<usize> =
                (0..count).filter(|at| !free.contains(at) && descent(*at) > S::from_mag(least)).collect();
            if rising.is_empty() {
                return Ok((S::dot(&fitted[..count], &self.amounts) - &fitted[count] - &fitted[count]
                    + &self.gram[count][count])
                    .abs());
            }
            free.extend(rising);
        }
        fail!(NotConverged, "the places where the solution is zero were not found"; "raise alpha")
    }

    /// The Legendre series of the solution.
    pub fn solution(&mut self, alpha: &S) -> Result<(Vec<S>, Fit<S>)> {
        let squared_residual = self.minimise(alpha)?;
        let free: Vec<usize> = (0..self.amounts.len()).filter(|at| self.amounts[*at] > S::zero()).collect();
        let factor = factored(free.len(), |i, j| self.entry(alpha, free[i], free[j]));
        let influence: Vec<S> = free
            .iter()
            .enumerate()
            .map(|(at, own)| solved(&factor, free.iter().map(|other| self.gram[*own][*other].clone())).swap_remove(at))
            .collect();
        let squared_norm =
            S::dot(&self.penalty.iter().map(|row| S::dot(row, &self.amounts)).collect::<Vec<_>>(), &self.amounts);
        let mut series = vec![S::zero(); self.splines.len() * TERMS];
        for (panel, (own, splines)) in series.chunks_mut(TERMS).zip(&self.splines).enumerate() {
            splines.iter().zip(&self.amounts[panel..]).for_each(|(spline, amount)| S::add_scaled(own, amount, spline));
        }
        Ok((series, Fit { alpha: alpha.clone(), squared_residual, squared_norm, freedom: S::sum(&influence) }))
    }
}
