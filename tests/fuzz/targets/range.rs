//! Any bytes as a compressed file, read in parts: that never panics, and gives the bytes that
//! decompressing all of it does.

#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::sync::LazyLock;

use huff::{Base, Decompressor};

/// A few bytes can stand for megabytes. This keeps each run short.
const LIMIT: u64 = 300 << 10;

/// That of the golden patches.
static BASE: LazyLock<Base> = LazyLock::new(|| {
    Base::from_reader(&include_bytes!("../../golden/originals/long")[..]).unwrap()
});

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let decompressor = Decompressor::new().limit(LIMIT).patch_from(&BASE);
    let whole = decompressor.decompress(file).ok();
    let mut decoder = decompressor.seek_decoder(Cursor::new(file));
    let length = decoder.seek(SeekFrom::End(0)).ok();
    assert!(whole.as_ref().is_none_or(|whole| length == Some(whole.len() as u64)));

    let end = length.unwrap_or(file.len() as u64);
    for start in [end / 3 * 2, 0, end.saturating_sub(9), end / 3, end] {
        let mut part = Vec::new();
        decoder.seek(SeekFrom::Start(start)).unwrap();
        let result = decoder.by_ref().take(500).read_to_end(&mut part);
        if let Some(whole) = &whole {
            let rest = &whole[start as usize..];
            assert!(result.is_ok() && part == rest[..rest.len().min(500)]);
        }
    }
});
