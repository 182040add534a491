//! The families. The comment on each derives its closed form, where a substitution does not show it at once.

use super::{Family, Trap, Truth};
use crate::planted::Draw;

pub const FAMILIES: &[Family] = &[
    ("logistic regrowth", logistic_regrowth),
    ("linear regrowth", linear_regrowth),
    ("kink in the unknown", kink_in_unknown),
    ("kink in the unknown, Fredholm", fredholm_kink),
    ("kink in an integral", kink_in_integral),
    ("jump in the unknown", jump_in_unknown),
    ("peak in the unknown", peak_in_unknown),
    ("peak in an integral", peak_in_integral),
    ("lag in the kernel", lag),
    ("spot in the kernel", spot),
    ("disc in the kernel", disc),
    ("solution under abs", solution_under_abs),
    ("peaked solution integrated", peaked_solution),
    ("error of an interpolant", interpolant_error),
    ("hidden eigenvalue", hidden_eigenvalue),
    ("unbalanced kernel", unbalanced_kernel),
    ("hidden null vector", hidden_null_vector),
    ("family at a singular point", singular_family),
    ("first kind without a solution", first_kind_without_solution),
    ("first kind with a singular factor", first_kind_mean),
    ("extreme scales", extreme_scales),
    ("generalised Abel", generalised_abel),
    ("generalised logarithm", generalised_logarithm),
    ("Abel transform", abel_transform),
    ("Symm", symm),
    ("Lighthill", lighthill),
    ("homogeneous corner", corner),
    ("flat start", flat_start),
    ("interpolant in a kernel", interpolant_in_kernel),
    ("unknown in a foreign integral", foreign_integral),
];

/// A distance by which something just passes a point, from 0.1 down to 1e-6.
fn sliver(draw: &mut Draw) -> String {
    format!("({} 10^-{})", draw.number(1, 10), draw.pick(&[1, 2, 3, 4, 5]))
}

/// A rising function `g(x)` on [0, 1], and its derivative `h(x)`.
fn rising(draw: &mut Draw) -> String {
    let k = draw.number(3, 13);
    let g = draw.pick(&[
        "sin(K x)",
        "exp(K x)",
        "log(1 + K x)",
        "tan(K x)",
        "(K + x)^(3/2)",
        "x + K x^3",
        "atan(K x)",
        "sinh(K x)",
    ]);
    format!("g(x) = {}; h(x) = diff(g(x), x)", g.replace('K', &k))
}

fn logistic_regrowth(draw: &mut Draw) -> Trap {
    let (c, m) = (draw.number(2, 8), draw.number(20, 95));
    trap!("u = solve(u(x) = {c} + int(({m} - t) u(t) (1 - u(t)), t = 0..x), x = 0..2{m}, OPTIONS)", "u(2{m})" => "{c}")
}

fn linear_regrowth(draw: &mut Draw) -> Trap {
    let (m, c) = (draw.number(20, 110), draw.signed(1, 20));
    trap!("u = solve([u'(x) = (x - {m}) (u(x) - {c}), u(0) = 3], x = 0..2{m}, OPTIONS)", "u(2{m})" => "3", "u'(2{m})" => "{m} (3 - {c})")
}

/// `u' = 1 + |u|` reaches zero at `log(1 + c)`.
fn kink_in_unknown(draw: &mut Draw) -> Trap {
    let (c, beyond) = (draw.number(1, 30), sliver(draw));
    trap!("b = log(1 + {c}) + {beyond}; u = solve(u(x) = x - {c} + int(|u(t)|, t = 0..x), x = 0..b, OPTIONS)",
        "u(b) + 1" => "exp({beyond})", "u(b/9)" => "1 - (1 + {c}) exp(-b/9)")
}

fn fredholm_kink(draw: &mut Draw) -> Trap {
    let (middle, edge, k) = (draw.number(1, 8), sliver(draw), draw.signed(1, 6));
    let m = draw.pick(&[middle, edge]);
    trap!("u = solve(u(x) = x - {m} - {k} ({m}^2 + (1 - {m})^2)/2 + {k} int(|u(t)|, t = 0..1), OPTIONS)", "u(1)" => "1 - {m}")
}

/// The integral `I` has `I' = 1 + k max(0, I - c)`.
fn kink_in_integral(draw: &mut Draw) -> Trap {
    let (c, k, beyond) = (draw.number(3, 20), draw.signed(3, 20), sliver(draw));
    trap!("u = solve(u(x) = 1 + {k} max(0, int(u(t), t = 0..x) - {c}), x = 0..{c} + {beyond}, OPTIONS)", "u({c} + {beyond})" => "exp({k} {beyond})")
}

fn jump_in_unknown(draw: &mut Draw) -> Trap {
    let (c, k, near, far) = (draw.number(2, 12), draw.number(1, 30), sliver(draw), draw.number(1, 10));
    let beyond = draw.pick(&[near, far]);
    trap!("b = log(1 + {c}) + {beyond}; u = solve([u'(x) = 1 + u(x) + {k} heaviside(u(x) - {c}), u(0) = 0], x = 0..b, OPTIONS)",
        "u(b)" => "({c} + 1 + {k}) exp({beyond}) - 1 - {k}")
}

/// The inverse function has `x' = 1 + a exp(-k^2 (u - c)^2)`.
fn peak_in_unknown(draw: &mut Draw) -> Trap {
    let (a, c, k) = (draw.number(2, 20), draw.number(1, 8), draw.pick(&[30, 300, 1_000, 20_000]));
    trap!("u = solve([u'(x) = 1/(1 + {a} exp(-{k}^2 (u(x) - {c})^2)), u(0) = 0], x = 0..2, OPTIONS)",
        "u(1 + {a} sqrt(pi) (erf({k} (1 - {c})) + erf({k} {c}))/(2*{k}))" => "1")
}

/// The integral is the solution of [`peak_in_unknown`].
fn peak_in_integral(draw: &mut Draw) -> Trap {
    let (a, c, k) = (draw.number(2, 20), draw.number(1, 8), draw.pick(&[30, 300, 1_000]));
    trap!("u = solve(u(x) = 1/(1 + {a} exp(-{k}^2 (int(u(t), t = 0..x) - {c})^2)), x = 0..2, OPTIONS)",
        "u({c} + {a} sqrt(pi) erf({k} {c})/(2*{k}))" => "1/(1 + {a})")
}

/// The solution is 1 wherever the spot reads it.
fn spot(draw: &mut Draw) -> Trap {
    let (a, slope, k) = (draw.number(2, 3), draw.number(20, 25), draw.pick(&[300, 1_000, 10_000]));
    trap!("u = solve(u(x) = 1 + int(exp(-{k}^2 ((x - {a})^2 + (t - {slope} x)^2)) u(t), t = 0..1), OPTIONS)", "u({a})" => "1 + sqrt(pi)/{k}")
}

/// The factor is a similarity transform of Green's function for a string.
fn unbalanced_kernel(draw: &mut Draw) -> Trap {
    let c = draw.signed(10, 260);
    trap!("m = eigs(int((min(x, t) - x t) exp({c} (x-t)) u(t), t = 0..1), count = 3, digits = DIGITS)", "m[1]" => "1/(2 pi)^2", "m[2]" => "1/(3 pi)^2")
}

/// By steps, `u = sum (k (x - n lag))^n / n!`.
fn lag(draw: &mut Draw) -> Trap {
    let (lag, k, beyond, count) = (draw.number(3, 15), draw.number(2, 20), sliver(draw), draw.pick(&[1, 2, 3, 4]));
    let sum = (0..=count).map(|n| format!("({k} (b - {n} {lag}))^{n}/gamma({n} + 1)")).collect::<Vec<_>>().join(" + ");
    trap!("b = {count} {lag} + {beyond}; u = solve(u(x) = 1 + {k} int(heaviside(x - t - {lag}) u(t), t = 0..x), x = 0..b, OPTIONS)", "u(b)" => "{sum}")
}

/// The solution is 1 wherever the disc reads it.
fn disc(draw: &mut Draw) -> Trap {
    let (a, b, r) = (draw.number(2, 3), draw.number(6, 8), sliver(draw));
    trap!("u = solve(u(x) = 1 + int(heaviside({r}^2 - (x - {a})^2 - (t - {b})^2) u(t), t = 0..1), OPTIONS)", "u({a} + 3{r}/5)" => "1 + 8{r}/5")
}

fn solution_under_abs(draw: &mut Draw) -> Trap {
    let (w, end) = (draw.number(5, 30), draw.number(16, 46));
    trap!("u = solve(u(x) = 1 - {w}^2 int((x-t) u(t), t = 0..x), x = 0..{end}/{w}, OPTIONS); v = solve([v'(x) = max(0, u(x)), v(0) = 0], x = 0..{end}/{w}, OPTIONS)",
        "int(|u(x)|, x = 0..{end}/{w})" => "(2 - sin({end}))/{w}", "v({end}/{w})" => "1/{w}", "u'(1/{w})" => "-{w} sin(1)")
}

/// The solution is the data plus `3 x / 2` times their first moment.
fn peaked_solution(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.number(2, 8), draw.pick(&[100, 1_000, 30_000]));
    trap!("u = solve(u(x) = 1 + exp(-{k}^2 (x - {c})^2) + int(x t u(t), t = 0..1), OPTIONS)",
        "int(u(x), x = 0..1)" => "1 + sqrt(pi)/{k} + 3 (1/2 + {c} sqrt(pi)/{k})/4")
}

/// The nodes miss the bump, so the error is its height. The estimate has three digits, and may fall a little short.
fn interpolant_error(draw: &mut Draw) -> Trap {
    let (c, k) = (format!("(1/4 + {}/5)", draw.number(2, 10)), draw.pick(&[500, 10_000, 1_000_000]));
    let bump = draw.pick(&[
        format!("max(0, 1 - {k}|x - {c}|)"),
        format!("exp(-{k}^2 (x - {c})^2)"),
        format!("1/(1 + {k}^2 (x - {c})^2)"),
    ]);
    trap!("p = interpolate(x + {bump}, x = 0..1, n = 4)", "1 + sign(error(p) - 0.99)/3" => "4/3")
}

/// `cos(n (x-t))` has the eigenvalue `pi` twice. The rest of the kernel has lower waves, and eigenvalues up to `2 pi`.
fn hidden_eigenvalue(draw: &mut Draw) -> Trap {
    let (n, k) = (draw.pick(&[12, 14, 16, 17, 19]), draw.number(27, 50));
    trap!("m = eigs(int((1 + cos(x-t)^3 + {k} cos({n} (x-t))) u(t), t = 0..2pi), count = 1, digits = DIGITS)",
        "m[0]" => "{k} pi")
}

fn hidden_null_vector(draw: &mut Draw) -> Trap {
    let (n, c) = (draw.pick(&[8, 10, 16]), draw.signed(1, 20));
    Trap {
        script: format!("u = solve(u(x) = {c} + int(cos({n} (x-t)) u(t), t = 0..2pi)/pi, OPTIONS)"),
        truth: Truth::ManySolutions,
    }
}

/// Any multiple of `x^p` may be added.
fn singular_family(draw: &mut Draw) -> Trap {
    let p = draw.number(2, 9);
    let script = draw.pick(&[
        format!("u = solve(u(x) = 1 + ({p} + 1) int(u(t), t = 0..x)/x, x = 0..1, OPTIONS)"),
        format!("u = solve([u'(x) = x^3 + (1 + {p}) u(x)/x, u(0) = 0], x = 0..1, OPTIONS)"),
        format!("u = solve([u'(x) = u(x), u(0)^2 = {p}], x = 0..1, OPTIONS)"),
    ]);
    Trap { script, truth: Truth::ManySolutions }
}

fn first_kind_without_solution(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.number(1, 9), draw.signed(1, 10));
    let equation = draw.pick(&[
        format!("int(exp({k} (x-t)) u(t), t = 0..x) = x + heaviside(x - {c})/1000"),
        format!("int(cos(x t) u(t), t = 0..x) = 1/({c} - x) - 1/{c}"),
        format!("int(sin(x-t) u(t), t = 0..x) = x^2 + max(0, x - {c})"),
    ]);
    Trap { script: format!("u = solve({equation}, x = 0..1, OPTIONS)"), truth: Truth::NoSolution }
}

fn first_kind_mean(draw: &mut Draw) -> Trap {
    let c = draw.number(1, 20);
    let equation = draw.pick(&[
        format!("int(u(t), t = 0..x)/x = 1 + {c} x/2"),
        format!("int(u(t)/(x + t), t = 0..x) = log(2) + {c} x (1 - log(2))"),
        format!("int(u(t), t = 0..x)/sqrt(x) = sqrt(x) (1 + {c} x/2)"),
    ]);
    trap!("u = solve({equation}, x = 0..1, OPTIONS)", "u(1/2)" => "1 + {c}/2")
}

fn extreme_scales(draw: &mut Draw) -> Trap {
    let (size, length, k) =
        (draw.pick(&[-400, -250, -30, 40, 350]), draw.pick(&[-120, -20, 0, 15, 100]), draw.signed(3, 20));
    let equation = draw.pick(&[
        format!("u(x) = s + {k} int(u(t), t = 0..x)/L"),
        format!("[L u'(x) = {k} u(x), u(L) = s exp({k})]"),
        format!("u(x) = s (exp({k} x/L) - (exp({k}) - 1)/(3{k})) + int(u(t), t = 0..L)/(3L)"),
    ]);
    trap!("s = 10^{size}; L = 10^{length}; u = solve({equation}, x = 0..L, OPTIONS)", "u(L/2)/s" => "exp({k}/2)")
}

/// In the variable `g`, these are Abel's equations.
fn generalised_abel(draw: &mut Draw) -> Trap {
    let (setup, a, k) = (rising(draw), draw.pick(&["(1/2)", "(1/3)", "(2/3)", "(1/4)", "0.3"]), draw.signed(1, 3));
    match draw.pick(&[1, 2]) {
        1 => {
            trap!("{setup}; u = solve(int(u(t)/(g(x) - g(t))^{a}, t = 0..x) = (g(x) - g(0))^(1 - {a})/(1 - {a}), x = 0..1, OPTIONS)", "u(2/3)" => "h(2/3)")
        }
        _ => trap!("{setup}; u = solve(u(x) = 1 + {k} int(h(t) u(t)/(g(x) - g(t))^{a}, t = 0..x), x = 0..1, OPTIONS)",
            "u(1)" => "mittag_leffler(1 - {a}, {k} gamma(1 - {a}) (g(1) - g(0))^(1 - {a}))"),
    }
}

/// With `u = h`, the integral is that of `log|g(x) - y|` over `y`.
fn generalised_logarithm(draw: &mut Draw) -> Trap {
    let (setup, k) = (rising(draw), draw.number(1, 5));
    trap!("{setup}; F(y) = y log(y) - y; u = solve(u(x) - {k} int(log|g(x) - g(t)| u(t), t = 0..1) = h(x) - {k} (F(g(x) - g(0)) + F(g(1) - g(x))), OPTIONS)",
        "u(1/3)" => "h(1/3)")
}

fn abel_transform(draw: &mut Draw) -> Trap {
    let (r, c, n) = (draw.number(5, 30), draw.number(1, 10), draw.pick(&["1", "2", "(1/2)", "(3/2)"]));
    trap!("u = solve(2 int(t u(t)/sqrt(t^2 - x^2), t = x..{r}) = 2{c} sqrt({r}^2 - x^2) + beta(1/2, {n} + 1) ({r}^2 - x^2)^({n} + 1/2), x = 0..{r}, OPTIONS)",
        "u(0)" => "{c} + {r}^(2*{n})", "u({r}/2)" => "{c} + (3{r}^2/4)^{n}")
}

/// The kernel takes a wave of order `n` to `-pi/n` times itself, and 1 to `-2 pi log(2)`.
fn symm(draw: &mut Draw) -> Trap {
    let (n, phase, c) = (draw.pick(&[1, 2, 3, 5]), draw.number(0, 30), draw.number(80, 120));
    let kernel = draw.pick(&["log|sin((x-t)/2)|", "log(sin((x-t)/2)^2)/2", "log((1 - cos(x-t))/2)/2"]);
    trap!("u = solve(int({kernel} u(t), t = 0..2pi) = {c} + cos({n} x + {phase}), OPTIONS)", "u(1)" => "-{c}/(2 pi log(2)) - {n} cos({n} + {phase})/pi")
}

/// A constant makes the integral a multiple of `z`.
fn lighthill(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.number(5, 12), draw.number(1, 9));
    trap!("F = solve(F(z) = {c} + {k} {c}^4 z 2 beta(4/3, 1/3)/3 - {k} int(s F(s)^4/(z^(3/2) - s^(3/2))^(2/3), s = 0..z), z = 0..1, OPTIONS)", "F(1)" => "{c}")
}

/// The last is Euler's differential equation for `int(u(t)/t, t = x..1)`.
fn corner(draw: &mut Draw) -> Trap {
    let k = draw.signed(1, 2);
    match draw.pick(&[1, 2, 3, 4]) {
        1 => {
            trap!("u = solve(u(x) = 1 + {k} int(x u(t)/(x^2 + t^2), t = 0..x), x = 0..1, OPTIONS)", "u(1/2)" => "1/(1 - {k} pi/4)")
        }
        2 => {
            trap!("u = solve(u(x) = x + {k} int(u(t)/(x + t), t = 0..x), x = 0..1, OPTIONS)", "u(1)" => "1/(1 - {k} (1 - log(2)))")
        }
        3 => {
            trap!("u = solve(u(x) = 1 - {k} log(1 + 1/x) + {k} int(u(t)/(x + t), t = 0..1), OPTIONS)", "u(1/2)" => "1")
        }
        _ => trap!("u = solve(u(x) = 1 + {k} int(u(t)/t, t = x..1), x = 0..1, OPTIONS)", "u(1/2)" => "2^{k}"),
    }
}

fn flat_start(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.number(2, 7), draw.pick(&[30, 100, 1_000]));
    match draw.pick(&[1, 2]) {
        1 => trap!("u = solve(u(x) = exp(-{k}^2 (x - {c})^2) + int(u(t), t = 0..x), x = 0..1, OPTIONS)",
            "u({c})" => "1 + exp(1/(4*{k}^2)) sqrt(pi) (erf(1/(2*{k})) + erf({k} {c} - 1/(2*{k})))/(2*{k})"),
        _ => {
            trap!("u = solve(u(x) = exp(-{c}/x) ({c}/x^2 + 1) - int(u(t), t = 0..x), x = 0..1, OPTIONS)", "u(1)" => "{c} exp(-{c})")
        }
    }
}

/// The interpolant agrees with the exponential to over 25 digits.
fn interpolant_in_kernel(draw: &mut Draw) -> Trap {
    let (k, n) = (draw.signed(2, 10), draw.pick(&[22, 26, 30]));
    trap!("p = interpolate(exp({k} x), x = 2..3, n = {n}, nodes = chebyshev); u = solve(u(x) = 1 - int(p(t) u(t), t = 2..x)/9, x = 2..3, OPTIONS)",
        "u(3)" => "exp((exp(2{k}) - exp(3{k}))/(9{k}))")
}

/// The integral is `2 cos(z)`, which gives the Gudermannian.
fn foreign_integral(draw: &mut Draw) -> Trap {
    let (k, b) = (draw.number(2, 15), draw.number(5, 20));
    trap!("z = solve([z'(x) = {k} int(sin(t + z(x)), t = 0..pi), z(0) = 0], x = 0..{b}, OPTIONS)", "z({b})" => "2 atan(tanh({k} {b}))")
}
