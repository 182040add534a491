//! The examples beside the grammar, one to a line.

use barycas_syntax::Script;

fn examples(file: &str) -> Vec<String> {
    let text = std::fs::read_to_string(barycas_tests::root().join("grammar").join(file)).unwrap();
    let lines: Vec<String> =
        text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect();
    assert!(!lines.is_empty(), "{file} has no example");
    lines
}

fn parses(source: &str) -> bool {
    let mut script = Script::new(source);
    std::iter::from_fn(|| script.next_statement(&|_| None).transpose()).all(|statement| statement.is_ok())
}

#[test]
fn accepted_examples_parse() {
    examples("accepted.txt").iter().for_each(|example| assert!(parses(example), "{example}"));
}

#[test]
fn rejected_examples_do_not() {
    examples("rejected.txt").iter().for_each(|example| assert!(!parses(example), "{example}"));
}

#[test]
fn statements_go_on_after_an_operator_or_inside_brackets() {
    for (source, is_incomplete) in
        [("1 +", true), ("f(1,", true), ("$x", true), ("a =", true), ("1 +\n2", false), ("|x", false), ("1)", false)]
    {
        assert_eq!(barycas_syntax::is_incomplete(source), is_incomplete, "{source}");
    }
}
