//! Putting records in a row: the stream header, the chain, and the end.

use std::io::{ErrorKind, Write};
use std::sync::Arc;

use crate::format::header::Header;
use crate::format::record::{Chain, Draft, Kind};
use crate::{Error, Origin, Result, Summary};

/// Is told how many bytes of input have been coded.
pub(super) type Progress = Arc<dyn Fn(u64) + Send + Sync>;

/// Writes one stream.
pub(super) struct Writer<W> {
    pub(super) output: W,
    /// The start of the stream, held back until there is a record to follow it:
    /// a run that fails early then writes nothing.
    opening: Vec<u8>,
    chain: Chain,
    summary: Summary,
    progress: Option<Progress>,
}

impl<W: Write> Writer<W> {
    pub(super) fn new(
        output: W,
        header: Header,
        origin: Option<&Origin>,
        progress: Option<Progress>,
    ) -> Self {
        let (mut opening, mut chain) = (header.to_bytes(), Chain::new(header));
        if let Some(origin) = origin {
            let mut draft = Draft::default();
            draft.fill(Kind::Origin, 0, |body| origin.write(body));
            opening.extend_from_slice(draft.seal(&mut chain));
        }
        let mut summary = Summary::EMPTY;
        (summary.streams, summary.origin) = (1, origin.cloned());
        Self { output, opening, chain, summary, progress }
    }

    pub(super) fn write(&mut self, draft: &mut Draft) -> Result<()> {
        self.summary.count(draft.kind(), draft.length());
        for bytes in [&std::mem::take(&mut self.opening), draft.seal(&mut self.chain)] {
            self.output.write_all(bytes).map_err(Error::Write)?;
            self.summary.compressed_size += bytes.len() as u64;
        }
        if let Some(report) = &self.progress {
            report(self.summary.original_size);
        }
        Ok(())
    }

    /// Flushes the output. Unlike `write_all`, `flush` itself may give up at a signal.
    pub(super) fn flush(&mut self) -> Result<()> {
        loop {
            match self.output.flush() {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                result => return result.map_err(Error::Write),
            }
        }
    }

    /// Ends the stream, and flushes the output.
    pub(super) fn finish(&mut self) -> Result<Summary> {
        let mut end = Draft::default();
        end.fill(Kind::End, 0, |body| body.extend(self.chain.digest()));
        self.write(&mut end)?;
        self.flush()?;
        Ok(self.summary.clone())
    }
}
