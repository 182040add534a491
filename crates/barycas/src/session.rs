//! Definitions, and running scripts against them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use barycas_number::control::{Control, ProgressSink, Workers};
use barycas_number::{error, fail, limits};
use barycas_syntax::{Kind, Script, Span};

use crate::error::{Error, Result};
use crate::eval::Definitions;
use crate::journal::{DEFAULT_DIGITS, Journal};
use crate::output::{Output, from_big_rational};
use crate::runner::Runner;
use crate::statement::{self, Outcome, Settings};
use crate::value::{Origins, Value};
use crate::{BigRational, Format, builtins};

/// A set of definitions, and the settings under which statements run.
///
/// A statement that fails changes nothing.
pub struct Session {
    definitions: Arc<Definitions>,
    origins: Arc<Origins>,
    settings: Settings,
    timeout: Option<Duration>,
    runner: Runner,
    workers: Arc<Workers>,

    progress: Option<ProgressSink>,
    canceller: Canceller,
    journal: Journal,
}

/// Cancels a session's running statement, from any thread or from a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running statement fail with [`ErrorCode::Interrupted`](crate::ErrorCode::Interrupted).
    /// It has no effect on a script that starts later.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Default for Session {
    fn default() -> Self {
        Session::new()
    }
}

impl Session {
    /// A session with no definitions, 12 digits, text on unbroken lines and a thread for each core.
    pub fn new() -> Session {
        Session {
            definitions: Arc::default(),
            origins: Arc::default(),
            settings: Settings { digits: DEFAULT_DIGITS, format: Format::Text, width: usize::MAX, is_silent: false },
            timeout: None,
            runner: Runner::default(),
            workers: Arc::default(),
            progress: None,
            canceller: Canceller::default(),
            journal: Journal::default(),
        }
    }

    /// Sets the digits that `N` and the solvers use when a call gives none.
    pub fn set_digits(&mut self, digits: u32) -> Result<()> {
        if !(1..=limits::DIGITS).contains(&digits) {
            fail!(Limit, "the digits must lie between 1 and {}", limits::DIGITS);
        }
        self.settings.digits = digits;
        Ok(())
    }

    /// Sets the format of [`Output::text`].
    pub fn set_format(&mut self, format: Format) {
        self.settings.format = format;
    }

    /// Sets the width at which text is broken into lines, and to which plots are drawn.
    pub fn set_width(&mut self, width: Option<usize>) {
        self.settings.width = width.map_or(usize::MAX, |width| width.clamp(20, 10_000));
    }

    /// Limits the time of each call of [`Self::run`] or [`Self::eval`].
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.timeout = timeout;
    }

    /// Sets the number of threads; 0 means one for each core. Results do not depend on it.
    pub fn set_threads(&mut self, threads: usize) {
        self.workers = Arc::new(Workers::new(threads.min(1024)));
    }

    /// Has long calculations report what they are doing.
    pub fn on_progress(&mut self, report: impl Fn(&str) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// A handle that cancels this session's calculations.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Defines `name` as an exact number.
    pub fn define(&mut self, name: &str, value: &BigRational) -> Result<()> {
        self.bind(name, Value::Scalar(from_big_rational(value)?))?;
        self.journal.add_number(name, value);
        Ok(())
    }

    /// Forgets all definitions, and prints nothing from now on.
    pub(crate) fn start_silent(&mut self) {
        (self.definitions, self.origins, self.journal) = Default::default();
        self.settings.is_silent = true;
    }

    pub(crate) fn bind(&mut self, name: &str, value: Value) -> Result<()> {
        let parsed = Script::new(name).next_statement(&|_| None).ok().flatten();
        if !parsed.is_some_and(|statement| statement.value.kind == Kind::Name(name.into())) {
            fail!(BadArgument, "`{name}` is not a name"; "use letters, digits and underscores, starting with a letter");
        }
        crate::eval::check_assignable(name)?;
        Arc::make_mut(&mut self.origins).remove(name);
        Arc::make_mut(&mut self.definitions).insert(name.into(), value);
        Ok(())
    }

    /// Runs a script, and returns the output of its last statement.
    pub fn eval(&mut self, script: &str) -> Result<Output> {
        self.run(script)
            .try_fold(None, |_, output| output.map(Some))?
            .ok_or_else(|| error!(Syntax, "the script has no statement").into())
    }

    /// Runs a script one statement at a time, as the iterator is advanced. It ends after the first error.
    pub fn run(&mut self, script: &str) -> Statements<'_> {
        self.canceller.0.store(false, Ordering::Relaxed);
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Statements { session: self, source: script.into(), position: Some(0), deadline }
    }

    /// The names that a statement can use: definitions, built-ins and their options.
    pub fn names(&self) -> Vec<String> {
        let built_in = builtins::LIBRARY.names().chain(builtins::LIBRARY.option_names()).chain([
            "help",
            "definitions",
            "clear",
            "pi",
        ]);
        let names: std::collections::BTreeSet<String> =
            built_in.map(String::from).chain(self.definitions.keys().cloned()).collect();
        names.into_iter().collect()
    }

    /// A script that makes the present definitions again.
    pub fn script(&self) -> String {
        self.journal.script(&self.definitions)
    }

    /// Writes [`Self::script`] to a file. If that fails, an existing file stays whole.
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        crate::files::write_whole(path.as_ref(), self.script().as_bytes())
    }

    fn commit(&mut self, outcome: &mut Outcome) {
        let entry = std::mem::take(&mut outcome.entry);
        if outcome.is_definition {
            self.journal.add_definition(entry);
        } else if !outcome.changes.is_empty() {
            self.journal.add_expression(entry);
        }
        let (definitions, origins) = (Arc::make_mut(&mut self.definitions), Arc::make_mut(&mut self.origins));
        for (name, value) in &outcome.changes {
            origins.remove(name);
            origins.extend(outcome.origin.clone().filter(|_| value.is_some()).map(|origin| (name.clone(), origin)));
            match value {
                Some(value) => definitions.insert(name.clone(), value.clone()),
                None => definitions.remove(name),
            };
        }
    }
}

/// The outputs of a running script. See [`Session::run`].
pub struct Statements<'a> {
    session: &'a mut Session,
    source: Arc<str>,
    /// `None` after the end or an error.
    position: Option<usize>,
    deadline: Option<Instant>,
}

impl Statements<'_> {
    fn run_from(&mut self, position: usize) -> Result<Option<Outcome>> {
        let session = &mut *self.session;
        let control = Control {
            cancelled: Arc::default(),
            deadline: self.deadline,
            progress: session.progress.clone(),
            workers: session.workers.clone(),
        };
        let (source, definitions, settings) = (self.source.clone(), session.definitions.clone(), session.settings);
        let origins = session.origins.clone();
        let work = move || statement::run(&source, position, &definitions, &origins, settings);
        session.runner.run(&control, &session.canceller.0, work)?
    }
}

impl Iterator for Statements<'_> {
    type Item = Result<Output>;

    fn next(&mut self) -> Option<Result<Output>> {
        let position = self.position.take().filter(|position| !self.source[*position..].trim().is_empty())?;
        let start = self.source.len()
            - self.source[position..].trim_start_matches(|c: char| c.is_whitespace() || c == ';').len();
        let outcome = self.run_from(position);
        let located = |error: Error| error.at(Span { start, end: start }).located_in(&self.source);
        Some(outcome.map_err(located).transpose()?.map(|mut outcome| {
            self.position = Some(outcome.end);
            self.session.commit(&mut outcome);
            Output::new(outcome)
        }))
    }
}
