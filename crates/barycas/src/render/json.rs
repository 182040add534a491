//! Values as lines of JSON.

use barycas_function::Warning;
use serde_json::{Value as Json, json};

use super::{Fit, Presenter};
use crate::error::Result;
use crate::value::Value;

fn warnings_json<'a>(warnings: impl IntoIterator<Item = &'a Warning>) -> Json {
    warnings.into_iter().map(|warning| json!({"code": warning.code, "message": warning.message})).collect()
}

pub(crate) fn definition_json(names: &[String], warnings: &[Warning]) -> String {
    json!({"kind": "definition", "name": names.join(", "), "warnings": warnings_json(warnings)}).to_string()
}

impl Value {
    fn kind(&self) -> &'static str {
        match self {
            Value::Scalar(value) if value.is_constant() => {
                if value.is_complex() {
                    "complex"
                } else {
                    "number"
                }
            }
            Value::Scalar(_) => "expression",

            Value::Truth(..) => "boolean",
            Value::Table(_) => "table",
            Value::Drawing(..) => "plot",
            _ if self.is_matrix() => "matrix",
            Value::List(_) | Value::Maclaurin(_) => "list",
            Value::Text(_) | Value::Latex(_) => "string",
            Value::Formula(_) | Value::Function(_) => "function",
            Value::Equation(_) => "equation",
            Value::Report(_) => "steps",
        }
    }
}

impl Presenter {
    fn json_value(&mut self, value: &Value) -> Result<Json> {
        Ok(match (value, value.items()?) {
            (_, Some(items)) => items.iter().map(|item| self.json_value(item)).collect::<Result<_>>()?,
            (Value::Scalar(value), _) if value.is_constant() && value.is_complex() => {
                let [re, im] = self.complex_decimal(value)?;
                json!({"re": re.to_string(), "im": im.to_string()})
            }
            (Value::Scalar(value), _) if value.is_constant() => self.decimal(value)?.to_string().into(),
            (Value::Truth(truth, _), _) => json!(truth),
            (Value::Text(text) | Value::Latex(text), _) => text.as_str().into(),
            _ => Json::Null,
        })
    }

    /// `earlier` are the warnings that the calculation gave.
    pub fn json(&mut self, value: &Value, earlier: &[Warning]) -> Result<String> {
        let (text, latex, plain) =
            (self.text(value, usize::MAX)?, self.latex(value, Fit::Inline)?, self.json_value(value)?);
        let warnings = warnings_json(
            earlier.iter().chain(self.warnings.iter().filter(|own| !earlier.iter().any(|w| w.code == own.code))),
        );
        let fields = [
            ("kind", value.kind().into()),
            ("text", text.into()),
            ("latex", latex.into()),
            ("exact", value.is_exact().into()),
            ("value", plain),
        ];
        let fields = fields.into_iter().chain([("warnings", warnings)]).map(|(key, value)| (key.to_string(), value));
        // This cannot fail, and is much faster than `Display`.
        Ok(serde_json::to_string(&Json::Object(fields.collect())).unwrap_or_default())
    }
}
