//! Writing a number in as few bytes as it needs, as in LEB128.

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
