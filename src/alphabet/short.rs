//! The way of a short segment: a small file, a message, or what has come between two flushes.
//!
//! Code tables are a large part of such a segment's size, and choosing an alphabet would be most of
//! its time. So it turns off before the race. It is coded as [`pieces`](super::history::pieces),
//! which need no tables, and only some of the level's alphabets are tried beside those.

use super::coder::Coded;
use super::coder::segment::Place;
use super::history::pieces::PieceCoder;
use super::lengths::{FLUSHED_LINE, QUICK_PIECE};
use super::levels::{Contender, ShortInput};
use crate::Dictionary;
use crate::format::limits::MAX_PIECE_LENGTH;

pub(super) struct ShortCoder {
    policy: ShortInput,
    /// There are none if one alphabet is asked for, unless a dictionary has a history for them.
    pieces: Option<PieceCoder>,
    has_history: bool,
}

impl ShortCoder {
    /// Makes the coder of a level with this `policy`, and perhaps with a choice of alphabets.
    pub(super) fn new(
        policy: ShortInput,
        has_choice: bool,
        dictionary: Option<&Dictionary>,
    ) -> Self {
        let history = dictionary.filter(|dictionary| dictionary.primer().is_some());
        let (has_history, is_quick) = (history.is_some(), policy == ShortInput::Unraced);
        let pieces =
            (has_history || has_choice).then(|| PieceCoder::new(history.cloned(), is_quick));
        Self { policy, pieces, has_history }
    }

    /// Whether a `contender` is tried on a short segment with this `length` and `place`.
    pub(super) fn tries(&self, contender: &Contender, length: usize, place: Place) -> bool {
        match self.policy {
            _ if contender.is_dictionary => true,
            ShortInput::Unraced => {
                contender.is_floor && (length > QUICK_PIECE || place == Place::AmongCopies)
            }
            ShortInput::Selective if place == Place::NotLast && length < FLUSHED_LINE => false,
            ShortInput::Selective => length >= contender.coder.traits().shortest,
            ShortInput::Open => true,
        }
    }

    /// Codes `data` as pieces, unless it is smaller as the `blocks` that an alphabet has made of it.
    pub(super) fn code(&mut self, data: &[u8], place: Place, blocks: Option<Coded>) -> Coded {
        let longest_alone =
            if self.policy == ShortInput::Unraced { QUICK_PIECE } else { MAX_PIECE_LENGTH };
        let may_be_pieces = match place {
            Place::AmongCopies => false,
            Place::Alone => self.has_history || data.len() <= longest_alone,
            Place::Last | Place::NotLast => true,
        };
        let pieces = self.pieces.as_mut().filter(|_| may_be_pieces).map(|it| it.code(data, place));
        let pieces =
            pieces.filter(|it| blocks.as_ref().is_none_or(|blocks| it.size <= blocks.size));
        self.note_outcome(pieces.is_some());
        pieces.or(blocks).expect("an alphabet is tried wherever pieces are not")
    }

    /// Notes whether the last segment has become pieces. Anything else ends their series.
    pub(super) fn note_outcome(&mut self, is_pieces: bool) {
        self.pieces.iter_mut().for_each(|pieces| pieces.note_outcome(is_pieces));
    }
}
