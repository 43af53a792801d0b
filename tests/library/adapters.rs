//! What `Encoder` and `Decoder` offer beside reading and writing.

use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use huff::{Alphabet, Decoder, Encoder, Error};

use crate::awkward::{Hesitant, persist};
use crate::check::{assert_same, level};
use crate::data::{self, MIB};
use crate::samples;

#[test]
fn a_finished_encoder_stays_finished_and_gives_up_its_writer() {
    let mut encoder = Encoder::new(Vec::new());
    encoder.write_all(b"data").unwrap();
    encoder.try_finish().unwrap();
    encoder.try_finish().unwrap();
    assert!(encoder.write(b"more").is_err() && encoder.flush().is_ok());
    encoder.get_mut().extend(b"after");
    assert_eq!(encoder.finish().unwrap(), [&huff::compress(b"data")[..], b"after"].concat());
}

#[test]
fn the_writer_outlives_a_failure_to_finish() {
    let mut room = [0; 10];
    let mut encoder = Encoder::new(&mut room[..]);
    assert!(encoder.try_finish().is_err() && encoder.try_finish().is_err());
    assert!(encoder.into_inner().is_empty());
}

#[test]
fn an_encoder_resumes_after_its_writer_would_block() {
    let (data, compressor) = (data::prose(1, 5 * MIB), level(1).one_pass(true).verify(true));
    let mut hesitant = compressor.encoder(Hesitant::new(Vec::new()));
    let mut plain = compressor.encoder(Vec::new());
    for mut piece in data.chunks(4 * MIB + 1000) {
        plain.write_all(piece).and_then(|()| plain.flush()).unwrap();
        while !piece.is_empty() {
            piece = &piece[persist(|| hesitant.write(piece))..];
        }
        persist(|| hesitant.flush());
        assert_same(&hesitant.get_ref().inner, plain.get_ref(), "after a flush");
    }
    plain.write_all(&data[..50_000]).unwrap();
    assert_eq!(persist(|| hesitant.write(&data[..50_000])), 50_000);
    persist(|| Ok(hesitant.try_finish()?));
    assert_same(&hesitant.into_inner().inner, &plain.finish().unwrap(), "at the end");
}

#[test]
fn a_panic_does_not_finish_a_stream() {
    let mut packed = Vec::new();
    let panic = catch_unwind(AssertUnwindSafe(|| {
        let mut encoder = Encoder::new(&mut packed).auto_finish();
        encoder.write_all(b"half").and_then(|()| encoder.flush()).unwrap();
        std::panic::resume_unwind(Box::new(()));
    }));
    assert!(panic.is_err() && matches!(huff::decompress(&packed), Err(Error::Truncated { .. })));
}

#[test]
fn an_early_return_finishes_a_stream_only_with_auto_finish() {
    fn copy_half(mut encoder: impl Write) -> io::Result<u64> {
        io::copy(&mut b"half".chain(Failing), &mut encoder)
    }
    let mut finished = Vec::new();
    copy_half(Encoder::new(&mut finished).auto_finish()).unwrap_err();
    assert_eq!(huff::decompress(&finished).unwrap(), b"half");

    let mut unfinished = Vec::new();
    copy_half(Encoder::new(&mut unfinished)).unwrap_err();
    assert!(huff::decompress(&unfinished).is_err());
}

#[test]
fn a_single_stream_leaves_the_reader_just_behind_it() {
    let (single, small) = (samples::decompressor().single_stream(true), samples::small());
    for sample in small.iter().chain(samples::long()) {
        let twice = sample.stream.repeat(2);
        let (mut decoder, mut data) = (single.decoder(&twice[..]), Vec::new());
        decoder.read_to_end(&mut data).unwrap();
        let mut rest = decoder.into_inner();
        assert_eq!(rest.len(), sample.stream.len(), "{}", sample.name);
        let mut input = (&mut rest).chain(&b"\0\0after"[..]);
        single.clone().threads(2).copy(&mut input, &mut data).unwrap();
        assert_eq!(io::read_to_string(input).unwrap(), "\0\0after");
        assert_same(&data, &sample.data.repeat(2), sample.name);
    }
}

struct Failing;

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::from_raw_os_error(libc::EIO))
    }
}

#[test]
fn an_error_of_the_system_keeps_its_code() {
    assert_eq!(Decoder::new(Failing).read(&mut [0]).unwrap_err().raw_os_error(), Some(libc::EIO));
    let full = Error::Write(io::Error::from_raw_os_error(libc::ENOSPC));
    assert_eq!(io::Error::from(full).raw_os_error(), Some(libc::ENOSPC));
}

#[test]
fn every_alphabet_is_parsed_from_its_name() {
    for &alphabet in Alphabet::ALL {
        assert_eq!(alphabet.to_string().parse::<Alphabet>().unwrap(), alphabet);
    }
    assert!(matches!("Words ".parse::<Alphabet>(), Err(Error::UnknownAlphabet { .. })));
}

#[test]
fn an_encoder_that_is_made_during_a_panic_finishes_its_stream() {
    struct CrashReport<'a>(&'a mut Vec<u8>);
    impl Drop for CrashReport<'_> {
        fn drop(&mut self) {
            Encoder::new(&mut *self.0).auto_finish().write_all(b"what went wrong").unwrap();
        }
    }
    let mut packed = Vec::new();
    let panic = catch_unwind(AssertUnwindSafe(|| {
        let _report = CrashReport(&mut packed);
        std::panic::resume_unwind(Box::new(()));
    }));
    assert!(panic.is_err());
    assert_eq!(huff::decompress(&packed).unwrap(), b"what went wrong");
}
