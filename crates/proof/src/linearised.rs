//! The derivative of `S F` anywhere in a tube about the approximation, as `I - K_h - E` on a mesh.
//!
//! `K_h` has a polynomial kernel on each pair of cells, and what is left over is bounded cell by cell.

use std::ops::Range;

use barycas_algebra::Expr;
use barycas_number::{Mag, Result};
use faer::Mat;
use rug::Rational;

use crate::approximation::Approximation;
use crate::block::{self, Block, above};
use crate::formula::Formula;
use crate::interval::Interval;
use crate::patch::{Blame, Fitted, Fitter, Region};
use crate::span::Span;
use crate::system::{Side, System};
use crate::weight::Weight;

/// Coefficients on a cell along each variable. A kernel that is rough on the diagonal gains nothing from more than two.
const SMOOTH_ORDER: usize = 8;
const ROUGH_ORDER: usize = 2;

/// The kernel on one side of the diagonal.
struct HalfKernel {
    whole: Formula,
    by_weight: Vec<(Weight, Formula)>,
}

/// What takes one unknown to another.
struct Kernel {
    row: usize,
    column: usize,
    /// Below the diagonal and above it; or one for both.
    sides: Vec<HalfKernel>,
    /// `I - S f_y`, which multiplies.
    multiplier: Option<Formula>,
}

pub(crate) struct Derivative<'a> {
    kernels: Vec<Kernel>,
    approximation: &'a Approximation,
    fitter: Fitter,
    /// The typical size of each unknown. It steers the mesh, and is no part of the proof.
    pub scales: &'a [f64],
    pub order: usize,
}

/// Rows and columns run over the cells, within each over the unknowns, and for `matrix` then over the degrees.
pub(crate) struct Discrete {
    /// `A`: the coefficients of `K_h` times the width of the source cell.
    pub matrix: Mat<f64>,
    /// For `x` in one cell, `|E e(x)|` is at most the sum of these times the largest `|e|` on each cell.
    pub defect: Mat<f64>,
    /// How much of the defect each cell is to blame for.
    pub blame: Vec<f64>,
}

/// Cells that make up a span.
struct Cluster {
    span: Span,
    cells: Range<usize>,
    /// None for one cell.
    halves: Vec<Cluster>,
}

impl Cluster {
    fn new(span: Span, mesh: &[Span]) -> Cluster {
        let cells =
            mesh.partition_point(|own| own.upper <= span.lower)..mesh.partition_point(|own| own.lower < span.upper);
        let halves =
            span.halves().into_iter().filter(|_| cells.len() > 1).map(|half| Cluster::new(half, mesh)).collect();
        Cluster { span, cells, halves }
    }
}

struct Assembly<'a> {
    derivative: &'a Derivative<'a>,
    mesh: &'a [Span],
    widths: Vec<f64>,
    tube: &'a [Mag],
    tolerance: f64,
    result: Discrete,
}

impl<'a> Derivative<'a> {
    pub fn new(system: &System, approximation: &'a Approximation, scales: &'a [f64]) -> Result<Derivative<'a>> {
        let (names, mut kernels) = (&system.names, Vec::new());
        for (row, column) in (0..system.size()).flat_map(|row| (0..system.size()).map(move |column| (row, column))) {
            let rows = || system.preconditioner[row].iter().zip(&system.equations);
            let mut terms: Vec<(Side, Weight, Expr, Vec<Expr>)> = Vec::new();
            for (factor, own) in rows().flat_map(|(factor, own)| own.integrands.iter().map(move |own| (factor, own))) {
                // The mean value theorem needs the integrand itself all over the tube.
                let is_guarded = !system.is_linear() && own.factor.depends_on(&names.at_source[column]);
                let slope = -(factor * own.factor.diff(&names.at_source[column])?);
                if !slope.is_literal_zero() || (is_guarded && !factor.is_literal_zero()) {
                    terms.push((
                        own.side,
                        own.weight.clone(),
                        slope,
                        is_guarded.then(|| own.factor.clone()).into_iter().collect(),
                    ));
                }
            }
            let half = |side: Side| {
                let (scope, terms) =
                    (names.scope_on(side), terms.iter().filter(|own| own.0 == side || own.0 == Side::Whole));
                let (mut whole, mut all_guards, mut by_weight) = (Expr::zero(), Vec::new(), Vec::new());
                for (_, weight, slope, guards) in terms {
                    whole = whole + weight.formula(&names.gap)? * slope;
                    all_guards.extend_from_slice(guards);
                    by_weight.push((weight.clone(), Formula::guarded(slope, guards, &scope)?));
                }
                Ok(HalfKernel { whole: Formula::guarded(&whole, &all_guards, &scope)?, by_weight })
            };
            let sides: &[Side] =
                if terms.iter().all(|own| own.0 == Side::Whole) { &[Side::Whole] } else { &[Side::Below, Side::Above] };
            let locals: Vec<Expr> = system.equations.iter().map(|own| own.local.clone()).collect();
            let slopes = rows().map(|(factor, own)| Ok(factor * own.local.diff(&names.at_target[column])?));
            let multiplier = Expr::from(usize::from(row == column)) - Expr::sum(slopes.collect::<Result<Vec<_>>>()?);
            let guards = if system.is_linear() || row > 0 || column > 0 { &[][..] } else { &locals };
            let multiplier = (!multiplier.is_literal_zero() || !guards.is_empty())
                .then(|| Formula::guarded(&multiplier, guards, &names.scope()))
                .transpose()?;
            kernels.push(Kernel {
                row,
                column,
                sides: sides.iter().copied().map(half).collect::<Result<_>>()?,
                multiplier,
            });
        }
        let order = if kernels.iter().all(|own| own.sides.len() == 1) { SMOOTH_ORDER } else { ROUGH_ORDER };
        Ok(Derivative { kernels, approximation, fitter: Fitter::new(block::MOST_POINTS), scales, order })
    }

    /// `mesh` comes from halving [0, 1]. `tolerance` is for the kernel's values, in the unknowns' scales.
    pub fn on(&self, mesh: &[Span], tube: &[Mag], tolerance: f64) -> Result<Discrete> {
        let size = mesh.len() * self.scales.len();
        let result = Discrete {
            matrix: Mat::zeros(size * self.order, size * self.order),
            defect: Mat::zeros(size, size),
            blame: vec![0.0; mesh.len()],
        };
        let widths = mesh.iter().map(|cell| cell.width().to_f64()).collect();
        let mut assembly = Assembly { derivative: self, mesh, widths, tube, tolerance, result };
        let all = Cluster::new(Span::unit(), mesh);
        for kernel in &self.kernels {
            assembly.add(kernel, [&all, &all])?;
            assembly.add_multiplier(kernel)?;
        }
        Ok(assembly.result)
    }
}

impl Assembly<'_> {
    fn region<'a>(&self, formula: &'a Formula, spans: [&'a Span; 2]) -> Region<'a> {
        Region {
            formula,
            spans,
            parameter: Rational::ZERO,
            models: self.derivative.approximation.models(formula, spans, self.tube),
        }
    }

    fn scale(&self, kernel: &Kernel) -> f64 {
        self.derivative.scales[kernel.row] / self.derivative.scales[kernel.column]
    }

    fn add(&mut self, kernel: &Kernel, [target, source]: [&Cluster; 2]) -> Result<()> {
        let spans = [&target.span, &source.span];
        let side = match &kernel.sides[..] {
            [both] => Some(both),
            [below, _] if source.span.upper <= target.span.lower => Some(below),
            [_, above] if target.span.upper <= source.span.lower => Some(above),
            _ => None,
        };
        let touch = target.span.lower <= source.span.upper && source.span.lower <= target.span.upper;
        let side = side.filter(|own| !touch || own.by_weight.iter().all(|(weight, _)| weight.is_plain()));
        let tolerance = self.tolerance * self.scale(kernel);
        let fitted = side.map_or(Ok(Fitted::Failed(Blame::Both)), |own| {
            self.derivative.fitter.fit(&self.region(&own.whole, spans), Mag::new(tolerance))
        })?;
        let blame = match fitted {
            Fitted::Failed(blame) => blame,
            Fitted::Loose(_) if let Some(blame) = side.and_then(|own| self.unresolved(&own.whole, spans)) => blame,
            // What is left is the width of the tube, which no splitting would narrow.
            Fitted::Fine(patch) | Fitted::Loose(patch) => {
                self.spread(kernel, &Block::new(&patch, &self.derivative.fitter.rules), [target, source]);
                return Ok(());
            }
        };
        let wanted = match blame {
            Blame::Both => usize::from(source.span.width() > target.span.width()),
            _ => usize::from(blame == Blame::Source),
        };
        match [wanted, 1 - wanted].into_iter().find(|axis| [target, source][*axis].cells.len() > 1) {
            Some(0) => target.halves.iter().try_for_each(|half| self.add(kernel, [half, source])),
            Some(_) => source.halves.iter().try_for_each(|half| self.add(kernel, [target, half])),
            None => {
                let (range, excess) = match side {
                    Some(side) => (self.region(&side.whole, spans).range()?, Mag::ZERO),
                    None => self.at_diagonal(kernel, spans)?,
                };
                let cells = [target.cells.start, source.cells.start];
                self.place(kernel, &Block::constant(&range), cells, above(excess), Some(blame));
                Ok(())
            }
        }
    }

    /// The span, if any, on which a model of the approximation is too wide.
    fn unresolved(&self, formula: &Formula, spans: [&Span; 2]) -> Option<Blame> {
        let (models, scales) = (self.derivative.approximation.models(formula, spans, &[]), self.derivative.scales);
        let is_wide = |at: &usize| {
            models[*at]
                .as_ref()
                .is_some_and(|own| own.remainder() > Mag::new(self.tolerance.max(1e-7) * scales[at % scales.len()]))
        };
        (0..models.len()).find(is_wide).map(|at| if at / scales.len() == 1 { Blame::Source } else { Blame::Target })
    }

    /// A range for the kernel with its weights levelled, and a bound on the integral of what that leaves out.
    fn at_diagonal(&self, kernel: &Kernel, [target, source]: [&Span; 2]) -> Result<(Interval, Mag)> {
        let (mut range, mut excess) = (None::<Interval>, Mag::ZERO);
        let reaches = [Rational::from(&target.upper - &source.lower), Rational::from(&source.upper - &target.lower)];
        for (side, reach) in kernel.sides.iter().zip(reaches).filter(|(_, reach)| *reach > 0) {
            let mut sum = Interval::whole(0);
            for (weight, formula) in &side.by_weight {
                let factor = self.region(formula, [target, source]).range()?;
                let (level, rest) = weight.levelled(&source.width(), &reach)?;
                (sum, excess) = (&sum + &(&level * &factor), excess + rest * factor.mag());
            }
            range = Some(range.map_or(sum.clone(), |other| other.hull(&sum)));
        }
        Ok((range.unwrap_or_else(Interval::unknown), excess))
    }

    /// Hands a block down to the pairs of cells that it covers.
    fn spread(&mut self, kernel: &Kernel, block: &Block, clusters: [&Cluster; 2]) {
        let axis = usize::from(clusters[1].cells.len() > clusters[0].cells.len());
        if clusters[axis].halves.is_empty() {
            return self.place(kernel, block, clusters.map(|own| own.cells.start), 0.0, None);
        }
        for (at, half) in clusters[axis].halves.iter().enumerate() {
            let mut clusters = clusters;
            clusters[axis] = half;
            self.spread(kernel, &block.half(axis, at == 1, self.tolerance * self.scale(kernel) / 16.0), clusters);
        }
    }

    fn place(&mut self, kernel: &Kernel, block: &Block, cells: [usize; 2], excess: f64, blame: Option<Blame>) {
        let (order, count, width) = (self.derivative.order, self.derivative.scales.len(), self.widths[cells[1]]);
        let (row, column, kept) =
            (cells[0] * count + kernel.row, cells[1] * count + kernel.column, block.cut([order; 2]));
        for ([k, l], coefficient) in kept.entries() {
            self.result.matrix[(row * order + k, column * order + l)] = coefficient * width;
        }
        let defect = kept.remainder * width + excess;
        self.result.defect[(row, column)] += defect;
        let shares = match blame {
            None => [0, 1].map(|axis| block.tail(axis, order) * width),
            Some(Blame::Target) => [defect, 0.0],
            Some(Blame::Source) => [0.0, defect],
            Some(Blame::Both) => {
                [0, 1].map(|axis| if self.widths[cells[axis]] < self.widths[cells[1 - axis]] { 0.0 } else { defect })
            }
        };
        // A target meets all sources at once, but a source only one target.
        let scale = self.scale(kernel);
        self.result.blame[cells[0]] += shares[0] / scale;
        self.result.blame[cells[1]] +=
            shares[1] / scale * if blame == Some(Blame::Both) { 1.0 } else { self.widths[cells[0]] };
    }

    fn add_multiplier(&mut self, kernel: &Kernel) -> Result<()> {
        let Some(formula) = &kernel.multiplier else { return Ok(()) };
        let (count, scale) = (self.derivative.scales.len(), self.scale(kernel));
        for (at, cell) in self.mesh.iter().enumerate() {
            let region = self.region(formula, [cell, cell]);
            let defect = match self.derivative.fitter.fit(&region, Mag::new(self.tolerance * scale))? {
                Fitted::Fine(patch) | Fitted::Loose(patch) => {
                    let block = Block::new(&patch, &self.derivative.fitter.rules);
                    (block.tail(0, 0) + block.remainder).min(above(region.range()?.mag()))
                }
                Fitted::Failed(_) => above(region.range()?.mag()),
            };
            self.result.defect[(at * count + kernel.row, at * count + kernel.column)] += defect;
            self.result.blame[at] += defect / scale;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::Equation;
    use crate::testing::{constantly, equation, names};

    /// The constant of `K_h` and the defect, on one cell about `y = 1`.
    fn on_one_cell(system: &System, tube: f64) -> (f64, f64) {
        let approximation = constantly(1.0);
        let derivative = Derivative::new(system, &approximation, &[1.0]).unwrap();
        let discrete = derivative.on(&[Span::unit()], &[Mag::new(tube)], 1e-3).unwrap();
        (discrete.matrix[(0, 0)], discrete.defect[(0, 0)])
    }

    #[test]
    fn the_defect_covers_the_jump_of_a_volterra_kernel() {
        let (level, defect) =
            on_one_cell(&equation(Expr::one(), Side::Below, Weight::plain(), -Expr::from(&names().at_source[0])), 0.0);
        assert!(defect >= level.abs() && defect >= (1.0 - level).abs() && defect < 0.51);
    }

    #[test]
    fn the_defect_covers_the_excess_of_a_singular_weight() {
        let root = Weight { exponent: Expr::ratio(-1, 2), has_logarithm: false };
        let (level, defect) =
            on_one_cell(&equation(Expr::one(), Side::Below, root, -Expr::from(&names().at_source[0])), 0.0);
        assert!(level + defect >= 2.0);
    }

    #[test]
    fn the_defect_covers_the_tube() {
        let square = Expr::from(&names().at_source[0]).pow(2).unwrap();
        let (level, defect) = on_one_cell(&equation(Expr::one(), Side::Whole, Weight::plain(), -square), 0.25);
        assert!(level + defect >= 2.5 && level - defect <= 1.5);
    }

    #[test]
    fn the_defect_covers_a_nonlinear_local_part() {
        let local = Expr::from(&names().at_target[0]).pow(2).unwrap() - 1;
        let system = System::new(names(), vec![Equation { local, integrands: Vec::new() }]).unwrap();
        assert!(on_one_cell(&system, 0.25).1 >= 0.25);
    }
}
