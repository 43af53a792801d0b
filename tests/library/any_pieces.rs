//! A property: data that is written and flushed in any pieces, to a writer that may block, can be
//! read back in every way. A failure names its seed.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::LazyLock;

use huff::{Alphabet, Compressor, Decompressor, Dictionary, Error, Loss};

use crate::awkward::{Stuttering, persist};
use crate::check::{assert_same, level, only};
use crate::data::{self, Processor, Rng};
use crate::forge::flipped;
use crate::reference;
use crate::samples::{DICTIONARY, HISTORY};

const SEEDS: u64 = 150;

/// Some data, and how it came to be a stream.
struct Case {
    name: String,
    data: Vec<u8>,
    stream: Vec<u8>,
    dictionary: &'static Dictionary,
    /// The lengths of the data and of the stream after each flush.
    flushes: Vec<(usize, usize)>,
}

fn any_data(rng: &mut Rng) -> Vec<u8> {
    let part = |_| {
        let (seed, length) = (rng.next(), rng.rank(19));
        match rng.below(7) {
            0 => data::prose(seed, length),
            1 => data::server_log(seed, length),
            2 => data::table(seed, length),
            3 => data::records(seed, length),
            4 => data::machine_code(Processor::X86, length),
            5 => data::random(seed, length),
            _ => vec![0; length],
        }
    };
    (0..5).flat_map(part).collect()
}

fn any_compressor(rng: &mut Rng, dictionary: &Dictionary) -> Compressor {
    let compressor = match rng.below(4) {
        0 => only(Alphabet::ALL[rng.below(Alphabet::ALL.len())]),
        _ => level(1 + rng.below(9) as u32),
    };
    let compressor = if rng.below(3) == 0 { compressor.dictionary(dictionary) } else { compressor };
    compressor.rsyncable(rng.below(4) == 0).verify(rng.below(2) == 0).threads(1 + rng.below(3))
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng(seed);
        let dictionary: &Dictionary = [&DICTIONARY, &HISTORY][rng.below(2)];
        let (data, compressor) = (any_data(&mut rng), any_compressor(&mut rng, dictionary));
        let mut encoder = compressor.encoder(Stuttering::non_blocking(Vec::new(), 1 << 14));
        // The pieces of a case are about as long as lines, or pages, or blocks.
        let piece_bits = 10 + rng.below(10);
        let (mut written, mut flushes) = (0, Vec::new());
        while written < data.len() {
            let end = data.len().min(written + rng.rank(piece_bits));
            written += persist(|| encoder.write(&data[written..end]));
            if rng.below(2) == 0 {
                persist(|| encoder.flush());
                flushes.push((written, encoder.get_ref().inner.len()));
            }
        }
        persist(|| Ok(encoder.try_finish()?));
        let name = format!("seed {seed}, {compressor:?}");
        Self { name, data, stream: encoder.into_inner().inner, dictionary, flushes }
    }

    fn decompressor(&self) -> Decompressor {
        Decompressor::new().dictionary(self.dictionary)
    }

    /// Checks that the bytes which have been `saved` are the data without its `losses`, as far as
    /// the lengths of those are known.
    fn assert_accounted_for(&self, mut saved: &[u8], losses: &[Loss]) {
        let mut position = 0;
        for loss in losses {
            let sound = &self.data[position..loss.start as usize];
            saved = saved.strip_prefix(sound).unwrap_or_else(|| panic!("{}: {loss:?}", self.name));
            let Some(end) = loss.end else {
                return assert!(losses.len() > 1 || self.data.ends_with(saved), "{}", self.name);
            };
            position = end as usize;
        }
        assert_same(saved, &self.data[position..], &self.name);
    }
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..SEEDS).map(Case::new).collect());

#[test]
#[ignore = "compresses many cases; run by `make test-slow`"]
fn it_is_read_back_as_a_stream() {
    for case in &*CASES {
        let input = Stuttering::non_blocking(&case.stream[..], 1 << 14);
        let (mut decoder, mut back) = (case.decompressor().decoder(input), Vec::new());
        persist(|| decoder.read_to_end(&mut back));
        assert_same(&back, &case.data, &case.name);

        let dictionary = reference::Dictionary::parse(case.dictionary.as_bytes()).unwrap();
        let plain = reference::decode(&case.stream, Some(&dictionary)).unwrap();
        assert_same(&plain.data, &case.data, &case.name);
    }
}

#[test]
#[ignore = "compresses many cases; run by `make test-slow`"]
fn all_before_a_flush_is_read_from_what_had_been_written_by_then() {
    for case in &*CASES {
        for &(length, cut) in case.flushes.iter().step_by(1 + case.flushes.len() / 4) {
            let mut back = Vec::new();
            let result = case.decompressor().copy(&case.stream[..cut], &mut back);
            assert!(matches!(result, Err(Error::Truncated { .. })), "{}: {result:?}", case.name);
            assert_same(&back, &case.data[..length], &case.name);
        }
    }
}

#[test]
#[ignore = "compresses many cases; run by `make test-slow`"]
fn it_is_read_back_by_range() {
    let mut rng = Rng(1);
    for case in &*CASES {
        let mut decoder = case.decompressor().seek_decoder(Cursor::new(&case.stream));
        for _ in 0..8 {
            let start = rng.below(case.data.len() + 1);
            let mut part = vec![0; rng.rank(17).min(case.data.len() - start)];
            decoder.seek(SeekFrom::Start(start as u64)).unwrap();
            decoder.read_exact(&mut part).unwrap();
            assert_same(&part, &case.data[start..][..part.len()], &case.name);
        }
        assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), case.data.len() as u64);
    }
}

#[test]
#[ignore = "compresses many cases; run by `make test-slow`"]
fn damage_is_reported_and_all_that_is_recovered_is_right() {
    let mut rng = Rng(1);
    for case in &*CASES {
        for _ in 0..8 {
            let damaged = flipped(&case.stream, rng.below(8 * case.stream.len()));
            let (mut back, mut saved, mut losses) = (Vec::new(), Vec::new(), Vec::new());
            assert!(case.decompressor().copy(&damaged[..], &mut back).is_err(), "{}", case.name);
            assert!(case.data.starts_with(&back), "{}", case.name);

            match case.decompressor().recover(&damaged[..], &mut saved, |loss| losses.push(loss)) {
                Ok(_) => case.assert_accounted_for(&saved, &losses),
                Err(error) => assert!(saved.is_empty(), "{}: {error}", case.name),
            }
            assert!(saved.starts_with(&back), "{}", case.name);
        }
    }
}
