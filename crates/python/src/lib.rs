//! The native half of the Python package. Its interface is described in `python/barycas/_native.pyi`.

mod guard;
mod values;

use std::cell::RefCell;
use std::sync::{Mutex, PoisonError};

use barycas::embedding;
use pyo3::prelude::*;

use guard::released;
use values::{Function, Value};

/// The text, the names defined, the value, and each warning's code and message.
type Output = (String, Vec<String>, Value, Vec<(String, String)>);

fn unpacked(output: barycas::Output) -> Output {
    let warnings = output.warnings().iter().map(|warning| (warning.code().into(), warning.to_string())).collect();
    (output.text().into(), output.defined().into(), Value(output.value().clone()), warnings)
}

#[pyclass(frozen, module = "barycas._native")]
struct Session(Mutex<barycas::Session>);

impl Session {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut barycas::Session) -> Result<T, barycas::Error> + Send,
    ) -> PyResult<T> {
        released(py, || work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(py: Python, digits: u32) -> PyResult<Session> {
        let session = Session(Mutex::default());
        session.with(py, |own| own.set_digits(digits)).map(|()| session)
    }

    fn bind(&self, py: Python, name: &str, value: &Value) -> PyResult<()> {
        self.with(py, |session| embedding::bind(session, name, &value.0))
    }

    /// The outputs up to the first error, and that error.
    fn run(&self, py: Python, script: &str) -> PyResult<(Vec<Output>, Option<PyErr>)> {
        let mut outputs = Vec::new();
        let result = self.with(py, |session| {
            session.run(script).try_for_each(|output| output.map(|own| outputs.push(unpacked(own))))
        });
        Ok((outputs, result.err()))
    }
}

#[pyfunction]
fn evaluate(py: Python, formula: &str, bindings: Vec<(String, Bound<Value>)>) -> PyResult<Output> {
    thread_local! {
        /// It is kept for its threads, and holds no definitions between calls.
        static IDLE: RefCell<Option<barycas::Session>> = const { RefCell::new(None) };
    }
    let bindings: Vec<_> = bindings.into_iter().map(|(name, value)| (name, value.get().0.clone())).collect();
    released(py, || {
        let mut session = IDLE.take().unwrap_or_default();
        let output = embedding::evaluate(&mut session, formula, &bindings);
        IDLE.set(Some(session));
        output.map(unpacked)
    })
}

#[pyfunction]
fn command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| u8::from(!barycas_cli::run_command(arguments)))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    embedding::set_watch(guard::is_interrupted);
    module.add_class::<Session>()?;
    module.add_class::<Value>()?;
    module.add_class::<Function>()?;
    module.add_function(wrap_pyfunction!(evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
