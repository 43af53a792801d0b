//! The default finds the best alphabet, even where a first look at the data misleads.

use huff::Alphabet::{self, Fields, Numbers, Repeats, Templates, Words};
use huff::BlockKind::{self, Coded};

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, BLOCK, KIB, MIB, Rng, Series};
use crate::forge;
use crate::samples::{DICTIONARY, decompressor};

/// The blocks that get one alphabet.
const UNIT: usize = 2 * MIB;

/// Checks that the default takes at most `percent` of what the best alphabet does when forced.
#[track_caller]
fn assert_near_the_best(data: &[u8], percent: usize) {
    let size = |alphabet: Alphabet| only(alphabet).compress(data).len();
    let best = [Words, Numbers, Repeats, Fields, Templates].map(size).into_iter().min().unwrap();
    let stream = round_trip(&level(6), data);
    // A few frames count for much where next to nothing is left.
    let limit = best * percent / 100 + 100;
    assert!(stream.len() <= limit, "{} against {best}: {:?}", stream.len(), kinds(&stream));
}

fn flood(line: &[u8], length: usize) -> Vec<u8> {
    line.repeat(length / line.len())
}

#[test]
fn one_line_or_value_again_and_again_takes_next_to_nothing() {
    for unit in [&b"hello world\n"[..], b"0 0 0\n", b"\x80\x80\x80\xff", b"\x12\xf3"] {
        for n in [2, 6] {
            let size = round_trip(&level(n), &flood(unit, 2_000_000)).len();
            assert!(size < 200, "{size} for {unit:?} at level {n}");
        }
    }
}

#[test]
fn one_line_again_and_again_is_no_larger_than_at_a_quick_level() {
    let data = flood(b"connection refused\n", 3_000_000);
    assert!(round_trip(&level(6), &data).len() <= level(3).compress(&data).len() + 8);
}

#[test]
fn a_flood_after_a_log_adds_next_to_nothing() {
    let log = data::server_log(1, 200_000);
    let data = [&log[..], &flood(b"no room on the disk\n", 8_000_000)].concat();
    let (size, alone) = (round_trip(&level(6), &data).len(), only(Repeats).compress(&log).len());
    assert!(100 * size <= 110 * alone, "{size} against {alone}");
}

#[test]
fn repeats_from_further_away_than_a_probe_is_long_are_found() {
    let book = data::prose(1, 1_200_000);
    assert_near_the_best(&[&book[..], &flood(b"all work and no play\n", 600_000)].concat(), 103);
    assert_near_the_best(&book[..700_000].repeat(2), 103);
    assert_near_the_best(&data::random(1, 700_000).repeat(2), 103);
}

#[test]
fn a_table_in_utf_16_is_coded_as_fields() {
    let table = data::table(1, 2 * BLOCK);
    let narrow = huff::compress(&table).len();
    for big_endian in [false, true] {
        let stream = round_trip(&level(6), &data::utf16(&table, big_endian));
        assert_eq!(kinds(&stream), [Coded(Fields)]);
        assert!(stream.len() < 2 * narrow, "{} against {narrow}", stream.len());
    }
}

#[test]
fn a_table_that_is_wider_than_a_probe_is_long_is_coded_as_fields() {
    let mut rng = Rng(1);
    let mut counters: Vec<usize> = (0..600).map(|_| 1_000_000 + rng.below(9_000_000)).collect();
    let mut table = String::new();
    for _ in 0..300 {
        counters.iter_mut().for_each(|counter| *counter += rng.below(3));
        table += &counters.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
        table.push('\n');
    }
    assert_near_the_best(table.as_bytes(), 103);
}

/// As in Arrow: the offsets of some strings, and then those strings with nothing between them.
#[test]
fn columns_of_numbers_and_of_text_in_one_file_each_get_their_alphabet() {
    let mut text = data::server_log(1, 2 * UNIT);
    text.retain(|&byte| byte != b'\n');
    let (mut rng, mut offset) = (Rng(1), 0);
    let next_offset = |_| {
        offset += 60 + rng.below(4) as u32;
        offset.to_le_bytes()
    };
    let data = [(0..UNIT / 4).flat_map(next_offset).collect(), text].concat();
    assert_near_the_best(&data, 100);
    assert!(huff::compress(&data).len() < level(3).compress(&data).len());
}

/// As in NBT: names with their lengths before them, between tags that are controls.
#[test]
fn text_between_binary_tags_gets_its_best_alphabet() {
    let mut rng = Rng(1);
    let mut data = Vec::new();
    while data.len() < MIB {
        let name = ["stone_stairs", "oak_door", "red_candle", "iron_gate"][rng.below(4)];
        for state in 0..1 + rng.below(30) {
            data.extend(b"\x0a\x00\x08\x04name");
            data.extend(format!("{}block:{name}", char::from(6 + name.len() as u8)).bytes());
            data.extend(b"\x0a\x06states\x03\x09direction");
            data.extend([2 * state as u8, 0, 3, 7]);
            data.extend(b"version\xc2\xf0\xa9\x11\x00");
        }
    }
    assert!(only(Templates).compress(&data).len() < only(Repeats).compress(&data).len());
    assert_near_the_best(&data, 103);
}

#[test]
fn each_long_member_of_an_archive_gets_its_own_alphabet() {
    let each = 2 * UNIT;
    let members = [
        (Coded(Repeats), data::records(1, each)),
        (Coded(Words), data::prose(1, each)),
        (BlockKind::Stored, data::random(2, 2 * each)),
        (Coded(Numbers), data::numbers(Series::Mono, 2, false, each)),
    ];
    let archive: Vec<u8> = members.iter().flat_map(|(_, data)| data).copied().collect();
    let summary = huff::list(&round_trip(&level(6), &archive)[..]).unwrap();
    for (kind, _) in members {
        let totals = summary.blocks().find(|&(found, _)| found == kind).map(|(_, totals)| totals);
        // Only the units in which two members meet may be of another kind. Noise is stored only if
        // its whole long block is noise.
        let least = if kind == BlockKind::Stored { each / 3 } else { each - UNIT };
        assert!(totals.is_some_and(|it| it.original_size as usize >= least), "{kind}");
    }
}

#[test]
fn two_books_apart_in_a_segment_each_have_a_vocabulary() {
    let data = [data::prose(1, UNIT), data::records(1, UNIT), data::cyrillic(1, UNIT - BLOCK)];
    let records = forge::dissect(&round_trip(&level(6), &data.concat()));
    let headers = records.iter().filter(|found| found.record.kind == forge::SEGMENT_HEADER);
    assert_eq!(headers.count(), 2);
}

#[test]
fn a_dictionary_that_does_not_suit_costs_only_its_name() {
    for data in [data::server_log(1, 5 * KIB), data::server_log(1, 3 * MIB)] {
        let stream = level(6).dictionary(&DICTIONARY).compress(&data);
        assert!(stream.len() <= huff::compress(&data).len() + size_of_val(&DICTIONARY.checksum()));
        assert_same(&decompressor().decompress(&stream).unwrap(), &data, "a log");
    }
}

#[test]
fn a_small_foreign_member_in_the_middle_does_not_decide_for_its_host() {
    let sound = data::numbers(Series::Mono, 2, false, 140_000);
    let cases = [
        (data::records(1, 3 * UNIT), sound),
        (data::table(1, 3 * UNIT), data::prose(1, 17_000)),
        (data::server_log(1, 3 * UNIT), data::prose(1, 140_000)),
    ];
    for (host, guest) in cases {
        let (before, after) = host.split_at(host.len() / 2);
        assert_near_the_best(&[before, &guest, after].concat(), 105);
    }
}

#[test]
fn an_archive_of_unlike_members_is_never_far_above_quick_repeats() {
    let kinds: [fn(u64, usize) -> Vec<u8>; 7] = [
        data::prose,
        data::records,
        data::table,
        data::server_log,
        data::ideographs,
        data::log,
        |_, length| data::numbers(Series::Mono, 2, false, length),
    ];
    let mut rng = Rng(1);
    for number in 0..16 {
        let mut archive = Vec::new();
        for _ in 0..4 + rng.below(6) {
            archive.extend(kinds[rng.below(kinds.len())](rng.next(), 20_000 << rng.below(5)));
        }
        let floor = level(3).alphabet(Repeats).compress(&archive).len();
        for n in [3, 6] {
            let size = level(n).compress(&archive).len();
            assert!(100 * size <= 110 * floor, "archive {number} at {n}: {size} against {floor}");
        }
    }
}

#[test]
fn up_to_level_7_an_alphabet_that_is_slow_to_decode_has_to_win_by_its_margin() {
    // Fields gain on the number that begins each line, but not on the long text after it.
    let letters: Vec<u8> = data::random(1, MIB).iter().map(|byte| b'a' + byte % 26).collect();
    let line = |(number, text): (usize, &[u8])| {
        [format!("{},", 1000 + 7 * number).as_bytes(), text, b"\n"].concat()
    };
    let table: Vec<u8> = letters.chunks(700).enumerate().flat_map(line).collect();
    let (as_fields, chosen) = (only(Fields).compress(&table).len(), round_trip(&level(7), &table));
    assert!((as_fields + as_fields / 200..as_fields * 103 / 100).contains(&chosen.len()));
    assert!(!kinds(&chosen).contains(&Coded(Fields)));
    assert!(level(8).compress(&table).len() <= as_fields);
}
