//! Nyström's matrix, `k(x_i, t_j) w_j` at the nodes of a composite Gauss rule.

use barycas_number::gauss::Rule;
use barycas_number::program::Registers;
use barycas_number::{Mag, Matrix, Real, control};

use crate::failure::{Failure, Quantity, Result};
use crate::plan::SampledKernel;
use crate::quadrature::BoundForm;

/// Gauss's rule integrates the product of two waves with a node for this much phase of each.
const PHASE_PER_NODE: f64 = 2.0;
/// `exp(-e)` is negligible beyond this `e` for each bit.
const FLAT_EXPONENT_PER_BIT: f64 = 0.7;

/// Each stretch of the kernel is cut into `panels`, with `nodes` each, and `for_waves` times those that its waves take.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pub panels: usize,
    pub nodes: usize,
    pub for_waves: f64,
}

pub(crate) struct Nystrom<S> {
    /// The real part, and perhaps the imaginary one.
    pub parts: Vec<Matrix<S>>,
    pub weights: Vec<S>,
    /// Whether a narrow feature may lie between two nodes.
    pub may_hide_feature: bool,
}

impl Sampling {
    /// The nodes on a panel of each stretch.
    fn counts(self, kernel: &SampledKernel) -> Result<Vec<usize>> {
        let ends = kernel.ends.iter().map(|end| end.to_f64()).collect::<barycas_number::Result<Vec<_>>>()?;
        let per_length = self.for_waves * kernel.phase / PHASE_PER_NODE / (ends[ends.len() - 1] - ends[0]);
        Ok(ends.windows(2).map(|pair| self.nodes + (per_length * (pair[1] - pair[0])).min(1e9) as usize).collect())
    }

    pub fn size(self, kernel: &SampledKernel) -> Result<usize> {
        Ok(self.counts(kernel)?.iter().sum::<usize>() * self.panels)
    }
}

impl<S: Real> Nystrom<S> {
    /// The matrix on even and on odd vectors, if turning the interval round changes no row by more than the fraction
    /// `negligible`. Each half takes an eighth of the work.
    pub fn even_and_odd(&self, negligible: Mag) -> Option<[Nystrom<S>; 2]> {
        let (size, ones) = (self.weights.len(), vec![S::one(); self.weights.len()]);
        let is_mirrored = |part: &Matrix<S>, i: usize| {
            let (row, image) = (part.row(i), part.row(size - 1 - i));
            let change: Vec<S> = row.iter().zip(image.iter().rev()).map(|(own, other)| own.clone() - other).collect();
            S::abs_dot(&change, &ones).mag() <= S::abs_dot(row, &ones).mag() * negligible
        };
        let half = |sign: f64| {
            let (count, sign) = (if sign > 0.0 { size.div_ceil(2) } else { size / 2 }, S::of(sign));
            let entry = |part: &Matrix<S>, i: usize, j: usize| match size - 1 - j {
                image if image == j => part[(i, j)].clone(),
                image => part[(i, image)].clone() * &sign + &part[(i, j)],
            };
            let parts = self.parts.iter().map(|part| Matrix::from_fn(count, count, |i, j| entry(part, i, j))).collect();
            Nystrom { parts, weights: self.weights[..count].to_vec(), may_hide_feature: self.may_hide_feature }
        };
        self.parts.iter().all(|part| (0..size.div_ceil(2)).all(|i| is_mirrored(part, i))).then(|| [1.0, -1.0].map(half))
    }

    pub fn new(kernel: &SampledKernel, sampling: Sampling) -> Result<Self> {
        let (mut nodes, mut weights) = (Vec::<S>::new(), Vec::new());
        for (pair, count) in kernel.ends.windows(2).zip(sampling.counts(kernel)?) {
            let (start, rule) = (pair[0].nearest::<S>()?, Rule::<S>::legendre(count)?);
            let half = (pair[1].nearest::<S>()? - &start) / S::int(2 * sampling.panels);
            for panel in 0..sampling.panels {
                nodes.extend(rule.offsets.iter().map(|offset| (S::int(2 * panel) + offset) * &half + &start));
                weights.extend(rule.weights.iter().map(|weight| half.clone() * weight));
            }
        }
        Matrix::<S>::ensure_room(nodes.len(), 3 * kernel.parts.len())?;
        let (diagonal, mut parts, mut may_hide_feature) = (kernel.diagonal.bind::<S>()?, Vec::new(), false);
        for (part, form) in kernel.parts.iter().enumerate() {
            let cost = nodes.len() as f64 * form.program.cost() * S::nanoseconds();
            let form = BoundForm { evaluator: form.program.bind()?, features: form.features.clone() };
            let rows = control::try_map(nodes.len(), cost, |i| {
                let mut registers = Registers::default();
                form.evaluator.run(&mut registers, nodes.len(), &[&nodes[i..=i], &nodes])?;
                let mut row = registers.output(0).to_vec();
                row[i] = diagonal.at(&nodes[i..=i])?.swap_remove(part);
                if !row.iter().all(S::is_finite) {
                    return Err(Failure::NotFinite { quantity: Quantity::Kernel, place: nodes[i].to_f64() });
                }
                row.iter_mut().zip(&weights).for_each(|(entry, weight)| *entry *= weight);
                Ok((row, form.may_hide_feature(&registers, FLAT_EXPONENT_PER_BIT * f64::from(S::bits()))))
            })?;
            may_hide_feature |= rows.iter().any(|(_, may_hide)| *may_hide);
            parts.push(Matrix::from_rows(rows.into_iter().map(|(row, _)| row).collect()));
        }
        Ok(Nystrom { parts, weights, may_hide_feature })
    }
}
