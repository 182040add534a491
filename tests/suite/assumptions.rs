//! What the algebra assumes is stated, and what it claims in an error or a note is true.

use barycas_tests::{assert_near, refusal, run, warnings};

#[track_caller]
fn assert_verdict(script: &str, truth: bool) {
    let output = run(script);
    assert_eq!(output.value().to_bool(), Some(truth), "{script}: {}", output.text());
}

#[test]
fn limits_come_in_either_order() {
    for (script, want) in [
        ("subs(int(sign(x) exp(t), t = 0..x), x = -1)", 1.0 - (-1f64).exp()),
        ("subs(int(min(x, a) t, t = a..x), x = 1, a = 2)", -1.5),
        ("subs(int(|t - 1|, t = 0..x), x = 0)", 0.0),
        ("subs(int((t + |t|)/t^2, t = 0..x), x = -1)", 0.0),
        ("subs(int((a + t)/(t sqrt(1 - t)), t = 0..1), a = 0)", 2.0),
        ("int((t - sqrt(2))/(t^2 - 2), t = 0..2)", (1.0 + 2f64.sqrt()).ln()),
        ("u = solve(u(x) = 1 + int(|x - t| u(t), t = b..1)/1000000); subs(u(1), b = 0)", 1.0000005),
    ] {
        assert_near(script, &[want], 1e-11);
    }
    assert_eq!(refusal("int(1/t, t = 0..x)"), "divergent");
}

#[test]
fn ordinary_integrands_and_values_are_answered() {
    let root = 2f64.sqrt();
    for (script, want) in [
        ("int(|sin(t) - cos(t)|, t = 0..pi)", 2.0 * root),
        ("int(sqrt(1 - cos(t)), t = 0..4pi)", 8.0 * root),
        ("int(log(1 - cos(t)), t = 0..2pi)/(2pi)", -(2f64.ln())),
        ("int(|sign(t - 1/2) + sin(t)/10|, t = 0..1)", 1.0 + (2.0 * 0.5f64.cos() - 1f64.cos() - 1.0) / 10.0),
        ("tanh(exp(10^5)) + erf(-exp(10^5)) + atan(exp(10^5))", std::f64::consts::FRAC_PI_2),
        ("10^6 sqrt(pi) exp(10^12) erfc(10^6)", 1.0),
    ] {
        assert_near(script, &[want], 1e-11);
    }
}

#[test]
fn derivatives_of_integrals_keep_what_moves() {
    for (integral, x, want) in [
        ("int(sign(x - t) cos(t^2), t = 0..1)", "1/2", 2.0 * 0.25f64.cos()),
        ("int(heaviside(2t - x) exp(t^3), t = 0..1)", "1", -0.125f64.exp() / 2.0),
        ("int(sin(x - t)/sqrt(1 - cos(x - t)), t = 0..1)", "1/2", 8f64.sqrt() * 0.25f64.cos()),
        ("int(exp(x t), t = 0..1)", "0", 0.5),
        ("int(min(x, t), t = 0..1)", "2", 0.0),
    ] {
        assert_near(&format!("subs(diff({integral}, x), x = {x})"), &[want], 1e-11);
    }
    assert_eq!(refusal("N(subs(diff(int(atan(1/(x - t^2)), t = 0..1), x), x = 1/2))"), "undefined");
    assert_eq!(refusal("f(x) = x |x|; f''(0)"), "undefined");
    assert_near("f(x) = x |x|; f'(0)", &[0.0], 1e-30);
}

#[test]
fn verify_looks_at_the_joints() {
    assert_verdict("verify([u'(x) = 0, u(0) = 0], u(x) = heaviside(x - 1/2), x = 0..1)", false);
    assert_verdict("verify(u'(x) = -u(x)^2, u(x) = 1/(x - 1/3), x = 0..1)", false);
    assert_verdict("verify(u'(x) = 1/(x - 2), u(x) = log(x - 2), x = 0..1)", false);
    assert_verdict("verify(u''(x) = 6|x|, u(x) = |x|^3, x = -1..1)", true);
    assert_verdict("verify([u'(x) = 1 + u(x)^2, u(0) = 0], u(x) = tan(x), x = 0..1)", true);
    assert_eq!(warnings("verify([u'(x) = 1 + u(x)^2, u(0) = 0], u(x) = tan(x), x = 0..b)"), ["conditional"]);
    assert_eq!(warnings("verify(u''(x) = 0, u(x) = |x - a|, x = 0..1)"), ["conditional"]);
}

#[test]
fn an_identity_under_conditions_says_so() {
    for identity in [
        "int(|t - 2| exp(t), t = 0..x) == (x - 3) exp(x) + 2 e^2 - 3",
        "sign(x)^2 == 1",
        "[1, int(t^a, t = 0..1)] == [1, 1/(1 + a)]",
    ] {
        assert_verdict(identity, true);
        assert_eq!(warnings(identity), ["conditional"], "{identity}");
    }
    assert!(warnings("x sign(x) == |x|; linsolve([[a]], [1])").is_empty());
    assert_eq!(warnings("linsolve([[a]], [a])"), ["conditional"]);
}

#[test]
fn parameters_reach_the_values_that_a_formula_leaves_out() {
    let volterra = "u = solve(u(x) = x + a int(sin(x-t) u(t), t = 0..x), x = 0..1); g = u(1)";
    let script = format!(
        "{volterra}; v = subs(u, a = 1); [subs(g, a = 1), subs(g, a = -3), v(1), subs(int(u(t), t = 0..1), a = 1), subs(u'(1), a = 1)]"
    );
    assert_near(&script, &[7.0 / 6.0, 0.25 + 0.375 * 2f64.sin(), 7.0 / 6.0, 13.0 / 24.0, 1.5], 1e-12);
    for (equation, value) in [
        ("u(x) = 1 - 3x/2 + a int(x t u(t), t = 0..1)", "3"),
        ("a u(x) = x + int(x t u(t), t = 0..1)", "0"),
        ("u(x) = a int(min(x, t) u(t), t = 0..1)", "pi^2/4"),
        ("[u''(x) + (a - 1) u(x) = 0, u(0) = 0, u(1) = 0]", "1 + pi^2"),
    ] {
        let solve = format!("u = solve({equation}, x = 0..1)");
        assert_eq!(warnings(&solve), ["conditional"], "{equation}");
        assert_eq!(refusal(&format!("{solve}; subs(u(1/2), a = {value})")), "no-unique-solution", "{equation}");
    }
    let error = barycas::Session::new().eval("solve(u(x) = 1 + a x + 3 int(x t u(t), t = 0..1))").unwrap_err();
    assert!(error.to_string().starts_with("for general values of a"), "{error}");
}

#[test]
fn eigenvalues_are_ordered_only_where_they_can_be() {
    assert_near("subs(eigs(int(a (x + t) u(t), t = 0..1), count = 1), a = -1)", &[-0.5 - 3f64.sqrt().recip()], 1e-12);
    assert_eq!(refusal("eigs(int((1 + a x t) u(t), t = -1..1), count = 1)"), "unsupported");
    assert_eq!(warnings("eigs(int((1 + a x t) u(t), t = -1..1), count = 2)"), ["conditional"]);
    for kernel in ["1/(x + t)", "1/sqrt(x^2 - t^2)", "t/x^2", "1/(1 - t)", "1/sqrt(t*(x - t))"] {
        assert_eq!(refusal(&format!("eigs(int({kernel} * u(t), t = 0..x), x = 0..1)")), "unsupported", "{kernel}");
    }
    for kernel in ["t/x", "(x - t)^-a", "log(x - t)/sqrt(x)", "1/(1 + x + t)"] {
        assert_eq!(
            warnings(&format!("eigs(int({kernel} * u(t), t = 0..x), x = 0..1)")),
            ["no-eigenvalues"],
            "{kernel}"
        );
    }
}

#[test]
fn a_disguised_kink_or_a_corner_gives_no_derivative_by_leibnizs_rule() {
    for script in [
        "G(x) = int(sqrt(t^2 - 4x t + 4x^2), t = 0..1); N(G''(1/4))",
        "G(x) = int(sqrt(1 - cos(x+t)), t = -1..1); N(G''(1/4))",
        "f(x) = int(x^3/(x^2 + t^2)^(3/2), t = 0..1); N(f'(0))",
        "f(x) = int(exp(t^3), t = 0..|x|); N(f'(0))",
        "f(x) = int(sign(t), t = 0..x); f'(0)",
        "f(x) = int(sign(x-t) exp(t^3), t = 0..1); N(f'(1))",
    ] {
        assert_eq!(refusal(script), "unsupported", "{script}");
    }

    assert_eq!(refusal("f(x) = |x - a|; f'(a)"), "undefined");
}

#[test]
fn a_condition_at_an_end_takes_the_limit_from_inside() {
    let verdict =
        |slope: i32| run(&format!("verify([u''(x) = u(x), u(0) = 1, u'(0) = {slope}], u(x) = exp(-|x|), x = 0..1)"));
    assert!(verdict(0).text().starts_with("false") && verdict(-1).text().starts_with("true"));
    assert!(run("verify(u(x)^2 = -x, u(x) = sqrt(-x), x = 0..L)").text().starts_with("false"));
}

#[test]
fn two_close_jumps_are_both_found() {
    assert_near("10^20 N(int(heaviside(10^-40 - (t - 1/pi)^2), t = 0..1))", &[2.0], 1e-10);
}

#[test]
fn a_spectrum_keeps_its_conditions_and_needs_a_compact_operator() {
    assert_eq!(refusal("eigs(int(u(t) heaviside(2t - x)/x, t = 0..x), x = 0..1)"), "unsupported");
    assert_eq!(refusal("subs(eigs(int(u(t) t^a x, t = 0..1), x = 0..1), a = -3)"), "undefined");
    assert_near(
        "[f] = eigenfunctions(int((x + a) u(t), t = 0..1), x = 0..1, count = 1); subs(f(1), a = 0)",
        &[3f64.sqrt()],
        1e-14,
    );
}
