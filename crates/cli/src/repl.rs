//! The read-evaluate-print loop.

use std::path::PathBuf;

use barycas::Session;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use crate::commands::{self, Input};
use crate::console::{Console, Failed};
use crate::editor::Assistant;

pub fn run(session: &mut Session, console: &mut Console) -> Result<(), Failed> {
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
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                console.complain("the line is not UTF-8 text, and was dropped; set the terminal's encoding to UTF-8");
                continue;
            }
            Err(cause) => return Err(unusable(cause)),
        };
        history.as_ref().and_then(|path| editor.append_history(path).ok());
        for input in commands::inputs(&line) {
            let result = match input {
                Input::Quit => return Ok(()),
                Input::Full => console.show_in_full(),
                Input::Save(path) => commands::save(session, console, &path),
                Input::Load(path) => {
                    console.read(&path).and_then(|script| console.run(session, &script, path.to_str()))
                }
                Input::Faulty(message) => Err(console.complain(message)),
                Input::Statements(script) => console.run(session, &script, None),
            };
            if result.is_err() {
                break;
            }
        }
        if console.is_closed.get() {
            return Ok(());
        }
    }
}

fn history_path() -> Option<PathBuf> {
    let folder = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state = folder("XDG_STATE_HOME")
        .or_else(|| folder("LOCALAPPDATA"))
        .or_else(|| Some(folder("HOME")?.join(".local/state")))?;
    Some(state.join("barycas/history"))
}
