//! The tables of the Volterra and integro-differential papers, and the first-kind paper's example.

use barycas::Session;
use barycas_tests::{numbers, root, run, run_in};

/// The rows of a printed table, without its header.
pub fn table(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(root().join(format!("tests/papers/{name}.csv"))).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

#[test]
fn volterra_tables_to_the_last_digits() {
    for (name, right) in [
        ("3.1", "exp(-x^2) + x*(1 - exp(-x^2))/2 - int(x*t*u(t), t = 0..x)"),
        ("4.1", "1 + x^2 + int((1+x^2)/(1+t^2)*u(t), t = 0..x)"),
    ] {
        for n in 1..=7 {
            let mut session = Session::new();
            run_in(&mut session, &format!("u = solve(u(x) = {right}, x = 0..1, method = maclaurin, n = {n})"));
            for row in table(&format!("volterra-table-{name}")) {
                let error = numbers(&run_in(&mut session, &format!("u({}) - {}", row[0], row[n + 1])))[0];
                assert!(error.abs() < 1e-13, "table {name}, n = {n}, x = {}: {error}", row[0]);
            }
        }
    }
}

#[test]
fn volterra_with_fix_is_a_polynomial_that_agrees_at_that_point() {
    let call = "solve(u(x) = 1 + x^2 + int((1+x^2)/(1+t^2)*u(t), t = 0..x), x = 0..1, method = maclaurin, n = 3";
    let script = format!("u = {call}); v = {call}, fix = 1/2); [v(1/2) - u(1/2), diff(v(x), x, 4)] == [0, 0]");
    assert_eq!(run(&script).value().to_bool(), Some(true));
}

#[test]
fn first_kind_example_is_exact_for_every_degree_and_interval() {
    for n in 0..=8 {
        let script = format!(
            "u = solve(int(log(1/|t-x|) u(t), t = -1..1) = 1, method = chebyshev, n = {n}); [u(x), error(u)] == [1/(pi log(2) sqrt(1-x^2)), 0]"
        );
        assert_eq!(run(&script).value().to_bool(), Some(true), "n = {n}");
    }
    let equation = "int(3 log|x-t| u(t), t = 1..4) = x^2";
    assert_eq!(
        run(&format!("v = solve({equation}, method = chebyshev, n = 3); verify({equation}, u(x) = v(x))"))
            .value()
            .to_bool(),
        Some(true)
    );
}

const EXAMPLES: [(&str, &str); 2] = [
    (
        "[u''(x) = int(x*t*u(t), t = 0..x) + u(x) + 2 - x^2 - x^5/4 - x^2*exp(x) + x*exp(x) - x, u(0) = 1, u'(0) = 1]",
        "x^2 + exp(x)",
    ),
    (
        "[u''(x) + cos(x)*u(x) = sin(x/2)*int(cos(2*t)*u(t), t = 0..x) + cos(x) - x*sin(x) + cos(x)*(x*sin(x) + cos(x)) - \
         sin(x/2)*(2/9*sin(3*x) - x*cos(3*x)/6 + x*cos(x)/2), u(0) = 1, u'(0) = 0]",
        "x sin(x) + cos(x)",
    ),
];

/// The rows `[n, error, order]`.
fn convergence(example: usize, options: &str, degrees: &str) -> Vec<Vec<f64>> {
    let (equation, exact) = EXAMPLES[example];
    let script = format!(
        "convergence(solve({equation}, x = 0..1, method = rational, {options}), n = {degrees}, exact = {exact})"
    );
    numbers(&run(&script)).chunks(3).map(<[f64]>::to_vec).collect()
}

#[test]
fn rational_orders_with_the_first_rows_replaced() {
    for (example, d) in (0..2).flat_map(|example| (2..=5).map(move |d| (example, d))) {
        for (nodes, order) in [("equispaced", d - 1), ("chebyshev", 2 * d - 2)] {
            let observed =
                convergence(example, &format!("d = {d}, nodes = {nodes}, rows = first, digits = 22"), "[40, 80]")[1][2];
            assert!((observed - f64::from(order)).abs() < 0.4, "example {example}, d = {d}, {nodes}: order {observed}");
        }
    }
}

fn assert_below_printed_errors(degrees: &[usize]) {
    for (number, d) in (1..=4).flat_map(|number| (2..=5).map(move |d| (number, d))) {
        let nodes = if number % 2 == 1 { "equispaced" } else { "chebyshev" };
        let rows =
            convergence((number - 1) / 2, &format!("d = {d}, nodes = {nodes}, digits = 30"), &format!("{degrees:?}"));
        for (row, printed) in rows.iter().zip(table(&format!("rational-table-{number}"))) {
            assert!(
                row[1] < printed[d - 1].parse::<f64>().unwrap(),
                "table {number}, d = {d}, n = {}: {}",
                row[0],
                row[1]
            );
        }
        assert!(rows.windows(2).all(|pair| pair[1][1] < pair[0][1]), "table {number}, d = {d}: the errors do not fall");
    }
}

#[test]
fn rational_errors_are_below_the_printed_ones() {
    assert_below_printed_errors(&[10, 20, 40, 80, 160]);
}

#[test]
#[ignore = "takes minutes; `make study` runs it"]
fn rational_errors_are_below_the_printed_ones_up_to_640() {
    assert_below_printed_errors(&[10, 20, 40, 80, 160, 320, 640]);
}

#[test]
fn rational_takes_kernels_that_do_not_separate() {
    // With u = 1 + x the integral has a closed form, and the interpolant reproduces u.
    let script = "f(x) = int((1 + t) log(2 + x - t), t = 0..x)
        u = solve([u'(x) + int(log(2 + x - t) u(t), t = 0..x) = 1 + f(x), u(0) = 1], x = 0..1, method = rational, n = 80, d = 3)
        u(0.77) - 1.77";
    assert!(numbers(&run(script))[0].abs() < 1e-12);
}

#[test]
fn verify_exposes_each_misprinted_equation() {
    let rest = &EXAMPLES[1].0.replace("cos(2*t)", "cos(t)");
    for (printed, corrected, candidate, interval) in [
        (
            "3 sqrt(2)/4 u(x) - int(u(t)/sqrt(|x-t|), t = 0..1) = 3(x(1-x))^(3/4) - 3pi/8*(1 + 4x(1-x))^(3/4)",
            "3 sqrt(2)/4 u(x) - int(u(t)/sqrt(|x-t|), t = 0..1) = 3(x(1-x))^(3/4) - 3pi/8*(1 + 4x(1-x))",
            "2 sqrt(2)*(x(1-x))^(3/4)",
            ", x = 0..1",
        ),
        (
            "u(x) - 2/3 int(u(x)/sqrt(|x-t|), t = -1..1) = (1-x^2)^(3/4) - pi/(2 sqrt(2))*(2 - x^2)",
            "u(x) - 2/3 int(u(t)/sqrt(|x-t|), t = -1..1) = (1-x^2)^(3/4) - pi/(2 sqrt(2))*(2 - x^2)",
            "(1-x^2)^(3/4)",
            "",
        ),
        (
            "u(x) - int(log|x-t| u(t), t = -1..1) = x - (x^2 log(x) + (1-x^2) log(1-x) - x - 1/2)/2",
            "u(x) - int(log|x-t| u(t), t = 0..1) = x - (x^2 log(x) + (1-x^2) log(1-x) - x - 1/2)/2",
            "x",
            "",
        ),
        (
            "u(x) = exp(-x^2) + x*(1 - exp(-x^2))/2 - int(x t, t = 0..x)",
            "u(x) = exp(-x^2) + x*(1 - exp(-x^2))/2 - int(x t u(t), t = 0..x)",
            "exp(-x^2)",
            ", x = 0..1",
        ),
        (
            "u(x) = 1 + x^2 + int((1+x^2)/(1+t^2), t = 0..x)",
            "u(x) = 1 + x^2 + int((1+x^2)/(1+t^2) u(t), t = 0..x)",
            "exp(x)*(1 + x^2)",
            ", x = 0..1",
        ),
        (rest, EXAMPLES[1].0, EXAMPLES[1].1, ", x = 0..1"),
    ] {
        let verdict =
            |equation: &str| run(&format!("verify({equation}, u(x) = {candidate}{interval})")).value().to_bool();
        assert_eq!((verdict(printed), verdict(corrected)), (Some(false), Some(true)), "{printed}");
    }
}

#[test]
fn the_maclaurin_method_warns_exactly_when_its_interpolants_diverge() {
    // Runge's function spoils the data in the first and the kernel in the second; its wide form spoils nothing.
    for (right, is_poor) in [
        ("1/(1 + 25x^2) + int(u(t), t = -1..x)", true),
        ("1 + int(u(t)/(1 + 25t^2), t = -1..x)", true),
        ("1/(4 + x^2) + int(u(t)/(4 + t^2), t = -1..x)", false),
    ] {
        let defined = run(&format!("u = solve(u(x) = {right}, x = -1..1, method = maclaurin, n = 16)"));
        assert_eq!(defined.warnings().iter().any(|warning| warning.code() == "inaccurate"), is_poor, "{right}");
    }
}
