//! The library's errors as exceptions.

use std::io;

use huff::Error;
use pyo3::create_exception;
use pyo3::exceptions::{PyEOFError, PyOSError, PyValueError};
use pyo3::prelude::*;

create_exception!(
    huff,
    BadHuffFile,
    PyOSError,
    "The data is damaged, is not huff's, or needs another dictionary or base."
);
create_exception!(
    huff,
    OutputLimitError,
    PyOSError,
    "The data is longer than the limit that was set for it."
);

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        // If the caller's file object has raised it, this gives back the same exception.
        Error::Read(cause) | Error::Write(cause) | Error::ReadBase(cause) => cause.into(),
        Error::Spool { cause, .. } => match cause.raw_os_error() {
            Some(number) => PyOSError::new_err((number, message)),
            None => PyOSError::new_err(message),
        },
        Error::BaseChanged | Error::NotVerified { .. } => PyOSError::new_err(message),
        Error::Truncated { .. } => PyEOFError::new_err(message),
        Error::OutputLimit { .. } => OutputLimitError::new_err(message),
        Error::BadDictionary { .. } | Error::CannotTrain { .. } => PyValueError::new_err(message),
        _ => BadHuffFile::new_err(message),
    }
}

/// The same for an `error` of an encoder or a decoder, which wraps the library's.
pub fn unwrapped(error: io::Error) -> PyErr {
    error.downcast().map_or_else(PyErr::from, exception)
}
