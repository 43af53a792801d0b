//! Finding the width, alignment and transform of numbers in the data.
//!
//! No file header is trusted or even read. A cheap pass over a sample finds the
//! period at which the bytes differ in kind, if there is one. Then each layout
//! with that period is tried on the sample, and the best on the whole block.

use crate::alphabet::coder::profile;
use crate::code::estimate_bits;
use crate::format::block::Numbers;
use crate::kernel::{Counts, Layout, Transform, Width, split_lanes};

/// The stretch of a sample, for finding the period and for trying layouts.
const STRETCH: usize = 1 << 10;

/// The longest period looked for: the widest value.
const PHASES: usize = Width::Eight as usize;

/// A wider or more elaborate layout has to gain this share over a simpler one,
/// which is about the noise in a sample.
const MARGIN: u64 = 128;

/// Fills `lanes` with the values of `data`, and returns them lane by lane.
pub(super) fn split<'a>(
    data: &[u8],
    numbers: Numbers,
    lanes: &'a mut Vec<u8>,
) -> std::slice::Chunks<'a, u8> {
    let values = &data[numbers.values(data.len())];
    lanes.resize(values.len(), 0);
    split_lanes(numbers.layout, values, lanes);
    lanes.chunks(values.len() / numbers.layout.width as usize)
}

/// The shortest distance at which bytes are about as alike as at any, or `None`
/// if they are hardly more alike there than any two bytes are.
///
/// Likeness is how often two bytes have the same top half, give or take a carry.
/// That holds for the high bytes of most numbers, and takes no table to count.
pub(super) fn period(data: &[u8]) -> Option<Width> {
    let alike_at = |distance: usize| -> usize {
        let alike = |(a, b): (&u8, &u8)| u16::from(a.wrapping_sub(*b).wrapping_add(3) & 0x7f < 7);
        let in_stretch = |stretch: &[u8]| {
            let later = stretch.get(distance..).unwrap_or_default();
            usize::from(stretch.iter().zip(later).map(alike).sum::<u16>())
        };
        profile::stretches(data, STRETCH).map(in_stretch).sum()
    };
    let sampled: usize = profile::stretches(data, STRETCH).map(<[u8]>::len).sum();
    let by_chance = alike_at(PHASES + 1).min(alike_at(PHASES + 3));
    let [two, four, eight, sixteen] =
        [2, 4, 8, 16].map(|distance| alike_at(distance).saturating_sub(by_chance));
    let most = two.max(four).max(eight).max(sixteen);
    if most <= sampled / 48 {
        return None;
    }
    let is_close = |alike: usize| alike >= most - most / 8;
    Some(if is_close(two) {
        Width::Two
    } else if is_close(four) {
        Width::Four
    } else {
        Width::Eight
    })
}

/// Tries every layout whose width is `period`, or half of it for two channels.
pub(super) fn best(data: &[u8], period: Width) -> Option<Numbers> {
    let stretches =
        profile::stretches(data, STRETCH + PHASES).filter(|stretch| stretch.len() >= 2 * PHASES);
    stretches.clone().next()?;
    let mut lanes = Vec::new();
    let mut best: Option<(u64, Numbers)> = None;
    for numbers in layouts(period) {
        // Every layout is counted in the same number of lanes and on as many
        // bytes, since a small sample looks the better the finer it is split.
        let mut counts: [Counts; PHASES] = [[0; _]; _];
        let width = numbers.layout.width as usize;
        for stretch in stretches.clone() {
            let stretch = &stretch[..numbers.lead + (stretch.len() / PHASES - 1) * PHASES];
            for (lane, bytes) in split(stretch, numbers, &mut lanes).enumerate() {
                if width == period as usize {
                    count_in_turn([&mut counts[lane]], bytes);
                } else {
                    let (even, odd) = counts.split_at_mut(width);
                    count_in_turn([&mut even[lane], &mut odd[lane]], bytes);
                }
            }
        }
        let bits = counts[..period as usize].iter().map(|counts| estimate_bits(counts)).sum();
        if best.is_none_or(|(least, _)| bits < least - least / MARGIN) {
            best = Some((bits, numbers));
        }
    }
    best.map(|(_, numbers)| numbers)
}

/// Counts the `bytes`, a multiple of `N`, into each of the tables in turn.
fn count_in_turn<const N: usize>(mut tables: [&mut Counts; N], bytes: &[u8]) {
    for turn in bytes.as_chunks::<N>().0 {
        for (counts, &byte) in tables.iter_mut().zip(turn) {
            counts[usize::from(byte)] += 1;
        }
    }
}

/// The layouts to try for a period, the simplest first.
fn layouts(period: Width) -> impl Iterator<Item = Numbers> {
    let half = Width::ALL.into_iter().find(|&width| 2 * width as usize == period as usize);
    let whole = Transform::ALL.map(|transform| (period, transform));
    let halved = half.into_iter().flat_map(|width| {
        [Transform::Float, Transform::Mono, Transform::Stereo].map(|transform| (width, transform))
    });
    whole.into_iter().chain(halved).flat_map(|(width, transform)| {
        // Plain lanes are the same whichever way the values are read.
        let readings = if transform == Transform::Plain { 1 } else { 2 * width as usize };
        (0..readings).map(move |reading| Numbers {
            layout: Layout { width, transform, big_endian: reading >= width as usize },
            lead: reading % width as usize,
        })
    })
}
