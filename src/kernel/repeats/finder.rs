//! Running one of the parsers on some data.

use super::cheapest::{self, Prices};
use super::far::FarFinder;
use super::greedy;
use super::lanes::{Repeat, Repeats, Sorter};
use super::lazy::{self, Effort};
use super::rows::Rows;
use super::text::Text;
use crate::kernel::arch::{tuned, with_steps};

/// A parser, and the bits of the number of places that its table holds.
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
        waits: usize,
        enough: usize,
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
    /// Parses `data` into `output`, whose `low_bits` are set. A literal is taken to cost
    /// `literal_cost` quarters of a bit.
    pub(crate) fn parse(
        &mut self,
        data: &[u8],
        search: Search,
        literal_cost: usize,
        output: &mut Repeats,
    ) {
        let prices = matches!(search, Search::Cheapest).then(|| Prices::new(&output.lanes));
        let mut sorter = Sorter::new(data, output);
        let Some(text) = Text::new(data) else { return sorter.finish() };
        // A repeat pays if its literals would take more bits than its distance and `more`.
        let bytes = |more: usize| {
            (4 * (data.len().ilog2() as usize + more) / literal_cost.max(1)).clamp(4, 8) as u8
        };
        let (tables, to) = (&mut self.tables, &mut sorter);
        match search {
            Search::Greedy { bits, has_long_table: false } => tuned(
                #[inline(always)]
                || greedy::parse::<false>(text, bytes(17).min(7), bits, tables, to),
            ),
            Search::Greedy { bits, has_long_table: true } => tuned(
                #[inline(always)]
                || greedy::parse::<true>(text, bytes(10).min(6), bits, tables, to),
            ),
            Search::Lazy { bits, ways, waits, enough, entered } => {
                let parse = match ways {
                    ..=8 => parse_lazily::<8>,
                    9..=16 => parse_lazily::<16>,
                    _ => parse_lazily::<32>,
                };
                let effort = Effort { waits, enough, entered };
                let far = self.far.find(text);
                parse(text, far, &mut tables[0], (bits, bytes(8)), effort, literal_cost, to);
            }
            Search::Cheapest => {
                let prices = prices.expect("they were made for this search");
                with_steps!(|steps| cheapest::parse(steps, text, tables, prices, to));
            }
        }
        sorter.finish();
    }
}

fn parse_lazily<const WAYS: usize>(
    text: Text<'_>,
    far: &[Repeat],
    memory: &mut Vec<u32>,
    (bits, bytes): (u32, u8),
    effort: Effort,
    literal_cost: usize,
    sorter: &mut Sorter<'_>,
) {
    let rows = Rows::<WAYS>::new(memory, bits, bytes, text);
    with_steps!(|steps| lazy::parse(steps, text, far, rows, effort, literal_cost, sorter));
}
