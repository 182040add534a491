//! The arguments of one call of a built-in, sorted into plain ones, intervals and options.

use barycas_algebra::{Expr, Symbol};
use barycas_function::Range;
use barycas_number::{error, fail};
use barycas_syntax::{Kind, Node, Span, canonical_name};

use super::Evaluator;
use super::builtin::Builtin;
use crate::error::{At, Error, Result};
use crate::suggest;
use crate::value::{Approximation, Value};

pub(crate) struct Call<'e, 'd, 'n> {
    pub evaluator: &'e mut Evaluator<'d>,
    builtin: &'static Builtin,
    pub plain: Vec<&'n Node>,
    /// Their variables are symbols in all other arguments.
    pub intervals: Vec<Range>,
    pub options: Vec<(&'n str, &'n Node)>,
    pub span: Span,
}

/// The built-ins that take unbounded intervals.
const UNBOUNDED: &[&str] =
    &["int", "pvint", "fpint", "solve", "verify", "eigs", "eigenfunctions", "fredholm_det", "table", "plot"];

/// A variable and its ends, from `x = a..b` or from `(x, a, b)` as other systems write it.
fn as_interval(node: &Node, takes_tuples: bool) -> Option<(&str, &Node, &Node)> {
    match (node.as_setting(), &node.kind) {
        (Some((name, Node { kind: Kind::Range(lower, upper), .. })), _) => Some((name, lower, upper)),
        (_, Kind::List(items)) if let ([name, lower, upper], true) = (items.as_slice(), takes_tuples) => {
            Some((name.as_name()?, lower, upper))
        }
        _ => None,
    }
}

impl<'e, 'd, 'n> Call<'e, 'd, 'n> {
    pub fn new(
        evaluator: &'e mut Evaluator<'d>,
        builtin: &'static Builtin,
        arguments: &'n [Node],
        span: Span,
    ) -> Result<Self> {
        let mut call = Call { evaluator, builtin, plain: Vec::new(), intervals: Vec::new(), options: Vec::new(), span };
        if let ("int" | "pvint" | "fpint", [body, variable, lower, upper]) = (builtin.name(), arguments)
            && let Some(name) = variable.as_name()
        {
            call.plain.push(body);
            call.add_interval(name, lower, upper).at(variable.span)?;
            return Ok(call);
        }
        for (at, node) in arguments.iter().enumerate() {
            let takes_tuples = at > 0
                && builtin.intervals[1] > 0
                && (builtin.arguments[1] == 1 || builtin.name() == "int" || at + 1 == arguments.len());
            match (
                as_interval(
                    node,
                    takes_tuples
                        && (matches!(builtin.name(), "int" | "pvint" | "fpint" | "sum")
                            || call.intervals.len() < builtin.intervals[0].max(1)),
                ),
                node.as_setting(),
            ) {
                (Some((name, lower, upper)), _) => call.add_interval(name, lower, upper).at(node.span)?,
                (None, Some((name, value))) if at > 0 || builtin.arguments[0] == 0 => {
                    call.add_option(name, value).at(node.span)?
                }
                _ => call.plain.push(node),
            }
        }
        let (name, usage) = (builtin.name(), format!("write {}", builtin.signature));
        for (count, [fewest, most], noun) in
            [(call.plain.len(), builtin.arguments, "argument"), (call.intervals.len(), builtin.intervals, "interval")]
        {
            if !(fewest..=most).contains(&count) {
                let bound = if count < fewest { fewest } else { most };
                let limit = if fewest == most {
                    ""
                } else if count < fewest {
                    "at least "
                } else {
                    "at most "
                };
                fail!(BadArgument, "`{name}` takes {limit}{bound} {noun}{}, not {count}", if bound == 1 { "" } else { "s" }; "{usage}");
            }
        }
        Ok(call)
    }

    pub fn add_interval(&mut self, name: &str, lower: &Node, upper: &Node) -> Result<()> {
        if self.intervals.iter().any(|range| range.variable.name() == name) {
            fail!(BadArgument, "{name} has two intervals"; "remove one");
        }
        let [lower, upper] = [self.evaluator.end(lower)?.unrounded()?, self.evaluator.end(upper)?.unrounded()?];
        if (lower.is_infinite() || upper.is_infinite()) && !UNBOUNDED.contains(&self.name()) {
            fail!(Unsupported, "`{}` needs a finite interval", self.name(); "substitute a variable that makes it finite");
        }
        let [lower, upper] = [lower.real("the end of an interval")?, upper.real("the end of an interval")?];
        self.intervals.push(Range { variable: variable_named(name)?, lower, upper });
        Ok(())
    }

    fn add_option(&mut self, name: &'n str, value: &'n Node) -> Result<()> {
        if let Some(known) = self.builtin.options.filter(|known| !known.contains(&name)) {
            let is_variable = name.len() == 1 && self.builtin.intervals[1] > 0;
            let help =
                if is_variable { format!("an interval is written {name} = 0..1") } else { suggest::among(name, known) };
            fail!(BadArgument, "`{}` has no option `{name}`", self.builtin.name(); "{help}");
        }
        if self.option(name).is_some() {
            fail!(BadArgument, "`{name}` is set twice"; "remove one");
        }
        self.options.push((name, value));
        Ok(())
    }

    pub fn run(mut self) -> Result<Value> {
        let (locals, free_variable) = (self.evaluator.locals.len(), self.evaluator.free_variable.clone());
        self.evaluator.locals.extend(self.intervals.iter().map(|range| range.variable.name().to_string()));
        if let ([range], true) = (self.intervals.as_slice(), self.evaluator.unknowns.is_empty()) {
            self.evaluator.free_variable = Some(range.variable.clone());
        }
        let result = (self.builtin.run)(&mut self);
        self.evaluator.locals.truncate(locals);
        self.evaluator.free_variable = free_variable;
        result
    }

    pub fn name(&self) -> &'static str {
        self.builtin.name()
    }

    pub fn value(&mut self, at: usize) -> Result<Value> {
        self.evaluator.value(self.plain[at])
    }

    pub fn operand(&mut self, at: usize) -> Result<Value> {
        self.evaluator.operand(self.plain[at])
    }

    pub fn scalar(&mut self, at: usize) -> Result<Expr> {
        self.evaluator.scalar(self.plain[at])
    }

    pub fn text(&mut self, node: &Node) -> Result<String> {
        match self.evaluator.value(node)? {
            Value::Text(text) => Ok(text),
            other => Err(error!(BadArgument, "text is needed here, not {}", other.noun(); "put it in double quotes"))
                .at(node.span),
        }
    }

    pub fn approximation(&mut self, at: usize) -> Result<Approximation> {
        match self.value(at)? {
            Value::Function(approximation) => Ok(approximation),
            other => Err(error!(BadArgument, "an interpolant or a solution is needed here, not {}", other.noun();
                "give its name alone, as in {}(p)", self.name()))
            .at(self.plain[at].span),
        }
    }

    /// An argument that names a variable, which is a symbol for the rest of the call.
    pub fn variable(&mut self, node: &Node) -> Result<Symbol> {
        let name = node.as_name().ok_or_else(
            || error!(BadArgument, "the name of a variable is needed here"; "write {}", self.builtin.signature),
        );
        let symbol = name.map_err(Error::from).and_then(variable_named).at(node.span)?;
        self.evaluator.locals.push(symbol.name().into());
        Ok(symbol)
    }

    pub fn option(&self, name: &str) -> Option<&'n Node> {
        self.options.iter().find(|option| option.0 == name).map(|option| option.1)
    }

    pub fn scalar_option(&mut self, name: &str) -> Result<Option<Expr>> {
        self.option(name).map(|node| Ok(self.evaluator.scalar(node)?.unrounded()?)).transpose()
    }

    /// A whole number that is not negative. One too large for the machine is given as the largest, which limits refuse.
    pub fn count(&mut self, node: &Node, what: &str) -> Result<usize> {
        let value = self.evaluator.scalar(node)?;
        let whole = value
            .as_integer()
            .filter(|whole| !whole.is_negative())
            .map(|whole| whole.to_u32().unwrap_or(u32::MAX) as usize);
        whole
            .ok_or_else(
                || error!(BadArgument, "{what} must be a whole number, 0 or more"; "write {}", self.builtin.signature),
            )
            .at(node.span)
    }

    pub fn count_option(&mut self, name: &str) -> Result<Option<usize>> {
        self.option(name).map(|node| self.count(node, name)).transpose()
    }

    pub fn required_count(&mut self, name: &str) -> Result<usize> {
        Ok(self
            .count_option(name)?
            .ok_or_else(|| error!(BadArgument, "`{}` needs `{name}` here", self.name(); "add it, as in {name} = 4"))?)
    }

    /// A number of digits up to `most`; the session's if none is given.
    pub fn digits(&mut self, node: Option<&Node>, most: u32) -> Result<u32> {
        let digits =
            node.map_or(Ok(self.evaluator.digits as usize), |node| self.count(node, "the number of digits"))?;
        match digits {
            0 => Err(error!(BadArgument, "at least one digit is needed"; "ask for 1 or more")),
            _ if digits > most as usize => {
                Err(error!(Limit, "more digits are asked for than the limit of {most}"; "ask for fewer"))
            }
            _ => Ok(digits as u32),
        }
        .at(node.map_or(self.span, |node| node.span))
    }

    /// One of a fixed set of words, whatever is defined.
    pub fn word<T: Copy>(&self, node: &Node, choices: &[(&str, T)]) -> Result<T> {
        let word = if let Kind::Text(text) = &node.kind { text } else { node.span.text(&self.evaluator.source) };
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let chosen = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word)).map(|choice| choice.1);
        chosen
            .ok_or_else(|| error!(BadArgument, "`{word}` is not a choice here"; "{}", suggest::among(word, &names)))
            .at(node.span)
    }

    pub fn word_option<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        self.option(name).map(|node| self.word(node, choices)).transpose()
    }

    /// Refuses the options that have no meaning in this form of the call.
    pub fn allow_only(&self, allowed: &[&str], form: &str) -> Result<()> {
        match self.options.iter().find(|option| !allowed.contains(&option.0)) {
            Some((name, node)) => {
                let help = if allowed.is_empty() {
                    "remove it".into()
                } else {
                    format!("its options are: {}", allowed.join(", "))
                };
                Err(error!(BadArgument, "`{name}` does not apply to {form}"; "{help}")).at(node.span)
            }
            None => Ok(()),
        }
    }
}

pub(crate) fn variable_named(name: &str) -> Result<Symbol> {
    if matches!(canonical_name(name), "pi" | "e") && name.starts_with(char::is_lowercase)
        || barycas_syntax::takes_bare_argument(name)
    {
        fail!(BadArgument, "`{name}` is built in and cannot be a variable"; "choose another name");
    }
    Ok(Symbol::new(name))
}
