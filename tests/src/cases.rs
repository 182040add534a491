//! The acceptance cases in `tests/cases`.
//!
//! A case runs `script` and judges its last statement. `want` is the flattened value, of which `digits` digits
//! must be right, relative to the largest entry or with `each` to every one. `exact` demands an exact result,
//! `warning` a warning code, `absent` that no output holds some text, and `error` one of some error codes.

use barycas::{BigRational, Format, Session};
use num_traits::{Pow, Signed, Zero};
use serde_json::Value as Json;

use crate::decimal;

pub struct Case {
    pub name: String,
    pub script: String,
    fields: toml::Value,
}

pub fn load(file: &str) -> Vec<Case> {
    let text =
        std::fs::read_to_string(crate::root().join(format!("tests/cases/{file}.toml"))).expect("the case file exists");
    let table: toml::Table = text.parse().expect("the case file is TOML");
    let field =
        |case: &toml::Value, name: &str| case[name].as_str().expect("a case has a name and a script").to_string();
    let cases = table["case"].as_array().expect("the file lists cases").iter();
    cases.map(|case| Case { name: field(case, "name"), script: field(case, "script"), fields: case.clone() }).collect()
}

fn flatten(value: &Json) -> Vec<&Json> {
    match value {
        Json::Array(items) => items.iter().flat_map(flatten).collect(),
        Json::Object(parts) if parts.contains_key("re") => vec![&parts["re"], &parts["im"]],
        _ => vec![value],
    }
}

impl Case {
    fn flag(&self, name: &str) -> bool {
        self.fields.get(name).is_some_and(|flag| flag.as_bool() == Some(true))
    }

    pub fn check(&self) -> Result<(), String> {
        let mut session = Session::new();
        session.set_format(Format::Json);
        let lines: Vec<Json> = match session.run(&self.script).collect::<Result<Vec<_>, _>>() {
            Ok(outputs) => {
                outputs.iter().map(|output| serde_json::from_str(output.text()).expect("the output is JSON")).collect()
            }
            Err(error) => {
                let allowed = self.fields.get("error").and_then(toml::Value::as_array).into_iter().flatten();
                return if allowed.into_iter().any(|code| code.as_str() == Some(error.code().as_str())) {
                    Ok(())
                } else {
                    Err(error.to_json())
                };
            }
        };
        let last = lines.last().ok_or("nothing was printed")?;
        if let Some(ends) = self.fields.get("between").and_then(toml::Value::as_array) {
            let [lower, value, upper] = [ends[0].as_str(), last["value"].as_str(), ends[1].as_str()]
                .map(|own| own.and_then(decimal).map(|own| own.0));
            return if value.is_some() && lower <= value && value <= upper {
                Ok(())
            } else {
                Err(format!("got {}", last["text"]))
            };
        }
        let want = self
            .fields
            .get("want")
            .and_then(toml::Value::as_array)
            .ok_or(format!("an error was expected, not {}", last["text"]))?;
        if let Some(text) = self.fields.get("absent").and_then(toml::Value::as_str)
            && lines.iter().any(|line| line.to_string().contains(text))
        {
            return Err(format!("the output says {text:?}"));
        }
        if self.flag("exact") && last["exact"] != true {
            return Err("the result is not exact".into());
        }
        let warnings: Vec<&Json> = lines.iter().flat_map(|line| flatten(&line["warnings"])).collect();
        if let Some(code) = self
            .fields
            .get("warning")
            .and_then(toml::Value::as_str)
            .filter(|code| warnings.iter().all(|warning| warning["code"] != *code))
        {
            return Err(format!("the warning {code} is missing"));
        }
        self.compare(&flatten(&last["value"]), want)
    }

    fn compare(&self, got: &[&Json], want: &[toml::Value]) -> Result<(), String> {
        if got.len() != want.len() {
            return Err(format!("{} values, not {}", got.len(), want.len()));
        }
        if let Some(truth) = want[0].as_bool() {
            return if *got[0] == truth { Ok(()) } else { Err(format!("got {}", got[0])) };
        }
        let want: Vec<BigRational> =
            want.iter().map(|value| value.as_str().and_then(decimal).expect("a wanted value is a decimal").0).collect();
        let largest = want
            .iter()
            .map(Signed::abs)
            .max()
            .filter(|size| !size.is_zero())
            .unwrap_or(BigRational::from_integer(1.into()));
        let tolerance = BigRational::from_integer(10.into())
            .pow(1 - self.fields["digits"].as_integer().expect("a case has digits") as i32);
        for (index, (got, want)) in got.iter().zip(&want).enumerate() {
            let scale = if self.flag("each") && !want.is_zero() { want.abs() } else { largest.clone() };
            if got.as_str().and_then(decimal).is_none_or(|(value, _)| (value - want).abs() > scale * &tolerance) {
                return Err(format!("value {index} is {got}"));
            }
        }
        Ok(())
    }
}
