//! The symbols of repeats, in words.

use std::io;

use crate::alphabet::coder::Effort;
use crate::alphabet::coder::Visit;
use crate::alphabet::coder::profile::Profile;
use crate::alphabet::{bytes, coder::segment::groups};
use crate::kernel::{
    Finder, LONG_LENGTH, MANY_LITERALS, RepeatOffsets, Repeats, SequenceToken, distances_of,
};

/// Shows `visit` the lanes of each long block, one after another.
pub(crate) fn symbols(blocks: &[&[u8]], effort: Effort, visit: Visit<'_>) -> io::Result<()> {
    let (mut finder, mut repeats) = (Finder::default(), Repeats::default());
    for group in groups(0..blocks.len(), effort.blocks) {
        let data = blocks[group].concat();
        let cost = Profile::of(&data).cost();
        finder.parse(&data, effort.search, cost, &mut repeats);
        let lanes = &repeats.lanes;
        bytes::symbols(&lanes.literals, visit)?;
        let mut show = |lane, name: String| visit(lane, name.as_bytes());
        lanes.tokens.iter().try_for_each(|&token| show(1, describe(SequenceToken(token))))?;
        numbers(&lanes.more_literals, "lit", MANY_LITERALS).try_for_each(|name| show(2, name))?;
        numbers(&lanes.more_length, "len", LONG_LENGTH).try_for_each(|name| show(3, name))?;
        lanes.distances.iter().try_for_each(|&symbol| show(4, describe_distances(symbol)))?;
    }
    Ok(())
}

fn describe(token: SequenceToken) -> String {
    let up_to = |number, most| format!("{number}{}", if number == most { "+" } else { "" });
    let source = match token.source() {
        RepeatOffsets::NEW => "new".into(),
        index => format!("old{}", index + 1),
    };
    let (literals, length) =
        (up_to(token.literals(), MANY_LITERALS), up_to(token.length(), LONG_LENGTH));
    format!("lit={literals},len={length},{source}")
}

fn describe_distances(symbol: u8) -> String {
    match distances_of(symbol).into_inner() {
        (first, last) if first == last => format!("dist={first}"),
        (first, last) => format!("dist={first}..{last}"),
    }
}

/// Names the numbers in `lane`, which count from `least`. All that take several bytes are one
/// symbol.
fn numbers(mut lane: &[u8], name: &str, least: usize) -> impl Iterator<Item = String> {
    std::iter::from_fn(move || {
        let byte = *lane.split_off_first()?;
        if byte == u8::MAX {
            lane = &lane[lane.iter().position(|&byte| byte < 0x80)? + 1..];
        }
        Some(format!(
            "{name}={}{}",
            least + usize::from(byte),
            if byte == u8::MAX { "+" } else { "" }
        ))
    })
}
