//! The cases in `tests/cases`.

fn check(file: &str) {
    let cases = barycas_tests::cases::load(file);
    assert!(!cases.is_empty());
    let failures: Vec<String> =
        cases.iter().filter_map(|case| Some(format!("{}: {}", case.name, case.check().err()?))).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn interpolation() {
    check("interpolation");
}

#[test]
fn integrals() {
    check("integrals");
}

#[test]
fn published() {
    check("published");
}

#[test]
fn linear() {
    check("linear");
}

#[test]
fn closed_form() {
    check("closed-form");
}

#[test]
fn nonlinear() {
    check("nonlinear");
}

#[test]
fn notation() {
    check("notation");
}

#[test]
fn trust_symbolic() {
    check("trust-symbolic");
}

#[test]
fn trust_numeric() {
    check("trust-numeric");
}

#[test]
fn functions() {
    check("functions");
    check("functions-reported");
}

#[test]
fn complex() {
    check("complex");
}

#[test]
fn unbounded() {
    check("unbounded");
    check("unbounded-reported");
}

#[test]
fn cauchy() {
    check("cauchy");
}

#[test]
fn memory() {
    check("memory");
    check("memory-reported");
}

#[test]
fn certify() {
    check("certify");
}

#[test]
fn formulas() {
    check("formulas");
    check("formulas-reported");
}

#[test]
fn approximate() {
    check("approximate");
}

#[test]
fn inverse() {
    check("inverse");
}
