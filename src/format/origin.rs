//! The name and time of the file that a stream was made from.

use std::time::{Duration, SystemTime};

use super::limits::MAX_NAME;
use super::wire::{Unread, put_varint};
use super::{Parsed, require};

/// The name and the time of the file that a stream was made from.
///
/// A stream has one only if it was given to
/// [`Compressor::origin`](crate::Compressor::origin).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// The file's name, in no particular encoding; empty if there is none. Only
    /// the first 4,096 bytes are stored. A stream can claim any name, such as
    /// `../x`, so check one before you use it as a path.
    pub name: Vec<u8>,
    /// When the file was last modified.
    pub modified: Option<SystemTime>,
}

const NANOSECONDS: i128 = 1_000_000_000;

impl Origin {
    /// Makes an origin from its parts.
    pub fn new(name: impl Into<Vec<u8>>, modified: Option<SystemTime>) -> Self {
        Self { name: name.into(), modified }
    }

    pub(crate) fn write(&self, body: &mut Vec<u8>) {
        let name = &self.name[..self.name.len().min(MAX_NAME)];
        put_varint(body, name.len() as u64);
        body.extend_from_slice(name);
        if let Some(time) = self.modified {
            let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
                Ok(after) => after.as_nanos() as i128,
                Err(before) => -(before.duration().as_nanos() as i128),
            };
            body.extend((nanoseconds.div_euclid(NANOSECONDS) as i64).to_le_bytes());
            put_varint(body, nanoseconds.rem_euclid(NANOSECONDS) as u64);
        }
    }

    pub(crate) fn parse(body: &[u8]) -> Parsed<Self> {
        let mut unread = Unread(body);
        let [name] = unread.sized()?;
        require(name.len() <= MAX_NAME, "the stored name is too long")?;
        if unread.0.is_empty() {
            return Ok(Self::new(name, None));
        }
        let seconds = i64::from_le_bytes(unread.array()?);
        let fraction = Duration::from_nanos(unread.size(NANOSECONDS as usize - 1)? as u64);
        unread.finish()?;
        // A time that this system cannot hold is dropped: the data matters more.
        let whole = Duration::from_secs(seconds.unsigned_abs());
        let time = match seconds {
            0.. => SystemTime::UNIX_EPOCH.checked_add(whole),
            _ => SystemTime::UNIX_EPOCH.checked_sub(whole),
        };
        Ok(Self::new(name, time.and_then(|time| time.checked_add(fraction))))
    }
}
