//! Running one of the parsers on some data.

use super::cheapest::{self, Prices};
use super::far::FarFinder;
use super::greedy;
use super::lanes::{Repeat, Repeats, Sorter};
use super::lazy::{self, SearchParameters};
use super::rows::{RowLayout, Rows};
use super::text::Text;
use crate::code::ByteCost;
use crate::kernel::arch::dispatch;

/// By how many bits a repeat must beat its distance for each parser to look for it. The fewer
/// candidates a parser has, the more a short repeat would hide a long one.
const ONE_TABLE_MARGIN: usize = 17;
const TWO_TABLES_MARGIN: usize = 10;
const LAZY_MARGIN: usize = 8;

/// A parser, and the bits of the number of positions that its table holds.
#[derive(Clone, Copy)]
pub(crate) enum Search {
    Greedy {
        bits: u32,
        has_long_table: bool,
    },
    /// With 8, 16 or 32 `ways` to a row.
    Lazy {
        bits: u32,
        ways: usize,
        lazy_depth: usize,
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
            Search::Greedy { bits, has_long_table: false } => {
                dispatch!(parse_greedy, || greedy::parse::<false>(
                    text,
                    bytes(ONE_TABLE_MARGIN).clamp(4, 7),
                    bits,
                    tables,
                    to
                ))
            }
            Search::Greedy { bits, has_long_table: true } => {
                dispatch!(parse_greedy_two_tables, || greedy::parse::<true>(
                    text,
                    bytes(TWO_TABLES_MARGIN).clamp(4, 6),
                    bits,
                    tables,
                    to
                ),)
            }
            Search::Lazy { bits, ways, lazy_depth, nice_length, entered } => {
                let parse = match ways {
                    ..=8 => parse_lazily::<8>,
                    9..=16 => parse_lazily::<16>,
                    _ => parse_lazily::<32>,
                };
                let parameters = SearchParameters { lazy_depth, nice_length, entered };
                let far = self.far.find(text);
                let layout = RowLayout { bytes: bytes(LAZY_MARGIN).into(), bits };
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
