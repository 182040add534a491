//! The syntax tree, and what can go wrong in making it.

/// A range of bytes in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end.max(self.start) }
    }

    pub fn text(self, source: &str) -> &str {
        source.get(self.start..self.end).unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// `digits * 10^exponent`.
    Number {
        digits: String,
        exponent: i64,
    },
    Text(String),
    Name(String),
    /// With `is_square`, it is an index if the name holds a list.
    Call {
        name: String,
        primes: usize,
        arguments: Vec<Node>,
        is_square: bool,
    },
    /// A derivative without its argument, as in `u''`.
    Primed {
        name: String,
        primes: usize,
    },
    Index(Box<Node>, Vec<Node>),
    /// Each term with whether it is subtracted.
    Sum(Vec<(bool, Node)>),
    /// Each factor with whether it divides.
    Product(Vec<(bool, Node)>),
    Power(Box<Node>, Box<Node>),
    /// `.*`, `./` or `.^`, which pair off the entries of lists.
    Entrywise(Operation, Box<Node>, Box<Node>),
    List(Vec<Node>),
    Range(Box<Node>, Box<Node>),
    Relation(Relation, Box<Node>, Box<Node>),
    /// A formula, with the intervals written after it, as in `0 \le x \le 1`.
    Latex(Box<Node>, Vec<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Multiply,
    Divide,
    Raise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `=`: an equation, an option or an interval.
    Is,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Node {
    pub(crate) fn whole(value: u32, span: Span) -> Node {
        Node { kind: Kind::Number { digits: value.to_string(), exponent: 0 }, span }
    }

    pub(crate) fn call(name: &str, arguments: Vec<Node>, span: Span) -> Node {
        Node { kind: Kind::Call { name: name.into(), primes: 0, arguments, is_square: false }, span }
    }

    pub(crate) fn binary(make: impl FnOnce(Box<Node>, Box<Node>) -> Kind, left: Node, right: Node) -> Node {
        Node { span: left.span.to(right.span), kind: make(Box::new(left), Box::new(right)) }
    }

    pub(crate) fn relation(relation: Relation, left: Node, right: Node) -> Node {
        Node::binary(|left, right| Kind::Relation(relation, left, right), left, right)
    }

    pub(crate) fn entrywise(operation: Operation, left: Node, right: Node) -> Node {
        Node::binary(|left, right| Kind::Entrywise(operation, left, right), left, right)
    }

    /// `name = lower..upper`.
    pub(crate) fn interval(name: Node, lower: Node, upper: Node) -> Node {
        Node::relation(Relation::Is, name, Node::binary(Kind::Range, lower, upper))
    }

    /// A sum or a product, or its only part.
    pub(crate) fn chain(make: fn(Vec<(bool, Node)>) -> Kind, mut parts: Vec<(bool, Node)>, span: Span) -> Node {
        match parts.as_slice() {
            [(false, _)] => parts.swap_remove(0).1,
            _ => Node { kind: make(parts), span },
        }
    }

    pub fn as_name(&self) -> Option<&str> {
        if let Kind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// The two sides of `name = value`.
    pub fn as_setting(&self) -> Option<(&str, &Node)> {
        if let Kind::Relation(Relation::Is, left, right) = &self.kind { Some((left.as_name()?, right)) } else { None }
    }

    /// The variables of a call of `int`: those of `t = a..b` and `(t, a, b)`, or the `t` of `int(f, t, a, b)`.
    pub fn integration_variables(&self) -> Vec<&str> {
        let Kind::Call { arguments, .. } = &self.kind else { return Vec::new() };
        match arguments.get(1).and_then(Node::as_name) {
            Some(name) => vec![name],
            None => arguments.iter().skip(1).filter_map(|range| range.children().first()?.as_name()).collect(),
        }
    }

    pub fn children(&self) -> Vec<&Node> {
        match &self.kind {
            Kind::Number { .. } | Kind::Text(_) | Kind::Name(_) | Kind::Primed { .. } => Vec::new(),
            Kind::Call { arguments: all, .. } | Kind::List(all) => all.iter().collect(),
            Kind::Index(first, rest) | Kind::Latex(first, rest) => std::iter::once(&**first).chain(rest).collect(),
            Kind::Sum(parts) | Kind::Product(parts) => parts.iter().map(|(_, part)| part).collect(),
            Kind::Power(a, b) | Kind::Range(a, b) | Kind::Relation(_, a, b) | Kind::Entrywise(_, a, b) => vec![a, b],
        }
    }

    /// Visits this node and all below it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        self.children().into_iter().for_each(|child| child.walk(visit));
    }
}

/// What a statement defines.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Name(String),
    Function(String, Vec<String>),
    Names(Vec<String>),
}

impl Target {
    pub fn names(&self) -> Vec<String> {
        match self {
            Target::Name(name) | Target::Function(name, _) => vec![name.clone()],
            Target::Names(names) => names.clone(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub target: Option<Target>,
    pub value: Node,
    pub span: Span,
    pub notes: Vec<Note>,
}

/// How input that could be read in two ways was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub code: &'static str,
    pub message: String,
}

impl Note {
    pub(crate) fn reading(text: &str, reading: &str) -> Note {
        Note { code: "reading", message: format!("`{text}` is read as {reading}") }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    Invalid,
    /// More lines could complete the statement.
    Unfinished,
    TooLarge,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    pub trouble: Trouble,
    pub message: String,
    pub help: String,
    pub span: Span,
}

impl SyntaxError {
    pub(crate) fn new(span: Span, message: impl Into<String>, help: impl Into<String>) -> SyntaxError {
        SyntaxError { trouble: Trouble::Invalid, message: message.into(), help: help.into(), span }
    }

    pub(crate) fn with(self, trouble: Trouble) -> SyntaxError {
        SyntaxError { trouble, ..self }
    }

    pub(crate) fn too_deep(span: Span) -> SyntaxError {
        let message = format!("the input is nested more than {} deep", crate::MAX_NESTING);
        SyntaxError::new(span, message, "name its inner parts in statements of their own").with(Trouble::TooLarge)
    }

    pub(crate) fn double_factorial(span: Span) -> SyntaxError {
        SyntaxError::new(
            span,
            "there is no double factorial",
            "write it through gamma, or (n!)! for the factorial of a factorial",
        )
    }

    pub(crate) fn decimal_comma(span: Span) -> SyntaxError {
        SyntaxError::new(span, "this looks like a decimal comma", "write decimals with a point, as in 0.5")
    }
}

pub(crate) type Parsed<T> = Result<T, SyntaxError>;
