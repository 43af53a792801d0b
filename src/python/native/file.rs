//! The caller's file object, as the library reads it and as its output is written to it.
//!
//! An exception passes through the library inside an `io::Error`, and comes out as it was raised.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use pyo3::exceptions::{PyBlockingIOError, PyException, PyOSError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::bytes_of;

/// The most bytes in one call of a file's `write`.
const CHUNK: usize = 1 << 20;

/// The `BlockingIOError` for a file that would block, after `written` bytes of the caller's.
pub fn would_block(py: Python<'_>, written: usize) -> PyResult<PyErr> {
    let number: i32 = py.import("errno")?.getattr("EAGAIN")?.extract()?;
    Ok(PyBlockingIOError::new_err((number, "the compressed file would block", written)))
}

/// Has a file's method for reading fill some of a `buffer`.
fn read_with(method: &Bound<'_, PyAny>, buffer: &mut [u8]) -> PyResult<usize> {
    let data = method.call1((buffer.len(),))?;
    if data.is_none() {
        return Err(would_block(method.py(), 0)?);
    }
    let data = bytes_of(&data)?;
    let room = buffer.get_mut(..data.as_bytes().len());
    let room = room.ok_or_else(|| PyOSError::new_err("read() gave more than it was asked for"))?;
    room.copy_from_slice(data.as_bytes());
    Ok(room.len())
}

/// A file that is read once, from where it stands. This holds its method for reading.
pub struct Pipe(Py<PyAny>);

impl Pipe {
    pub fn new(file: &Bound<'_, PyAny>) -> PyResult<Self> {
        // `read` would wait for a whole buffer, which a live stream may not have.
        Ok(Self(file.getattr("read1").or_else(|_| file.getattr("read"))?.unbind()))
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Python::attach(|py| read_with(self.0.bind(py), buffer)).map_err(io::Error::other)
    }
}

/// A file that can seek. Each read seeks first, so one that is interrupted can be repeated.
pub struct Seekable {
    file: Py<PyAny>,
    position: u64,
}

impl Seekable {
    pub fn new(file: &Bound<'_, PyAny>, position: u64) -> Self {
        Self { file: file.clone().unbind(), position }
    }

    pub fn length(file: &Bound<'_, PyAny>) -> PyResult<u64> {
        const SEEK_END: u8 = 2;
        file.call_method1("seek", (0, SEEK_END))?;
        file.call_method0("tell")?.extract()
    }
}

impl Read for Seekable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = Python::attach(|py| {
            self.file.call_method1(py, "seek", (self.position,))?;
            read_with(&self.file.bind(py).getattr("read")?, buffer)
        });
        count.inspect(|&count| self.position += count as u64).map_err(io::Error::other)
    }
}

impl Seek for Seekable {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (from, distance) = match to {
            SeekFrom::Start(position) => (position, 0),
            SeekFrom::Current(distance) => (self.position, distance),
            SeekFrom::End(distance) => {
                let length = Python::attach(|py| Self::length(self.file.bind(py)));
                (length.map_err(io::Error::other)?, distance)
            }
        };
        self.position = from.checked_add_signed(distance).ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// A file that a stream is written to.
///
/// | If its `write` | then |
/// |---|---|
/// | would block, or is interrupted as by Ctrl-C | what it has not taken waits for the next call |
/// | raises any other exception | the stream has a gap, and every later call fails |
pub struct Output {
    /// The garbage collector is not told of this reference. So it cannot close the file before the
    /// stream is finished, even if both belong to one cycle.
    file: Py<PyAny>,
    /// If the file is a buffer of Python's, this holds its `flush`, and `file` is its raw file.
    /// Only that tells how much an interrupted write has taken.
    flush_buffer: Option<Py<PyAny>>,
    is_raw: bool,
    is_broken: bool,
}

impl Output {
    pub fn new(file: &Bound<'_, PyAny>) -> PyResult<Self> {
        let io = file.py().import("io")?;
        let is_a = |name| io.getattr(name).map(|class| file.get_type().is(class));
        let is_buffer = is_a("BufferedWriter")? || is_a("BufferedRandom")?;
        let flush_buffer = is_buffer.then(|| file.getattr("flush")).transpose()?.map(Bound::unbind);
        let file = if is_buffer { file.getattr("raw")? } else { file.clone() };
        let is_raw = file.is_instance(&io.getattr("RawIOBase")?)?;
        Ok(Self { file: file.unbind(), flush_buffer, is_raw, is_broken: false })
    }

    /// Writes the `waiting` bytes. Returns false if the file would block.
    pub fn drain(&mut self, py: Python<'_>, waiting: &mut VecDeque<u8>) -> PyResult<bool> {
        if self.is_broken {
            return Err(PyOSError::new_err("the stream was broken by an earlier error"));
        }
        if let Some(flush) = self.flush_buffer.as_ref().filter(|_| !waiting.is_empty()) {
            flush.call0(py)?;
        }
        while !waiting.is_empty() {
            let chunk = waiting.as_slices().0;
            let offered = chunk.len().min(CHUNK);
            let (taken, outcome) = self.write(py, &chunk[..offered]);
            waiting.drain(..taken);
            outcome?;
            if taken == 0 {
                return Ok(false);
            }
            // A signal cuts a write short without an error, and the next might wait for ever.
            if taken < offered {
                py.check_signals()?;
            }
        }
        Ok(true)
    }

    /// Returns how much of a `chunk` the file has taken, and any exception.
    fn write(&mut self, py: Python<'_>, chunk: &[u8]) -> (usize, PyResult<()>) {
        let file = self.file.bind(py);
        let tell = || file.call_method0("tell")?.extract::<u64>();
        let before = match tell() {
            Err(error) if is_interruption(py, &error) => return (0, Err(error)),
            before => before.ok(),
        };
        let result = file.call_method1("write", (PyBytes::new(py, chunk),));
        let (taken, outcome) = match result.and_then(|count| count.extract::<Option<u64>>()) {
            // A raw file says so when it would block. Some other objects say so when they take all.
            Ok(None) => (Some(if self.is_raw { 0 } else { chunk.len() as u64 }), Ok(())),
            Ok(count) => (count, Ok(())),
            Err(error) if error.is_instance_of::<PyBlockingIOError>(py) => {
                let written = error.value(py).getattr("characters_written");
                (Some(written.and_then(|it| it.extract()).unwrap_or(0)), Err(error))
            }
            Err(error) if is_interruption(py, &error) => {
                (before.map_or(Some(0), |before| tell().ok()?.checked_sub(before)), Err(error))
            }
            Err(error) => (None, Err(error)),
        };
        match taken.filter(|&taken| taken <= chunk.len() as u64) {
            Some(taken) => (taken as usize, outcome),
            None => {
                self.is_broken = true;
                (0, outcome.and(Err(PyOSError::new_err("write() took more than it was given"))))
            }
        }
    }
}

/// Whether an `error` asks the program to end, as `KeyboardInterrupt` and `SystemExit` do. It is
/// then no fault of the file.
pub fn is_interruption(py: Python<'_>, error: &PyErr) -> bool {
    !error.is_instance_of::<PyException>(py)
}
