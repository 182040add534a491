//! The integral terms as blocks of weights, kept from one mesh to the next.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use barycas_number::{Mag, Matrix, Real, Result, control, max_abs};

use super::grid::{Grid, Nodes};
use super::likeness::{BlockKey, Likeness};
use super::mesh::Panel;
use super::quadrature::{Row, Scratch, Target};
use super::system::{Side, Term};

type Key = (usize, u64, u64);

/// The weights of one term from one panel to the nodes of another.
pub(crate) type Block<S> = Arc<Matrix<S>>;

/// By target panel, term and source panel; `None` where the term does not reach.
pub(crate) type Blocks<S> = Vec<Vec<Vec<Option<Block<S>>>>>;

/// A block that a window uses.
struct Need {
    term: usize,
    target: usize,
    source: usize,
    key: BlockKey,
}

/// The missing blocks of one term at one target panel.
struct Job<S> {
    term: usize,
    target: usize,
    sources: Vec<(usize, BlockKey)>,
    diagonal: Option<Block<S>>,
}

pub(crate) struct Operator<'a, S> {
    pub grid: &'a Grid<'a, S>,
    nodes: HashMap<Key, Arc<Nodes<S>>>,
    pub likeness: Likeness,
    blocks: BTreeMap<BlockKey, Block<S>>,
    /// For each term and target panel, each node's [`Row::scale`].
    scales: HashMap<(usize, Key), Vec<Mag>>,
}

impl<'a, S: Real> Operator<'a, S> {
    pub fn new(grid: &'a Grid<'a, S>) -> Result<Self> {
        Ok(Operator {
            grid,
            likeness: Likeness::new(grid)?,
            nodes: HashMap::new(),
            blocks: BTreeMap::new(),
            scales: HashMap::new(),
        })
    }

    /// The nodes of `panels`. Those of other panels are forgotten.
    pub fn nodes(&mut self, panels: &[Panel]) -> Result<Vec<Arc<Nodes<S>>>> {
        let cost = (self.grid.basis.len() as f64).powi(2) * S::nanoseconds() * 20.0;
        let known = |panel: &Panel| self.nodes.get(&panel.key()).cloned();
        let all = control::map(panels.len(), cost, |at| {
            known(&panels[at]).map_or_else(|| self.grid.nodes(panels[at]).map(Arc::new), Ok)
        })?;
        self.nodes = all.iter().map(|nodes| (nodes.panel.key(), nodes.clone())).collect();
        Ok(all)
    }

    /// The blocks for the panels from `first` on as targets, and all as sources. Other blocks are forgotten.
    pub fn blocks(&mut self, all: &[Arc<Nodes<S>>], first: usize) -> Result<Blocks<S>> {
        let needs = self.needs(all, first);
        // A shared diagonal block comes first, since it sets the scale for the rest of its rows.
        let is_shared_diagonal = |need: &&Need| need.source == need.target && need.key.is_shifted;
        for stage in [needs.iter().filter(is_shared_diagonal).collect(), needs.iter().collect::<Vec<_>>()] {
            self.compute(all, &self.jobs(all, &stage))?;
            for need in stage {
                if !self.blocks.contains_key(&need.key)
                    && let Some(block) = self.reversed_key(all, need).and_then(|key| self.blocks.get(&key))
                {
                    self.blocks.insert(need.key, Arc::new(block.reversed()));
                }
            }
        }
        let mut blocks = vec![vec![vec![None; all.len()]; self.grid.kernels.len()]; all.len() - first];
        let mut used = BTreeMap::new();
        for (need, block) in needs.iter().filter_map(|need| Some((need, self.blocks.get(&need.key)?))) {
            blocks[need.target - first][need.term][need.source] = Some(block.clone());
            used.entry(need.key).or_insert_with(|| block.clone());
        }
        self.blocks = used;
        Ok(blocks)
    }

    /// Ordered by target, then term, then source.
    fn needs(&self, all: &[Arc<Nodes<S>>], first: usize) -> Vec<Need> {
        let (setup, mut needs) = (self.grid.setup, Vec::new());
        for target in first..all.len() {
            for (term, Term { side, .. }) in setup.system.terms.iter().enumerate() {
                let sources = match side {
                    Side::Whole => 0..all.len(),
                    Side::Below => 0..target + 1,
                    Side::Above => target..all.len(),
                };
                let is_covered = |source: &usize| setup.segments[all[*source].panel.segment].sources[term].is_some();
                let key = |source: usize| self.likeness.key(term, all[target].panel, all[source].panel);
                needs.extend(sources.filter(is_covered).map(|source| Need { term, target, source, key: key(source) }));
            }
        }
        needs
    }

    fn reversed_key(&self, all: &[Arc<Nodes<S>>], need: &Need) -> Option<BlockKey> {
        let reversed = || self.likeness.reversed_key(need.term, all[need.target].panel, all[need.source].panel);
        need.key.is_shifted.then(reversed).flatten()
    }

    /// One block of each kind that is not at hand, either as it is or reversed.
    fn jobs(&self, all: &[Arc<Nodes<S>>], needs: &[&Need]) -> Vec<Job<S>> {
        let (mut jobs, mut claimed) = (Vec::new(), BTreeSet::new());
        for row in needs.chunk_by(|a, b| (a.term, a.target) == (b.term, b.target)) {
            let is_missing = |need: &&&Need| {
                let is_at_hand = |key: BlockKey| self.blocks.contains_key(&key) || claimed.contains(&key);
                !is_at_hand(need.key)
                    && !self.reversed_key(all, need).is_some_and(is_at_hand)
                    && claimed.insert(need.key)
            };
            let sources: Vec<_> = row.iter().filter(is_missing).map(|need| (need.source, need.key)).collect();
            let diagonal = row.iter().find(|need| need.source == need.target && need.key.is_shifted);
            let diagonal = diagonal.and_then(|need| self.blocks.get(&need.key).cloned());
            jobs.extend((!sources.is_empty()).then_some(Job {
                term: row[0].term,
                target: row[0].target,
                sources,
                diagonal,
            }));
        }
        jobs
    }

    fn compute(&mut self, all: &[Arc<Nodes<S>>], jobs: &[Job<S>]) -> Result<()> {
        let (grid, p) = (self.grid, self.grid.basis.len());
        let work: f64 = jobs
            .iter()
            .map(|Job { term, sources, .. }| {
                (sources.len() + 2) as f64 * (30.0 + grid.setup.kernels[*term].cost()) + 2.0 * p as f64
            })
            .sum();
        // A task takes several targets, so that its scratch is reused.
        let share = if S::bytes() > 16 { 2 } else { p.div_ceil(2) };
        let tasks = p.div_ceil(share);
        let cost = work / jobs.len().max(1) as f64 * (share * p) as f64 * S::nanoseconds();
        let rows = control::map(jobs.len() * tasks, cost, |task| {
            let Job { term, target, sources, diagonal } = &jobs[task / tasks];
            let sources: Vec<&Nodes<S>> = sources.iter().map(|(source, _)| &*all[*source]).collect();
            let (mut scratch, scales) = (Scratch::default(), self.scales.get(&(*term, all[*target].panel.key())));
            let row = |index: usize| {
                let near = diagonal.as_ref().map_or(Mag::ZERO, |block| max_abs(block.row(index)));
                let (target, scale) =
                    (Target { nodes: &all[*target], index }, scales.map_or(near, |scales| scales[index].max(near)));
                let mut row = Row { grid, term: *term, target, scratch: &mut scratch, scale };
                Ok((row.weights(&sources)?.into_iter(), row.scale))
            };
            (task % tasks * share..p.min((task % tasks + 1) * share)).map(row).collect::<Result<Vec<_>>>()
        })?;
        let mut rows = rows.into_iter().flatten();
        for Job { term, target, sources, .. } in jobs {
            let (mut weights, scales): (Vec<_>, Vec<_>) = rows.by_ref().take(p).unzip();
            self.scales.insert((*term, all[*target].panel.key()), scales);
            for (_, key) in sources {
                let block = Matrix::from_rows(weights.iter_mut().filter_map(Iterator::next).collect());
                self.blocks.insert(*key, Arc::new(block));
            }
        }
        Ok(())
    }
}
