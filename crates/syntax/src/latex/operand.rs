//! The operands of a LaTeX formula: numbers, letters, groups, fractions, roots and functions.

use super::{Parser, Token};
use crate::tree::{Kind, Node, Parsed, SyntaxError};

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Node> {
        let start = self.here();
        let kind = match self.ahead(0) {
            Token::Digit(_) | Token::Sign('.') => self.number()?,
            Token::Letter(name) => return self.letter(name),
            Token::Function(name) => return self.function(name),
            Token::Integral => return self.integral(),
            Token::Fraction if let Some(derivative) = self.derivative()? => return Ok(derivative),
            Token::Fraction => {
                self.at += 1;
                Kind::Product(vec![(false, self.argument()?), (true, self.argument()?)])
            }
            Token::Root => {
                self.at += 1;
                let degree = if self.sees('[') { self.nested(Self::operand)? } else { Node::whole(2, start) };
                let exponent =
                    Node { kind: Kind::Product(vec![(false, Node::whole(1, start)), (true, degree)]), span: start };
                Kind::Power(Box::new(self.argument()?), Box::new(exponent))
            }
            Token::Sign('(') => self.enclosed(&Token::Sign(')'), 0)?.kind,
            Token::Sign('[') => self.enclosed(&Token::Sign(']'), 0)?.kind,
            Token::Sign('{') => self.enclosed(&Token::Sign('}'), 0)?.kind,
            Token::Sign('|') => Node::call("abs", vec![self.enclosed(&Token::Sign('|'), 1)?], start).kind,
            Token::Bar { opens: true } => {
                Node::call("abs", vec![self.enclosed(&Token::Bar { opens: false }, 0)?], start).kind
            }
            _ => return Err(self.unexpected()),
        };
        Ok(Node { kind, span: self.since(start) })
    }

    fn enclosed(&mut self, close: &Token, bars: usize) -> Parsed<Node> {
        Ok(self.enclosed_list(close, bars, false)?.swap_remove(0))
    }

    fn enclosed_list(&mut self, close: &Token, bars: usize, takes_commas: bool) -> Parsed<Vec<Node>> {
        let (start, outer_bars) = (self.here(), std::mem::replace(&mut self.bars, bars));
        self.at += 1;
        let mut items = vec![self.sum()?];
        while takes_commas && self.eat(',') {
            items.push(self.sum()?);
        }
        self.check_decimal_comma()?;
        if self.ahead(0) != close {
            let message = format!("`{}` is never closed", start.text(self.source));
            return Err(SyntaxError::new(start, message, "add its closing partner, and check those between"));
        }
        (self.at, self.bars) = (self.at + 1, outer_bars);
        Ok(items)
    }

    fn number(&mut self) -> Parsed<Kind> {
        let (mut digits, mut point) = (String::new(), None);
        loop {
            match (self.ahead(0), self.ahead(1), self.ahead(2)) {
                (Token::Digit(digit), ..) => digits.push(*digit),
                (Token::Sign('.'), Token::Digit(_), _) if point.is_none() => point = Some(digits.len()),
                // `0{,}5` can only be a decimal comma.
                (Token::Sign('{'), Token::Sign(','), Token::Sign('}')) if point.is_none() => {
                    (point, self.at) = (Some(digits.len()), self.at + 2);
                }
                _ if digits.is_empty() => return Err(self.unexpected()),
                _ => {
                    return Ok(Kind::Number {
                        exponent: point.map_or(0, |point| point as i64 - digits.len() as i64),
                        digits,
                    });
                }
            }
            self.at += 1;
        }
    }

    /// The number of tokens in the group, or the single token, that starts `steps` ahead.
    fn extent(&self, steps: usize) -> usize {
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

    fn subscripted(&mut self, stem: &str) -> String {
        if !self.eat('_') {
            return stem.into();
        }
        let length = self.extent(0);
        let part = |step| match self.ahead(step) {
            Token::Digit(digit) => digit.to_string(),
            Token::Letter(letter) => letter.clone(),
            Token::Sign(',') => "_".into(),
            _ => String::new(),
        };
        let name = format!("{stem}_{}", (0..length).map(part).collect::<String>());
        self.at += length;
        name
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
            (primes, self.at) = (primes + order, self.at + if order > 0 { length + 1 } else { 0 });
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

    fn letter(&mut self, stem: &str) -> Parsed<Node> {
        let start = self.here();
        self.at += 1;
        let name = self.subscripted(stem);
        let primes = self.derivative_order();
        let is_callable = primes > 0 || !(self.variables.contains(&name) || name == "e");
        // In `u^2(t)` the power is of the value; in `k^\alpha(x,t) =` it is part of the name.
        let mut exponent = None;
        if is_callable && self.sees('^') && self.sees_arguments(1 + self.extent(1)) {
            self.at += 1;
            exponent = Some(self.argument()?);
        }
        let kind = if is_callable && self.sees('(') {
            Kind::Call { name, primes, arguments: self.enclosed_list(&Token::Sign(')'), 0, true)?, is_square: false }
        } else if primes > 0 {
            Kind::Primed { name, primes }
        } else {
            Kind::Name(name)
        };
        let node = Node { kind, span: self.since(start) };
        let is_label = self.sees('=')
            && self.tokens[0].1 == start
            && exponent.as_ref().is_some_and(|e| !matches!(e.kind, Kind::Number { .. }));
        Ok(match exponent.filter(|_| !is_label) {
            Some(exponent) => Node { span: node.span, kind: Kind::Power(Box::new(node), Box::new(exponent)) },
            None => node,
        })
    }

    /// Whether a letter here is a plain factor, and neither a call nor a differential.
    fn sees_plain_letter(&self) -> bool {
        let Token::Letter(name) = self.ahead(0) else { return false };
        let is_called = *self.ahead(1) == Token::Sign('(') && !self.variables.contains(name);
        let is_exponential = name == "e" && *self.ahead(1) == Token::Sign('^');
        !is_called && !is_exponential && *self.ahead(1) != Token::Sign('\'') && !self.sees_differential()
    }

    fn function(&mut self, name: &str) -> Parsed<Node> {
        let start = self.here();
        self.at += 1;
        let base = if name == "log" && self.eat('_') { Some(self.argument()?) } else { None };
        let exponent = if self.eat('^') { Some(self.argument()?) } else { None };
        let is_inverse =
            exponent.as_ref().is_some_and(|e| e.span.text(self.source).replace(['{', '}', ' '], "") == "-1");
        let name = if is_inverse { format!("a{name}") } else { name.into() };
        if is_inverse {
            self.note(self.since(start), &format!("`{name}`"));
        }
        let arguments = match self.ahead(0) {
            Token::Sign('(') => self.enclosed_list(&Token::Sign(')'), 0, true)?,
            Token::Sign('[') => self.enclosed_list(&Token::Sign(']'), 0, true)?,
            Token::Sign('|') | Token::Bar { .. } => vec![self.power()?],
            Token::Digit(_) | Token::Letter(_) => vec![self.bare_argument(&name, start)?],
            _ => vec![self.nested(Self::operand)?],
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
    fn bare_argument(&mut self, name: &str, start: crate::Span) -> Parsed<Node> {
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
