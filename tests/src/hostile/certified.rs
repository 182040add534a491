//! Candidates whose distance from the solution is known in closed form, and equations that have no solution.

use super::{Family, Trap, Truth};
use crate::planted::Draw;

pub const FAMILIES: &[Family] = &[
    ("smooth kernel", smooth),
    ("Volterra kernel", volterra),
    ("kinked kernel", kinked),
    ("singular kernel", singular),
    ("narrow kernel", narrow),
    ("nonlinear", nonlinear),
    ("conditions", conditions),
    ("system", system),
    ("bump in the data", bump_in_data),
    ("bump in the kernel", bump_in_kernel),
    ("near a resonance", near_resonance),
    ("near a resonance, kinked", near_kinked_resonance),
    ("unstable growth", growth),
    ("near a fold", near_fold),
    ("no solution", no_solution),
    ("rough data", rough_data),
];

fn small(draw: &mut Draw) -> String {
    format!("({}/10^{})", draw.number(1, 9), draw.pick(&[1, 3, 5, 8, 11]))
}

/// A function of `variable` that rises to 1 inside [0, 1], and is at most 1e-4 wide.
fn bump(draw: &mut Draw, variable: &str) -> String {
    format!("exp(-10^{} ({variable} - {})^2)", draw.pick(&[8, 10, 14, 20]), draw.number(1, 8))
}

/// A function whose largest size on [0, 1] is 1.
fn shape(draw: &mut Draw) -> String {
    match draw.pick(&[0, 1, 2, 3, 4, 5, 6]) {
        0 => "1".into(),
        1 => format!("sin({} x)", draw.number(20, 400)),
        2 => format!("(1 - |x - {}|)", draw.number(1, 8)),
        3 => format!("x^{}", draw.number(1, 90)),
        4 => format!("(-heaviside(x - {}))", draw.number(1, 8)),
        _ => bump(draw, "x"),
    }
}

/// `operator` is in `U`, which stands for the unknown and for the planted solution.
fn planted(draw: &mut Draw, solution: &str, operator: &str, conditions: &[&str]) -> Trap {
    let (size, shape) = (small(draw), shape(draw));
    let both = |side: &&str| format!("{} = {}", side.replace('U', "u"), side.replace('U', "P"));
    let equations: Vec<String> = [operator].iter().chain(conditions).map(both).collect();
    let script =
        format!("P(x) = {solution}; certify([{}], u(x) = P(x) + {size} {shape}, x = 0..1)", equations.join(", "));
    Trap { script, truth: Truth::Distance(size) }
}

fn polynomial(draw: &mut Draw) -> String {
    format!("{} + {} x + {} x^3", draw.number(5, 20), draw.signed(1, 9), draw.signed(1, 9))
}

fn smooth(draw: &mut Draw) -> Trap {
    let (kernel, c) =
        (draw.pick(&["exp(x - 2t)", "cos(9 (x + t))", "(x - t)^2", "x exp(t) + sin(3x) t"]), draw.signed(1, 40));
    let solution = polynomial(draw);
    planted(draw, &solution, &format!("U(x) - {c} int(({kernel}) U(t), t = 0..1)"), &[])
}

fn volterra(draw: &mut Draw) -> Trap {
    let (kernel, c) = (draw.pick(&["exp(x - t)", "sin(20 (x - t))", "1 + x t", "30 (x - t)"]), draw.signed(1, 60));
    let (solution, limits) = (format!("exp({} x)", draw.signed(1, 20)), draw.pick(&["0..x", "x..1"]));
    planted(
        draw,
        &solution,
        &format!("(2 + x) U(x) - {c} int(({kernel}) U(t), t = {limits}) + int(x U(t), t = 0..1)/3"),
        &[],
    )
}

fn kinked(draw: &mut Draw) -> Trap {
    let (kernel, c) =
        (draw.pick(&["|x - t|", "min(x, t)", "exp(-5 |x - t|)", "sign(x - t)", "|t - 1/3| x"]), draw.signed(1, 50));
    let solution = polynomial(draw);
    planted(draw, &solution, &format!("U(x) - {c} int({kernel} U(t), t = 0..1)"), &[])
}

fn singular(draw: &mut Draw) -> Trap {
    let integrand = draw.pick(&[
        "U(t)/sqrt(x - t), t = 0..x",
        "(1 + t) U(t)/(x - t)^(1/3), t = 0..x",
        "U(t)/sqrt(|x - t|)/2, t = 0..1",
        "log|x - t| U(t), t = 0..1",
        "sqrt(t - x) U(t), t = x..1",
    ]);
    let (solution, c) = (polynomial(draw), draw.signed(1, 6));
    planted(draw, &solution, &format!("U(x) - {c} int({integrand})"), &[])
}

fn narrow(draw: &mut Draw) -> Trap {
    let (width, c, solution) = (draw.pick(&["(1/5)", "(1/12)", "(1/30)"]), draw.signed(1, 8), draw.number(5, 20));
    planted(draw, &solution, &format!("U(x) - {c} int({width} U(t)/({width}^2 + (x - t)^2), t = 0..1)/pi"), &[])
}

/// Volterra's form has one solution only.
fn nonlinear(draw: &mut Draw) -> Trap {
    let integral = draw.pick(&[
        "int(x U(t)^2, t = 0..x)",
        "int((x - t) U(t)^3, t = 0..x)",
        "sin(int(U(t), t = 0..x))",
        "int(exp(-x U(t)), t = 0..x)",
    ]);
    let (solution, c) = (format!("{} + x/2", draw.number(2, 10)), draw.signed(1, 10));
    planted(draw, &solution, &format!("U(x) - {c} {integral}"), &[])
}

fn conditions(draw: &mut Draw) -> Trap {
    let conditions =
        draw.pick(&[["U(0)", "U'(0)"], ["U(0)", "U(1)"], ["U'(0) - U(1)", "U(1/3)"], ["U'(1)", "int(U(t), t = 0..1)"]]);
    let (solution, c, d) = (polynomial(draw), draw.signed(1, 60), draw.signed(1, 20));
    planted(draw, &solution, &format!("U''(x) + {c} U(x) + {d} int(x t U'(t), t = 0..x)"), &conditions)
}

fn system(draw: &mut Draw) -> Trap {
    let (w, size, shape) = (draw.number(1, 100), small(draw), shape(draw));
    let script = format!(
        "certify([u(x) = 1 - {w} int(v(t), t = 0..x), v(x) = {w} int(u(t), t = 0..x)], u(x) = cos({w} x), v(x) = sin({w} x) + {size} {shape}, x = 0..1)"
    );
    Trap { script, truth: Truth::Distance(size) }
}

/// The solution is `1 + size bump`.
fn bump_in_data(draw: &mut Draw) -> Trap {
    let (bump, size, c) = (bump(draw, "x"), small(draw), draw.signed(1, 8));
    let script = format!(
        "P(x) = 1 + {size} {bump}; certify(u(x) - {c} int(x u(t), t = 0..1) = P(x) - {c} int(x P(t), t = 0..1), u(x) = 1, x = 0..1)"
    );
    Trap { script, truth: Truth::Distance(size) }
}

/// With a kernel of `t` alone the solution is `1/(1 - mass)`; with one of `x` alone it is `1 + height bump/(1 - mass)`.
fn bump_in_kernel(draw: &mut Draw) -> Trap {
    let (variable, power, c) = (draw.pick(&["x", "t"]), draw.pick(&[3, 4, 6]), draw.number(1, 8));
    let (height, bump) = (
        format!("({} 10^{power}/10^{})", draw.number(1, 4), draw.pick(&[0, 2, 6])),
        format!("exp(-100^{power} ({variable} - {c})^2)"),
    );
    let mass = format!("{height} sqrt(pi)/10^{power}");
    let script = format!("certify(u(x) = 1 + int({height} {bump} u(t), t = 0..1), u(x) = 1, x = 0..1)");
    let distance = if variable == "t" { format!("{mass}/(1 - {mass})") } else { format!("{height}/(1 - {mass})") };
    Trap { script, truth: Truth::Distance(distance) }
}

/// The solution is `x/gap`, and the candidate's residual is only `size gap x`.
fn near_resonance(draw: &mut Draw) -> Trap {
    let (gap, size) = (format!("({}/10^{})", draw.signed(1, 9), draw.pick(&[2, 4, 6, 8])), small(draw));
    let script = format!("certify(u(x) = x + 3 (1 - {gap}) int(x t u(t), t = 0..1), u(x) = x/{gap} + {size} x)");
    Trap { script, truth: Truth::Distance(size) }
}

/// `sin(pi x/2)` is an eigenfunction of `min(x, t)`.
fn near_kinked_resonance(draw: &mut Draw) -> Trap {
    let (gap, size) = (format!("({}/10^{})", draw.signed(2, 9), draw.pick(&[0, 1, 2, 3])), small(draw));
    let script = format!(
        "certify(u(x) = sin(pi x/2) + (1 - {gap}) pi^2/4 int(min(x, t) u(t), t = 0..1), u(x) = (1/{gap} + {size}) sin(pi x/2))"
    );
    Trap { script, truth: Truth::Distance(size) }
}

/// A change in the data that is far below the digits asked for grows by `exp(rate)`.
fn growth(draw: &mut Draw) -> Trap {
    let (rate, size) = (draw.number(10, 300), format!("({}/10^6)", small(draw)));
    let script = format!("certify(u(x) = 1 + {size} - {rate} x + {rate} int(u(t), t = 0..x), u(x) = 1, x = 0..1)");
    Trap { script, truth: Truth::Distance(format!("{size} exp({rate})")) }
}

/// The solutions are `1/2 - gap` and `1/2 + gap`.
fn near_fold(draw: &mut Draw) -> Trap {
    let gap = format!("({}/10^{})", draw.number(1, 4), draw.pick(&[0, 1, 2, 3, 4]));
    let script = format!("certify(u(x) = 1/4 - {gap}^2 + int(u(t)^2, t = 0..1), u(x) = 1/2 - 5 {gap}/4)");
    Trap { script, truth: Truth::Distance(format!("{gap}/4")) }
}

fn no_solution(draw: &mut Draw) -> Trap {
    let (size, bump) = (format!("{}/10^{}", small(draw), draw.pick(&[0, 6, 20])), bump(draw, "t"));
    let script = match draw.pick(&[0, 1, 2, 3, 4]) {
        0 => format!("certify(u(x) = {size} + int(u(t), t = 0..1), u(x) = 1)"),
        1 => format!("certify(u(x) = 1/4 + {size} + int(u(t)^2, t = 0..1), u(x) = 1/2)"),
        2 => format!("certify(u(x) = 1 + {size} + int(u(t)^2, t = 0..x), u(x) = 1 + x + x^2, x = 0..1)"),
        3 => format!("certify([u''(x) = {size}, u'(0) = 0, u'(1) = 0], u(x) = 1, x = 0..1)"),
        _ => format!("m = int({bump}, t = 0..1); certify(u(x) = 1 + int((1 + {bump}/m)/2 u(t), t = 0..1), u(x) = 2)"),
    };
    Trap { script, truth: Truth::NoProof }
}

fn rough_data(draw: &mut Draw) -> Trap {
    let data = draw.pick(&["|x - 2/7|", "sqrt(x)", "x log(x)", "sqrt(1 - x^2)", "max(x^2, 1/5)"]);
    let solution = format!("1 + {data}");
    let c = draw.signed(1, 8);
    planted(draw, &solution, &format!("U(x) - {c} int(x U(t), t = 0..1)"), &[])
}
