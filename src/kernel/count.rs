//! The frequency pass over bytes.

use super::cpu::tuned;

/// How often each byte value occurs.
pub(crate) type Counts = [u32; 256];

/// Adding to a counter that was just added to must wait for the earlier store.
/// Taking turns among several tables keeps repeated bytes from stalling.
const TABLES: usize = 4;

/// Counts the values in `bytes`, of which there are fewer than 2^32.
pub(crate) fn count_bytes(bytes: &[u8]) -> Counts {
    tuned(
        #[inline(always)]
        || {
            let mut tables: [Counts; TABLES] = [[0; _]; _];
            let (groups, rest) = bytes.as_chunks::<{ 4 * TABLES }>();
            for group in groups {
                for (index, &byte) in group.iter().enumerate() {
                    tables[index % TABLES][usize::from(byte)] += 1;
                }
            }
            for &byte in rest {
                tables[0][usize::from(byte)] += 1;
            }
            let mut counts = [0; _];
            for (value, count) in counts.iter_mut().enumerate() {
                *count = tables.iter().map(|table| table[value]).sum();
            }
            counts
        },
    )
}
