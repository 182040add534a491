//! The integral terms of a large mesh as hierarchical matrices (Hackbusch, Computing 62, 1999), and their products
//! with vectors.

use std::ops::Range;
use std::sync::Arc;

use barycas_number::{Mag, Matrix, Real, Result, control, vectorised};

use super::blocks::Operator;
use super::cross::LowRank;
use super::lanes::{LANES, add_multiples, add_to, dots};
use super::past::in_quadrature;
use super::tiles::{Tile, Weights, tiles};
use super::tree::Tree;

use crate::mesh::Nodes;

/// One kernel's tiles.
struct Tiling<S> {
    tiles: Vec<Tile<S>>,
    by_branch: Vec<Vec<usize>>,
    by_target: Vec<Vec<usize>>,
}

pub(crate) struct Compressed<S> {
    pub tree: Tree,
    /// By term. Twins share one.
    tilings: Vec<Arc<Tiling<S>>>,
    /// The Gauss weights of all nodes.
    weights: Vec<S>,
    /// Of a panel.
    count: usize,
}

/// What an integral adds at each node, before it cancels.
pub(crate) struct Sizes {
    pub whole: Vec<Mag>,
    /// The error of compression, taken as a random walk. Its smooth part differs between two resolutions, and so shows.
    pub error: Vec<Mag>,
}

impl<S: Real> Compressed<S> {
    pub fn new(operator: &mut Operator<S>, panels: &[&Nodes<S>]) -> crate::failure::Result<Self> {
        let (tree, terms, count) = (Tree::new(panels.len()), &operator.quadrature.plan.terms, panels[0].places.len());
        let mut tiles = tiles(operator, panels, &tree)?;
        let mut tilings: Vec<Arc<Tiling<S>>> = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let own = tiles.extract_if(.., |tile| tile.place.term == index).collect();
            tilings.push(tilings.get(term.twin).cloned().unwrap_or_else(|| Arc::new(Tiling::new(own, &tree))));
        }
        let weights = panels.iter().flat_map(|nodes| &nodes.weights).cloned().collect();
        Ok(Compressed { tree, tilings, weights, count })
    }

    fn nodes(&self, panels: &Range<usize>) -> Range<usize> {
        panels.start * self.count..panels.end * self.count
    }

    /// Of a pass over the tiles of one target panel, in nanoseconds.
    fn cost(&self, tiling: &Tiling<S>) -> f64 {
        (tiling.by_target[0].len() * self.count * self.count) as f64 * S::nanoseconds()
    }

    /// A term's integral at every node, from its density at every node.
    pub fn apply(&self, term: usize, density: &[S]) -> Result<Vec<S>> {
        let tiling = &self.tilings[term];
        if density.iter().all(S::is_zero) {
            return Ok(density.to_vec());
        }
        let sources = |tile: &Tile<S>| &density[self.nodes(&tile.place.sources)];
        let moments = control::map(tiling.tiles.len(), self.cost(tiling) / 4.0, |at| {
            Ok(match &tiling.tiles[at].weights {
                Weights::LowRank(own) => own.moments(sources(&tiling.tiles[at])),
                Weights::Block(_) => Vec::new(),
            })
        })?;
        let on_panel = |panel: usize| {
            let mut sums = vec![S::zero(); self.count];
            for at in &tiling.by_target[panel] {
                let tile = &tiling.tiles[*at];
                match &tile.weights {
                    Weights::Block(block) => {
                        sums.iter_mut().zip(block.apply(sources(tile))).for_each(|(sum, own)| *sum += &own)
                    }
                    Weights::LowRank(own) => {
                        own.add_to(&mut sums, (panel - tile.place.targets.start) * self.count, &moments[*at])
                    }
                }
            }
            Ok(sums)
        };
        Ok(control::map(tiling.by_target.len(), self.cost(tiling), on_panel)?.concat())
    }

    pub fn sizes(&self, term: usize, density: &[S]) -> Result<Sizes> {
        let tiling = &self.tilings[term];
        let weighted = |panel: usize| {
            let (density, weights) = (&density[self.nodes(&(panel..panel + 1))], &self.weights[panel * self.count..]);
            S::abs_dot(density, weights).mag()
        };
        let masses: Vec<Mag> = (0..tiling.by_target.len()).map(weighted).collect();
        let of_tile = |tile: &Tile<S>| match &tile.weights {
            Weights::LowRank(own) => {
                let masses = masses[tile.place.sources.clone()].iter().copied();
                let walk = masses.clone().fold(Mag::ZERO, in_quadrature) * (self.count as f64).sqrt().recip();
                [own.size * masses.fold(Mag::ZERO, |sum, mass| sum + mass), own.error * walk]
            }
            Weights::Block(_) => [Mag::ZERO; 2],
        };
        let uniform: Vec<[Mag; 2]> = tiling.tiles.iter().map(of_tile).collect();
        let on_panel = |panel: usize| {
            let tiles = tiling.by_target[panel].iter().map(|at| (&tiling.tiles[*at], uniform[*at]));
            let (far, error) = tiles
                .clone()
                .fold((Mag::ZERO, Mag::ZERO), |(size, error), (_, own)| (size + own[0], in_quadrature(error, own[1])));
            let mut sizes = vec![(far, error); self.count];
            for (tile, _) in tiles {
                if let Weights::Block(block) = &tile.weights {
                    for (node, (size, _)) in sizes.iter_mut().enumerate() {
                        *size = *size + S::abs_dot(block.row(node), &density[self.nodes(&tile.place.sources)]).mag();
                    }
                }
            }
            Ok(sizes)
        };
        let (whole, error) = control::map(masses.len(), self.cost(tiling), on_panel)?.into_iter().flatten().unzip();
        Ok(Sizes { whole, error })
    }

    /// A term's weights from a panel to itself.
    pub fn diagonal(&self, term: usize, panel: usize) -> Option<&Matrix<S>> {
        let tiling = &self.tilings[term];
        tiling.by_target[panel].iter().map(|at| &tiling.tiles[*at]).find_map(|tile| match &tile.weights {
            Weights::Block(block) if tile.place.branch == 0 => Some(&**block),
            _ => None,
        })
    }

    /// Whether a term reaches a branch from its sibling.
    pub fn couples(&self, term: usize, branch: usize) -> bool {
        !self.tilings[term].by_branch[branch].is_empty()
    }

    /// In hardware floats, a term's weights from the sibling of a branch to the branch, or their transpose, times `vectors`.
    pub fn across(
        &self,
        term: usize,
        branch: usize,
        is_transposed: bool,
        vectors: &[[f64; LANES]],
    ) -> Vec<[f64; LANES]> {
        let (tiling, own) = (&self.tilings[term], &self.tree.branches[branch]);
        let runs = [&own.panels, &self.tree.branches[own.sibling].panels];
        let mut sums = vec![[0.0; LANES]; runs[usize::from(is_transposed)].len() * self.count];
        vectorised::<f64, _>(
            #[inline(always)]
            || {
                for Tile { place, weights } in tiling.by_branch[branch].iter().map(|at| &tiling.tiles[*at]) {
                    let mut starts = [place.targets.start - runs[0].start, place.sources.start - runs[1].start];
                    starts.rotate_left(usize::from(is_transposed));
                    let (sums, vectors) = (&mut sums[starts[0] * self.count..], &vectors[starts[1] * self.count..]);
                    match weights {
                        Weights::Block(block) if is_transposed => {
                            for (node, entry) in vectors[..self.count].iter().enumerate() {
                                add_multiples(sums, entry, block.row(node));
                            }
                        }
                        Weights::Block(block) => {
                            for (node, sum) in sums[..self.count].iter_mut().enumerate() {
                                add_to(sum, 1.0, &dots(block.row(node), vectors));
                            }
                        }
                        Weights::LowRank(LowRank { left, right, .. }) => {
                            for (left, right) in left.iter().zip(right) {
                                let (to, from) = if is_transposed { (right, left) } else { (left, right) };
                                add_multiples(sums, &dots(from, vectors), to);
                            }
                        }
                    }
                }
            },
        );
        sums
    }
}

impl<S> Tiling<S> {
    fn new(tiles: Vec<Tile<S>>, tree: &Tree) -> Self {
        let mut by_branch = vec![Vec::new(); tree.branches.len()];
        let mut by_target = vec![Vec::new(); tree.branches[0].panels.len()];
        for (at, Tile { place, .. }) in tiles.iter().enumerate() {
            by_branch[place.branch].push(at);
            by_target[place.targets.clone()].iter_mut().for_each(|own| own.push(at));
        }
        Tiling { tiles, by_branch, by_target }
    }
}
