//! Values and functions of the engine, as Python objects.

use std::sync::Arc;

use barycas::embedding::{self, Fit};
use barycas::{BigRational, Format};
use num_bigint::BigInt;
use numpy::{Complex64, IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::guard::released;

/// A numerator and a denominator.
type Ratio = (BigInt, BigInt);

fn rational((numerator, denominator): Ratio) -> BigRational {
    BigRational::new_raw(numerator, denominator)
}

#[pyclass(frozen, module = "barycas._native")]
pub struct Value(pub barycas::Value);

#[pymethods]
impl Value {
    #[staticmethod]
    fn number(py: Python, re: Ratio, im: Ratio) -> PyResult<Value> {
        released(py, || embedding::number(&rational(re), &rational(im))).map(Value)
    }

    #[staticmethod]
    fn of_items(py: Python, items: Vec<Bound<Value>>) -> PyResult<Value> {
        let items = items.iter().map(|item| item.get().0.clone()).collect();
        released(py, || embedding::list(items)).map(Value)
    }

    /// `fit` keeps what it raises, for its caller to raise again.
    #[staticmethod]
    fn sampled(name: &str, arity: usize, fit: Py<PyAny>) -> Value {
        let fitter = move |spans: &[[f64; 2]]| {
            let (breaks, parts, kinks, error, is_divided) =
                Python::attach(|py| fit.call1(py, (spans.to_vec(),))?.extract(py)).ok()?;
            Some(Fit { breaks, parts, kinks, error, is_divided })
        };
        Value(embedding::foreign(name, arity, Arc::new(fitter)))
    }

    fn kind(&self) -> &'static str {
        embedding::kind(&self.0)
    }

    fn is_exact(&self) -> bool {
        self.0.is_exact()
    }

    fn is_complex(&self) -> bool {
        embedding::is_complex(&self.0)
    }

    fn truth(&self) -> Option<bool> {
        self.0.to_bool()
    }

    fn ratio(&self, py: Python) -> PyResult<Option<Ratio>> {
        released(py, || Ok(self.0.to_rational().map(BigRational::into_raw)))
    }

    fn parts(&self, py: Python) -> PyResult<[f64; 2]> {
        released(py, || embedding::parts(&self.0))
    }

    fn items(&self, py: Python) -> PyResult<Vec<Value>> {
        Ok(released(py, || self.0.items())?.into_iter().map(Value).collect())
    }

    fn function(&self, py: Python) -> PyResult<Function> {
        released(py, || self.0.to_function()).map(Function)
    }

    fn written(&self, py: Python, format: &str, digits: u32) -> PyResult<String> {
        let format = match format {
            "latex" => Format::Latex,
            "csv" => Format::Csv,
            "json" => Format::Json,
            _ => Format::Text,
        };
        released(py, || embedding::written(&self.0, format, digits))
    }
}

#[pyclass(frozen, module = "barycas._native")]
pub struct Function(barycas::Function);

#[pymethods]
impl Function {
    fn value(&self) -> Value {
        Value(self.0.to_value())
    }

    fn variables(&self) -> Vec<&str> {
        self.0.variables()
    }

    fn intervals(&self, py: Python) -> PyResult<Vec<[f64; 2]>> {
        released(py, || self.0.intervals())
    }

    fn error(&self, py: Python) -> PyResult<f64> {
        released(py, || self.0.error())
    }

    fn derivative(&self, py: Python) -> PyResult<Function> {
        released(py, || self.0.derivative()).map(Function)
    }

    fn at(&self, py: Python, point: Vec<Ratio>, digits: u32) -> PyResult<crate::Output> {
        released(py, || self.0.at(&point.into_iter().map(rational).collect::<Vec<_>>(), digits)).map(crate::unpacked)
    }

    fn evaluate<'py>(&self, py: Python<'py>, points: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyAny>> {
        let points = points.as_slice()?;
        if !released(py, || self.0.is_complex())? {
            return Ok(released(py, || self.0.evaluate(points))?.into_pyarray(py).into_any());
        }
        let values = released(py, || self.0.evaluate_complex(points))?;
        Ok(values.into_iter().map(|[re, im]| Complex64::new(re, im)).collect::<Vec<_>>().into_pyarray(py).into_any())
    }
}
