//! The filter for machine code: where it is used, what it gains, and the rules of its blocks.

use huff::Alphabet::{Ranks, Repeats};
use huff::BlockKind::Coded;
use huff::{Compressor, Error};

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, Processor};
use crate::forge::*;
use crate::reference;
use crate::rules::assert_newer;

/// The filters of the blocks that `compressor` writes, as the reference decoder names them.
fn filters(compressor: &Compressor, data: &[u8]) -> Vec<String> {
    let decoded = reference::decode(&round_trip(compressor, data), None).unwrap();
    assert_same(&decoded.data, data, "by the reference");
    decoded.features.into_iter().filter(|feature| feature.starts_with("filter ")).collect()
}

#[test]
fn code_is_filtered_for_its_processor_at_any_alignment() {
    for compressor in [level(2), level(6), level(9), only(Ranks)] {
        for lead in 0..4 {
            let code = |processor| join![vec![1; lead], data::machine_code(processor, 40_000)];
            assert_eq!(filters(&compressor, &code(Processor::X86)), ["filter 0"]);
            let expected = format!("filter {}", 4 + lead);
            assert_eq!(filters(&compressor, &code(Processor::Arm64)), [expected]);
        }
    }
}

#[test]
fn filtered_code_is_smaller_and_is_listed_by_its_alphabet() {
    let code = data::machine_code(Processor::X86, BLOCK);
    // Backward it has as many repeats, but no instructions.
    let backward: Vec<u8> = code.iter().rev().copied().collect();
    for alphabet in [Repeats, Ranks] {
        let [filtered, plain] = [&code, &backward].map(|data| round_trip(&only(alphabet), data));
        assert!(filtered.len() < plain.len() * 9 / 10, "{} {}", filtered.len(), plain.len());
        assert_eq!(kinds(&filtered), [Coded(alphabet)]);
    }
}

#[test]
fn copies_of_code_and_other_data_are_not_filtered() {
    let copies = data::machine_code(Processor::X86, 20_000).repeat(8);
    let mut object_file = data::machine_code(Processor::X86, BLOCK);
    for at in 0..BLOCK - 5 {
        if object_file[at] == 0xe8 {
            object_file[at + 1..at + 5].fill(0);
        }
    }
    let others = [data::ideographs(1, BLOCK), data::records(1, BLOCK), data::skewed(1, BLOCK)];
    for data in others.iter().chain([&copies, &object_file]) {
        assert_eq!(filters(&only(Repeats), data), [""; 0]);
    }
}

/// A block for `data` whose repeats are just these `literals`.
fn block(data: &[u8], filter: u8, literals: &[u8]) -> [Record; 1] {
    let payload = join![[filter, 0], stored_lane(literals), stored_lane(&[]).repeat(4), [0]];
    [Record::coded(FILTERED_REPEATS, data, &payload)]
}

const RELATIVE: &[u8] = b"\x90\xe8\xfe\xff\xff\xff";
const ABSOLUTE: &[u8] = b"\x90\xe8\0\0\0\0";

#[test]
fn the_example_of_the_manual_decodes_from_version_4_on() {
    let file = stream_with(VERSION_4, &block(RELATIVE, 0, ABSOLUTE));
    assert_eq!(reference::decode(&file, None).unwrap().data, RELATIVE);
    assert_eq!(huff::decompress(&file).unwrap(), RELATIVE);
    assert_newer(&stream(&block(RELATIVE, 0, ABSOLUTE)));
}

#[test]
fn other_filters_and_kinds_mean_a_newer_huff() {
    for filter in (1..4).chain(8..=255) {
        assert_newer(&stream_with(VERSION_4, &block(RELATIVE, filter, ABSOLUTE)));
    }
    for kind in (4..16).chain(30..64).chain(128..=255) {
        assert_newer(&stream_with(VERSION_4, &[Record::new(kind, sized(b"data"))]));
    }
}

#[test]
fn the_checksum_is_that_of_the_data_so_a_wrong_filter_is_damage() {
    for records in [block(ABSOLUTE, 0, ABSOLUTE), block(RELATIVE, 4, ABSOLUTE)] {
        let result = huff::decompress(&stream_with(VERSION_4, &records));
        assert!(matches!(result, Err(Error::Damaged { .. })), "{result:?}");
    }
}

#[test]
fn a_block_that_is_shorter_than_an_instruction_stays_as_it_is() {
    for (filter, length) in [0, 4, 7].into_iter().flat_map(|id| (1..4).map(move |n| (id, n))) {
        let data = &b"\xe8\x8d\x05"[..length];
        let file = stream_with(VERSION_4, &block(data, filter, data));
        assert_eq!(reference::decode(&file, None).unwrap().data, data);
        assert_eq!(huff::decompress(&file).unwrap(), data);
    }
}
