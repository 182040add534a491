//! Families with special functions and complex numbers. The comment on each derives its closed form.

use super::{Family, Trap, Truth};
use crate::planted::Draw;

pub const FAMILIES: &[Family] = &[
    ("Bessel convolution", bessel_convolution),
    ("Bessel kernel of the first kind", bessel_first_kind),
    ("exponential integral", exponential_integral),
    ("Macdonald kernel", macdonald),
    ("Mittag-Leffler kernel", mittag_leffler),
    ("error function kernel", error_function),
    ("piecewise data", piecewise_data),
    ("complex memory", complex_memory),
    ("complex Abel", complex_abel),
    ("scattering by a slab", slab),
    ("conjugate of the unknown", conjugate),
    ("modulus of the unknown", modulus),
    ("complex eigenvalues", complex_eigenvalues),
    ("complex resonance", complex_resonance),
    ("determinant", determinant),
];

fn complex(draw: &mut Draw) -> String {
    format!("complex({}, {})", draw.signed(2, 15), draw.signed(2, 30))
}

/// `J_0 * J_0 = sin`, by the Laplace transform.
fn bessel_convolution(draw: &mut Draw) -> Trap {
    let (k, c, b) = (draw.number(5, 60), draw.signed(2, 10), draw.number(5, 40));
    trap!("u = solve(u(x) + {c} int(besselj(0, {k} (x-t)) u(t), t = 0..x) = besselj(0, {k} x) + {c} sin({k} x)/{k}, x = 0..{b}, OPTIONS)",
        "u({b}) + 2" => "besselj(0, {k} {b}) + 2")
}

fn bessel_first_kind(draw: &mut Draw) -> Trap {
    let (k, b) = (draw.number(5, 60), draw.number(5, 40));
    trap!("u = solve(int(besselj(0, {k} (x-t)) u(t), t = 0..x) = sin({k} x)/{k}, x = 0..{b}, OPTIONS)",
        "u({b}/3) + 2" => "besselj(0, {k} {b}/3) + 2")
}

/// `E_2' = -E_1` and `E_2(0) = 1`, so the solution is 1.
fn exponential_integral(draw: &mut Draw) -> Trap {
    let (w, b) = (draw.number(1, 9), draw.number(2, 80));
    trap!("u = solve(u(x) = 1 - {w} + {w} (expint(2, x) + expint(2, {b} - x))/2 + {w} int(expint(1, |x-t|) u(t), t = 0..{b})/2, OPTIONS)",
        "u({b}/1000)" => "1", "u({b}/2)" => "1")
}

/// `(s K_1(s))' = -s K_0(s)`, and `s K_1(s)` tends to 1.
fn macdonald(draw: &mut Draw) -> Trap {
    let (k, c) = (draw.number(3, 50), draw.signed(2, 20));
    trap!("u = solve(u(x) + {c} int((x-t) besselk(0, {k} (x-t)) u(t), t = 0..x) = 1 + {c} (1 - {k} x besselk(1, {k} x))/{k}^2, x = 0..1, OPTIONS)",
        "u(1)" => "1", "u(1/500)" => "1")
}

/// The kernel is the resolvent of Abel's, and gives `u = 1 + c x^a/gamma(1 + a)`.
fn mittag_leffler(draw: &mut Draw) -> Trap {
    let (a, c) = (draw.pick(&["(1/2)", "(2/3)", "(3/4)", "(3/5)", "(3/2)"]), draw.number(2, 20));
    trap!("u = solve(u(x) = 1 + {c} int((x-t)^({a} - 1) mittag_leffler({a}, {a}, -{c} (x-t)^{a}) u(t), t = 0..x), x = 0..2, OPTIONS)",
        "u(2)" => "1 + {c} 2^{a}/gamma(1 + {a})")
}

/// The data hold the antiderivative of erfc.
fn error_function(draw: &mut Draw) -> Trap {
    let (k, c) = (draw.pick(&["1", "3", "20", "500"]), draw.signed(2, 20));
    trap!("u = solve(u(x) + {c} int(erfc({k} (x-t)) u(t), t = 0..x) = 1 + {c} (x erfc({k} x) + (1 - exp(-({k} x)^2))/({k} sqrt(pi))), x = 0..2, OPTIONS)",
        "u(2)" => "1", "u(1/300)" => "1")
}

/// A short pulse multiplies out to two exponentials.
fn piecewise_data(draw: &mut Draw) -> Trap {
    let (a, k, width) = (draw.number(1, 8), draw.signed(2, 20), draw.pick(&["(1/10)", "(1/100)", "(1/1000)"]));
    trap!("u = solve(u(x) = piecewise([0, x < {a}], [1/{width}, x <= {a} + {width}], 0) + {k} int(u(t), t = 0..x), x = 0..1, OPTIONS)",
        "int(u(x), x = 0..1)" => "(exp({k} (1 - {a})) - exp({k} (1 - {a} - {width})))/({k} {width})")
}

/// `u'' + p u' + g u = 0`, whose exponents are `r` and `s` for `p = -r - s` and `g = r s`.
fn complex_memory(draw: &mut Draw) -> Trap {
    let (r, s) = (complex(draw), complex(draw));
    trap!("r = {r}; s = {s} + 1/1000; u = solve([u'(x) = -r s int(exp((r + s)(x-t)) u(t), t = 0..x), u(0) = 1], x = 0..2, OPTIONS)",
        "re(u(2)) + 50" => "re((s exp(2r) - r exp(2s))/(s - r)) + 50", "im(u(2)) + 50" => "im((s exp(2r) - r exp(2s))/(s - r)) + 50")
}

fn complex_abel(draw: &mut Draw) -> Trap {
    let (c, a) = (complex(draw), draw.pick(&["(1/2)", "(2/3)", "(4/5)"]));
    trap!("c = {c}/2; u = solve(u(x) = 1 + c int((x-t)^({a} - 1) u(t), t = 0..x)/gamma({a}), x = 0..1, OPTIONS)",
        "im(u(1)) + 50" => "im(mittag_leffler({a}, c)) + 50")
}

/// The transmission of a slab of index `n`, by matching waves at its faces.
fn slab(draw: &mut Draw) -> Trap {
    let (k, n) = (draw.number(10, 300), format!("complex({}, {}/50)", draw.number(11, 20), draw.number(1, 20)));
    trap!("i = complex(0, 1); n = {n}; u = solve(u(x) = exp(i {k} x) + i {k} (n^2 - 1)/2 * int(exp(i {k} |x-t|) u(t), t = 0..1), OPTIONS)",
        "re(u(1)) + 2" => "re(1/(cos(n {k}) - i (n + 1/n) sin(n {k})/2)) + 2")
}

/// The real part grows as the imaginary part decays.
fn conjugate(draw: &mut Draw) -> Trap {
    let (c, k) = (complex(draw), draw.signed(2, 15));
    trap!("u = solve(u(x) = {c} + {k} int(conj(u(t)), t = 0..x), x = 0..1, OPTIONS)",
        "re(u(1))" => "re({c}) exp({k})", "im(u(1))" => "im({c}) exp(-{k})")
}

/// The modulus is constant.
fn modulus(draw: &mut Draw) -> Trap {
    let (c, k) = (complex(draw), draw.signed(2, 15));
    trap!("i = complex(0, 1); u = solve(u(x) = {c} + i {k} int(|u(t)|^2 u(t), t = 0..x), x = 0..1, OPTIONS)",
        "re(u(1)) + 9" => "re({c} exp(i {k} |{c}|^2)) + 9")
}

/// A periodic convolution has its Fourier coefficients as eigenvalues, and `exp(c cos)` has `2 pi I_n(c)`.
fn complex_eigenvalues(draw: &mut Draw) -> Trap {
    let c = format!("complex({}, {})", draw.number(5, 20), draw.signed(1, 10));
    trap!("v = eigs(int(exp({c} cos(x-t)) u(t), t = 0..2pi), count = 3, digits = DIGITS)",
        "re(v[0]) + 20" => "2pi re(besseli(0, {c})) + 20", "im(v[2]) + 20" => "2pi im(besseli(1, {c})) + 20")
}

/// The kernel maps `exp(i m x)` to itself, and the data have a part along it.
fn complex_resonance(draw: &mut Draw) -> Trap {
    let m = draw.pick(&[1, 2, 5, 9]);
    let script = format!(
        "i = complex(0, 1); u = solve(u(x) = exp({m} i x) + int(exp({m} i (x-t)) u(t), t = 0..2pi)/(2pi), OPTIONS)"
    );
    Trap { script, truth: Truth::NoSolution }
}

/// The eigenvalues of `min(x, t)` are `1/((n - 1/2) pi)^2`.
fn determinant(draw: &mut Draw) -> Trap {
    let k = draw.number(1, 70);
    trap!("d = fredholm_det(int(-{k}^2 min(x, t) u(t), t = 0..1), digits = DIGITS)", "d" => "cosh({k})")
}
