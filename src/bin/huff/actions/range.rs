//! Decompressing a part of the original: from a file by seeking, or from a pipe by skipping.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use huff::{Decompressor, Error, SeekDecoder};

use crate::options::settings::Range;

/// The bytes that were written, and where the last stream ends if others follow it.
type Copied = (u64, Option<u64>);

pub fn from_file(
    decompressor: &Decompressor,
    file: impl Read + Seek,
    range: Range,
    output: &mut dyn Write,
) -> huff::Result<Copied> {
    let mut decoder = decompressor.seek_decoder(file);
    let count = match range {
        Range::From { start, length } => return copy(decoder, start, length, output),
        Range::Last(count) => count,
    };
    match decoder.seek(SeekFrom::End(0)).map_err(decoder_error) {
        Ok(end) => copy(decoder, end.saturating_sub(count), u64::MAX, output),
        Err(cut @ Error::Truncated { .. }) => {
            let end = end_before_cut(&mut decoder);
            copy(decoder, end.saturating_sub(count), end.min(count), output).and(Err(cut))
        }
        Err(error) => Err(error),
    }
}

/// Finds by bisection where the whole blocks end, in a stream that is cut short or still growing.
fn end_before_cut(decoder: &mut SeekDecoder<impl Read + Seek>) -> u64 {
    let (mut low, mut high) = (0, u64::MAX);
    while low < high {
        let middle = low.midpoint(high);
        let data = decoder.seek(SeekFrom::Start(middle)).and_then(|_| decoder.fill_buf());
        match data.map_err(decoder_error) {
            Ok([]) | Err(Error::Truncated { .. }) => high = middle,
            _ => low = middle + 1,
        }
    }
    low
}

pub fn from_pipe(
    decompressor: &Decompressor,
    pipe: impl Read + Send,
    range: Range,
    output: &mut dyn Write,
) -> huff::Result<Copied> {
    let Range::Last(count) = range else {
        return from_file(decompressor, Forward { pipe, position: 0 }, range, output);
    };
    // Any byte may turn out to be among the last.
    let mut tail = Tail { bytes: VecDeque::new(), count: count.try_into().unwrap_or(usize::MAX) };
    let summary = match decompressor.copy(pipe, &mut tail) {
        Err(error) if !matches!(error, Error::Truncated { .. }) => return Err(error),
        whole_or_cut => whole_or_cut,
    };
    Ok((io::copy(&mut tail.bytes, output).map_err(Error::Write)?, summary?.trailing_data))
}

fn copy(
    mut decoder: SeekDecoder<impl Read + Seek>,
    start: u64,
    length: u64,
    output: &mut dyn Write,
) -> huff::Result<Copied> {
    decoder.seek(SeekFrom::Start(start)).map_err(decoder_error)?;
    let mut part = decoder.take(length);
    loop {
        let copied = length - part.limit();
        let count = match part.fill_buf().map_err(decoder_error) {
            Ok([]) => return Ok((copied, None)),
            Ok(data) => output.write_all(data).map(|()| data.len()).map_err(Error::Write)?,
            Err(Error::TrailingData { offset, .. }) => return Ok((copied, Some(offset))),
            Err(error) => return Err(error),
        };
        part.consume(count);
    }
}

fn decoder_error(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Read)
}

/// A pipe that seeks forward by reading.
struct Forward<R> {
    pipe: R,
    position: u64,
}

impl<R: Read> Read for Forward<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pipe.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl<R: Read> Seek for Forward<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let distance = match to {
            SeekFrom::Start(position) => position.checked_sub(self.position),
            SeekFrom::Current(distance) => distance.try_into().ok(),
            SeekFrom::End(distance) => (distance == 0).then_some(u64::MAX),
        };
        io::copy(&mut self.take(distance.ok_or(io::ErrorKind::NotSeekable)?), &mut io::sink())?;
        Ok(self.position)
    }
}

/// Keeps the last `count` bytes that are written to it.
struct Tail {
    bytes: VecDeque<u8>,
    count: usize,
}

impl Write for Tail {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let kept = &data[data.len().saturating_sub(self.count)..];
        self.bytes.drain(..(self.bytes.len() + kept.len()).saturating_sub(self.count));
        self.bytes.extend(kept);
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
