//! The choice among alphabets for a segment, made on counted sizes.
//!
//! Every block has a coding that needs no vocabulary. A vocabulary is taken if
//! the blocks that it shrinks save more than its header costs; the other blocks
//! keep what they had.

use super::lexicon::{Lexicon, Tokens};
use super::survey::Survey;
use super::{Choice, bytes};
use crate::format::block::entries_overhead;
use crate::format::lane::ByteCode;
use crate::format::record::{Draft, Kind};
use crate::format::segment;
use crate::kernel::{BitBuffer, PackedCodeword};
use crate::threads;

/// A vocabulary for a segment, and each block's tokens in it, if it has any.
pub(crate) struct Proposal {
    pub(crate) lexicon: Lexicon,
    pub(crate) blocks: Vec<Option<Tokens>>,
}

/// How a segment is to be written.
pub(crate) struct Plan {
    surveys: Vec<Survey>,
    shared: Option<ByteCode>,
    /// The best proposal so far, without the tokens of blocks that it fails.
    accepted: Option<Proposal>,
    /// What the next proposal has to come in under, in bytes.
    to_beat: usize,
    /// Whether the alphabet was asked for, and has only to beat storing.
    is_forced: bool,
}

/// The buffers for writing blocks, to be reused.
#[derive(Default)]
pub(crate) struct Buffers {
    pub(crate) lanes: Vec<u8>,
    pub(super) codewords: Vec<PackedCodeword>,
    pub(super) bits: BitBuffer,
}

impl Plan {
    /// The plan without a vocabulary.
    pub(crate) fn new(surveys: Vec<Survey>, choice: Choice) -> Self {
        let shared = bytes::shared_code(surveys.iter().map(|survey| &survey.spans[..]));
        let is_forced = matches!(choice, Choice::Only(_));
        let mut plan = Self { surveys, shared, accepted: None, to_beat: 0, is_forced };
        plan.to_beat = plan.surveys.iter().map(|survey| plan.rival_size(survey)).sum();
        plan
    }

    pub(crate) fn surveys(&self) -> &[Survey] {
        &self.surveys
    }

    /// What a vocabulary has to beat in a block.
    fn rival_size(&self, survey: &Survey) -> usize {
        if self.is_forced {
            survey.content.length
        } else {
            survey.payload_size(self.shared.as_ref())
        }
    }

    /// Takes `proposal` if it makes the segment smaller. Returns the proposal that
    /// is not needed any more, for its buffers.
    pub(crate) fn consider(&mut self, mut proposal: Proposal, threads: usize) -> Option<Proposal> {
        let mut sizes: Vec<usize> =
            self.surveys.iter().map(|survey| self.rival_size(survey)).collect();
        let mut rounding = vec![0; sizes.len()];
        let blocks =
            proposal.blocks.iter_mut().zip(&self.surveys).zip(sizes.iter_mut().zip(&mut rounding));
        threads::for_each(
            &mut vec![(); threads],
            blocks,
            |(), ((block, survey), (size, rounding))| {
                let Some(tokens) = block else { return };
                let overhead = entries_overhead(survey.content.length);
                let coded = proposal.lexicon.bits(tokens) / 8 + overhead;
                if coded < *size {
                    (*size, *rounding) = (coded, overhead);
                } else {
                    *block = None;
                }
            },
        );

        // The size is an upper bound. A later proposal must beat the lower one.
        let size = proposal.lexicon.header.len() + Draft::MAX_FRAME + sizes.iter().sum::<usize>();
        if size >= self.to_beat {
            return Some(proposal);
        }
        self.to_beat = size - rounding.iter().sum::<usize>();
        self.accepted.replace(proposal)
    }

    fn tokens(&self, block: usize) -> Option<(&Lexicon, &Tokens)> {
        let proposal = self.accepted.as_ref()?;
        Some((&proposal.lexicon, proposal.blocks[block].as_ref()?))
    }

    /// Settles the plan, and writes the segment header. Returns whether there is
    /// one: blocks that share nothing need none.
    pub(crate) fn write_header(&mut self, draft: &mut Draft) -> bool {
        let shared = self.shared.take();
        let as_bytes = (self.surveys.iter().enumerate())
            .filter(|&(block, survey)| self.tokens(block).is_none() && !survey.is_numbers());
        let lanes = as_bytes.map(|(_, survey)| &survey.spans[..]);
        self.shared = shared.filter(|code| bytes::is_worth_sharing(code, lanes));

        let vocabulary = self.accepted.as_ref().map(|proposal| &proposal.lexicon.header[..]);
        draft.fill(Kind::Segment, 0, |body| segment::write(self.shared.as_ref(), vocabulary, body));
        self.shared.is_some() || vocabulary.is_some()
    }

    /// Writes a block. `read` gives its data, and is called only if the tokens of
    /// the frequency pass do not stand in for it.
    pub(crate) fn write_block<'a, E>(
        &self,
        block: usize,
        read: impl FnOnce(&Survey) -> Result<&'a [u8], E>,
        buffers: &mut Buffers,
        draft: &mut Draft,
    ) -> Result<(), E> {
        let Buffers { lanes, codewords, bits } = buffers;
        let survey = &self.surveys[block];
        match self.tokens(block) {
            Some((lexicon, tokens)) => {
                lexicon.encode(tokens, codewords);
                survey.content.write_entries(tokens.kind, codewords, bits, draft);
            }
            None => survey.write(read(survey)?, self.shared.as_ref(), lanes, bits, draft),
        }
        Ok(())
    }

    /// Gives up the accepted proposal, for its buffers.
    pub(crate) fn into_proposal(self) -> Option<Proposal> {
        self.accepted
    }
}
