//! The fixed-size buffer in which codewords become bytes.

use super::cpu::tuned;
use super::{MAX_BYTE_CODEWORD, MAX_ENTRY_CODEWORD};
use crate::code::codewords;

/// The size of the buffer. It stays in the first-level cache.
const BUFFER_SIZE: usize = 8 << 10;

/// The most bits that one `put` may add: with 7 left over from before, they
/// must fit 64.
const GROUP_BITS: usize = 48;

/// The groups that are sure to fit the buffer, leaving room for a last store.
const GROUPS_PER_FILL: usize = (BUFFER_SIZE - 16) / (GROUP_BITS / 8);

const BYTES_PER_GROUP: usize = GROUP_BITS / MAX_BYTE_CODEWORD as usize;
const ENTRIES_PER_GROUP: usize = GROUP_BITS / MAX_ENTRY_CODEWORD as usize;

/// A byte code, arranged for writing.
pub(crate) struct ByteEncoder {
    codewords: [u64; 256],
    /// None is above `MAX_BYTE_CODEWORD`; the buffer's safety rests on that.
    lengths: [u8; 256],
}

impl ByteEncoder {
    pub(crate) fn new(lengths: &[u8; 256]) -> Self {
        assert!(lengths.iter().all(|&length| length <= MAX_BYTE_CODEWORD));
        let codewords = codewords(lengths);
        Self { codewords: std::array::from_fn(|byte| codewords[byte].into()), lengths: *lengths }
    }

    #[inline(always)]
    fn look_up(&self, byte: u8) -> (u64, u32) {
        (self.codewords[usize::from(byte)], self.lengths[usize::from(byte)].into())
    }
}

/// A vocabulary's codeword in the upper 24 bits, and its length in the low 8.
/// The length is never above `MAX_ENTRY_CODEWORD`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PackedCodeword(u32);

impl PackedCodeword {
    pub(crate) fn new(codeword: u32, length: u8) -> Self {
        assert!(length <= MAX_ENTRY_CODEWORD);
        Self(codeword << 8 | u32::from(length))
    }

    #[inline(always)]
    pub(crate) fn unpack(self) -> (u64, u32) {
        (u64::from(self.0 >> 8), self.0 & 0xff)
    }
}

/// Packs codewords into a bit stream, a bufferful at a time.
pub(crate) struct BitBuffer {
    bytes: Box<[u8; BUFFER_SIZE]>,
}

impl Default for BitBuffer {
    fn default() -> Self {
        Self { bytes: Box::new([0; _]) }
    }
}

impl BitBuffer {
    /// Appends to `output` the bit stream of `bytes`, padded to a whole byte.
    pub(crate) fn pack_bytes(&mut self, code: &ByteEncoder, bytes: &[u8], output: &mut Vec<u8>) {
        tuned(
            #[inline(always)]
            || self.pack::<_, BYTES_PER_GROUP, 1>(bytes, |byte| code.look_up(byte), output),
        );
    }

    /// Appends to `output` the bit stream of every `STEP`th of `codewords`,
    /// padded to a whole byte.
    pub(crate) fn pack_codewords<const STEP: usize>(
        &mut self,
        codewords: &[PackedCodeword],
        output: &mut Vec<u8>,
    ) {
        tuned(
            #[inline(always)]
            || self.pack::<_, ENTRIES_PER_GROUP, STEP>(codewords, PackedCodeword::unpack, output),
        );
    }

    /// Packs every `STEP`th symbol. Any `GROUP` codewords from `look_up` must
    /// add up to at most `GROUP_BITS`.
    #[inline(always)]
    fn pack<S: Copy, const GROUP: usize, const STEP: usize>(
        &mut self,
        symbols: &[S],
        look_up: impl Fn(S) -> (u64, u32),
        output: &mut Vec<u8>,
    ) {
        let mut cursor = Cursor::default();
        for fill in symbols.chunks(GROUPS_PER_FILL * GROUP * STEP) {
            let groups = fill.chunks_exact(GROUP * STEP);
            let rest = groups.remainder();
            for group in groups {
                // Joining a group first keeps it off the cursor's chain of
                // shifts, so that several groups are in flight at once.
                let (mut bits, mut length) = (0, 0);
                for index in 0..GROUP {
                    let (codeword, more) = look_up(group[index * STEP]);
                    (bits, length) = (bits << more | codeword, length + more);
                }
                // SAFETY: the cursor began this fill at 0, and a fill has at
                // most `GROUPS_PER_FILL` groups of at most `GROUP_BITS`.
                unsafe { cursor.put(&mut self.bytes, bits, length) };
            }
            for &symbol in rest.iter().step_by(STEP) {
                let (codeword, length) = look_up(symbol);
                // SAFETY: as above; together these are at most one more group.
                unsafe { cursor.put(&mut self.bytes, codeword, length) };
            }
            output.extend_from_slice(&self.bytes[..std::mem::take(&mut cursor.position)]);
        }
        if cursor.pending > 0 {
            output.push((cursor.bits << (8 - cursor.pending)) as u8);
        }
    }
}

/// The place in the buffer, and the bits that do not yet make a whole byte.
#[derive(Default)]
struct Cursor {
    position: usize,
    bits: u64,
    /// How many low bits of `bits` are pending: under 8 between calls.
    pending: u32,
}

impl Cursor {
    /// Adds the low `length` bits of `bits`. It always stores eight bytes and
    /// advances over the whole ones, which takes no branch.
    ///
    /// # Safety
    /// `self.position + 8` must not pass the end of `buffer`.
    #[inline(always)]
    unsafe fn put(&mut self, buffer: &mut [u8; BUFFER_SIZE], bits: u64, length: u32) {
        debug_assert!(self.position + 8 <= BUFFER_SIZE && length as usize <= GROUP_BITS);
        self.bits = self.bits << length | bits;
        self.pending += length;
        let aligned = self.bits.rotate_right(self.pending).to_be_bytes();
        // SAFETY: the caller vouches for the eight bytes.
        unsafe { buffer.as_mut_ptr().add(self.position).cast::<[u8; 8]>().write(aligned) };
        self.position += self.pending as usize / 8;
        self.pending %= 8;
    }
}
