//! Training a dictionary once, and using it for many inputs.

use std::io::{Read, Write};

use huff::{Alphabet, BlockKind, Compressor, Decompressor, Dictionary, Error, Trainer};

use crate::awkward::{Stuttering, Unreadable};
use crate::check::{assert_same, kinds};
use crate::data::{self, MIB};
use crate::reference;
use crate::samples::{DICTIONARY, decompressor, train};

const TRAINABLE: [Alphabet; 4] =
    [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words, Alphabet::Phrases];

fn with(dictionary: &Dictionary) -> Compressor {
    Compressor::new().dictionary(dictionary)
}

#[test]
fn any_input_comes_back_with_any_dictionary() {
    let (sample, inputs) = (data::prose(9, 20_000), data::named_inputs());
    for alphabet in TRAINABLE {
        let trained = train(alphabet, &sample);
        let loaded = Dictionary::from_bytes(trained.as_bytes()).unwrap();
        let plain = reference::Dictionary::parse(trained.as_bytes()).unwrap();
        for (name, data) in &inputs {
            let (stream, case) = (with(&trained).compress(data), format!("{name}, {alphabet}"));
            let back = Decompressor::new().dictionary(&loaded).decompress(&stream).unwrap();
            assert_same(&back, data, &case);
            assert_same(&reference::decode(&stream, Some(&plain)).unwrap().data, data, &case);
        }
    }
}

#[test]
fn any_sample_gives_a_dictionary_that_works() {
    for (name, sample) in data::named_inputs().iter().filter(|(_, sample)| !sample.is_empty()) {
        for alphabet in [Alphabet::Words, Alphabet::Phrases] {
            let dictionary = train(alphabet, sample);
            let stream = with(&dictionary).compress(sample);
            let back = Decompressor::new().dictionary(&dictionary).decompress(&stream).unwrap();
            assert_same(&back, sample, name);
        }
    }
}

#[test]
fn bytes_never_seen_in_training_have_a_codeword() {
    let data = [data::prose(1, 9000), (0..=255).collect()].concat();
    let stream = with(&DICTIONARY).level(1).compress(&data);
    assert_eq!(kinds(&stream), [BlockKind::Dictionary]);
    assert_same(&decompressor().decompress(&stream).unwrap(), &data, "unseen bytes");
}

#[test]
fn small_pieces_shrink_far_more_with_a_dictionary_and_hold_no_table() {
    let text = data::prose(2, 30_000);
    let without: usize = text.chunks(1000).map(|piece| huff::compress(piece).len()).sum();
    for alphabet in [Alphabet::Words, Alphabet::Phrases] {
        let dictionary = train(alphabet, &data::prose(1, 200_000));
        let compressor = with(&dictionary);
        let streams: Vec<u8> =
            text.chunks(1000).flat_map(|piece| compressor.compress(piece)).collect();
        assert!(100 * streams.len() < 60 * without, "{} against {without}", streams.len());
        assert_eq!(kinds(&streams), [BlockKind::Dictionary]);
        let dictionary = reference::Dictionary::parse(dictionary.as_bytes()).unwrap();
        let decoded = reference::decode(&streams, Some(&dictionary)).unwrap();
        assert!(decoded.data == text && decoded.entry_lengths.is_empty());
    }
}

#[test]
fn data_that_a_dictionary_does_not_suit_is_stored() {
    assert_eq!(kinds(&with(&DICTIONARY).compress(&data::random(1, 5000))), [BlockKind::Stored]);
}

#[test]
fn a_dictionary_serves_a_stream_that_is_flushed_line_by_line() {
    let (text, mut encoder) = (data::prose(1, 2000), with(&DICTIONARY).encoder(Vec::new()));
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        encoder.write_all(line).unwrap();
        encoder.flush().unwrap();
    }
    let (stream, mut back) = (encoder.finish().unwrap(), Vec::new());
    assert!(kinds(&stream).contains(&BlockKind::Dictionary));
    decompressor().decoder(&stream[..]).read_to_end(&mut back).unwrap();
    assert_same(&back, &text, "lines");
}

#[test]
fn a_missing_or_wrong_dictionary_is_named_by_its_checksum() {
    let (stream, other) =
        (with(&DICTIONARY).level(1).compress(b"text"), train(Alphabet::Words, b"other"));
    let (needed, given) = (DICTIONARY.checksum(), other.checksum());
    assert!(DICTIONARY.as_bytes().ends_with(&needed.to_le_bytes()));

    let missing = huff::decompress(&stream).unwrap_err();
    assert!(matches!(missing, Error::MissingDictionary { .. }));
    assert!(missing.to_string().contains(&format!("{needed:08x}")));
    let wrong = Decompressor::new().dictionary(&other).decompress(&stream).unwrap_err();
    let Error::WrongDictionary { needed: n, given: g, .. } = wrong else { panic!("{wrong}") };
    assert_eq!((n, g), (needed, given));

    assert_eq!(reference::decode(&stream, None).unwrap_err(), reference::Fault::NeedsDictionary);
}

#[test]
fn the_same_samples_give_the_same_dictionary_however_they_are_read() {
    let sample = data::log(1, 150_000);
    for alphabet in TRAINABLE {
        let mut trainer = Trainer::new().alphabet(alphabet);
        trainer.add(Stuttering::new(&sample[..], 999)).unwrap();
        let expected = train(alphabet, &sample);
        assert_same(trainer.finish().unwrap().as_bytes(), expected.as_bytes(), alphabet.name());
    }
}

#[test]
fn training_learns_from_the_end_of_more_than_it_can_keep() {
    let mut trainer = Trainer::new().alphabet(Alphabet::Words);
    trainer.add(std::io::repeat(b'-').take(17 * MIB as u64)).unwrap();
    trainer.add(&data::log(1, MIB)[..]).unwrap();
    let stream = with(&trainer.finish().unwrap()).compress(&data::log(2, 1000));
    assert!(stream.len() < 300, "{}", stream.len());
}

#[test]
fn training_on_more_words_than_fit_keeps_to_the_limits() {
    let dictionary = train(Alphabet::Words, &data::many_words(135_000, 16));
    assert!(dictionary.as_bytes().len() <= Dictionary::MAX_SIZE);
    assert!(reference::Dictionary::parse(dictionary.as_bytes()).is_ok());
}

#[test]
fn training_fails_without_samples_on_numbers_and_on_a_read_error() {
    let mut trainer = Trainer::new();
    trainer.add(&b""[..]).unwrap();
    assert!(matches!(trainer.clone().finish(), Err(Error::CannotTrain { .. })));
    assert!(matches!(trainer.add(Unreadable), Err(Error::Read(_))));
    trainer.add(&b"12345678"[..]).unwrap();
    let result = trainer.alphabet(Alphabet::Numbers).finish();
    assert!(matches!(result, Err(Error::CannotTrain { .. })));
}

#[test]
fn a_dictionary_whose_fields_end_early_is_called_cut_short() {
    let error = Dictionary::from_bytes(&crate::forge::dictionary_file(1, &[9])).unwrap_err();
    assert_eq!(error.to_string(), "unusable dictionary (cut short)");
}

#[test]
fn a_history_serves_every_kind_of_sample_in_whatever_order_they_come() {
    let lines = |data: Vec<u8>| -> Vec<Vec<u8>> {
        data.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect()
    };
    let grouped = [lines(data::log(1, 200_000)), lines(data::server_log(1, 200_000))].concat();
    let mut shuffled = grouped.clone();
    data::Rng(1).shuffle(&mut shuffled);
    let [grouped, shuffled] = [grouped, shuffled].map(|samples| {
        let mut trainer = Trainer::new();
        samples.iter().for_each(|sample| trainer.add(&sample[..]).unwrap());
        with(&trainer.finish().unwrap())
    });
    for later in [data::log(2, 5000), data::server_log(2, 5000)].map(lines) {
        let size =
            |it: &Compressor| later.iter().map(|line| it.compress(line).len()).sum::<usize>();
        assert!(100 * size(&grouped) <= 110 * size(&shuffled));
    }
}

/// A dictionary is named by a CRC-32, and a piece has no checksum of its data. So the wrong
/// dictionary of the right name would give wrong bytes.
#[test]
fn samples_with_the_same_crc_make_dictionaries_of_different_names() {
    // Two orders of the same bytes give the same counts.
    let (mut rng, mut seen) = (data::Rng(1), std::collections::HashMap::new());
    let mut bytes: Vec<u8> = (b'A'..=b'z').collect();
    let twins = loop {
        rng.shuffle(&mut bytes);
        if let Some(twin) = seen.insert(crc32fast::hash(&bytes), bytes.clone()) {
            break [twin, bytes];
        }
    };
    let [one, other] = twins.map(|sample| {
        let mut trainer = Trainer::new();
        trainer.add(&sample[..]).unwrap();
        trainer.finish().unwrap()
    });
    assert_ne!(one.checksum(), other.checksum());
}
