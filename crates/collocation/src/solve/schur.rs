//! Eigenvalues of one collocation matrix, at any precision.
//!
//! Starting values come from a dense `f64` solve. Each is refined by inverse iteration on the matrix with the
//! vectors found so far projected out, which builds a partial Schur form and finds a repeated eigenvalue as
//! often as it repeats. When the rest are too small for `f64`, the projected matrix gives new starting values.

use barycas_number::{
    Complex, Mag, Matrix, Real, Result, Solver, control, max_abs, rough_complex_eigenvalues, rough_eigenvalues,
    vectorised,
};

use crate::mesh::HARDWARE_BITS;

/// The first shift lies this far beside its starting value, so that `f64` can factor the shifted matrix. It must not
/// favour a neighbour, so it is nearer if one is near, and always if the scalar's own factors cost no more.
const FIRST_OFFSET: f64 = 1e-8;
/// Below this tolerance, `f64` cannot put close eigenvalues in order. Then those whose sizes follow each other within the
/// gap are all refined, if there are no more than so many, and sorted.
const FINEST_IN_HARDWARE: f64 = 1e-14;
pub(crate) const CLUSTER_GAP: f64 = 1e-11;
const MOST_CLUSTERED: usize = 40;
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

/// The operator's matrix, and the weights of the inner product.
pub(crate) struct Eigenproblem<S> {
    /// The real part, and perhaps the imaginary one.
    matrix: Vec<Matrix<S>>,
    pub weights: Vec<S>,
    pub tolerance: Mag,
    pub norm: Mag,
}

/// An eigenvalue with its Schur vector. A real matrix has two orthonormal ones for a conjugate pair, and a complex
/// matrix has the two parts of one.
pub(crate) struct SchurPair<S> {
    pub value: Complex<S>,
    pub vectors: Vec<Vec<S>>,
}

/// An entry of a starting vector that is orthogonal to nothing in particular. The numbers are arbitrary.
fn scattered(entry: usize, vector: usize) -> f64 {
    ((entry * entry + 1) as f64 * (0.7 + vector as f64)).sin() + 0.3
}

/// `vector -= factor other`. A vector with one part stays real.
pub(super) fn subtract<S: Real>(vector: &mut [Vec<S>], factor: &Complex<S>, other: &[Vec<S>]) {
    for (part, own) in vector.iter_mut().enumerate() {
        for (source, other) in other.iter().enumerate() {
            let multiple = if part == source {
                -factor.re.clone()
            } else if part == 0 {
                factor.im.clone()
            } else {
                -factor.im.clone()
            };
            vectorised::<S, _>(
                #[inline(always)]
                || S::add_scaled(own, &multiple, other),
            );
        }
    }
}

impl<S: Real> Eigenproblem<S> {
    pub fn new(matrix: Vec<Matrix<S>>, weights: Vec<S>, tolerance: Mag) -> Self {
        let ones = vec![S::one(); weights.len()];
        let of_row = |i: usize| matrix.iter().fold(Mag::ZERO, |sum, part| sum + S::abs_dot(part.row(i), &ones).mag());
        Eigenproblem { norm: (0..weights.len()).map(of_row).fold(Mag::ZERO, Mag::max), matrix, weights, tolerance }
    }

    pub fn is_complex(&self) -> bool {
        self.matrix.len() == 2
    }

    /// Conjugates `a`. Each is given by its one or two parts.
    fn inner(&self, a: &[Vec<S>], b: &[Vec<S>]) -> Complex<S> {
        let weighted: Vec<Vec<S>> = a
            .iter()
            .map(|part| part.iter().zip(&self.weights).map(|(a, weight)| a.clone() * weight).collect())
            .collect();
        let dot = |i: usize, j: usize| weighted.get(i).zip(b.get(j)).map_or_else(S::zero, |(a, b)| S::dot(a, b));
        Complex { re: dot(0, 0) + dot(1, 1), im: dot(0, 1) - dot(1, 0) }
    }

    fn project_out(&self, vector: &mut [Vec<S>], basis: &[&[Vec<S>]]) {
        for known in basis.iter().chain(basis) {
            subtract(vector, &self.inner(known, vector), known);
        }
    }

    pub(super) fn image(&self, vector: &[Vec<S>]) -> Result<Vec<Vec<S>>> {
        let of = |matrix: &Matrix<S>| vector.iter().map(|part| matrix.apply_large(part)).collect::<Result<Vec<_>>>();
        let mut image = of(&self.matrix[0])?;
        if let Some(imaginary) = self.matrix.get(1) {
            subtract(&mut image, &Complex::of(-1.0).turned(), &of(imaginary)?);
        }
        Ok(image)
    }

    /// Scales the parts of one vector to a joint norm of 1.
    fn normalise(&self, parts: &mut [Vec<S>]) {
        let largest = S::from_mag(max_abs(parts.iter().flatten()));
        parts.iter_mut().flatten().for_each(|entry| *entry /= &largest);
        let norm = self.inner(parts, parts).re.sqrt();
        parts.iter_mut().flatten().for_each(|entry| *entry /= &norm);
    }

    /// `A - shift`, acting on the real and then the imaginary part if the shift is complex.
    fn shifted(&self, shift: &Complex<S>) -> Result<Solver<S>> {
        let (n, parts) = (self.weights.len(), if shift.im.is_zero() { self.matrix.len() } else { 2 });
        Solver::new(Matrix::from_fn(parts * n, parts * n, |i, j| {
            let (part, place) = (usize::from(i / n != j / n), (i % n, j % n));
            let mut entry = self.matrix.get(part).map_or_else(S::zero, |matrix| matrix[place].clone());
            if place.0 == place.1 {
                entry -= [&shift.re, &shift.im][part];
            }
            if i / n < j / n { -entry } else { entry }
        }))
    }

    /// Inverse iteration from `start`, orthogonal to `basis`. The shift follows the estimate only when convergence is slow.
    fn iterate(
        &self,
        guess: &Complex<S>,
        offset: Mag,
        start: &[Vec<S>],
        basis: &[&[Vec<S>]],
    ) -> Result<Option<SchurPair<S>>> {
        let beside = |value: &Complex<S>, offset: Mag| value.scaled(&(S::one() + S::from_mag(offset)));
        let (mut solver, n) = (self.shifted(&beside(guess, offset))?, self.weights.len());
        let (mut parts, mut last) = (start.to_vec(), Mag::INFINITY);
        parts.resize(if guess.im.is_zero() { self.matrix.len() } else { 2 }, start[0].clone());
        for _ in 0..S::bits() / 4 + SPARE_ITERATIONS {
            self.project_out(&mut parts, basis);
            parts = solver.solve(&parts.concat())?.chunks(n).map(<[S]>::to_vec).collect();
            self.project_out(&mut parts, basis);
            self.normalise(&mut parts);
            let mut image = self.image(&parts)?;
            let value = self.inner(&parts, &image);
            self.project_out(&mut image, basis);
            subtract(&mut image, &value, &parts);
            let residual = max_abs(image.iter().flatten()) / max_abs(parts.iter().flatten());
            let is_slow = residual > last * FAST_CONVERGENCE;
            let rounding = self.norm * S::epsilon() * if is_slow { STALLED_UNITS } else { RESIDUAL_UNITS };
            if residual <= (value.mag() * self.tolerance * RESIDUAL_TOLERANCE).max(rounding) {
                if let ((a, b @ [_]), false) = (parts.split_at_mut(1), self.is_complex()) {
                    self.normalise(a);
                    self.project_out(b, &[a]);
                    self.normalise(b);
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
    fn guesses(&self, basis: &[&[Vec<S>]]) -> Result<Vec<Complex<S>>> {
        let n = self.weights.len();
        let mut lines: Vec<Vec<Vec<S>>> =
            (0..n).map(|i| self.matrix.iter().map(|part| part.row(i).to_vec()).collect()).collect();
        let entry = |vector: &[Vec<S>], i: usize| Complex {
            re: vector[0][i].clone(),
            im: vector.get(1).map_or_else(S::zero, |im| im[i].clone()),
        };
        for known in basis {
            // With `p` the row that gives a vector's component along `known`, the matrix loses `known p` on each side.
            let weighted = |(part, sign): (&Vec<S>, f64)| {
                part.iter().zip(&self.weights).map(|(own, weight)| own.clone() * weight * S::of(sign)).collect()
            };
            let component: Vec<Vec<S>> = known.iter().zip([1.0, -1.0]).map(weighted).collect();
            let mut row = vec![vec![S::zero(); n]; self.matrix.len()];
            lines.iter().enumerate().for_each(|(i, line)| subtract(&mut row, &-entry(&component, i), line));
            for (i, line) in lines.iter_mut().enumerate() {
                subtract(line, &entry(known, i), &row);
                let dot =
                    |i: usize, j: usize| line.get(i).zip(known.get(j)).map_or_else(S::zero, |(a, b)| S::dot(a, b));
                let along = Complex { re: dot(0, 0) - dot(1, 1), im: dot(0, 1) + dot(1, 0) };
                subtract(line, &along, &component);
            }
        }
        let largest = max_abs(lines.iter().flatten().flatten());
        if largest.is_zero() {
            return Ok(Vec::new());
        }
        let scale = S::from_mag(largest);
        let rough = |part: usize| Matrix::from_fn(n, n, |i, j| (lines[i][part][j].clone() / &scale).to_f64());
        let values = if self.is_complex() {
            rough_complex_eigenvalues(&rough(0), &rough(1))
        } else {
            rough_eigenvalues(&rough(0))
        }?;
        let floor =
            (values[0].mag() * VISIBLE).max(self.norm * (S::epsilon() * INDISTINCT).max(self.tolerance) / largest);
        let as_guess = |value: &Complex<f64>| {
            let im = if value.im.abs() < NEARLY_REAL * value.re.abs() { 0.0 } else { value.im };
            (im >= 0.0 || self.is_complex()).then(|| Complex { re: S::of(value.re), im: S::of(im) }.scaled(&scale))
        };
        Ok(values.iter().take_while(|value| value.mag() > floor).filter_map(as_guess).collect())
    }

    fn orders_clusters(&self) -> bool {
        self.tolerance < Mag::new(FINEST_IN_HARDWARE)
    }

    /// Of the first shift, for an eigenvalue with these `others` beside it.
    fn offset<'v>(&self, value: &Complex<S>, others: impl Iterator<Item = &'v Complex<S>>) -> Mag {
        let least = f64::epsilon() * LEAST_OFFSET_UNITS;
        let apart = if self.orders_clusters() { Mag::new(CLUSTER_GAP) } else { self.tolerance * LATER_OFFSET };
        let distances = others.map(|other| (other - value).mag() / value.mag()).filter(|own| *own > apart);
        let nearest = if S::bits() == HARDWARE_BITS { Mag::ZERO } else { distances.fold(Mag::INFINITY, Mag::min) };
        (nearest * LATER_OFFSET).min(Mag::new(FIRST_OFFSET)).max(least)
    }

    /// The starting values from `first` on that must be refined together.
    fn cluster(&self, guesses: &[Complex<S>], first: usize) -> usize {
        let is_tied = |pair: &&[Complex<S>]| pair[0].modulus() < pair[1].modulus() * (1.0 + CLUSTER_GAP);
        1 + guesses[first..].windows(2).take_while(|pair| self.orders_clusters() && is_tied(pair)).count()
    }

    fn basis<'p>(&self, pairs: &'p [SchurPair<S>]) -> Vec<&'p [Vec<S>]> {
        pairs.iter().flat_map(|pair| pair.vectors.chunks(self.matrix.len())).collect()
    }

    /// At least `count` eigenvalues, if there are that many; from `known` starting values if they are given.
    pub fn schur(&self, count: usize, known: Option<Vec<Complex<S>>>) -> Result<Vec<SchurPair<S>>> {
        let (mut pairs, is_known) = (Vec::<SchurPair<S>>::new(), known.is_some());
        let (mut guesses, mut next) = (known.unwrap_or_default(), 0);
        while self.basis(&pairs).len() < count {
            if next == guesses.len() && !is_known {
                (guesses, next) = (self.guesses(&self.basis(&pairs))?, 0);
            }
            if next == guesses.len() {
                break;
            }
            let (before, cluster) = (pairs.len(), self.cluster(&guesses, next));
            for guess in guesses[next..next + cluster].iter().filter(|_| cluster <= count + MOST_CLUSTERED) {
                let basis = self.basis(&pairs);
                control::report(|| format!("refining eigenvalue {} of {count}", count.min(basis.len() + 1)));
                let start: Vec<S> = (0..self.weights.len()).map(|entry| S::of(scattered(entry, basis.len()))).collect();
                match self.iterate(guess, self.offset(guess, guesses.iter()), &[start], &basis)? {
                    // A poor starting value may lead to any eigenvalue, and so past the next one.
                    Some(pair) if (&pair.value - guess).mag() < guess.mag() * NEAR_GUESS => pairs.push(pair),
                    _ => break,
                }
            }
            if pairs.len() < before + cluster {
                pairs.truncate(before);
                break;
            }
            self.sort(&mut pairs[before..]);
            next += cluster;
        }
        Ok(pairs)
    }

    /// By size, and from the right and from above where the tolerance cannot tell that. So the sort is by insertion.
    fn sort(&self, pairs: &mut [SchurPair<S>]) {
        let precedes = |a: &Complex<S>, b: &Complex<S>| {
            let sizes = (a.squared_norm().sqrt() - b.squared_norm().sqrt(), a - b);
            let mut differences = [sizes.0, sizes.1.re, sizes.1.im].into_iter();
            differences.find(|own| own.mag() > a.mag() * self.tolerance).is_some_and(|own| own > S::zero())
        };
        for at in (1..pairs.len()).flat_map(|last| (1..=last).rev()) {
            if precedes(&pairs[at].value, &pairs[at - 1].value) {
                pairs.swap(at - 1, at);
            }
        }
    }

    /// Eigenvectors from `starts`, orthonormal within each eigenspace.
    pub fn eigenvectors(&self, pairs: &[SchurPair<S>], starts: &[Vec<Vec<S>>]) -> Result<Vec<Vec<Vec<S>>>> {
        let mut vectors: Vec<Vec<Vec<S>>> = Vec::new();
        for (pair, start) in pairs.iter().zip(starts).take_while(|(pair, _)| pair.vectors.len() == self.matrix.len()) {
            let is_same = |other: &SchurPair<S>| {
                (&other.value - &pair.value).mag()
                    < (pair.value.mag() * self.tolerance).max(self.norm * S::epsilon()) * INDISTINCT
            };
            let twins: Vec<&[Vec<S>]> =
                pairs.iter().zip(&vectors).filter(|(other, _)| is_same(other)).map(|(_, vector)| &vector[..]).collect();
            let offset = self.offset(&pair.value, pairs.iter().map(|other| &other.value));
            let Some(SchurPair { vectors: parts, .. }) = self.iterate(&pair.value, offset, start, &twins)? else {
                break;
            };
            vectors.push(parts);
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
        let problem =
            Eigenproblem::new(vec![Matrix::from_rows(rows.map(Vec::from).into())], vec![1.0; 4], Mag::new(1e-13));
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
