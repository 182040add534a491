//! Proved bounds beside distances that are known in closed form, and what must not be proved.

use barycas_tests::{refusal, run};

fn assert_sharp(call: &str, distance: &str) {
    let script = format!("b = {call}; d = {distance}; [b >= d, b < 1.1 d + 10^-11]");
    assert_eq!(run(&script).text(), "[true, true]", "{script}");
}

#[test]
fn constants_times_sums_on_shifted_intervals() {
    assert_sharp("certify([u'(x) = pi, u(0) = 0], u(x) = pi (x + 1), x = 0..1)", "pi");
    assert_sharp("certify([u'(x) = pi, u(2) = 0], u(x) = pi x, x = 2..3)", "2 pi");
    assert_sharp("certify([u''(x) = u(x), u'(2) = exp(2), u(2) = exp(2)], u(x) = exp(x), x = 2..3)", "0");
}

#[test]
fn a_step_whose_test_is_zero_on_a_stretch() {
    let equation = "u(x) = 1 + int(sign(max(0, t - 1/2)^2) u(t), t = 0..x)";
    for test in [
        format!("u = solve({equation}, x = 0..1); |u(1) - exp(1/2)| < 10^-11"),
        format!("certify({equation}, u(x) = exp(x), x = 0..1) >= e - exp(1/2)"),
    ] {
        // A refusal is honest; taking the step for 1 throughout is not.
        let found = barycas::Session::new().eval(&test);
        assert!(
            found.map_or_else(|cause| cause.code().as_str() == "not-converged", |own| own.text() == "true"),
            "{test}"
        );
    }
}

#[test]
fn nothing_is_proved_where_a_formula_has_no_value() {
    for call in [
        "certify(u(x) = -1 + int(sqrt(u(t))^2, t = 0..1)/2, u(x) = -2)",
        "certify(u(x) = -1 + int(exp(log(u(t))), t = 0..1)/2, u(x) = -2)",
        "certify(u(x) = abs(sqrt(x - 2))^2 + int(u(t), t = 0..1)/2, u(x) = x - 7/2)",
        "certify(u(x) = 1 + int(heaviside(u(t)), t = 0..1), u(x) = 2)",
        "certify(int(u(t), t = 0..x) = x, u(x) = 1, x = 0..1)",
        "v = solve(u(x) = 1 + int(cos(x t) u(t), t = 0..1)/3); certify(u(x) = v(x) + int(u(t), t = 0..x), u(x) = 1, x = 0..1)",
    ] {
        assert_eq!(refusal(call), "unsupported", "{call}");
    }
}

#[test]
fn an_inner_limit_leaves_an_equation_linear() {
    assert!(run("certify(u(x) = 1 + int(u(t), t = 0..1/3), u(x) = 1, x = 0..1)").text().contains("exactly one"));
}

#[test]
fn the_published_methods_get_their_true_errors() {
    let equation = "u(x) = 1 + x^2 + int((1 + x^2)/(1 + t^2) u(t), t = 0..x), x = 0..1";
    assert_sharp(&format!("certify(solve({equation}, method = series, n = 2))"), "2e - 7/2");
    let script = format!("u = solve({equation}, method = maclaurin, n = 3); certify(u) >= |u(1) - 2e|");
    assert_eq!(run(&script).text(), "true");
}
