//! Equations on a half line or the whole line.
//!
//! The data's growth is taken out of the unknown (`growth`), so that what is left tends to a limit. The formulas say
//! what the operator becomes far out (`outskirts`), and its symbol there how many bounded solutions to expect
//! (`symbol`). The interval is then cut off (`truncation`), twice, and further out until the two solutions agree and
//! have settled (`settling`). Both differences count in the error. Where the densities die away on the whole line, a
//! uniform grid is tried first (`line`).

mod equation;
mod growth;
mod line;
mod outskirts;
mod settling;
mod spectrum;
mod symbol;
mod truncation;

pub(crate) use equation::solve;
pub(crate) use spectrum::{determinant, eigenpairs};
