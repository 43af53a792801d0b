//! The choice among alphabets for a segment, made on the sizes in its surveys.
//!
//! Every block has a coding that needs no vocabulary. A vocabulary is taken if
//! the blocks that it shrinks save more than its header costs; the other blocks
//! keep what they had.

use std::ops::Range;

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
    /// The best proposal so far.
    accepted: Option<Proposal>,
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
        let is_forced = matches!(choice, Choice::Only(_));
        let mut plan = Self { surveys, shared: None, accepted: None, is_forced };
        plan.choose_shared_code();
        plan
    }

    /// Chooses the code for the blocks whose bytes have been counted to share.
    pub(crate) fn choose_shared_code(&mut self) {
        self.shared = bytes::shared_code(self.surveys.iter().map(|survey| &survey.spans[..]));
    }

    pub(crate) fn surveys(&self) -> &[Survey] {
        &self.surveys
    }

    /// For counting the bytes of the blocks that were only sampled.
    pub(crate) fn surveys_mut(&mut self) -> &mut [Survey] {
        &mut self.surveys
    }

    /// What a vocabulary has to beat in a block.
    fn rival_size(&self, survey: &Survey) -> usize {
        if self.is_forced {
            survey.content.length
        } else {
            survey.payload_size(self.shared.as_ref())
        }
    }

    fn rival_total(&self) -> usize {
        self.surveys.iter().map(|survey| self.rival_size(survey)).sum()
    }

    /// Whether `proposal` makes the segment smaller. Where blocks have only been
    /// sampled, it has to beat their bounds.
    pub(crate) fn gains_by(&self, proposal: &Proposal, threads: usize) -> bool {
        match &self.accepted {
            // Sizing each block takes a pass over its tokens. Most text wins without.
            None if self.rough_size(proposal) < self.rival_total() => true,
            _ if !self.surveys.iter().all(Survey::is_counted) => false,
            None => self.size(proposal, threads).end < self.rival_total(),
            Some(accepted) => self.size(proposal, threads).end < self.size(accepted, threads).start,
        }
    }

    /// Takes `proposal`, and returns the one that it replaces.
    pub(crate) fn accept(&mut self, proposal: Proposal) -> Option<Proposal> {
        self.accepted.replace(proposal)
    }

    /// The most that the segment takes if all blocks with tokens use them.
    fn rough_size(&self, Proposal { lexicon, blocks }: &Proposal) -> usize {
        let rest = blocks.iter().zip(&self.surveys).map(|(tokens, survey)| match tokens {
            Some(_) => entries_overhead(survey.content.length),
            None => self.rival_size(survey),
        });
        Draft::MAX_FRAME
            + lexicon.written.len()
            + (lexicon.total_bits / 8) as usize
            + rest.sum::<usize>()
    }

    /// The least and the most that the segment takes if each block uses its tokens
    /// only where they are smaller. Padding and size fields make the difference.
    fn size(&self, Proposal { lexicon, blocks }: &Proposal, threads: usize) -> Range<usize> {
        let blocks = blocks.iter().zip(&self.surveys);
        let sizes = threads::map(&mut vec![(); threads], blocks, |(), (tokens, survey)| {
            let rival = self.rival_size(survey);
            let payload = tokens.as_ref().map_or(rival, |tokens| lexicon.bits(tokens) / 8);
            rival.min(payload)..rival.min(payload + entries_overhead(survey.content.length))
        });
        let header = lexicon.written.len();
        let sum =
            |all: Range<usize>, part: Range<usize>| all.start + part.start..all.end + part.end;
        sizes.into_iter().fold(header..header + Draft::MAX_FRAME, sum)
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

        let vocabulary = self.accepted.as_ref().map(|proposal| &proposal.lexicon.written[..]);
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
        let shared = self.shared.as_ref();
        let Some((lexicon, tokens)) = self.tokens(block) else {
            survey.write(read(survey)?, shared, lanes, bits, draft);
            return Ok(());
        };
        lexicon.encode(tokens, codewords);
        survey.content.write_entries(tokens.kind, codewords, bits, draft);

        let size = survey.content.payload_size(draft);
        if size > self.rival_size(survey) {
            let data = read(survey)?;
            let in_full = survey.in_full(data);
            let survey = in_full.as_ref().unwrap_or(survey);
            if size > self.rival_size(survey) {
                survey.write(data, shared, lanes, bits, draft);
            }
        }
        Ok(())
    }

    /// Gives up the accepted proposal, for its buffers.
    pub(crate) fn into_proposal(self) -> Option<Proposal> {
        self.accepted
    }
}
