//! Which blocks of weights are equal. A kernel of `x - t` alone gives the same block for pairs of panels that are
//! mirror images, and for shifted pairs where the change of variable is linear.

use std::collections::BTreeMap;

use barycas_algebra::Expr;
use barycas_number::{Real, Result};

use super::grid::Grid;
use super::mesh::Panel;
use super::system::{Side, Term, gap};

/// Equal for equal blocks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BlockKey {
    class: usize,
    spans: [u64; 4],
    pub is_shifted: bool,
}

/// For a term, a target segment and a source segment.
#[derive(Clone, Copy)]
struct Class {
    index: usize,
    is_shift_invariant: bool,
}

/// The term that `term` becomes when the interval is turned round.
fn mirror_image(terms: &[Term], term: &Term, mirrored: &Expr) -> Option<usize> {
    let opposite = match term.side {
        Side::Whole => Side::Whole,
        Side::Below => Side::Above,
        Side::Above => Side::Below,
    };
    terms.iter().position(|other| other.side == opposite && other.kernel == *mirrored)
}

pub(crate) struct Likeness {
    classes: Vec<Class>,
    segments: usize,
    /// For each term.
    mirror_images: Vec<Option<usize>>,
}

impl Likeness {
    pub fn new<S: Real>(grid: &Grid<S>) -> Result<Likeness> {
        let (segments, mut classes, mut known) = (&grid.setup.segments, Vec::new(), BTreeMap::new());
        let mut mirror_images = Vec::new();
        for (index, term) in grid.setup.system.terms.iter().enumerate() {
            let is_convolution = term.kernel.symbols().iter().all(|symbol| *symbol == gap());
            let mirrored = if is_convolution && term.side == Side::Whole {
                term.kernel.subs(&gap(), -Expr::from(&gap()))?
            } else {
                term.kernel.clone()
            };
            mirror_images.push(mirror_image(&grid.setup.system.terms, term, &mirrored));
            for (target, source) in
                (0..segments.len()).flat_map(|target| (0..segments.len()).map(move |source| (target, source)))
            {
                let is_local = grid.kernels[index].is_local[target][0] || grid.kernels[index].is_local[source][1];
                if !is_convolution || is_local {
                    classes.push(Class { index: classes.len(), is_shift_invariant: false });
                    continue;
                }
                // Everything that the quadrature reads, as seen in the direction of the target's segment.
                let (direction, rule) = (segments[target].direction, grid.anchor_rule(index, source));
                let shape = |at: usize| {
                    (segments[at].length.clone(), grid.frames[at].power, segments[at].roughness.weight.clone())
                };
                let description = (
                    (if direction < 0 { &mirrored } else { &term.kernel }).clone(),
                    (if term.side == Side::Whole { 0 } else { term.side.sign() * direction }, term.degree),
                    (shape(target), shape(source), segments[source].direction * direction, target == source),
                    (&segments[source].anchor.at - &segments[target].anchor.at) * direction,
                    std::ptr::from_ref(rule),
                );
                let frame = &grid.frames[source];
                classes.push(Class {
                    index: *known.entry(description).or_insert(classes.len()),
                    is_shift_invariant: target == source && frame.power == 1 && frame.weight.is_none() && rule.is_plain,
                });
            }
        }
        Ok(Likeness { classes, segments: segments.len(), mirror_images })
    }

    /// Whether panels of one width on `segment` would share blocks.
    pub fn rewards_equal_widths(&self, segment: usize) -> bool {
        self.classes
            .chunks(self.segments.pow(2))
            .any(|of_term| of_term[segment * self.segments + segment].is_shift_invariant)
    }

    /// The key of a block that holds the same entries as this one, in reverse order.
    pub fn reversed_key(&self, term: usize, target: Panel, source: Panel) -> Option<BlockKey> {
        let turned = |panel: Panel| Panel { span: [-panel.span[1], -panel.span[0]], ..panel };
        let key = self.key(self.mirror_images[term]?, turned(target), turned(source));
        (key.is_shifted && self.key(term, target, source).is_shifted).then_some(key)
    }

    pub fn key(&self, term: usize, target: Panel, source: Panel) -> BlockKey {
        let class = self.classes[(term * self.segments + target.segment) * self.segments + source.segment];
        let (ends, origin) = ([target.span[0], target.span[1], source.span[0], source.span[1]], target.span[0]);
        let is_shifted = class.is_shift_invariant
            && ends.iter().all(|end| (end - origin) + origin == *end && end - (end - origin) == origin);
        BlockKey {
            class: class.index,
            spans: ends.map(|end| (if is_shifted { end - origin } else { end }).to_bits()),
            is_shifted,
        }
    }
}
