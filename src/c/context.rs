//! What a `huff_context` holds and does, in terms of the Rust interface.
//!
//! An input is a slice that is taken off the front of. The `room` of an output is one that is
//! written to, which shortens it too.

use std::collections::VecDeque;
use std::ffi::c_int;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};

use super::file::CallersFile;
use super::status::{Failure, Outcome, Status, usage};
use crate::decompress::verifier::Queue;
use crate::{
    Base, Compressor, Decoder, Decompressor, Dictionary, Encoder, Error, SeekDecoder, Trainer,
};

/// `enum huff_parameter`.
const LEVEL: c_int = 1;
const THREADS: c_int = 2;
const LIMIT: c_int = 3;

/// `enum huff_directive`.
const CONTINUE: c_int = 0;
const FLUSH: c_int = 1;
const END: c_int = 2;

/// A stream takes its input in steps of at most this size, so that little waits in its queue.
const STEP: usize = 256 << 10;

const OUT_OF_TURN: &str = "another stream or file is in progress";

pub(super) struct Context {
    compressor: Compressor,
    decompressor: Decompressor,
    limit: u64,
    task: Task,
    pub(super) failure: Option<Failure>,
}

/// What is in progress.
enum Task {
    Nothing,
    Compressing(Box<Encoder<VecDeque<u8>>>),
    Decompressing(Box<Decoder<Queue>>),
    Reading(Box<SeekDecoder<CallersFile>>),
}

/// Level 1 stores a block that it cannot shrink, and the frame of a block is far less than a
/// thousandth of it. The rest is for the last block and the ends of the stream.
pub(super) fn compress_bound(size: usize) -> usize {
    size.saturating_add(size / 1024 + 128)
}

/// Writes a dictionary for the samples in `data`, which have these `sizes`.
pub(super) fn train(mut data: &[u8], sizes: &[usize], room: &mut &mut [u8]) -> Outcome {
    const { assert!(Dictionary::MAX_SIZE == 3_145_728, "it is HUFF_DICTIONARY_BOUND") };
    let mut trainer = Trainer::new();
    sizes.iter().try_for_each(|&size| trainer.add((&mut data).take(size as u64)))?;
    room.write_all(trainer.finish()?.as_bytes()).map_err(Error::Write)?;
    Ok(Status::Ok)
}

fn check_directive(directive: c_int) -> Outcome<()> {
    (CONTINUE..=END).contains(&directive).then_some(()).ok_or_else(|| usage("unknown directive"))
}

fn take_step<'a>(input: &mut &'a [u8]) -> &'a [u8] {
    input.split_off(..STEP.min(input.len())).unwrap_or_default()
}

/// Moves bytes from a `source` into the `room` of an output. Returns whether the source has ended.
fn drain(source: &mut impl BufRead, room: &mut &mut [u8]) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        if bytes.is_empty() || room.is_empty() {
            return Ok(bytes.is_empty());
        }
        let count = room.write(bytes)?;
        source.consume(count);
    }
}

impl Context {
    pub(super) fn new() -> Self {
        let (compressor, decompressor) = (Compressor::new(), Decompressor::new());
        Self { compressor, decompressor, limit: u64::MAX, task: Task::Nothing, failure: None }
    }

    pub(super) fn reset(&mut self) -> Outcome {
        self.task = Task::Nothing;
        Ok(Status::Ok)
    }

    fn check_idle(&self) -> Outcome<()> {
        matches!(self.task, Task::Nothing).then_some(()).ok_or_else(|| usage(OUT_OF_TURN))
    }

    pub(super) fn set(&mut self, parameter: c_int, value: u64) -> Outcome {
        self.check_idle()?;
        let (compressor, decompressor) = (self.compressor.clone(), self.decompressor.clone());
        match parameter {
            LEVEL if (1..=9).contains(&value) => self.compressor = compressor.level(value as u32),
            LEVEL => return Err(usage("the level is not from 1 to 9")),
            THREADS => {
                let threads = usize::try_from(value).unwrap_or(usize::MAX);
                self.compressor = compressor.threads(threads);
                self.decompressor = decompressor.threads(threads);
            }
            LIMIT => (self.decompressor, self.limit) = (decompressor.limit(value), value),
            _ => return Err(usage("unknown parameter")),
        }
        Ok(Status::Ok)
    }

    pub(super) fn set_dictionary(&mut self, bytes: &[u8]) -> Outcome {
        self.check_idle()?;
        let dictionary = Dictionary::from_bytes(bytes)?;
        self.compressor = self.compressor.clone().dictionary(&dictionary);
        self.decompressor = self.decompressor.clone().dictionary(&dictionary);
        Ok(Status::Ok)
    }

    pub(super) fn set_base(&mut self, bytes: &[u8]) -> Outcome {
        self.check_idle()?;
        let mut base = Base::from_reader(bytes)?;
        if base.is_compressed() {
            base = self.decompressor.decode_base(&base)?;
        }
        self.compressor = self.compressor.clone().patch_from(&base);
        self.decompressor = self.decompressor.clone().patch_from(&base);
        Ok(Status::Ok)
    }

    pub(super) fn compress(&self, data: &[u8], room: &mut &mut [u8]) -> Outcome {
        let mut stream = self.compressor.compress(data);
        // This makes the bound hold for any settings.
        if stream.len() > compress_bound(data.len()) {
            stream = Compressor::new().level(1).compress(data);
        }
        room.write_all(&stream).map_err(Error::Write)?;
        Ok(Status::Ok)
    }

    pub(super) fn decompress(&self, data: &[u8], room: &mut &mut [u8]) -> Outcome {
        match self.decompressor.decode_message(data).filter(|message| message.len() <= room.len()) {
            Some(message) => room.write_all(&message).expect("it fits"),
            None => self.decompressor.copy_whole(data, room)?,
        }
        Ok(Status::Ok)
    }

    pub(super) fn original_size(&self, data: &[u8]) -> Outcome<u64> {
        let size = crate::list(data)?.original_size;
        if size > self.limit {
            Err(Error::OutputLimit { limit: self.limit }.into())
        } else {
            Ok(size)
        }
    }

    pub(super) fn compress_stream(
        &mut self,
        input: &mut &[u8],
        room: &mut &mut [u8],
        directive: c_int,
    ) -> Outcome {
        check_directive(directive)?;
        if let Task::Nothing = self.task {
            self.task = Task::Compressing(Box::new(self.compressor.encoder(VecDeque::new())));
        }
        let Task::Compressing(encoder) = &mut self.task else { return Err(usage(OUT_OF_TURN)) };
        while !input.is_empty() {
            if !drain(encoder.get_mut(), room)? {
                return Ok(Status::More);
            }
            encoder.write_all(take_step(input))?;
        }
        // Either does nothing when it is asked for again.
        match directive {
            FLUSH => encoder.flush()?,
            END => encoder.try_finish()?,
            _ => {}
        }
        match drain(encoder.get_mut(), room)? {
            true if directive == END => self.reset(),
            true => Ok(Status::Ok),
            false => Ok(Status::More),
        }
    }

    pub(super) fn decompress_stream(
        &mut self,
        input: &mut &[u8],
        room: &mut &mut [u8],
        directive: c_int,
    ) -> Outcome {
        check_directive(directive)?;
        if let Task::Nothing = self.task {
            self.task = Task::Decompressing(Box::new(self.decompressor.decoder(Queue::default())));
        }
        let Task::Decompressing(decoder) = &mut self.task else { return Err(usage(OUT_OF_TURN)) };
        if decoder.get_ref().is_complete && !input.is_empty() {
            return Err(usage("input follows the last"));
        }
        loop {
            match drain(decoder, room) {
                Ok(true) => return self.reset(),
                Ok(false) => return Ok(Status::More),
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error.into()),
                Err(_) if input.is_empty() && directive != END => return Ok(Status::Ok),
                Err(_) => {
                    let queue = decoder.get_mut();
                    queue.bytes.extend(take_step(input));
                    queue.is_complete = input.is_empty() && directive == END;
                }
            }
        }
    }

    pub(super) fn open(&mut self, file: CallersFile) -> Outcome {
        self.check_idle()?;
        self.task = Task::Reading(Box::new(self.decompressor.seek_decoder(file)));
        Ok(Status::Ok)
    }

    fn open_file(&mut self) -> Outcome<&mut SeekDecoder<CallersFile>> {
        let Task::Reading(decoder) = &mut self.task else { return Err(usage("no file is open")) };
        Ok(decoder)
    }

    pub(super) fn read(&mut self, offset: u64, room: &mut &mut [u8]) -> Outcome {
        let decoder = self.open_file()?;
        decoder.seek(SeekFrom::Start(offset))?;
        // What follows the range is not decoded, so damage there does not matter.
        drain(&mut decoder.take(room.len() as u64), room)?;
        Ok(Status::Ok)
    }

    pub(super) fn length(&mut self) -> Outcome<u64> {
        Ok(self.open_file()?.seek(SeekFrom::End(0))?)
    }
}
