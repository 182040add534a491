//! What the test suite and the longer studies share.

pub mod cases;
pub mod hostile;
pub mod planted;

use barycas::{BigRational, Output, Session};
use num_bigint::BigInt;
use num_traits::Pow;

/// The output of a script's last statement. An error is a test failure.
#[track_caller]
pub fn run(script: &str) -> Output {
    run_in(&mut Session::new(), script)
}

#[track_caller]
pub fn run_in(session: &mut Session, script: &str) -> Output {
    match session.eval(script) {
        Ok(output) => output,
        Err(error) => panic!("{script}\n  failed with {:?}: {error}", error.code()),
    }
}

/// The numbers of a result, flattened.
#[track_caller]
pub fn numbers(output: &Output) -> Vec<f64> {
    fn flatten(value: &barycas::Value) -> Vec<f64> {
        match value.items() {
            // An empty list must not pass a test of all its entries.
            Ok(items) if items.is_empty() => vec![f64::NAN],
            Ok(items) => items.iter().flat_map(flatten).collect(),
            Err(_) => vec![value.to_f64().unwrap_or(f64::NAN)],
        }
    }
    flatten(output.value())
}

/// Demands as many numbers as `want` has, each within `tolerance`.
#[track_caller]
pub fn assert_near(script: &str, want: &[f64], tolerance: f64) {
    let found = numbers(&run(script));
    let is_near = found.len() == want.len() && found.iter().zip(want).all(|(got, want)| (got - want).abs() < tolerance);
    assert!(is_near, "{script}\n  gives {found:?}, not {want:?}");
}

/// The error code of a script that must fail.
#[track_caller]
pub fn refusal(script: &str) -> &'static str {
    match Session::new().eval(script) {
        Ok(output) => panic!("{script}\n  gives {}", output.text()),
        Err(error) => error.code().as_str(),
    }
}

/// The codes of the warnings that a script's statements draw.
#[track_caller]
pub fn warnings(script: &str) -> Vec<String> {
    let outputs: Vec<Output> = Session::new().run(script).map(|output| output.expect(script)).collect();
    outputs.iter().flat_map(Output::warnings).map(|warning| warning.code().into()).collect()
}

/// A decimal's exact value, and one unit in its last place.
pub fn decimal(text: &str) -> Option<(BigRational, BigRational)> {
    let (mantissa, power) = text
        .split_once(['e', 'E'])
        .map_or(Some((text, 0)), |(mantissa, power)| Some((mantissa, power.parse::<i32>().ok()?)))?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let unit = BigRational::from_integer(10.into()).pow(power - fraction.len() as i32);
    Some((BigRational::from_integer(format!("{whole}{fraction}").parse::<BigInt>().ok()?) * &unit, unit))
}

/// The root of the repository.
pub fn root() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}
