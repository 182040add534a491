//! A symbolic-numeric engine for integral equations.
//!
//! A [`Session`] runs statements of the barycas language and keeps their definitions. Everything that the
//! command line can do is a statement, so this small API reaches all of it.
//!
//! ```
//! use barycas::{BigRational, Session};
//!
//! let mut session = Session::new();
//! session.eval("k(x,t) = |x-t|^-a")?;
//! session.eval("p = interpolate(k(x,t), x = 0..1, t = 0..1, n = 2, rule = I)")?;
//!
//! // The closed form, with `a` still a symbol.
//! assert!(session.eval("latex(p(x,t))")?.text().contains("15^{a}"));
//!
//! // Exact numbers go in and come out as `BigRational`.
//! session.define("half", &BigRational::new(1.into(), 2.into()))?;
//! let corner = session.eval("N(subs(p(0,0), a = half), 5)")?;
//! assert_eq!(corner.text(), "4.4358");
//! let nodes = session.eval("nodes(p, x)")?.value().items()?;
//! assert_eq!(nodes[0].to_rational(), Some(BigRational::new(1.into(), 15.into())));
//! # Ok::<(), barycas::Error>(())
//! ```
#![warn(missing_docs)]

mod builtins;
mod data;
#[doc(hidden)]
pub mod embedding;
mod error;
mod eval;
mod files;
mod floats;
mod foreign;
mod function;
mod journal;
mod matrix;
mod numeral;
mod output;
mod plot;
mod render;
mod runner;
mod session;
mod statement;
mod suggest;
mod value;

pub use barycas_number::Code as ErrorCode;
pub use error::Error;
pub use files::{read_script, read_script_file};
pub use function::Function;
pub use num_rational::BigRational;
pub use output::{Output, Value, Warning};
pub use render::Format;
pub use session::{Canceller, Session, Statements};
