//! A solution on one panel as Legendre series, and states made from such series or from a guess.

use std::cmp::Ordering;

use barycas_number::program::{Evaluator, Registers};
use barycas_number::{Elementary, Mag, Real, Result, max_abs};

use super::discretisation::Discretisation;
use super::element::Values;
use super::window::Window;
use crate::mesh::{Nodes, Panel, legendre_values};

/// Each list is by derivative. A singular factor has been divided out.
#[derive(Clone)]
pub(crate) struct Piece<S> {
    pub panel: Panel,
    pub series: Vec<Vec<S>>,
    pub sizes: Vec<Mag>,
    /// The size of the last coefficients.
    pub tails: Vec<Mag>,
    /// The effect of rounding.
    pub noise: Vec<Mag>,
}

/// A derivative's values at the nodes, without the singular factor.
fn regular<S: Real>(
    discretisation: &Discretisation<S>,
    nodes: &Nodes<S>,
    values: &Values<S>,
    derivative: usize,
) -> Vec<S> {
    match nodes.singular_factors.as_ref().filter(|_| discretisation.is_highest(derivative)) {
        Some(factors) => values[derivative].iter().zip(factors).map(|(value, factor)| value.clone() / factor).collect(),
        None => values[derivative][..nodes.places.len()].to_vec(),
    }
}

impl<S: Real> Piece<S> {
    fn new(discretisation: &Discretisation<S>, nodes: &Nodes<S>, values: &Values<S>, noise: &Values<S>) -> Piece<S> {
        let (basis, derivatives) = (&discretisation.grid().basis, 0..values.len());
        let values: Vec<Vec<S>> =
            derivatives.clone().map(|index| regular(discretisation, nodes, values, index)).collect();
        Piece {
            panel: nodes.panel,
            series: values.iter().map(|values| basis.coefficients(values)).collect(),
            sizes: values.iter().map(max_abs).collect(),
            tails: values.iter().map(|values| basis.tail(values)).collect(),
            noise: derivatives.map(|index| max_abs(&regular(discretisation, nodes, noise, index))).collect(),
        }
    }

    /// One for each of the window's own panels.
    pub fn all(window: &Window<S>, state: &[S], noise: &[S]) -> Vec<Piece<S>> {
        let (values, noise) = (window.values(state), window.values(noise));
        window
            .own_nodes()
            .enumerate()
            .map(|(at, nodes)| Piece::new(window.discretisation, nodes, &values[at], &noise[at]))
            .collect()
    }

    /// A derivative at `s`, or at the nearer end if `s` lies outside.
    pub fn at(&self, derivative: usize, s: &S) -> S {
        let (y, series) = (self.panel.local(s), &self.series[derivative]);
        let y = if y.mag() > Mag::ONE { y.apply(Elementary::Sign) } else { y };
        S::dot(series, &legendre_values(&y, series.len()))
    }

    /// With its coefficients in a wider scalar.
    pub fn widened<T: Real>(self) -> Piece<T> {
        let series =
            self.series.iter().map(|series| series.iter().map(|value| T::from_float(&value.to_float())).collect());
        Piece { panel: self.panel, series: series.collect(), sizes: self.sizes, tails: self.tails, noise: self.noise }
    }
}

/// A window's state, given each derivative's regular values at places on a panel.
fn state_from<S: Real>(
    window: &Window<S>,
    mut values: impl FnMut(Panel, usize, &[S]) -> Result<Vec<S>>,
) -> Result<Vec<S>> {
    let (discretisation, mut state) = (window.discretisation, vec![S::zero(); window.size()]);
    for (at, Nodes { panel, places, .. }) in window.own_nodes().enumerate() {
        for (index, derivative) in discretisation.derivatives.iter().enumerate() {
            let own = &mut state[window.entries(at, index)];
            match discretisation.is_highest(index) {
                true => own[..places.len()].clone_from_slice(&values(*panel, index, places)?),
                false => {
                    own[places.len() + derivative.order] = values(*panel, index, &[S::of(panel.start)])?.swap_remove(0)
                }
            }
        }
    }
    Ok(state)
}

/// The state that agrees with earlier `pieces`, which run from left to right.
pub(crate) fn state_from_pieces<S: Real>(window: &Window<S>, pieces: &[Piece<S>]) -> Result<Vec<S>> {
    state_from(window, |own, derivative, places| {
        let is_rising = window.discretisation.grid().direction(own) > 0;
        let value = |s: &S| {
            let is_before = |Piece { panel, .. }: &Piece<S>| match panel.segment.cmp(&own.segment) {
                Ordering::Equal if is_rising => panel.end < s.to_f64(),
                Ordering::Equal => panel.start > s.to_f64(),
                order => order.is_lt(),
            };
            pieces.get(pieces.partition_point(is_before)).map_or_else(S::zero, |piece| piece.at(derivative, s))
        };
        Ok(places.iter().map(value).collect())
    })
}

/// The state in which every derivative keeps the value that it has at the right end of `last`.
pub(crate) fn state_after<S: Real>(window: &Window<S>, last: &Piece<S>) -> Result<Vec<S>> {
    let end = S::of(last.panel.right_end(window.discretisation.grid().direction(last.panel)));
    state_from(window, |_, derivative, places| Ok(vec![last.at(derivative, &end); places.len()]))
}

/// The state of a guess, which gives every derivative as a function of `x`.
pub(crate) fn state_from_guess<S: Real>(window: &Window<S>, guess: &Evaluator<S>) -> Result<Vec<S>> {
    let mut registers = Registers::default();
    state_from(window, |panel, derivative, places| {
        let map = window.discretisation.grid().map(panel);
        let positions: Vec<S> = places.iter().map(|s| map.position(&map.distance(s))).collect();
        guess.run(&mut registers, places.len(), &[&positions])?;
        let regular = |(value, s): (&S, &S)| {
            let factor = if window.discretisation.is_highest(derivative) { map.singular_factor(s) } else { S::one() };
            Some(value.clone() / factor).filter(S::is_finite).unwrap_or_else(S::zero)
        };
        Ok(registers.output(derivative).iter().zip(places).map(regular).collect())
    })
}
