//! The integral terms as blocks of weights, kept from one mesh to the next.

use std::collections::HashMap;
use std::sync::Arc;

use barycas_number::{Mag, Matrix, Real, Result, control};

use super::grid::{Grid, Nodes};
use super::mesh::Panel;
use super::quadrature::{Row, Scratch, Target};
use super::system::Side;

type Key = (usize, u64, u64);

/// The weights of one term from one panel to the nodes of another.
pub(crate) type Block<S> = Arc<Matrix<S>>;

/// By target panel, term and source panel; `None` where the term does not reach.
pub(crate) type Blocks<S> = Vec<Vec<Vec<Option<Block<S>>>>>;

pub(crate) struct Operator<'a, S> {
    pub grid: &'a Grid<'a, S>,
    nodes: HashMap<Key, Arc<Nodes<S>>>,
    blocks: HashMap<(usize, Key, Key), Block<S>>,
    /// For each term and target panel, each node's [`Row::scale`].
    scales: HashMap<(usize, Key), Vec<Mag>>,
}

impl<'a, S: Real> Operator<'a, S> {
    pub fn new(grid: &'a Grid<'a, S>) -> Self {
        Operator { grid, nodes: HashMap::new(), blocks: HashMap::new(), scales: HashMap::new() }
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
        let (grid, p) = (self.grid, self.grid.basis.len());
        let terms = &grid.setup.system.terms;
        let reaches = |term: usize, target: usize, source: usize| {
            let is_on_side = match terms[term].side {
                Side::Whole => true,
                Side::Below => source <= target,
                Side::Above => source >= target,
            };
            is_on_side && grid.setup.segments[all[source].panel.segment].sources[term].is_some()
        };
        let key = |term: usize, target: usize, source: usize| (term, all[target].panel.key(), all[source].panel.key());
        let mut jobs: Vec<(usize, usize, Vec<usize>)> = Vec::new();
        for (term, target) in (first..all.len()).flat_map(|target| (0..terms.len()).map(move |term| (term, target))) {
            let is_missing = |source: &usize| {
                reaches(term, target, *source) && !self.blocks.contains_key(&key(term, target, *source))
            };
            jobs.extend(
                Some((term, target, (0..all.len()).filter(is_missing).collect::<Vec<_>>()))
                    .filter(|job| !job.2.is_empty()),
            );
        }
        let work: f64 = jobs
            .iter()
            .map(|(term, _, sources)| {
                (sources.len() + 2) as f64 * (8.0 + grid.setup.kernels[*term].cost()) + 2.0 * p as f64
            })
            .sum();
        // A task takes several targets, so that its scratch is reused.
        let share = if S::bytes() > 16 { 2 } else { p.div_ceil(2) };
        let tasks = p.div_ceil(share);
        let cost = work / jobs.len().max(1) as f64 * (share * p) as f64 * S::nanoseconds();
        let rows = control::map(jobs.len() * tasks, cost, |task| {
            let (term, target, sources) = &jobs[task / tasks];
            let sources: Vec<&Nodes<S>> = sources.iter().map(|source| &*all[*source]).collect();
            let (mut scratch, scales) = (Scratch::default(), self.scales.get(&(*term, all[*target].panel.key())));
            let row = |index: usize| {
                let (target, scale) =
                    (Target { nodes: &all[*target], index }, scales.map_or(Mag::ZERO, |scales| scales[index]));
                let mut row = Row { grid, term: *term, target, scratch: &mut scratch, scale };
                Ok((row.weights(&sources)?.into_iter(), row.scale))
            };
            (task % tasks * share..p.min((task % tasks + 1) * share)).map(row).collect::<Result<Vec<_>>>()
        })?;
        let mut rows = rows.into_iter().flatten();
        for (term, target, sources) in &jobs {
            let (mut weights, scales): (Vec<_>, Vec<_>) = rows.by_ref().take(p).unzip();
            self.scales.insert((*term, all[*target].panel.key()), scales);
            for source in sources {
                let block = Matrix::from_rows(weights.iter_mut().filter_map(Iterator::next).collect());
                self.blocks.insert(key(*term, *target, *source), Arc::new(block));
            }
        }
        let mut used = HashMap::new();
        let mut take = |key| self.blocks.remove(&key).inspect(|block| drop(used.insert(key, block.clone())));
        let blocks = (first..all.len())
            .map(|target| {
                (0..terms.len())
                    .map(|term| (0..all.len()).map(|source| take(key(term, target, source))).collect())
                    .collect()
            })
            .collect();
        self.blocks = used;
        Ok(blocks)
    }
}
