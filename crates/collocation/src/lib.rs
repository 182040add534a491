//! Piecewise polynomial collocation with product integration, for every kind of integral equation.
//!
//! It takes a [`Plan`](plan::Plan), which holds numbers and compiled programs, and knows no expressions. Each stage
//! imports only those above it:
//!
//! | Stage | Job |
//! |---|---|
//! | `plan` | What is to be solved, and where it is singular |
//! | `mesh` | Coordinate maps, panels, their nodes, and polynomials on them |
//! | `quadrature` | The weights of one integral at one target |
//! | `operator` | Those weights as blocks and matrices, and summaries of a march's past |
//! | `system` | The collocation equations: state, residual and Jacobian |
//! | `solve` | Newton's method, marching, refinement and eigenvalues, at one resolution |
//! | `accuracy` | Error estimates, and raising the precision until they meet the target |
//!
//! This crate is an implementation detail of `barycas` and has no stable API.

mod accuracy;
mod failure;
mod mesh;
mod operator;
mod piecewise;
pub mod plan;
mod quadrature;
mod solve;
mod system;

pub use accuracy::{
    Eigenpair, LineSolution, Request, Shortfall, Solution, determinant, eigenpairs, sampled_eigenvalues, solve,
    solve_on_line, solve_with_pole,
};
pub use failure::{Failure, Quantity};
pub use mesh::{Basis, Panel, legendre_derivative, legendre_values};
pub use piecewise::{Piecewise, PiecewisePanel, Series};
