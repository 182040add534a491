//! Expressions: sorted sums of rational multiples of sorted products of powers.
//!
//! Constructors keep a normal form, so many equal values are equal as data: radicals and logarithms
//! of rationals are split over primes, exponentials are merged, and a sum inside a product has no
//! content. Products of sums stay as typed until [`Expr::expand`].

mod arithmetic;
mod calculus;
mod cases;
mod complex;
mod convert;
mod expand;
mod function;
mod infinity;
mod opaque;
mod power;
mod primes;
mod rewrite;
mod symbol;
mod trigonometry;

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use barycas_number::{Decimal, Result, fail, limits};
use rug::{Integer, Rational};

pub(crate) use cases::{angle_by_cases, branch, plain_angle};
pub use function::{Component, Func};
pub use infinity::Sense;
pub use opaque::{Beyond, Opaque, RoughPoint, Source, Stretch};
pub(crate) use primes::coprime_basis;
pub use symbol::Symbol;

use crate::integrate::Integral;

#[derive(Clone)]
pub struct Expr(Shared);

/// The commonest exponents are not counted, since threads would contend for their counts.
#[derive(Clone)]
enum Shared {
    Counted(Arc<Node>),
    /// An entry of [`SMALL_HALVES`].
    Small(&'static Node),
}

impl std::ops::Deref for Shared {
    type Target = Node;
    #[inline]
    fn deref(&self) -> &Node {
        match self {
            Shared::Counted(node) => node,
            Shared::Small(node) => node,
        }
    }
}

struct Node {
    terms: Vec<Term>,
    summary: Summary,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    /// Sorted by base, each base once.
    pub factors: Vec<Factor>,
    pub coefficient: Rational,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Factor {
    pub base: Atom,
    pub exponent: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    /// A constant that prints as a decimal, and is still itself in calculations.
    Rounded(Arc<Rounded>),
    /// A prime, or a large integer that resisted factoring. The rational part of its exponent is in [0, 1).
    Integer(Integer),
    Pi,
    /// The imaginary unit. It stands only in the outermost terms, to the first power.
    I,
    /// It stands only at the end of an interval, and has no value.
    Infinity,
    Symbol(Symbol),
    /// A sum, or a product that a fractional power cannot be spread over.
    Group(Expr),
    E,
    Call(Func, Vec<Expr>),
    Integral(Arc<Integral>),
    /// A derivative of a function that an equation is to determine.
    Unknown {
        name: Symbol,
        order: usize,
        argument: Expr,
    },
    /// A value that its source computes on demand.
    Opaque {
        source: Source,
        index: usize,
        arguments: Vec<Expr>,
    },
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rounded {
    pub shown: Decimal,
    /// Positive: the sign goes to the term's coefficient.
    pub value: Expr,
}

/// Kinds of atom that an expression may hold at any depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holds {
    Unknown = 1,
    Integral = 2,
    Opaque = 4,
    Inexact = 8,
    Rounded = 16,
    Proviso = 32,
    Imaginary = 64,
    Infinity = 128,
    Marker = 256,
}

/// What an expression holds, kept so that most questions need no walk.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// One bit per hash of a free symbol; zero exactly when there is none.
    symbols: u64,
    holds: u16,
    size: u64,
    depth: u32,
}

impl Summary {
    fn absorb(&mut self, part: &Expr) {
        let part = part.0.summary;
        self.symbols |= part.symbols;
        self.holds |= part.holds;
        self.size = self.size.saturating_add(part.size);
        self.depth = self.depth.max(part.depth + 1);
    }

    fn absorb_atom(&mut self, atom: &Atom) {
        let (outer_symbols, outer_holds) = (self.symbols, self.holds);
        atom.for_each_child(|child| self.absorb(child));
        match atom {
            Atom::Symbol(symbol) => self.symbols |= symbol.bit(),
            Atom::Unknown { .. } => self.holds |= Holds::Unknown as u16,
            Atom::Rounded(_) => self.holds |= Holds::Rounded as u16,
            Atom::I => self.holds |= Holds::Imaginary as u16,
            Atom::Infinity => self.holds |= Holds::Infinity as u16,
            Atom::Call(Func::Marker(_), _) => self.holds |= Holds::Marker as u16,
            Atom::Call(Func::Provided, _) => self.holds |= Holds::Proviso as u16,
            Atom::Integral(integral) => {
                // Its limits and its markers are its own affair.
                self.holds = self.holds & !(Holds::Infinity as u16 | Holds::Marker as u16)
                    | outer_holds
                    | Holds::Integral as u16;
                self.symbols = integral.free_symbols().iter().fold(outer_symbols, |bits, symbol| bits | symbol.bit());
            }
            Atom::Opaque { source, .. } => {
                self.holds |= Holds::Opaque as u16 | if source.is_exact() { 0 } else { Holds::Inexact as u16 };
                self.holds |= if source.is_family() { Holds::Proviso as u16 } else { 0 };
            }
            _ => {}
        }
    }
}

impl Node {
    fn new(terms: Vec<Term>) -> Node {
        let mut summary = Summary { size: terms.len() as u64, ..Summary::default() };
        for factor in terms.iter().flat_map(|term| &term.factors) {
            summary.absorb(&factor.exponent);
            summary.absorb_atom(&factor.base);
        }
        Node { terms, summary }
    }
}

const SMALL: std::ops::Range<i64> = -16..400;
/// The halves of [`SMALL`] in the order of forms, where zero comes first.
static SMALL_HALVES: LazyLock<Vec<Node>> = LazyLock::new(|| {
    let others = SMALL.filter(|twice| *twice != 0).map(|twice| vec![Term::constant(Rational::from((twice, 2)))]);
    std::iter::once(Vec::new()).chain(others).map(Node::new).collect()
});

impl Expr {
    fn from_sorted(terms: Vec<Term>) -> Expr {
        Expr(Shared::Counted(Arc::new(Node::new(terms))))
    }

    fn small_half_of(twice: i64) -> Option<Expr> {
        let at = || if twice == 0 { 0 } else { (twice - SMALL.start) as usize + usize::from(twice < 0) };
        SMALL.contains(&twice).then(|| Expr(Shared::Small(&SMALL_HALVES[at()])))
    }

    /// Moves the terms to `list`, or copies them if they are shared.
    fn append_terms_to(self, list: &mut Vec<Term>) {
        match self.0 {
            Shared::Counted(node) => match Arc::try_unwrap(node) {
                Ok(mut owned) => list.append(&mut owned.terms),
                Err(shared) => list.extend_from_slice(&shared.terms),
            },
            Shared::Small(node) => list.extend_from_slice(&node.terms),
        }
    }

    /// A power that is already in normal form.
    fn raw_power(base: Atom, exponent: Expr) -> Expr {
        Expr::from_sorted(vec![Term { factors: vec![Factor { base, exponent }], coefficient: Rational::from(1) }])
    }

    pub fn zero() -> Expr {
        Expr::from(0)
    }

    pub fn one() -> Expr {
        Expr::from(1)
    }

    pub fn ratio(numerator: i64, denominator: u64) -> Expr {
        Expr::from(Rational::from((numerator, denominator)))
    }

    pub fn pi() -> Expr {
        Expr::from(Atom::Pi)
    }

    pub fn unknown(name: &Symbol, order: usize, argument: Expr) -> Expr {
        Expr::from(Atom::Unknown { name: name.clone(), order, argument })
    }

    pub fn terms(&self) -> &[Term] {
        &self.0.terms
    }

    /// Whether this is zero as data. [`Expr::is_zero`] looks deeper.
    pub fn is_literal_zero(&self) -> bool {
        self.terms().is_empty()
    }

    pub fn is_one(&self) -> bool {
        self.as_i64() == Some(1)
    }

    pub fn as_term(&self) -> Option<&Term> {
        if let [term] = self.terms() { Some(term) } else { None }
    }

    pub fn as_rational(&self) -> Option<&Rational> {
        match self.terms() {
            [] => Some(Rational::ZERO),
            [term] if term.factors.is_empty() => Some(&term.coefficient),
            _ => None,
        }
    }

    pub fn as_integer(&self) -> Option<&Integer> {
        self.as_rational().filter(|value| value.is_integer()).map(Rational::numer)
    }

    pub fn as_i64(&self) -> Option<i64> {
        self.as_integer()?.to_i64()
    }

    /// A count. It is below 2^31, so that sums of counts cannot overflow.
    pub fn as_usize(&self) -> Option<usize> {
        usize::try_from(self.as_integer()?.to_i32()?).ok()
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        match self.as_term()? {
            Term { factors, coefficient } if *coefficient == 1 && factors.len() == 1 => {
                factors[0].exponent.is_one().then_some(&factors[0].base)
            }
            _ => None,
        }
    }

    pub fn as_symbol(&self) -> Option<&Symbol> {
        if let Atom::Symbol(symbol) = self.as_atom()? { Some(symbol) } else { None }
    }

    /// The term that has no factors.
    pub(crate) fn rational_part(&self) -> &Rational {
        self.terms().first().filter(|term| term.factors.is_empty()).map_or(Rational::ZERO, |term| &term.coefficient)
    }

    pub fn holds(&self, kind: Holds) -> bool {
        self.0.summary.holds & kind as u16 != 0
    }

    /// Whether this is a number: it has no free symbol and no unknown.
    pub fn is_constant(&self) -> bool {
        self.0.summary.symbols == 0 && !self.holds(Holds::Unknown)
    }

    pub fn depends_on(&self, symbol: &Symbol) -> bool {
        self.0.summary.symbols & symbol.bit() != 0 && self.factors().any(|factor| factor.depends_on(symbol))
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        let mut found = BTreeSet::new();
        self.gather_symbols(&mut found);
        found
    }

    fn gather_symbols(&self, found: &mut BTreeSet<Symbol>) {
        if self.0.summary.symbols == 0 {
            return;
        }
        for factor in self.factors() {
            factor.exponent.gather_symbols(found);
            match &factor.base {
                Atom::Symbol(symbol) => drop(found.insert(symbol.clone())),
                Atom::Integral(integral) => found.extend(integral.free_symbols()),
                atom => atom.for_each_child(|child| child.gather_symbols(found)),
            }
        }
    }

    /// The factors of all terms.
    pub fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.terms().iter().flat_map(|term| &term.factors)
    }

    /// Calls `visit` on every factor at every depth.
    pub fn walk(&self, visit: &mut impl FnMut(&Factor)) {
        for factor in self.factors() {
            visit(factor);
            factor.exponent.walk(visit);
            factor.base.for_each_child(|child| child.walk(visit));
        }
    }

    /// Whether a factor at any depth passes `test`.
    pub fn any_factor(&self, test: impl Fn(&Factor) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |factor| is_found = is_found || test(factor));
        is_found
    }

    /// The number of nodes, counting shared parts each time they occur.
    pub fn size(&self) -> u64 {
        self.0.summary.size
    }

    /// About the memory that its outermost terms and their factors take, in bytes.
    pub fn bytes(&self) -> u64 {
        const TERM_BYTES: u64 = 200;
        /// Larger parts are not walked, since many values may share them.
        const WALKED_SIZE: u64 = 32;
        let mut bytes = 0;
        for term in self.terms() {
            let bits = term.coefficient.numer().significant_bits() + term.coefficient.denom().significant_bits();
            bytes += TERM_BYTES + u64::from(bits / 8);
            for factor in term.factors.iter().filter(|_| self.size() <= WALKED_SIZE) {
                factor.base.for_each_child(|child| bytes += child.bytes());
            }
        }
        bytes
    }

    /// Refuses an expression that later steps could not walk in reasonable time and stack.
    pub fn within_limits(self) -> Result<Expr> {
        if self.0.summary.depth > limits::DEPTH {
            fail!(Limit, "the expression is nested more than {} deep", limits::DEPTH; "simplify it in stages");
        }
        if self.size() > limits::EXPRESSION_SIZE {
            fail!(Limit, "the expression has more than {} parts", limits::EXPRESSION_SIZE; "give its symbols values first");
        }
        self.terms().iter().try_for_each(|term| power::check_size(power::bit_size(&term.coefficient) as f64))?;
        Ok(self)
    }
}

impl Term {
    pub fn constant(coefficient: Rational) -> Term {
        Term { factors: Vec::new(), coefficient }
    }

    /// The factors that pass `test`, and the rest with the coefficient.
    pub fn partition(&self, test: impl Fn(&Factor) -> bool) -> (Expr, Expr) {
        let (chosen, factors) = self.factors.iter().cloned().partition(test);
        let chosen = Term { factors: chosen, coefficient: Rational::from(1) };
        (Expr::from(chosen), Expr::from(Term { factors, coefficient: self.coefficient.clone() }))
    }
}

impl Factor {
    pub fn depends_on(&self, symbol: &Symbol) -> bool {
        self.exponent.depends_on(symbol) || self.base.depends_on(symbol)
    }

    pub fn holds(&self, kind: Holds) -> bool {
        self.summary().holds & kind as u16 != 0
    }

    pub fn is_constant(&self) -> bool {
        let summary = self.summary();
        summary.symbols == 0 && summary.holds & Holds::Unknown as u16 == 0
    }

    fn summary(&self) -> Summary {
        let mut summary = self.exponent.0.summary;
        summary.absorb_atom(&self.base);
        summary
    }
}

impl Atom {
    fn for_each_child(&self, mut visit: impl FnMut(&Expr)) {
        match self {
            Atom::Integer(_) | Atom::Pi | Atom::I | Atom::Infinity | Atom::E | Atom::Symbol(_) => {}
            Atom::Rounded(rounded) => visit(&rounded.value),
            Atom::Group(child) | Atom::Unknown { argument: child, .. } => visit(child),
            Atom::Call(_, arguments) | Atom::Opaque { arguments, .. } => arguments.iter().for_each(visit),
            Atom::Integral(integral) => [&integral.body, &integral.lower, &integral.upper].into_iter().for_each(visit),
        }
    }

    pub fn depends_on(&self, symbol: &Symbol) -> bool {
        match self {
            Atom::Symbol(own) => own == symbol,
            Atom::Integral(integral) if integral.variable == *symbol => {
                integral.lower.depends_on(symbol) || integral.upper.depends_on(symbol)
            }
            _ => {
                let mut depends = false;
                self.for_each_child(|child| depends = depends || child.depends_on(symbol));
                depends
            }
        }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        match (&self.0, &other.0) {
            (Shared::Small(own), Shared::Small(other)) => std::ptr::eq(*own, *other),
            (own, other) => {
                std::ptr::eq::<Node>(&**own, &**other)
                    || (own.summary.size == other.summary.size && own.terms == other.terms)
            }
        }
    }
}

impl Eq for Expr {}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Expr) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// An order of forms, not of values.
impl Ord for Expr {
    fn cmp(&self, other: &Expr) -> Ordering {
        let by_place = std::ptr::from_ref::<Node>(&self.0).cmp(&std::ptr::from_ref(&other.0));
        match (&self.0, &other.0) {
            (Shared::Small(_), Shared::Small(_)) => by_place,
            _ if by_place.is_eq() => by_place,
            _ => self.terms().cmp(other.terms()),
        }
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("(")?;
        for term in self.terms() {
            write!(f, " {:+}", term.coefficient)?;
            term.factors.iter().try_for_each(|factor| write!(f, "*{:?}^{:?}", factor.base, factor.exponent))?;
        }
        f.write_str(")")
    }
}
