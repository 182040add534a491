//! Help while typing: completion, highlighting, bracket matching and continued lines.

use std::borrow::Cow;

use barycas_syntax::{GREEK, is_incomplete};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

/// The words that options take.
const WORDS: &str = "auto exact series numeric maclaurin chebyshev rational equispaced legendre grid sympy mathematica matlab \
    numpy first ends linear loglog point comma";
const COMMANDS: &str = "save load full quit";

pub struct Assistant {
    names: Vec<String>,
}

impl Assistant {
    pub fn new(mut names: Vec<String>) -> Assistant {
        names.extend([WORDS, COMMANDS].join(" ").split(' ').map(String::from));
        names.sort();
        names.dedup();
        Assistant { names }
    }
}

impl Helper for Assistant {}

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {
    /// An empty line ends an unfinished statement, so that its error shows.
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let input = context.input();
        let goes_on = is_incomplete(input)
            && !input.ends_with('\n')
            && !input.starts_with("save ")
            && !input.starts_with("load ");
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        if before.matches('"').count() % 2 == 1 || before.starts_with("save ") || before.starts_with("load ") {
            return FilenameCompleter::new().complete(line, cursor, context);
        }
        let word =
            before[before.trim_end_matches(is_name_character).len()..].trim_start_matches(|c: char| c.is_ascii_digit());
        let start = cursor - word.len();
        if before[..start].ends_with('\\') {
            let is_whole = GREEK.iter().any(|(name, _)| *name == word);
            let letters =
                GREEK.iter().filter(|(name, _)| if is_whole { *name == word } else { name.starts_with(word) });
            return Ok((
                start - 1,
                letters
                    .map(|(name, letter)| Pair { display: format!("\\{name}"), replacement: letter.to_string() })
                    .collect(),
            ));
        }
        let names = self.names.iter().filter(|name| !word.is_empty() && name.starts_with(word));
        Ok((start, names.map(|name| Pair { display: name.clone(), replacement: name.clone() }).collect()))
    }
}

/// The bracket that matches the one at the cursor, or just before it.
fn partner(line: &str, cursor: usize) -> Option<usize> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (at, c) in line.char_indices() {
        match c {
            '(' | '[' | '{' => open.push(at),
            ')' | ']' | '}' => pairs.extend(open.pop().into_iter().flat_map(|start| [(start, at), (at, start)])),
            _ => {}
        }
    }
    [cursor, cursor.wrapping_sub(1)].iter().find_map(|at| pairs.iter().find(|pair| pair.0 == *at)).map(|pair| pair.1)
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let (partner, mut painted, mut rest) = (partner(line, cursor), String::new(), line);
        while let Some(first) = rest.chars().next() {
            let run = |test: fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
            let (length, style) = match first {
                '#' => (run(|c| c != '\n'), "2"),
                '"' | '$' => (rest[1..].find(first).map_or(rest.len(), |end| end + 2), "32"),
                '0'..='9' => (run(|c| c.is_ascii_digit()), "33"),
                _ if is_name_character(first) => {
                    let length = run(is_name_character);
                    (
                        length,
                        if length > 1 && self.names.iter().any(|name| *name == rest[..length]) { "36" } else { "" },
                    )
                }
                _ => (first.len_utf8(), if partner == Some(line.len() - rest.len()) { "1;7" } else { "" }),
            };
            painted += &if style.is_empty() {
                rest[..length].into()
            } else {
                format!("\x1b[{style}m{}\x1b[0m", &rest[..length])
            };
            rest = &rest[length..];
        }
        painted.into()
    }

    fn highlight_char(&self, _: &str, _: usize, _: CmdKind) -> bool {
        true
    }
}
