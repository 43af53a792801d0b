//! `--recover`: saving what is sound, telling what is lost, and filling the gaps with zeros.

use std::cell::Cell;
use std::io::{self, Read, Write};

use huff::{Decompressor, Error, Loss, Summary};

use crate::files::source::Source;
use crate::message::{Log, Problem, Severity};
use crate::options::settings::Gaps;

/// The most data that a damaged byte is taken to stand for. No record takes under 12 bytes, and no
/// plain block holds over 4 MiB. A block with copies holds more, but needs a check of 4 bytes for
/// every 512 KiB at least. So a forged position can claim no more than a sound stream of that size
/// could hold.
const MOST_PER_DAMAGED_BYTE: u64 = (4 << 20) / 12;

/// What all losses together may have beyond that, for records that are missing outright.
const MOST_MISSING: u64 = 64 << 20;

/// Decodes what is sound in the `input` from a `source`, and tells of each loss. Returns how many
/// there were, too.
pub fn run(
    decompressor: &Decompressor,
    gaps: Gaps,
    input: impl Read,
    output: impl Write,
    source: &Source,
    log: &Log,
) -> huff::Result<(Summary, u64)> {
    let tell = |severity, text: String| {
        log.report(&Problem::about(&source.name, text).with_severity(severity));
    };
    let zeros_due = Cell::new(0u64);
    let (mut losses, mut could_fill, mut allowance) = (0, false, MOST_MISSING);
    let output = Filling { output, zeros_due: &zeros_due, has_data: false };
    let summary = decompressor.recover(input, output, |loss| {
        let filling = fillable_length(&loss, &mut allowance);
        if gaps == Gaps::Zeros {
            zeros_due.set(zeros_due.get().saturating_add(filling.unwrap_or(0)));
        }
        could_fill |= filling.is_some_and(|length| length > 0);
        losses += 1;
        tell(Severity::Error, format!("{}: {}", describe(&loss, gaps, filling), loss.cause));
    })?;
    if could_fill && gaps == Gaps::LeftOut {
        let hint = "to keep each sound byte at its offset, as a tar needs, use --recover=zeros";
        tell(Severity::Notice, hint.into());
    }
    Ok((summary, losses))
}

/// The length of a `loss`, if it is known and could be true. What its damaged bytes could not have
/// held is taken from the `allowance`.
fn fillable_length(loss: &Loss, allowance: &mut u64) -> Option<u64> {
    let length = loss.end? - loss.start;
    let missing = length.saturating_sub(loss.skipped.saturating_mul(MOST_PER_DAMAGED_BYTE));
    *allowance = allowance.checked_sub(missing)?;
    Some(length)
}

/// Tells of a `loss` that has room for this `filling`.
fn describe(loss: &Loss, gaps: Gaps, filling: Option<u64>) -> String {
    let start = loss.start;
    let outcome = match (gaps, filling) {
        (Gaps::LeftOut, _) => "",
        (Gaps::Zeros, Some(_)) => ", now zeros",
        (Gaps::Zeros, None) if loss.end.is_some() => ", too many to fill; what follows is shifted",
        (Gaps::Zeros, None) => "; what follows is shifted",
    };
    match loss.end {
        None => format!("lost an unknown number of bytes from byte {start} on{outcome}"),
        // What a newer huff wrote may mean anything.
        Some(end) if end <= start && matches!(loss.cause, Error::Newer { .. }) => {
            format!("may have lost data at byte {start}")
        }
        Some(end) if end <= start => format!("lost no data at byte {start}"),
        Some(end) => format!("lost bytes {start} to {} ({} bytes{outcome})", end - 1, end - start),
    }
}

/// Writes the zeros that are due before any more data, and before a flush.
struct Filling<'a, W> {
    output: W,
    zeros_due: &'a Cell<u64>,
    /// Zeros alone are no output.
    has_data: bool,
}

impl<W: Write> Filling<'_, W> {
    fn fill(&mut self) -> io::Result<()> {
        // Long enough for a file to get holes.
        const PIECE: u64 = 128 << 10;
        while let due @ 1.. = self.zeros_due.get() {
            let count = due.min(PIECE);
            self.output.write_all(&vec![0; count as usize])?;
            self.zeros_due.set(due - count);
        }
        Ok(())
    }
}

impl<W: Write> Write for Filling<'_, W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.has_data = true;
        self.fill()?;
        self.output.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.has_data {
            self.fill()?;
        }
        self.output.flush()
    }
}
