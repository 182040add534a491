//! Other systems' spellings mean the same as the language's own.

use barycas::Session;
use barycas_tests::{numbers, run, run_in};

#[test]
fn spellings_agree() {
    for (other, own) in [
        ("-x**2 + Abs(x)**-0.5 + 1e-3", "-(x^2) + 1/sqrt(|x|) + 1/1000"),
        ("sp.exp(-x)*np.sin(pi*x) + Rational(1, 3)", "exp(-x) sin(pi x) + 1/3"),
        ("integrate(x*t, (t, 0, 1)) + integrate(t, t, 0, x) + Integral(t, (t, 0, 2))", "x/2 + x^2/2 + 2"),
        ("(x**3).diff(x, 2) + Derivative(x**2, x) + diff(x**3, x, x)", "14x"),
        ("2.*x.^2./4", "x^2/2"),
        (
            "Sin[Pi x]^2 + E^x Log[x] + D[x^3, {x, 2}] + Integrate[Sqrt[t], {t, 0, 1}]",
            "sin(pi x)^2 + exp(x) log(x) + 6x + 2/3",
        ),
        ("2πx² − √(1 – x)·¾ + x⁻¹ × 1½\u{A0}+ 𝑥𝑡", "2 pi x^2 - 3 sqrt(1 - x)/4 + 3/(2x) + x t"),
        (r"\alpha + α + alpha + x₁", "3 alpha + x_1"),
        ("2^3^2 + 2^-x^2 + 3x(1-x)^2 + (x+1)(x-1)", "512 + 2^(-(x^2)) + 3*x*((1-x)^2) + x^2 - 1"),
        ("||x| - 1| + |x||t| + 2|x - |t||", "abs(abs(x) - 1) + abs(x t) + 2 abs(x - abs(t))"),
        ("sin^2 x + cos²(x) + ln|x-t| + 4!", "25 + log(abs(x - t))"),
        (
            r"$\frac12 \sqrt[3]{x} \cdot \ln\left|x-t\right| + \lvert t \rvert^{-\frac{1}{2}}$",
            "x^(1/3) log|x-t|/2 + 1/sqrt(|t|)",
        ),
        (
            r"$\sin^2 2x \cos\frac{x}{2} + e^{-x^2} + \sin \pi x \, \tan^{-1} t$",
            "sin(2x)^2 cos(x/2) + exp(-x^2) + sin(pi x) atan(t)",
        ),
        (
            r"$$\int^1_0 dt\, xt + \int_0^x \frac{\mathrm{d}t}{\sqrt{x-t}} + \int\limits_0^1 t + 1 \; dt$$",
            "x/2 + int((x-t)^(-1/2), t = 0..x) + 3/2",
        ),
        (
            r"$\int_0^1 \int_0^t \cos s \, ds \, dt + \frac{d}{dx} x^3 + x(1 - x) + \Gamma(\tfrac12)$",
            "1 - cos(1) + 3x^2 + x - x^2 + sqrt(pi)",
        ),
    ] {
        assert_eq!(run(&format!("({other}) == {own}")).value().to_bool(), Some(true), "{other}");
    }
}

#[test]
fn the_papers_kernels_parse_as_printed() {
    for (printed, own) in [
        (r"k^\alpha(x,t)=|x-t|^{-\alpha}; 0 \leq x, t \leq 1", "k(x,t) == |x-t|^-alpha"),
        (r"k(x,t) = ln \frac{1}{|t-x|}", "k(x,t) == -log|x-t|"),
        (r"\mathcal{G}(x,t)=\frac{(t(1-t))^{\frac{3}{4}}}{\sqrt{|x-t|}}", "G(x,t) == (t - t^2)^(3/4)/sqrt(|x-t|)"),
        (r"K(x,t) = \frac{(1-t^2)^{\frac{3}{4}}}{\sqrt{|x-t|}}", "K(1/4, 0) == 2"),
        (r"\Psi(x,t)=t \times \log|x-t|", "Psi(x,t) == t log|x-t|"),
        (
            r"\tilde{K}(x) = \int_{-1}^1 \frac{(1-t^2)^{\frac{3}{4}}}{\sqrt{|x-t|}} dt = \frac{3\pi}{4\sqrt{2}} (2-x^2) \quad (40)",
            "K_tilde(0) == 3pi/sqrt(8)",
        ),
    ] {
        assert_eq!(run(&format!("${printed}$; {own}")).value().to_bool(), Some(true), "{printed}");
    }
}

/// Each printed equation with the rest of its call, and either a point with the true value or a warning.
#[test]
fn the_papers_equations_parse_as_printed_or_name_their_misprints() {
    let data = r"$f(x) = \cos x - x \sin x + \cos(x)[x \sin(x) + \cos(x)] - \sin\left(\frac{x}{2}\right) \left[ \frac{2}{9} \sin(3x) - \frac{x \cos(3x)}{6} + \frac{x \cos(x)}{2} \right]; \tag{25}$";
    for (printed, rest, outcome) in [
        (r"$u(x) = x^2 + \frac{1}{12} x^4 + \int_0^x (t-x) u(t) dt \quad (18)$", "x = 0..1", Ok(0.25)),
        (r"$u(x) = 6x - x^3 + \frac{1}{2} \int_0^x t u(t) dt \quad (20)$", "x = 0..1", Ok(3.0)),
        (r"$u(x) = e^{-x^2} + \frac{x(1 - e^{-x^2})}{2} - \int_0^x xtdt \quad (22)$", "x = 0..1", Err("misprint")),
        (r"$u(x) = 1 + x^2 + \int_0^x \frac{1+x^2}{1+t^2} dt \quad (23)$", "x = 0..1", Err("misprint")),
        (
            r"$\phi(x) - \frac{2}{3} \int_{-1}^1 \frac{1}{\sqrt{|x-t|}} \phi(x) dt = (1-x^2)^{\frac{3}{4}} - \frac{\pi}{2\sqrt{2}} (2-x^2) \quad (39)$",
            "digits = 6",
            Err("misprint"),
        ),
        (
            r"$\int_{-1}^{1} ln \frac{1}{|t-x|}\tau(t)dt = 1; -1 \le x \le 1$",
            "digits = 12",
            Ok(1.0 / (std::f64::consts::PI * 2f64.ln() * 0.75f64.sqrt())),
        ),
        (
            r"[$u'' = \int_0^x xtu(t)dt + u(x) + 2 - x^2 - \frac{1}{4}x^5 - x^2e^x + xe^x - x, \tag{23}$, $u(0) = 1, u'(0) = 1$]",
            "x = 0..1",
            Ok(0.25 + 0.5f64.exp()),
        ),
        (
            r"[$u''(x) + \cos x u(x) = \sin \frac{x}{2} \int_0^x \cos(t)u(t)dt + f(x), \tag{24}$, $u(0) = 1, u'(0) = 0$]",
            "x = 0..1",
            Err("reading"),
        ),
        (
            r"[$u''(x) + \cos x u(x) = \sin \frac{x}{2} \int_0^x \cos 2t\,u(t)dt + f(x)$, $u(0) = 1, u'(0) = 0$]",
            "x = 0..1",
            Ok(0.5 * 0.5f64.sin() + 0.5f64.cos()),
        ),
        (
            r"$\frac{3\sqrt{2}}{4}\varphi(x)-\int_0^1\frac{\varphi(t)}{\sqrt{|x-t|}}dt=3(x(1-x))^{\frac{3}{4}}-\frac{3\pi}{8}(1+4x(1-x)) \quad (33)$",
            "digits = 12",
            Ok(1.0),
        ),
        (
            r"$\tau(x) - \int_{0}^1 \log|x-t|\tau(t)dt = x - 0.5 \left[x^2 \log(x) + (1-x^2) \log(1-x) - x - 0.5 \right] \quad (44)$",
            "digits = 12",
            Ok(0.5),
        ),
    ] {
        let mut session = Session::new();
        let defined = run_in(&mut session, &format!("{data}; w = solve({printed}, {rest})"));
        match outcome {
            Ok(value) => assert!((numbers(&run_in(&mut session, "w(1/2)"))[0] - value).abs() < 1e-11, "{printed}"),
            Err(code) => assert!(defined.warnings().iter().any(|warning| warning.code() == code), "{printed}"),
        }
    }
    // As printed, (44) takes the logarithm of a negative number.
    let printed = r"solve($\tau(x) - \int_{-1}^1 \log|x-t|\tau(t)dt = x - 0.5 \left[x^2 \log(x) + (1-x^2) \log(1-x) - x - 0.5 \right]$)";
    assert_eq!(Session::new().eval(printed).unwrap_err().code().as_str(), "undefined");
}

#[test]
fn equations_from_other_systems_solve() {
    for call in [
        "solve([Eq(y(s).diff(s), y(s)), Eq(y(0), 1)], y(s), s = 0..1)",
        "solve({y'[x] == y[x], y[0] == 1}, y, {x, 0, 1})",
        r"solve($\frac{dy}{dx} = 1 + \int_0^x y(t) \dd t, \quad y(0) = 1, \quad x \in [0, 1]$)",
        "eq = y(x) = 1 + int(y(t), t = 0..x); solve(eq, x = 0..1)",
    ] {
        assert_eq!(run(&format!("{call}; ans(1) == e")).value().to_bool(), Some(true), "{call}");
    }
}

#[test]
fn an_ambiguous_reading_is_shown() {
    for (input, reading) in [
        ("|x-t|^-1/2", "`(|x-t|^-1)/2`"),
        ("1/2x", "`(1/2)*x`"),
        (r"$\cos x t$", "`cos(x t)`"),
        ("$x^12$", "exponent 1"),
    ] {
        assert!(run(input).warnings()[0].to_string().contains(reading), "{input}");
    }
    assert!(run("x^2/2 + 1/2 x + x^(-1)/3").warnings().is_empty());
}

#[test]
fn other_notations_mean_what_they_mean_at_home() {
    for (other, own) in [
        ("1_000.5 + 1.5*^-3 + 2.*^2", "1200.5015"),
        (r"\[Lambda] + \[CapitalPhi] + 180 Degree + GoldenRatio", "lambda + Phi + pi + (1 + sqrt(5))/2"),
        (
            "[Log[2, 8], log(8, 2), S(1)/2, S.Half, UnitStep[0], Heaviside(0), sp.root(8, 3)]",
            "[3, 3, 1/2, 1/2, 1, 1/2, 2]",
        ),
        ("Matrix([[1, 2], [3, 4]])^2", "[[7, 10], [15, 22]]"),
        ("[[1, 2], [3, 4]].^2 + 12./[[1, 2], [3, 4]]", "[[13, 10], [13, 19]]"),
        ("{1, 2}*{3, 4} + 2.^[1, 2]", "[5, 12]"),
        ("Integral(x*t, (t, 0, x), (x, 0, 2)) + Integrate[x t, {x, 0, 2}, {t, 0, x}]", "4"),
        ("integral(@(t) t.^2.*(1 + x), 0, 3)", "9 + 9x"),
        (r"$1\,000 + 2\,3^x + 0.123\,45$", "1000.12345 + 2*3^x"),
        (r"$\gamma (1 + x) + \Gamma^{2}\left(x + 1\right)$", "gamma*(1 + x) + factorial(x)^2"),
        (r"$\frac{d}{dx} x \sin x + \int_0^1 d x\,dt$", "sin(x) + x cos(x) + d x"),
        (r"$\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix} \left[1, 1\right]$", "[3, 7]"),
        (r"$\begin{vmatrix} 1 & 2 \\ 3 & 4 \end{vmatrix} + x_{\min} - x_{\max}$", "x_min - x_max - 2"),
    ] {
        assert_eq!(run(&format!("value = {other}; value == {own}")).value().to_bool(), Some(true), "{other}");
    }
    assert_eq!(run(r"f = @(x) x.^3; $\frac{df}{dx}(2) + f^2(1 + 1)$").text(), "76");
    assert_eq!(run("Degree = 2; S(x) = 3x; Degree + S(1)").text(), "5");
}

#[test]
fn what_would_be_misread_is_refused() {
    for input in [
        "2.^3.^2",
        "x.^2^3",
        "5!!",
        "1_x",
        "Catalan",
        "nan + 1",
        "Integrate[t, {t, 0, x}, {x, 0, 2}]",
        "[1, 2].*[1, 2, 3]",
        "$x_{i+1} - x_{i-1}$",
        "$5!!$",
        r"$\begin{cases} 1 & x = 0 \\ 2 & x > 0 \end{cases}$",
        r"$\frac{d^2 u}{dx dt}$",
        r"$\operatorname{zeta}{\left(x \right)}$",
    ] {
        assert!(Session::new().eval(input).is_err(), "{input}");
    }
}

#[test]
fn all_of_our_own_output_reads_back() {
    for value in [
        "[[1/2, a*(1 + x)], [x1, x_1]]",
        "[gamma*(1 + x), N*(1 + x), Gamma*(1 + x), rate*(1 + x), x^rate*(1 + x)]",
        "mittag_leffler(1/3, x) + mittag_leffler(2, x) + mittag_leffler(a, b, x)",
        "root(z^3 + z + 1, 1) + legendre_root(5, 4)",
        "int(|x-t|^-a, t = 0..1)",
        "int(min(x, t) sin(t), t = 0..1)",
        "int(d x cos(t^2), t = 0..x)",
        "3^300 x + expand((1 + a + x)^6) sin(x) exp(x + a)",
    ] {
        for printed in [run(value).text().to_string(), format!("${}$", run(&format!("latex({value})")).text())] {
            assert_eq!(
                run(&format!("read_back = {printed}\nread_back == {value}")).value().to_bool(),
                Some(true),
                "{printed}"
            );
        }
    }
}

#[test]
fn foreign_calls_keep_their_own_meaning_or_are_refused() {
    assert_eq!(barycas_tests::run("[UnitStep[1, -1], UnitStep[0, 5]]").text(), "[0, 1]");
    assert_eq!(barycas_tests::warnings(r"$\sin\frac{\pi}{2}x$"), ["reading"]);
    for script in ["exp(Matrix([[0, 1], [0, 0]]))", "Matrix([[1, 2], [3, 4]])[1]"] {
        assert_eq!(barycas_tests::refusal(script), "syntax");
    }
}
