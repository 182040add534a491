//! Expressions as text, LaTeX and the code of other languages.
//!
//! [`Math::of`] decides how a formula reads: the order of terms, what is collected, what goes under a
//! fraction bar. The printers then only spell it.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod code;
mod conditions;
mod latex;
mod layout;
mod lines;
mod math;
mod spellings;
mod text;

pub use code::{Language, code};
pub use conditions::conditions;
pub use latex::{escape_latex, latex};
pub use lines::Lines;
pub use math::{Collect, Math};
pub use text::text;
