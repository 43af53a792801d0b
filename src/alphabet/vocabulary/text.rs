//! The frequency pass over chars or words.
//!
//! Each thread counts the blocks that fall to it in a table of its own. The
//! vocabulary is sorted by content, so it does not depend on how they fell.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};

use super::code::{Tokens, Vocabulary};
use super::spell::{self, new_table};
use crate::Result;
use crate::alphabet::coder::{Block, Blocks, Buffers, Coder, Offer, Setup, Verdict, Visit};
use crate::alphabet::sample::Sample;
use crate::format::limits::MAX_BLOCK_LENGTH;
use crate::format::record::Kind;
use crate::kernel::{Splitter, Symbol, Token, WordTable, count_bytes, for_each_symbol};
use crate::threads::crew::Crew;
use crate::threads::lock;

/// The most tokens that are kept of a block, unless the alphabet was asked for. With
/// more it is hardly more than its bytes, and is left to a byte code. This bounds a
/// segment's tokens at 32 MiB.
const MOST_TOKENS: usize = MAX_BLOCK_LENGTH * 2 / 3;

pub(crate) fn symbols(block: &[u8], symbol: Symbol, visit: Visit<'_>) -> io::Result<()> {
    let splitter = Sample::new(block, count_bytes(block)).splitter(symbol);
    let mut result = Ok(());
    for_each_symbol(block, splitter, |range| {
        if result.is_ok() {
            result = visit(0, &block[range]);
        }
    });
    result
}

/// Says how to split a block, if it is worth trying, given whether the alphabet is forced.
type Rule = fn(&Block<'_>, bool) -> Option<Splitter>;

pub(crate) struct TextCoder {
    setup: Setup,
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
    pub(crate) fn new(setup: Setup, rule: Rule) -> Self {
        let tables = (0..setup.crew.size()).map(|_| Mutex::default()).collect();
        Self {
            setup,
            rule,
            tables,
            found: <_>::default(),
            spare: <_>::default(),
            overflowed: false,
        }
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
    fn merge(&self) -> Option<Vocabulary> {
        if (0..self.tables.len()).any(|thread| self.is_in_vain(thread)) {
            return None;
        }
        let mut first = lock(&self.tables[0]);
        let first = first.get_or_insert_with(new_table);
        let absorb = |other| {
            lock::<Option<_>>(other).as_ref().map_or(Some(Vec::new()), |other| first.absorb(other))
        };
        let renumberings: Vec<_> = self.tables[1..].iter().map(absorb).collect::<Option<_>>()?;
        Some(spell::vocabulary(first, &renumberings, &self.setup.crew))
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
    fn look(&self, block: &Block<'_>, &mut Buffers { thread, .. }: &mut Buffers) -> Verdict {
        let Some(by) = (self.rule)(block, self.setup.is_forced) else { return Verdict::Unsuited };
        let count = || self.count_in(thread, block.index, block.sample.data, by);
        let tokens = if self.is_in_vain(thread) { None } else { count() };
        lock(&self.found).insert(block.index, (by, tokens));
        Verdict::Wanted
    }

    fn count(&mut self, _: &[usize], _: &[usize], blocks: &dyn Blocks) -> Result<Offer> {
        let vocabulary = self.merge().map_or_else(|| self.count_in_order(blocks), Ok)?;
        self.overflowed = self.is_full(0);
        self.tables.iter().for_each(|table| lock(table).iter_mut().for_each(WordTable::clear));
        let found = std::mem::take(&mut *lock(&self.found)).into_values();
        Ok(vocabulary.offer(found.filter_map(|(_, tokens)| tokens).collect(), blocks))
    }
}
