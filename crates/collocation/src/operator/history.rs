//! Summaries of the panels behind a march, so that a step need not visit them all.

use std::sync::Arc;

use barycas_number::Real;

use super::clusters::Clusters;
use super::moments::Moments;
use super::past::Past;
use super::uniform::Uniform;
use crate::failure::Result;
use crate::mesh::{Nodes, Panel};
use crate::quadrature::Quadrature;

/// The numbers of panels from which each kind of summary repays its set-up. Measured.
const FOR_MOMENTS: usize = 4;
const FOR_CLUSTERS: usize = 40;
/// A kernel with more phase than this is no polynomial over a large cluster.
const MOST_CLUSTERED_PHASE: f64 = 400.0;

pub(crate) enum History<'a, S> {
    Moments(Moments<'a, S>),
    Clusters(Clusters<'a, S>),
    Uniform(Uniform<'a, S>),
}

impl<'a, S: Real> History<'a, S> {
    /// The kind that starts when a march has this many panels, if the problem allows it.
    pub fn starting_at(panels: usize, quadrature: &'a Quadrature<'a, S>) -> Result<Option<Self>> {
        Ok(match panels {
            _ if !quadrature.plan.lookups.is_empty() => None,
            _ if quadrature.plan.terms.iter().any(|term| term.density.depends_on_target) => None,
            FOR_MOMENTS => Moments::new(quadrature)?.map(History::Moments),
            FOR_CLUSTERS
                if quadrature.plan.waves.in_kernels > MOST_CLUSTERED_PHASE
                    && let Some(own) = Uniform::new(quadrature)? =>
            {
                Some(History::Uniform(own))
            }
            FOR_CLUSTERS => Some(History::Clusters(Clusters::new(quadrature))),
            _ => None,
        })
    }

    /// Whether it is time to take in `panel`, when the march has solved `latest`.
    pub fn is_due(&self, panel: Panel, latest: Panel) -> bool {
        match self {
            History::Uniform(uniform) => uniform.is_clear(panel, latest),
            // The next panel must join the latest.
            _ => panel != latest,
        }
    }

    /// Takes in a solved panel right of all earlier ones, if it can. `densities` are those at its nodes by term, and
    /// empty where a term does not cover it.
    pub fn absorb(&mut self, nodes: &Arc<Nodes<S>>, densities: Vec<Vec<S>>) -> Result<bool> {
        match self {
            History::Moments(moments) => moments.absorb(nodes, &densities),
            History::Clusters(clusters) => clusters.absorb(nodes, densities),
            History::Uniform(uniform) => uniform.absorb(nodes, &densities),
        }
    }

    /// By term, or nothing while no panel is absorbed.
    pub fn at(&mut self, nodes: &Nodes<S>) -> Result<Vec<Past<S>>> {
        match self {
            History::Moments(moments) => moments.at(nodes),
            History::Clusters(clusters) => clusters.at(nodes),
            History::Uniform(uniform) => Ok(uniform.at(nodes)),
        }
    }
}
