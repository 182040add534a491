//! The largest distance between a candidate and the approximation, by halving the span with the largest bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use barycas_algebra::Expr;
use barycas_number::{Mag, Result, fail};
use rug::Rational;

use crate::approximation::Approximation;
use crate::formula::{Formula, constant};
use crate::interval::Interval;
use crate::patch::{Fitter, Region};
use crate::span::Span;
use crate::system::Names;

/// The search ends when the bound is within this factor of a distance that was seen.
const SHARPNESS: f64 = 1.002;
const MOST_SPANS: usize = 30_000;

/// A candidate's formula between two constants.
pub struct Piece {
    pub ends: [Expr; 2],
    pub formula: Expr,
}

struct Bounded {
    bound: Mag,
    piece: usize,
    span: Span,
}

impl Ord for Bounded {
    /// Among infinite bounds the narrowest span comes first, so that a hopeless search ends soon.
    fn cmp(&self, other: &Bounded) -> Ordering {
        self.bound
            .partial_cmp(&other.bound)
            .unwrap_or(Ordering::Equal)
            .then_with(|| other.span.width().cmp(&self.span.width()))
    }
}

impl PartialOrd for Bounded {
    fn partial_cmp(&self, other: &Bounded) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Bounded {
    fn eq(&self, other: &Bounded) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Bounded {}

pub(crate) struct Search<'a> {
    pub names: &'a Names,
    pub approximation: &'a Approximation,
    pub fitter: Fitter,
    /// Distances below this are not told apart.
    pub floor: Mag,
    pub deepest: u32,
}

impl Search<'_> {
    /// The pieces cover [0, 1].
    pub fn largest(&self, unknown: usize, pieces: &[Piece]) -> Result<Mag> {
        let difference =
            |piece: &Piece| Formula::new(&(&piece.formula - &self.names.at_target[unknown]), &self.names.scope());
        let formulas = pieces.iter().map(difference).collect::<Result<Vec<_>>>()?;
        let (mut heap, mut seen) = (BinaryHeap::new(), Mag::ZERO);
        for (piece, Piece { ends, .. }) in pieces.iter().enumerate() {
            let Some(span) = covering(ends)? else { continue };
            heap.push(Bounded { bound: self.bound(&formulas[piece], &span, &mut seen)?, piece, span });
        }
        while let Some(Bounded { bound, piece, span }) = heap.pop() {
            let is_spent = heap.len() > MOST_SPANS || span.depth() > self.deepest;
            if bound <= seen * SHARPNESS + self.floor || (is_spent && bound.is_finite()) {
                return Ok(bound);
            }
            if is_spent {
                break;
            }
            for span in span.halves() {
                heap.push(Bounded { bound: self.bound(&formulas[piece], &span, &mut seen)?.min(bound), piece, span });
            }
        }
        fail!(NotConverged, "the candidate has no finite enclosure somewhere"; "it may have a pole, or a point where it is 0/0")
    }

    fn bound(&self, formula: &Formula, span: &Span, seen: &mut Mag) -> Result<Mag> {
        let models = self.approximation.models(formula, [span, span], &[]);
        let region = Region { formula, spans: [span, span], parameter: Rational::ZERO, models };
        let middle = [Span::resolving(&[span], || Interval::rational(&span.middle()))];
        let value = Span::resolving(&[span], || formula.on_grid([&middle; 3], &region.models))?;
        let (value, radius) = value.get(0, 0).centred();
        *seen = seen.max(value.mag().less(radius));
        let model = self.fitter.model(&region, (*seen * (SHARPNESS - 1.0)).max(self.floor) * 0.25)?;
        Ok(model.map_or_else(|| region.range(), |model| Ok(model.range()))?.mag())
    }
}

/// A span that holds all of [0, 1] between two constants.
fn covering(ends: &[Expr; 2]) -> Result<Option<Span>> {
    let outer = |side: usize| match ends[side].as_rational() {
        Some(exact) => Ok(exact.clone()),
        None => Ok(constant(&ends[side])?.ends()[side].to_rational().unwrap_or_else(|| side.into())),
    };
    let [lower, upper]: [Result<Rational>; 2] = [0, 1].map(outer);
    Ok(Span { lower: lower?, upper: upper? }.meet(&Span::unit()))
}
