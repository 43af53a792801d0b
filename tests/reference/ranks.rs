//! Ranks: the runs of a sorted block in lanes, and the way back from the sort.

use super::fields::Fields;
use super::lane::{self, Context};
use super::{Fault, Features, Result, note, require};

const LANES: usize = 37;
const RANK_LANE: usize = 32;
const CLASS_STARTS: [usize; 8] = [1, 2, 3, 4, 5, 7, 11, 27];

/// Returns the `length` bytes that the ranks in `body` stand for.
pub fn read(body: &mut Fields, length: usize, features: &mut Features) -> Result<Vec<u8>> {
    let mut starts = Vec::new();
    for _ in 0..(length / 16_384).clamp(1, 16) {
        let row = body.varint()?;
        require((1..=length as u64).contains(&row), "a starting point is a row after the first")?;
        starts.push(row as usize);
    }
    if starts.len() > 1 {
        note(features, "several starting points");
    }
    let count = usize::from(body.byte()?) + 1;
    let mut list = body.bytes(count)?.to_vec();
    list.resize(256, 0);

    let (mut lanes, mut room) = (Vec::new(), 2 * length);
    for _ in 0..LANES {
        let size = body.varint_up_to(room as u64, "the lanes are at most twice the data")?;
        lanes.push(lane::read(body, size, Context::Block { shared_code: None }, features)?);
        room -= size;
    }
    let lanes = lanes.iter().map(|lane| Fields::new(lane)).collect();
    unsort(&read_runs(lanes, list, length, features)?, &starts)
}

/// A mean of ranks and one of lengths.
#[derive(Clone, Copy, Default)]
struct Means {
    rank: i32,
    length: i32,
}

fn lane_for(all: Means, own: Means) -> usize {
    let reached = |steps: &[i32], all: i32, own: i32| {
        steps.iter().filter(|&&step| step <= (all + 3 * own) / 128).count()
    };
    4 * reached(&[5, 13, 21, 29, 36, 46, 59], all.rank, own.rank)
        + reached(&[4, 11, 23], all.length, own.length)
}

fn read_runs(
    mut lanes: Vec<Fields>,
    mut list: Vec<u8>,
    length: usize,
    features: &mut Features,
) -> Result<Vec<u8>> {
    let (mut all, mut of_byte) = (Means::default(), [Means::default(); 256]);
    let mut sorted = Vec::new();
    while sorted.len() < length {
        let byte = list.remove(0);
        let own = &mut of_byte[usize::from(byte)];
        let symbol = usize::from(lanes[lane_for(all, *own)].byte()?);
        let (mut rank, class) = (symbol / 8 + 1, symbol % 8);

        let (x, y) = (256 * (rank * rank).ilog2() as i32, 256 * class as i32);
        all.rank += (x - all.rank).div_euclid(128);
        all.length += (y - all.length).div_euclid(16);
        own.rank += (x - own.rank).div_euclid(4);
        own.length += (y - own.length).div_euclid(8);

        if rank == 32 {
            note(features, "high rank");
            rank += usize::from(lanes[RANK_LANE].byte()?);
        }
        require(rank <= 255, "a rank is within the list")?;
        list.insert(rank, byte);

        note(features, format!("run of class {class}"));
        let more = if class < 4 { 0 } else { read_more(&mut lanes[RANK_LANE + class - 3])? };
        let end = sorted.len() + CLASS_STARTS[class] + more;
        require(end <= length, "no run reaches beyond the block")?;
        sorted.resize(end, byte);
    }
    lanes.iter().try_for_each(Fields::finish)?;
    Ok(sorted)
}

/// What the length of a run has beyond the start of its class.
fn read_more(lane: &mut Fields) -> Result<usize> {
    let mut more = 0;
    for index in 0..4 {
        let byte = lane.byte()?;
        more += usize::from(byte % 128) << (7 * index);
        if byte < 128 {
            return Ok(more);
        }
    }
    Err(Fault::Damaged("a length has at most four bytes"))
}

fn unsort(sorted: &[u8], starts: &[usize]) -> Result<Vec<u8>> {
    let mut bytes: Vec<Option<u8>> = sorted.iter().copied().map(Some).collect();
    bytes.insert(starts[0], None);
    let mut rows: Vec<usize> = (0..bytes.len()).collect();
    rows.sort_by_key(|&row| bytes[row]);
    let mut links = vec![0; rows.len()];
    for (link, row) in rows.into_iter().enumerate() {
        links[row] = link;
    }

    let mut data = vec![0; sorted.len()];
    for (index, stretch) in data.chunks_mut(sorted.len().div_ceil(starts.len())).enumerate() {
        let mut row = starts.get(index + 1).copied().unwrap_or(0);
        for byte in stretch.iter_mut().rev() {
            *byte = bytes[row].ok_or(Fault::Damaged("each row on the way has a byte"))?;
            row = links[row];
        }
        require(row == starts[index], "a stretch ends at its starting point")?;
    }
    Ok(data)
}
