//! The weights between the two halves of each branch of a [`Tree`], cut into tiles.
//!
//! A tile has low rank if it can, and is otherwise cut again, down to the block of two panels. So a narrow peak, a
//! singularity or a curve of kinks costs blocks only along itself, and those are integrated as in a small problem.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use barycas_number::{Mag, Real, control, error, limits, max_abs};

use super::blocks::{Block, Operator, Pair, WEIGHT_COST};
use super::cross::LowRank;
use super::separated::Separated;
use super::tree::{Tree, halves};
use crate::failure::{Failure, Result};
use crate::mesh::Nodes;

use crate::quadrature::{Distant, Quadrature};

/// With a singular diagonal, two runs must lie apart by this fraction of the shorter.
const SEPARATION: f64 = 0.7;
/// The rank that is expected with a singular diagonal, and the most that is tried, for each digit. Measured.
const RANK_PER_DIGIT: f64 = 1.0;
const MOST_RANK_PER_DIGIT: f64 = 5.0;

/// More blocks than this would pass the limit on memory, or if they are shared, take as long as those that do.
const MOST_PAIRS: usize = 600_000;

pub(super) enum Weights<S> {
    Block(Block<S>),
    LowRank(LowRank<S>),
}

/// Runs of panels, within a branch and its sibling.
#[derive(Clone)]
pub(super) struct Place {
    pub term: usize,
    pub branch: usize,
    pub targets: Range<usize>,
    pub sources: Range<usize>,
}

pub(super) struct Tile<S> {
    pub place: Place,
    pub weights: Weights<S>,
}

struct Tiler<'a, S> {
    quadrature: &'a Quadrature<'a, S>,
    panels: &'a [&'a Nodes<S>],
    /// By term and panel: the least, over its nodes, of the largest weight on the panel itself.
    scales: Vec<Vec<Mag>>,
    /// By term, for those that are their own twins, if the kernels separate.
    separated: Vec<Option<Separated<S>>>,
    bytes: AtomicU64,
}

impl<S: Real> Tiler<'_, S> {
    fn charge(&self, entries: usize) -> Result<()> {
        let bytes = entries as u64 * S::bytes();
        if self.bytes.fetch_add(bytes, Ordering::Relaxed) + bytes > limits::MATRIX_BYTES {
            let cause = error!(Limit, "even compressed, the operator on {} nodes would pass the limit of {:.1} GB",
                self.panels.len() * self.quadrature.grid.node_count(), limits::MATRIX_BYTES as f64 / 1e9;
                "ask for fewer digits or a shorter interval");
            return Err(Failure::NoRoom { cause, reached: None });
        }
        Ok(())
    }

    /// Between the outermost nodes.
    fn extent(&self, run: &Range<usize>) -> Mag {
        self.distance(run.start, run.end - 1, true)
    }

    /// Between the nearest or the `farthest` nodes of two panels, of which `left` does not lie further right.
    fn distance(&self, left: usize, right: usize, farthest: bool) -> Mag {
        let (grid, [left, right]) = (&self.quadrature.grid, [self.panels[left], self.panels[right]]);
        let node = |nodes: &Nodes<S>, is_left: bool| {
            if is_left == (grid.direction(nodes.panel) > 0) { 0 } else { grid.node_count() - 1 }
        };
        let (i, j) = (node(left, farthest), node(right, !farthest));
        match (left.panel.segment, right.panel.segment) {
            (own, other) if own == other => (left.distances[i].clone() - &right.distances[j]).mag(),
            (own, other) => {
                (grid.towards(left, other)[i].clone() + &grid.between[own][other] + &grid.towards(right, own)[j]).mag()
            }
        }
    }

    fn is_reached(&self, Place { term, targets, sources, .. }: &Place) -> bool {
        let own = self.quadrature.term(*term);
        own.side.reaches(if sources.start < targets.start { 1 } else { -1 })
            && sources.clone().any(|source| own.covers(self.panels[source].panel.segment))
    }

    fn low_rank(&self, Place { term, targets, sources, .. }: &Place) -> Result<Option<LowRank<S>>> {
        let (quadrature, own, count) =
            (self.quadrature, self.quadrature.term(*term), self.quadrature.grid.node_count());
        let runs = [&self.panels[targets.clone()], &self.panels[sources.clone()]];
        let is_plain = |nodes: &&Nodes<S>| {
            own.covers(nodes.panel.segment) && !quadrature.needs_breakpoint_rule(*term, nodes.panel)
        };
        let has_one_form =
            own.kernel.is_regular() || runs.iter().all(|run| run[0].panel.segment == run[run.len() - 1].panel.segment);
        if !has_one_form || !runs[1].iter().all(is_plain) {
            return Ok(None);
        }
        let scale = self.scales[*term][targets.clone()].iter().copied().fold(Mag::INFINITY, Mag::min);
        let mut kernel = Distant::new(quadrature, *term, runs, scale);
        if let Some(lines) = self.separated[*term].as_ref().and_then(|own| own.between(targets, sources))
            && let Some(found) = LowRank::confirmed(&mut kernel, lines)?
        {
            return Ok(Some(found));
        }
        let is_below = sources.start < targets.start;
        let (left, right) = if is_below { (sources, targets) } else { (targets, sources) };
        let is_near = self.distance(left.end - 1, right.start, false)
            < self.extent(targets).min(self.extent(sources)) * SEPARATION;
        // Beyond this rank, the factors are larger than the blocks.
        let break_even = (count * targets.len() * sources.len() / (targets.len() + sources.len())) as f64;
        let digits = -quadrature.tolerance().max(S::epsilon()).log10();
        let is_small = targets.len() + sources.len() == 2;
        if is_small || (!own.diagonal.is_smooth() && (is_near || break_even < RANK_PER_DIGIT * digits)) {
            return Ok(None);
        }
        let facing = if is_below { 0 } else { targets.len() - 1 };
        let is_first = is_below == (quadrature.grid.direction(runs[0][facing].panel) > 0);
        let nearest = facing * count + if is_first { 0 } else { count - 1 };
        Ok(LowRank::of(&mut kernel, nearest, break_even.min(MOST_RANK_PER_DIGIT * digits) as usize)?)
    }

    /// The longer run is halved.
    fn parts(&self, place: &Place) -> [Place; 2] {
        let Place { targets, sources, .. } = place;
        match sources.len() == 1 || (targets.len() > 1 && self.extent(targets) > self.extent(sources)) {
            true => halves(targets).map(|targets| Place { targets, ..place.clone() }),
            false => halves(sources).map(|sources| Place { sources, ..place.clone() }),
        }
    }

    /// The tiles of low rank that cover `pending`, and the pairs of panels that are left.
    fn tile(&self, mut pending: Vec<Place>) -> Result<(Vec<Tile<S>>, Vec<Place>)> {
        let (mut tiles, mut left) = (Vec::new(), Vec::new());
        let cost = (self.quadrature.grid.node_count().pow(2)) as f64 * WEIGHT_COST * S::nanoseconds();
        while !pending.is_empty() {
            pending.retain(|place| self.is_reached(place));
            // Tasks are handed out in runs, so the few large ones must not stand together.
            let length = |place: &Place| (place.targets.len() + place.sources.len()).ilog2();
            let longest = pending.iter().map(length).max();
            let now: Vec<Place> = pending.extract_if(.., |place| Some(length(place)) == longest).collect();
            let found = control::try_map(now.len(), cost * f64::from(1 << longest.unwrap_or(0)), |at| {
                let found = self.low_rank(&now[at])?;
                self.charge(found.as_ref().map_or(0, LowRank::entries)).map(|()| found)
            })?;
            for (place, found) in now.into_iter().zip(found) {
                match found {
                    Some(found) => tiles.push(Tile { place, weights: Weights::LowRank(found) }),
                    None if place.targets.len() + place.sources.len() == 2 => left.push(place),
                    None => pending.extend(self.parts(&place)),
                }
            }
            // A list of pairs is small beside their blocks, which are charged later.
            self.charge(left.len().saturating_sub(MOST_PAIRS) * limits::MATRIX_BYTES as usize)?;
        }
        Ok((tiles, left))
    }
}

impl Place {
    fn pair(&self) -> Pair {
        Pair { target: self.targets.start, term: self.term, source: self.sources.start }
    }
}

/// Those of every term that is its own twin. The blocks on the diagonal count as tiles of the root.
pub(super) fn tiles<S: Real>(operator: &mut Operator<S>, panels: &[&Nodes<S>], tree: &Tree) -> Result<Vec<Tile<S>>> {
    let quadrature = operator.quadrature;
    let (terms, count) = (&quadrature.plan.terms, quadrature.grid.node_count());
    let distinct = || (0..terms.len()).filter(|term| terms[*term].twin == *term);
    let separations = (quadrature.plan.separations)()?;
    let separated = |term: usize| {
        let own = separations.as_deref().filter(|_| terms[term].twin == term);
        own.map(|all| Separated::new(quadrature, term, &all[term], panels)).transpose()
    };
    let mut tiler = Tiler {
        quadrature,
        panels,
        scales: vec![vec![Mag::ZERO; panels.len()]; terms.len()],
        separated: (0..terms.len()).map(separated).collect::<Result<_>>()?,
        bytes: 0.into(),
    };
    let own_places = |at: usize| {
        let covering = distinct().filter(move |term| terms[*term].covers(panels[at].panel.segment));
        covering.map(move |term| Place { term, branch: 0, targets: at..at + 1, sources: at..at + 1 })
    };
    let mut plain: Vec<Place> = (0..panels.len()).flat_map(own_places).collect();
    let pairs: Vec<Pair> = plain.iter().map(Place::pair).collect();
    for (pair, block) in pairs.iter().zip(operator.blocks_of(panels, &pairs)?) {
        let least = (0..count).map(|node| max_abs(block.row(node))).fold(Mag::INFINITY, Mag::min);
        tiler.scales[pair.term][pair.target] = least;
    }
    let between = |(branch, term): (usize, usize)| {
        let (own, sibling) = (&tree.branches[branch], &tree.branches[tree.branches[branch].sibling]);
        Place { term, branch, targets: own.panels.clone(), sources: sibling.panels.clone() }
    };
    let wanted = (1..tree.branches.len()).flat_map(|branch| distinct().map(move |term| (branch, term)));
    let (mut tiles, left) = tiler.tile(wanted.map(between).collect())?;
    plain.extend(left);
    plain.sort_by_key(Place::pair);
    let pairs: Vec<Pair> = plain.iter().map(Place::pair).collect();
    tiler.charge(operator.keep_only(panels, &pairs) * count * count)?;
    let blocks = operator.blocks_of(panels, &pairs)?;
    tiles.extend(plain.into_iter().zip(blocks).map(|(place, block)| Tile { place, weights: Weights::Block(block) }));

    Ok(tiles)
}
