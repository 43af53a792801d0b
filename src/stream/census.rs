//! The first pass over a segment: counting on all threads, up to a plan.

use std::sync::Mutex;

use super::blocks::Blocks;
use crate::Result;
use crate::alphabet::lexicon::Tokens;
use crate::alphabet::plan::{Plan, Proposal};
use crate::alphabet::survey::Survey;
use crate::alphabet::{Choice, phrases, words};
use crate::format::MAX_BLOCK_LENGTH;
use crate::format::record::Kind;
use crate::kernel::{Splitter, Token, WordTable};
use crate::threads::{self, lock};

/// Plans segments, and keeps its tables and buffers from one to the next.
pub(super) struct Census {
    choice: Choice,
    counters: Vec<Counter>,
    spare: Spare,
    /// Whether the last segment had more words than a table holds. The next one
    /// probably has too, and then counting it on several threads would be wasted.
    words_overflowed: bool,
}

/// What one thread counts with.
#[derive(Default)]
struct Counter {
    index: usize,
    input: Vec<u8>,
    lanes: Vec<u8>,
    /// Made when the thread first meets text.
    words: Option<WordTable>,
}

/// The most tokens that are kept of a block, unless the alphabet was asked for. With
/// more it is hardly more than its bytes, and is left to a byte code. This bounds a
/// segment's tokens at 32 MiB.
const MOST_TOKENS: usize = MAX_BLOCK_LENGTH * 2 / 3;

/// Buffers for tokens. Fresh memory would have to be faulted in for every segment.
struct Spare {
    buffers: Mutex<Vec<Vec<Token>>>,
    most_tokens: usize,
}

impl Spare {
    /// Counts the tokens of `data` into `table`, which has this `numbering`.
    fn count(
        &self,
        table: &mut Option<WordTable>,
        numbering: usize,
        data: &[u8],
        splitter: Splitter,
    ) -> Option<Tokens> {
        let mut tokens = lock(&self.buffers).pop().unwrap_or_default();
        tokens.clear();
        let table = table.get_or_insert_with(words::new_table);
        table.count(data, splitter, &mut tokens);
        if tokens.len() > self.most_tokens {
            table.uncount(&tokens);
            return None;
        }
        tokens.shrink_to(self.most_tokens);
        let kind = if splitter == Splitter::Words { Kind::Words } else { Kind::Chars };
        Some(Tokens { kind, numbering, tokens })
    }

    /// Phrases bring buffers of their own, so those would only pile up.
    fn keep(&self, blocks: Vec<Option<Tokens>>) {
        let counted = blocks.into_iter().flatten().filter(|block| block.kind != Kind::Phrases);
        lock(&self.buffers).extend(counted.map(|block| block.tokens));
    }
}

impl Census {
    pub(super) fn new(choice: Choice, threads: usize) -> Self {
        let counters = (0..threads).map(|index| Counter { index, ..Counter::default() }).collect();
        let most_tokens =
            if matches!(choice, Choice::Only(_)) { MAX_BLOCK_LENGTH } else { MOST_TOKENS };
        let spare = Spare { buffers: Mutex::default(), most_tokens };
        Self { choice, counters, spare, words_overflowed: false }
    }

    /// Counts a segment, and chooses how to code it.
    pub(super) fn plan(&mut self, blocks: &Blocks<'_>) -> Result<Plan> {
        let count_words = !self.words_overflowed || self.counters.len() == 1;
        let (surveys, counted) = self.survey(blocks, count_words)?;
        let mut plan = Plan::new(surveys, self.choice);
        self.try_words(blocks, &mut plan, count_words.then_some(counted))?;
        self.try_chars(blocks, &mut plan)?;
        // Up to here the best level does as the default does, so it can only gain.
        self.try_phrases(blocks, &mut plan)?;
        Ok(plan)
    }

    /// `counted` are the tokens from the survey, if it took any.
    fn try_words(
        &mut self,
        blocks: &Blocks<'_>,
        plan: &mut Plan,
        counted: Option<Vec<Option<Tokens>>>,
    ) -> Result<()> {
        if plan.surveys().iter().all(|survey| survey.splitter.is_none()) {
            return Ok(());
        }
        let words = match counted.and_then(|counted| self.merge_counts(counted)) {
            Some(words) => words,
            None => self.count_in_order(blocks, plan, |survey| survey.splitter)?,
        };
        self.words_overflowed = self.counters[0].words.as_ref().is_some_and(WordTable::overflowed);
        if plan.gains_by(&words, self.counters.len()) {
            plan.accept(words);
        } else {
            // Words are no clear win, so it takes the true size of bytes to decide.
            self.count_all_bytes(blocks, plan)?;
            plan.choose_shared_code();
            self.offer(plan, words);
        }
        Ok(())
    }

    /// Only a short text can have too few recurring words to beat characters.
    fn try_chars(&mut self, blocks: &Blocks<'_>, plan: &mut Plan) -> Result<()> {
        if matches!(plan.surveys(), [only] if only.suits_chars && only.splitter != Some(Splitter::Chars))
        {
            let chars = self.count_in_order(blocks, plan, |_| Some(Splitter::Chars))?;
            self.offer(plan, chars);
        }
        Ok(())
    }

    fn try_phrases(&mut self, blocks: &Blocks<'_>, plan: &mut Plan) -> Result<()> {
        if plan.surveys().iter().any(|survey| survey.suits_phrases) {
            self.count_all_bytes(blocks, plan)?;
            let phrases = learn_phrases(blocks, plan, self.counters.len())?;
            self.offer(plan, phrases);
        }
        Ok(())
    }

    /// Has `plan` take `proposal` if it gains by it.
    fn offer(&self, plan: &mut Plan, proposal: Proposal) {
        let gains = plan.gains_by(&proposal, self.counters.len());
        self.recycle(if gains { plan.accept(proposal) } else { Some(proposal) });
    }

    /// Takes back the buffers of a proposal that is done with.
    pub(super) fn recycle(&self, proposal: Option<Proposal>) {
        self.spare.keep(proposal.map(|proposal| proposal.blocks).unwrap_or_default());
    }

    /// Surveys the blocks, and counts their words too if `count_words`.
    fn survey(
        &mut self,
        blocks: &Blocks<'_>,
        count_words: bool,
    ) -> Result<(Vec<Survey>, Vec<Option<Tokens>>)> {
        self.counters
            .iter_mut()
            .filter_map(|counter| counter.words.as_mut())
            .for_each(WordTable::clear);
        let is_shared = self.counters.len() > 1;
        let surveyed = threads::map(&mut self.counters, 0..blocks.len(), |counter, block| {
            let Counter { index, input, lanes, words } = counter;
            let data = blocks.read(block, input)?;
            let survey = Survey::new(data, self.choice, lanes);
            let is_in_vain = is_shared && words.as_ref().is_some_and(WordTable::overflowed);
            let splitter = survey.splitter.filter(|_| count_words && !is_in_vain);
            Ok((
                survey,
                splitter.and_then(|splitter| self.spare.count(words, *index, data, splitter)),
            ))
        });
        surveyed.into_iter().collect()
    }

    /// Counts the bytes of the blocks that were only sampled.
    fn count_all_bytes(&mut self, blocks: &Blocks<'_>, plan: &mut Plan) -> Result<()> {
        let surveys = plan.surveys_mut().iter_mut().enumerate();
        let counted = threads::map(&mut self.counters, surveys, |counter, (block, survey)| {
            if !survey.is_counted() {
                survey.count_bytes(blocks.reread(block, survey, &mut counter.input)?);
            }
            Ok(())
        });
        counted.into_iter().collect()
    }

    /// Joins the threads' counts; `None` if they have to be taken again, in order.
    fn merge_counts(&mut self, counted: Vec<Option<Tokens>>) -> Option<Proposal> {
        let threads = self.counters.len();
        let (first, others) = self.counters.split_first_mut()?;
        let first = first.words.get_or_insert_with(words::new_table);
        let others: Vec<_> = others.iter().map(|other| other.words.as_ref()).collect();
        let Some(renumberings) = words::merge(first, &others) else {
            self.spare.keep(counted);
            return None;
        };
        Some(Proposal { lexicon: words::lexicon(first, &renumberings, threads), blocks: counted })
    }

    /// Counts the blocks that have a `splitter` one after another, in one table.
    fn count_in_order(
        &mut self,
        blocks: &Blocks<'_>,
        plan: &Plan,
        splitter: impl Fn(&Survey) -> Option<Splitter>,
    ) -> Result<Proposal> {
        self.counters[1..].iter_mut().for_each(|counter| counter.words = None);
        let Counter { input, words, .. } = &mut self.counters[0];
        words.iter_mut().for_each(WordTable::clear);
        let mut counted = Vec::new();
        for (block, survey) in plan.surveys().iter().enumerate() {
            counted.push(match splitter(survey) {
                Some(splitter) => {
                    self.spare.count(words, 0, blocks.reread(block, survey, input)?, splitter)
                }
                None => None,
            });
        }
        // The table may be full, and more threads would add to the peak of memory.
        let lexicon = words::lexicon(words.get_or_insert_with(words::new_table), &[], 1);
        Ok(Proposal { lexicon, blocks: counted })
    }
}

/// Learning goes over the text many times, so it is read into memory.
fn learn_phrases(blocks: &Blocks<'_>, plan: &Plan, threads: usize) -> Result<Proposal> {
    let mut buffers = vec![Vec::new(); blocks.len()];
    let texts: Vec<&[u8]> = (plan.surveys().iter().enumerate().zip(&mut buffers))
        .filter(|((_, survey), _)| survey.suits_phrases)
        .map(|((block, survey), buffer)| blocks.reread(block, survey, buffer))
        .collect::<Result<_>>()?;
    let (lexicon, parses) = phrases::learn(&texts, threads).into_lexicon();
    let mut parses =
        parses.into_iter().map(|tokens| Tokens { kind: Kind::Phrases, numbering: 0, tokens });
    let next_if_suited = |survey: &Survey| if survey.suits_phrases { parses.next() } else { None };
    Ok(Proposal { lexicon, blocks: plan.surveys().iter().map(next_if_suited).collect() })
}
