//! Ranks: what text gains, that anything comes back, and the rules of their blocks.

use huff::Alphabet::Ranks;
use huff::BlockKind::Coded;
use huff::Error;

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, MIB, Rng};
use crate::forge::*;
use crate::reference::{self, Fault};
use crate::rules::assert_newer;

/// Text in which each letter follows from those before it, with few words and no long repeats.
fn markov_text(length: usize) -> Vec<u8> {
    let mut rng = Rng(1);
    let successors: Vec<[u8; 3]> =
        (0..26 * 26).map(|_| [0; 3].map(|_| rng.below(26) as u8)).collect();
    let mut context = 0;
    let mut next = || {
        let letter = successors[context][rng.below(3)];
        context = context % 26 * 26 + usize::from(letter);
        b'a' + letter
    };
    (0..length).map(|_| next()).collect()
}

#[test]
fn ranks_race_from_level_8_on() {
    let text = markov_text(2 * BLOCK);
    let [seven, eight, nine] = [7, 8, 9].map(|number| round_trip(&level(number), &text));
    assert!(!kinds(&seven).contains(&Coded(Ranks)));
    assert_eq!(kinds(&eight), [Coded(Ranks)]);
    assert!(eight.len() < seven.len() && nine.len() <= eight.len());
}

#[test]
fn input_that_is_slow_to_sort_by_comparison_comes_back() {
    let (mut shorter, mut fibonacci) = (b"a".to_vec(), b"ab".to_vec());
    while fibonacci.len() < MIB {
        (fibonacci, shorter) = (join![fibonacci, shorter], fibonacci);
    }
    let one_byte = join![vec![b'a'; MIB], b"b"];
    for data in [one_byte, b"abc".repeat(MIB / 3), fibonacci, data::prose(1, MIB / 2).repeat(2)] {
        assert!(round_trip(&only(Ranks), &data).len() < data.len() / 4);
    }
}

#[test]
fn the_reference_agrees_around_each_number_of_starting_points() {
    let text = data::prose(1, 17 * 16_384);
    for length in [2, 3, 16, 17].into_iter().flat_map(|count| [count * 16_384 - 1, count * 16_384])
    {
        let stream = round_trip(&only(Ranks), &text[..length]);
        assert_eq!(kinds(&stream), [Coded(Ranks)]);
        let decoded = reference::decode(&stream, None).unwrap();
        assert_same(&decoded.data, &text[..length], "by the reference");
    }
}

/// A block for `data` with one starting point, these `bytes`, and the `lanes` that are not empty.
fn block(data: &[u8], start: usize, bytes: &[u8], lanes: &[(usize, &[u8])]) -> [Record; 1] {
    let mut payload = join![varint(start), [bytes.len() as u8 - 1], bytes];
    for number in 0..37 {
        let lane = lanes.iter().find(|lane| lane.0 == number);
        payload.extend(stored_lane(lane.map_or(&[], |lane| lane.1)));
    }
    [Record::coded(RANKS, data, &payload)]
}

/// The example of the manual, which is sorted as `baaa`.
fn example(start: usize) -> [Record; 1] {
    block(b"aaab", start, b"ba", &[(0, &[0, 2])])
}

#[track_caller]
fn assert_breaks(rule: &'static str, records: &[Record]) {
    let file = stream_with(VERSION_4, records);
    assert_eq!(reference::decode(&file, None).err(), Some(Fault::Damaged(rule)));
    let result = huff::decompress(&file);
    assert!(matches!(result, Err(Error::Damaged { .. })), "{rule}: {result:?}");
}

#[test]
fn the_example_of_the_manual_decodes_from_version_4_on() {
    let file = stream_with(VERSION_4, &example(1));
    assert_eq!(reference::decode(&file, None).unwrap().data, b"aaab");
    assert_eq!(huff::decompress(&file).unwrap(), b"aaab");
    assert_newer(&stream(&example(1)));
}

#[test]
fn a_forged_starting_point_is_damage() {
    for start in [0, 5, 1 << 30] {
        assert_breaks("a starting point is a row after the first", &example(start));
    }
    for start in 2..=4 {
        assert_breaks("each row on the way has a byte", &example(start));
    }
}

#[test]
fn forged_runs_are_damage() {
    let forged = |lanes| block(b"aaab", 1, b"ba", lanes);
    assert_breaks("a rank is within the list", &forged(&[(0, &[248, 2]), (32, &[224])]));
    assert_breaks("no run reaches beyond the block", &forged(&[(0, &[0, 3])]));
    assert_breaks(
        "no run reaches beyond the block",
        &forged(&[(0, &[7]), (36, b"\xff\xff\xff\x7f")]),
    );
    assert_breaks(
        "a length has at most four bytes",
        &forged(&[(0, &[7]), (36, b"\x80\x80\x80\x80\0")]),
    );
    assert_breaks("a field is whole", &forged(&[(0, &[0, 1])]));
    assert_breaks("nothing is left over", &forged(&[(0, &[0, 2]), (5, &[0])]));
    assert_breaks("the lanes are at most twice the data", &forged(&[(0, &[0; 5]), (1, &[0; 4])]));
}

#[test]
fn evenly_spread_bytes_are_sorted_if_they_follow_from_those_before() {
    let picks = data::picks(1, 3 * BLOCK);
    let as_ranks = only(Ranks).compress(&picks).len();
    assert!(round_trip(&level(8), &picks).len() <= as_ranks && 2 * as_ranks < picks.len());
}
