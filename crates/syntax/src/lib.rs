//! The barycas language as a syntax tree with spans. `grammar/barycas.ebnf` is its grammar.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod cursor;
mod foreign;
mod latex;
mod lexer;
mod names;
mod parser;
mod script;
mod tree;
mod variables;

pub use names::{GREEK, canonical_name, greek_letter, multiplies_a_bracket, takes_bare_argument};
pub use script::{Script, is_incomplete};
pub use tree::{Kind, Node, Note, Operation, Relation, Span, Statement, SyntaxError, Target, Trouble};

/// Deepest nesting of brackets, bars, signs and powers.
pub const MAX_NESTING: usize = 200;
