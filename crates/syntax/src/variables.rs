//! Which names are variables and which are functions, so that `x(1-x)` is a product and `u^2(x-t)` is not.

use std::collections::BTreeSet;

use crate::names::{canonical_name, indexed_function, leading_function, multiplies_a_bracket};
use crate::tree::{Kind, Node, Note, Relation};

/// Letters that mostly name functions. Reading one as a factor draws a warning.
const CUSTOMARY_FUNCTIONS: [&str; 14] = ["f", "g", "h", "k", "u", "v", "w", "F", "G", "H", "K", "phi", "psi", "theta"];

/// What a first reading of a statement shows of its names.
pub(crate) struct Roles<'a> {
    /// Whether a name holds a number, and `None` if it has no definition.
    holds_number: &'a dyn Fn(&str) -> Option<bool>,
    /// Names that multiply a following bracket instead of being called.
    pub variables: BTreeSet<String>,
    /// Names that stand bare in LaTeX, but are functions.
    pub functions: BTreeSet<String>,
    /// Names such as `J_0` that stand for special functions, since the statement has no other use for them.
    pub indexed: BTreeSet<String>,
    /// Whether `S(1)` is SymPy's way to write a number.
    pub is_s_a_wrapper: bool,
}

struct Call<'n> {
    name: &'n str,
    arguments: &'n [Node],
    text: &'n str,
    source: &'n str,
    is_in_latex: bool,
    /// Whether it is the whole left side of an equation.
    is_subject: bool,
}

impl Call<'_> {
    fn is_at_variables(&self) -> bool {
        self.arguments.iter().all(|argument| argument.as_name().is_some_and(|own| own != self.name))
    }

    /// As printers write a product: `a (1 + x)`.
    fn is_spaced_bracket(&self) -> bool {
        let [argument] = self.arguments else { return false };
        let before = self.source[..argument.span.start].trim_end_matches(|c| c != '(').trim_end_matches('(');
        let head = ["\\left", "\\Bigl", "\\bigl"].iter().fold(before, |head, size| head.trim_end_matches(size));
        let is_compound = !matches!(argument.kind, Kind::Name(_) | Kind::Number { .. });
        is_compound && !self.is_subject && head.ends_with(char::is_whitespace)
    }

    fn is_at_a_number(&self) -> bool {
        let mut has_name = false;
        self.arguments.iter().for_each(|argument| {
            argument.walk(&mut |part| has_name |= matches!(part.kind, Kind::Name(_) | Kind::Call { .. }))
        });
        !has_name && !self.is_subject
    }
}

#[derive(Default)]
struct Survey<'n> {
    /// Parameters and variables with intervals.
    declared: BTreeSet<&'n str>,
    bare: BTreeSet<&'n str>,
    bare_in_latex: BTreeSet<&'n str>,
    primed: BTreeSet<&'n str>,
    calls: Vec<Call<'n>>,
    is_solved: bool,
    has_unknown: bool,
}

impl<'n> Survey<'n> {
    fn visit(&mut self, node: &'n Node, source: &'n str, is_in_latex: bool, is_subject: bool) {
        match &node.kind {
            Kind::Name(name) => {
                self.bare.insert(name);
                self.bare_in_latex.extend(is_in_latex.then_some(name.as_str()));
            }
            Kind::Primed { name, .. } => drop(self.primed.insert(name)),
            Kind::Relation(..) => {
                let interval = node.as_setting().filter(|(_, to)| matches!(to.kind, Kind::Range(..)));
                self.declared.extend(interval.map(|(name, _)| name));
            }
            Kind::Call { name, primes, arguments, is_square } => {
                self.is_solved |= name == "solve";
                self.has_unknown |= matches!(name.as_str(), "eigs" | "eigenfunctions" | "fredholm_det");
                if canonical_name(name) == "int" || matches!(name.as_str(), "sum" | "Sum" | "pvint" | "fpint") {
                    self.declared.extend(node.integration_variables());
                }
                self.primed.extend((*primes > 0).then_some(name.as_str()));
                let text = node.span.text(source);
                self.calls.extend((!is_square).then_some(Call {
                    name,
                    arguments,
                    text,
                    source,
                    is_in_latex,
                    is_subject,
                }));
            }
            _ => {}
        }
        let is_equation =
            matches!(&node.kind, Kind::Relation(..)) || matches!(&node.kind, Kind::Call { name, .. } if name == "Eq");
        self.has_unknown |= matches!(&node.kind, Kind::Relation(Relation::Is, left, _) if left.as_name().is_none());
        for (at, child) in node.children().into_iter().enumerate() {
            self.visit(child, source, is_in_latex || matches!(node.kind, Kind::Latex(..)), is_equation && at == 0);
        }
    }

    fn calls_of<'s>(&'s self, name: &'s str) -> impl Iterator<Item = &'s Call<'n>> {
        self.calls.iter().filter(move |call| call.name == name)
    }
}

impl<'a> Roles<'a> {
    pub fn new(holds_number: &'a dyn Fn(&str) -> Option<bool>) -> Self {
        Roles {
            holds_number,
            variables: BTreeSet::new(),
            functions: BTreeSet::new(),
            indexed: BTreeSet::new(),
            is_s_a_wrapper: false,
        }
    }

    pub fn is_defined(&self, name: &str) -> bool {
        (self.holds_number)(name).is_some()
    }

    pub fn changes_the_reading(&self) -> bool {
        !self.variables.is_empty() || !self.functions.is_empty() || !self.indexed.is_empty() || self.is_s_a_wrapper
    }

    /// Takes the roles from a first reading, and returns the choices that were doubtful.
    pub fn settle(&mut self, source: &str, target: Option<&Node>, value: &Node) -> Vec<Note> {
        let mut survey = Survey::default();
        let mut assigned: BTreeSet<&str> = target.and_then(Node::as_name).into_iter().collect();
        match target.map(|target| &target.kind) {
            Some(Kind::Call { arguments, .. }) => survey.declared.extend(arguments.iter().filter_map(Node::as_name)),
            Some(Kind::List(names)) => assigned.extend(names.iter().filter_map(Node::as_name)),
            _ => {}
        }
        survey.visit(value, source, false, false);
        let is_function_here =
            |name: &str| survey.primed.contains(name) || (survey.is_solved && assigned.contains(name));
        let is_at_variables = |name: &str| survey.calls_of(name).any(Call::is_at_variables);
        let mut notes = Vec::new();
        for name in
            survey.calls.iter().filter(|call| call.arguments.len() == 1).map(|call| call.name).collect::<BTreeSet<_>>()
        {
            let is_spaced = survey.calls_of(name).all(Call::is_spaced_bracket);
            let is_variable = match (self.holds_number)(name) {
                _ if survey.declared.contains(name) => true,
                _ if is_function_here(name) => false,
                // LaTeX writes these two functions with capitals.
                _ if matches!(name, "beta" | "gamma")
                    && is_spaced
                    && survey.calls_of(name).all(|call| call.is_in_latex) =>
                {
                    true
                }
                Some(holds) => holds,
                None if survey.bare.contains(name) => leading_function(name) != Some(name) && !is_at_variables(name),
                None if is_spaced
                    && (multiplies_a_bracket(name) || survey.calls_of(name).all(|call| call.is_in_latex)) =>
                {
                    let doubtful = survey.calls_of(name).next().filter(|_| CUSTOMARY_FUNCTIONS.contains(&name));
                    notes
                        .extend(doubtful.map(|call| {
                            Note::reading(call.text, &format!("a product, since `{name}` is not defined"))
                        }));
                    true
                }
                None => false,
            };
            self.variables.extend(is_variable.then(|| name.to_string()));
        }
        for name in survey.bare_in_latex.iter().filter(|name| !survey.declared.contains(*name)) {
            let is_function = match (self.holds_number)(name) {
                Some(holds) => !holds && !matches!(*name, "beta" | "gamma"),
                None => is_function_here(name) || is_at_variables(name),
            };
            self.functions.extend(is_function.then(|| name.to_string()));
        }
        let is_indexed =
            |name: &str| name.split_once('_').is_some_and(|(letter, _)| indexed_function(letter).is_some());
        let could_be_unknown = |name: &str| {
            !is_indexed(name)
                && !self.variables.contains(name)
                && (!self.is_defined(name) || is_function_here(name))
                && multiplies_a_bracket(name)
        };
        let has_other_unknown = !survey.has_unknown
            || survey.calls.iter().map(|call| call.name).chain(survey.primed.iter().copied()).any(could_be_unknown);
        let is_special = |name: &&str| {
            let is_plain = |call: &Call| call.is_in_latex && !call.is_subject && call.arguments.len() == 1;
            is_indexed(name)
                && !(self.is_defined(name) || self.variables.contains(*name) || is_function_here(name))
                && survey.calls_of(name).all(is_plain)
        };
        self.indexed = survey
            .calls
            .iter()
            .map(|call| call.name)
            .filter(is_special)
            .filter(|_| has_other_unknown)
            .map(String::from)
            .collect();
        self.is_s_a_wrapper = survey.calls_of("S").next().is_some()
            && survey.calls_of("S").all(Call::is_at_a_number)
            && !(self.is_defined("S") || is_function_here("S") || survey.bare.contains("S"));
        notes
    }
}
