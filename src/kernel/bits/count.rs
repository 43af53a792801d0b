//! The frequency pass over bytes.

pub(crate) use crate::code::Counts;
use crate::kernel::arch::dispatch;

/// Adding to a counter that was just added to must wait for the earlier store.
/// Taking turns among several tables keeps repeated bytes from stalling.
const TABLES: usize = 4;

/// With fewer bytes, clearing and adding up those tables would take longer than the stalls.
const WORTH_SEVERAL_TABLES: usize = 512;

/// The bytes that are loaded before any is counted: one register each.
const GROUP: usize = 8;

/// Counts the values in `bytes`, of which there are fewer than 2^32.
pub(crate) fn count_bytes(bytes: &[u8]) -> Counts {
    if bytes.len() < WORTH_SEVERAL_TABLES {
        let mut counts = [0; _];
        bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        return counts;
    }
    dispatch!(count_bytes, || {
        let mut tables: [Counts; TABLES] = [[0; _]; _];
        let (groups, rest) = bytes.as_chunks::<GROUP>();
        for group in groups {
            // A load that comes after a store may have to wait for its address.
            // Volatile loads are not moved down among the stores by the compiler.
            // SAFETY: each pointer comes from a reference.
            let group = group.each_ref().map(|byte| unsafe { std::ptr::read_volatile(byte) });
            for (index, byte) in group.into_iter().enumerate() {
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
    })
}
