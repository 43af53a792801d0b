//! The body of each kind of block.

use std::ops::RangeInclusive;

use super::fields::{Fields, require_checksum};
use super::filter::Filter;
use super::lane::{self, Context};
use super::vocabulary::Vocabulary;
use super::{
    BASE, Fault, Features, Result, Segment, copies, note, numbers, ranks, repeats, require,
    require_known, table, templates,
};

/// The kinds of block. All are plain but that with copies.
pub const KINDS: RangeInclusive<u8> = 16..=32;
const NAMES: [&str; 16] = [
    "stored",
    "run",
    "bytes",
    "single values",
    "chars",
    "words",
    "phrases",
    "dictionary",
    "repeats",
    "fields",
    "templates",
    "ranks",
    "filtered repeats",
    "filtered ranks",
    "copies",
    "numbers",
];

/// The kinds that have their own limits.
pub const LONG_KINDS: RangeInclusive<u8> = 24..=32;

const MAX_LENGTH: u64 = 256 << 10;
const MAX_LONG_LENGTH: u64 = 4 << 20;

/// From this length on, a block of entries has four bit streams.
const FOUR_STREAMS: usize = 4096;

/// Returns the data of a block, verified.
pub fn read(
    kind: u8,
    body: &mut Fields,
    segment: &Segment,
    dictionary: Option<&Vocabulary>,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let length = body.varint_up_to(max_length(kind), "a block is within its limit")?;
    require(length >= 1, "a block is not empty")?;
    read_data(kind, length, body, segment, dictionary, features)
}

/// The same for a block of this `length` that is inside another part, and begins with its kind.
pub fn read_inner(
    length: usize,
    body: &mut Fields,
    segment: &Segment,
    dictionary: Option<&Vocabulary>,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let kind = body.byte()?;
    require(kind > BASE && !copies::KINDS.contains(&kind), "an inner block is a plain one")?;
    require_known(KINDS.contains(&kind), "record kind")?;
    require(length as u64 <= max_length(kind), "a block is within its limit")?;
    read_data(kind, length, body, segment, dictionary, features)
}

fn max_length(kind: u8) -> u64 {
    if LONG_KINDS.contains(&kind) { MAX_LONG_LENGTH } else { MAX_LENGTH }
}

/// Reads the body of a block from after its `length`.
fn read_data(
    kind: u8,
    length: usize,
    body: &mut Fields,
    segment: &Segment,
    dictionary: Option<&Vocabulary>,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let name = NAMES[usize::from(kind - KINDS.start())];
    note(features, format!("{name} block"));
    if length as u64 > MAX_LENGTH {
        note(features, format!("long {name} block"));
    }
    match name {
        "stored" => return Ok(body.bytes(length)?.to_vec()),
        "run" => return Ok(vec![body.byte()?; length]),
        _ => {}
    }

    let checksum = body.checksum()?;
    let context = Context::Block { shared_code: segment.shared_code.as_ref() };
    let inner = name.strip_prefix("filtered ");
    let filter = inner.map(|_| Filter::read(body, features)).transpose()?;
    let mut data = match inner.unwrap_or(name) {
        "bytes" => lane::read(body, length, context, features)?,
        "numbers" => numbers::read(body, length, features)?,
        "single values" => numbers::read_single_values(body, length, context, features)?,
        "repeats" => repeats::read(body, length, features)?,
        "fields" => table::read(body, length, features)?,
        "templates" => templates::read(body, length, features)?,
        "ranks" => ranks::read(body, length, features)?,
        "dictionary" => read_entries(body, length, dictionary, features)?,
        _ => read_entries(body, length, segment.vocabulary.as_ref(), features)?,
    };
    if let Some(filter) = filter {
        filter.undo(&mut data, features);
    }
    require_checksum(checksum, &data, "the data matches its checksum")?;
    Ok(data)
}

fn read_entries(
    body: &mut Fields,
    length: usize,
    vocabulary: Option<&Vocabulary>,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let vocabulary = vocabulary.ok_or(Fault::Damaged("a vocabulary is there when used"))?;
    let count = if length < FOUR_STREAMS { 1 } else { 4 };
    note(features, format!("bit streams of entries: {count}"));
    let mut streams = Vec::new();
    for _ in 0..count {
        streams.push(body.bit_stream()?);
    }

    let mut data = Vec::new();
    let mut turn = 0;
    while data.len() < length {
        let symbol = vocabulary.code.decode(&mut streams[turn])?;
        data.extend(&vocabulary.entries[symbol]);
        turn = (turn + 1) % count;
    }
    require(data.len() == length, "no entry reaches beyond the block")?;
    for bits in streams {
        bits.finish()?;
    }
    Ok(data)
}
