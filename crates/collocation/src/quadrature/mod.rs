//! Product integration: the weights that take a density's values at a panel's nodes to its integral against the
//! kernel at one target. It knows no unknowns and no equations.
//!
//! Where the panel's own Gauss rule resolves the kernel, the weights are that rule's. Elsewhere the panel is cut into
//! cells, down to where a rule does, with singular rules at the target and at breakpoints. The kernel is then
//! integrated against each Legendre polynomial, and the moments are turned into weights.

mod cell_rule;
mod cells;
mod distant;
mod kernel;
mod rules;
mod sampling;
mod weights;

pub(crate) use distant::Distant;
pub(crate) use kernel::{BoundForm, BoundKernel};
pub(crate) use rules::{Quadrature, RuleTest};
pub(crate) use sampling::{Integrand, Scratch, Target};
