//! Dense floating-point matrices. Each row is allocated alone, so the thread that computes it need not copy it.

use std::ops::{Index, IndexMut};

use crate::{Real, Result, control, fail, limits, vectorised};

#[derive(Clone, Debug)]
pub struct Matrix<S>(Vec<Vec<S>>);

impl<S: Real> Matrix<S> {
    /// Refuses, before anything is allocated, `copies` square matrices that would not fit the memory limit.
    pub fn ensure_room(size: usize, copies: usize) -> Result<()> {
        let bytes = (size as f64).powi(2) * (copies as f64 * S::bytes() as f64 + 16.0);
        if bytes > limits::MATRIX_BYTES as f64 {
            fail!(Limit, "a system of {size} unknowns would need {:.1} GB, above the limit of {:.1} GB",
                bytes / 1e9, limits::MATRIX_BYTES as f64 / 1e9;
                "ask for fewer digits, fewer nodes or a shorter interval");
        }
        Ok(())
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        Matrix(vec![vec![S::zero(); columns]; rows])
    }

    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> S) -> Self {
        Matrix((0..rows).map(|i| (0..columns).map(|j| entry(i, j)).collect()).collect())
    }

    /// The rows must be equally long.
    pub fn from_rows(rows: Vec<Vec<S>>) -> Self {
        Matrix(rows)
    }

    pub fn rows(&self) -> usize {
        self.0.len()
    }

    pub fn columns(&self) -> usize {
        self.0.first().map_or(0, Vec::len)
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[S] {
        &self.0[index]
    }

    pub fn row_mut(&mut self, index: usize) -> &mut [S] {
        &mut self.0[index]
    }

    pub fn apply(&self, vector: &[S]) -> Vec<S> {
        let mut product = Vec::with_capacity(self.rows());
        vectorised::<S, _>(
            #[inline(always)]
            || {
                for i in 0..self.rows() {
                    product.push(S::dot(self.row(i), vector));
                }
            },
        );
        product
    }

    /// [`Self::apply`] for a large matrix: on all threads, and cancellable.
    pub fn apply_large(&self, vector: &[S]) -> Result<Vec<S>> {
        control::map(self.rows(), self.columns() as f64 * S::nanoseconds() / 2.0, |i| Ok(S::dot(self.row(i), vector)))
    }

    /// The row vector `vector` times this matrix.
    pub fn apply_left(&self, vector: &[S]) -> Vec<S> {
        let mut result = vec![S::zero(); self.columns()];
        for (i, factor) in vector.iter().enumerate().filter(|(_, factor)| !factor.is_zero()) {
            S::add_scaled(&mut result, factor, self.row(i));
        }
        result
    }

    /// With its rows and its columns in reverse order.
    pub fn reversed(&self) -> Self {
        Matrix(self.0.iter().rev().map(|row| row.iter().rev().cloned().collect()).collect())
    }

    pub fn transpose(&self) -> Self {
        Matrix::from_fn(self.columns(), self.rows(), |i, j| self[(j, i)].clone())
    }

    pub fn times(&self, other: &Self) -> Result<Self> {
        let cost = (other.rows() * other.columns()) as f64 * S::nanoseconds();
        // Dot products round once, which makes them the fastest operation of the wider scalars.
        let columns = other.transpose();
        control::map(self.rows(), cost, |i| Ok(columns.apply(self.row(i)))).map(Matrix::from_rows)
    }
}

impl<S> Index<(usize, usize)> for Matrix<S> {
    type Output = S;
    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &S {
        &self.0[row][column]
    }
}

impl<S> IndexMut<(usize, usize)> for Matrix<S> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut S {
        &mut self.0[row][column]
    }
}
