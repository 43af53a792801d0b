//! Running the commands: checked, metered and timed.
//!
//! Each command first runs once in a checked round trip, which all cases share. That gives its
//! size and its peak of memory, and warms the caches. Timed runs are then pinned to cores, and
//! discard their output.
//!
//! GNU time reads the peak. A child inherits the peak of its parent, and `time` is tiny.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use crate::codec::{Codec, Direction};
use crate::inputs::Input;
use crate::report::{Result, Stop};

/// The fewest rounds with a median that one disturbed run cannot move far.
const MIN_ROUNDS: usize = 3;
/// A quick race is the noisiest, so it goes on until it has taken this long...
const SECONDS_PER_RACE: f64 = 2.0;
/// ...or has had this many rounds.
const MAX_ROUNDS: usize = 41;

/// How many cores and threads a command gets, and how it gets its input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Setup {
    cores: usize,
    piped: bool,
}

pub const ONE_CORE: Setup = Setup { cores: 1, piped: false };
pub const TWO_CORES: Setup = Setup { cores: 2, piped: false };
pub const PIPED: Setup = Setup { cores: 2, piped: true };

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Job {
    codec: Codec,
    setup: Setup,
    input: Input,
}

impl Job {
    pub fn new(codec: Codec, setup: Setup, input: &Input) -> Self {
        Self { codec, setup, input: input.clone() }
    }
}

/// A job whose output has been decompressed and compared with its input.
#[derive(Clone)]
pub struct RoundTrip {
    job: Job,
    pub compressed: Input,
    /// By direction; `None` without GNU time.
    peak_mib: [Option<f64>; 2],
}

impl RoundTrip {
    pub fn peak_mib(&self, direction: Direction) -> Result<f64> {
        self.peak_mib[direction as usize].ok_or(Stop::Missing("GNU time".into()))
    }
}

/// The first case that needs a round trip makes it, and any other waits for that.
type SharedRoundTrip = Arc<OnceLock<Result<RoundTrip>>>;

pub struct Runner {
    scratch: PathBuf,
    /// The CPUs to pin timed commands to; `None` without taskset.
    cpus: Option<Vec<String>>,
    has_time: bool,
    round_trips: Mutex<HashMap<Job, SharedRoundTrip>>,
    /// Tells apart the scratch files of the round trips.
    next_number: AtomicUsize,
}

impl Runner {
    pub fn new(scratch: &Path) -> Self {
        let cpus = allowed_cpus();
        match &cpus {
            None => println!("taskset is missing: commands are not pinned to cores"),
            Some(cpus) if cpus.len() < 2 => println!("a second core is missing: all runs get one"),
            Some(_) => {}
        }
        Self {
            scratch: scratch.into(),
            cpus,
            has_time: succeeds(&["time", "-f", "%M", "true"]),
            round_trips: Mutex::default(),
            next_number: AtomicUsize::new(0),
        }
    }

    /// The size that `codec` makes of `input`. Given many files, it compresses each by itself.
    pub fn size(&self, codec: Codec, input: &Input) -> Result<u64> {
        Ok(self.round_trip(&Job::new(codec, ONE_CORE, input))?.compressed.size)
    }

    /// The size that `codec` makes of `input`, as a multiple of the size that a `peer` makes.
    pub fn size_ratio(&self, codec: Codec, peer: Codec, input: &Input) -> Result<f64> {
        Ok(self.size(codec, input)? as f64 / self.size(peer, input)? as f64)
    }

    /// Compresses, decompresses and compares, unless that has been done already.
    pub fn round_trip(&self, job: &Job) -> Result<RoundTrip> {
        let mut round_trips = self.round_trips.lock().unwrap();
        let shared = Arc::clone(round_trips.entry(job.clone()).or_default());
        drop(round_trips);
        // Pinned commands of different workers would all wait for the first core.
        shared.get_or_init(|| Ok(self.make_round_trip(job, None)?.0)).clone()
    }

    /// A round trip and its seconds to compress, for a job that is too slow to run again.
    pub fn timed_round_trip(&self, job: &Job) -> Result<(RoundTrip, f64)> {
        self.make_round_trip(job, Some(job.setup.cores))
    }

    fn make_round_trip(&self, job: &Job, pin_to: Option<usize>) -> Result<(RoundTrip, f64)> {
        require(job.codec.program)?;
        let number = self.next_number.fetch_add(1, Ordering::Relaxed);
        let path = self.scratch.join(format!("compressed-{number}"));
        let peak_file = self.scratch.join(format!("peak-{number}"));
        let watch = Watch { pin_to, peak_file: self.has_time.then_some(&peak_file) };

        let (output, began) = (File::create(&path)?.into(), Instant::now());
        self.start(job, Direction::Compress, &job.input, watch, output)?.finish()?;
        let seconds = began.elapsed().as_secs_f64();
        let (compressed, peak_to_compress) = (Input::file(path)?, read_peak(&peak_file));

        let mut running =
            self.start(job, Direction::Decompress, &compressed, watch, Stdio::piped())?;
        let is_same = running.child.stdout.take().map(|output| matches(output, &job.input));
        let finished = running.finish();
        if is_same.transpose()? != Some(true) {
            return Err(Stop::Failed(format!("{} did not give back its input", job.codec.name)));
        }
        finished?;

        let peak_mib = [peak_to_compress, read_peak(&peak_file)];
        Ok((RoundTrip { job: job.clone(), compressed, peak_mib }, seconds))
    }

    /// Runs the jobs of these round trips in turn, for some rounds.
    /// Returns each job's wall times in seconds, round by round.
    pub fn race(&self, entrants: &[RoundTrip], direction: Direction) -> Result<Vec<Vec<f64>>> {
        self.sync()?;
        let (mut times, began) = (vec![Vec::new(); entrants.len()], Instant::now());
        for round in 0..MAX_ROUNDS {
            if round >= MIN_ROUNDS && began.elapsed().as_secs_f64() > SECONDS_PER_RACE {
                break;
            }
            for (RoundTrip { job, compressed, .. }, times) in entrants.iter().zip(&mut times) {
                let source = if direction == Direction::Compress { &job.input } else { compressed };
                let watch = Watch { pin_to: Some(job.setup.cores), peak_file: None };
                let start = Instant::now();
                self.start(job, direction, source, watch, Stdio::null())?.finish()?;
                times.push(start.elapsed().as_secs_f64());
            }
        }
        Ok(times)
    }

    /// Writes out what earlier commands have left, or the kernel would do so during a timed one.
    pub fn sync(&self) -> Result<()> {
        self.run("sync", &[]).map(drop)
    }

    /// Runs a command in the scratch folder, on two cores. Returns its wall time in seconds.
    pub fn run(&self, program: &str, arguments: &[&str]) -> Result<f64> {
        let words = [program].into_iter().chain(arguments.iter().copied()).map(OsString::from);
        let start = Instant::now();
        let child = self.command(words.collect(), Some(2)).spawn()?;
        Running { child, feeder: None, name: program.into() }.finish()?;
        Ok(start.elapsed().as_secs_f64())
    }

    fn start(
        &self,
        Job { codec, setup, .. }: &Job,
        direction: Direction,
        source: &Input,
        watch: Watch<'_>,
        output: Stdio,
    ) -> Result<Running> {
        let mut words = codec.command(direction, setup.cores);
        if let Some(file) = watch.peak_file {
            let time = ["time", "-f", "%M", "-o"].map(OsString::from);
            words.splice(..0, time.into_iter().chain([file.into()]));
        }
        let mut command = self.command(words, watch.pin_to);
        let mut feeder = None;
        if setup.piped {
            let mut cat = self.command(vec!["cat".into()], watch.pin_to);
            let cat = feeder.insert(cat.args(&source.files).stdout(Stdio::piped()).spawn()?);
            command.stdin(cat.stdout.take().map_or_else(Stdio::null, Stdio::from));
        } else {
            command.args(&source.files).stdin(Stdio::null());
        }
        let name = format!("{} ({})", codec.name, direction.name());
        Ok(Running { child: command.stdout(output).spawn()?, feeder, name })
    }

    fn command(&self, mut words: Vec<OsString>, pin_to: Option<usize>) -> Command {
        if let (Some(cpus), Some(cores)) = (&self.cpus, pin_to) {
            let list = cpus[..cores.min(cpus.len())].join(",");
            words.splice(..0, ["taskset", "-c", &list].map(OsString::from));
        }
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).current_dir(&self.scratch);
        // Cargo's library path would slow every start with fruitless searches.
        command.env_remove("LD_LIBRARY_PATH");
        command
    }
}

/// How a command is measured.
#[derive(Clone, Copy)]
struct Watch<'a> {
    /// How many cores it is pinned to.
    pin_to: Option<usize>,
    /// Where GNU time writes its peak of memory.
    peak_file: Option<&'a Path>,
}

/// The peak in MiB. GNU time gives it in KiB.
fn read_peak(file: &Path) -> Option<f64> {
    Some(fs::read_to_string(file).ok()?.trim().parse::<f64>().ok()? / 1024.0)
}

/// A command, and the `cat` that feeds it if it reads a pipe.
struct Running {
    child: Child,
    feeder: Option<Child>,
    name: String,
}

impl Running {
    fn finish(self) -> Result<()> {
        let children = [self.child].into_iter().chain(self.feeder);
        let statuses: Vec<_> = children.map(|mut child| child.wait()).collect::<io::Result<_>>()?;
        match statuses.into_iter().find(|status| !status.success()) {
            Some(status) => Err(Stop::Failed(format!("{} ended with {status}", self.name))),
            None => Ok(()),
        }
    }
}

/// Whether `output` is exactly the bytes of `input`.
fn matches(mut output: impl Read, input: &Input) -> io::Result<bool> {
    let (mut expected, mut actual) = (vec![0; 1 << 18], Vec::new());
    for path in &input.files {
        let mut file = File::open(path)?;
        while let size @ 1.. = file.read(&mut expected)? {
            actual.clear();
            output.by_ref().take(size as u64).read_to_end(&mut actual)?;
            if actual != expected[..size] {
                return Ok(false);
            }
        }
    }
    Ok(output.read(&mut [0])? == 0)
}

/// The first two CPUs that this process may use, which need not be 0 and 1.
fn allowed_cpus() -> Option<Vec<String>> {
    let pid = std::process::id().to_string();
    let report = Command::new("taskset").args(["-cp", &pid]).output().ok()?.stdout;
    let mut cpus = Vec::new();
    for range in str::from_utf8(&report).ok()?.split_whitespace().last()?.split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        cpus.extend(first.parse::<u32>().ok()?..=last.parse().ok()?);
    }
    Some(cpus.iter().take(2).map(u32::to_string).collect())
}

pub fn require(program: &str) -> Result<()> {
    if succeeds(&[program, "--version"]) { Ok(()) } else { Err(Stop::Missing(program.into())) }
}

fn succeeds(words: &[&str]) -> bool {
    Command::new(words[0]).args(&words[1..]).output().is_ok_and(|output| output.status.success())
}
