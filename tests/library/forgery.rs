//! Records with wrong contents under right checks, which is what gets past the first defence and
//! into the parsers and kernels.

use std::collections::BTreeSet;
use std::io::{self, Cursor, Read};

use huff::{Decompressor, Dictionary, Error};

use crate::check::level;
use crate::data::{self, MIB};
use crate::forge::*;
use crate::reference::{self, Fault};
use crate::rules::by_reference;
use crate::samples::{self, DICTIONARY as TRAINED, HISTORY, Sample, decompressor};

/// `body` with each bit flipped, each byte at its highest, and cut at each byte.
fn changes(body: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flips = (0..8 * body.len()).map(|bit| flipped(body, bit));
    let highest = (0..body.len()).map(|at| join![body[..at], [u8::MAX], body[at + 1..]]);
    flips.chain(highest).chain((0..body.len()).map(|end| body[..end].to_vec()))
}

/// Shows `check` each stream that `sample` becomes by one change, and the record that has it.
pub fn for_each_forgery(sample: &Sample, mut check: impl FnMut(&[u8], &Record)) {
    let found = dissect(&sample.stream);
    let header = &sample.stream[..found[0].at.start];
    let mut records: Vec<_> = found.iter().map(|found| found.record.clone()).collect();
    records.pop();
    for (index, sound) in records.clone().into_iter().enumerate() {
        for body in changes(&sound.body) {
            records[index].body = body;
            check(&stream_with(header, &records), &records[index]);
        }
        records[index] = sound;
    }
}

#[test]
fn both_decoders_judge_every_forgery_alike_and_give_out_no_wrong_byte() {
    for sample in samples::small() {
        for_each_forgery(&sample, |file, forged| {
            let mut output = Vec::new();
            match (decompressor().copy(file, &mut output), by_reference(file)) {
                (Ok(_), Ok(plain)) if output == plain => {}
                (Err(Error::Damaged { .. }), Err(Fault::Damaged(_))) => {}
                (Err(Error::Newer { .. }), Err(Fault::Newer(_))) => {}
                verdicts => panic!("{}: {verdicts:?} for {:x?}", sample.name, forged.body),
            }
            // These two hold their data as it is, so a forgery is just other data.
            let is_plain = [STORED, RUN].contains(&forged.kind);
            assert!(is_plain || sample.data.starts_with(&output), "{}", sample.name);
        });
    }
}

#[test]
fn no_forgery_of_a_new_kind_of_block_is_recovered_or_read_as_other_data() {
    let is_new =
        |sample: &Sample| blocks(&sample.stream).iter().any(|it| it.record.kind >= REPEATS);
    for sample in samples::small().into_iter().filter(is_new) {
        for_each_forgery(&sample, |file, _| {
            let (mut saved, mut read) = (Vec::new(), Vec::new());
            _ = decompressor().recover(file, &mut saved, drop);
            _ = decompressor().seek_decoder(Cursor::new(file)).read_to_end(&mut read);
            let mut sound = blocks(&sample.stream).into_iter().map(|it| &sample.data[it.data]);
            let rest =
                sound.by_ref().fold(&saved[..], |rest, it| rest.strip_prefix(it).unwrap_or(rest));
            assert!(rest.is_empty() && sample.data.starts_with(&read), "{}", sample.name);
        });
    }
}

#[test]
fn both_decoders_judge_a_forged_dictionary_alike() {
    let file = TRAINED.as_bytes();
    for vocabulary in changes(&file[5..file.len() - 4]).step_by(5) {
        let file = dictionary_file(1, &vocabulary);
        let (real, plain) = (Dictionary::from_bytes(&file), reference::Dictionary::parse(&file));
        assert_eq!(real.is_ok(), plain.is_ok(), "{vocabulary:x?}");
    }
}

#[test]
fn both_decoders_judge_a_forged_history_alike_and_one_that_passes_works() {
    let (file, line) = (HISTORY.as_bytes(), data::server_log(1, 200));
    let mut verdicts = BTreeSet::new();
    for contents in changes(&file[5..file.len() - 4]).step_by(5) {
        let file = dictionary_file(2, &contents);
        let (real, plain) = (Dictionary::from_bytes(&file), reference::Dictionary::parse(&file));
        assert_eq!(real.is_ok(), plain.is_ok(), "{contents:x?}");
        verdicts.insert(real.is_ok());
        if let (Ok(real), Ok(plain)) = (real, plain) {
            let stream = level(6).dictionary(&real).verify(true).compress(&line);
            assert_eq!(reference::decode(&stream, Some(&plain)).unwrap().data, line);
        }
    }
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn both_decoders_judge_a_forged_piece_with_a_history_alike() {
    let plain = reference::Dictionary::parse(HISTORY.as_bytes()).unwrap();
    let decompressor = Decompressor::new().dictionary(&HISTORY);
    let stream = level(6).dictionary(&HISTORY).compress(&data::server_log(1, 600));
    let (header, piece) = stream[..stream.len() - 4].split_at(10);
    let mut verdicts = BTreeSet::new();
    for piece in changes(piece) {
        let checked = join![header, piece];
        let file = join![checked, crc32fast::hash(&checked).to_le_bytes()];
        let expected = reference::decode(&file, Some(&plain)).map(|decoded| decoded.data).ok();
        assert_eq!(decompressor.decompress(&file).ok(), expected, "{piece:x?}");
        verdicts.insert(expected.is_some());
    }
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn tiny_blocks_that_claim_all_that_the_limits_allow_are_refused() {
    let run = |byte: u8| [1, byte];
    let repeats = join![[0], join![varint(4 * MIB), run(0)].repeat(5), [0]];
    // The most rows, as numbers with as many frames, whose oddities all have eight bytes.
    let widest = join![[0], [255; 9].map(|byte| join![[0], run(byte)]).concat()];
    let text = join![b",", widest, varint(12 * MIB), [0], run(b',')];
    let fields = join![[1], varint(2 * MIB), [1, 0], varint(2 * MIB), text];
    // The most lines, as one template that is all marks.
    let marks = join![b",", [0, 0], run(0), varint(16 * MIB), [0], run(0xff)];
    let templates = join![varint(MIB / 2), [2, 1, 0], marks];
    // The longest lanes, and then runs of one byte that fill the block.
    let lanes = join![varint(8 * MIB), run(0), [0; 36]];
    let ranks = join![[1; 16], [0, 0], lanes];
    let blocks = [
        (FILTERED_REPEATS, join![[0], repeats]),
        (REPEATS, repeats),
        (FIELDS, fields),
        (TEMPLATES, templates),
        (RANKS, ranks),
    ];
    for (kind, payload) in blocks {
        let file =
            stream_with(VERSION_4, &vec![Record::coded(kind, &vec![0; 4 * MIB], &payload); 2000]);
        let result = decompressor().threads(2).copy(&file[..], io::sink());
        assert!(matches!(result, Err(Error::Damaged { block: Some(1), .. })), "{result:?}");
    }
}
