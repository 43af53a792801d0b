//! The way of a short segment: a small file, a message, or what has come between two flushes.
//!
//! Code tables are a large part of such a segment's size, and choosing an alphabet would be most of
//! its time. So up to the default level it has no race. It is coded as repeats, or else as
//! [`pieces`], which need no tables. From level 4 on, two more may code
//! it: bytes, which take next to no time, and one rival that finds its sign in the byte counts.

use super::coder::segment::Place;
use super::coder::{Coded, Effort, Probe};
use super::history::pieces::{self, PieceCoder};
use super::lengths::{LINE, QUICK_PIECE, REPAYS_TABLES, USUAL_PIECE};
use super::levels::{self, Contender, Role, ShortInput};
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
        let has_history = history.is_some();
        let pieces = (has_history || has_choice).then(|| PieceCoder::new(history.cloned(), policy));
        Self { policy, pieces, has_history }
    }

    /// What becomes of the `usual` effort of the level. A quick level takes the quickest search.
    pub(super) fn effort(&self, usual: Effort) -> Effort {
        if self.policy == ShortInput::Unraced { levels::effort(2) } else { usual }
    }

    /// Whether those that are tried have a race.
    pub(super) fn has_race(&self) -> bool {
        self.policy == ShortInput::Open
    }

    /// The indices of the `contenders` that are tried on the `data` of a segment with this `place`.
    pub(super) fn field(&self, contenders: &[Contender], data: &[u8], place: Place) -> Vec<usize> {
        let is_selective = self.policy == ShortInput::Selective;
        let is_flushed_line = place == Place::NotLast && data.len() < LINE;
        // Pieces begin with what they know of text. On other data, code tables may soon do better.
        let is_unlike_text = is_selective && !is_flushed_line && pieces::is_unlike_text(data);
        let is_line = place == Place::Alone && data.len() < LINE && !is_unlike_text;
        let has_rivals = is_selective && !is_flushed_line && !is_line;
        let probe = has_rivals.then(|| Probe::new(data, data.len()));
        let has_sign = |it: &Contender| {
            let is_long_enough = data.len() >= it.coder.traits().shortest;
            is_long_enough && probe.as_ref().is_some_and(|probe| it.coder.has_sign(probe))
        };
        // The later ones have the surer signs.
        let rival = contenders.iter().rposition(has_sign);

        let needs_floor = data.len() > self.longest_piece()
            || data.len() >= REPAYS_TABLES && is_unlike_text
            || place == Place::AmongCopies;
        let is_tried = |&index: &usize| match contenders[index].role {
            _ if self.has_race() => true,
            Role::Dictionary => true,
            Role::Floor => needs_floor,
            Role::Bytes => has_rivals,
            Role::Rival => rival == Some(index),
        };
        (0..contenders.len()).filter(is_tried).collect()
    }

    /// The longest whole input that is tried as a piece, unless there is a history to copy from.
    fn longest_piece(&self) -> usize {
        match self.policy {
            ShortInput::Unraced => QUICK_PIECE,
            ShortInput::Selective => USUAL_PIECE,
            ShortInput::Open => MAX_PIECE_LENGTH,
        }
    }

    /// Codes `data` as pieces, unless it is smaller as the `blocks` that an alphabet has made of
    /// it.
    pub(super) fn code(&mut self, data: &[u8], place: Place, blocks: Option<Coded>) -> Coded {
        let may_be_pieces = match place {
            Place::AmongCopies => false,
            Place::Alone => self.has_history || data.len() <= self.longest_piece(),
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
