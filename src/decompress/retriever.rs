//! Going back in input that can seek, for the literals that a copy needs.
//!
//! Usually the block that holds them is found and decoded, and no other. But a forged file can
//! spread its sources over many thousand tiny blocks, and make each dear to get to. So the cost of
//! going back is counted. Once it passes that of decoding all sources in one *sweep*, the sweep is
//! made. The time thus stays within a small multiple of that of reading the whole file.

use std::io::{Read, Seek};

use super::block::Plan;
use super::reader::{Step, Target};
use super::skipper::Skipper;
use crate::copies::sources::Sources;
use crate::format::block::BlockDecoder;
use crate::{Error, Result};

/// A skipper, with what it takes to decode the blocks that it finds.
pub(super) struct Retriever<R> {
    pub(super) skipper: Skipper<R>,
    pub(super) blocks: BlockDecoder,
    /// The literals that it has gone back for.
    retrieved: u64,
    cost_at_last_sweep: u64,
}

impl<R: Read + Seek> Retriever<R> {
    pub(super) fn new(skipper: Skipper<R>) -> Self {
        Self { skipper, blocks: BlockDecoder::default(), retrieved: 0, cost_at_last_sweep: 0 }
    }

    /// Adds `literals` to the `sources`, from a `position` on. If there is no temp file for them,
    /// they are only cached, since they can be decoded again.
    pub(super) fn keep(
        &mut self,
        sources: &mut Sources,
        position: u64,
        literals: &[u8],
    ) -> Result<()> {
        match sources.insert(position, literals) {
            Err(Error::Spool { .. }) if self.skipper.can_go_back()? => {
                sources.become_cache();
                sources.insert(position, literals)
            }
            result => result,
        }
    }

    /// Gets the literal at a `position` into the `sources`, for a copy of a `plan`.
    pub(super) fn retrieve(
        &mut self,
        sources: &mut Sources,
        plan: &Plan,
        position: u64,
    ) -> Result<()> {
        if !self.skipper.can_go_back()? {
            return Err(plan.lost_copy());
        }
        let in_reach = plan.outline.first_in_reach()..plan.outline.position;
        let cost = self.skipper.reader().cursor().bytes_read() + self.retrieved;
        // The input is read once to get to the block, and a sweep would read it once more.
        let cost_of_sweep = 2 * plan.offset + (in_reach.end - in_reach.start);
        if cost - self.cost_at_last_sweep > cost_of_sweep {
            self.cost_at_last_sweep = cost;
            let mut next = in_reach.start;
            while next < in_reach.end && !sources.is_cache() {
                next = self.make_sure_of(sources, plan, next)?;
            }
        }
        self.make_sure_of(sources, plan, position).map(drop)
    }

    /// Decodes the block that holds the literal at a `position`, unless the `sources` have that.
    /// Returns a later position, up to which they have all.
    fn make_sure_of(&mut self, sources: &mut Sources, plan: &Plan, position: u64) -> Result<u64> {
        if let Ok(held) = sources.stretch_at(position) {
            return Ok(held.end);
        }
        let target = Target::Source((plan.scope.stream, position));
        self.skipper.approach(target)?;
        while !self.skipper.has_passed(target) {
            let (block, body) = match self.skipper.step_toward(target)?.1 {
                Step::Block(block, body) => (block, body),
                Step::Finished => break,
                Step::Framing | Step::Foreign(_) => continue,
            };
            let Some((outline, _, scope)) = &block.copies else { continue };
            if scope.stream == plan.scope.stream && outline.sources().contains(&position) {
                let mut buffer = Vec::new();
                let (literals, _) = block.decode(body, &mut self.blocks, (&mut buffer, 0))?;
                self.retrieved += literals.len() as u64;
                // Keep only the literals that `plan` can reach. In the ring, earlier ones would
                // overwrite literals that it needs.
                let first = plan.outline.first_in_reach().max(outline.position);
                self.keep(sources, first, &literals[(first - outline.position) as usize..])?;
                return Ok(outline.sources().end);
            }
        }
        Err(plan.lost_copy())
    }
}
