//! The stream under a `HuffFile` that is written.
//!
//! The encoder writes to memory, and its output goes to the file at the start of the next step. So
//! an exception never comes from within the encoder, and the stream can still be ended after one.

use std::collections::VecDeque;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use huff::{Compressor, Encoder};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::bytes_of;
use crate::error::{exception, unwrapped};
use crate::exclusive::Exclusive;
use crate::file::{Output, is_interruption, would_block};
use crate::settings::Compression;

/// A long write is taken in steps of this size, so that Ctrl-C need not wait for all of it.
const STEP: usize = 1 << 20;

/// Short writes are gathered up to this size. Releasing the interpreter's lock for each would cost
/// more than the write, and far more if another thread is waiting for that lock.
const GATHERED: usize = 64 << 10;

/// Writes a compressed file.
#[pyclass(frozen, module = "huff._native")]
pub struct Writer {
    /// It is `None` once the writer is closed.
    state: Exclusive<Option<State>>,
    is_closed: AtomicBool,
    /// Whether this is the copy in a forked child. That leaves the stream to the parent, unless it
    /// writes itself.
    is_inherited: AtomicBool,
}

struct State {
    compressor: Compressor,
    encoder: Encoder<VecDeque<u8>>,
    /// Whether the encoder's stream has been ended. A further write begins another.
    has_ended: bool,
    gathered: Vec<u8>,
    output: Output,
    position: u64,
}

impl State {
    /// Writes the encoder's output. If the file would block, the exception says that so many bytes
    /// of the caller's were `taken`.
    fn drain(&mut self, py: Python<'_>, taken: usize) -> PyResult<()> {
        if self.output.drain(py, self.encoder.get_mut())? {
            Ok(())
        } else {
            Err(would_block(py, taken)?)
        }
    }

    /// Gives the encoder what has been gathered, and then more `data`.
    fn encode(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<()> {
        let Self { encoder, gathered, .. } = self;
        let result =
            py.detach(|| encoder.write_all(gathered).and_then(|()| encoder.write_all(data)));
        gathered.clear();
        result.map_err(unwrapped)
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<()> {
        if self.has_ended {
            self.drain(py, 0)?;
            (self.encoder, self.has_ended) = (self.compressor.encoder(VecDeque::new()), false);
        }
        if self.gathered.len() + data.len() <= GATHERED {
            self.gathered.extend_from_slice(data);
            self.position += data.len() as u64;
            return Ok(());
        }
        for (index, step) in data.chunks(STEP).enumerate() {
            if index > 0 {
                py.check_signals()?;
            }
            self.drain(py, index * STEP)?;
            self.encode(py, step)?;
            self.position += step.len() as u64;
        }
        Ok(())
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.encode(py, &[])?;
        py.detach(|| self.encoder.flush()).map_err(unwrapped)?;
        self.drain(py, 0)
    }

    /// Ends the stream. Most of a short file is coded only now, so one Ctrl-C is put off until that
    /// has been written.
    fn end(&mut self, py: Python<'_>) -> PyResult<()> {
        self.encode(py, &[])?;
        py.detach(|| self.encoder.try_finish()).map_err(exception)?;
        self.has_ended = true;
        match self.drain(py, 0) {
            Err(error) if is_interruption(py, &error) => self.drain(py, 0).and(Err(error)),
            result => result,
        }
    }
}

impl Writer {
    fn with<R>(&self, py: Python<'_>, work: impl FnOnce(&mut State) -> PyResult<R>) -> PyResult<R> {
        let closed = || PyValueError::new_err("I/O operation on closed file");
        self.state.with(py, |state| work(state.as_mut().ok_or_else(closed)?))
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(file: &Bound<'_, PyAny>, settings: &Compression) -> PyResult<Self> {
        let state = State {
            compressor: settings.0.clone(),
            encoder: settings.0.encoder(VecDeque::new()),
            has_ended: false,
            gathered: Vec::new(),
            output: Output::new(file)?,
            position: 0,
        };
        let state = Exclusive::new(Some(state));
        Ok(Self { state, is_closed: false.into(), is_inherited: false.into() })
    }

    fn write(&self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        let (py, data) = (data.py(), bytes_of(data)?);
        self.is_inherited.store(false, Relaxed);
        self.with(py, |state| state.write(py, data.as_bytes())).map(|()| data.as_bytes().len())
    }

    fn tell(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |state| Ok(state.position))
    }

    /// Writes all that has been given, so that a reader can decode it.
    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        if self.is_inherited.load(Relaxed) { Ok(()) } else { self.with(py, |it| it.flush(py)) }
    }

    /// Makes the file whole, and leaves it open for another stream.
    fn end_stream(&self, py: Python<'_>) -> PyResult<()> {
        if self.is_inherited.load(Relaxed) { Ok(()) } else { self.with(py, |it| it.end(py)) }
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        if self.is_inherited.load(Relaxed) {
            self.is_closed.store(true, Relaxed);
            return Ok(());
        }
        self.state.with(py, |state| {
            self.is_closed.store(true, Relaxed);
            state.take().map_or(Ok(()), |mut state| state.end(py))
        })
    }

    #[getter]
    fn closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }

    /// To be called in a forked child.
    fn leave_to_parent(&self) {
        self.is_inherited.store(true, Relaxed);
    }
}
