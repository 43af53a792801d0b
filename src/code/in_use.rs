//! Finding the symbols that are in use. In a short input most are not.

/// The indices of the `items` that are not zero, in ascending order.
///
/// A branch for each item would often be mispredicted. So the items are tested 64 at a time, which
/// gives a mask, and only its ones are visited.
pub(crate) fn in_use<T: Copy + Into<u64>>(items: &[T]) -> impl Iterator<Item = usize> {
    items.chunks(64).enumerate().flat_map(|(chunk, items)| {
        let mut mask = mask_of(items);
        std::iter::from_fn(move || {
            let index = (mask != 0).then(|| 64 * chunk + mask.trailing_zeros() as usize)?;
            mask &= mask - 1;
            Some(index)
        })
    })
}

/// A bit for each of up to 64 `items`, which is set if that is not zero.
fn mask_of<T: Copy + Into<u64>>(items: &[T]) -> u64 {
    /// Multiplying by this gathers the lowest bits of eight bytes in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; 64];
    flags.iter_mut().zip(items).for_each(|(flag, &item)| *flag = u8::from(item.into() != 0));
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight))
}
