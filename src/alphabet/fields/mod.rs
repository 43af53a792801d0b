//! Fields as symbols: the values of a table, with a code for each column.
//!
//! The [`shape`] of the data says how to cut it into a [`table`]. Each [`column`] then takes the
//! coding that suits it, with the help of [`numbers`], and ends in [`lanes`].

mod column;
mod lanes;
mod numbers;
mod shape;
pub(crate) mod show;
pub(super) mod table;

pub(super) use show::symbols;

use super::coder::{Coder, Effort, Estimate, Offer, Setup, Survey};
use super::long::{self, LongBlock};
use super::profile::Profile;
use super::sample::Sample;
use super::workers::Buffers;
use crate::Result;
use crate::format::record::Kind;
use shape::Grid;

/// Fewer rows show little but what their columns cost to begin with.
const FEWEST_ROWS: usize = 24;

pub(super) fn coder(setup: Setup) -> Box<dyn Coder> {
    Box::new(FieldCoder(setup.effort))
}

struct FieldCoder(Effort);

impl Coder for FieldCoder {
    fn estimate(&self, sample: &Sample<'_>, buffers: &mut Buffers) -> Option<Estimate> {
        let Buffers { table, packer, payload, .. } = buffers;
        let shape = Grid::of(sample.window, sample.profile)?;
        if sample.is_whole() {
            let has_rows =
                table.split(sample.data, shape) && table.cells.rows() >= 2 * shape.columns;
            return has_rows.then_some(Estimate::UNKNOWN);
        }
        if table.split(sample.data, shape) && table.cells.rows() < FEWEST_ROWS {
            return Some(Estimate::UNKNOWN);
        }
        sample.extrapolate(|data| {
            table.split(data, shape).then_some(())?;
            payload.clear();
            table.write(data, Effort { is_best: false, ..self.0 }, packer, payload);
            Some(payload.len())
        })
    }

    fn code(&mut self, wanted: &[usize], segment: &Survey<'_>) -> Result<Offer> {
        let effort = self.0;
        let pieces = long::runs(wanted).flat_map(|run| long::pieces(run, effort.blocks));
        long::offer(pieces, segment, |data, cost, Buffers { table, packer, payload, .. }| {
            let shape = Grid::of(data, &Profile::of(data)).unwrap_or(Grid::LINES);
            payload.clear();
            // A table that is beyond the limits of the format is coded as repeats.
            let kind = if table.split(data, shape) {
                table.write(data, effort, packer, payload);
                Kind::Fields
            } else {
                packer.pack(data, cost, effort, payload);
                Kind::Repeats
            };
            vec![LongBlock::new(kind, data, payload)]
        })
    }
}
