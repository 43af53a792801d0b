//! Finding a byte that comes every few bytes, where a call to `memchr` for each would be slow.

use crate::kernel::arch::{Steps, with_steps};

/// The places of `byte` in `data`, in order.
pub(crate) fn positions_of(byte: u8, data: &[u8]) -> impl Iterator<Item = usize> {
    let mut chunks = data.chunks(64);
    // The end of the last chunk, and a bit for each place in it that has not been given out.
    let (mut end, mut mask) = (0, 0u64);
    std::iter::from_fn(move || {
        while mask == 0 {
            mask = mask_of(byte, chunks.next()?);
            end += 64;
        }
        let position = end - 64 + mask.trailing_zeros() as usize;
        mask &= mask - 1;
        Some(position)
    })
}

fn mask_of(byte: u8, chunk: &[u8]) -> u64 {
    match chunk.first_chunk() {
        Some(whole) => with_steps!(|steps| steps.between(whole, byte, byte)),
        None => chunk.iter().rfold(0, |mask, &other| mask << 1 | u64::from(other == byte)),
    }
}
