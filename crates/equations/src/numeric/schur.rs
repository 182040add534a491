//! Eigenvalues of one collocation matrix, at any precision.
//!
//! Starting values come from a dense `f64` solve. Each is refined by inverse iteration on the matrix with the
//! vectors found so far projected out, which builds a partial Schur form and finds a repeated eigenvalue as
//! often as it repeats. When the rest are too small for `f64`, the projected matrix gives new starting values.

use barycas_number::{Complex, Mag, Matrix, Real, Result, Solver, control, error, max_abs, rough_eigenvalues};

use super::window::Window;

/// The operator's matrix, and the weights of the inner product.
pub(crate) struct Discrete<S> {
    matrix: Matrix<S>,
    weights: Vec<S>,
    tolerance: Mag,
    pub norm: Mag,
}

/// An eigenvalue, and its one or two orthonormal Schur vectors.
pub(crate) struct Pair<S> {
    pub value: Complex<S>,
    pub vectors: Vec<Vec<S>>,
}

impl<S: Real> Discrete<S> {
    pub fn new(window: &Window<S>) -> Result<Self> {
        // The Jacobian is 1 - coupling K. A huge coupling leaves K's digits whole when the 1 is taken off.
        let (coupling, size) = (S::of(2f64.powi(200)), window.len());
        let jacobian = window
            .evaluate(&vec![S::zero(); size], &coupling, true)?
            .jacobian
            .ok_or_else(|| error!(Unsupported, "the operator has no matrix"))?;
        let factors: Vec<S> = window
            .own()
            .iter()
            .flat_map(|nodes| nodes.weights.clone().unwrap_or_else(|| vec![S::one(); nodes.places.len()]))
            .collect();
        let scales: Vec<S> = factors.iter().map(|factor| S::one() / (coupling.clone() * factor)).collect();
        let matrix = Matrix::from_fn(
            size,
            size,
            |i, j| if i == j { factors[i].clone() - &jacobian[(i, j)] } else { -jacobian[(i, j)].clone() } * &scales[i],
        );
        let measures = window.own().iter().flat_map(|nodes| &nodes.measures);
        let ones = vec![S::one(); size];
        Ok(Discrete {
            norm: (0..size).fold(Mag::ZERO, |most, i| most.max(S::abs_dot(matrix.row(i), &ones).mag())),
            weights: measures.zip(&factors).map(|(measure, factor)| measure.clone() * factor * factor).collect(),
            tolerance: window.grid.level.tolerance(),
            matrix,
        })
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
    fn iterate(&self, guess: &Complex<S>, start: &[S], basis: &[&Vec<S>]) -> Result<Option<Pair<S>>> {
        let beside = |value: &Complex<S>, offset: Mag| value.scaled(&(S::one() + S::from_mag(offset)));
        let (mut solver, n) = (self.shifted(&beside(guess, Mag::new(1e-8)))?, start.len());
        let mut parts = vec![start.to_vec(); if guess.im.is_zero() { 1 } else { 2 }];
        let mut last = Mag::INFINITY;
        for _ in 0..S::bits() / 4 + 20 {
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
            let is_slow = residual > last * 0.01;
            if residual
                <= (value.mag() * self.tolerance * 0.003)
                    .max(self.norm * S::epsilon() * if is_slow { 200.0 } else { 2.0 })
            {
                if let [a, b] = parts.as_mut_slice() {
                    self.normalise(std::slice::from_mut(a));
                    self.project_out(b, &[a]);
                    self.normalise(std::slice::from_mut(b));
                }
                return Ok(Some(Pair { value, vectors: parts }));
            }
            if !residual.is_finite() {
                break;
            }
            if is_slow {
                solver = self.shifted(&beside(&value, (residual / value.mag() * 1e-3).max(S::epsilon() * 100.0)))?;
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
        let floor = (values[0].mag() * 1e-8).max(self.norm * S::epsilon() * 1e3 / largest);
        let as_guess = |value: &Complex<f64>| {
            let im = if value.im.abs() < 1e-6 * value.re.abs() { 0.0 } else { value.im };
            (im >= 0.0).then(|| Complex { re: S::of(value.re), im: S::of(im) }.scaled(&scale))
        };
        Ok(values.iter().take_while(|value| value.mag() > floor).filter_map(as_guess).collect())
    }

    /// At least `count` eigenvalues, if there are that many; from `known` starting values if they are given.
    pub fn schur(&self, count: usize, known: Option<Vec<Complex<S>>>) -> Result<Vec<Pair<S>>> {
        let (mut pairs, is_known) = (Vec::<Pair<S>>::new(), known.is_some());
        let mut guesses = known.unwrap_or_default().into_iter();
        loop {
            let basis: Vec<&Vec<S>> = pairs.iter().flat_map(|pair| &pair.vectors).collect();
            if guesses.len() == 0 && !is_known && basis.len() < count {
                guesses = self.guesses(&basis)?.into_iter();
            }
            let Some(guess) = guesses.next().filter(|_| basis.len() < count) else { return Ok(pairs) };
            control::report(|| format!("refining eigenvalue {} of {count}", basis.len() + 1));
            let start: Vec<S> = (0..self.weights.len())
                .map(|i| S::of(((i * i + 1) as f64 * (0.7 + basis.len() as f64)).sin() + 0.3))
                .collect();
            match self.iterate(&guess, &start, &basis)? {
                Some(pair) => pairs.push(pair),
                None => return Ok(pairs),
            }
        }
    }

    /// Eigenvectors from `starts`, orthonormal within each eigenspace, and positive where they first leave zero.
    pub fn eigenvectors(&self, pairs: &[Pair<S>], starts: &[Vec<S>], order: &[usize]) -> Result<Vec<Vec<S>>> {
        let mut vectors: Vec<Vec<S>> = Vec::new();
        for (pair, start) in pairs.iter().zip(starts).take_while(|(pair, _)| pair.vectors.len() == 1) {
            let is_same = |other: &Pair<S>| {
                other.value.minus(&pair.value).mag()
                    < (pair.value.mag() * self.tolerance).max(self.norm * S::epsilon()) * 1e3
            };
            let twins: Vec<&Vec<S>> =
                pairs.iter().zip(&vectors).filter(|(other, _)| is_same(other)).map(|(_, vector)| vector).collect();
            let Some(mut found) = self.iterate(&pair.value, start, &twins)? else { break };
            let vector = found.vectors.swap_remove(0);
            let size = max_abs(&vector);
            let is_negative = order
                .iter()
                .map(|at| &vector[*at])
                .find(|entry| entry.mag() > size * 1e-3)
                .is_some_and(|entry| *entry < S::zero());
            vectors.push(if is_negative { vector.into_iter().map(|entry| -entry).collect() } else { vector });
        }
        Ok(vectors)
    }
}
