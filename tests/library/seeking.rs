//! Reading parts of a stream.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huff::SeekDecoder;

use crate::awkward::{Hesitant, persist};
use crate::check::{assert_same, level};
use crate::data::{self, BLOCK, Rng};
use crate::{forge, samples};

fn read_at(decoder: &mut (impl Read + Seek), start: usize, length: usize) -> io::Result<Vec<u8>> {
    let mut part = Vec::new();
    decoder.seek(SeekFrom::Start(start as u64))?;
    decoder.take(length as u64).read_to_end(&mut part).map(|_| part)
}

fn part_of(data: &[u8], start: usize, length: usize) -> &[u8] {
    &data[start.min(data.len())..(start + length).min(data.len())]
}

#[test]
fn any_part_of_joined_streams_is_read_in_any_order() {
    let small = samples::small();
    let all = || samples::long().iter().chain(&small);
    let data: Vec<u8> = all().flat_map(|sample| sample.data.clone()).collect();
    let stream = all().flat_map(|sample| sample.stream.clone());
    let mut input = Cursor::new(b"before".iter().copied().chain(stream).collect::<Vec<_>>());
    input.set_position(6);
    let (mut decoder, mut rng) = (samples::decompressor().seek_decoder(input), Rng(1));
    for round in 0..300 {
        let bound = [data.len(), 30_000][round % 2];
        let (start, length) =
            (data.len() + 9 - rng.below(bound), rng.below(BLOCK) >> rng.below(12));
        assert_same(
            &read_at(&mut decoder, start, length).unwrap(),
            part_of(&data, start, length),
            "a part",
        );
    }
    assert_eq!(decoder.seek(SeekFrom::End(-5)).unwrap(), data.len() as u64 - 5);
    assert_eq!(decoder.seek(SeekFrom::Current(2)).unwrap(), data.len() as u64 - 3);
    assert_eq!(
        decoder.seek(SeekFrom::Current(i64::MIN)).unwrap_err().kind(),
        io::ErrorKind::InvalidInput
    );
    assert_same(&read_at(&mut decoder, 0, data.len()).unwrap(), &data, "all");
}

#[test]
fn the_reader_comes_back_and_can_be_used_again() {
    let mut decoder = SeekDecoder::new(Cursor::new(huff::compress(b"first and last")));
    assert_eq!(read_at(&mut decoder, 10, 4).unwrap(), b"last");
    let mut input = decoder.into_inner();
    input.rewind().unwrap();
    assert_eq!(read_at(&mut SeekDecoder::new(input), 0, 5).unwrap(), b"first");
}

struct Counted<'a>(Cursor<Vec<u8>>, &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.set(self.1.get() + count))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn blocks_on_the_way_are_not_read_and_passed_places_are_remembered() {
    let (data, count) = (data::random(1, 40 * BLOCK), Cell::new(0));
    let mut decoder = SeekDecoder::new(Counted(Cursor::new(level(1).compress(&data)), &count));
    decoder.seek(SeekFrom::End(0)).unwrap();
    assert!(count.replace(0) < BLOCK / 4);
    assert_eq!(read_at(&mut decoder, 30 * BLOCK, 9).unwrap(), data[30 * BLOCK..][..9]);
    assert!(count.get() < BLOCK + 200, "{}", count.get());
}

#[test]
fn a_damaged_block_costs_only_the_parts_in_it() {
    let data = data::prose(1, 4 * BLOCK);
    let stream = level(6).compress(&data);
    let hurt = forge::flipped(&stream, 8 * (forge::blocks(&stream)[1].body_start() + 100));
    let mut decoder = SeekDecoder::new(Cursor::new(hurt));
    for start in [3 * BLOCK, 0, 2 * BLOCK + 5000] {
        assert_eq!(read_at(&mut decoder, start, 99).unwrap(), data[start..][..99]);
        assert!(read_at(&mut decoder, BLOCK + 5000, 1).is_err());
    }
}

#[test]
fn no_flipped_bit_or_cut_leads_to_a_wrong_byte_or_length() {
    let pieces =
        samples::small().into_iter().filter(|sample| forge::blocks(&sample.stream).len() > 1);
    let sample = pieces.reduce(|first, next| first.followed_by(next)).unwrap();
    let (stream, data) = (&sample.stream, &sample.data);
    let flips = (0..8 * stream.len()).map(|bit| forge::flipped(stream, bit));
    for hurt in flips.chain((0..stream.len()).map(|end| stream[..end].to_vec())) {
        // Damage that leaves whole streams, and then something else, is a matter of trailing data.
        let is_whole = huff::list(&hurt[..]).is_ok();
        let mut decoder = SeekDecoder::new(Cursor::new(hurt));
        for start in [data.len() - 20, data.len() / 2 + 9, 5] {
            if let Ok(part) = read_at(&mut decoder, start, 30) {
                assert!(part == part_of(data, start, 30) || is_whole && part.is_empty());
            }
        }
        assert!(
            decoder.seek(SeekFrom::End(0)).map_or(true, |end| end == data.len() as u64 || is_whole)
        );
    }
}

#[test]
fn a_read_or_a_seek_resumes_after_the_input_would_block() {
    for sample in samples::long() {
        let input = Hesitant::new(Cursor::new(&sample.stream));
        let (mut decoder, length) =
            (samples::decompressor().seek_decoder(input), sample.data.len());
        assert_eq!(persist(|| decoder.seek(SeekFrom::End(0))), length as u64);
        for start in [length - 10, 0, length / 2, length / 3] {
            let mut byte = [0];
            decoder.seek(SeekFrom::Start(start as u64)).unwrap();
            assert_eq!(persist(|| decoder.read(&mut byte)), 1);
            assert_eq!(byte[0], sample.data[start], "{} at {start}", sample.name);
        }
    }
}

#[test]
fn streams_without_data_are_not_passed_again_for_every_seek() {
    let empty = huff::compress(b"");
    let file = [&empty.repeat(100_000), &empty[..9]].concat();
    let (length, count) = (file.len(), Cell::new(0));
    let mut decoder = SeekDecoder::new(Counted(Cursor::new(file), &count));
    for _ in 0..10 {
        assert!(read_at(&mut decoder, 0, 1).is_err());
    }
    assert!(count.get() < 3 * length, "{}", count.get());
}
