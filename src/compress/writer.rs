//! Putting records in a row: the stream header, the ledger, and the end.

use std::io::{ErrorKind, Write};
use std::sync::Arc;

use crate::decompress::verifier::Verifier;
use crate::format::base::{BaseName, HASH_SINCE};
use crate::format::copies;
use crate::format::header::Header;
use crate::format::ledger::Ledger;
use crate::format::record::{Draft, Kind};
use crate::{Error, Origin, Result, Summary};

/// Is told how many bytes of input have been coded.
pub(super) type OnProgress = Arc<dyn Fn(u64) + Send + Sync>;

/// Writes one stream.
pub(super) struct Writer<W> {
    pub(super) output: W,
    /// The start of the stream. It is held back until there is a record to follow it, so that an
    /// early failure writes nothing.
    opening: Vec<u8>,
    ledger: Ledger,
    is_blank: bool,
    summary: Summary,
    progress: Option<OnProgress>,
    /// Reads each record back before it is written, if that was asked for.
    verifier: Option<Verifier>,
}

impl<W: Write> Writer<W> {
    pub(super) fn new(
        output: W,
        header: Header,
        origin: Option<&Origin>,
        base: Option<BaseName>,
        progress: Option<OnProgress>,
        verifier: Option<Verifier>,
    ) -> Self {
        let header = if base.is_some() { Header { version: HASH_SINCE, ..header } } else { header };
        let (mut opening, mut ledger) = (header.to_bytes(), Ledger::new(header));
        if let Some(origin) = origin {
            let mut draft = Draft::default();
            draft.fill(Kind::Origin, 0, |body| origin.write(body));
            opening.extend_from_slice(ledger.seal(&mut draft));
        }
        // The base is named first, so that a decoder without it fails before it gives out any data.
        if let Some(base) = base {
            let mut draft = Draft::default();
            draft.fill(Kind::Base, 0, |body| base.write(body));
            opening.extend_from_slice(ledger.seal(&mut draft));
        }
        let is_blank = origin.is_none() && base.is_none();
        let mut summary = Summary::EMPTY;
        (summary.streams, summary.origin, summary.base) = (1, origin.cloned(), base);
        Self { output, opening, ledger, is_blank, summary, progress, verifier }
    }

    /// Writes the next record or piece. Its data, if it has any, is the start of the `unwritten`
    /// input. That start is then taken off `unwritten`.
    pub(super) fn write(&mut self, draft: &mut Draft, unwritten: &mut &[u8]) -> Result<()> {
        let position = self.summary.original_size;
        let (kind, length) = (draft.kind(), draft.length());
        if !draft.is_within_limits() || length > unwritten.len() {
            return Err(not_verified(position, "a record is too large"));
        }
        if let Some(header) = draft.own_header(self.ledger.header()) {
            debug_assert!(self.is_blank(), "a short stream has one piece and nothing else");
            (self.opening, self.ledger) = (header.to_bytes(), Ledger::new(header));
        }
        self.is_blank = false;
        let copies = kind.has_copies().then(|| copies::summarize(draft.body()));
        let record = self.ledger.seal(draft);
        self.put_out(record, &unwritten[..length])?;
        *unwritten = &unwritten[length..];
        match copies.transpose().expect("it has just been written") {
            Some((outline, inner)) => self.summary.count_copies(outline, inner),
            None => self.summary.count(kind, length),
        }
        self.progress.iter().for_each(|report| report(self.summary.original_size));
        Ok(())
    }

    /// Whether the stream has nothing but its header so far.
    pub(super) fn is_blank(&self) -> bool {
        self.is_blank
    }

    /// Writes a `record` or a piece. A verifier first decodes it, and compares it with the
    /// `original`.
    fn put_out(&mut self, record: &[u8], original: &[u8]) -> Result<()> {
        let (opening, position) = (std::mem::take(&mut self.opening), self.summary.original_size);
        match self.verifier.as_mut().map(|it| it.gives([&opening, record], original)) {
            None | Some(Ok(true)) => {}
            Some(Ok(false)) => return Err(not_verified(position, "it decodes to other bytes")),
            Some(Err(error @ (Error::Spool { .. } | Error::ReadBase(_) | Error::BaseChanged))) => {
                return Err(error);
            }
            Some(Err(error)) => return Err(not_verified(position, error)),
        }
        for bytes in [&opening, record] {
            self.output.write_all(bytes).map_err(Error::Write)?;
            self.summary.compressed_size += bytes.len() as u64;
        }
        Ok(())
    }

    /// Fails if any of a segment is still `unwritten`.
    pub(super) fn end_segment(&self, unwritten: &[u8]) -> Result<()> {
        match unwritten.len() {
            0 => Ok(()),
            _ => Err(not_verified(self.summary.original_size, "a block is missing")),
        }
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
        self.end_stream()?;
        self.flush()?;
        self.summary.dictionary = self.ledger.header().dictionary;
        Ok(self.summary.clone())
    }

    pub(super) fn end_stream(&mut self) -> Result<()> {
        if self.ledger.header().is_short() {
            return Ok(());
        }
        let mut end = Draft::default();
        end.fill(Kind::End, 0, |body| body.extend(self.ledger.digest()));
        self.write(&mut end, &mut &[][..])
    }
}

fn not_verified(position: u64, cause: impl ToString) -> Error {
    Error::NotVerified { position, cause: cause.to_string() }
}
