//! The keywords of the module's functions, checked and made into the library's settings.

use std::fs::File;
use std::path::PathBuf;

use huff::{Base, Compressor, Decompressor, Trainer};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyType};

use crate::bytes_of;
use crate::error::{BadHuffFile, OutputLimitError, exception};
use crate::file::Pipe;

/// A keyword that may be `None`.
type Keyword<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// What has been learned from some samples, to be used for many small inputs.
///
/// `train` makes one. `bytes(dictionary)` gives the file that `huff --train` would write, and
/// `Dictionary(data)` loads such a file. It is prepared once, and threads may share it.
#[pyclass(frozen, module = "huff")]
pub struct Dictionary(huff::Dictionary);

#[pymethods]
impl Dictionary {
    #[new]
    fn new(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (py, data) = (data.py(), bytes_of(data)?);
        let data = data.as_bytes();
        py.detach(|| huff::Dictionary::from_bytes(data)).map(Self).map_err(exception)
    }

    fn __bytes__(&self) -> &[u8] {
        self.0.as_bytes()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Bound<'py, PyBytes>,)) {
        (py.get_type::<Self>(), (PyBytes::new(py, self.0.as_bytes()),))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.0.as_bytes() == other.0.as_bytes()
    }

    fn __hash__(&self) -> u64 {
        self.0.checksum().into()
    }

    fn __repr__(&self) -> String {
        let (size, checksum) = (self.0.as_bytes().len(), self.0.checksum());
        format!("<huff.Dictionary of {size} bytes, checksum {checksum:08x}>")
    }
}

/// Makes a `Dictionary` from an iterable of bytes-like samples of the data that it is meant for.
#[pyfunction]
pub fn train(samples: &Bound<'_, PyAny>) -> PyResult<Dictionary> {
    let mut trainer = Trainer::new();
    for sample in samples.try_iter()? {
        trainer.add(bytes_of(&sample?)?.as_bytes()).map_err(exception)?;
    }
    samples.py().detach(|| trainer.finish()).map(Dictionary).map_err(exception)
}

/// Checked settings for compressing.
#[pyclass(frozen, module = "huff._native")]
pub struct Compression(pub Compressor);

#[pymethods]
impl Compression {
    #[new]
    #[pyo3(signature = (compresslevel, threads, dictionary, base))]
    pub fn new(
        compresslevel: i64,
        threads: i64,
        dictionary: Keyword<'_, '_>,
        base: Keyword<'_, '_>,
    ) -> PyResult<Self> {
        if !(1..=9).contains(&compresslevel) {
            return Err(PyValueError::new_err("the level is not from 1 to 9"));
        }
        let mut compressor = Compressor::new().level(compresslevel as u32).threads(count(threads)?);
        let dictionary = dictionary.map(load_dictionary).transpose()?;
        if let Some(dictionary) = &dictionary {
            compressor = compressor.dictionary(dictionary);
        }
        if let Some(base) = base {
            compressor = compressor.patch_from(&load_base(base, dictionary.as_ref())?);
        }
        Ok(Self(compressor))
    }
}

/// Checked settings for decompressing.
#[pyclass(frozen, module = "huff._native")]
#[derive(Clone)]
pub struct Decompression {
    pub decompressor: Decompressor,
    limit: u64,
}

#[pymethods]
impl Decompression {
    #[new]
    #[pyo3(signature = (limit, threads, dictionary, base))]
    pub fn new(
        limit: Keyword<'_, '_>,
        threads: i64,
        dictionary: Keyword<'_, '_>,
        base: Keyword<'_, '_>,
    ) -> PyResult<Self> {
        let limit = match limit {
            Some(limit) if limit.lt(0)? => return Err(PyValueError::new_err("limit is negative")),
            Some(limit) if limit.lt(u64::MAX)? => limit.extract()?,
            _ => u64::MAX,
        };
        let dictionary = dictionary.map(load_dictionary).transpose()?;
        let mut decompressor = with(dictionary.as_ref()).limit(limit).threads(count(threads)?);
        if let Some(base) = base {
            decompressor = decompressor.patch_from(&load_base(base, dictionary.as_ref())?);
        }
        Ok(Self { decompressor, limit })
    }
}

impl Decompression {
    /// The caller's limit on the output, or `most` if that is less.
    pub fn at_most(&self, most: u64) -> u64 {
        self.limit.min(most)
    }

    /// Checks the `length` of some data against the limit, before memory is taken for it.
    pub fn admit(&self, length: u64) -> PyResult<usize> {
        let limit = self.limit.min(isize::MAX as u64);
        let message = || format!("the output is larger than the limit of {limit} bytes");
        if length > limit { Err(OutputLimitError::new_err(message())) } else { Ok(length as usize) }
    }
}

fn count(threads: i64) -> PyResult<usize> {
    threads.try_into().map_err(|_| PyValueError::new_err("threads is negative"))
}

fn with(dictionary: Option<&huff::Dictionary>) -> Decompressor {
    dictionary.into_iter().fold(Decompressor::new(), Decompressor::dictionary)
}

/// Takes a `Dictionary`, or its bytes.
fn load_dictionary(dictionary: &Bound<'_, PyAny>) -> PyResult<huff::Dictionary> {
    match dictionary.cast::<Dictionary>() {
        Ok(loaded) => Ok(loaded.get().0.clone()),
        Err(_) => Ok(Dictionary::new(dictionary)?.0),
    }
}

/// Takes bytes, a file or a path. A base in huff's format is decoded, as the command does.
fn load_base(base: &Bound<'_, PyAny>, dictionary: Option<&huff::Dictionary>) -> PyResult<Base> {
    let py = base.py();
    let loaded = if PyMemoryView::from(base).is_ok() {
        let bytes = bytes_of(base)?;
        let bytes = bytes.as_bytes();
        py.detach(|| Base::from_reader(bytes))
    } else if base.hasattr("read")? {
        let file = Pipe::new(base)?;
        py.detach(|| Base::from_reader(file))
    } else {
        let path: PathBuf = base.extract()?;
        let file = py.detach(|| File::open(&path)).map_err(|cause| {
            PyOSError::new_err((
                cause.raw_os_error(),
                "cannot open the base",
                path.into_os_string(),
            ))
        })?;
        py.detach(|| Base::from_file(file))
    };
    let loaded = loaded.map_err(exception)?;
    if !loaded.is_compressed() {
        return Ok(loaded);
    }
    let decoded = py.detach(|| with(dictionary).decode_base(&loaded));
    decoded.map_err(|error| match error {
        huff::Error::ReadBase(_) | huff::Error::Spool { .. } => exception(error),
        _ => BadHuffFile::new_err(format!("the base: {error}")),
    })
}
