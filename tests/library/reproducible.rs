//! The same data gives the same stream, however it arrives and on any number of threads.

use std::io::{Seek, SeekFrom, Write};

use huff::{Alphabet, BlockKind, Compressor};

use crate::awkward::{Stuttering, file_of};
use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, MIB, SHORT_SEGMENT};
use crate::samples::{DICTIONARY, decompressor};

fn from_reader(compressor: &Compressor, data: &[u8]) -> Vec<u8> {
    let mut output = Stuttering::new(Vec::new(), 50_000);
    compressor.copy(Stuttering::new(data, 70_000), &mut output).unwrap();
    output.inner
}

/// From a file that is handed over at an offset.
fn from_file(compressor: &Compressor, data: &[u8]) -> Vec<u8> {
    let (mut file, mut stream) = (file_of(&[b"skip me", data].concat()), Vec::new());
    file.seek(SeekFrom::Start(7)).unwrap();
    compressor.copy_file(&file, &mut stream).unwrap();
    assert_eq!(file.stream_position().unwrap(), 7 + data.len() as u64);
    stream
}

fn from_encoder(compressor: &Compressor, data: &[u8]) -> Vec<u8> {
    let mut encoder = Stuttering::new(compressor.encoder(Vec::new()), 300_000);
    encoder.write_all(data).unwrap();
    encoder.inner.finish().unwrap()
}

#[track_caller]
fn assert_reproducible(compressor: &Compressor, data: &[u8]) {
    let expected = compressor.compress(data);
    let on = |threads| compressor.clone().threads(threads);
    let case = |source| format!("{source}, {} bytes, {compressor:?}", data.len());
    assert_same(&decompressor().threads(3).decompress(&expected).unwrap(), data, &case("slice"));
    assert_same(&from_reader(&on(2), data), &expected, &case("reader"));
    assert_same(&from_file(&on(3), data), &expected, &case("file"));
    assert_same(&from_encoder(&on(8), data), &expected, &case("encoder"));
}

#[test]
fn short_inputs_give_the_same_stream_from_every_source() {
    for (_, data) in data::named_inputs() {
        assert_reproducible(&level(6), &data);
    }
}

#[test]
fn a_mixed_input_gives_the_same_stream_from_every_source() {
    let data = [data::archive(BLOCK), data::ideographs(1, BLOCK)].concat();
    for compressor in [level(1), level(6), only(Alphabet::Chars), only(Alphabet::Numbers)] {
        assert_reproducible(&compressor, &data);
    }
}

#[test]
fn phrases_are_the_same_from_every_source() {
    assert_reproducible(&level(9), &[data::log(1, 3 * BLOCK), data::prose(1, BLOCK + 9)].concat());
}

#[test]
fn several_segments_are_the_same_from_every_source() {
    let data = [data::prose(1, SHORT_SEGMENT + BLOCK), data::archive(BLOCK + 999)].concat();
    assert_reproducible(&level(6).one_pass(true), &data);
    assert_reproducible(&level(6).rsyncable(true), &data);
    assert_reproducible(&level(6).dictionary(&DICTIONARY), &data[MIB..]);
}

#[test]
fn any_thread_count_gives_the_same_stream() {
    let data = data::prose(1, 3 * BLOCK);
    let expected = huff::compress(&data);
    for threads in [0, 2, 5, 64, usize::MAX] {
        assert_same(&level(6).threads(threads).compress(&data), &expected, "compress");
        let back = decompressor().threads(threads).decompress(&expected).unwrap();
        assert_same(&back, &data, "decompress");
    }
}

#[track_caller]
fn assert_words_are_reproducible(compressor: &Compressor, text: &[u8]) {
    let expected = round_trip(compressor, text);
    assert!(kinds(&expected).contains(&BlockKind::Coded(Alphabet::Words)));
    for threads in [2, 5] {
        let stream = compressor.clone().threads(threads).compress(text);
        assert_same(&stream, &expected, &format!("{threads} threads"));
    }
}

#[test]
fn more_words_than_a_vocabulary_holds_give_the_same_stream() {
    assert_words_are_reproducible(&only(Alphabet::Words), &data::many_words(150_000, 5));
}

#[test]
fn more_words_than_can_be_counted_give_the_same_stream() {
    assert_words_are_reproducible(&only(Alphabet::Words), &data::many_words(280_000, 4));
}

#[test]
fn more_text_than_a_vocabulary_holds_gives_the_same_stream() {
    assert_words_are_reproducible(&only(Alphabet::Words), &data::many_words(90_000, 28));
}

#[test]
fn a_segment_is_coded_the_same_after_one_with_too_many_words() {
    let mut text = data::many_words(280_000, 4);
    text.resize(data::SEGMENT, b'\n');
    text.extend(data::prose(1, 3 * BLOCK));
    assert_words_are_reproducible(&level(6), &text);
}

#[test]
fn blocks_of_noise_are_left_out_of_the_vocabulary_on_any_number_of_threads() {
    let data = [data::random(1, 3 * BLOCK), data::prose(1, 3 * BLOCK)].concat();
    let words = only(Alphabet::Words);
    assert!(kinds(&words.compress(&data)).contains(&BlockKind::Stored));
    assert_words_are_reproducible(&words, &data);
}
