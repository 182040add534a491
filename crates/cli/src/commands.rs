//! The commands that only the prompt has.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use barycas::Session;
use barycas_syntax::is_incomplete;

use crate::console::{Console, Failed};

#[derive(Debug, PartialEq)]
pub enum Input {
    Statements(String),
    Save(PathBuf),
    Load(PathBuf),
    Full,
    Quit,
    Faulty(&'static str),
}

/// What was typed or pasted, in order. A command takes a line of its own.
pub fn inputs(text: &str) -> Vec<Input> {
    let mut inputs = Vec::new();
    for line in text.split(['\n', '\r']) {
        let command = command(line.trim());
        match (inputs.last_mut(), command) {
            (Some(Input::Statements(script)), command) if command.is_none() || is_incomplete(script) => {
                script.extend(["\n", line])
            }
            (_, Some(command)) => inputs.push(command),
            (_, None) => inputs.push(Input::Statements(line.into())),
        }
    }
    inputs
}

fn command(line: &str) -> Option<Input> {
    let (word, rest) = line.split_at(line.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(line.len()));
    let is_alone = matches!(rest.split('#').next().unwrap_or_default().trim(), "" | "()");
    let with_file = match word {
        "quit" | "exit" if is_alone => return Some(Input::Quit),
        "full" if is_alone => return Some(Input::Full),
        "save" | "load" if is_alone => return Some(Input::Faulty("name a file, as in `save work.bc`")),
        "save" => Input::Save,
        "load" => Input::Load,
        _ => return None,
    };
    let name = match rest.trim_start().strip_prefix("(\"") {
        Some(inside) => Some(inside.split_once("\")")?.0.to_string()),
        None if rest.starts_with([' ', '\t']) && !rest.trim_start().starts_with(['=', '+', '*', '^', ':', '-']) => {
            file_name(rest)
        }
        None => return None,
    };
    Some(name.map_or(Input::Faulty("a quote in the file's name is never closed"), |name| with_file(with_home(&name))))
}

/// Quotes, escapes and comments are those of a shell, but a name with spaces needs no quotes.
fn file_name(text: &str) -> Option<String> {
    let text = text.trim().trim_end_matches(';');
    // On Windows a backslash parts folders.
    let words = shlex::split(&if cfg!(windows) { text.replace('\\', "\\\\") } else { text.into() });
    let has_apostrophe = text.matches('\'').count() == 1 && !text.starts_with('\'');
    words.map(|words| words.join(" ")).or_else(|| has_apostrophe.then(|| text.into()))
}

fn with_home(name: &str) -> PathBuf {
    let in_home = name.strip_prefix("~/").or_else(|| name.strip_prefix("$HOME/"));
    in_home.zip(std::env::home_dir()).map_or(name.into(), |(rest, home)| home.join(rest))
}

/// Copies a file's text to the first of `NAME.bak`, `NAME.bak2`, ... that is free or holds it already.
fn back_up(path: &Path, text: &[u8]) -> std::io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let mut backup = path.as_os_str().to_owned();
        backup.push(if number == 1 { ".bak".into() } else { format!(".bak{number}") });
        match std::fs::File::create_new(&backup) {
            Ok(mut file) => {
                file.set_permissions(std::fs::metadata(path)?.permissions())?;
                return file.write_all(text).and_then(|()| file.sync_all()).map(|()| backup.into());
            }
            Err(cause) if cause.kind() != ErrorKind::AlreadyExists => return Err(cause),
            Err(_) if std::fs::read(&backup).is_ok_and(|kept| kept == text) => return Ok(backup.into()),
            Err(_) => number += 1,
        }
    }
}

/// Text that the new script would not hold is kept in a backup.
pub fn save(session: &Session, console: &Console, path: &Path) -> Result<(), Failed> {
    let (script, name) = (session.script(), path.display());
    if script.is_empty() {
        return Err(console.complain(&format!("nothing is defined, so `{name}` was not written")));
    }
    let keep = || {
        let old = path.is_file().then(|| std::fs::read(path)).transpose()?;
        old.filter(|old| !script.as_bytes().starts_with(old)).map(|old| back_up(path, &old)).transpose()
    };
    let backup = keep().map_err(|cause| {
        console.complain(&format!("`{name}` was left as it is, since no backup could be made: {}", cause.kind()))
    })?;
    session.save(path).map_err(|error| console.report(&error, None))?;
    let (lines, kept) =
        (script.lines().count(), backup.map(|backup| format!("; its earlier text is in {}", backup.display())));
    console.tell(&format!(
        "wrote {lines} line{} to {name}{}",
        if lines == 1 { "" } else { "s" },
        kept.unwrap_or_default()
    ));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_read_as_in_a_shell() {
        for line in ["save a b.bc", "save \"a b.bc\" # keep", "save 'a b.bc'", "save a\\ b.bc;", "save(\"a b.bc\")"] {
            assert_eq!(inputs(line), [Input::Save("a b.bc".into())], "{line}");
        }
        assert_eq!(inputs("load ~/a#1.bc"), [Input::Load(std::env::home_dir().unwrap().join("a#1.bc"))]);
    }

    #[test]
    fn a_pasted_command_ends_with_its_line() {
        let statements = |text: &str| Input::Statements(text.into());
        assert_eq!(
            inputs("a = 1\nsave a.bc\nb = 2"),
            [statements("a = 1"), Input::Save("a.bc".into()), statements("b = 2")]
        );
        assert_eq!(inputs("save = 3\nc = 1 +\nfull"), [statements("save = 3\nc = 1 +\nfull")]);
    }
}
