//! Short pieces with a history: small inputs, flushed lines, and dictionaries that hold a text.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use huff::BlockKind::{self, Coded};
use huff::{Alphabet, Compressor, Decompressor, Dictionary, Error, Origin};

use crate::check::{assert_same, kinds, level, only, round_trip};
use crate::data::{self, MIB, Rng, Series};
use crate::forge::{self, flipped, join};
use crate::reference;
use crate::samples::train_any;

/// The flags of a header for each kind of short stream.
const SHORT: u8 = 4;
const FLAT: u8 = SHORT | 8;
const WITH_BLOCK: u8 = SHORT | 16;

fn lines(log: &[u8]) -> impl Iterator<Item = &[u8]> {
    log.split_inclusive(|&byte| byte == b'\n')
}

/// Flushes after each of `pieces`. Returns the stream, and where each flush has ended in it.
fn flushed<'a>(
    compressor: &Compressor,
    pieces: impl Iterator<Item = &'a [u8]>,
) -> (Vec<u8>, Vec<usize>) {
    let (mut encoder, mut ends) = (compressor.encoder(Vec::new()), Vec::new());
    for piece in pieces {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
        ends.push(encoder.get_ref().len());
    }
    (encoder.finish().unwrap(), ends)
}

fn version(dictionary: &Dictionary) -> u8 {
    dictionary.as_bytes()[4]
}

/// A short stream with a piece of this `length` and `payload`, and a check that is right.
fn short_stream(length: usize, payload: &[u8]) -> Vec<u8> {
    short_stream_with(SHORT, length, payload)
}

fn short_stream_with(flags: u8, length: usize, payload: &[u8]) -> Vec<u8> {
    let stream = join![b"\x89HUF\x05", [flags], forge::varint(length), forge::sized(payload)];
    join![stream, crc32fast::hash(&stream).to_le_bytes()]
}

#[test]
fn a_short_input_takes_twelve_bytes_beside_its_payload() {
    let noise = data::random(1, 100);
    assert_eq!(round_trip(&level(6), &noise), short_stream(100, &noise));
    let sentence = b"It was the best of times, it was the worst of times, it was the age of wisdom";
    assert!(round_trip(&level(6), sentence).len() < sentence.len() * 3 / 4);
}

#[test]
fn both_decoders_read_short_inputs_of_every_kind_and_length() {
    let log = data::server_log(1, 17_000);
    for data in [log, data::records(1, 17_000), data::cyrillic(1, 17_000), vec![0; 17_000]] {
        for length in (1..40).chain([127, 128, 129, 4096, 4097, 16_383, 16_384]) {
            let stream = round_trip(&level(6).verify(true), &data[..length]);
            assert_same(&reference::decode(&stream, None).unwrap().data, &data[..length], "short");
        }
    }
}

#[test]
fn short_input_that_is_no_plain_text_still_finds_its_alphabet() {
    let sound = data::numbers(Series::Mono, 2, false, 3000);
    assert_eq!(kinds(&round_trip(&level(6), &sound)), [Coded(Alphabet::Numbers)]);
}

#[test]
fn a_log_that_is_flushed_line_by_line_shrinks_and_each_line_can_be_read_at_once() {
    let log = data::server_log(1, 100_000);
    let (stream, ends) = flushed(&level(6).verify(true), lines(&log));
    assert!(3 * stream.len() < log.len(), "{}", stream.len());
    assert_same(&reference::decode(&stream, None).unwrap().data, &log, "flushed");
    let mut so_far = Vec::new();
    let result = Decompressor::new().copy(&stream[..ends[99]], &mut so_far);
    assert!(matches!(result, Err(Error::Truncated { .. })));
    assert_same(&so_far, &lines(&log).take(100).collect::<Vec<_>>().concat(), "a hundred lines");
}

#[test]
fn pieces_that_gain_only_from_a_history_come_to_have_one() {
    let message = data::ideographs(1, 3000);
    let (stream, _) = flushed(&level(6), std::iter::repeat_n(&message[..], 20));
    assert!(stream.len() < 3 * message.len(), "{}", stream.len());
    assert_same(&huff::decompress(&stream).unwrap(), &message.repeat(20), "again and again");
}

#[test]
fn a_long_piece_among_short_ones_keeps_its_own_alphabet() {
    let (log, table) = (data::server_log(1, 2000), data::table(1, 60_000));
    let (stream, _) = flushed(&level(6), lines(&log).chain([&table[..]]).chain(lines(&log)));
    let (size, alone) = (stream.len(), huff::compress(&table).len());
    assert!(size < alone + log.len(), "{size} against {alone}");
    assert_same(&huff::decompress(&stream).unwrap(), &join![log, table, log], "mixed");
}

#[test]
fn a_lost_repeated_or_moved_piece_is_noticed_before_anything_wrong_comes_out() {
    let log = data::server_log(1, 2000);
    for compressor in [level(6), level(6).rsyncable(true)] {
        let (stream, ends) = flushed(&compressor, lines(&log));
        for &[start, middle, end] in ends.array_windows() {
            let (before, after) = (&stream[..start], &stream[end..]);
            let (one, other) = (&stream[start..middle], &stream[middle..end]);
            for wrong in [
                join![before, one, after],
                join![before, one, one, other, after],
                join![before, other, one, after],
            ] {
                let mut output = Vec::new();
                let result = Decompressor::new().copy(&wrong[..], &mut output);
                assert!(matches!(result, Err(Error::Damaged { .. })) && log.starts_with(&output));
            }
        }
    }
}

#[test]
fn damage_costs_the_rest_of_one_series_and_spares_a_range_in_another() {
    let log = data::server_log(1, 3 * MIB);
    let (stream, ends) = flushed(&level(6), log.chunks(1000));
    let damaged = flipped(&stream, 8 * (ends[10] + 20));
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    Decompressor::new().recover(&damaged[..], &mut saved, |loss| losses.push(loss)).unwrap();
    let end = losses[0].end.unwrap() as usize;
    assert!(losses.len() == 1 && losses[0].start == 11_000 && end <= MIB);
    assert_same(&saved, &join![log[..11_000], log[end..]], "recovered");

    let (mut decoder, mut rng) = (huff::SeekDecoder::new(Cursor::new(&stream)), Rng(1));
    for start in (0..12).map(|_| rng.below(log.len() - 3000)) {
        let mut part = [0; 3000];
        decoder.seek(SeekFrom::Start(start as u64)).unwrap();
        decoder.read_exact(&mut part).unwrap();
        assert_same(&part, &log[start..][..3000], "a range");
    }
}

#[test]
fn joined_short_streams_are_listed_sought_and_recovered() {
    let log = data::server_log(1, 3000);
    let streams: Vec<Vec<u8>> = lines(&log).map(huff::compress).collect();
    let joined = streams.concat();
    let summary = huff::list(&joined[..]).unwrap();
    assert_eq!((summary.streams, summary.original_size), (streams.len() as u64, 3000));
    assert_eq!(summary.compressed_size, joined.len() as u64);

    let (mut decoder, mut last) = (huff::SeekDecoder::new(Cursor::new(&joined)), Vec::new());
    decoder.seek(SeekFrom::End(-500)).and_then(|_| decoder.read_to_end(&mut last)).unwrap();
    assert_same(&last, &log[2500..], "the end");

    let others = lines(&log).enumerate().filter(|&(index, _)| index != 1).map(|(_, line)| line);
    let others = others.collect::<Vec<_>>().concat();
    for byte in streams[0].len()..streams[0].len() + streams[1].len() {
        let mut saved = Vec::new();
        Decompressor::new().recover(&flipped(&joined, 8 * byte + 6)[..], &mut saved, drop).unwrap();
        assert_same(&saved, &others, &format!("byte {byte}"));
    }
}

#[test]
fn both_decoders_agree_on_forged_payloads() {
    let (mut rng, mut refused) = (Rng(1), 0);
    for _ in 0..3000 {
        let payload = data::random(rng.next(), rng.below(12));
        let flags = [SHORT, FLAT][rng.below(2)];
        let stream = short_stream_with(flags, payload.len() + rng.below(12), &payload);
        let expected = reference::decode(&stream, None).map(|decoded| decoded.data).ok();
        refused += usize::from(expected.is_none());
        assert_eq!(huff::decompress(&stream).ok(), expected, "{stream:?}");
    }
    assert!((1000..3000).contains(&refused));
}

#[test]
fn a_piece_or_a_series_beyond_its_limit_is_refused() {
    assert!(huff::decompress(&short_stream(16_383, &[0; 16_383])).is_ok());
    assert!(huff::decompress(&short_stream(16_384, &[0; 16_384])).is_err());

    let mut stream = join![b"\x89HUF\x04\x00", forge::Record::new(forge::SERIES, []).frame(0)];
    for _ in 0..MIB / 8192 + 1 {
        let piece = join![forge::varint(8192), forge::sized(&[0; 8192])];
        let before = u32::from_le_bytes(*stream.last_chunk().unwrap());
        let mut check = crc32fast::Hasher::new_with_initial(before);
        check.update(&piece);
        stream.extend(join![piece, check.finalize().to_le_bytes()]);
    }
    let mut output = Vec::new();
    let error = Decompressor::new().copy(&stream[..], &mut output).unwrap_err();
    assert!(error.to_string().contains("series is too long") && output.len() == MIB, "{error}");
}

#[test]
fn training_keeps_a_history_for_a_log_and_phrases_for_prose() {
    assert_eq!(version(&train_any(&data::prose(1, MIB))), 1);
    let dictionary = train_any(&data::server_log(1, 60_000));
    assert_eq!(version(&dictionary), 2);

    let plain = reference::Dictionary::parse(dictionary.as_bytes()).unwrap();
    let (compressor, log) =
        (level(6).dictionary(&dictionary).verify(true), data::server_log(2, 5000));
    let each: Vec<u8> = lines(&log).flat_map(|line| compressor.compress(line)).collect();
    let without: usize = lines(&log).map(|line| huff::compress(line).len()).sum();
    assert!(3 * each.len() < 2 * without, "{} against {without}", each.len());
    for stream in [each, flushed(&compressor, lines(&log)).0] {
        assert!(kinds(&stream).contains(&BlockKind::Dictionary));
        let decoded = Decompressor::new().dictionary(&dictionary).decompress(&stream).unwrap();
        assert_same(&decoded, &log, "with a history");
        assert_same(&reference::decode(&stream, Some(&plain)).unwrap().data, &log, "by reference");
        assert!(matches!(huff::decompress(&stream), Err(Error::MissingDictionary { .. })));
    }
}

#[test]
fn recovering_with_another_history_gives_no_wrong_byte() {
    let [right, wrong] = [1, 2].map(|seed| train_any(&data::server_log(seed, 20_000)));
    let (stream, _) = flushed(&level(6).dictionary(&right), lines(&data::server_log(3, 2000)));
    for stream in [stream.clone(), flipped(&stream, 3)] {
        let mut saved = Vec::new();
        let _ = Decompressor::new().dictionary(&wrong).recover(&stream[..], &mut saved, drop);
        assert!(saved.is_empty());
    }
}

#[test]
fn every_flipped_bit_and_every_cut_is_reported_and_gives_no_wrong_byte() {
    let log = data::server_log(1, 300);
    let dictionary = train_any(&data::server_log(2, 2000));
    let decompressor = Decompressor::new().dictionary(&dictionary);
    let (foreign, run) = (data::ideographs(1, 300), vec![7; 3000]);
    assert_eq!([level(6).compress(&foreign)[5], level(3).compress(&run)[5]], [FLAT, WITH_BLOCK]);
    let cases = [
        (level(6), &log),
        (level(6).rsyncable(true), &log),
        (level(6).dictionary(&dictionary), &log),
        (level(6), &foreign),
        (level(3), &run),
    ];
    for (compressor, log) in cases {
        for stream in [compressor.compress(log), flushed(&compressor, lines(log)).0] {
            let flips = (0..8 * stream.len()).map(|bit| flipped(&stream, bit));
            for damaged in flips.chain((0..stream.len()).map(|cut| stream[..cut].to_vec())) {
                let (mut output, mut saved) = (Vec::new(), Vec::new());
                assert!(decompressor.copy(&damaged[..], &mut output).is_err());
                let _ = decompressor.recover(&damaged[..], &mut saved, drop);
                assert!(log.starts_with(&output) && log.starts_with(&saved));
            }
        }
    }
}

#[test]
fn a_series_that_begins_with_the_last_piece_has_to_repay_its_record() {
    let long = data::random(1, 100_000);
    for length in [1, 30, 300] {
        let last = data::random(2, length);
        let [size, without_pieces] = [level(6), level(1)].map(|compressor| {
            let mut encoder = compressor.encoder(Vec::new());
            encoder.write_all(&long).and_then(|()| encoder.flush()).unwrap();
            encoder.write_all(&last).unwrap();
            encoder.finish().unwrap().len()
        });
        assert!(size <= without_pieces, "{length} bytes: {size} against {without_pieces}");
    }
}

#[test]
fn both_decoders_agree_on_a_short_stream_with_any_kind_of_block() {
    let mut accepted = 0;
    for kind in 0..=u8::MAX {
        for payload in [&[][..], &[kind], &[kind, 7], &[kind, 7, 7, 7]] {
            let stream = short_stream_with(WITH_BLOCK, 9, payload);
            match (huff::decompress(&stream), reference::decode(&stream, None)) {
                (Ok(data), Ok(decoded)) if data == decoded.data => accepted += 1,
                (Err(Error::Newer { .. }), Err(reference::Fault::Newer(_))) => {}
                (Err(Error::Damaged { .. }), Err(reference::Fault::Damaged(_))) => {}
                other => panic!("{payload:?}: {other:?}"),
            }
        }
    }
    // Only a run is that short.
    assert_eq!(accepted, 1);
}

#[test]
fn short_input_that_is_unlike_english_is_no_larger_than_with_code_tables() {
    let kinds = [data::table, data::ideographs, data::cyrillic, data::records, data::skewed];
    for (make, length) in kinds.into_iter().flat_map(|make| [400, 1500, 4096].map(|it| (make, it)))
    {
        let data = make(1, length);
        let with_tables =
            [Alphabet::Bytes, Alphabet::Repeats].map(|it| only(it).compress(&data).len());
        let stream = round_trip(&level(6), &data);
        let is_no_larger = with_tables.iter().all(|&size| stream.len() < size);
        assert!(is_no_larger, "{length}: {} against {with_tables:?}", stream.len());
        assert_same(&reference::decode(&stream, None).unwrap().data, &data, "by reference");
    }
}

#[test]
fn one_byte_more_makes_no_jump_in_size_at_the_top_levels() {
    let table = data::table(1, 5000);
    for length in [127, 1023, 4095, 4096] {
        let [shorter, longer] =
            [length, length + 1].map(|it| level(7).compress(&table[..it]).len());
        assert!(shorter <= longer + 8, "{length}: {shorter} against {longer}");
    }
}

#[test]
fn the_quick_levels_code_short_input_as_repeats_in_a_short_frame() {
    for data in [data::server_log(1, 4000), data::prose(1, 16_000), data::random(1, 3000)] {
        let stream = round_trip(&level(3).verify(true), &data);
        let as_records = level(2).alphabet(Alphabet::Repeats).compress(&data);
        assert_eq!(kinds(&stream), kinds(&as_records));
        assert!(stream.len() + 16 <= as_records.len(), "{}", stream.len());
        assert_same(&reference::decode(&stream, None).unwrap().data, &data, "by reference");
    }
    let sound = data::numbers(Series::Mono, 2, false, 64 << 10);
    assert!(!kinds(&level(3).compress(&sound)).contains(&Coded(Alphabet::Numbers)));
    assert_eq!(
        kinds(&level(3).compress(&sound.repeat(2)[1..][..70_000])),
        [Coded(Alphabet::Numbers)]
    );
}

#[test]
fn a_foreign_history_costs_only_its_name() {
    let dictionary = train_any(&data::server_log(1, 60_000));
    let named = level(6).origin(Origin::new("a.txt", None));
    for length in [30, 3000, 20_000, 60_000] {
        let text = data::prose(1, length);
        for compressor in [&level(6), &named] {
            let primed = compressor.clone().dictionary(&dictionary);
            let whole = [&primed, compressor].map(|it| it.compress(&text).len());
            let in_parts = [&primed, compressor].map(|it| flushed(it, text.chunks(500)).0.len());
            for [with, without] in [whole, in_parts] {
                assert!(with <= without + 4, "{length} bytes: {with} against {without}");
            }
        }
    }
}

#[test]
fn a_message_of_up_to_512_bytes_keeps_its_first_codes_and_needs_version_6() {
    let prose = data::prose(1, 513);
    for (length, version) in [(200, 6), (512, 6), (513, 5)] {
        for n in [3, 6, 9] {
            let stream = round_trip(&level(n), &prose[..length]);
            if stream[5] == FLAT {
                continue;
            }
            assert_eq!(stream[4..6], [version, SHORT]);
            let decoded = reference::decode(&stream, None).unwrap();
            assert_eq!(decoded.features.contains("message"), version == 6);
            assert_same(&decoded.data, &prose[..length], "by reference");
        }
        assert_eq!(level(3).compress(&prose[..length])[5], SHORT);
    }
}

#[test]
fn a_whole_message_meets_the_same_checks_as_one_that_is_read_in_parts() {
    let dictionary = Dictionary::from_bytes(include_bytes!("../golden/server.dict")).unwrap();
    let line = &include_bytes!("../golden/originals/entry")[..];
    let stream = level(3).dictionary(&dictionary).compress(line);
    let with = Decompressor::new().dictionary(&dictionary);
    assert_eq!(with.decompress(&stream).unwrap(), line);
    assert!(matches!(huff::decompress(&stream), Err(Error::MissingDictionary { .. })));
    let limited = with.clone().limit(line.len() as u64 - 1).decompress(&stream);
    assert!(matches!(limited, Err(Error::OutputLimit { .. })));
    assert!(matches!(with.decompress(&join![stream, b"x"]), Err(Error::TrailingData { .. })));
    assert_eq!(with.decompress(&stream.repeat(2)).unwrap(), line.repeat(2));
    assert!((0..8 * stream.len()).all(|bit| with.decompress(&flipped(&stream, bit)).is_err()));
}

#[test]
fn a_short_table_log_or_series_of_numbers_still_finds_its_alphabet() {
    for (data, alphabet) in [
        (data::table(1, 12_000), Alphabet::Fields),
        (data::server_log(1, 40_000), Alphabet::Templates),
        (data::numbers(Series::Mono, 2, false, 6000), Alphabet::Numbers),
    ] {
        assert_eq!(kinds(&round_trip(&level(6), &data)), [Coded(alphabet)]);
    }
}
