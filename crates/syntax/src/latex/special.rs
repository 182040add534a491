//! Special functions, sums and functions given by cases, in LaTeX.

use super::Parser;
use super::lexer::Token;
use crate::names::indexed_function;
use crate::tree::{Kind, Node, Parsed, Relation, Span, SyntaxError};

impl Parser<'_> {
    /// The order in `H^{(1)}`, if that stands `steps` ahead.
    fn hankel_kind(&self, steps: usize) -> Option<char> {
        let inside = [0, 2, 3, 4].map(|step| self.ahead(steps + step));
        let [Token::Sign('^'), Token::Sign('('), Token::Digit(kind @ ('1' | '2')), Token::Sign(')')] = inside else {
            return None;
        };
        (self.extent(steps + 1) == 5).then_some(*kind)
    }

    /// `J_{1/3}(x)`, `H_0^{(1)}(x)` and the like, after the letter. An index that could be part of a name counts only
    /// if the statement has no other use for that name.
    pub(super) fn indexed_call(&mut self, letter: &str, start: Span) -> Parsed<Option<Node>> {
        let mark = if self.hankel_kind(0).is_some() { 6 } else { 0 };
        let length = self.extent(mark + 1);
        let kind = self.hankel_kind(0).or_else(|| self.hankel_kind(1 + length)).filter(|_| letter == "H");
        let bracket = 1 + length + if kind.is_some() { 6 } else { 0 };
        let function =
            kind.map_or(indexed_function(letter), |kind| Some(if kind == '1' { "hankel1" } else { "hankel2" }));
        let is_called = *self.ahead(bracket) == Token::Sign('(') || self.sees_braced_arguments(bracket);
        let Some(function) =
            function.filter(|_| *self.ahead(mark) == Token::Sign('_') && is_called && (mark == 0 || kind.is_some()))
        else {
            return Ok(None);
        };
        let first = self.tokens.at;
        self.tokens.at += mark;
        let name = self.subscripted(letter).ok();
        let is_own = |name: &String| {
            if kind.is_some() { self.roles.is_defined(name) } else { !self.roles.indexed.contains(name) }
        };
        if name.as_ref().is_some_and(is_own) {
            self.tokens.at = first;
            return Ok(None);
        }
        self.tokens.at = first + mark + 1;
        let order = self.argument()?;
        self.tokens.at = first + bracket;
        let call = Node::call(function, [vec![order], self.arguments()?].concat(), self.since(start));
        if name.is_some() && kind.is_none() {
            self.note(call.span, &format!("`{function}`"));
        }
        Ok(Some(call))
    }

    /// `{}_1F_1(a; b; z)` and `{}_2F_1(a, b; c; z)`, also as SymPy sets them in a matrix.
    pub(super) fn hypergeometric(&mut self) -> Parsed<Node> {
        let start = self.here();
        self.tokens.at += 1;
        let above = self.argument()?;
        let is_f =
            matches!(self.ahead(0), Token::Letter(letter) if letter == "F") && *self.ahead(1) == Token::Sign('_');
        self.tokens.at += if is_f { 2 } else { return Err(self.unexpected()) };
        let counts = [above, self.argument()?].map(|count| match count.kind {
            Kind::Number { digits, exponent: 0 } => digits,
            _ => String::new(),
        });
        if !(matches!(counts[0].as_str(), "1" | "2") && counts[1] == "1" && self.sees('(')) {
            return Err(SyntaxError::new(
                self.since(start),
                "this hypergeometric function is not built in",
                "there are 1F1(a; b; z) and 2F1(a, b; c; z)",
            ));
        }
        Ok(Node::call(&format!("hyp{}f1", counts[0]), self.arguments()?, self.since(start)))
    }

    /// `\sum_{k=1}^{n}`, which covers the product after it.
    pub(super) fn finite_sum(&mut self) -> Parsed<Node> {
        let start = self.here();
        let (Token::Sign('_'), Token::Sign('{'), Token::Letter(index), Token::Sign('=')) =
            (self.ahead(1), self.ahead(2), self.ahead(3), self.ahead(4))
        else {
            return Err(SyntaxError::new(
                start,
                "this sum needs its index and both its limits",
                "write them as in \\sum_{k=1}^{10}",
            ));
        };
        self.tokens.at += 5;
        let lower = self.nested(Self::sum)?;
        if !(self.eat('}') && self.eat('^')) {
            return Err(self.unexpected());
        }
        let range = Node::interval(Node { kind: Kind::Name(index.clone()), span: start }, lower, self.argument()?);
        // A differential belongs to the integral around the sum.
        let mut factors = vec![(false, self.power()?)];
        while (self.starts_operand() || self.sees('*') || self.sees('/')) && !self.sees_differential() {
            let divides = self.eat('/');
            self.tokens.at += usize::from(!divides && self.sees('*'));
            factors.push((divides, self.power()?));
        }
        Ok(Node::call("sum", vec![Node::chain(Kind::Product, factors, self.since(start)), range], self.since(start)))
    }

    /// Each row has a value, and then a comparison, a chain of them, or a word such as "otherwise".
    pub(super) fn cases(&mut self) -> Parsed<Node> {
        let (start, mut rows) = (self.here(), Vec::new());
        self.tokens.at += 1;
        while *self.ahead(0) != Token::MatrixEnd {
            let value = self.nested(Self::sum)?;
            while self.sees(',') || *self.ahead(0) == Token::NextCell {
                self.tokens.at += 1;
            }
            if *self.ahead(0) == Token::Otherwise {
                self.tokens.at += 1;
                rows.push(value);
            } else {
                rows.push(Node { kind: Kind::List(vec![value, self.comparisons()?]), span: self.since(start) });
            }
            while self.sees(',') || self.sees('.') || *self.ahead(0) == Token::NextRow {
                self.tokens.at += 1;
            }
        }
        self.tokens.at += 1;
        Ok(Node::call("piecewise", rows, self.since(start)))
    }

    fn comparisons(&mut self) -> Parsed<Node> {
        let (start, mut left, mut tests) = (self.here(), self.nested(Self::sum)?, Vec::new());
        while self.sees('<') || self.sees('>') {
            let is_strict = matches!(self.here().text(self.source), "<" | ">" | "\\lt" | "\\gt");
            let relation = [[Relation::GreaterOrEqual, Relation::Greater], [Relation::LessOrEqual, Relation::Less]];
            let relation = relation[usize::from(self.sees('<'))][usize::from(is_strict)];
            self.tokens.at += 1;
            let right = self.nested(Self::sum)?;
            tests.push(Node::relation(relation, std::mem::replace(&mut left, right.clone()), right));
        }
        if tests.is_empty() { Err(self.unexpected()) } else { Ok(Node::call("And", tests, self.since(start))) }
    }
}
