//! Values as documents: text, LaTeX, JSON, CSV and code.

mod export;
mod floating;
mod json;
mod latex;
mod recipes;
mod table;
mod text;

use barycas_algebra::Symbol;
use barycas_algebra::numeric::{complex_decimal, decimal, with_decimals};
use barycas_algebra::{Atom, Condition, Expr, Factor, Holds};
use barycas_function::{Line, Part, Warning};
use barycas_number::Decimal;
use barycas_print::{Collect, Math};

pub(crate) use json::definition_json;
pub(crate) use latex::Fit;

use crate::error::Result;
use crate::value::Value;

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The language's own notation, which parses back to the same value.
    #[default]
    Text,
    /// LaTeX for the body of a document that loads amsmath, booktabs and longtable.
    Latex,
    /// One line of JSON for each statement.
    Json,
    /// Comma-separated decimals.
    Csv,
}

/// The decimal that `value` is, as `N` leaves a number.
fn lone_decimal(value: &Expr) -> Option<Decimal> {
    let term = value.as_term().filter(|term| *term.coefficient.as_abs() == *rug::Rational::ONE)?;
    match term.factors.as_slice() {
        [Factor { base: Atom::Rounded(rounded), exponent }] if exponent.is_one() => {
            Some(if term.coefficient.is_negative() { rounded.shown.negated() } else { rounded.shown.clone() })
        }
        _ => None,
    }
}

pub(crate) fn fewer_digits(known: u32, wanted: u32) -> Warning {
    let message = match known {
        0 => "a value cannot be told from zero, and is shown as 0".into(),
        _ => format!("only {known} of the {wanted} digits of a value are known"),
    };
    Warning { code: "fewer-digits", message }
}

/// Conditions as one line of text, if there are any.
pub(crate) fn conditions_text(conditions: &[Math]) -> Option<String> {
    let written: Vec<String> = conditions.iter().map(|condition| barycas_print::text(condition).joined()).collect();
    (!written.is_empty()).then(|| written.join(", "))
}

/// A piece of a line of explanation.
enum Piece {
    Words(String),
    Math(Math),
}

/// Turns values into formulas, and keeps what must be said beside them.
pub(crate) struct Presenter {
    digits: u32,
    collect: Collect,
    /// Whether polynomials are written in rising powers, as series are.
    is_rising: bool,
    conditions: Vec<Condition>,
    pub warnings: Vec<Warning>,
}

fn is_rounded(factor: &Factor) -> bool {
    matches!(factor.base, Atom::Rounded(_))
}

/// Whether the decimals in a value stand as `N` left them, and nothing inexact stands beside them.
fn is_in_decimal_form(value: &Expr) -> bool {
    let has_decimals = |value: &Expr| value.holds(Holds::Rounded) || value.holds(Holds::Inexact);
    let is_settled = |(_, coefficient): &(Expr, Expr)| {
        !has_decimals(coefficient)
            || coefficient.parts().iter().all(|part| part.is_literal_zero() || lone_decimal(part).is_some())
    };
    !has_decimals(value) || value.collect(|factor| !factor.is_constant()).iter().all(is_settled)
}

impl Presenter {
    pub fn new(digits: u32) -> Presenter {
        Presenter { digits, collect: Collect::Flat, is_rising: false, conditions: Vec::new(), warnings: Vec::new() }
    }

    pub fn rising_if(self, is_rising: bool) -> Presenter {
        Presenter { is_rising, ..self }
    }

    fn note_shortfall(&mut self, shortfall: Option<u32>, wanted: u32) {
        if !self.warnings.iter().any(|warning| warning.code == "fewer-digits") {
            self.warnings.extend(shortfall.map(|known| fewer_digits(known, wanted)));
        }
    }

    /// A value with its formula taken, its decimals renewed after arithmetic, and its exact parts written out.
    fn prepared(&mut self, value: &Expr) -> Result<Expr> {
        let (formula, conditions) = value.closed()?;
        let mut value =
            if formula == *value || !value.holds(Holds::Integral) { formula } else { formula.readable()? };
        self.conditions.extend(conditions);
        if !is_in_decimal_form(&value) {
            let mut digits = None;
            value.walk(&mut |factor| {
                if let Atom::Rounded(rounded) = &factor.base {
                    digits = digits.max(Some(rounded.shown.digit_count()).filter(|count| *count > 0));
                }
            });
            let digits = digits.or_else(|| value.digits_asked_for()).unwrap_or(self.digits);
            let shown = with_decimals(&value, digits)?;
            self.note_shortfall(shown.shortfall, digits);
            value = shown.value;
        }
        if value.factors().all(|factor| is_rounded(factor) || !factor.holds(Holds::Opaque)) {
            return Ok(value);
        }
        Ok(value.written_out()?.distribute()?)
    }

    /// A constant as `N` shows it, or else to the digits of its solver or of the session.
    fn decimal(&mut self, value: &Expr) -> Result<Decimal> {
        if let Some(decimal) = lone_decimal(value) {
            return Ok(decimal);
        }
        let value = if value.holds(Holds::Rounded) { self.prepared(value)? } else { value.clone() };
        if let Some(decimal) = lone_decimal(&value) {
            return Ok(decimal);
        }
        let digits = value.digits_asked_for().unwrap_or(self.digits);
        let shown = decimal(&value, digits)?;
        self.note_shortfall(shown.shortfall, digits);
        Ok(shown.value)
    }

    fn complex_decimal(&mut self, value: &Expr) -> Result<[Decimal; 2]> {
        let value = if value.holds(Holds::Rounded) { self.prepared(value)? } else { value.clone() };
        if let [Some(re), Some(im)] =
            value.parts().map(|part| if part.is_literal_zero() { Some(Decimal::ZERO) } else { lone_decimal(&part) })
        {
            return Ok([re, im]);
        }
        let digits = value.digits_asked_for().unwrap_or(self.digits);
        let shown = complex_decimal(&value, digits)?;
        self.note_shortfall(shown.shortfall, digits);
        Ok(shown.value)
    }

    /// A constant in decimals, as text.
    fn decimal_text(&mut self, value: &Expr) -> Result<String> {
        if !value.is_complex() {
            return Ok(self.decimal(value)?.to_string());
        }
        let [re, im] = self.complex_decimal(value)?;
        Ok(format!("{re} {} {} i", if im.is_negative() { '-' } else { '+' }, im.abs()))
    }

    fn formula(&mut self, value: &Expr) -> Result<Math> {
        if value.is_complex() && value.depends_on(&Symbol::new("i")) {
            let message =
                "`i` is printed both for the imaginary unit and for the symbol; give the symbol another name".into();
            self.warnings.push(Warning { code: "reading", message });
        }
        if let Some(decimal) = lone_decimal(value) {
            let size = Math::Decimal(decimal.abs());
            return Ok(if decimal.is_negative() { Math::Sum(vec![(true, size)]) } else { size });
        }
        Ok(Math::of(&self.prepared(value)?, if self.is_rising { Collect::Rising } else { self.collect })?)
    }

    fn formulas(&mut self, values: &[Expr]) -> Result<Math> {
        Ok(Math::List(values.iter().map(|value| self.formula(value)).collect::<Result<_>>()?))
    }

    fn math(&mut self, value: &Value) -> Result<Math> {
        Ok(match value {
            Value::Scalar(value) => self.formula(value)?,
            Value::Truth(truth, _) => Math::Words(truth.map_or("unknown".into(), |truth| truth.to_string())),
            Value::Text(text) | Value::Latex(text) => Math::Words(text.clone()),
            Value::Equation(written) => Math::Words(written.node.span.text(&written.source).into()),
            Value::Formula(formula) => Math::Relation(
                Box::new(head(&formula.name, &formula.parameters)),
                vec![("=", self.math(&formula.body)?)],
            ),
            Value::Function(approximation) => {
                let name = approximation
                    .paper_name
                    .as_ref()
                    .filter(|_| self.collect == Collect::Nested)
                    .unwrap_or(&approximation.name);
                let head = head(name, &approximation.variables());
                let formula = if approximation.function.has_formula() {
                    Some(approximation.formula()?)
                } else {
                    approximation.function.written()?
                };
                match formula {
                    Some(formula) => Math::Relation(Box::new(head), vec![("=", self.formula(&formula)?)]),
                    None => head,
                }
            }
            Value::Report(_) => Math::Words("steps".into()),
            Value::Drawing(..) => Math::Words("(to include this plot, write it with file = name.png)".into()),
            list => {
                Math::List(list.items()?.unwrap_or_default().iter().map(|item| self.math(item)).collect::<Result<_>>()?)
            }
        })
    }

    /// The conditions met since the last call.
    fn take_conditions(&mut self) -> Result<Vec<Math>> {
        let mut conditions = std::mem::take(&mut self.conditions);
        conditions.sort();
        conditions.dedup();
        Ok(barycas_print::conditions(&conditions)?)
    }

    fn pieces(&mut self, line: &Line) -> Result<Vec<Piece>> {
        let named = |name: &String, value: Math| {
            Piece::Math(Math::Relation(Box::new(Math::Symbol(name.clone())), vec![("=", value)]))
        };
        let piece = |part: &Part| {
            Ok(match part {
                Part::Words(words) => Piece::Words(words.clone()),
                Part::Formula(value) => Piece::Math(self.formula(value)?),
                Part::Named(name, value) => named(name, self.formula(value)?),
                Part::List(name, values) => named(name, self.formulas(values)?),
                Part::Matrix(name, rows) => {
                    named(name, Math::List(rows.iter().map(|row| self.formulas(row)).collect::<Result<_>>()?))
                }
                Part::Equation(left, right) => {
                    Piece::Math(Math::Relation(Box::new(self.formula(left)?), vec![("=", self.formula(right)?)]))
                }
            })
        };
        line.iter().map(piece).collect()
    }
}

fn head(name: &str, variables: &[barycas_algebra::Symbol]) -> Math {
    Math::Applied {
        name: name.into(),
        order: 0,
        arguments: variables.iter().map(|variable| Math::Symbol(variable.name().into())).collect(),
    }
}

/// What is said beside a value.
fn remarks(value: &Value) -> Result<Vec<Line>> {
    Ok(match value {
        Value::Truth(_, reason) => reason.clone(),
        Value::Scalar(value)
            if let Some(Atom::Rounded(rounded)) = value.as_atom()
                && let Some(Atom::Opaque { source, .. }) = rounded.value.as_atom() =>
        {
            source.remarks().iter().map(|remark| vec![remark.as_str().into()]).collect()
        }
        Value::Function(approximation) => approximation.function.summary()?,
        Value::List(items) if matches!(items.first(), Some(Value::Function(_))) => remarks(&items[0])?,
        _ => Vec::new(),
    })
}
