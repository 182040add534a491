//! Why a calculation gave no result. The caller puts it into words.

use barycas_number::{Error, Mag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    CoordinateMap,
    Data,
    Kernel,
    Solution,
}

/// A `place` is a value of the free variable, and `reached` the relative error of the last attempt.
#[derive(Clone, Debug)]
pub enum Failure {
    /// A cancellation, a limit, or the error of a formula that was evaluated.
    Arithmetic(Error),
    /// A value is undefined, or beyond the scalar's range.
    NotFinite {
        quantity: Quantity,
        place: f64,
    },
    /// No cell is small enough to integrate the kernel here.
    Quadrature {
        target: f64,
        source: f64,
    },
    /// The rounding errors of hardware floats already pass the target.
    Rounding,
    /// The matrix cannot be told from a singular one. The flag says whether the data lie in its range.
    Singular {
        is_consistent: Option<bool>,
    },
    /// Neither Newton's method nor continuation found a root.
    NoRoot,
    /// A panel that is too narrow to cut does not resolve the solution.
    Unresolved {
        place: f64,
        reached: Mag,
    },
    TooManyRefinements {
        rounds: usize,
        reached: Option<Mag>,
    },
    /// A march came to a halt after the solution had grown.
    BlowUp {
        place: f64,
    },
    /// A march came to a halt without such growth.
    Stuck {
        place: f64,
    },
    /// The matrices would pass the memory limit.
    NoRoom {
        cause: Error,
        reached: Option<Mag>,
    },
    /// A large system has no compressed inverse that is good enough.
    Incompressible,
    /// The eigenfunctions need a larger matrix than a dense solve may take.
    TooManyUnknowns {
        most: usize,
    },
    /// More working digits no longer lower the error, which is largest here.
    Inaccurate {
        place: f64,
    },
}

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Arithmetic(error)
    }
}

impl Failure {
    /// Where a march came to a halt.
    pub(crate) fn halting_place(&self) -> Option<f64> {
        match self {
            Failure::BlowUp { place } | Failure::Stuck { place } => Some(*place),
            _ => None,
        }
    }

    pub(crate) fn reached(&self) -> Option<Mag> {
        match self {
            Failure::Unresolved { reached, .. } => Some(*reached),
            Failure::TooManyRefinements { reached, .. } | Failure::NoRoom { reached, .. } => *reached,
            _ => None,
        }
    }
}
