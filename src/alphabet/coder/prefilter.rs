//! Whether to filter the calls in a block before it is coded, and for which processor.
//!
//! Filtering makes the calls of one function alike. But it also makes the calls in two copies of
//! some code differ, and in an archive of similar programs or of object files that loses more.

use super::standalone::CodedBlock;
use crate::format::block::filter_id;
use crate::format::record::Kind;
use crate::kernel::{CallCounter, CallFilter, CallStatistics};

/// The processor is told from one page in so many.
const SAMPLE_STRIDE: usize = 16;

/// About the bytes that an operand saves by repeating, and those that it takes to resume a copy
/// that it has cut. Both were measured on archives of programs and libraries.
const SAVED_BY_REPEATING: usize = 2;
const LOST_BY_CUTTING: usize = 4;

/// A filter has to save one part in this many of the data, to be worth the decoder's time.
const WORTH_FILTERING: usize = 256;

/// Codes blocks through a filter where one pays, and keeps its buffers from one to the next.
#[derive(Default)]
pub(in crate::alphabet) struct Prefilter {
    counter: CallCounter,
    filtered: Vec<u8>,
    payload: Vec<u8>,
}

impl Prefilter {
    /// Codes `data` as a block of this `kind` or its filtered twin. `write` appends the coding of
    /// the bytes that it is given.
    pub(in crate::alphabet) fn code(
        &mut self,
        kind: Kind,
        data: &[u8],
        write: impl FnOnce(&[u8], &mut Vec<u8>),
    ) -> CodedBlock {
        self.payload.clear();
        let Some(filter) = self.choose(data) else {
            write(data, &mut self.payload);
            return CodedBlock::new(kind, data, &mut self.payload);
        };
        self.filtered.clear();
        self.filtered.reserve_exact(data.len());
        self.filtered.extend_from_slice(data);
        filter.apply(&mut self.filtered);
        self.payload.push(filter_id(filter));
        write(&self.filtered, &mut self.payload);
        CodedBlock::new(kind.filtered(), data, &mut self.payload)
    }

    /// The filter that does best on a sample of `data`, if it pays on all of it. Only all of it
    /// shows the copies.
    fn choose(&mut self, data: &[u8]) -> Option<CallFilter> {
        // Machine code is full of zeros, so text is ruled out at little cost.
        memchr::memchr(0, data)?;
        let on_sample = |filter| (filter, self.counter.count(filter, data, SAMPLE_STRIDE).filtered);
        let each = CallFilter::ALL.map(on_sample);
        let (filter, 1..) = each.into_iter().max_by_key(|&(_, repeated)| repeated)? else {
            return None;
        };
        let CallStatistics { filtered, copied } = self.counter.count(filter, data, 1);
        let saved = (SAVED_BY_REPEATING * filtered).saturating_sub(LOST_BY_CUTTING * copied);
        (saved > data.len() / WORTH_FILTERING).then_some(filter)
    }
}
