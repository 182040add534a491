//! Which blocks of weights are equal. A kernel of `x - t` alone gives the same block for pairs of panels that are
//! mirror images, and for shifted pairs where the map is linear.

use std::collections::BTreeMap;

use barycas_number::Real;

use crate::mesh::Panel;
use crate::quadrature::Quadrature;

/// Equal for equal blocks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BlockKey {
    class: usize,
    ends: [u64; 4],
    /// Whether the ends are measured from the target's start.
    pub is_shifted: bool,
}

/// For a term, a target segment and a source segment.
#[derive(Clone, Copy)]
struct Class {
    index: usize,
    is_shift_invariant: bool,
}

pub(super) struct BlockSymmetry {
    /// By term, target segment and source segment.
    classes: Vec<Class>,
    segments: usize,
    /// For each term.
    mirror_images: Vec<Option<usize>>,
}

impl BlockSymmetry {
    /// Congruent pairs of segments share blocks if this resolution gives them the same maps and rules.
    pub fn new<S: Real>(quadrature: &Quadrature<S>) -> BlockSymmetry {
        let (terms, maps) = (&quadrature.plan.terms, &quadrature.grid.maps);
        let (mut classes, mut known) = (Vec::new(), BTreeMap::new());
        for (index, term) in terms.iter().enumerate() {
            for (target, source) in
                (0..maps.len()).flat_map(|target| (0..maps.len()).map(move |source| (target, source)))
            {
                let own =
                    Class { index: (term.twin * maps.len() + target) * maps.len() + source, is_shift_invariant: false };
                classes.push(term.congruence[target][source].map_or(own, |congruence| {
                    let (map, rule) = (&maps[source], quadrature.breakpoint_rule(index, source));
                    let description = (congruence, maps[target].power, map.power, std::ptr::from_ref(rule));
                    let is_linear = map.power == 1 && map.factor_exponent.is_none();
                    Class {
                        index: *known.entry(description).or_insert(own.index),
                        is_shift_invariant: target == source && is_linear && rule.is_plain,
                    }
                }));
            }
        }
        BlockSymmetry {
            classes,
            segments: maps.len(),
            mirror_images: terms.iter().map(|term| term.mirror_image).collect(),
        }
    }

    fn class(&self, term: usize, target: usize, source: usize) -> Class {
        self.classes[(term * self.segments + target) * self.segments + source]
    }

    /// Whether panels of one width on `segment` would share blocks.
    pub fn rewards_equal_widths(&self, segment: usize) -> bool {
        (0..self.mirror_images.len()).any(|term| self.class(term, segment, segment).is_shift_invariant)
    }

    /// The key of a block that holds the same entries as this one, in reverse order.
    pub fn reversed_key(&self, term: usize, target: Panel, source: Panel) -> Option<BlockKey> {
        let turned = |panel: Panel| Panel { start: -panel.end, end: -panel.start, ..panel };
        let key = self.key(self.mirror_images[term]?, turned(target), turned(source));
        (key.is_shifted && self.key(term, target, source).is_shifted).then_some(key)
    }

    pub fn key(&self, term: usize, target: Panel, source: Panel) -> BlockKey {
        let class = self.class(term, target.segment, source.segment);
        let (ends, origin) = ([target.start, target.end, source.start, source.end], target.start);
        let shifts_exactly = |end: &f64| (end - origin) + origin == *end && end - (end - origin) == origin;
        let is_shifted = class.is_shift_invariant && ends.iter().all(shifts_exactly);
        BlockKey {
            class: class.index,
            ends: ends.map(|end| (if is_shifted { end - origin } else { end }).to_bits()),
            is_shifted,
        }
    }
}
