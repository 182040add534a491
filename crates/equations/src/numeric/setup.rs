//! What is worked out from the formulas once, for all resolutions.

use std::sync::Arc;

use barycas_approx::Memo;
use barycas_number::Result;

use super::kernel::Kernel;
use super::layout::{self, Segment};
use super::rows::Rows;
use super::separation::Separation;
use super::system::System;

pub(crate) struct Setup {
    pub system: System,
    pub segments: Vec<Segment>,
    pub rows: Rows,
    pub kernels: Vec<Kernel>,
    separations: Memo<(), Option<Vec<Separation>>>,
}

impl Setup {
    pub fn new(system: System) -> Result<Setup> {
        let segments = layout::segments(&system)?;
        let kernels = system
            .terms
            .iter()
            .map(|term| Kernel::new(&system, term, &term.kernel, &segments))
            .collect::<Result<_>>()?;
        Ok(Setup { rows: Rows::new(&system, &segments)?, system, segments, kernels, separations: Memo::default() })
    }

    /// Whether the solution has no singular terms at any anchor.
    pub fn is_smooth(&self) -> bool {
        self.segments.iter().all(|segment| segment.roughness.is_smooth())
    }

    /// One for each term, if all of them separate.
    pub fn separations(&self) -> Result<Arc<Option<Vec<Separation>>>> {
        self.separations.get(|| (0..self.kernels.len()).map(|term| Separation::of(self, term)).collect())
    }
}
