//! Vocabularies: sorted lists of byte strings, each spelled as a change to the one before.

use super::code::{self, Code};
use super::fields::Fields;
use super::lane::{self, Context};
use super::{Features, Result, note, require};

const MAX_ENTRIES: u64 = 131_072;
const MAX_ENTRY: usize = 255;
const MAX_TEXT: u64 = 2 << 20;

pub struct Vocabulary {
    pub entries: Vec<Vec<u8>>,
    pub code: Code,
}

impl Vocabulary {
    pub fn read(fields: &mut Fields, features: &mut Features) -> Result<Self> {
        let count = fields.byte()?;
        let contexts = fields.bytes(count.into())?;
        require(contexts.is_sorted_by(|a, b| a < b), "contexts are strictly ascending")?;
        note(features, if count == 0 { "no contexts" } else { "contexts" });

        let mut read_lane = |limit| {
            let length = fields.varint_up_to(limit, "a vocabulary is within its limits")?;
            lane::read(fields, length, Context::Vocabulary, features)
        };
        let lengths = read_lane(MAX_ENTRIES)?;
        let prefixes = read_lane(MAX_ENTRIES)?;
        let suffixes = read_lane(MAX_ENTRIES)?;
        let steps = read_lane(MAX_ENTRIES)?;
        let mut letters = Vec::new();
        let mut room = MAX_TEXT;
        for _ in 0..=count {
            let lane = read_lane(room)?;
            room -= lane.len() as u64;
            letters.push(lane);
        }

        let same = prefixes.len() == lengths.len() && suffixes.len() == lengths.len();
        require(same, "the first three lanes are equally long")?;
        let in_range = |&length: &u8| (1..=code::MAX_LENGTH).contains(&length.into());
        require(lengths.iter().all(in_range), "an entry's codeword has 1 to 24 bits")?;
        let text: u64 = prefixes.iter().chain(&suffixes).map(|&part| u64::from(part)).sum();
        require(text <= MAX_TEXT, "a vocabulary is within its limits")?;

        let letters = letters.iter().map(|lane| Fields::new(lane)).collect();
        let speller = Speller { contexts, steps: Fields::new(&steps), letters };
        Ok(Self { entries: speller.spell_all(&prefixes, &suffixes)?, code: Code::new(&lengths)? })
    }
}

/// The lanes that the bytes of the suffixes come from.
struct Speller<'a> {
    contexts: &'a [u8],
    steps: Fields<'a>,
    /// The common lane, then one for each context.
    letters: Vec<Fields<'a>>,
}

impl Speller<'_> {
    fn spell_all(mut self, prefixes: &[u8], suffixes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let mut entries: Vec<Vec<u8>> = Vec::new();
        for (&prefix, &suffix) in prefixes.iter().zip(suffixes) {
            let before = entries.last().map_or(&[][..], Vec::as_slice);
            entries.push(self.spell(before, prefix.into(), suffix.into())?);
        }
        self.steps.finish()?;
        self.letters.iter().try_for_each(Fields::finish)?;
        Ok(entries)
    }

    fn spell(&mut self, before: &[u8], prefix: usize, suffix: usize) -> Result<Vec<u8>> {
        require(prefix <= before.len(), "a prefix is within the entry before")?;
        require(suffix >= 1, "a suffix is not empty")?;
        require(prefix + suffix <= MAX_ENTRY, "an entry is within its limit")?;

        let mut entry = before[..prefix].to_vec();
        if let Some(&passed) = before.get(prefix) {
            let byte = u32::from(passed) + 1 + u32::from(self.steps.byte()?);
            require(byte <= 255, "a step stays within a byte")?;
            entry.push(byte as u8);
        }
        while entry.len() < prefix + suffix {
            let last = entry.last().copied().unwrap_or(0);
            let context = self.contexts.iter().position(|&context| context == last);
            entry.push(self.letters[context.map_or(0, |index| index + 1)].byte()?);
        }
        Ok(entry)
    }
}
