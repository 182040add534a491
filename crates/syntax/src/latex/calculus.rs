//! Integrals, differentials and Leibniz's notation for derivatives, in LaTeX.

use super::{Parser, Token};
use crate::tree::{Kind, Node, Parsed, Relation, SyntaxError};

fn is_d(token: &Token) -> bool {
    *token == Token::Differential || matches!(token, Token::Letter(letter) if letter == "d")
}

impl Parser<'_> {
    /// The number of tokens in the `d` of a differential that an open integral is waiting for.
    fn differential_length(&self) -> Option<usize> {
        let is_braced = self.sees('{') && is_d(self.ahead(1)) && *self.ahead(2) == Token::Sign('}');
        let length = if is_braced { 3 } else { usize::from(is_d(self.ahead(0))) };
        if length == 0 || self.integrals.last() != Some(&None) || !matches!(self.ahead(length), Token::Letter(_)) {
            return None;
        }
        // In `d u(t) dt` the first `d` is a constant.
        let is_call = matches!(self.ahead(0), Token::Letter(_))
            && *self.ahead(2) == Token::Sign('(')
            && *self.ahead(4) == Token::Sign(')');
        (!is_call).then_some(length)
    }

    pub(super) fn sees_differential(&self) -> bool {
        self.differential_length().is_some()
    }

    /// Takes a differential, if one stands here.
    pub(super) fn differential(&mut self) -> bool {
        let Some(length) = self.differential_length() else { return false };
        self.at += length;
        let (token, span) = (self.ahead(0), self.here());
        if let (Token::Letter(name), Some(slot)) = (token, self.integrals.last_mut()) {
            *slot = Some(Node { kind: Kind::Name(name.clone()), span });
        }
        self.at += 1;
        true
    }

    pub(super) fn integral(&mut self) -> Parsed<Node> {
        let start = self.here();
        self.at += 1;
        let mut limits = [None, None];
        while let Some(which) =
            ['_', '^'].iter().position(|sign| self.sees(*sign)).filter(|which| limits[*which].is_none())
        {
            self.at += 1;
            limits[which] = Some(self.argument()?);
        }
        let [Some(lower), Some(upper)] = limits else {
            return Err(SyntaxError::new(start, "this integral needs both its limits", "write them as in \\int_0^1"));
        };
        self.integrals.push(None);
        let body = self.sum_while(|parser| parser.integrals.last() == Some(&None))?;
        let Some(variable) = self.integrals.pop().flatten() else {
            return Err(SyntaxError::new(
                self.since(start),
                "this integral has no differential",
                "end it with dt, or the like",
            ));
        };
        let range = Node { kind: Kind::Range(Box::new(lower), Box::new(upper)), span: start };
        let setting = Node { span: self.since(start), ..Node::relation(Relation::Is, variable, range) };
        Ok(Node::call("int", vec![body, setting], self.since(start)))
    }

    /// `\frac{du}{dx}`, `\frac{d^2 u(x)}{dx^2}` and `\frac{d}{dx} f`, if this fraction is one of them.
    pub(super) fn derivative(&mut self) -> Parsed<Option<Node>> {
        let (start, first) = (self.here(), self.at);
        if *self.ahead(1) != Token::Sign('{') || !is_d(self.ahead(2)) {
            return Ok(None);
        }
        let mut depth = 0;
        let closes = |step: &usize| {
            depth +=
                i32::from(*self.ahead(*step) == Token::Sign('{')) - i32::from(*self.ahead(*step) == Token::Sign('}'));
            depth == 0
        };
        let Some(close) = (1..(self.tokens.len() - first).min(100)).find(closes) else { return Ok(None) };
        let (Token::Sign('{'), true, Token::Letter(variable), Token::Sign('}' | '^')) =
            (self.ahead(close + 1), is_d(self.ahead(close + 2)), self.ahead(close + 3), self.ahead(close + 4))
        else {
            return Ok(None);
        };
        self.at += 3;
        let order = if self.eat('^') { self.argument()? } else { Node::whole(1, start) };
        let operand = if self.sees('}') { None } else { Some(self.sum()?) };
        if self.at != first + close {
            return Err(self.unexpected());
        }
        self.at += 4;
        if self.eat('^') {
            self.argument()?;
        }
        if !self.eat('}') {
            return Err(self.unexpected());
        }
        let operand = operand.map_or_else(|| self.nested(Self::power), Ok)?;
        let (variable, span) = (Node { kind: Kind::Name(variable.clone()), span: start }, self.since(start));
        // A bare name here is a function of the variable.
        let operand = operand.as_name().map_or(operand.clone(), |name| Node::call(name, vec![variable.clone()], span));
        Ok(Some(Node::call("diff", vec![operand, variable, order], span)))
    }
}
