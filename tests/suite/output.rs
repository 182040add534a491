//! The layout of text, LaTeX, JSON, CSV, code and plots.

use barycas::{Format, Session};
use barycas_tests::{run, run_in};

fn formatted(format: Format, script: &str) -> String {
    let mut session = Session::new();
    session.set_format(format);
    run_in(&mut session, script).text().into()
}

const PAPER: &str = "k(x,t) = |x-t|^-a; p = interpolate(k(x,t), x = 0..1, t = 0..1, n = 2, rule = I)";

#[test]
fn formulas_read_as_a_mathematician_writes_them() {
    for (input, text, latex) in [
        ("1*x + -1*x^2 + 0", "x - x^2", "x - x^{2}"),
        ("sqrt(30)/(2 pi x)", "sqrt(30)/(2 pi x)", r"\frac{\sqrt{30}}{2 \pi x}"),
        ("(13/30)^-a", "(30/13)^a", r"\left(\frac{30}{13}\right)^{a}"),
        ("log(13/30) t", "-t log(30/13)", r"-t \log\left(\frac{30}{13}\right)"),
        (
            "lambda_1 exp(-x)/sqrt(|x-t|)",
            "lambda_1 exp(-x)/sqrt(|x - t|)",
            r"\frac{\lambda_{1} e^{-x}}{\sqrt{\left|x - t\right|}}",
        ),
        ("N(-1/7000000, 3)", "-1.43e-7", r"-1.43 \times 10^{-7}"),
    ] {
        assert_eq!((run(input).text(), run(&format!("latex({input})")).text()), (text, latex));
    }
}

#[test]
fn the_papers_polynomial_is_collected_and_named_as_printed() {
    let decimals = format!("{PAPER}; q = N(subs(p(x,t), a = 1/2), 5)");
    assert!(
        run(&format!("{decimals}; q")).text().starts_with("78.776 x^2 t^2 - 77.071 x t^2 + 10.868 t^2 - 63.886 x^2 t")
    );
    assert!(
        run(&format!("{decimals}; latex(q)"))
            .text()
            .contains(r"t^{2} \left(78.776 x^{2} - 77.071 x + 10.868\right) - t \left(63.886")
    );
    assert!(run(&format!("{PAPER}; latex(p)")).text().starts_with("\\begin{aligned}\n& k_{2,2}(x,t) = "));
    let steps = run(&format!("{PAPER}; steps(p)")).text().to_string();
    assert!(
        steps.contains("W = [[1, 0, 0], [0, -2, 0], [0, 0, 1]]")
            && steps.contains("\nA = ")
            && steps.contains("\nOmega = ")
    );
}

#[test]
fn long_text_is_broken_and_parses_back() {
    let mut session = Session::new();
    session.set_width(Some(60));
    let text = run_in(&mut session, &format!("{PAPER}; p(x,t)")).text().to_string();
    assert!(text.lines().count() > 10 && text.lines().all(|line| line.len() <= 60));
    assert_eq!(run_in(&mut session, &format!("q = {text}\nq == p(x,t)")).text(), "true");
}

#[test]
fn json_lines_follow_the_contract() {
    let line =
        r#"{"kind":"number","text":"sqrt(5)","latex":"\\sqrt{5}","exact":true,"value":"2.23606797750","warnings":[]}"#;
    assert_eq!(formatted(Format::Json, "sqrt(5)"), line);
    assert_eq!(formatted(Format::Json, "p = 1"), r#"{"kind":"definition","name":"p","warnings":[]}"#);
    assert!(formatted(Format::Json, "[x, 1 < 2]").contains(r#""value":[null,true]"#));
    assert!(
        formatted(Format::Json, "eigs(int((x-t) u(t), t = 0..1), count = 1)")
            .contains(r#"[{"re":"0","im":"0.288675134595"}]"#)
    );
}

#[test]
fn tables_align_and_keep_labels_as_text() {
    let script = "my_f(x) = 1/x; table(my_f, -x^2, x = 0..1, step = 1/2, digits = 3)";
    assert_eq!(formatted(Format::Text, script), "x    my_f  -x^2\n0    -      0\n0.5  2.00  -0.250\n1    1.00  -1.00");
    assert_eq!(formatted(Format::Csv, script), "x,my_f,'-x^2\n0,,0\n0.5,2.00,-0.250\n1,1.00,-1.00");
    let latex = run(&format!("{script}; latex(ans)")).text().to_string();
    assert!(
        latex.starts_with(
            "\\begin{tabular}{lll}\n\\toprule\n$x$ & $\\mathrm{my}_{f}$ & $-x^{2}$ \\\\\n\\midrule\n$0$ & -- & $0$"
        ),
        "{latex}"
    );
    assert!(
        formatted(Format::Latex, r#""50% of \input{x} & _more_""#)
            .contains(r"50\% of \textbackslash{}input\{x\} \& \_more\_")
    );
}

#[test]
fn exports_spell_each_language_and_avoid_its_keywords() {
    for (language, code) in [
        ("sympy", "Rational(1, 2) + Abs(x - t)**(-Symbol('lambda'))"),
        ("mathematica", "1/2 + Abs[x - t]^(-lambda)"),
        ("matlab", "1./2 + abs(x - t).^(-lambda)"),
        ("numpy", "1.0/2.0 + np.abs(x - t)**(-lambda_)"),
        ("c", "1.0/2.0 + pow(fabs(x - t), -lambda)"),
    ] {
        assert_eq!(run(&format!("export(|x-t|^-lambda + 1/2, {language})")).text(), code);
    }
    assert!(run("double(x) = 2x; export(double, c)").text().contains("double double_(double x)"));
    assert_eq!(
        run("export(interpolate(|x-t|^(-1/2), x = 0..1, t = 0..1, n = 30, rule = grid, tnodes = (j + 1/2)/n), c)")
            .warnings()
            .len(),
        2
    );
}

#[test]
fn plots_cope_with_unbounded_ends_and_escape_their_labels() {
    let drawing = run("plot(1/sqrt(1 - x^2), x = -1..1)").text().to_string();
    assert!(drawing.contains("cut off") && drawing.lines().count() > 15, "{drawing}");
    let folder = tempfile::tempdir().unwrap();
    let written = |call: &str, name: &str| {
        let path = folder.path().join(name);
        run(&format!("plot({call}, file = \"{}\")", path.display()));
        std::fs::read(path).unwrap()
    };
    let svg =
        String::from_utf8(written("x, x^2, x = 0..1, labels = [\"<b>&\", \"second\"], scale = log", "a.svg")).unwrap();
    assert!(svg.contains("&lt;b&gt;&amp;") && svg.contains("second") && !svg.contains("<b>"));
    assert!(written("log|x-t|, x = 0..1, t = 0..1", "b.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_failed_plot_leaves_the_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept.svg");
    std::fs::write(&path, "kept").unwrap();
    assert!(Session::new().eval(&format!("plot(log(x), x = -2..-1, file = \"{}\")", path.display())).is_err());
    assert_eq!(std::fs::read_to_string(path).unwrap(), "kept");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_series_rises_and_a_broken_product_shows_its_sign() {
    let series = "u = solve(u(x) = 1 + int(u(t), t = 0..x), x = 0..1/9, method = series, n = 3)";
    assert_eq!(run(&format!("{series}; u(x)")).text(), "1 + x + x^2/2 + x^3/6");
    assert!(run(&format!("{series}; u")).text().starts_with("u(x) = 1 + x + x^2/2"));
    let latex = run(&format!("{PAPER}; latex(p(x,t))")).text().to_string();
    let starts: Vec<&str> = latex.lines().filter_map(|line| line.strip_prefix("&\\quad {}")).collect();
    assert!(starts.len() > 5, "{latex}");
    assert!(
        starts.iter().all(|line| ["+", "-", "\\times", "\\cdot"].iter().any(|sign| line.starts_with(sign))),
        "{latex}"
    );
}

#[test]
fn letters_and_signs_reach_latex() {
    assert!(!formatted(Format::Latex, "\"5 µm at 20 °C, φ ≤ ½\"").contains("U+"));
    let table = formatted(Format::Latex, "φ = solve(φ(x) = 1 + int(φ(t), t = 0..x), x = 0..1); table(φ)");
    assert!(table.contains("$x$ & $\\phi$"), "{table}");
}

#[test]
fn exported_code_is_warned_of_overflow() {
    for formula in ["exp(pi x) erfc(sqrt(pi x))", "gamma(200 + x)/gamma(199 + x)"] {
        assert_eq!(barycas_tests::warnings(&format!("f(x) = {formula}; export(f, c)")), ["inaccurate"]);
    }
    assert!(barycas_tests::warnings("f(x) = exp(x) + 1/x + sqrt(x) + exp(-x^2); export(f, c)").is_empty());
    assert_eq!(run("export(eigs(int((x-t) u(t), t = 0..1), count = 1)[0], sympy)").text(), "sqrt(3)*I/6");
}
