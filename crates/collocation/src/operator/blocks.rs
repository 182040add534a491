//! The integral terms as blocks of weights, kept from one mesh to the next.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use barycas_number::{Mag, Matrix, Real, control, max_abs};

use super::symmetry::{BlockKey, BlockSymmetry};
use crate::failure::Result;
use crate::mesh::{Nodes, PanelKey};
use crate::plan::Side;
use crate::quadrature::{Integrand, Quadrature, Scratch, Target};

/// The multiplications that a weight costs beside its kernel, for sharing the work out. Measured.
pub(crate) const WEIGHT_COST: f64 = 30.0;
/// The targets in one task, for a scalar on the heap. Others are so fast that a task takes half a panel.
const SLOW_TARGETS_PER_TASK: usize = 2;
const LARGEST_INLINE_SCALAR_BYTES: u64 = 16;

/// The weights of one term from one panel to the nodes of another.
pub(super) type Block<S> = Arc<Matrix<S>>;

/// A term between two panels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pair {
    pub target: usize,
    pub term: usize,
    pub source: usize,
}

/// By target panel, term and source panel; `None` where the term does not reach.
pub(crate) struct Blocks<S>(Vec<Vec<Vec<Option<Block<S>>>>>);

impl<S: Real> Blocks<S> {
    pub const NONE: Blocks<S> = Blocks(Vec::new());

    /// Each source panel that a term reaches from a node of a target panel, with its weights.
    pub fn weights(&self, target: usize, node: usize, term: usize) -> impl Iterator<Item = (usize, &[S])> {
        self.0[target][term]
            .iter()
            .enumerate()
            .filter_map(move |(source, block)| Some((source, block.as_ref()?.row(node))))
    }

    /// The matrix of `sum_term coefficients[panel][term][node] integral`, where every density is the unknown. It acts
    /// on the unknown's regular factor at the nodes of `panels`, which are the targets too.
    pub fn matrix(&self, panels: &[&Nodes<S>], coefficients: &[Vec<Vec<S>>]) -> Result<Matrix<S>> {
        let count = panels[0].places.len();
        let size = count * panels.len();
        let row = |at: usize| {
            let (target, node, mut row) = (at / count, at % count, vec![S::zero(); size]);
            for (term, coefficient) in coefficients[target].iter().enumerate() {
                for (source, weights) in self.weights(target, node, term) {
                    panels[source].add_with_factors(&mut row[source * count..], &coefficient[node], 0, weights);
                }
            }
            if let Some(factors) = &panels[target].singular_factors {
                let scale = S::one() / &factors[node];
                row.iter_mut().for_each(|entry| *entry *= &scale);
            }
            Ok(row)
        };
        Ok(Matrix::from_rows(control::map(size, size as f64 * S::nanoseconds(), row)?))
    }
}

/// A block that is wanted.
struct Need {
    term: usize,
    target: usize,
    source: usize,
    key: BlockKey,
}

impl Need {
    /// Such a block is computed first, since it sets the scale for the rest of its rows.
    fn is_shared_diagonal(&self) -> bool {
        self.source == self.target && self.key.is_shifted
    }
}

/// The missing blocks of one term at one target panel.
struct Job<'n, S> {
    term: usize,
    target: usize,
    missing: Vec<&'n Need>,
    diagonal: Option<Block<S>>,
}

pub(crate) struct Operator<'a, S> {
    pub(super) quadrature: &'a Quadrature<'a, S>,
    symmetry: BlockSymmetry,
    blocks: BTreeMap<BlockKey, Block<S>>,
    /// For each term and target panel, each node's [`Integrand::scale`].
    scales: HashMap<(usize, PanelKey), Vec<Mag>>,
}

impl<'a, S: Real> Operator<'a, S> {
    pub fn new(quadrature: &'a Quadrature<'a, S>) -> Self {
        Operator {
            quadrature,
            symmetry: BlockSymmetry::new(quadrature),
            blocks: BTreeMap::new(),
            scales: HashMap::new(),
        }
    }

    /// Whether panels of one width on `segment` would share blocks.
    pub fn rewards_equal_widths(&self, segment: usize) -> bool {
        self.symmetry.rewards_equal_widths(segment)
    }

    /// The blocks for the panels from `first` on as targets, and all as sources. Other blocks are forgotten.
    pub fn blocks(&mut self, panels: &[&Nodes<S>], first: usize) -> Result<Blocks<S>> {
        let needs = self.needs(panels, first);
        self.provide_all(panels, &needs)?;
        let mut blocks = vec![vec![vec![None; panels.len()]; self.quadrature.kernels.len()]; panels.len() - first];
        let mut used = BTreeMap::new();
        for (need, block) in needs.iter().filter_map(|need| Some((need, self.blocks.get(&need.key)?))) {
            blocks[need.target - first][need.term][need.source] = Some(block.clone());
            used.entry(need.key).or_insert_with(|| block.clone());
        }
        self.blocks = used;
        Ok(Blocks(blocks))
    }

    fn need(&self, panels: &[&Nodes<S>], Pair { target, term, source }: Pair) -> Need {
        Need { term, target, source, key: self.symmetry.key(term, panels[target].panel, panels[source].panel) }
    }

    /// One for each of `pairs`, which must be in order.
    pub(super) fn blocks_of(&mut self, panels: &[&Nodes<S>], pairs: &[Pair]) -> Result<Vec<Block<S>>> {
        let needs: Vec<Need> = pairs.iter().map(|pair| self.need(panels, *pair)).collect();
        self.provide_all(panels, &needs)?;
        Ok(needs.iter().map(|need| self.blocks[&need.key].clone()).collect())
    }

    /// Forgets the blocks of other pairs, and says how many different ones these have.
    pub(super) fn keep_only(&mut self, panels: &[&Nodes<S>], pairs: &[Pair]) -> usize {
        let keys: BTreeSet<BlockKey> = pairs.iter().map(|pair| self.need(panels, *pair).key).collect();
        self.blocks.retain(|key, _| keys.contains(key));
        keys.len()
    }

    fn provide_all(&mut self, panels: &[&Nodes<S>], needs: &[Need]) -> Result<()> {
        self.provide(panels, &needs.iter().filter(|need| need.is_shared_diagonal()).collect::<Vec<_>>())?;
        self.provide(panels, &needs.iter().collect::<Vec<_>>())
    }

    /// Ordered by target, then term, then source.
    fn needs(&self, panels: &[&Nodes<S>], first: usize) -> Vec<Need> {
        let mut needs = Vec::new();
        for target in first..panels.len() {
            for (index, term) in self.quadrature.plan.terms.iter().enumerate() {
                let sources = match term.side {
                    Side::Whole => 0..panels.len(),
                    Side::Below => 0..target + 1,
                    Side::Above => target..panels.len(),
                };
                let covered = sources.filter(|source| term.covers(panels[*source].panel.segment));
                needs.extend(covered.map(|source| self.need(panels, Pair { target, term: index, source })));
            }
        }
        needs
    }

    /// Computes one block of each kind that is not at hand, and reverses it where its mirror image is needed.
    fn provide(&mut self, panels: &[&Nodes<S>], needs: &[&Need]) -> Result<()> {
        self.compute(panels, &self.jobs(panels, needs))?;
        for need in needs {
            if !self.blocks.contains_key(&need.key)
                && let Some(block) = self.reversed_key(panels, need).and_then(|key| self.blocks.get(&key))
            {
                self.blocks.insert(need.key, Arc::new(block.reversed()));
            }
        }
        Ok(())
    }

    fn reversed_key(&self, panels: &[&Nodes<S>], need: &Need) -> Option<BlockKey> {
        let reversed = || self.symmetry.reversed_key(need.term, panels[need.target].panel, panels[need.source].panel);
        need.key.is_shifted.then(reversed).flatten()
    }

    fn jobs<'n>(&self, panels: &[&Nodes<S>], needs: &[&'n Need]) -> Vec<Job<'n, S>> {
        let (mut jobs, mut claimed) = (Vec::new(), BTreeSet::new());
        for row in needs.chunk_by(|a, b| (a.term, a.target) == (b.term, b.target)) {
            let claim = |need: &&Need| {
                let is_at_hand = |key: BlockKey| self.blocks.contains_key(&key) || claimed.contains(&key);
                !is_at_hand(need.key)
                    && !self.reversed_key(panels, need).is_some_and(is_at_hand)
                    && claimed.insert(need.key)
            };
            let missing: Vec<&Need> = row.iter().copied().filter(claim).collect();
            let diagonal =
                row.iter().find(|need| need.is_shared_diagonal()).and_then(|need| self.blocks.get(&need.key).cloned());
            jobs.extend((!missing.is_empty()).then_some(Job {
                term: row[0].term,
                target: row[0].target,
                missing,
                diagonal,
            }));
        }
        jobs
    }

    fn compute(&mut self, panels: &[&Nodes<S>], jobs: &[Job<S>]) -> Result<()> {
        let (quadrature, count) = (self.quadrature, self.quadrature.grid.node_count());
        // The cells next to the target cost about as much as two more panels, and the moments twice the degree.
        let work = |job: &Job<S>| {
            (job.missing.len() + 2) as f64 * (WEIGHT_COST + quadrature.term(job.term).kernel.cost())
                + 2.0 * count as f64
        };
        // A task takes several targets, so that its scratch is reused.
        let targets = if S::bytes() > LARGEST_INLINE_SCALAR_BYTES { SLOW_TARGETS_PER_TASK } else { count.div_ceil(2) };
        let tasks = count.div_ceil(targets);
        let cost =
            jobs.iter().map(work).sum::<f64>() / jobs.len().max(1) as f64 * (targets * count) as f64 * S::nanoseconds();
        let rows = control::try_map(jobs.len() * tasks, cost, |task| {
            let (job, first) = (&jobs[task / tasks], task % tasks * targets);
            let (nodes, mut scratch) = (panels[job.target], Scratch::default());
            let sources: Vec<&Nodes<S>> = job.missing.iter().map(|need| panels[need.source]).collect();
            let scales = self.scales.get(&(job.term, nodes.panel.key()));
            let row = |index: usize| {
                let near = job.diagonal.as_ref().map_or(Mag::ZERO, |block| max_abs(block.row(index)));
                let scale = scales.map_or(near, |scales| scales[index].max(near));
                let mut integrand = Integrand {
                    quadrature,
                    term: job.term,
                    target: Target { nodes, index },
                    scratch: &mut scratch,
                    scale,
                };
                Ok((integrand.weights(&sources)?.into_iter(), integrand.scale))
            };
            (first..count.min(first + targets)).map(row).collect::<Result<Vec<_>>>()
        })?;
        let mut rows = rows.into_iter().flatten();
        for job in jobs {
            let (mut weights, scales): (Vec<_>, Vec<_>) = rows.by_ref().take(count).unzip();
            self.scales.insert((job.term, panels[job.target].panel.key()), scales);
            for need in &job.missing {
                let block = Matrix::from_rows(weights.iter_mut().filter_map(Iterator::next).collect());
                self.blocks.insert(need.key, Arc::new(block));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::program::Rounding;

    use super::*;
    use crate::mesh::{Grid, Resolution};
    use crate::plan::testing::abel;

    #[test]
    fn shifted_panels_share_blocks_and_the_matrix_integrates() {
        let plan = abel(1, 1);
        let grid = Grid::<f64>::new(&plan.segments, 8, 12.0, Rounding::Nearest).unwrap();
        let nodes: Vec<_> = grid
            .halved(&grid.halved(&grid.first_panels()))
            .into_iter()
            .map(|panel| grid.nodes(panel).unwrap())
            .collect();
        let quadrature = Quadrature::new(&plan, grid, Resolution::new(12.0), 0.05, Rounding::Nearest).unwrap();
        let (mut operator, panels) = (Operator::new(&quadrature), nodes.iter().collect::<Vec<_>>());
        let blocks = operator.blocks(&panels, 0).unwrap();
        assert_eq!(operator.blocks.len(), 4, "one for each distance between panels");
        let positions: Vec<f64> = nodes.iter().flat_map(|nodes| nodes.positions.clone()).collect();
        let image = blocks.matrix(&panels, &vec![vec![vec![6.0; 8]]; 4]).unwrap().apply(&positions);
        assert!(image.len() == 32 && image.iter().zip(&positions).all(|(found, x)| (found - x.powi(3)).abs() < 1e-14));
    }
}
