//! Results to standard output, and diagnostics to standard error.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use barycas::{Error, Output, Session};
use clap::ColorChoice;

use crate::arguments::{Arguments, OutputFormat};
use crate::progress::Progress;

const PREAMBLE: &str = "\\documentclass{article}
\\usepackage[margin=2cm]{geometry}
\\usepackage{amsmath, booktabs, longtable}
\\allowdisplaybreaks
\\setlength{\\parindent}{0pt}
\\begin{document}
\\mbox{}";

/// The width of text that goes to a file or a pipe.
const PIPE_WIDTH: usize = 100;
/// At the prompt, a result longer than this many lines is abridged.
const MOST_LINES: usize = 120;

/// A failure that has been reported.
pub struct Failed;

pub struct Console {
    format: OutputFormat,
    is_standalone: bool,
    pub has_colour: bool,
    /// Whether huge results are abridged.
    pub is_prompting: bool,
    /// Whether the reader of standard output has left. A script runs on, since it may write files.
    pub is_closed: std::cell::Cell<bool>,
    abridged: std::cell::RefCell<String>,
    progress: Option<Progress>,
}

impl Console {
    pub fn new(arguments: &Arguments) -> Console {
        let is_terminal = std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let has_colour = match arguments.color {
            ColorChoice::Auto => is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
            choice => choice == ColorChoice::Always,
        };
        let progress = is_terminal.then(Progress::default);
        Console {
            format: arguments.format,
            is_standalone: arguments.standalone,
            has_colour,
            is_prompting: false,
            is_closed: Default::default(),
            abridged: Default::default(),
            progress,
        }
    }

    pub fn attach(&self, session: &mut Session) {
        if let Some(progress) = self.progress.clone() {
            session.on_progress(move |message| progress.set(message));
        }
    }

    pub fn begin(&self) -> Result<(), Failed> {
        if self.is_standalone { self.print(PREAMBLE) } else { Ok(()) }
    }

    pub fn end(&self) -> Result<(), Failed> {
        if self.is_standalone { self.print("\\end{document}") } else { Ok(()) }
    }

    pub fn print(&self, text: &str) -> Result<(), Failed> {
        let mut out = std::io::stdout().lock();
        match writeln!(out, "{text}").and_then(|()| out.flush()) {
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => self.is_closed.set(true),
            Err(cause) => return Err(self.complain(&format!("the output cannot be written: {cause}"))),
            Ok(()) => {}
        }
        Ok(())
    }

    fn diagnose(&self, group: Group) {
        let renderer = if self.has_colour { Renderer::styled() } else { Renderer::plain() };
        // With standard error closed there is nowhere left to complain.
        writeln!(std::io::stderr(), "{}", renderer.render(&[group])).ok();
    }

    pub fn complain(&self, message: &str) -> Failed {
        self.diagnose(Group::with_title(Level::ERROR.primary_title(message).id("io")));
        Failed
    }

    /// Says what a command did.
    pub fn tell(&self, message: &str) {
        self.diagnose(Group::with_title(Level::NOTE.primary_title(message)));
    }

    /// Shows an error, with a caret under its place if the source and its name are given.
    pub fn report(&self, error: &Error, source: Option<(&str, Option<&str>)>) -> Failed {
        if self.format == OutputFormat::Json && !self.is_closed.get() {
            // The exit status tells of the error even if this line is lost.
            self.print(&error.to_json()).ok();
            return Failed;
        }
        let message = error.to_string();
        let mut group = Group::with_title(Level::ERROR.primary_title(&message).id(error.code().as_str()));
        if let Some(((text, name), span)) = source.zip(error.span()) {
            group = group.element(Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(span)));
        }
        self.diagnose(group.elements(error.help().map(|help| Level::HELP.message(help))));
        Failed
    }

    /// The text of a script; `-` is standard input.
    pub fn read(&self, path: &Path) -> Result<String, Failed> {
        let script = if path == "-" { barycas::read_script(std::io::stdin()) } else { barycas::read_script_file(path) };
        script.map_err(|error| self.report(&error, None))
    }

    pub fn run(&self, session: &mut Session, script: &str, name: Option<&str>) -> Result<(), Failed> {
        let terminal = terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| usize::from(width.0));
        let width = terminal.filter(|width| *width > 0).unwrap_or(PIPE_WIDTH);
        session.set_width(Some(width));
        let mut statements = session.run(script);
        while let Some(result) = Progress::during(self.progress.as_ref(), || statements.next()) {
            self.show(&result.map_err(|error| self.report(&error, Some((script, name))))?, width)?;
        }
        Ok(())
    }

    fn show(&self, output: &Output, width: usize) -> Result<(), Failed> {
        let text = output.text();
        let rows = || text.lines().map(|line| line.chars().count().div_ceil(width).max(1)).sum::<usize>();
        if self.is_prompting && rows() > MOST_LINES && std::io::stdout().is_terminal() {
            let head: String =
                text.lines().take(12).flat_map(|line| line.chars().chain(['\n'])).take(12 * width).collect();
            let hint = "type `full` to see it whole, or use N(ans, 5)";
            self.print(&format!("{}\n... ({} characters in all: {hint})", head.trim_end(), text.chars().count()))?;
            self.abridged.replace(text.into());
        } else if !text.is_empty() {
            self.print(text)?;
        }
        for warning in output.warnings().iter().filter(|_| self.format != OutputFormat::Json) {
            self.diagnose(Group::with_title(Level::WARNING.primary_title(warning.to_string()).id(warning.code())));
        }
        Ok(())
    }

    /// Prints the last abridged result whole.
    pub fn show_in_full(&self) -> Result<(), Failed> {
        let text = self.abridged.borrow();
        self.print(if text.is_empty() { "No result has been abridged." } else { &text })
    }
}
