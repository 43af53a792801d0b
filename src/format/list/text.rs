//! Writing strings as a text. Each is ended by a mark; an integer says whether that had to be
//! added, and how many more there are inside.

use std::ops::Range;

use super::integers::SeriesWriter;
use super::packed::Pack;
use crate::format::wire::put_varint;
use crate::kernel::StringList;

/// Keeps its buffers from one text to the next.
#[derive(Default)]
pub(crate) struct TextWriter {
    mark: u8,
    marked: StringList,
    /// For each string: twice the marks inside it, and one more if its last was added.
    oddities: Vec<u32>,
}

impl TextWriter {
    /// Takes the strings at these `places` in `data`, and ends each with the `mark`.
    pub(crate) fn gather(
        &mut self,
        data: &[u8],
        places: impl Iterator<Item = Range<usize>>,
        mark: u8,
    ) {
        self.mark = mark;
        self.marked.clear();
        self.oddities.clear();
        for place in places {
            let lacks_mark = data[place.clone()].last() != Some(&mark);
            self.marked.push(data, place);
            if lacks_mark {
                self.marked.extend_last(mark);
            }
            self.oddities.push(lacks_mark.into());
        }
        let marks_in = |text: &[u8]| memchr::memchr_iter(mark, text).count();
        if marks_in(self.marked.text()) > self.marked.len() {
            for (index, oddity) in self.oddities.iter_mut().enumerate() {
                *oddity += 2 * (marks_in(self.marked.get(index)) as u32 - 1);
            }
        }
    }

    /// Appends what was gathered, without the byte for the coding.
    pub(crate) fn write(&self, integers: &mut SeriesWriter, pack: Pack<'_>, output: &mut Vec<u8>) {
        output.push(self.mark);
        integers.write(self.oddities.len(), |at| self.oddities[at].into(), false, pack, output);
        put_varint(output, self.marked.text().len() as u64);
        pack(self.marked.text(), output);
    }
}
