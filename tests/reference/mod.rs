//! A plain decoder of the huff format, written from `man/huff.5` and meant to be read beside it.
//!
//! It reads one bit at a time and checks every rule on the page. It shares no code with the library
//! but XXH3, which has a specification of its own. The tests hold the real decoder to it. This file
//! has streams, records and dictionaries; the other sections of the page have a file each.

mod block;
mod code;
mod copies;
mod fields;
mod filter;
mod lane;
mod list;
mod numbers;
mod pieces;
mod ranks;
mod repeats;
mod table;
mod templates;
mod vocabulary;

use std::collections::BTreeSet;

use code::Code;
use copies::Sources;
use fields::Fields;
pub use fields::crc32;
use pieces::{Primer, Series};
use vocabulary::Vocabulary;

const STREAM_MAGIC: &[u8] = b"\x89HUF";
const DICTIONARY_MAGIC: &[u8] = b"\x89HUD";
const MARKER: &[u8] = b"\xf9\xc1";

const SHORT: u8 = 4;
const FLAT: u8 = 8;
const BLOCK: u8 = 16;

const END: u8 = 0;
const ORIGIN: u8 = 1;
const SEGMENT_HEADER: u8 = 2;
const SERIES: u8 = 3;
const BASE: u8 = 4;

const MAX_BLOCK_BODY: u64 = 512 << 10;
const MAX_LONG_BODY: u64 = (4 << 20) + 3;
const MAX_OTHER_BODY: u64 = 3 << 20;
const MAX_DICTIONARY: usize = 3 << 20;
const MAX_NAME: u64 = 4096;

/// Why an input does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It breaks the rule that is named.
    Damaged(&'static str),
    /// The field that is named has a reserved value.
    Newer(&'static str),
    /// It needs a dictionary that was not given.
    NeedsDictionary,
    /// It is a patch of a file that was not given.
    NeedsBase,
}

type Result<T> = std::result::Result<T, Fault>;

/// Every rule of the page is one call of this.
fn require(holds: bool, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Fault::Damaged(rule)) }
}

/// Likewise for values that later releases may give a meaning.
fn require_known(known: bool, field: &'static str) -> Result<()> {
    if known { Ok(()) } else { Err(Fault::Newer(field)) }
}

/// Names of the parts of the format that an input used. They play no part in decoding; the tests
/// use them to tell what their samples cover.
pub type Features = BTreeSet<String>;

fn note(features: &mut Features, feature: impl Into<String>) {
    features.insert(feature.into());
}

/// What a compressed file holds.
#[derive(Debug, Default)]
pub struct Decoded {
    pub data: Vec<u8>,
    pub origin: Option<Origin>,
    pub features: Features,
    /// For each vocabulary, the length of each entry. Like the features, this is for the tests.
    pub entry_lengths: Vec<Vec<usize>>,
}

/// The name of the original file, and its time in seconds and nanoseconds since 1970.
#[derive(Debug, PartialEq, Eq)]
pub struct Origin {
    pub name: Vec<u8>,
    pub modified: Option<(i64, u32)>,
}

/// A dictionary file, parsed.
pub struct Dictionary {
    checksum: u32,
    /// It has one of these, by its version.
    vocabulary: Option<Vocabulary>,
    primer: Option<Primer>,
}

impl Dictionary {
    pub fn parse(file: &[u8]) -> Result<Self> {
        require(file.len() <= MAX_DICTIONARY, "a dictionary is within its limit")?;
        let mut whole = Fields::new(file);
        let checked = whole.bytes(file.len().saturating_sub(4))?;
        let checksum = whole.checksum_of(checked, "a dictionary matches its check")?;

        let mut fields = Fields::new(checked);
        require(fields.bytes(4)? == DICTIONARY_MAGIC, "a dictionary begins with its magic")?;
        let version = fields.byte()?;
        require_known(matches!(version, 1 | 2), "dictionary version")?;
        if version == 2 {
            let primer = Some(Primer::read(&mut fields)?);
            return fields.finish().map(|()| Self { checksum, vocabulary: None, primer });
        }
        let vocabulary = Vocabulary::read(&mut fields, &mut Features::new())?;
        fields.finish()?;
        let single_bytes = vocabulary.entries.iter().filter(|entry| entry.len() == 1).count();
        require(single_bytes == 256, "a dictionary has every single byte")?;
        Ok(Self { checksum, vocabulary: Some(vocabulary), primer: None })
    }

    fn primer(&self, features: &mut Features) -> Result<Primer> {
        note(features, "primed series");
        self.primer.clone().ok_or(Fault::Damaged("a series is primed by a dictionary of version 2"))
    }
}

/// Decodes a whole compressed file.
pub fn decode(file: &[u8], dictionary: Option<&Dictionary>) -> Result<Decoded> {
    decode_patch(file, dictionary, None)
}

/// The same, with the `base` that its streams may be patches of.
pub fn decode_patch(
    file: &[u8],
    dictionary: Option<&Dictionary>,
    base: Option<&[u8]>,
) -> Result<Decoded> {
    let mut input = Fields::new(file);
    let mut decoded = Decoded::default();
    read_stream(&mut input, dictionary, base, true, &mut decoded)?;
    while input.rest().iter().any(|&byte| byte != 0) {
        note(&mut decoded.features, "joined streams");
        read_stream(&mut input, dictionary, base, false, &mut decoded)?;
    }
    if !input.rest().is_empty() {
        note(&mut decoded.features, "zeros after the last stream");
    }
    Ok(decoded)
}

/// What a segment header gives to the blocks after it.
#[derive(Default)]
struct Segment {
    shared_code: Option<Code>,
    vocabulary: Option<Vocabulary>,
}

struct Header<'a> {
    version: u8,
    linked: bool,
    /// The flags that say what follows: 4 short, 8 flat, 16 block.
    contents: u8,
    dictionary: Option<&'a Dictionary>,
}

struct Record<'a> {
    kind: u8,
    position: u64,
    /// The name of its stream, and its offset in that.
    tag: Option<(u64, u64)>,
    body: &'a [u8],
    /// What the check covers.
    covered: Vec<u8>,
    check: u32,
}

/// `is_first` tells whether no record of the file has been read yet.
fn read_stream(
    input: &mut Fields,
    dictionary: Option<&Dictionary>,
    base: Option<&[u8]>,
    mut is_first: bool,
    decoded: &mut Decoded,
) -> Result<()> {
    let start = input.rest();
    let header = read_header(input, dictionary)?;
    note(&mut decoded.features, format!("version {}", header.version));
    if header.linked {
        note(&mut decoded.features, "linked stream");
    }
    // The header and the check of each record, which the end record sums up.
    let mut checks = input.taken_since(start).to_vec();
    if header.contents != 0 {
        return read_short_stream(input, &header, checks, decoded);
    }
    let mut segment = None;
    let mut sources = Sources::default();
    let mut series: Option<Series> = None;
    let mut length = 0;
    // The position of the next record, if the stream is linked.
    let mut link = 0;
    let mut name = None;
    loop {
        if let Some(series) = series.as_mut().filter(|_| !input.rest().starts_with(MARKER)) {
            let (data, check) = series.read(input, &mut decoded.features)?;
            length += data.len() as u64;
            decoded.data.extend(data);
            checks.extend(check.to_le_bytes());
            link = check;
            name.get_or_insert(check % 65_536);
            continue;
        }
        series = None;
        let offset = input.taken_since(start).len() as u64;
        let record = read_record(input)?;
        let since = first_version(record.kind).max(if record.tag.is_some() { 5 } else { 1 });
        require_known(header.version >= since, "record kind")?;
        let position = if header.linked { link.into() } else { length };
        require(record.position == position, "a record is in its place")?;
        if let Some((named, claimed)) = record.tag {
            note(&mut decoded.features, "tag");
            let is_named = name.is_some_and(|name| cfg!(fuzzing) || u64::from(name) == named);
            require(is_named && claimed == offset, "a tag is that of its stream and place")?;
        }
        if record.kind != SERIES {
            name.get_or_insert(record.check % 65_536);
        }

        let mut body = Fields::new(record.body);
        match record.kind {
            END => {
                body.checksum_of(&checks, "the end matches the records before it")?;
                return body.finish();
            }
            ORIGIN => {
                let origin = read_origin(&mut body, &mut decoded.features)?;
                if is_first {
                    decoded.origin = Some(origin);
                }
            }
            SEGMENT_HEADER => {
                if segment.is_some() {
                    note(&mut decoded.features, "several segments");
                }
                let next = read_segment_header(&mut body, &mut decoded.features)?;
                if let Some(vocabulary) = &next.vocabulary {
                    decoded.entry_lengths.push(vocabulary.entries.iter().map(Vec::len).collect());
                }
                segment = Some(next);
            }
            SERIES => {
                let primer = read_primer(&mut body, &header, &mut decoded.features)?;
                series = Some(Series::new(&primer, record.covered));
            }
            BASE => sources.read_base(&mut body, header.version, base, &mut decoded.features)?,
            kind => {
                let none = Segment::default();
                let segment = segment.as_ref().unwrap_or(&none);
                let features = &mut decoded.features;
                let vocabulary = header.dictionary.and_then(|it| it.vocabulary.as_ref());
                let data = match kind {
                    _ if copies::KINDS.contains(&kind) => sources.read_block(
                        kind,
                        &mut body,
                        features,
                        |length, body, features| {
                            block::read_inner(length, body, segment, vocabulary, features)
                        },
                    )?,
                    _ => block::read(kind, &mut body, segment, vocabulary, features)?,
                };
                length += data.len() as u64;
                decoded.data.extend(data);
            }
        }
        body.finish()?;
        checks.extend(record.check.to_le_bytes());
        (link, is_first) = (crc32(record.body), false);
    }
}

/// The first version that has a `kind` of record.
fn first_version(kind: u8) -> u8 {
    match kind {
        24 | 25 => 2,
        26 => 3,
        SERIES | 27..=29 => 4,
        BASE | 30 | 31 => 5,
        32 => 6,
        _ => 1,
    }
}

/// Reads the one piece that follows a `header`, which has these `bytes`.
fn read_short_stream(
    input: &mut Fields,
    header: &Header,
    mut bytes: Vec<u8>,
    decoded: &mut Decoded,
) -> Result<()> {
    let features = &mut decoded.features;
    note(features, "short stream");
    if header.contents == SHORT | BLOCK {
        note(features, "short stream with a block");
        let (length, payload, _) = pieces::read_frame(input, &mut bytes)?;
        let mut payload = Fields::new(payload);
        let vocabulary = header.dictionary.and_then(|it| it.vocabulary.as_ref());
        let none = Segment::default();
        decoded.data.extend(block::read_inner(length, &mut payload, &none, vocabulary, features)?);
        return payload.finish();
    }
    let primer = match header.dictionary {
        Some(dictionary) => dictionary.primer(features)?,
        None if header.contents == SHORT | FLAT => Primer::flat(features, "short stream"),
        None => Primer::for_text(features),
    };
    let mut series = Series::new(&primer, bytes);
    if header.version >= 6 && header.contents == SHORT {
        series = series.allow_message();
    }
    decoded.data.extend(series.read(input, features)?.0);
    Ok(())
}

/// Reads the `body` of a series record.
fn read_primer(body: &mut Fields, header: &Header, features: &mut Features) -> Result<Primer> {
    match body.rest().len() {
        0 => Ok(Primer::for_text(features)),
        1 if header.version >= 5 => {
            require_known(body.byte()? == 1, "set of counts")?;
            Ok(Primer::flat(features, "series"))
        }
        _ => {
            let named = body.checksum()?;
            let own = header.dictionary.filter(|dictionary| dictionary.checksum == named);
            own.ok_or(Fault::Damaged("a series names its stream's dictionary"))?.primer(features)
        }
    }
}

fn read_header<'a>(input: &mut Fields, dictionary: Option<&'a Dictionary>) -> Result<Header<'a>> {
    require(input.bytes(4)? == STREAM_MAGIC, "a stream begins with its magic")?;
    let version = input.byte()?;
    require_known(matches!(version, 1..=6), "version")?;
    let flags = input.byte()?;
    let contents = flags & !3;
    let is_known = contents == 0
        || contents == SHORT && version >= 4
        || [SHORT | FLAT, SHORT | BLOCK].contains(&contents) && version >= 5;
    require_known(is_known, "stream flags")?;
    let mut header = Header { version, linked: flags & 2 != 0, contents, dictionary: None };
    if flags & 1 != 0 {
        let wanted = input.checksum()?;
        require(contents != SHORT | FLAT, "flat counts go with no dictionary")?;
        let found = dictionary.filter(|dictionary| dictionary.checksum == wanted);
        header.dictionary = Some(found.ok_or(Fault::NeedsDictionary)?);
    }
    Ok(header)
}

fn read_record<'a>(input: &mut Fields<'a>) -> Result<Record<'a>> {
    let start = input.rest();
    require(input.bytes(2)? == MARKER, "a record begins with the marker")?;
    let kind = input.byte()?;
    let is_tagged = (64..128).contains(&kind);
    let kind = if is_tagged { kind - 64 } else { kind };
    let position = input.varint()?;
    let tag = if is_tagged { Some((input.little_endian(2)?, input.varint()?)) } else { None };
    let size = input.varint()?;
    let head = input.taken_since(start);

    let is_block = block::KINDS.contains(&kind);
    let limit = match is_block {
        true if copies::KINDS.contains(&kind) => copies::MAX_BODY,
        true if block::LONG_KINDS.contains(&kind) => MAX_LONG_BODY,
        true => MAX_BLOCK_BODY,
        false => MAX_OTHER_BODY,
    };
    require(size <= limit, "a body is within its limit")?;
    let body = input.bytes(size as usize)?;
    let covered = [body, head].concat();
    let check = input.checksum_of(&covered, "a record matches its check")?;
    require_known(is_block || kind <= BASE, "record kind")?;
    Ok(Record { kind, position, tag, body, covered, check })
}

fn read_origin(body: &mut Fields, features: &mut Features) -> Result<Origin> {
    let length = body.varint_up_to(MAX_NAME, "a name is within its limit")?;
    let name = body.bytes(length)?.to_vec();
    if body.rest().is_empty() {
        note(features, "origin without a time");
        return Ok(Origin { name, modified: None });
    }
    note(features, "origin with a time");
    let seconds = body.little_endian(8)? as i64;
    let nanoseconds = body.varint_up_to(999_999_999, "nanoseconds are below a second")?;
    Ok(Origin { name, modified: Some((seconds, nanoseconds as u32)) })
}

fn read_segment_header(body: &mut Fields, features: &mut Features) -> Result<Segment> {
    let flags = body.byte()?;
    require_known(flags & !3 == 0, "segment flags")?;
    note(features, format!("segment flags {flags}"));
    let mut segment = Segment::default();
    if flags & 1 != 0 {
        segment.shared_code = Some(lane::read_code_table(body)?);
    }
    if flags & 2 != 0 {
        segment.vocabulary = Some(Vocabulary::read(body, features)?);
    }
    Ok(segment)
}
