//! Which gaps of different skeletons take the same kind of value.
//!
//! The context of a gap is the text just before it, and the look of its first value. So `pid=` is
//! one context wherever it stands. Where there is little text, the context of the gap before counts
//! too, and so all kinds of line share the time at their start.

use crate::kernel::SCATTER;

/// So many bytes before a gap name it.
const NAMING: usize = size_of::<u64>();

/// Less text than this says nothing by itself.
const TELLING: usize = 4;

/// A hash of all that makes a context.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context(u64);

impl Context {
    pub(super) const LINE_START: Self = Self(0);

    /// The context of a gap that comes after this one and some `text`, and has this `value`.
    pub(super) fn next(self, text: &[u8], value: &[u8]) -> Self {
        let naming = &text[text.len().saturating_sub(NAMING)..];
        let name = naming.iter().fold(0, |name, &byte| name << 8 | u64::from(byte));
        let before = if text.len() < TELLING { self } else { Self::LINE_START };
        before.and(name).and(ValueKind::of(value) as u64)
    }

    fn and(self, more: u64) -> Self {
        Self((self.0.rotate_left(29) ^ more).wrapping_add(1).wrapping_mul(SCATTER))
    }
}

/// What a value looks like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ValueKind {
    /// One number, which may have a sign and decimals.
    Quantity,
    /// Several numbers that are joined, as in a time or an address.
    Joined,
    WithLetters,
}

impl ValueKind {
    pub(super) const COUNT: usize = 3;

    pub(super) fn of(value: &[u8]) -> Self {
        if value.iter().any(u8::is_ascii_alphabetic) {
            return Self::WithLetters;
        }
        let after_sign = value.trim_ascii_start().iter().skip(1);
        let mut joiners = after_sign.filter(|byte| !byte.is_ascii_digit());
        match (joiners.next(), joiners.next()) {
            (None | Some(b'.'), None) => Self::Quantity,
            _ => Self::Joined,
        }
    }
}
