//! Each limit of the format can be reached, and a claim beyond it is refused at once.

use std::io::{self, Read};

use huff::{Decompressor, Dictionary, Error};

use crate::awkward::Unreadable;
use crate::data::{BLOCK, KIB, MIB};
use crate::forge::*;
use crate::reference::{self, Fault};
use crate::rules::{assert_breaks, assert_decodes};

const MAX_ENTRIES: usize = 131_072;
const VOCABULARY_LIMITS: &str = "a vocabulary is within its limits";

/// `count` ascending entries of `length` bytes, which differ in their last three.
fn entries(count: usize, length: usize) -> Vec<Vec<u8>> {
    (0..count as u32).map(|n| join![vec![b'x'; length - 3], n.to_be_bytes()[1..]]).collect()
}

#[test]
fn a_block_holds_up_to_256_kib() {
    let run = |length| [Record::new(RUN, join![varint(length), b"x"])];
    assert_decodes(&run(BLOCK), &[b'x'; BLOCK]);
    for length in [BLOCK + 1, 1 << 31, usize::MAX] {
        assert_breaks("a block is within its limit", &run(length));
        assert!(matches!(huff::list(&stream(&run(length))[..]), Err(Error::Damaged { .. })));
    }
}

#[test]
fn the_body_of_a_block_takes_up_to_512_kib() {
    // Each stored span of one byte takes two, and the length and the checksum take seven.
    let block = |size: usize| {
        let (data, padding) = (vec![b'x'; (size - 7) / 2], (size - 7) % 2);
        let last = [&b"\x04x"[..], b"\x84\0x"][padding];
        (Record::coded(BYTES, &data, &join![b"\x04x".repeat(data.len() - 1), last]), data)
    };
    let (largest, data) = block(512 * KIB);
    assert_eq!(largest.body.len(), 512 * KIB);
    assert_decodes(&[largest], &data);
    assert_breaks("a body is within its limit", &[block(512 * KIB + 1).0]);
}

#[test]
fn a_body_beyond_its_limit_is_refused_before_it_is_read() {
    let limits = [
        (STORED, 512 * KIB),
        (WORDS, 512 * KIB),
        (REPEATS, 4 * MIB),
        (FIELDS, 4 * MIB),
        (END, 3 * MIB),
        (ORIGIN, 3 * MIB),
        (SEGMENT_HEADER, 3 * MIB),
        (99, 3 * MIB),
    ];
    for (kind, limit) in limits {
        let claim = |size| join![HEADER, MARKER, [kind, 0], varint(size)];
        let decode = |size| Decompressor::new().copy(claim(size).chain(Unreadable), io::sink());
        assert!(matches!(decode(limit), Err(Error::Read(_))));
        for size in [limit + 1, 1 << 31, usize::MAX] {
            assert!(matches!(decode(size), Err(Error::Damaged { .. })), "{kind}: {size}");
            let fault = reference::decode(&claim(size), None).unwrap_err();
            assert_eq!(fault, Fault::Damaged("a body is within its limit"));
        }
    }
}

#[test]
fn a_name_has_up_to_4096_bytes() {
    let origin = |length| [Record::new(ORIGIN, sized(&vec![b'n'; length]))];
    assert_decodes(&origin(4096), b"");
    assert_breaks("a name is within its limit", &origin(4097));
}

#[test]
fn an_entry_has_up_to_255_bytes() {
    let header = |length| Lanes::of(&[vec![b'x'; 200], vec![b'x'; length]]).segment_header();
    let block = Record::coded(WORDS, &[b'x'; 255], &sized(&bits("1")));
    assert_decodes(&[header(255), block], &[b'x'; 255]);
    assert_breaks("an entry is within its limit", &[header(256)]);
}

#[test]
fn a_vocabulary_has_up_to_131072_entries_of_2_mib_together() {
    let mut largest = entries(MAX_ENTRIES, 2 * MIB / MAX_ENTRIES);
    let last = largest[MAX_ENTRIES - 1].clone();
    let block = Record::coded(WORDS, &last, &sized(&bits(&"1".repeat(17))));
    assert_decodes(&[Lanes::of(&largest).segment_header(), block], &last);

    largest[MAX_ENTRIES - 1].push(0);
    assert_breaks(VOCABULARY_LIMITS, &[Lanes::of(&largest).segment_header()]);
    assert_breaks(VOCABULARY_LIMITS, &[Lanes::of(&entries(MAX_ENTRIES + 1, 3)).segment_header()]);
}

#[test]
fn no_lane_of_a_vocabulary_can_claim_more_than_the_limits() {
    let two_entries = [&[2, 0, 1, 1][..], &[2, 0, 0, 0], &[2, 0, 1, 1], &[1, 0, 0]];
    for lanes_before in 0..=two_entries.len() {
        for length in [2 * MIB + 1, 1 << 31, usize::MAX] {
            let body = join![[2, 0], two_entries[..lanes_before].concat(), varint(length), [0; 99]];
            assert_breaks(VOCABULARY_LIMITS, &[Record::new(SEGMENT_HEADER, body)]);
        }
    }
}

#[test]
fn a_dictionary_file_takes_up_to_3_mib() {
    // Long entries that are spelled in spans of one byte make a large file of a small vocabulary.
    let spelled = |tail: u8| {
        let mut entries: Vec<Vec<u8>> = (0..=255).map(|byte| vec![byte]).collect();
        entries.extend((0..=255).flat_map(|a| (0..tail).map(move |b| join![[a, b], [0; 253]])));
        entries.sort();
        let mut lanes = Lanes::of(&entries);
        let letters = std::mem::take(&mut lanes.letters).concat();
        let spans: Vec<u8> = letters.iter().flat_map(|&letter| [1 << 2, letter]).collect();
        dictionary_file(1, &join![lanes.to_bytes(), varint(letters.len()), spans])
    };
    let (within, beyond) = (spelled(24), spelled(25));
    assert!(within.len() <= Dictionary::MAX_SIZE && beyond.len() > Dictionary::MAX_SIZE);
    assert!(Dictionary::from_bytes(&within).is_ok());
    assert!(reference::Dictionary::parse(&within).is_ok());
    assert!(matches!(Dictionary::from_bytes(&beyond), Err(Error::BadDictionary { .. })));
    assert!(reference::Dictionary::parse(&beyond).is_err());
}
