//! Families with delays, fractional derivatives and unknown numbers. The comment on each derives its closed form.

use super::{Family, Trap, Truth};
use crate::planted::Draw;

pub const FAMILIES: &[Family] = &[
    ("constant delay", constant_delay),
    ("two delays", two_delays),
    ("jump at the start", jump_at_start),
    ("neutral delay", neutral),
    ("pantograph", pantograph),
    ("nonlinear delay system", delay_system),
    ("distributed delay", distributed),
    ("reflection", reflection),
    ("moving limits", moving_limits),
    ("nested integrals", nested),
    ("autoconvolution", autoconvolution),
    ("fractional relaxation", relaxation),
    ("fractional, nonlinear", fractional_nonlinear),
    ("fractional, several terms", several_terms),
    ("fractional boundary values", fractional_boundary),
    ("fractional delay", fractional_delay),
    ("unknown constant", unknown_constant),
    ("number in an integrand", number_in_integrand),
    ("close roots", close_roots),
    ("narrow maximum", narrow_maximum),
    ("delay under a denominator", delayed_denominator),
    ("root under a root", hidden_root),
];

/// A line over the first delay, and the logarithm of that over the second.
fn delayed_denominator(draw: &mut Draw) -> Trap {
    let (c, d) = (draw.number(5, 30), draw.number(2, 20));
    trap!("u = solve(u'(x) = 1/u(x - {d}), x = 0..2*{d}, history = {c}, OPTIONS)", "u(2*{d})" => "{c} + {d}/{c} + {c} log(1 + {d}/{c}^2)")
}

fn hidden_root(draw: &mut Draw) -> Trap {
    let (c, p) = (draw.number(1, 8), draw.number(1, 9));
    trap!("r = roots(exp(x) (sin(x) - {c})^{p}, x = 0..3/2)", "r[0]" => "asin({c})")
}

/// By the method of steps, each delay adds a power.
fn constant_delay(draw: &mut Draw) -> Trap {
    let (a, d, n) = (draw.signed(2, 15), draw.number(1, 20), draw.pick(&[1, 3, 8]));
    trap!("u = solve(u'(x) = {a} u(x - {d}), x = 0..({n} + 1/1000) {d}, history = 1, OPTIONS)",
        "u(({n} + 1/1000) {d}) + 9" => "9 + sum(({a} {d} ({n} + 1/1000 + 1 - k))^k/k!, k = 0..{n} + 1)")
}

/// From a unit start, the Laplace transform is a geometric series in both delays.
fn two_delays(draw: &mut Draw) -> Trap {
    let (a, b, d) = (draw.signed(2, 15), draw.signed(2, 15), draw.number(6, 9));
    trap!("u = solve([u'(x) = {a} u(x - 1) + {b} u(x - {d}), u(0) = 1], x = 0..3, history = 0, OPTIONS)",
        "u(3) + 9" => "10 + sum(sum(piecewise([{a}^j {b}^k (3 - j - k {d})^(j + k)/(j! k!), 3 - j - k {d} > 0], 0), k = 0..5), j = 0..3) - 1")
}

fn jump_at_start(draw: &mut Draw) -> Trap {
    let (a, c) = (draw.signed(2, 15), draw.signed(2, 30));
    trap!("u = solve([u'(x) = {a} u(x - 1), u(0) = {c}], x = 0..2, history = cos(x), OPTIONS)",
        "u(2) + 9" => "9 + {c} + {a} sin(1) + {a} ({c} + {a} (sin(1) + cos(1) - 1))")
}

/// The slope is a geometric sum with a jump after each delay.
fn neutral(draw: &mut Draw) -> Trap {
    let (c, d) = (draw.signed(2, 12), draw.number(2, 20));
    trap!("u = solve(u'(x) = 1 + {c} u'(x - {d}), x = 0..6*{d}, history = 2, OPTIONS)", "u(6*{d}) + 50" => "52 + {d} sum((6 - k) {c}^k, k = 0..5)")
}

fn pantograph(draw: &mut Draw) -> Trap {
    let (a, q) = (draw.signed(2, 20), draw.number(1, 9));
    trap!("u = solve([u'(x) = {a} u({q} x), u(0) = 1], x = 0..2, OPTIONS)", "u(2) + 9" => "9 + sum((2*{a})^k {q}^(k (k - 1)/2)/k!, k = 0..110)")
}

/// The history is the solution itself.
fn delay_system(draw: &mut Draw) -> Trap {
    let d = draw.number(2, 15);
    trap!("[u, v] = solve([u'(x) = v(x) + u(x - {d})^2 - sin(x - {d})^2, v'(x) = -u(x) + u(x - {d}) v(x - {d}) - sin(2x - 2*{d})/2], x = 0..4, history = [sin(x), cos(x)], OPTIONS)",
        "u(4)" => "sin(4)", "v(3)" => "cos(3)")
}

/// Over the first delay `u' = c (u - 1)`, and over the second the same with that in place of 1.
fn distributed(draw: &mut Draw) -> Trap {
    let (c, d) = (draw.signed(2, 20), draw.number(3, 15));
    trap!("u = solve(u(x) = {c} int(u(t), t = x - {d}..x), x = 0..2*{d}, history = 1, OPTIONS)",
        "u(2*{d}) + 50" => "51 + ({c} {d} - 1) exp({c} {d}) (exp({c} {d}) - {c} {d})")
}

/// The even and the odd part turn into each other.
fn reflection(draw: &mut Draw) -> Trap {
    let k = draw.number(2, 40);
    trap!("u = solve([u'(x) = {k} u(-x), u(0) = 1], x = -1..1, OPTIONS)", "u(1) + 3" => "3 + cos({k}) + sin({k})")
}

fn moving_limits(draw: &mut Draw) -> Trap {
    let (k, c, q) = (draw.signed(2, 20), draw.signed(1, 9), draw.number(1, 9));
    let upper = draw.pick(&["x", "x^2", "sin(x)", "(1 - x)", "1"]);
    trap!("u = solve(u(x) = exp({k} x) - {c} (exp({k} {upper}) - exp({k} {q} x))/{k} + {c} int(u(t), t = {q} x..{upper}), x = 0..1, OPTIONS)", "u(2/3)" => "exp(2*{k}/3)")
}

/// The inner integral is `tan`, and the solution its derivative.
fn nested(draw: &mut Draw) -> Trap {
    let b = draw.number(3, 14);
    trap!("u = solve(u(x) = 1 + 2 int(u(t) int(u(s), s = 0..t), t = 0..x), x = 0..{b}, OPTIONS)", "u({b})" => "1/cos({b})^2")
}

/// `J_0 * J_0 = sin`.
fn autoconvolution(draw: &mut Draw) -> Trap {
    let (k, c) = (draw.number(3, 30), draw.signed(1, 9));
    trap!("u = solve(u(x) = besselj(0, {k} x) - {c} sin({k} x)/{k} + {c} int(u(t) u(x-t), t = 0..x), x = 0..3, OPTIONS)", "u(3) + 2" => "besselj(0, 3*{k}) + 2")
}

fn relaxation(draw: &mut Draw) -> Trap {
    let (a, k) = (draw.exponent(), draw.number(2, 30));
    trap!("u = solve([caputo(u(x), x, {a}) = -{k} u(x), u(0) = 1], x = 0..2, OPTIONS)", "u(1)" => "mittag_leffler({a}, -{k})")
}

fn fractional_nonlinear(draw: &mut Draw) -> Trap {
    let (a, k) = (draw.pick(&["(1/2)", "(1/3)", "(4/5)", "0.95"]), draw.number(2, 20));
    trap!("u = solve([caputo(u(x), x, {a}) = gamma(1 + {a}) + {k} ((1 + x^{a})^2 - u(x)^2), u(0) = 1], x = 0..2, OPTIONS)", "u(2)" => "1 + 2^{a}", "u(10^-6)" => "1 + 10^(-6*{a})")
}

fn several_terms(draw: &mut Draw) -> Trap {
    let (a, b, k) =
        (draw.pick(&["(3/2)", "(5/4)", "2", "(7/4)"]), draw.pick(&["(1/2)", "(3/4)", "1"]), draw.number(2, 20));
    trap!("f(x) = 1 + x + x^(5/2); u = solve([caputo(u(x), x, {a}) + {k} caputo(u(x), x, {b}) + u(x) = caputo(f(x), x, {a}) + {k} caputo(f(x), x, {b}) + f(x), u(0) = 1, u'(0) = 1], x = 0..2, OPTIONS)",
        "u(2)" => "f(2)")
}

fn fractional_boundary(draw: &mut Draw) -> Trap {
    let (a, k) = (draw.pick(&["(3/2)", "(4/3)", "(9/5)"]), draw.number(2, 20));
    trap!("u = solve([caputo(u(x), x, {a}) = {k} u(x), u(0) = 0, u(1) = 1], x = 0..1, OPTIONS)", "u(1/2)" => "mittag_leffler({a}, 2, {k}/2^{a})/(2 mittag_leffler({a}, 2, {k}))")
}

/// By the method of steps.
fn fractional_delay(draw: &mut Draw) -> Trap {
    let (a, k) = (draw.pick(&["(1/2)", "(2/3)", "(3/4)"]), draw.signed(2, 12));
    trap!("u = solve(caputo(u(x), x, {a}) = {k} u(x - 1), x = 0..5/2, history = 1, OPTIONS)", "u(5/2) + 9" => "10 + sum({k}^j (7/2 - j)^(j {a})/gamma(1 + j {a}), j = 1..3)")
}

/// The solution is `exp(c x)`, and its integral fixes `c`.
fn unknown_constant(draw: &mut Draw) -> Trap {
    let k = draw.signed(2, 25);
    trap!("[u, c] = solve([u(x) = 1 + c int(u(t), t = 0..x), int(u(t), t = 0..1) = (exp({k}) - 1)/{k}], [u, c], x = 0..1, OPTIONS)", "c" => "{k}", "u(1)" => "exp({k})")
}

fn number_in_integrand(draw: &mut Draw) -> Trap {
    let k = draw.number(2, 40);
    trap!("b = solve(int(exp(b cos(t)), t = 0..pi) = pi besseli(0, sqrt({k})), b, guess = 2)", "b" => "sqrt({k})")
}

fn close_roots(draw: &mut Draw) -> Trap {
    let (c, e) = (draw.number(1, 9), draw.pick(&[2, 10, 24, 40]));
    trap!("r = roots(cos(x - {c}) - 1 + 10^-{e}, x = -1..3/2 + {c})", "r[1] - {c}" => "acos(1 - 10^-{e})")
}

fn narrow_maximum(draw: &mut Draw) -> Trap {
    let (c, k) = (draw.number(1, 9), draw.pick(&[10, 1_000, 1_000_000]));
    trap!("m = maximum(2 exp(-({k} (x^2 - {c}))^2) + cos(9 (x^2 - {c})), x = 0..1)", "m" => "3")
}
