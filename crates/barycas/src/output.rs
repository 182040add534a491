//! What a statement gives back.

use barycas_algebra::Expr;
use barycas_algebra::numeric::accurate;
use barycas_number::{Scalar, fail};
use num_bigint::{BigInt, Sign};
use rug::integer::Order;
use rug::{Integer, Rational};

use crate::error::Result;
use crate::statement::Outcome;
use crate::{BigRational, value};

/// The result of one statement.
#[derive(Clone, Debug)]
pub struct Output {
    text: String,
    defined: Vec<String>,
    value: Value,
    warnings: Vec<Warning>,
}

impl Output {
    pub(crate) fn new(outcome: Outcome) -> Output {
        Output {
            defined: outcome
                .changes
                .into_iter()
                .filter(|change| outcome.is_definition && change.1.is_some())
                .map(|change| change.0)
                .collect(),
            text: outcome.text,
            value: Value(outcome.value),
            warnings: outcome.warnings.into_iter().map(Warning).collect(),
        }
    }

    /// The result in the session's format. It is empty for a definition, except in JSON.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The names that the statement defined.
    pub fn defined(&self) -> &[String] {
        &self.defined
    }

    /// The value that was printed or defined.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// What the user must know before relying on the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// A caveat about a result. Its `Display` is the message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(barycas_function::Warning);

impl Warning {
    /// A fixed word such as `inaccurate` or `fewer-digits`.
    pub fn code(&self) -> &str {
        self.0.code
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// A number, formula, list, function or other result.
#[derive(Clone)]
pub struct Value(pub(crate) value::Value);

impl std::fmt::Debug for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Value({})", self.0.noun())
    }
}

impl Value {
    /// Whether it is held exactly, with no numerical solution or quadrature in it.
    pub fn is_exact(&self) -> bool {
        self.0.is_exact()
    }

    /// The answer of a comparison or of `verify`, if it is true or false.
    pub fn to_bool(&self) -> Option<bool> {
        if let value::Value::Truth(truth, _) = self.0 { truth } else { None }
    }

    /// The number, if it is an exact rational.
    pub fn to_rational(&self) -> Option<BigRational> {
        let exact = self.0.scalar().ok()?.unrounded().ok()?.written_out().ok()?;
        let convert = |n: &Integer| {
            BigInt::from_slice(if n.is_negative() { Sign::Minus } else { Sign::Plus }, &n.to_digits(Order::Lsf))
        };
        exact.as_rational().map(|rational| BigRational::new_raw(convert(rational.numer()), convert(rational.denom())))
    }

    /// The nearest `f64` to a number. For a numerical solution, only the digits that `N` prints are known.
    pub fn to_f64(&self) -> Result<f64> {
        Ok(accurate(&self.0.scalar()?, 60)?.to_f64())
    }

    /// The entries of a list, or the rows of a matrix or a table.
    pub fn items(&self) -> Result<Vec<Value>> {
        match self.0.items()? {
            Some(items) => Ok(items.iter().cloned().map(Value).collect()),
            None => fail!(BadArgument, "this is {}, not a list", self.0.noun()),
        }
    }
}

pub(crate) fn from_big_rational(value: &BigRational) -> Result<Expr> {
    let convert = |n: &BigInt| {
        let (sign, digits) = n.to_u32_digits();
        Integer::from_digits(&digits, Order::Lsf) * if sign == Sign::Minus { -1 } else { 1 }
    };
    if value.denom().sign() == Sign::NoSign {
        fail!(Undefined, "division by zero");
    }
    Ok(Expr::from(Rational::from((convert(value.numer()), convert(value.denom())))).within_limits()?)
}
