//! The invariant subspace of the largest eigenvalues of a large operator, from its products with vectors.
//!
//! Arnoldi's process gives an orthonormal basis `V` with `A V = V H + h v e_m^T`, and an eigenvector `y` of the small
//! matrix `H` gives one of `A` with the residual `|h y_m|` (Saad, *Numerical Methods for Large Eigenvalue Problems*,
//! 2011, chapter 6). One run sees a repeated eigenvalue only once. So what has converged is projected out, and runs from
//! new vectors follow until one finds nothing that is large enough.

use barycas_number::{
    Complex, Mag, Matrix, Real, control, max_abs, rough_complex_eigenvalues, rough_eigenvalues, vectorised,
};

use super::patterns::random_entry;
use super::schur::{Eigenproblem, SchurPair, subtract};
use crate::failure::Result;

/// Convergence is first tested at twice the count and so many more steps, and then whenever they have grown by this factor.
const SPARE_STEPS: usize = 16;
const GROWTH: f64 = 1.25;
/// `H` is handled densely, and that cannot be cancelled.
const MOST_STEPS: usize = 900;
/// A residual must be this fraction of the tolerance, or so many units of the operator's rounding.
const RESIDUAL_TOLERANCE: f64 = 0.003;
const RESIDUAL_UNITS: f64 = 2.0;
/// An eigenvalue is known to be too small if it is so with this multiple of its residual, which must itself be small.
const RESIDUAL_MARGIN: f64 = 10.0;
const ROUGH_RESIDUAL: f64 = 1e-4;
/// Sizes within this fraction of each other may stand in either order, so both eigenvalues are kept.
const TIE: f64 = 1e-6;
/// `f64` sees the eigenvalues of `H` down to this fraction of the largest.
const VISIBLE: f64 = 1e-8;
/// Eigenvalues within this multiple of the tolerance, or of rounding, cannot be told from zero.
const INDISTINCT: f64 = 1e3;

/// By its real part, and perhaps its imaginary one.
pub(super) type Vector<S> = Vec<Vec<S>>;

pub(super) type Basis<S> = Vec<Vector<S>>;
pub(super) type Image<'a, S> = &'a (dyn Fn(&[Vec<S>]) -> Result<Vector<S>> + Sync);

/// An operator on vectors whose inner product is the plain one.
pub(super) struct Krylov<'a, S> {
    pub image: Image<'a, S>,
    pub parts: usize,
    pub size: usize,
    pub norm: Mag,
    pub tolerance: Mag,
    /// The steps of all runs together.
    pub most_steps: usize,
}

/// The components of `vector` along an orthonormal `basis`.
pub(super) fn components<S: Real>(basis: &[Vector<S>], vector: &[Vec<S>]) -> Result<Vec<Complex<S>>> {
    Ok(control::map(basis.len(), (vector.len().pow(2) * vector[0].len()) as f64 * S::nanoseconds() / 2.0, |at| {
        let dot = |i: usize, j: usize| match (basis[at].get(i), vector.get(j)) {
            (Some(a), Some(b)) => vectorised::<S, _>(
                #[inline(always)]
                || S::dot(a, b),
            ),
            _ => S::zero(),
        };
        Ok(Complex { re: dot(0, 0) + dot(1, 1), im: dot(0, 1) - dot(1, 0) })
    })?)
}

/// The vector with these `components`, which are given by parts too.
pub(super) fn combination<S: Real>(basis: &[Vector<S>], components: &[Vec<S>]) -> Vector<S> {
    let mut sum = vec![vec![S::zero(); basis[0][0].len()]; components.len()];
    for (at, own) in basis.iter().enumerate().take(components[0].len()) {
        let im = components.get(1).map_or_else(S::zero, |part| part[at].clone());
        subtract(&mut sum, &-Complex { re: components[0][at].clone(), im }, own);
    }
    sum
}

/// Leaves `vector` orthogonal to `basis` and of norm 1. Returns its components, and last the norm of the rest.
fn orthonormalise<S: Real>(basis: &[Vector<S>], vector: &mut Vector<S>) -> Result<Vec<Complex<S>>> {
    let mut all = vec![Complex::zero(); basis.len()];
    for _ in 0..2 {
        for ((sum, own), known) in all.iter_mut().zip(components(basis, vector)?).zip(basis) {
            subtract(vector, &own, known);
            *sum = own + &*sum;
        }
    }
    let largest = S::from_mag(max_abs(vector.iter().flatten()));
    vector.iter_mut().flatten().for_each(|entry| *entry /= &largest);
    let norm = vector.iter().fold(S::zero(), |sum, part| sum + S::dot(part, part)).sqrt();
    vector.iter_mut().flatten().for_each(|entry| *entry /= &norm);
    all.push(Complex::real(if largest.is_zero() { largest } else { norm * largest }));
    Ok(all)
}

/// `|y_m| / |y|` for an eigenvalue of the Hessenberg matrix with these `columns`, by Hyman's recurrence.
fn last_share(columns: &[Vec<Complex<f64>>], value: &Complex<f64>) -> f64 {
    let (count, mut entry, mut sum) = (columns.len(), Complex::of(1.0), 1.0);
    let mut rest = vec![Complex::<f64>::zero(); count];
    for j in (1..count).rev() {
        rest.iter_mut().zip(&columns[j]).take(j + 1).for_each(|(rest, own)| *rest = own * &entry + &*rest);
        entry = (value * &entry - &rest[j]) / &columns[j - 1][j];
        sum += entry.re * entry.re + entry.im * entry.im;
        if !sum.is_finite() {
            return 0.0;
        }
    }
    sum.sqrt().recip()
}

impl<S: Real> Krylov<'_, S> {
    fn allowed(&self, value: Mag) -> Mag {
        (value * self.tolerance * RESIDUAL_TOLERANCE).max(self.norm * S::epsilon() * RESIDUAL_UNITS)
    }

    /// The operator on a basis, from the components of each vector's image.
    fn projected(&self, columns: &[Vec<Complex<S>>]) -> Eigenproblem<S> {
        let part = |part: usize| {
            Matrix::from_fn(columns.len(), columns.len(), |i, j| {
                columns[j].get(i).map_or_else(S::zero, |own| [&own.re, &own.im][part].clone())
            })
        };
        let mut own =
            Eigenproblem::new((0..self.parts).map(part).collect(), vec![S::one(); columns.len()], self.tolerance);
        own.norm = self.norm;
        own
    }

    /// The sizes and the residuals of the eigenvalues of `H` that hardware floats can see, largest first.
    fn ritz_values(&self, columns: &[Vec<Complex<S>>], most: usize) -> Result<Vec<[Mag; 2]>> {
        let largest = columns.iter().flatten().map(Complex::mag).fold(Mag::ZERO, Mag::max);
        if largest.is_zero() {
            return Ok(Vec::new());
        }
        let (count, scale) = (columns.len(), S::from_mag(largest));
        let rough = |own: &Complex<S>| Complex {
            re: (own.re.clone() / &scale).to_f64(),
            im: (own.im.clone() / &scale).to_f64(),
        };
        let rough: Vec<Vec<Complex<f64>>> = columns.iter().map(|column| column.iter().map(rough).collect()).collect();
        let part = |part: usize| {
            Matrix::from_fn(count, count, |i, j| rough[j].get(i).map_or(0.0, |own| [own.re, own.im][part]))
        };
        let values =
            if self.parts == 2 { rough_complex_eigenvalues(&part(0), &part(1)) } else { rough_eigenvalues(&part(0)) }?;
        let floor =
            (values[0].modulus() * largest * VISIBLE).max(self.norm * (S::epsilon() * INDISTINCT).max(self.tolerance));
        let visible = values.iter().take(most).take_while(|value| value.modulus() * largest > floor).count();
        Ok(control::map(visible, (count * count) as f64, |at| {
            Ok([values[at].modulus() * largest, columns[count - 1][count].mag() * last_share(&rough, &values[at])])
        })?)
    }

    /// One run, orthogonal to `basis`. It gives the leading Schur pairs that have converged, up to about `wanted`, and none
    /// if they are smaller than `least`. `None` means that it took too many steps.
    fn run(
        &self,
        basis: &[Vector<S>],
        wanted: usize,
        least: Mag,
        steps_left: &mut usize,
    ) -> Result<Option<Vec<SchurPair<S>>>> {
        let (known, most) = (basis.len(), MOST_STEPS.min(self.size - basis.len()).min(*steps_left));
        let entry = |part: usize, at: usize| S::of(random_entry((known * self.parts + part) * self.size + at));
        let mut vector = (0..self.parts).map(|part| (0..self.size).map(|at| entry(part, at)).collect()).collect();
        orthonormalise(basis, &mut vector)?;
        let (mut basis, mut columns, mut next_test) = (basis.to_vec(), Vec::new(), 2 * wanted + SPARE_STEPS);
        while columns.len() < most {
            control::report(|| format!("step {} towards eigenvalue {}", columns.len() + 1, known + wanted));
            *steps_left -= 1;
            let image = (self.image)(&vector)?;
            basis.push(std::mem::replace(&mut vector, image));
            columns.push(orthonormalise(&basis, &mut vector)?.split_off(known));
            let (steps, rest) = (columns.len(), columns[columns.len() - 1][columns.len()].mag());
            let is_invariant = rest <= self.norm * S::epsilon();
            if !rest.is_finite() {
                break;
            } else if steps < next_test.min(most) && !is_invariant {
                continue;
            }
            next_test = (steps as f64 * GROWTH) as usize;
            let values = self.ritz_values(&columns, wanted)?;
            let is_small = |[size, residual]: &[Mag; 2]| {
                *residual < *size * ROUGH_RESIDUAL && *size + *residual * RESIDUAL_MARGIN < least
            };
            if values.first().is_none_or(is_small) {
                return Ok(Some(Vec::new()));
            }
            if is_invariant || values.iter().all(|[size, residual]| *residual <= self.allowed(*size)) {
                let mut pairs = self.projected(&columns).schur(values.len(), None)?;
                let has_converged = |pair: &&SchurPair<S>| {
                    max_abs(pair.vectors.iter().filter_map(|part| part.last())) * rest
                        <= self.allowed(pair.value.mag()) * RESIDUAL_MARGIN
                };
                pairs.truncate(pairs.iter().take_while(has_converged).count());
                for pair in &mut pairs {
                    pair.vectors =
                        pair.vectors.chunks(self.parts).flat_map(|own| combination(&basis[known..], own)).collect();
                }
                if is_invariant || !pairs.is_empty() {
                    return Ok(Some(pairs).filter(|pairs| !pairs.is_empty()));
                }
            }
        }
        Ok(None)
    }

    /// An orthonormal basis that holds the `count` largest eigenvalues, if there are so many, and the operator on it.
    /// `None` if it does not converge.
    pub fn leading(&self, count: usize) -> Result<Option<(Basis<S>, Eigenproblem<S>)>> {
        let (mut basis, mut sizes, mut steps_left) = (Vec::new(), Vec::<Mag>::new(), self.most_steps);
        loop {
            let least = sizes.get(count - 1).map_or(Mag::ZERO, |size| *size * (1.0 - TIE));
            // An eigenvalue that ties with the last may repeat without end.
            let wanted = match sizes.iter().filter(|size| **size >= least).count() {
                held if held > 2 * count + SPARE_STEPS => return Ok(None),
                held if held < count => count - held,
                _ if basis.len() > count + 1 || sizes.len() > count => count.div_ceil(2),
                _ => 1,
            };
            let Some(pairs) = self.run(&basis, wanted, least, &mut steps_left)? else { return Ok(None) };
            let before = basis.len();
            for pair in pairs.iter().take_while(|pair| pair.value.modulus() >= least) {
                for mut vector in pair.vectors.chunks(self.parts).map(<[_]>::to_vec) {
                    orthonormalise(&basis, &mut vector)?;
                    basis.push(vector);
                    sizes.insert(sizes.partition_point(|size| *size > pair.value.modulus()), pair.value.modulus());
                }
            }
            if basis.len() == before {
                break;
            }
        }
        let columns =
            basis.iter().map(|vector| components(&basis, &(self.image)(vector)?)).collect::<Result<Vec<_>>>()?;
        Ok((!basis.is_empty()).then(|| (basis, self.projected(&columns))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_eigenvalues_are_found_as_often_as_they_repeat() {
        // The diagonal is 1, 1, 1, 1/4, 1/4, 1/4, 1/9, ...
        let image = |vector: &[Vec<f64>]| {
            Ok(vec![vector[0].iter().enumerate().map(|(at, entry)| entry / (at / 3 + 1).pow(2) as f64).collect()])
        };
        let krylov = Krylov {
            image: &image,
            parts: 1,
            size: 2000,
            norm: Mag::ONE,
            tolerance: Mag::new(1e-12),
            most_steps: usize::MAX,
        };
        let (_, small) = krylov.leading(7).unwrap().unwrap();
        let found: Vec<f64> = small.schur(7, None).unwrap().iter().map(|pair| pair.value.re).collect();
        let want = [1.0, 1.0, 1.0, 0.25, 0.25, 0.25, 1.0 / 9.0];
        assert!(found.len() == 7 && found.iter().zip(want).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }
}
