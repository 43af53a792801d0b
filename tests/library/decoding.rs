//! The ways to decompress sound streams, and what may stand before and after them.

use std::io::{self, BufRead, ErrorKind, Read};
use std::time::{Duration, SystemTime};

use huff::{Decoder, Decompressor, Error, Origin};

use crate::awkward::{Silent, SmallDisk, Stuttering, Unreadable};
use crate::check::{assert_same, level};
use crate::data::{self, BLOCK};
use crate::forge::{self, Record, join};
use crate::reference;
use crate::samples::{self, Sample, decompressor};

fn all_joined() -> Sample {
    samples::small().into_iter().reduce(Sample::followed_by).unwrap()
}

/// Reads to the end, trying again after `WouldBlock`.
fn read_patiently(mut decoder: impl Read, output: &mut Vec<u8>) -> huff::Result<()> {
    loop {
        match decoder.read_to_end(output) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result.map(drop).map_err(|error| error.downcast().unwrap()),
        }
    }
}

#[test]
fn short_reads_short_writes_and_signals_do_no_harm() {
    let joined = all_joined();
    for (sample, most) in [(&joined, 1), (&joined, 30), (&samples::long()[3], 9000)] {
        for threads in [1, 3] {
            let mut output = Stuttering::new(Vec::new(), most);
            let input = Stuttering::new(&sample.stream[..], most);
            decompressor().threads(threads).copy(input, &mut output).unwrap();
            assert_same(&output.inner, &sample.data, sample.name);
        }
    }
}

#[test]
fn a_decoder_can_be_called_again_after_would_block() {
    let joined = all_joined();
    for (sample, most) in [(&joined, 1), (&joined, 30), (&samples::long()[0], 9000)] {
        let (input, mut output) = (Stuttering::non_blocking(&sample.stream[..], most), Vec::new());
        read_patiently(decompressor().decoder(input), &mut output).unwrap();
        assert_same(&output, &sample.data, sample.name);
    }
}

#[test]
fn would_block_does_not_change_what_counts_as_trailing_data() {
    let stream = huff::compress(b"data");
    for zeros in 1..40 {
        let file = join![stream, vec![0; zeros], stream];
        let decoder = Decoder::new(Stuttering::non_blocking(&file[..], 2));
        let result = read_patiently(decoder, &mut Vec::new());
        let end = stream.len() as u64;
        assert!(
            matches!(result, Err(Error::TrailingData { offset, .. }) if offset == end),
            "{result:?}"
        );
    }
}

#[test]
fn a_decoder_gives_out_lines_and_single_bytes() {
    let sample = &samples::long()[4];
    let lines: Vec<_> = Decoder::new(&sample.stream[..]).split(b'\n').map(Result::unwrap).collect();
    assert_same(lines.join(&b'\n').trim_ascii_end(), sample.data.trim_ascii_end(), "lines");

    let mut decoder = Decoder::new(&sample.stream[..]);
    assert_eq!(decoder.read(&mut []).unwrap(), 0);
    let bytes: Vec<u8> = decoder.by_ref().bytes().map(Result::unwrap).collect();
    assert_same(&bytes, &sample.data, "bytes");
    assert_eq!(decoder.read(&mut [0; 8]).unwrap(), 0);
}

#[test]
fn a_decoder_stays_failed_after_damage() {
    let sample = &samples::long()[1];
    let second = &forge::blocks(&sample.stream)[1];
    let damaged = forge::flipped(&sample.stream, 8 * (second.at.start + 100));
    let (mut decoder, mut output) = (Decoder::new(&damaged[..]), Vec::new());
    let error = decoder.read_to_end(&mut output).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(matches!(error.downcast().unwrap(), Error::Damaged { .. }));
    assert_same(&output, &sample.data[..second.data.start], "before the damage");
    // Anything like a failed read would tell the caller to try again.
    let again = decoder.read(&mut [0; 8]).unwrap_err();
    assert_eq!(again.kind(), ErrorKind::InvalidData);
    assert!(matches!(again.downcast().unwrap(), Error::Damaged { .. }));
}

#[test]
fn asking_for_the_origin_after_some_data_reads_nothing() {
    for origin in [None, Some(Origin::new("a", None))] {
        let compressor = origin.clone().map_or(level(1), |origin| level(1).origin(origin));
        let stream = compressor.compress(b"data");
        let end = forge::blocks(&stream)[0].at.end;
        let mut decoder = Decoder::new(stream[..end].chain(Silent));
        decoder.read_exact(&mut [0; 4]).unwrap();
        assert_eq!(decoder.origin().unwrap(), origin.as_ref());
        assert_eq!(decoder.origin().unwrap(), origin.as_ref());
    }
}

#[test]
fn each_block_is_written_out_before_more_input_is_asked_for() {
    let lines = Sample::in_pieces("lines", &level(1), data::prose(1, 400), 80);
    for sample in [&lines, &samples::long()[4]] {
        for (block, threads) in forge::blocks(&sample.stream).iter().zip([1, 3].into_iter().cycle())
        {
            let mut output = io::BufWriter::new(Vec::new());
            let input = sample.stream[..block.at.end].chain(Unreadable);
            let result = decompressor().threads(threads).copy(input, &mut output);
            assert!(matches!(result, Err(Error::Read(_))));
            assert_same(output.get_ref(), &sample.data[..block.data.end], sample.name);
        }
    }
}

#[test]
fn a_write_error_is_reported_with_its_cause() {
    let sample = &samples::long()[0];
    for room in [0, BLOCK + 1, sample.data.len() - 1] {
        let copy = |n| decompressor().threads(n).copy(&sample.stream[..], SmallDisk(room));
        let recovered = decompressor().recover(&sample.stream[..], SmallDisk(room), drop);
        for result in [copy(1), copy(3), recovered] {
            assert!(matches!(result, Err(Error::Write(e)) if e.kind() == ErrorKind::StorageFull));
        }
    }
}

#[test]
fn the_output_limit_is_exact_and_counts_all_streams() {
    let joined = all_joined();
    for sample in [&joined, &samples::long()[0]] {
        let length = sample.data.len() as u64;
        assert!(decompressor().limit(length).decompress(&sample.stream).is_ok());
        for limit in [0, length / 2, length - 1] {
            let (limited, mut output) = (decompressor().limit(limit).threads(2), Vec::new());
            let result = limited.copy(&sample.stream[..], &mut output);
            assert!(matches!(result, Err(Error::OutputLimit { limit: l, .. }) if l == limit));
            assert!(output.len() as u64 <= limit && sample.data.starts_with(&output));

            let result = read_patiently(limited.decoder(&sample.stream[..]), &mut Vec::new());
            assert!(matches!(result, Err(Error::OutputLimit { .. })));
            let result = limited.recover(&sample.stream[..], io::sink(), drop);
            assert!(matches!(result, Err(Error::OutputLimit { .. })));
        }
    }
}

#[test]
fn compressing_listing_and_decompressing_give_the_same_summary() {
    let (data, mut stream) = (data::archive(BLOCK), Vec::new());
    let compressor = level(6).origin(Origin::new("archive", None));
    let summary = compressor.copy(&data[..], &mut stream).unwrap();
    assert_eq!(summary.original_size, data.len() as u64);
    assert_eq!(summary.compressed_size, stream.len() as u64);
    let blocks: u64 = summary.blocks().map(|(_, totals)| totals.blocks).sum();
    assert_eq!(blocks, forge::blocks(&stream).len() as u64);
    assert_eq!(huff::list(&stream[..]).unwrap(), summary);
    assert_eq!(Decompressor::new().copy(&stream[..], io::sink()).unwrap(), summary);
}

#[test]
fn listing_sums_joined_streams_and_needs_no_dictionary() {
    let joined = all_joined();
    let summary = huff::list(&joined.stream[..]).unwrap();
    assert_eq!(summary.streams, samples::small().len() as u64);
    assert_eq!(summary.original_size, joined.data.len() as u64);
    assert_eq!(summary.compressed_size, joined.stream.len() as u64);
}

#[test]
fn listing_decodes_no_payload() {
    let stream = forge::stream(&[Record::coded(forge::WORDS, b"claimed", b"nonsense")]);
    assert_eq!(huff::list(&stream[..]).unwrap().original_size, 7);
    assert!(huff::decompress(&stream).is_err());
}

#[test]
fn sizes_and_positions_go_beyond_4_gib() {
    let (run, count) = (Record::new(forge::RUN, join![forge::varint(BLOCK), b"x"]), 16_400);
    let (stream, length) = (forge::stream(&vec![run; count]), count as u64 * BLOCK as u64);
    assert!(length > 1 << 32);
    assert_eq!(huff::list(&stream[..]).unwrap().original_size, length);
    assert_eq!(Decompressor::new().copy(&stream[..], io::sink()).unwrap().original_size, length);
}

#[test]
fn an_origin_comes_back_as_it_was_given() {
    let (epoch, span) = (SystemTime::UNIX_EPOCH, Duration::new(1_000_000, 250));
    let times = [
        (None, None),
        (Some(epoch), Some((0, 0))),
        (Some(epoch + span), Some((1_000_000, 250))),
        (Some(epoch - span), Some((-1_000_001, 999_999_750))),
    ];
    for name in [&b""[..], b"book.txt", b"../\xff\n\0", &[b'n'; 4096]] {
        for (modified, stored) in times {
            let origin = Origin::new(name, modified);
            let stream = level(6).origin(origin.clone()).compress(b"data");
            let mut decoder = Decoder::new(&stream[..]);
            assert_eq!(decoder.origin().unwrap(), Some(&origin));
            assert_eq!(io::read_to_string(&mut decoder).unwrap(), "data");
            assert_eq!(decoder.origin().unwrap(), Some(&origin));
            let expected = reference::Origin { name: name.to_vec(), modified: stored };
            assert_eq!(reference::decode(&stream, None).unwrap().origin, Some(expected));
        }
    }
}

#[test]
fn a_name_is_cut_to_its_limit() {
    let stream = level(6).origin(Origin::new([b'n'; 5000], None)).compress(b"");
    assert_eq!(huff::list(&stream[..]).unwrap().origin.unwrap().name, [b'n'; 4096]);
}

#[test]
fn only_an_origin_that_is_the_first_record_of_a_file_counts() {
    let origin = |name: &[u8]| Record::new(forge::ORIGIN, forge::sized(name));
    let no_tables = Record::new(forge::SEGMENT_HEADER, [0]);
    for (file, name) in [
        (huff::compress(b"data"), None),
        (forge::stream(&[origin(b"a"), origin(b"b")]), Some(b"a".to_vec())),
        (forge::stream(&[no_tables, origin(b"b")]), None),
        (forge::stream(&[Record::stored(b"data"), origin(b"b")]), None),
        (join![forge::stream(&[]), forge::stream(&[origin(b"b")])], None),
    ] {
        assert_eq!(huff::list(&file[..]).unwrap().origin.map(|origin| origin.name), name);
        assert_eq!(Decoder::new(&file[..]).origin().unwrap().map(|o| o.name.clone()), name);
        assert_eq!(reference::decode(&file, None).unwrap().origin.map(|origin| origin.name), name);
    }
}

#[test]
fn zeros_after_the_last_stream_are_ignored() {
    for zeros in [1, 3, 4, 512, 100_000] {
        let file = join![huff::compress(b"data"), vec![0; zeros]];
        assert_eq!(huff::decompress(&file).unwrap(), b"data");
        assert_eq!(huff::list(&file[..]).unwrap().compressed_size, (file.len() - zeros) as u64);
    }
}

#[test]
fn other_bytes_after_the_last_stream_are_reported_after_the_data() {
    let stream = huff::compress(b"data");
    let end = stream.len() as u64;
    let after_zeros = [join![[0; 70_000], b"x"], join![[0], stream]];
    for trailer in [b"x".to_vec(), b"\x89HUG and so on".to_vec()].into_iter().chain(after_zeros) {
        let (file, mut output) = (join![stream, trailer], Vec::new());
        let summary = Decompressor::new().copy(&file[..], &mut output).unwrap();
        assert_eq!((summary.trailing_data, &output[..]), (Some(end), &b"data"[..]));
        let result = huff::decompress(&file);
        assert!(matches!(result, Err(Error::TrailingData { offset, .. }) if offset == end));

        output.clear();
        let result = read_patiently(Decoder::new(&file[..]), &mut output);
        assert!(matches!(result, Err(Error::TrailingData { .. })) && output == b"data");
    }
}

#[test]
fn foreign_input_is_named_if_it_is_well_known() {
    for (start, suffix) in [
        (&b"\x1f\x8b\x08\0\0\0\0\0"[..], " (it looks like gzip)"),
        (b"\x28\xb5\x2f\xfd\x04\x58", " (it looks like zstd)"),
        (b"\xfd7zXZ\0\0\x04", " (it looks like xz)"),
        (b"BZh91AY&SY", " (it looks like bzip2)"),
        (samples::DICTIONARY.as_bytes(), " (it looks like a huff dictionary)"),
        (b"\x89PNG\r\n", ""),
        (b"x", ""),
        (&[0; 100], ""),
    ] {
        let error = Decompressor::new().copy(Stuttering::new(start, 1), io::sink()).unwrap_err();
        assert_eq!(error.to_string(), format!("not in huff format{suffix}"));
        assert!(matches!(huff::list(start), Err(Error::NotHuff { .. })));
    }
}

#[test]
fn pass_through_copies_whatever_is_not_a_stream() {
    let (cat, stream) = (Decompressor::new().pass_through(true), huff::compress(b"data"));
    for foreign in [&b""[..], b"x", b"\x89HU", b"\0\0", b"\x1f\x8b", &data::random(1, 3 * BLOCK)] {
        assert_same(&cat.decompress(foreign).unwrap(), foreign, "alone");
        let after = cat.decompress(&join![stream, foreign]).unwrap();
        assert_same(&after, &join![b"data", foreign], "after a stream");
    }
}

#[test]
fn pass_through_hides_no_damage_and_keeps_to_the_limit() {
    let (cat, stream) = (Decompressor::new().pass_through(true), huff::compress(b"data"));
    assert!(matches!(cat.decompress(&stream[..10]), Err(Error::Truncated { .. })));
    assert!(matches!(cat.decompress(&forge::flipped(&stream, 100)), Err(Error::Damaged { .. })));
    assert!(matches!(cat.limit(3).decompress(b"four"), Err(Error::OutputLimit { .. })));
}

#[test]
fn a_write_error_does_not_wait_for_more_input() {
    let stream = level(1).compress(&data::prose(1, 40_000));
    let flushed = &stream[..stream.len() - 10];
    for _ in 0..50 {
        let result = Decompressor::new().threads(2).copy(flushed.chain(Silent), SmallDisk(0));
        assert!(matches!(result, Err(Error::Write(_))));
    }
}
