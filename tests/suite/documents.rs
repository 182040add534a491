//! The documents' transcripts and the examples really run.

use barycas::Session;
use barycas_tests::{root, run};

/// In a `barycas` block, a line that starts with `> ` is typed, with as many more as complete it, and the rest
/// is what is printed. A final `...` stands for any further output.
fn check_transcripts(file: &str) {
    let (text, mut session) = (std::fs::read_to_string(root().join(file)).unwrap(), Session::new());
    session.set_width(Some(80));
    let blocks: Vec<&str> = text.split("```barycas\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!blocks.is_empty(), "{file} has no transcript");
    for exchange in blocks.iter().flat_map(|block| block.strip_prefix("> ").unwrap().split("\n> ")) {
        let mut lines = exchange.lines();
        let mut input = lines.next().unwrap().to_string();
        while barycas_syntax::is_incomplete(&input) {
            input = format!("{input}\n{}", lines.next().unwrap());
        }
        let printed = match session.eval(&input.replace("\"examples/", &format!("\"{}/examples/", root().display()))) {
            Ok(output) => {
                let warnings =
                    output.warnings().iter().map(|warning| format!("warning[{}]: {warning}", warning.code()));
                output.text().lines().map(String::from).chain(warnings).collect::<Vec<_>>().join("\n")
            }
            Err(error) => format!("error[{}]: {error}", error.code().as_str()),
        };
        let shown = lines.collect::<Vec<_>>().join("\n");
        let agrees = shown.strip_suffix("...").map_or(printed == shown, |start| printed.starts_with(start.trim_end()));
        assert!(agrees, "{file}: `{input}` prints\n{printed}");
    }
}

#[test]
fn the_readme_transcript_is_real() {
    check_transcripts("README.md");
}

#[test]
fn the_tutorial_runs_as_shown() {
    check_transcripts("docs/tutorial.md");
}

#[test]
fn the_pages_on_proofs_and_approximations_run_as_shown() {
    check_transcripts("docs/certify.md");
    check_transcripts("docs/approximation.md");
}

#[test]
fn each_kind_of_equation_is_solved_or_refused_as_the_table_says() {
    let page = std::fs::read_to_string(root().join("docs/solving.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Kind")).skip(2);
    let rows: Vec<&str> = table.take_while(|line| !line.is_empty()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let cells: Vec<&str> = row.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        let outcome = Session::new().eval(cells[2]).map_or_else(|error| error.code().as_str(), |_| "Solved");
        assert_eq!(outcome, cells[3], "{row}");
    }
}

#[test]
fn the_list_of_built_ins_is_current() {
    let page = std::fs::read_to_string(root().join("docs/builtins.md")).unwrap();
    assert!(page.trim_end() == run("help all").text(), "run `make docs`");
}

#[test]
fn every_example_runs_and_its_own_checks_hold() {
    let scripts = std::fs::read_dir(root().join("examples")).unwrap().map(|entry| entry.unwrap().path());
    for path in scripts.filter(|path| path.extension().is_some_and(|ending| ending == "bc")) {
        let script = barycas::read_script_file(&path)
            .unwrap()
            .replace("\"examples/", &format!("\"{}/examples/", root().display()));
        let outputs: Vec<_> = Session::new()
            .run(&script)
            .map(|output| output.unwrap_or_else(|error| panic!("{}: {error}", path.display())))
            .collect();
        let verdicts: Vec<bool> = outputs.iter().filter_map(|output| output.value().to_bool()).collect();
        if path.ends_with("demo.bc") {
            let screen: Vec<&str> = outputs.iter().flat_map(|output| output.text().lines()).collect();
            assert!(screen.len() <= 24 && screen.contains(&"exp(pi x) erfc(sqrt(pi x))"), "{screen:?}");
            assert!(outputs.iter().all(|output| output.warnings().is_empty()));
            continue;
        }
        assert!(!verdicts.is_empty() && verdicts.iter().all(|verdict| *verdict), "{}: {verdicts:?}", path.display());
        assert!(outputs.iter().all(|output| !output.text().starts_with("unknown")), "{}", path.display());
    }
}
