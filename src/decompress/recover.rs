//! Saving what is still sound in a damaged stream.

use std::io::{Read, Write};

use super::block::Plan;
use super::expander::{Expander, Expansion};
use super::reader::{Reader, Step};
use crate::format::block::BlockDecoder;
use crate::{Error, Result, Summary};

/// A stretch of the original data that could not be recovered.
///
/// Offsets count bytes of the original, so they are true as long as every loss
/// before has a known length.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loss {
    /// The offset of the first byte that is lost.
    pub start: u64,
    /// The offset after the last, which is `start` if the damage hit no data.
    /// `None` if the input does not tell: when a stream is cut short or rsyncable, or the damage
    /// may reach from one stream into another.
    pub end: Option<u64>,
    /// The bytes of compressed input that were passed over, or for a copy whose source is lost those
    /// of its block. `end` rests on what the stream claims,
    /// so hold it against these before filling the gap.
    pub skipped: u64,
    /// The first thing that was found wrong there.
    pub cause: Error,
}

/// Joins neighbouring losses, and keeps count of the position in the original.
struct Losses<F> {
    report: F,
    offset: u64,
    open: Option<Loss>,
    /// Where in the input the current step began, and where the open loss did.
    step_began: u64,
    loss_began: u64,
    /// Whether the current stream has had a loss. Its end record will not add up.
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

    /// Adds a copy of this `length` whose source is lost. The sound block that has it vouches for
    /// that length, so its `size` counts as skipped.
    fn add_copy(&mut self, length: usize, size: u64, cause: Error) {
        self.add(Some(length as u64), cause);
        self.open.iter_mut().for_each(|loss| loss.skipped += size);
    }

    /// Writes sound `data`, after the report of any loss before it. Returns its length.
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

/// Writes all that is sound. If it `passes_text`, that includes plain text behind a stream.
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
    let mut data = Vec::new();
    let mut written = 0;
    // A header that names another dictionary may be damaged. It is, if the blocks decode.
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
                data.resize(block.decoded_length(), 0);
                match block.decode(body, &mut decoder, &mut data) {
                    Ok(None) => written += losses.write(&data, &mut output)?,
                    Ok(Some(plan)) => {
                        written +=
                            expand(plan, size, &data, &mut expander, &mut losses, &mut output)?;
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
            Err(cause) => go_on(&mut reader, cause, &mut losses)?,
        }
    }
    losses.close();
    output.flush().map_err(Error::Write)?;
    let mut summary = reader.summary().clone();
    summary.original_size = written;
    Ok(summary)
}

/// Writes what can be had of a block with copies, which has this `plan`, `size` and these `literals`.
/// Returns how much that is.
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

/// Gets past a step that has failed, if `cause` is damage.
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
        // The record was sound and has been passed; what it held was not.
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

/// What follows the last stream may be another with a damaged header. Returns
/// whether it is.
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
