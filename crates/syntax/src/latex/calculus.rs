//! Integrals, differentials and Leibniz's notation for derivatives, in LaTeX.

use super::{Parser, Token};
use crate::tree::{Kind, Node, Parsed, Span, SyntaxError};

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
        let is_factor = matches!(self.ahead(0), Token::Letter(_))
            && !self.gap_before(1).is_empty()
            && self.has_plainer_differentials();
        (!is_call && !is_factor).then_some(length)
    }

    /// Whether every integral that is open or still to come has an unspaced `dt` further on, as in `\int d x\,dt`.
    fn has_plainer_differentials(&self) -> bool {
        /// How far ahead to look, so that a long formula is read in linear time.
        const HORIZON: usize = 2_000;
        let mut wanted = 1;
        for step in 2..self.tokens.remaining().min(HORIZON) {
            let is_plain = is_d(self.ahead(step))
                && matches!(self.ahead(step + 1), Token::Letter(_))
                && self.gap_before(step + 1).is_empty();
            wanted += i32::from(matches!(self.ahead(step), Token::Integral(_))) - i32::from(is_plain);
            if wanted == 0 {
                return true;
            }
        }
        false
    }

    pub(super) fn sees_differential(&self) -> bool {
        self.differential_length().is_some()
    }

    /// Takes a differential, if one stands here.
    pub(super) fn differential(&mut self) -> bool {
        let Some(length) = self.differential_length() else { return false };
        self.tokens.at += length;
        let (token, span) = (self.ahead(0), self.here());
        if let (Token::Letter(name), Some(slot)) = (token, self.integrals.last_mut()) {
            *slot = Some(Node { kind: Kind::Name(name.clone()), span });
        }
        self.tokens.at += 1;
        true
    }

    pub(super) fn integral(&mut self, name: &'static str) -> Parsed<Node> {
        let start = self.here();
        self.tokens.at += 1;
        let mut limits = [None, None];
        while let Some(which) =
            ['_', '^'].iter().position(|sign| self.sees(*sign)).filter(|which| limits[*which].is_none())
        {
            self.tokens.at += 1;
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
        let setting = Node { span: self.since(start), ..Node::interval(variable, lower, upper) };
        Ok(Node::call(name, vec![body, setting], self.since(start)))
    }

    /// `\frac{du}{dx}`, `\frac{d^2 u(x)}{dx^2}` and `\frac{d}{dx} f`, if this fraction is one of them.
    pub(super) fn derivative(&mut self) -> Parsed<Option<Node>> {
        let (start, first) = (self.here(), self.tokens.at);
        if *self.ahead(1) != Token::Sign('{') || !is_d(self.ahead(2)) {
            return Ok(None);
        }
        let mut depth = 0;
        let closes = |step: &usize| {
            depth +=
                i32::from(*self.ahead(*step) == Token::Sign('{')) - i32::from(*self.ahead(*step) == Token::Sign('}'));
            depth == 0
        };
        let Some(close) = (1..self.tokens.remaining().min(1_000)).find(closes) else { return Ok(None) };
        if is_d(self.ahead(close + 2))
            && matches!(self.ahead(close + 3), Token::Letter(_))
            && is_d(self.ahead(close + 4))
        {
            return Err(SyntaxError::new(start, "a mixed derivative is not understood", "write it as diff(f, x, t)"));
        }
        let (Token::Sign('{'), true, Token::Letter(variable), Token::Sign('}' | '^')) =
            (self.ahead(close + 1), is_d(self.ahead(close + 2)), self.ahead(close + 3), self.ahead(close + 4))
        else {
            return Ok(None);
        };
        self.tokens.at += 3;
        let order = if self.eat('^') { self.argument()? } else { Node::whole(1, start) };
        let operand = if self.sees('}') { None } else { Some(self.nested(Self::sum)?) };
        if self.tokens.at != first + close {
            return Err(self.unexpected());
        }
        self.tokens.at += 4;
        let below = if self.eat('^') { self.argument()? } else { Node::whole(1, start) };
        if order.kind != below.kind && matches!((&order.kind, &below.kind), (Kind::Number { .. }, Kind::Number { .. }))
        {
            return Err(SyntaxError::new(
                self.since(start),
                "the two orders of this derivative differ",
                "make them equal",
            ));
        }
        if !self.eat('}') {
            return Err(self.unexpected());
        }
        if let Some(name) = operand.as_ref().and_then(Node::as_name)
            && let Some(value) = self.derivative_at_a_point(name, &order, start)?
        {
            return Ok(Some(value));
        }
        let operand = operand.map_or_else(|| self.nested(|parser| parser.differentiated(start)), Ok)?;
        let (variable, span) = (Node { kind: Kind::Name(variable.clone()), span: start }, self.since(start));
        // A bare name here is a function of the variable.
        let function = operand.as_name().filter(|name| Some(*name) != variable.as_name());
        let operand = function.map_or(operand.clone(), |name| Node::call(name, vec![variable.clone()], span));
        Ok(Some(Node::call("diff", vec![operand, variable, order], span)))
    }

    /// `\frac{du}{dx}(0)`, after the fraction.
    fn derivative_at_a_point(&mut self, name: &str, order: &Node, start: Span) -> Parsed<Option<Node>> {
        let is_simple = |step: usize| !matches!(self.ahead(step), Token::Sign('+' | '-')) || step == 1;
        let Kind::Number { digits, exponent: 0 } = &order.kind else { return Ok(None) };
        let Ok(primes) = digits.parse::<u8>().map(usize::from) else { return Ok(None) };
        if !self.sees('(') {
            return Ok(None);
        }
        if !(1..self.extent(0)).all(is_simple) {
            self.note(self.since(start).to(self.tokens.span_ahead(self.extent(0) - 1)), "a product");
            return Ok(None);
        }
        let kind = Kind::Call { name: name.into(), primes, arguments: self.arguments()?, is_square: false };
        Ok(Some(Node { kind, span: self.since(start) }))
    }

    /// What `\frac{d}{dx}` acts on: a bracket, or else the product up to the next derivative or differential.
    fn differentiated(&mut self, start: Span) -> Parsed<Node> {
        let first = self.here();
        let is_bracket = self.sees('(') || self.sees('[');
        let mut factors = vec![(false, self.power()?)];
        let goes_on = |parser: &Self| {
            (parser.starts_operand() || parser.sees('*') || parser.sees('/')) && !parser.sees_differential()
        };
        let is_derivative =
            |parser: &Self, at: usize| *parser.ahead(at) == Token::Fraction && is_d(parser.ahead(at + 2));
        while !is_bracket && goes_on(self) && !is_derivative(self, usize::from(self.sees('*'))) {
            let divides = self.eat('/');
            self.tokens.at += usize::from(!divides && self.sees('*'));
            if !self.sees_differential() {
                factors.push((divides, self.power()?));
            }
        }
        let varying = factors.iter().filter(|(_, factor)| !matches!(factor.kind, Kind::Number { .. })).count();
        if varying > 1 || goes_on(self) {
            self.note(self.since(start), &format!("the derivative of `{}`", self.since(first).text(self.source)));
        }
        Ok(Node::chain(Kind::Product, factors, self.since(first)))
    }
}
