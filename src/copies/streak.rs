//! Following a match across small changes.
//!
//! A match usually ends at a small change, after which the input goes on like the source. To
//! *resume* is to look for the next bytes of the input just after the end of that source. A first
//! match and those that resume it make a *streak* of copies.
//!
//! A copy can also do harm, since it leaves a hole in the literals. The alphabets cannot see
//! through such holes, so there are two precautions:
//!
//! | Harm | Precaution |
//! |---|---|
//! | Any two lines of a log share some text, so a streak would cut up all lines after it. | A streak goes on only while its matches are long on average. |
//! | Half a line fits no table, and half a character shifts all UTF-16 after it. | The two ends of a streak are moved inward. |

use memchr::memmem;

use super::matcher::{FarMatch, Matcher, common_tail};
use crate::Result;

/// To resume after a match, the next `RESUME_INPUT` bytes of the input are cut into needles. Each
/// is looked for in the `RESUME_SOURCE` bytes that follow the match's source. A match in a streak
/// is at least two needles long, so it always contains a whole one.
const RESUME_INPUT: usize = 256;
const RESUME_SOURCE: usize = 512;
const NEEDLE: usize = 16;
pub(super) const SHORTEST_IN_STREAK: usize = 2 * NEEDLE;

/// The most occurrences of one needle that are compared.
const MOST_PLACES: usize = 8;

/// A streak goes on if its next few matches have this average length. That is more than two lines
/// of a log usually share between their values.
const LEAST_AVERAGE: usize = 128;

/// The most matches that are averaged. So a streak gets across a cluster of this many changes.
const MOST_AHEAD: usize = 16;

/// An end of a streak is moved by at most this many bytes to meet a line end.
const LONGEST_LINE: usize = 1024;

/// Where there are no lines, a streak takes out a multiple of this many bytes. The characters and
/// numbers after it then stay aligned as they were, if they have two or four bytes.
const ALIGNMENT: usize = 4;

/// Returns a match that begins where the `matcher` stands, without the rest of a begun line.
pub(super) fn from_line_start(matcher: &Matcher, first: FarMatch) -> FarMatch {
    let is_within_line = matcher.literals().last().is_some_and(|&byte| byte != b'\n');
    match distance_to_line_end(matcher.input()[first.at..first.end()].iter()) {
        Some(distance) if is_within_line => first.without_first(distance + 1),
        _ => first,
    }
}

/// Takes the `first` match and those that resume it as copies. Returns where the source of the last
/// one ends.
pub(super) fn take_streak(matcher: &mut Matcher, first: FarMatch) -> Result<u64> {
    let mut last = first;
    let mut streak_length = first.length;
    while matcher.has_room()
        && let Some(matches) = look_ahead(matcher, last)?
    {
        for next in matches {
            matcher.take_copy(last);
            last = next;
            streak_length += next.length;
        }
    }
    // At the end of the input the streak is not over: a copy from the base follows, or a segment
    // that may resume it.
    if last.end() < matcher.input().len() {
        let begun_line = distance_to_line_end(matcher.input()[last.at..last.end()].iter().rev());
        last = last.without_last(begun_line.unwrap_or(streak_length % ALIGNMENT));
    }
    matcher.take_copy(last);
    Ok(last.source_end())
}

/// Resumes after the `last` match, again and again, until the new matches are long enough on
/// average. Returns them, or `None` if the streak should end.
fn look_ahead(matcher: &mut Matcher, mut last: FarMatch) -> Result<Option<Vec<FarMatch>>> {
    let (mut matches, mut total_length) = (Vec::new(), 0);
    while matches.len() < MOST_AHEAD
        && let Some(next) = resume(matcher, last)?
    {
        matches.push(next);
        last = next;
        total_length += next.length;
        if total_length >= LEAST_AVERAGE * matches.len() {
            return Ok(Some(matches));
        }
    }
    Ok(None)
}

/// Finds the first needle after the `last` match that is part of a long enough match just after
/// its source. Returns that match.
fn resume(matcher: &mut Matcher, last: FarMatch) -> Result<Option<FarMatch>> {
    let start = last.source_end();
    let window = matcher.sources(start, RESUME_SOURCE)?.to_vec();
    if window.is_empty() {
        return Ok(None);
    }
    let needles = (last.end()..matcher.input().len().saturating_sub(NEEDLE - 1)).step_by(NEEDLE);
    for at in needles.take(RESUME_INPUT / NEEDLE) {
        let needle: [u8; NEEDLE] = *matcher.input()[at..].first_chunk().expect("it is in range");
        let mut best = FarMatch { at, source: start, length: 0 };
        for place in memmem::find_iter(&window, &needle).take(MOST_PLACES) {
            let before = common_tail(&window[..place], &matcher.input()[last.end()..at]);
            let length = before + matcher.equal_from(start + place as u64, at)?;
            if length > best.length {
                let source = start + (place - before) as u64;
                best = FarMatch { at: at - before, source, length };
            }
        }
        if best.length >= SHORTEST_IN_STREAK {
            return Ok(Some(best));
        }
    }
    Ok(None)
}

/// How many of the `bytes` come before a line end. Returns `None` if that is far, or if a control
/// character comes first and shows that this is no text.
fn distance_to_line_end<'a>(bytes: impl Iterator<Item = &'a u8>) -> Option<usize> {
    let is_within_line = |byte: u8| byte >= b' ' || byte == b'\t' || byte == b'\r';
    let mut near = bytes.take(LONGEST_LINE).enumerate();
    let (distance, &byte) = near.find(|&(_, &byte)| !is_within_line(byte))?;
    (byte == b'\n').then_some(distance)
}
