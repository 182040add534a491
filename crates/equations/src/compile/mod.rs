//! From a problem to the collocation solver's plan. Everything that is read from the formulas is read here, once.
//!
//! `system` names the unknowns and the integrals. `layout` and `curves` find the breakpoints, and `exponents` how the
//! solution behaves at each. `rows` and `kernel` compile the formulas, `waves` bounds their oscillation, `symmetry` and
//! `separation` find what saves work, and `plan` puts it all into plain numbers.

mod behaviour;
mod causes;
mod crossings;
mod curves;
mod exponents;
mod integrability;
mod kernel;
mod layout;
mod lookups;
mod plan;
mod rows;
mod sampled;
mod segment;
mod separation;
mod symbols;
mod symmetry;
mod system;
mod waves;

pub(crate) use kernel::watched;
pub(crate) use layout::Hints;
pub(crate) use plan::Compiled;
pub(crate) use sampled::sampled_kernel;
pub(crate) use segment::Segment;
pub(crate) use waves::of_kernel as phase_of;
