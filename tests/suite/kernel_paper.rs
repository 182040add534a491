//! Every polynomial and table of the kernel paper, with its misprints shown to be misprints.

use barycas::Session;
use barycas_tests::{decimal, numbers, run, run_in};
use num_traits::ToPrimitive;

use crate::papers::table;

fn example_one(exponent: &str, options: &str) -> String {
    format!("p = interpolate(|x-t|^(-{exponent}), x = 0..1, t = 0..1, n = 2, {options})")
}

const WEIGHT_TWO: &str = "weight = (t*(1-t))^(3/4)";
const EXAMPLE_THREE: &str =
    "p = interpolate(|x-t|^(-1/2), x = -1..1, t = -1..1, n = 2, rule = III, weight = (1-t^2)^(3/4))";
const EXAMPLE_FOUR: &str = "p = interpolate(log|x-t|, x = -1..1, t = -1..1, n = 2, rule = III, tnodes = (n+1)/(n+3) + j*(xi - n/(n+1))/n, weight = t)";

/// The largest distance from the printed figures, in units of their last digits.
fn units_off(script: &str, printed: &str) -> f64 {
    let got = numbers(&run(script));
    assert_eq!(got.len(), printed.split_whitespace().count(), "{script}");
    let off = |(got, printed): (&f64, &str)| {
        let (value, unit) = decimal(printed).unwrap();
        (got - value.to_f64().unwrap()).abs() / unit.to_f64().unwrap()
    };
    got.iter().zip(printed.split_whitespace()).map(off).fold(0.0, f64::max)
}

/// `kernel` lists the coefficients of 1, t, t^2, x, x t, ..., and `integral` those of 1, x, x^2.
fn assert_polynomials(definition: &str, weight: &str, over: &str, kernel: &str, integral: &str) {
    let of_kernel = units_off(&format!("{definition}; coeffs(p(x,t)/({weight}), x, t)"), kernel);
    let of_integral = units_off(&format!("{definition}; coeffs(int(p(x,t), t = {over}), x)"), integral);
    assert!(of_kernel <= 2.0 && of_integral <= 2.0, "{definition}: off by {of_kernel} and {of_integral} units");
}

const KERNEL_24: &str = "4.4358 -12.123 10.868 -8.812 69.712 -77.071 5.5375 -63.886 78.776";
const KERNEL_27: &str = "1.8069 -2.1892 1.4302 -1.8598 14.641 -14.756 1.0867 -13.607 15.78";
const KERNEL_29: &str = "7.1526 -21.301 14.734 -39.992 179.45 -134.13 37.024 -173.22 133.2";
const KERNEL_32: &str = "2.578 -5.2834 3.8248 -9.3778 43.531 -35.235 8.526 -41.769 35.047";

#[test]
fn polynomials_24_to_32() {
    for (exponent, options, kernel, integral) in [
        ("1/2", "rule = I", KERNEL_24, "1.9968 0.3536 -0.14657"),
        (
            "1/4",
            "rule = I",
            "2.1417 -3.4564 2.7051 -2.713 21.291 -22.375 1.6162 -19.448 23.118",
            "1.3152 0.47429 -0.40203",
        ),
        (
            "1/3",
            "rule = I",
            "2.7379 -5.5567 4.5781 -4.2468 33.413 -35.74 2.5819 -30.557 36.773",
            "1.4856 0.54649 -0.43924",
        ),
        ("1/5", "rule = I, delta = 1/13", KERNEL_27, "1.1891 0.54243 -0.45702"),
        ("1/2", "rule = II", KERNEL_29, "1.4136 5.0236 -5.1848"),
        (
            "1/4",
            "rule = II",
            "3.1236 -7.1631 5.162 -12.832 59.262 -47.478 11.708 -56.93 47.213",
            "1.2627 0.97271 -1.0198",
        ),
        (
            "1/3",
            "rule = II",
            "4.2031 -10.921 7.7915 -19.869 90.946 -71.458 18.226 -87.524 71.029",
            "1.3398 1.7842 -1.8597",
        ),
        ("1/5", "rule = II", KERNEL_32, "1.2112 0.64259 -0.67622"),
    ] {
        assert_polynomials(&example_one(exponent, options), "1", "0..1", kernel, integral);
    }
}

#[test]
fn polynomials_35_to_49() {
    let weight = "(t*(1-t))^(3/4)";
    assert_polynomials(
        &example_one("1/2", &format!("rule = I, {WEIGHT_TWO}")),
        weight,
        "0..1",
        KERNEL_24,
        "0.4308 0.63399 -0.59341",
    );
    assert_polynomials(
        &example_one("1/2", &format!("rule = II, {WEIGHT_TWO}")),
        weight,
        "0..1",
        KERNEL_29,
        "0.25526 2.2238 -2.2582",
    );
    let kernel = "2.1841 1.9319 0.74777 -0.016296 0.25003 -1.0875 -1.4441 -2.2209 0.38854";
    assert_polynomials(EXAMPLE_THREE, "(1-t^2)^(3/4)", "-1..1", kernel, "3.3792 -0.37088 -1.9522");
    let kernel = "-2.3848 4.6767 -2.5891 -3.8098 10.772 -9.8536 -1.3058 8.0447 -9.3981";
    assert_polynomials(EXAMPLE_FOUR, "t", "0..1", kernel, "-0.28076 -0.77777 -0.32084");
}

/// The largest distance of a table's column from `formula`.
fn column_error(session: &mut Session, name: &str, column: usize, formula: &str) -> f64 {
    let error = |row: &Vec<String>| {
        let printed: f64 = row[column].parse().unwrap();
        (numbers(&run_in(session, &format!("subs({formula}, x = {})", row[0])))[0] - printed).abs()
    };
    table(name).iter().filter(|row| row[column] != "NaN").map(error).fold(0.0, f64::max)
}

#[test]
fn tables_1_to_7() {
    let mut checks = Vec::new();
    for (number, exponent, delta) in [(1, "1/2", ""), (2, "1/4", ""), (3, "1/3", ""), (4, "1/5", ", delta = 1/13")] {
        let kernel = format!("|x-t|^(-{exponent})");
        checks.push((number, example_one(exponent, &format!("rule = I{delta}")), kernel.clone(), "0..1", [1, 2]));
        checks.push((number, example_one(exponent, "rule = II"), kernel, "0..1", [3, 4]));
    }
    let weighted = "(t*(1-t))^(3/4)/sqrt(|x-t|)";
    checks.push((5, example_one("1/2", &format!("rule = I, {WEIGHT_TWO}")), weighted.into(), "0..1", [3, 2]));
    checks.push((5, example_one("1/2", &format!("rule = II, {WEIGHT_TWO}")), weighted.into(), "0..1", [3, 4]));
    checks.push((6, EXAMPLE_THREE.into(), "(1-t^2)^(3/4)/sqrt(|x-t|)".into(), "-1..1", [1, 2]));
    checks.push((7, EXAMPLE_FOUR.into(), "t log|x-t|".into(), "0..1", [1, 2]));
    for (number, definition, kernel, over, columns) in checks {
        let mut session = Session::new();
        run_in(&mut session, &definition);
        for (column, integrand) in columns.into_iter().zip([kernel.as_str(), "p(x,t)"]) {
            let error = column_error(
                &mut session,
                &format!("kernel-table-{number}"),
                column,
                &format!("int({integrand}, t = {over})"),
            );
            assert!(error < 2e-4, "table {number}, column {column}: {error}");
        }
    }
}

#[test]
fn misprints_are_misprints() {
    let kernel_off = |definition: String, printed| units_off(&format!("{definition}; coeffs(p(x,t), x, t)"), printed);
    // The exponent 2/5, and delta = 1/13 under rule II, fit none of the printed polynomials.
    assert!(kernel_off(example_one("2/5", "rule = I, delta = 1/13"), KERNEL_27) > 1000.0);
    assert!(kernel_off(example_one("1/5", "rule = I"), KERNEL_27) > 100.0);
    assert!(kernel_off(example_one("1/5", "rule = II, delta = 1/13"), KERNEL_32) > 100.0);

    // Table 5's left column follows (34) with its stray power, which is not the integral.
    let session = &mut Session::new();
    assert!(column_error(session, "kernel-table-5", 1, "3 pi/(16 sqrt(2))*(1 + 4x(1-x))^(3/4)") < 2e-4);
    assert!(column_error(session, "kernel-table-5", 1, "int((t*(1-t))^(3/4)/sqrt(|x-t|), t = 0..1)") > 0.1);

    // (47) needs (46) without its absolute value, and has lost a sign.
    let truth = |script: &str| run(script).value().to_bool();
    let nodes = "nodes(p, t)[0] == [3/5, -11/60, -29/30]";
    assert_eq!(truth(&format!("{EXAMPLE_FOUR}; {nodes}")), Some(true));
    assert_eq!(
        truth(&format!("{}; {nodes}", EXAMPLE_FOUR.replace("j*(xi - n/(n+1))", "j*|xi - n/(n+1)|"))),
        Some(false)
    );

    // (49) is the integral over [0, 1], and Table 1's missing integral exists.
    assert!(
        units_off(&format!("{EXAMPLE_FOUR}; coeffs(int(p(x,t), t = -1..1), x)"), "-0.28076 -0.77777 -0.32084") > 1000.0
    );
    assert_eq!(truth("int(|1-t|^(-1/2), t = 0..1) == 2"), Some(true));
}

#[test]
fn the_rules_diverge_and_say_so() {
    // The largest errors at x = 0, 0.1, ..., 1, computed independently.
    for (rule, errors) in
        [("I", [0.70, 1.35, 17.0, 7e5]), ("II", [0.79, 10.0, 378.0, 1e9]), ("III", [6.1, 28.0, 74.0, 2e7])]
    {
        for (n, want) in [2, 3, 4, 10].into_iter().zip(errors) {
            let mut session = Session::new();
            let defined = run_in(
                &mut session,
                &format!("p = interpolate(|x-t|^(-1/2), x = 0..1, t = 0..1, n = {n}, rule = {rule})"),
            );
            assert_eq!(defined.warnings()[0].code(), "inaccurate");
            let ratio = numbers(&run_in(&mut session, "error(p)"))[0] / want;
            assert!((0.7..1.5).contains(&ratio), "rule {rule}, n = {n}: {ratio} times {want}");
        }
    }
}

/// Whatever way each coefficient was found, the polynomial must take the kernel's values at the nodes.
#[test]
fn coefficients_that_the_kernel_gives_away_still_interpolate() {
    let kernels = [
        "x^2 - 3x t + t^9",
        "sin(x) t + x^12",
        "exp(t) x + t^12",
        "exp(x t)",
        "cos(x t)",
        "sin(x - t)",
        "x cos(t) + sin(x)",
        "t exp(x)",
        "t^2/(x^2 + t^2)",
        "exp(x t) sign(t - 1/5)",
        "heaviside(x - t)",
    ];
    for (kernel, (interval, rule)) in
        kernels.iter().flat_map(|k| [("0..1", "III"), ("0..1", "II"), ("-1..1", "grid")].map(|on| (k, on)))
    {
        let script = format!(
            "k(x,t) = {kernel}; p = interpolate(k(x,t), x = {interval}, t = {interval}, n = 10, rule = {rule}); q = p(x,t); nodes(p, x)"
        );
        let mut session = Session::new();
        let xs = run_in(&mut session, &script).value().items().unwrap();
        let ts = run_in(&mut session, "nodes(p, t)").value().items().unwrap();
        for (i, j) in [(0, 10), (3, 1), (8, 5), (5, 6), (10, 9)] {
            let [x, t] = [&xs[i], &ts[i].items().unwrap()[j]].map(|node| node.to_rational().unwrap());
            let both = run_in(&mut session, &format!("[subs(q, x = {x}, t = {t}) + 9, k({x}, {t}) + 9]"));
            let both = numbers(&both);
            assert!((both[0] - both[1]).abs() < 1e-14, "{kernel} under rule {rule}, at node {i}, {j}: {both:?}");
        }
    }
}
