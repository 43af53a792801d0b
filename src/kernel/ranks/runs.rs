//! The runs of a sorted block as symbols in lanes, and back.
//!
//! The *rank* of a run is the number of other bytes that occur before its byte comes again. That is
//! move-to-front read backward, as in QLFC, so a decoder knows the byte of a run before it reads
//! the rank. A symbol holds the rank and the class of the length. It goes to one of 32 lanes, by
//! what recent runs have been like, and so each lane gets a code that suits it.

use crate::kernel::put_varint;

/// A symbol holds the ranks up to this one, which stands for all from it on.
const HIGH_RANK: usize = 32;

/// The shortest run in each class of length. From `FIRST_WIDE_CLASS` on, a class has several.
const CLASS_STARTS: [usize; 8] = [1, 2, 3, 4, 5, 7, 11, 27];
const FIRST_WIDE_CLASS: usize = 4;

/// The lanes: those of symbols, one for what high ranks have beyond `HIGH_RANK`, and one for what
/// the lengths of each wide class have beyond its start.
const SYMBOL_LANES: usize = (RANK_STEPS.len() + 1) * (LENGTH_STEPS.len() + 1);
const RANK_LANE: usize = SYMBOL_LANES;
const FIRST_LENGTH_LANE: usize = RANK_LANE + 1;
pub(crate) const RANK_LANES: usize = FIRST_LENGTH_LANE + CLASS_STARTS.len() - FIRST_WIDE_CLASS;

/// The levels of rank and of length from which on the next lanes are taken. These and the rates of
/// the means were fitted to books, markup, source code and an image; others nearby do about as
/// well.
const RANK_STEPS: [usize; 7] = [5, 13, 21, 29, 36, 46, 59];
const LENGTH_STEPS: [usize; 3] = [4, 11, 23];

/// No level reaches this.
const LEVELS: usize = 128;

/// For each level, how many of the `steps` it has reached.
const fn steps_reached(steps: &[usize]) -> [u8; LEVELS] {
    let (mut table, mut level, mut reached) = ([0; LEVELS], 0, 0);
    while level < LEVELS {
        if reached < steps.len() && steps[reached] == level {
            reached += 1;
        }
        table[level] = reached as u8;
        level += 1;
    }
    table
}

/// Running means of the logarithms of ranks and lengths, in 256ths.
#[derive(Clone, Copy, Default)]
struct Means {
    rank: i32,
    length: i32,
}

/// What recent runs have been like: all of them, and those of each byte.
struct Context {
    of_all: Means,
    of_byte: [Means; 256],
}

impl Context {
    fn new() -> Self {
        Self { of_all: Means::default(), of_byte: [Means::default(); _] }
    }

    /// The lane for the symbol of a run of `byte`.
    #[inline(always)]
    fn lane(&self, byte: u8) -> usize {
        const BY_RANK: [u8; LEVELS] = steps_reached(&RANK_STEPS);
        const BY_LENGTH: [u8; LEVELS] = steps_reached(&LENGTH_STEPS);
        let level = |of_all: i32, own: i32| ((of_all + 3 * own) >> 7) as usize % LEVELS;
        let own = self.of_byte[usize::from(byte)];
        let by_rank = BY_RANK[level(self.of_all.rank, own.rank)];
        let by_length = BY_LENGTH[level(self.of_all.length, own.length)];
        usize::from(by_rank) * (LENGTH_STEPS.len() + 1) + usize::from(by_length)
    }

    /// Takes in a run of `byte` that had this `symbol`.
    #[inline(always)]
    fn update(&mut self, byte: u8, symbol: u8) {
        let (rank, class) = split(symbol);
        let (rank, length) = (256 * (rank * rank).ilog2() as i32, 256 * class as i32);
        let own = &mut self.of_byte[usize::from(byte)];
        self.of_all.rank += (rank - self.of_all.rank) >> 7;
        self.of_all.length += (length - self.of_all.length) >> 4;
        own.rank += (rank - own.rank) >> 2;
        own.length += (length - own.length) >> 3;
    }
}

/// The rank and the class of length in a `symbol`.
#[inline(always)]
fn split(symbol: u8) -> (usize, usize) {
    (usize::from(symbol) / CLASS_STARTS.len() + 1, usize::from(symbol) % CLASS_STARTS.len())
}

/// What a `symbol` stands for, for people to read.
pub(crate) fn describe_run(symbol: u8) -> String {
    let (rank, class) = split(symbol);
    let more = |has_more: bool| if has_more { "+" } else { "" };
    let length = CLASS_STARTS[class];
    format!(
        "rank={rank}{},len={length}{}",
        more(rank == HIGH_RANK),
        more(class >= FIRST_WIDE_CLASS)
    )
}

/// A sorted block as lanes. It keeps its buffers from one block to the next.
pub(crate) struct RankLanes {
    /// The bytes that occur, in the order of their first runs.
    pub(crate) bytes: Vec<u8>,
    pub(crate) lanes: [Vec<u8>; RANK_LANES],
    /// Those of the runs, from the last to the first.
    ranks: Vec<u8>,
}

impl Default for RankLanes {
    fn default() -> Self {
        Self { bytes: Vec::new(), lanes: std::array::from_fn(|_| Vec::new()), ranks: Vec::new() }
    }
}

impl RankLanes {
    /// Starts over with the runs of a `sorted` block, and shows `visit` each symbol.
    pub(crate) fn fill(&mut self, sorted: &[u8], mut visit: impl FnMut(u8)) {
        self.find_ranks(sorted);
        self.lanes.iter_mut().for_each(Vec::clear);
        let mut context = Context::new();
        for (run, &rank) in sorted.chunk_by(u8::eq).zip(self.ranks.iter().rev()) {
            let rank = usize::from(rank);
            let class = CLASS_STARTS[1..].iter().filter(|&&start| start <= run.len()).count();
            let symbol = ((rank.min(HIGH_RANK) - 1) * CLASS_STARTS.len() + class) as u8;
            self.lanes[context.lane(run[0])].push(symbol);
            context.update(run[0], symbol);
            visit(symbol);
            if rank >= HIGH_RANK {
                self.lanes[RANK_LANE].push((rank - HIGH_RANK) as u8);
            }
            if let Some(wide) = class.checked_sub(FIRST_WIDE_CLASS) {
                let beyond = run.len() - CLASS_STARTS[class];
                put_varint(&mut self.lanes[FIRST_LENGTH_LANE + wide], beyond as u64);
            }
        }
    }

    /// Moves the byte of each run to the front of a list, from the last run to the first.
    fn find_ranks(&mut self, sorted: &[u8]) {
        self.ranks.clear();
        self.bytes.clear();
        for byte in sorted.chunk_by(u8::eq).rev().map(|run| run[0]) {
            let mut carried = byte;
            let found = self.bytes.iter_mut().position(|slot| {
                carried = std::mem::replace(slot, carried);
                carried == byte
            });
            // A byte that never comes again goes behind all that do.
            let rank = found.unwrap_or_else(|| {
                self.bytes.push(carried);
                self.bytes.len() - 1
            });
            self.ranks.push(rank.max(1) as u8);
        }
    }
}

/// Fills `sorted` from the `bytes` that occur, at most 256, and the `lanes`. `None` unless that
/// uses them all up.
pub(crate) fn expand_runs(
    bytes: &[u8],
    mut lanes: [&[u8]; RANK_LANES],
    sorted: &mut [u8],
) -> Option<()> {
    let mut list = [0; 256];
    list[..bytes.len()].copy_from_slice(bytes);
    let mut context = Context::new();
    let mut filled = 0;
    while filled < sorted.len() {
        let byte = list[0];
        let symbol = *lanes[context.lane(byte)].split_off_first()?;
        context.update(byte, symbol);
        let (mut rank, class) = split(symbol);
        if rank == HIGH_RANK {
            rank += usize::from(*lanes[RANK_LANE].split_off_first()?);
        }
        move_front_to(rank, &mut list)?;

        let mut length = CLASS_STARTS[class];
        if let Some(wide) = class.checked_sub(FIRST_WIDE_CLASS) {
            length += take_length(&mut lanes[FIRST_LENGTH_LANE + wide])?;
        }
        // Most runs are short, and one wide store is quicker than an exact one.
        match sorted[filled..].first_chunk_mut::<16>() {
            Some(room) if length <= room.len() => *room = [byte; _],
            _ => sorted[filled..].get_mut(..length)?.fill(byte),
        }
        filled += length;
    }
    lanes.iter().all(|lane| lane.is_empty()).then_some(())
}

/// Moves the first byte of the `list` behind so many others as its `rank` says, if there are as
/// many.
#[inline(always)]
fn move_front_to(rank: usize, list: &mut [u8; 256]) -> Option<()> {
    let front = list.first_chunk_mut::<16>()?;
    if rank < front.len() {
        // The first 16 move as one number, with no branch on the rank.
        let all = u128::from_le_bytes(*front);
        let before = (1 << (8 * rank)) - 1;
        let after = !(before << 8 | 0xff);
        *front = (all >> 8 & before | (all & 0xff) << (8 * rank) | all & after).to_le_bytes();
    } else {
        let byte = list[0];
        list.get_mut(..=rank)?.copy_within(1.., 0);
        list[rank] = byte;
    }
    Some(())
}

/// Takes a varint of at most four bytes from a `lane`.
#[inline(always)]
fn take_length(lane: &mut &[u8]) -> Option<usize> {
    let mut length = 0;
    for shift in [0, 7, 14, 21] {
        let byte = *lane.split_off_first()?;
        length |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(length);
        }
    }
    None
}
