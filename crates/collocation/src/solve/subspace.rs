//! A window's eigenproblem, whole if it is small and otherwise on the subspace of its largest eigenvalues.

use barycas_number::{Complex, Mag, Real};

use super::krylov::{Krylov, Vector, combination, components};
use super::schur::{Eigenproblem, SchurPair};
use crate::failure::{Failure, Result};
use crate::mesh::Nodes;
use crate::system::{Jacobian, LargeJacobian, Window};

/// The dense solve cannot be cancelled, so its size is bounded.
const MOST_DENSE: usize = 1_500;
/// Arnoldi's process pays from this many real entries in a vector, and so many nodes for each eigenvalue. Measured.
const FEWEST_ENTRIES: usize = 300;
const NODES_PER_EIGENVALUE: usize = 4;
/// With more steps than this, the dense solve is faster.
const STEPS_PER_NODE: f64 = 0.6;

pub(crate) struct Subspace<S> {
    pub problem: Eigenproblem<S>,
    /// Empty for the whole problem. It is orthonormal, as its entries hold the `roots` of the weights.
    basis: Vec<Vector<S>>,
    roots: Vec<S>,
}

/// The matrix acts on the regular factor, and the inner product is that of the whole functions.
fn weights<S: Real>(nodes: &Nodes<S>) -> Vec<S> {
    match &nodes.singular_factors {
        Some(factors) => {
            nodes.weights.iter().zip(factors).map(|(weight, factor)| weight.clone() * factor * factor).collect()
        }
        None => nodes.weights.clone(),
    }
}

fn scaled<S: Real>(vector: &[Vec<S>], factors: &[S]) -> Vector<S> {
    vector.iter().map(|part| part.iter().zip(factors).map(|(entry, factor)| entry.clone() * factor).collect()).collect()
}

fn reciprocals<S: Real>(values: &[S]) -> Vec<S> {
    values.iter().map(|value| S::one() / value).collect()
}

/// `K vector`, where the Jacobian is that of `u - K u`.
fn image<S: Real>(jacobian: &LargeJacobian<S>, vector: &[Vec<S>]) -> Result<Vector<S>> {
    let by_node: Vec<S> =
        (0..vector[0].len()).flat_map(|at| vector.iter().map(move |part| -part[at].clone())).collect();
    let product = jacobian.apply_integrals(&by_node)?;
    let factors = jacobian.local_slopes();
    let of_part = |part: usize| {
        product[part..].iter().step_by(vector.len()).zip(factors).map(|(own, factor)| own.clone() / factor).collect()
    };
    Ok((0..vector.len()).map(of_part).collect())
}

impl<S: Real> Subspace<S> {
    /// By Arnoldi's process, if that converges.
    fn leading(krylov: Krylov<S>, weights: &[S], count: usize) -> Result<Option<Self>> {
        let roots: Vec<S> = weights.iter().map(S::sqrt).collect();
        let inverses = reciprocals(&roots);
        let image = |vector: &[Vec<S>]| Ok(scaled(&(krylov.image)(&scaled(vector, &inverses))?, &roots));
        let found = Krylov { image: &image, ..krylov }.leading(count)?;
        Ok(found.map(|(basis, problem)| Subspace { problem, basis, roots }))
    }

    /// It is solved densely only up to the size `most`.
    pub fn of_matrix(problem: Eigenproblem<S>, count: usize, most: usize) -> Result<Self> {
        let (size, parts) = (problem.weights.len(), 1 + usize::from(problem.is_complex()));
        let most_steps = if size > most { usize::MAX } else { (size as f64 * STEPS_PER_NODE) as usize };
        let image = |vector: &[Vec<S>]| Ok(problem.image(vector)?);
        let krylov =
            Krylov { image: &image, parts, size, norm: problem.norm, tolerance: problem.tolerance, most_steps };
        if size >= (FEWEST_ENTRIES / parts).max(NODES_PER_EIGENVALUE * count)
            && let Some(found) = Self::leading(krylov, &problem.weights, count)?
        {
            return Ok(found);
        }
        if size > most {
            Err(Failure::TooManyUnknowns { most })
        } else {
            Ok(Subspace { problem, basis: Vec::new(), roots: Vec::new() })
        }
    }

    pub fn new(window: &Window<S>, count: usize) -> Result<Self> {
        let (parts, tolerance) = (window.discretisation.plan.orders.len(), window.discretisation.tolerance());
        let weights: Vec<S> = window.own_nodes().flat_map(weights).collect();
        if window.is_compressed()
            && let Some(Jacobian::Large(jacobian)) =
                window.evaluate(&vec![S::zero(); window.size()], &S::one(), true)?.jacobian
        {
            let sizes = jacobian.integral_sizes(&vec![S::one(); window.size()])?;
            let of_row = |(at, [size, error]): (usize, &[Mag; 2])| {
                size.max(*error / S::epsilon()) / jacobian.local_slopes()[at / parts].mag()
            };
            let norm = sizes.iter().enumerate().map(of_row).fold(Mag::ZERO, Mag::max);
            let image = |vector: &[Vec<S>]| image(&jacobian, vector);
            let krylov = Krylov { image: &image, parts, size: weights.len(), norm, tolerance, most_steps: usize::MAX };
            return Self::leading(krylov, &weights, count)?.ok_or(Failure::TooManyUnknowns { most: MOST_DENSE });
        }
        let matrix = (0..parts).map(|part| window.operator_matrix(part)).collect::<Result<_>>()?;
        Self::of_matrix(Eigenproblem::new(matrix, weights, tolerance), count, MOST_DENSE)
    }

    /// Vectors at the nodes, from their components.
    fn lifted(&self, vectors: Vec<Vec<S>>) -> Vec<Vec<S>> {
        let Some(first) = self.basis.first() else { return vectors };
        let inverses = reciprocals(&self.roots);
        vectors.chunks(first.len()).flat_map(|own| scaled(&combination(&self.basis, own), &inverses)).collect()
    }

    /// As [`Eigenproblem::schur`].
    pub fn schur(&self, count: usize, known: Option<Vec<Complex<S>>>) -> Result<Vec<SchurPair<S>>> {
        let count = if self.basis.is_empty() { count } else { count.min(self.basis.len()) };
        let pairs = self.problem.schur(count, known)?.into_iter();
        Ok(pairs.map(|pair| SchurPair { vectors: self.lifted(pair.vectors), ..pair }).collect())
    }

    /// As [`Eigenproblem::eigenvectors`].
    pub fn eigenvectors(&self, pairs: &[SchurPair<S>], starts: &[Vector<S>]) -> Result<Vec<Vector<S>>> {
        let lowered = |start: &Vector<S>| {
            if self.basis.is_empty() {
                return Ok(start.clone());
            }
            let (re, im) =
                components(&self.basis, &scaled(start, &self.roots))?.into_iter().map(|own| (own.re, own.im)).unzip();
            Ok([re, im].into_iter().take(start.len()).collect())
        };
        let starts = starts.iter().map(lowered).collect::<Result<Vec<_>>>()?;
        Ok(self.problem.eigenvectors(pairs, &starts)?.into_iter().map(|own| self.lifted(own)).collect())
    }
}
