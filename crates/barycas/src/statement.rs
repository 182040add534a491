//! Running one statement, without changing the session: the caller commits the outcome.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_function::Warning;
use barycas_number::fail;
use barycas_syntax::{Kind, Node, Script, Statement, Target};

use crate::builtins;
use crate::error::{At, Result};
use crate::eval::{Definitions, Evaluator, is_reserved};
use crate::journal::Entry;
use crate::render::{Format, Presenter, definition_json};
use crate::value::{Origin, Origins, Value};

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub digits: u32,
    pub format: Format,
    pub width: usize,
    /// Whether results are left unprinted.
    pub is_silent: bool,
}

pub(crate) struct Outcome {
    /// New values for names; `None` forgets one.
    pub changes: Vec<(String, Option<Value>)>,
    /// Of those values.
    pub origin: Option<Arc<Origin>>,
    pub is_definition: bool,
    pub value: Value,
    pub text: String,
    pub warnings: Vec<Warning>,
    pub entry: Entry,
    /// Where the next statement starts.
    pub end: usize,
}

/// Runs the statement that starts at `position`, if there is one.
pub(crate) fn run(
    source: &Arc<str>,
    position: usize,
    definitions: &Definitions,
    origins: &Origins,
    settings: Settings,
) -> Result<Option<Outcome>> {
    let mut script = Script::resume(source, position);
    let holds_number = |name: &str| match definitions.get(name) {
        Some(value) => Some(matches!(value, Value::Scalar(_))),
        None => matches!(name, "pi" | "Pi" | "e")
            .then_some(true)
            .or(builtins::LIBRARY.find(name).filter(|_| name.len() > 1 && is_reserved(name)).map(|_| false)),
    };
    let Some(statement) = script.next_statement(&holds_number)? else { return Ok(None) };
    let attempt = |definitions: &Definitions, unit: Option<&str>| {
        let mut evaluator = Evaluator {
            library: builtins::LIBRARY,
            definitions,
            origins,
            source: source.clone(),
            digits: settings.digits,
            width: settings.width,
            targets: statement.target.as_ref().map(Target::names).unwrap_or_default(),
            locals: Vec::new(),
            given: Vec::new(),
            unknowns: Vec::new(),
            has_complex_unknowns: false,
            seen: Default::default(),
            free_variable: None,
            start: None,
            has_series: false,
            warnings: statement
                .notes
                .iter()
                .map(|note| Warning { code: note.code, message: note.message.clone() })
                .collect(),
        };
        unit.inspect(|name| {
            evaluator.warn(
                "reading",
                format!("`{name}` is taken as the imaginary unit; write {name} = complex(0, 1) to say so"),
            )
        });
        finish(evaluator, &statement, settings, script.position()).map(Some).at(statement.span)
    };
    attempt(definitions, None).or_else(|cause| {
        let is_wanted = |name: &&str| !definitions.contains_key(*name) && wants_a_value_for(&cause, name);
        let Some(name) = ["i", "I"].into_iter().find(is_wanted) else { return Err(cause) };
        let mut with_unit = definitions.clone();
        with_unit.insert(name.into(), Expr::one().turned().into());
        attempt(&with_unit, Some(name))
    })
}

/// Such errors name the symbol, and show how to give it a value.
fn wants_a_value_for(error: &crate::Error, name: &str) -> bool {
    error.to_string().contains(&format!("`{name}`"))
        && error.help().is_some_and(|help| help.contains(&format!(" {name} = ")))
}

fn finish(mut evaluator: Evaluator, statement: &Statement, settings: Settings, end: usize) -> Result<Outcome> {
    let mut changes = Vec::new();
    let value = match (&statement.target, command(&statement.value, evaluator.definitions)) {
        (None, Some(("help", topics))) => Value::Text(builtins::help(topics.first().copied())?),
        (None, Some(("definitions", _))) => Value::Text(listing(evaluator.definitions)),
        (None, Some((_, names))) => {
            if names.is_empty() {
                fail!(BadArgument, "`clear` needs the names to forget"; "write clear a");
            }
            changes.extend(names.iter().map(|name| (name.to_string(), None)));
            Value::Text(String::new())
        }
        (None, None) => {
            let value = evaluator.value(&statement.value)?;
            changes.push(("ans".into(), Some(value.clone())));
            value
        }
        (Some(target), _) => {
            let assigned = evaluator.assign(target, &statement.value)?;
            let value = if let [(_, only)] = assigned.as_slice() {
                only.clone()
            } else {
                Value::List(assigned.iter().map(|a| a.1.clone()).collect())
            };
            changes.extend(assigned.into_iter().map(|(name, value)| (name, Some(value))));
            value
        }
    };
    let is_definition = statement.target.is_some() || changes.iter().any(|change| change.1.is_none());
    let is_number = matches!(&value, Value::Scalar(value) if value.is_constant());
    let target = statement.target.clone().unwrap_or_else(|| Target::Name("ans".into()));
    let origin = if is_number { None } else { evaluator.origin(&target, &statement.value) };
    let Evaluator { mut warnings, source, definitions, has_series, .. } = evaluator;
    let is_series = has_series || matches!(&value, Value::Function(own) if own.function.is_series());
    let mut presenter = Presenter::new(settings.digits).rising_if(is_series);
    let text = match (is_definition, settings.format) {
        _ if settings.is_silent => String::new(),
        (true, Format::Json) => {
            definition_json(&changes.iter().map(|change| change.0.clone()).collect::<Vec<_>>(), &warnings)
        }
        (true, _) => String::new(),
        (false, Format::Json) => presenter.json(&value, &warnings)?,
        (false, Format::Text) => presenter.text(&value, settings.width)?,
        (false, Format::Latex) => presenter.latex(&value, crate::render::Fit::Display)?,
        (false, Format::Csv) => presenter.csv(&value)?,
    };
    presenter.warnings.retain(|own| !warnings.iter().any(|warning| warning.code == own.code));
    warnings.extend(presenter.warnings);
    let entry = Entry::new(statement, &source, definitions, settings.digits);
    Ok(Outcome { changes, origin, is_definition, value, text, warnings, entry, end })
}

/// `help`, `definitions` or `clear`, with the names after it, bare or in brackets.
fn command<'a>(node: &'a Node, definitions: &Definitions) -> Option<(&'a str, Vec<&'a str>)> {
    let (word, names): (&str, Option<Vec<&str>>) = match &node.kind {
        Kind::Name(word) => (word, Some(Vec::new())),
        Kind::Call { name, arguments, .. } => (name, arguments.iter().map(Node::as_name).collect()),
        Kind::Product(words) => (words[0].1.as_name()?, words[1..].iter().map(|word| word.1.as_name()).collect()),
        _ => return None,
    };
    (matches!(word, "help" | "definitions" | "clear") && !definitions.contains_key(word)).then_some((word, names?))
}

fn listing(definitions: &Definitions) -> String {
    let line = |(name, value): (&String, &Value)| {
        let is_short = match value {
            Value::Scalar(body) => {
                body.size() < 200
                    && !body.holds(barycas_algebra::Holds::Opaque)
                    && !body.holds(barycas_algebra::Holds::Integral)
            }
            Value::Formula(formula) => matches!(&formula.body, Value::Scalar(body) if body.size() < 200),
            _ => false,
        };
        match (
            value,
            is_short.then(|| Presenter::new(12).text(value, usize::MAX).ok()).flatten().filter(|text| text.len() < 70),
        ) {
            (Value::Formula(_), Some(text)) => text,
            (_, Some(text)) => format!("{name} = {text}"),
            (Value::Function(approximation), _) => {
                format!("{name}: {}", if approximation.is_solution { "a solution" } else { "an interpolant" })
            }
            _ => format!("{name}: {}", value.noun()),
        }
    };
    let lines: Vec<String> = definitions.iter().filter(|(name, _)| *name != "ans").map(line).collect();
    if lines.is_empty() { "Nothing is defined.".into() } else { lines.join("\n") }
}
