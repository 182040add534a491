//! Approximation for barycas: nodes, barycentric weights, Maclaurin matrices and interpolants.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod barycentric;
mod double;
mod estimate;
mod evident;
mod function;
mod grid;
mod lazy;
mod maclaurin;
mod memo;
mod monomial;
mod nodes;
mod range;
mod rules;
mod single;

pub use barycentric::{Barycentric, floater_hormann_weights};
pub use double::{DoubleInterpolant, DoubleRequest};
pub use estimate::{Accuracy, estimate};
pub use function::{Function, Line, Part, Recipe, RecipePanel, Warning, sample};
pub use lazy::{Entries, LazyTable};
pub use maclaurin::Maclaurin;
pub use memo::{BallMemo, Bindings, Memo, bind};
pub use monomial::Monomials;
pub use nodes::{NodeKind, Nodes, check_degree};
pub use range::{Range, describe};
pub use rules::{NodeChoice, Rule};
pub use single::Interpolant;
