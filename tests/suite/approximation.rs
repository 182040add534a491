//! `approximate` and `invert`, against the functions themselves and against closed forms.

use barycas_tests::{assert_near, refusal, run};

fn assert_true(script: &str) {
    assert_eq!(run(script).value().to_bool(), Some(true), "{script}");
}

#[test]
fn a_rational_approximant_keeps_within_its_bound() {
    for (f, points) in [
        ("|x|", "0, 1/10^6, -3/10^5, 2/7"),
        ("1 + exp(-10^8 (x - 0.3141)^2)", "0.3141, 0.31415, 1"),
        ("sin(x)/x", "1/9, 1"),
    ] {
        let within = |point: &str| format!("|r({point}) - subs({f}, x = {point})| <= error(r)");
        for point in points.split(", ") {
            assert_true(&format!("r = approximate({f}, x = -1..1, digits = 6); {}", within(point)));
        }
    }
    assert!(run("nodes(approximate(|x|, x = -1..1, digits = 6))").text().split(',').count() <= 61);
    assert_eq!(refusal("approximate(1/x, x = -1..1)"), "undefined");
}

#[test]
fn a_printed_approximant_is_the_one_that_was_checked() {
    for (call, point, truth) in
        [("exp(x), x = 0..1", "1/3", "exp(1/3)"), ("exp(x t), x = 0..1, t = 0..1", "1/3, 1/2", "exp(1/6)")]
    {
        let text = run(&format!("approximate({call}, digits = 8)")).text().to_string();
        assert_true(&format!("{}\n|{}({point}) - {truth}| < 3/10^8", text.replace("\n  ", " "), &text[..1]));
    }
}

#[test]
fn a_sum_of_exponentials_is_short_and_serves_in_an_equation() {
    let text = run("approximate(|x-t|^(-1/2), x = 0..1, t = 0..1, digits = 8)").text().to_string();
    assert!(text.matches("exp(").count() <= 120);
    // Abel's equation has the solution exp(pi x) erfc(sqrt(pi x)).
    assert_true(
        "q = approximate(|x-t|^(-1/2), x = 0..1, t = 0..1, digits = 4)
        u = solve(u(x) = 1 - int(q(x, t) u(t), t = 0..x), x = 0..1, digits = 6); |u(1) - exp(pi) erfc(sqrt(pi))| < 10^-4",
    );
    assert_eq!(refusal("approximate(1/|x-t|, x = 0..1, t = 0..1)"), "divergent");
}

#[test]
fn one_row_has_its_closed_form() {
    // A window of width 1/2 gives 1/(alpha + 1/2) inside it, and 0 outside.
    assert_true(
        "u = invert(int(piecewise([1, |x-t| < 1/4]) u(t), t = 0..1), [[1/2, 1]], alpha = 1/2); |u(1/2) - 1| + |u(1/8)| < 10^-11",
    );
    // The solution is y k/(alpha + |k|^2), and with order 1 the constant that fits.
    assert_near("u = invert(int(x t u(t), t = 0..1), [[1, 2]], alpha = 1/6); N(u(3/4))", &[3.0], 1e-11);
    assert_near(
        "u = invert(int(x t u(t), t = 0..1), [[1, 2], [2, 4]], alpha = 1, order = 1); N(u(3/4))",
        &[4.0],
        1e-11,
    );
    assert_near(
        "u = invert(int(u(t), t = 0..x), [[1, 3], [2, 3]], alpha = 1); N([u(1/2), u(3/2)])",
        &[1.8, 0.6],
        1e-11,
    );
}

#[test]
fn data_that_cannot_serve_are_refused() {
    let call = |rest: &str| refusal(&format!("invert(int(exp(-x t) u(t), t = 0..1), {rest})"));
    assert_eq!(call("[[0, 1], [0, 2], [1, 1]], noise = 0.1"), "bad-argument");
    assert_eq!(call("[[0, 1], [1, 1]], noise = 5"), "bad-argument");
    assert_eq!(call("[[0, 1]]"), "bad-argument");
    assert_eq!(call("[[0, 1, 1], [1, 1, 0]]"), "bad-argument");
    assert_eq!(refusal("invert(int(u(t)/sqrt(x-t), t = 0..x), [[1, 1], [2, 1]], alpha = 1)"), "ill-posed");
}

#[test]
fn a_narrow_part_of_the_kernel_or_of_the_support_is_found() {
    // From the Gram systems and the conditions of optimality, solved with mpmath.
    for (call, point, truth) in [
        ("int(exp(-x t) u(t), t = 0..100), [[0, 1], [1000, 0.001]], alpha = 1e-6", "0", 1.98606758628),
        ("int((1 + exp(-10^7 (t-x)^2)) u(t), t = 0..1), [[0.3, 1], [0.7, 2]], alpha = 1e-2", "0.3", -45.8580108824),
        (
            "int(cos(x t) u(t), t = 0..1), [[0, -0.99], [10, -1]], alpha = 1e-3, positive = true",
            "pi/10",
            0.539017804127,
        ),
    ] {
        assert_true(&format!("u = invert({call}, digits = 4); |u({point})/({truth}) - 1| < 1/1000"));
    }
}

#[test]
fn scale_changes_nothing() {
    let call = |scale: &str| {
        format!(
            "invert(int(exp(-x t) u(t), t = 0..1), [[0, 1{scale}], [1, 0.63{scale}], [2, 0.43{scale}], [3, 0.32{scale}]])"
        )
    };
    assert_true(&format!("u = {}; v = {}; |10^155 v(1/2) - u(1/2)| < 10^-11", call(""), call("e-155")));
    for f in ["10^200 exp(x)", "10^-200 exp(x)", "sin(17 pi x)/1000"] {
        assert_true(&format!("r = approximate({f}, x = 0..1, digits = 6); |r(1/3)/subs({f}, x = 1/3) - 1| < 10^-5"));
    }
}

#[test]
fn what_no_formula_can_follow_is_said() {
    for call in ["sign(x), x = -1..1", "floor(x), x = 0..1"] {
        assert_eq!(refusal(&format!("approximate({call})")), "not-converged");
    }
    let warnings = barycas_tests::warnings;
    assert_eq!(warnings("approximate(1/sqrt(x-t), x = 0..1, t = 0..1, digits = 2)"), ["reading"]);
    assert_eq!(warnings("export(approximate(sin(x), x = 10^12..10^12 + 1), numpy)"), ["inaccurate"]);
}
