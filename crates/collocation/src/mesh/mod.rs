//! Where the unknowns live: coordinate maps, panels, their nodes, and polynomials on them. It knows no kernels.

mod basis;
mod grid;
mod map;
mod panel;
mod resolution;

pub use basis::{Basis, legendre_derivative, legendre_values};
pub(crate) use grid::{Grid, Nodes};
pub(crate) use map::{Map, first_panels, refill};
pub use panel::Panel;
pub(crate) use panel::PanelKey;
pub(crate) use resolution::{HARDWARE_BITS, HARDWARE_DIGITS, Resolution};
