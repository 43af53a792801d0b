//! Input that can be read several times, whatever it comes from.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use huff::{Compressor, Error, Result, Summary};

/// Input up to this size needs no temp file, as when compressing.
const IN_MEMORY: usize = 1 << 20;

/// The input, and a spool of it once a second pass is known to be needed.
pub struct Replay<'a> {
    input: &'a mut dyn Read,
    spool: Option<Spool>,
}

enum Spool {
    Memory(Vec<u8>),
    File(File),
}

impl<'a> Replay<'a> {
    pub fn new(input: &'a mut dyn Read) -> Self {
        Self { input, spool: None }
    }

    /// Returns a reader of the whole input, and keeps the input for later.
    pub fn pass(&mut self) -> Result<Box<dyn Read + '_>> {
        Ok(match self.rewound()? {
            Spool::Memory(bytes) => Box::new(bytes.as_slice()),
            Spool::File(file) => Box::new(file),
        })
    }

    /// Like `pass`, but makes no spool if this pass is also the first. No other
    /// may follow.
    pub fn last_pass(&mut self) -> Result<Box<dyn Read + '_>> {
        if self.spool.is_some() { self.pass() } else { Ok(Box::new(&mut *self.input)) }
    }

    /// Compresses the input and discards the output.
    pub fn compress(&mut self, compressor: &Compressor) -> Result<Summary> {
        match self.rewound()? {
            Spool::Memory(bytes) => compressor.copy(bytes.as_slice(), io::sink()),
            Spool::File(file) => compressor.copy_file(file, io::sink()),
        }
    }

    fn rewound(&mut self) -> Result<&mut Spool> {
        let mut spool = self.spool.take().map_or_else(|| Spool::fill(self.input), Ok)?;
        if let Spool::File(file) = &mut spool {
            file.rewind().map_err(spool_error)?;
        }
        Ok(self.spool.insert(spool))
    }
}

impl Spool {
    fn fill(input: &mut dyn Read) -> Result<Self> {
        let mut next_chunk = |chunk: &mut Vec<u8>| {
            chunk.clear();
            input.take(IN_MEMORY as u64 + 1).read_to_end(chunk).map_err(Error::Read)
        };
        let mut chunk = Vec::new();
        if next_chunk(&mut chunk)? <= IN_MEMORY {
            return Ok(Self::Memory(chunk));
        }
        let mut file = tempfile::tempfile().map_err(spool_error)?;
        loop {
            file.write_all(&chunk).map_err(spool_error)?;
            // A short chunk means the end, and a terminal signals that only once.
            if chunk.len() <= IN_MEMORY {
                return Ok(Self::File(file));
            }
            next_chunk(&mut chunk)?;
        }
    }
}

/// `Error::Spool` is the library's to make, and its remedy, `--stream`, is of
/// no use to a report.
fn spool_error(cause: io::Error) -> Error {
    let folder = tempfile::env::temp_dir();
    Error::Read(io::Error::new(cause.kind(), format!("no spool in {}: {cause}", folder.display())))
}
