//! Damage is always reported, and no wrong byte is given out before it is.

use huff::{Alphabet, Dictionary, Error};

use crate::check::{assert_same, level};
use crate::data::{self, Rng};
use crate::forge::{self, flipped, join};
use crate::reference;
use crate::samples::{self, REFERENCE_DICTIONARY, Sample, decompressor};

/// Decodes a `damaged` form of `sample`, which has to fail after nothing but right bytes. Returns
/// the error and the number of those bytes.
#[track_caller]
fn failure(sample: &Sample, damaged: &[u8], threads: usize, case: &str) -> (Error, usize) {
    let mut output = Vec::new();
    let result = decompressor().threads(threads).copy(damaged, &mut output);
    assert!(sample.data.starts_with(&output), "{}, {case}: wrong bytes", sample.name);
    match result {
        Ok(_) => panic!("{}, {case}: not noticed", sample.name),
        Err(error) => (error, output.len()),
    }
}

/// The data in the blocks that end by `offset` of the stream.
fn sound_before(sample: &Sample, offset: usize) -> usize {
    let blocks = forge::blocks(&sample.stream);
    blocks.iter().rfind(|block| block.at.end <= offset).map_or(0, |block| block.data.end)
}

#[track_caller]
fn assert_cut_is_reported(sample: &Sample, cut: usize, threads: usize) {
    let (error, written) = failure(sample, &sample.stream[..cut], threads, &format!("cut {cut}"));
    let is_right = matches!(error, Error::Truncated { offset, .. } if offset == cut as u64);
    assert!(is_right, "{}, cut {cut}: {error}", sample.name);
    assert_eq!(written, sound_before(sample, cut), "{}, cut {cut}", sample.name);
}

#[test]
fn every_cut_of_a_small_stream_is_reported_where_it_is() {
    for sample in samples::small() {
        for cut in 0..sample.stream.len() {
            assert_cut_is_reported(&sample, cut, 1);
            assert!(huff::list(&sample.stream[..cut]).is_err());
            assert!(reference::decode(&sample.stream[..cut], Some(&REFERENCE_DICTIONARY)).is_err());
        }
    }
}

#[test]
fn every_bit_flip_in_a_small_stream_is_reported() {
    for sample in samples::small() {
        let header = forge::dissect(&sample.stream)[0].at.start;
        for bit in 0..8 * sample.stream.len() {
            let (damaged, case) = (flipped(&sample.stream, bit), format!("bit {bit}"));
            let (error, written) = failure(&sample, &damaged, 1, &case);
            // Only the header has no check of its own to tell damage from other causes.
            let is_right = bit / 8 < header || matches!(error, Error::Damaged { .. });
            assert!(is_right, "{}, {case}: {error}", sample.name);
            assert!(bit / 8 < header || written == sound_before(&sample, bit / 8));
            assert!(huff::list(&damaged[..]).is_err(), "{}, {case}", sample.name);
            assert!(reference::decode(&damaged, Some(&REFERENCE_DICTIONARY)).is_err());
        }
    }
}

#[test]
fn every_cut_and_bit_flip_in_a_joined_stream_is_reported() {
    let (first, second) = (huff::compress(b"first"), huff::compress(b"second"));
    let cuts = (1..second.len()).map(|cut| second[..cut].to_vec());
    for damaged in cuts.chain((0..8 * second.len()).map(|bit| flipped(&second, bit))) {
        assert!(huff::decompress(&join![first, damaged]).is_err(), "{damaged:x?}");
    }
}

#[test]
fn every_cut_and_bit_flip_in_a_dictionary_is_reported() {
    let vocabularies = [Alphabet::Bytes, Alphabet::Words, Alphabet::Phrases]
        .map(|alphabet| samples::train(alphabet, &data::log(1, 3000)));
    for dictionary in vocabularies.iter().chain([&*samples::HISTORY]) {
        let file = dictionary.as_bytes().to_vec();
        let cuts = (0..file.len()).map(|cut| file[..cut].to_vec());
        let flips = (0..8 * file.len()).map(|bit| flipped(&file, bit));
        for damaged in cuts.chain(flips).chain([join![file, [0]]]) {
            assert!(matches!(Dictionary::from_bytes(&damaged), Err(Error::BadDictionary { .. })));
            assert!(reference::Dictionary::parse(&damaged).is_err());
        }
    }
}

#[test]
fn cuts_in_long_streams_are_reported_after_all_that_is_sound() {
    let mut rng = Rng(1);
    for sample in samples::long() {
        for found in forge::dissect(&sample.stream) {
            for threads in [1, 4] {
                assert_cut_is_reported(sample, found.at.start, threads);
                assert_cut_is_reported(sample, found.at.start + rng.below(found.at.len()), threads);
            }
        }
    }
}

#[test]
fn bit_flips_in_long_streams_are_reported_with_their_block_and_offset() {
    let mut rng = Rng(2);
    for sample in samples::long() {
        let mut blocks = 0;
        for found in forge::dissect(&sample.stream) {
            blocks += u64::from(found.is_block());
            let (body, end) = (found.body_start(), found.at.end);
            for (part, threads) in [(found.at.start..body, 1), (body..end, 1), (body..end, 4)] {
                let bit = 8 * part.start + rng.below(8 * part.len());
                let (error, written) =
                    failure(sample, &flipped(&sample.stream, bit), threads, "flip");
                let Error::Damaged { offset, block, .. } = error else { panic!("{error}") };
                assert_eq!((offset, written), (found.at.start as u64, found.data.start));
                assert!(bit < 8 * body || block == found.is_block().then_some(blocks));
            }
        }
    }
}

#[test]
fn a_block_that_fails_only_in_decoding_stops_the_output_there() {
    let sample = &samples::long()[0];
    let found = forge::dissect(&sample.stream);
    for (index, block) in found.iter().enumerate().filter(|(_, found)| found.is_block()) {
        let mut records: Vec<_> = found.iter().map(|found| found.record.clone()).collect();
        records.pop();
        records[index].body[1000] ^= 0x55;
        for threads in [1, 4] {
            let (error, written) =
                failure(sample, &forge::stream_with(forge::VERSION_5, &records), threads, "forged");
            assert!(
                matches!(error, Error::Damaged { offset, .. } if offset == block.at.start as u64)
            );
            assert_eq!(written, block.data.start);
        }
    }
}

#[test]
fn records_that_are_dropped_repeated_or_swapped_are_reported() {
    let small = samples::small();
    for sample in small.iter().chain(samples::long()) {
        let (stream, records) = (&sample.stream, forge::dissect(&sample.stream));
        for (pair, threads) in records.windows(2).zip([1, 4].into_iter().cycle()) {
            let (one, next) = (&stream[pair[0].at.clone()], &stream[pair[1].at.clone()]);
            let (before, after) = (&stream[..pair[0].at.start], &stream[pair[1].at.end..]);
            failure(sample, &join![before, next, after], threads, "dropped");
            failure(sample, &join![before, one, one, next, after], threads, "repeated");
            failure(sample, &join![before, next, one, after], threads, "swapped");
        }
    }
}

#[test]
fn a_block_from_the_same_place_in_another_stream_is_reported() {
    let (ours, theirs) = (level(1).compress(b"ours"), level(1).compress(b"them"));
    let end = forge::blocks(&ours)[0].at.end;
    let result = huff::decompress(&join![theirs[..end], ours[end..]]);
    assert!(matches!(result, Err(Error::Damaged { .. })));
}

#[test]
fn a_stream_that_is_cut_and_followed_by_another_is_reported() {
    let sample = &samples::long()[4];
    for found in forge::dissect(&sample.stream) {
        for cut in [found.at.start, found.at.end - 1] {
            let (_, written) =
                failure(sample, &join![sample.stream[..cut], huff::compress(b"x")], 1, "cut");
            assert_same(
                &sample.data[..written],
                &sample.data[..found.data.start],
                "before the cut",
            );
        }
    }
}
