//! Input that can be read several times, whatever it comes from.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::FileExt;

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
            file.rewind().map_err(Error::Read)?;
        }
        Ok(self.spool.insert(spool))
    }
}

impl Spool {
    /// Keeps `input` in a temp file if it is long and there is room, or else in memory.
    fn fill(input: &mut dyn Read) -> Result<Self> {
        let mut next_chunk = |chunk: &mut Vec<u8>| {
            // A short chunk means the end, and a terminal signals that only once.
            let length =
                input.take(IN_MEMORY as u64 + 1).read_to_end(chunk).map_err(Error::Read)?;
            Ok(length > IN_MEMORY)
        };
        let mut chunk = Vec::new();
        let mut has_more = next_chunk(&mut chunk)?;
        if let Some(Ok(mut file)) = has_more.then(temp_file) {
            let mut in_file = 0;
            while file.write_all(&chunk).is_ok() {
                if !has_more {
                    return Ok(Self::File(file));
                }
                in_file += std::mem::take(&mut chunk).len();
                has_more = next_chunk(&mut chunk)?;
            }
            chunk.splice(..0, std::iter::repeat_n(0, in_file));
            file.read_exact_at(&mut chunk[..in_file], 0).map_err(Error::Read)?;
        }
        while has_more {
            has_more = next_chunk(&mut chunk)?;
        }
        Ok(Self::Memory(chunk))
    }
}

/// An empty `TMPDIR` counts as unset, as when compressing.
fn temp_file() -> io::Result<File> {
    let folder = Some(std::env::temp_dir()).filter(|folder| !folder.as_os_str().is_empty());
    tempfile::tempfile_in(folder.unwrap_or_else(|| "/tmp".into()))
}
