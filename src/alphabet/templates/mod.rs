//! Templates as symbols: a line without its values, and each value in its column.
//!
//! No log format is known here. The values are taken out of the [`lines`], which leaves a few
//! skeletons. By their [`context`] and a [`census`] of their values, the [`gaps`] of those are
//! given columns, and that makes a skeleton a template. A [`log`] is the templates and the columns,
//! all written by the coder of [`columns`](super::columns). A [`glance`] keeps other data away,
//! and [`binary`] data amid the lines is one value.

mod binary;
mod census;
mod context;
mod gaps;
mod glance;
mod lines;
pub(super) mod log;
mod show;

pub(super) use show::symbols;

use super::coder::{Coder, Offer, Setup};
use super::columns::{SAMPLE_BIAS, lanes::Packing};
use super::effort::Effort;
use super::estimate::Estimate;
use super::grid::{self, Finding};
use super::long::{self, LongBlock};
use super::sample::Sample;
use super::survey::Survey;
use super::workers::Buffers;
use crate::Result;
use crate::format::record::Kind;
use glance::Likeness;
use lines::LineKind;

/// The percentage of its estimate that text which is no log is taken to need. Where the estimate is
/// about that of repeats, templates are nearly always a little larger.
const HANDICAP: usize = 112;

/// A shorter log has too few values for columns to gain much, and choosing would take most of its
/// time.
const SHORTEST_LOG: usize = 6 << 10;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(TemplateCoder(setup.effort))
}

struct TemplateCoder(Effort);

impl Coder for TemplateCoder {
    fn estimate(&self, sample: &Sample<'_>, buffers: &mut Buffers) -> Option<Estimate> {
        let is_best = self.0.is_best;
        if !glance::may_be_log(sample.profile) || sample.length < SHORTEST_LOG && !is_best {
            return None;
        }
        let table = sample.table();
        if table.is_some_and(|table| table.is_plain(sample.window)) && !is_best {
            return None;
        }
        let kind = buffers.log_coder.likely_line_kind(sample.window);
        let length = buffers.log_coder.read(sample.data, kind);
        match buffers.log_coder.likeness(length) {
            Likeness::Unlike => return None,
            // Numbers in binary data are there by chance.
            Likeness::HasValues if !sample.profile.has_lines() => return None,
            _ if is_best => return Some(Estimate::UNKNOWN),
            // Fields have a column for the words too, and a short text has too few values.
            Likeness::HasValues if table.is_some_and(Finding::is_wide) || sample.is_whole() => {
                return None;
            }
            // A sample has too few lines of each kind to show what a log gains.
            Likeness::Log if !may_suit_fields(sample) => return Some(Estimate::OWN),
            // A trial would cost as much as coding it.
            Likeness::Log if sample.is_whole() => return Some(Estimate::UNKNOWN),
            Likeness::Log | Likeness::HasValues => {}
        }
        let estimate = sample.extrapolate(|data| {
            // The whole sample comes first, and has been read.
            if data.len() < length {
                buffers.log_coder.read(data, kind);
            }
            write_log(data, self.0, buffers);
            Some(buffers.payload.len())
        })?;
        let is_table = table.is_some_and(Finding::is_steady);
        // Against a table it has the same bias as that.
        Some(estimate.times(if is_table { SAMPLE_BIAS } else { HANDICAP }))
    }

    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let effort = self.0;
        let pieces = long::runs(wanted).flat_map(|run| long::pieces(run, effort.blocks));
        long::offer(pieces, segment, |data, _, buffers| {
            let kinds = match effort.is_best && glance::has_members(data) {
                true => vec![LineKind::Whole, LineKind::Member],
                false => vec![buffers.log_coder.likely_line_kind(data)],
            };
            let ways = kinds.into_iter().map(|kind| code_blocks(data, kind, effort, buffers));
            ways.min_by_key(|blocks| long::size(blocks)).expect("there is a way")
        })
    }
}

/// Whether a `sample` that is like a log is also from a table that may be the smaller.
fn may_suit_fields(sample: &Sample<'_>) -> bool {
    let Some(table) = sample.table().filter(|table| table.is_steady()) else { return false };
    // A line of few cells has its whole message in one of them.
    if !table.is_wide() {
        return table.grid.opener.is_some();
    }
    // Cells that are whole lines have their values inside. And many lines of one kind in a row look
    // like a table too, so another place must bear the window out.
    table.grid.punctuation.separator != b'\n'
        && grid::find(sample.data).is_some_and(|other| other.grid.regular == table.grid.regular)
}

/// Codes `data` as one block, or as several if it would pass a limit of the format.
fn code_blocks(
    mut data: &[u8],
    kind: LineKind,
    effort: Effort,
    buffers: &mut Buffers,
) -> Vec<LongBlock> {
    let mut blocks = Vec::new();
    while !data.is_empty() {
        let read;
        (read, data) = data.split_at(buffers.log_coder.read(data, kind));
        write_log(read, effort, buffers);
        blocks.push(LongBlock::new(Kind::Templates, read, &mut buffers.payload));
    }
    blocks
}

/// Makes the payload in `buffers` the `data` that they have read.
fn write_log(data: &[u8], effort: Effort, buffers: &mut Buffers) {
    let Buffers { log_coder, column_coder, packer, payload, .. } = buffers;
    payload.clear();
    log_coder.write(data, column_coder, &mut Packing { packer, effort }, payload);
}
