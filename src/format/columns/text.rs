//! Writing strings as a text. Each is ended by an ender; an integer says whether that had to be
//! added, and how many more there are inside.

use std::ops::Range;

use super::integers::SeriesWriter;
use crate::format::packed::Pack;
use crate::format::wire::put_varint;
use crate::kernel::StringList;

/// Keeps its buffers from one text to the next.
#[derive(Default)]
pub(crate) struct TextWriter {
    ender: u8,
    ended: StringList,
    /// For each string: twice the enders inside it, and one more if its last was added.
    oddities: Vec<u32>,
}

impl TextWriter {
    /// Takes the strings at these `extents` in `data`, and ends each with the `ender`.
    pub(crate) fn gather(
        &mut self,
        data: &[u8],
        extents: impl Iterator<Item = Range<usize>>,
        ender: u8,
    ) {
        self.ender = ender;
        self.ended.clear();
        self.oddities.clear();
        for extent in extents {
            let lacks_ender = data[extent.clone()].last() != Some(&ender);
            self.ended.push(data, extent);
            if lacks_ender {
                self.ended.extend_last(ender);
            }
            self.oddities.push(lacks_ender.into());
        }
        let enders_in = |text: &[u8]| memchr::memchr_iter(ender, text).count();
        if enders_in(self.ended.text()) > self.ended.len() {
            for (index, oddity) in self.oddities.iter_mut().enumerate() {
                *oddity += 2 * (enders_in(self.ended.get(index)) as u32 - 1);
            }
        }
    }

    /// Appends what was gathered, without the byte for the coding.
    pub(crate) fn write(&self, integers: &mut SeriesWriter, pack: Pack<'_>, output: &mut Vec<u8>) {
        output.push(self.ender);
        integers.write(self.oddities.len(), |at| self.oddities[at].into(), false, pack, output);
        put_varint(output, self.ended.text().len() as u64);
        pack(self.ended.text(), output);
    }
}
