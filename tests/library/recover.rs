//! Recovering writes every block that is still sound, and says exactly what is lost.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use huff::{Alphabet, Compressor, Decompressor, Error, Loss};

use crate::awkward::Stuttering;
use crate::check::{assert_same, level, only};
use crate::data::{self, BLOCK, Rng};
use crate::forge::{self, Found, Record, flipped, join};
use crate::samples::{self, DICTIONARY, Sample, decompressor};

fn recover(damaged: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    let input = Stuttering::new(damaged, 1 + damaged.len() / 8);
    let summary = decompressor().recover(input, &mut saved, |loss| losses.push(loss)).unwrap();
    assert_eq!(summary.original_size, saved.len() as u64);
    (saved, losses)
}

/// Whether a stream tells the length of what is lost.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    Known,
    MayBeUnknown,
}

/// Checks that recovering from `damaged` loses the range `lost` of the data and nothing else, and
/// says so. An empty range stands for damage that hits no data.
#[track_caller]
fn assert_loses(sample: &Sample, damaged: &[u8], lost: Range<usize>, length: Length, case: &str) {
    let (saved, losses) = recover(damaged);
    let case = format!("{}, {case}: {losses:?}", sample.name);
    assert_same(&saved, &join![sample.data[..lost.start], sample.data[lost.end..]], &case);
    assert!(!losses.is_empty(), "{case}");

    let mut of_data = losses.iter().filter(|loss| loss.end != Some(loss.start));
    match of_data.next() {
        None => assert!(lost.is_empty(), "{case}"),
        Some(loss) => {
            let is_unknown = loss.end.is_none() && length == Length::MayBeUnknown;
            assert_eq!(loss.start, lost.start as u64, "{case}");
            assert!(loss.end == Some(lost.end as u64) || is_unknown, "{case}");
        }
    }
    assert!(of_data.next().is_none(), "{case}");
}

/// The data that cannot be had without the record at `index`.
fn depending_on(records: &[Found], index: usize) -> Range<usize> {
    let own = records[index].data.clone();
    if records[index].record.kind != forge::SEGMENT_HEADER {
        return own;
    }
    own.start..records[index + 1..].iter().find(|found| !found.is_block()).unwrap().data.start
}

fn length_in(sample: &Sample) -> Length {
    if sample.name == "linked" { Length::MayBeUnknown } else { Length::Known }
}

/// Five short blocks.
fn lines(name: &'static str, compressor: &Compressor) -> Sample {
    Sample::in_pieces(name, compressor, data::prose(1, 300), 60)
}

#[test]
fn a_sound_stream_has_no_losses() {
    for sample in samples::small().iter().chain(samples::long()) {
        let (saved, losses) = recover(&join![sample.stream, [0; 9]]);
        assert_same(&saved, &sample.data, sample.name);
        assert!(losses.is_empty());
    }
}

/// Checks that a flipped bit anywhere in `sample` costs only what depends on its record.
fn assert_every_flip_costs_its_record(sample: &Sample, length: Length) {
    let records = forge::dissect(&sample.stream);
    for bit in 0..8 * sample.stream.len() {
        let index = records.iter().position(|found| bit / 8 < found.at.end).unwrap();
        let file = flipped(&sample.stream, bit);
        // An earlier version shows only at a block that it does not have, if there is one.
        let is_header = bit / 8 < records[index].at.start;
        if is_header && matches!(file[..=bit / 8], [.., 0x89, b'H', b'U', b'F', 1 | 2]) {
            let (saved, losses) = recover(&file);
            assert_same(&saved, &sample.data, sample.name);
            assert!(losses.iter().all(|loss| loss.end == Some(loss.start)), "{losses:?}");
            continue;
        }
        let start = records[index].data.start;
        let lost = if is_header { start..start } else { depending_on(&records, index) };
        assert_loses(sample, &file, lost, length, &format!("bit {bit}"));
    }
}

#[test]
fn any_bit_flip_in_a_small_stream_costs_only_what_depends_on_its_record() {
    let with_dictionary = lines("lines", &level(1).dictionary(&DICTIONARY));
    for sample in samples::small().into_iter().chain([lines("lines", &level(1)), with_dictionary]) {
        if !sample.data.is_empty() {
            assert_every_flip_costs_its_record(&sample, length_in(&sample));
        }
    }
}

#[test]
fn any_bit_flip_in_joined_streams_costs_only_its_block() {
    let plain = || lines("joined", &level(1));
    let with_dictionary = lines("", &level(1).dictionary(&DICTIONARY));
    let joined = plain().followed_by(with_dictionary).followed_by(plain());
    assert_every_flip_costs_its_record(&joined, Length::Known);

    let linked = lines("joined and linked", &level(1).rsyncable(true));
    let joined = linked.followed_by(plain()).followed_by(lines("", &level(1).rsyncable(true)));
    assert_every_flip_costs_its_record(&joined, Length::MayBeUnknown);
}

#[test]
fn one_bad_byte_in_a_long_stream_costs_one_block() {
    let mut rng = Rng(1);
    for sample in samples::long() {
        for block in forge::blocks(&sample.stream) {
            assert!(
                block.data.len()
                    <= if block.record.kind < forge::REPEATS { BLOCK } else { 16 * BLOCK }
            );
            for part in [block.at.start..block.body_start(), block.at.clone()] {
                let (mut damaged, at) = (sample.stream.clone(), part.start + rng.below(part.len()));
                damaged[at] ^= 1 + rng.below(255) as u8;
                let case = format!("byte {at}");
                assert_loses(sample, &damaged, block.data.clone(), length_in(sample), &case);
            }
        }
    }
}

#[test]
fn a_damaged_segment_header_costs_only_the_blocks_that_use_it() {
    let data = join![data::prose(1, 2 * BLOCK - 9000), data::random(1, 2 * BLOCK)];
    let sample = Sample::new("text, then noise", &level(6).alphabet(Alphabet::Words), data);
    let records = forge::dissect(&sample.stream);
    assert_eq!(records[0].record.kind, forge::SEGMENT_HEADER);
    let last_use = records.iter().rfind(|found| found.record.kind == forge::WORDS).unwrap();
    let damaged = flipped(&sample.stream, 8 * 100);
    assert_loses(&sample, &damaged, 0..last_use.data.end, Length::Known, "header");
}

#[test]
fn a_hole_or_a_stretch_of_zeros_costs_the_blocks_that_it_touches() {
    let sample = &samples::long()[1];
    let blocks = forge::blocks(&sample.stream);
    let (from, to) = (blocks[1].at.end - 500, blocks[2].at.start + 500);
    for filler in [vec![], vec![0; 1000], data::random(1, BLOCK / 4), data::random(1, 3 * BLOCK)] {
        // The longest could hide the start of an equal stream.
        let length = if filler.len() > BLOCK { Length::MayBeUnknown } else { Length::Known };
        let damaged = join![sample.stream[..from], filler, sample.stream[to..]];
        let lost = blocks[1].data.start..blocks[2].data.end;
        assert_loses(sample, &damaged, lost, length, "stretch");
    }
}

#[test]
fn separate_losses_are_reported_in_order_with_their_causes() {
    let sample = lines("lines", &level(1));
    let (mut damaged, blocks) = (sample.stream.clone(), forge::blocks(&sample.stream));
    damaged[blocks[1].at.end - 9] ^= 1;
    damaged[blocks[3].at.end - 9] ^= 1;
    let (_, losses) = recover(&damaged);
    assert_eq!(losses.len(), 2);
    for (loss, index) in losses.iter().zip([1, 3]) {
        let Found { at, data, .. } = &blocks[index];
        assert_eq!((loss.start, loss.end), (data.start as u64, Some(data.end as u64)));
        let Error::Damaged { offset, block, .. } = loss.cause else { panic!("{loss:?}") };
        assert_eq!((offset, block), (at.start as u64, Some(index as u64 + 1)));
    }
}

#[test]
fn a_lost_start_costs_only_its_blocks() {
    let sample = lines("lines", &level(1));
    for block in &forge::blocks(&sample.stream)[..4] {
        let damaged = &sample.stream[block.at.end - 5..];
        assert_loses(&sample, damaged, 0..block.data.end, Length::Known, "start");
    }
}

#[test]
fn a_lost_start_of_a_linked_stream_is_not_given_a_length() {
    let sample = lines("linked", &level(1).rsyncable(true));
    for block in forge::blocks(&sample.stream) {
        let damaged = &sample.stream[block.at.end - 5..];
        assert_loses(&sample, damaged, 0..block.data.end, Length::MayBeUnknown, "start");
    }
}

#[test]
fn a_cut_costs_the_rest_of_its_stream_but_not_the_next() {
    let first = || lines("lines", &level(1));
    let (cut_one, joined) = (first(), first().followed_by(first()));
    for found in forge::dissect(&cut_one.stream) {
        for cut in found.at.clone() {
            let (start, lost) = (&cut_one.stream[..cut], found.data.start..cut_one.data.len());
            let case = format!("cut {cut}");
            assert_loses(&cut_one, start, lost.clone(), Length::MayBeUnknown, &case);
            assert_loses(&joined, &join![start, cut_one.stream], lost, Length::MayBeUnknown, &case);
        }
    }
}

#[test]
fn a_dropped_block_is_lost_and_a_repeated_one_is_written_once() {
    for sample in [lines("lines", &level(1)), lines("linked", &level(1).rsyncable(true))] {
        for Found { at, data, .. } in forge::blocks(&sample.stream) {
            let (stream, length) = (&sample.stream, length_in(&sample));
            let dropped = join![stream[..at.start], stream[at.end..]];
            // Without its first block, nothing tells that the rest is of the same stream.
            let after_drop = if data.start == 0 { Length::MayBeUnknown } else { length };
            assert_loses(&sample, &dropped, data.clone(), after_drop, "dropped");
            let repeated = join![stream[..at.end], stream[at.start..]];
            assert_loses(&sample, &repeated, data.end..data.end, length, "repeated");
        }
    }
}

#[test]
fn of_two_swapped_blocks_the_late_one_is_lost() {
    let sample = lines("lines", &level(1));
    for pair in forge::blocks(&sample.stream)[1..].windows(2) {
        let (stream, one, next) = (&sample.stream, &pair[0].at, &pair[1].at);
        let swapped = join![
            stream[..one.start],
            stream[next.clone()],
            stream[one.clone()],
            stream[next.end..]
        ];
        assert_loses(&sample, &swapped, pair[0].data.clone(), Length::Known, "swapped");
    }
}

#[test]
fn a_stream_that_is_stored_inside_a_damaged_block_is_not_taken_for_data() {
    let inner = lines("inner", &level(1).dictionary(&samples::train(Alphabet::Bytes, b"other")));
    let inner = join![lines("inner", &level(1)).stream, inner.stream];
    let as_a_span = Record::coded(forge::BYTES, &inner, &join![[0], inner]);
    for holder in [Record::stored(&inner), as_a_span] {
        let records = [Record::stored(b"before"), holder, Record::stored(b"after")];
        let (data, stream) = (join![b"before", inner, b"after"], forge::stream(&records));
        assert_every_flip_costs_its_record(&Sample { name: "outer", data, stream }, Length::Known);
    }
}

#[test]
fn garbage_full_of_false_markers_costs_nothing_that_is_sound() {
    let sample = &samples::long()[1];
    let block = &forge::blocks(&sample.stream)[1];
    for claimed in [5, 3000, 100_000, 3 << 20] {
        let false_head = join![forge::MARKER, [forge::SEGMENT_HEADER, 0], forge::varint(claimed)];
        let garbage = join![forge::HEADER, false_head].repeat(10_000);
        let damaged =
            join![sample.stream[..block.at.start], garbage, sample.stream[block.at.end..]];
        assert_loses(sample, &damaged, block.data.clone(), Length::Known, "garbage");
    }
}

#[test]
fn bytes_between_streams_are_skipped_and_bytes_after_them_are_trailing_data() {
    let stream = huff::compress(b"data");
    for garbage in [&b"garbage"[..], b"\0\0", b"\xf9\xc1\x10"] {
        let (saved, losses) = recover(&join![stream, garbage, stream]);
        assert_eq!((&saved[..], losses.len()), (&b"datadata"[..], 1));
    }
    let (file, mut saved) = (join![stream, b"garbage"], Vec::new());
    let summary = decompressor().recover(&file[..], &mut saved, |loss| panic!("{loss:?}")).unwrap();
    assert_eq!((summary.trailing_data, &saved[..]), (Some(stream.len() as u64), &b"data"[..]));
}

#[test]
fn input_with_nothing_to_recover_is_an_error() {
    let attempt = |file: &[u8]| Decompressor::new().recover(file, Vec::new(), drop).unwrap_err();
    assert!(matches!(attempt(&data::random(1, BLOCK)), Error::NotHuff { .. }));
    assert!(matches!(attempt(b"\x1f\x8b\x08\0\0\0"), Error::NotHuff { .. }));
    assert!(matches!(attempt(b""), Error::Truncated { .. }));

    let stream = level(6).dictionary(&DICTIONARY).compress(&data::prose(1, 300));
    assert!(matches!(attempt(&stream), Error::MissingDictionary { .. }));
    let wrong = Decompressor::new().dictionary(&samples::train(Alphabet::Bytes, b"other"));
    let result = wrong.recover(&stream[..], Vec::new(), drop);
    assert!(matches!(result, Err(Error::WrongDictionary { .. })), "{result:?}");
}

#[test]
fn a_sound_record_of_any_kind_whose_body_breaks_a_rule_is_passed() {
    let (sender, done) = mpsc::channel();
    thread::spawn(move || {
        for kind in 1..=u8::MAX {
            let records = [Record::new(kind, [0; 6]), Record::stored(b"sound")];
            let file = forge::stream_with(forge::VERSION_4, &records);
            let (saved, losses) = recover(&file);
            assert!(saved == b"sound" && !losses.is_empty(), "kind {kind}");
        }
        sender.send(()).unwrap();
    });
    // A reader that stays at the record does so for ever.
    done.recv_timeout(Duration::from_secs(300)).unwrap();
}

/// Streams of every kind: short ones, live logs, named and linked ones, and some that are alike.
fn streams_to_join() -> Vec<Sample> {
    let mut streams = vec![Sample::new("empty", &level(6), Vec::new())];
    for seed in 1..=2 {
        streams.extend([
            Sample::new("short", &level(6), data::prose(seed, 40)),
            Sample::new("short block", &level(3), data::log(seed, 3000)),
            Sample::new("one block", &level(1), data::prose(seed, 300)),
            Sample::new("words", &only(Alphabet::Words), data::log(seed, 1500)),
            Sample::new(
                "named",
                &level(6).origin(huff::Origin::new([seed as u8], None)),
                data::prose(seed, 99),
            ),
            Sample::in_pieces("live", &level(6), data::server_log(seed, 600), 60),
            Sample::in_pieces("blocks", &level(1), data::random(seed, 300), 60),
            Sample::in_pieces("linked", &level(1).rsyncable(true), data::prose(seed, 300), 60),
        ]);
    }
    streams
}

/// Fails if recovering puts a byte at a false offset before it has said that a length is unknown.
/// Returns whether it has known all lengths.
#[track_caller]
fn assert_offsets_are_true(original: &[u8], damaged: &[u8], case: &str) -> bool {
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    _ = decompressor().recover(damaged, &mut saved, |loss| losses.push(loss));
    let (mut saved, mut offset) = (&saved[..], 0);
    let mut assert_next = |offset: usize, length: usize| {
        let data = saved.split_off(..length.min(saved.len())).unwrap();
        assert!(original.get(offset..offset + data.len()) == Some(data), "{case}: {losses:?}");
    };
    for loss in &losses {
        assert_next(offset, loss.start as usize - offset);
        let Some(end) = loss.end else { return false };
        offset = end as usize;
    }
    assert_next(offset, usize::MAX);
    true
}

#[test]
fn in_damaged_joined_streams_each_byte_is_at_its_offset_or_a_length_is_unknown() {
    let (streams, mut rng, mut exact) = (streams_to_join(), Rng(1), 0);
    for round in 0..30_000 {
        let is_deletion = round % 3 == 0;
        let mut picks: Vec<usize> =
            (0..2 + rng.below(4)).map(|_| rng.below(streams.len())).collect();
        match is_deletion {
            // What is deleted between two equal streams may as well have been deleted from one.
            true => picks = picks.into_iter().collect::<BTreeSet<_>>().into_iter().collect(),
            false => picks.insert(1, picks[0]),
        }
        let original: Vec<u8> = picks.iter().flat_map(|&it| streams[it].data.clone()).collect();
        let mut file: Vec<u8> = picks.iter().flat_map(|&it| streams[it].stream.clone()).collect();
        let mut ends = vec![0];
        picks.iter().for_each(|&it| ends.push(ends[ends.len() - 1] + streams[it].stream.len()));
        let start = usize::from(is_deletion) + rng.below(file.len() - 1);
        let hurt = start..file.len().min(start + 1 + rng.rank(11));
        match round % 3 {
            // Nothing shows that whole streams are gone, even if the cut is within their ends.
            0 if ends.iter().any(|end| ends.contains(&(end + hurt.len()))) => continue,
            0 => drop(file.drain(hurt.clone())),
            1 => file[hurt.clone()].fill(0),
            _ => file[hurt.clone()].copy_from_slice(&data::random(round, hurt.len())),
        }
        let names: Vec<_> = picks.iter().map(|&it| streams[it].name).collect();
        let case = format!("round {round}: {hurt:?} of {names:?}");
        exact += usize::from(assert_offsets_are_true(&original, &file, &case));
    }
    assert!(exact > 8000, "{exact}");
}

#[test]
fn in_older_streams_a_length_that_the_skipped_bytes_contradict_is_not_believed() {
    let text = data::prose(1, 6000);
    let stream_of = |part: &[u8]| {
        let records = [Record::new(forge::SEGMENT_HEADER, [0]), Record::stored(part)];
        forge::stream_with(forge::VERSION_4, &records)
    };
    let file: Vec<u8> = text.chunks(2000).flat_map(stream_of).collect();
    let joint = file.len() / 3;
    for hurt in [joint - 256..joint + 8, joint - 256..joint + 256, 19..joint + 256, 0..joint + 8] {
        let mut damaged = file.clone();
        damaged[hurt.clone()].fill(0);
        assert!(!assert_offsets_are_true(&text, &damaged, &format!("{hurt:?}")));
    }
    let mut damaged = file.clone();
    damaged[joint + 10..joint + 300].fill(0);
    assert!(assert_offsets_are_true(&text, &damaged, "within one stream"));
}

#[test]
fn a_cut_stream_with_another_behind_it_is_called_so() {
    let log = Sample::in_pieces("live", &level(6), data::server_log(1, 300), 60);
    for first in [log, lines("blocks", &level(1))] {
        for cut in forge::HEADER.len()..first.stream.len() {
            let error = huff::decompress(&join![first.stream[..cut], first.stream]).unwrap_err();
            assert!(error.to_string().contains("cut short, and more follows"), "{cut}: {error}");
        }
    }
}
