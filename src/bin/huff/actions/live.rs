//! `--stream`: compressing a pipe that is slow or never ends, and stopping when a signal asks.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use huff::{Compressor, Error};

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

/// Compresses a `pipe` so that no byte waits longer than `FLUSH_DELAY`. Returns the original and
/// the compressed size.
///
/// If the output `is_lasting`, a signal to stop ends the stream first. Any other output is an
/// unfinished file, which the signal removes.
pub fn compress(
    compressor: &Compressor,
    pipe: &File,
    output: &mut dyn Write,
    done: &Counter,
    is_lasting: bool,
) -> huff::Result<(u64, u64)> {
    let reprieve = is_lasting.then(Reprieve::new);
    let written = Counter::default();
    let output = Watched { output, reprieve: reprieve.as_ref() };
    let mut encoder = compressor.encoder(Counted(output, &written));
    let mut input = Counted(Widening::new(pipe), done);
    let mut buffer = vec![0; READ_SIZE];
    let mut deadline: Option<Instant> = None;
    loop {
        // A steady trickle must not put off the flush.
        if deadline.take_if(|deadline| *deadline <= Instant::now()).is_some() {
            encoder.flush().map_err(encoder_error)?;
        }
        let is_stopping = reprieve.as_ref().is_some_and(Reprieve::is_due);
        let patience = match deadline {
            _ if is_stopping => Duration::ZERO,
            Some(deadline) => deadline.saturating_duration_since(Instant::now()),
            None => SILENCE,
        };
        let is_ready =
            descriptors::wait(pipe, Ready::ToRead, Some(patience)).map_err(Error::Read)?;
        if is_ready || deadline.is_none() && !is_stopping && descriptors::ends_unseen(pipe) {
            let length = input.read(&mut buffer).map_err(Error::Read)?;
            if length == 0 {
                break;
            }
            deadline.get_or_insert_with(|| Instant::now() + FLUSH_DELAY);
            encoder.write_all(&buffer[..length]).map_err(encoder_error)?;
        }
        // One last read has taken what was waiting in the pipe.
        if is_stopping {
            break;
        }
    }
    encoder.finish()?;
    Ok((*done.bytes(), *written.bytes()))
}

/// An output whose writes a `reprieve` watches, so that it can tell a stalled reader.
struct Watched<'a> {
    output: &'a mut dyn Write,
    reprieve: Option<&'a Reprieve>,
}

impl Write for Watched<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.reprieve {
            Some(reprieve) => reprieve.watch(|| self.output.write(bytes)),
            None => self.output.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

fn encoder_error(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Write)
}
