//! The `barycas` command: scripts and the REPL. As a library it only serves the Python package, and has no stable API.

mod arguments;
mod commands;
mod console;
mod editor;
mod interrupt;
mod progress;
mod repl;

use std::io::IsTerminal;

use barycas::Session;
use clap::{CommandFactory, Parser};

use arguments::{Arguments, OutputFormat};
use console::{Console, Failed};

/// Says whether it succeeded. The first of the `words` is the command's name.
#[doc(hidden)]
pub fn run_command(words: Vec<std::ffi::OsString>) -> bool {
    let arguments = Arguments::parse_from(words);
    if arguments.standalone && arguments.format != OutputFormat::Latex {
        Arguments::command()
            .error(clap::error::ErrorKind::ArgumentConflict, "--standalone needs --format latex")
            .exit();
    }
    let mut console = Console::new(&arguments);
    let result = match arguments.completions {
        Some(shell) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "barycas", &mut script);
            console.print(String::from_utf8_lossy(&script).trim_end())
        }
        None => console.begin().and_then(|()| run(&arguments, &mut console)),
    };
    let result = result.and(console.end());
    interrupt::end_if_requested();
    result.is_ok()
}

fn run(arguments: &Arguments, console: &mut Console) -> Result<(), Failed> {
    // The process ends with the session, so freeing its values one by one would only take time.
    let mut session = std::mem::ManuallyDrop::new(Session::new());
    session.set_digits(arguments.digits).map_err(|error| console.report(&error, None))?;
    session.set_format(arguments.format.into());
    session.set_timeout(arguments.timeout);
    session.set_threads(arguments.threads.map_or(0, usize::from));
    console.attach(&mut session);

    let has_script = arguments.file.is_some() || !arguments.expressions.is_empty();
    let is_interactive = arguments.interactive || (!has_script && std::io::stdin().is_terminal());
    let file = arguments.file.as_deref().or((!has_script && !is_interactive).then_some("-".as_ref()));
    // The script is read first, so that Ctrl-C still ends a wait for standard input.
    let script = file.map(|path| console.read(path).map(|text| (path.display().to_string(), text))).transpose()?;
    interrupt::install(session.canceller(), is_interactive);

    let typed = (!arguments.expressions.is_empty()).then(|| ("-e".to_string(), arguments.expressions.join("\n")));
    let result = script.iter().chain(&typed).try_for_each(|(name, text)| {
        interrupt::end_if_requested();
        console.run(&mut session, text, Some(name))
    });
    if is_interactive { repl::run(&mut session, console) } else { result }
}
