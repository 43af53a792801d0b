//! Input that can be read several times, whatever it comes from.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::PathBuf;

use huff::{Compressor, Error, Result, Summary};
use tempfile::SpooledData;

/// Input up to this size needs no temp file, as when compressing.
const IN_MEMORY: usize = 1 << 20;

/// As much as a pipe holds by default.
const READ_SIZE: usize = 64 << 10;

/// The input, and a copy of it once a second pass is known to be needed.
pub struct Replay<'a> {
    input: &'a mut dyn Read,
    kept: Option<Kept>,
}

enum Kept {
    Memory(Vec<u8>),
    File(File),
}

impl<'a> Replay<'a> {
    pub fn new(input: &'a mut dyn Read) -> Self {
        Self { input, kept: None }
    }

    /// Returns a reader of the whole input, and keeps the input for later.
    pub fn pass(&mut self) -> Result<Box<dyn Read + '_>> {
        Ok(match self.rewound()? {
            Kept::Memory(bytes) => Box::new(bytes.as_slice()),
            Kept::File(file) => Box::new(file),
        })
    }

    /// Like `pass`, but makes no copy if this pass is also the first. No other
    /// may follow.
    pub fn last_pass(&mut self) -> Result<Box<dyn Read + '_>> {
        if self.kept.is_some() { self.pass() } else { Ok(Box::new(&mut *self.input)) }
    }

    /// Compresses the input and discards the output.
    pub fn compress(&mut self, compressor: &Compressor) -> Result<Summary> {
        match self.rewound()? {
            Kept::Memory(bytes) => compressor.copy(bytes.as_slice(), io::sink()),
            Kept::File(file) => compressor.copy_file(file, io::sink()),
        }
    }

    fn rewound(&mut self) -> Result<&mut Kept> {
        let mut kept = match self.kept.take() {
            Some(kept) => kept,
            None => Kept::read(self.input).map_err(Error::Read)?,
        };
        if let Kept::File(file) = &mut kept {
            file.rewind().map_err(Error::Read)?;
        }
        Ok(self.kept.insert(kept))
    }
}

impl Kept {
    /// Keeps `input` in a temp file if it is long and there is room, or else in memory.
    fn read(input: &mut dyn Read) -> io::Result<Self> {
        let mut input = BufReader::with_capacity(READ_SIZE, input);
        let mut store = tempfile::spooled_tempfile_in(IN_MEMORY, temp_folder());
        let mut stored = 0;
        while let chunk @ [_, ..] = input.fill_buf()? {
            let length = chunk.len();
            if store.write_all(chunk).is_err() {
                // The file may end in a part of the chunk, all of which is still in `input`.
                let mut bytes = Vec::new();
                store.rewind()?;
                store.take(stored).read_to_end(&mut bytes)?;
                input.read_to_end(&mut bytes)?;
                return Ok(Self::Memory(bytes));
            }
            input.consume(length);
            stored += length as u64;
        }
        Ok(match store.into_inner() {
            SpooledData::InMemory(cursor) => Self::Memory(cursor.into_inner()),
            SpooledData::OnDisk(file) => Self::File(file),
        })
    }
}

/// An empty `TMPDIR` counts as unset, as when compressing.
fn temp_folder() -> PathBuf {
    let folder = std::env::temp_dir();
    if folder.as_os_str().is_empty() { "/tmp".into() } else { folder }
}
