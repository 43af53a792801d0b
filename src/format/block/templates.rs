//! Data as templates: a list with one for each line, and the columns that fill their gaps.

use memchr::memchr;

use crate::format::buffer::{Kept, room};
use crate::format::columns::parse::Lists;
use crate::format::limits::{MAX_COLUMNS, max_template_parts, max_template_text};
use crate::format::wire::{BEYOND_ITS_LIMIT, Unread, put_varint};
use crate::format::{Fault, Parsed, require};
use crate::kernel::{Extent, Fragment, Fragments, MARK, Strings, fill_templates};

/// After a mark, this number stands for the mark's own byte. Any other is a column.
const ITSELF: u8 = 0;

/// Writes what comes before the lists.
pub(crate) fn write_size(lines: usize, output: &mut Vec<u8>) {
    put_varint(output, lines as u64);
}

/// Appends to a `template` a gap that is filled from a `column`, which counts from 1.
pub(crate) fn write_gap(column: usize, template: &mut Vec<u8>) {
    debug_assert!((1..=MAX_COLUMNS).contains(&column));
    template.push(MARK);
    put_varint(template, column as u64);
}

/// Appends to a `template` some `text` that stands for itself.
pub(crate) fn write_text(text: &[u8], template: &mut Vec<u8>) {
    for &byte in text {
        template.push(byte);
        template.extend((byte == MARK).then_some(ITSELF));
    }
}

/// Parses blocks of templates, and keeps its buffers from one to the next.
#[derive(Default)]
pub(super) struct TemplateParser {
    fragments: Fragments,
    /// How many lines have each template.
    uses: Vec<u32>,
    /// Those of each column in turn.
    values: Vec<Extent>,
}

impl Kept for TemplateParser {
    fn weight(&self) -> usize {
        let fragments = self.fragments.all.weight() + self.fragments.bounds.weight();
        fragments + self.uses.weight() + self.values.weight()
    }
}

impl TemplateParser {
    /// Parses templates and values that fill `data`, by way of `lists`.
    pub(super) fn parse(
        &mut self,
        unread: &mut Unread<'_>,
        lists: &mut Lists,
        data: &mut [u8],
    ) -> Parsed<()> {
        let most_parts = max_template_parts(data.len());
        let lines = unread.size(most_parts)?;
        require(lines > 0, "it has no lines")?;
        lists.clear(max_template_text(data.len()));
        let templates = lists.parse(unread, lines)?;
        self.cut(lists.strings(&templates), lists.text(), most_parts)?;
        let counts = self.count_values(lists.strings(&templates), most_parts)?;

        // Where the next value of each column is.
        let mut next = Vec::with_capacity(counts.len());
        let mut end = 0;
        for count in counts {
            next.push(end as u32);
            if count > 0 {
                let column = lists.parse(unread, count)?;
                let extents = &mut room(&mut self.values, end + count)[end..];
                lists.strings(&column).look_up(0..count, extents.iter_mut());
                end += count;
            }
        }
        let templates = lists.strings(&templates);
        let lines = (0..lines).map(|line| templates.index(line));
        let fit =
            fill_templates(lines, &self.fragments, &self.values, &mut next, lists.text(), data);
        require(fit, "its lines do not fit its length")
    }

    /// Cuts the `templates` that are spelled out in `text` into fragments, at each mark.
    fn cut(&mut self, templates: Strings<'_>, text: &[u8], most_parts: usize) -> Parsed<()> {
        let Fragments { all, bounds } = &mut self.fragments;
        all.clear();
        bounds.clear();
        bounds.push(0);
        for &[bound, next] in templates.bounds.array_windows() {
            let template = bound.up_to(next).range();
            let mut rest = Unread(&text[template.clone()]);
            let mut has_more = true;
            while has_more {
                let start = (template.end - rest.0.len()) as u32;
                let mark = memchr(MARK, rest.0);
                let mut length = mark.unwrap_or(rest.0.len());
                let mut column = 0;
                has_more = mark.is_some();
                if has_more {
                    rest.bytes(length + 1)?;
                    column = rest
                        .size(MAX_COLUMNS)
                        .map_err(|_| Fault::Damaged("a gap names no column"))?;
                    // Such a fragment takes in the mark, and no value follows it.
                    length += usize::from(column == ITSELF.into());
                }
                require(all.len() < most_parts, BEYOND_ITS_LIMIT)?;
                all.push(Fragment {
                    extent: Extent { start, length: length as u32 },
                    column: column as u32,
                });
            }
            bounds.push(all.len() as u32);
        }
        Ok(())
    }

    /// How many values the lines with these `templates` take from each column.
    fn count_values(&mut self, templates: Strings<'_>, most_parts: usize) -> Parsed<Vec<usize>> {
        self.uses.clear();
        // Without indices, each is spelled out for its one line.
        let uses_of_each = if templates.indices.is_empty() { 1 } else { 0 };
        self.uses.resize(templates.bounds.len() - 1, uses_of_each);
        templates.indices.iter().for_each(|&index| self.uses[usize::from(index)] += 1);
        let mut counts = Vec::new();
        let mut parts = 0;
        for (template, &uses) in self.uses.iter().enumerate() {
            let fragments = self.fragments.of(template);
            parts += u64::from(uses) * fragments.len() as u64;
            require(parts <= most_parts as u64, BEYOND_ITS_LIMIT)?;
            for column in fragments
                .iter()
                .map(|fragment| fragment.column as usize)
                .filter(|&column| column > 0)
            {
                counts.resize(counts.len().max(column + 1), 0);
                counts[column] += uses as usize;
            }
        }
        Ok(counts)
    }
}
