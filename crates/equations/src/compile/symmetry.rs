//! Which parts of the operator are copies of each other: a kernel of `x - t` alone is the same on shifted and on
//! mirrored pairs of segments.

use std::collections::BTreeMap;

use barycas_algebra::Expr;
use barycas_collocation::plan::{Kernel, Side};
use barycas_number::Result;

use super::segment::Segment;
use super::symbols::gap;
use super::system::{System, Term};

/// All that the quadrature reads of a term and a pair of segments, as seen in the direction of the target's.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct View {
    kernel: Expr,
    side: i32,
    power: usize,
    lengths: [Expr; 2],
    factors: [Expr; 2],
    direction: i32,
    is_one_segment: bool,
    offset: Expr,
}

/// Numbers the views that have been met.
#[derive(Default)]
pub(super) struct Congruences(BTreeMap<View, usize>);

fn is_convolution(term: &Term) -> bool {
    term.kernel.symbols().iter().all(|symbol| *symbol == gap())
}

fn mirrored_kernel(term: &Term) -> Result<Expr> {
    if is_convolution(term) && term.side == Side::Whole {
        term.kernel.subs(&gap(), -Expr::from(&gap()))
    } else {
        Ok(term.kernel.clone())
    }
}

/// The term that `term` becomes when the interval is turned round.
pub(super) fn mirror_image(system: &System, term: &Term) -> Result<Option<usize>> {
    let mirrored = mirrored_kernel(term)?;
    Ok(system.terms.iter().position(|other| other.side == term.side.opposite() && other.kernel == mirrored))
}

impl Congruences {
    /// By target and source segment.
    pub fn of(&mut self, term: &Term, kernel: &Kernel, segments: &[Segment]) -> Result<Vec<Vec<Option<usize>>>> {
        let (mirrored, is_convolution) = (mirrored_kernel(term)?, is_convolution(term));
        let mut number = |target: usize, source: usize| {
            if !is_convolution || kernel.localised[target].as_target || kernel.localised[source].as_source {
                return None;
            }
            let (pair, direction) = ([&segments[target], &segments[source]], segments[target].direction);
            let view = View {
                kernel: if direction < 0 { &mirrored } else { &term.kernel }.clone(),
                side: if term.side == Side::Whole { 0 } else { term.side.sign() * direction },
                power: term.power,
                lengths: pair.map(|segment| segment.length.clone()),
                factors: pair.map(|segment| segment.roughness.factor.clone()),
                direction: segments[source].direction * direction,
                is_one_segment: target == source,
                offset: (&segments[source].breakpoint.at - &segments[target].breakpoint.at) * direction,
            };
            let next = self.0.len();
            Some(*self.0.entry(view).or_insert(next))
        };
        Ok((0..segments.len())
            .map(|target| (0..segments.len()).map(|source| number(target, source)).collect())
            .collect())
    }
}
