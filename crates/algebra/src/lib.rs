//! Exact algebra for barycas: expressions, polynomials, matrices, series and integrals,
//! and their evaluation in balls and floats.
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod decide;
mod domain;
mod expr;
pub mod far;
mod fraction;
mod functions;
mod increment;
mod integrate;
pub mod linear;
mod multivariate;
pub mod numeric;
mod parts;
mod poly;
mod reduce;
pub mod roots;
mod series;
mod tidy;

pub use domain::Domain;
pub use expr::{
    Atom, Beyond, Component, Expr, Factor, Func, Holds, Opaque, RoughPoint, Rounded, Sense, Source, Stretch, Symbol,
    Term,
};
pub use functions::{Descriptor, Named, Notation, Special};
pub use increment::Step;
pub use integrate::{ClosedForm, Condition, Integral, combination};
pub use parts::matching_rows;
pub use poly::Poly;
pub use series::{Series, SeriesTerm};
