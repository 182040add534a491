//! Eigenvalues at one resolution. The mesh is refined until the Schur vectors of the operator's matrix are resolved.

use barycas_number::{Complex, Mag, Real, max_abs};

use super::judge::{NOISE_UNITS, Tail};
use super::refine::{check_room, refine};
use super::schur::{Eigenproblem, SchurPair};
use crate::failure::{Failure, Result};
use crate::mesh::{Nodes, Panel};
use crate::operator::Operator;
use crate::system::{Discretisation, ElementCache, Piece, Window, state_from_pieces};

/// The dense solve cannot be cancelled, so its size is bounded.
const MOST_UNKNOWNS: usize = 1_500;
/// The first mesh has this many nodes for each eigenvalue, about what a wave needs to show.
const NODES_PER_EIGENVALUE: usize = 3;
/// The units of rounding in the matrix's norm by which an eigenvalue may be off.
const ROUNDING_UNITS: f64 = 4.0;

pub(crate) struct Spectrum<S> {
    pub panels: Vec<Panel>,
    pub pairs: Vec<SchurPair<S>>,
    /// If wanted, for the leading real eigenvalues.
    pub functions: Vec<Vec<Piece<S>>>,
    /// The error of an eigenvalue from rounding the matrix.
    pub rounding: Mag,
}

fn eigenproblem<S: Real>(window: &Window<S>) -> Result<Eigenproblem<S>> {
    // The matrix acts on the regular factor, and the inner product is that of the whole functions.
    let weights = |nodes: &Nodes<S>| match &nodes.singular_factors {
        Some(factors) => {
            nodes.weights.iter().zip(factors).map(|(weight, factor)| weight.clone() * factor * factor).collect()
        }
        None => nodes.weights.clone(),
    };
    Ok(Eigenproblem::new(
        window.operator_matrix()?,
        window.own_nodes().flat_map(weights).collect(),
        window.discretisation.tolerance(),
    ))
}

/// `noise` is relative.
fn pieces<S: Real>(window: &Window<S>, vector: &[S], noise: Mag) -> Vec<Piece<S>> {
    Piece::all(window, vector, &vec![S::from_mag(noise * max_abs(vector)); vector.len()])
}

/// The entries of a vector from left to right.
fn spatial_order<S: Real>(window: &Window<S>) -> Vec<usize> {
    let count = window.discretisation.node_count();
    let of_panel = |(at, nodes): (usize, &Nodes<S>)| {
        let is_reversed = window.discretisation.grid().direction(nodes.panel) < 0;
        (0..count).map(move |k| at * count + if is_reversed { count - 1 - k } else { k })
    };
    window.own_nodes().enumerate().flat_map(of_panel).collect()
}

fn spectrum<S: Real>(
    window: &Window<S>,
    problem: &Eigenproblem<S>,
    pairs: Vec<SchurPair<S>>,
    starts: &[Vec<S>],
) -> Result<Spectrum<S>> {
    let vectors = problem.eigenvectors(&pairs, starts, &spatial_order(window))?;
    let function = |(vector, pair): (&Vec<S>, &SchurPair<S>)| {
        pieces(window, vector, problem.norm / pair.value.mag() * S::epsilon())
    };
    Ok(Spectrum {
        panels: window.own_nodes().map(|nodes| nodes.panel).collect(),
        functions: vectors.iter().zip(&pairs).map(function).collect(),
        rounding: problem.norm * S::epsilon() * ROUNDING_UNITS,
        pairs,
    })
}

/// The worst tail of the Schur vectors on each panel.
fn tails<S: Real>(window: &Window<S>, norm: Mag, pairs: &[SchurPair<S>]) -> Vec<Tail> {
    let mut tails = vec![Tail::NONE; window.own().len()];
    for pair in pairs {
        let noise = norm / pair.value.mag() * S::epsilon() * ROUNDING_UNITS;
        let allowed = window.discretisation.tolerance().max(noise * NOISE_UNITS);
        for vector in &pair.vectors {
            for (tail, piece) in tails.iter_mut().zip(pieces(window, vector, Mag::ZERO)) {
                let relative = piece.tails[0] / max_abs(vector);
                *tail = tail.max(Tail { excess: (relative / allowed).to_f64(), relative });
            }
        }
    }
    tails
}

pub(crate) fn adapt_spectrum<S: Real>(
    discretisation: &Discretisation<S>,
    count: usize,
    wants_functions: bool,
) -> Result<Spectrum<S>> {
    let (grid, mut operator, mut cache) =
        (discretisation.grid(), Operator::new(&discretisation.quadrature), ElementCache::new());
    let mut panels = grid.first_panels();
    while panels.len() * grid.node_count() < NODES_PER_EIGENVALUE * count {
        panels = grid.halved(&panels);
    }
    loop {
        check_room(discretisation, panels.len(), None)?;
        if panels.len() * grid.node_count() > MOST_UNKNOWNS {
            return Err(Failure::TooManyUnknowns { most: MOST_UNKNOWNS });
        }
        let elements = cache.elements(discretisation, &panels)?;
        let window = Window::new(discretisation, &mut operator, &elements, &[])?;
        let problem = eigenproblem(&window)?;
        let pairs = problem.schur(count, None)?;
        let tails = tails(&window, problem.norm, &pairs);
        if !tails.iter().any(|tail| tail.excess > 1.0) {
            let starts: Vec<Vec<S>> =
                pairs.iter().filter(|_| wants_functions).map(|pair| pair.vectors[0].clone()).collect();
            return spectrum(&window, &problem, pairs, &starts);
        }
        panels = refine(discretisation, &panels, &tails, 0)?;
    }
}

/// The same eigenvalues, on the mesh of `earlier`.
pub(crate) fn repeat_spectrum<S: Real>(
    discretisation: &Discretisation<S>,
    count: usize,
    earlier: &Spectrum<S>,
) -> Result<Spectrum<S>> {
    let elements = ElementCache::new().elements(discretisation, &earlier.panels)?;
    let window = Window::new(discretisation, &mut Operator::new(&discretisation.quadrature), &elements, &[])?;
    let problem = eigenproblem(&window)?;
    let known: Vec<Complex<S>> = earlier.pairs.iter().map(|pair| pair.value.clone()).collect();
    let pairs = problem.schur(count, Some(known))?;
    let starts =
        earlier.functions.iter().map(|pieces| Ok(state_from_pieces(&window, pieces)?)).collect::<Result<Vec<_>>>()?;
    spectrum(&window, &problem, pairs, &starts)
}
