//! The solver's failures in the user's words.

use barycas_collocation::{Failure, Quantity, Shortfall};
use barycas_number::{Error, Mag, error};

use crate::compile::Compiled;
use crate::model::Problem;

/// A march stops a little short of a pole, so more significant digits of the place would mislead.
const HALTING_DIGITS: f64 = 4.0;
const MOST_DECIMALS: f64 = 12.0;
/// So that a place just short of 1 is written like 1.
const ROUNDING_UP: f64 = 1.000_1;

pub(super) fn digits_in(relative: Mag) -> i64 {
    (-relative.log10()).floor().max(0.0) as i64
}

fn halted(problem: &Problem, what: &str, place: f64) -> Error {
    let decimals =
        (HALTING_DIGITS - 1.0 - (place.abs() * ROUNDING_UP).log10().floor()).clamp(0.0, MOST_DECIMALS) as usize;
    error!(NotConverged, "the solution {what} near {} = {place:.decimals$}", problem.x(); "solve on an interval that ends before that")
}

pub(crate) fn of_failure(problem: &Problem, failure: Failure) -> Error {
    let x = problem.x();
    match failure {
        Failure::Arithmetic(cause) | Failure::NoRoom { cause, .. } => cause,
        Failure::NotFinite { quantity, place } => {
            let what = match quantity {
                Quantity::CoordinateMap => "change of variable",
                Quantity::Data => "equation",
                Quantity::Kernel => "kernel",
                Quantity::Solution => "solution",
            };
            error!(Undefined, "the {what} is undefined or too large near {x} = {place:.6}";
                "check for a negative number under a fractional power or a logarithm")
        }
        Failure::Quadrature { target, source } => {
            error!(NotConverged, "the kernel could not be integrated near ({target:.6}, {source:.6})";
                "it is singular or too wild there; singularities are handled on the diagonal and at fixed points")
        }
        Failure::Rounding => error!(NotConverged, "rounding errors already pass the target"),
        Failure::Singular { .. } => error!(NotConverged, "the equation is singular"),
        Failure::NoRoot => {
            error!(NotConverged, "Newton's method found no solution, nor did continuation"; "there may be none; otherwise give a nearer `guess`")
        }
        Failure::Unresolved { place, .. } | Failure::Inaccurate { place } => {
            error!(NotConverged, "the solution could not be resolved near {x} = {place:.6}"; "it may be singular there")
        }
        Failure::TooManyRefinements { rounds, .. } => {
            error!(NotConverged, "the mesh was refined {rounds} times without resolving the solution")
        }
        Failure::BlowUp { place } => halted(problem, "blows up", place),
        Failure::Stuck { place } => halted(problem, "is singular or cannot be continued", place),
        Failure::Incompressible => {
            error!(NotConverged, "the system is too large for a dense solve, and too ill-conditioned or of too high a rank for a compressed one"; "it may be singular; otherwise use a shorter interval")
        }
        Failure::TooManyUnknowns { most } => {
            error!(NotConverged, "the eigenfunctions need more than {most} unknowns"; "lower `count` or `digits`")
        }
    }
}

pub(super) fn of_shortfall(problem: &Problem, compiled: &Compiled, digits: u32, shortfall: Shortfall) -> Error {
    let Shortfall { failure, reached, working_digits } = shortfall;
    let reached = reached.map_or(0, digits_in).min(i64::from(digits) - 1);
    match failure {
        Failure::Inaccurate { place } => {
            error!(NotConverged, "only {reached} of {digits} digits were reached, with the largest error near {} = {place:.6}", problem.x();
                "ask for fewer digits, or solve on a shorter interval")
        }
        Failure::BlowUp { place } if compiled.is_only_steep_near(place) => {
            error!(NotConverged, "the data change too fast to be followed near {} = {place:.6}", problem.x(); "shift the variable so that this point is an end of the interval")
        }
        // There the nodes that crowd towards the point can make a matrix singular whose equation is not.
        Failure::Singular { .. } if compiled.has_singular_point() || compiled.is_ill_conditioned() => {
            error!(NotConverged, "the equation is singular at a point, and its discrete form is still singular at {working_digits} working digits";
        "it may have no solution or many; write the solution as a power of the distance times a new unknown")
        }
        Failure::Singular { is_consistent } => {
            let verdict = match is_consistent {
                _ if !compiled.plan.is_linear => "has a family of solutions here, or a multiple root",
                // Shifted copies of the unknown can meet the discrete equations where no function meets the true one.
                _ if problem.has_deviation() => "has no solution, or many",
                Some(true) => "appears to have many solutions",
                Some(false) => "appears to have no solution",
                None => "has no solution, or many",
            };
            error!(NoUniqueSolution, "the equation {verdict}: it is still singular at {working_digits} working digits";
                "a parameter lies on an eigenvalue, or the conditions do not fix the solution; eigs(...) lists the eigenvalues")
        }
        Failure::Arithmetic(_) | Failure::NotFinite { .. } | Failure::Quadrature { .. } | Failure::Rounding => {
            of_failure(problem, failure)
        }
        stalled => {
            let cause = of_failure(problem, stalled);
            let message = format!("{}; {reached} of {digits} digits were reached", cause.message);
            Error { message, ..cause }
        }
    }
}
