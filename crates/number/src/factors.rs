//! LU factorisations with partial pivoting: in `f64`, in two halves where a symmetry allows it, and in any scalar.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor;
use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, Par};

use crate::{Matrix, Real, Result, control, vectorised};

/// Columns factored between checks for cancellation, and updated by one task.
const PANEL: usize = 192;
/// Up to this size, blocking costs more than it saves.
const SMALL: usize = 112;
/// Rows transposed together, so that whole cache lines are written.
const TILE: usize = 8;

/// Writes a row of a matrix into the slice.
pub(crate) type RowSource<'a> = &'a (dyn Fn(usize, &mut [f64]) + Sync);

pub(crate) struct Factors {
    factors: Mat<f64>,
    /// The original row at each position.
    order: Vec<usize>,
}

impl Factors {
    fn new(size: usize, row: RowSource) -> Result<Self> {
        let (mut a, mut tile) = (Mat::zeros(size, size), vec![0.0; TILE * size]);
        for first in (0..size).step_by(TILE) {
            let rows = first..size.min(first + TILE);
            rows.clone().zip(tile.chunks_mut(size)).for_each(|(index, entries)| row(index, entries));
            for column in 0..size {
                let entries = a.col_as_slice_mut(column)[rows.clone()].iter_mut();
                entries.enumerate().for_each(|(at, entry)| *entry = tile[at * size + column]);
            }
        }
        let mut order: Vec<usize> = (0..size).collect();
        if size <= SMALL {
            vectorised::<f64, _>(
                #[inline(always)]
                || eliminate_columns(&mut a, &mut order),
            );
            return Ok(Factors { factors: a, order });
        }

        for start in (0..size).step_by(PANEL) {
            control::checkpoint()?;
            let moved = eliminate_panel(a.as_mut().subrows_mut(start, size - start), start)?;
            permute(&mut order[start..], &moved);
        }
        Ok(Factors { factors: a, order })
    }

    fn solve(&self, right: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut x: Vec<f64> = self.order.iter().map(|row| right(*row)).collect();
        vectorised::<f64, _>(
            #[inline(always)]
            || {
                substitute_forwards(&self.factors, x.len(), &mut x);
                for k in (0..x.len()).rev() {
                    let column = self.factors.col_as_slice(k);
                    x[k] /= column[k];
                    let factor = -x[k];
                    f64::add_scaled(&mut x[..k], &factor, column);
                }
            },
        );
        x
    }
}

/// Eliminates with the first `count` columns of the lower factor, four at a time so that `x` is read less often.
#[inline(always)]
fn substitute_forwards(factors: &Mat<f64>, count: usize, x: &mut [f64]) {
    for k in (0..count - count % 4).step_by(4) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| &factors.col_as_slice(k + step)[k..]);
        let Some(([p, q, r, s], rest)) = x[k..].split_first_chunk_mut() else { return };
        *q -= a[1] * *p;
        *r -= a[2] * *p + b[2] * *q;
        *s -= a[3] * *p + b[3] * *q + c[3] * *r;
        let (p, q, r, s) = (*p, *q, *r, *s);
        for ((entry, (a, b)), (c, d)) in rest.iter_mut().zip(a[4..].iter().zip(&b[4..])).zip(c[4..].iter().zip(&d[4..]))
        {
            *entry -= (a * p + b * q) + (c * r + d * s);
        }
    }
    for k in count - count % 4..count {
        let factor = -x[k];
        f64::add_scaled(&mut x[k + 1..], &factor, &factors.col_as_slice(k)[k + 1..]);
    }
}

/// Gaussian elimination that finishes one column after another.
#[inline(always)]
fn eliminate_columns(a: &mut Mat<f64>, order: &mut [usize]) {
    let own = &mut [0.0; SMALL][..order.len()];
    for k in 0..order.len() {
        let column = a.col_as_slice(k);
        own.iter_mut().zip(&*order).for_each(|(entry, row)| *entry = column[*row]);
        substitute_forwards(a, k, own);
        let largest = own[k..].iter().fold(0, |largest, entry| largest.max(entry.abs().to_bits()));
        if let Some(step @ 1..) = own[k..].iter().position(|entry| entry.abs().to_bits() == largest) {
            own.swap(k, k + step);
            order.swap(k, k + step);
            (0..k).for_each(|j| a.col_as_slice_mut(j).swap(k, k + step));
        }
        let pivot = own[k];
        own[k + 1..].iter_mut().for_each(|entry| *entry /= pivot);
        a.col_as_slice_mut(k).copy_from_slice(own);
    }
}

/// Factors a panel of the remaining `rows`, from column `start`, and updates the rest. Returns where each row came from.
fn eliminate_panel(rows: MatMut<f64>, start: usize) -> Result<Vec<usize>> {
    let (height, width) = (rows.nrows(), PANEL.min(rows.nrows()));
    let (left, rest) = rows.split_at_col_mut(start);
    let (mut panel, mut right) = rest.split_at_col_mut(width);
    let (mut moved, mut inverse) = (vec![0usize; height], vec![0usize; height]);
    let mut memory =
        MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(height, width, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut memory);
    factor::lu_in_place(panel.as_mut(), &mut moved, &mut inverse, Par::Seq, stack, Default::default());
    let permute_rows = |part: MatMut<f64>| {
        let columns = part.col_iter_mut().filter_map(|column| column.try_as_col_major_mut());
        columns.for_each(|column| permute(column.as_slice_mut(), &moved));
    };
    permute_rows(left);
    let mut strips = Vec::new();
    while right.ncols() > 0 {
        let count = right.ncols().min(PANEL / 2);
        let (strip, rest) = right.split_at_col_mut(count);
        strips.push(strip);
        right = rest;
    }
    let (diagonal, below) = panel.as_ref().split_at_row(width);
    control::map_owned(strips, (height * width * PANEL) as f64 / 30.0, |mut strip| {
        permute_rows(strip.as_mut());
        let (mut top, trailing) = strip.split_at_row_mut(width);
        solve_unit_lower_triangular_in_place(diagonal, top.as_mut(), Par::Seq);
        matmul(trailing, Accum::Add, below, top.as_ref(), -1.0, Par::Seq);
        Ok(())
    })?;
    Ok(moved)
}

fn permute<T: Copy>(values: &mut [T], sources: &[usize]) {
    let moved: Vec<T> = sources.iter().map(|&source| values[source]).collect();
    values.copy_from_slice(&moved);
}

/// Of a small matrix. It is not finite if that is singular.
pub fn rough_inverse(matrix: &Matrix<f64>) -> Matrix<f64> {
    // The transpose has the rows as its columns, which are contiguous.
    let size = matrix.rows();
    let inverse = Mat::from_fn(size, size, |i, j| matrix[(j, i)]).partial_piv_lu().inverse();
    Matrix::from_rows((0..size).map(|row| inverse.col_as_slice(row).to_vec()).collect())
}

/// Indices with their mirror images.
type Pairs = Vec<[usize; 2]>;

pub(crate) enum FastFactors {
    Whole(Factors),
    /// A matrix that commutes with a mirroring maps even vectors to even ones, and odd to odd. Its two halves
    /// take a quarter of the work (Cantoni and Butler, Linear Algebra Appl. 13, 1976).
    EvenAndOdd(Vec<(Pairs, Factors)>),
}

const PARITIES: [f64; 2] = [1.0, -1.0];

impl FastFactors {
    /// `mirror` gives each index its image. It is used only if the entries bear the symmetry out, to rounding.
    pub fn new(size: usize, row: RowSource, mirror: Option<&[usize]>) -> Result<Self> {
        let Some((pairs, rows)) = mirror.map(|mirror| folded(row, mirror)).transpose()?.flatten() else {
            return Factors::new(size, row).map(FastFactors::Whole);
        };
        let half = |parity: usize| {
            // An odd vector is zero where an index is its own image.
            let count = pairs.partition_point(|[at, image]| at + parity <= *image);
            let row = |at: usize, entries: &mut [f64]| entries.copy_from_slice(&rows[at][parity][..count]);
            Ok((pairs[..count].to_vec(), Factors::new(count, &row)?))
        };
        control::map(2, (size as f64).powi(2) * (0.5 + size as f64 / 300.0), half).map(FastFactors::EvenAndOdd)
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let halves = match self {
            FastFactors::Whole(factors) => return factors.solve(|row| right[row]),
            FastFactors::EvenAndOdd(halves) => halves,
        };
        let mut x = vec![0.0; right.len()];
        for ((pairs, factors), parity) in halves.iter().zip(PARITIES) {
            let part = factors.solve(|row| 0.5 * (right[pairs[row][0]] + parity * right[pairs[row][1]]));
            for ([at, image], value) in pairs.iter().zip(part) {
                x[*at] += value;
                x[*image] += parity * value;
            }
        }
        x
    }
}

/// A row of the even half and of the odd half.
type FoldedRow = [Vec<f64>; 2];

/// The pairs of indices, with those that are their own images last, and a row for each. There are none unless the
/// mirroring leaves the matrix unchanged. The largest entry of each row must be near 1.
fn folded(row: RowSource, mirror: &[usize]) -> Result<Option<(Pairs, Vec<FoldedRow>)>> {
    let mut pairs: Pairs = (0..mirror.len()).map(|at| [at, mirror[at]]).filter(|[at, image]| at <= image).collect();
    pairs.sort_by_key(|[at, image]| at == image);
    let fold = |pair: usize| {
        let mut both = vec![0.0; 2 * mirror.len()];
        let (own, other) = both.split_at_mut(mirror.len());
        row(pairs[pair][0], own);
        row(pairs[pair][1], other);
        let is_near = |a: f64, b: f64| (a - b).abs() <= f64::EPSILON * (32.0 * a.abs() + 2.0);
        let ([mut even, mut odd], mut commutes) = (PARITIES.map(|_| vec![0.0; pairs.len()]), true);
        for (([at, image], even), odd) in pairs.iter().zip(&mut even).zip(&mut odd) {
            let (a, b) = (own[*at], own[*image]);
            (*even, *odd) = (a + b, a - b);
            commutes &= is_near(a, other[*image]) & is_near(b, other[*at]);
        }
        commutes.then_some([even, odd])
    };
    // Most matrices without the symmetry show it in a few rows.
    if [0, pairs.len() / 2, pairs.len() - 1].into_iter().any(|pair| fold(pair).is_none()) {
        return Ok(None);
    }
    let rows: Option<_> =
        control::map(pairs.len(), 3.0 * mirror.len() as f64, |pair| Ok(fold(pair)))?.into_iter().collect();
    Ok(rows.map(|rows| (pairs, rows)))
}

/// Doolittle's factorisation with partial pivoting, arranged so that all the work is in dot products.
pub(crate) struct FullFactors<S> {
    /// Each row's multipliers, and the original index of that row.
    lower: Vec<(Vec<S>, usize)>,
    upper_columns: Vec<Vec<S>>,
}

impl<S: Real> FullFactors<S> {
    pub fn new(a: &Matrix<S>, row_scales: &[S]) -> Result<Self> {
        let size = a.rows();
        let mut lower: Vec<(Vec<S>, usize)> = (0..size).map(|row| (Vec::new(), row)).collect();
        let mut upper_columns = vec![Vec::new(); size];
        for k in 0..size {
            let reduced = |(multipliers, row): &(Vec<S>, usize), column: usize, above: &[S]| {
                Ok(a[(*row, column)].clone() * &row_scales[*row] - S::dot(multipliers, above))
            };
            let cost = k as f64 * S::nanoseconds();
            let mut column = control::map(size - k, cost, |i| reduced(&lower[k + i], k, &upper_columns[k]))?;
            let best = (0..column.len()).fold(0, |best, i| if column[i].mag() > column[best].mag() { i } else { best });
            column.swap(0, best);
            lower.swap(k, k + best);
            // A tiny pivot in place of zero keeps the solution finite, so that its size tells about the right side.
            if column[0].is_zero() {
                column[0] = S::from_mag(S::epsilon());
            }
            let row = control::map(size - k - 1, cost, |j| reduced(&lower[k], k + 1 + j, &upper_columns[k + 1 + j]))?;
            for (i, entry) in row.into_iter().enumerate() {
                upper_columns[k + 1 + i].push(entry);
                lower[k + 1 + i].0.push(column[i + 1].clone() / &column[0]);
            }
            upper_columns[k].push(column[0].clone());
        }
        Ok(FullFactors { lower, upper_columns })
    }

    pub fn solve(&self, right: &[S]) -> Vec<S> {
        let mut x: Vec<S> = Vec::with_capacity(right.len());
        for (multipliers, row) in &self.lower {
            x.push(right[*row].clone() - S::dot(multipliers, &x));
        }
        for (k, column) in self.upper_columns.iter().enumerate().rev() {
            x[k] /= &column[k];
            let factor = -x[k].clone();
            S::add_scaled(&mut x[..k], &factor, column);
        }
        x
    }
}
