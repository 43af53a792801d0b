//! `--stream`: compressing a pipe that is slow or never ends, and stopping when a signal asks.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use huff::{Compressor, Error};

use crate::actions::coder::Coded;
use crate::files::sink::Sink;
use crate::files::source::Source;
use crate::pipe::{Counted, Counter, Widening};
use crate::sys::descriptors::{self, Ready};
use crate::sys::stopping::Reprieve;

/// How long a byte is held back in the hope of more to code with it.
/// It leaves room within the promised half second for the reader's work.
const FLUSH_DELAY: Duration = Duration::from_millis(200);

/// How long to wait for input before asking whether it has ended without a sign.
const SILENCE: Duration = Duration::from_millis(250);

/// What is asked for in one read: enough to make system calls rare, and little enough to stay in
/// the cache.
const READ_SIZE: usize = 256 << 10;

/// Compresses a `source` to a `sink`, so that no byte waits longer than `FLUSH_DELAY`.
///
/// A signal to stop ends the stream first, and takes effect when the `reprieve` is dropped. A pipe
/// cannot be read again, so what has come from it is kept even if the stream cannot be ended.
pub fn compress(
    compressor: &Compressor,
    source: &Source,
    sink: &Sink,
    done: &Counter,
    reprieve: &Reprieve,
) -> huff::Result<Coded> {
    let (pipe, written) = (&source.file, Counter::default());
    let output = Watched { output: Widening::new(sink.file()), sink, reprieve };
    let mut encoder = compressor.encoder(Counted(output, &written));
    let mut input = Counted(Widening::new(pipe), done);
    let mut buffer = vec![0; READ_SIZE];
    let mut deadline: Option<Instant> = None;
    // A regular file keeps nobody waiting, and what is not read of it stays there.
    let is_pipe = !source.metadata.is_file();
    while !reprieve.is_due() {
        // A steady trickle must not put off the flush.
        if deadline.take_if(|deadline| *deadline <= Instant::now()).is_some() {
            encoder.flush().map_err(encoder_error)?;
        }
        let patience = deadline.map_or(SILENCE, |it| it.saturating_duration_since(Instant::now()));
        let is_ready =
            descriptors::wait(pipe, Ready::ToRead, Some(patience)).map_err(Error::Read)?;
        if is_ready || deadline.is_none() && descriptors::ends_unseen(pipe) {
            let length = input.read(&mut buffer).map_err(Error::Read)?;
            if length == 0 {
                break;
            }
            if is_pipe {
                deadline.get_or_insert_with(|| Instant::now() + FLUSH_DELAY);
            }
            encoder.write_all(&buffer[..length]).map_err(encoder_error)?;
        }
    }
    if is_pipe && reprieve.is_due() {
        // Only what waits by now is taken, since the writer may never pause.
        let mut waiting = Vec::new();
        let length = rustix::io::ioctl_fionread(pipe).unwrap_or(0);
        input.take(length).read_to_end(&mut waiting).map_err(Error::Read)?;
        encoder.write_all(&waiting).map_err(encoder_error)?;
    }
    encoder.finish()?;
    let (original_size, compressed_size) = (*done.bytes(), *written.bytes());
    Ok(Coded { original_size, compressed_size, ..Coded::default() })
}

/// The `output` to a `sink`. The `reprieve` watches its writes, so that it can tell a stalled
/// reader.
struct Watched<'a> {
    output: Widening<&'a File>,
    sink: &'a Sink,
    reprieve: &'a Reprieve,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.keep_if_unfinished();
        match self.sink.is_regular_file() {
            true => self.output.write(bytes),
            false => self.reprieve.watch(|| self.output.write(bytes)),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

fn encoder_error(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Write)
}
