//! Running one of the parsers on some data.

use super::cheapest::{self, Prices};
use super::far::FarFinder;
use super::lanes::{Repeat, Repeats, Sorter};
use super::lazy::{self, SearchParameters};
use super::rows::{RowLayout, Rows};
use super::table::Table;
use super::text::Text;
use super::{greedy, scored};
use crate::code::ByteCost;
use crate::kernel::arch::dispatch;

/// Repeats of three bytes are so many that the scored parser looks for them only with this margin.
const MARGIN_FOR_THREE: usize = 8;

/// Data is taken for binary numbers if one byte in this many is zero.
const MANY_ZEROS: usize = 8;

/// A parser, and how hard it tries.
///
/// | Parameter | Meaning |
/// |---|---|
/// | `bits` | of the number of positions in its largest hash table |
/// | `margin` | by how many bits a repeat must beat its distance to be looked for |
/// | `entered` | how many positions at either end of a repeat go into the table |
/// | `ways` | how many positions it compares for each hash |
/// | `nice_length` | a repeat this long is taken at once |
///
/// A high margin is quicker, and keeps short repeats from hiding long ones.
#[derive(Clone, Copy)]
pub(crate) enum Search {
    Greedy {
        bits: u32,
        margin: usize,
    },
    /// With 2 or 4 positions `entered`.
    Scored {
        bits: u32,
        margin: usize,
        entered: usize,
    },
    /// With 8, 16 or 32 `ways` to a row.
    Lazy {
        bits: u32,
        margin: usize,
        ways: usize,
        nice_length: usize,
        entered: usize,
    },
    /// Improves on the parse that the output holds already.
    Cheapest,
}

/// Finds repeats, and keeps its tables from one search to the next.
#[derive(Default)]
pub(crate) struct Finder {
    tables: [Vec<u32>; cheapest::TABLES.len()],
    far: FarFinder,
}

impl Finder {
    /// Parses `data` into `output`, whose `low_bits` are set.
    pub(crate) fn parse(
        &mut self,
        data: &[u8],
        search: Search,
        literal_cost: ByteCost,
        output: &mut Repeats,
    ) {
        let prices = matches!(search, Search::Cheapest).then(|| Prices::new(&output.lanes));
        let mut sorter = Sorter::new(data, output);
        let Some(text) = Text::new(data) else { return sorter.finish() };
        let literal_quarter_bits = literal_cost.quarter_bits();
        // The bytes to hash: those of the shortest repeat that pays. One does if its literals would
        // take more bits than its distance and a `margin`.
        let bytes = |margin: usize| {
            (4 * (data.len().ilog2() as usize + margin) / literal_quarter_bits.max(1)).clamp(3, 8)
                as u8
        };
        let tables = &mut self.tables;
        let to = &mut sorter;
        match search {
            Search::Greedy { bits, margin } => {
                let table = Table::new(&mut tables[0], bytes(margin).clamp(4, 7), bits, text);
                dispatch!(parse_greedy, |steps| greedy::parse(steps, text, table, to));
            }
            Search::Scored { bits, margin, entered } => {
                let [short, long, ..] = tables;
                let fewest = bytes(MARGIN_FOR_THREE).min(4);
                let short = Table::new(short, bytes(margin).clamp(fewest, 6), bits - 1, text);
                let tables = [short, Table::new(long, long_hash_bytes(data), bits, text)];
                // Cheap literals are mostly in runs, and dear ones would mostly be in the next
                // repeat.
                let byte_bits = (literal_quarter_bits as u32 / 4).clamp(4, 6);
                let parse = if entered <= 2 { parse_by_score::<2> } else { parse_by_score::<4> };
                parse(text, tables, byte_bits, to);
            }
            Search::Lazy { bits, margin, ways, nice_length, entered } => {
                let parse = match ways {
                    ..=8 => parse_lazily::<8>,
                    9..=16 => parse_lazily::<16>,
                    _ => parse_lazily::<32>,
                };
                let parameters = SearchParameters { nice_length, entered };
                let far = self.far.find(text);
                let layout = RowLayout { bytes: bytes(margin).into(), bits };
                parse(text, far, &mut tables[0], layout, parameters, literal_quarter_bits, to);
            }
            Search::Cheapest => {
                let prices = prices.expect("they were made for this search");
                dispatch!(parse_cheapest, |steps| cheapest::parse(steps, text, tables, prices, to));
            }
        }
        sorter.finish();
    }
}

/// The bytes of the scored parser's long hash. A number of 64 bits has seven of them in common with
/// the one in the record before, and that is the repeat which its differences need.
fn long_hash_bytes(data: &[u8]) -> u8 {
    let zeros = memchr::memchr_iter(0, data).count();
    if MANY_ZEROS * zeros >= data.len() { 7 } else { 8 }
}

fn parse_by_score<const ENTERED: usize>(
    text: Text<'_>,
    tables: [Table<'_>; 2],
    byte_bits: u32,
    sorter: &mut Sorter<'_>,
) {
    dispatch!(parse_scored, |steps| scored::parse::<ENTERED>(
        steps, text, tables, byte_bits, sorter
    ));
}

fn parse_lazily<const WAYS: usize>(
    text: Text<'_>,
    far: &[Repeat],
    memory: &mut Vec<u32>,
    layout: RowLayout,
    parameters: SearchParameters,
    literal_quarter_bits: usize,
    sorter: &mut Sorter<'_>,
) {
    let rows = Rows::<WAYS>::new(memory, layout, text);
    dispatch!(parse_lazy, |steps| lazy::parse(
        steps,
        text,
        far,
        rows,
        parameters,
        literal_quarter_bits,
        sorter
    ));
}
