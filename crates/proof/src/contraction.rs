//! The approximate inverse `I + R` of the derivative, and the box that `e -> e - (I + R) S F(y + e)` contracts.
//!
//! `K_h` takes `e` to the series with coefficients `A m(e)`, where `m(e)` lists the means of `e T_l` over each cell. `R` is
//! the same with any matrix `C`, and `G` lists the means of `T_l T_k`. Then `(I + R)(I - K_h) = I - D_h`, whose matrix is
//! `D = A + C G A - C`. Write `|A|` for the sums of sizes in each block. If
//!
//! `w > (I + |C|)(r + E w) + |D| w`,
//!
//! where `r` bounds the residual, the box `|e| <= w` goes into itself, and contracts in the norm weighted by `w`.

use barycas_number::{Mag, Result, control, error};
use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::linearised::{Derivative, Discrete};
use crate::span::Span;

/// The largest matrix, which takes a few seconds.
const MOST_COEFFICIENTS: usize = 3_100;
/// Up to this size a finer mesh is tried even when the present one serves.
const CHEAP_COEFFICIENTS: usize = 64;
/// Widths of cells stay far from underflow.
const DEEPEST_CELL: u32 = 100;
/// Covers the rounding of a million sums and products of sizes, and their underflow.
const SIZE_ROUNDING: f64 = 1.0 + 1e-9;
const UNDERFLOW: f64 = 1e-290;
/// The box is sought for a residual this much larger, which leaves room for the strict inequality.
const ROOM: f64 = 1.05;

pub(crate) struct Contraction {
    pub mesh: Vec<Span>,
    /// What the kernel was resolved to.
    pub tolerance: f64,
    /// `|A|`, `|C|`, `|D|` as computed, and `E`.
    kernel: Mat<f64>,
    resolvent: Mat<f64>,
    mismatch: Mat<f64>,
    defect: Mat<f64>,
    /// `D` is off by at most this times `|A| + |C| + |C| |A|`, in any order of summation (Higham, Accuracy and Stability
    /// of Numerical Algorithms, section 3.5).
    rounding: f64,
}

/// An upper bound of a product of sizes.
fn times(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    let mut product = vec![UNDERFLOW * (1.0 + vector.iter().sum::<f64>()); vector.len()];
    for (column, factor) in vector.iter().enumerate() {
        product.iter_mut().zip(matrix.col_as_slice(column)).for_each(|(sum, entry)| *sum += entry * factor);
    }
    product
}

fn plus(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// The mean of `T_l T_k`.
fn gram(l: usize, k: usize) -> f64 {
    let (sum, difference) = ((l + k) as i64, l as i64 - k as i64);
    let (a, b) = (1 - sum * sum, 1 - difference * difference);
    if sum % 2 == 1 { 0.0 } else { (a + b) as f64 / (2 * a * b) as f64 }
}

impl Contraction {
    fn new(mesh: &[Span], tolerance: f64, discrete: Discrete, order: usize) -> Contraction {
        let (a, size) = (&discrete.matrix, discrete.matrix.nrows());
        let a_g = Mat::from_fn(size, size, |i, j| {
            (0..order).map(|l| a[(i, j - j % order + l)] * gram(l, j % order)).sum::<f64>()
        });
        let c = (Mat::<f64>::identity(size, size) - a_g).partial_piv_lu().solve(a);
        Contraction::with_inverse(mesh, tolerance, discrete, &c, order)
    }

    fn with_inverse(mesh: &[Span], tolerance: f64, discrete: Discrete, c: &Mat<f64>, order: usize) -> Contraction {
        let (a, size) = (&discrete.matrix, discrete.matrix.nrows());
        let g_a = Mat::from_fn(size, size, |i, j| {
            (0..order).map(|k| gram(i % order, k) * a[(i - i % order + k, j)]).sum::<f64>()
        });
        let sizes = |matrix: &Mat<f64>| {
            let block = |i: usize, j: usize| {
                (0..order * order).map(|at| matrix[(i * order + at % order, j * order + at / order)].abs()).sum()
            };
            Mat::from_fn(size / order, size / order, block)
        };
        Contraction {
            mesh: mesh.to_vec(),
            tolerance,
            kernel: sizes(a),
            resolvent: sizes(c),
            mismatch: sizes(&(c * g_a + a - c)),
            defect: discrete.defect,
            rounding: (size + order + 4) as f64 * f64::EPSILON,
        }
    }

    /// `(I + |C|)(r + E w) + |D| w`, rounded up.
    fn image(&self, residual: &[f64], radii: &[f64]) -> Vec<f64> {
        let scaled = |vector: Vec<f64>, factor: f64| vector.into_iter().map(|own| own * factor).collect::<Vec<f64>>();
        let rounding = scaled(plus(radii, &times(&self.kernel, radii)), self.rounding);
        let inner = plus(&plus(residual, &times(&self.defect, radii)), &rounding);
        scaled(plus(&plus(&inner, &times(&self.resolvent, &inner)), &times(&self.mismatch, radii)), SIZE_ROUNDING)
    }

    /// Radii `w` for which the inequality holds, if iterating finds any.
    pub fn radii(&self, residual: &[f64]) -> Result<Option<Vec<f64>>> {
        const MOST_STEPS: usize = 100;
        let (mut radii, mut last_ratio) = (vec![0.0; residual.len()], f64::INFINITY);
        for step in 0..MOST_STEPS {
            control::checkpoint()?;
            let image = self.image(residual, &radii);
            if image.iter().zip(&radii).all(|(image, radius)| image < radius && radius.is_finite()) {
                return Ok(Some(radii));
            }
            let ratio = image.iter().zip(&radii).map(|(image, radius)| image / radius).fold(0.0, f64::max);
            if image.iter().any(|own| !own.is_finite()) || (step > 4 && ratio > ROOM && ratio > 0.999 * last_ratio) {
                break;
            }
            (radii, last_ratio) = (image.into_iter().map(|own| own * ROOM).collect(), ratio);
        }
        Ok(None)
    }

    /// How much a residual of the unknowns' scales grows, in those scales.
    pub fn amplification(&self, scales: &[f64]) -> Result<Option<f64>> {
        let probe: Vec<f64> = scales.iter().copied().cycle().take(self.defect.nrows()).collect();
        Ok(self
            .radii(&probe)?
            .map(|radii| radii.iter().zip(&probe).map(|(own, scale)| own / scale).fold(1.0, f64::max)))
    }

    /// About the norm of the integral operator.
    pub fn kernel_size(&self) -> f64 {
        times(&self.kernel, &vec![1.0; self.kernel.nrows()]).into_iter().fold(1.0, f64::max)
    }

    /// On the same mesh, if it contracts there.
    pub fn again(&self, derivative: &Derivative, tube: &[Mag]) -> Result<Option<Contraction>> {
        let discrete = derivative.on(&self.mesh, tube, self.tolerance)?;
        let own = Contraction::new(&self.mesh, self.tolerance, discrete, derivative.order);
        Ok(own.amplification(derivative.scales)?.map(|_| own))
    }

    /// Halves the cells that are most to blame until it contracts, and gives the amplification too.
    pub fn find(derivative: &Derivative, tube: &[Mag]) -> Result<(Contraction, f64)> {
        const LOOSEST: f64 = 1e-2;
        const TIGHTEST: f64 = 1e-13;
        /// The kernel is resolved to this part of the defect.
        const SHARE: f64 = 1.0 / 64.0;
        /// A cell is halved if it has this part of the largest blame.
        const MARKED: f64 = 0.3;
        const MOST_ROUNDS: usize = 120;
        let (mut mesh, mut tolerance, scales) = (vec![Span::unit()], LOOSEST, derivative.scales);
        let mut best: Option<(Contraction, f64)> = None;
        for _ in 0..MOST_ROUNDS {
            let discrete = derivative.on(&mesh, tube, tolerance)?;
            let probe: Vec<f64> = scales.iter().copied().cycle().take(discrete.defect.nrows()).collect();
            let defect =
                times(&discrete.defect, &probe).iter().zip(&probe).map(|(own, scale)| own / scale).fold(0.0, f64::max);
            let (blame, is_hopeful) =
                (discrete.blame.clone(), (0..probe.len()).all(|at| discrete.defect[(at, at)] < 1.0));
            if is_hopeful && defect.is_finite() {
                let own = Contraction::new(&mesh, tolerance, discrete, derivative.order);
                if let Some(amplification) = own.amplification(scales)? {
                    // A contraction that barely holds costs digits in the residual, and room in the tube.
                    let is_settled = best.as_ref().is_some_and(|(_, before)| *before < 1.3 * amplification);
                    best = best.filter(|(_, before)| *before < amplification).or(Some((own, amplification)));
                    if is_settled || probe.len() * derivative.order > CHEAP_COEFFICIENTS {
                        break;
                    }
                }
            }
            let (most, last) = (blame.iter().copied().fold(0.0, f64::max), tolerance);
            tolerance = (defect * SHARE).clamp(TIGHTEST, last);
            if most < last * SHARE && tolerance < last / 2.0 {
                continue;
            }
            let refined = |(cell, blame): (&Span, &f64)| {
                if *blame >= MARKED * most { cell.halves().to_vec() } else { vec![cell.clone()] }
            };
            mesh = mesh.iter().zip(&blame).flat_map(refined).collect();
            if mesh.len() * scales.len() * derivative.order > MOST_COEFFICIENTS
                || mesh.iter().any(|cell| cell.depth() > DEEPEST_CELL)
                || defect < TIGHTEST
            {
                break;
            }
        }
        best.ok_or_else(|| {
            error!(NotConverged, "the inverse of the linearised equation could not be bounded";
            "the equation may be near one without a unique solution, or its kernel too strong, too narrow or unbounded")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For the constant kernel `a` with the defect `e` and the inverse `c`, on one cell, with a residual of 1.
    fn radius(a: f64, e: f64, c: f64) -> Option<f64> {
        let [matrix, defect, c] = [a, e, c].map(|own| Mat::from_fn(1, 1, |_, _| own));
        let contraction =
            Contraction::with_inverse(&[Span::unit()], 0.0, Discrete { matrix, defect, blame: Vec::new() }, &c, 1);
        contraction.radii(&[1.0]).unwrap().map(|radii| radii[0])
    }

    #[test]
    fn the_resolvent_amplifies_the_residual() {
        assert!((4.0..4.5).contains(&radius(0.75, 0.0, 3.0).unwrap()));
    }

    #[test]
    fn the_defect_counts() {
        // The kernel may be 3/4.
        assert!(radius(0.5, 0.25, 1.0).unwrap() >= 4.0);
        assert_eq!(radius(0.5, 0.5, 1.0), None);
    }

    #[test]
    fn a_poor_inverse_counts() {
        assert!(radius(0.75, 0.0, 1.0).unwrap() >= 4.0);
    }

    #[test]
    fn the_rounding_of_the_product_counts() {
        // With a = 1 no inverse exists, but a + c a - c rounds to zero.
        assert_eq!(radius(1.0, 0.0, 1e17), None);
    }

    #[test]
    fn the_gram_matrix_has_its_closed_form() {
        assert_eq!(
            [gram(0, 0), gram(1, 1), gram(0, 2), gram(2, 2), gram(1, 2)],
            [1.0, 1.0 / 3.0, -1.0 / 3.0, 7.0 / 15.0, 0.0]
        );
    }
}
