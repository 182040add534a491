//! Summaries of the panels behind a march, so that a step need not visit them all.

use std::sync::Arc;

use barycas_number::{Mag, Real, Result};

use super::clusters::Clusters;
use super::grid::{Grid, Nodes};
use super::moments::Moments;
use super::window::Slots;

/// The numbers of panels from which each kind of summary repays its set-up.
const FOR_MOMENTS: usize = 4;
const FOR_CLUSTERS: usize = 40;

/// What the absorbed panels add to one term, at each node of a later panel.
pub(crate) struct Past<S> {
    pub values: Vec<S>,
    /// Before their parts cancel.
    pub sizes: Vec<Mag>,
}

pub(crate) enum History<'a, S> {
    Moments(Moments<'a, S>),
    Clusters(Clusters<'a, S>),
}

impl<'a, S: Real> History<'a, S> {
    /// The kind that starts when a march has this many panels, if the problem allows it.
    pub fn starting_at(panels: usize, grid: &'a Grid<'a, S>) -> Result<Option<Self>> {
        Ok(match panels {
            // A density that depends on the target has no one value on a panel.
            _ if grid.setup.rows.densities.iter().any(|(_, is_coupled)| *is_coupled) => None,
            FOR_MOMENTS => Moments::new(grid)?.map(History::Moments),
            FOR_CLUSTERS => Some(History::Clusters(Clusters::new(grid))),
            _ => None,
        })
    }

    /// Takes in a solved panel right of all earlier ones, if it can.
    pub fn absorb(&mut self, nodes: &Arc<Nodes<S>>, slots: &Slots<S>) -> Result<bool> {
        match self {
            History::Moments(moments) => moments.absorb(nodes, slots),
            History::Clusters(clusters) => clusters.absorb(nodes, slots),
        }
    }

    /// By term, or nothing while no panel is absorbed.
    pub fn at(&mut self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        match self {
            History::Moments(moments) => moments.at(nodes),
            History::Clusters(clusters) => clusters.at(nodes),
        }
    }
}
