//! Closed forms against the quadrature, which shares nothing with them, and the quadrature against known values.

use barycas::Session;
use barycas_tests::{numbers, run, run_in};

/// A factor equal to 1 that no rule of integration sees through.
const DISGUISE: &str = "(2 (atan(3 + sin(t^2)) + atan(1/(3 + sin(t^2))))/pi)";

#[test]
fn closed_forms_agree_with_quadrature() {
    let everywhere = ["-2", "0", "2/7", "1", "3/2"];
    let inside = ["0", "2/7", "1"];
    for (body, limits, points) in [
        ("(1 - 3t + t^3) |x-t|^-a", "0..1", &everywhere[..]),
        ("(t^2 - x) log|x-t|", "0..1", &everywhere),
        ("t log(|2x-2t|)^2 |x-t|^-a", "0..1", &everywhere),
        ("t^(2/3) (1 + t) (x-t)^-a", "0..x", &["2/7", "3"]),
        ("(1 + t^2) (t-x)^-a", "x..2", &["-1", "1/2"]),
        ("(2 + t^3) (t*(1-t))^((a-1)/2) |x-t|^-a", "0..1", &["2/7"]),
        ("t (t*(1-t))^((a+3)/2) |x-t|^-a", "0..1", &inside),
        ("(1 + t^3) log|x-t|/sqrt(t - t^2)", "0..1", &inside),
        ("t log|x-t| sqrt(t*(1-t))", "0..1", &inside),
        ("t^2 exp(a t) sin(3t - x) cos(t)", "x..2", &["-1", "3"]),
        ("t^3 exp(x t - t^2)", "-1..2", &["0", "1"]),
        ("exp(t) |x-t| + min(x, t)", "0..1", &everywhere),
        ("(x + t^5)/((t + 2)^2 (t^2 + t + 1)^2 (t^2 - 5))", "0..x", &["1", "-1"]),
        ("exp(2t)/sqrt(x-t)", "0..x", &["2/7"]),
    ] {
        let mut session = Session::new();
        run_in(&mut session, &format!("q(x) = int({body}, t = {limits})"));
        let formula = run_in(&mut session, "q(x)").text().to_string();
        assert!(!formula.contains("int("), "{body} has no closed form");
        for x in points {
            let closed = run_in(&mut session, &format!("closed = subs(q({x}), a = 2/5)"));
            assert!(closed.value().is_exact(), "{body} at {x}");
            let numerical = run_in(
                &mut session,
                &format!("numerical = subs(int(({body}) {DISGUISE}, t = {limits}), x = {x}, a = 2/5)"),
            );
            assert!(!numerical.value().is_exact());
            let mut checks = vec!["N(closed, 25) - numerical".to_string()];
            // The printed formula may have removable singularities at the ends.
            checks.extend(
                (!["0", "1"].contains(x) && (0.0..1.0).contains(&numbers(&run(x))[0]))
                    .then(|| format!("subs({formula}\n, x = {x}, a = 2/5) - closed")),
            );
            for check in checks {
                assert!(
                    numbers(&run_in(&mut session, &format!("gap = 1 + 10^6 ({check})")))[0] == 1.0,
                    "{body} at {x}: {check}"
                );
            }
        }
    }
}

#[test]
fn conditions_are_stated_and_enforced() {
    assert!(run("int(|x-t|^-a, t = 0..1)").text().ends_with("# for a < 1"));
    assert!(run("int((1-t^2)^(3/4)/sqrt(|x-t|), t = -1..1)").text().ends_with("# for -1 <= x <= 1"));
    let mut session = Session::new();
    run_in(&mut session, "q(x) = int(|x-t|^-a, t = 0..1)");
    assert_eq!(session.eval("subs(q(1/2), a = 2)").unwrap_err().code().as_str(), "divergent");
    assert_eq!(run_in(&mut session, "subs(q(3), a = 2)").text(), "1/6");
    assert!(!run("subs(int((1-t^2)^(3/4)/sqrt(|x-t|), t = -1..1), x = 2)").value().is_exact());
}

#[test]
fn quadrature_finds_what_the_expression_hides() {
    for (integral, value) in [
        ("int(exp(-10^8 (t - 0.3)^2) cos(t), t = 0..1)", "sqrt(pi)/10^4 exp(-1/(4*10^8)) cos(0.3)"),
        ("int(DISGUISE/(10^-20 + (t - 1/3)^2), t = 0..1)", "10^10 (atan(2*10^10/3) + atan(10^10/3))"),
        ("int(1 + 10^-30 DISGUISE/(10^-60 + t^2), t = 0..1)", "1 + atan(10^30)"),
        ("int(log|sin(t)|, t = 0..3pi)", "-3 pi log(2)"),
        ("int(DISGUISE t^(-1 + 10^-9), t = 0..1)", "10^9"),
        ("int((1 + sin(t))/sqrt(|t - cos(t)|), t = 0..1)", "2 + 2 sqrt(1 - cos(1))"),
        ("int(DISGUISE sin(300 t), t = 0..1)", "(1 - cos(300))/300"),
        ("int(tanh(10^6 (t - 1/3)), t = 0..1)", "1/3"),
        ("int(|t^2 - 2|^(-1/2), t = 0..2)", "pi/2 + log(1 + sqrt(2))"),
    ] {
        let digits = |text: &str| barycas_tests::decimal(run(&format!("N({text}, 25)")).text()).unwrap();
        let ((got, unit), (want, _)) = (digits(&integral.replace("DISGUISE", DISGUISE)), digits(value));
        assert!(num_traits::Signed::abs(&(got - want)) <= unit, "{integral}");
    }
}

#[test]
fn divergent_integrals_are_never_numbers() {
    for body in [
        "1/t",
        "exp(t)/(t - 1/3)",
        "tan(2t)",
        "1/(cos(t) - t)^2",
        "1/log(t)",
        "t^(-1.001) cos(t)",
        "1/sin(pi t)",
        "log(t)/t",
        "1/(t^2 - 1/2)",
        "1/(exp(t) - 1)",
    ] {
        let code = Session::new()
            .eval(&format!("N(int({body}, t = 0..1))"))
            .map(|output| output.text().to_string())
            .map_err(|error| error.code().as_str());
        assert_eq!(code, Err("divergent"), "{body}");
    }
}
