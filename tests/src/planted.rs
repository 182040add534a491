//! Equations with planted solutions, drawn from a seed.
//!
//! The right side is the operator applied to the planted function in closed form, by the exact integrator or by a
//! formula written here. A case whose right side would need a quadrature is a fault of the generator, so the
//! numerical solver's own quadrature never takes part.

use barycas::{BigRational, Format, Session};
use fastrand::Rng;
use num_traits::{Signed, ToPrimitive};

use crate::decimal;

/// An equation `left = left[planted]`, where `left` names its unknowns `U` and `V`.
pub struct Planted {
    pub class: &'static str,
    pub interval: [String; 2],
    pub left: Vec<String>,
    pub solutions: Vec<String>,
    /// Each is set equal to its value for the planted functions.
    pub conditions: Vec<String>,
    /// The right side, where the exact integrator does not know it.
    pub right: Option<String>,
    /// What `error(u)` measures is the error times this.
    pub regular: String,
    pub options: String,
}

pub struct Draw(Rng);

impl Draw {
    pub fn new(seed: u64) -> Draw {
        Draw(Rng::with_seed(seed))
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())].clone()
    }

    /// A fraction between `low / 10` and `high / 10`.
    pub fn number(&mut self, low: i32, high: i32) -> String {
        format!("({}/70)", self.0.i32(7 * low..=7 * high) | 1)
    }

    pub fn signed(&mut self, low: i32, high: i32) -> String {
        format!("({}{})", self.pick(&["", "-"]), self.number(low, high))
    }

    pub fn exponent(&mut self) -> String {
        let fraction = format!("({}/100)", self.0.u32(3..=92));
        self.pick(&[
            "(1/2)",
            "(1/2)",
            "(1/3)",
            "(2/3)",
            "(1/4)",
            "(3/4)",
            "(2/5)",
            "(1/pi)",
            "(sqrt(2)/2)",
            "0.9",
            &fraction,
            &fraction,
        ])
        .into()
    }

    pub fn interval(&mut self) -> [String; 2] {
        self.pick(&[["0", "1"], ["0", "1"], ["-1", "1"], ["0", "2"], ["1", "5/2"], ["(-1/3)", "(1/2)"], ["0", "pi"]])
            .map(String::from)
    }

    pub fn polynomial(&mut self) -> String {
        format!(
            "({} + {} x + {} x^2 + {} x^3)",
            self.number(5, 20),
            self.signed(1, 10),
            self.signed(1, 10),
            self.signed(0, 3)
        )
    }

    /// A function that the exact integrator can multiply by any of [`Self::kernel`].
    pub fn smooth(&mut self) -> String {
        match self.0.u32(..3) {
            0 => format!("({} + exp({} x))", self.polynomial(), self.signed(2, 15)),
            1 => format!("({} + x sin({} x + {}))", self.number(10, 20), self.number(5, 60), self.number(0, 10)),
            _ => format!("(exp({} x) cos({} x) + {} x)", self.signed(1, 8), self.number(5, 40), self.signed(1, 10)),
        }
    }

    pub fn kernel(&mut self) -> String {
        match self.0.u32(..4) {
            0 => format!("({} + {} x t + t^2/5)", self.signed(1, 10), self.signed(1, 10)),
            1 => format!("exp({} x + {} t)", self.signed(1, 7), self.signed(1, 7)),
            2 => format!("(cos({} x - {} t) + x/3)", self.number(5, 30), self.number(5, 30)),
            _ => format!("(t + {})/(2 + x^2)", self.signed(1, 10)),
        }
    }

    /// `distance^-a`, spelt in one of several ways.
    fn power(&mut self, distance: &str, a: &str) -> String {
        self.pick(&[
            format!("{distance}^(-{a})"),
            format!("(1/{distance}^{a})"),
            format!("exp(-{a} log({distance}))"),
            format!("(2^{a}*(2*{distance})^(-{a}))"),
        ])
    }
}

impl Planted {
    pub fn new(class: &'static str, interval: &[String; 2], left: String, solution: String) -> Planted {
        let (regular, options) = ("1".into(), String::new());
        Planted {
            class,
            interval: interval.clone(),
            left: vec![left],
            solutions: vec![solution],
            conditions: Vec::new(),
            right: None,
            regular,
            options,
        }
    }

    pub fn with_conditions(self, conditions: &[String]) -> Planted {
        Planted { conditions: conditions.to_vec(), ..self }
    }

    /// Defines the planted functions `P` and `Q`, and the right sides `F0`, `F1`.
    pub fn setup(&self) -> String {
        let planted = self.solutions.iter().zip(["P", "Q"]).map(|(solution, name)| format!("{name}(x) = {solution}"));
        let right = |(at, left): (usize, &String)| {
            format!("F{at}(x) = {}", self.right.clone().unwrap_or_else(|| left.replace('U', "P").replace('V', "Q")))
        };
        planted.chain(self.left.iter().enumerate().map(right)).collect::<Vec<_>>().join("; ")
    }

    /// Assigns the solutions to `u` and `v`.
    pub fn solve(&self, options: &str) -> String {
        let unknown = |text: &String| text.replace('U', "u").replace('V', "v");
        let equations = self.left.iter().enumerate().map(|(at, left)| format!("{} = F{at}(x)", unknown(left)));
        let conditions = self
            .conditions
            .iter()
            .map(|left| format!("{} = {}", unknown(left), left.replace('U', "P").replace('V', "Q")));
        let ([a, b], all) = (&self.interval, equations.chain(conditions).collect::<Vec<_>>().join(", "));
        format!(
            "{} = solve([{all}], x = {a}..{b}, {options}{})",
            if self.left.len() == 1 { "u" } else { "[u, v]" },
            self.options
        )
    }
}

pub const LINEAR_CLASSES: usize = 24;

pub fn linear(seed: u64) -> Planted {
    let draw = &mut Draw::new(seed);
    let interval = draw.interval();
    let ([a, b], c, e) = (interval.clone(), draw.signed(2, 12), draw.exponent());
    let new = |class, left: String, solution: String| Planted::new(class, &interval, left, solution);
    let (k, smooth, polynomial, inside) =
        (draw.kernel(), draw.smooth(), draw.polynomial(), format!("({a} + ({b} - {a}) {})", draw.number(2, 8)));
    let rough = format!("({polynomial} + (x - {a})^{})", draw.exponent());
    let (one_sided, two_sided) = (draw.power("(x-t)", &e), draw.power("|x-t|", &e));
    // Against a strong singularity, a coefficient of this size keeps the solution's growth moderate.
    let mild = format!("({c}*(1 - {e})/2)");
    match seed as usize % LINEAR_CLASSES {
        0 => new("smooth Volterra", format!("(2 + sin(x)) U(x) + {c} int({k} U(t), t = {a}..x)"), smooth),
        1 => new("smooth Fredholm", format!("U(x) + {c} int({k} U(t), t = {a}..{b})"), smooth),
        2 => new(
            "mixed",
            format!("exp(x/3) U(x) + {c} int({k} U(t), t = {a}..x) + int({} U(t), t = {a}..{b})/3", draw.kernel()),
            smooth,
        ),
        3 => new(
            "narrow",
            format!("U(x) + {c}*{0} int(exp(-({0}*(x-t))^2) U(t), t = {a}..{b})/3", draw.pick(&[20, 50, 300, 2000])),
            polynomial,
        ),
        4 => {
            let d = draw.pick(&["(1/10)", "(1/50)", "(1/400)"]);
            let primitive = |t: &str| format!("((1 + {c} x) atan(({t} - x)/{d}) + {c}*{d} log({d}^2 + ({t} - x)^2)/2)");
            let right = Some(format!("1 + {c} x - ({} - {})/4", primitive(&b), primitive(&a)));
            Planted {
                right,
                ..new("narrow", format!("U(x) - int({d}/({d}^2 + (x-t)^2) U(t), t = {a}..{b})/4"), format!("1 + {c} x"))
            }
        }
        5 => new(
            "oscillating",
            format!("U(x) + {c} int(cos({}*(x - t)) U(t), t = {a}..{})", draw.number(150, 600), draw.pick(&["x", &b])),
            smooth,
        ),
        6 => new(
            "kinked",
            format!(
                "U(x) + {c} int({} U(t), t = {a}..{b})",
                draw.pick(&["|x-t|", "min(x, t)", "exp(-2|x-t|)", "max(x, t) t"])
            ),
            smooth,
        ),
        7 => new(
            "rough data",
            format!("U(x) + {c} int((1 + x t) U(t), t = {a}..{})/2", draw.pick(&["x", &b])),
            draw.pick(&[format!("({polynomial} + |x - {inside}|)"), rough]),
        ),
        8 => new("Abel, second kind", format!("U(x) + {mild} int((1 + x t/4) {one_sided} U(t), t = {a}..x)"), rough),
        9 => new(
            "two-sided power",
            format!("U(x) + {mild} int((2 + x t/4) {two_sided} U(t), t = {a}..{b})/2"),
            polynomial,
        ),
        10 => {
            let weight = format!("((x - {a})*({b} - x))^((1 + {e})/2)");
            new(
                "two-sided power",
                format!("U(x) + {mild} int({two_sided} U(t), t = {a}..{b})"),
                format!("{weight}*(3 + x)"),
            )
        }
        11 => new(
            "logarithmic",
            format!("(2 + x^2) U(x) + {c} int((1 + t/3) log|x-t| U(t), t = {a}..{})", draw.pick(&["x", &b])),
            polynomial,
        ),
        12 => {
            let order = draw.pick(&[1, 2, 3, 4]);
            let conditions: Vec<String> = (0..order).map(|k| format!("U{}({a})", "'".repeat(k))).collect();
            new(
                "initial values",
                format!("U{}(x) + cos(x) U(x) + {c} int({k} U'(t), t = {a}..x)", "'".repeat(order)),
                smooth,
            )
            .with_conditions(&conditions)
        }
        13 => {
            let conditions = draw.pick(&[
                [format!("U({a})"), format!("U({b})")],
                [format!("U'({a})"), format!("U({inside})")],
                [format!("U({a}) - U({b})"), format!("U'({a}) - U'({b})")],
            ]);
            new(
                "two-point and periodic",
                format!("U''(x) - (2 + x^2) U(x) + {c} int({k} U(t), t = {a}..{b})/4"),
                smooth,
            )
            .with_conditions(&conditions)
        }
        14 => {
            let rate = draw.pick(&[100, 1_000, 20_000]);
            let layer = format!("({polynomial} + exp(-{rate}*(x - {a})))");
            match draw.pick(&[true, false]) {
                true => new("stiff", format!("U'(x) + {rate} U(x) + {c} int((x - t) U(t), t = {a}..x)"), layer)
                    .with_conditions(&[format!("U({a})")]),
                false => new("stiff", format!("U''(x)/{rate}^2 - U(x) + {c} int(U(t), t = {a}..{b})/8"), layer)
                    .with_conditions(&[format!("U({a})"), format!("U({b})")]),
            }
        }
        15 => {
            let integral = draw.pick(&[
                format!("int({one_sided} U(t), t = {a}..x)"),
                format!("int(t^(-{e}) U'(x-t), t = 0..x - {a})"),
                format!("int({two_sided} U(t), t = {a}..{b})"),
            ]);
            new("singular, with derivatives", format!("U''(x) + U(x) + {mild} {integral}"), polynomial)
                .with_conditions(&[format!("U({a})"), format!("U'({a})")])
        }
        16 => {
            let kernel = draw.pick(&["(2 + sin(x - t))", "sin(x - t)", "(x - t)^2 exp(t/2)", "(3 + x t/4)"]);
            new("first-kind Volterra", format!("int({kernel} U(t), t = {a}..x)"), smooth)
        }
        17 => {
            let singular = format!("(x - {a})^(-{}/2)", draw.exponent());
            let (solution, regular) =
                draw.pick(&[(rough, "1".into()), (format!("({polynomial} {singular})"), format!("1/{singular}"))]);
            Planted {
                regular: format!("min(1, {regular}/({b} - {a} + 1))"),
                ..new("first-kind Abel", format!("int((3 + x t/4) {one_sided} U(t), t = {a}..x)"), solution)
            }
        }
        18 | 19 => {
            let (kernel, power) = if seed.is_multiple_of(2) {
                ("log|x-t|".into(), "(1/2)".into())
            } else {
                (two_sided, format!("((1 - {e})/2)"))
            };
            let regular = format!("min(1, 2 min(x - {a}, {b} - x)/({b} - {a}))^{power}");
            Planted {
                regular,
                ..new(
                    "first-kind Fredholm",
                    format!("int({kernel} U(t), t = {a}..{b})"),
                    format!("{polynomial}/((x - {a})*({b} - x))^{power}"),
                )
            }
        }
        20 => {
            let long = ["0".into(), draw.pick(&["30", "60", "100"]).into()];
            let kernel = draw.pick(&["exp(t - x)", "(x - t)", "exp((t - x)/2) cos(x - t)"]);
            Planted::new(
                "long interval",
                &long,
                format!("U(x) + {} int({kernel} U(t), t = 0..x)", draw.number(3, 12)),
                format!("(2 + sin({} x))", draw.number(5, 20)),
            )
        }
        21 => long_with_modes(draw),
        22 => long_without_modes(draw),
        _ => {
            let singular = format!("(x - {a})^(-{}/2)", draw.exponent());
            let regular = format!("min(1, 1/{singular}/({b} - {a} + 1))");
            Planted {
                regular,
                ..new(
                    "rough data",
                    format!("U(x) + {mild} int({one_sided} U(t), t = {a}..x)"),
                    format!("({polynomial} + {singular})"),
                )
            }
        }
    }
}

/// Kernels of finite rank, with data that may have a kink.
fn long_with_modes(draw: &mut Draw) -> Planted {
    let interval = draw.pick(&[["0", "40"], ["-7", "50"], ["3", "20pi"]]).map(String::from);
    let kernels =
        ["(x - t)^2 exp(t - x)", "(x + t)/300", "sin(3(x - t)) cos(t)/4", "exp(25(t - x))", "exp(t - x) t/x^2 + 1"];
    let (kernel, a) = (draw.pick(&kernels[..if interval[0] == "3" { 5 } else { 4 }]), &interval[0]);
    let left = format!("U(x) + {} int(({kernel}) U(t), t = {a}..x)", draw.number(3, 12));
    let solution = format!("(sin({} x) + {})", draw.number(5, 20), draw.pick(&["2", "|x - 19|/9"]));
    Planted::new("long interval", &interval, left, solution)
}

/// A kernel whose memory no few numbers can hold, and narrow peaks that need many panels.
fn long_without_modes(draw: &mut Draw) -> Planted {
    let (c, d) = (draw.signed(2, 6), draw.pick(&["(1/100)", "(1/300)"]));
    let (mut solution, mut integral) = ("1".to_string(), "log(1 + x)".to_string());
    for peak in [0, 1, 2, 3].map(|k| draw.number(20 * k + 5, 20 * k + 15)) {
        let primitive = |t: &str| {
            format!(
                "(log({d}^2 + ({t} - {peak})^2)/2 - log(1 + x - {t}) + (1 + x - {peak}) atan(({t} - {peak})/{d})/{d})"
            )
        };
        solution += &format!(" + {d}^2/({d}^2 + (x - {peak})^2)");
        integral += &format!(" + {d}^2*({} - {})/({d}^2 + (1 + x - {peak})^2)", primitive("x"), primitive("0"));
    }
    let (interval, left) = (["0", "3pi"].map(String::from), format!("U(x) + {c} int(U(t)/(1 + x - t), t = 0..x)"));
    let right = Some(format!("{solution} + {c}*({integral})"));
    Planted { right, ..Planted::new("long interval", &interval, left, format!("({solution})")) }
}

pub const NONLINEAR_CLASSES: usize = 10;

pub fn nonlinear(seed: u64) -> Planted {
    let draw = &mut Draw::new(seed ^ 0x5EED);
    let interval = draw.pick(&[["0", "1"], ["0", "1"], ["(-1/2)", "(1/2)"], ["1", "(3/2)"]]).map(String::from);
    let ([a, b], c, e) =
        (interval.clone(), draw.signed(1, 4), draw.pick(&["(1/2)", "(1/3)", "(1/4)", "(1/pi)", "0.6"]));
    let new = |class, left: String, solution: String| Planted::new(class, &interval, left, solution);
    let (k, line) = (draw.kernel(), format!("({} + {} x)", draw.number(5, 12), draw.signed(1, 3)));
    let wave = format!("({} + sin({} x)/3)", draw.number(5, 10), draw.number(5, 40));
    // Where there may be several solutions, the guess is within a few percent of the planted one.
    let guided = |planted: Planted| Planted { options: ", guess = 1.03 P(x)".into(), ..planted };
    let system = |class, left: [String; 2], solutions: [String; 2]| Planted {
        left: left.into(),
        solutions: solutions.into(),
        ..new(class, String::new(), String::new())
    };
    match seed as usize % NONLINEAR_CLASSES {
        0 => new("nonlinear Volterra", format!("U(x) + {c} int({k} U(t)^{}, t = {a}..x)", draw.pick(&[2, 3])), wave),
        1 => new(
            "nonlinear Volterra",
            format!("U(x) + {c} int({k} {}(U(t)), t = {a}..x)", draw.pick(&["exp", "sin", "cos"])),
            line,
        ),
        2 => guided(new("nonlinear Fredholm", format!("U(x) + {c} int({k} U(t)^2, t = {a}..{b})"), wave)),
        3 => guided(new(
            "nonlinear Fredholm",
            format!("U(x) + {c} int(exp(U(t)/2 - x^2) + sin(x + U(t)), t = {a}..{b})/2"),
            line,
        )),
        4 => new(
            "nonlinear, singular",
            format!("U(x) + {c} int((x-t)^(-{e}) U(t)^2, t = {a}..x)/2"),
            format!("({line} + (x - {a})^{}/2)", draw.pick(&["(1/2)", "(1/3)", "0.7"])),
        ),
        5 => guided(new(
            "nonlinear, singular",
            format!(
                "U(x) + {c} int({} U(t)^2, t = {a}..{b})/4",
                draw.pick(&[format!("|x-t|^(-{e})"), "log|x-t|".into()])
            ),
            line,
        )),
        6 => guided(new(
            "integral inside a product or function",
            draw.pick(&[
                format!("U(x) + {c} U(x) int({k} U(t), t = {a}..{b})/3"),
                format!("U(x) + {c} exp(int(U(t), t = {a}..x))"),
            ]),
            wave,
        )),
        7 => match draw.pick(&[true, false]) {
            true => new(
                "nonlinear, with derivatives",
                format!("U'(x) + U(x)^2 + {c} int({k} U(t) U'(t), t = {a}..x)"),
                wave,
            )
            .with_conditions(&[format!("U({a})")]),
            false => guided(
                new(
                    "nonlinear, with derivatives",
                    format!("U''(x) - U(x)^3 + {c} int({k} U(t)^2, t = {a}..{b})"),
                    wave,
                )
                .with_conditions(&[format!("U({a})"), format!("U({b})")]),
            ),
        },
        8 => system(
            "linear system",
            [
                format!("U(x) + {c} int((x-t)^(-{e}) V(t), t = {a}..x)"),
                format!("V(x) + U(x)/3 + {c} int({k} U(t), t = {a}..{b})"),
            ],
            [draw.smooth(), draw.polynomial()],
        ),
        _ => system(
            "nonlinear system",
            [
                format!("U(x) + {c} int({k} U(t) V(t), t = {a}..x)"),
                format!("V'(x) + U(x) V(x) + {c} int(U(t)^2, t = {a}..x)"),
            ],
            [wave, line],
        )
        .with_conditions(&[format!("V({a})")]),
    }
}

pub enum Finding {
    /// With the largest ratio of the true error to `error(u)`.
    Solved(f64),
    Unsolved(String),
    Wrong(String),
}

/// Solves numerically, and compares each printed digit and the error estimate with the planted solution.
pub fn examine(planted: &Planted, digits: u32) -> Finding {
    let mut session = Session::new();
    session.set_format(Format::Json);
    crate::run_in(&mut session, &planted.setup());
    let ([a, b], script) = (&planted.interval, planted.solve(&format!("method = numeric, digits = {digits}")));
    assert!(
        crate::run_in(&mut session, &format!("F0({a} + ({b} - {a})/7)")).value().is_exact(),
        "no closed right side: {}",
        planted.setup()
    );
    if let Err(error) = session.eval(&script) {
        return Finding::Unsolved(format!("{}; {script}\n    {error}", planted.setup()));
    }
    let value = |session: &mut Session, text: String| -> (BigRational, BigRational) {
        let line: serde_json::Value =
            serde_json::from_str(crate::run_in(session, &text).text()).expect("the output is JSON");
        line["value"].as_str().and_then(decimal).expect("the value is a decimal")
    };
    let mut worst: f64 = 0.0;
    for (solution, truth) in [("u", "P"), ("v", "Q")].into_iter().take(planted.left.len()) {
        let estimate = value(&mut session, format!("error({solution})")).0;
        let fractions =
            ["10^-9", "1/1000", "1/23", "2/7", "1/2", "0.6180339", "10/11", "999/1000", "1 - 10^-9", "0", "1"];
        for fraction in &fractions[..if planted.regular == "1" { 11 } else { 9 }] {
            let point = format!("{a} + ({b} - {a})*({fraction})");
            let exact = value(&mut session, format!("N({truth}({point}), {})", 2 * digits + 30)).0;
            if let Err(error) = session.eval(&format!("N({solution}({point}))")) {
                return Finding::Unsolved(format!("{}; {script}\n    at {point}: {error}", planted.setup()));
            }
            // With so many digits asked for, all that are known are printed.
            let (printed, unit) = value(&mut session, format!("N({solution}({point}), {})", 2 * digits + 10));
            let error = (printed.clone() - exact).abs();
            if error > unit && printed != BigRational::default() {
                return Finding::Wrong(format!("{}; {script}\n    a wrong digit at {point}", planted.setup()));
            }
            let difference =
                format!("difference = subs(({solution}(x) - {truth}(x))*({}), x = {point})", planted.regular);
            let offset = crate::numbers(&crate::run_in(&mut session, &difference))[0].abs();
            assert!(offset.is_finite(), "{difference} has no value");
            worst = worst.max(offset / estimate.to_f64().unwrap_or(f64::NAN));
        }
    }
    if worst > 1.0 {
        Finding::Wrong(format!("{}; {script}\n    the error is {worst:.2} times the estimate", planted.setup()))
    } else {
        Finding::Solved(worst)
    }
}
