//! The fixed-size buffer in which codewords become bytes.

use crate::code::{ByteCode, MAX_BYTE_CODEWORD};
use crate::kernel::MAX_ENTRY_CODEWORD;
use crate::kernel::arch::dispatch;

/// The size of the buffer. It stays in the first-level cache.
const BUFFER_SIZE: usize = 8 << 10;

/// The most bits that one `put` may add: with 7 left over, they must stay below 64.
const PUT_BITS: u8 = 56;

/// The bits that a group of codewords can add up to, so that it fits one `put`.
const GROUP_BITS: usize = 48;

/// A step of the loop packs two groups. This many steps are sure to fit the buffer,
/// with room for a last store.
const STEPS_PER_FILL: usize = (BUFFER_SIZE - 16) / (2 * GROUP_BITS / 8);

const BYTES_PER_GROUP: usize = GROUP_BITS / MAX_BYTE_CODEWORD as usize;
const ENTRIES_PER_GROUP: usize = GROUP_BITS / MAX_ENTRY_CODEWORD as usize;

/// With a code whose mean length is at most this, bytes are looked up in pairs: few
/// pairs are frequent enough to stay in the cache, and four nearly always fit a `put`.
const PAIRS_UP_TO_BITS: u32 = 6;

/// The table of pairs has a row per symbol, which takes this many bytes to repay.
const BYTES_PER_ROW: usize = 128;

/// The first such table has to be cleared, which takes this many bytes to repay.
const BYTES_FOR_A_TABLE: usize = 12 << 10;

/// Some bits at the low end of a number, and how many they are.
#[derive(Clone, Copy)]
struct LowBits {
    value: u64,
    length: u8,
}

impl LowBits {
    const NONE: Self = Self { value: 0, length: 0 };
}

#[inline(always)]
fn join(first: LowBits, second: LowBits) -> LowBits {
    let value = first.value.wrapping_shl(second.length.into()) | second.value;
    LowBits { value, length: first.length + second.length }
}

/// A codeword in the upper 24 bits, and its length in the low 8. The length is never
/// above `MAX_ENTRY_CODEWORD`; the buffer's safety rests on that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PackedCodeword(u32);

impl PackedCodeword {
    pub(crate) fn new(codeword: u32, length: u8) -> Self {
        assert!(length <= MAX_ENTRY_CODEWORD);
        Self(codeword << 8 | u32::from(length))
    }

    #[inline(always)]
    pub(crate) fn length(self) -> u8 {
        self.0 as u8
    }

    /// The codeword and its length.
    #[inline(always)]
    pub(crate) fn unpack(self) -> (u64, u8) {
        (self.bits().value, self.length())
    }

    #[inline(always)]
    fn bits(self) -> LowBits {
        LowBits { value: u64::from(self.0 >> 8), length: self.length() }
    }
}

/// The joined codewords of two bytes, at the index that they are as a little-endian
/// number.
type Pairs = [PackedCodeword; 1 << 16];

/// Packs codewords into bit streams, a bufferful at a time.
#[derive(Default)]
pub(crate) struct BitBuffer {
    /// It is made on first use, since a short input may need none.
    bytes: Option<Box<[u8; BUFFER_SIZE]>>,
    /// Empty until a code needs it.
    pairs: Vec<PackedCodeword>,
}

fn new_buffer() -> Box<[u8; BUFFER_SIZE]> {
    Box::new([0; _])
}

impl BitBuffer {
    /// Gets ready to pack `count` bytes with the code that has these `lengths`.
    pub(crate) fn byte_packer(&mut self, code: &ByteCode, count: usize) -> BytePacker<'_> {
        let (lengths, codewords) = (code.lengths(), code.codewords());
        assert!(
            lengths.iter().fold(0, |longest, &length| length.max(longest)) <= MAX_BYTE_CODEWORD
        );
        let mut singles = [PackedCodeword::default(); 256];
        for ((single, &codeword), &length) in singles.iter_mut().zip(codewords).zip(lengths) {
            *single = PackedCodeword(codeword << 8 | u32::from(length));
        }

        // A codeword of `length` bits stands for about one symbol in `2^length`.
        let weighted =
            lengths.iter().map(|&length| u32::from(length) << (MAX_BYTE_CODEWORD - length));
        let pairs_pay = (count >= BYTES_FOR_A_TABLE || !self.pairs.is_empty())
            && count >= lengths.iter().filter(|&&length| length > 0).count() * BYTES_PER_ROW
            && weighted.sum::<u32>() <= PAIRS_UP_TO_BITS << MAX_BYTE_CODEWORD;
        if pairs_pay {
            self.pairs.resize(1 << 16, PackedCodeword::default());
            fill_pairs(&singles, &mut self.pairs);
        }
        let pairs = self.pairs.first_chunk().filter(|_| pairs_pay);
        BytePacker { buffer: self.bytes.get_or_insert_with(new_buffer), singles, pairs }
    }

    /// Appends to `output` the bit stream of every `STRIDE`th of `codewords`, padded
    /// to a whole byte.
    pub(crate) fn pack_codewords<const STRIDE: usize>(
        &mut self,
        codewords: &[PackedCodeword],
        output: &mut Vec<u8>,
    ) {
        let buffer = self.bytes.get_or_insert_with(new_buffer);
        let mut stream = BitStream { buffer, output, pending: LowBits::NONE };
        // SAFETY: no packed codeword is longer than `MAX_ENTRY_CODEWORD`.
        unsafe {
            stream.pack::<_, ENTRIES_PER_GROUP, STRIDE, false>(codewords, PackedCodeword::bits)
        };
        stream.finish();
    }
}

/// Fills the rows of `pairs` whose second byte has a codeword in `singles`.
fn fill_pairs(singles: &[PackedCodeword; 256], pairs: &mut [PackedCodeword]) {
    dispatch!(pair_codewords, || {
        let rows = pairs.as_chunks_mut::<256>().0.iter_mut().zip(singles);
        for (row, &second) in rows.filter(|(_, second)| second.length() > 0) {
            for (pair, first) in row.iter_mut().zip(singles) {
                // Both are joined as they are packed: the lengths add up in the low byte.
                let codeword = first.0 & !0xff;
                let length = first.0 & 0xff;
                *pair = PackedCodeword((codeword << second.length()) + second.0 + length);
            }
        }
    });
}

/// A [`BitBuffer`] with a byte code, none of whose codewords is longer than
/// `MAX_BYTE_CODEWORD`.
pub(crate) struct BytePacker<'a> {
    buffer: &'a mut [u8; BUFFER_SIZE],
    singles: [PackedCodeword; 256],
    pairs: Option<&'a Pairs>,
}

impl BytePacker<'_> {
    /// Appends to `output` the bit stream of `bytes`, padded to a whole byte.
    pub(crate) fn pack(&mut self, mut bytes: &[u8], output: &mut Vec<u8>) {
        let mut stream = BitStream { buffer: self.buffer, output, pending: LowBits::NONE };
        if let Some(table) = self.pairs {
            let pairs;
            (pairs, bytes) = bytes.as_chunks();
            let look_up = move |pair| table[usize::from(u16::from_le_bytes(pair))].bits();
            // SAFETY: no packed codeword is longer than `MAX_ENTRY_CODEWORD`.
            unsafe { stream.pack::<_, ENTRIES_PER_GROUP, 1, true>(pairs, look_up) };
        }
        let singles = &self.singles;
        let look_up = move |byte| singles[usize::from(byte)].bits();
        // SAFETY: `byte_packer` let in no codeword longer than `MAX_BYTE_CODEWORD`.
        unsafe { stream.pack::<_, BYTES_PER_GROUP, 1, false>(bytes, look_up) };
        stream.finish();
    }
}

/// A bit stream on its way through the buffer.
struct BitStream<'a> {
    buffer: &'a mut [u8; BUFFER_SIZE],
    output: &'a mut Vec<u8>,
    /// The last bits, fewer than 8. Above them are bits that have been written.
    pending: LowBits,
}

impl BitStream<'_> {
    /// Packs every `STRIDE`th symbol. If codewords are `SHORT`, two groups mostly fit a
    /// `put`.
    ///
    /// # Safety
    /// Any `GROUP` codewords from `look_up` must add up to at most `GROUP_BITS`.
    unsafe fn pack<S: Copy, const GROUP: usize, const STRIDE: usize, const SHORT: bool>(
        &mut self,
        symbols: &[S],
        look_up: impl Fn(S) -> LowBits + Copy,
    ) {
        for fill in symbols.chunks(STEPS_PER_FILL * 2 * GROUP * STRIDE) {
            let start = self.buffer.as_mut_ptr();
            let mut cursor = Cursor { at: start, pending: self.pending };
            // SAFETY: the cursor is at the start of the buffer, and a fill takes at
            // most `STEPS_PER_FILL` steps of two groups.
            let cursor = dispatch!(encode_symbols, move || unsafe {
                cursor.put_all::<S, GROUP, STRIDE, SHORT>(fill, look_up);
                cursor
            });
            self.pending = cursor.pending;
            self.output.extend_from_slice(&self.buffer[..cursor.at.addr() - start.addr()]);
        }
    }

    fn finish(self) {
        if let LowBits { value, length: length @ 1.. } = self.pending {
            self.output.push((value << (8 - length)) as u8);
        }
    }
}

/// The position in the buffer, and the bits that do not yet make a whole byte.
#[derive(Clone, Copy)]
struct Cursor {
    at: *mut u8,
    pending: LowBits,
}

impl Cursor {
    /// Puts the codewords of every `STRIDE`th symbol.
    ///
    /// # Safety
    /// There must be room for them and eight bytes more.
    #[inline(always)]
    unsafe fn put_all<S: Copy, const GROUP: usize, const STRIDE: usize, const SHORT: bool>(
        &mut self,
        symbols: &[S],
        look_up: impl Fn(S) -> LowBits,
    ) {
        let steps = symbols.chunks_exact(2 * GROUP * STRIDE);
        let rest = steps.remainder();
        for step in steps {
            // Joining a group first keeps it off the cursor's sequence of shifts, so that
            // several groups are in flight at once.
            let group = |first: usize| {
                (first..first + GROUP)
                    .map(|index| look_up(step[index * STRIDE]))
                    .fold(LowBits::NONE, join)
            };
            let left = group(0);
            let right = group(GROUP);
            // SAFETY: the caller vouches for the room.
            unsafe {
                if SHORT && left.length + right.length <= PUT_BITS {
                    self.put(join(left, right));
                } else {
                    self.put(left);
                    self.put(right);
                }
            }
        }
        for &symbol in rest.iter().step_by(STRIDE) {
            // SAFETY: as above.
            unsafe { self.put(look_up(symbol)) };
        }
    }

    /// Adds up to `PUT_BITS` bits. It always stores eight bytes and advances over
    /// the whole ones, which takes no branch.
    ///
    /// # Safety
    /// Eight bytes must be writable at the cursor.
    #[inline(always)]
    unsafe fn put(&mut self, bits: LowBits) {
        debug_assert!(bits.length <= PUT_BITS);
        let LowBits { value, length } = join(self.pending, bits);
        // Shifting by 64 less the length also drops the bits that were written before.
        let aligned = value.wrapping_shl(u32::from(length).wrapping_neg());
        // SAFETY: the caller vouches for the eight bytes, and at most seven are whole.
        unsafe {
            self.at.cast::<[u8; 8]>().write(aligned.to_be_bytes());
            self.at = self.at.add(usize::from(length / 8));
        }
        self.pending = LowBits { value, length: length % 8 };
    }
}
