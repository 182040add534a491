//! Calls into the engine: without the interpreter's lock, open to Ctrl-C, and with no panic left to cross back.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;

thread_local! {
    /// What a signal handler raised while this thread waited for the engine.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

pub fn is_interrupted() -> bool {
    RAISED.with_borrow(Option::is_some)
        || Python::attach(|py| py.check_signals()).map_err(|raised| RAISED.set(Some(raised))).is_err()
}

fn error(py: Python, code: &str, message: String, help: Option<&str>) -> PyErr {
    let made = py.import("barycas._errors").and_then(|module| module.getattr("Error")?.call1((code, message, help)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub fn released<T: Send>(py: Python, work: impl FnOnce() -> Result<T, barycas::Error> + Send) -> PyResult<T> {
    let result = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    match (RAISED.take(), result) {
        (Some(raised), _) => Err(raised),
        (None, Ok(result)) => result.map_err(|cause| error(py, cause.code().as_str(), cause.to_string(), cause.help())),
        (None, Err(_)) => {
            Err(error(py, "unsupported", "barycas has a fault here".into(), Some("please report this call")))
        }
    }
}
