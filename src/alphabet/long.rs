//! Long blocks: for alphabets that code several blocks as one, and know its size only then.

use std::ops::Range;

use super::coder::{Blocks, Buffers, Coding, Part};
use crate::Result;
use crate::format::CHECKSUM_SIZE;
use crate::format::block::Content;
use crate::format::record::{Draft, Kind};

/// Cuts a `run` of blocks evenly into as few pieces as have at `most` so many.
pub(super) fn pieces(run: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let count = run.len().div_ceil(most);
    let start = move |piece: usize| run.start + (piece * run.len()).div_ceil(count);
    (0..count).map(move |piece| start(piece)..start(piece + 1))
}

/// The part for some blocks that have been coded as `payload`, if a record has room for it.
pub(super) fn part(
    kind: Kind,
    range: Range<usize>,
    blocks: &dyn Blocks,
    payload: &[u8],
) -> Option<Part> {
    let (content, size) = (blocks.joint_content(range.clone()), CHECKSUM_SIZE + payload.len());
    let coding = || Box::new(Coded { kind, content, payload: payload.to_vec() });
    // What does not shrink could never be chosen, and would only take memory.
    (size < content.length && content.fits(kind, size)).then(|| Part {
        blocks: range,
        size,
        coding: coding(),
    })
}

struct Coded {
    kind: Kind,
    content: Content,
    payload: Vec<u8>,
}

impl Coding for Coded {
    fn write(&self, _: &dyn Blocks, _: &mut Buffers, draft: &mut Draft) -> Result<()> {
        self.content.write(self.kind, draft, |body| body.extend_from_slice(&self.payload));
        Ok(())
    }
}
