//! The files in `tests/golden/` still decode, and have every part of the format between them.

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use huff::{Base, Decompressor, Dictionary, Origin};

use crate::check::assert_same;
use crate::reference::{self, Decoded, Features};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden");

/// What the golden patches are made from.
const BASE: &str = "originals/long";

/// What the reference decoder can note, apart from the layouts of numbers.
const FEATURES: &[&str] = &[
    "version 1",
    "version 2",
    "version 3",
    "version 4",
    "version 5",
    "version 6",
    "base with a hash",
    "base without a hash",
    "copies with hashes",
    "tag",
    "copy from the base",
    "copy from an earlier block",
    "copy from its own block",
    "block of copies alone",
    "groups of copies: 1",
    "groups of copies: 2",
    "short stream",
    "message",
    "short stream with a block",
    "flat counts in a short stream",
    "flat counts in a series",
    "series",
    "primed series",
    "stored piece",
    "repeat from before its piece",
    "halved counts",
    "stored block",
    "run block",
    "bytes block",
    "numbers block",
    "single values block",
    "literals as differences",
    "chars block",
    "words block",
    "phrases block",
    "dictionary block",
    "repeats block",
    "long repeats block",
    "repeat that overlaps its source",
    "number of several bytes",
    "fields block",
    "long fields block",
    "templates block",
    "long templates block",
    "ranks block",
    "long ranks block",
    "several starting points",
    "high rank",
    "filtered repeats block",
    "filtered ranks block",
    "filter 0",
    "filter 4",
    "filter 5",
    "filter 6",
    "filter 7",
    "call operand",
    "RIP-relative operand",
    "operand that stays",
    "mark that stands for itself",
    "gap of 2 bytes",
    "gap of 3 bytes",
    "a column as text",
    "a column as numbers",
    "values as text",
    "values as numbers",
    "string without its mark",
    "string with marks inside",
    "hidden digit",
    "bytes before and after numbers",
    "stored span",
    "run span",
    "own code span",
    "shared code span",
    "several spans",
    "bit streams in a span: 1",
    "bit streams in a span: 4",
    "bit streams of entries: 1",
    "bit streams of entries: 4",
    "stored span in a vocabulary",
    "own code span in a vocabulary",
    "contexts",
    "no contexts",
    "segment flags 0",
    "segment flags 1",
    "segment flags 2",
    "segment flags 3",
    "several segments",
    "origin with a time",
    "origin without a time",
    "linked stream",
    "joined streams",
    "zeros after the last stream",
];

fn read(name: &str) -> Vec<u8> {
    fs::read(Path::new(FOLDER).join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn compressed_files() -> Vec<String> {
    let name = |entry: fs::DirEntry| entry.file_name().into_string().unwrap();
    let names = fs::read_dir(FOLDER).unwrap().map(Result::unwrap).map(name);
    let files: Vec<_> = names.filter(|name| name.ends_with(".huf")).collect();
    assert!(!files.is_empty());
    files
}

/// The file of the dictionary that a golden file may need.
fn dictionary_for(name: &str) -> Vec<u8> {
    read(if name.contains(".primed") { "server.dict" } else { "prose.dict" })
}

fn by_reference(name: &str) -> Decoded {
    let dictionary = reference::Dictionary::parse(&dictionary_for(name)).unwrap();
    reference::decode_patch(&read(name), Some(&dictionary), Some(&read(BASE)))
        .unwrap_or_else(|f| panic!("{name}: {f:?}"))
}

#[test]
fn both_decoders_give_the_original_of_every_golden_file() {
    for name in compressed_files() {
        let dictionary = Dictionary::from_bytes(&dictionary_for(&name)).unwrap();
        let original = read(&format!("originals/{}", name.split('.').next().unwrap()));
        let base = Base::from_reader(&read(BASE)[..]).unwrap();
        let decoded =
            Decompressor::new().dictionary(&dictionary).patch_from(&base).decompress(&read(&name));
        assert_same(&decoded.unwrap_or_else(|error| panic!("{name}: {error}")), &original, &name);
        assert_same(&by_reference(&name).data, &original, &name);
    }
}

#[test]
fn the_golden_origin_keeps_its_name_and_time() {
    let time = SystemTime::UNIX_EPOCH + Duration::new(1_700_000_000, 123_456_789);
    let summary = huff::list(&read("note.origin.huf")[..]).unwrap();
    assert_eq!(summary.origin, Some(Origin::new("note.txt", Some(time))));
}

#[test]
fn the_golden_files_use_every_part_of_the_format() {
    let mut expected: Features = FEATURES.iter().map(|&name| name.into()).collect();
    for (name, count) in [
        ("set of digits", 3),
        ("integers with transform", 2),
        ("integer with more bytes:", 3),
        ("packing", 2),
        ("run of class", 8),
    ] {
        expected.extend((0..count).map(|n| format!("{name} {n}")));
    }
    for n in 0..4 {
        expected.insert(format!("distances with {n} low bits"));
        expected.insert(format!("distance from source {n}"));
    }
    expected.extend([1, 2, 3, 4, 8].map(|size| format!("field of {size} bytes")));
    expected.extend((0..6).map(|n| format!("field with transform {}, order {}", n / 2, n % 2)));
    for transform in ["plain", "float", "mono", "stereo"] {
        for (width, order) in [2, 4, 8].into_iter().flat_map(|w| [(w, "little"), (w, "big")]) {
            expected.insert(format!("{transform} numbers of {width} bytes, {order}-endian"));
        }
    }
    let used: Features =
        compressed_files().iter().flat_map(|name| by_reference(name).features).collect();
    let difference: Vec<_> = expected.symmetric_difference(&used).collect();
    assert!(difference.is_empty(), "{difference:?}");
}
