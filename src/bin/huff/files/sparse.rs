//! Leaving holes in a new file where it would have long runs of zeros.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// The file is looked at in aligned pieces of this size. Smaller holes would only scatter it.
const PIECE: u64 = 32 << 10;

/// Writes a regular file that begins empty.
pub struct Sparse<'a> {
    file: &'a File,
    length: u64,
    /// Whether the last bytes were left out.
    is_in_hole: bool,
}

impl<'a> Sparse<'a> {
    pub fn new(file: &'a File) -> Self {
        Self { file, length: 0, is_in_hole: false }
    }

    /// Gives the file its full length.
    pub fn finish(self) -> io::Result<()> {
        if self.is_in_hole { self.file.set_len(self.length) } else { Ok(()) }
    }
}

impl Write for Sparse<'_> {
    /// Deals with the first pieces of `data`, as far as they are all zeros or none is.
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let (first, rest) = data.split_at(data.len().min((PIECE - self.length % PIECE) as usize));
        let is_hole = is_zeros(first) && (self.is_in_hole || first.len() as u64 == PIECE);
        let is_alike = |piece: &&[u8]| is_zeros(piece) == is_hole;
        let mut count = first.len()
            + rest.chunks(PIECE as usize).take_while(is_alike).map(<[u8]>::len).sum::<usize>();
        if !is_hole {
            if self.is_in_hole {
                self.file.seek(SeekFrom::Start(self.length))?;
            }
            count = self.file.write(&data[..count])?;
        }
        self.length += count as u64;
        self.is_in_hole = is_hole;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn is_zeros(bytes: &[u8]) -> bool {
    // With no branch for each byte, this becomes vector instructions.
    bytes.chunks(128).all(|chunk| chunk.iter().fold(0, |all, byte| all | byte) == 0)
}
