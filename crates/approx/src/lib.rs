//! Approximation for barycas: nodes, barycentric weights, Maclaurin matrices and interpolants.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod barycentric;
mod double;
mod evident;
mod far_field;
mod grid;
mod lazy;
mod maclaurin;
mod monomial;
mod nodes;
mod rules;
mod single;

pub use barycentric::{Barycentric, floater_hormann_weights};
pub use double::{DoubleInterpolant, DoubleRequest};
pub use lazy::{Entries, LazyTable};
pub use maclaurin::Maclaurin;
pub use monomial::Monomials;
pub use nodes::{NodeKind, Nodes, check_degree};
pub use rules::{NodeChoice, Rule};
pub use single::Interpolant;
