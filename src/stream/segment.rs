//! The two passes over a segment: count and plan, then code and write.

use std::io::Write;
use std::ops::Range;
use std::sync::Mutex;

use super::source::Source;
use super::writer::Writer;
use super::{cut, pipeline};
use crate::alphabet::lexicon::Tokens;
use crate::alphabet::plan::{Buffers, Plan, Proposal};
use crate::alphabet::survey::Survey;
use crate::alphabet::{Choice, phrases, words};
use crate::format::block::Content;
use crate::format::record::{Draft, Kind};
use crate::kernel::{Cut, Token, WordTable};
use crate::threads::{self, lock};
use crate::{Dictionary, Error, Result};

/// Codes segments, and keeps its buffers from one to the next.
pub(super) struct SegmentCoder {
    choice: Choice,
    dictionary: Option<Dictionary>,
    workers: Vec<Worker>,
    jobs: Vec<Job>,
    spare_tokens: Mutex<Vec<Vec<Token>>>,
    /// Whether the last segment had more words than a table holds. The next one
    /// probably has too, and then counting it on several threads would be wasted.
    words_overflowed: bool,
}

/// What one thread works with.
#[derive(Default)]
struct Worker {
    index: usize,
    input: Vec<u8>,
    buffers: Buffers,
    /// Made when the worker first meets text.
    words: Option<WordTable>,
}

#[derive(Default)]
struct Job {
    block: usize,
    draft: Draft,
}

/// A segment, cut into blocks.
struct Blocks<'a> {
    source: Source<'a>,
    ranges: Vec<Range<usize>>,
}

impl<'a> Blocks<'a> {
    fn read(&self, block: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        self.source.read(self.ranges[block].clone(), buffer)
    }

    /// Reads a block again. A code made for other bytes could not be trusted with
    /// these, so they have to be the same.
    fn reread(&self, block: usize, survey: &Survey, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let data = self.read(block, buffer)?;
        let is_same =
            matches!(self.source, Source::Memory(_)) || Content::of(data) == survey.content;
        if is_same { Ok(data) } else { Err(Error::InputChanged) }
    }
}

impl Worker {
    /// Counts the tokens of `data` into this worker's table.
    fn count(
        words: &mut Option<WordTable>,
        numbering: usize,
        data: &[u8],
        cut: Cut,
        mut tokens: Vec<Token>,
    ) -> Tokens {
        tokens.clear();
        words.get_or_insert_with(words::new_table).count(data, cut, &mut tokens);
        Tokens {
            kind: if cut == Cut::Words { Kind::Words } else { Kind::Chars },
            numbering,
            tokens,
        }
    }
}

impl SegmentCoder {
    pub(super) fn new(choice: Choice, dictionary: Option<Dictionary>, threads: usize) -> Self {
        Self {
            choice,
            dictionary,
            workers: (0..threads).map(|index| Worker { index, ..Worker::default() }).collect(),
            jobs: (0..threads * pipeline::JOBS_PER_THREAD).map(|_| Job::default()).collect(),
            spare_tokens: Mutex::default(),
            words_overflowed: false,
        }
    }

    /// Codes all of `source` as one segment.
    pub(super) fn write<W: Write + Send>(
        &mut self,
        source: Source<'_>,
        writer: &mut Writer<W>,
    ) -> Result<()> {
        let blocks = Blocks { source, ranges: cut::blocks(source)? };
        if let Some(dictionary) = self.dictionary.clone() {
            return self.write_blocks(&blocks, writer, |Worker { input, buffers, .. }, job| {
                dictionary.write_block(blocks.read(job.block, input)?, buffers, &mut job.draft);
                Ok(())
            });
        }

        let mut plan = self.plan(&blocks)?;
        let mut header = Draft::default();
        if plan.write_header(&mut header) {
            writer.write(&mut header)?;
        }
        self.write_blocks(
            &blocks,
            writer,
            |Worker { input, buffers, .. }, &mut Job { block, ref mut draft }| {
                plan.write_block(
                    block,
                    |survey| blocks.reread(block, survey, input),
                    buffers,
                    draft,
                )
            },
        )?;
        self.recycle(plan.into_proposal().map(|proposal| proposal.blocks));
        Ok(())
    }

    fn write_blocks<W: Write + Send>(
        &mut self,
        blocks: &Blocks<'_>,
        writer: &mut Writer<W>,
        code: impl Fn(&mut Worker, &mut Job) -> Result<()> + Sync,
    ) -> Result<()> {
        let mut numbers = 0..blocks.ranges.len();
        let threads = self.workers.len().min(numbers.len());
        let take = |job: &mut Job| Ok(numbers.next().map(|block| job.block = block).is_some());
        pipeline::run(&mut self.workers[..threads], &mut self.jobs, take, code, |job| {
            writer.write(&mut job.draft)
        })
    }

    /// The frequency pass, and the choice of alphabet that follows from it.
    fn plan(&mut self, blocks: &Blocks<'_>) -> Result<Plan> {
        let count_now = !self.words_overflowed || self.workers.len() == 1;
        let (surveys, counted) = self.survey(blocks, count_now)?;
        let mut plan = Plan::new(surveys, self.choice);

        if plan.surveys().iter().any(|survey| survey.cut.is_some()) {
            let proposal = match count_now.then(|| self.merge_counts(counted)).flatten() {
                Some(proposal) => proposal,
                None => self.count_in_order(blocks, &plan, |survey| survey.cut)?,
            };
            self.words_overflowed =
                self.workers[0].words.as_ref().is_some_and(WordTable::overflowed);
            self.offer(&mut plan, proposal);
        }
        // Only a short text can have too few recurring words to beat characters.
        if matches!(plan.surveys(), [only] if only.suits_chars && only.cut != Some(Cut::Chars)) {
            let proposal = self.count_in_order(blocks, &plan, |_| Some(Cut::Chars))?;
            self.offer(&mut plan, proposal);
        }
        if plan.surveys().iter().any(|survey| survey.suits_phrases) {
            let proposal = self.learn_phrases(blocks, &plan)?;
            // Its buffers are not kept, as the next lesson would only add to them.
            plan.consider(proposal, self.workers.len());
        }
        Ok(plan)
    }

    /// Surveys the blocks, and counts their words too if `count_words`.
    fn survey(
        &mut self,
        blocks: &Blocks<'_>,
        count_words: bool,
    ) -> Result<(Vec<Survey>, Vec<Option<Tokens>>)> {
        self.workers
            .iter_mut()
            .filter_map(|worker| worker.words.as_mut())
            .for_each(WordTable::clear);
        let is_shared = self.workers.len() > 1;
        let mut results: Vec<_> = blocks.ranges.iter().map(|_| None).collect();
        threads::for_each(
            &mut self.workers,
            results.iter_mut().enumerate(),
            |worker, (block, result)| {
                let Worker { index, input, buffers, words } = worker;
                *result = Some(blocks.read(block, input).map(|data| {
                    let survey = Survey::new(data, self.choice, &mut buffers.lanes);
                    let is_in_vain = is_shared && words.as_ref().is_some_and(WordTable::overflowed);
                    let tokens = survey.cut.filter(|_| count_words && !is_in_vain).map(|cut| {
                        let spare = lock(&self.spare_tokens).pop().unwrap_or_default();
                        Worker::count(words, *index, data, cut, spare)
                    });
                    (survey, tokens)
                }));
            },
        );
        results.into_iter().flatten().collect()
    }

    /// Joins the workers' counts; `None` if they have to be taken again, in order.
    fn merge_counts(&mut self, counted: Vec<Option<Tokens>>) -> Option<Proposal> {
        let (first, others) = self.workers.split_first_mut()?;
        let first = first.words.get_or_insert_with(words::new_table);
        let others: Vec<_> = others.iter().map(|other| other.words.as_ref()).collect();
        let Some(renumberings) = words::merge(first, &others) else {
            self.recycle(Some(counted));
            return None;
        };
        Some(Proposal { lexicon: words::lexicon(first, &renumberings), blocks: counted })
    }

    /// Counts the blocks that have a `cut` one after another, in one table.
    fn count_in_order(
        &mut self,
        blocks: &Blocks<'_>,
        plan: &Plan,
        cut: impl Fn(&Survey) -> Option<Cut>,
    ) -> Result<Proposal> {
        self.workers[1..].iter_mut().for_each(|worker| worker.words = None);
        let Worker { input, words, .. } = &mut self.workers[0];
        words.iter_mut().for_each(WordTable::clear);
        let mut counted = Vec::new();
        for (block, survey) in plan.surveys().iter().enumerate() {
            counted.push(match cut(survey) {
                Some(cut) => {
                    let spare = lock(&self.spare_tokens).pop().unwrap_or_default();
                    Some(Worker::count(words, 0, blocks.reread(block, survey, input)?, cut, spare))
                }
                None => None,
            });
        }
        let lexicon = words::lexicon(words.get_or_insert_with(words::new_table), &[]);
        Ok(Proposal { lexicon, blocks: counted })
    }

    fn learn_phrases(&self, blocks: &Blocks<'_>, plan: &Plan) -> Result<Proposal> {
        let mut buffers = vec![Vec::new(); plan.surveys().len()];
        let texts: Vec<&[u8]> = (plan.surveys().iter().enumerate().zip(&mut buffers))
            .filter(|((_, survey), _)| survey.suits_phrases)
            .map(|((block, survey), buffer)| blocks.reread(block, survey, buffer))
            .collect::<Result<_>>()?;
        let (lexicon, parses) = phrases::learn(&texts, self.workers.len()).into_lexicon();
        let mut parses =
            parses.into_iter().map(|tokens| Tokens { kind: Kind::Phrases, numbering: 0, tokens });
        let next_if_suited =
            |survey: &Survey| if survey.suits_phrases { parses.next() } else { None };
        Ok(Proposal { lexicon, blocks: plan.surveys().iter().map(next_if_suited).collect() })
    }

    fn offer(&mut self, plan: &mut Plan, proposal: Proposal) {
        let unused = plan.consider(proposal, self.workers.len());
        self.recycle(unused.map(|proposal| proposal.blocks));
    }

    /// Keeps the buffers of counted words. Fresh memory would have to be faulted
    /// in for every segment.
    fn recycle(&mut self, blocks: Option<Vec<Option<Tokens>>>) {
        let counted =
            blocks.into_iter().flatten().flatten().filter(|block| block.kind != Kind::Phrases);
        lock(&self.spare_tokens).extend(counted.map(|block| block.tokens));
    }
}
