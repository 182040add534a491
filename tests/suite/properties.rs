//! Seeded property tests: printing and parsing, ring laws, and ball enclosures.

use barycas::{ErrorCode, Session};
use barycas_number::{Ball, Elementary, Scalar, precision};
use barycas_tests::decimal;
use num_traits::Signed;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(20_261), failure_persistence: None, ..ProptestConfig::default() }
}

fn formula(symbols: &'static [&'static str]) -> impl Strategy<Value = String> {
    let number = prop_oneof![
        (0..40).prop_map(|n: i32| n.to_string()),
        (1..30, 1..30).prop_map(|(p, q): (i32, i32)| format!("({p}/{q})"))
    ];
    let leaf = prop_oneof![2 => number, 3 => prop::sample::select(symbols).prop_map(String::from)];
    leaf.prop_recursive(4, 24, 2, |inner| {
        let functions = ["abs", "exp", "sin", "cos", "atan", "erf", "tanh", "sign", "-"];
        let exponents = ["2", "3", "-1", "-2", "(1/2)", "(-1/2)", "(2/3)", "(5/2)", "pi"];
        prop_oneof![
            4 => (inner.clone(), prop::sample::select(vec!["+", "-", "*", "/"]), inner.clone()).prop_map(|(a, sign, b)| format!("({a} {sign} {b})")),
            1 => (inner.clone(), prop::sample::select(exponents.to_vec())).prop_map(|(base, exponent)| format!("({base})^{exponent}")),
            1 => (inner.clone(), prop::sample::select(functions.to_vec())).prop_map(|(x, function)| format!("({function}({x}))")),
            1 => inner.prop_map(|x| format!("log(abs({x}))")),
        ]
    })
}

const SYMBOLIC: &[&str] = &["x", "t", "a", "pi", "sqrt(2)", "(3/10)^a"];
const CONSTANT: &[&str] = &["pi", "e", "sqrt(2)", "gamma(1/3)", "12^(1/3)"];

/// `None` for a formula that is undefined or too large, which the generator cannot avoid.
fn text_of(session: &mut Session, script: &str) -> Option<String> {
    match session.eval(script) {
        Ok(output) => Some(output.text().into()),
        Err(error) if matches!(error.code(), ErrorCode::Undefined | ErrorCode::Limit) => None,
        Err(error) => panic!("{script}: {error}"),
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn printed_text_parses_back_to_the_same_value(input in formula(SYMBOLIC), width in 20usize..80) {
        let mut session = Session::new();
        session.set_width(Some(width));
        if let Some(printed) = text_of(&mut session, &input) {
            prop_assert_eq!(text_of(&mut session, &format!("({printed}\n) == {input}")), Some("true".into()), "{}", printed);
            let flat = printed.replace('\n', " ");
            prop_assert!(!flat.contains("+ -") && !flat.contains("- -") && !flat.contains(" 1*") && !flat.starts_with("1*"), "{}", printed);
        }
    }

    #[test]
    fn printed_latex_parses_back_to_the_same_value(input in formula(SYMBOLIC)) {
        let mut session = Session::new();
        if let Some(printed) = text_of(&mut session, &format!("latex({input})")).filter(|printed| !printed.contains("\\qquad")) {
            prop_assert_eq!(text_of(&mut session, &format!("f(x,t,a) = ${printed}$; f(x,t,a) == {input}")), Some("true".into()), "{}", printed);
        }
    }

    #[test]
    fn ring_laws_hold(a in formula(SYMBOLIC), b in formula(SYMBOLIC), c in formula(SYMBOLIC)) {
        let laws = format!("A = {a}; B = {b}; C = {c}; [A*(B + C), (A*B)*C, A*B, (A + B) + C, A - A, (A + B)^2] == \
            [A*B + A*C, A*(B*C), B*A, A + (B + C), 0, A^2 + 2A*B + B^2]");
        prop_assert!(text_of(&mut Session::new(), &laws).is_none_or(|verdict| verdict == "true"), "{}", laws);
    }

    /// Simplifying with symbols and then substituting must give what the numbers give directly.
    #[test]
    fn normal_forms_keep_their_values(input in formula(&["X", "T", "X", "pi"]), x in -20i32..20, t in -20i32..20) {
        let direct = input.replace('X', &format!("({x}/7)")).replace('T', &format!("({t}/3)"));
        let mut session = Session::new();
        if text_of(&mut session, &format!("want = {direct}; N(want)")).is_some() {
            for form in [input.clone(), format!("expand({input})"), format!("simplify({input})")] {
                let verdict = text_of(&mut session, &format!("subs({form}, X = {x}/7, T = {t}/3) == want"));
                prop_assert_ne!(verdict, Some("false".into()), "{}", form);
            }
        }
    }

    #[test]
    fn digits_are_right_at_two_precisions(input in formula(CONSTANT), digits in 1u32..40) {
        let mut session = Session::new();
        if let Some((few, many)) = text_of(&mut session, &format!("N({input}, {digits})")).zip(text_of(&mut session, &format!("N({input}, 90)")))
            && few.len() < 200 && few.split_once('e').is_none_or(|(_, power)| power.len() <= 4)
        {
            let ((few, unit), (many, _)) = (decimal(&few).unwrap(), decimal(&many).unwrap());
            prop_assert!((few - many).abs() <= unit);
        }
    }

    /// The result for any point of a ball, computed precisely, must lie in the result for the ball.
    #[test]
    fn balls_enclose(mid in -9.0f64..9.0, other in -9.0f64..9.0, size in -40i64..2, place in -1.0f64..1.0) {
        use Elementary::*;
        let radius = barycas_number::Mag::pow2(size);
        let results = |x: Ball| {
            let functions = [Abs, Sign, Sqrt, Exp, Log, Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Acos, Atan, Asinh, Erf, Erfc, Gamma];
            let y = Ball::of(other) / Ball::of(3.0);
            let arithmetic = [x.clone() * &y, y.clone() / &x, x.clone() - &y, x.powi(-5), x.abs().pow(&y)];
            functions.map(|function| x.apply(function)).into_iter().chain(arithmetic).collect::<Vec<_>>()
        };
        let wide = precision::with_bits(53, || results(Ball::of(mid).widened(radius)));
        precision::with_bits(300, || {
            for (at, (wide, sharp)) in wide.iter().zip(results(Ball::of(mid) + Ball::of(place * radius.to_f64()))).enumerate() {
                prop_assert!(Ball::from_ball(wide).overlaps(&sharp), "operation {}", at);
            }
            Ok(())
        })?;
    }
}
