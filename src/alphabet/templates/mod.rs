//! Templates as symbols: a line without its values, and each value in its column.
//!
//! No log format is known here. The values are taken out of the [`lines`], which leaves a few
//! skeletons. By their [`context`] and the [`statistics`] of their values, the [`gaps`] of those
//! are given columns, and that makes a skeleton a template. A [`log`] is the templates and the
//! columns, all written by the coder of [`columns`](super::columns). [`binary`] data amid the lines
//! is one value.

mod binary;
mod context;
mod gaps;
mod lines;
mod log;
mod statistics;

use std::io;

use super::coder::standalone::{self, CodedBlock, Standalone};
use super::coder::{Admission, Effort, Probe, Traits, Visit};
use super::columns::ColumnCoder;
use super::repeats::packer::Packer;
use super::repeats::packing::Packing;
use crate::format::record::Kind;
use crate::kernel::MARK;
use lines::{LineKind, Lines};
use log::LogCoder;

/// Short text is tried as a log if it has this percentage of digits.
const DIGITS: u32 = 5;

/// A line with a time has at least so many digits. Lines with fewer, such as constants in source
/// code, take this many bytes to repay their columns.
const MANY_DIGITS: u32 = 6;
const WITH_FEW_DIGITS: usize = 16 << 10;

pub(super) struct TemplateCoder;

#[derive(Default)]
pub(super) struct TemplateBuffers {
    log_coder: LogCoder,
    column_coder: ColumnCoder,
    packer: Packer,
    payload: Vec<u8>,
}

impl Standalone for TemplateCoder {
    type Scratch = TemplateBuffers;

    /// Text that is no log has many templates, and decodes at a third of the speed of repeats.
    const TRAITS: Traits = Traits { shortest: 4 << 10, margin: 5, ..Traits::COPYING };

    /// Binary data would be one value, and that is coded as repeats.
    fn admission(&self, probe: &Probe<'_>) -> Admission {
        Admission::unless(2 * binary::length_in(probe.data) > probe.data.len())
    }

    fn has_sign(&self, probe: &Probe<'_>) -> bool {
        let profile = &probe.profile;
        let repays =
            profile.digits_per_line() >= MANY_DIGITS || probe.data.len() >= WITH_FEW_DIGITS;
        profile.is_text() && profile.digits() >= DIGITS && repays
    }

    fn code_group(
        &self,
        data: &[u8],
        effort: Effort,
        buffers: &mut TemplateBuffers,
    ) -> Vec<CodedBlock> {
        let kinds = match effort.is_exhaustive && lines::has_members(data) {
            true => vec![LineKind::Whole, LineKind::Member],
            false => vec![buffers.log_coder.lines.likely_kind(data)],
        };
        let ways = kinds.into_iter().map(|kind| code_blocks(data, kind, effort, buffers));
        ways.min_by_key(|blocks| standalone::size(blocks)).expect("there is a way")
    }
}

/// Codes `data` as one block, or as several if it would pass a limit of the format.
fn code_blocks(
    mut data: &[u8],
    kind: LineKind,
    effort: Effort,
    buffers: &mut TemplateBuffers,
) -> Vec<CodedBlock> {
    let TemplateBuffers { log_coder, column_coder, packer, payload } = buffers;
    let mut blocks = Vec::new();
    while !data.is_empty() {
        let read;
        (read, data) = data.split_at(log_coder.read(data, kind));
        payload.clear();
        log_coder.write(read, column_coder, &mut Packing { packer, effort }, payload);
        blocks.push(CodedBlock::new(Kind::Templates, read, payload));
    }
    blocks
}

/// Shows `visit` the skeleton of each line, with `*` for each gap. Which of its values a template
/// takes in as text differs from block to block, so none is shown.
pub(super) fn symbols(block: &[u8], visit: Visit<'_>) -> io::Result<()> {
    let mut lines = Lines::default();
    let mut shown = Vec::new();
    let mut rest = block;
    while !rest.is_empty() {
        rest = &rest[lines.read(rest, LineKind::Whole)..];
        for &number in &lines.numbers {
            let skeleton = lines.skeletons().get(number.into());
            shown.clear();
            shown.extend(skeleton.iter().map(|&byte| if byte == MARK { b'*' } else { byte }));
            visit(0, &shown)?;
        }
    }
    Ok(())
}
