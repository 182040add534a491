//! Solutions planted in each class of the exact solver are recovered, and the numerical solver agrees.

use barycas::Session;
use barycas_tests::planted::{Draw, Planted};
use barycas_tests::{run, run_in};

const CLASSES: u64 = 10;

fn plant(seed: u64) -> Planted {
    let draw = &mut Draw::new(seed);
    let interval = draw.pick(&[["0", "1"], ["0", "2"], ["-1", "1"]]).map(String::from);
    let small = |draw: &mut Draw| draw.pick(&["1", "2", "3", "(-1)", "(-2)", "(1/2)", "(-3/2)"]);
    let ([a, b], c, e) = (interval.clone(), small(draw), draw.pick(&["(1/2)", "(1/3)", "(3/4)", "(1/5)"]));
    let polynomial = format!("({} + {} x + {} x^2)", small(draw), small(draw), small(draw));
    let mode = draw.pick(&["exp(2x)", "x exp(-x)", "sin(2x)", "exp(x) cos(x)", "cosh(x)"]);
    let convolution =
        draw.pick(&["(x-t)", "sin(x-t)", "exp(t-x)", "(1 + x - t)", "cos(2(x-t))", "(x-t) exp(x-t)", "sinh(x-t)"]);
    let new = |left: String, solution: String| Planted::new("exact", &interval, left, solution);
    match seed % CLASSES {
        0 => new(format!("U(x) + {c} int((x^2 + x t + 1) U(t), t = {a}..x)"), polynomial),
        1 => new(format!("U(x) + int((x + {c} t^2) U(t), t = {a}..x)"), format!("{polynomial} + {mode}")),
        2 => new(format!("U(x) + {c} int((cos(x-t) + x t^2/7) U(t), t = {a}..{b})"), format!("{polynomial} + {mode}")),
        3 => new(format!("U(x) + {c} int({convolution} U(t), t = {a}..x)"), format!("{polynomial} + {mode}")),
        4 => new(format!("int({convolution} U(t), t = {a}..x)"), format!("{polynomial} + {mode}")),
        5 => new(format!("U'(x) + U(x) + {c} int({convolution} U(t), t = {a}..x)"), mode.into())
            .with_conditions(&[format!("U({a})")]),
        6 => new(
            format!("{} int((x-t)^(-{e}) U(t), t = {a}..x)", draw.pick(&["", "U(x) +"])),
            format!("{polynomial} + (x - {a})^(3/2)"),
        ),
        7 => new(
            format!("U(x) + {c} int({} U(t), t = {a}..{b})/5", draw.pick(&["|x-t|", "min(x,t)", "exp(-|x-t|)"])),
            format!("{polynomial} + exp(2x)"),
        ),
        8 => new(format!("int(log|x-t| U(t), t = {a}..{b})"), format!("{polynomial}/sqrt((x - {a})*({b} - x))")),
        _ => new(
            format!("int(|x-t|^(-{e}) U(t), t = {a}..{b})"),
            format!("{polynomial}*((x - {a})*({b} - x))^(({e} - 1)/2)"),
        ),
    }
}

fn assert_solvers_agree(session: &mut Session, exact: &str, numeric: &str, [a, b]: [&str; 2]) {
    run_in(session, &format!("{exact}; w = u; {numeric}"));
    for fraction in ["1/9", "1/2", "7/8"] {
        let script = format!(
            "c = {a} + ({b} - {a})*{fraction}; |u(c) - w(c)| < 10^-30 (1 + |w(c)| + |w({a} + ({b} - {a})*0.99)|)"
        );
        assert_eq!(run_in(session, &script).value().to_bool(), Some(true), "{numeric}");
    }
}

#[test]
fn planted_solutions_are_recovered() {
    for seed in 0..6 * CLASSES {
        let (planted, mut session) = (plant(seed), Session::new());
        run_in(&mut session, &planted.setup());
        run_in(&mut session, &planted.solve("method = exact"));
        let point = format!("{} + 1/3", planted.interval[0]);
        let is_recovered = ["u(x) == P(x)".into(), format!("u({point}) == P({point})")]
            .iter()
            .any(|test: &String| run_in(&mut session, test).value().to_bool() == Some(true));
        assert!(is_recovered, "{}; {}", planted.setup(), planted.solve("method = exact"));
        if seed < 2 * CLASSES {
            let ends = planted.interval.each_ref().map(String::as_str);
            assert_solvers_agree(
                &mut session,
                &planted.solve("method = exact"),
                &planted.solve("method = numeric, digits = 30"),
                ends,
            );
        }
    }
}

/// Here nothing is planted, so the operator's own modes appear: repeated, complex and irrational.
#[test]
fn the_operators_own_modes_agree_with_the_numerical_solver() {
    for equation in [
        "u(x) = exp(-x) + 2 int(cos(x-t) u(t), t = 0..x)",
        "u(x) = 1 + int((1 + x - t) u(t), t = 0..x)",
        "u(x) = 1 + int((x-t)^2 u(t), t = 0..x)",
        "u(x) = x - int((1 + (x-t)^2/2) u(t), t = 0..x)",
        "u(x) = 1 - int((x-t)^3 u(t), t = 0..x)",
        "u(x) = sin(pi x) + pi int((x-t) u(t), t = 0..x)",
        "[u''(x) = x + int(x t u(t), t = 0..1) - u(x), u(0) = 0, u(1) = 1]",
        "u(x) = x + int(x t u(t), t = 0..x)",
        "u(x) = 1 + x - int((x-t)^(-1/3) u(t), t = 0..x)",
        "u(x) = sqrt(x) + x^2 + int(u(t)/sqrt(x-t), t = 0..x)/2",
        "u(x) = x^2 + 3 int(min(x, t)*(1 - max(x, t)) u(t), t = 0..1)",
    ] {
        let mut session = Session::new();
        let call = |options: &str| format!("u = solve({equation}, x = 0..1{options})");
        assert!(run_in(&mut session, &call("")).value().is_exact(), "{equation}");
        assert_solvers_agree(&mut session, &call(""), &call(", method = numeric, digits = 30"), ["0", "1"]);
    }
}

#[test]
fn results_read_as_a_textbook_prints_them() {
    for (equation, printed) in [
        ("u(x) = 1 + x^2 + int((1+x^2)/(1+t^2) u(t), t = 0..x)", "exp(x) (1 + x^2)"),
        ("u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x)", "exp(pi x) erfc(sqrt(pi x))"),
        ("u(x) = 1 + int((x-t) u(t), t = 0..x)", "cosh(x)"),
        ("u(x) = x + lambda int(x t u(t), t = 0..1)", "3 x/(3 - lambda)"),
    ] {
        assert_eq!(run(&format!("u = solve({equation}, x = 0..1); u(x)")).text(), printed);
    }
    assert!(
        run("solve(u(x) = x + lambda int(x t u(t), t = 0..1))").text().contains("no unique solution where lambda = 3")
    );
}

#[test]
fn a_family_of_solutions_is_shown() {
    for (equation, family) in [
        ("u(x) = 3 int(x t u(t), t = 0..1)", "u(x) = C x"),
        ("u(x) = 2 - 3x + 3 int(x t u(t), t = 0..1)", "C"),
        ("[u''(x) = -pi^2 u(x), u(0) = 0, u(1) = 0]", "C sin(pi x)"),
        ("u(x) = pi^2/4 int(min(x, t) u(t), t = 0..1)", "C sin(pi x/2)"),
    ] {
        let error = Session::new().eval(&format!("solve({equation}, x = 0..1)")).unwrap_err();
        assert!(
            error.code().as_str() == "no-unique-solution" && error.to_string().contains(family),
            "{equation}: {error}"
        );
    }
}

#[test]
fn series_have_exact_coefficients_and_fractional_powers() {
    for (equation, n, series) in [
        ("u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x)", 2, "1 - 2 sqrt(x) + pi x - 4 pi x^(3/2)/3 + pi^2 x^2/2"),
        ("u(x) = x + int(u(t)^2, t = 0..x)", 7, "x + x^3/3 + 2x^5/15 + 17x^7/315"),
        ("[u''(x) = -int(u'(t), t = 0..x), u(0) = 0, u'(0) = 1]", 5, "x - x^3/6 + x^5/120"),
        ("int(u(t)/sqrt(x-t), t = 0..x) = exp(x)", 1, "(1 + 2x)/(pi sqrt(x))"),
        ("int(sin(x-t) u(t), t = 0..x) = x^2", 4, "2 + x^2"),
    ] {
        assert_eq!(
            run(&format!("u = solve({equation}, x = 0..1/4, method = series, n = {n}); u(x) == {series}"))
                .value()
                .to_bool(),
            Some(true),
            "{equation}"
        );
    }
}

#[test]
fn verify_is_unknown_when_it_cannot_prove() {
    let output =
        run("verify(u(x) = int(u(t), t = 0..x) + cos(pi/7) - cos(2pi/7) + cos(3pi/7), u(x) = exp(x)/2, x = 0..1)");
    assert!(output.value().to_bool().is_none() && output.text().contains("residual is at most"), "{}", output.text());
    let output = run("verify([u'(x) = u(x), u(0) = 2], u(x) = exp(x), x = 0..1)");
    assert!(output.value().to_bool() == Some(false) && output.text().contains("condition 1"));
}

/// Whether the closed form is found. It must be the listed one, and agree with the numerical solver where that has a method.
fn is_found(line: &str) -> bool {
    let [class, equations, interval, solution] = line.split(" | ").collect::<Vec<_>>()[..] else { panic!("{line}") };
    let (names, mut session) = (if class == "Systems" { ["u", "v"].as_slice() } else { &["u"] }, Session::new());
    let solve = |method: &str| format!("solve([{equations}], x = {interval}, method = {method})");
    let named = |suffix: &str| match names {
        [only] => format!("{only}{suffix}"),
        _ => format!("[u{suffix}, v{suffix}]"),
    };
    if session
        .eval(&format!("{} = {}; {0}", named("1"), solve("auto")))
        .is_ok_and(|own| own.text().contains(": exact."))
    {
        let has_numerical = session.eval(&format!("{} = {}", named("2"), solve("numeric"))).is_ok();
        let (lower, upper) = interval.split_once("..").expect("an interval");
        run_in(&mut session, &format!("c = {lower} + ({upper} - ({lower}))*3/7; P(x) = [{solution}]"));
        for (at, name) in names.iter().enumerate() {
            for (suffix, digits) in [("1", 40), ("2", 9)].into_iter().take(1 + usize::from(has_numerical)) {
                let test = format!("|{name}{suffix}(c) - P(c)[{at}]| < 10^-{digits}");
                assert_eq!(run_in(&mut session, &test).value().to_bool(), Some(true), "{line}");
            }
        }
        return true;
    }
    false
}

#[test]
fn textbook_equations_come_back_in_closed_form() {
    let text = std::fs::read_to_string(barycas_tests::root().join("tests/cases/textbook.txt")).unwrap();
    let missed: Vec<&str> = text.lines().filter(|line| !line.starts_with('#') && !is_found(line)).collect();
    assert_eq!(missed, ["First kind | int(u(t) u(x-t), t = 0..x) = x^3/6 | 0..1 | x"]);
}

fn assert_true(script: &str) {
    assert_eq!(run(script).value().to_bool(), Some(true), "{script}");
}

#[test]
fn antiderivatives_and_transforms_invert_their_operations() {
    for f in [
        "sqrt(1 - x^2)",
        "1/(x^4 + 1)",
        "1/cosh(x)",
        "x/cos(x)^2",
        "1/(2 + cos(x))",
        "asin(x)",
        "exp(-x^2)",
        "1/(x^2 + 9)^2",
    ] {
        assert_true(&format!("|subs(diff(int({f}, x), x) - {f}, x = 2/7)| < 10^-40"));
    }
    for f in
        ["t^2 sin(3t)", "besselj(0, 2t)", "t besselj(1, t)", "sqrt(t) exp(-t)", "erf(sqrt(t))", "heaviside(t - 1/7) t"]
    {
        assert_true(&format!("|subs(laplace({f}, t, s), s = 2) - int({f} exp(-2t), t = 0..inf)| < 10^-10"));
        assert_true(&format!("|subs(inverse_laplace(laplace({f}, t, s), s, t) - {f}, t = 2/7)| < 10^-40"));
    }
}

#[test]
fn an_antiderivative_is_not_taken_across_its_jump() {
    barycas_tests::assert_near(
        "N(int(1/(2 + cos(t)), t = 0..2pi))",
        &[2.0 * std::f64::consts::PI / 3f64.sqrt()],
        1e-11,
    );
    barycas_tests::assert_near("N(subs(int(1/(t + a), t = 0..1), a = -2))", &[-std::f64::consts::LN_2], 1e-11);
    assert_eq!(barycas_tests::refusal("N(subs(int(1/(t + a), t = 0..1), a = -1/2))"), "divergent");
}

#[test]
fn arbitrary_data_stay_in_the_formula() {
    let text = |script: &str| run(script).text().to_string();
    assert_eq!(
        text("u = solve(u(x) = f(x) - int((x-t) u(t), t = 0..x), u); u(x)"),
        "f(x) - int(sin(x - t) f(t), t = 0..x)"
    );
    assert!(text("solve(int(exp(x-t) u(t), t = 0..x) = f(x), u)").contains("no solution unless f(0) = 0"));
}

#[test]
fn a_formula_without_an_interval_ends_at_its_pole() {
    assert_true("u = solve(u(x) = int(1 + u(t)^2, t = 0..x)); u(3/2) == tan(3/2)");
    assert_eq!(barycas_tests::refusal("u = solve(u(x) = int(1 + u(t)^2, t = 0..x)); u(2)"), "undefined");
    assert!(barycas_tests::warnings("solve(u(x) = a + b int(u(t)^2, t = 0..x))").contains(&"conditional".into()));
    assert_eq!(run("solve(u(x) = 1 + int(u(t)^2, t = 0..1), all = true)").text(), "[]");
}

#[test]
fn no_formula_is_made_of_data_that_jump_or_an_integral_that_diverges() {
    for call in [
        "int(u(t), t = 0..x) = a piecewise([1, x > 1], 0), x = 0..2",
        "int((x-t) u(t), t = 0..x) = a (|x-1| + x - 1), x = 0..2",
        "int(u(t), t = 0..x) = a atan(tan(x)), x = 0..2",
        "int(u(t), t = 0..x) = f(x) + piecewise([1, x > 1], 0), u, x = 0..2",
        "u(x) = 1/(x - 1/2)^2 + int(u(t), t = 0..x), x = 0..1, method = exact",
        "u(x) = a + int(u(t)/x, t = 0..x), x = 0..1",
        "u(x) = f(x) + int(2u(t)/x, t = 0..x), u, x = 0..1",
        "u(x) = f(x) + int(u(t)/(t-1), t = 0..x), u, x = 0..2",
    ] {
        assert_eq!(barycas_tests::refusal(&format!("solve({call})")), "unsupported", "{call}");
    }
}

#[test]
fn a_formula_keeps_the_conditions_that_make_it_finite_and_real() {
    for (script, condition) in [
        ("solve([u'(x) = a/u(x), u(0) = 1], x = 0..2)", "a > -1/4"),
        ("solve(int(exp(u(t)), t = 0..x) = x - a x^2, x = 0..1)", "a < 1/2"),
    ] {
        assert!(run(script).text().contains(condition), "{script}: {}", run(script).text());
    }
    assert_true("u = solve([u'(x) = u(x)^2, u(0) = 1/100]); u(70) == 1/30");
    let outside = "u = solve(u(x) = 1 + int(t (1 - t^2)^a u(t), t = 0..1), x = 0..1); subs(u(1/2), a = -2)";
    assert!(Session::new().eval(outside).is_err());
    assert!(barycas_tests::warnings("int(floor(x), x)").contains(&"conditional".into()));
}

#[test]
fn an_antiderivative_is_right_for_negative_arguments() {
    for f in ["sqrt(x^4 + x^2)", "sqrt(x^3 + x^2)", "1/sqrt(x^2 + x^3)", "x^2 sqrt(1 + x^3)"] {
        match Session::new().eval(&format!("|subs(diff(int({f}, x), x) - {f}, x = -1/2)| < 10^-40")) {
            Ok(found) => assert_eq!(found.value().to_bool(), Some(true), "{f}"),
            Err(cause) => assert_eq!(cause.code().as_str(), "unsupported", "{f}"),
        }
    }
}
