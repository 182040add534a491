//! The functions and formulas that a table or a plot samples, with their labels.

use barycas_algebra::{Component, Expr};
use barycas_function::{Range, sample};
use barycas_number::{Code, error};
use barycas_print::{Collect, Math};
use barycas_syntax::{Kind, Node};

use crate::error::{At, Result};
use crate::eval::Call;
use crate::value::Value;

/// A function or formula to be sampled, with its label.
pub(super) struct Column {
    pub label: String,
    pub heading: Math,
    pub value: Value,
    /// A complex function takes a column for each part.
    pub component: Component,
}

impl Column {
    /// `None` where the value does not exist.
    pub fn at(&self, call: &mut Call, range: &Range, point: &Expr) -> Result<Option<Expr>> {
        Ok(self.whole_at(call, range, point)?.map(|value| self.component.of_expr(&value)))
    }

    fn whole_at(&self, call: &mut Call, range: &Range, point: &Expr) -> Result<Option<Expr>> {
        let value = match &self.value {
            Value::Scalar(formula) => return Ok(sample(formula, &range.variable, point, &range.sides_of(point))?),
            function => call.evaluator.apply(function, std::slice::from_ref(point)),
        };
        match value {
            Err(cause) if cause.code() == Code::Undefined => Ok(None),
            value => value?.scalar().map(Some),
        }
    }
}

/// The plain arguments as columns, and the interval: the one given, or else that of the first solution or interpolant.
/// `first` is the first argument, if it has been evaluated.
pub(super) fn columns(call: &mut Call, mut first: Option<Value>) -> Result<(Vec<Column>, Range)> {
    let (mut columns, mut range) = (Vec::new(), call.intervals.first().cloned());
    for node in call.plain.clone() {
        node.walk(&mut |part| match &part.kind {
            Kind::Name(name) | Kind::Call { name, .. }
                if let (None, Some(Value::Function(own))) = (&range, call.evaluator.definitions.get(name)) =>
            {
                range = own.function.ranges().first().cloned();
            }
            _ => {}
        });
        range.iter().for_each(|range| call.evaluator.locals.push(range.variable.name().into()));
        let (value, text) = (
            first.take().map_or_else(|| call.evaluator.value(node), Ok)?,
            node.span.text(&call.evaluator.source).split_whitespace().collect::<Vec<_>>().join(" "),
        );
        let items = value.items()?.map(|items| items.to_vec());
        for (at, value) in items.clone().unwrap_or_else(|| vec![value]).into_iter().enumerate() {
            let own_text = |item: &Node| item.span.text(&call.evaluator.source).to_string();
            let label = match (&value, &node.kind) {
                (_, Kind::List(written)) if written.len() > at => own_text(&written[at]),
                (Value::Function(own), _) if items.is_some() || text.len() > 40 => own.name.clone(),
                _ if items.is_some() => format!("{text}[{at}]"),
                _ => text.clone(),
            };
            let heading = match &value {
                Value::Function(own) => {
                    range = range.or_else(|| own.function.ranges().first().cloned());
                    let written = node.as_name().filter(|_| items.is_none());
                    Math::Symbol(written.map_or_else(|| own.name.clone(), String::from))
                }
                Value::Scalar(formula) if formula.size() < 25 && !label.contains('(') => {
                    Math::of(&formula.closed()?.0, Collect::Flat)?
                }
                Value::Scalar(_) | Value::Formula(_) => {
                    written_heading(node).filter(|_| items.is_none()).unwrap_or_else(|| Math::Words(label.clone()))
                }
                other => {
                    return Err(error!(BadArgument, "a function or a formula is needed here, not {}", other.noun()))
                        .at(node.span);
                }
            };
            let value = if let Value::Formula(_) = value { call.evaluator.as_operand(value)? } else { value };
            if !call.evaluator.as_operand(value.clone())?.scalar()?.is_complex() {
                columns.push(Column { label, heading, value, component: Component::Real });
                continue;
            }
            for (name, component) in [("re", Component::Real), ("im", Component::Imaginary)] {
                let (label, heading) = (format!("{name}({label})"), Math::Call(name, vec![heading.clone()]));
                columns.push(Column { label, heading, value: value.clone(), component });
            }
        }
    }
    let range =
        range.ok_or_else(|| error!(BadArgument, "`{}` needs an interval", call.name(); "add it, as in x = 0..1"))?;
    range.check()?;
    let range = match range.is_unbounded() {
        true => call.evaluator.with_locals([range.variable.name().to_string()], |evaluator| {
            evaluator.free_variable = Some(range.variable.clone());
            Ok::<_, crate::Error>(barycas_function::view(
                &range,
                &evaluator.as_operand(columns[0].value.clone())?.scalar()?,
            )?)
        })?,
        false => range,
    };
    [&range.lower, &range.upper]
        .into_iter()
        .try_for_each(|end| barycas_algebra::numeric::rough_value(end).map(drop))?;
    Ok((columns, range))
}

/// A heading as the user wrote it, so that names stay names.
fn written_heading(node: &Node) -> Option<Math> {
    let all = |nodes: &[Node]| nodes.iter().map(written_heading).collect::<Option<Vec<Math>>>();
    Some(match &node.kind {
        Kind::Number { digits, exponent: 0 } => Math::Integer(digits.parse().ok()?),
        Kind::Name(name) => Math::Symbol(name.clone()),
        Kind::Call { name, primes, arguments, .. } => match super::LIBRARY.find(name).map(|builtin| builtin.name()) {
            Some(name) if barycas_syntax::takes_bare_argument(name) => Math::Call(name, all(arguments)?),
            Some(_) => return None,
            None => Math::Applied { name: name.clone(), order: *primes, arguments: all(arguments)? },
        },
        Kind::Sum(terms) => {
            Math::Sum(terms.iter().map(|(sign, term)| Some((*sign, written_heading(term)?))).collect::<Option<_>>()?)
        }
        Kind::Product(factors) => {
            let side = |divides: bool| {
                factors
                    .iter()
                    .filter(|factor| factor.0 == divides)
                    .map(|factor| written_heading(&factor.1))
                    .collect::<Option<_>>()
            };
            Math::Fraction(side(false)?, side(true)?)
        }
        Kind::Power(base, exponent) => {
            Math::Power(Box::new(written_heading(base)?), Box::new(written_heading(exponent)?))
        }
        _ => return None,
    })
}
