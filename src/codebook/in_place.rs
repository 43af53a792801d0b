//! Coding a byte buffer onto itself, in linear time and constant memory.
//!
//! Call the bits that some symbols take, less the 8 each that they had, their
//! *excess*. Encoding from the front fails if a prefix has a positive excess:
//! the output overtakes the input. But the excess of the whole is not positive,
//! so the buffer can be treated as a ring. Start just after the prefix with the
//! greatest excess, and the output stays behind all the way round (the cycle
//! lemma). Decoding is the mirror image, and starts after the least excess.
//!
//! So each direction measures the data, which also finds every error before a
//! byte is changed; rotates the starting point to the front; codes; and rotates
//! the result back.

use super::bits::{append, padding, window};
use super::{Code, Codeword};
use crate::code::BitWriter;
use crate::{Error, Result};

/// A boundary between two symbols, in the plain data and in the encoded data.
#[derive(Clone, Copy, Default)]
struct Position {
    symbol: usize,
    bit: u64,
}

impl Position {
    fn advance(&mut self, length: u64) {
        self.symbol += 1;
        self.bit += length;
    }

    /// The excess of the symbols before this position.
    fn excess(self) -> i64 {
        self.bit as i64 - 8 * self.symbol as i64
    }

    /// The number of whole encoded bytes before this position.
    fn byte(self) -> usize {
        (self.bit / 8) as usize
    }
}

impl Code<u8> {
    /// Encodes `buffer` onto its own front, and returns the encoded length in
    /// bytes. Those bytes are the ones that [`encode`](Self::encode) gives; the
    /// rest of the buffer is left with unspecified contents.
    ///
    /// Long and short codewords may come in any order. This takes time in
    /// proportion to the buffer, allocates nothing, and needs a 2 KiB table and
    /// a few hundred bytes more on the stack, whatever the buffer's size.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownSymbol`] if a byte is not in the code, and
    /// [`Error::DoesNotFit`] if the result would be longer than the buffer.
    /// The buffer is then as it was.
    ///
    /// ```
    /// let mut buffer = *b"ABRACADABRA";
    /// let code = huff::Code::from_counts(buffer.map(|byte| (byte, 1)))?;
    ///
    /// let encoded_len = code.encode_in_place(&mut buffer)?;
    /// assert_eq!(encoded_len, 3);
    ///
    /// code.decode_in_place(&mut buffer, encoded_len)?;
    /// assert_eq!(&buffer, b"ABRACADABRA");
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn encode_in_place(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut table = [Codeword::new(0, 0); 256];
        self.iter().for_each(|(&byte, codeword)| table[usize::from(byte)] = codeword);
        let (start, encoded_len) = measure_plain(&table, buffer)?;

        buffer.rotate_left(start.symbol);
        let wrap = buffer.len() - start.symbol;
        // Leading zeros put each bit where it finally belongs within its byte.
        let mut bits = BitWriter::default();
        bits.push(0, (start.bit % 8) as u32);
        let mut written = 0;
        for read in 0..buffer.len() {
            let codeword = table[usize::from(buffer[read])];
            let mut emit = |byte| {
                debug_assert!(written <= read, "the output overtook the input");
                buffer[written] = byte;
                written += 1;
            };
            append(codeword, &mut bits).for_each(&mut emit);
            if read + 1 == wrap {
                bits.pad();
                bits.whole_bytes().for_each(emit);
            }
        }
        // The last bits close the ring: they take the place of the leading zeros.
        bits.pad();
        bits.whole_bytes().for_each(|byte| buffer[0] |= byte);
        buffer[..encoded_len].rotate_right(start.byte());
        Ok(encoded_len)
    }

    /// Reverses [`encode_in_place`](Self::encode_in_place): decodes the first
    /// `encoded_len` bytes of `buffer` so as to fill all of it.
    ///
    /// The buffer must have the length of the original data, since the padding
    /// of the last encoded byte cannot be told from codewords. Time is in
    /// proportion to the buffer; nothing is allocated, and there is no table.
    ///
    /// # Errors
    ///
    /// [`Error::BadBits`] if the bits match no codeword or run out before the
    /// buffer is full. [`Error::DoesNotFit`] if more than padding is left when
    /// it is full, or if `encoded_len` is beyond its end. The buffer is then as
    /// it was.
    pub fn decode_in_place(&self, buffer: &mut [u8], encoded_len: usize) -> Result<()> {
        let available = buffer.len();
        let too_long = Error::DoesNotFit { needed: encoded_len, available };
        let start = self.measure_encoded(buffer.get(..encoded_len).ok_or(too_long)?, available)?;

        // The ring ends inside the byte where it begins, so that one is kept.
        buffer[..encoded_len].rotate_left(start.byte());
        let closing_byte = buffer.first().copied().unwrap_or_default();
        let gap = available - encoded_len;
        buffer.copy_within(..encoded_len, gap);

        let wrap = available - start.symbol;
        let mut bit = 8 * gap as u64 + start.bit % 8;
        for written in 0..available {
            debug_assert!(8 * written as u64 <= bit, "the output overtook the input");
            let found = self.match_top(window(buffer, closing_byte, bit));
            let (&byte, length) = found.expect("measuring decoded these same bits");
            buffer[written] = byte;
            bit += length;
            if written + 1 == wrap {
                bit += u64::from(padding(bit));
            }
        }
        buffer.rotate_right(start.symbol);
        Ok(())
    }

    /// Checks that `encoded` is `count` codewords and padding. Returns the
    /// start of a codeword that has the least excess before it.
    fn measure_encoded(&self, encoded: &[u8], count: usize) -> Result<Position> {
        let end = 8 * encoded.len() as u64;
        let only_padding_from = |bit| end - bit < 8 && window(encoded, 0, bit) == 0;
        let mut at = Position::default();
        let mut lowest = Position::default();
        while at.symbol < count || !only_padding_from(at.bit) {
            if at.excess() < lowest.excess() {
                lowest = at;
            }
            at.advance(self.read(encoded, at.bit, end)?.1);
        }
        if at.symbol > count {
            return Err(Error::DoesNotFit { needed: at.symbol, available: count });
        }
        Ok(lowest)
    }
}

/// Checks that `plain` can be encoded into its own space. Returns the first
/// position that has the greatest excess before it, and the encoded length.
fn measure_plain(table: &[Codeword; 256], plain: &[u8]) -> Result<(Position, usize)> {
    let mut at = Position::default();
    let mut highest = Position::default();
    for &byte in plain {
        match table[usize::from(byte)].length() {
            0 => return Err(Error::UnknownSymbol { index: at.symbol }),
            length => at.advance(length.into()),
        }
        if at.excess() > highest.excess() {
            highest = at;
        }
    }
    let needed = usize::try_from(at.bit.div_ceil(8)).unwrap_or(usize::MAX);
    if needed > plain.len() {
        return Err(Error::DoesNotFit { needed, available: plain.len() });
    }
    Ok((highest, needed))
}
