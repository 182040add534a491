//! What the Python package needs beyond the public API. It is an implementation detail, and promises nothing.

use std::sync::Arc;

use barycas_algebra::numeric::accurate;
use barycas_algebra::{Expr, Holds};
use barycas_number::Scalar;
use num_rational::BigRational;

use crate::error::Result;
pub use crate::foreign::{Fit, Fitter};
use crate::output::from_big_rational;
use crate::render::Presenter;
use crate::runner::on_deep_stack;
pub use crate::runner::set_watch;
use crate::{Output, Session, Value, value};

pub fn number(re: &BigRational, im: &BigRational) -> Result<Value> {
    Ok(Value(Expr::complex(from_big_rational(re)?, from_big_rational(im)?).into()))
}

pub fn list(items: Vec<Value>) -> Result<Value> {
    let list = value::Value::List(items.into_iter().map(|item| item.0).collect());
    list.check_size().map(|()| Value(list))
}

/// A function of `arity` variables that is known only by its samples.
pub fn foreign(name: &str, arity: usize, fitter: Fitter) -> Value {
    Value(value::Value::Formula(Arc::new(crate::foreign::formula(name, arity, fitter))))
}

/// The value is not part of [`Session::script`].
pub fn bind(session: &mut Session, name: &str, value: &Value) -> Result<()> {
    session.bind(name, value.0.clone())
}

/// Evaluates a formula with nothing defined but `bindings`, and does not print it.
pub fn evaluate(session: &mut Session, formula: &str, bindings: &[(String, Value)]) -> Result<Output> {
    session.start_silent();
    bindings.iter().try_for_each(|(name, value)| bind(session, name, value))?;
    let output = session.eval(formula);
    session.start_silent();
    output
}

/// What the package makes of it.
pub fn kind(value: &Value) -> &'static str {
    match &value.0 {
        value::Value::Scalar(own) if own.is_constant() && (own.holds(Holds::Rounded) || own.holds(Holds::Inexact)) => {
            "decimal"
        }
        value::Value::Scalar(own) if own.is_constant() => "number",
        value::Value::Scalar(_) => "formula",
        value::Value::Truth(..) => "truth",
        value::Value::List(_) | value::Value::Maclaurin(_) => "list",
        value::Value::Formula(own) if !matches!(own.body, value::Value::Scalar(_)) => "formula",
        value::Value::Formula(_) | value::Value::Function(_) => "function",
        value::Value::Table(_) => "table",
        value::Value::Drawing(..) => "plot",
        value::Value::Text(_) | value::Value::Latex(_) | value::Value::Report(_) | value::Value::Equation(_) => "text",
    }
}

/// The two parts of a number.
pub fn parts(value: &Value) -> Result<[f64; 2]> {
    let value = value.0.scalar()?;
    on_deep_stack(move || {
        let [re, im] = value.parts().map(|part| accurate(&part, 60));
        Ok([re?.to_f64(), im?.to_f64()])
    })
}

pub fn is_complex(value: &Value) -> bool {
    value.0.scalar().is_ok_and(|own| own.is_complex())
}

/// In the given format, as a statement would print it. LaTeX is on one line, and a plot is SVG.
pub fn written(value: &Value, format: crate::Format, digits: u32) -> Result<String> {
    let value = value.0.clone();
    on_deep_stack(move || {
        let mut presenter =
            Presenter::new(digits).rising_if(matches!(&value, value::Value::Function(own) if own.function.is_series()));
        match (format, &value) {
            (crate::Format::Latex, value::Value::Drawing(_, figure)) => {
                Ok(String::from_utf8_lossy(&crate::plot::svg(figure)?).into_owned())
            }
            (crate::Format::Latex, _) => presenter.latex(&value, crate::render::Fit::Inline),
            (crate::Format::Csv, _) => presenter.csv(&value),
            (crate::Format::Json, _) => presenter.json(&value, &[]),
            _ => presenter.text(&value, usize::MAX),
        }
    })
}
