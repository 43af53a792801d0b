//! The reader at the ends of a stream: its header, the files that it needs, and what follows it.

use std::io::Read;

use super::{Reader, State};
use crate::decompress::stream::Stream;
use crate::format::base::BaseName;
use crate::format::header::{Header, MAGIC, foreign_format};
use crate::format::ledger::Ledger;
use crate::format::record::MARKER;
use crate::format::{Fault, require};
use crate::{Dictionary, Error, Result};

impl<R: Read> Reader<R> {
    pub(super) fn begin_stream(&mut self) -> Result<()> {
        let may_pass = self.settings.as_ref().is_some_and(|settings| settings.pass_through);
        let is_whole = self.cursor.extend_to(MAGIC.len())?;
        let start = self.cursor.bytes();
        let offset = self.cursor.offset();
        if start.starts_with(&MAGIC) {
            return self.read_header();
        }
        if may_pass {
            self.state = State::PassingThrough;
            return Ok(());
        }
        // Input that ends within the magic is a stream that is cut short. Empty input counts as
        // that too. But input that ends right after a stream is whole.
        if !is_whole && MAGIC.starts_with(start) && (offset == 0 || !start.is_empty()) {
            return Err(self.truncated());
        }
        if offset == 0 {
            self.cursor.extend_to(Header::MIN_SIZE)?;
            return Err(Error::NotHuff { looks_like: foreign_format(self.cursor.bytes()) });
        }
        self.state = State::Padding(offset);
        Ok(())
    }

    /// Skips the zeros after the last stream, which ends at the offset `end`. Tapes and tar pad
    /// with zeros. Any other byte may be somebody's data, so it is noted as trailing data.
    pub(super) fn skip_padding(&mut self, end: u64) -> Result<()> {
        while self.cursor.extend_to(1)? && self.summary.trailing_data.is_none() {
            let zeros = self.cursor.bytes().iter().take_while(|&&byte| byte == 0).count();
            self.cursor.take(zeros);
            if !self.cursor.bytes().is_empty() {
                self.summary.trailing_data = Some(end);
            }
        }
        self.state = State::Finished;
        Ok(())
    }

    fn read_header(&mut self) -> Result<()> {
        let offset = self.cursor.offset();
        let (header, size) = match self.cursor.parse_at(0, Header::parse)? {
            Err(Fault::Short) => return Err(self.truncated()),
            parsed => parsed.map_err(|fault| fault.at(offset, None))?,
        };
        let objection = self.object_to(header);
        // The dictionary flag may be set only through damage. So before asking for a dictionary,
        // check that a piece or a record follows where this header says.
        if objection.is_some() && header.is_short() {
            match self.cursor.load_piece(size, Ledger::new(header).last_check())? {
                Err(Fault::Short) => return Err(self.truncated()),
                loaded => loaded.map_err(|fault| fault.at(offset, None))?,
            };
        } else if objection.is_some() && self.cursor.extend_to(size + MARKER.len())? {
            let has_record = self.cursor.bytes()[size..].starts_with(&MARKER);
            require(has_record, "no record follows the header")
                .map_err(|fault| fault.at(offset, None))?;
        }
        self.cursor.take(size);
        self.enter(Stream::new(
            Ledger::new(header),
            offset,
            header.dictionary.and_then(|_| self.dictionary()),
        ));
        objection.map_or(Ok(()), Err)
    }

    /// The error to report if `header` names a dictionary that the caller has not given.
    fn object_to(&self, header: Header) -> Option<Error> {
        let needed = header.dictionary?;
        match self.settings.as_ref()?.dictionary.as_ref().map(Dictionary::checksum) {
            None => Some(Error::MissingDictionary { needed }),
            Some(given) if given != needed => Some(Error::WrongDictionary { needed, given }),
            Some(_) => None,
        }
    }

    /// Notes the `name` of the stream's base, from the record at this `offset`. Fails if the caller
    /// has given no base, or another. Recovery may go on with that other, as a guess.
    pub(super) fn take_base(&mut self, name: BaseName, offset: u64) -> Result<()> {
        self.summary.need_base(name);
        let (given, BaseName { length, checksum, hash }) = (self.base(), name);
        let fitting = given.as_ref().map(|base| base.form_named(name)).transpose()?;
        let (base, outcome) = match fitting {
            None if self.settings.is_none() => (None, Ok(())),
            None => (None, Err(Error::MissingBase { length, checksum, hash })),
            Some(None) => (given, Err(Error::WrongBase { length, checksum, hash })),
            Some(form) => (form, Ok(())),
        };
        let noted = self.state.stream().set_base(name, base, outcome.is_err());
        noted.map_err(|fault| fault.at(offset, None)).and(outcome)
    }

    pub(super) fn enter(&mut self, stream: Stream) {
        self.summary.dictionary = self.summary.dictionary.or(stream.header().dictionary);
        self.state = State::Inside(stream);
        self.summary.streams += 1;
    }

    /// Ends the current stream, and returns its last state.
    pub(super) fn leave(&mut self) -> Stream {
        self.cursor.end_if_exact();
        match std::mem::replace(&mut self.state, State::Between) {
            State::Inside(stream) => stream,
            _ => unreachable!("only a stream can end"),
        }
    }
}
