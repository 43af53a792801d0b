//! Numbers to byte lanes and back.
//!
//! Lane `k` holds byte `k` of every transformed value, counting from the least
//! significant. The lanes lie one after another in one buffer.

use crate::kernel::arch::dispatch;
use crate::kernel::integers::Zigzag;

/// The size of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Two = 2,
    Four = 4,
    Eight = 8,
}

impl Width {
    pub(crate) const ALL: [Self; 3] = [Self::Two, Self::Four, Self::Eight];
}

/// What is done to a value before it is split into bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    Plain = 0,
    /// Rotates the exponent into the top byte.
    Float = 1,
    /// The zigzag difference from the value before.
    Mono = 2,
    /// The zigzag difference from the value two before.
    Stereo = 3,
}

impl Transform {
    pub(crate) const ALL: [Self; 4] = [Self::Plain, Self::Float, Self::Mono, Self::Stereo];
}

/// How bytes are read as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) width: Width,
    pub(crate) transform: Transform,
    pub(crate) big_endian: bool,
}

/// Transforms `values` into `lanes`. Both have the same length, a multiple of
/// the width.
pub(crate) fn split_lanes(layout: Layout, values: &[u8], lanes: &mut [u8]) {
    dispatch!(split_lanes, || match layout.width {
        Width::Two => split::<u16, 2>(layout, values, lanes),
        Width::Four => split::<u32, 4>(layout, values, lanes),
        Width::Eight => split::<u64, 8>(layout, values, lanes),
    });
}

/// The inverse of [`split_lanes`].
pub(crate) fn join_lanes(layout: Layout, lanes: &[u8], values: &mut [u8]) {
    dispatch!(join_lanes, || match layout.width {
        Width::Two => join::<u16, 2>(layout, lanes, values),
        Width::Four => join::<u32, 4>(layout, lanes, values),
        Width::Eight => join::<u64, 8>(layout, lanes, values),
    });
}

/// Values are handled this many at a time, in one simple loop per step, which
/// the compiler can turn into vector code.
const TILE: usize = 256;

/// The values before a tile that a difference can refer to.
const HISTORY: usize = 2;

#[inline(always)]
fn split<V: Value<W>, const W: usize>(layout: Layout, values: &[u8], lanes: &mut [u8]) {
    let values = values.as_chunks::<W>().0;
    let mut read = [V::default(); HISTORY + TILE];
    let mut coded = [V::default(); TILE];
    for (index, tile) in values.chunks(TILE).enumerate() {
        for (value, &bytes) in read[HISTORY..].iter_mut().zip(tile) {
            *value = V::read(bytes, layout.big_endian);
        }
        let pairs = coded.iter_mut().zip(&read[HISTORY..]);
        match layout.transform {
            Transform::Plain => pairs.for_each(|(coded, &value)| *coded = value),
            Transform::Float => pairs.for_each(|(coded, value)| *coded = value.gather_exponent()),
            Transform::Mono | Transform::Stereo => {
                let earlier = &read[usize::from(layout.transform == Transform::Mono)..];
                pairs.zip(earlier).for_each(|((coded, value), &from)| *coded = value.zigzag(from));
            }
        }
        // The last values of this tile are the history of the next.
        read.copy_within(TILE.., 0);
        for lane in 0..W {
            let bytes = &mut lanes[lane * values.len() + index * TILE..][..tile.len()];
            bytes.iter_mut().zip(&coded).for_each(|(byte, value)| *byte = value.byte(lane));
        }
    }
}

#[inline(always)]
fn join<V: Value<W>, const W: usize>(layout: Layout, lanes: &[u8], values: &mut [u8]) {
    let values = values.as_chunks_mut::<W>().0;
    let count = values.len();
    let mut history = [V::default(); HISTORY];
    for (index, tile) in values.chunks_mut(TILE).enumerate() {
        let mut coded = [V::default(); TILE];
        for lane in 0..W {
            let bytes = &lanes[lane * count + index * TILE..][..tile.len()];
            coded.iter_mut().zip(bytes).for_each(|(value, &byte)| value.add_byte(lane, byte));
        }
        match layout.transform {
            Transform::Plain => {}
            Transform::Float => {
                coded.iter_mut().for_each(|value| *value = value.restore_exponent())
            }
            Transform::Mono => sum_up::<V, W, 1>(&mut coded, &mut history),
            Transform::Stereo => sum_up::<V, W, 2>(&mut coded, &mut history),
        }
        for (bytes, value) in tile.iter_mut().zip(&coded) {
            *bytes = value.write(layout.big_endian);
        }
    }
}

/// Turns differences back into values; `last` holds each channel's latest.
#[inline(always)]
fn sum_up<V: Value<W>, const W: usize, const CHANNELS: usize>(
    coded: &mut [V; TILE],
    last: &mut [V; HISTORY],
) {
    for frame in coded.as_chunks_mut::<CHANNELS>().0 {
        for (value, last) in frame.iter_mut().zip(last.iter_mut()) {
            *value = value.unzigzag(*last);
            *last = *value;
        }
    }
}

/// An unsigned integer of `W` bytes.
trait Value<const W: usize>: Copy + Default + Zigzag {
    fn read(bytes: [u8; W], big_endian: bool) -> Self;
    fn write(self, big_endian: bool) -> [u8; W];
    fn byte(self, lane: usize) -> u8;
    fn add_byte(&mut self, lane: usize, byte: u8);
    fn gather_exponent(self) -> Self;
    fn restore_exponent(self) -> Self;
}

/// `$above` is the number of bits above the low eight of a float's exponent.
macro_rules! value {
    ($unsigned:ty, $width:literal, $above:literal) => {
        impl Value<$width> for $unsigned {
            #[inline(always)]
            fn read(bytes: [u8; $width], big_endian: bool) -> Self {
                if big_endian { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }
            #[inline(always)]
            fn write(self, big_endian: bool) -> [u8; $width] {
                if big_endian { self.to_be_bytes() } else { self.to_le_bytes() }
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

value!(u16, 2, 1);
value!(u32, 4, 1);
value!(u64, 8, 4);
