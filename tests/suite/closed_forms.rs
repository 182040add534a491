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
