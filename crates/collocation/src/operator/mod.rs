//! The integral terms as linear maps from densities to values at targets: blocks of weights, a whole matrix, and
//! summaries of what lies behind a march. It knows nothing of Newton's method.

mod blocks;
mod clusters;
mod history;
mod moments;
mod nystrom;
mod past;
mod staggered;
mod symmetry;

pub(crate) use staggered::Staggered;

pub(crate) use blocks::{Blocks, Operator, WEIGHT_COST};
pub(crate) use history::History;
pub(crate) use nystrom::{Nystrom, Sampling};
pub(crate) use past::{Past, in_quadrature};
