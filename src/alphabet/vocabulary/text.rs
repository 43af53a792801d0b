//! The frequency pass over chars or words.
//!
//! Each thread counts the blocks that fall to it in a table of its own. The
//! vocabulary is sorted by content, so it does not depend on how they fell.

use std::io;
use std::ops::Range;
use std::sync::Mutex;

use super::code::{Counted, Tokens, Vocabulary};
use super::spell::{self, new_table};
use crate::alphabet::bytes::{self, ByteBlock};
use crate::alphabet::coder::profile::Profile;
use crate::alphabet::coder::segment::Segment;
use crate::alphabet::coder::workers::{Scratch, ThreadBuffers};
use crate::alphabet::coder::{Admission, Coded, Coder, Effort, Probe, Traits, Visit};
use crate::code::Limiting;
use crate::format::block::Content;
use crate::format::record::Kind;
use crate::kernel::{Symbol, Token, WordTable, for_each_symbol};
use crate::threads::lock;
use crate::threads::pool::ThreadPool;

/// Shorter data gets a vocabulary whatever it holds, since it cannot fill one.
const FEW_BYTES: usize = 16 << 10;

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

/// What tells chars from words.
pub(in crate::alphabet) struct TextAlphabet {
    pub(in crate::alphabet) symbol: Symbol,
    pub(in crate::alphabet) traits: Traits,
    /// Whether the data that a probe is from is certainly not its kind.
    pub(in crate::alphabet) refuses: fn(&Profile) -> bool,
    /// Whether a short segment is worth trying.
    pub(in crate::alphabet) sign: fn(&Profile) -> bool,
    /// Whether a block would only fill the vocabulary with noise.
    pub(in crate::alphabet) leaves_to_bytes: fn(&Profile) -> bool,
}

impl TextAlphabet {
    fn kind(&self) -> Kind {
        if self.symbol == Symbol::Word { Kind::Words } else { Kind::Chars }
    }
}

pub(in crate::alphabet) struct TextCoder {
    alphabet: TextAlphabet,
    /// One for each thread, made when it first meets text.
    tables: Vec<Mutex<Option<WordTable>>>,
    /// Whether the last region had more words than a table holds. The next one
    /// probably has too, and then counting it on several threads would be wasted.
    overflowed: bool,
}

impl TextCoder {
    pub(in crate::alphabet) fn new(alphabet: TextAlphabet, threads: usize) -> Self {
        let tables = (0..threads).map(|_| Mutex::default()).collect();
        Self { alphabet, tables, overflowed: false }
    }

    /// Counts the tokens of a block into the table with this index, by way of a `buffer`.
    fn count(&self, table: usize, data: &[u8], buffer: &mut Vec<Token>) -> Counted {
        let profile = Profile::of(data);
        if data.len() > FEW_BYTES && (self.alphabet.leaves_to_bytes)(&profile) {
            return Counted::Bytes(ByteBlock::count(data, Limiting::Optimal));
        }
        buffer.clear();
        let splitter = profile.splitter(self.alphabet.symbol);
        // Words 1. Cut the text into words, and count each in a hash table. The block is kept as
        // the numbers of its words, its *tokens*, so that the second pass need not hash them again.
        lock(&self.tables[table]).get_or_insert_with(new_table).count(data, splitter, buffer);
        // Those of a whole segment are kept, so they get no room to spare.
        Counted::Tokens(Tokens {
            content: Content::of(data),
            numbering: table,
            tokens: buffer.clone(),
        })
    }

    /// Counts a `region` on all threads, and joins their counts. `None` if a table has filled up:
    /// which words it then turns away depends on the order in which it saw them.
    fn count_on_all_threads(
        &self,
        region: Range<usize>,
        segment: &Segment<'_>,
    ) -> Option<(Vocabulary, Vec<Counted>)> {
        let is_void = |thread: usize| self.tables.len() > 1 && self.is_full(thread);
        let counted =
            segment.workers.map(region, |ThreadBuffers { thread, scratch, .. }, block| {
                let data = segment.bytes(block..block + 1);
                (!is_void(*thread)).then(|| self.count(*thread, data, scratch.of()))
            });
        if (0..self.tables.len()).any(is_void) {
            return None;
        }
        self.merge(&segment.workers.pool).zip(counted.into_iter().collect())
    }

    fn is_full(&self, thread: usize) -> bool {
        lock(&self.tables[thread]).as_ref().is_some_and(WordTable::overflowed)
    }

    /// Joins the threads' counts; `None` if one table has no room for them.
    fn merge(&self, pool: &ThreadPool) -> Option<Vocabulary> {
        let mut first = lock(&self.tables[0]);
        let first = first.get_or_insert_with(new_table);
        let absorb = |other| {
            lock::<Option<_>>(other).as_ref().map_or(Some(Vec::new()), |other| first.absorb(other))
        };
        let renumberings: Vec<_> = self.tables[1..].iter().map(absorb).collect::<Option<_>>()?;
        Some(spell::vocabulary(first, &renumberings, pool))
    }

    /// Counts the blocks of a `region` one after another, in one table.
    fn count_in_order(
        &self,
        region: Range<usize>,
        segment: &Segment<'_>,
    ) -> (Vocabulary, Vec<Counted>) {
        self.tables[1..].iter().for_each(|table| *lock(table) = None);
        lock(&self.tables[0]).iter_mut().for_each(WordTable::clear);
        let mut tokens = Vec::new();
        let counted =
            region.map(|it| self.count(0, segment.bytes(it..it + 1), &mut tokens)).collect();
        let mut table = lock(&self.tables[0]);
        // The table may be full, and more threads would add to the peak of memory.
        (spell::vocabulary(table.get_or_insert_with(new_table), &[], &ThreadPool::new(1)), counted)
    }

    fn code_region(&mut self, region: Range<usize>, segment: &Segment<'_>) -> Coded {
        let shared = match self.overflowed && self.tables.len() > 1 {
            true => None,
            false => self.count_on_all_threads(region.clone(), segment),
        };
        let (vocabulary, counted) =
            shared.unwrap_or_else(|| self.count_in_order(region.clone(), segment));
        self.overflowed = self.is_full(0);
        self.tables.iter().for_each(|table| lock(table).iter_mut().for_each(WordTable::clear));
        let coded =
            vocabulary.code(self.alphabet.kind(), segment.blocks[region.start].start, counted);
        bytes::unless_shrunk(coded, region, segment)
    }
}

impl Coder for TextCoder {
    fn traits(&self) -> Traits {
        self.alphabet.traits
    }

    fn has_sign(&self, probe: &Probe<'_>) -> bool {
        (self.alphabet.sign)(&probe.profile)
    }

    fn admission(&self, probe: &Probe<'_>) -> Admission {
        Admission::unless((self.alphabet.refuses)(&probe.profile))
    }

    fn size(&self, probe: &Probe<'_>, _: Effort, _: &mut Scratch) -> usize {
        // There is room for the single bytes, and for a new word at every byte.
        let (mut table, mut tokens) = (WordTable::new(256 + probe.data.len()), Vec::new());
        table.count(probe.data, probe.profile.splitter(self.alphabet.symbol), &mut tokens);
        let content = Content::of(probe.data);
        let block = Counted::Tokens(Tokens { content, numbering: 0, tokens });
        spell::vocabulary(&table, &[], &ThreadPool::new(1))
            .code(self.alphabet.kind(), 0, vec![block])
            .size
    }

    fn code(&mut self, regions: &[Range<usize>], segment: &Segment<'_>) -> Vec<Coded> {
        regions.iter().map(|region| self.code_region(region.clone(), segment)).collect()
    }
}
