//! Any bytes come back exactly, under every setting and at every edge.

use huff::{Alphabet, Compressor};

use crate::check::{assert_same, every_choice, level, only, round_trip};
use crate::data::{self, BLOCK, KIB, MIB, Rng, SEGMENT, SHORT_SEGMENT, Series};
use crate::reference;

/// The round trip through both decoders.
#[track_caller]
fn through_both(compressor: &Compressor, data: &[u8], name: &str) {
    let case = format!("{name}, {} bytes, with {compressor:?}", data.len());
    match reference::decode(&round_trip(compressor, data), None) {
        Ok(decoded) => assert_same(&decoded.data, data, &case),
        Err(fault) => panic!("{case}: {fault:?}"),
    }
}

fn around(edge: usize) -> [usize; 3] {
    [edge - 1, edge, edge + 1]
}

/// Data on which `alphabet` gains.
fn suited_to(alphabet: Alphabet, length: usize) -> Vec<u8> {
    match alphabet {
        Alphabet::Bytes => data::skewed(1, length),
        Alphabet::Chars => data::ideographs(1, length),
        Alphabet::Numbers => data::numbers(Series::Mono, 4, false, length),
        Alphabet::Phrases => data::log(1, length),
        Alphabet::Repeats => data::records(1, length),
        Alphabet::Fields => data::table(1, length),
        Alphabet::Templates => data::server_log(1, length),
        _ => data::prose(1, length),
    }
}

#[test]
fn named_inputs_come_back_under_every_alphabet() {
    for (name, data) in data::named_inputs() {
        for compressor in every_choice() {
            through_both(&compressor, &data, name);
        }
    }
}

#[test]
fn named_inputs_come_back_at_every_level_and_in_every_mode() {
    let modes = [level(6).rsyncable(true), level(6).one_pass(true), level(6).threads(3)];
    let compressors: Vec<_> = (1..=8).map(level).chain(modes).collect();
    for (_, data) in data::named_inputs() {
        for compressor in &compressors {
            round_trip(compressor, &data);
        }
    }
}

#[test]
fn every_short_length_comes_back() {
    for &alphabet in Alphabet::ALL {
        let data = suited_to(alphabet, 140);
        for length in 0..=data.len() {
            through_both(&only(alphabet), &data[..length], "short");
            round_trip(&level(6), &data[..length]);
        }
    }
}

#[test]
fn lengths_around_the_edges_of_bit_streams_and_spans_come_back() {
    // Four bit streams begin at 1 KiB of a lane and 4 KiB of entries. Spans end at 16 KiB.
    let edges = [KIB, 4 * KIB, 16 * KIB, 64 * KIB];
    for &alphabet in Alphabet::ALL {
        let data = suited_to(alphabet, 65 * KIB);
        for length in edges.into_iter().flat_map(|edge| edge - 2..=edge + 4) {
            through_both(&only(alphabet), &data[..length], "edge");
        }
    }
}

#[test]
fn a_last_span_of_any_mode_and_size_comes_back() {
    let parts = [data::skewed(1, 16 * KIB), vec![9; 16 * KIB], data::random(1, 16 * KIB)];
    for first in &parts {
        for last in &parts {
            for length in [1, 2, KIB - 1, KIB, 16 * KIB] {
                through_both(&level(1), &[first, &last[..length]].concat(), "spans");
            }
        }
    }
}

#[test]
fn lengths_around_the_edges_of_blocks_come_back() {
    for &alphabet in Alphabet::ALL {
        let data = suited_to(alphabet, 2 * BLOCK + 1);
        for length in around(BLOCK).into_iter().chain([data.len()]) {
            through_both(&only(alphabet), &data[..length], "block edge");
        }
    }
    for length in around(BLOCK).into_iter().chain(around(2 * BLOCK)) {
        round_trip(&level(6), &vec![b'\n'; length]);
        round_trip(&level(6), &data::random(1, length));
    }
}

/// Checks that a reader, whose bytes go through the spool, gives the same stream as a slice.
fn through_the_spool(compressor: &Compressor, data: &[u8]) {
    let mut stream = Vec::new();
    compressor.copy(data, &mut stream).unwrap();
    assert_same(&stream, &round_trip(compressor, data), &format!("{} bytes", data.len()));
}

#[test]
fn lengths_around_the_edges_of_the_spool_and_of_short_segments_come_back() {
    for data in [data::prose(1, SHORT_SEGMENT + 1), data::skewed(1, SHORT_SEGMENT + 1)] {
        for length in around(MIB).into_iter().chain(around(SHORT_SEGMENT)) {
            through_the_spool(&level(1), &data[..length]);
        }
        for length in around(SHORT_SEGMENT) {
            through_the_spool(&level(6).one_pass(true), &data[..length]);
            through_the_spool(&level(1).rsyncable(true), &data[..length]);
        }
    }
}

#[test]
fn lengths_around_the_edge_of_a_segment_come_back() {
    let (text, no_lines) = (data::prose(1, SEGMENT + 1), data::skewed(1, SEGMENT + 1));
    for length in around(SEGMENT) {
        through_the_spool(&level(1).threads(2), &no_lines[..length]);
    }
    through_the_spool(&level(6).threads(2), &text);
}

#[test]
fn random_patchworks_come_back() {
    let (inputs, choices, mut rng) = (data::named_inputs(), every_choice(), Rng(7));
    for case in 0..140 {
        let mut patchwork = Vec::new();
        for _ in 0..=rng.below(5) {
            let source = &inputs[rng.below(inputs.len())].1;
            let rest = &source[rng.below(source.len())..];
            patchwork.extend(rest.iter().take(1 << rng.below(16)));
        }
        through_both(&choices[case % choices.len()], &patchwork, &format!("patchwork {case}"));
    }
}

/// Spelling out such phrases makes one entry more frequent than all tokens were before.
#[test]
fn a_pattern_whose_phrases_share_one_part_comes_back() {
    let pattern = [&[0x1d; 12][..], b"'\x1dA", &[0x1d; 6], b"\x06K"].concat();
    for repeats in 1..100 {
        round_trip(&level(9), &pattern.repeat(repeats));
    }
}
