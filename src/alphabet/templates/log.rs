//! Coding some data as one block of templates.

use super::gaps::{Filling, Gaps};
use super::lines::{LineKind, Lines};
use super::statistics::ValueStatistics;
use crate::alphabet::columns::{Column, ColumnCoder};
use crate::alphabet::repeats::packing::Packing;
use crate::format::block::templates;
use crate::kernel::{Extent, MARK, StringList};

/// A column takes this many values at a time, and between those decides how to keep them.
const BATCH: usize = 1 << 10;

/// Keeps its buffers from one block to the next.
#[derive(Default)]
pub(crate) struct LogCoder {
    pub(super) lines: Lines,
    statistics: ValueStatistics,
    gaps: Gaps,
    templates: StringList,
    template: Vec<u8>,
    /// The values of each column in turn.
    sorted: Vec<Extent>,
    column: Column,
}

impl LogCoder {
    /// Reads as much of `data` as a block has room for, and returns the length of that.
    pub(super) fn read(&mut self, data: &[u8], kind: LineKind) -> usize {
        let length = self.lines.read(data, kind);
        self.statistics.gather(&self.lines, data);
        length
    }

    /// Appends what was read of `data`.
    pub(super) fn write(
        &mut self,
        data: &[u8],
        coder: &mut ColumnCoder,
        packing: &mut Packing<'_>,
        output: &mut Vec<u8>,
    ) {
        self.gaps.decide(&self.statistics, data);
        self.make_templates(data);
        templates::write_size(self.lines.numbers.len(), output);
        coder.write_texts(&self.templates, &self.lines.numbers, packing, output);

        self.sort_values();
        let mut rest = &self.sorted[..];
        for &count in &self.gaps.counts {
            let values;
            (values, rest) = rest.split_at(count as usize);
            self.column.clear();
            for batch in values.chunks(BATCH) {
                self.column.extend(data, batch.len(), |at| batch[at].range());
            }
            coder.write(&self.column, packing, output);
        }
    }

    /// Makes a template of each skeleton.
    fn make_templates(&mut self, data: &[u8]) {
        self.templates.clear();
        let skeletons = self.lines.skeletons();
        for skeleton in 0..skeletons.len() {
            self.template.clear();
            let mut fillings = self.gaps.fillings[self.lines.gaps_of(skeleton)].iter();
            for text in skeletons.get(skeleton).split(|&byte| byte == MARK) {
                self.template.extend_from_slice(text);
                match fillings.next() {
                    Some(Filling::Text(extent)) => {
                        templates::write_text(&data[extent.range()], &mut self.template);
                    }
                    Some(&Filling::Column(column)) => {
                        templates::write_gap(column.into(), &mut self.template);
                    }
                    None => {}
                }
            }
            self.templates.push(&self.template, 0..self.template.len());
        }
    }

    /// Puts the values in the order of their columns.
    fn sort_values(&mut self) {
        let mut end = 0;
        let start_of = |&count: &u32| {
            end += count as usize;
            end - count as usize
        };
        let mut next: Vec<usize> = self.gaps.counts.iter().map(start_of).collect();
        self.sorted.resize(end.max(self.sorted.len()), Extent::default());
        self.lines.for_each_value(|gap, value| {
            if let Filling::Column(column) = self.gaps.fillings[gap] {
                let next = &mut next[usize::from(column) - 1];
                self.sorted[*next] = value;
                *next += 1;
            }
        });
    }
}
