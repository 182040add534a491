//! Families on unbounded intervals and with poles. The comment on each derives its closed form.

use super::{Family, Trap, Truth};
use crate::planted::Draw;

pub const FAMILIES: &[Family] = &[
    ("Wiener-Hopf, up to the edge of the spectrum", wiener_hopf),
    ("feature far out", far_feature),
    ("algebraic tails", algebraic_tails),
    ("square-root law", square_root_law),
    ("Jost", jost),
    ("renewal", renewal),
    ("growth with the data", growth),
    ("condition at infinity", front),
    ("eigenvalues on the line", mehler),
    ("in the continuous spectrum", in_the_spectrum),
    ("tail that barely converges", slow_tail),
    ("oscillating tail", oscillating_tail),
    ("Cauchy, second kind", second_kind),
    ("Cauchy, with a pole near an end", near_pole),
    ("Hadamard", hadamard),
    ("Prandtl", prandtl),
    ("cotangent", cotangent),
    ("bounded at both ends", overdetermined),
    ("tail by cancellation", cancelling_tail),
    ("peak beyond the tail", distant_peak),
    ("density that dies away", dying_density),
    ("two densities that die away", second_density),
    ("a kernel and a density in one exponential", joint_exponential),
];

/// For the mass `m`, the symbol vanishes at `a sqrt(1 - m)`.
fn wiener_hopf(draw: &mut Draw) -> Trap {
    let (a, ordinary) = (draw.pick(&["1", "(1/20)", "7", "(3/2)"]), draw.signed(1, 9));
    let m = draw.pick(&[&ordinary[..], &ordinary, "0.99", "0.9999"]).to_string();
    trap!("u = solve(u(x) = 1 + {m}*{a}/2 * int(exp(-{a} |x-t|) u(t), t = 0..inf), OPTIONS)",
        "u(1/{a})" => "1/(1 - {m}) - (1/(1 - {m}) - 1/sqrt(1 - {m})) exp(-sqrt(1 - {m}))", "u(inf)" => "1/(1 - {m})")
}

fn cancelling_tail(draw: &mut Draw) -> Trap {
    let (a, b) = (draw.number(1, 40), draw.number(1, 40));
    trap!("v = int(1 - tanh({a} t), t = 0..inf) + int(1 - erf({b} t), t = 0..inf)", "v" => "log(2)/{a} + 1/({b} sqrt(pi))")
}

/// In `exp(t/c)` the second part is a Gaussian.
fn distant_peak(draw: &mut Draw) -> Trap {
    let (c, m) = (draw.pick(&["10", "300", "5000"]), draw.number(200, 900));
    trap!("v = int(exp(-t^2) + exp(t/{c} - (exp(t/{c}) - {m})^2), t = 0..inf)", "v" => "sqrt(pi) (1 + {c} erfc(1 - {m}))/2")
}

/// With `u = a x^2`, the density is a Gaussian, and so is its convolution with another.
fn dying_density(draw: &mut Draw) -> Trap {
    let (a, b, k, c) = (draw.number(2, 30), draw.number(2, 30), draw.signed(1, 2), draw.pick(&["0", "2", "(-30)"]));
    trap!("u = solve(u(x) = {a} x^2 - {k} sqrt(pi/({a} + {b})) exp(-{a} {b} (x - {c})^2/({a} + {b})) + {k} int(exp(-{b} (x - t - {c})^2) exp(-u(t)), t = -inf..inf), OPTIONS)",
        "u(1/3) + 1" => "{a}/9 + 1", "u({c}) - {a} {c}^2 + 1" => "1")
}

/// With `u = x`, the integrand is a Gaussian in `t`.
fn joint_exponential(draw: &mut Draw) -> Trap {
    let (b, k, end) = (draw.number(10, 900), draw.signed(1, 3), draw.pick(&[3, 20]));
    trap!("m = x - 1/(2*{b}); u = solve(u(x) = x - {k} sqrt(pi/{b}) exp(1/(4*{b}) - x) (erf(sqrt({b}) ({end} - m)) + erf(sqrt({b}) m))/2 \
        + {k} int(exp(-{b} (x-t)^2) exp(-u(t)), t = 0..{end}), OPTIONS)", "u(1/3)" => "1/3", "u({end})" => "{end}")
}

/// As [`dying_density`], where the second unknown has a well of its own.
fn second_density(draw: &mut Draw) -> Trap {
    let (a, k, c) = (draw.pick(&["1", "4", "9"]), draw.signed(1, 3), draw.pick(&["(1/7)", "(-1)", "3"]));
    trap!("[u, v] = solve([u(x) = x^2 - {k} sqrt(pi/(1 + {a})) exp(-{a} (x - {c})^2/(1 + {a})) + {k} int(exp(-(x-t)^2) exp(-v(t)), t = -inf..inf), \
        v(x) = {a} (x - {c})^2 - sqrt(pi/2) exp(-x^2/2)/4 + int(exp(-(x-t)^2) exp(-u(t)), t = -inf..inf)/4], OPTIONS)",
        "u({c}) - {c}^2 + 1" => "1", "v({c}) + 1" => "1")
}

fn far_feature(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.pick(&["3", "(-40)", "700", "20000"]), draw.signed(1, 5));
    trap!("u = solve(u(x) = exp(-(x - {c})^2) - {k} sqrt(pi/2) exp(-(x - {c})^2/2) + {k} int(exp(-(x-t)^2) u(t), t = -inf..inf), OPTIONS)",
        "u({c} + 1/2)" => "exp(-1/4)", "u(0) + 1" => "1 + exp(-{c}^2)")
}

/// Two Lorentzians convolve to one with the sum of their widths.
fn algebraic_tails(draw: &mut Draw) -> Trap {
    let (b, k) = (draw.number(5, 20), draw.signed(1, 5));
    trap!("f(x, w) = w/(w^2 + x^2); u = solve(u(x) = f(x, {b}) - {k} f(x, {b} + 1) + {k} int(f(x-t, 1) u(t), t = -inf..inf)/pi, OPTIONS)",
        "u(1)" => "f(1, {b})", "u(-30) + 1" => "f(30, {b}) + 1")
}

/// For any even kernel of mass 1, the value at the edge is the root of the share that is absorbed.
fn square_root_law(draw: &mut Draw) -> Trap {
    let (e, kernel) = (
        draw.number(1, 8),
        draw.pick(&["exp(-(x-t)^2)/sqrt(pi)", "1/(pi cosh(x-t))", "(1 + |x-t|) exp(-|x-t|)/4", "exp(-|x-t|)/2"]),
    );
    trap!("u = solve(u(x) = {e} + (1 - {e}) int({kernel} * u(t), t = 0..inf), OPTIONS)", "u(0)" => "sqrt({e})", "u(inf)" => "1")
}

/// `u'' = c exp(-k x) u` is Bessel's equation in `exp(-k x/2)`.
fn jost(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.number(2, 40), draw.number(5, 30));
    trap!("u = solve(u(x) = 1 + {c} int((t - x) exp(-{k} t) u(t), t = x..inf), x = 0..inf, OPTIONS)", "u(1/2)" => "besseli(0, 2 sqrt({c}) exp(-{k}/4)/{k})")
}

/// The limit is the data's integral over the kernel's mean.
fn renewal(draw: &mut Draw) -> Trap {
    let (a, k) = (draw.number(5, 30), draw.number(3, 30));
    trap!("u = solve(u(x) = exp(-{k} x^2) + {a}^2 int((x-t) exp(-{a} (x-t)) u(t), t = 0..x), x = 0..inf, OPTIONS)", "u(inf)" => "{a} sqrt(pi/{k})/4")
}

/// A Gaussian multiplies an exponential by its own transform.
fn growth(draw: &mut Draw) -> Trap {
    let (g, k) = (draw.number(2, 8), draw.signed(1, 4));
    trap!("u = solve(u(x) = cosh({g} x) + {k} int(exp(-(x-t)^2) u(t), t = -inf..inf), OPTIONS)",
        "u(300)" => "cosh(300*{g})/(1 - {k} sqrt(pi) exp({g}^2/4))", "u(0)" => "1/(1 - {k} sqrt(pi) exp({g}^2/4))")
}

fn front(draw: &mut Draw) -> Trap {
    let k = draw.number(3, 40);
    trap!("u = solve([u''(x) = 2*{k}^2 (u(x)^3 - u(x)), u(0) = 0, u(inf) = 1], x = 0..inf, guess = 1 - exp(-{k} x), OPTIONS)", "u(1)" => "tanh({k})")
}

/// Mehler's kernel has eigenvalues in a geometric series.
fn mehler(draw: &mut Draw) -> Trap {
    let (a, b, c) = (draw.number(2, 15), draw.number(3, 20), draw.pick(&["0", "5", "(-60)"]));
    trap!("v = eigs(int(exp(-{a} ((x - {c})^2 + (t - {c})^2) - {b} (x-t)^2) u(t), t = -inf..inf), count = 3, digits = DIGITS); s = {a} + {b} + sqrt({a}^2 + 2*{a} {b})",
        "v[0]" => "sqrt(pi/s)", "v[2]" => "sqrt(pi/s) ({b}/s)^2")
}

/// The data are those of a Gaussian, and a wave solves the homogeneous equation.
fn in_the_spectrum(draw: &mut Draw) -> Trap {
    let k = draw.number(6, 30);
    let script = format!(
        "u = solve(u(x) = exp(-x^2) - {k} sqrt(pi/2) exp(-x^2/2) + {k} int(exp(-(x-t)^2) u(t), t = -inf..inf), OPTIONS)"
    );
    Trap { script, truth: Truth::ManySolutions }
}

/// The integrand is a derivative.
fn slow_tail(draw: &mut Draw) -> Trap {
    let (e, c) = (draw.pick(&["(1/2)", "(1/30)", "(1/5000)"]), draw.number(2, 90));
    trap!("v = N(int(diff(({c} + t + sqrt(1 + t^2))^-{e} (2 + tanh(t)), t), t = 0..inf), DIGITS)", "v" => "-2 ({c} + 1)^-{e}")
}

fn oscillating_tail(draw: &mut Draw) -> Trap {
    let (p, k, angle) =
        (draw.pick(&["(1/9)", "(1/2)", "2"]), draw.number(1, 90), draw.pick(&["t", "t", "sqrt(1 + t)", "t^2"]));
    trap!("f(t) = (2 + cos({k} {angle})^3)/(1 + sqrt(1 + t^2))^({p} + 1); v = N(int(diff(f(t), t), t = 0..inf), DIGITS)", "v" => "-f(0)")
}

/// The weight itself is the solution for constant data.
fn second_kind(draw: &mut Draw) -> Trap {
    let (a, b) = (draw.signed(1, 40), draw.signed(3, 20));
    trap!("p = 1/2 + atan({a}/{b})/pi; u = solve([{a} u(x) + {b} pvint(u(t)/(t-x), t = 0..3)/pi = 1, u(3) = 0], OPTIONS)",
        "u(1)" => "-sin(pi p) 2^p/{b}", "u(10^-8)" => "-sin(pi p) (3*10^8 - 1)^p/{b}")
}

/// By partial fractions, since the weight alone has the principal value 0.
fn near_pole(draw: &mut Draw) -> Trap {
    let (c, k) = (format!("(1 + {}/{})", draw.number(3, 10), draw.pick(&[1, 3, 10])), draw.signed(1, 9));
    trap!("m = pi/sqrt({c}^2 - 1); u = solve([pvint(u(t)/(t-x), t = -1..1) + {k} int(exp(x) ({c} - t) u(t), t = -1..1) = m/({c} - x) + {k} pi exp(x), int(u(t), t = -1..1) = m], OPTIONS)",
        "u(3/5)" => "5/(4 ({c} - 3/5))")
}

fn hadamard(draw: &mut Draw) -> Trap {
    let c = format!("(1 + {})", draw.number(1, 20));
    trap!("u = solve([fpint(u(t)/(t-x)^2, t = -1..1) = -pi sqrt({c}^2 - 1)/({c} - x)^2, u(-1) = 0, u(1) = 0], OPTIONS)", "u(3/5)" => "4/(5 ({c} - 3/5))")
}

/// Elliptic loading, on a wing of any chord.
fn prandtl(draw: &mut Draw) -> Trap {
    let (a, chord) = (draw.number(2, 30), draw.pick(&["1", "(2 + x)", "sqrt(1 - x^2)"]));
    trap!("u = solve([{a} u(x)/{chord} + pvint(u'(t)/(x-t), t = -1..1) = {a} sqrt(1 - x^2)/{chord} + pi, u(-1) = 0, u(1) = 0], OPTIONS)", "u(3/5)" => "4/5")
}

/// The two parts of `1/(p - exp(i x))` are conjugate functions.
fn cotangent(draw: &mut Draw) -> Trap {
    let (p, c) = (draw.number(20, 50), draw.signed(2, 30));
    trap!("u = solve(u(x) + {c} pvint(cot((t-x)/2) u(t), t = 0..2pi)/(2pi) = ({p} - cos(x) - {c} sin(x))/({p}^2 - 2*{p} cos(x) + 1), OPTIONS)", "u(0)" => "1/({p} - 1)")
}

/// The data's mean against Chebyshev's weight is small, but not zero.
fn overdetermined(draw: &mut Draw) -> Trap {
    let (k, mean) = (draw.number(3, 40), draw.pick(&["1", "10^-3"]));
    let script =
        format!("u = solve([pvint(u(t)/(t-x), t = -1..1) = sin({k} x) + {mean}, u(-1) = 0, u(1) = 0], OPTIONS)");
    Trap { script, truth: Truth::NoSolution }
}
