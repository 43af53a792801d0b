//! Records of numbers to byte lanes and back.
//!
//! Each byte of a record has a lane. Those of a field hold its transformed values, from the least
//! significant byte on. The lanes lie one after another in one buffer.

use std::ops::Range;

use crate::kernel::arch::dispatch;
use crate::kernel::integers::Zigzag;

/// The bytes of a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldSize {
    One = 1,
    Two = 2,
    Three = 3,
    Four = 4,
    Eight = 8,
}

impl FieldSize {
    pub(crate) const ALL: [Self; 5] = [Self::One, Self::Two, Self::Three, Self::Four, Self::Eight];

    /// Whether there are floats of this size.
    pub(crate) fn suits_floats(self) -> bool {
        matches!(self, Self::Two | Self::Four | Self::Eight)
    }
}

/// What is done to a value before it is split into bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    Plain = 0,
    /// Rotates the exponent into the top byte.
    Float = 1,
    /// The zigzag difference from the record before.
    Difference = 2,
}

impl Transform {
    pub(crate) const ALL: [Self; 3] = [Self::Plain, Self::Float, Self::Difference];
}

/// How some bytes of a record are read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) size: FieldSize,
    pub(crate) transform: Transform,
    pub(crate) big_endian: bool,
}

/// The bytes of a record with these `fields`.
pub(crate) fn record_width(fields: &[Field]) -> usize {
    fields.iter().map(|field| field.size as usize).sum()
}

/// Transforms `records` into `lanes`. Both have the same length, a multiple of the width.
pub(crate) fn split_lanes(fields: &[Field], records: &[u8], lanes: &mut [u8]) {
    dispatch!(split_lanes, || for tile in tiles(fields, records.len()) {
        match tile.field.size {
            FieldSize::One => split::<u8, 1>(&tile, records, lanes),
            FieldSize::Two => split::<u16, 2>(&tile, records, lanes),
            FieldSize::Three => split::<u32, 3>(&tile, records, lanes),
            FieldSize::Four => split::<u32, 4>(&tile, records, lanes),
            FieldSize::Eight => split::<u64, 8>(&tile, records, lanes),
        }
    });
}

/// The inverse of [`split_lanes`].
pub(crate) fn join_lanes(fields: &[Field], lanes: &[u8], records: &mut [u8]) {
    dispatch!(join_lanes, || for tile in tiles(fields, records.len()) {
        match tile.field.size {
            FieldSize::One => join::<u8, 1>(&tile, lanes, records),
            FieldSize::Two => join::<u16, 2>(&tile, lanes, records),
            FieldSize::Three => join::<u32, 3>(&tile, lanes, records),
            FieldSize::Four => join::<u32, 4>(&tile, lanes, records),
            FieldSize::Eight => join::<u64, 8>(&tile, lanes, records),
        }
    });
}

/// The bytes that [`count_alike`] compares in one step.
pub(crate) const ALIKE_STEP: usize = 32;

/// For each distance from 1 to the `widest`, how many bytes of `data` are like the one so much
/// later. It looks at one step from each of up to 255 `starts`.
///
/// Bytes are alike if they differ by little, whatever their top bits. That holds for the high bytes
/// of most numbers, with or without a sign.
pub(crate) fn count_alike(data: &[u8], starts: &[usize], widest: usize) -> Vec<usize> {
    let mut counts = vec![[0u8; ALIKE_STEP]; widest];
    dispatch!(count_alike, || for &start in starts {
        let mut steps = data[start..][..ALIKE_STEP + widest].array_windows::<ALIKE_STEP>();
        let own = *steps.next().expect("there is a step");
        for (counts, later) in counts.iter_mut().zip(steps) {
            let is_alike = |at: usize| own[at].wrapping_sub(later[at]).wrapping_add(3) & 0x7f < 7;
            *counts = std::array::from_fn(|at| counts[at].wrapping_add(u8::from(is_alike(at))));
        }
    });
    counts
        .iter()
        .map(|counts| counts.iter().map(|&count| u16::from(count)).sum::<u16>().into())
        .collect()
}

/// Values are handled this many at a time, in one simple loop per step, which the compiler can turn
/// into vector code.
const TILE: usize = 512;

/// One field of some records in a row.
struct Tile {
    field: Field,
    /// Of the field in a record, which is also the number of its first lane.
    offset: usize,
    width: usize,
    rows: Range<usize>,
    /// The number of all records.
    lane_length: usize,
}

/// The tiles of so many bytes of records. All fields of some records come before the next records,
/// which are then still in the cache.
#[inline(always)]
fn tiles(fields: &[Field], length: usize) -> impl Iterator<Item = Tile> {
    let width = record_width(fields);
    let lane_length = length / width;
    (0..lane_length).step_by(TILE).flat_map(move |first| {
        fields.iter().scan(0, move |end, &field| {
            let offset = std::mem::replace(end, *end + field.size as usize);
            Some(Tile {
                field,
                offset,
                width,
                rows: first..lane_length.min(first + TILE),
                lane_length,
            })
        })
    })
}

impl Tile {
    /// Where its part of the lane for this `byte` of the field is.
    #[inline(always)]
    fn in_lanes(&self, byte: usize) -> Range<usize> {
        let start = (self.offset + byte) * self.lane_length;
        start + self.rows.start..start + self.rows.end
    }

    /// Where its records are.
    #[inline(always)]
    fn in_records(&self) -> Range<usize> {
        self.rows.start * self.width..self.rows.end * self.width
    }

    /// The last value before it. That before the first record counts as 0.
    #[inline(always)]
    fn before<V: Value<W>, const W: usize>(&self, records: &[u8]) -> V {
        match self.rows.start.checked_sub(1) {
            Some(row) => self.value_in(&records[row * self.width..]),
            None => V::default(),
        }
    }

    #[inline(always)]
    fn value_in<V: Value<W>, const W: usize>(&self, record: &[u8]) -> V {
        let bytes = record[self.offset..].first_chunk().expect("a field is within its record");
        V::read(*bytes, self.field.big_endian)
    }

    /// Reads its `values`. Where a record is one field, the stride is a constant and the loop
    /// becomes vector code. The other loop is its plain twin.
    #[inline(always)]
    fn gather<V: Value<W>, const W: usize>(&self, records: &[u8], values: &mut [V]) {
        let records = &records[self.in_records()];
        if self.width == W {
            for (value, &bytes) in values.iter_mut().zip(records.as_chunks().0) {
                *value = V::read(bytes, self.field.big_endian);
            }
        } else {
            for (value, record) in values.iter_mut().zip(records.chunks_exact(self.width)) {
                *value = self.value_in(record);
            }
        }
    }

    /// The inverse of `gather`.
    #[inline(always)]
    fn scatter<V: Value<W>, const W: usize>(&self, values: &[V], records: &mut [u8]) {
        let records = &mut records[self.in_records()];
        if self.width == W {
            for (bytes, value) in records.as_chunks_mut().0.iter_mut().zip(values) {
                *bytes = value.write(self.field.big_endian);
            }
        } else {
            for (record, value) in records.chunks_exact_mut(self.width).zip(values) {
                record[self.offset..][..W].copy_from_slice(&value.write(self.field.big_endian));
            }
        }
    }
}

#[inline(always)]
fn split<V: Value<W>, const W: usize>(tile: &Tile, records: &[u8], lanes: &mut [u8]) {
    let mut read = [V::default(); 1 + TILE];
    read[0] = tile.before(records);
    tile.gather(records, &mut read[1..]);

    let mut coded = [V::default(); TILE];
    let pairs = coded.iter_mut().zip(&read[1..]);
    match tile.field.transform {
        Transform::Plain => pairs.for_each(|(coded, &value)| *coded = value),
        Transform::Float => pairs.for_each(|(coded, value)| *coded = value.gather_exponent()),
        Transform::Difference => {
            pairs.zip(&read).for_each(|((coded, value), &from)| *coded = value.less(from));
        }
    }
    for lane in 0..W {
        let bytes = &mut lanes[tile.in_lanes(lane)];
        bytes.iter_mut().zip(&coded).for_each(|(byte, value)| *byte = value.byte(lane));
    }
}

#[inline(always)]
fn join<V: Value<W>, const W: usize>(tile: &Tile, lanes: &[u8], records: &mut [u8]) {
    let mut coded = [V::default(); TILE];
    for lane in 0..W {
        let bytes = &lanes[tile.in_lanes(lane)];
        coded.iter_mut().zip(bytes).for_each(|(value, &byte)| value.add_byte(lane, byte));
    }
    match tile.field.transform {
        Transform::Plain => {}
        Transform::Float => coded.iter_mut().for_each(|value| *value = value.restore_exponent()),
        Transform::Difference => {
            let mut last: V = tile.before(records);
            for value in &mut coded {
                last = value.unzigzag(last);
                *value = last;
            }
        }
    }
    tile.scatter(&coded, records);
}

/// An unsigned integer whose low `W` bytes count.
trait Value<const W: usize>: Copy + Default + Zigzag {
    fn read(bytes: [u8; W], big_endian: bool) -> Self;
    fn write(self, big_endian: bool) -> [u8; W];
    fn byte(self, lane: usize) -> u8;
    fn add_byte(&mut self, lane: usize, byte: u8);
    /// The zigzag difference from an `earlier` value, which wraps around at `W` bytes.
    fn less(self, earlier: Self) -> Self;
    fn gather_exponent(self) -> Self;
    fn restore_exponent(self) -> Self;
}

/// `$above` is the number of bits above the low eight of a float's exponent.
macro_rules! value {
    ($unsigned:ty, $size:literal, $above:literal) => {
        impl Value<$size> for $unsigned {
            #[inline(always)]
            fn read(bytes: [u8; $size], big_endian: bool) -> Self {
                let mut wide = [0; size_of::<Self>()];
                wide[..$size].copy_from_slice(&bytes);
                let value = Self::from_le_bytes(wide);
                if big_endian { value.swap_bytes() >> (Self::BITS - 8 * $size) } else { value }
            }
            #[inline(always)]
            fn write(self, big_endian: bool) -> [u8; $size] {
                let unused = Self::BITS - 8 * $size;
                let value = if big_endian { (self << unused).swap_bytes() } else { self };
                *value.to_le_bytes().first_chunk().expect("the type has room")
            }
            #[inline(always)]
            fn byte(self, lane: usize) -> u8 {
                (self >> (8 * lane)) as u8
            }
            #[inline(always)]
            fn add_byte(&mut self, lane: usize, byte: u8) {
                *self |= Self::from(byte) << (8 * lane);
            }
            #[inline(always)]
            fn less(self, earlier: Self) -> Self {
                let unused = Self::BITS - 8 * $size;
                let difference = (self.wrapping_sub(earlier) << unused).cast_signed() >> unused;
                difference.cast_unsigned().zigzag(0)
            }
            #[inline(always)]
            fn gather_exponent(self) -> Self {
                self.rotate_left($above)
            }
            #[inline(always)]
            fn restore_exponent(self) -> Self {
                self.rotate_right($above)
            }
        }
    };
}

value!(u8, 1, 0);
value!(u16, 2, 1);
value!(u32, 3, 0);
value!(u32, 4, 1);
value!(u64, 8, 4);
