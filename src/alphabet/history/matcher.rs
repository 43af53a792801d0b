//! Finding repeats in a history that grows, by hash chains.
//!
//! Each position is entered once, and a search follows a fixed number of links. So a piece takes
//! time in proportion to its own length, however long the history is. Chains are by four bytes. A
//! repeat of three pays only if it is near, so just the last position is kept for those.

use crate::format::piece::model::MIN_LENGTH;
use crate::kernel::{SCATTER, common_length};

/// How far back the chains reach. At four bytes for each, they stay at half of the longest history.
const WINDOW: usize = 128 << 10;

/// The most links that a search follows, and the length that ends it sooner.
const SEARCH_DEPTH: usize = 16;
const NICE_LENGTH: usize = 192;

/// The bits of a hash. Short input gets a small table, which is quick to clear.
const FEWEST_BITS: u32 = 8;
const MOST_BITS: u32 = 14;

#[derive(Clone)]
pub(super) struct Matcher {
    history: Vec<u8>,
    /// For each hash of three and of four bytes, the last position that had it, or else 0.
    last_of_three: Vec<u32>,
    last_of_four: Vec<u32>,
    /// For each position in the window, the one before it with the same hash of four bytes.
    links: Vec<u32>,
    hash_bits: u32,
    /// The positions before this one have been entered.
    entered: usize,
}

impl Matcher {
    /// A matcher whose history begins with `text`, and will grow by about `expected_length`.
    pub(super) fn new(text: &[u8], expected_length: usize) -> Self {
        let hash_bits =
            (2 * (text.len() + expected_length) + 1).ilog2().clamp(FEWEST_BITS, MOST_BITS);
        let mut matcher = Self {
            history: text.to_vec(),
            last_of_three: vec![0; 1 << hash_bits],
            last_of_four: vec![0; 1 << hash_bits],
            links: Vec::new(),
            hash_bits,
            entered: 0,
        };
        matcher.append(&[]);
        matcher.enter_up_to(text.len());
        matcher
    }

    pub(super) fn history(&self) -> &[u8] {
        &self.history
    }

    pub(super) fn append(&mut self, data: &[u8]) {
        // Room in powers of two ends exactly at the longest history, and at the window.
        let room = (self.history.len() + data.len()).next_power_of_two();
        self.history.reserve_exact(room - self.history.len());
        self.history.extend_from_slice(data);
        self.links.reserve_exact(room.min(WINDOW) - self.links.len());
        self.links.resize(self.history.len().min(WINDOW), 0);
    }

    /// The hashes of the three and the four bytes at `position`, unless the history ends sooner.
    #[inline(always)]
    fn hashes(&self, position: usize) -> Option<(usize, usize)> {
        let four = u32::from_le_bytes(*self.history.get(position..)?.first_chunk()?);
        let hash =
            |key: u32| (u64::from(key).wrapping_mul(SCATTER) >> (64 - self.hash_bits)) as usize;
        Some((hash(four << 8), hash(four)))
    }

    fn enter_up_to(&mut self, end: usize) {
        while self.entered < end
            && let Some((three, four)) = self.hashes(self.entered)
        {
            let position = self.entered as u32;
            self.last_of_three[three] = position;
            self.links[self.entered % WINDOW] =
                std::mem::replace(&mut self.last_of_four[four], position);
            self.entered += 1;
        }
    }

    /// Shows `visit` the bytes and the distance of repeats at `position`: those at the
    /// `repeat_offsets`, and then ever longer ones from ever further back.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        position: usize,
        repeat_offsets: impl IntoIterator<Item = usize>,
        mut visit: impl FnMut(&[u8], usize),
    ) {
        self.enter_up_to(position);
        let ahead = self.history.get(position..).unwrap_or_default();
        let Some(start) = ahead.first_chunk::<MIN_LENGTH>() else { return };
        // Shows the repeat from an `earlier` position if it is longer than `to_beat`.
        let mut try_at = std::convert::identity(
            #[inline(always)]
            |earlier: usize, to_beat: usize| {
                let source = &self.history[earlier..];
                if source.get(to_beat) != ahead.get(to_beat) || source.first_chunk() != Some(start)
                {
                    return to_beat;
                }
                let length = common_length(source, ahead);
                if length > to_beat {
                    visit(&ahead[..length], position - earlier);
                }
                length.max(to_beat)
            },
        );

        let mut longest = MIN_LENGTH - 1;
        for earlier in repeat_offsets.into_iter().filter_map(|offset| position.checked_sub(offset))
        {
            longest = try_at(earlier, longest);
        }
        let Some((three, four)) = self.hashes(position).filter(|_| position > 0) else { return };
        longest = try_at(self.last_of_three[three] as usize, longest);
        let mut earlier = self.last_of_four[four] as usize;
        for _ in 0..SEARCH_DEPTH {
            longest = try_at(earlier, longest);
            let is_last = earlier == 0 || position - earlier >= WINDOW;
            if is_last || longest >= NICE_LENGTH.min(ahead.len()) {
                break;
            }
            earlier = self.links[earlier % WINDOW] as usize;
        }
    }
}
