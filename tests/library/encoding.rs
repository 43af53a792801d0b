//! The ways to feed the compressor, and what happens when input or output fails.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex};

use huff::{Compressor, Decoder, Encoder, Error};

use crate::awkward::{SmallDisk, Unreadable, file_of};
use crate::check::{assert_same, level};
use crate::data::{self, BLOCK, MIB};

#[test]
fn all_that_was_written_before_a_flush_can_be_decoded() {
    let text = data::prose(1, 2 * MIB);
    for compressor in [level(6), level(6).one_pass(true), level(1).rsyncable(true)] {
        let (mut encoder, mut written) = (compressor.encoder(Vec::new()), 0);
        for end in [1, 80, 80, 5000, MIB + 6000, MIB + 6001] {
            encoder.write_all(&text[written..end]).unwrap();
            encoder.flush().unwrap();
            written = end;

            let mut so_far = vec![0; end];
            Decoder::new(encoder.get_ref().chain(Unreadable)).read_exact(&mut so_far).unwrap();
            assert_same(&so_far, &text[..end], "flushed");
        }
        let back = huff::decompress(&encoder.finish().unwrap()).unwrap();
        assert_same(&back, &text[..written], "finished");
    }
}

#[test]
fn a_flush_with_nothing_pending_costs_nothing() {
    let mut encoder = Encoder::new(Vec::new());
    encoder.flush().unwrap();
    encoder.write_all(b"a line\n").unwrap();
    encoder.flush().unwrap();
    encoder.flush().unwrap();
    let mut once = Encoder::new(Vec::new());
    once.write_all(b"a line\n").and_then(|()| once.flush()).unwrap();
    assert_eq!(encoder.finish().unwrap(), once.finish().unwrap());
}

#[test]
fn flush_and_finish_reach_through_a_buffered_writer() {
    let mut encoder = Encoder::new(io::BufWriter::new(Vec::new()));
    encoder.write_all(b"a line\n").unwrap();
    encoder.flush().unwrap();
    assert!(encoder.get_ref().buffer().is_empty() && !encoder.get_ref().get_ref().is_empty());
    assert!(encoder.finish().unwrap().buffer().is_empty());
}

#[test]
fn a_dropped_encoder_leaves_a_stream_that_does_not_pass_for_whole() {
    let mut stream = Vec::new();
    let mut encoder = Encoder::new(&mut stream);
    encoder.write_all(b"half of it").unwrap();
    encoder.flush().unwrap();
    drop(encoder);
    assert!(matches!(huff::decompress(&stream), Err(Error::Truncated { .. })));
}

#[test]
fn an_encoder_that_has_failed_cannot_be_finished() {
    let mut encoder = Encoder::new(SmallDisk(100));
    encoder.write_all(&data::random(1, 1000)).unwrap();
    assert_eq!(encoder.flush().unwrap_err().kind(), ErrorKind::StorageFull);
    assert!(encoder.write(b"more").is_err());
    assert!(encoder.finish().is_err());
}

#[test]
fn an_encoder_whose_writer_failed_to_flush_cannot_be_finished() {
    /// Takes everything, and loses it at the first flush.
    struct Forgetful(bool);
    impl Write for Forgetful {
        fn write(&mut self, data: &[u8]) -> io::Result<usize> {
            Ok(data.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            if std::mem::take(&mut self.0) { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
        }
    }
    let mut encoder = Encoder::new(Forgetful(true));
    encoder.write_all(b"a line\n").unwrap();
    assert_eq!(encoder.flush().unwrap_err().kind(), ErrorKind::StorageFull);
    assert!(encoder.write(b"more").is_err() && encoder.flush().is_err());
    assert!(encoder.finish().is_err());
}

#[test]
fn a_write_error_anywhere_is_reported_with_its_cause() {
    let data = data::prose(1, 3 * BLOCK);
    let size = huff::compress(&data).len();
    for threads in [1, 3] {
        for room in [0, 10, size / 2, size - 1] {
            let result = level(6).threads(threads).copy(&data[..], SmallDisk(room));
            assert!(matches!(result, Err(Error::Write(e)) if e.kind() == ErrorKind::StorageFull));
        }
    }
}

#[test]
fn a_read_error_is_reported_and_leaves_no_whole_stream() {
    let data = data::skewed(1, 3 * MIB);
    for (threads, length) in [(1, 0), (1, 100), (1, 3 * MIB), (3, 100), (3, 3 * MIB)] {
        let (compressor, mut stream) = (level(1).one_pass(true).threads(threads), Vec::new());
        let result = compressor.copy(data[..length].chain(Unreadable), &mut stream);
        assert!(matches!(result, Err(Error::Read(e)) if e.kind() == ErrorKind::ConnectionReset));
        assert!(huff::decompress(&stream).is_err());
    }
}

#[test]
fn a_file_that_is_a_pipe_is_read_once() {
    let (reader, mut writer) = io::pipe().unwrap();
    writer.write_all(b"through a pipe").unwrap();
    drop(writer);
    let mut stream = Vec::new();
    level(6).copy_file(&File::from(OwnedFd::from(reader)), &mut stream).unwrap();
    assert_eq!(stream, huff::compress(b"through a pipe"));
}

#[test]
fn progress_rises_to_the_size_of_the_input() {
    let (data, reports) = (data::prose(1, 4 * BLOCK), Arc::new(Mutex::new(Vec::new())));
    let seen = Arc::clone(&reports);
    level(6).threads(3).on_progress(move |done| seen.lock().unwrap().push(done)).compress(&data);
    let reports = reports.lock().unwrap();
    assert!(reports.len() >= 4 && reports.is_sorted(), "{reports:?}");
    assert_eq!(reports.last(), Some(&(data.len() as u64)));
}

/// Compresses a file of `data`, and calls `change` on it once the first block has been written.
fn compress_while(compressor: Compressor, data: &[u8], change: fn(&File)) -> huff::Result<Vec<u8>> {
    let (file, mut stream) = (file_of(data), Vec::new());
    let handle = Mutex::new(Some(file.try_clone().unwrap()));
    let on_progress = move |done| {
        handle.lock().unwrap().take_if(|_| done > 0).iter().for_each(change);
    };
    let result = compressor.on_progress(on_progress).copy_file(&file, &mut stream);
    assert_eq!(result.is_ok(), huff::decompress(&stream).is_ok());
    result.and_then(|_| huff::decompress(&stream))
}

const FILE_SIZE: usize = 8 * BLOCK;

fn overwrite(file: &File) {
    file.write_all_at(b"\x01\x02 bytes without a codeword", FILE_SIZE as u64 - 100).unwrap();
}

/// Adds the polynomial of the CRC-32 to some bytes, which changes no checksum that covers them.
fn overwrite_and_keep_the_crc(file: &File) {
    let (mut bytes, offset) = ([0; 5], FILE_SIZE as u64 - 100);
    file.read_exact_at(&mut bytes, offset).unwrap();
    bytes.iter_mut().zip([0x41, 0x06, 0x71, 0xdb, 0x01]).for_each(|(byte, bits)| *byte ^= bits);
    file.write_all_at(&bytes, offset).unwrap();
}

fn shrink(file: &File) {
    file.set_len(FILE_SIZE as u64 - 100).unwrap();
}

#[test]
fn a_file_that_changes_never_gives_bytes_that_it_did_not_have() {
    let grow: fn(&File) = |file| file.write_all_at(b"more", FILE_SIZE as u64).unwrap();
    let sound = data::numbers(data::Series::Mono, 2, false, FILE_SIZE);
    for data in [data::prose(1, FILE_SIZE), sound, data::random(1, FILE_SIZE), vec![0; FILE_SIZE]] {
        for change in [overwrite, shrink, grow, overwrite_and_keep_the_crc] {
            for compressor in [level(1), level(6).threads(2), level(6).verify(true)] {
                assert_same(&compress_while(compressor, &data, change).unwrap(), &data, "read");
            }
        }
    }
}

#[test]
fn the_output_need_not_be_fit_for_other_threads() {
    struct Local(std::rc::Rc<std::cell::RefCell<Vec<u8>>>);
    impl Write for Local {
        fn write(&mut self, data: &[u8]) -> io::Result<usize> {
            self.0.borrow_mut().write(data)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let text = data::prose(1, 3 * BLOCK);
    let mut encoder = level(6).threads(3).encoder(Local(Default::default()));
    encoder.write_all(&text).unwrap();
    assert_same(&encoder.finish().unwrap().0.borrow(), &huff::compress(&text), "stream");
}
