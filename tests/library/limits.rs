//! Each limit of the format can be reached, and a claim beyond it is refused at once.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huff::{Decompressor, Dictionary, Error, SeekDecoder};

use crate::awkward::Unreadable;
use crate::check::assert_same;
use crate::data::{self, BLOCK, KIB, MIB};
use crate::forge::*;
use crate::reference::{self, Fault};
use crate::rules::{assert_breaks, assert_decodes};

const MAX_LONG_BODY: usize = 4 * MIB + 3;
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

/// A block of this long `kind` whose body takes `size` bytes, nearly all of them stored data, and
/// that data.
fn long_block(kind: u8, size: usize) -> (Record, Vec<u8>) {
    let with = |length: usize| {
        let mut data = join![data::skewed(1, length - 1), b","];
        // In a template, the highest byte would be a mark.
        data.iter_mut().for_each(|byte| *byte = (*byte).min(0xfe));
        let payload = match kind {
            // Literals, four empty lanes and no open bits.
            REPEATS => join![[0], stored_lane(&data), [0; 5]],
            // One line, as a text like that below.
            TEMPLATES => join![[1, 0], b",", [0; 4], varint(length), [0, 0], data],
            // One column of one row, as a text that ends in its only mark.
            _ => join![[1, 1, 0], b",", [0; 4], varint(length), [0, 0], data],
        };
        (Record::coded(kind, &data, &payload), data)
    };
    let overhead = with(3 * MIB).0.body.len() - 3 * MIB;
    let (block, data) = with(size - overhead);
    assert_eq!(block.body.len(), size);
    (block, data)
}

/// A stream with `block` between two short ones.
fn surrounded(block: Record) -> Vec<u8> {
    stream(&[Record::stored(b"before"), block, Record::stored(b"after")])
}

fn read_from(file: &[u8], start: usize) -> io::Result<Vec<u8>> {
    let (mut decoder, mut rest) = (SeekDecoder::new(Cursor::new(file)), Vec::new());
    decoder.seek(SeekFrom::Start(start as u64))?;
    decoder.read_to_end(&mut rest).map(|_| rest)
}

/// What can be saved of `file`, and the number of losses.
fn recover(file: &[u8]) -> (Vec<u8>, usize) {
    let (mut saved, mut losses) = (Vec::new(), 0);
    Decompressor::new().recover(file, &mut saved, |_| losses += 1).unwrap();
    (saved, losses)
}

#[test]
fn every_reader_opens_a_long_block_whose_body_takes_4_mib_and_3_bytes() {
    for kind in [REPEATS, FIELDS, TEMPLATES] {
        let (block, data) = long_block(kind, MAX_LONG_BODY);
        let (file, data) = (surrounded(block), join![b"before", data, b"after"]);
        assert_same(&reference::decode(&file, None).unwrap().data, &data, "reference");
        for threads in [1, 3] {
            let decoded = Decompressor::new().threads(threads).decompress(&file).unwrap();
            assert_same(&decoded, &data, "decompress");
        }
        assert_eq!(huff::list(&file[..]).unwrap().original_size, data.len() as u64);
        for start in [3 * MIB, data.len() - 2] {
            assert_same(&read_from(&file, start).unwrap(), &data[start..], "seek");
        }
        let (saved, losses) = recover(&file);
        assert_same(&saved, &data, "recover");
        assert_eq!(losses, 0);

        // After damage, the block has to be found by a search.
        let (saved, _) = recover(&flipped(&file, 8 * HEADER.len()));
        assert_same(&saved, &data[b"before".len()..], "recover after damage");
    }
}

#[test]
fn every_reader_refuses_a_long_block_whose_body_takes_a_byte_more() {
    for kind in [REPEATS, FIELDS, TEMPLATES] {
        let file = surrounded(long_block(kind, MAX_LONG_BODY + 1).0);
        let fault = reference::decode(&file, None).unwrap_err();
        assert_eq!(fault, Fault::Damaged("a body is within its limit"));
        assert!(matches!(huff::decompress(&file), Err(Error::Damaged { .. })));
        assert!(matches!(huff::list(&file[..]), Err(Error::Damaged { .. })));
        assert_eq!(read_from(&file, 3 * MIB).unwrap_err().kind(), io::ErrorKind::InvalidData);
        let (saved, losses) = recover(&file);
        assert_same(&saved, b"beforeafter", "recover");
        assert!(losses > 0);
    }
}

#[test]
fn a_body_beyond_its_limit_is_refused_before_it_is_read() {
    let limits = [
        (STORED, 512 * KIB),
        (WORDS, 512 * KIB),
        (REPEATS, MAX_LONG_BODY),
        (FIELDS, MAX_LONG_BODY),
        (TEMPLATES, MAX_LONG_BODY),
        (END, 3 * MIB),
        (ORIGIN, 3 * MIB),
        (SEGMENT_HEADER, 3 * MIB),
        (55, 3 * MIB),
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
