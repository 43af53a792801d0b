//! Streams with right checksums that break a rule, or come close to it. The real decoder and the
//! reference decoder have to judge them alike.

use huff::{Dictionary, Error};

use crate::forge::*;
use crate::reference::{self, Fault};
use crate::samples::{self, REFERENCE_DICTIONARY, decompressor};

pub fn by_reference(file: &[u8]) -> Result<Vec<u8>, Fault> {
    reference::decode(file, Some(&REFERENCE_DICTIONARY)).map(|decoded| decoded.data)
}

#[track_caller]
pub fn assert_decodes(records: &[Record], data: &[u8]) {
    assert_eq!(by_reference(&stream(records)).unwrap(), data);
    assert_eq!(decompressor().decompress(&stream(records)).unwrap(), data);
}

/// Checks that `records` break the `rule` that the reference decoder calls so, and no earlier one.
#[track_caller]
pub fn assert_breaks(rule: &'static str, records: &[Record]) {
    assert_eq!(by_reference(&stream(records)), Err(Fault::Damaged(rule)));
    let result = decompressor().decompress(&stream(records));
    assert!(matches!(result, Err(Error::Damaged { .. })), "{rule}: {result:?}");
}

#[track_caller]
pub fn assert_newer(file: &[u8]) {
    assert!(matches!(by_reference(file), Err(Fault::Newer(_))));
    let error = decompressor().decompress(file).unwrap_err();
    assert!(error.to_string().starts_with("made by a newer huff"), "{error}");
}

/// The table of a code in which `a` is 0 and `b` is 1.
fn a_and_b() -> Vec<u8> {
    table(&[98, 2, 14, 1])
}

/// A block of bytes with a code of its own and one bit stream.
fn own_code(data: &[u8], table: &[u8], digits: &str) -> Record {
    Record::coded(BYTES, data, &join![[2], table, sized(&bits(digits))])
}

/// A vocabulary in which `ab` is 0, `abc` is 10 and `b` is 11.
fn three_entries() -> Lanes {
    Lanes::of(&["ab", "abc", "b"])
}

fn entries(data: &[u8], digits: &str) -> Record {
    Record::coded(WORDS, data, &sized(&bits(digits)))
}

#[test]
fn the_example_in_the_manual_is_what_the_compressor_writes() {
    let page = include_str!("../../man/huff.5");
    let example = page.split(".Sh EXAMPLES").nth(1).unwrap().split(".Ed").next().unwrap();
    let hex =
        |line: &'static str| line.split_whitespace().map_while(|w| u8::from_str_radix(w, 16).ok());
    let file: Vec<u8> = example.lines().flat_map(hex).collect();
    assert_eq!(by_reference(&file).unwrap(), b"aaa");
    assert_eq!(file, huff::Compressor::new().level(1).compress(b"aaa"));
}

#[test]
fn reserved_values_mean_a_newer_huff() {
    for version in [0, 7, 255] {
        assert_newer(&stream_with(&join![HEADER[..4], [version, 0]], &[]));
    }
    for bit in 2..8 {
        assert_newer(&stream_with(&join![HEADER[..5], [1 << bit]], &[]));
        assert_newer(&stream(&[Record::new(SEGMENT_HEADER, [1 << bit])]));
    }
    for kind in (3..16).chain(27..64).chain(128..=255) {
        assert_newer(&stream(&[Record::new(kind, sized(b"data"))]));
    }
    for [width, transform] in [[0, 0], [1, 0], [3, 0], [16, 0], [2, 4], [2, 127], [2, 132]] {
        assert_newer(&stream(&[Record::coded(SINGLE_VALUES, &[0; 16], &[width, transform, 0])]));
    }
    assert_newer(&join![stream(&[]), HEADER[..4], [7]]);
}

#[test]
fn a_varint_may_be_longer_than_it_needs_to_be_but_not_wider_than_64_bits() {
    let run = |length: &[u8]| [Record::new(RUN, join![length, b"a"])];
    assert_decodes(&run(&join![[0x83], [0x80; 8], [0]]), b"aaa");
    assert_breaks("a varint fits in 64 bits", &run(&join![[0x83], [0x80; 8], [2]]));
    assert_breaks("a varint fits in 64 bits", &run(&join![[0x83], [0x80; 9], [0]]));
}

#[test]
fn the_fields_of_every_body_take_up_all_of_it() {
    for sample in samples::small() {
        let found = dissect(&sample.stream);
        let header = &sample.stream[..found[0].at.start];
        let records: Vec<_> = found[..found.len() - 1].iter().map(|f| f.record.clone()).collect();
        assert_eq!(stream_with(header, &records), sample.stream);
        for index in 0..records.len() {
            let (mut longer, mut shorter) = (records.clone(), records.clone());
            longer[index].body.push(0);
            shorter[index].body.pop();
            for file in [stream_with(header, &longer), stream_with(header, &shorter)] {
                assert!(matches!(by_reference(&file), Err(Fault::Damaged(_))));
                assert!(matches!(decompressor().decompress(&file), Err(Error::Damaged { .. })));
            }
        }
    }
    let sum = crc32fast::hash(HEADER).to_le_bytes();
    assert_breaks("nothing is left over", &[Record::new(END, join![sum, [0]])]);
    assert_breaks("a field is whole", &[Record::new(END, &sum[..3])]);
}

#[test]
fn a_block_has_data_that_matches_its_checksum() {
    assert_breaks("a block is not empty", &[Record::stored(b"")]);
    assert_breaks("the data matches its checksum", &[own_code(b"abba", &a_and_b(), "0111")]);
}

#[test]
fn a_bit_stream_holds_its_codewords_and_zero_padding() {
    assert_decodes(&[own_code(b"abba", &a_and_b(), "0110")], b"abba");
    assert_breaks("padding is zero", &[own_code(b"abba", &a_and_b(), "0110 0001")]);
    let rule = "a bit stream ends in its last byte";
    assert_breaks(rule, &[own_code(b"abba", &a_and_b(), "0110 0000 0")]);
    assert_breaks("the bits do not run out", &[own_code(b"abbaaaaaa", &a_and_b(), "0110 0000")]);
}

#[test]
fn each_of_four_bit_streams_is_held_to_its_size() {
    let header = Lanes::of(&["a", "b"]).segment_header();
    // With 1026 codewords each, the bit streams have 129 bytes, the last of them padded.
    let data = [b'a'; 4 * 1026];
    for (kind, start) in [(BYTES, join![[2], a_and_b()]), (WORDS, Vec::new())] {
        let with = |odd: usize, bytes: &[u8]| {
            let streams =
                (0..4).flat_map(|index| sized(if index == odd { bytes } else { &[0; 129] }));
            [header.clone(), Record::coded(kind, &data, &join![start, streams.collect::<Vec<_>>()])]
        };
        for odd in 0..4 {
            assert_decodes(&with(odd, &[0; 129]), &data);
            assert_breaks("padding is zero", &with(odd, &join![[0; 128], [1]]));
            assert_breaks("a bit stream ends in its last byte", &with(odd, &[0; 130]));
            assert_breaks("the bits do not run out", &with(odd, &[0; 128]));
            assert_breaks("the bits do not run out", &with(odd, &[]));
        }
    }
}

#[test]
fn a_code_table_gives_a_complete_code_of_1_to_12_bits() {
    let block = |numbers: &[u32]| [own_code(b"a", &table(numbers), "0")];
    let down_to =
        |longest: usize| [&[98, longest as u32 + 1, 14][..], &vec![3; longest - 1], &[1]].concat();
    assert_decodes(&block(&down_to(12)), b"a");
    assert_decodes(&block(&[98, 1, 14, 1, 1, 1]), b"a");
    assert_decodes(&block(&[98, 1, 14, 158, 1, 1]), b"a");
    assert_breaks("a byte's codeword has 1 to 12 bits", &block(&down_to(13)));
    assert_breaks("a byte's codeword has 1 to 12 bits", &block(&[98, 1, 16]));
    assert_breaks("no byte value is above 255", &block(&[98, 1, 14, 159, 1, 1]));
    assert_breaks("a code is complete", &block(&[98, 3, 14, 1, 1]));
    assert_breaks("a code is complete", &block(&[98, 3, 14, 3, 2]));
    assert_breaks("a number in a code table is small", &block(&[1 << 20]));

    assert_breaks("padding is zero", &block(&[98, 1, 14, 2, 1, 1, 1]));
    let half = Record::new(SEGMENT_HEADER, join![[1], table(&[98, 1, 14])]);
    assert_breaks("the bits do not run out", &[half]);
}

#[test]
fn spans_fill_their_lane_exactly() {
    let lane = |spans: &[u8]| [Record::coded(BYTES, b"xyzzz", spans)];
    assert_decodes(&lane(&[2 << 2, b'x', b'y', 1, b'z']), b"xyzzz");
    assert_decodes(&lane(&[2 << 2, b'x', b'y', 3 << 2 | 1, b'z']), b"xyzzz");
    assert_breaks("a span stays within its lane", &lane(&[2 << 2, b'x', b'y', 4 << 2 | 1, b'z']));
    assert_breaks("a field is whole", &lane(&[2 << 2, b'x', b'y', 2 << 2 | 1, b'z']));
}

#[test]
fn what_a_segment_header_gives_ends_at_the_next_header_or_stream() {
    let both = Record::new(SEGMENT_HEADER, join![[3], a_and_b(), three_entries().to_bytes()]);
    let neither = Record::new(SEGMENT_HEADER, [0]);
    let shared = Record::coded(BYTES, b"abba", &join![[3], sized(&bits("0110"))]);
    for (block, rule) in [
        (shared, "a shared code is there when used"),
        (entries(b"abb", "0 11"), "a vocabulary is there when used"),
    ] {
        let data = &b"abba"[..block.length()];
        assert_decodes(&[both.clone(), block.clone()], data);
        assert_breaks(rule, std::slice::from_ref(&block));
        assert_breaks(rule, &[both.clone(), neither.clone(), block.clone()]);
        let joined = join![stream(std::slice::from_ref(&both)), stream(&[block])];
        assert_eq!(by_reference(&joined), Err(Fault::Damaged(rule)));
        assert!(matches!(huff::decompress(&joined), Err(Error::Damaged { .. })));
    }
}

#[test]
fn a_dictionary_block_stands_only_in_a_stream_that_names_the_dictionary() {
    let sample = samples::small().into_iter().find(|sample| sample.name == "dictionary").unwrap();
    let block = blocks(&sample.stream).remove(0).record;
    assert_breaks("a vocabulary is there when used", &[block]);
}

#[test]
fn numbers_have_a_short_lead_and_at_least_one_value() {
    let block = |data: &[u8], payload: &[u8]| [Record::coded(SINGLE_VALUES, data, payload)];
    assert_decodes(&block(b"<ab>", b"\x02\x00\x01<>\0a\0b"), b"<ab>");
    assert_decodes(&block(b"<ab>", b"\x02\x80\x01<>\0b\0a"), b"<ab>");
    assert_breaks("the lead is less than the width", &block(b"<<ab", b"\x02\x00\x02<<\0a\0b"));
    assert_breaks("there is at least one value", &block(b"<>", b"\x02\x00\x01<>"));
    assert_breaks("there is at least one value", &block(b"<", b"\x08\x00\x07<<<<<<<"));
}

#[test]
fn entries_end_where_their_block_does() {
    let header = three_entries().segment_header();
    assert_decodes(&[header.clone(), entries(b"babcab", "11 10 0")], b"babcab");
    assert_breaks("no entry reaches beyond the block", &[header.clone(), entries(b"bab", "11 10")]);
    assert_breaks("padding is zero", &[header, entries(b"b", "11 11")]);
}

#[test]
fn a_vocabulary_keeps_each_of_its_rules() {
    type Change = fn(&mut Lanes);
    let cases: [(&str, Change); 17] = [
        ("contexts are strictly ascending", |v| v.contexts = vec![7, 7]),
        ("the first three lanes are equally long", |v| v.prefixes.push(0)),
        ("the first three lanes are equally long", |v| v.suffixes.truncate(2)),
        ("the first three lanes are equally long", |v| v.lengths = vec![2; 4]),
        ("an entry's codeword has 1 to 24 bits", |v| v.lengths = vec![1, 0, 1]),
        ("an entry's codeword has 1 to 24 bits", |v| v.lengths = vec![1, 1, 25]),
        ("a code is complete", |v| v.lengths = vec![2, 2, 2]),
        ("a code is complete", |v| v.lengths = vec![1, 1, 24]),
        ("a code is complete", |v| *v = Lanes { letters: vec![Vec::new()], ..Lanes::default() }),
        ("a code is complete", |v| *v = Lanes { lengths: vec![1], ..Lanes::of(&["a"]) }),
        ("a prefix is within the entry before", |v| v.prefixes[0] = 1),
        ("a prefix is within the entry before", |v| v.prefixes[1] = 3),
        ("a suffix is not empty", |v| v.suffixes[1] = 0),
        ("a step stays within a byte", |v| v.steps[0] = 255 - b'a'),
        ("a field is whole", |v| v.steps.clear()),
        ("nothing is left over", |v| v.steps.push(0)),
        ("nothing is left over", |v| v.letters[0].push(b'x')),
    ];
    for (rule, change) in cases {
        let mut lanes = three_entries();
        change(&mut lanes);
        assert_breaks(rule, &[lanes.segment_header()]);
    }
}

#[test]
fn letters_come_from_the_lane_of_the_byte_before() {
    let letters = [&b"c"[..], b"a", b"b"].map(Vec::from).to_vec();
    let lanes = Lanes { contexts: vec![0, b'a'], letters, ..three_entries() };
    assert_decodes(&[lanes.segment_header(), entries(b"abcb", "10 11")], b"abcb");
}

#[test]
fn a_codeword_of_24_bits_is_decoded() {
    let letters: Vec<[u8; 1]> = (b'a'..=b'y').map(|letter| [letter]).collect();
    let lanes = Lanes { lengths: (1..=24).chain([24]).collect(), ..Lanes::of(&letters) };
    let digits = format!("{0}1 {0}0 0", "1".repeat(23));
    assert_decodes(&[lanes.segment_header(), entries(b"yxa", &digits)], b"yxa");
}

#[test]
fn a_vocabulary_has_no_runs_and_no_shared_code() {
    // All that follows the lane of code lengths, in a vocabulary of two entries.
    let rest = &Lanes::of(&["a", "b"]).to_bytes()[5..];
    let header = |span: &[u8]| {
        [Record::new(SEGMENT_HEADER, join![[3], table(&[1, 2, 14, 1]), [0, 2], span, rest])]
    };
    assert_decodes(&header(&[0, 1, 1]), b"");
    assert_breaks("a vocabulary has no run or shared code", &header(&[1, 1]));
    assert_breaks(
        "a vocabulary has no run or shared code",
        &header(&join![[3], sized(&bits("11"))]),
    );
}

#[test]
fn the_time_of_an_origin_is_whole_and_may_be_any_second() {
    let origin = |time: &[u8]| [Record::new(ORIGIN, join![sized(b"name"), time])];
    for seconds in [i64::MIN, i64::MAX] {
        assert_decodes(&origin(&join![seconds.to_le_bytes(), varint(999_999_999)]), b"");
    }
    assert_breaks("nanoseconds are below a second", &origin(&join![[0; 8], varint(1_000_000_000)]));
    assert_breaks("a field is whole", &origin(&[0; 8]));
}

#[test]
fn a_dictionary_has_every_byte_and_a_known_version() {
    let bytes: Vec<[u8; 1]> = (0..=255).map(|byte| [byte]).collect();
    let all = Lanes::of(&bytes).to_bytes();
    let judge = |file: Vec<u8>| {
        (Dictionary::from_bytes(&file).err(), reference::Dictionary::parse(&file).err())
    };
    assert!(matches!(judge(dictionary_file(1, &all)), (None, None)));
    assert!(matches!(
        judge(dictionary_file(3, &all)),
        (Some(Error::Newer { .. }), Some(Fault::Newer(_)))
    ));
    for vocabulary in [Lanes::of(&bytes[1..]).to_bytes(), join![all, [0]], Vec::new()] {
        let verdicts = judge(dictionary_file(1, &vocabulary));
        assert!(matches!(verdicts, (Some(Error::BadDictionary { .. }), Some(Fault::Damaged(_)))));
    }
}

#[test]
fn a_tag_names_its_stream_and_its_place_in_version_5() {
    let first = Record::stored(b"data").frame(0);
    let name = *first[first.len() - 4..].first_chunk::<2>().unwrap();
    let with_tag = |header: &[u8], name: [u8; 2], offset: usize| {
        let checks = crc32fast::hash(&join![header, first[first.len() - 4..]]).to_le_bytes();
        join![header, first, Record::new(END, checks).frame_with(4, &join![name, varint(offset)])]
    };
    let offset = VERSION_5.len() + first.len();
    let sound = with_tag(VERSION_5, name, offset);
    assert_eq!([by_reference(&sound).unwrap(), huff::decompress(&sound).unwrap()], [b"data"; 2]);
    assert_newer(&with_tag(VERSION_4, name, offset));
    for file in
        [with_tag(VERSION_5, [!name[0], name[1]], offset), with_tag(VERSION_5, name, offset + 1)]
    {
        assert!(matches!(by_reference(&file), Err(Fault::Damaged(_))));
        assert!(matches!(huff::decompress(&file), Err(Error::Damaged { .. })));
    }
}
