//! Eigenvalues of an integral operator. The mesh is refined until the Schur vectors of its matrix are resolved,
//! and two degrees are compared as for an equation.

use std::sync::Arc;

use barycas_algebra::{Expr, Opaque, Source};
use barycas_approx::Function;
use barycas_number::precision::Generic;
use barycas_number::{Ball, Code, Complex, Mag, Real, Result, Scalar, error, max_abs};

use super::adapt::{check_room, refine};
use super::attempt::{Attempt, Setback};
use super::grid::{Grid, Nodes};
use super::level::{Ladder, Level, MARGIN};
use super::mesh::{Panel, first_panels};
use super::operator::Operator;
use super::piece::{Piece, state_from_pieces};
use super::round::{curve, distances, errors};
use super::schur::{Discrete, Pair};
use super::setup::Setup;
use super::solution::Report;
use super::window::Window;
use super::{NumericSolution, prepare};
use crate::{Problem, Spectrum};

/// The dense solve cannot be cancelled, so its size is bounded.
const MOST_UNKNOWNS: usize = 1_500;

fn pieces<S: Real>(window: &Window<S>, vector: &[S], noise: Mag) -> Vec<Piece<S>> {
    Piece::all(window, vector, &vec![S::from_mag(noise * max_abs(vector)); vector.len()])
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
    fn adapt<S: Real>(&self, grid: Grid<S>) -> Attempt<Resolved<S>> {
        let (mut operator, mut panels) = (Operator::new(&grid)?, first_panels(&self.setup.segments, &grid.frames));
        while panels.len() * grid.basis.len() < 3 * self.count {
            panels = grid.halved(&panels);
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
        let (coarse_grid, grid) = Grid::<S>::coarse_and_fine(self.setup, self.level)?;
        let Resolved { panels, values: coarse, functions: coarse_functions } = self.adapt(coarse_grid)?;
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
                let errors = errors(&grid, &distances(&coarse_functions[at], &fine), &fine, false);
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
    let mut ladder = Ladder::new(digits.into(), digits);
    let mut best: Vec<Converged> = Vec::new();
    while best.len() < count {
        let mut found = match ladder.run(|level| Round { setup: &setup, level, count, wants_functions }) {
            Ok(found) => found,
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
        if ladder.is_at_top() {
            break;
        }
        ladder.climb(((worst / target).log10() + 1.0).clamp(2.0, ladder.level.digits + 2.0));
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
