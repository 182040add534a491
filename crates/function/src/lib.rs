//! What interpolants and solutions have in common: intervals, values, explanations, warnings and error estimates.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod estimate;
mod function;
mod memo;
mod range;
mod view;

pub use view::view;

pub use estimate::{Accuracy, estimate};
pub use function::{Function, Line, Part, Recipe, RecipePanel, Table, Warning, sample};
pub use memo::{BallMemo, Bindings, Memo, bind};
pub use range::{Range, describe};
