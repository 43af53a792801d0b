//! Making integers short: varints as in LEB128, and zigzag for differences, which are then small
//! if they are small either way.

/// Appends `value` seven bits at a time, low bits first. The top bit of a byte
/// says that another follows.
#[inline]
pub(crate) fn put_varint(output: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        output.push(value as u8 | 0x80);
        value >>= 7;
    }
    output.push(value as u8);
}

/// An unsigned integer whose differences wrap around.
pub(crate) trait Zigzag {
    /// The difference from `earlier`, with 0, -1, 1, -2 ... as 0, 1, 2, 3 ...
    fn zigzag(self, earlier: Self) -> Self;
    /// The integer whose difference from `earlier` this is.
    fn unzigzag(self, earlier: Self) -> Self;
}

macro_rules! zigzag {
    ($($unsigned:ty),*) => {$(
        impl Zigzag for $unsigned {
            #[inline(always)]
            fn zigzag(self, earlier: Self) -> Self {
                let difference = self.wrapping_sub(earlier).cast_signed();
                // The right shift spreads the sign, which inverts a negative difference.
                (difference << 1 ^ difference >> (Self::BITS - 1)).cast_unsigned()
            }

            #[inline(always)]
            fn unzigzag(self, earlier: Self) -> Self {
                earlier.wrapping_add(self >> 1 ^ (self & 1).wrapping_neg())
            }
        }
    )*};
}

zigzag!(u8, u16, u32, u64);
