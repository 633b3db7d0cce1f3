//! From the library's errors to Python's exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyOSError, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use synpart::ErrorKind;

pyo3::import_exception!(synpart._errors, MissingInputError);
pyo3::import_exception!(synpart._errors, UnusableInputError);

pub fn exception(error: synpart::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Input | ErrorKind::Infeasible => PyValueError::new_err(message),
        ErrorKind::OutOfMemory => PyMemoryError::new_err(message),
        ErrorKind::NotFound => MissingInputError::new_err(message),
        ErrorKind::Refused => UnusableInputError::new_err(message),
        ErrorKind::StorageLost => PyOSError::new_err(message),
        ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// A job's options from a dictionary of `keywords`. An exception names the one that is wrong.
pub fn options_from<T: DeserializeOwned>(keywords: &Bound<PyAny>) -> PyResult<T> {
    serde_path_to_error::deserialize(&mut pythonize::Depythonizer::from_object(keywords)).map_err(|error| {
        let (keyword, cause) = (error.path().to_string(), error.inner().to_string());
        match cause.split_once(' ').map(|(first, _)| first) {
            _ if cause.starts_with("unknown field") => PyTypeError::new_err(cause.replacen("field", "keyword", 1)),
            Some("unknown") => PyValueError::new_err(format!("{keyword}: {}", cause.replacen("variant", "value", 1))),
            Some("OverflowError:") => PyValueError::new_err(format!("{keyword} is negative or too large")),
            _ => PyTypeError::new_err(format!("{keyword}: {}", cause.trim_start_matches("TypeError: "))),
        }
    })
}
