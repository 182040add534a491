//! Tikhonov's problem `|A z - y|^2 + alpha |z|^2` for every `alpha`, and the choice of one.
//!
//! Householder's reflections make `A^T A` tridiagonal, after which each `alpha` costs only its size (Eldén, BIT 17, 1977).
//! Cross-validation minimises `residual^2/(rows - freedom)^2` (Golub, Heath and Wahba, Technometrics 21, 1979).

use barycas_number::{Real, Result, control, fail};

/// What one `alpha` gives.
#[derive(Clone)]
pub(super) struct Fit<S> {
    pub alpha: S,
    pub squared_residual: S,
    pub squared_norm: S,
    /// The trace of the matrix that takes the data to their fit.
    pub freedom: S,
}

pub(super) struct Spectrum<S> {
    /// The rows of the unknowns without a penalty, as they were eliminated, each ending with its right side.
    eliminated: Vec<Vec<S>>,
    reflections: Vec<Vec<S>>,
    diagonal: Vec<S>,
    beside: Vec<S>,
    right: Vec<S>,
    squared_data: S,
}

fn reflect<S: Real>(reflection: &[S], vector: &mut [S]) {
    let start = vector.len() - reflection.len();
    let along = S::dot(reflection, &vector[start..]);
    S::add_scaled(&mut vector[start..], &-along, reflection);
}

impl<S: Real> Spectrum<S> {
    /// `gram` is that of the columns of `A` and then `y`. The first `free` columns have no penalty.
    pub fn new(mut gram: Vec<Vec<S>>, free: usize) -> Result<Spectrum<S>> {
        let (sizes, mut eliminated): (Vec<S>, _) = ((0..free).map(|at| gram[at][at].clone()).collect(), Vec::new());
        for size in sizes {
            let row = gram.remove(0);
            if row[0].mag() <= size.mag() * S::epsilon().powf(0.5) {
                fail!(NoUniqueSolution, "the data do not see a polynomial that the penalty leaves free"; "lower the order");
            }
            for own in &mut gram {
                let multiple = -own.remove(0) / &row[0];
                S::add_scaled(own, &multiple, &row[1..]);
            }
            eliminated.push(row);
        }
        let mut right = gram.pop().unwrap_or_default();
        let (squared_data, size) = (right.pop().unwrap_or_else(S::zero), gram.len());
        let (mut reflections, mut diagonal, mut beside) = (Vec::new(), Vec::new(), Vec::new());
        for k in 0..size {
            control::checkpoint()?;
            diagonal.push(gram[k][k].clone());
            let mut own = gram[k][k + 1..size].to_vec();
            let Some(first) = own.first().cloned() else { break };
            let length = S::dot(&own, &own).sqrt() * S::of(if first < S::zero() { -1.0 } else { 1.0 });
            beside.push(-length.clone());
            own[0] += &length;
            let scale = S::one() / (length * &own[0]).sqrt();
            if !scale.is_finite() {
                continue;
            }
            own.iter_mut().for_each(|own| *own *= &scale);
            let mut image: Vec<S> = gram[k + 1..].iter().map(|row| S::dot(&row[k + 1..size], &own)).collect();
            let along = S::dot(&image, &own) * S::of(-0.5);
            S::add_scaled(&mut image, &along, &own);
            for ((row, a), b) in gram[k + 1..].iter_mut().zip(&own).zip(&image) {
                S::add_scaled(&mut row[k + 1..size], &-a.clone(), &image);
                S::add_scaled(&mut row[k + 1..size], &-b.clone(), &own);
            }
            reflect(&own, &mut right);
            reflections.push(own);
        }
        Ok(Spectrum { eliminated, reflections, diagonal, beside, right, squared_data })
    }

    /// The least and the largest `alpha` that mean something at this precision.
    pub fn span(&self) -> [S; 2] {
        let trace = S::sum(&self.diagonal);
        [trace.clone() * S::from_mag(S::epsilon().powf(0.7)), trace * S::of(1e8)]
    }

    fn reflected(&self, alpha: &S) -> (Vec<S>, Fit<S>) {
        let size = self.diagonal.len();
        let shifted: Vec<S> = self.diagonal.iter().map(|own| own.clone() + alpha).collect();
        let (mut down, mut up, mut z) = (shifted.clone(), shifted.clone(), self.right.clone());
        for k in 1..size {
            let ratio = self.beside[k - 1].clone() / &down[k - 1];
            down[k] -= &(ratio.clone() * &self.beside[k - 1]);
            z[k] = z[k].clone() - ratio * &z[k - 1];
            up[size - 1 - k] = shifted[size - 1 - k].clone() - self.beside[size - 1 - k].powi(2) / &up[size - k];
        }
        let mut freedom = S::int(self.eliminated.len());
        for k in (0..size).rev() {
            let later = if k + 1 < size { self.beside[k].clone() * &z[k + 1] } else { S::zero() };
            z[k] = (z[k].clone() - later) / &down[k];
            // The pivots from both ends give the diagonal of the inverse.
            freedom += &(S::one() - alpha.clone() / (down[k].clone() + &up[k] - &shifted[k]));
        }
        let squared_norm = S::dot(&z, &z);
        let squared_residual =
            (self.squared_data.clone() - S::dot(&self.right, &z) - alpha.clone() * &squared_norm).abs();
        (z, Fit { alpha: alpha.clone(), squared_residual, squared_norm, freedom })
    }

    pub fn fit(&self, alpha: &S) -> Fit<S> {
        self.reflected(alpha).1
    }

    /// With the free unknowns first.
    pub fn solution(&self, alpha: &S) -> Vec<S> {
        let mut z = self.reflected(alpha).0;
        self.reflections.iter().rev().for_each(|own| reflect(own, &mut z));
        for row in self.eliminated.iter().rev() {
            z.insert(0, (row[row.len() - 1].clone() - S::dot(&row[1..row.len() - 1], &z)) / &row[0]);
        }
        z
    }

    /// Rising, with so many for each factor of ten.
    pub fn grid(&self, density: f64) -> Vec<S> {
        let [least, most] = self.span();
        let count = ((most.mag() / least.mag()).log10() * density) as usize;
        (0..=count).map(|k| S::of(10f64.powf(k as f64 / density)) * &least).collect()
    }

    /// And whether the score has a minimum there, and does not merely fall to an end.
    pub fn cross_validated(&self, rows: &S) -> (S, bool) {
        /// A fit that leaves fewer degrees of freedom than this is an interpolation, whose score is 0/0.
        const LEAST_LEFT: f64 = 0.5;
        let score = |alpha: &S| {
            let fit = self.fit(alpha);
            Some(rows.clone() - fit.freedom)
                .filter(|left| left.to_f64() > LEAST_LEFT)
                .map(|left| fit.squared_residual / left.powi(2))
        };
        let scores: Vec<(S, S)> = self.grid(4.0).into_iter().filter_map(|own| Some((score(&own)?, own))).collect();
        let best = (0..scores.len()).fold(0, |best, at| if scores[at].0 < scores[best].0 { at } else { best });
        if best == 0 || best + 1 == scores.len() {
            return (scores.get(best).map_or_else(|| self.span()[1].clone(), |own| own.1.clone()), best > 0);
        }
        let (mut lower, mut upper) = (scores[best - 1].1.clone(), scores[best + 1].1.clone());
        // Each step keeps two thirds, and a minimum can be placed to half the digits.
        for _ in 0..S::bits() {
            let third = (upper.clone() - &lower) / S::int(3);
            let (left, right) = (lower.clone() + &third, upper.clone() - third);
            (lower, upper) = if score(&left) < score(&right) { (lower, right) } else { (left, upper) };
        }
        (lower, true)
    }
}

/// The `alpha` in `span` at which a rising `squared_residual` is `target`, by the Illinois method on the logarithms.
pub(super) fn matching<S: Real>(
    span: [S; 2],
    target: &S,
    mut squared_residual: impl FnMut(&S) -> Result<S>,
) -> Result<S> {
    const MOST_STEPS: usize = 200;
    let mut excess = |own: &S| {
        Ok::<_, barycas_number::Error>((squared_residual(&own.exp())? / target + S::from_mag(S::epsilon())).ln())
    };
    let [mut old, mut new] = span.map(|own| own.ln());
    let (mut at_old, mut at_new) = (excess(&old)?, excess(&new)?);
    for _ in 0..MOST_STEPS {
        let next = new.clone() - at_new.clone() * (new.clone() - &old) / (at_new.clone() - &at_old);
        if !next.is_finite() || (next.clone() - &new).mag() < S::epsilon().powf(0.7) {
            break;
        }
        let at_next = excess(&next)?;
        (old, at_old) =
            if (at_next < S::zero()) == (at_new < S::zero()) { (old, at_old * S::of(0.5)) } else { (new, at_new) };
        (new, at_new) = (next, at_next);
    }
    Ok(new.exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_problem_has_its_closed_form() {
        // The columns (1, 1, 0), (1, -1, 0) and (0, 0, 1) are orthogonal; the data are (3, 1, 2).
        let gram = [[2.0, 0.0, 0.0, 4.0], [0.0, 2.0, 0.0, 2.0], [0.0, 0.0, 1.0, 2.0], [4.0, 2.0, 2.0, 14.0]];
        let spectrum = Spectrum::new(gram.map(Vec::from).into(), 1).unwrap();
        let (fit, solution) = (spectrum.fit(&2.0), spectrum.solution(&2.0));
        let found = [solution[0], solution[1], solution[2], fit.freedom, fit.squared_residual];
        assert!(
            found
                .iter()
                .zip([2.0, 0.5, 2.0 / 3.0, 11.0 / 6.0, 0.5 + 16.0 / 9.0])
                .all(|(own, want)| (own - want).abs() < 1e-14)
        );
    }
}
