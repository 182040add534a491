//! The read-evaluate-print loop.

use std::path::PathBuf;

use barycas::Session;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use crate::console::{Console, Stop};
use crate::editor::Assistant;

pub fn run(session: &mut Session, console: &mut Console) -> Result<(), Stop> {
    console.is_prompting = true;
    let colour = if console.has_colour { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).color_mode(colour);
    let unusable = |cause: ReadlineError| console.complain(&format!("the terminal cannot be used: {cause}"));
    let mut editor =
        Editor::<Assistant, FileHistory>::with_config(config.max_history_size(2_000).map_err(unusable)?.build())
            .map_err(unusable)?;
    // The history is a convenience: without a place to keep it, the REPL still works.
    let history =
        history_path().filter(|path| path.parent().is_some_and(|folder| std::fs::create_dir_all(folder).is_ok()));
    history.as_ref().and_then(|path| editor.load_history(path).ok());
    if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
        console.print(&format!("barycas {}. Type `help` to start, and Ctrl-D to leave.", env!("CARGO_PKG_VERSION")))?;
    }
    loop {
        editor.set_helper(Some(Assistant::new(session.names())));
        let line = match editor.readline("> ") {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(cause) => return Err(unusable(cause)),
        };
        history.as_ref().and_then(|path| editor.append_history(path).ok());
        let result = match (line.trim(), file_command(&line, "save"), file_command(&line, "load")) {
            ("quit" | "exit" | "quit()" | "exit()", ..) => return Ok(()),
            ("full", ..) => console.show_in_full(),
            ("save" | "load", ..) => Err(console.complain("name a file, as in `save work.bc`")),
            (_, Some(path), _) => session.save(path).map_err(|error| console.report(&error, None)),
            (_, _, Some(path)) => {
                console.read(path.as_ref()).and_then(|script| console.run(session, &script, Some(path)))
            }
            _ => console.run(session, &line, None),
        };
        if let Err(Stop::ClosedPipe) = result {
            return result;
        }
    }
}

/// The file in `save work.bc` or `save("work.bc")`.
fn file_command<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    let rest = line.trim().strip_prefix(word)?;
    let path = match rest.trim_start().strip_prefix("(\"") {
        Some(inside) => inside.strip_suffix("\")")?,
        None => rest.strip_prefix(' ')?.trim().trim_matches('"'),
    };
    (!path.is_empty() && !path.starts_with(['=', '+', '*', '^', ':', '-'])).then_some(path)
}

fn history_path() -> Option<PathBuf> {
    let folder = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state = folder("XDG_STATE_HOME")
        .or_else(|| folder("LOCALAPPDATA"))
        .or_else(|| Some(folder("HOME")?.join(".local/state")))?;
    Some(state.join("barycas/history"))
}
