//! What starts with a name: a call, with or without brackets, or the name alone.

use super::Parser;
use crate::foreign;
use crate::lexer::Token;
use crate::names::takes_bare_argument;
use crate::tree::{Kind, Node, Parsed, Span, SyntaxError};

/// Prefixes such as that of `np.sin`, which are dropped.
const MODULES: [&str; 10] = ["scipy", "special", "np", "numpy", "sp", "sym", "sympy", "math", "mp", "mpmath"];

impl Parser<'_> {
    pub(super) fn named(&mut self, name: &str) -> Parsed<Node> {
        let start = self.here();
        self.tokens.at += 1;
        if let (Token::Sign('.'), Token::Name(member)) = (self.peek(), self.tokens.ahead(1)) {
            if MODULES.contains(&name) {
                self.tokens.at += 1;
                let inner = self.nested(|parser| parser.named(member))?;
                return if MODULES.contains(&member.as_str()) {
                    Ok(inner)
                } else {
                    foreign::module_member(name, inner)
                };
            }
            if (name, member.as_str()) == ("S", "Half") {
                self.tokens.at += 2;
                return Ok(Node::call(
                    "Rational",
                    vec![Node::whole(1, start), Node::whole(2, start)],
                    self.since(start),
                ));
            }
        }
        if let Some(call) = self.quadrature_of_handle(name, start)? {
            return Ok(call);
        }
        let primes = std::iter::from_fn(|| self.eat('\'').then_some(())).count();
        let is_square = *self.peek() == Token::Sign('[');
        let kind = if is_square
            || (*self.peek() == Token::Sign('(') && (primes > 0 || !self.roles.variables.contains(name)))
        {
            let arguments = if is_square { self.items('[', ']') } else { self.items('(', ')') }?;
            if let ("Derivative", true, Token::Sign('[')) = (name, is_square, self.peek()) {
                return self.derivative_operator(&arguments, start);
            }
            let call =
                Node { kind: Kind::Call { name: name.into(), primes, arguments, is_square }, span: self.since(start) };
            return foreign::call(call, self.roles, self.source);
        } else if primes > 0 {
            Kind::Primed { name: name.into(), primes }
        } else if takes_bare_argument(name) && (self.starts_operand() || matches!(self.peek(), Token::Sign('|' | '^')))
        {
            return self.bare_call(name, start);
        } else {
            Kind::Name(name.into())
        };
        Ok(Node { kind, span: self.since(start) })
    }

    /// MATLAB's `integral(@(t) f, a, b)`, after its name.
    fn quadrature_of_handle(&mut self, name: &str, start: Span) -> Parsed<Option<Node>> {
        let opens = *self.peek() == Token::Sign('(') && *self.tokens.ahead(1) == Token::Sign('@');
        if !opens || !matches!(name, "integral" | "quad" | "quadgk") {
            return Ok(None);
        }
        self.tokens.at += 2;
        let parameters = if *self.peek() == Token::Sign('(') { self.items('(', ')')? } else { Vec::new() };
        // The list of the other arguments is read as if its bracket stood at the end of the parameters.
        self.tokens.at -= 1;
        match (<[Node; 1]>::try_from(parameters), <[Node; 3]>::try_from(self.items('(', ')')?)) {
            (Ok([variable]), Ok([body, lower, upper])) if variable.as_name().is_some() => {
                Ok(Some(Node::call("int", vec![body, Node::interval(variable, lower, upper)], self.since(start))))
            }
            _ => Err(SyntaxError::new(
                self.since(start),
                "this integral is not understood",
                "write integral(@(t) f, a, b)",
            )),
        }
    }

    /// Mathematica's `Derivative[2][u][x]`, after its order.
    fn derivative_operator(&mut self, order: &[Node], start: Span) -> Parsed<Node> {
        let function = self.items('[', ']')?;
        let (primes, name) = match (order, function.as_slice()) {
            ([Node { kind: Kind::Number { digits, exponent: 0 }, .. }], [function]) => {
                (digits.parse::<u8>().ok().map(usize::from), function.as_name().map(String::from))
            }
            _ => (None, None),
        };
        let (Some(primes), Some(name)) = (primes, name) else {
            return Err(SyntaxError::new(
                self.since(start),
                "this derivative is not understood",
                "write Derivative[2][u][x]",
            ));
        };
        let kind = match self.peek() {
            Token::Sign('[') => Kind::Call { name, primes, arguments: self.items('[', ']')?, is_square: true },
            _ => Kind::Primed { name, primes },
        };
        Ok(Node { kind, span: self.since(start) })
    }

    /// `log|x-t|`, `sin 2x` and `sin^2(x)`.
    fn bare_call(&mut self, name: &str, start: Span) -> Parsed<Node> {
        let exponent = if self.eat('^') { Some(self.nested(Self::primary)?) } else { None };
        if exponent.as_ref().is_some_and(|exponent| matches!(exponent.kind, Kind::Sum(_))) {
            return Err(SyntaxError::new(
                self.since(start),
                "this could be an inverse or a reciprocal",
                "write asin(x), or 1/sin(x)",
            ));
        }
        let first = self.here();
        let argument = if matches!(self.peek(), Token::Sign('|' | '(')) {
            self.nested(Self::primary)?
        } else {
            let mut run = vec![(false, self.power()?)];
            while matches!((self.peek(), self.tokens.ahead(1)), (Token::Name(next), after)
                if !takes_bare_argument(next) && !matches!(after, Token::Sign('(' | '[' | '\'')))
            {
                run.push((false, self.power()?));
            }
            if run.len() > 1 || self.starts_operand() || *self.peek() == Token::Sign('/') {
                self.note(self.since(start), format!("`{name}({})`", self.since(first).text(self.source)));
            }
            Node::chain(Kind::Product, run, self.since(first))
        };
        let call = Node::call(name, vec![argument], self.since(start));
        Ok(exponent.map_or(call.clone(), |exponent| Node {
            span: call.span,
            kind: Kind::Power(Box::new(call), Box::new(exponent)),
        }))
    }
}
