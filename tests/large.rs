//! Pipes 5 GiB through the real command and back, and checks the bytes, the size that `-l` lists,
//! a range near the end, and the peaks of memory and temp space.
//! `make test-large` runs it; it needs Linux's `/proc`.
//!
//! `HUFF_LARGE_MIB` sets another size, in MiB.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::thread;
use std::time::Duration;

const MIB: u64 = 1 << 20;

/// Beyond what 32 bits can count.
const DEFAULT_MIB: u64 = 5 << 10;

/// A level, an input, and the most memory for those with two threads. None is more than the manual
/// promises. It includes the spool, which is mapped.
#[derive(Clone, Copy)]
struct Case {
    level: &'static str,
    /// The input has the first so many kinds of [`piece`].
    kinds: u64,
    writer_memory: u64,
    reader_memory: u64,
}

const MIXED: Case =
    Case { level: "-6", kinds: 8, writer_memory: 200 * MIB, reader_memory: 48 * MIB };
const BYTES: Case = Case { level: "-1", writer_memory: 32 * MIB, ..MIXED };
const FAR_NOISE: Case =
    Case { kinds: 9, writer_memory: 224 * MIB, reader_memory: 72 * MIB, ..MIXED };

const TEMP_SPACE: u64 = 2 * 16 * MIB;

/// Each kind of data goes on for this many MiB, so that some segments have one kind and some two.
const STRETCH: u64 = 37;

/// Both peaks last: the system keeps that of memory, and a spool never shrinks.
const POLL: Duration = Duration::from_millis(10);

/// Makes a seed of a small number.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The MiB of the input with this `index`. No two are alike, unless they are zeros.
fn piece(index: u64, kinds: u64) -> Vec<u8> {
    let mut state = (index + 1).wrapping_mul(SCATTER);
    let mut piece = Vec::with_capacity(MIB as usize + 16);
    while piece.len() < MIB as usize {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        match index / STRETCH % kinds {
            0 | 3 => push_word(&mut piece, state >> (50 + state % 12)),
            // Common words among ones that never recur, which fill every table.
            1 => push_word(&mut piece, state >> if state & 1 == 0 { 60 } else { 24 }),
            2 => piece.extend((state as i32 as f32).to_le_bytes()),
            4 => piece.extend(state.to_le_bytes()),
            5 => {
                let row = piece.len() / 999;
                writeln!(piece, "{index},{},{}.{},NA", row, state % 90, state % 7).unwrap();
            }
            6 if piece.len() > 999 => {
                let start = (state % (piece.len() as u64 - 99)) as usize;
                piece.extend_from_within(start..start + (state >> 58) as usize);
                piece.push(state as u8);
            }
            6 => piece.extend(state.to_le_bytes()),
            7 => piece.resize(MIB as usize, 0),
            // Noise, half of which comes again far on: long blocks with the longest bodies.
            _ => {
                piece.extend(state.to_le_bytes());
                if piece.len() as u64 == MIB / 2 {
                    state = (index % 3 + 1).wrapping_mul(SCATTER);
                }
            }
        }
    }
    piece.truncate(MIB as usize);
    piece
}

fn push_word(text: &mut Vec<u8>, mut number: u64) {
    text.push(if number == 1 { b'\n' } else { b' ' });
    number += 1000;
    while number > 0 {
        text.push(b'a' + (number % 16) as u8);
        number /= 16;
    }
}

/// The most that a process was seen to use, in bytes.
#[derive(Debug, Default)]
struct Peaks {
    memory: u64,
    temp_space: u64,
}

/// A running `huff` with a pipe at each end.
struct Huff {
    child: Child,
    temp_folder: PathBuf,
}

impl Huff {
    fn start(arguments: &[&str], temp_folder: &Path) -> (Self, ChildStdin, ChildStdout) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_huff"));
        command.args(arguments).env("TMPDIR", temp_folder);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        (Self { child, temp_folder: temp_folder.canonicalize().unwrap() }, input, output)
    }

    fn peak_memory(&self) -> Option<u64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(field.split_whitespace().next()?.parse::<u64>().ok()? << 10)
    }

    /// The temp files have no names, but the links to open files show their folder.
    fn temp_space(&self) -> Option<u64> {
        let links = fs::read_dir(format!("/proc/{}/fd", self.child.id())).ok()?;
        let size = |link: PathBuf| {
            let is_temp = fs::read_link(&link).ok()?.starts_with(&self.temp_folder);
            Some(fs::metadata(link).ok().filter(|_| is_temp)?.len())
        };
        Some(links.flatten().filter_map(|entry| size(entry.path())).sum())
    }

    /// Watches the process until it has succeeded.
    fn watch(mut self) -> Peaks {
        let mut peaks = Peaks::default();
        loop {
            peaks.memory = peaks.memory.max(self.peak_memory().unwrap_or(0));
            peaks.temp_space = peaks.temp_space.max(self.temp_space().unwrap_or(0));
            if let Some(status) = self.child.try_wait().unwrap() {
                assert!(status.success(), "huff ended with {status}");
                return peaks;
            }
            thread::sleep(POLL);
        }
    }
}

/// Copies `input` to all `outputs`, and returns its size.
fn tee(mut input: ChildStdout, mut outputs: [ChildStdin; 3]) -> u64 {
    let (mut buffer, mut size) = (vec![0; MIB as usize], 0);
    loop {
        let count = input.read(&mut buffer).unwrap();
        if count == 0 {
            return size;
        }
        outputs.iter_mut().for_each(|output| output.write_all(&buffer[..count]).unwrap());
        size += count as u64;
    }
}

fn expect_pieces(mut output: ChildStdout, pieces: u64, kinds: u64) {
    let mut buffer = vec![0; MIB as usize];
    for index in 0..pieces {
        output.read_exact(&mut buffer).unwrap();
        assert!(buffer == piece(index, kinds), "MiB {index} differs");
    }
    assert_eq!(output.read(&mut buffer).unwrap(), 0, "there is more output than input");
}

/// The compressed and the original size in the output of `-l`.
fn listed_sizes(listing: ChildStdout) -> Vec<u64> {
    let listing = io::read_to_string(listing).unwrap();
    let row = listing.lines().nth(1).expect("a row follows the heading");
    row.split_whitespace().take(2).map(|size| size.parse().unwrap()).collect()
}

/// Runs `huff LEVEL | tee >(huff -l) >(huff --range=LAST) | huff -d`.
fn pipe_through(Case { level, kinds, writer_memory, reader_memory }: Case) {
    let pieces = std::env::var("HUFF_LARGE_MIB").map_or(DEFAULT_MIB, |mib| mib.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let (compress, mut input, stream) = Huff::start(&["-T2", level], folder.path());
    let (decompress, to_decompress, output) = Huff::start(&["-T2", "-d"], folder.path());
    let (list, to_list, listing) = Huff::start(&["-l"], folder.path());
    let last = format!("--range={}M", pieces - 1);
    let (range, to_range, part) = Huff::start(&[&last], folder.path());
    let part = thread::spawn(|| io::BufReader::new(part).bytes().collect::<io::Result<Vec<_>>>());

    let watchers = [compress, decompress, list, range].map(|huff| thread::spawn(|| huff.watch()));
    let feeder =
        thread::spawn(move || (0..pieces).try_for_each(|at| input.write_all(&piece(at, kinds))));
    let copier = thread::spawn(|| tee(stream, [to_decompress, to_list, to_range]));
    expect_pieces(output, pieces, kinds);
    feeder.join().unwrap().unwrap();
    let compressed = copier.join().unwrap();
    assert_eq!(listed_sizes(listing), [compressed, pieces * MIB]);
    assert!(part.join().unwrap().unwrap() == piece(pieces - 1, kinds), "the range differs");

    let [compress, decompress, list, range] = watchers.map(|watcher| watcher.join().unwrap());
    println!("huff {level}, {kinds} kinds: {} bytes to {compressed}", pieces * MIB);
    println!("  compress {compress:?}\n  decompress {decompress:?}\n  list {list:?}");
    // A peak of 0 would mean that the measuring has failed.
    assert!((1..=writer_memory).contains(&compress.memory));
    assert!((1..=TEMP_SPACE).contains(&compress.temp_space));
    for reader in [decompress, list, range] {
        assert!((1..=reader_memory).contains(&reader.memory));
        assert_eq!(reader.temp_space, 0);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0, "a temp file is left");
}

#[test]
#[ignore = "takes minutes; run by `make test-large`"]
fn gigabytes_come_back_in_bounded_memory_and_temp_space() {
    [MIXED, BYTES, FAR_NOISE].into_iter().for_each(pipe_through);
}
