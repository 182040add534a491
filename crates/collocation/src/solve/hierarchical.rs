//! An approximate inverse of a large Jacobian, in hardware floats.
//!
//! On each branch of the tree the matrix is `[A, U1 V1^T; U2 V2^T, B]`, with blocks of low rank off the diagonal. With
//! `Y1 = A^-1 U1` and `Y2 = B^-1 U2`, Woodbury's formula solves it by one solve on each half and a small system
//! (Ambikasaran and Darve, J. Sci. Comput. 57, 2013). Each `U` is an orthonormal basis of the block's products with
//! random vectors (Halko, Martinsson and Tropp, SIAM Rev. 53, 2011).

use std::sync::OnceLock;

use barycas_number::{Matrix, Real, control, rough_inverse, vectorised};

use super::patterns::random_entry;
use crate::failure::{Failure, Result};
use crate::operator::{LANES, Tree, add_multiples, dots};
use crate::system::LargeJacobian;

/// A basis is complete when this many random products in a row lie in its span.
const CONFIRMATIONS: usize = 3;
/// What is left of a product below this fraction of it is rounding.
const ROUNDING: f64 = 4e-15;
/// The factors of a higher rank would cost more than the dense matrix does.
const MOST_RANK: usize = 500;
/// The nanoseconds that an entry of a branch costs, as a rule.
const ENTRY_COST: f64 = 2_000.0;

type Vectors = Vec<Vec<f64>>;

/// The block that reaches a branch from its sibling, as `Y V^T` after the branch's own inverse.
struct Coupling {
    solved: Vectors,
    right: Vectors,
}

pub(super) struct Hierarchical {
    /// By branch: the inverse of a panel's block, or of the small system that joins two halves.
    inverses: Vec<OnceLock<Matrix<f64>>>,
    couplings: Vec<OnceLock<Coupling>>,
}

fn packed(vectors: &[Vec<f64>]) -> Vec<[f64; LANES]> {
    let entry = |at: usize| std::array::from_fn(|lane| vectors.get(lane).map_or(0.0, |vector| vector[at]));
    (0..vectors[0].len()).map(entry).collect()
}

fn unpacked(entries: &[[f64; LANES]], count: usize) -> Vectors {
    (0..count).map(|lane| entries.iter().map(|entry| entry[lane]).collect()).collect()
}

/// `apply` on each of `vectors`.
fn on_each(vectors: &[Vec<f64>], apply: impl Fn(Vec<[f64; LANES]>) -> Vec<[f64; LANES]>) -> Result<Vectors> {
    let mut all = Vec::new();
    for batch in vectors.chunks(LANES) {
        control::checkpoint()?;
        all.extend(unpacked(&apply(packed(batch)), batch.len()));
    }
    Ok(all)
}

fn project_out<const L: usize>(vectors: &mut [[f64; L]], basis: &[Vec<f64>]) {
    vectorised::<f64, _>(
        #[inline(always)]
        || {
            for known in basis {
                add_multiples(vectors, &dots(known, vectors).map(|part| -part), known);
            }
        },
    );
}

fn norm(vector: &[f64]) -> f64 {
    f64::dot(vector, vector).sqrt()
}

/// An orthonormal basis of the range of `block`, which has `width` columns, to within `tolerance`.
fn range(block: impl Fn(&[[f64; LANES]]) -> Vec<[f64; LANES]>, width: usize, tolerance: f64) -> Result<Vectors> {
    let (mut basis, mut confirmations) = (Vectors::new(), 0);
    for round in 0..MOST_RANK / LANES {
        control::checkpoint()?;
        let entry = |at: usize| std::array::from_fn(|lane| random_entry((round * width + at) * LANES + lane));
        let mut products = block(&(0..width).map(entry).collect::<Vec<_>>());
        let size = norm(products.as_flattened());
        if !size.is_finite() {
            break;
        }
        project_out(&mut products, &basis);
        project_out(&mut products, &basis);
        let known = basis.len();
        for mut vector in unpacked(&products, LANES) {
            let before = norm(&vector);
            project_out(vector.as_chunks_mut::<1>().0, &basis[known..]);
            // What has cancelled much is no longer orthogonal to the rest.
            if norm(&vector) < before / 2.0 && norm(&vector) > tolerance {
                project_out(vector.as_chunks_mut::<1>().0, &basis);
            }
            let left = norm(&vector);
            confirmations = if left > tolerance.max(size * ROUNDING) { 0 } else { confirmations + 1 };
            match confirmations {
                0 => basis.push(vector.into_iter().map(|entry| entry / left).collect()),
                CONFIRMATIONS => return Ok(basis),
                _ => {}
            }
        }
    }
    Err(Failure::Incompressible)
}

impl Hierarchical {
    /// The inverse of the Jacobian with its rows times `scales`. Each block off the diagonal is off by about `tolerance`.
    pub fn new<S: Real>(jacobian: &LargeJacobian<S>, scales: &[f64], tolerance: f64) -> Result<Self> {
        let (tree, size) = (jacobian.tree(), jacobian.panel_size());
        let count = tree.branches.len();
        let own = Hierarchical {
            inverses: (0..count).map(|_| OnceLock::new()).collect(),
            couplings: (0..count).map(|_| OnceLock::new()).collect(),
        };
        let finish = |at: usize| {
            let (branch, sibling) = (&tree.branches[at], &tree.branches[tree.branches[at].sibling]);
            let scales = &scales[branch.panels.start * size..branch.panels.end * size];
            own.inverses[at].get_or_init(|| match branch.halves {
                Some(halves) => rough_inverse(&own.junction(halves)),
                None => {
                    let mut block = jacobian.diagonal_block(branch.panels.start);
                    (0..size).for_each(|row| block.row_mut(row).iter_mut().for_each(|entry| *entry *= scales[row]));
                    rough_inverse(&block)
                }
            });
            if at == 0 {
                return Ok(());
            }
            let scaled = |mut vectors: Vec<[f64; LANES]>| {
                vectors.iter_mut().zip(scales).for_each(|(entry, scale)| *entry = entry.map(|value| value * scale));
                vectors
            };
            let basis =
                range(|vectors| scaled(jacobian.across(at, false, vectors)), sibling.panels.len() * size, tolerance)?;
            let right = on_each(&basis, |vectors| jacobian.across(at, true, &scaled(vectors)))?;
            let solved = on_each(&basis, |mut vectors| {
                own.solve_on(tree, at, &mut vectors);
                vectors
            })?;
            own.couplings[at].get_or_init(|| Coupling { solved, right });
            Ok::<_, Failure>(())
        };
        for level in tree.levels.iter().rev() {
            let cost = (tree.branches[level.start].panels.len() * size) as f64 * ENTRY_COST;
            control::try_map(level.len(), cost, |at| finish(level.start + at))?;
        }
        Ok(own)
    }

    fn coupling(&self, branch: usize) -> (&[Vec<f64>], &[Vec<f64>]) {
        self.couplings[branch].get().map_or((&[], &[]), |own| (&own.solved, &own.right))
    }

    /// `[I, V1^T Y2; V2^T Y1, I]`.
    fn junction(&self, halves: [usize; 2]) -> Matrix<f64> {
        let [(y1, v1), (y2, v2)] = halves.map(|half| self.coupling(half));
        let first = y1.len();
        Matrix::from_fn(first + y2.len(), first + y2.len(), |i, j| match (i.checked_sub(first), j.checked_sub(first)) {
            (None, Some(j)) => f64::dot(&v1[i], &y2[j]),
            (Some(i), None) => f64::dot(&v2[i], &y1[j]),
            _ => f64::from(u8::from(i == j)),
        })
    }

    /// Overwrites `vectors` by their solutions on a finished branch.
    fn solve_on<const L: usize>(&self, tree: &Tree, at: usize, vectors: &mut [[f64; L]]) {
        let (branch, Some(inverse)) = (&tree.branches[at], self.inverses[at].get()) else { return };
        let Some(halves) = branch.halves else {
            let right = vectors.to_vec();
            return vectorised::<f64, _>(
                #[inline(always)]
                || {
                    for (row, entry) in vectors.iter_mut().enumerate() {
                        *entry = dots(inverse.row(row), &right);
                    }
                },
            );
        };
        let middle = vectors.len() / branch.panels.len() * tree.branches[halves[0]].panels.len();
        let (first, second) = vectors.split_at_mut(middle);
        self.solve_on(tree, halves[0], first);
        self.solve_on(tree, halves[1], second);
        let [(y1, v1), (y2, v2)] = halves.map(|half| self.coupling(half));
        vectorised::<f64, _>(
            #[inline(always)]
            || {
                let mut moments = Vec::with_capacity(inverse.rows());
                for (lines, vectors) in [(v1, &*second), (v2, &*first)] {
                    for line in lines {
                        moments.push(dots(line, vectors));
                    }
                }
                for (start, lines, vectors) in [(0, y1, first), (y1.len(), y2, second)] {
                    for (row, line) in lines.iter().enumerate() {
                        add_multiples(vectors, &dots(inverse.row(start + row), &moments).map(|part| -part), line);
                    }
                }
            },
        );
    }

    pub fn solve(&self, tree: &Tree, vector: &mut [f64]) {
        self.solve_on(tree, 0, vector.as_chunks_mut::<1>().0);
    }
}
