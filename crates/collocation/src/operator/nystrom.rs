//! Nyström's matrix, `k(x_i, t_j) w_j` at the nodes of a composite Gauss rule.

use barycas_number::gauss::Rule;
use barycas_number::program::{Evaluator, Registers};
use barycas_number::{Complex, Mag, Matrix, Real, control, max_abs};

use crate::failure::{Failure, Quantity, Result};
use crate::plan::SampledKernel;
use crate::quadrature::BoundForm;

/// Gauss's rule integrates the product of two waves with a node for this much phase of each.
const PHASE_PER_NODE: f64 = 2.0;
/// `exp(-e)` is negligible beyond this `e` for each bit.
const FLAT_EXPONENT_PER_BIT: f64 = 0.7;

/// The points in each variable at which the square of the operator is compared.
const PROBES: usize = 15;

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

/// A kernel with the nodes and weights of a rule.
struct Rows<'a, S> {
    kernel: &'a SampledKernel,
    nodes: Vec<S>,
    weights: Vec<S>,
    forms: Vec<BoundForm<S>>,
    diagonal: Evaluator<S>,
}

/// A row of each part, and whether a feature may lie between its nodes.
type Row<S> = (Vec<Vec<S>>, bool);

impl<'a, S: Real> Rows<'a, S> {
    fn new(kernel: &'a SampledKernel, sampling: Sampling) -> Result<Self> {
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
        let forms = kernel.parts.iter().map(|form| Ok(BoundForm::new(form)?)).collect::<Result<_>>()?;
        Ok(Rows { kernel, nodes, weights, forms, diagonal: kernel.diagonal.bind()? })
    }

    /// Of a row, in nanoseconds.
    fn cost(&self) -> f64 {
        self.nodes.len() as f64
            * self.kernel.parts.iter().map(|form| form.program.cost()).sum::<f64>()
            * S::nanoseconds()
    }

    fn row(&self, i: usize, registers: &mut Registers<S>) -> Result<Row<S>> {
        let (nodes, mut parts, mut may_hide) = (&self.nodes, Vec::new(), false);
        for (form, diagonal) in self.forms.iter().zip(self.diagonal.at(&nodes[i..=i])?) {
            form.evaluator.run(registers, nodes.len(), &[&nodes[i..=i], nodes])?;
            let mut row = registers.output(0).to_vec();
            row[i] = diagonal;
            if !max_abs(&row).is_finite() {
                return Err(Failure::NotFinite { quantity: Quantity::Kernel, place: nodes[i].to_f64() });
            }
            row.iter_mut().zip(&self.weights).for_each(|(entry, weight)| *entry *= weight);
            parts.push(row);
            may_hide |= form.may_hide_feature(registers, FLAT_EXPONENT_PER_BIT * f64::from(S::bits()));
        }
        Ok((parts, may_hide))
    }

    /// `int k(x, t) k(t, s) dt` for each pair of `probes`, and the largest such integral of the sizes.
    fn squared(&self, probes: &[S]) -> Result<(Vec<Complex<S>>, Mag)> {
        let mut registers = Registers::default();
        let mut line = |inputs: [&[S]; 2]| {
            let part = |form: &BoundForm<S>| {
                form.evaluator.run(&mut registers, self.nodes.len(), &inputs)?;
                Ok(registers.output(0).to_vec())
            };
            self.forms.iter().map(part).collect::<Result<Vec<_>>>()
        };
        let mut rows = probes.chunks(1).map(|x| line([x, &self.nodes])).collect::<Result<Vec<_>>>()?;
        let columns = probes.chunks(1).map(|s| line([&self.nodes, s])).collect::<Result<Vec<_>>>()?;
        rows.iter_mut()
            .flatten()
            .for_each(|row| row.iter_mut().zip(&self.weights).for_each(|(own, weight)| *own *= weight));
        let (mut values, mut size) = (Vec::new(), Mag::ZERO);
        for (row, column) in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column))) {
            let dot = |i: usize, j: usize| row.get(i).zip(column.get(j)).map_or_else(S::zero, |(a, b)| S::dot(a, b));
            values.push(Complex { re: dot(0, 0) - dot(1, 1), im: dot(0, 1) + dot(1, 0) });
            size = row.iter().zip(column).fold(size, |most, (a, b)| most.max(S::abs_dot(a, b).mag()));
        }
        Ok((values, size))
    }

    /// A row on even and on odd vectors, if its mirror image differs by no more than the fraction `negligible`.
    fn folded(&self, i: usize, negligible: Mag) -> Result<Option<[Row<S>; 2]>> {
        let (size, mut registers) = (self.nodes.len(), Registers::default());
        let ((parts, may_hide), (images, image_may_hide)) =
            (self.row(i, &mut registers)?, self.row(size - 1 - i, &mut registers)?);
        let (ones, mut halves) = (vec![S::one(); size], [Vec::new(), Vec::new()]);
        for (row, mut change) in parts.into_iter().zip(images) {
            change.reverse();
            S::add_scaled(&mut change, &-S::one(), &row);
            if S::abs_dot(&change, &ones).mag() > S::abs_dot(&row, &ones).mag() * negligible {
                return Ok(None);
            }
            let pairs = || row.iter().zip(row.iter().rev()).take(size / 2);
            let middle = row[size / 2..size.div_ceil(2)].iter().cloned();
            halves[0].push(pairs().map(|(own, image)| own.clone() + image).chain(middle).collect());
            halves[1].push(pairs().map(|(own, image)| own.clone() - image).collect());
        }
        Ok(Some(halves.map(|half| (half, may_hide || image_may_hide))))
    }

    /// From the first so many rows.
    fn assembled(&self, rows: Vec<Row<S>>) -> Nystrom<S> {
        let (weights, may_hide_feature) = (self.weights[..rows.len()].to_vec(), rows.iter().any(|row| row.1));
        let mut parts = vec![Vec::new(); self.forms.len()];
        for (own, _) in rows {
            parts.iter_mut().zip(own).for_each(|(part, row)| part.push(row));
        }
        Nystrom { parts: parts.into_iter().map(Matrix::from_rows).collect(), weights, may_hide_feature }
    }
}

/// How far two rules differ on the kernel of the operator's square, and that kernel's size, both times the length.
///
/// A rule that cannot integrate the product of two waves has eigenvalues of its own, and they may be the same for any
/// such rule. Their squares are below the first number.
pub(crate) fn aliasing<S: Real>(kernel: &SampledKernel, samplings: [Sampling; 2]) -> Result<[Mag; 2]> {
    let (lower, upper) = (kernel.ends[0].nearest::<S>()?, kernel.ends[kernel.ends.len() - 1].nearest::<S>()?);
    let length = upper - &lower;
    // Phases are fastest at the ends as a rule. The offset keeps the probes off familiar singular points.
    let fraction =
        |k: usize| (std::f64::consts::FRAC_PI_2 * (k as f64 + 0.0137) / (PROBES as f64 - 0.9709)).sin().powi(2);
    let probes: Vec<S> = (0..PROBES).map(|k| S::of(fraction(k)) * &length + &lower).collect();
    let [coarse, fine] = samplings.map(|own| Rows::<S>::new(kernel, own)?.squared(&probes));
    let ((coarse, _), (fine, size)) = (coarse?, fine?);
    let apart = coarse.iter().zip(&fine).fold(Mag::ZERO, |most, (a, b)| most.max((a - b).mag()));
    Ok([apart, size].map(|own| own * length.mag()))
}

impl<S: Real> Nystrom<S> {
    pub fn new(kernel: &SampledKernel, sampling: Sampling) -> Result<Self> {
        let rows = Rows::new(kernel, sampling)?;
        Ok(rows.assembled(control::try_map(rows.nodes.len(), rows.cost(), |i| rows.row(i, &mut Registers::default()))?))
    }

    /// The matrix on even and on odd vectors, if turning the interval round changes no row by more than the fraction
    /// `negligible`. Each half takes an eighth of the work.
    pub fn even_and_odd(kernel: &SampledKernel, sampling: Sampling, negligible: Mag) -> Result<Option<[Self; 2]>> {
        let rows = Rows::new(kernel, sampling)?;
        let size = rows.nodes.len();
        // Most kernels without the symmetry show it in any row.
        if rows.folded(size / 4, negligible)?.is_none() {
            return Ok(None);
        }
        let all = control::try_map(size.div_ceil(2), 2.0 * rows.cost(), |i| rows.folded(i, negligible))?;
        let Some(all) = all.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (even, mut odd): (Vec<_>, Vec<_>) = all.into_iter().map(|[even, odd]| (even, odd)).unzip();
        odd.truncate(size / 2);
        Ok(Some([even, odd].map(|half| rows.assembled(half))))
    }
}
