//! Copies from far back: the base of a stream, and the blocks that have copies.

use twox_hash::{XxHash3_64, XxHash3_128};

use super::fields::{Fields, add_difference, crc32};
use super::lane::{self, Context};
use super::{Fault, Features, Result, note, require};

const WITH_CHECKSUMS: u8 = 30;
const WITH_HASHES: u8 = 32;
pub const KINDS: [u8; 2] = [WITH_CHECKSUMS, WITH_HASHES];
pub const MAX_BODY: u64 = 8 << 20;

const MAX_LENGTH: u64 = 16 << 20;
const MAX_LITERALS: usize = 4 << 20;
const MAX_COPIES: usize = 1 << 18;
const MAX_COPY: u64 = 256 << 10;
const GROUP: usize = 256 << 10;

/// What the copies of one stream take from.
#[derive(Default)]
pub struct Sources {
    /// The base, and then the literals of each block with copies.
    bytes: Vec<u8>,
    /// The length of the base, once it has been named.
    base: Option<usize>,
    /// Known from the first block with copies.
    reach: Option<u64>,
}

/// So many literals, and then so many bytes from a position among the sources.
struct Copy {
    literals: usize,
    length: usize,
    source: u64,
}

impl Sources {
    /// Reads the `body` of a base record, which has to name the start of the file that is `given`.
    pub fn read_base(
        &mut self,
        body: &mut Fields,
        version: u8,
        given: Option<&[u8]>,
        features: &mut Features,
    ) -> Result<()> {
        let (length, checksum) = (body.varint()?, body.checksum()?);
        let has_hash = version >= 6 && !body.rest().is_empty();
        note(features, if has_hash { "base with a hash" } else { "base without a hash" });
        let hash = if has_hash { Some(body.bytes(16)?) } else { None };
        body.finish()?;
        require(self.base.is_none() && self.reach.is_none(), "a base is named once, and early")?;
        let start = given.and_then(|given| given.get(..usize::try_from(length).ok()?));
        let base = start.filter(|start| {
            crc32(start) == checksum
                && hash.is_none_or(|hash| hash == XxHash3_128::oneshot(start).to_le_bytes())
        });
        self.bytes = base.ok_or(Fault::NeedsBase)?.to_vec();
        self.base = Some(self.bytes.len());
        Ok(())
    }

    /// Returns the data of a block of a `kind` with copies. `read_inner` reads the block within it,
    /// given its length.
    pub fn read_block(
        &mut self,
        kind: u8,
        body: &mut Fields,
        features: &mut Features,
        read_inner: impl FnOnce(usize, &mut Fields, &mut Features) -> Result<Vec<u8>>,
    ) -> Result<Vec<u8>> {
        let length = body.varint_up_to(MAX_LENGTH, "a block is within its limit")?;
        require(length >= 1, "a block is not empty")?;
        let most = length.min(MAX_LITERALS) as u64;
        let literal_count = body.varint_up_to(most, "the literals are within their limit")?;
        let (position, reach, base) = (body.varint()?, body.varint()?, body.varint()?);
        require((1..=1 << 40).contains(&reach), "a reach is within its limit")?;
        require((base..=1 << 62).contains(&position), "a position is within its limit")?;
        let size = body.varint_up_to(MAX_BODY, "a field is whole")?;
        let mut list = Fields::new(body.bytes(size)?);

        let mut literals = Vec::new();
        if literal_count > 0 {
            literals = read_inner(literal_count, body, features)?;
        } else {
            note(features, "block of copies alone");
        }
        require(*self.reach.get_or_insert(reach) == reach, "a stream has one reach")?;
        require(base == self.base.unwrap_or(0) as u64, "a block has its stream's base")?;
        require(position == self.bytes.len() as u64, "literals follow on the sources")?;
        self.bytes.extend(&literals);
        let copies = if size > 0 { read_list(&mut list, length, features)? } else { Vec::new() };

        let (mut data, mut literals) = (Vec::new(), Fields::new(&literals));
        // Where each group begins in the data, and the bytes of its copies.
        let mut groups: Vec<(usize, Vec<&[u8]>)> = Vec::new();
        for copy in copies {
            data.extend(literals.bytes(copy.literals)?);
            let bytes = self.take(&copy, position, features)?;
            if groups.last().is_none_or(|&(start, _)| data.len() >= start + GROUP) {
                groups.push((data.len(), Vec::new()));
            }
            groups.last_mut().unwrap().1.push(bytes);
            data.extend(bytes);
            require(data.len() <= length, "the copies fit the block")?;
        }
        data.extend(literals.rest());
        require(data.len() == length, "literals and copies fill the block")?;
        note(features, format!("groups of copies: {}", groups.len().min(2)));
        for (_, group) in groups {
            let is_right = if kind == WITH_HASHES {
                note(features, "copies with hashes");
                let hashes = group.iter().flat_map(|copy| XxHash3_64::oneshot(copy).to_le_bytes());
                list.little_endian(8)? == XxHash3_64::oneshot(&hashes.collect::<Vec<u8>>())
            } else {
                list.checksum()? == group.iter().map(|copy| crc32(copy)).fold(0, u32::wrapping_add)
            };
            require(is_right || cfg!(fuzzing), "copies match their check")?;
        }
        list.finish().map(|()| data)
    }

    /// The bytes of a `copy` in the block whose literals have this `position`.
    fn take(&self, copy: &Copy, position: u64, features: &mut Features) -> Result<&[u8]> {
        let (start, end) = (copy.source, copy.source.saturating_add(copy.length as u64));
        let base = self.base.unwrap_or(0) as u64;
        let first_in_reach = position.saturating_sub(self.reach.unwrap()).max(base);
        let is_of_literals = start >= first_in_reach && end <= self.bytes.len() as u64;
        require(end <= base || is_of_literals, "a copy is within reach")?;
        let origin = match start {
            _ if end <= base => "the base",
            _ if start < position => "an earlier block",
            _ => "its own block",
        };
        note(features, format!("copy from {origin}"));
        Ok(&self.bytes[start as usize..end as usize])
    }
}

/// Reads the copies of a block with this `length`, up to their checks.
fn read_list(list: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<Copy>> {
    let most = MAX_COPIES.min(length / 16) as u64;
    let count = list.varint_up_to(most, "the copies are within their limit")?;
    require(count >= 1, "a list has a copy")?;
    let mut lanes = Vec::new();
    for _ in 0..3 {
        let size = list.varint_up_to(10 * count as u64, "a lane has no more than its varints")?;
        lanes.push(lane::read(list, size, Context::Block { shared_code: None }, features)?);
    }
    let [mut runs, mut lengths, mut sources] = [0, 1, 2].map(|lane| Fields::new(&lanes[lane]));

    let (mut copies, mut source_end) = (Vec::new(), 0u64);
    for _ in 0..count {
        let literals = runs.varint_up_to(length as u64, "a run fits the block")?;
        let length = 1 + lengths.varint_up_to(MAX_COPY - 1, "a copy is within its limit")?;
        let source = add_difference(source_end.wrapping_add(literals as u64), sources.varint()?);
        source_end = source.wrapping_add(length as u64);
        copies.push(Copy { literals, length, source });
    }
    [runs, lengths, sources].iter().try_for_each(Fields::finish).map(|()| copies)
}
