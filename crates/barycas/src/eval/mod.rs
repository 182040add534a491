//! Syntax trees to values.

mod application;
mod arithmetic;
mod builtin;
mod call;
mod compare;
mod names;
mod origin;

use crate::value::Origins;
use barycas_algebra::Special;
use std::sync::Arc;

use barycas_algebra::{Expr, Holds, Symbol};
use barycas_function::Warning;
use barycas_number::{control, error, fail};
use barycas_syntax::{Kind, Node, Relation, canonical_name};

pub(crate) use self::arithmetic::total;
pub(crate) use self::builtin::{Builtin, Library};
pub(crate) use self::call::{Call, variable_named};
pub(crate) use self::names::is_reserved;
pub(crate) use self::origin::{check_assignable, substitute, with_symbols_hidden};
use crate::error::{At, Result};
use crate::numeral::number;
use crate::value::{Room, Value, Written};

pub(crate) use crate::value::Definitions;

const INFINITY: [&str; 5] = ["oo", "inf", "Inf", "Infinity", "infinity"];

/// What has been done to the unknowns while equations were read.
#[derive(Default)]
pub(crate) struct Seen {
    /// Whether one was part of a complex value.
    pub has_complex: bool,
    /// Whether one stood under a function, which may have been simplified for real values.
    pub has_function: bool,
    /// Whether one stood under `re`, `im` or `conj`.
    pub has_part: bool,
    /// What stood under a root or a logarithm.
    pub radicands: Vec<Expr>,
}

pub(crate) struct Evaluator<'a> {
    pub library: Library,
    pub definitions: &'a Definitions,
    pub origins: &'a Origins,
    pub source: Arc<str>,
    pub digits: u32,
    /// Of a line of text.
    pub width: usize,
    /// The names that the statement assigns.
    pub targets: Vec<String>,
    /// Names that are symbols here, whatever is defined.
    pub locals: Vec<String>,
    /// Names that have their values from a call around this place.
    pub given: Vec<String>,
    /// The functions being solved for.
    pub unknowns: Vec<String>,
    /// Whether each unknown stands for its two parts.
    pub has_complex_unknowns: bool,
    pub seen: Seen,
    /// Where a function named without an argument is taken.
    pub free_variable: Option<Symbol>,
    /// The variable and the left end of the equations being read, where fractional derivatives start.
    pub start: Option<(Symbol, Expr)>,
    /// Whether a series went into the result, which then prints in rising powers.
    pub has_series: bool,
    pub warnings: Vec<Warning>,
}

impl Evaluator<'_> {
    pub fn warn(&mut self, code: &'static str, message: String) {
        let warning = Warning { code, message };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn with_locals<T>(&mut self, names: impl IntoIterator<Item = String>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        self.locals.extend(names);
        let result = work(self);
        self.locals.truncate(outer);
        result
    }

    pub fn value(&mut self, node: &Node) -> Result<Value> {
        control::checkpoint().at(node.span)?;
        match self.unchecked_value(node).at(node.span)? {
            Value::Scalar(value) => {
                self.seen.has_complex |= value.is_complex() && value.holds(Holds::Unknown);
                value.within_limits().map(Value::Scalar).at(node.span)
            }
            value => value.check_size().map(|()| value).at(node.span),
        }
    }

    /// A value for arithmetic, in which a function stands for its formula.
    pub fn operand(&mut self, node: &Node) -> Result<Value> {
        let value = self.value(node)?;
        self.as_operand(value).at(node.span)
    }

    pub fn as_operand(&mut self, value: Value) -> Result<Value> {
        let variables = match &value {
            Value::Formula(formula) => formula.parameters.clone(),
            Value::Function(approximation) => approximation.variables(),
            Value::List(items) if items.iter().any(|item| matches!(item, Value::Formula(_) | Value::Function(_))) => {
                return Ok(Value::List(items.iter().map(|item| self.as_operand(item.clone())).collect::<Result<_>>()?));
            }
            _ => return Ok(value),
        };
        let variables =
            self.free_variable.clone().filter(|_| variables.len() == 1).map_or(variables, |free| vec![free]);
        let given = |variable: &Symbol| match self.definitions.get(variable.name()) {
            Some(Value::Scalar(value))
                if self.given.iter().any(|name| name == variable.name()) && !self.is_local(variable.name()) =>
            {
                value.clone()
            }
            _ => variable.into(),
        };
        let arguments: Vec<Expr> = variables.iter().map(given).collect();
        self.apply(&value, &arguments)
    }

    pub fn note_function_of(&mut self, argument: &Expr) {
        self.seen.has_function |= argument.holds(Holds::Unknown);
    }

    pub fn note_radicand(&mut self, radicand: &Expr) {
        self.note_function_of(radicand);
        let is_of_equation = radicand.holds(Holds::Unknown) || (!self.unknowns.is_empty() && !radicand.is_constant());
        self.seen.radicands.extend(is_of_equation.then(|| radicand.clone()));
    }

    /// A derivative of an unknown, at a point.
    fn unknown(&self, name: &str, order: usize, argument: &Expr) -> Result<Value> {
        let (name, argument) = (Symbol::new(name), argument.real("the argument of an unknown")?);
        let at = |name: &Symbol| Expr::unknown(name, order, argument.clone());
        let [re, im] = barycas_equations::part_names(&name);
        Ok(if self.has_complex_unknowns { Expr::complex(at(&re), at(&im)) } else { at(&name) }.into())
    }

    pub fn scalar(&mut self, node: &Node) -> Result<Expr> {
        self.operand(node)?.scalar().at(node.span)
    }

    /// 1 or -1, if the node is infinity with a sign.
    fn infinite_side(&self, node: &Node) -> Option<i32> {
        match &node.kind {
            Kind::Name(name) => {
                (INFINITY.contains(&name.as_str()) && !self.definitions.contains_key(name) && !self.is_local(name))
                    .then_some(1)
            }
            Kind::Sum(terms) if let [(is_negative, only)] = &terms[..] => {
                Some(self.infinite_side(only)? * if *is_negative { -1 } else { 1 })
            }
            Kind::Latex(formula, _) => self.infinite_side(formula),
            _ => None,
        }
    }

    /// The end of an interval, or the argument of a function: either may be infinite.
    pub fn end(&mut self, node: &Node) -> Result<Expr> {
        self.infinite_side(node).map_or_else(|| self.scalar(node), |side| Ok(Expr::infinity(side)))
    }

    fn unchecked_value(&mut self, node: &Node) -> Result<Value> {
        Ok(match &node.kind {
            Kind::Number { digits, exponent } => number(digits, *exponent)?.into(),
            Kind::Text(text) => Value::Text(text.clone()),
            Kind::Name(name) => self.name(name)?,
            Kind::Primed { name, primes } => self.primed(name, *primes)?,
            Kind::Call { name, primes, arguments, is_square } => {
                self.call(node, name, *primes, arguments, *is_square)?
            }
            Kind::Index(list, indices) => {
                let list = self.value(list)?;
                self.index(list, indices)?
            }
            Kind::Sum(terms) => self.sum(terms)?,
            Kind::Product(factors) => self.product(factors)?,
            Kind::Power(base, exponent) => {
                let (base, exponent) = (self.operand(base)?, self.scalar(exponent)?);
                self.note_function_of(&exponent);
                match &base {
                    Value::Scalar(base) if exponent.as_rational().is_some_and(|own| !own.is_integer()) => {
                        self.note_radicand(base)
                    }
                    Value::Scalar(base) if exponent.as_integer().is_none() => self.note_function_of(base),
                    _ => {}
                }
                arithmetic::power(&base, &exponent)?
            }
            Kind::Entrywise(operation, left, right) => {
                arithmetic::entrywise(*operation, &self.operand(left)?, &self.operand(right)?, &mut Room::default())?
            }
            Kind::List(items) if items.iter().any(is_equation) => self.written(node),
            Kind::List(items) => Value::List(items.iter().map(|item| self.value(item)).collect::<Result<_>>()?),
            Kind::Range(..) => {
                fail!(BadArgument, "an interval cannot stand here"; "give it to a variable inside a call, as in int(f, t = 0..1)")
            }
            Kind::Relation(Relation::Is, ..) => self.written(node),
            Kind::Relation(relation, left, right) => {
                let mut conditions = Vec::new();
                let truth = compare::decide(*relation, &self.operand(left)?, &self.operand(right)?, &mut conditions)?;
                conditions.sort();
                conditions.dedup();
                self.warn_of_conditions(&conditions)?;
                Value::Truth(truth, Vec::new())
            }
            Kind::Latex(..) if is_equation(node) => self.written(node),
            Kind::Latex(formula, _) => self.value(formula)?,
        })
    }

    pub fn written(&self, node: &Node) -> Value {
        Value::Equation(Arc::new(Written { node: node.clone(), source: self.source.clone() }))
    }

    pub fn is_local(&self, name: &str) -> bool {
        self.locals.iter().any(|local| local == name)
    }

    pub fn is_unknown(&self, name: &str) -> bool {
        self.unknowns.iter().any(|unknown| unknown == name)
    }

    fn name(&mut self, name: &str) -> Result<Value> {
        if self.is_local(name) {
            return Ok(Expr::from(&Symbol::new(name)).into());
        }
        if self.is_unknown(name) {
            return self.primed(name, 0);
        }
        if let Some(value) = self.stored(name)? {
            return self.with_later_definitions(&value, name);
        }
        if matches!(name, "i" | "I") {
            self.warn_of_unit(name);
        }
        Ok(match canonical_name(name) {
            "pi" => Expr::pi().into(),
            "e" => Expr::one().exp()?.into(),
            "true" | "false" => Value::Truth(Some(name == "true"), Vec::new()),
            "Degree" => (Expr::pi() * Expr::ratio(1, 180)).into(),
            "GoldenRatio" => ((Expr::from(5).sqrt()? + 1) * Expr::ratio(1, 2)).into(),
            "EulerGamma" => (-Special::Digamma.at(&[Expr::one()])?).into(),
            "Catalan" | "Glaisher" | "Khinchin" | "TribonacciConstant" => {
                fail!(Unsupported, "the constant `{name}` is not built in"; "define it first, as in {name} = ...")
            }
            "nan" | "NaN" | "zoo" | "ComplexInfinity" | "Indeterminate" => {
                fail!(Undefined, "`{name}` stands for a value that does not exist"; "check the calculation that printed it")
            }
            "unknown" => Value::Truth(None, Vec::new()),
            "ans" => {
                fail!(UnknownName, "nothing has been printed yet, so `ans` has no value"; "evaluate an expression first")
            }
            _ if INFINITY.contains(&name) => {
                fail!(Unsupported, "infinity is not a value here"; "it may end an interval, and f(inf) is the limit of a function")
            }
            _ if barycas_syntax::takes_bare_argument(name) => {
                fail!(BadArgument, "`{name}` is a function"; "call it with its arguments; see `help {name}`")
            }
            _ => Expr::from(&Symbol::new(name)).into(),
        })
    }

    pub fn warn_of_unit(&mut self, name: &str) {
        self.warn("reading", format!("`{name}` is a real symbol, unless a number is needed; for the imaginary unit write {name} = complex(0, 1)"));
    }

    /// Gives the symbols in a stored value the numbers that they have been assigned since.
    fn with_later_definitions(&self, value: &Value, own_name: &str) -> Result<Value> {
        let bindings = |value: &Expr| -> Vec<(Symbol, Expr)> {
            let number = |symbol: Symbol| match self.definitions.get(symbol.name()) {
                Some(Value::Scalar(number))
                    if number.is_constant() && !self.is_local(symbol.name()) && symbol.name() != own_name =>
                {
                    Some((symbol, number.clone()))
                }
                _ => None,
            };
            value.symbols().into_iter().filter_map(number).collect()
        };
        Ok(match value {
            Value::Scalar(value) => substitute(value, &bindings(value))?.into(),
            Value::List(items) => Value::List(
                items.iter().map(|item| self.with_later_definitions(item, own_name)).collect::<Result<_>>()?,
            ),
            other => other.clone(),
        })
    }

    fn index(&mut self, mut list: Value, indices: &[Node]) -> Result<Value> {
        for node in indices {
            let index = self.scalar(node)?;
            let within = |length: usize| {
                let outside = || error!(BadArgument, "the index must be a whole number below {length}"; "entries are counted from 0");
                index.as_usize().filter(|at| *at < length).ok_or_else(outside).at(node.span)
            };
            list = match &list {
                Value::Maclaurin(matrix) => matrix.row(within(matrix.size())?, 0..matrix.size())?.into(),
                other => match other.items()? {
                    Some(items) => items[within(items.len())?].clone(),
                    None => {
                        fail!(BadArgument, "only a list has entries, and this is {}", other.noun(); "multiply with *")
                    }
                },
            };
        }
        Ok(list)
    }

    /// The formula of a value that has conditions, which a warning then states.
    pub fn closed(&mut self, value: &Expr) -> Result<Expr> {
        if !value.holds(Holds::Integral) && !value.holds(Holds::Proviso) {
            return Ok(value.clone());
        }
        let (formula, conditions) = value.closed()?;
        self.warn_of_conditions(&conditions)?;
        Ok(formula)
    }

    pub fn warn_of_conditions(&mut self, conditions: &[barycas_algebra::Condition]) -> Result<()> {
        if let Some(written) = crate::render::conditions_text(&barycas_print::conditions(conditions)?) {
            self.warn("conditional", format!("the result holds for {written}"));
        }
        Ok(())
    }
}

fn is_equation(node: &Node) -> bool {
    match &node.kind {
        Kind::Relation(relation, ..) => *relation == Relation::Is,
        Kind::Latex(formula, _) => is_equation(formula),
        Kind::List(items) => items.iter().any(is_equation),
        Kind::Call { name, .. } => name == "Eq",
        _ => false,
    }
}
