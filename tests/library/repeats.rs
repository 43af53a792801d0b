//! Repeats: where they are found, what the levels make of them, and the rules of their blocks.

use huff::Alphabet::Repeats;
use huff::BlockKind::Coded;
use huff::Decompressor;

use crate::check::{assert_same, kinds, level, round_trip};
use crate::data::{self, BLOCK, MIB, Rng, Series};
use crate::forge::{self, *};
use crate::reference;
use crate::rules::{assert_breaks, assert_decodes, assert_newer};

#[test]
fn each_level_is_no_larger_than_the_one_below() {
    let data = [data::records(1, MIB), data::log(1, BLOCK)].concat();
    let sizes: Vec<_> = (1..=9).map(|n| round_trip(&level(n), &data).len()).collect();
    assert!(sizes.is_sorted_by(|a, b| a >= b) && 10 * sizes[8] < 9 * sizes[1], "{sizes:?}");
    assert_eq!(kinds(&level(6).compress(&data)), [Coded(Repeats)]);
}

#[test]
fn digits_that_recur_by_chance_do_not_make_level_3_larger_than_level_2() {
    let mut rng = Rng(1);
    let line = |_| {
        let [block, size, client] = [60, 26, 30].map(|bits| rng.next() >> (64 - bits));
        format!("served block {block} of size {size} to client {client}\n")
    };
    let log: String = (0..8000).map(line).collect();
    let [two, three] =
        [2, 3].map(|n| round_trip(&level(n).alphabet(Repeats), log.as_bytes()).len());
    assert!(100 * three < 102 * two, "{three} against {two}");
}

#[test]
fn every_parser_gives_back_any_short_input_to_both_decoders() {
    let mut rng = Rng(1);
    for case in 0..400 {
        let (length, letters) = (rng.below([40, 600, 9000][case % 3]), 1 + rng.below(5) as u8);
        let data = match case % 2 {
            0 => data::records(case as u64, length),
            _ => data::random(case as u64, length).iter().map(|byte| byte % letters).collect(),
        };
        for n in [2, 3, 6, 9] {
            let stream = round_trip(&level(n).alphabet(Repeats), &data);
            assert_same(&reference::decode(&stream, None).unwrap().data, &data, "reference");
        }
    }
}

#[test]
fn every_short_period_shrinks_to_almost_nothing() {
    for period in (2..=40).chain([255, 4097]) {
        let data: Vec<u8> = data::random(period as u64, period).repeat(2 * BLOCK / period);
        for n in [2, 3, 6, 8] {
            let size = round_trip(&level(n), &data).len();
            assert!(size < 2 * period + 200, "period {period}, level {n}: {size}");
        }
    }
}

#[test]
fn a_file_that_comes_twice_costs_little_more_than_once() {
    let sound = data::numbers(Series::Float, 4, false, 400_000);
    for (name, once) in
        [("noise", data::random(1, 700_000)), ("prose", data::prose(1, 600_000)), ("sound", sound)]
    {
        let twice = round_trip(&level(6), &[&once[..], b"-", &once].concat()).len();
        assert!(
            twice < once.len() + 1000 && twice < 2 * huff::compress(&once).len() * 9 / 10,
            "{name}"
        );
    }
}

#[test]
fn noise_that_comes_twice_is_found_at_any_length() {
    let mut rng = Rng(1);
    let lengths = (0..24).map(|case| 100 + rng.below([5000, 200_000, 1_000_000][case % 3]));
    for length in lengths.chain([137_123]) {
        let twice = data::random(length as u64, length).repeat(2);
        let size = round_trip(&level(6).alphabet(Repeats), &twice).len();
        assert!(size < length + 100, "{length} bytes twice: {size}");
    }
}

#[test]
fn deep_indentation_does_not_hide_what_follows_it() {
    let mut rng = Rng(1);
    let names: Vec<_> = (0..200).map(|seed| data::random(seed, 12)).collect();
    let lines = 20_000;
    let line = |_| join![b"\n", [b' '; 20], names[rng.below(names.len())]];
    let data: Vec<u8> = (0..lines).flat_map(line).collect();
    let size = round_trip(&level(7).alphabet(Repeats), &data).len();
    assert!(size < 3 * lines, "{size}");
}

#[test]
fn long_runs_inside_numbers_and_noise_are_found() {
    for mut data in [data::numbers(Series::Float, 4, false, 4 * BLOCK), data::random(1, 4 * BLOCK)]
    {
        for page in data.chunks_mut(4000) {
            page.iter_mut().skip(400).for_each(|byte| *byte = 0);
        }
        assert!(round_trip(&level(6), &data).len() < data.len() / 9);
    }
}

#[test]
fn blocks_are_as_long_as_the_format_allows() {
    let data = data::records(1, 8 * MIB - 100_000);
    for n in [2, 6, 8] {
        assert_eq!(forge::blocks(&level(n).compress(&data)).len(), 2);
    }
}

#[test]
fn damage_costs_one_long_block_and_no_other() {
    let data = data::records(1, 3 * MIB);
    for compressor in [level(2), level(6).rsyncable(true), level(6).one_pass(true)] {
        let stream = compressor.compress(&data);
        for block in forge::blocks(&stream) {
            for byte in [block.at.start + 2, block.body_start() - 1, block.body_start() + 99] {
                let mut saved = Vec::new();
                Decompressor::new()
                    .recover(&flipped(&stream, 8 * byte)[..], &mut saved, drop)
                    .unwrap();
                assert_same(
                    &saved,
                    &join![data[..block.data.start], data[block.data.end..]],
                    "saved",
                );
            }
        }
    }
}

const NEW: u8 = 3;

fn shape(literals: u8, length: u8, source: u8) -> u8 {
    source << 6 | (length - 2) << 2 | literals
}

/// A block that claims to hold `data`, with its five `lanes` stored.
fn block(data: &[u8], low_bits: u8, lanes: [&[u8]; 5], open_bits: &str) -> [Record; 1] {
    let lanes = lanes.map(stored_lane).concat();
    [Record::coded(REPEATS, data, &join![[low_bits], lanes, sized(&bits(open_bits))])]
}

#[test]
fn recent_distances_begin_as_1_2_4_and_move_to_the_front() {
    let shapes = [shape(3, 4, 2), shape(0, 3, 1), shape(1, 6, 2), shape(0, 2, 2)];
    let data = b"abcdabcddddxdxdxdxdx!";
    assert_decodes(&block(data, 0, [b"abcdx!", &shapes, &[1], &[], &[]], ""), data);
}

#[test]
fn a_distance_is_its_magnitude_its_open_bits_and_its_low_bits() {
    let data = join![b"0123456789abcdefghij", b"123456789abcdefg"];
    for (low_bits, symbol, open) in [(0, 4, "0011"), (1, 3 << 1, "010"), (3, 1 << 3 | 2, "1")] {
        let lanes: [&[u8]; 5] = [&data[..20], &[shape(3, 16, NEW)], &[17], &[], &[symbol]];
        assert_decodes(&block(&data, low_bits, lanes, open), &data);
    }
    assert_newer(&stream(&block(b"a", 4, [b"a", &[], &[], &[], &[]], "")));
}

#[test]
fn a_repeat_stays_within_its_block_however_long_that_is() {
    // The long one is decoded by the fast loop, and the short one by its plain twin.
    for tail in [0, 1000] {
        let (data, literals) = (vec![b'a'; 18 + tail], vec![b'a'; 2 + tail]);
        let with = |source, symbols: &[u8], open: &str| {
            block(&data, 0, [&literals, &[shape(2, 16, source)], &[], &[], symbols], open)
        };
        assert_decodes(&with(NEW, &[1], "0"), &data);
        assert_breaks("a repeat begins within the data", &with(NEW, &[1], "1"));
        assert_breaks("a repeat begins within the data", &with(2, &[], ""));
        assert_breaks("a repeat begins within the data", &with(NEW, &[21], &"1".repeat(21)));
        assert_breaks("a distance leaves at most 21 bits open", &with(NEW, &[22], &"0".repeat(22)));
        assert_breaks("the bits do not run out", &with(NEW, &[1], ""));
        assert_breaks("a field is whole", &with(NEW, &[], ""));
        assert_breaks("nothing is left over", &with(0, &[0], ""));
        assert_breaks("a bit stream ends in its last byte", &with(0, &[], "0"));

        let long =
            |more: &[u8]| block(&data, 0, [&literals, &[shape(2, 17, 0)], &[], more, &[]], "");
        assert_breaks("a repeat ends within the data", &long(&[255, 255, 255, 255, 127]));
        assert_breaks(
            "a number goes on for at most four bytes",
            &long(&[255, 128, 128, 128, 128, 0]),
        );
        let many = block(&data, 0, [&literals, &[shape(3, 2, 0)], &[255, 255, 127], &[], &[]], "");
        assert_breaks("a field is whole", &many);
        let short = block(&data, 0, [&literals, &[shape(2, 15, 0)], &[], &[], &[]], "");
        assert_breaks("the last literals fill the data", &short);
    }
}

#[test]
fn a_lane_is_no_longer_than_the_data() {
    let lanes: [&[u8]; 5] = [b"aa", &[shape(1, 2, 0); 4], &[], &[], &[]];
    assert_breaks("a lane is no longer than the data", &block(b"aaa", 0, lanes, ""));
}

#[test]
fn a_block_of_repeats_holds_up_to_4_mib_and_is_new_in_version_2() {
    let run = |length: usize| {
        let more = join![[255], varint(length - 1 - 17 - 255)];
        block(&vec![b'a'; length], 0, [b"a", &[shape(1, 17, 0)], &[], &more, &[]], "")
    };
    assert_decodes(&run(4 * MIB), &vec![b'a'; 4 * MIB]);
    assert_breaks("a block is within its limit", &run(4 * MIB + 1));
    assert_newer(&stream_with(b"\x89HUF\x01\x00", &run(1000)));
}

#[test]
fn repeats_of_three_bytes_are_found_where_literals_are_dear() {
    let picks = data::picks(1, 2 * MIB);
    assert!(100 * round_trip(&level(6), &picks).len() < 60 * picks.len());
}
