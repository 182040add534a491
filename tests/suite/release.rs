//! What release 0.1.0 promised: its saved scripts open, and programs written against its API compile and run.
//! Add to this file, but change nothing in it.

use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use barycas::{BigRational, Canceller, Error, ErrorCode, Format, Output, Session, Statements, Value, Warning};
use barycas::{read_script, read_script_file};
use barycas_tests::{assert_near, root};

/// The file is as the release's `save` wrote it.
#[test]
fn a_saved_script_opens_whole() {
    let script = read_script_file(root().join("tests/released/saved-by-0.1.0.bc")).unwrap();
    let values = "[third, subs(p(1/2, 0), a = 1), kept, g(1/2), y(1), f(1), h(1), subs(w(1), lambda = 1), s, data(3), mu, short]";
    let (first, sum) = (4.0 / (PI * PI), PI / 2.0 + 26.0);
    let want =
        [1.0 / 3.0, 2.0, 1025.0, 1.125, 1f64.cosh(), 1f64.cos(), 1f64.sin(), 1.5, sum, 13.0, first, first / 9.0, PI];
    assert_near(&format!("{script}{values}"), &want, 1e-11);
    let mut session = Session::new();
    session.eval(&script).unwrap();
    assert_eq!(session.script(), script);
    assert_eq!(session.eval("gone").unwrap().text(), "gone");
}

fn is_shareable<T: Clone + std::fmt::Debug + Send + Sync + 'static>(_: &T) {}

#[test]
fn a_program_uses_the_whole_api() -> Result<(), Error> {
    let mut session: Session = Session::default();
    session.set_digits(5u32)?;
    session.set_width(Some(80usize));
    session.set_timeout(Some(Duration::from_secs(600)));
    session.set_threads(1usize);
    let reported = Arc::new(AtomicBool::new(false));
    let flag = reported.clone();
    session.on_progress(move |_: &str| flag.store(true, Ordering::Relaxed));
    let canceller: Canceller = session.canceller();
    is_shareable(&(canceller.clone(), Canceller::default()));
    canceller.cancel();

    let half = BigRational::new(1.into(), 2.into());
    session.define("h", &half)?;
    let statements: Statements<'_> = session.run("a = 2h; table(x, x = 0..1); [h, a == 1, N(pi)]; 1/2x");
    let outputs: Vec<Output> = statements.collect::<Result<_, Error>>()?;
    is_shareable(&outputs[0]);
    let defined: &[String] = outputs[0].defined();
    assert_eq!((defined, outputs[2].text()), (&["a".to_string()][..], "[1/2, true, 3.1416]"));
    let value: &Value = outputs[2].value();
    let items: Vec<Value> = value.items()?;
    is_shareable(value);
    assert_eq!((items[0].to_rational(), items[1].to_bool(), items[2].to_f64()?), (Some(half), Some(true), PI));
    assert!(value.is_exact() && reported.load(Ordering::Relaxed));
    let warnings: &[Warning] = outputs[3].warnings();
    assert!(
        warnings[0].code() == "precedence"
            && warnings[0].to_string().contains("1/2")
            && warnings[0] == warnings[0].clone()
    );
    let names: Vec<String> = session.names();
    assert!(names.contains(&"a".to_string()) && names.contains(&"solve".to_string()));

    for (format, text) in [
        (Format::default(), "1/2"),
        (Format::Text, "1/2"),
        (Format::Latex, "\\[ \\frac{1}{2} \\]"),
        (Format::Csv, "0.50000"),
    ] {
        session.set_format(format);
        assert_eq!(session.eval("h")?.text(), text);
    }
    session.set_format(Format::Json);
    let line = r#"{"kind":"number","text":"1/2","latex":"\\frac{1}{2}","exact":true,"value":"0.50000","warnings":[]}"#;
    assert_eq!(session.eval("h")?.text(), line);

    let folder = tempfile::tempdir().unwrap();
    session.save(folder.path().join("work.bc"))?;
    assert_eq!(read_script_file(folder.path().join("work.bc"))?, session.script());
    assert_eq!(read_script(&b"a = 1\r\n"[..])?, "a = 1\n");
    Ok(())
}

#[test]
fn errors_keep_their_parts_and_codes() {
    let error: Error = Session::new().eval("1\n2 + 1/0").unwrap_err();
    is_shareable(&error);
    type LineAndColumn = (usize, usize);
    let (help, span, position): (Option<&str>, Option<std::ops::Range<usize>>, Option<LineAndColumn>) =
        (error.help(), error.span(), error.position());
    assert_eq!((error.code(), help.is_some(), span, position), (ErrorCode::Undefined, true, Some(8..9), Some((2, 7))));
    assert!(
        error
            .to_json()
            .starts_with(r#"{"error":{"code":"undefined","message":"division by zero","line":2,"column":7,"help":"#)
    );
    let boxed: Box<dyn std::error::Error> = Box::new(error.clone());
    assert!(boxed.to_string() == "division by zero" && error == error.clone());

    use ErrorCode::*;
    let codes = [
        Syntax,
        UnknownName,
        BadArgument,
        Io,
        Undefined,
        SingularNode,
        DuplicateNodes,
        Divergent,
        NoUniqueSolution,
        MissingCondition,
        IllPosed,
        NotConverged,
        Unsupported,
        Limit,
        Interrupted,
    ];
    let spelt = "syntax unknown-name bad-argument io undefined singular-node duplicate-nodes divergent no-unique-solution \
                 missing-condition ill-posed not-converged unsupported limit interrupted";
    assert_eq!(codes.map(ErrorCode::as_str).join(" "), spelt);
    assert_eq!(std::collections::HashSet::from(codes).len(), 15);
}
