//! The statements that made a session's definitions, as a script that makes them again.

use std::collections::BTreeSet;

use barycas_number::limits;
use barycas_syntax::{Kind, Node, Statement};

use crate::eval::Definitions;
use crate::value::Value;

/// Those of a new session, and so of one that loads a script.
pub(crate) const DEFAULT_DIGITS: u32 = 12;

/// A statement as it is to be saved.
#[derive(Default)]
pub(crate) struct Entry {
    source: String,
    uses_ans: bool,
}

impl Entry {
    pub fn new(statement: &Statement, source: &str, definitions: &Definitions, digits: u32) -> Entry {
        let mut text = statement.span.text(source).to_string();
        let mut insertions = Vec::new();
        statement.value.walk(&mut |node| insertions.extend(digits_option(node, source, definitions, digits)));
        insertions.sort();
        for (at, option) in insertions.into_iter().rev() {
            text.insert_str(at - statement.span.start, &option);
        }
        Entry { source: text, uses_ans: mentions_ans(&statement.value, definitions, &mut BTreeSet::new()) }
    }
}

/// Where and how to write the session's digits into a call that takes them without saying so.
fn digits_option(node: &Node, source: &str, definitions: &Definitions, digits: u32) -> Option<(usize, String)> {
    let Kind::Call { name, arguments, .. } = &node.kind else { return None };
    let digits = match name.as_str() {
        _ if digits == DEFAULT_DIGITS
            || matches!(definitions.get(name), Some(Value::Formula(_) | Value::Function(_))) =>
        {
            None
        }
        _ if arguments.iter().any(|argument| argument.as_setting().is_some_and(|(option, _)| option == "digits")) => {
            None
        }
        "N" if arguments.len() == 1 => Some(digits),
        "table" => Some(digits),
        "solve" | "eigs" | "eigenfunctions" => Some(digits.min(limits::SOLVER_DIGITS)),
        _ => None,
    }?;
    let last = arguments.last()?;
    // In `v.N()` the only argument stands before the name.
    let after = &source[last.span.end..];
    Some(match after.trim_start().starts_with('.') {
        true => (last.span.end + after.find('(')? + 1, format!("digits = {digits}")),
        false => (last.span.end, format!(", digits = {digits}")),
    })
}

/// Whether `node` reads `ans`, itself or through an equation, which is stored as it was written.
fn mentions_ans<'d>(node: &Node, definitions: &'d Definitions, seen: &mut BTreeSet<&'d str>) -> bool {
    let mut is_found = false;
    node.walk(&mut |part| {
        let (Kind::Name(name) | Kind::Call { name, .. } | Kind::Primed { name, .. }) = &part.kind else { return };
        is_found |= name == "ans";
        if let Some((name, value)) = definitions.get_key_value(name).filter(|_| !is_found)
            && seen.insert(name)
        {
            is_found = holds_ans(value, definitions, seen);
        }
    });
    is_found
}

fn holds_ans<'d>(value: &Value, definitions: &'d Definitions, seen: &mut BTreeSet<&'d str>) -> bool {
    match value {
        Value::Equation(written) => mentions_ans(&written.node, definitions, seen),
        Value::List(items) => items
            .iter()
            .take_while(|item| matches!(item, Value::Equation(_)))
            .any(|item| holds_ans(item, definitions, seen)),
        _ => false,
    }
}

#[derive(Default)]
pub(crate) struct Journal {
    kept: Vec<String>,
    /// The statements that made `ans`, if they are not kept yet, each with where it belongs among those that are.
    pending: Vec<(usize, String)>,
}

impl Journal {
    pub fn add_definition(&mut self, entry: Entry) {
        if entry.uses_ans {
            self.pending.drain(..).rev().for_each(|(at, source)| self.kept.insert(at, source));
        }
        self.kept.push(entry.source);
    }

    pub fn add_number(&mut self, name: &str, value: impl std::fmt::Display) {
        self.kept.push(format!("{name} = {value}"));
    }

    /// A statement that only sets `ans`.
    pub fn add_expression(&mut self, entry: Entry) {
        self.pending.retain(|_| entry.uses_ans);
        self.pending.push((self.kept.len(), entry.source));
    }

    pub fn script(&self, definitions: &Definitions) -> String {
        let mut statements: Vec<&str> = self.kept.iter().map(String::as_str).collect();
        let mut named = definitions.iter().filter(|(name, _)| *name != "ans");
        if named.any(|(_, value)| holds_ans(value, definitions, &mut BTreeSet::new())) {
            self.pending.iter().rev().for_each(|(at, source)| statements.insert(*at, source));
        }
        statements.into_iter().flat_map(|statement| [statement, "\n"]).collect()
    }
}
