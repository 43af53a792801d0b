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

const DICTIONARY: &[u8] = include_bytes!("../../golden/prose.dict");
const BASE: &[u8] = include_bytes!("../../golden/originals/long");

static DECOMPRESSOR: LazyLock<Decompressor> = LazyLock::new(|| {
    let (dictionary, base) = (Dictionary::from_bytes(DICTIONARY), Base::from_reader(BASE));
    Decompressor::new().limit(LIMIT).dictionary(&dictionary.unwrap()).patch_from(&base.unwrap())
});
static REFERENCE: LazyLock<reference::Dictionary> =
    LazyLock::new(|| reference::Dictionary::parse(DICTIONARY).unwrap());

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut data = Vec::new();
    let result = DECOMPRESSOR
        .decoder(file)
        .read_to_end(&mut data)
        .map_err(|error| error.downcast::<Error>().expect("a slice is read without fail"));
    if matches!(result, Err(Error::OutputLimit { .. })) {
        return;
    }

    match reference::decode_patch(file, Some(&REFERENCE), Some(BASE)) {
        Ok(decoded) => assert!(result.is_ok() && decoded.data == data, "{result:?}"),
        Err(fault) => assert!(result.is_err(), "{fault:?}"),
    }

    let listed = huff::list(file);
    let (mut saved, mut losses) = (Vec::new(), 0);
    let recovered = DECOMPRESSOR.recover(file, &mut saved, |loss| {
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
