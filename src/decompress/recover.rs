//! Saving what is still sound in a damaged stream.

use std::io::{Read, Write};

use super::block::Plan;
use super::expander::{Expander, Expansion};
use super::reader::{Reader, Step};
use crate::format::block::BlockDecoder;
use crate::{Error, Result, Summary};

/// A stretch of the original data that could not be recovered.
///
/// The offsets count bytes of the original. They are exact only if every earlier loss has a known
/// length.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loss {
    /// The offset of the first byte that is lost.
    pub start: u64,
    /// The offset after the last byte that is lost. It equals `start` if the damage hit no data.
    ///
    /// `None` if the input does not tell the length of the loss. That happens if the stream is cut
    /// short or rsyncable, if bytes are missing from its first record, or if the damage may reach
    /// from one stream into another.
    pub end: Option<u64>,
    /// How many bytes of compressed input were skipped. A copy whose source is lost adds the size
    /// of the block that holds the copy.
    ///
    /// `end` comes from what the stream claims, and a forged stream can claim any length. So before
    /// you fill the gap, check that so few bytes could have held so much data.
    pub skipped: u64,
    /// The first thing that was found wrong there.
    pub cause: Error,
}

/// Joins neighbouring losses, and keeps count of the position in the original.
struct Losses<F> {
    report: F,
    offset: u64,
    open: Option<Loss>,
    /// The offsets in the input at which the current step and the `open` loss began.
    step_began: u64,
    loss_began: u64,
    /// Whether the current stream has had a loss. If so, its end record cannot match, and that is
    /// not reported as a further loss.
    is_stream_hurt: bool,
}

impl<F: FnMut(Loss)> Losses<F> {
    fn add(&mut self, length: Option<u64>, cause: Error) {
        let loss = self.open.get_or_insert_with(|| {
            self.loss_began = self.step_began;
            Loss { start: self.offset, end: Some(self.offset), skipped: 0, cause }
        });
        self.offset = self.offset.saturating_add(length.unwrap_or(0));
        loss.end = loss.end.and(length).map(|_| self.offset);
        self.is_stream_hurt = true;
    }

    /// Adds the loss of a copy of this `length`, whose source is lost. No input was skipped for it.
    /// But the block that holds the copy is sound and so vouches for the length, so the `size` of
    /// that block counts as skipped.
    fn add_copy(&mut self, length: usize, size: u64, cause: Error) {
        self.add(Some(length as u64), cause);
        self.open.iter_mut().for_each(|loss| loss.skipped += size);
    }

    /// Reports any open loss, and then writes sound `data`. Returns the length of the data.
    fn write(&mut self, data: &[u8], output: &mut impl Write) -> Result<u64> {
        if data.is_empty() {
            return Ok(0);
        }
        self.close();
        output.write_all(data).map_err(Error::Write)?;
        self.offset = self.offset.saturating_add(data.len() as u64);
        Ok(data.len() as u64)
    }

    fn close(&mut self) {
        if let Some(loss) = self.open.take() {
            (self.report)(Loss {
                skipped: loss.skipped + self.step_began - self.loss_began,
                ..loss
            });
        }
    }
}

/// Writes all that is sound. With `passes_text`, that includes plain text that follows a stream.
pub(super) fn recover(
    mut reader: Reader<impl Read>,
    passes_text: bool,
    mut output: impl Write,
    report: impl FnMut(Loss),
) -> Result<Summary> {
    let mut losses = Losses {
        report,
        offset: 0,
        open: None,
        step_began: 0,
        loss_began: 0,
        is_stream_hurt: false,
    };
    let mut decoder = BlockDecoder::default();
    let mut expander = Expander::default();
    let mut buffer = Vec::new();
    let mut written = 0;
    // If a header names another dictionary than the given one, the name may just be damaged. So the
    // error waits here, and is returned only if a block then fails to decode.
    let mut doubt = None;
    loop {
        if reader.is_between_streams() {
            losses.is_stream_hurt = false;
            doubt = None;
        }
        losses.step_began = reader.cursor().offset();
        if passes_text
            && reader.summary().streams > 0
            && let text @ [_, ..] = reader.pass_text()?
        {
            written += losses.write(text, &mut output)?;
            continue;
        }
        match reader.step() {
            Ok(Step::Block(block, body)) => {
                let size = body.len() as u64;
                match block.decode(body, &mut decoder, (&mut buffer, 0)) {
                    Ok((data, None)) => written += losses.write(data, &mut output)?,
                    Ok((data, Some(plan))) => {
                        written +=
                            expand(plan, size, data, &mut expander, &mut losses, &mut output)?;
                    }
                    Err(cause) => match doubt.take() {
                        Some(wrong_dictionary) => return Err(wrong_dictionary),
                        None => losses.add(Some(block.length as u64), cause),
                    },
                }
            }
            Ok(Step::Framing | Step::Foreign(_)) => {}
            Ok(Step::Finished) => {
                if !look_past_the_end(&mut reader, &mut losses)? {
                    break;
                }
            }
            Err(cause @ Error::WrongDictionary { needed, given }) => {
                doubt = Some(Error::WrongDictionary { needed, given });
                losses.add(Some(0), cause);
            }
            // The base may be only a little damaged. The checks tell which copies are still right.
            Err(cause @ Error::WrongBase { .. }) => losses.add(Some(0), cause),
            Err(cause) => go_on(&mut reader, cause, &mut losses)?,
        }
    }
    losses.close();
    output.flush().map_err(Error::Write)?;
    let mut summary = reader.summary().clone();
    summary.original_size = written;
    Ok(summary)
}

/// Writes a block with copies, and reports each copy whose source is lost. `size` is that of the
/// block's body. Returns the number of bytes written.
fn expand(
    plan: Plan,
    size: u64,
    literals: &[u8],
    expander: &mut Expander,
    losses: &mut Losses<impl FnMut(Loss)>,
    output: &mut impl Write,
) -> Result<u64> {
    let (mut expansion, mut written) = (Expansion::from(plan), 0);
    while let Some(stretch) = expander.next_with_holes(&mut expansion, literals)? {
        let bytes = expander.bytes(&stretch, literals);
        let mut start = 0;
        for hole in stretch.holes() {
            written += losses.write(&bytes[start..hole.start], output)?;
            losses.add_copy(hole.len(), size, expansion.plan.lost_copy());
            start = hole.end;
        }
        written += losses.write(&bytes[start..], output)?;
    }
    Ok(written)
}

/// Moves the reader past a step that has failed, and notes the loss. Returns `cause` if it is not
/// damage, or if the input holds no stream at all.
fn go_on(
    reader: &mut Reader<impl Read>,
    cause: Error,
    losses: &mut Losses<impl FnMut(Loss)>,
) -> Result<()> {
    match cause {
        Error::Damaged { .. } | Error::Truncated { .. } | Error::Newer { .. } => {}
        Error::NotHuff { .. } => {}
        _ => return Err(cause),
    }
    if reader.cursor().offset() > losses.step_began {
        // The record's check was right, so the reader has passed it. Only its body was invalid.
        if !(losses.is_stream_hurt && reader.is_between_streams()) {
            let is_block = matches!(cause, Error::Damaged { block: Some(_), .. });
            losses.add((!is_block).then_some(0), cause);
        }
        return Ok(());
    }
    let length = reader.resync()?;
    if reader.summary().streams == 0 && reader.is_finished() {
        return Err(cause);
    }
    losses.add(length, cause);
    Ok(())
}

/// Searches the trailing data, which may be another stream with a damaged header. Returns whether
/// there is more to read.
fn look_past_the_end(
    reader: &mut Reader<impl Read>,
    losses: &mut Losses<impl FnMut(Loss)>,
) -> Result<bool> {
    let Some(offset) = reader.summary().trailing_data else { return Ok(false) };
    let length = reader.resync()?;
    if reader.is_finished() {
        return Ok(false);
    }
    losses.add(length, Error::Damaged { offset, block: None, cause: "no stream begins here" });
    Ok(true)
}
