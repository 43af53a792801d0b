//! Patches that are cut, flipped or framed wrongly give no wrong byte, however they are read.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use huff::{Base, Decompressor, Loss};

use crate::check::{assert_same, level};
use crate::data::{self, Rng};
use crate::forge::{self, BASE, HASHED_COPIES, flipped, join};
use crate::reference;
use crate::samples::Sample;

struct Patch {
    old: Vec<u8>,
    sample: Sample,
    decompressor: Decompressor,
}

impl Patch {
    /// A patch of several blocks. They copy from the base, and the last from the first too.
    fn small() -> Self {
        const PART: usize = 2000;
        let (old, news) = (data::random(1, 2 * PART), data::prose(2, 600));
        let new = join![news, old[..PART - 600], old[PART..], old[100..PART - 500], news];
        let base = Base::from_reader(&old[..]).unwrap();
        let sample = Sample::in_pieces("patch", &level(6).patch_from(&base), new, PART);
        let kinds: Vec<u8> =
            forge::dissect(&sample.stream).iter().map(|it| it.record.kind).collect();
        assert!(
            kinds.starts_with(&[BASE, HASHED_COPIES, HASHED_COPIES, HASHED_COPIES]),
            "{kinds:?}"
        );
        Self { old, sample, decompressor: Decompressor::new().patch_from(&base) }
    }

    /// Reads a `damaged` form of the stream in order and by seeking, and has the reference decoder
    /// judge it too.
    #[track_caller]
    fn assert_refused(&self, damaged: &[u8], case: &str) {
        let (mut written, mut read) = (Vec::new(), Vec::new());
        assert!(self.decompressor.copy(damaged, &mut written).is_err(), "{case}");
        _ = self.decompressor.seek_decoder(Cursor::new(damaged)).read_to_end(&mut read);
        let data = &self.sample.data;
        assert!(data.starts_with(&written) && data.starts_with(&read), "{case}");
        assert!(reference::decode_patch(damaged, None, Some(&self.old)).is_err(), "{case}");
    }

    /// Recovers a `damaged` form of the stream. What is saved has to be right, where the losses
    /// say that it belongs.
    #[track_caller]
    fn assert_recovered(&self, damaged: &[u8], case: &str) {
        let (mut saved, mut losses) = (Vec::new(), Vec::<Loss>::new());
        let result = self.decompressor.recover(damaged, &mut saved, |loss| losses.push(loss));
        assert!(result.is_err() || !losses.is_empty(), "{case}: not noticed");
        let (mut unchecked, mut sound_from) = (&saved[..], 0);
        for loss in losses {
            let sound = &self.sample.data[sound_from..loss.start as usize];
            unchecked = unchecked.strip_prefix(sound).expect(case);
            let Some(end) = loss.end else {
                return assert!(self.sample.data.ends_with(unchecked), "{case}");
            };
            sound_from = end as usize;
        }
        assert!(self.sample.data[sound_from..].starts_with(unchecked), "{case}");
    }
}

#[test]
fn every_cut_and_bit_flip_in_a_patch_is_reported() {
    let patch = Patch::small();
    let stream = &patch.sample.stream;
    let cuts = (0..stream.len()).map(|cut| (stream[..cut].to_vec(), format!("cut {cut}")));
    let flips = (0..8 * stream.len()).map(|bit| (flipped(stream, bit), format!("bit {bit}")));
    for (damaged, case) in cuts.chain(flips) {
        patch.assert_refused(&damaged, &case);
        patch.assert_recovered(&damaged, &case);
    }
}

#[test]
fn every_forged_kind_position_and_tag_in_a_patch_is_refused() {
    const MARKER_SIZE: usize = 2;
    const CHECKSUM_SIZE: usize = 4;
    let patch = Patch::small();
    let stream = &patch.sample.stream;
    for found in forge::dissect(stream) {
        let head = found.at.start..found.body_start();
        for bit in 8 * (head.start + MARKER_SIZE)..8 * head.end {
            let mut forged = flipped(stream, bit);
            let check = crc32fast::hash(&join![found.record.body, forged[head.clone()]]);
            forged[found.at.end - CHECKSUM_SIZE..found.at.end]
                .copy_from_slice(&check.to_le_bytes());
            patch.assert_refused(&forged, &format!("bit {bit}"));
            // A forged position is believed, so all that recovery can promise is to end.
            _ = patch.decompressor.recover(&forged[..], Vec::new(), drop);
        }
    }
}

#[test]
fn every_missing_repeated_or_swapped_record_of_a_patch_is_reported() {
    let patch = Patch::small();
    let stream = &patch.sample.stream;
    for pair in forge::dissect(stream).windows(2) {
        let [one, next] = [&pair[0], &pair[1]].map(|found| &stream[found.at.clone()]);
        let (before, after) = (&stream[..pair[0].at.start], &stream[pair[1].at.end..]);
        for (case, records) in [
            ("missing", join![next]),
            ("repeated", join![one, one, next]),
            ("swapped", join![next, one]),
        ] {
            patch.assert_refused(&join![before, records, after], case);
        }
    }
}

/// Stretches of `old`, of the result itself and of new data, in any order and of any length.
fn patchwork(rng: &mut Rng, old: &[u8], length: usize) -> Vec<u8> {
    let mut new = Vec::new();
    while new.len() < length {
        let (size, seed) = (1 + rng.rank(18), rng.next());
        let (source, start) = match rng.below(6) {
            0 => (&data::random(seed, size), 0),
            1 => (&data::log(seed, size), 0),
            2 => (&vec![0; size], 0),
            3 => (&old.to_vec(), rng.below(old.len() + 1)),
            _ => (&new, rng.below(new.len() + 1)),
        };
        let stretch = source[start..source.len().min(start + size)].to_vec();
        new.extend(stretch);
    }
    new
}

#[test]
fn any_patchwork_comes_back_whole_and_in_ranges_with_any_reach_and_flushes() {
    for seed in 0..12 {
        let rng = &mut Rng(seed);
        let (old_length, reach, n) = (rng.rank(20), 1 << (12 + rng.below(10)), 1 + rng.below(6));
        let old = patchwork(rng, &[], old_length);
        let new = patchwork(rng, &old, 1 << 20);
        let base = Base::from_reader(&old[..]).unwrap();
        let compressor = level(n as u32).long(reach + rng.below(999) as u64).patch_from(&base);
        let mut encoder = compressor.verify(true).encoder(Vec::new());
        for part in new.chunks(50_000 + rng.below(400_000)) {
            encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        }
        let (patch, case) = (encoder.finish().unwrap(), format!("seed {seed}"));

        assert_same(&reference::decode_patch(&patch, None, Some(&old)).unwrap().data, &new, &case);
        let decompressor = Decompressor::new().patch_from(&base).threads(1 + rng.below(2));
        assert_same(&decompressor.decompress(&patch).unwrap(), &new, &case);
        let mut decoder = decompressor.seek_decoder(Cursor::new(&patch));
        for _ in 0..10 {
            let start = rng.below(new.len());
            let mut range = vec![0; rng.rank(19).min(new.len() - start)];
            decoder.seek(SeekFrom::Start(start as u64)).unwrap();
            decoder.read_exact(&mut range).unwrap();
            assert_same(&range, &new[start..][..range.len()], &case);
        }
    }
}
