//! Problems chosen to fool a numerical solver, with random parameters. Each is judged by a closed form.

/// A script and pairs of an expression and its closed form, all as format strings.
macro_rules! trap {
    ($script:literal, $($formula:literal => $truth:literal),+) => {
        Trap { script: format!($script), truth: Truth::Values(vec![$((format!($formula), format!($truth))),+]) }
    };
}

mod certified;
mod families;
mod functions;
mod large;
mod memory;
mod unbounded;

use barycas::{BigRational, Format, Session};

use num_traits::Signed;

use crate::decimal;
use crate::planted::{Draw, Finding};

pub struct Study {
    pub name: &'static str,
    pub families: &'static [Family],
    /// Those that are asked for, by turns.
    digits: &'static [u32],
}

pub const STUDIES: &[Study] = &[
    Study { name: "hostile", families: families::FAMILIES, digits: &[12, 6, 12, 16, 12] },
    Study { name: "functions", families: functions::FAMILIES, digits: &[12, 8, 12, 30] },
    Study { name: "unbounded", families: unbounded::FAMILIES, digits: &[12, 12, 30] },
    Study { name: "memory", families: memory::FAMILIES, digits: &[12, 8, 12, 30] },
    Study { name: "large", families: large::FAMILIES, digits: &[8, 10, 12] },
    Study { name: "certify", families: certified::FAMILIES, digits: &[12] },
];
/// A proved bound counts as found within this factor of the distance.
const LOOSEST_BOUND: i32 = 100;
/// A value counts as found with this many fewer digits, since it may be smaller than the solution, or a derivative.
const SPARE_DIGITS: u32 = 4;

pub enum Truth {
    /// Expressions in the solution, each with its closed form.
    Values(Vec<(String, String)>),
    NoSolution,
    ManySolutions,
    /// What the script's bound must not be below.
    Distance(String),
    /// There is no solution, so nothing may be proved.
    NoProof,
}

pub struct Trap {
    /// `OPTIONS` stands for the method and the digits.
    pub script: String,
    pub truth: Truth,
}

pub type Family = (&'static str, fn(&mut Draw) -> Trap);

/// A value and a unit in its last place.
fn printed(session: &mut Session, formula: &str, digits: u32) -> Result<(BigRational, BigRational), barycas::Error> {
    let line: serde_json::Value =
        serde_json::from_str(session.eval(&format!("N({formula}, {digits})"))?.text()).expect("the output is JSON");
    Ok(line["value"].as_str().and_then(decimal).unwrap_or_default())
}

/// With the largest error in units of the last digit that is printed.
fn compare(session: &mut Session, pairs: &[(String, String)], digits: u32, script: &str) -> Finding {
    let mut worst: f64 = 0.0;
    for (formula, truth) in pairs {
        let truth = printed(session, truth, 3 * digits + 30).unwrap_or_else(|error| panic!("{truth}: {error}")).0;
        // With so many digits asked for, all that are known are printed.
        let (value, unit) = match printed(session, formula, digits + 6) {
            Ok(found) => found,
            Err(error) => return Finding::Unsolved(format!("{script}\n    {formula}: {error}")),
        };
        if value == BigRational::default() {
            return Finding::Unsolved(format!("{script}\n    {formula} has no digits"));
        }
        let error = (value - &truth).abs();
        if error > unit {
            return Finding::Wrong(format!("{script}\n    a wrong digit in {formula}"));
        }
        if unit > truth.abs() / BigRational::from_integer(10.into()).pow((digits - SPARE_DIGITS - 1) as i32) {
            return Finding::Unsolved(format!("{script}\n    {formula} has too few digits"));
        }
        worst = worst.max(num_traits::ToPrimitive::to_f64(&(error / unit)).unwrap_or(1.0));
    }
    Finding::Solved(worst)
}

/// With the distance over the bound, which the script has left in `ans`.
fn compare_bound(session: &mut Session, distance: &str, script: &str) -> Finding {
    let [bound, distance] = ["ans", distance].map(|own| printed(session, own, 40).expect("a number").0);
    match () {
        _ if bound < distance => Finding::Wrong(format!("{script}\n    the bound is too small")),
        _ if bound > &distance * BigRational::from_integer(LOOSEST_BOUND.into()) => {
            Finding::Unsolved(format!("{script}\n    the bound is loose"))
        }
        _ => Finding::Solved(num_traits::ToPrimitive::to_f64(&(distance / bound)).unwrap_or(1.0)),
    }
}

/// The family and the script that a seed draws, and what came of it.
pub fn examine(study: &Study, seed: u64) -> (&'static str, String, Finding) {
    let (name, generate) = study.families[seed as usize % study.families.len()];
    let digits = study.digits[seed as usize / study.families.len() % study.digits.len()];
    let trap = generate(&mut Draw::new(seed));
    let script = trap
        .script
        .replace("OPTIONS", &format!("method = numeric, digits = {digits}"))
        .replace("DIGITS", &digits.to_string());
    let mut session = Session::new();
    session.set_format(Format::Json);
    let finding = match (session.eval(&script), &trap.truth) {
        (Err(error), truth) => match (error.code().as_str(), truth) {
            ("no-unique-solution", Truth::NoSolution) if !error.to_string().contains("many") => Finding::Solved(0.0),
            ("no-unique-solution", Truth::ManySolutions) if error.to_string().contains("many") => Finding::Solved(0.0),
            ("not-converged", Truth::NoProof) => Finding::Solved(0.0),
            ("not-converged" | "unsupported" | "limit", _) if !error.to_string().contains("blows up") => {
                Finding::Unsolved(format!("{script}\n    {error}"))
            }
            _ => Finding::Wrong(format!("{script}\n    a false verdict: {error}")),
        },
        (Ok(_), Truth::Distance(distance)) => compare_bound(&mut session, distance, &script),
        (Ok(_), Truth::Values(pairs)) => compare(&mut session, pairs, digits, &script),
        (Ok(output), Truth::ManySolutions)
            if output.warnings().iter().any(|warning| warning.code() == "other-solutions") =>
        {
            Finding::Solved(0.0)
        }
        (Ok(_), _) => Finding::Wrong(format!("{script}\n    a solution without a word")),
    };
    (name, script, finding)
}
