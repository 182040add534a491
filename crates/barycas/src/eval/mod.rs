//! Syntax trees to values.

mod application;
mod arithmetic;
mod builtin;
mod call;
mod compare;

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_algebra::{Expr, Holds, Symbol};
use barycas_function::Warning;
use barycas_number::{control, error, fail};
use barycas_syntax::{Kind, Node, Relation, canonical_name};

pub(crate) use self::builtin::{Builtin, Library};
pub(crate) use self::call::{Call, variable_named};
use crate::error::{At, Result};
use crate::numeral::number;
use crate::value::{Room, Value, Written};

pub(crate) type Definitions = BTreeMap<String, Value>;

pub(crate) struct Evaluator<'a> {
    pub library: Library,
    pub definitions: &'a Definitions,
    pub source: Arc<str>,
    pub digits: u32,
    /// Of a line of text.
    pub width: usize,
    /// The names that the statement assigns.
    pub targets: Vec<String>,
    /// Names that are symbols here, whatever is defined.
    pub locals: Vec<String>,
    /// The functions being solved for.
    pub unknowns: Vec<String>,
    /// Where a function named without an argument is taken.
    pub free_variable: Option<Symbol>,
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
            Value::Scalar(value) => value.within_limits().map(Value::Scalar).at(node.span),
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
        self.apply(&value, &variables.iter().map(Expr::from).collect::<Vec<_>>())
    }

    pub fn scalar(&mut self, node: &Node) -> Result<Expr> {
        self.operand(node)?.scalar().at(node.span)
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
            Kind::Power(base, exponent) => arithmetic::power(&self.operand(base)?, &self.scalar(exponent)?)?,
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
        if let Some(value) = self.definitions.get(name) {
            return self.with_later_definitions(value, name);
        }
        Ok(match canonical_name(name) {
            "pi" => Expr::pi().into(),
            "e" => Expr::one().exp()?.into(),
            "true" | "false" => Value::Truth(Some(name == "true"), Vec::new()),
            "Degree" => (Expr::pi() * Expr::ratio(1, 180)).into(),
            "GoldenRatio" => ((Expr::from(5).sqrt()? + 1) * Expr::ratio(1, 2)).into(),
            "EulerGamma" | "Catalan" | "Glaisher" | "Khinchin" | "TribonacciConstant" => {
                fail!(Unsupported, "the constant `{name}` is not built in"; "define it first, as in {name} = ...")
            }
            "nan" | "NaN" | "zoo" | "ComplexInfinity" | "Indeterminate" => {
                fail!(Undefined, "`{name}` stands for a value that does not exist"; "check the calculation that printed it")
            }
            "unknown" => Value::Truth(None, Vec::new()),
            "ans" => {
                fail!(UnknownName, "nothing has been printed yet, so `ans` has no value"; "evaluate an expression first")
            }
            "oo" | "inf" | "Inf" | "Infinity" | "infinity" => {
                fail!(Unsupported, "infinity is not a value here"; "substitute a variable that makes the interval finite")
            }
            _ if barycas_syntax::takes_bare_argument(name) => {
                fail!(BadArgument, "`{name}` is a function"; "call it with its arguments; see `help {name}`")
            }
            _ => Expr::from(&Symbol::new(name)).into(),
        })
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
            Value::Scalar(value) => value.subs_all(&bindings(value))?.into(),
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
