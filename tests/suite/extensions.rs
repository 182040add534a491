//! Complex values, infinite and singular integrals, memory and unknown numbers, against closed forms.

use barycas::Session;
use barycas_tests::{run, warnings};

/// Each script ends in a difference that must vanish to ten digits.
#[track_caller]
fn assert_small(scripts: &[&str]) {
    for script in scripts {
        let (setup, last) = script.rsplit_once("; ").unwrap_or(("0", script));
        assert_eq!(run(&format!("{setup}; abs({last}) < 10^-10")).text(), "true", "{script}");
    }
}

#[track_caller]
fn assert_refused(code: &str, scripts: &[&str]) {
    for script in scripts {
        assert_eq!(Session::new().eval(script).err().map(|error| error.code().as_str()), Some(code), "{script}");
    }
}

#[test]
fn a_rational_gauss_function_is_real_beyond_one() {
    // Summed from the binomial series and its integral.
    assert_small(&["hyp2f1(3, 1/3, 1/3, 3) + 1/8", "hyp2f1(1, 3, 2, 4) + 1/9"]);
    assert_refused("undefined", &["N(hyp2f1(1/2, 1/3, 1/3, 3))"]);
}

#[test]
fn integrals_to_infinity() {
    for (integral, value) in [
        ("int(sin(t)/t, t = 0..inf)", "pi/2"),
        ("int(1/(1 + t^4), t = 0..oo)", "pi/(2 sqrt(2))"),
        ("int(exp(t - t^2), t = -∞..∞)", "sqrt(pi) exp(1/4)"),
        ("int(cos(2t)/(t^2 + 9), t = -inf..inf)", "pi exp(-6)/3"),
        (r"$\int_0^\infty \frac{dt}{(t+1)(t+2)}$", "log(2)"),
        ("int(t expint(1, t), t = 0..inf)", "1/2"),
        ("Integrate[1/(t - 1/2), {t, 0, 2}, PrincipalValue -> True]", "log(3)"),
        (r"$\mathrm{P.V.}\int_{-1}^1 \frac{\sqrt{1-t^2}}{t - 1/4} dt$", "-pi/4"),
    ] {
        assert_eq!(run(&format!("{integral} == {value}")).text(), "true", "{integral}");
    }
    assert_small(&[
        "int(besselj(0, t), t = 0..inf) - 1",
        "int(besselj(1, t)^2/t^2, t = 0..inf) - 4/(3pi)",
        "int(sin(t^2), t = 0..inf) - sqrt(pi/8)",
        "int(1/(t log(t)^2), t = 2..inf) - 1/log(2)",
        "int(t/(exp(t) - 1), t = 0..inf) - pi^2/6",
        "pvint(exp(-t^2)/(t - 1), t = -inf..inf) + pi erfi(1)/e",
        "fpint(exp(-t) t^(-3/2), t = 0..inf) + 2 sqrt(pi)",
    ]);
    assert_refused(
        "divergent",
        &[
            "N(int(sin(t), t = 0..inf))",
            "N(int(1/(t log(t)), t = 2..inf))",
            "N(int(exp(-t^2)/cos(t/10), t = 0..inf))",
            "N(int(exp(-t)/(exp(t) - exp(200)), t = 0..inf))",
        ],
    );
    assert_refused(
        "unsupported",
        &["N(int(1/(t (2 + cos(t))), t = 1..inf))", "N(int(cos(sqrt(t^2 + 1)) - cos(t), t = 0..inf))"],
    );
    assert_small(&["int(1 - tanh(t), t = 0..inf) - log(2)", "subs(int(sin((a-1)^2 t)/t, t = 0..inf), a = 3) - pi/2"]);
    assert_refused("unsupported", &["inf - inf", "1/inf", "interpolate(exp(-x), x = 0..inf, n = 3)"]);
}

#[test]
fn a_wave_in_an_exponent_brings_an_integrand_back() {
    // By mpmath, on short stretches.
    assert_small(&["N(int(exp(-t^2 (1.05 + cos(t))), t = 0..inf), 12) - 1.268259006660925"]);
    assert_refused("unsupported", &["N(int(exp(-t^2 (1 - besselj(0, t - 30))), t = 0..inf))"]);
}

#[test]
fn equations_on_unbounded_intervals() {
    let limit =
        "u = solve(u(x) = 1 - int(exp(t-x) u(t), t = 0..x), x = 0..inf, method = numeric, digits = 24); N(u(inf), 22)";
    assert_eq!(run(limit).text(), format!("0.5{}", "0".repeat(21)));
    assert_small(&[
        "u = solve(u(x) = exp(-|x|) + int(exp(-|x-t|) u(t), t = -inf..inf)/4); u(-1) - sqrt(2) exp(-1/sqrt(2))",
        "u = solve([u''(x) - u(x) = exp(-x^2), u(0) = 0], x = 0..inf); int(u(x), x = 0..inf) + sqrt(pi)/2 - sqrt(pi) exp(1/4) erfc(1/2)/2",
        "f = eigenfunctions(int(exp(-(x^2 + t^2)/2 - (x-t)^2) u(t), t = -inf..inf), count = 1); g = f[0]; g(1)/g(0) - exp(-sqrt(5)/2)",
    ]);
    assert_refused(
        "no-unique-solution",
        &[
            "solve(u(x) = exp(-x^2) + 2 int(exp(x - t) u(t), t = x..inf), x = 0..inf, method = numeric)",
            "solve([u''(x) = u(x) + exp(-x^2), u(0) = 0, u(inf) = 1], x = 0..inf)",
        ],
    );
    assert_refused("unsupported", &["eigs(int(exp(-|x-t|) u(t), t = 0..inf))"]);
}

#[test]
fn a_bethe_equation_takes_a_uniform_grid_and_gives_its_free_energy() {
    let bethe = "u = solve(u(x) = cosh(x)/10 - int(log(1 + exp(-u(t)))/cosh(x-t), t = -inf..inf)/(2 pi))";
    assert!(run(&format!("{bethe}; u")).text().contains("uniform grid"));
    // By the trapezoidal rule in mpmath.
    assert_small(&[
        &format!("{bethe}; u(0) + 0.262435724676227"),
        &format!("{bethe}; int(cosh(t) log(1 + exp(-u(t))), t = -inf..inf)/19.320248302173 - 1"),
        "int(log(1 + exp(-t^2)), t = 30..inf)/erfc(30) - sqrt(pi)/2",
        "N(int(exp(-t) log(1 + exp(t)), t = 0..inf), 14) - 2 log(2)",
    ]);
}

#[test]
fn a_derivative_far_out_keeps_an_error() {
    // The integral is 1.9e-15 there, and falls as fast.
    let script = "u = solve(u(x) = x^2 + int(exp(-u(t))/cosh(x-t), t = -inf..inf)/10, digits = 3); N(u'(33), 20)";
    assert_ne!(run(script).text(), format!("66.{}", "0".repeat(18)));
}

#[test]
fn equations_with_poles() {
    assert_small(&[
        "u = solve([(2 + x) u(x) + pvint(u(t)/(t-x), t = -1..1) = 1, u(1) = 0]); 7 u(1/3)/3 + pvint(u(t)/(t - 1/3), t = -1..1) - 1",
        "u = solve([pvint(cot((t-x)/2) u(t), t = 0..2pi)/(2pi) = cos(x), int(u(t), t = 0..2pi) = 0]); u(1) - sin(1)",
    ]);
    assert_refused(
        "missing-condition",
        &["solve(pvint(cot((t-x)/2) u(t), t = 0..2pi) = cos(x))", "solve(fpint(u(t)/(t-x)^2, t = -1..1) = 1)"],
    );
}

#[test]
fn memory_and_unknown_numbers() {
    assert_small(&[
        "u = solve(int(u(t), t = x-1..x) = x, x = 0..3, history = 0); u(5/2) - 3",
        "u = solve([riemann_liouville(u(x), x, 1/2) = 1 - u(x), u(0) = 0], x = 0..1); u(1) - 1 + e erfc(1)",
        "[u, c] = solve([u''(x) + c u(x) = 0, u(0) = 0, u(1) = 0, u'(0) = 1], [u, c], x = 0..1, guess = [x - x^2, 9]); c - pi^2",
        "r = roots(besselj(1/2, x), x = 1..7); r[1] - 2pi",
        "r = solve([x^2 + y^2 = 1, x y = 1/4], [x, y]); r[3][0] - cos(pi/12)",
        "maximum(sin(x)/x, x = -1..9) - 1",
    ]);
    assert_eq!(run("[roots(exp(x) - 1 - x, x = -1..1), maximum(3, 4)]").text(), "[[0], 4]");
    assert_refused("no-unique-solution", &["solve([riemann_liouville(u(x), x, 1/2) = 1 - u(x), u(0) = 1], x = 0..1)"]);
    assert_refused("unsupported", &["solve(u'(x) = -u(x - u(x)), x = 0..3, history = 1)"]);
    assert_refused("undefined", &["maximum(1/x, x = 0..1)"]);
}

#[test]
fn steps_and_roots_that_hide() {
    assert_small(&[
        "r = roots(sqrt(sin(x) - 1/3), x = 0..1); r[0] - asin(1/3)",
        "r = roots(abs(x - cos(x))^(1/3), x = 0..1); r[0] - cos(r[0])",
        "minimum(sqrt(abs(x - cos(x))), x = 0..1)",
        "u = solve(u'(x) = 1/u(x-1), x = 0..2, history = 2); u(2) - 5/2 - 2 log(5/4)",
        "u = solve(u'(x) = 1/(1 + u(x-1)^2), x = 0..2, history = 1); u(2) - 3/2 - 2 atan(3/2) + pi/2",
    ]);
    assert_refused(
        "not-converged",
        &["u = solve([u'(x) = -u(x), u(0) = 1], x = 0..60, method = numeric); roots(u(x), x = 0..60)"],
    );
    assert_refused(
        "unsupported",
        &[
            "caputo((x-1)^2 sign(x-1), x, 1/2)",
            "solve([pvint(u'(t)/(t-x), t = -1..1) + int(sign(t) u'(t), t = -1..1) = 1, u(-1) = 0, u(1) = 0])",
            "solve([riemann_liouville(u(x), x, 3/2) = -1, u(0) = 0, u(1) = 0], x = 0..1)",
            "solve([int(log(|x-t|) u(t), t = -1..1) = c, int(u(t), t = -1..1) = 1], [u, c], x = -1..1)",
        ],
    );
}

#[test]
fn real_rules_do_not_reach_complex_values() {
    assert_small(&["f(z) = sqrt(z^4); g(z) = diff(f(z), z); re(g(complex(1, 2))) + 2"]);
    assert_refused("no-unique-solution", &["solve(u(x) = complex(0, 1) + int(conj(u(t)), t = 0..1))"]);
    assert_refused("bad-argument", &["eigs(int((x-t) re(u(t)), t = 0..1))"]);
}

#[test]
fn what_could_mislead_is_refused_or_warned_of() {
    assert_refused("unsupported", &["F(x) = int(piecewise([1, t^2 < x], 0), t = 0..1); F'(1/4)"]);
    assert_eq!(warnings("u = solve(u(x) = floor(x) + int(u(t), t = 0..x), x = 0..2)"), ["conditional"]);
    assert_eq!(warnings("subs(int(1/sqrt(t (a - t)), t = 0..a), a = 0)"), ["conditional"]);
    assert_eq!(warnings("A = {{1, 2}, {3, 4}}; A*A"), ["reading"]);
    assert_eq!(warnings("2 I"), ["reading"]);
    assert_refused("unsupported", &["a.*sinc(x/pi)"]);
    assert_eq!(run("verify(sqrt(u(x))^2 = -1, u(x) = -1, x = 0..1)").text().split_whitespace().next(), Some("false"));
    assert_ne!(run(r"$\phi-\varphi$").text(), "0");
    // Twelve digits of a pulse a million high are seven of its integral.
    let pulse = "u = solve(u(x) = piecewise([0, x < 1/3], [10^6, x <= 1/3 + 10^-6], 0) - int(u(t), t = 0..x)/3, x = 0..1, method = numeric)";
    assert_eq!(warnings(&format!("{pulse}; N(int(u(x), x = 0..1))")), ["fewer-digits"]);
}
