//! `huff._native`: the part of the Python module that calls the library.
//!
//! | Module | Job |
//! |---|---|
//! | this one | whole buffers, in one call |
//! | [`reader`], [`writer`] | the streams under a `HuffFile` |
//! | [`file`] | the caller's file object, as Rust reads and writes it |
//! | [`settings`] | levels, threads, limits, dictionaries and bases |
//! | [`error`] | the exceptions |
//!
//! The library always works with the interpreter's lock released. Python raises `KeyboardInterrupt`
//! between any two steps of Python code, so whatever must not be left half done is done here.

mod error;
mod exclusive;
mod file;
mod reader;
mod settings;
mod writer;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

use error::exception;
use settings::{Compression, Decompression};

/// Compresses any bytes-like object, at a level from 1 to 9.
///
/// See the module's help for `threads`, `dictionary` and `base`.
#[pyfunction]
#[pyo3(signature = (data, compresslevel=6, *, threads=1, dictionary=None, base=None))]
fn compress<'py>(
    data: &Bound<'py, PyAny>,
    compresslevel: i64,
    threads: i64,
    dictionary: Option<&Bound<'py, PyAny>>,
    base: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let Compression(compressor) = Compression::new(compresslevel, threads, dictionary, base)?;
    let (py, data, has_base) = (data.py(), bytes_of(data)?, base.is_some());
    let data = data.as_bytes();
    let stream = py.detach(|| {
        let mut stream = Vec::new();
        match has_base {
            false => Ok(compressor.compress(data)),
            // The file of a base can fail, and only this way returns that as an error.
            true => compressor.copy(data, &mut stream).map(|_| stream),
        }
    });
    Ok(PyBytes::new(py, &stream.map_err(exception)?))
}

/// A stream is decompressed at once if it has up to so many bytes, and its data up to so many.
const SHORT_MESSAGE: usize = 1 << 10;
const SHORT_DATA: u64 = 16 << 10;

/// Decompresses one stream, or several joined ones.
///
/// If the result would have more than `limit` bytes, that raises `OutputLimitError` before any
/// memory is taken for it. See the module's help for the other keywords.
#[pyfunction]
#[pyo3(signature = (data, *, limit=None, threads=1, dictionary=None, base=None))]
fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    limit: Option<&Bound<'py, PyAny>>,
    threads: i64,
    dictionary: Option<&Bound<'py, PyAny>>,
    base: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyBytes>> {
    let settings = Decompression::new(limit, threads, dictionary, base)?;
    let (py, data) = (data.py(), bytes_of(data)?);
    let data = data.as_bytes();
    // Listing a short message first, to spare a copy of its data, would take longer than the copy.
    // An error is left to the general way, which has the exceptions for each case.
    if data.len() <= SHORT_MESSAGE
        && let Ok(message) = py.detach(|| {
            settings.decompressor.clone().limit(settings.at_most(SHORT_DATA)).decompress(data)
        })
    {
        return Ok(PyBytes::new(py, &message));
    }
    let summary = py.detach(|| huff::list(data)).map_err(exception)?;
    if let Some(offset) = summary.trailing_data {
        return Err(error::BadHuffFile::new_err(format!("trailing garbage at byte {offset}")));
    }
    PyBytes::new_with(py, settings.admit(summary.original_size)?, |room| {
        py.detach(|| settings.decompressor.copy(data, room)).map(drop).map_err(exception)
    })
}

/// The bytes of any bytes-like object. Only those of a `bytes` cannot change while other threads
/// run, so any others are copied.
fn bytes_of<'py>(data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyBytes>> {
    match data.cast::<PyBytes>() {
        Ok(bytes) => Ok(bytes.clone()),
        Err(_) => Ok(PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into()?),
    }
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        compress, decompress,
        error::{BadHuffFile, OutputLimitError},
        reader::Reader,
        settings::{Compression, Decompression, Dictionary, train},
        writer::Writer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
