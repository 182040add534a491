//! Eigenvalues at one resolution. The mesh is refined until the Schur vectors of the operator's matrix are resolved.

use std::sync::Arc;

use barycas_number::{Complex, Mag, Real, limits, max_abs};

use super::judge::{NOISE_UNITS, Tail};
use super::refine::{refine, storage};
use super::schur::{SchurPair, subtract};
use super::subspace::Subspace;
use crate::failure::{Failure, Result};
use crate::mesh::{Nodes, Panel};
use crate::operator::Operator;
use crate::system::{Discretisation, Element, ElementCache, Piece, Window, state_from_pieces};

/// A vector has left zero where it first passes this fraction of its size.
const LEAVES_ZERO: f64 = 1e-3;
/// The most values that the vectors of Arnoldi's process may hold for each unknown, as a rule.
const KRYLOV_VALUES: u64 = 1_000;
/// The first mesh has this many nodes for each eigenvalue, about what a wave needs to show.
const NODES_PER_EIGENVALUE: usize = 3;
/// The units of rounding in the matrix's norm by which an eigenvalue may be off.
const ROUNDING_UNITS: f64 = 4.0;
/// The fraction of its size at which a complex eigenfunction has a phase that is well determined.
const NOT_SMALL: f64 = 0.003;

pub(crate) struct Spectrum<S> {
    pub panels: Vec<Panel>,
    pub pairs: Vec<SchurPair<S>>,
    /// If wanted, for the leading real eigenvalues.
    pub functions: Vec<Vec<Piece<S>>>,
    /// The error of an eigenvalue from rounding the matrix.
    pub rounding: Mag,
}

fn window<'a, S: Real>(
    discretisation: &'a Discretisation<'a, S>,
    operator: &mut Operator<S>,
    elements: &'a [Arc<Element<S>>],
) -> Result<Window<'a, S>> {
    let most = (limits::MATRIX_BYTES / (KRYLOV_VALUES * S::bytes())) as usize;
    if elements.len() * discretisation.node_count() * discretisation.plan.orders.len() > most {
        return Err(Failure::TooManyUnknowns { most });
    }
    storage(discretisation, elements.len(), None)?.window(discretisation, operator, elements)
}

/// Of a vector with a part for each unknown. `noise` is relative.
fn pieces<S: Real>(window: &Window<S>, parts: &[Vec<S>], noise: Mag) -> Vec<Piece<S>> {
    let count = window.discretisation.node_count();
    let on_panel = |panel: usize| parts.iter().flat_map(move |part| &part[panel * count..][..count]).cloned();
    let state: Vec<S> = (0..window.own().len()).flat_map(on_panel).collect();
    Piece::all(window, &state, &vec![S::from_mag(noise * max_abs(&state)); state.len()])
}

/// Turns a complex vector so that it is real and positive at the first end or middle of a panel where it is not small.
fn with_fixed_phase<S: Real>(window: &Window<S>, parts: &[Vec<S>]) -> Vec<Vec<S>> {
    let values = |piece: &Piece<S>| {
        let left = piece.panel.right_end(-window.discretisation.grid().direction(piece.panel));
        [left, piece.panel.start + piece.panel.width() / 2.0]
            .map(|s| Complex { re: piece.at(0, &S::of(s)), im: piece.at(1, &S::of(s)) })
    };
    let values: Vec<Complex<S>> = pieces(window, parts, Mag::ZERO).iter().flat_map(values).collect();
    let largest = values.iter().map(Complex::mag).fold(Mag::ZERO, Mag::max);
    let modulus = |value: &Complex<S>| (value * value.conjugate()).re.sqrt();
    let Some(value) = values.iter().find(|value| modulus(value).mag() > largest * NOT_SMALL) else {
        return parts.to_vec();
    };
    let mut turned = vec![vec![S::zero(); parts[0].len()]; 2];
    subtract(&mut turned, &(-value.conjugate() / Complex::real(modulus(value))), parts);
    turned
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
    subspace: &Subspace<S>,
    pairs: Vec<SchurPair<S>>,
    starts: &[Vec<Vec<S>>],
) -> Result<Spectrum<S>> {
    let (problem, order, mut vectors) =
        (&subspace.problem, spatial_order(window), subspace.eigenvectors(&pairs, starts)?);
    // A real one is positive where it first leaves zero.
    for parts in &mut vectors {
        let least = max_abs(&parts[0]) * LEAVES_ZERO;
        if order
            .iter()
            .map(|at| &parts[0][*at])
            .find(|entry| entry.mag() > least)
            .is_some_and(|entry| *entry < S::zero())
        {
            parts.iter_mut().flatten().for_each(|entry| *entry = -entry.clone());
        }
    }
    let function = |(vector, pair): (&Vec<Vec<S>>, &SchurPair<S>)| {
        let vector = if problem.is_complex() { &with_fixed_phase(window, vector) } else { vector };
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
        for vector in pair.vectors.chunks(window.discretisation.plan.orders.len()) {
            for (tail, piece) in tails.iter_mut().zip(pieces(window, vector, Mag::ZERO)) {
                let relative = piece.tails.into_iter().fold(Mag::ZERO, Mag::max) / max_abs(vector.iter().flatten());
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
        let elements = cache.elements(discretisation, &panels)?;
        let window = window(discretisation, &mut operator, &elements)?;
        let problem = Subspace::new(&window, count)?;
        let pairs = problem.schur(count, None)?;
        let tails = tails(&window, problem.problem.norm, &pairs);
        if !tails.iter().any(|tail| tail.excess > 1.0) {
            let starts: Vec<_> = pairs.iter().filter(|_| wants_functions).map(|pair| pair.vectors.clone()).collect();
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
    let window = window(discretisation, &mut Operator::new(&discretisation.quadrature), &elements)?;
    let problem = Subspace::new(&window, count)?;
    let known: Vec<Complex<S>> = earlier.pairs.iter().map(|pair| pair.value.clone()).collect();
    let pairs = problem.schur(count, Some(known))?;
    let (count, parts) = (discretisation.node_count(), discretisation.plan.orders.len());
    let start = |pieces: &Vec<Piece<S>>| {
        let state = state_from_pieces(&window, pieces)?;
        Ok((0..parts).map(|part| state.chunks(count).skip(part).step_by(parts).flatten().cloned().collect()).collect())
    };
    spectrum(&window, &problem, pairs, &earlier.functions.iter().map(start).collect::<Result<Vec<_>>>()?)
}
