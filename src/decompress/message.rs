//! A shortcut for input that is all one short stream of a piece.
//!
//! Setting up a reader takes longer than decoding a line does. The shortcut takes only what is
//! plainly sound. All else is left to the reader, which knows how to explain a fault.

use super::reader::Settings;
use super::stream::primer_for;
use crate::format::header::{Contents, Header, MAGIC};
use crate::format::piece::{self, Frame};

/// The data in `input`, if that is such a stream and the `settings` allow it.
pub(super) fn decode(input: &[u8], settings: &Settings) -> Option<Vec<u8>> {
    let (header, size) = input.starts_with(&MAGIC).then(|| Header::parse(input))?.ok()?;
    matches!(header.contents, Contents::Piece | Contents::FlatPiece).then_some(())?;
    let (head, piece) = input.split_at(size);
    let frame = Frame::parse(piece).ok()?;
    (frame.size() == piece.len() && frame.length as u64 <= settings.limit).then_some(())?;
    frame.verify(piece, crc32fast::hash(head)).ok()?;
    let primer = primer_for(header.start(), settings.dictionary.as_ref()).ok()?;
    piece::decode_alone(&frame, piece, primer, !header.is_message(frame.length)).ok()
}
