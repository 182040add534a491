//! The studies of the numerical solver: `study linear|nonlinear|FAMILIES COUNT [FIRST_SEED] [DIGITS]`.
//! An equation with a planted solution is solved to 12 and to 30 digits, unless `DIGITS` is given.

use std::collections::BTreeMap;
use std::process::ExitCode;
use std::time::Instant;

use barycas_tests::hostile;
use barycas_tests::planted::{self, Finding};

#[derive(Default)]
struct Tally {
    solved: usize,
    unsolved: usize,
    wrong: usize,
    worst_ratio: f64,
    slowest: f64,
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let number = |at: usize| arguments.get(at).map(|text| text.parse::<u64>().expect("a whole number"));
    let kind = arguments.first().map_or("linear", String::as_str);
    let (count, first) = (number(1).unwrap_or(100), number(2).unwrap_or(0));
    let study = hostile::STUDIES.iter().find(|study| study.name == kind);
    let all_digits =
        number(3).map_or(if study.is_some() { vec![12] } else { vec![12, 30] }, |digits| vec![digits as u32]);
    let examine = |seed: u64, digits: u32| {
        if let Some(study) = study {
            return hostile::examine(study, seed);
        }
        let equation = match kind {
            "nonlinear" => planted::nonlinear(seed),
            _ => planted::linear(seed),
        };
        let script =
            format!("{}; {}", equation.setup(), equation.solve(&format!("method = numeric, digits = {digits}")));
        (equation.class, script, planted::examine(&equation, digits))
    };
    let mut tallies: BTreeMap<&str, Tally> = BTreeMap::new();
    for (seed, digits) in (first..first + count).flat_map(|seed| all_digits.iter().map(move |digits| (seed, *digits))) {
        let start = Instant::now();
        let (class, script, finding) = examine(seed, digits);
        let seconds = start.elapsed().as_secs_f64();
        if seconds > 3.0 {
            eprintln!("seed {seed} took {seconds:.1} s: {script}");
        }
        if let Finding::Unsolved(report) | Finding::Wrong(report) = &finding {
            eprintln!("seed {seed}: {report}");
        }
        for class in [class, "all"] {
            let tally = tallies.entry(class).or_default();
            tally.slowest = tally.slowest.max(seconds);
            match finding {
                Finding::Solved(ratio) => {
                    (tally.solved, tally.worst_ratio) = (tally.solved + 1, tally.worst_ratio.max(ratio))
                }
                Finding::Unsolved(_) => tally.unsolved += 1,
                Finding::Wrong(_) => tally.wrong += 1,
            }
        }
    }
    println!(
        "| Class | Solved | Unsolved | Wrong | Largest error over what is claimed | Slowest, s |\n|---|---|---|---|---|---|"
    );
    for (class, Tally { solved, unsolved, wrong, worst_ratio, slowest }) in &tallies {
        println!("| {class} | {solved} | {unsolved} | {wrong} | {worst_ratio:.2} | {slowest:.2} |");
    }
    let all = &tallies["all"];
    if all.wrong == 0 && all.unsolved * 50 <= all.solved + all.unsolved { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
