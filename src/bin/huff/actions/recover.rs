//! `--recover`: saving what is sound, telling what is lost, and filling the gaps with zeros.

use std::cell::Cell;
use std::io::{self, Read, Write};

use huff::{Decompressor, Error, Loss, Summary};

use crate::options::settings::Gaps;

/// No record takes under 12 bytes or holds over 4 MiB, so a damaged byte stands for at most this
/// many. A forged position can then claim no more than a sound stream of that size could hold.
const MOST_PER_DAMAGED_BYTE: u64 = (4 << 20) / 12;

/// What a loss may have beyond that, for records that are missing outright.
const MOST_MISSING: u64 = 64 << 20;

/// Decodes what is sound in `input`, and `tell`s of each loss. Returns how many there were, too.
pub fn run(
    decompressor: &Decompressor,
    gaps: Gaps,
    input: impl Read,
    output: impl Write,
    tell: impl Fn(String),
) -> huff::Result<(Summary, u64)> {
    let zeros_due = Cell::new(0);
    let (mut losses, mut could_fill) = (0, false);
    let output = Filling { output, zeros_due: &zeros_due };
    let summary = decompressor.recover(input, output, |loss| {
        let filling = fillable_length(&loss);
        if gaps == Gaps::Zeros {
            zeros_due.set(filling.unwrap_or(0));
        }
        could_fill |= filling.is_some_and(|length| length > 0);
        losses += 1;
        tell(format!("{}: {}", describe(&loss, gaps), loss.cause));
    })?;
    if could_fill && gaps == Gaps::LeftOut {
        tell("to keep each sound byte at its offset, as a tar needs, use --recover=zeros".into());
    }
    Ok((summary, losses))
}

/// The length of a `loss`, if it is known and could be true.
fn fillable_length(loss: &Loss) -> Option<u64> {
    let most = loss.skipped.saturating_mul(MOST_PER_DAMAGED_BYTE).saturating_add(MOST_MISSING);
    Some(loss.end? - loss.start).filter(|&length| length <= most)
}

fn describe(loss: &Loss, gaps: Gaps) -> String {
    let start = loss.start;
    let outcome = match (gaps, fillable_length(loss)) {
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
        self.fill()?;
        self.output.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.fill()?;
        self.output.flush()
    }
}
