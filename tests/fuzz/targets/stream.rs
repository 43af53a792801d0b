//! Any bytes as a compressed file: decompressing, listing and recovering never panic, and they
//! agree with each other and with the reference decoder.
//!
//! All checksums pass in a fuzzer's build, so changed payloads reach the kernels.

#![no_main]

#[allow(dead_code)]
#[path = "../../reference/mod.rs"]
mod reference;

use std::io::Read;
use std::sync::LazyLock;

use huff::{Base, Decompressor, Dictionary, Error};

/// A few bytes can stand for 256 KiB. This allows a whole block, and keeps each run short.
const LIMIT: u64 = 300 << 10;

const DICTIONARIES: [&[u8]; 2] =
    [include_bytes!("../../golden/prose.dict"), include_bytes!("../../golden/server.dict")];
const BASE: &[u8] = include_bytes!("../../golden/originals/long");

/// For each dictionary: its name in a stream, a decompressor, and its form for the reference
/// decoder.
static READERS: LazyLock<[([u8; 4], Decompressor, reference::Dictionary); 2]> =
    LazyLock::new(|| {
        DICTIONARIES.map(|file| {
            let (dictionary, base) = (Dictionary::from_bytes(file), Base::from_reader(BASE));
            let (dictionary, base) = (dictionary.unwrap(), base.unwrap());
            let own = Decompressor::new().limit(LIMIT).dictionary(&dictionary).patch_from(&base);
            (dictionary.checksum().to_le_bytes(), own, reference::Dictionary::parse(file).unwrap())
        })
    });

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let is_named = |name| file.array_windows().take(32).any(|bytes| bytes == name);
    let (_, decompressor, dictionary) = &READERS[usize::from(is_named(&READERS[1].0))];
    let mut data = Vec::new();
    let result = decompressor
        .decoder(file)
        .read_to_end(&mut data)
        .map_err(|error| error.downcast::<Error>().expect("a slice is read without fail"));
    if matches!(result, Err(Error::OutputLimit { .. })) {
        return;
    }

    // A message takes a shortcut here.
    if let Ok(at_once) = decompressor.decompress(file) {
        assert!(result.is_ok() && at_once == data, "{result:?}");
    }
    match reference::decode_patch(file, Some(dictionary), Some(BASE)) {
        Ok(decoded) => assert!(result.is_ok() && decoded.data == data, "{result:?}"),
        Err(fault) => assert!(result.is_err(), "{fault:?}"),
    }

    let listed = huff::list(file);
    let (mut saved, mut losses) = (Vec::new(), 0);
    let recovered = decompressor.recover(file, &mut saved, |loss| {
        assert!(loss.end.is_none_or(|end| end >= loss.start));
        losses += 1;
    });
    assert!(saved.starts_with(&data));
    if result.is_ok() {
        assert_eq!(listed.unwrap(), recovered.unwrap());
        assert!(losses == 0 && saved == data);
    } else if let Ok(summary) = recovered {
        assert!(losses > 0 || summary.trailing_data.is_some(), "{result:?} is not reported");
    }
});
