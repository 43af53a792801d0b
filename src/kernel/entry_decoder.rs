//! Decoding a vocabulary's code: one lookup and one wide copy per entry.
//!
//! A table with a slot for every 24-bit codeword would fit no cache. But in a
//! canonical code the first bits nearly always tell a codeword's length, and
//! then its rank is one addition away.

use super::bit_reader::{BitReader, load};
use super::cpu::tuned;
use super::{MAX_ENTRY_CODEWORD, MAX_ENTRY_LENGTH};
use crate::code::{Canonical, is_complete};

/// The leading bits that are looked up. Each length shares at most one such
/// prefix with the next, so few codewords have to be searched for.
const PREFIX_BITS: u8 = 12;

/// Entries are copied this many bytes at a time, whatever their length.
const COPY: usize = 32;

/// A round is one load from each stream, and the lookups that it is good for.
const LOOKUPS_PER_ROUND: usize = 2;
const INPUT_PER_ROUND: usize = LOOKUPS_PER_ROUND * MAX_ENTRY_CODEWORD as usize / 8;

/// An entry's offset in the text in the upper 24 bits, its length in the low 8.
#[derive(Clone, Copy, Default)]
struct Place(u32);

impl Place {
    #[inline(always)]
    fn range(self) -> std::ops::Range<usize> {
        let start = (self.0 >> 8) as usize;
        start..start + (self.0 & 0xff) as usize
    }
}

/// A vocabulary and its code, arranged for reading.
pub(crate) struct EntryDecoder {
    /// Complete, so that any bits decode to a rank within `places`.
    code: Canonical,
    /// The length of the codewords with each prefix; 0 if they differ.
    lengths: Box<[u8; 1 << PREFIX_BITS]>,
    /// For each length, what to add to a codeword to get its rank.
    to_rank: [u32; 256],
    /// In order of rank. None is empty, and each lies within `text`.
    places: Vec<Place>,
    /// The entries in order of rank, which keeps the frequent ones together in
    /// the cache, and then `COPY` bytes of padding.
    text: Vec<u8>,
}

/// An [`EntryDecoder`] that has room for its entries, but not yet their bytes.
pub(crate) struct EntryDecoderBuilder {
    decoder: EntryDecoder,
    /// In the vocabulary's order.
    places: Vec<Place>,
}

impl EntryDecoderBuilder {
    /// Takes the length of each entry's codeword and of the entry itself.
    /// Returns `None` unless all are above zero, the code is complete within
    /// the limit, and the entries add up to less than 16 MiB.
    pub(crate) fn new(code_lengths: &[u8], entry_lengths: &[u8]) -> Option<Self> {
        let total: usize = entry_lengths.iter().map(|&length| usize::from(length)).sum();
        let is_sound = code_lengths.len() == entry_lengths.len()
            && !code_lengths.contains(&0)
            && !entry_lengths.contains(&0)
            && is_complete(code_lengths, MAX_ENTRY_CODEWORD)
            && total < 1 << 24;
        if !is_sound {
            return None;
        }

        let code = Canonical::new(code_lengths);
        let mut places = vec![Place::default(); code_lengths.len()];
        let mut offset = 0;
        let place = |symbol: u32| {
            let length = u32::from(entry_lengths[symbol as usize]);
            places[symbol as usize] = Place(offset << 8 | length);
            offset += length;
            places[symbol as usize]
        };
        let by_rank = code.symbols_by_rank(code_lengths).into_iter().map(place).collect();

        let mut lengths = Box::new([0; _]);
        let mut to_rank = [0; _];
        for length in 1..=MAX_ENTRY_CODEWORD {
            let codewords = code.codewords_of(length);
            let first = (codewords.start << PREFIX_BITS).div_ceil(1 << length) as usize;
            let end = ((codewords.end << PREFIX_BITS) >> length) as usize;
            lengths[first.min(end)..end].fill(length);
            to_rank[usize::from(length)] =
                code.first_rank(length).wrapping_sub(codewords.start as u32);
        }
        let text = vec![0; total + COPY];
        Some(Self {
            decoder: EntryDecoder { code, lengths, to_rank, places: by_rank, text },
            places,
        })
    }

    /// Sets the bytes of the entry at `index`, which has the length given before.
    #[inline]
    pub(crate) fn set(&mut self, index: usize, entry: &[u8]) {
        self.decoder.text[self.places[index].range()].copy_from_slice(entry);
    }

    pub(crate) fn finish(self) -> EntryDecoder {
        self.decoder
    }
}

impl EntryDecoder {
    /// Fills `output` with entries, taking one from each stream in turn. Returns
    /// whether they fit exactly, and took exactly the bytes of every stream.
    #[must_use]
    pub(crate) fn decode<const N: usize>(&self, streams: [&[u8]; N], output: &mut [u8]) -> bool {
        let mut readers = streams.map(BitReader::new);
        let written = tuned(
            #[inline(always)]
            || self.decode_fast(&mut readers, output),
        );
        self.decode_plain(readers, &mut output[written..])
    }

    /// The plain twin of `decode_fast`: one entry at a time, to the very end.
    fn decode_plain<const N: usize>(
        &self,
        mut readers: [BitReader<'_>; N],
        mut output: &mut [u8],
    ) -> bool {
        let mut turn = 0;
        while !output.is_empty() {
            let (rank, length) = self.look_up(readers[turn].peek());
            readers[turn].skip(length);
            let entry = &self.text[self.places[rank].range()];
            let Some(slot) = output.split_off_mut(..entry.len()) else { return false };
            slot.copy_from_slice(entry);
            turn = (turn + 1) % N;
        }
        readers.into_iter().all(BitReader::is_used_up)
    }

    /// Decodes whole rounds until a stream or the output is near its end.
    /// Returns the number of bytes written.
    #[inline(always)]
    fn decode_fast<const N: usize>(
        &self,
        readers: &mut [BitReader<'_>; N],
        output: &mut [u8],
    ) -> usize {
        let output_per_round = N * LOOKUPS_PER_ROUND * MAX_ENTRY_LENGTH;
        let (places, text) = (self.places.as_ptr(), self.text.as_ptr());
        let mut written = 0;
        loop {
            let room = (output.len() - written).saturating_sub(COPY) / output_per_round;
            let rounds = readers
                .iter()
                .fold(room, |most, reader| most.min(reader.safe_loads(INPUT_PER_ROUND)));
            if rounds == 0 {
                return written;
            }
            for _ in 0..rounds {
                let mut windows: [u64; N] = std::array::from_fn(|n| {
                    let BitReader { bytes, position } = readers[n];
                    // SAFETY: `rounds` allows this load, since a round uses at
                    // most `INPUT_PER_ROUND` bytes.
                    (unsafe { load(bytes.as_ptr().add(position / 8)) }) << (position % 8)
                });
                for _ in 0..LOOKUPS_PER_ROUND {
                    for (window, reader) in windows.iter_mut().zip(readers.iter_mut()) {
                        let (rank, length) = self.look_up(*window);
                        *window <<= length;
                        reader.skip(length);
                        debug_assert!(rank < self.places.len());
                        // SAFETY: the code is complete, so `rank` is that of an
                        // entry. `COPY` bytes follow every entry in the text,
                        // and `rounds` leaves as many after it in the output.
                        unsafe {
                            let entry = places.add(rank).read().range();
                            let length = entry.end - entry.start;
                            copy_wide(
                                text.add(entry.start),
                                output.as_mut_ptr().add(written),
                                length,
                            );
                            written += length;
                        }
                    }
                }
            }
        }
    }

    /// The rank and the length of the codeword at the top of `window`.
    #[inline(always)]
    fn look_up(&self, window: u64) -> (usize, u32) {
        let length = self.lengths[(window >> (64 - PREFIX_BITS)) as usize];
        if length == 0 {
            return self.search(window);
        }
        let codeword = window.wrapping_shr(u32::from(length).wrapping_neg()) as u32;
        (codeword.wrapping_add(self.to_rank[usize::from(length)]) as usize, length.into())
    }

    #[cold]
    #[inline(never)]
    fn search(&self, window: u64) -> (usize, u32) {
        let (rank, length) = self.code.decode(window).expect("a complete code matches any bits");
        (rank as usize, length.into())
    }
}

/// Copies `length` bytes, and up to `COPY` more.
///
/// # Safety
/// `length + COPY` bytes must be readable at `from` and writable at `to`, and
/// the two must not overlap.
#[inline(always)]
unsafe fn copy_wide(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: each copy begins within `length`, and the caller vouches for the rest.
    let copy = |at: usize| unsafe { from.add(at).copy_to_nonoverlapping(to.add(at), COPY) };
    copy(0);
    if length > COPY {
        std::hint::cold_path();
        (COPY..length).step_by(COPY).for_each(copy);
    }
}
