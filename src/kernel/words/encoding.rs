//! Telling from a few bytes of text how its characters are encoded.

/// Text has at most one control or private character in this many units...
const UNITS_PER_STRANGE: usize = 128;
/// ...and more than one space, line end or stop in this many.
const UNITS_PER_BREAK: usize = 64;

/// What a break counts for. Reading from odd positions has to be clearly better to win.
const EVEN_WEIGHT: usize = 8;
const ODD_WEIGHT: usize = 7;

/// How characters are made of bytes. No table of characters is needed to tell where they begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// UTF-8, or a code page of single bytes.
    Narrow,
    /// Units of two bytes, of which the first begins at an even or an odd position.
    Utf16 { big_endian: bool, is_odd: bool },
    /// A byte above 128 and the next are one character, as in GB18030, Big5, Shift JIS and EUC.
    DoubleByte,
}

impl Encoding {
    /// The kind of UTF-16 that `pieces` are text in, if any. All begin at even positions.
    ///
    /// Plain English in one byte order is also plain English in the other, one byte on. Even
    /// positions come first, so that all blocks of a text are read alike.
    pub(crate) fn utf16<'a>(pieces: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Self> {
        let kinds = [(false, false), (true, false), (false, true), (true, true)];
        let all = pieces.clone().map(|piece| piece.len() / 2).sum::<usize>();
        let scored = kinds.map(|(big_endian, is_odd)| {
            let encoding = Self::Utf16 { big_endian, is_odd };
            let mut breaks = 0;
            let mut strange = 0;
            for unit in pieces.clone().flat_map(|piece| encoding.units(piece)) {
                // Spaces, line ends, and the commas and full stops of East Asia.
                breaks += usize::from(matches!(unit, 0x0a | 0x20 | 0x3000..=0x3002 | 0xff0c));
                strange +=
                    usize::from(matches!(unit, 0..=8 | 0x0e..=0x1a | 0xe000..=0xf8ff | 0xfffe..));
                if strange > all / UNITS_PER_STRANGE {
                    return None;
                }
            }
            if breaks <= all / UNITS_PER_BREAK {
                return None;
            }
            let weight = if is_odd { ODD_WEIGHT } else { EVEN_WEIGHT };
            Some((breaks * weight, encoding))
        });
        // Of equal scores `max_by_key` takes the last, and the first kind is to win.
        scored
            .into_iter()
            .rev()
            .flatten()
            .max_by_key(|&(score, _)| score)
            .map(|(_, encoding)| encoding)
    }

    /// The units of UTF-16 in `piece`, which begins at an even position.
    pub(crate) fn units(self, piece: &[u8]) -> impl Iterator<Item = u16> + Clone {
        let Self::Utf16 { big_endian, is_odd } = self else {
            unreachable!("only UTF-16 has units")
        };
        let pairs = piece.get(usize::from(is_odd)..).unwrap_or_default().as_chunks().0.iter();
        pairs.map(
            move |&pair| {
                if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
            },
        )
    }
}
