//! Cutting records into fields, in the way that leaves the least entropy in a sample.
//!
//! What a lane holds depends almost only on its own byte and on the next less significant one. So
//! each byte of the record is counted in a few [`View`]s, and the cost of any field is a sum of
//! those. The cheapest cut then follows by dynamic programming.

use std::ops::Range;

use crate::code::{BIT, weighted_log2};
use crate::format::block::numbers::Layout;
use crate::kernel::{Field, FieldSize, Transform, split_lanes};

/// The sample has up to so many records, in so many stretches. Of wide records it has fewer, to
/// stay near a number of bytes.
const MOST_SAMPLED: usize = 1024;
const FEWEST_SAMPLED: usize = 256;
const SAMPLE_BYTES: usize = 16 << 10;
const STRETCHES: usize = 16;

/// The first two records and the last are only ever neighbours.
const AT_THE_ENDS: usize = 3;

/// A field begins at least once among so many bytes.
const LONGEST_FIELD: usize = FieldSize::Eight as usize;

/// A transform has to gain one part in this many, which is about the noise in a sample.
const MARGIN: u64 = 128;

/// Records that are one machine word are split and joined fastest. That is worth one part in this
/// many.
const FOR_ONE_FIELD: u64 = 64;

/// About what a lane takes beside its payload, for each symbol in the table of its code.
const TABLE_BITS_PER_SYMBOL: u64 = 4;
const LANE_BITS: u64 = 64;

/// What a lane makes of a byte. A `neighbour` is the distance to the byte of the same field that is
/// next less significant. In a rotation, that of the lowest byte is the highest.
#[derive(Clone, Copy, PartialEq)]
enum View {
    Plain,
    /// Less the byte in the record before, as the lowest of a field.
    Difference,
    /// The same, with the carry from the neighbour.
    Carried {
        neighbour: isize,
    },
    /// Moved up by so many bits, with those of the neighbour below it.
    Rotated {
        bits: u32,
        neighbour: isize,
    },
}

impl View {
    /// That of the byte at this `index` of a `field`.
    fn of(Field { size, transform, big_endian }: Field, index: usize) -> Self {
        let (lowest, down) = if big_endian { (size as usize - 1, 1) } else { (0, -1) };
        let bits = if size == FieldSize::Eight { 4 } else { 1 };
        match (transform, index == lowest) {
            (Transform::Plain, _) => Self::Plain,
            (Transform::Float, true) => {
                Self::Rotated { bits, neighbour: (1 - size as isize) * down }
            }
            (Transform::Float, false) => Self::Rotated { bits, neighbour: down },
            (_, true) => Self::Difference,
            (_, false) => Self::Carried { neighbour: down },
        }
    }

    /// By how many margins it has to beat a plain byte. A carry has to beat a mere difference too,
    /// or two fields would be taken for one.
    fn margins(self) -> u64 {
        match self {
            Self::Plain => 0,
            Self::Difference | Self::Rotated { .. } => 1,
            Self::Carried { .. } => 3,
        }
    }

    /// Appends what it makes of each of some `bytes` of `data`, in records of this `width`.
    fn look(self, data: &[u8], bytes: Range<usize>, width: usize, seen: &mut Vec<u8>) {
        let shifted = |by: isize| data[bytes.start.wrapping_add_signed(by)..][..bytes.len()].iter();
        let pairs = |by: isize, neighbour: isize| {
            shifted(by)
                .zip(shifted(by + neighbour))
                .map(|(&high, &low)| u16::from_be_bytes([high, low]))
        };
        let back = -width.cast_signed();
        match self {
            Self::Plain => seen.extend(shifted(0)),
            Self::Difference => seen
                .extend(shifted(0).zip(shifted(back)).map(|(now, then)| now.wrapping_sub(*then))),
            Self::Carried { neighbour } => {
                // The difference is rounded, so that a small one of either sign leaves 0 here.
                let high = |(now, then): (u16, u16)| now.wrapping_sub(then).wrapping_add(128) >> 8;
                let both = pairs(0, neighbour).zip(pairs(back, neighbour));
                seen.extend(both.map(|both| high(both) as u8));
            }
            Self::Rotated { bits, neighbour } => {
                seen.extend(pairs(0, neighbour).map(|pair| (pair << bits >> 8) as u8))
            }
        }
    }
}

/// The cheapest layout of `data` with one of some `widths`, unless it is too short to tell.
pub(super) fn best(data: &[u8], widths: &[usize]) -> Option<Layout> {
    // A small sample looks the better the smaller it is, so all widths get as many records.
    let widest = *widths.iter().max()?;
    let wanted = (SAMPLE_BYTES / widest).clamp(FEWEST_SAMPLED, MOST_SAMPLED);
    let in_stretch = wanted.min((data.len() / widest).saturating_sub(AT_THE_ENDS)) / STRETCHES;
    if in_stretch == 0 {
        return None;
    }
    let samples = widths.iter().map(|&width| Sample { data, width, in_stretch });
    samples.map(Sample::best).min_by_key(|&(cost, _)| cost).map(|(_, layout)| layout)
}

/// Stretches of so many records of some data.
#[derive(Clone, Copy)]
struct Sample<'a> {
    data: &'a [u8],
    width: usize,
    in_stretch: usize,
}

impl Sample<'_> {
    /// The number of records in all the data.
    fn records(self) -> usize {
        self.data.len() / self.width
    }

    /// Where its stretches are in the data.
    fn stretches(self) -> impl Iterator<Item = Range<usize>> {
        let share = (self.records() - AT_THE_ENDS) / STRETCHES;
        let firsts = (0..STRETCHES).map(move |stretch| AT_THE_ENDS - 1 + stretch * share);
        firsts.map(move |first| first * self.width..(first + self.in_stretch) * self.width)
    }

    /// The best layout for its width, and the estimate of the cheapest in bits.
    fn best(self) -> (u64, Layout) {
        let costs = self.field_costs();
        let leads = 0..self.width.min(LONGEST_FIELD);
        let cuts = leads.clone().map(|lead| cheapest_cut(&costs, self.width, lead));
        let (cost, cut) = cuts.min_by_key(|&(cost, _)| cost).expect("a record has a byte");

        let whole = costs.iter().filter(|(field, _)| field.size as usize == self.width);
        let whole = whole.filter(|_| self.width.is_power_of_two());
        let whole =
            whole.flat_map(|(field, at)| leads.clone().map(move |lead| (at[lead], *field, lead)));
        let one_field = whole
            .min_by_key(|&(cost, ..)| cost)
            .map(|(_, field, lead)| Layout { lead: lead as u8, fields: vec![field] });
        // The views do not see how a sign spreads through a field, so these two are really split.
        let is_nearly_as_small = |layout: &Layout| {
            *layout == cut || {
                let (own, other) = (self.true_cost(layout), self.true_cost(&cut));
                own <= other + other / FOR_ONE_FIELD
            }
        };
        (cost, one_field.filter(is_nearly_as_small).unwrap_or(cut))
    }

    /// The bits of all lanes under a `layout`.
    fn true_cost(self, layout: &Layout) -> u64 {
        let mut counts = vec![[0; 256]; self.width];
        let mut lanes = vec![0; (self.in_stretch + 1) * self.width];
        for stretch in self.stretches() {
            // The record before is only there for the first difference.
            let records = &self.data[stretch.start - self.width + usize::from(layout.lead)..];
            split_lanes(&layout.fields, &records[..lanes.len()], &mut lanes);
            for (counts, lane) in counts.iter_mut().zip(lanes.chunks(self.in_stretch + 1)) {
                lane[1..].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            }
        }
        counts.iter().map(|counts| lane_bits(counts, self.records())).sum()
    }

    /// Each field that fits a record, with its cost in bits at each offset.
    fn field_costs(self) -> Vec<(Field, Vec<u64>)> {
        let width = self.width;
        let mut counted: Vec<(View, Vec<u64>)> = Vec::new();
        let with_costs = |field: Field| {
            let mut costs = vec![u8::BITS.into(); width];
            for index in 0..field.size as usize {
                let view = View::of(field, index);
                let known =
                    counted.iter().position(|&(known, _)| known == view).unwrap_or_else(|| {
                        counted.push((view, self.lane_costs(view)));
                        counted.len() - 1
                    });
                let lanes = counted[known].1.iter().cycle().skip(index);
                costs.iter_mut().zip(lanes).for_each(|(cost, lane)| *cost += lane);
            }
            (field, costs)
        };
        all_fields().filter(|field| field.size as usize <= width).map(with_costs).collect()
    }

    /// The bits that the lane of each byte of a record would take in a `view`.
    fn lane_costs(self, view: View) -> Vec<u64> {
        let Self { data, width, in_stretch } = self;
        let mut seen = Vec::with_capacity(STRETCHES * in_stretch * width);
        self.stretches().for_each(|stretch| view.look(data, stretch, width, &mut seen));
        let cost_at = |offset: usize| {
            let mut counts = [0; 256];
            seen[offset..].iter().step_by(width).for_each(|&byte| counts[usize::from(byte)] += 1);
            let bits = lane_bits(&counts, self.records());
            bits + view.margins() * bits / MARGIN
        };
        (0..width).map(cost_at).collect()
    }
}

/// About what a lane of so many `records` takes, if a sample has these `counts`. That goes by the
/// entropy, since repeats can get below a bit for each byte.
fn lane_bits(counts: &[u32; 256], records: usize) -> u64 {
    let sampled: u32 = counts.iter().sum();
    let of_counts = counts.iter().map(|&count| weighted_log2(count)).sum();
    let entropy = weighted_log2(sampled).saturating_sub(of_counts);
    let symbols = counts.iter().filter(|&&count| count > 0).count() as u64;
    entropy * records as u64 / u64::from(sampled) / BIT
        + symbols * TABLE_BITS_PER_SYMBOL
        + LANE_BITS
}

/// Every way to read a field.
fn all_fields() -> impl Iterator<Item = Field> {
    let readings = [
        (Transform::Plain, false),
        (Transform::Float, false),
        (Transform::Float, true),
        (Transform::Difference, false),
        (Transform::Difference, true),
    ];
    let of_size =
        move |size| readings.map(|(transform, big_endian)| Field { size, transform, big_endian });
    let fields = FieldSize::ALL.into_iter().flat_map(of_size);
    fields.filter(|field| field.transform != Transform::Float || field.size.suits_floats())
}

/// The cheapest layout for records that begin after a `lead`, and its cost in bits.
fn cheapest_cut(costs: &[(Field, Vec<u64>)], width: usize, lead: usize) -> (u64, Layout) {
    // For each number of bytes, the least that they cost and the last field of that cut.
    let mut cuts: Vec<Option<(u64, Field)>> = vec![None; width + 1];
    for start in 0..width {
        let before = cuts[start].map_or(0, |(cost, _)| cost);
        for &(field, ref at_offsets) in costs {
            let Some(cut) = cuts.get_mut(start + field.size as usize) else { continue };
            let cost = before + at_offsets[(lead + start) % width];
            if cut.is_none_or(|(least, _)| cost < least) {
                *cut = Some((cost, field));
            }
        }
    }
    let (mut fields, mut end) = (Vec::new(), width);
    while let Some((_, field)) = cuts[end] {
        fields.push(field);
        end -= field.size as usize;
    }
    fields.reverse();
    (cuts[width].map_or(0, |(cost, _)| cost), Layout { lead: lead as u8, fields })
}
