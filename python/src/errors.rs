//! The engine's errors as Python exceptions.

use d2dsim::{Error, ErrorKind, embed};
use pyo3::prelude::*;

pyo3::import_exception!(d2dsim._errors, InputError);
pyo3::import_exception!(d2dsim._errors, RunError);

/// `python/d2dsim/_wording.py` puts it in Python's terms.
pub fn exception(error: Error) -> PyErr {
    let (message, help) = embed::words_of(&error);
    let whole = error.to_string();
    let place = whole.split_once(message).map_or("", |(place, _)| place);
    let parts = (error.kind() == ErrorKind::Input, place, message, help, embed::keys_of(&error));
    Python::attach(|py| {
        let made = py.import("d2dsim._wording").and_then(|module| module.call_method1("exception", parts));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}
