//! The result: one unknown as piecewise Legendre series with their errors, whatever scalar found it.

use barycas_number::{Mag, Multi, max_abs};

use crate::mesh::Panel;

#[derive(Clone)]
pub struct Piecewise {
    /// The power `q` of each segment's coordinate map.
    pub powers: Vec<u32>,
    /// From left to right.
    pub panels: Vec<PiecewisePanel>,
    /// The working precision.
    pub bits: u32,
}

#[derive(Clone)]
pub struct PiecewisePanel {
    pub panel: Panel,
    /// Up to the equation's order. The highest lacks its singular factor.
    pub derivatives: Vec<Series>,
}

#[derive(Clone)]
pub struct Series {
    /// In the panel's own coordinate, which runs over [-1, 1].
    pub coefficients: Vec<Multi>,
    /// The estimated error of the sum.
    pub error: Mag,
}

impl Piecewise {
    /// The order of the highest derivative that is stored.
    pub fn order(&self) -> usize {
        self.panels[0].derivatives.len() - 1
    }

    pub fn degree(&self) -> usize {
        self.panels[0].derivatives[0].coefficients.len() - 1
    }

    /// About the largest value of a derivative.
    pub fn size(&self, order: usize) -> Mag {
        max_abs(self.panels.iter().flat_map(|panel| &panel.derivatives[order].coefficients))
    }

    /// With a further error of this size, `relative` to each derivative.
    pub fn widened(mut self, relative: Mag) -> Piecewise {
        for order in 0..=self.order() {
            let extra = self.size(order) * relative;
            self.panels.iter_mut().map(|panel| &mut panel.derivatives[order].error).for_each(|own| *own = *own + extra);
        }
        self
    }

    /// The largest error of the function itself, or of its regular factor where it is unbounded.
    pub fn error(&self) -> Mag {
        self.panels.iter().fold(Mag::ZERO, |most, panel| most.max(panel.derivatives[0].error))
    }
}
