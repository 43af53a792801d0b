//! The raw file under a `HuffFile` that is read. An `io.BufferedReader` adds lines and peeking.

use std::io::{self, BufRead, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use huff::{Decoder, SeekDecoder};
use pyo3::exceptions::{PyEOFError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PySlice};

use crate::error::unwrapped;
use crate::exclusive::Exclusive;
use crate::file::{Pipe, Seekable};
use crate::settings::Decompression;

pyo3::import_exception!(io, UnsupportedOperation);

/// Reads the data of a compressed file.
#[pyclass(frozen, module = "huff._native")]
pub struct Reader {
    /// It is `None` once the reader is closed.
    state: Exclusive<Option<State>>,
    is_closed: AtomicBool,
}

struct State {
    file: Py<PyAny>,
    settings: Decompression,
    source: Source,
    position: u64,
    /// How many bytes the decoder can give without any work.
    ready: usize,
}

enum Source {
    Pipe(Box<Decoder<Pipe>>),
    /// With the place where the compressed data begins, and the file's length at that time.
    Seekable {
        decoder: Box<SeekDecoder<Seekable>>,
        start: u64,
        length: u64,
    },
}

impl Source {
    fn seekable(file: &Bound<'_, PyAny>, settings: &Decompression, start: u64) -> PyResult<Self> {
        let decoder = Box::new(settings.decompressor.seek_decoder(Seekable::new(file, start)));
        Ok(Self::Seekable { decoder, start, length: Seekable::length(file)? })
    }

    /// The data from a `position` on, as far as it is at hand. A pipe must stand there.
    fn data_at(&mut self, position: u64) -> io::Result<&[u8]> {
        match self {
            Self::Pipe(decoder) => decoder.fill_buf(),
            Self::Seekable { decoder, .. } => {
                decoder.seek(SeekFrom::Start(position))?;
                decoder.fill_buf()
            }
        }
    }
}

impl State {
    /// The next data, which is empty at the end.
    fn data(&mut self, py: Python<'_>) -> PyResult<&[u8]> {
        if self.ready == 0 {
            let mut ready = self.decode(py);
            let is_at_end = match &ready {
                Ok(count) => *count == 0,
                Err(error) => error.is_instance_of::<PyEOFError>(py),
            };
            // A decoder that has met the end of its file does not look again.
            if is_at_end && self.restart_if_grown(py)? {
                ready = self.decode(py);
            }
            self.ready = ready?;
            // A signal that came meanwhile would otherwise be raised in place of the data.
            py.check_signals()?;
        }
        match self.ready {
            0 => Ok(&[]),
            _ => self.source.data_at(self.position).map_err(unwrapped),
        }
    }

    fn decode(&mut self, py: Python<'_>) -> PyResult<usize> {
        py.detach(|| self.source.data_at(self.position).map(<[u8]>::len)).map_err(unwrapped)
    }

    fn restart_if_grown(&mut self, py: Python<'_>) -> PyResult<bool> {
        let Source::Seekable { start, length, .. } = self.source else { return Ok(false) };
        let has_grown = Seekable::length(self.file.bind(py))? > length;
        if has_grown {
            (self.source, self.ready) =
                (Source::seekable(self.file.bind(py), &self.settings, start)?, 0);
        }
        Ok(has_grown)
    }

    fn consume(&mut self, count: usize) {
        if let Source::Pipe(decoder) = &mut self.source {
            decoder.consume(count);
        }
        self.position += count as u64;
        self.ready -= count;
    }

    /// The length of all the data, unless the file is a pipe.
    fn length(&mut self, py: Python<'_>) -> PyResult<Option<u64>> {
        self.restart_if_grown(py)?;
        let Source::Seekable { decoder, .. } = &mut self.source else { return Ok(None) };
        self.ready = 0;
        py.detach(|| decoder.seek(SeekFrom::End(0))).map(Some).map_err(unwrapped)
    }

    /// Passes the data up to a position or the end, and shows it to `visit`.
    fn read_to(&mut self, py: Python<'_>, end: u64, mut visit: impl FnMut(&[u8])) -> PyResult<()> {
        while let wanted @ 1.. = end - self.position
            && let data @ [_, ..] = self.data(py)?
        {
            let count = wanted.min(data.len() as u64) as usize;
            visit(&data[..count]);
            self.consume(count);
        }
        Ok(())
    }

    fn read_all<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let Some(end) = self.length(py)? else {
            let mut all = Vec::new();
            self.read_to(py, u64::MAX, |data| all.extend_from_slice(data))?;
            return Ok(PyBytes::new(py, &all));
        };
        let end = self.settings.admit(end)? as u64;
        let start = self.position.min(end);
        PyBytes::new_with(py, (end - start) as usize, |mut room| {
            self.position = start;
            self.read_to(py, end, |data| {
                room.split_off_mut(..data.len()).expect("it ends there").copy_from_slice(data);
            })?;
            // Only reading at the end verifies the end.
            self.data(py)?;
            match room.is_empty() {
                true => Ok(()),
                false => Err(PyEOFError::new_err("the file has shrunk")),
            }
        })
    }

    /// Goes to a `target`, or to the end if that comes first.
    fn seek(&mut self, py: Python<'_>, target: u64) -> PyResult<()> {
        if let Source::Pipe(_) = self.source {
            return match target < self.position {
                true => Err(cannot_seek()),
                false => self.read_to(py, target, |_| {}),
            };
        }
        // A target that lies ahead is within the data if the byte before it is.
        let before = std::mem::replace(&mut self.position, target.saturating_sub(1));
        self.ready = 0;
        let is_within =
            if target <= before { Ok(true) } else { self.data(py).map(|it| !it.is_empty()) };
        (self.position, self.ready) = (before, 0);
        self.position = if is_within? { target } else { self.length(py)?.unwrap_or(target) };
        Ok(())
    }
}

fn cannot_seek() -> PyErr {
    UnsupportedOperation::new_err("the compressed file cannot seek")
}

impl Reader {
    fn with<R>(&self, py: Python<'_>, work: impl FnOnce(&mut State) -> PyResult<R>) -> PyResult<R> {
        let closed = || PyValueError::new_err("I/O operation on closed file");
        self.state.with(py, |state| work(state.as_mut().ok_or_else(closed)?))
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(file: &Bound<'_, PyAny>, settings: &Decompression) -> PyResult<Self> {
        let source =
            match file.hasattr("seekable")? && file.call_method0("seekable")?.is_truthy()? {
                true => Source::seekable(file, settings, file.call_method0("tell")?.extract()?)?,
                false => Source::Pipe(Box::new(settings.decompressor.decoder(Pipe::new(file)?))),
            };
        let (file, settings) = (file.clone().unbind(), settings.clone());
        let state = State { file, settings, source, position: 0, ready: 0 };
        Ok(Self { state: Exclusive::new(Some(state)), is_closed: false.into() })
    }

    /// Fills some of a memoryview of bytes.
    fn readinto(&self, buffer: &Bound<'_, PyAny>) -> PyResult<usize> {
        let py = buffer.py();
        self.with(py, |state| {
            let data = state.data(py)?;
            let count = data.len().min(buffer.len()?);
            buffer.set_item(
                PySlice::new(py, 0, count as isize, 1),
                PyBytes::new(py, &data[..count]),
            )?;
            state.consume(count);
            Ok(count)
        })
    }

    fn readall<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.with(py, |state| state.read_all(py))
    }

    /// As with gzip, the position stays within the data.
    fn seek(&self, py: Python<'_>, offset: i64, whence: u8) -> PyResult<u64> {
        self.with(py, |state| {
            let from = match whence {
                0 => 0,
                1 => state.position,
                2 => state.length(py)?.ok_or_else(cannot_seek)?,
                _ => return Err(PyValueError::new_err(format!("invalid whence: {whence}"))),
            };
            state.seek(py, from.saturating_add_signed(offset)).map(|()| state.position)
        })
    }

    fn tell(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |state| Ok(state.position))
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.state.with(py, |state| Ok(state.take()))?;
        self.is_closed.store(true, Relaxed);
        Ok(())
    }

    #[getter]
    fn closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }

    fn readable(&self) -> bool {
        true
    }

    fn seekable(&self) -> bool {
        true
    }

    fn flush(&self) {}
}
