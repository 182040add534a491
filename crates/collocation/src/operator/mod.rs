//! The integral terms as linear maps from densities to values at targets: blocks of weights, a whole or a compressed
//! matrix, and summaries of what lies behind a march. It knows nothing of Newton's method.

mod blocks;
mod clusters;
mod compressed;
mod convolution;
mod cross;
mod fourier;
mod history;
mod lanes;
mod modes;
mod moments;
mod nystrom;
mod past;
mod separated;
mod staggered;
mod symmetry;
mod tiles;
mod tree;
mod uniform;

pub(crate) use staggered::Staggered;

pub(crate) use blocks::{Blocks, Operator, WEIGHT_COST};
pub(crate) use compressed::Compressed;
pub(crate) use history::History;
pub(crate) use lanes::{LANES, add_multiples, add_to, dots};
pub(crate) use nystrom::{Nystrom, Sampling, aliasing};
pub(crate) use past::{Past, in_quadrature};
pub(crate) use tree::Tree;
