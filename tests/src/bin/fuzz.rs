//! A mutation fuzzer: `fuzz script|latex|csv SECONDS [SEED]`. Each input is parsed and then run, and one that
//! panics or overruns its timeout is printed.

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use barycas::{Format, Session};
use barycas_tests::root;
use fastrand::Rng;

const TIMEOUT: Duration = Duration::from_millis(30);
/// An input that runs this long has ignored its timeout.
const HANG: Duration = Duration::from_secs(1);

const PIECES: &str = r#"( ) [ ] { } | || , ; . .. = == < ^ ^- * / - + ' '' ! " $ # _ \ 0 1 -1 1/2 0.5 1e9 1e-400 99999999999999999999
    x t u n a e pi u(x) u(t) [] [[]] √ ² ½ − α × € 𝑥 int( N( diff( \frac \int \int_0^x \left \right \sqrt \sin^2 \, dt \begin{cases} &"#;

const TABLES: [&str; 4] = [
    "x,y\n0,1.5\n0.25,-2\n1,1.2505e3\n",
    "Messung, 2024\r\n\r\nx;y\r\n0;1,5\r\n0,25;-2\r\n1;1.250,5\r\n",
    "\u{feff}sep=\t\n\"x\"\t\"y\"\n0\t1/3\n# a comment\n1\t\"1,000.5\"\n",
    " 0   1\n 1   4%\n 2  −9\n",
];

fn corpus(parser: &str) -> Vec<String> {
    let lines_of = |file: &str| {
        let text = std::fs::read_to_string(root().join(file)).expect("the corpus is in the repository");
        text.lines().map(|line| line.replace("\\|", "|")).collect::<Vec<_>>()
    };
    let examples =
        lines_of("docs/builtins.md").into_iter().filter_map(|line| Some(line.rsplit('`').nth(1)?.to_string()));
    let cases = ["closed-form", "integrals", "interpolation", "linear", "nonlinear", "notation", "published"]
        .into_iter()
        .flat_map(barycas_tests::cases::load)
        .map(|case| case.script);
    let scripts = cases.chain(examples).chain(lines_of("grammar/accepted.txt"));
    match parser {
        "csv" => TABLES.map(String::from).to_vec(),
        _ => scripts.filter(|script| !script.is_empty() && script.contains('$') == (parser == "latex")).collect(),
    }
}

fn mutant(corpus: &[String], rng: &mut Rng) -> Vec<u8> {
    let mut pick = || corpus[rng.usize(..corpus.len())].chars().collect::<Vec<char>>();
    let (mut text, donor, pieces) = (pick(), pick(), PIECES.split_whitespace().collect::<Vec<_>>());
    for _ in 0..=rng.usize(..3) {
        let (start, from) = (rng.usize(..=text.len()), rng.usize(..donor.len()));
        let end = (start + [0, 1, 1, 2, 9][rng.usize(..5)]).min(text.len());
        let insertion: Vec<char> = match rng.u8(..12) {
            0 | 1 => Vec::new(),
            2 => vec![[' ', '\n', '\r', '\t', '\0', rng.char(..)][rng.usize(..6)]],
            3 => text[start..end].repeat([2, 3, 300][rng.usize(..3)]),
            4..7 => donor[from..].iter().take(rng.usize(1..25)).copied().collect(),
            _ => pieces[rng.usize(..pieces.len())].chars().collect(),
        };
        text.splice(start..end, insertion);
    }
    let mut bytes = String::from_iter(text).into_bytes();
    if rng.u8(..20) == 0 {
        bytes.splice(..0, [&[0xff, 0xfe][..], &[0xfe, 0xff], &[0xa0]][rng.usize(..3)].iter().copied());
    }
    bytes
}

fn run(parser: &str, input: &[u8], format: Format) {
    let mut session = Session::new();
    session.set_timeout(Some(TIMEOUT));
    session.set_threads(1);
    session.set_format(format);
    if parser == "csv" {
        std::fs::write("input.csv", input).expect("the scratch folder is writable");
        session.eval("read(\"input.csv\")").ok();
    } else if let Ok(script) = barycas::read_script(input) {
        barycas_syntax::is_incomplete(&script);
        if let Some(span) = session.eval(&script).err().and_then(|error| error.span()) {
            assert!(script.get(span).is_some(), "an error's span is not in the script");
        }
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |at: usize| arguments.get(at).map(|text| text.parse::<u64>().expect("a whole number"));
    let (parser, seconds) = (arguments.first().expect("script, latex or csv").as_str(), number(1).unwrap_or(10));
    let (corpus, mut rng, start) = (corpus(parser), Rng::with_seed(number(2).unwrap_or(1)), Instant::now());
    let scratch = tempfile::tempdir().expect("a scratch folder");
    std::env::set_current_dir(&scratch).expect("a scratch folder");

    let panics = Arc::new(Mutex::new(Vec::new()));
    let sink = panics.clone();
    std::panic::set_hook(Box::new(move |info| {
        sink.lock().expect("no holder panics").push(info.location().map(ToString::to_string).unwrap_or_default())
    }));
    let (mut count, mut kinds) = (0, BTreeSet::new());
    while start.elapsed().as_secs() < seconds {
        let (input, format) = (mutant(&corpus, &mut rng), [Format::Text, Format::Json, Format::Latex][rng.usize(..3)]);
        let (shown, began) = (String::from_utf8_lossy(&input), Instant::now());
        // A mutated path could lead out of the scratch folder.
        if parser != "csv" && shown.contains('"') && shown.contains(['/', '\\']) {
            continue;
        }
        std::panic::catch_unwind(|| run(parser, &input, format)).ok();
        let hang = (began.elapsed() > HANG).then(|| format!("overrun of {:.1?}", began.elapsed()));
        for kind in panics.lock().expect("no holder panics").drain(..).chain(hang) {
            if kinds.insert(kind.clone()) {
                println!("{kind}: {shown:?}");
            }
        }
        count += 1;
    }
    println!("{parser}: {count} inputs, {} faults", kinds.len());
    if kinds.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
