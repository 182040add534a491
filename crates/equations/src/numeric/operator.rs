//! The integral terms as blocks of weights, kept from one mesh to the next.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use barycas_number::{Mag, Matrix, Real, Result, control, max_abs};

use super::grid::{Grid, Nodes};
use super::likeness::{BlockKey, Likeness};
use super::mesh::Panel;
use super::quadrature::{Row, Scratch, Target};
use super::system::Side;

type Key = (usize, u64, u64);

/// The weights of one term from one panel to the nodes of another.
pub(crate) type Block<S> = Arc<Matrix<S>>;

/// By target panel, term and source panel; `None` where the term does not reach.
pub(crate) type Blocks<S> = Vec<Vec<Vec<Option<Block<S>>>>>;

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
        let (grid, terms) = (self.grid, &self.grid.setup.system.terms);
        let reaches = |term: usize, target: usize, source: usize| {
            let is_on_side = match terms[term].side {
                Side::Whole => true,
                Side::Below => source <= target,
                Side::Above => source >= target,
            };
            is_on_side && grid.setup.segments[all[source].panel.segment].sources[term].is_some()
        };
        let key = |term: usize, target: usize, source: usize| {
            reaches(term, target, source).then(|| self.likeness.key(term, all[target].panel, all[source].panel))
        };
        let of_term = |term: usize, target: usize| (0..all.len()).map(|source| key(term, target, source)).collect();
        let keys: Vec<Vec<Vec<Option<BlockKey>>>> =
            (first..all.len()).map(|target| (0..terms.len()).map(|term| of_term(term, target)).collect()).collect();
        // A shared diagonal block comes first, since it sets the scale for the rest of its rows.
        for wants_diagonal in [true, false] {
            let (mut jobs, mut claimed) = (Vec::new(), BTreeSet::new());
            for (target, keys) in (first..).zip(&keys) {
                for (term, keys) in keys.iter().enumerate() {
                    let is_wanted = |(source, key): &(usize, BlockKey)| {
                        let is_at_hand = |key: BlockKey| self.blocks.contains_key(&key) || claimed.contains(&key);
                        let is_due = !wants_diagonal || (*source == target && key.is_shifted);
                        let reversed = || self.likeness.reversed_key(term, all[target].panel, all[*source].panel);
                        is_due && !is_at_hand(*key) && !reversed().is_some_and(is_at_hand) && claimed.insert(*key)
                    };
                    let sources: Vec<_> = keys
                        .iter()
                        .enumerate()
                        .filter_map(|(source, key)| Some((source, (*key)?)))
                        .filter(is_wanted)
                        .collect();
                    let diagonal =
                        keys[target].filter(|key| key.is_shifted).and_then(|key| self.blocks.get(&key).cloned());
                    jobs.extend((!sources.is_empty()).then_some(Job { term, target, sources, diagonal }));
                }
            }
            self.compute(all, &jobs)?;
            for (target, keys) in (first..).zip(&keys) {
                for (term, source) in (0..terms.len()).flat_map(|term| (0..all.len()).map(move |source| (term, source)))
                {
                    if let Some(key) = keys[term][source].filter(|key| key.is_shifted && !self.blocks.contains_key(key))
                        && let Some(reversed) = self.likeness.reversed_key(term, all[target].panel, all[source].panel)
                        && let Some(block) = self.blocks.get(&reversed)
                    {
                        self.blocks.insert(key, Arc::new(block.reversed()));
                    }
                }
            }
        }
        let mut used = BTreeMap::new();
        let mut take = |key: &Option<BlockKey>| {
            let block = self.blocks.get(key.as_ref()?)?;
            used.insert((*key)?, block.clone());
            Some(block.clone())
        };
        let blocks =
            keys.iter().map(|keys| keys.iter().map(|keys| keys.iter().map(&mut take).collect()).collect()).collect();
        self.blocks = used;
        Ok(blocks)
    }

    fn compute(&mut self, all: &[Arc<Nodes<S>>], jobs: &[Job<S>]) -> Result<()> {
        let (grid, p) = (self.grid, self.grid.basis.len());
        let work: f64 = jobs
            .iter()
            .map(|Job { term, sources, .. }| {
                (sources.len() + 2) as f64 * (8.0 + grid.setup.kernels[*term].cost()) + 2.0 * p as f64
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
