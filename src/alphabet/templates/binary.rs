//! Finding binary data amid the lines of a log.
//!
//! Read as lines, it would make a template of every few bytes, and spoil the code for the text of
//! the true ones. As one value in a column of its own, it costs what it would alone.

use std::ops::Range;

/// Shorter stretches do little harm, and would not repay a column.
const SHORTEST_BINARY: usize = 1 << 10;

/// So many bytes are judged at a time. Of noise, one chunk in 300 passes for text.
const CHUNK: usize = 64;

/// A stretch goes on past so many chunks in a row that could be text.
const TOLERATED: usize = 3;

/// The first stretch of binary data in `data`, from `start` on.
pub(super) fn find(data: &[u8], start: usize) -> Option<Range<usize>> {
    let chunks = data[start..].as_chunks::<CHUNK>().0;
    let mut probe = 0;
    while probe < chunks.len() {
        if is_binary(&chunks[probe]) {
            let first = probe - reach(chunks[..probe].iter().rev());
            let end = probe + 1 + reach(chunks[probe + 1..].iter());
            if CHUNK * (end - first) >= SHORTEST_BINARY {
                return Some(start + CHUNK * first..start + CHUNK * end);
            }
        }
        probe += SHORTEST_BINARY / CHUNK;
    }
    None
}

/// How many bytes of `data` are in stretches of binary data.
pub(super) fn length_in(data: &[u8]) -> usize {
    let stretches = std::iter::successors(find(data, 0), |stretch| find(data, stretch.end));
    stretches.map(|stretch| stretch.len()).sum()
}

/// Whether a `value` is one that [`find`] has made.
pub(super) fn is_stretch(value: &[u8]) -> bool {
    value.len() >= SHORTEST_BINARY && value.first_chunk().is_some_and(is_binary)
}

/// How many of the `chunks` beside a binary one belong to its stretch.
fn reach<'a>(chunks: impl Iterator<Item = &'a [u8; CHUNK]>) -> usize {
    let mut reach = 0;
    for (passed, chunk) in chunks.enumerate() {
        if passed > reach + TOLERATED {
            break;
        }
        if is_binary(chunk) {
            reach = passed + 1;
        }
    }
    reach
}

/// Whether a `chunk` has controls, and a quarter of it is zeros or beyond ASCII. Text may have
/// either, as its separator or in another script.
fn is_binary(chunk: &[u8; CHUNK]) -> bool {
    let count = |is_counted: fn(u8) -> bool| {
        chunk.iter().fold(0, |count: u8, &byte| count + u8::from(is_counted(byte)))
    };
    count(|byte| matches!(byte, 0..=8 | 0x0e..=0x1a)) > 0
        && usize::from(count(|byte| byte == 0 || !byte.is_ascii())) >= CHUNK / 4
}
