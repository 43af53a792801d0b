//! Decoding a vocabulary's code: one lookup and one wide copy per entry.
//!
//! A table with a slot for every 24-bit codeword would fit no cache. But in a
//! canonical code the first bits nearly always tell a codeword's length, and
//! then its rank is one addition away.

use super::reader::{BitReader, load};
use crate::code::{Canonical, is_complete};
use crate::kernel::arch::dispatch;
use crate::kernel::{MAX_ENTRY_CODEWORD, MAX_ENTRY_LENGTH};

/// The leading bits that are looked up. Each length shares at most one such
/// prefix with the next, so the first guess is seldom wrong.
const PREFIX_BITS: u8 = 12;

/// Entries are copied this many bytes at a time, whatever their length.
const COPY: usize = 32;

/// A narrower copy straddles fewer cache lines, and will do for most batches of words.
const NARROW_COPY: usize = 16;

/// A round is one load from each stream, and the lookups that it is good for.
const LOOKUPS_PER_ROUND: usize = 2;
const INPUT_PER_ROUND: usize = LOOKUPS_PER_ROUND * MAX_ENTRY_CODEWORD as usize / 8;

/// Codewords are decoded this many at a time, and only then are their entries
/// copied. A rare entry misses the cache, and this way the misses overlap.
const BATCH: usize = 64;

/// The entries add up to less than this, so that with padding an offset fits an [`Extent`].
const TEXT_LIMIT: usize = 8 << 20;

/// An entry's offset in the text in the upper 24 bits, its length in the low 8.
#[derive(Clone, Copy, Default)]
struct Extent(u32);

impl Extent {
    #[inline(always)]
    fn start(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    fn length(self) -> usize {
        (self.0 & 0xff) as usize
    }

    fn range(self) -> std::ops::Range<usize> {
        self.start()..self.start() + self.length()
    }
}

/// One value for each length of a codeword. Any byte is in bounds.
type PerLength<T> = [T; 256];

/// A vocabulary and its complete code, arranged for reading.
pub(crate) struct EntryDecoder {
    /// The length of the shortest codeword with each prefix.
    lengths: [u8; 1 << PREFIX_BITS],
    /// The highest 64 bits that begin with a codeword of at most each length.
    highest: PerLength<u64>,
    /// What to add to a codeword of each length to get its rank.
    to_rank: PerLength<u32>,
    /// In order of rank. None is empty, and each lies within `text`.
    extents: Vec<Extent>,
    /// The entries in order of rank, which keeps the frequent ones together in the
    /// cache. `COPY` bytes of padding follow those of each codeword length.
    text: Vec<u8>,
}

/// An [`EntryDecoder`] that has room for its entries, but not yet their bytes.
pub(crate) struct EntryDecoderBuilder<'a> {
    decoder: EntryDecoder,
    /// The lengths of the entries to come, and of their codewords.
    to_come: std::iter::Zip<std::slice::Iter<'a, u8>, std::slice::Iter<'a, u8>>,
    next: PerLength<Vacancy>,
}

/// Where the next entry with a codeword of some length goes.
#[derive(Clone, Copy, Default)]
struct Vacancy {
    rank: u32,
    /// Its offset in the text.
    offset: u32,
}

impl<'a> EntryDecoderBuilder<'a> {
    /// Takes the length of each entry's codeword and of the entry itself. Returns
    /// `None` unless all are above zero, the code is complete within the limit,
    /// and the entries add up to less than `TEXT_LIMIT`.
    pub(crate) fn new(code_lengths: &'a [u8], entry_lengths: &'a [u8]) -> Option<Self> {
        let to_come = entry_lengths.iter().zip(code_lengths);
        let mut sizes: PerLength<usize> = [0; _];
        to_come
            .clone()
            .for_each(|(&size, &length)| sizes[usize::from(length)] += usize::from(size));
        let is_sound = code_lengths.len() == entry_lengths.len()
            && !code_lengths.contains(&0)
            && !entry_lengths.contains(&0)
            && is_complete(code_lengths, MAX_ENTRY_CODEWORD)
            && sizes.iter().sum::<usize>() < TEXT_LIMIT;
        if !is_sound {
            return None;
        }

        let code = Canonical::new(code_lengths);
        let mut lengths = [0; _];
        let mut highest = [u64::MAX; _];
        let mut to_rank = [0; _];
        let mut next = [Vacancy::default(); _];
        let mut text_size = 0;
        let mut prefixes = 0;
        for length in 1..=MAX_ENTRY_CODEWORD {
            let codewords = code.codewords_of(length);
            let index = usize::from(length);
            // Rounding up gives a prefix that two lengths share to the shorter.
            let end = (codewords.end << PREFIX_BITS).div_ceil(1 << length) as usize;
            lengths[prefixes..end].fill(length);
            prefixes = end;
            // The end of the longest codewords is 2^64, which wraps to 0.
            highest[index] = (codewords.end << (64 - length)).wrapping_sub(1);
            to_rank[index] = code.first_rank(length).wrapping_sub(codewords.start as u32);
            next[index] = Vacancy { rank: code.first_rank(length), offset: text_size as u32 };
            text_size += sizes[index] + COPY;
        }
        let extents = vec![Extent::default(); code_lengths.len()];
        let text = vec![0; text_size];
        Some(Self {
            decoder: EntryDecoder { lengths, highest, to_rank, extents, text },
            to_come,
            next,
        })
    }

    /// Adds the next entry, which is the start of `bytes`.
    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8; MAX_ENTRY_LENGTH]) {
        let (&size, &length) = self.to_come.next().expect("no more entries than lengths");
        let Vacancy { rank, offset } = &mut self.next[usize::from(length)];
        self.decoder.extents[*rank as usize] = Extent(*offset << 8 | u32::from(size));
        let room = &mut self.decoder.text[*offset as usize..];
        // A fixed size is quicker. The excess lands on later entries, or on padding.
        match usize::from(size) {
            ..=COPY => room[..COPY].copy_from_slice(&bytes[..COPY]),
            size => room[..size].copy_from_slice(&bytes[..size]),
        }
        *rank += 1;
        *offset += u32::from(size);
    }

    pub(crate) fn finish(self) -> EntryDecoder {
        assert!(self.to_come.len() == 0, "an entry for every length");
        self.decoder
    }
}

impl EntryDecoder {
    /// Fills `output` with entries, taking one from each stream in turn. Returns
    /// whether they fit exactly, and took exactly the bytes of every stream.
    #[must_use]
    pub(crate) fn decode<const N: usize>(&self, streams: [&[u8]; N], output: &mut [u8]) -> bool {
        let mut readers = streams.map(BitReader::new);
        let written = dispatch!(decode_entries, || self.decode_fast(&mut readers, output));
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
            readers[turn].skip(length as u32);
            let entry = &self.text[self.extents[rank].range()];
            let Some(slot) = output.split_off_mut(..entry.len()) else { return false };
            slot.copy_from_slice(entry);
            turn = (turn + 1) % N;
        }
        readers.into_iter().all(BitReader::is_used_up)
    }

    /// Decodes whole batches until a stream or the output is near its end. Returns
    /// the number of bytes written.
    #[inline(always)]
    fn decode_fast<const N: usize>(
        &self,
        readers: &mut [BitReader<'_>; N],
        output: &mut [u8],
    ) -> usize {
        let rounds = BATCH / (N * LOOKUPS_PER_ROUND);
        let mut batch = [Extent::default(); BATCH];
        let mut written = 0;
        while readers.iter().all(|reader| reader.safe_loads(INPUT_PER_ROUND) >= rounds) {
            // SAFETY: the streams are good for that many rounds.
            let positions = unsafe { self.decode_batch(readers, &mut batch) };
            let mut length = 0;
            let mut longest = 0;
            for extent in &batch {
                length += extent.length() as u32;
                longest = longest.max(extent.length() as u32);
            }
            let length = length as usize;
            // The readers have not moved yet, so the plain twin can take this batch over.
            let Some(room) = output.get_mut(written..written + length + COPY) else { break };
            // SAFETY: the extents are from `self.extents`, and `room` is long enough.
            unsafe {
                if longest as usize <= NARROW_COPY {
                    self.copy_batch::<NARROW_COPY, false>(&batch, room);
                } else if longest as usize <= COPY {
                    self.copy_batch::<COPY, false>(&batch, room);
                } else {
                    self.copy_batch::<COPY, true>(&batch, room);
                }
            }
            readers
                .iter_mut()
                .zip(positions)
                .for_each(|(reader, position)| reader.position = position);
            written += length;
        }
        written
    }

    /// Fills `batch` with the extents of the next entries. Returns the positions in
    /// the streams after them.
    ///
    /// # Safety
    /// Each stream must be good for as many loads as the batch has rounds.
    #[inline(always)]
    unsafe fn decode_batch<const N: usize>(
        &self,
        readers: &[BitReader<'_>; N],
        batch: &mut [Extent; BATCH],
    ) -> [usize; N] {
        let mut positions = readers.map(|reader| reader.position);
        let extents = &self.extents[..];
        for round in batch.chunks_exact_mut(N * LOOKUPS_PER_ROUND) {
            for (n, position) in positions.iter_mut().enumerate() {
                // SAFETY: the caller allows a load for this round, and the rounds
                // before have used at most `INPUT_PER_ROUND` bytes each.
                let mut window = unsafe { load(readers[n].bytes.as_ptr().add(*position / 8)) }
                    << (*position % 8);
                for turn in 0..LOOKUPS_PER_ROUND {
                    let (rank, length) = self.look_up(window);
                    window <<= length;
                    *position += length;
                    // SAFETY: the code is complete, so any bits give an entry's rank.
                    round[turn * N + n] = unsafe { *extents.get_unchecked(rank) };
                }
            }
        }
        positions
    }

    /// Copies the entries of `batch` to the start of `output`, `WIDTH` bytes at a
    /// time. Unless some are `LONGER` than that, it takes no branch.
    ///
    /// # Safety
    /// The extents must be this decoder's, and `output` must have room for their
    /// entries and `COPY` bytes more.
    #[inline(always)]
    unsafe fn copy_batch<const WIDTH: usize, const LONGER: bool>(
        &self,
        batch: &[Extent; BATCH],
        output: &mut [u8],
    ) {
        const { assert!(WIDTH <= COPY) };
        let text = self.text.as_ptr();
        let output = output.as_mut_ptr();
        let mut written = 0;
        for &group in batch.as_chunks::<4>().0 {
            for extent in group {
                // SAFETY: a copy begins within an entry. `COPY` bytes follow every entry
                // in the text, and the caller vouches for as many in the output.
                let copy = |at: usize| unsafe {
                    text.add(extent.start() + at)
                        .copy_to_nonoverlapping(output.add(written + at), WIDTH);
                };
                copy(0);
                if LONGER && extent.length() > WIDTH {
                    (WIDTH..extent.length()).step_by(WIDTH).for_each(copy);
                }
                written += extent.length();
            }
        }
    }

    /// The rank and the length of the codeword at the top of `window`.
    #[inline(always)]
    fn look_up(&self, window: u64) -> (usize, usize) {
        let mut length = usize::from(self.lengths[(window >> (64 - PREFIX_BITS)) as usize]);
        while window > self.highest[length] {
            std::hint::cold_path();
            // The remainder changes nothing, but spares a bounds check.
            length = (length + 1) % self.highest.len();
        }
        let codeword = window.wrapping_shr((length as u32).wrapping_neg()) as u32;
        (codeword.wrapping_add(self.to_rank[length]) as usize, length)
    }
}
