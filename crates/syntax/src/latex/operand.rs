//! The operands of a LaTeX formula: numbers, letters, groups, fractions, roots and functions.

use super::{Parser, Token};
use crate::tree::{Kind, Node, Parsed, Span, SyntaxError};

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Node> {
        let start = self.here();
        let kind = match self.ahead(0) {
            Token::Digit(_) | Token::Sign('.') => self.number()?,
            Token::Letter(name) => return self.letter(name),
            Token::Function(name) => return self.function(name),
            Token::Integral(name) => return self.integral(name),
            Token::Sum => return self.finite_sum(),
            Token::Cases => return self.cases(),
            Token::Suffix => return self.hypergeometric(),
            Token::Floor { opens: true } => {
                Node::call("floor", vec![self.enclosed(&Token::Floor { opens: false }, 0)?], start).kind
            }
            Token::Fraction if let Some(derivative) = self.derivative()? => return Ok(derivative),
            Token::Fraction => {
                self.tokens.at += 1;
                Kind::Product(vec![(false, self.argument()?), (true, self.argument()?)])
            }
            Token::Root => {
                self.tokens.at += 1;
                let degree = if self.sees('[') { self.nested(Self::operand)? } else { Node::whole(2, start) };
                let exponent =
                    Node { kind: Kind::Product(vec![(false, Node::whole(1, start)), (true, degree)]), span: start };
                Kind::Power(Box::new(self.argument()?), Box::new(exponent))
            }
            Token::Sign('(') => self.enclosed(&Token::Sign(')'), 0)?.kind,
            Token::Sign('[') => {
                let mut items = self.enclosed_list(&Token::Sign(']'), 0, true)?;
                if items.len() == 1 { items.swap_remove(0).kind } else { Kind::List(items) }
            }
            Token::Matrix { is_determinant } => {
                let matrix = self.matrix()?;
                if *is_determinant { Node::call("det", vec![matrix], start).kind } else { matrix.kind }
            }
            Token::Sign('|') | Token::Bar { opens: true } if matches!(self.ahead(1), Token::Matrix { .. }) => {
                let close = if self.sees('|') { Token::Sign('|') } else { Token::Bar { opens: false } };
                Node::call("det", vec![self.enclosed(&close, 1)?], start).kind
            }
            Token::Sign('{') => self.enclosed(&Token::Sign('}'), 0)?.kind,
            Token::Sign('|') => Node::call("abs", vec![self.enclosed(&Token::Sign('|'), 1)?], start).kind,
            Token::Bar { opens: true } => {
                Node::call("abs", vec![self.enclosed(&Token::Bar { opens: false }, 0)?], start).kind
            }
            _ => return Err(self.unexpected()),
        };
        Ok(Node { kind, span: self.since(start) })
    }

    fn matrix(&mut self) -> Parsed<Node> {
        let (start, mut rows, mut cells) = (self.here(), Vec::new(), Vec::new());
        self.tokens.at += 1;
        while *self.ahead(0) != Token::MatrixEnd {
            cells.push(self.sum()?);
            match self.ahead(0) {
                Token::NextCell => {}
                Token::NextRow | Token::MatrixEnd => {
                    rows.push(Node { kind: Kind::List(std::mem::take(&mut cells)), span: start })
                }
                _ => return Err(self.unexpected()),
            }
            self.tokens.at += usize::from(*self.ahead(0) != Token::MatrixEnd);
        }
        if !cells.is_empty() {
            return Err(self.unexpected());
        }
        self.tokens.at += 1;
        Ok(Node { kind: Kind::List(rows), span: self.since(start) })
    }

    fn enclosed(&mut self, close: &Token, bars: usize) -> Parsed<Node> {
        Ok(self.enclosed_list(close, bars, false)?.swap_remove(0))
    }

    fn enclosed_list(&mut self, close: &Token, bars: usize, takes_commas: bool) -> Parsed<Vec<Node>> {
        let (start, outer_bars) = (self.here(), std::mem::replace(&mut self.bars, bars));
        self.tokens.at += 1;
        let mut items = vec![self.sum()?];
        while takes_commas && self.sees(',') {
            if *close == Token::Sign(']') {
                self.check_decimal_comma()?;
            }
            self.tokens.at += 1;
            items.push(self.sum()?);
        }
        self.check_decimal_comma()?;
        if self.ahead(0) != close {
            let message = format!("`{}` is never closed", start.text(self.source));
            return Err(SyntaxError::new(start, message, "add its closing partner, and check those between"));
        }
        (self.tokens.at, self.bars) = (self.tokens.at + 1, outer_bars);
        Ok(items)
    }

    /// Whether the digit here goes on a number. After a space it does so in a group of three, as in `1\,000`, among
    /// the decimals, or on a new line. In `2\,3^x` it starts a factor.
    fn continues_number(&self, is_in_decimals: bool) -> bool {
        let gap = self.gap_before(0);
        let is_joined =
            |step: &usize| matches!(self.ahead(*step), Token::Digit(_)) && self.gap_before(*step).is_empty();
        let length = 1 + (1..).take_while(is_joined).count();
        let is_group = (length == 3 || is_in_decimals) && *self.ahead(length) != Token::Sign('^');
        gap.is_empty() || gap.contains("\\\\") || is_group
    }

    fn number(&mut self) -> Parsed<Kind> {
        let (mut digits, mut point) = (String::new(), None);
        loop {
            match (self.ahead(0), self.ahead(1), self.ahead(2)) {
                (Token::Digit(digit), ..)
                    if digits.is_empty() || self.gap_before(0).is_empty() || self.continues_number(point.is_some()) =>
                {
                    digits.push(*digit)
                }
                (Token::Sign('.'), Token::Digit(_), _) if point.is_none() => point = Some(digits.len()),
                // `0{,}5` can only be a decimal comma.
                (Token::Sign('{'), Token::Sign(','), Token::Sign('}')) if point.is_none() => {
                    (point, self.tokens.at) = (Some(digits.len()), self.tokens.at + 2);
                }
                _ if digits.is_empty() => return Err(self.unexpected()),
                _ => {
                    return Ok(Kind::Number {
                        exponent: point.map_or(0, |point| point as i64 - digits.len() as i64),
                        digits,
                    });
                }
            }
            self.tokens.at += 1;
        }
    }

    /// The number of tokens in the group, or the single token, that starts `steps` ahead.
    pub(super) fn extent(&self, steps: usize) -> usize {
        let mut depth = 0;
        for length in 1.. {
            match self.ahead(steps + length - 1) {
                Token::Sign('{' | '(') => depth += 1,
                Token::Sign('}' | ')') => depth -= 1,
                Token::End => return length - 1,
                _ => {}
            }
            if depth <= 0 {
                return length;
            }
        }
        0
    }

    pub(super) fn subscripted(&mut self, stem: &str) -> Parsed<String> {
        let (start, mut name) = (self.here(), stem.to_string());
        match self.ahead(0) {
            Token::Sign('_') => name.push('_'),
            Token::Suffix if self.gap_before(0).is_empty() => {}
            _ => return Ok(name),
        }
        self.tokens.at += 1;
        let end = self.tokens.at + self.extent(0);
        while self.tokens.at < end {
            match self.ahead(0) {
                Token::Digit(digit) => name.push(*digit),
                Token::Letter(letter) => name += letter,
                Token::Function(word) => name += word,
                Token::Differential => name.push('d'),
                Token::Sign(',') => name.push('_'),
                Token::Sign('{' | '}') => {}
                // Dropping the sign would make `x_{i+1}` and `x_{i-1}` one name.
                _ => {
                    let message = "a subscript is part of a name, and holds only letters, digits and commas";
                    return Err(SyntaxError::new(start.to(self.here()), message, "give this symbol a plain name"));
                }
            }
            self.tokens.at += 1;
        }
        Ok(name)
    }

    /// `E_{\alpha,\beta}(z)` and `E_{1/2}(z)`, after the `E`.
    fn mittag_leffler(&mut self, start: Span) -> Parsed<Option<Node>> {
        let length = self.extent(1);
        let has_parameters =
            (1..=length).any(|step| matches!(self.ahead(step), Token::Sign(',' | '/') | Token::Fraction));
        let is_called = *self.ahead(1 + length) == Token::Sign('(') && *self.ahead(1) == Token::Sign('{');
        if !self.sees('_') || !has_parameters || !is_called {
            return Ok(None);
        }
        self.tokens.at += 1;
        let mut arguments = self.enclosed_list(&Token::Sign('}'), 0, true)?;
        arguments.push(self.enclosed(&Token::Sign(')'), 0)?);
        Ok(Some(Node::call("mittag_leffler", arguments, self.since(start))))
    }

    /// Whether SymPy's `{\left(x \right)}`, which holds the arguments of a call, starts `steps` ahead.
    pub(super) fn sees_braced_arguments(&self, steps: usize) -> bool {
        let opens = *self.ahead(steps) == Token::Sign('{') && *self.ahead(steps + 1) == Token::Sign('(');
        opens && self.gap_before(steps).is_empty() && self.extent(steps) == self.extent(steps + 1) + 2
    }

    /// The arguments in brackets, with or without braces around those.
    pub(super) fn arguments(&mut self) -> Parsed<Vec<Node>> {
        let is_braced = self.eat('{');
        let arguments = self.enclosed_list(&Token::Sign(')'), 0, true)?;
        self.tokens.at += usize::from(is_braced);
        Ok(arguments)
    }

    /// Primes, `^{\prime\prime}` and `^{(4)}`.
    fn derivative_order(&mut self) -> usize {
        let mut primes = std::iter::from_fn(|| self.eat('\'').then_some(())).count();
        if self.sees('^') {
            let length = self.extent(1);
            let inside: Vec<&Token> =
                (1..=length).map(|step| self.ahead(step)).filter(|t| !matches!(t, Token::Sign('{' | '}'))).collect();
            let order = match inside.as_slice() {
                [Token::Sign('('), Token::Digit(digit), Token::Sign(')')] if length == 5 => {
                    digit.to_digit(10).unwrap_or(0) as usize
                }
                marks if marks.iter().all(|mark| **mark == Token::Sign('\'')) => marks.len(),
                _ => 0,
            };
            (primes, self.tokens.at) = (primes + order, self.tokens.at + if order > 0 { length + 1 } else { 0 });
        }
        primes
    }

    /// Whether brackets that start `steps` ahead hold nothing but the arguments of a call, as in `(x,t)` or `(t)`.
    fn sees_arguments(&self, steps: usize) -> bool {
        let is_plain = |step| matches!(self.ahead(steps + step), Token::Letter(_) | Token::Sign(','));
        let length = self.extent(steps);
        *self.ahead(steps) == Token::Sign('(')
            && (1..length - 1).all(is_plain)
            && length % 2 == 1
            && length > 2
            && (2..length - 1).step_by(2).all(|step| *self.ahead(steps + step) == Token::Sign(','))
    }

    /// Whether the power that stands here is followed by arguments of `name`, and not by a factor.
    fn sees_arguments_after_power(&self, name: &str) -> bool {
        let after = 1 + self.extent(1);
        let is_name = |step| matches!(self.ahead(step), Token::Letter(own) if own == name);
        let is_tight = *self.ahead(after) == Token::Sign('(') && !self.gap_before(after).contains(' ');
        self.sees_arguments(after)
            || self.sees_braced_arguments(after)
            || (self.roles.functions.contains(name) && is_tight && !(after..after + self.extent(after)).any(is_name))
    }

    fn letter(&mut self, stem: &str) -> Parsed<Node> {
        let (start, first) = (self.here(), self.tokens.at);
        self.tokens.at += 1;
        if stem == "E"
            && let Some(call) = self.mittag_leffler(start)?
        {
            return Ok(call);
        }
        if let Some(call) = self.indexed_call(stem, start)? {
            return Ok(call);
        }
        let name = self.subscripted(stem)?;
        let primes = self.derivative_order();
        let is_callable = primes > 0 || !(self.roles.variables.contains(&name) || name == "e");
        // In `u^2(t)` the power is of the value; in `k^\alpha(x,t) =` it is part of the name.
        let mut exponent = None;
        if is_callable && self.sees('^') && self.sees_arguments_after_power(&name) {
            self.tokens.at += 1;
            exponent = Some(self.argument()?);
        }
        let kind = if is_callable && (self.sees('(') || self.sees_braced_arguments(0)) {
            Kind::Call { name, primes, arguments: self.arguments()?, is_square: false }
        } else if primes > 0 {
            Kind::Primed { name, primes }
        } else {
            Kind::Name(name)
        };
        let node = Node { kind, span: self.since(start) };
        let is_label =
            self.sees('=') && first == 0 && exponent.as_ref().is_some_and(|e| !matches!(e.kind, Kind::Number { .. }));
        Ok(match exponent.filter(|_| !is_label) {
            Some(exponent) => Node { span: node.span, kind: Kind::Power(Box::new(node), Box::new(exponent)) },
            None => node,
        })
    }

    /// Whether a letter here is a plain factor, and neither a call nor a differential.
    fn sees_plain_letter(&self) -> bool {
        let Token::Letter(name) = self.ahead(0) else { return false };
        let is_called = (*self.ahead(1) == Token::Sign('(') || self.sees_braced_arguments(1))
            && !self.roles.variables.contains(name);
        let is_exponential = name == "e" && *self.ahead(1) == Token::Sign('^');
        !is_called && !is_exponential && *self.ahead(1) != Token::Sign('\'') && !self.sees_differential()
    }

    fn function(&mut self, name: &str) -> Parsed<Node> {
        let start = self.here();
        self.tokens.at += 1;
        let base = if name == "log" && self.eat('_') { Some(self.argument()?) } else { None };
        let exponent = if self.eat('^') { Some(self.argument()?) } else { None };
        let is_inverse =
            exponent.as_ref().is_some_and(|e| e.span.text(self.source).replace(['{', '}', ' '], "") == "-1");
        let name = if is_inverse { format!("a{name}") } else { name.into() };
        if is_inverse {
            self.note(self.since(start), &format!("`{name}`"));
        }
        let arguments = match self.ahead(0) {
            _ if self.sees('(') || self.sees_braced_arguments(0) => self.arguments()?,
            Token::Sign('[') => self.enclosed_list(&Token::Sign(']'), 0, true)?,
            Token::Sign('|') | Token::Bar { .. } => vec![self.power()?],
            Token::Digit(_) | Token::Letter(_) => vec![self.bare_argument(&name, start)?],
            _ => {
                let argument = self.nested(Self::operand)?;
                let is_followed = matches!(self.ahead(0), Token::Letter(_) | Token::Digit(_) | Token::Sign('('))
                    && !self.sees_differential();
                if is_followed
                    && ["\\frac", "\\tfrac", "\\dfrac"]
                        .iter()
                        .any(|command| argument.span.text(self.source).starts_with(command))
                {
                    self.note(
                        self.since(start),
                        &format!("`{name}` of the fraction alone; put brackets around a longer argument"),
                    );
                }
                vec![argument]
            }
        };
        let mut call = Node::call(&name, arguments, self.since(start));
        if let Some(base) = base {
            call = Node {
                span: call.span,
                kind: Kind::Product(vec![(false, call), (true, Node::call("log", vec![base], start))]),
            };
        }
        Ok(match exponent.filter(|_| !is_inverse) {
            Some(exponent) => Node { span: call.span, kind: Kind::Power(Box::new(call), Box::new(exponent)) },
            None => call,
        })
    }

    /// The run of numbers and letters up to the next call or differential.
    fn bare_argument(&mut self, name: &str, start: Span) -> Parsed<Node> {
        let first = self.here();
        let mut run = vec![(false, self.power()?)];
        while matches!(self.ahead(0), Token::Digit(_)) || self.sees_plain_letter() {
            run.push((false, self.power()?));
        }
        let is_followed =
            matches!(self.ahead(0), Token::Letter(_) | Token::Sign('(' | '/')) && !self.sees_differential();
        if is_followed || run.iter().filter(|(_, part)| !matches!(part.kind, Kind::Number { .. })).count() > 1 {
            self.note(self.since(start), &format!("`{name}({})`", self.since(first).text(self.source)));
        }
        Ok(Node::chain(Kind::Product, run, self.since(first)))
    }
}
