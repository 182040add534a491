//! Eigenvalues of the collocation matrix, at any precision.
//!
//! Starting values come from a dense `f64` solve. Each is refined by inverse iteration on the matrix with the
//! vectors found so far projected out, which builds a partial Schur form and finds a repeated eigenvalue as
//! often as it repeats. When the rest are too small for `f64`, the projected matrix gives new starting values.
//! The mesh is refined until the Schur vectors are resolved, and two degrees are compared as for an equation.

use std::sync::Arc;

use barycas_algebra::{Expr, Opaque, Source};
use barycas_approx::Function;
use barycas_number::precision::{self, Generic};
use barycas_number::{
    Ball, Code, Complex, Mag, Matrix, Real, Result, Scalar, Solver, control, error, max_abs, rough_eigenvalues,
};

use super::adapt::{Attempt, Setback, check_room, refine};
use super::grid::{Grid, Level, Nodes, Setup};
use super::mesh::{Panel, first_panels};
use super::operator::Operator;
use super::piece::{Piece, state_from_pieces};
use super::solution::Report;
use super::window::Window;
use super::{MARGIN, NumericSolution, bits_for, curve, errors, most_digits, prepare};
use crate::{Problem, Spectrum};

/// The dense solve cannot be cancelled, so its size is bounded.
const MOST_UNKNOWNS: usize = 1_500;

/// The operator's matrix, and the weights of the inner product.
struct Discrete<S> {
    matrix: Matrix<S>,
    weights: Vec<S>,
    tolerance: Mag,
    norm: Mag,
}

/// An eigenvalue, and its one or two orthonormal Schur vectors.
struct Pair<S> {
    value: Complex<S>,
    vectors: Vec<Vec<S>>,
}

impl<S: Real> Discrete<S> {
    fn new(window: &Window<S>) -> Result<Self> {
        // The Jacobian is 1 - coupling K. A huge coupling leaves K's digits whole when the 1 is taken off.
        let (coupling, size) = (S::of(2f64.powi(200)), window.len());
        let jacobian = window
            .evaluate(&vec![S::zero(); size], &coupling, true)?
            .jacobian
            .ok_or_else(|| error!(Unsupported, "the operator has no matrix"))?;
        let factors: Vec<S> = window
            .own()
            .iter()
            .flat_map(|nodes| nodes.weights.clone().unwrap_or_else(|| vec![S::one(); nodes.places.len()]))
            .collect();
        let scales: Vec<S> = factors.iter().map(|factor| S::one() / (coupling.clone() * factor)).collect();
        let matrix = Matrix::from_fn(
            size,
            size,
            |i, j| if i == j { factors[i].clone() - &jacobian[(i, j)] } else { -jacobian[(i, j)].clone() } * &scales[i],
        );
        let measures = window.own().iter().flat_map(|nodes| &nodes.measures);
        let ones = vec![S::one(); size];
        Ok(Discrete {
            norm: (0..size).fold(Mag::ZERO, |most, i| most.max(S::abs_dot(matrix.row(i), &ones).mag())),
            weights: measures.zip(&factors).map(|(measure, factor)| measure.clone() * factor * factor).collect(),
            tolerance: window.grid.level.tolerance(),
            matrix,
        })
    }

    fn inner(&self, a: &[S], b: &[S]) -> S {
        S::dot(&a.iter().zip(&self.weights).map(|(a, weight)| a.clone() * weight).collect::<Vec<S>>(), b)
    }

    fn project_out(&self, vector: &mut [S], basis: &[&Vec<S>]) {
        for known in basis.iter().chain(basis) {
            let component = -self.inner(known, vector);
            S::add_scaled(vector, &component, known);
        }
    }

    /// Scales the parts of one vector to a joint norm of 1.
    fn normalise(&self, parts: &mut [Vec<S>]) {
        let largest = S::from_mag(max_abs(parts.iter().flatten()));
        parts.iter_mut().flatten().for_each(|entry| *entry /= &largest);
        let norm = parts.iter().fold(S::zero(), |sum, part| sum + self.inner(part, part)).sqrt();
        parts.iter_mut().flatten().for_each(|entry| *entry /= &norm);
    }

    /// `A - shift`, acting on the real and then the imaginary part if the shift is complex.
    fn shifted(&self, shift: &Complex<S>) -> Result<Solver<S>> {
        let (n, parts) = (self.weights.len(), if shift.im.is_zero() { 1 } else { 2 });
        Solver::new(Matrix::from_fn(parts * n, parts * n, |i, j| match (i / n == j / n, i % n == j % n) {
            (true, true) => self.matrix[(i % n, j % n)].clone() - &shift.re,
            (true, false) => self.matrix[(i % n, j % n)].clone(),
            (false, true) => {
                if i < n {
                    shift.im.clone()
                } else {
                    -shift.im.clone()
                }
            }
            (false, false) => S::zero(),
        }))
    }

    /// Inverse iteration from `start`, orthogonal to `basis`. The shift follows the estimate only when convergence is slow.
    fn iterate(&self, guess: &Complex<S>, start: &[S], basis: &[&Vec<S>]) -> Result<Option<Pair<S>>> {
        let beside = |value: &Complex<S>, offset: Mag| value.scaled(&(S::one() + S::from_mag(offset)));
        let (mut solver, n) = (self.shifted(&beside(guess, Mag::new(1e-8)))?, start.len());
        let mut parts = vec![start.to_vec(); if guess.im.is_zero() { 1 } else { 2 }];
        let mut last = Mag::INFINITY;
        for _ in 0..S::bits() / 4 + 20 {
            parts.iter_mut().for_each(|part| self.project_out(part, basis));
            parts = solver.solve(&parts.concat())?.chunks(n).map(<[S]>::to_vec).collect();
            parts.iter_mut().for_each(|part| self.project_out(part, basis));
            self.normalise(&mut parts);
            let mut images = parts.iter().map(|part| self.matrix.apply_large(part)).collect::<Result<Vec<_>>>()?;
            let re = parts.iter().zip(&images).fold(S::zero(), |sum, (part, image)| sum + self.inner(part, image));
            let im = if let [a, b] = parts.as_slice() {
                self.inner(a, &images[1]) - self.inner(b, &images[0])
            } else {
                S::zero()
            };
            for (at, image) in images.iter_mut().enumerate() {
                self.project_out(image, basis);
                S::add_scaled(image, &-re.clone(), &parts[at]);
                S::add_scaled(image, &if at == 0 { im.clone() } else { -im.clone() }, &parts[parts.len() - 1 - at]);
            }
            let (value, residual) =
                (Complex { re, im }, max_abs(images.iter().flatten()) / max_abs(parts.iter().flatten()));
            let is_slow = residual > last * 0.01;
            if residual
                <= (value.mag() * self.tolerance * 0.003)
                    .max(self.norm * S::epsilon() * if is_slow { 200.0 } else { 2.0 })
            {
                if let [a, b] = parts.as_mut_slice() {
                    self.normalise(std::slice::from_mut(a));
                    self.project_out(b, &[a]);
                    self.normalise(std::slice::from_mut(b));
                }
                return Ok(Some(Pair { value, vectors: parts }));
            }
            if !residual.is_finite() {
                break;
            }
            if is_slow {
                solver = self.shifted(&beside(&value, (residual / value.mag() * 1e-3).max(S::epsilon() * 100.0)))?;
            }
            last = residual;
        }
        Ok(None)
    }

    /// The eigenvalues of the matrix with `basis` projected out that `f64` can see, one of each conjugate pair.
    fn guesses(&self, basis: &[&Vec<S>]) -> Result<Vec<Complex<S>>> {
        let mut matrix = self.matrix.clone();
        for known in basis {
            let weighted: Vec<S> =
                known.iter().zip(&self.weights).map(|(entry, weight)| entry.clone() * weight).collect();
            let row = matrix.apply_left(&weighted);
            known.iter().enumerate().for_each(|(i, entry)| S::add_scaled(matrix.row_mut(i), &-entry.clone(), &row));
            let column = matrix.apply(known);
            column.into_iter().enumerate().for_each(|(i, entry)| S::add_scaled(matrix.row_mut(i), &-entry, &weighted));
        }
        let (n, largest) =
            (matrix.rows(), (0..matrix.rows()).fold(Mag::ZERO, |most, i| most.max(max_abs(matrix.row(i)))));
        if largest.is_zero() {
            return Ok(Vec::new());
        }
        let scale = S::from_mag(largest);
        let values = rough_eigenvalues(&Matrix::from_fn(n, n, |i, j| (matrix[(i, j)].clone() / &scale).to_f64()))?;
        let floor = (values[0].mag() * 1e-8).max(self.norm * S::epsilon() * 1e3 / largest);
        let as_guess = |value: &Complex<f64>| {
            let im = if value.im.abs() < 1e-6 * value.re.abs() { 0.0 } else { value.im };
            (im >= 0.0).then(|| Complex { re: S::of(value.re), im: S::of(im) }.scaled(&scale))
        };
        Ok(values.iter().take_while(|value| value.mag() > floor).filter_map(as_guess).collect())
    }

    /// At least `count` eigenvalues, if there are that many; from `known` starting values if they are given.
    fn schur(&self, count: usize, known: Option<Vec<Complex<S>>>) -> Result<Vec<Pair<S>>> {
        let (mut pairs, is_known) = (Vec::<Pair<S>>::new(), known.is_some());
        let mut guesses = known.unwrap_or_default().into_iter();
        loop {
            let basis: Vec<&Vec<S>> = pairs.iter().flat_map(|pair| &pair.vectors).collect();
            if guesses.len() == 0 && !is_known && basis.len() < count {
                guesses = self.guesses(&basis)?.into_iter();
            }
            let Some(guess) = guesses.next().filter(|_| basis.len() < count) else { return Ok(pairs) };
            control::report(|| format!("refining eigenvalue {} of {count}", basis.len() + 1));
            let start: Vec<S> = (0..self.weights.len())
                .map(|i| S::of(((i * i + 1) as f64 * (0.7 + basis.len() as f64)).sin() + 0.3))
                .collect();
            match self.iterate(&guess, &start, &basis)? {
                Some(pair) => pairs.push(pair),
                None => return Ok(pairs),
            }
        }
    }

    /// Eigenvectors from `starts`, orthonormal within each eigenspace, and positive where they first leave zero.
    fn eigenvectors(&self, pairs: &[Pair<S>], starts: &[Vec<S>], order: &[usize]) -> Result<Vec<Vec<S>>> {
        let mut vectors: Vec<Vec<S>> = Vec::new();
        for (pair, start) in pairs.iter().zip(starts).take_while(|(pair, _)| pair.vectors.len() == 1) {
            let is_same = |other: &Pair<S>| {
                other.value.minus(&pair.value).mag()
                    < (pair.value.mag() * self.tolerance).max(self.norm * S::epsilon()) * 1e3
            };
            let twins: Vec<&Vec<S>> =
                pairs.iter().zip(&vectors).filter(|(other, _)| is_same(other)).map(|(_, vector)| vector).collect();
            let Some(mut found) = self.iterate(&pair.value, start, &twins)? else { break };
            let vector = found.vectors.swap_remove(0);
            let size = max_abs(&vector);
            let is_negative = order
                .iter()
                .map(|at| &vector[*at])
                .find(|entry| entry.mag() > size * 1e-3)
                .is_some_and(|entry| *entry < S::zero());
            vectors.push(if is_negative { vector.into_iter().map(|entry| -entry).collect() } else { vector });
        }
        Ok(vectors)
    }
}

fn pieces<S: Real>(window: &Window<S>, vector: &[S], noise: Mag) -> Vec<Piece<S>> {
    let (slots, noise) =
        (window.slots(vector), window.slots(&vec![S::from_mag(noise * max_abs(vector)); vector.len()]));
    window.own().iter().enumerate().map(|(at, nodes)| Piece::new(window.grid, nodes, &slots[at], &noise[at])).collect()
}

/// The entries of a vector from left to right.
fn spatial_order<S>(grid: &Grid<S>, nodes: &[Arc<Nodes<S>>]) -> Vec<usize> {
    let of_panel = |(at, nodes): (usize, &Arc<Nodes<S>>)| {
        let (p, is_reversed) = (nodes.places.len(), grid.frames[nodes.panel.segment].direction < 0);
        (0..p).map(move |k| at * p + if is_reversed { p - 1 - k } else { k })
    };
    nodes.iter().enumerate().flat_map(of_panel).collect()
}

/// An eigenvalue's parts, and its eigenfunction if wanted, with the larger of their relative errors.
struct Converged {
    parts: [Ball; 2],
    function: Option<super::curve::Curve>,
    relative: Mag,
}

struct Round<'a> {
    setup: &'a Setup,
    level: Level,
    count: usize,
    wants_functions: bool,
}

/// A mesh that resolves the Schur vectors, the eigenvalues on it, and the eigenfunctions if wanted.
struct Resolved<S> {
    panels: Vec<Panel>,
    values: Vec<Complex<S>>,
    functions: Vec<Vec<Piece<S>>>,
}

impl Round<'_> {
    fn adapt<S: Real>(&self) -> Attempt<Resolved<S>> {
        let grid = Grid::<S>::new(self.setup, self.level, false)?;
        let (mut operator, mut panels) = (Operator::new(&grid)?, first_panels(&self.setup.segments, &grid.frames));
        while panels.len() * grid.basis.len() < 3 * self.count {
            panels = panels.iter().flat_map(|panel| panel.cut(&[0.5], grid.frames[panel.segment].direction)).collect();
        }
        loop {
            check_room(&grid, panels.len(), None)?;
            if panels.len() * grid.basis.len() > MOST_UNKNOWNS {
                break;
            }
            let nodes = operator.nodes(&panels)?;
            let window = Window::new(&grid, &nodes, &[], operator.blocks(&nodes, 0)?)?;
            let discrete = Discrete::new(&window)?;
            let pairs = discrete.schur(self.count, None)?;
            let noise = |pair: &Pair<S>| discrete.norm / pair.value.mag() * S::epsilon() * 4.0;
            let mut excesses = vec![(0.0, Mag::ZERO); panels.len()];
            for (pair, vector) in pairs.iter().flat_map(|pair| pair.vectors.iter().map(move |vector| (pair, vector))) {
                let allowed = self.level.tolerance().max(noise(pair) * 30.0);
                for (excess, piece) in excesses.iter_mut().zip(pieces(&window, vector, Mag::ZERO)) {
                    let relative = piece.tails[0] / max_abs(vector);
                    *excess = (f64::max(excess.0, (relative / allowed).to_f64()), excess.1.max(relative));
                }
            }
            if excesses.iter().any(|(excess, _)| *excess > 1.0) {
                panels = refine(&grid, &panels, &excesses, 0)?;
                continue;
            }
            let starts: Vec<Vec<S>> =
                pairs.iter().filter(|_| self.wants_functions).map(|pair| pair.vectors[0].clone()).collect();
            let vectors = discrete.eigenvectors(&pairs, &starts, &spatial_order(&grid, &nodes))?;
            let functions = vectors.iter().map(|vector| pieces(&window, vector, Mag::ZERO)).collect();
            return Ok(Resolved { panels, values: pairs.into_iter().map(|pair| pair.value).collect(), functions });
        }
        Err(Setback::Failed(
            error!(NotConverged, "the eigenfunctions need more than {MOST_UNKNOWNS} unknowns"; "lower `count` or `digits`"),
        ))
    }
}

impl Generic for Round<'_> {
    type Output = Attempt<Vec<Converged>>;

    fn run<S: Real>(self) -> Self::Output {
        let Resolved { panels, values: coarse, functions: coarse_functions } = self.adapt::<S>()?;
        let grid = Grid::<S>::new(self.setup, self.level, true)?;
        let mut operator = Operator::new(&grid)?;
        let nodes = operator.nodes(&panels)?;
        let window = Window::new(&grid, &nodes, &[], operator.blocks(&nodes, 0)?)?;
        let discrete = Discrete::new(&window)?;
        let pairs = discrete.schur(self.count, Some(coarse.clone()))?;
        let starts =
            coarse_functions.iter().map(|pieces| state_from_pieces(&window, pieces)).collect::<Result<Vec<_>>>()?;
        let vectors = discrete.eigenvectors(&pairs, &starts, &spatial_order(&grid, &nodes))?;
        let mut all = Vec::new();
        for (at, (Pair { value, .. }, rough)) in pairs.iter().zip(&coarse).enumerate() {
            let error = value.minus(rough).mag() * 2.0
                + discrete.norm * S::epsilon() * 4.0
                + value.mag() * self.level.tolerance() * 0.05;
            let (mut relative, mut function) = (error / value.mag(), None);
            if let Some(vector) = vectors.get(at) {
                let fine = pieces(&window, vector, discrete.norm / value.mag() * S::epsilon());
                let errors = errors(&grid, &coarse_functions[at], &fine, false);
                relative = relative.max(errors[0][0] / max_abs(vector));
                function = Some(curve(&grid, self.setup.system.problem.unknowns[0].name(), 0..=0, &fine, &errors));
            } else if self.wants_functions
                && value.im.is_zero()
                && pairs[..at].iter().all(|pair| pair.vectors.len() == 1)
            {
                break;
            }
            let re = value.re.to_ball().widened(error);
            let im = if value.im.is_zero() { Ball::zero() } else { value.im.abs().to_ball().widened(error) };
            all.extend((!im.is_zero()).then(|| Converged {
                parts: [re.clone(), im.clone()],
                function: None,
                relative,
            }));
            all.push(Converged { parts: [re, -im], function, relative });
        }
        Ok(all)
    }
}

/// A part of an eigenvalue.
struct Computed {
    value: Ball,
    digits: u32,
}

impl Opaque for Computed {
    fn name(&self) -> String {
        "mu".into()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn enclose(&self, _: usize, _: &[Expr]) -> Result<Ball> {
        Ok(Ball::from_ball(&self.value))
    }

    fn digits(&self) -> Option<u32> {
        Some(self.digits)
    }
}

/// `problem` is `u - K u = 0`. Only eigenvalues that have converged to `digits` are returned.
pub(crate) fn eigenpairs(problem: &Problem, count: usize, digits: u32, wants_functions: bool) -> Result<Spectrum> {
    let setup = prepare(problem)?;
    let target = Mag::exp10(-f64::from(digits)) * 2.0 * MARGIN;
    let (mut level, mut is_wide) = (Level { digits: f64::from(digits.max(5)), is_strict: false }, false);
    let mut best: Vec<Converged> = Vec::new();
    while best.len() < count {
        let (bits, is_last) = (bits_for(level, is_wide), level.digits >= most_digits(digits));
        let mut found = match precision::dispatch(bits, Round { setup: &setup, level, count, wants_functions }) {
            Ok(found) => found,
            Err(Setback::Failed(cause)) if cause.code == Code::Undefined && bits <= barycas_number::Double::BITS => {
                is_wide = true;
                continue;
            }
            Err(Setback::Failed(cause) | Setback::Stalled(cause, _))
                if best.is_empty() || cause.code == Code::Interrupted =>
            {
                return Err(cause);
            }
            Err(_) => break,
        };
        let worst = found
            .iter()
            .fold(if found.len() < count { Mag::ONE } else { Mag::ZERO }, |most, found| most.max(found.relative));
        found.truncate(found.iter().take_while(|found| found.relative <= target).count());
        if found.len() > best.len() {
            best = found;
        }
        if is_last {
            break;
        }
        level.digits = (level.digits + ((worst / target).log10() + 1.0).clamp(2.0, level.digits + 2.0))
            .ceil()
            .min(most_digits(digits));
    }
    // Among eigenvalues of one size, the positive come first.
    let size = |found: &Converged| {
        (found.parts[0].clone() * &found.parts[0] + found.parts[1].clone() * &found.parts[1]).sqrt()
    };
    for at in (1..best.len()).flat_map(|last| (1..=last).rev()) {
        let is_tie = size(&best[at]).overlaps(&size(&best[at - 1]));
        if (if is_tie {
            best[at].parts[0].clone() - &best[at - 1].parts[0]
        } else {
            size(&best[at]) - size(&best[at - 1])
        })
        .sign()
        .is_some_and(|sign| sign.is_gt())
        {
            best.swap(at - 1, at);
        }
    }
    best.truncate(count);
    let constant = |ball: &Ball| {
        if ball.is_zero() {
            Expr::zero()
        } else {
            Source::new(Arc::new(Computed { value: ball.clone(), digits })).at(0, Vec::new())
        }
    };
    let values = best.iter().map(|found| (constant(&found.parts[0]), constant(&found.parts[1]))).collect();
    let report = Arc::new(Report {
        recognised: "Eigenfunction with unit norm.".into(),
        steps: Vec::new(),
        warnings: Vec::new(),
    });
    let functions = best
        .into_iter()
        .filter_map(|found| found.function)
        .map(|curve| Arc::new(NumericSolution::new(curve, digits, report.clone())) as Arc<dyn Function>);
    Ok(Spectrum { values, functions: functions.collect(), warnings: Vec::new() })
}
