//! The session as a Rust program uses it.

use std::sync::mpsc;
use std::time::Duration;

use barycas::{BigRational, ErrorCode, Session};
use barycas_tests::run_in;

const ENDLESS: &str = "solve(u(x) + int(|x-t|^(-1/pi) u(t), t = 0..1) = 1, digits = 50)";

#[test]
fn cancelling_keeps_the_definitions() {
    let mut session = Session::new();
    let (canceller, (reported, reports)) = (session.canceller(), mpsc::channel());
    session.on_progress(move |message| {
        canceller.cancel();
        reported.send(message.to_string()).ok();
    });
    assert_eq!(session.eval(&format!("a = 7; a = {ENDLESS}")).unwrap_err().code(), ErrorCode::Interrupted);
    assert!(reports.recv().unwrap().contains("panels"));
    assert_eq!(run_in(&mut session, "a").text(), "7");
}

#[test]
fn a_timeout_interrupts() {
    let mut session = Session::new();
    session.set_timeout(Some(Duration::from_millis(50)));
    assert_eq!(session.eval(ENDLESS).unwrap_err().code(), ErrorCode::Interrupted);
}

#[test]
fn rationals_cross_the_boundary_whole() {
    let value = BigRational::new(
        "-123456789012345678901234567890123".parse().unwrap(),
        "98765432109876543210987".parse().unwrap(),
    );
    let mut session = Session::new();
    session.define("q", &value).unwrap();
    assert_eq!(run_in(&mut session, "q^2").value().to_rational(), Some(&value * &value));
    assert_eq!(session.define("two words", &value).unwrap_err().code(), ErrorCode::BadArgument);
}

#[test]
fn the_saved_script_makes_the_same_definitions() {
    let mut session = Session::new();
    run_in(&mut session, "a = 2; 5; a + 1; a = 10; ans^2; b = ans + a; f(x) = b x; c = 1; clear c; 99");
    assert!(session.eval("d = 1/0").is_err());
    let mut loaded = Session::new();
    run_in(&mut loaded, &session.script());
    assert_eq!(run_in(&mut loaded, "[a, f(1), c, d]").text(), "[10, 19, c, d]");
}

#[test]
fn a_value_given_later_reaches_earlier_definitions() {
    assert_eq!(
        run_in(
            &mut Session::new(),
            "k(x,t) = |x-t|^-a; a = 1/2; x = 9; [k(0, 4), subs(k(0, 4), a = 1), int(x, x = 0..2)]"
        )
        .text(),
        "[1/2, 1/4, 2]"
    );
}

#[test]
fn a_saved_script_keeps_its_digits_and_its_ans() {
    let mut session = Session::new();
    session.set_digits(30).unwrap();
    run_in(&mut session, "c = N(pi); d = (e.N()); u = solve(u(x) = 1 + int(sin(x t) u(t), t = 0..x), x = 0..1,)");
    run_in(&mut session, "5; eq = v(x) = ans + int(v(t), t = 0..x); 7; v = solve(eq, x = 0..1); 9");
    let mut loaded = Session::new();
    run_in(&mut loaded, &session.script());
    let values = "w = solve(eq, x = 0..1); [c, d, u(1), v(0), w(0)]";
    let want = run_in(&mut session, values).text().to_string();
    assert!(want.starts_with("[3.14159265358979323846264338328, ") && want.ends_with("7, 9]"), "{want}");
    assert_eq!(run_in(&mut loaded, values).text(), want);
}
