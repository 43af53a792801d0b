//! Records with wrong contents under right checks, which is what gets past the first defence and
//! into the parsers and kernels.

use std::io::{self, Cursor, Read};

use huff::{Dictionary, Error};

use crate::data::MIB;
use crate::forge::*;
use crate::reference::{self, Fault};
use crate::rules::by_reference;
use crate::samples::{self, DICTIONARY as TRAINED, Sample, decompressor};

/// `body` with each bit flipped, each byte at its highest, and cut at each byte.
fn changes(body: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flips = (0..8 * body.len()).map(|bit| flipped(body, bit));
    let highest = (0..body.len()).map(|at| join![body[..at], [u8::MAX], body[at + 1..]]);
    flips.chain(highest).chain((0..body.len()).map(|end| body[..end].to_vec()))
}

/// Shows `check` each stream that `sample` becomes by one change, and the record that has it.
fn for_each_forgery(sample: &Sample, mut check: impl FnMut(&[u8], &Record)) {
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
    for (kind, payload) in [(REPEATS, repeats), (FIELDS, fields), (TEMPLATES, templates)] {
        let file = stream(&vec![Record::coded(kind, &vec![0; 4 * MIB], &payload); 2000]);
        let result = decompressor().threads(2).copy(&file[..], io::sink());
        assert!(matches!(result, Err(Error::Damaged { block: Some(1), .. })), "{result:?}");
    }
}
