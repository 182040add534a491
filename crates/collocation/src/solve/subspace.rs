//! A window's eigenproblem, whole if it is small and otherwise on the subspace of its largest eigenvalues.

use barycas_number::{Complex, Mag, Real};

use super::krylov::{Image, Krylov, Vector, combination, components};
use super::schur::{Eigenproblem, SchurPair};
use crate::failure::{Failure, Result};
use crate::mesh::Nodes;
use crate::system::{Jacobian, LargeJacobian, Window};

/// The dense solve cannot be cancelled, so its size is bounded.
const MOST_DENSE: usize = 1_500;
/// Arnoldi's process pays from this many nodes, and so many for each eigenvalue. Measured.
const FEWEST_NODES: usize = 300;
const NODES_PER_EIGENVALUE: usize = 4;

pub(super) struct Subspace<S> {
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
    pub fn new(window: &Window<S>, count: usize) -> Result<Self> {
        let (parts, tolerance) = (window.discretisation.plan.orders.len(), window.discretisation.tolerance());
        let weights: Vec<S> = window.own_nodes().flat_map(weights).collect();
        let (size, roots) = (weights.len(), weights.iter().map(S::sqrt).collect::<Vec<S>>());
        let inverses = reciprocals(&roots);
        let leading = |image: Image<S>, norm: Mag| {
            let image = |vector: &[Vec<S>]| Ok(scaled(&image(&scaled(vector, &inverses))?, &roots));
            let found = Krylov { image: &image, parts, size, norm, tolerance }.leading(count)?;
            Ok::<_, Failure>(found.map(|(basis, problem)| Subspace { problem, basis, roots: roots.clone() }))
        };
        let too_many = Failure::TooManyUnknowns { most: MOST_DENSE };
        if window.is_compressed()
            && let Some(Jacobian::Large(jacobian)) =
                window.evaluate(&vec![S::zero(); window.size()], &S::one(), true)?.jacobian
        {
            let sizes = jacobian.integral_sizes(&vec![S::one(); window.size()])?;
            let of_row = |(at, [size, error]): (usize, &[Mag; 2])| {
                size.max(*error / S::epsilon()) / jacobian.local_slopes()[at / parts].mag()
            };
            let norm = sizes.iter().enumerate().map(of_row).fold(Mag::ZERO, Mag::max);
            return leading(&|vector| image(&jacobian, vector), norm)?.ok_or(too_many);
        }
        let matrix = (0..parts).map(|part| window.operator_matrix(part)).collect::<Result<_>>()?;
        let problem = Eigenproblem::new(matrix, weights, tolerance);
        if size >= FEWEST_NODES.max(NODES_PER_EIGENVALUE * count)
            && let Some(found) = leading(&|vector| Ok(problem.image(vector)?), problem.norm)?
        {
            return Ok(found);
        }
        if size > MOST_DENSE { Err(too_many) } else { Ok(Subspace { problem, basis: Vec::new(), roots }) }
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
