//! The built-in functions. Each is declared once, and help, completion and the reference come from that.

mod algebra;
mod approximation;
mod cases;
mod certify;
mod columns;
mod complex;
mod convergence;
mod equations;
mod fractional;
mod functions;
mod help;
mod interpolation;
mod matrices;
mod numbers;
mod plots;
mod reading;
mod tables;
mod transforms;
mod writing;

pub(crate) use help::help;

use crate::eval::Library;

pub(crate) const LIBRARY: Library = Library(&[
    ("Equations", equations::ALL),
    ("Proved bounds", certify::ALL),
    ("Roots and extreme values", numbers::ALL),
    ("Interpolation", interpolation::ALL),
    ("Approximation and inversion", approximation::ALL),
    ("Algebra and calculus", algebra::ALL),
    ("Series and transforms", transforms::ALL),
    ("Fractional calculus", fractional::ALL),
    ("Matrices", matrices::ALL),
    ("Tables and data", tables::ALL),
    ("Plots", plots::ALL),
    ("Output", writing::ALL),
    ("Functions", functions::DESCRIBED),
    ("Functions written through those", functions::ALL),
    ("Cases and sums", cases::ALL),
    ("Complex numbers", complex::ALL),
]);
