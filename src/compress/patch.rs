//! Whether a segment of a patch takes its copies from the base.
//!
//! A price can err, and the holes that copies leave can spoil an alphabet. So the segment without
//! them stays a rival, and a base makes no segment more than 1% larger. But most patches are far
//! smaller than that rival. So only as much of it is coded as it takes to show that.

use super::copies::count_list;
use crate::Result;
use crate::alphabet::coder::Coded;
use crate::alphabet::coder::segment::Place;
use crate::alphabet::lengths::SHORT;
use crate::copies::finder::{Attempt, CopyFinder};
use crate::copies::patch::BaseFinder;
use crate::format::copies;

/// So many bytes from the middle of a segment tell the rate at which it codes.
const SAMPLE: usize = 256 << 10;

/// A part of the rival is made so long that it should take this percentage of the patch's size.
const TO_BE_SURE: u64 = 130;

/// Codes some data as if it were a segment with this place.
pub(super) type Code<'a> = &'a mut dyn FnMut(&[u8], Place) -> Coded;

pub(super) struct Patcher {
    base: BaseFinder,
    /// The literals of the attempt that is not in hand.
    other_literals: Vec<u8>,
}

/// The middle of some literals, coded.
#[derive(Clone, Copy)]
struct Sample {
    length: u64,
    size: u64,
}

/// The size of the middle of some `literals`, with up to this `length`.
fn size_of_middle(literals: &[u8], length: usize, code: Code<'_>) -> usize {
    let length = length.min(literals.len());
    code(&literals[(literals.len() - length) / 2..][..length], Place::AmongCopies).size
}

impl Sample {
    fn of(literals: &[u8], code: Code<'_>) -> Self {
        let (length, size) = (SAMPLE.min(literals.len()), size_of_middle(literals, SAMPLE, code));
        Self { length: length.max(1) as u64, size: size.max(1) as u64 }
    }

    /// What so many bytes would take at its rate.
    fn size_of(self, length: usize) -> usize {
        (length as u64 * self.size / self.length) as usize
    }

    /// Whether a part of the `literals` alone takes more than this `size`, and so all of them do.
    /// It is not tried if that part would be most of them.
    fn shows_more_than(self, size: usize, literals: &[u8], code: Code<'_>) -> bool {
        let enough = TO_BE_SURE * size as u64 * self.length / (100 * self.size);
        (size as u64) < self.size
            || enough < literals.len() as u64 * 3 / 4
                && size < size_of_middle(literals, enough as usize, code)
    }
}

/// An attempt, its literals coded, and the size of those with its copies.
struct Entrant {
    attempt: Attempt,
    coded: Coded,
    size: usize,
}

impl Entrant {
    fn new(attempt: Attempt, literals: &[u8], code: Code<'_>) -> Self {
        let (coded, found) = (code(literals, Place::AmongCopies), &attempt.found);
        let overhead =
            copies::overhead(&found.copies, found.checking, coded.records.len(), count_list);
        Self { size: coded.size + overhead, attempt, coded }
    }
}

/// Whether a `size` is more than a hundredth above the `least`. That is what a base may cost. It is
/// worth paying to keep the literals of a segment, since later ones may copy from them.
fn is_costly(size: usize, least: usize) -> bool {
    size > least + least / 100
}

impl Patcher {
    pub(super) fn new(base: BaseFinder) -> Self {
        Self { base, other_literals: Vec::new() }
    }

    /// Forgets the last segment, since it will come again in halves.
    pub(super) fn step_back(&mut self) {
        self.base.step_back();
    }

    /// Takes the copies out of a `segment` with this `place`, and fills `literals` with the rest.
    /// Returns the best attempt with its literals coded, or `None` if the segment is best as it is.
    pub(super) fn take_out(
        &mut self,
        finder: &mut CopyFinder,
        (segment, place): (&[u8], Place),
        literals: &mut Vec<u8>,
        code: Code<'_>,
    ) -> Result<Option<(Attempt, Coded)>> {
        let plain = finder.attempt(segment, &[], literals)?;
        // A trial ends a series of pieces, so a short segment gets no trial unless it has copies.
        let sample = (segment.len() > SHORT).then(|| Sample::of(literals, code));
        let plain_size = sample.map_or(literals.len() / 2, |it| it.size_of(literals.len()));
        let from_base = self.base.find(segment, plain_size)?;
        if sample.is_none() && from_base.is_empty() && plain.found.copies.is_empty() {
            return Ok(None);
        }
        // This comes first, so that the next trial ends the series that it may begin.
        let mut as_it_is = sample.is_none().then(|| code(segment, place).size);

        let mut patch = None;
        if !from_base.is_empty() {
            let attempt = finder.attempt(segment, &from_base, &mut self.other_literals)?;
            patch = Some(Entrant::new(attempt, &self.other_literals, code));
        }
        let wins_clearly = |patch: &Entrant| {
            sample.is_some_and(|it| it.shows_more_than(patch.size, literals, code))
        };
        let plain = (!patch.as_ref().is_some_and(wins_clearly))
            .then(|| Entrant::new(plain, literals, code));

        // Where next to nothing is left of a segment, even its own copies and their frames may
        // cost.
        if let Some(plain) = plain.as_ref().filter(|it| is_costly(it.size, it.coded.size)) {
            let sample = Sample::of(segment, code);
            if as_it_is.is_none() && !sample.shows_more_than(plain.size, segment, code) {
                as_it_is = Some(code(segment, Place::AmongCopies).size);
            }
        }

        let best = match patch.filter(|patch| plain.as_ref().is_none_or(|it| patch.size < it.size))
        {
            Some(patch) => {
                std::mem::swap(literals, &mut self.other_literals);
                patch
            }
            None => plain.expect("it is coded unless a patch has won"),
        };
        let is_best = as_it_is.is_none_or(|size| !is_costly(best.size, size));
        Ok(is_best.then_some((best.attempt, best.coded)))
    }
}
