//! A solution on one panel, as Legendre series.

use std::cmp::Ordering;

use barycas_algebra::Expr;
use barycas_algebra::numeric::{Program, Registers};
use barycas_number::{Mag, Real, Result, max_abs};

use super::basis::legendre_values;
use super::grid::{Grid, Nodes};
use super::mesh::Panel;
use super::window::{Slots, Window};

#[derive(Clone)]
pub(crate) struct Piece<S> {
    pub panel: Panel,
    /// By slot. A weight has been divided out.
    pub series: Vec<Vec<S>>,
    pub sizes: Vec<Mag>,
    /// The size of the last coefficients.
    pub tails: Vec<Mag>,
    /// The effect of rounding.
    pub noise: Vec<Mag>,
}

/// A slot's values at the nodes, without the weight.
fn regular<S: Real>(grid: &Grid<S>, nodes: &Nodes<S>, slots: &Slots<S>, slot: usize) -> Vec<S> {
    match nodes.weights.as_ref().filter(|_| grid.setup.system.is_top(slot)) {
        Some(weights) => slots[slot].iter().zip(weights).map(|(value, weight)| value.clone() / weight).collect(),
        None => slots[slot][..nodes.places.len()].to_vec(),
    }
}

impl<S: Real> Piece<S> {
    fn new(grid: &Grid<S>, nodes: &Nodes<S>, slots: &Slots<S>, noise: &Slots<S>) -> Piece<S> {
        let values: Vec<Vec<S>> = (0..slots.len()).map(|slot| regular(grid, nodes, slots, slot)).collect();
        Piece {
            panel: nodes.panel,
            series: values.iter().map(|values| grid.basis.coefficients(values)).collect(),
            sizes: values.iter().map(max_abs).collect(),
            tails: values.iter().map(|values| grid.basis.tail(values)).collect(),
            noise: (0..slots.len()).map(|slot| max_abs(&regular(grid, nodes, noise, slot))).collect(),
        }
    }

    /// One for each of the window's own panels.
    pub fn all(window: &Window<S>, state: &[S], noise: &[S]) -> Vec<Piece<S>> {
        let (slots, noise) = (window.slots(state), window.slots(noise));
        window
            .own()
            .iter()
            .enumerate()
            .map(|(at, nodes)| Piece::new(window.grid, nodes, &slots[at], &noise[at]))
            .collect()
    }

    /// A slot at `s`, or at the nearer end if `s` lies outside.
    fn at(&self, slot: usize, s: &S) -> S {
        let y = self.panel.local(s);
        let y = if y.mag() > Mag::ONE { y.apply(barycas_number::Elementary::Sign) } else { y };
        S::dot(&self.series[slot], &legendre_values(&y, self.series[slot].len()))
    }

    /// With its coefficients in a wider scalar.
    pub fn widened<T: Real>(self) -> Piece<T> {
        let series =
            self.series.iter().map(|series| series.iter().map(|value| T::from_float(&value.to_float())).collect());
        Piece { panel: self.panel, series: series.collect(), sizes: self.sizes, tails: self.tails, noise: self.noise }
    }
}

/// A window's state, given each slot's regular value at a place on a panel.
fn state_from<S: Real>(
    window: &Window<S>,
    mut value: impl FnMut(&Nodes<S>, usize, &[S]) -> Result<Vec<S>>,
) -> Result<Vec<S>> {
    let (system, mut state) = (&window.grid.setup.system, vec![S::zero(); window.len()]);
    for (panel, nodes) in window.own().iter().enumerate() {
        for (slot, (_, order)) in system.slots.iter().enumerate() {
            let own = &mut state[window.place(panel, slot)];
            match system.is_top(slot) {
                true => own[..nodes.places.len()].clone_from_slice(&value(nodes, slot, &nodes.places)?),
                false => {
                    own[nodes.places.len() + order] = value(nodes, slot, &[S::of(nodes.panel.span[0])])?.swap_remove(0)
                }
            }
        }
    }
    Ok(state)
}

/// The state that agrees with earlier `pieces`, which run from left to right.
pub(crate) fn state_from_pieces<S: Real>(window: &Window<S>, pieces: &[Piece<S>]) -> Result<Vec<S>> {
    state_from(window, |nodes, slot, places| {
        let (segment, is_rising) = (nodes.panel.segment, window.grid.frames[nodes.panel.segment].direction > 0);
        let value = |s: &S| {
            let is_before = |Piece { panel, .. }: &Piece<S>| match panel.segment.cmp(&segment) {
                Ordering::Equal if is_rising => panel.span[1] < s.to_f64(),
                Ordering::Equal => panel.span[0] > s.to_f64(),
                order => order.is_lt(),
            };
            pieces.get(pieces.partition_point(is_before)).map_or_else(S::zero, |piece| piece.at(slot, s))
        };
        Ok(places.iter().map(value).collect())
    })
}

/// The state in which every slot keeps the value that it has at the right end of `last`.
pub(crate) fn state_after<S: Real>(window: &Window<S>, last: &Piece<S>) -> Result<Vec<S>> {
    let end = S::of(last.panel.right_end(window.grid.frames[last.panel.segment].direction));
    state_from(window, |_, slot, places| Ok(vec![last.at(slot, &end); places.len()]))
}

/// The state of a guess, given as a formula for each unknown.
pub(crate) fn state_from_formulas<S: Real>(window: &Window<S>, formulas: &[Expr]) -> Result<Vec<S>> {
    let system = &window.grid.setup.system;
    let x = system.problem.x();
    let slots =
        system.slots.iter().map(|(unknown, order)| formulas[*unknown].diff_n(x, *order)).collect::<Result<Vec<_>>>()?;
    let (program, mut registers) = (Program::new(&slots, std::slice::from_ref(x))?.bind::<S>()?, Registers::default());
    state_from(window, |nodes, slot, places| {
        let frame = &window.grid.frames[nodes.panel.segment];
        program.run(
            &mut registers,
            places.len(),
            &[&places.iter().map(|s| frame.position(&frame.distance(s).0)).collect::<Vec<S>>()],
        )?;
        let regular = |(value, s): (&S, &S)| {
            Some(value.clone() / if system.is_top(slot) { frame.weight_at(s) } else { S::one() }).filter(S::is_finite)
        };
        Ok(registers.output(slot).iter().zip(places).map(|pair| regular(pair).unwrap_or_else(S::zero)).collect())
    })
}
