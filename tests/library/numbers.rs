//! Binary data: numbers in records of any width, and literals as differences.

use huff::Alphabet::{Numbers, Repeats, Templates};
use huff::BlockKind::Coded;
use huff::{Decompressor, Error};

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, MIB};
use crate::forge::*;
use crate::reference::{self, Fault};

/// What both decoders make of one block, once they have been found to agree.
#[track_caller]
fn judge(kind: u8, data: &[u8], payload: &[u8]) -> Result<(), Fault> {
    let file = stream_with(VERSION_5, &[Record::coded(kind, data, payload)]);
    let plain = reference::decode(&file, None).map(|decoded| decoded.data);
    match (Decompressor::new().decompress(&file), &plain) {
        (Ok(real), Ok(plain)) if real == data && plain == data => {}
        (Err(Error::Damaged { .. }), Err(Fault::Damaged(_))) => {}
        (Err(Error::Newer { .. }), Err(Fault::Newer(_))) => {}
        (real, _) => panic!("{:?} and {:?}", real.err(), plain.err()),
    }
    plain.map(drop)
}

/// Each of some `lanes` as packed bytes, in one stored span.
fn packed(lanes: &[&[u8]]) -> Vec<u8> {
    lanes.iter().flat_map(|lane| join![[0, 0], lane]).collect()
}

#[test]
fn records_of_any_width_are_found_behind_any_header() {
    let many = [2; 200];
    let widths: [&[usize]; 7] =
        [&[1], &[3], &[1, 1, 1], &[3, 3], &[2; 12], &[4, 4, 8, 1, 2, 3], &many];
    for (sizes, big_endian) in widths.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let records = data::channels(sizes, big_endian, 600_000.max(12_000 * sizes.len()));
        for header in [0, 45] {
            let data = join![data::prose(1, header), records];
            let stream = round_trip(&level(6), &data);
            assert_eq!(kinds(&stream), [Coded(Numbers)], "{sizes:?}");
            // A step has three bits for each byte of its field, and about two more.
            let bits: usize = sizes.iter().map(|size| 3 * size + 3).sum();
            let most = data.len() / sizes.iter().sum::<usize>() * (bits + 1) / 8;
            assert!(stream.len() < most + most / 10, "{sizes:?}: {} for {most}", stream.len());
            assert_same(&reference::decode(&stream, None).unwrap().data, &data, "reference");
        }
    }
}

#[test]
fn the_widest_records_and_any_length_come_back() {
    for width in [1023, 1024, 1025] {
        let data = data::channels(&vec![1; width], false, 3 * MIB);
        let size = round_trip(&only(Numbers), &data).len();
        assert_eq!(size < data.len() * 3 / 4, width <= 1024, "{width}: {size}");
    }
    let data = data::channels(&[3, 2], true, 2 * BLOCK + 9);
    for length in (0..700).chain(BLOCK - 5..BLOCK + 5).chain([data.len()]) {
        round_trip(&only(Numbers), &data[..length]);
    }
}

#[test]
fn a_lane_that_hardly_changes_takes_far_less_than_a_bit_for_each_value() {
    let counter: Vec<u8> = (0..200_000u64).flat_map(u64::to_le_bytes).collect();
    assert!(round_trip(&level(6), &counter).len() < 2000);
}

#[test]
fn the_alphabet_changes_where_the_data_does() {
    let numbers = data::channels(&[4, 4], false, 11 * BLOCK);
    let data = join![numbers, data::server_log(1, 13 * BLOCK)];
    let summary = huff::list(&round_trip(&level(6), &data)[..]).unwrap();
    let [(Coded(Numbers), first), (Coded(Templates), _)] = summary.blocks().collect::<Vec<_>>()[..]
    else {
        panic!("{summary:?}")
    };
    assert!(numbers.len().abs_diff(first.original_size as usize) < 3 * BLOCK / 2, "{first:?}");
}

#[test]
fn fields_are_read_in_their_order_after_the_lead() {
    // A big-endian difference of three bytes that wraps around, and a plain byte.
    let data = b"<\x00\x00\x01a\xff\xff\xffb>>";
    let lanes = packed(&[&[2, 3], &[0, 0], &[0, 0], b"ab"]);
    assert_eq!(judge(NUMBERS, data, &join![[4, 0xa3, 0x01, 1], b"<>>", lanes]), Ok(()));
}

#[test]
fn a_layout_must_be_known_and_fit() {
    for field in 0..=u8::MAX {
        let size = usize::from(field % 16);
        let payload = join![[field % 16, field, 0], packed(&vec![&[0][..]; size])];
        let is_known = matches!((size, field / 16 % 8), (1..=4 | 8, 0 | 2) | (2 | 4 | 8, 1));
        assert_eq!(judge(NUMBERS, &vec![0; size.max(1)], &payload).is_ok(), is_known, "{field}");
    }
    for (rule, payload) in [
        ("a record is within its limit", varint(1025)),
        ("the fields fill a record", vec![3, 2, 2, 0]),
        ("the lead is less than the width", vec![2, 2, 2]),
        ("the lead is less than the width", vec![0, 0]),
        ("there is at least one value", vec![8, 8, 1]),
    ] {
        assert_eq!(judge(NUMBERS, &[0; 8], &payload), Err(Fault::Damaged(rule)));
    }
}

#[test]
fn literals_become_differences_only_where_that_is_smaller() {
    let has_differences = |data: &[u8], n| {
        let decoded =
            reference::decode(&round_trip(&level(n).alphabet(Repeats), data), None).unwrap();
        assert_same(&decoded.data, data, "reference");
        decoded.features.contains("literals as differences")
    };
    for n in [2, 3, 6, 9] {
        assert!(has_differences(&data::journal(300_000), n), "level {n}");
        assert!(!has_differences(&data::prose(1, 300_000), n), "level {n}");
    }
}

#[test]
fn a_difference_may_need_the_one_before_it_at_any_distance() {
    for (distance, tail) in (1..40).flat_map(|distance| [(distance, 0), (distance, 1000)]) {
        // 40 literals, a repeat from the distance, 70 literals, the same repeat, and the tail.
        let literals = data::random(distance as u64, 110 + tail);
        let mut data: Vec<u8> = Vec::new();
        for (range, back, repeated) in
            [(0..40, 1, 2), (40..110, distance, 2), (110..110 + tail, distance, 0)]
        {
            for &literal in &literals[range] {
                data.push(
                    literal.wrapping_add(data.len().checked_sub(back).map_or(0, |at| data[at])),
                );
            }
            (0..repeated).for_each(|_| data.push(data[data.len() - distance]));
        }
        let symbol = [distance.ilog2() as u8];
        let lanes: [&[u8]; 5] = [&literals, &[0xc3, 0x03], &[37, 67], &[], &symbol];
        let extra_bits = bits(&format!("{distance:b}")[1..]);
        let payload = join![[0x80], lanes.map(stored_lane).concat(), sized(&extra_bits)];
        assert_eq!(judge(REPEATS, &data, &payload), Ok(()), "{distance}");
    }
}
