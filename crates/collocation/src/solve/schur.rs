//! Eigenvalues of one collocation matrix, at any precision.
//!
//! Starting values come from a dense `f64` solve. Each is refined by inverse iteration on the matrix with the
//! vectors found so far projected out, which builds a partial Schur form and finds a repeated eigenvalue as
//! often as it repeats. When the rest are too small for `f64`, the projected matrix gives new starting values.

use barycas_number::{Complex, Mag, Matrix, Real, Result, Solver, control, max_abs, rough_eigenvalues};

/// The first shift lies this far beside its starting value, so that the shifted matrix is regular.
const FIRST_OFFSET: f64 = 1e-8;
/// A later one lies this fraction of the residual beside the estimate, and at least so many units of rounding.
const LATER_OFFSET: f64 = 1e-3;
const LEAST_OFFSET_UNITS: f64 = 100.0;
/// An iteration that lowers the residual less than this is slow, and the shift is renewed.
const FAST_CONVERGENCE: f64 = 0.01;
/// A vector has converged when its residual is this fraction of the tolerance, or these units of the matrix's
/// rounding: few while convergence is fast, and more once it has stalled. Empirical.
const RESIDUAL_TOLERANCE: f64 = 0.003;
const RESIDUAL_UNITS: f64 = 2.0;
const STALLED_UNITS: f64 = 200.0;
/// Iterations beyond one for every four bits.
const SPARE_ITERATIONS: u32 = 20;
/// `f64` gives good starting values down to this fraction of the largest.
const VISIBLE: f64 = 1e-8;
/// Eigenvalues within this multiple of their uncertainty cannot be told apart, nor from zero.
const INDISTINCT: f64 = 1e3;
/// The relative distance at which an eigenvalue still counts as the one that its starting value meant.
const NEAR_GUESS: f64 = 0.01;
/// A smaller imaginary part, relative to the real one, may come from splitting a double eigenvalue.
const NEARLY_REAL: f64 = 1e-6;
/// A vector has left zero where it first passes this fraction of its size.
const LEAVES_ZERO: f64 = 1e-3;

/// The operator's matrix, and the weights of the inner product.
pub(super) struct Eigenproblem<S> {
    matrix: Matrix<S>,
    weights: Vec<S>,
    tolerance: Mag,
    pub norm: Mag,
}

/// An eigenvalue, and its one or two orthonormal Schur vectors.
pub(crate) struct SchurPair<S> {
    pub value: Complex<S>,
    pub vectors: Vec<Vec<S>>,
}

/// An entry of a starting vector that is orthogonal to nothing in particular. The numbers are arbitrary.
fn scattered(entry: usize, vector: usize) -> f64 {
    ((entry * entry + 1) as f64 * (0.7 + vector as f64)).sin() + 0.3
}

impl<S: Real> Eigenproblem<S> {
    pub fn new(matrix: Matrix<S>, weights: Vec<S>, tolerance: Mag) -> Self {
        let ones = vec![S::one(); weights.len()];
        let norm = (0..weights.len()).fold(Mag::ZERO, |most, i| most.max(S::abs_dot(matrix.row(i), &ones).mag()));
        Eigenproblem { matrix, weights, tolerance, norm }
    }

    fn inner(&self, a: &[S], b: &[S]) -> S {
        S::dot(&a.iter().zip(&self.weights).map(|(a, weight)| a.clone() * weight).collect::<Vec<S>>(), b)
    }

    fn project_out(&self, vector: &mut [S], basis: &[&Vec<S>]) {
        for known in basis.iter().chain(basis) {
            let component = -self.inner(known, vector);
            S::add_scaled(vector, &component, known);
        }
    }

    /// Scales the parts of one vector to a joint norm of 1.
    fn normalise(&self, parts: &mut [Vec<S>]) {
        let largest = S::from_mag(max_abs(parts.iter().flatten()));
        parts.iter_mut().flatten().for_each(|entry| *entry /= &largest);
        let norm = parts.iter().fold(S::zero(), |sum, part| sum + self.inner(part, part)).sqrt();
        parts.iter_mut().flatten().for_each(|entry| *entry /= &norm);
    }

    /// `A - shift`, acting on the real and then the imaginary part if the shift is complex.
    fn shifted(&self, shift: &Complex<S>) -> Result<Solver<S>> {
        let (n, parts) = (self.weights.len(), if shift.im.is_zero() { 1 } else { 2 });
        Solver::new(Matrix::from_fn(parts * n, parts * n, |i, j| match (i / n == j / n, i % n == j % n) {
            (true, true) => self.matrix[(i % n, j % n)].clone() - &shift.re,
            (true, false) => self.matrix[(i % n, j % n)].clone(),
            (false, true) => {
                if i < n {
                    shift.im.clone()
                } else {
                    -shift.im.clone()
                }
            }
            (false, false) => S::zero(),
        }))
    }

    /// Inverse iteration from `start`, orthogonal to `basis`. The shift follows the estimate only when convergence is slow.
    fn iterate(&self, guess: &Complex<S>, start: &[S], basis: &[&Vec<S>]) -> Result<Option<SchurPair<S>>> {
        let beside = |value: &Complex<S>, offset: Mag| value.scaled(&(S::one() + S::from_mag(offset)));
        let (mut solver, n) = (self.shifted(&beside(guess, Mag::new(FIRST_OFFSET)))?, start.len());
        let mut parts = vec![start.to_vec(); if guess.im.is_zero() { 1 } else { 2 }];
        let mut last = Mag::INFINITY;
        for _ in 0..S::bits() / 4 + SPARE_ITERATIONS {
            parts.iter_mut().for_each(|part| self.project_out(part, basis));
            parts = solver.solve(&parts.concat())?.chunks(n).map(<[S]>::to_vec).collect();
            parts.iter_mut().for_each(|part| self.project_out(part, basis));
            self.normalise(&mut parts);
            let mut images = parts.iter().map(|part| self.matrix.apply_large(part)).collect::<Result<Vec<_>>>()?;
            let re = parts.iter().zip(&images).fold(S::zero(), |sum, (part, image)| sum + self.inner(part, image));
            let im = if let [a, b] = parts.as_slice() {
                self.inner(a, &images[1]) - self.inner(b, &images[0])
            } else {
                S::zero()
            };
            for (at, image) in images.iter_mut().enumerate() {
                self.project_out(image, basis);
                S::add_scaled(image, &-re.clone(), &parts[at]);
                S::add_scaled(image, &if at == 0 { im.clone() } else { -im.clone() }, &parts[parts.len() - 1 - at]);
            }
            let (value, residual) =
                (Complex { re, im }, max_abs(images.iter().flatten()) / max_abs(parts.iter().flatten()));
            let is_slow = residual > last * FAST_CONVERGENCE;
            let rounding = self.norm * S::epsilon() * if is_slow { STALLED_UNITS } else { RESIDUAL_UNITS };
            if residual <= (value.mag() * self.tolerance * RESIDUAL_TOLERANCE).max(rounding) {
                if let [a, b] = parts.as_mut_slice() {
                    self.normalise(std::slice::from_mut(a));
                    self.project_out(b, &[a]);
                    self.normalise(std::slice::from_mut(b));
                }
                return Ok(Some(SchurPair { value, vectors: parts }));
            }
            if !residual.is_finite() {
                break;
            }
            if is_slow {
                solver = self.shifted(&beside(
                    &value,
                    (residual / value.mag() * LATER_OFFSET).max(S::epsilon() * LEAST_OFFSET_UNITS),
                ))?;
            }
            last = residual;
        }
        Ok(None)
    }

    /// The eigenvalues of the matrix with `basis` projected out that `f64` can see, one of each conjugate pair.
    fn guesses(&self, basis: &[&Vec<S>]) -> Result<Vec<Complex<S>>> {
        let mut matrix = self.matrix.clone();
        for known in basis {
            let weighted: Vec<S> =
                known.iter().zip(&self.weights).map(|(entry, weight)| entry.clone() * weight).collect();
            let row = matrix.apply_left(&weighted);
            known.iter().enumerate().for_each(|(i, entry)| S::add_scaled(matrix.row_mut(i), &-entry.clone(), &row));
            let column = matrix.apply(known);
            column.into_iter().enumerate().for_each(|(i, entry)| S::add_scaled(matrix.row_mut(i), &-entry, &weighted));
        }
        let (n, largest) =
            (matrix.rows(), (0..matrix.rows()).fold(Mag::ZERO, |most, i| most.max(max_abs(matrix.row(i)))));
        if largest.is_zero() {
            return Ok(Vec::new());
        }
        let scale = S::from_mag(largest);
        let values = rough_eigenvalues(&Matrix::from_fn(n, n, |i, j| (matrix[(i, j)].clone() / &scale).to_f64()))?;
        let floor =
            (values[0].mag() * VISIBLE).max(self.norm * (S::epsilon() * INDISTINCT).max(self.tolerance) / largest);
        let as_guess = |value: &Complex<f64>| {
            let im = if value.im.abs() < NEARLY_REAL * value.re.abs() { 0.0 } else { value.im };
            (im >= 0.0).then(|| Complex { re: S::of(value.re), im: S::of(im) }.scaled(&scale))
        };
        Ok(values.iter().take_while(|value| value.mag() > floor).filter_map(as_guess).collect())
    }

    /// At least `count` eigenvalues, if there are that many; from `known` starting values if they are given.
    pub fn schur(&self, count: usize, known: Option<Vec<Complex<S>>>) -> Result<Vec<SchurPair<S>>> {
        let (mut pairs, is_known) = (Vec::<SchurPair<S>>::new(), known.is_some());
        let mut guesses = known.unwrap_or_default().into_iter();
        loop {
            let basis: Vec<&Vec<S>> = pairs.iter().flat_map(|pair| &pair.vectors).collect();
            if guesses.len() == 0 && !is_known && basis.len() < count {
                guesses = self.guesses(&basis)?.into_iter();
            }
            let Some(guess) = guesses.next().filter(|_| basis.len() < count) else { return Ok(pairs) };
            control::report(|| format!("refining eigenvalue {} of {count}", basis.len() + 1));
            let start: Vec<S> = (0..self.weights.len()).map(|entry| S::of(scattered(entry, basis.len()))).collect();
            match self.iterate(&guess, &start, &basis)? {
                // A poor starting value may lead to any eigenvalue, and so past the next one.
                Some(pair) if pair.value.minus(&guess).mag() < guess.mag() * NEAR_GUESS => pairs.push(pair),
                _ => return Ok(pairs),
            }
        }
    }

    /// Eigenvectors from `starts`, orthonormal within each eigenspace, and positive where they first leave zero.
    pub fn eigenvectors(&self, pairs: &[SchurPair<S>], starts: &[Vec<S>], order: &[usize]) -> Result<Vec<Vec<S>>> {
        let mut vectors: Vec<Vec<S>> = Vec::new();
        for (pair, start) in pairs.iter().zip(starts).take_while(|(pair, _)| pair.vectors.len() == 1) {
            let is_same = |other: &SchurPair<S>| {
                other.value.minus(&pair.value).mag()
                    < (pair.value.mag() * self.tolerance).max(self.norm * S::epsilon()) * INDISTINCT
            };
            let twins: Vec<&Vec<S>> =
                pairs.iter().zip(&vectors).filter(|(other, _)| is_same(other)).map(|(_, vector)| vector).collect();
            let Some(mut found) = self.iterate(&pair.value, start, &twins)? else { break };
            let vector = found.vectors.swap_remove(0);
            let size = max_abs(&vector);
            let is_negative = order
                .iter()
                .map(|at| &vector[*at])
                .find(|entry| entry.mag() > size * LEAVES_ZERO)
                .is_some_and(|entry| *entry < S::zero());
            vectors.push(if is_negative { vector.into_iter().map(|entry| -entry).collect() } else { vector });
        }
        Ok(vectors)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_eigenvalue_and_a_complex_pair_are_found() {
        let rows = [[3.0, 0.0, 1.0, 0.0], [0.0, 3.0, 0.0, 1.0], [0.0, 0.0, 1.0, -2.0], [0.0, 0.0, 2.0, 1.0]];
        let problem = Eigenproblem::new(Matrix::from_rows(rows.map(Vec::from).into()), vec![1.0; 4], Mag::new(1e-13));
        let found: Vec<[f64; 2]> =
            problem.schur(4, None).unwrap().iter().map(|pair| [pair.value.re, pair.value.im.abs()]).collect();
        let want = [[3.0, 0.0], [3.0, 0.0], [1.0, 2.0]];
        assert!(
            found.len() == 3
                && found.as_flattened().iter().zip(want.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-12),
            "{found:?}"
        );
    }
}
