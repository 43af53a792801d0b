//! The time that calls of the library take, against `ZSTD_compress` at zstd's default level.

use std::hint::black_box;
use std::io::{self, Write};
use std::time::Instant;

use crate::inputs::Source;
use crate::report::{Outcome, Result, Stop};
use crate::statistics::{geometric_mean, highest, median, times_as_fast};
use crate::{Bench, Case};

/// A log, JSON and SQL, from which a service might cut its values.
const FILES: [&str; 3] = ["access.log", "earthquakes.json", "nyc.sql"];
const LEVELS: [u32; 2] = [3, 6];
const LENGTHS: [usize; 4] = [500, 4000, 16_000, 64_000];

/// So many different values are taken from each file, or the processor would learn their branches.
const VALUES: usize = 50;
const ROUNDS: usize = 9;

const CALL_TABLE: &str = "One call of compress, in microseconds; geometric means over three files
level    bytes    huff    zstd   times   size as a multiple of zstd's";

/// The length of each `write`, as from a buffered reader.
const WRITE_LENGTH: usize = 64 << 10;
const WRITE_ROUNDS: usize = 5;

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for level in LEVELS {
        for length in LENGTHS {
            let name = format!("call/level-{level}/{length}");
            cases.push(Case::new(name.clone(), move |bench| call(bench, &name, level, length)));
        }
    }
    cases.push(Case::new("call/longest-write", longest_write));
    cases
}

fn call(bench: &Bench, name: &str, level: u32, length: usize) -> Result<Outcome> {
    let zstd = load_zstd()?;
    let huff = |value: &[u8]| huff::Compressor::new().level(level).compress(value);
    let mut by_file = Vec::new();
    for file in FILES {
        let data = bench.inputs.corpus(file)?.read()?;
        let values: Vec<&[u8]> = data.chunks_exact(length).take(VALUES).collect();
        if values.iter().any(|&value| huff::decompress(&huff(value)).ok().as_deref() != Some(value))
        {
            return Err(Stop::Failed(format!("a value from {file} does not come back")));
        }
        let size_with = |compress: &dyn Fn(&[u8]) -> Vec<u8>| -> f64 {
            values.iter().map(|value| compress(value).len() as f64).sum()
        };
        let size_ratio = size_with(&huff) / size_with(&zstd);
        let round = |_| (seconds_of(|| size_with(&huff)), seconds_of(|| size_with(&zstd)));
        let (own, peer): (Vec<f64>, Vec<f64>) = (0..ROUNDS).map(round).unzip();
        let per_call = |seconds| 1e6 * median(seconds) / values.len() as f64;
        by_file.push([per_call(&own), per_call(&peer), times_as_fast(&own, &peer), size_ratio]);
    }
    let mean = |column: usize| geometric_mean(&Vec::from_iter(by_file.iter().map(|it| it[column])));
    let [own, peer, times, size] = std::array::from_fn(mean);
    let mut outcome = Outcome::of([bench.floors.speed(name, times)]);
    let row = format!("-{level}{length:>12}{own:>8.0}{peer:>8.0}{times:>8.2}{size:>7.2}");
    outcome.row(CALL_TABLE, row);
    Ok(outcome)
}

/// The longest that one `write` to an encoder holds up its caller, at the default level.
///
/// Its floor is relative to the time that zstd takes for the whole input.
fn longest_write(bench: &Bench) -> Result<Outcome> {
    let (zstd, data) = (load_zstd()?, bench.inputs.get(Source::Everyday)?.read()?);
    let (mut own, mut peer) = (Vec::new(), Vec::new());
    for _ in 0..WRITE_ROUNDS {
        let (mut encoder, mut seconds) = (huff::Encoder::new(io::sink()), Vec::new());
        for chunk in data.chunks(WRITE_LENGTH) {
            let start = Instant::now();
            encoder.write_all(chunk)?;
            seconds.push(start.elapsed().as_secs_f64());
        }
        own.push(highest(&seconds));
        peer.push(seconds_of(|| zstd(&data)));
    }
    let check = bench.floors.speed("call/longest-write", times_as_fast(&own, &peer));
    let mut outcome = Outcome::of([check]);
    let row = format!("{:.0} ms", 1e3 * median(&own));
    outcome.row("The longest write to an Encoder, of everyday in writes of 64 KiB", row);
    Ok(outcome)
}

pub fn seconds_of<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

/// `ZSTD_compress` at level 3 from the system's library, which is what the zstd crate calls.
#[allow(unsafe_code)]
fn load_zstd() -> Result<impl Fn(&[u8]) -> Vec<u8>> {
    type ZstdCompress = unsafe extern "C" fn(*mut u8, usize, *const u8, usize, i32) -> usize;
    // SAFETY: both names are C strings, and the symbol has this signature in every release.
    let function: Option<ZstdCompress> = unsafe {
        let library = libc::dlopen(c"libzstd.so.1".as_ptr(), libc::RTLD_NOW);
        std::mem::transmute(libc::dlsym(library, c"ZSTD_compress".as_ptr()))
    };
    let function = function.ok_or_else(|| Stop::Missing("libzstd".into()))?;
    Ok(move |data: &[u8]| {
        let mut output = vec![0; 2 * data.len()];
        // SAFETY: each pointer comes with the length of its slice.
        let size =
            unsafe { function(output.as_mut_ptr(), output.len(), data.as_ptr(), data.len(), 3) };
        output.truncate(size);
        output
    })
}
