//! Families that are too large for a dense matrix, double roots, and switches that are hard to place. The comment on each
//! derives its closed form.

use super::{Family, Trap, Truth};
use crate::planted::Draw;

pub const FAMILIES: &[Family] = &[
    ("fast data", fast_data),
    ("fast data, nonlinear", fast_nonlinear),
    ("fast data and a narrow kernel", narrow_kernel),
    ("scattering by a slab", slab),
    ("chirp", chirp),
    ("waves that too few nodes confuse", aliased_waves),
    ("a switch with a large weight", weighted_switch),
    ("oscillating memory", oscillating_memory),
    ("many eigenvalues", many_eigenvalues),
    ("double root", double_root),
    ("double root with derivatives", double_root_with_derivatives),
    ("a jump that is only just reached", grazed_jump),
    ("a kink found to many digits", fractional_kink),
    ("two roots that nearly meet", close_roots),
    ("fractional switch", fractional_switch),
];

/// The image of `sin(k x)` under `exp(-a |x-t|)` on 0..1.
fn image(a: &str, k: &str) -> String {
    format!("(2*{a} sin({k} x) + {k} exp(-{a} x) - exp({a} (x-1)) ({a} sin({k}) + {k} cos({k})))/({a}^2 + {k}^2)")
}

fn fast_data(draw: &mut Draw) -> Trap {
    let (k, c) = (draw.number(10_000, 40_000), draw.signed(1, 9));
    let image = image("1", &k);
    trap!("u = solve(u(x) = sin({k} x) - {c} {image} + {c} int(exp(-|x-t|) u(t), t = 0..1), OPTIONS)",
        "u(1/3) + 2" => "sin({k}/3) + 2", "u(1) + 2" => "sin({k}) + 2")
}

fn narrow_kernel(draw: &mut Draw) -> Trap {
    let (k, a, c) = (draw.number(10_000, 30_000), draw.number(500, 50_000), draw.signed(1, 4));
    let image = image(&a, &k);
    trap!("u = solve(u(x) = sin({k} x) - {c} {a} {image} + {c} {a} int(exp(-{a} |x-t|) u(t), t = 0..1), OPTIONS)",
        "u(5/7) + 2" => "sin(5*{k}/7) + 2")
}

/// The mean of `sin(k t)^2` is `1/2 - sin(2k)/(4k)`.
fn fast_nonlinear(draw: &mut Draw) -> Trap {
    let (k, c) = (draw.number(10_000, 25_000), draw.signed(1, 3));
    trap!("u = solve(u(x) = sin({k} x) + {c} x (int(u(t)^2, t = 0..1) - 1/2 + sin(2*{k})/(4*{k})), OPTIONS)",
        "u(0.9) + 2" => "sin(0.9*{k}) + 2")
}

/// The field at the far side is the slab's transmission coefficient.
fn slab(draw: &mut Draw) -> Trap {
    let (k, n) = (draw.number(4_000, 12_000), draw.number(6, 16));
    trap!("i = complex(0, 1); u = solve(u(x) = exp(i {k} x) + i {k} ({n}^2 - 1)/2 int(exp(i {k} |x-t|) u(t), t = 0..1), OPTIONS)",
        "re(u(1)) + 2" => "2 + re(4*{n} exp(i {k} {n})/((1 + {n})^2 - (1 - {n})^2 exp(2 i {k} {n})))")
}

/// Mehler's formula holds for a complex width too, and the interval leaves out nothing that shows.
fn chirp(draw: &mut Draw) -> Trap {
    let (a, b, c) = (draw.number(400, 600), draw.number(600, 1_500), draw.pick(&["0", "(1/20)"]));
    trap!("i = complex(0, 1); v = eigs(int(exp(-{a} ((x - {c})^2 + (t - {c})^2) - i {b} (x-t)^2) u(t), t = -1..1), count = 4, digits = DIGITS); \
        s = {a} + i {b} + sqrt({a}^2 + 2 i {a} {b})",
        "|v[0]|" => "|sqrt(pi/s)|", "|v[3]|" => "|sqrt(pi/s) ({b}/s)^3|")
}

/// Each kernel is nearly unitary on many functions, as a part of Fourier's transform or as a projection on a band. Smaller
/// eigenvalues follow at every distance.
fn aliased_waves(draw: &mut Draw) -> Trap {
    let c = draw.number(1_200, 4_500);
    let [kernel, size] = match draw.pick(&[0, 1, 2, 3]) {
        2 => [format!("sin({c} (x-t)/5)/(x-t)"), "pi".into()],
        0 => [format!("cos({c} x t)"), format!("sqrt(2 pi/{c})")],
        1 => [format!("sin({c} x t)"), format!("sqrt(2 pi/{c})")],
        _ => [format!("sin({c} (x-t))/(x-t)"), "pi".into()],
    };
    trap!("v = eigs(int({kernel} * u(t), t = -1..1), x = -1..1, count = 2, digits = DIGITS)", "|v[0]|" => "{size}", "|v[1]|" => "{size}")
}

/// `u = (x - 1/2)^2 - e^2` is negative over a length of `2 e`.
fn weighted_switch(draw: &mut Draw) -> Trap {
    let e = draw.pick(&["10^-1", "10^-2", "10^-4"]);
    // With a much larger weight on the jump, Newton's method finds no solution.
    let (density, integral, k) = match draw.pick(&[true, false]) {
        true => ("(1 - sign(u(t)))", "4 e1", draw.number(5, 15)),
        false => ("max(-u(t), 0)/e1^2", "4 e1/3", draw.number(10, 10_000)),
    };
    trap!("e1 = {e}; u = solve(u(x) = (x - 1/2)^2 - e1^2 + {k} (x - 1/2)^2 (int({density}, t = 0..1) - {integral}), OPTIONS)", "u(0)" => "1/4 - e1^2")
}

/// `J_0 * J_0 = sin`.
fn oscillating_memory(draw: &mut Draw) -> Trap {
    let (k, length) = (draw.number(5, 30), draw.number(3_000, 30_000));
    trap!("u = solve(u(x) + {k} int(besselj(0, {k} (x-t)) u(t), t = 0..x) = besselj(0, {k} x) + sin({k} x), x = 0..{length}, OPTIONS)",
        "u({length}) + 1" => "besselj(0, {k} {length}) + 1")
}

/// The eigenfunctions are `sin((j + 1/2) pi x / b)`.
fn many_eigenvalues(draw: &mut Draw) -> Trap {
    let (b, count) = (draw.number(5, 30), draw.pick(&[30, 45, 70]));
    trap!("v = eigs(int(min(x, t) u(t), t = 0..{b}), count = {count}, digits = DIGITS)",
        "v[{count} - 1] + v[0]" => "({b}/(({count} - 1/2) pi))^2 + (2*{b}/pi)^2", "v[17] + v[0]" => "({b}/(35/2 pi))^2 + (2*{b}/pi)^2")
}

/// With `u = a x + m`, the equation is `m = c (a^2/3 + a m + m^2)`, whose roots meet at `a c = 1/(1 + 2/sqrt(3))`.
fn double_root(draw: &mut Draw) -> Trap {
    let a = draw.signed(2, 30);
    trap!("u = solve(u(x) = {a} x + int(u(t)^2, t = 0..1)/({a} (1 + 2/sqrt(3))), OPTIONS)", "u(1)" => "{a} (1 + 1/sqrt(3))")
}

/// With `u = m x^2`, the equation is `2 m = 1 + m^2`.
fn double_root_with_derivatives(draw: &mut Draw) -> Trap {
    let b = draw.number(1, 3_000);
    trap!("u = solve([u''(x) = 1 + 5 int(u(t)^2, t = 0..{b})/{b}^5, u(0) = 0, u'(0) = 0], x = 0..{b}, OPTIONS)", "u({b})" => "{b}^2")
}

/// `v = 1 - e + cos(x)` is negative for as long as `2 acos(1 - e)`.
fn grazed_jump(draw: &mut Draw) -> Trap {
    let (e, c) = (draw.pick(&[3, 7, 11, 13, 15, 18]), draw.number(5, 30));
    trap!("[v, u] = solve([v'(x) = -sin(x), v(0) = 2 - 10^-{e}, u(x) = 1 + {c} int(heaviside(-v(t)), t = 0..x)], x = 0..4, OPTIONS)",
        "u(4)" => "1 + 2*{c} acos(1 - 10^-{e})")
}

/// As in [`fractional_switch`], with a value that lies next to the kink.
fn fractional_kink(draw: &mut Draw) -> Trap {
    let (c, e) = (draw.number(2, 8), draw.pick(&[12, 14, 15, 16]));
    trap!("u = solve(u(x) = x - {c} + int(max(u(t), 0)/sqrt(x-t), t = 0..x)/sqrt(pi), x = 0..1, method = numeric, digits = 18 + DIGITS)",
        "10^{e} u({c} + 10^-{e})" => "mittag_leffler(1/2, 2, 10^(-{e}/2))")
}

/// The constant `a (1 - e)` is the root that continues the data, and `a (1 + e)` the other.
fn close_roots(draw: &mut Draw) -> Trap {
    let (a, e) = (draw.number(2, 30), draw.pick(&[2, 4, 5, 6, 7, 8, 10, 13]));
    trap!("u = solve(u(x) = {a} (1 - 10^(-2*{e}))/2 + int(u(t)^2, t = 0..1)/(2*{a}), x = 0..1, OPTIONS)", "u(1/2)" => "{a} (1 - 10^-{e})")
}

/// The integral sets in at `c`, and from there the equation is Abel's with linear data.
fn fractional_switch(draw: &mut Draw) -> Trap {
    let (a, c, k) = (draw.number(3, 9), draw.number(2, 8), draw.number(2, 12));
    trap!("u = solve(u(x) = x - {c} + {k} int((x-t)^({a} - 1) max(u(t), 0), t = 0..x)/gamma({a}), x = 0..1, OPTIONS)",
        "u(1)" => "(1 - {c}) mittag_leffler({a}, 2, {k} (1 - {c})^{a})")
}
