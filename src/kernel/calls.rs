//! The filter for machine code, known elsewhere as BCJ.
//!
//! An instruction names a function or a variable by how far away that is, so all uses of one
//! differ. The filter adds the position of each such operand to it, and then they repeat.
//!
//! Nothing is disassembled: whatever looks like such an instruction is taken for one. That is exact
//! on any bytes, since the filter leaves alone all that it knows an instruction by.

use super::SCATTER;
use super::arch::{Steps, dispatch};

/// Instructions are looked for in a chunk at once, and listed a page at a time.
const CHUNK: usize = 64;
const PAGE: usize = 4096;

/// So many instructions of a chunk are listed without a branch. Few chunks have more.
const USUAL_PER_CHUNK: usize = 4;

const OPERAND: usize = size_of::<u32>();

const X86_CALL: u8 = 0xe8;

/// An x86 operand is converted if it has only so many bits beside its sign, which spans 16 MiB.
/// Few bytes that merely follow an opcode's value are that small.
const X86_BITS: u32 = 24;

/// The bits of `BL` that hold its distance, in instructions.
const ARM64_DISTANCE: u32 = (1 << 26) - 1;

/// The processor that some data is code for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CallFilter {
    /// `CALL`, and the moves, sums and comparisons with an address that is relative to RIP.
    X86,
    /// `BL`. The first whole instruction comes after `lead` bytes, at most three.
    Arm64 { lead: u8 },
}

impl CallFilter {
    pub(crate) const ALL: [Self; 5] = [
        Self::X86,
        Self::Arm64 { lead: 0 },
        Self::Arm64 { lead: 1 },
        Self::Arm64 { lead: 2 },
        Self::Arm64 { lead: 3 },
    ];

    /// Makes the addresses in `data` absolute.
    pub(crate) fn apply(self, data: &mut [u8]) {
        dispatch!(filter_calls, |steps| self.convert(steps, data, u32::wrapping_add));
    }

    /// Makes them relative again.
    pub(crate) fn undo(self, data: &mut [u8]) {
        dispatch!(unfilter_calls, |steps| self.convert(steps, data, u32::wrapping_sub));
    }

    #[inline(always)]
    fn convert(self, steps: impl Steps, data: &mut [u8], shift: impl Fn(u32, u32) -> u32 + Copy) {
        let mut scanner = Scanner::new(self);
        for page in (0..data.len()).step_by(PAGE) {
            for &at in scanner.operands(steps, data, page) {
                let operand = data[at as usize..].first_chunk_mut().expect("it is whole");
                *operand = self.shifted(u32::from_le_bytes(*operand), at, shift).to_le_bytes();
            }
        }
    }

    /// The `operand` `at` a position, with the address in it shifted by that position.
    #[inline(always)]
    fn shifted(self, operand: u32, at: u32, shift: impl Fn(u32, u32) -> u32) -> u32 {
        match self {
            Self::X86 => {
                let spare = u32::BITS - 1 - X86_BITS;
                let wrapped = |value: u32| ((value << spare) as i32 >> spare) as u32;
                let is_near = wrapped(operand) == operand;
                std::hint::select_unpredictable(is_near, wrapped(shift(operand, at)), operand)
            }
            Self::Arm64 { .. } => {
                operand & !ARM64_DISTANCE | shift(operand, at / OPERAND as u32) & ARM64_DISTANCE
            }
        }
    }

    /// The mask of the positions in a chunk at which the `bytes` look like an instruction.
    #[inline(always)]
    fn instructions(self, steps: impl Steps, bytes: &[u8; CHUNK + OPERAND]) -> u64 {
        let from = |first: usize| bytes[first..].first_chunk().expect("the bytes reach further");
        match self {
            Self::X86 => {
                // In the ModRM byte after an opcode, mode 0 and memory operand 5 stand for RIP.
                let is_from_rip = steps.between(&from(1).map(|byte| byte & 0xc7), 5, 5);
                let is_call = steps.between(from(0), X86_CALL, X86_CALL);
                is_call | steps.between(from(0), 0x80, 0x8f) & is_from_rip
            }
            // The opcode is the top six bits of the last byte.
            Self::Arm64 { lead } => steps.between(from(3), 0x94, 0x97) & (u64::MAX / 0xf) << lead,
        }
    }

    /// The bytes before the operand, in an instruction that begins with `first`.
    #[inline(always)]
    fn opcode_length(self, first: u8) -> usize {
        match self {
            Self::X86 => 1 + usize::from(first != X86_CALL),
            Self::Arm64 { .. } => 0,
        }
    }
}

/// Lists the operands that a filter converts, page after page.
struct Scanner {
    filter: CallFilter,
    /// The end of the last operand. What looks like an instruction inside one is none.
    resume: usize,
    positions: [u32; PAGE + USUAL_PER_CHUNK],
}

impl Scanner {
    #[inline(always)]
    fn new(filter: CallFilter) -> Self {
        Self { filter, resume: 0, positions: [0; _] }
    }

    /// The positions of the operands of the instructions that begin in the `page` of `data`.
    ///
    /// Here and in `list_instructions`, a position is always stored and only counted if it is one:
    /// a branch on that would often be mispredicted.
    #[inline(always)]
    fn operands(&mut self, steps: impl Steps, data: &[u8], page: usize) -> &[u32] {
        let mut count = 0;
        for index in 0..self.list_instructions(steps, data, page) {
            let start = self.positions[index] as usize;
            let operand = start + self.filter.opcode_length(data[start]);
            let is_one = (start >= self.resume) & (operand + OPERAND <= data.len());
            self.resume = std::hint::select_unpredictable(is_one, operand + OPERAND, self.resume);
            self.positions[count] = operand as u32;
            count += usize::from(is_one);
        }
        &self.positions[..count]
    }

    /// Fills the start of `positions` with all in the `page` that look like an instruction, and
    /// returns their number.
    #[inline(always)]
    fn list_instructions(&mut self, steps: impl Steps, data: &[u8], page: usize) -> usize {
        let mut count = 0;
        for chunk in (page..data.len().min(page + PAGE)).step_by(CHUNK) {
            let rest = &data[chunk..];
            let mut mask = match rest.first_chunk() {
                Some(bytes) => self.filter.instructions(steps, bytes),
                None => {
                    let mut padded = [0; _];
                    padded[..rest.len()].copy_from_slice(rest);
                    self.filter.instructions(steps, &padded)
                }
            };
            let mut next = count;
            count += mask.count_ones() as usize;
            loop {
                for position in &mut self.positions[next..][..USUAL_PER_CHUNK] {
                    *position = chunk as u32 + mask.trailing_zeros();
                    mask &= mask.wrapping_sub(1);
                }
                next += USUAL_PER_CHUNK;
                if mask == 0 {
                    break;
                }
            }
        }
        count
    }
}

/// How many of the operands that a filter changes would repeat an earlier one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CallStatistics {
    /// Once they are absolute.
    pub(crate) filtered: usize,
    /// As they are, and with the four bytes before them: they are in copies of code.
    pub(crate) copied: usize,
}

/// Counts operands that repeat, and keeps its table from one count to the next.
#[derive(Default)]
pub(crate) struct CallCounter {
    /// More of the last hash for each slot.
    seen: Vec<u16>,
}

impl CallCounter {
    /// Counts what `filter` would do in one page of every `stride` of `data`.
    pub(crate) fn count(
        &mut self,
        filter: CallFilter,
        data: &[u8],
        stride: usize,
    ) -> CallStatistics {
        // Code has about two operands in a chunk, and each takes up to two slots.
        let bits = (8 * data.len() / (CHUNK * stride)).max(2).ilog2();
        self.seen.clear();
        self.seen.resize(1 << bits, 0);
        let mut has_seen = |key: u64| {
            let hash = key.wrapping_mul(SCATTER) >> (u64::BITS - u16::BITS - bits);
            let slot = &mut self.seen[(hash >> u16::BITS) as usize];
            std::mem::replace(slot, hash as u16 | 1) == hash as u16 | 1
        };
        let mut statistics = CallStatistics::default();
        dispatch!(count_calls, |steps| {
            let mut scanner = Scanner::new(filter);
            for page in (0..data.len()).step_by(stride * PAGE) {
                for &at in scanner.operands(steps, data, page) {
                    let Some(&bytes) = data[..at as usize + OPERAND].last_chunk() else { continue };
                    let in_context = u64::from_le_bytes(bytes);
                    let relative = (in_context >> u32::BITS) as u32;
                    let absolute = filter.shifted(relative, at, u32::wrapping_add);
                    let changes = absolute != relative;
                    statistics.filtered += usize::from(changes & has_seen(absolute.into()));
                    statistics.copied += usize::from(changes & has_seen(in_context));
                }
            }
        });
        statistics
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::arch::on_every_path;

    /// The filter as the manual has it, a byte at a time.
    fn apply_plainly(filter: CallFilter, data: &mut [u8]) {
        let mut start = 0;
        while start + OPERAND <= data.len() {
            let at = match (filter, &data[start..]) {
                (CallFilter::X86, [0xe8, _, _, _, _, ..]) => Some(start + 1),
                (CallFilter::X86, [0x80..=0x8f, mode, _, _, _, _, ..]) if mode & 0xc7 == 5 => {
                    Some(start + 2)
                }
                (CallFilter::Arm64 { lead }, [_, _, _, 0x94..=0x97, ..]) => {
                    (start % 4 == lead.into()).then_some(start)
                }
                _ => None,
            };
            start = at.map_or(start + 1, |at| at + OPERAND);
            let Some(at) = at else { continue };
            let operand = data[at..].first_chunk_mut().unwrap();
            let value = i64::from(i32::from_le_bytes(*operand));
            let absolute = match (filter, operand[3]) {
                (CallFilter::X86, 0 | 0xff) => {
                    (value + at as i64 + (1 << 24)) % (1 << 25) - (1 << 24)
                }
                (CallFilter::X86, _) => value,
                _ => 0x9400_0000 + (value + at as i64 / 4).rem_euclid(1 << 26),
            };
            *operand = (absolute as u32).to_le_bytes();
        }
    }

    #[test]
    fn bytes_that_are_all_like_instructions_are_filtered_as_by_the_plain_twin_and_come_back() {
        let bytes = [0xe8, 0xe8, 0x8d, 0x80, 0x05, 0x3d, 0, 0, 0xff, 0xff, 0x94, 0x97, 0x90, 1];
        let pick = |at: u64| bytes[(at * at).wrapping_mul(SCATTER) as usize % 1009 % bytes.len()];
        let mixed: Vec<u8> = (0..3 * PAGE as u64).map(pick).collect();
        let lengths = (0..3 * CHUNK).chain(PAGE - 8..PAGE + 8).chain([mixed.len()]);
        let uniform = [0xe8, 0x94].map(|byte| vec![byte; 2 * PAGE]);
        for data in lengths.map(|length| mixed[..length].to_vec()).chain(uniform) {
            for filter in CallFilter::ALL {
                let mut expected = data.clone();
                apply_plainly(filter, &mut expected);
                on_every_path(|| {
                    let mut filtered = data.clone();
                    filter.apply(&mut filtered);
                    assert!(filtered == expected, "{filter:?} on {} bytes", data.len());
                    filter.undo(&mut filtered);
                    assert!(filtered == data, "{filter:?} on {} bytes", data.len());
                });
            }
        }
    }
}
