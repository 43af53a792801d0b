//! The frequency pass over chars or words.
//!
//! Each thread counts the blocks that fall to it in a table of its own. The
//! vocabulary is sorted by content, so it does not depend on how they fell.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};

use super::code::{Tokens, Vocabulary};
use super::estimate;
use super::spell::{self, new_table};
use crate::Result;
use crate::alphabet::coder::{Block, Coder, Offer, Setup, Visit};
use crate::alphabet::estimate::Estimate;
use crate::alphabet::plan::Blocks;
use crate::alphabet::profile::Profile;
use crate::alphabet::sample::Sample;
use crate::alphabet::survey::Survey;
use crate::alphabet::workers::Buffers;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::format::record::Kind;
use crate::kernel::{Splitter, Symbol, Token, WordTable, for_each_symbol};
use crate::threads::crew::Crew;
use crate::threads::lock;

/// The most tokens that are kept of a block, unless the alphabet was asked for. With
/// more it is hardly more than its bytes, and is left to a byte code. This bounds a
/// segment's tokens at 32 MiB.
const MOST_TOKENS: usize = MAX_BLOCK_LENGTH * 2 / 3;

/// Books have under this percentage of long repeats. With more, words are in doubt.
const FEW_REPEATS: usize = 15;

pub(crate) fn symbols(block: &[u8], symbol: Symbol, visit: Visit<'_>) -> io::Result<()> {
    let splitter = Profile::of(block).splitter(symbol);
    let mut result = Ok(());
    for_each_symbol(block, splitter, |range| {
        if result.is_ok() {
            result = visit(0, &block[range]);
        }
    });
    result
}

/// How well some data suits an alphabet, by its profile.
#[derive(PartialEq)]
pub(crate) enum Fit {
    None,
    /// Worth an estimate.
    Possible,
    /// Worth counting without one.
    Plain,
}

/// Says how well data fits, given whether the alphabet is forced.
type Rule = fn(&Profile, bool) -> Fit;

pub(crate) struct TextCoder {
    setup: Setup,
    symbol: Symbol,
    rule: Rule,
    /// One for each thread, made when it first meets text.
    tables: Vec<Mutex<Option<WordTable>>>,
    /// By block: how it is split, and its tokens if they have been counted.
    found: Mutex<BTreeMap<usize, (Splitter, Option<Tokens>)>>,
    spare: Arc<Mutex<Vec<Vec<Token>>>>,
    /// Whether the last segment had more words than a table holds. The next one
    /// probably has too, and then counting it on several threads would be wasted.
    overflowed: bool,
}

impl TextCoder {
    pub(in crate::alphabet) fn new(setup: Setup, symbol: Symbol, rule: Rule) -> Self {
        let tables = (0..setup.threads).map(|_| Mutex::default()).collect();
        Self {
            setup,
            symbol,
            rule,
            tables,
            found: <_>::default(),
            spare: <_>::default(),
            overflowed: false,
        }
    }

    fn fit(&self, profile: &Profile) -> Fit {
        (self.rule)(profile, self.setup.is_forced)
    }

    /// Counts a `block` in the table of this `thread`, or leaves it for `count_in_order`.
    fn count(&self, thread: usize, block: usize, data: &[u8], profile: &Profile) {
        let by = profile.splitter(self.symbol);
        let tokens =
            if self.is_in_vain(thread) { None } else { self.count_in(thread, block, data, by) };
        lock(&self.found).insert(block, (by, tokens));
    }

    /// Counts the tokens of a `block` into `table`.
    fn count_in(&self, table: usize, block: usize, data: &[u8], by: Splitter) -> Option<Tokens> {
        let most = if self.setup.is_forced { MAX_BLOCK_LENGTH } else { MOST_TOKENS };
        let mut tokens = lock(&self.spare).pop().unwrap_or_default();
        let (numbering, mut table) = (table, lock(&self.tables[table]));
        let table = table.get_or_insert_with(new_table);
        tokens.clear();
        table.count(data, by, &mut tokens);
        if tokens.len() > most {
            table.uncount(&tokens);
            return None;
        }
        tokens.shrink_to(most);
        let kind = if by.symbol == Symbol::Word { Kind::Words } else { Kind::Chars };
        Some(Tokens { block, kind, numbering, tokens, spare: Arc::downgrade(&self.spare) })
    }

    /// Which words a full table turns away depends on the order in which it saw them. So
    /// then the counts of several threads are void.
    fn is_in_vain(&self, thread: usize) -> bool {
        self.tables.len() > 1 && (self.overflowed || self.is_full(thread))
    }

    fn is_full(&self, thread: usize) -> bool {
        lock(&self.tables[thread]).as_ref().is_some_and(WordTable::overflowed)
    }

    /// Joins the threads' counts; `None` if they have to be taken again, in order.
    fn merge(&self, crew: &Crew) -> Option<Vocabulary> {
        if (0..self.tables.len()).any(|thread| self.is_in_vain(thread)) {
            return None;
        }
        let mut first = lock(&self.tables[0]);
        let first = first.get_or_insert_with(new_table);
        let absorb = |other| {
            lock::<Option<_>>(other).as_ref().map_or(Some(Vec::new()), |other| first.absorb(other))
        };
        let renumberings: Vec<_> = self.tables[1..].iter().map(absorb).collect::<Option<_>>()?;
        Some(spell::vocabulary(first, &renumberings, crew))
    }

    /// Counts the blocks again, one after another and in one table.
    fn count_in_order(&self, blocks: &dyn Blocks) -> Result<Vocabulary> {
        self.tables[1..].iter().for_each(|table| *lock(table) = None);
        lock(&self.tables[0]).iter_mut().for_each(WordTable::clear);
        let (mut found, mut input) = (lock(&self.found), Vec::new());
        for (&block, (splitter, tokens)) in found.iter_mut() {
            *tokens = None;
            *tokens = self.count_in(0, block, blocks.read(block, &mut input)?, *splitter);
        }
        // The table may be full, and more threads would add to the peak of memory.
        Ok(spell::vocabulary(
            lock(&self.tables[0]).get_or_insert_with(new_table),
            &[],
            &Crew::new(1),
        ))
    }
}

impl Coder for TextCoder {
    fn count_at_once(&self, block: &Block<'_>, buffers: &mut Buffers) -> bool {
        let is_plain = self.fit(block.profile) == Fit::Plain
            && (self.setup.is_forced || block.repeated < FEW_REPEATS);
        if is_plain {
            self.count(buffers.thread, block.index, block.data, block.profile);
        }
        is_plain
    }

    fn estimate(&self, sample: &Sample<'_>, _: &mut Buffers) -> Option<Estimate> {
        let splitter = sample.profile.splitter(self.symbol);
        match self.fit(sample.profile) {
            Fit::None => None,
            _ if sample.is_whole() => Some(Estimate::UNKNOWN),
            _ => sample.extrapolate(|text| Some(estimate::size(text, splitter))),
        }
    }

    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let Survey { blocks, profiles, workers, .. } = segment;
        let blocks = *blocks;
        // A forced alphabet has counted all that it can take.
        let is_left =
            |block: &&usize| !self.setup.is_forced && !lock(&self.found).contains_key(block);
        let left: Vec<_> = wanted.iter().filter(is_left).collect();
        workers.map(left.into_iter(), |Buffers { thread, input, .. }, &block| {
            self.count(*thread, block, blocks.read(block, input)?, &profiles[block]);
            Ok(())
        })?;
        let vocabulary =
            self.merge(&workers.crew).map_or_else(|| self.count_in_order(blocks), Ok)?;
        self.overflowed = self.is_full(0);
        self.tables.iter().for_each(|table| lock(table).iter_mut().for_each(WordTable::clear));
        let found = std::mem::take(&mut *lock(&self.found)).into_values();
        Ok(vocabulary.offer(found.filter_map(|(_, tokens)| tokens).collect(), blocks))
    }
}
