//! A script as a sequence of statements.

use std::collections::BTreeSet;

use crate::lexer::Lexer;
use crate::parser::Parser;
use crate::tree::{Kind, Node, Parsed, Relation, Statement, SyntaxError, Target, Trouble};
use crate::variables::Roles;

/// Parses lazily, since how a statement reads depends on what earlier ones defined.
pub struct Script<'a> {
    source: &'a str,
    position: usize,
}

impl<'a> Script<'a> {
    pub fn new(source: &'a str) -> Self {
        Script::resume(source, 0)
    }

    /// Goes on from an earlier script's [`Self::position`].
    pub fn resume(source: &'a str, position: usize) -> Self {
        Script { source, position }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The next statement. `holds_number` tells whether a name holds a number, and `None` if it is undefined.
    pub fn next_statement(&mut self, holds_number: &dyn Fn(&str) -> Option<bool>) -> Parsed<Option<Statement>> {
        let mut lexer = Lexer::new(self.source, std::mem::replace(&mut self.position, self.source.len()));
        let tokens = lexer.statement()?;
        let (Some((_, first)), Some((_, last))) = (tokens.first(), tokens.last()) else { return Ok(None) };
        let parse = |roles: &Roles| {
            let mut parser = Parser::new(self.source, &tokens, roles);
            let (target, value) = parser.statement().map(definition_in_latex)?;
            Ok::<_, SyntaxError>((target, value, parser.notes))
        };
        let mut roles = Roles::new(holds_number);
        let (target, mut value, mut notes) = parse(&roles)?;
        let doubts = roles.settle(self.source, target.as_ref(), &value);
        if roles.changes_the_reading() {
            (_, value, notes) = parse(&roles)?;
        }
        notes.extend(doubts);
        let target = target.as_ref().map(as_target).transpose()?;
        self.position = lexer.position;
        Ok(Some(Statement { target, value, span: first.to(*last), notes }))
    }
}

/// Reads `$k(x,t) = ...$` as a definition, unless the name recurs and makes it an equation.
fn definition_in_latex((target, value): (Option<Node>, Node)) -> (Option<Node>, Node) {
    if let (None, Kind::Latex(formula, _)) = (&target, &value.kind)
        && let Kind::Relation(Relation::Is, left, right) = &formula.kind
        && let Ok(Target::Name(defined) | Target::Function(defined, _)) = as_target(left)
    {
        let mut recurs = false;
        right.walk(&mut |node| {
            recurs |= matches!(&node.kind, Kind::Call { name, .. } | Kind::Name(name) if *name == defined)
        });
        if !recurs {
            return (Some((**left).clone()), (**right).clone());
        }
    }
    (target, value)
}

fn as_target(node: &Node) -> Parsed<Target> {
    let names = |nodes: &[Node]| {
        // Mathematica marks a parameter with a trailing underscore.
        let names: Vec<String> =
            nodes.iter().map(|n| Some(n.as_name()?.trim_end_matches('_').into())).collect::<Option<_>>()?;
        (!names.is_empty() && names.iter().collect::<BTreeSet<_>>().len() == names.len()).then_some(names)
    };
    let target = match &node.kind {
        Kind::Name(name) => Some(Target::Name(name.clone())),
        Kind::Call { name, primes: 0, arguments, .. } => {
            names(arguments).map(|names| Target::Function(name.clone(), names))
        }
        Kind::List(items) => names(items).map(Target::Names),
        _ => None,
    };
    let help = "define a name or f(x,t) with distinct names; compare with ==; put an equation inside solve(...)";
    target.ok_or_else(|| SyntaxError::new(node.span, "this cannot be defined", help))
}

/// Whether more lines could complete the last statement of `source`.
pub fn is_incomplete(source: &str) -> bool {
    let mut script = Script::new(source);
    loop {
        match script.next_statement(&|_| None) {
            Ok(Some(_)) => {}
            Ok(None) => return false,
            Err(error) => return error.trouble == Trouble::Unfinished && !source[error.span.end..].contains(';'),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_open_bracket_asks_for_another_line() {
        assert!(is_incomplete("solve([u'(x) = u(x),"));
        assert!(!is_incomplete("sin(x) # ("));
    }
}
