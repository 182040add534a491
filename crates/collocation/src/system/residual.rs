//! The equations' residual at points that are no nodes, and how large the claimed errors allow it to be.

use barycas_number::program::Registers;
use barycas_number::{Mag, Real, max_abs};

use super::density::Density;
use super::discretisation::Discretisation;
use super::element::{Values, data};
use super::lookup::Samples;
use super::piece::Piece;
use super::window::place_on;
use crate::failure::Result;
use crate::mesh::Nodes;
use crate::plan::{Partial, PointValue, Side};
use crate::quadrature::{Integrand, Scratch, Target};

/// The units of rounding in a sum, or in a formula of such sums.
const ROUNDING_UNITS: f64 = 50.0;

/// A number with what it may be off by.
#[derive(Clone)]
struct Uncertain<S> {
    value: S,
    error: Mag,
}

/// A solution on a whole mesh, ready to be put into its equations anywhere.
pub(crate) struct Candidate<'a, S> {
    discretisation: &'a Discretisation<'a, S>,
    pieces: &'a [Piece<S>],
    /// By piece and derivative.
    errors: &'a [Vec<Mag>],
    nodes: Vec<Nodes<S>>,
    values: Vec<Values<S>>,
}

impl<'a, S: Real> Candidate<'a, S> {
    pub fn new(
        discretisation: &'a Discretisation<'a, S>,
        pieces: &'a [Piece<S>],
        errors: &'a [Vec<Mag>],
    ) -> Result<Self> {
        let nodes = pieces.iter().map(|piece| discretisation.grid().nodes(piece.panel)).collect::<Result<Vec<_>>>()?;
        let on_panel = |(piece, nodes): (&Piece<S>, &Nodes<S>)| {
            let of_derivative = |(derivative, series): (usize, &Vec<S>)| {
                let regular = discretisation.grid().basis.values(series);
                match nodes.singular_factors.as_ref().filter(|_| discretisation.is_highest(derivative)) {
                    Some(factors) => regular.into_iter().zip(factors).map(|(value, factor)| value * factor).collect(),
                    None => regular,
                }
            };
            piece.series.iter().enumerate().map(of_derivative).collect()
        };
        let values = pieces.iter().zip(&nodes).map(on_panel).collect();
        Ok(Candidate { discretisation, pieces, errors, nodes, values })
    }

    fn derivative(&self, panel: usize, derivative: usize, s: &S) -> Uncertain<S> {
        let (piece, map) = (&self.pieces[panel], self.discretisation.grid().map(self.pieces[panel].panel));
        let factor = if self.discretisation.is_highest(derivative) { map.singular_factor(s) } else { S::one() };
        Uncertain { error: self.errors[panel][derivative] * factor.mag(), value: piece.at(derivative, s) * factor }
    }

    fn point(&self, point: &PointValue) -> Result<Uncertain<S>> {
        for (index, piece) in self.pieces.iter().enumerate() {
            if let Some(s) = place_on(self.discretisation.grid(), piece.panel, point)? {
                return Ok(self.derivative(index, point.derivative, &s));
            }
        }
        Ok(Uncertain { value: S::zero(), error: Mag::INFINITY })
    }

    /// `local` holds the derivatives at the target, which lies on `panel`.
    fn integral(&self, term: usize, panel: usize, target: &Nodes<S>, local: &[Uncertain<S>]) -> Result<Uncertain<S>> {
        let (quadrature, own) = (&self.discretisation.quadrature, &self.discretisation.plan.terms[term]);
        // The nearest come first, since they set the quadrature's scale.
        let reached: Vec<usize> = match own.side {
            Side::Whole => (0..self.nodes.len()).collect(),
            Side::Below => (0..=panel).rev().collect(),
            Side::Above => (panel..self.nodes.len()).collect(),
        };
        let sources: Vec<usize> =
            reached.into_iter().filter(|source| own.covers(self.nodes[*source].panel.segment)).collect();
        let scratch = &mut Scratch::default();
        let mut integrand =
            Integrand { quadrature, term, target: Target { nodes: target, index: 0 }, scratch, scale: Mag::ZERO };
        let weights = integrand.weights(&sources.iter().map(|source| &self.nodes[*source]).collect::<Vec<_>>())?;
        let at_target: Vec<S> = local.iter().map(|own| &own.value).chain(&target.positions).cloned().collect();
        let (mut sum, mut registers) = (Uncertain { value: S::zero(), error: Mag::ZERO }, Registers::default());
        let relative = self.discretisation.tolerance() + S::epsilon() * ROUNDING_UNITS;
        for (source, weights) in sources.into_iter().zip(weights) {
            let nodes = &self.nodes[source];
            let density =
                Density::new(self.discretisation, term, nodes, &self.values[source], Some(&at_target), &mut registers)?;
            sum.value += &S::dot(&weights, &density.values);
            sum.error = sum.error
                + S::abs_dot(&weights, &density.values)
                    .mag()
                    .max(integrand.scale * max_abs(&density.values[density.values.len() / 2..]))
                    * relative;
            for mut partial in density.partials {
                let error = partial
                    .by
                    .checked_sub(local.len())
                    .map_or_else(|| self.errors[source][partial.by], |by| local[by].error);
                if let Some(factors) = nodes
                    .singular_factors
                    .as_ref()
                    .filter(|_| partial.by < local.len() && self.discretisation.is_highest(partial.by))
                {
                    partial.values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
                }
                sum.error = sum.error + S::abs_dot(&weights, &partial.values).mag() * error;
            }
        }
        Ok(sum)
    }

    /// The largest ratio of an equation's residual to what the errors allow, at `offset` in [0, 2] along a panel.
    pub fn excess(&self, panel: usize, offset: f64) -> Result<Mag> {
        let (discretisation, plan) = (self.discretisation, self.discretisation.plan);
        let target = discretisation.grid().nodes_at(self.pieces[panel].panel, &[S::of(offset)])?;
        let count = discretisation.derivatives.len();
        let mut state: Vec<_> =
            (0..count).map(|derivative| self.derivative(panel, derivative, &target.places[0])).collect();
        for term in 0..plan.terms.len() {
            state.push(self.integral(term, panel, &target, &state[..count])?);
        }
        for point in &plan.points {
            state.push(self.point(point)?);
        }
        let (panels, values): (Vec<_>, Vec<_>) =
            (self.pieces.iter().map(|piece| piece.panel).collect(), self.values.iter().collect());
        for (lookup, samples) in Samples::all(discretisation, &panels, &target)?.iter().enumerate() {
            let (value, size, sensitivities) = samples[0].evaluate(discretisation, lookup, &values, true)?;
            let effects =
                sensitivities.iter().map(|own| own.factor.mag() * self.errors[own.place.panel][own.derivative]);
            state.push(Uncertain {
                value,
                error: effects.fold(size * S::epsilon() * ROUNDING_UNITS, |sum, effect| sum + effect),
            });
        }
        let inputs: Vec<S> =
            state.iter().map(|own| own.value.clone()).chain(data(discretisation, &target)?.concat()).collect();
        let outputs = discretisation.rows.at(&inputs)?;
        let of_equation = |equation: usize| {
            let effect = |Partial { input, output }: &Partial| {
                outputs[*output].mag()
                    * (state[*input].error + state[*input].value.mag() * S::epsilon() * ROUNDING_UNITS)
            };
            let allowed = plan.rows.partials[equation].iter().map(effect).fold(Mag::ZERO, |sum, effect| sum + effect);
            if outputs[equation].is_zero() { Mag::ZERO } else { outputs[equation].mag() / allowed }
        };
        Ok((0..plan.orders.len()).map(of_equation).fold(Mag::ZERO, Mag::max))
    }
}
