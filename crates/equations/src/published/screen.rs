//! The Galerkin solution of the [Maclaurin method](super::maclaurin) in floating point, for its warning.
//!
//! In a Legendre basis that loses only what the equispaced interpolation does, about `2 n` bits, and is much cheaper
//! than balls around monomial coefficients.

use barycas_algebra::Expr;
use barycas_algebra::numeric::scalar;
use barycas_number::precision::Generic;
use barycas_number::{Ball, Matrix, Real, Result, Solver, control};

use barycas_collocation::{Basis, legendre_values};

pub(super) struct RoughValues<'a> {
    pub length: &'a Expr,
    pub data: &'a [Expr],
    pub kernel: &'a [Vec<Expr>],
    /// As distances from the left end.
    pub points: &'a [Expr],
}

/// The cardinal polynomials of the nodes `0..count`, at `y`.
fn cardinal_values<S: Real>(y: &S, count: usize) -> Vec<S> {
    let mut values = vec![S::one(); count];
    (1..count).for_each(|i| values[i] = values[i - 1].clone() * (y.clone() - S::int(i - 1)) / S::int(i));
    let mut above = S::one();
    for i in (0..count - 1).rev() {
        above = above * (S::int(i + 1) - y) / S::int(count - 1 - i);
        values[i] *= &above;
    }
    values
}

impl Generic for RoughValues<'_> {
    type Output = Result<Vec<Ball>>;

    fn run<S: Real>(self) -> Result<Vec<Ball>> {
        let rounded = |values: &[Expr]| values.iter().map(scalar).collect::<Result<Vec<S>>>();
        let (size, data, length) = (self.data.len(), rounded(self.data)?, scalar::<S>(self.length)?);
        let kernel = Matrix::from_rows(control::map(size, 400.0 * size as f64, |i| rounded(&self.kernel[i]))?);
        // With 2n + 1 nodes both the inner and the outer integral are exact.
        let basis = Basis::<S>::new(2 * size - 1)?;
        let (rule, integration) = (&basis.rule, basis.integration()?);
        let legendre = Matrix::from_rows(rule.nodes.iter().map(|y| legendre_values(y, size)).collect());
        let projection = Matrix::from_fn(size, basis.node_count(), |k, a| {
            S::of(k as f64 + 0.5) * &rule.weights[a] * &legendre[(a, k)]
        });
        control::map(self.points.len(), 20.0 * size.pow(3) as f64 * S::nanoseconds(), |at| {
            let half = scalar::<S>(&self.points[at])? * S::of(0.5);
            let stretch = half.clone() / &length * S::int(size - 1);
            let cardinal = |offset: &S| cardinal_values(&(stretch.clone() * offset), size);
            let cardinals = Matrix::from_rows(rule.offsets.iter().map(cardinal).collect());
            let sampled = cardinals.times(&kernel)?.times(&cardinals.transpose())?;
            let operator = Matrix::from_fn(basis.node_count(), basis.node_count(), |a, b| {
                sampled[(a, b)].clone() * &integration[(a, b)] * &half
            });
            let image = projection.times(&operator)?.times(&legendre)?;
            let system = Matrix::from_fn(size, size, |i, k| S::int(usize::from(i == k)) - &image[(i, k)]);
            Ok(S::sum(&Solver::new(system)?.solve(&projection.apply(&cardinals.apply(&data)))?).to_ball())
        })
    }
}
