//! Tokens to a tree, by recursive descent with one function for each level of precedence.

mod calls;

use crate::cursor::Cursor;
use crate::lexer::Token;
use crate::tree::{Kind, Node, Note, Operation, Parsed, Relation, Span, SyntaxError, Trouble};
use crate::variables::Roles;
use crate::{foreign, latex};

pub(crate) struct Parser<'a> {
    source: &'a str,
    tokens: Cursor<'a, Token>,
    roles: &'a Roles<'a>,
    /// Bars open within the innermost brackets.
    bars: usize,
    pub notes: Vec<Note>,
}

fn is_test(node: &Node) -> bool {
    matches!(&node.kind, Kind::Relation(relation, ..) if *relation != Relation::Is)
        || node.as_name() == Some("True")
        || matches!(&node.kind, Kind::Call { name, .. } if name == "And")
}

impl<'a> Parser<'a> {
    /// The last token must be `End`.
    pub fn new(source: &'a str, tokens: &'a [(Token, Span)], roles: &'a Roles<'a>) -> Self {
        Parser { source, tokens: Cursor::new(tokens, 0), roles, bars: 0, notes: Vec::new() }
    }

    fn peek(&self) -> &'a Token {
        self.tokens.ahead(0)
    }

    fn here(&self) -> Span {
        self.tokens.here()
    }

    fn since(&self, start: Span) -> Span {
        self.tokens.since(start)
    }

    fn eat(&mut self, sign: char) -> bool {
        let is_there = *self.peek() == Token::Sign(sign);
        self.tokens.at += usize::from(is_there);
        is_there
    }

    fn note(&mut self, span: Span, reading: String) {
        self.notes
            .push(Note { code: "precedence", message: format!("`{}` is read as {reading}", span.text(self.source)) });
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.tokens.deepen()?;
        let result = parse(self);
        self.tokens.depth -= 1;
        result
    }

    /// What is defined, if anything, and the value.
    pub fn statement(&mut self) -> Parsed<(Option<Node>, Node)> {
        let first = self.range()?;
        let parts = if matches!(self.peek(), Token::Define | Token::Relation(Relation::Is)) {
            self.tokens.at += 1;
            match (first.as_name(), self.handle()?) {
                (Some(name), Some(parameters)) => (Some(Node::call(name, parameters, first.span)), self.expression()?),
                (None, Some(_)) => {
                    return Err(SyntaxError::new(first.span, "only a name can hold a function", "write f(x) = ..."));
                }
                (_, None) => (Some(first), self.expression()?),
            }
        } else {
            (None, self.relation_after(first)?)
        };
        if let (Some(target), value) = &parts
            && self.is_in_braces(value)
            && value.children().iter().any(|row| self.is_in_braces(row))
        {
            let reading = "a matrix, whose * and ^ are not Mathematica's; for those write .* and .^";
            self.notes.push(Note::reading(target.span.text(self.source), reading));
        }
        if *self.peek() == Token::End { Ok(parts) } else { Err(self.unexpected()) }
    }

    /// The parameters of MATLAB's `@(x, t)`, if that stands here.
    fn handle(&mut self) -> Parsed<Option<Vec<Node>>> {
        let is_there = *self.tokens.ahead(1) == Token::Sign('(') && self.eat('@');
        is_there.then(|| self.items('(', ')')).transpose()
    }

    fn unexpected(&self) -> SyntaxError {
        let (span, text) = (self.here(), self.here().text(self.source));
        match self.peek() {
            Token::Sign(',') if self.is_decimal_comma() => SyntaxError::decimal_comma(span),
            Token::Sign(',') => SyntaxError::new(span, "a comma cannot stand here", "put a list in square brackets"),
            Token::Sign(')' | ']' | '}') => {
                SyntaxError::new(span, format!("`{text}` closes nothing"), "remove it, or open it")
            }
            Token::Relation(_) | Token::Define => {
                SyntaxError::new(span, format!("a second `{text}` cannot stand here"), "write one relation at a time")
            }
            _ => SyntaxError::new(span, format!("`{text}` cannot stand here"), "an operator may be missing before it"),
        }
    }

    fn is_decimal_comma(&self) -> bool {
        let (before, after) = (&self.source[..self.here().start], &self.source[self.here().end..]);
        before.ends_with(|c: char| c.is_ascii_digit()) && after.starts_with(|c: char| c.is_ascii_digit())
    }

    fn expression(&mut self) -> Parsed<Node> {
        let left = self.range()?;
        self.relation_after(left)
    }

    fn relation_after(&mut self, left: Node) -> Parsed<Node> {
        let Token::Relation(relation) = self.peek() else { return Ok(left) };
        self.tokens.at += 1;
        Ok(Node::relation(*relation, left, self.range()?))
    }

    fn range(&mut self) -> Parsed<Node> {
        let lower = self.sum()?;
        if *self.peek() != Token::Range {
            return Ok(lower);
        }
        self.tokens.at += 1;
        Ok(Node::binary(Kind::Range, lower, self.sum()?))
    }

    fn sum(&mut self) -> Parsed<Node> {
        let start = self.here();
        let mut terms = vec![(false, self.product()?)];
        while let Token::Sign(sign @ ('+' | '-')) = self.peek() {
            self.tokens.at += 1;
            terms.push((*sign == '-', self.product()?));
        }
        Ok(Node::chain(Kind::Sum, terms, self.since(start)))
    }

    fn starts_operand(&self) -> bool {
        match self.peek() {
            Token::Number(_) => !matches!(self.tokens.behind(1), Some((Token::Number(_), _))),
            Token::Fraction(..) | Token::Name(_) | Token::Latex(_) | Token::Sign('(' | '√' | '∛') => true,
            Token::Sign('|') => self.bars == 0,
            _ => false,
        }
    }

    fn product(&mut self) -> Parsed<Node> {
        let start = self.here();
        let (mut factors, depth) = (vec![(false, self.signed()?)], self.tokens.depth);
        loop {
            if let Token::Entrywise(operation) = self.peek() {
                let left = Node::chain(Kind::Product, factors, self.since(start));
                self.tokens.at += 1;
                self.tokens.deepen()?;
                factors = vec![(false, Node::entrywise(*operation, left, self.signed()?))];
                continue;
            }
            let is_explicit = matches!(self.peek(), Token::Sign('*' | '/'));
            if !is_explicit && !self.starts_operand() {
                self.tokens.depth = depth;
                let has_braces = factors.len() > 1 && factors.iter().any(|(_, factor)| self.is_in_braces(factor));
                return if has_braces {
                    self.entrywise_product(factors)
                } else {
                    Ok(Node::chain(Kind::Product, factors, self.since(start)))
                };
            }
            let (before, divides) = (self.since(start), self.eat('/'));
            let is_written = divides || self.eat('*');
            let next = self.signed()?;
            let (was_divisor, last) = &factors[factors.len() - 1];
            let is_fraction_like = matches!(&last.kind, Kind::Power(_, exponent) if self.is_bare_sign(exponent));
            let is_spaced_coefficient = last.as_name().is_none() && last.span.end < next.span.start;
            if (divides && is_fraction_like) || (!is_written && *was_divisor && !is_spaced_coefficient) {
                let first = if divides { last.span } else { before };
                let [a, b] = [first, next.span].map(|span| span.text(self.source));
                self.note(
                    first.to(next.span),
                    format!("`({a}){}{b}`; add brackets to say otherwise", if divides { '/' } else { '*' }),
                );
            }
            factors.push((divides, next));
        }
    }

    /// Whether this is a list as Mathematica writes it, whose arithmetic is entry by entry.
    fn is_in_braces(&self, node: &Node) -> bool {
        matches!(node.kind, Kind::List(_)) && node.span.text(self.source).starts_with('{')
    }

    fn entrywise_product(&self, factors: Vec<(bool, Node)>) -> Parsed<Node> {
        if factors.len() + self.tokens.depth > crate::MAX_NESTING {
            return Err(SyntaxError::too_deep(self.here()));
        }
        let one = Node::whole(1, factors[0].1.span);
        Ok(factors.into_iter().fold(one, |product, (divides, factor)| {
            Node::entrywise(if divides { Operation::Divide } else { Operation::Multiply }, product, factor)
        }))
    }

    /// Whether an exponent is `1` or starts with a sign, without brackets: then `^-1/2` may have meant `^(-1/2)`.
    fn is_bare_sign(&self, exponent: &Node) -> bool {
        let text = exponent.span.text(self.source);
        (matches!(exponent.kind, Kind::Sum(_)) || text == "1")
            && !text.starts_with('(')
            && !text.starts_with(['⁻', '⁺'])
    }

    fn signed(&mut self) -> Parsed<Node> {
        let start = self.here();
        let Token::Sign(sign @ ('+' | '-')) = self.peek() else { return self.power() };
        self.tokens.at += 1;
        let operand = self.nested(Self::signed)?;
        Ok(Node { kind: Kind::Sum(vec![(*sign == '-', operand)]), span: self.since(start) })
    }

    fn power(&mut self) -> Parsed<Node> {
        let base = self.nested(Self::postfix)?;
        let is_dotted = *self.peek() == Token::Entrywise(Operation::Raise);
        if !is_dotted && *self.peek() != Token::Sign('^') {
            return Ok(base);
        }
        self.tokens.at += 1;
        let first = self.tokens.at;
        let exponent = self.nested(Self::signed)?;
        if self
            .tokens
            .outside_brackets(first)
            .any(|token| *token == Token::Entrywise(Operation::Raise) || (is_dotted && *token == Token::Sign('^')))
        {
            let message = "powers of powers group to the left in MATLAB, and to the right here";
            return Err(SyntaxError::new(base.span.to(exponent.span), message, "add brackets"));
        }
        if is_dotted || self.is_in_braces(&base) || self.is_in_braces(&exponent) {
            return Ok(Node::entrywise(Operation::Raise, base, exponent));
        }
        let text = base.span.text(self.source);
        if matches!(base.kind, Kind::Call { .. }) && text.ends_with('|') && text.starts_with(char::is_alphabetic) {
            self.note(base.span.to(exponent.span), format!("`({text})^{}`", exponent.span.text(self.source)));
        }
        Ok(Node::binary(Kind::Power, base, exponent))
    }

    fn postfix(&mut self) -> Parsed<Node> {
        let (start, depth) = (self.here(), self.tokens.depth);
        let mut node = self.primary()?;
        loop {
            node = match (self.peek(), self.tokens.ahead(1), self.tokens.ahead(2)) {
                (Token::Sign('['), ..) if self.here().start == node.span.end => {
                    let indices = self.items('[', ']')?;
                    if indices.len() == 1 && foreign::is_sympy_matrix(&node, self.source) {
                        return Err(SyntaxError::new(
                            self.since(start),
                            "one index counts a matrix's entries in SymPy, and its rows here",
                            "give the row and the column",
                        ));
                    }
                    Node { kind: Kind::Index(Box::new(node), indices), span: self.since(start) }
                }
                (Token::Sign('!'), Token::Sign('!'), _) => return Err(SyntaxError::double_factorial(self.here())),
                (Token::Sign('!'), ..) => {
                    self.tokens.at += 1;
                    Node::call("factorial", vec![node], self.since(start))
                }
                (Token::Sign('.'), Token::Name(method), Token::Sign('(')) => {
                    self.tokens.at += 2;
                    let arguments = [vec![node], self.items('(', ')')?].concat();
                    Node::call(method, arguments, self.since(start))
                }
                _ => break,
            };
            self.tokens.deepen()?;
        }
        self.tokens.depth = depth;
        Ok(node)
    }

    fn primary(&mut self) -> Parsed<Node> {
        let (token, span) = (self.peek(), &self.here());
        let kind = match token {
            Token::Sign('(') => return self.parenthesised(),
            Token::Sign('[') => {
                let items = self.items('[', ']')?;
                self.note_lost_comma(&items);
                Kind::List(items)
            }
            Token::Sign('@') => {
                return Err(SyntaxError::new(*span, "`@` cannot stand here", "define a function as f(x) = ..."));
            }
            Token::Sign('{') => Kind::List(self.items('{', '}')?),
            Token::Sign('|') => return self.bars(),
            Token::Name(name) => return self.named(name),
            Token::End => {
                let error =
                    SyntaxError::new(*span, "the statement ends where a value is expected", "complete the expression");
                return Err(error.with(Trouble::Unfinished));
            }
            _ => {
                self.tokens.at += 1;
                self.leaf(token, *span)?
            }
        };
        Ok(Node { kind, span: self.since(*span) })
    }

    /// MATLAB reads `[1 -2]` as two entries.
    fn note_lost_comma(&mut self, items: &[Node]) {
        let [Node { kind: Kind::Sum(terms), span }] = items else { return };
        let is_signed_entry = |pair: &[(bool, Node)]| {
            let between = self.source.get(pair[0].1.span.end..pair[1].1.span.start).unwrap_or_default();
            between.starts_with(' ') && !between.ends_with(' ')
        };
        if terms.windows(2).any(is_signed_entry) {
            self.notes.push(Note::reading(span.text(self.source), "one entry; put a comma between two"));
        }
    }

    fn leaf(&mut self, token: &Token, span: Span) -> Parsed<Kind> {
        let ratio = |p, q| Node {
            kind: Kind::Product(vec![(false, Node::whole(p, span)), (true, Node::whole(q, span))]),
            span,
        };
        Ok(match (token, self.peek()) {
            (Token::Number(whole), Token::Fraction(p, q)) if self.here().start == span.end => {
                self.tokens.at += 1;
                Kind::Sum(vec![(false, Node { kind: whole.clone(), span }), (false, ratio(*p, *q))])
            }
            (Token::Number(number), _) => number.clone(),
            (Token::Fraction(p, q), _) => ratio(*p, *q).kind,
            (Token::Text(text), _) => Kind::Text(text.clone()),
            (Token::Latex(inside), _) => {
                latex::parse(self.source, *inside, self.roles, self.tokens.depth, &mut self.notes)?
            }
            (Token::Sign(root @ ('√' | '∛')), _) => {
                let radicand = self.power()?;
                if self.starts_operand()
                    && self.here().start == radicand.span.end
                    && radicand.span.text(self.source).ends_with(char::is_alphanumeric)
                {
                    self.note(
                        span.to(self.here()),
                        format!("a product whose root covers only `{}`", radicand.span.text(self.source)),
                    );
                }
                Kind::Power(Box::new(radicand), Box::new(ratio(1, if *root == '√' { 2 } else { 3 })))
            }
            _ => {
                let message = format!("a value is expected before `{}`", span.text(self.source));
                return Err(SyntaxError::new(span, message, "add the missing number, name or bracket"));
            }
        })
    }

    fn bars(&mut self) -> Parsed<Node> {
        let start = self.here();
        self.tokens.at += 1;
        self.bars += 1;
        let inside = self.sum()?;
        self.bars -= 1;
        match self.peek() {
            Token::Sign('|') => self.tokens.at += 1,
            Token::Sign(',') if self.is_decimal_comma() => return Err(self.unexpected()),
            _ => return Err(SyntaxError::new(start, "this bar is never closed", "add the closing |, as in |x-t|^-a")),
        }
        Ok(Node::call("abs", vec![inside], self.since(start)))
    }

    /// Whether the bracket at the token `first` holds parameters of SymPy's `hyper`.
    fn is_in_hyper(&self, first: usize) -> bool {
        self.tokens.behind(self.tokens.at - first + 2).is_some_and(|(token, _)| *token == Token::Name("hyper".into()))
    }

    /// A bracketed expression, or a tuple such as `(t, 0, 1)`.
    fn parenthesised(&mut self) -> Parsed<Node> {
        let (start, first) = (self.here(), self.tokens.at);
        let mut items = self.items('(', ')')?;
        match items.as_slice() {
            [_] => Ok(Node { span: self.since(start), ..items.swap_remove(0) }),
            [] => {
                Err(SyntaxError::new(self.since(start), "these brackets are empty", "put an expression between them"))
            }
            // SymPy's cases and parameters are tuples too.
            [variable, second, ..] if variable.as_name().is_some() || is_test(second) || self.is_in_hyper(first) => {
                Ok(Node { kind: Kind::List(items), span: self.since(start) })
            }
            [item, ..] => {
                self.tokens.at = first;
                while self.here().start < item.span.end {
                    self.tokens.at += 1;
                }
                Err(self.unexpected())
            }
        }
    }

    fn items(&mut self, open: char, close: char) -> Parsed<Vec<Node>> {
        let (start, bars) = (self.here(), std::mem::take(&mut self.bars));
        self.tokens.at += 1;
        let mut items = Vec::new();
        while !self.eat(close) {
            if *self.peek() != Token::End {
                items.push(self.expression()?);
            }
            let unclosed = |span| {
                SyntaxError::new(span, format!("`{open}` is never closed"), format!("add the missing `{close}`"))
            };
            match self.peek() {
                Token::Sign(',') => self.tokens.at += 1,
                Token::Sign(sign) if *sign == close => {}
                Token::End => return Err(unclosed(start).with(Trouble::Unfinished)),
                Token::Sign(')' | ']' | '}') => return Err(unclosed(start)),
                _ => return Err(self.unexpected()),
            }
        }
        self.bars = bars;
        Ok(items)
    }
}
