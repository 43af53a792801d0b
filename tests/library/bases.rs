//! Which base a patch accepts, and what becomes of it with another.

use std::os::unix::fs::FileExt;

use huff::{Base, Decompressor, Error};

use crate::check::level;
use crate::copies::{base_of, file_of};
use crate::data;
use crate::forge::join;

const PAGE: usize = 4096;

/// Two files that differ throughout, and have one length and one CRC-32.
fn twins() -> [Vec<u8>; 2] {
    let twins = [1, 2].map(|seed| data::checksummed_pages(seed, PAGE, 8));
    assert_eq!(crc32fast::hash(&twins[0]), crc32fast::hash(&twins[1]));
    twins
}

#[test]
fn a_base_with_the_same_crc_is_refused() {
    let [old, twin] = twins();
    let patch = level(6).patch_from(&base_of(&old)).compress(&join![old, b"more"]);
    let wrong = Decompressor::new().patch_from(&base_of(&twin)).decompress(&patch);
    let Err(Error::WrongBase { length, checksum, .. }) = wrong else { panic!("it was accepted") };
    assert_eq!((length, checksum), (old.len() as u64, crc32fast::hash(&old)));
}

#[test]
fn a_base_that_changes_in_use_and_keeps_its_crc_gives_no_wrong_byte() {
    let [old, twin] = twins();
    let pages_swapped = join![old[PAGE..2 * PAGE], old[..PAGE], old[2 * PAGE..]];
    let new = join![old[2 * PAGE..], old[PAGE..2 * PAGE], old[..PAGE]];
    for changed in [twin, pages_swapped] {
        let file = file_of(&old);
        let base = Base::from_file(file.try_clone().unwrap()).unwrap();
        let patch = level(6).patch_from(&base).compress(&new);
        file.write_all_at(&changed, 0).unwrap();

        let result = Decompressor::new().patch_from(&base).decompress(&patch);
        assert!(matches!(result, Err(Error::BaseChanged)));
        let result = level(6).patch_from(&base).verify(true).copy(&changed[..], Vec::new());
        assert!(matches!(result, Err(Error::BaseChanged)));
    }
}

#[test]
fn only_a_patch_says_version_6() {
    let version = |stream: Vec<u8>| stream[4];
    let text = data::prose(1, 50_000);
    assert_eq!(version(level(6).patch_from(&base_of(&text)).compress(&text)), 6);
    assert_eq!(version(level(6).long(1 << 30).compress(&text)), 5);
}
