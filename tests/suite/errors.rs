//! Bad input gets the right code, a place, a cause and a way out, and changes nothing.

use barycas::Session;
use barycas_tests::run_in;

/// A script, its error code, the text under the caret, and words from the message or the help.
const FAULTS: &[(&str, &str, &str, &str)] = &[
    ("k(x,t) = |x-t^-a", "syntax", "|", "never closed"),
    ("(1 + 2", "syntax", "(", "never closed"),
    ("1 + 2)", "syntax", ")", "closes nothing"),
    ("a = 0,5", "syntax", ",", "decimal comma"),
    ("$x^{0,5}$", "syntax", ",", "decimal comma"),
    ("sqrt(0,5)", "bad-argument", "sqrt(0,5)", "decimal comma"),
    ("x^2 = 4", "syntax", "x^2", "compare with =="),
    (r"\frac{1}{2}", "syntax", r"\frac", "dollar signs"),
    (r"$\int_0^1 x t$", "syntax", r"\int_0^1 x t", "no differential"),
    (r"$\sum_k x$", "syntax", r"\sum", "both its limits"),
    ("1 + sqtr(2)", "unknown-name", "sqtr(2)", "`sqrt`"),
    ("solve(u(x) = 1 + int(sqtr(t) u(t), t = 0..1))", "unknown-name", "sqtr(t)", "`sqrt`"),
    ("help sovle", "unknown-name", "help sovle", "`solve`"),
    ("nodes(x = 0..1, n = 3, kind = chebychev)", "bad-argument", "chebychev", "`chebyshev`"),
    ("interpolate(x, x = 0..1, n = 2, rlue = I)", "bad-argument", "rlue = I", "`rule`"),
    ("nodes(x = 1..0, n = 3)", "bad-argument", "nodes(x = 1..0, n = 3)", "smaller end"),
    ("det([[1, 2]])", "bad-argument", "det([[1, 2]])", "square"),
    ("pi = 3", "bad-argument", "pi = 3", "built in"),
    ("2 + log(1 - sqrt(2))", "undefined", "log(1 - sqrt(2))", "negative"),
    ("1/((1 + sqrt(2))^2 - 3 - 2 sqrt(2))", "undefined", "((1 + sqrt(2))^2 - 3 - 2 sqrt(2))", "division by zero"),
    ("inverse([[1, 2], [2, 4]])", "undefined", "inverse([[1, 2], [2, 4]])", "singular"),
    ("u = solve(u(x) = 1 + int(u(t), t = 0..x), x = 0..1); u(2)", "undefined", "u(2)", "outside"),
    ("interpolate(1/x, x = -1..1, n = 2)", "singular-node", "interpolate(1/x, x = -1..1, n = 2)", "x = 0"),
    ("interpolate(log|x-t|, x = 0..1, t = 0..1, n = 6, rule = I)", "singular-node", "interpolate", "n = 7 works"),
    ("weights([0, 1, sqrt(4)/2])", "duplicate-nodes", "weights", "nodes 1 and 2"),
    ("solve([u''(x) = u(x), u(0) = 1], x = 0..1)", "missing-condition", "solve", "needs 2 conditions"),
    ("solve(int(exp(x t) u(t), t = 0..x) = 1 + x, x = 0..1)", "no-unique-solution", "solve", "no solution"),
    ("solve(u(x) = 1 + int(u(t), t = 0..1), method = numeric)", "no-unique-solution", "solve", "98 working digits"),
    ("solve(u(x) = 1 + int(u(t)^2, t = 0..1))", "not-converged", "solve", "guess"),
    (
        "solve(u(x) = 1 + int(u(t), t = 0..1)/2, method = maclaurin, n = 3)",
        "unsupported",
        "solve",
        "`method = rational` fits",
    ),
    (
        "solve(u(x) = 1 + int(u(t), t = 0..x), x = 0..1, method = chebyshev, n = 3)",
        "unsupported",
        "solve",
        "`method = maclaurin` fits",
    ),
    ("solve(u(x) = u(x - 1), x = 0..1)", "missing-condition", "solve", "history"),
    ("solve([u'(x) = u(x), u(0) = 1], x = 0..1, method = rational, n = 4000, digits = 900)", "limit", "solve", "GB"),
    ("v = nodes(x = 0..1, n = 5000); transpose(v)*[v]", "limit", "[v]", "entries"),
    ("v = nodes(x = 0..1, n = 999); transpose(v)*[v] + 3^20000", "limit", "transpose", "MB"),
    (
        "L = [3^20000]; L = [L, L, L, L, L]; L = [L, L, L, L, L]; L = [L, L, L, L, L]; L = [L, L, L, L, L]; L = [L, L, L, L, L]; L = [L, L, L, L, L]; L = [L, L, L, L, L]; [L, L]",
        "limit",
        "[L, L]",
        "MB",
    ),
    ("coeffs(x^5000 t^5000, x, t)", "limit", "coeffs", "entries"),
    ("N(sin(exp(10^5)))", "limit", "N", "no digit"),
    ("N(pi, 10^6)", "limit", "10^6", "100000"),
    ("1e99999999999", "limit", "1e99999999999", "bits"),
    ("expand((x + y + z + 1)^300)", "limit", "expand", "terms"),
    ("factorial(10^7)", "limit", "factorial", "bits"),
    ("N(exp(exp(exp(10))))", "limit", "N", "too large"),
    ("nodes(x = 0..1, n = 10^30)", "limit", "nodes", "5000"),
    ("table(x, x = 0..1, step = 10^-9)", "limit", "table", "rows"),
    ("read(\"no such file.csv\")", "io", "read", "cannot be read"),
];

#[test]
fn each_fault_has_its_code_place_and_words() {
    for (script, code, place, words) in FAULTS {
        let error = Session::new().eval(script).expect_err(script);
        let said = format!("{error} | {}", error.help().expect(script));
        assert_eq!(error.code().as_str(), *code, "{script}: {said}");
        assert!(script[error.span().expect(script)].starts_with(place), "{script}: points at {:?}", error.span());
        assert!(said.contains(words), "{script}: {said}");
    }
}

#[test]
fn deep_nesting_is_refused_and_long_sums_are_not() {
    for (open, close) in
        [("(", ")"), ("-", ""), ("2^", ""), ("[", "]"), ("sin(", ")"), ("|1+", "|"), ("√", ""), ("", "! ^ 2")]
    {
        let script = format!("{}x{}", open.repeat(100_000), close.repeat(100_000));
        assert_eq!(Session::new().eval(&script).unwrap_err().code().as_str(), "limit", "{open}");
    }
    assert_eq!(
        Session::new().eval(&format!("${}x{}$", "{".repeat(100_000), "}".repeat(100_000))).unwrap_err().code().as_str(),
        "limit"
    );
    assert_eq!(
        Session::new().eval(&format!("f = x\n{}", "f = sin(f) + 1\n".repeat(1_000))).unwrap_err().code().as_str(),
        "limit"
    );
    assert_eq!(
        Session::new().eval(&format!("f = x\n{}", "f = sin(f) + cos(f)\n".repeat(100))).unwrap_err().code().as_str(),
        "limit"
    );
    assert_eq!(barycas_tests::run(&format!("{}x{}", "(".repeat(200), ")".repeat(200))).text(), "x");
    assert_eq!(barycas_tests::run(&vec!["1"; 50_000].join(" + ")).text(), "50000");
}

#[test]
fn sizes_well_above_real_use_work() {
    assert!(barycas_tests::run("N(pi, 10000)").text().ends_with("525637568"));
    assert_eq!(
        barycas_tests::run("p = interpolate(exp(x), x = -1..1, n = 1000, nodes = chebyshev); N(p(1/3)/exp(1/3), 20)")
            .text(),
        "1.0000000000000000000"
    );
}

#[test]
fn a_failed_statement_changes_nothing() {
    let mut session = Session::new();
    run_in(&mut session, "a = 2; a + 1");
    for script in ["a = 1/0", "[a, b] = [1, 2, 3]", "a(x) = nope(x)", "int(exp(t)/t, t = 0..1)"] {
        assert!(session.eval(script).is_err(), "{script}");
    }
    assert_eq!(run_in(&mut session, "[a, b, ans]").text(), "[2, b, 3]");
}

#[test]
fn positions_count_lines_and_characters() {
    let error = Session::new().eval("α = 1\r\n\r\nβ = α + 1/0").unwrap_err();
    assert_eq!(error.position(), Some((3, 11)));
}

#[test]
fn huge_exponents_end_in_a_result_or_an_error() {
    let templates = [
        "solve(u(x) = x^E + int((t - x) u(t), t = 0..x), x = 0..1, method = exact)",
        "solve(u(x) = 1 + int(t^E u(t), t = 0..1), method = exact)",
        "int(t^E log(t)^E sin(t)^E, t = 0..1)",
        "coeffs(x^E, x)",
    ];
    for (template, exponent) in templates.iter().flat_map(|text| ["2^31 - 1", "2^64 - 1", "10^21"].map(|e| (text, e))) {
        let script = template.replace('E', &format!("({exponent})"));
        let code = Session::new().eval(&script).err().map(|error| error.code().as_str());
        assert!(matches!(code, None | Some("limit" | "unsupported")), "{script}: {code:?}");
    }
}
