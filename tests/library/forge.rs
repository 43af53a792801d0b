//! Taking streams apart and putting them together with right checksums, whatever they hold.

use std::ops::Range;

use crc32fast::hash;

pub const HEADER: &[u8] = b"\x89HUF\x03\x00";
pub const VERSION_4: &[u8] = b"\x89HUF\x04\x00";
pub const VERSION_5: &[u8] = b"\x89HUF\x05\x00";
pub const VERSION_6: &[u8] = b"\x89HUF\x06\x00";
pub const MARKER: &[u8] = b"\xf9\xc1";

/// Added to the kind of a record that has a tag.
pub const TAGGED: u8 = 64;

pub const END: u8 = 0;
pub const ORIGIN: u8 = 1;
pub const SEGMENT_HEADER: u8 = 2;
pub const SERIES: u8 = 3;
pub const BASE: u8 = 4;
pub const STORED: u8 = 16;
pub const RUN: u8 = 17;
pub const BYTES: u8 = 18;
pub const SINGLE_VALUES: u8 = 19;
pub const WORDS: u8 = 21;
pub const REPEATS: u8 = 24;
pub const FIELDS: u8 = 25;
pub const TEMPLATES: u8 = 26;
pub const RANKS: u8 = 27;
pub const FILTERED_REPEATS: u8 = 28;
pub const COPIES: u8 = 30;
pub const NUMBERS: u8 = 31;
pub const HASHED_COPIES: u8 = 32;

/// Joins anything that can be seen as bytes.
macro_rules! join {
    ($($part:expr),* $(,)?) => { [$(&$part[..]),*].concat::<u8>() };
}
pub(crate) use join;

pub fn varint(value: usize) -> Vec<u8> {
    wide_varint(value as u64)
}

pub fn wide_varint(value: u64) -> Vec<u8> {
    match value {
        ..0x80 => vec![value as u8],
        _ => join![[value as u8 | 0x80], wide_varint(value >> 7)],
    }
}

/// The varint that `bytes` begin with, as far as it is there, and its size.
fn read_varint(bytes: &[u8]) -> (u64, usize) {
    let size = bytes.iter().take_while(|&&byte| byte >= 0x80).count() + 1;
    let digits = bytes.iter().take(size).rev();
    (digits.fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f)), size)
}

/// Takes a varint off the front of `bytes`.
pub fn take_varint(bytes: &mut &[u8]) -> u64 {
    let (value, size) = read_varint(bytes);
    *bytes = &bytes[size..];
    value
}

/// `bytes` after a varint that gives their number.
pub fn sized(bytes: &[u8]) -> Vec<u8> {
    join![varint(bytes.len()), bytes]
}

/// Packs a string of `0` and `1`. Spaces are ignored.
pub fn bits(digits: &str) -> Vec<u8> {
    let digits: Vec<u8> = digits.bytes().filter(|&digit| digit != b' ').collect();
    let pack = |eight: &[u8]| eight.iter().zip(0..).map(|(d, at)| (d & 1) << (7 - at)).sum();
    digits.chunks(8).map(pack).collect()
}

/// A code table of these Elias gamma `numbers`.
pub fn table(numbers: &[u32]) -> Vec<u8> {
    let gamma = |n: &u32| format!("{}{n:b}", "0".repeat(n.ilog2() as usize));
    bits(&numbers.iter().map(gamma).collect::<String>())
}

#[derive(Clone)]
pub struct Record {
    pub kind: u8,
    pub body: Vec<u8>,
}

impl Record {
    pub fn new(kind: u8, body: impl Into<Vec<u8>>) -> Self {
        Self { kind, body: body.into() }
    }

    pub fn stored(data: &[u8]) -> Self {
        Self::new(STORED, sized(data))
    }

    /// A block that claims to hold `data`, coded as `payload`.
    pub fn coded(kind: u8, data: &[u8], payload: &[u8]) -> Self {
        Self::new(kind, join![varint(data.len()), hash(data).to_le_bytes(), payload])
    }

    /// The length of the data that it claims.
    pub fn length(&self) -> usize {
        if self.kind >= STORED { read_varint(&self.body).0 as usize } else { 0 }
    }

    pub fn frame(&self, position: u64) -> Vec<u8> {
        self.frame_with(position, &[])
    }

    /// Its frame with a `tag`, unless that is empty.
    pub fn frame_with(&self, position: u64, tag: &[u8]) -> Vec<u8> {
        let kind = if tag.is_empty() { self.kind } else { self.kind + TAGGED };
        let head = join![MARKER, [kind], wide_varint(position), tag, varint(self.body.len())];
        join![head, self.body, hash(&join![self.body, head]).to_le_bytes()]
    }
}

/// A stream of `records` and an end record.
pub fn stream(records: &[Record]) -> Vec<u8> {
    stream_with(HEADER, records)
}

pub fn stream_with(header: &[u8], records: &[Record]) -> Vec<u8> {
    let is_linked = header[5] & 2 != 0;
    let (mut stream, mut checks, mut position) = (header.to_vec(), header.to_vec(), 0u64);
    // As huff has it: the first record names the stream, and the end of just that has no tag.
    let tag = |stream: &[u8], checks: &[u8]| match checks[header.len()..].first_chunk::<2>() {
        Some(name) if header[4] >= 5 && !is_linked && records.len() > 1 => {
            join![name, varint(stream.len())]
        }
        _ => Vec::new(),
    };
    for record in records {
        stream.extend(record.frame_with(position, &tag(&stream, &checks)));
        checks.extend(&stream[stream.len() - 4..]);
        position = match is_linked {
            true => hash(&record.body).into(),
            false => position.wrapping_add(record.length() as u64),
        };
    }
    join![
        stream,
        Record::new(END, hash(&checks).to_le_bytes()).frame_with(position, &tag(&stream, &checks))
    ]
}

/// A record as found in a sound file.
pub struct Found {
    pub record: Record,
    /// Where it is in the file, and where its data is in the original.
    pub at: Range<usize>,
    pub data: Range<usize>,
}

impl Found {
    pub fn is_block(&self) -> bool {
        !self.data.is_empty()
    }

    /// Where its body begins in the file.
    pub fn body_start(&self) -> usize {
        self.at.end - 4 - self.record.body.len()
    }
}

/// The records of all the streams in a sound `file`.
pub fn dissect(file: &[u8]) -> Vec<Found> {
    let (mut found, mut start, mut offset) = (Vec::new(), 0, 0);
    while start < file.len() {
        if !file[start..].starts_with(MARKER) {
            start += HEADER.len() + 4 * usize::from(file[start + 5] & 1);
        }
        let mut size_field = start + 3 + read_varint(&file[start + 3..]).1;
        if file[start + 2] & TAGGED != 0 {
            size_field += 2 + read_varint(&file[size_field + 2..]).1;
        }
        let (size, width) = read_varint(&file[size_field..]);
        let size = size as usize;
        let record = Record::new(file[start + 2] & !TAGGED, &file[size_field + width..][..size]);
        let (at, data) = (start..size_field + width + size + 4, offset..offset + record.length());
        (start, offset) = (at.end, data.end);
        found.push(Found { record, at, data });
    }
    found
}

pub fn blocks(file: &[u8]) -> Vec<Found> {
    dissect(file).into_iter().filter(Found::is_block).collect()
}

pub fn flipped(file: &[u8], bit: usize) -> Vec<u8> {
    let mut file = file.to_vec();
    file[bit / 8] ^= 1 << (bit % 8);
    file
}

/// The lanes of a vocabulary.
#[derive(Clone, Default)]
pub struct Lanes {
    pub contexts: Vec<u8>,
    pub lengths: Vec<u8>,
    pub prefixes: Vec<u8>,
    pub suffixes: Vec<u8>,
    pub steps: Vec<u8>,
    pub letters: Vec<Vec<u8>>,
}

impl Lanes {
    /// Ascending `entries`, with a code that is as flat as it can be, and no contexts.
    pub fn of(entries: &[impl AsRef<[u8]>]) -> Self {
        let full = entries.len().next_power_of_two();
        let length = |index| full.ilog2() as u8 - u8::from(index < full - entries.len());
        let mut lanes = Self { letters: vec![Vec::new()], ..Self::default() };
        let mut before: &[u8] = &[];
        for (index, entry) in entries.iter().map(AsRef::as_ref).enumerate() {
            let prefix = entry.iter().zip(before).take_while(|(a, b)| a == b).count();
            let step = before.get(prefix).map(|passed| entry[prefix] - passed - 1);
            lanes.lengths.push(length(index));
            lanes.prefixes.push(prefix as u8);
            lanes.suffixes.push((entry.len() - prefix) as u8);
            lanes.steps.extend(step);
            lanes.letters[0].extend(&entry[prefix + usize::from(step.is_some())..]);
            before = entry;
        }
        lanes
    }

    /// The vocabulary, with each lane as a stored span.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = join![[self.contexts.len() as u8], self.contexts];
        let fields = [&self.lengths, &self.prefixes, &self.suffixes, &self.steps];
        for lane in fields.into_iter().chain(&self.letters) {
            bytes.extend(stored_lane(lane));
        }
        bytes
    }

    pub fn segment_header(&self) -> Record {
        Record::new(SEGMENT_HEADER, join![[2], self.to_bytes()])
    }
}

pub fn dictionary_file(version: u8, vocabulary: &[u8]) -> Vec<u8> {
    let checked = join![b"\x89HUD", [version], vocabulary];
    join![checked, hash(&checked).to_le_bytes()]
}

/// `bytes` as a lane of one stored span, after its length.
pub fn stored_lane(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_empty() { vec![0] } else { join![varint(bytes.len()), [0], bytes] }
}
