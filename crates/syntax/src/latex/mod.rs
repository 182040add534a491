//! LaTeX formulas, parsed to the same tree as the plain notation.

mod calculus;
mod lexer;
mod operand;
mod special;

use lexer::Token;

use crate::cursor::Cursor;
use crate::tree::{Kind, Node, Note, Parsed, Relation, Span, SyntaxError};
use crate::variables::Roles;

struct Parser<'a> {
    source: &'a str,
    tokens: Cursor<'a, Token>,
    roles: &'a Roles<'a>,
    notes: &'a mut Vec<Note>,
    /// Plain bars open within the innermost brackets.
    bars: usize,
    /// For each open integral, its variable once the differential has been met.
    integrals: Vec<Option<Node>>,
}

pub(crate) fn parse(source: &str, inside: Span, roles: &Roles, depth: usize, notes: &mut Vec<Note>) -> Parsed<Kind> {
    let tokens = lexer::tokens(source, inside)?;
    Parser {
        source,
        tokens: Cursor::new(&tokens, depth.saturating_sub(1)),
        roles,
        notes,
        bars: 0,
        integrals: Vec::new(),
    }
    .formula(inside)
}

impl<'a> Parser<'a> {
    fn ahead(&self, steps: usize) -> &'a Token {
        self.tokens.ahead(steps)
    }

    fn here(&self) -> Span {
        self.tokens.here()
    }

    fn since(&self, start: Span) -> Span {
        self.tokens.since(start)
    }

    /// What stands between the token `steps` ahead and the one before it.
    fn gap_before(&self, steps: usize) -> &'a str {
        let before = if steps == 0 {
            self.tokens.behind(1).map(|token| token.1)
        } else {
            Some(self.tokens.span_ahead(steps - 1))
        };
        before.and_then(|before| self.source.get(before.end..self.tokens.span_ahead(steps).start)).unwrap_or_default()
    }

    fn sees(&self, sign: char) -> bool {
        *self.ahead(0) == Token::Sign(sign)
    }

    fn eat(&mut self, sign: char) -> bool {
        let is_there = self.sees(sign);
        self.tokens.at += usize::from(is_there);
        is_there
    }

    fn note(&mut self, span: Span, reading: &str) {
        self.notes.push(Note::reading(span.text(self.source), reading));
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.tokens.deepen()?;
        let result = parse(self);
        self.tokens.depth -= 1;
        result
    }

    fn unexpected(&self) -> SyntaxError {
        let message = match self.here().text(self.source) {
            "" => "the formula ends where a value is expected".into(),
            text => format!("`{text}` cannot stand here"),
        };
        SyntaxError::new(self.here(), message, "check the braces and brackets before it")
    }

    /// Equations and intervals, parted by commas.
    fn formula(&mut self, span: Span) -> Parsed<Kind> {
        let (mut items, mut intervals) = (Vec::new(), Vec::new());
        loop {
            let first = self.sum()?;
            if ['<', '>', '∈', '≠'].into_iter().any(|sign| self.sees(sign)) {
                intervals.extend(self.intervals(first)?);
            } else {
                items.push(self.equation(first)?);
            }
            self.check_decimal_comma()?;
            if std::iter::from_fn(|| self.eat(',').then_some(())).count() == 0 {
                break;
            }
        }
        if *self.ahead(0) != Token::End || items.is_empty() {
            return Err(self.unexpected());
        }
        let formula = if items.len() == 1 { items.swap_remove(0) } else { Node { kind: Kind::List(items), span } };
        Ok(Kind::Latex(Box::new(formula), intervals))
    }

    fn check_decimal_comma(&self) -> Parsed<()> {
        let follows_digit = matches!(self.tokens.behind(1), Some((Token::Digit(_), _)));
        if self.sees(',') && follows_digit && matches!(self.ahead(1), Token::Digit(_)) && self.gap_before(1).is_empty()
        {
            return Err(SyntaxError::decimal_comma(self.here()));
        }
        Ok(())
    }

    /// Of a chain `a = b = c`, the first equation is kept, unless all its members equal the last.
    fn equation(&mut self, first: Node) -> Parsed<Node> {
        let start = first.span;
        let mut members = vec![first];
        while self.eat('=') {
            members.push(self.sum()?);
        }
        let (last, is_chain) = (members[members.len() - 1].clone(), members.len() > 2);
        if is_chain && matches!(last.kind, Kind::Number { .. }) {
            members.pop();
            let each = members.into_iter().map(|member| Node::relation(Relation::Is, member, last.clone()));
            return Ok(Node { kind: Kind::List(each.collect()), span: self.since(start) });
        }
        if is_chain {
            self.note(self.since(start), "its first equation alone");
        }
        let first = members.remove(0);
        Ok(members.into_iter().next().map_or(first.clone(), |second| Node::relation(Relation::Is, first, second)))
    }

    /// `a \le x, t \le b` and `x \in [a, b]`, as settings `x = a..b`. A one-sided bound gives none.
    fn intervals(&mut self, first: Node) -> Parsed<Vec<Node>> {
        let setting = Node::interval;
        if self.eat('∈') {
            let is_open = self.eat('[') || self.eat('(');
            let lower = self.sum()?;
            let upper = if self.eat(',') { self.sum()? } else { return Err(self.unexpected()) };
            return if is_open && (self.eat(']') || self.eat(')')) {
                Ok(vec![setting(first, lower, upper)])
            } else {
                Err(self.unexpected())
            };
        }
        self.tokens.at += 1;
        let mut names = vec![self.sum()?];
        while names[0].as_name().is_some()
            && self.sees(',')
            && matches!((self.ahead(1), self.ahead(2)), (Token::Letter(_), Token::Sign('<')))
        {
            self.tokens.at += 1;
            names.push(self.sum()?);
        }
        let mut upper = None;
        while self.eat('<') {
            upper = Some(self.sum()?);
        }
        Ok(upper.map_or(Vec::new(), |upper| {
            names.into_iter().map(|name| setting(name, first.clone(), upper.clone())).collect()
        }))
    }

    fn sum(&mut self) -> Parsed<Node> {
        self.sum_while(|_| true)
    }

    fn sum_while(&mut self, goes_on: impl Fn(&Self) -> bool) -> Parsed<Node> {
        let start = self.here();
        let mut terms = Vec::new();
        while terms.is_empty() || (goes_on(self) && (self.sees('+') || self.sees('-'))) {
            let mut is_negative = false;
            while self.sees('+') || self.sees('-') {
                is_negative ^= self.sees('-');
                self.tokens.at += 1;
            }
            terms.push((is_negative, self.product()?));
        }
        Ok(Node::chain(Kind::Sum, terms, self.since(start)))
    }

    fn starts_operand(&self) -> bool {
        match self.ahead(0) {
            Token::Sign('|') => self.bars == 0,
            Token::Sign(sign) => "([{".contains(*sign),
            Token::Bar { opens } => *opens,
            Token::End
            | Token::Otherwise
            | Token::Floor { opens: false }
            | Token::NextCell
            | Token::NextRow
            | Token::MatrixEnd => false,
            _ => true,
        }
    }

    fn product(&mut self) -> Parsed<Node> {
        let start = self.here();
        let mut factors: Vec<(bool, Node)> = Vec::new();
        loop {
            if self.differential() {
                let ends_integral = !factors.is_empty() && !self.sees('/');
                factors.push((false, Node::whole(1, self.since(start))));
                if ends_integral {
                    break;
                }
                continue;
            }
            let is_written = !factors.is_empty() && (self.sees('*') || self.sees('/'));
            if !factors.is_empty() && !is_written && !self.starts_operand() {
                break;
            }
            let (before, divides) = (self.since(start), is_written && self.eat('/'));
            self.tokens.at += usize::from(is_written && !divides);
            if is_written && !divides && self.sees_differential() {
                continue;
            }
            let factor = self.power()?;
            if !is_written && factors.last().is_some_and(|(divides, _)| *divides) {
                self.note(
                    self.since(start),
                    &format!("`({})` times `{}`", before.text(self.source), factor.span.text(self.source)),
                );
            }
            let is_numeral = |node: &Node| matches!(node.kind, Kind::Number { .. });
            let follows_number = !is_written && factors.last().is_some_and(|(_, last)| is_numeral(last));
            if follows_number
                && (is_numeral(&factor)
                    || matches!(&factor.kind, Kind::Product(parts) if parts.iter().all(|part| is_numeral(&part.1))))
            {
                self.note(self.since(start), "a product");
            }
            factors.push((divides, factor));
        }
        Ok(Node::chain(Kind::Product, factors, self.since(start)))
    }

    fn power(&mut self) -> Parsed<Node> {
        let start = self.here();
        let mut base = self.nested(Self::operand)?;
        if self.eat('!') {
            if self.sees('!') {
                return Err(SyntaxError::double_factorial(self.here()));
            }
            base = Node::call("factorial", vec![base], self.since(start));
        }
        Ok(if self.eat('^') { Node::binary(Kind::Power, base, self.argument()?) } else { base })
    }

    /// What a command or a script takes: a group, or a single token.
    fn argument(&mut self) -> Parsed<Node> {
        let span = self.here();
        let kind = match self.ahead(0) {
            Token::Digit(digit) => Kind::Number { digits: digit.to_string(), exponent: 0 },
            Token::Letter(name) => Kind::Name(name.clone()),
            Token::Sign('-') => {
                self.tokens.at += 1;
                let operand = self.nested(Self::argument)?;
                return Ok(Node { kind: Kind::Sum(vec![(true, operand)]), span: self.since(span) });
            }
            _ => return self.nested(Self::operand),
        };
        self.tokens.at += 1;
        if let (Kind::Number { digits, .. }, Token::Digit(_), Some((Token::Sign('^'), _))) =
            (&kind, self.ahead(0), self.tokens.behind(2))
            && self.here().start == span.end
        {
            self.note(
                span.to(self.here()),
                &format!("the exponent {digits} and a factor, as LaTeX prints it; put braces around a longer exponent"),
            );
        }
        Ok(Node { kind, span })
    }
}
