//! Running the commands: pinned to cores, checked, metered and timed.
//!
//! Each command first runs once under GNU time, as part of a checked round
//! trip. That gives its size, CPU time and peak memory, and warms the caches.
//! The peak is the command's own, because a child inherits the peak of its
//! parent and `time` is tiny. Timed runs then go without `time`, and discard
//! their output; the CPU time includes writing it.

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
use crate::outcome::{Result, Stop};

/// After its least number of rounds, a race goes on until it has taken this long...
const SECONDS_PER_RACE: f64 = 5.0;
/// ...or has had this many.
const MAX_ROUNDS: usize = 41;

/// A job that takes this long to compress averages the noise out by itself. It is timed once, in
/// its round trip.
const SLOW: f64 = 15.0;

/// How many cores and threads a command gets, and how it gets its input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Setup {
    cores: usize,
    piped: bool,
}

pub const ONE_CORE: Setup = Setup { cores: 1, piped: false };
pub const TWO_CORES: Setup = Setup { cores: 2, piped: false };
pub const PIPED: Setup = Setup { cores: 2, piped: true };

impl Setup {
    pub fn name(self) -> &'static str {
        match self {
            ONE_CORE => "one-core",
            TWO_CORES => "two-cores",
            _ => "pipe",
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Job {
    pub codec: Codec,
    pub setup: Setup,
    pub input: Input,
}

impl Job {
    pub fn new(codec: Codec, setup: Setup, input: &Input) -> Self {
        Self { codec, setup, input: input.clone() }
    }
}

#[derive(Clone, Copy)]
pub struct Usage {
    pub cpu_seconds: f64,
    pub peak_mib: f64,
    pub page_faults: f64,
}

impl Usage {
    /// Reads the figures that GNU time has left in `file`.
    fn read(file: &Path) -> Option<Self> {
        let text = fs::read_to_string(file).ok()?;
        let mut figures = text.split_whitespace().map(|figure| figure.parse::<f64>().ok());
        let (user, system, peak_kib) = (figures.next()??, figures.next()??, figures.next()??);
        Some(Self {
            cpu_seconds: user + system,
            peak_mib: peak_kib / 1024.0,
            page_faults: figures.next()??,
        })
    }
}

/// A job whose output has been decompressed and compared with its input.
#[derive(Clone)]
pub struct RoundTrip {
    pub compressed: Input,
    seconds_to_compress: f64,
    /// By direction; `None` without GNU time.
    usage: [Option<Usage>; 2],
}

impl RoundTrip {
    pub fn usage(&self, direction: Direction) -> Result<Usage> {
        self.usage[direction as usize].ok_or(Stop::Missing("GNU time".into()))
    }
}

/// The first case that needs a round trip makes it, and any other waits for that.
type SharedRoundTrip = Arc<OnceLock<Result<RoundTrip>>>;

pub struct Runner {
    scratch: PathBuf,
    /// The CPUs to pin commands to; `None` if they are not pinned.
    cpus: Option<Vec<String>>,
    has_time: bool,
    round_trips: Mutex<HashMap<Job, SharedRoundTrip>>,
    /// Tells apart the scratch files of the round trips.
    next_number: AtomicUsize,
}

impl Runner {
    pub fn new(scratch: &Path) -> Self {
        let runner = Self {
            scratch: scratch.into(),
            cpus: allowed_cpus(),
            has_time: succeeds(&["time", "-f", "%M", "true"]),
            round_trips: Mutex::default(),
            next_number: AtomicUsize::new(0),
        };
        for peer in
            ["zstd", "pigz", "gzip", "xz", "lz4"].into_iter().filter(|peer| !is_installed(peer))
        {
            println!("{peer} is missing");
        }
        if !runner.has_time {
            println!("GNU time is missing: no CPU time or peak memory");
        }
        match &runner.cpus {
            None => println!("taskset is missing: commands are not pinned to cores"),
            Some(cpus) if cpus.len() < 2 => println!("a second core is missing: all runs get one"),
            Some(_) => {}
        }
        runner
    }

    /// A runner that leaves it to the system where commands run, for when nothing is timed.
    pub fn unpinned(scratch: &Path) -> Self {
        Self { cpus: None, ..Self::new(scratch) }
    }

    /// Compresses, decompresses and compares, unless that has been done already.
    pub fn round_trip(&self, job: &Job) -> Result<RoundTrip> {
        let mut round_trips = self.round_trips.lock().unwrap();
        let shared = Arc::clone(round_trips.entry(job.clone()).or_default());
        drop(round_trips);
        shared.get_or_init(|| self.make_round_trip(job)).clone()
    }

    fn make_round_trip(&self, job: &Job) -> Result<RoundTrip> {
        require(job.codec.program)?;
        let number = self.next_number.fetch_add(1, Ordering::Relaxed);
        let path = self.scratch.join(format!("compressed-{number}"));
        let usage_file = self.scratch.join(format!("usage-{number}"));
        let (output, began) = (File::create(&path)?.into(), Instant::now());
        self.start(job, Direction::Compress, &job.input, Some(&usage_file), output)?.finish()?;
        let seconds_to_compress = began.elapsed().as_secs_f64();
        let (compressed, compress_usage) = (Input::file(path)?, Usage::read(&usage_file));

        let mut running =
            self.start(job, Direction::Decompress, &compressed, Some(&usage_file), Stdio::piped())?;
        let is_same = running.child.stdout.take().map(|output| matches(output, &job.input));
        let finished = running.finish();
        if is_same.transpose()? != Some(true) {
            return Err(Stop::Failed(format!("{} did not give back its input", job.codec.name)));
        }
        finished?;

        let usage = [compress_usage, Usage::read(&usage_file)];
        Ok(RoundTrip { compressed, seconds_to_compress, usage })
    }

    /// Runs the jobs in turn, for at least `rounds`, with their output
    /// discarded. Returns each job's wall times in seconds, round by round.
    pub fn race(&self, jobs: &[Job], direction: Direction, rounds: usize) -> Result<Vec<Vec<f64>>> {
        let (mut sources, mut times) = (Vec::new(), Vec::new());
        for job in jobs {
            let RoundTrip { compressed, seconds_to_compress, .. } = self.round_trip(job)?;
            let is_slow = direction == Direction::Compress && seconds_to_compress > SLOW;
            times.push(Vec::from_iter(is_slow.then_some(seconds_to_compress)));
            let source = if direction == Direction::Compress { &job.input } else { &compressed };
            // Or the kernel would write the file out in the middle of the race.
            for path in [&compressed.files[0], &job.input.files[0]] {
                _ = File::open(path)?.sync_data();
            }
            sources.push((!is_slow).then(|| source.clone()));
        }
        let began = Instant::now();
        for round in 0..MAX_ROUNDS {
            // Every job runs in every round, so that all meet the same noise.
            let seconds = began.elapsed().as_secs_f64();
            if round >= rounds && seconds > SECONDS_PER_RACE {
                break;
            }
            for ((job, source), times) in jobs.iter().zip(&sources).zip(&mut times) {
                let Some(source) = source else { continue };
                let start = Instant::now();
                self.start(job, direction, source, None, Stdio::null())?.finish()?;
                times.push(start.elapsed().as_secs_f64());
            }
        }
        Ok(times)
    }

    /// Compresses once with the output discarded. Returns the wall time and the CPU time.
    pub fn wall_and_cpu(&self, job: &Job) -> Result<(f64, f64)> {
        require("bash")?;
        // GNU time counts in hundredths of a second, which is too coarse.
        let script = "TIMEFORMAT='%3R %3U %3S'; time \"$@\" >/dev/null";
        let mut words = Vec::from(["bash", "-c", script, "bash"].map(OsString::from));
        words.extend(job.codec.command(Direction::Compress, job.setup.cores));
        let mut command = self.pinned(job.setup.cores, words);
        let report = command.args(&job.input.files).env("LC_ALL", "C").output()?.stderr;
        let report = String::from_utf8_lossy(&report);
        match report.split_whitespace().map(str::parse::<f64>).collect::<Vec<_>>()[..] {
            [Ok(wall), Ok(user), Ok(system)] => Ok((wall, user + system)),
            _ => Err(Stop::Failed(report.into())),
        }
    }

    /// The seconds that so many `copies` of a job take at the same time, on two cores.
    pub fn side_by_side(&self, job: &Job, direction: Direction, copies: usize) -> Result<f64> {
        let compressed = self.round_trip(job)?.compressed;
        let source = if direction == Direction::Compress { &job.input } else { &compressed };
        let start = |_| {
            let mut command = self.pinned(2, job.codec.command(direction, job.setup.cores));
            let child = command.args(&source.files).stdout(Stdio::null()).spawn()?;
            Ok(Running { child, feeder: None, name: job.codec.name.into() })
        };
        let began = Instant::now();
        let running = (0..copies).map(start).collect::<Result<Vec<_>>>()?;
        running.into_iter().try_for_each(Running::finish)?;
        Ok(began.elapsed().as_secs_f64())
    }

    /// Runs a command in the scratch folder, on two cores.
    pub fn run(&self, program: &str, arguments: &[&str]) -> Result<()> {
        let words = [program].into_iter().chain(arguments.iter().copied()).map(OsString::from);
        let child = self.pinned(2, words.collect()).spawn()?;
        Running { child, feeder: None, name: program.into() }.finish()
    }

    fn start(
        &self,
        Job { codec, setup, .. }: &Job,
        direction: Direction,
        source: &Input,
        usage_file: Option<&Path>,
        output: Stdio,
    ) -> Result<Running> {
        let mut words = codec.command(direction, setup.cores);
        if let Some(file) = usage_file.filter(|_| self.has_time) {
            let time = ["time", "-f", "%U %S %M %R", "-o"].map(OsString::from);
            words.splice(..0, time.into_iter().chain([file.into()]));
        }
        let mut command = self.pinned(setup.cores, words);
        command.env("HUFF_CPU", codec.cpu);
        let mut feeder = None;
        if setup.piped {
            let mut cat = self.pinned(setup.cores, vec!["cat".into()]);
            let cat = feeder.insert(cat.args(&source.files).stdout(Stdio::piped()).spawn()?);
            command.stdin(cat.stdout.take().map_or_else(Stdio::null, Stdio::from));
        } else {
            command.args(&source.files).stdin(Stdio::null());
        }
        let name = format!("{} ({})", codec.name, direction.name());
        Ok(Running { child: command.stdout(output).spawn()?, feeder, name })
    }

    fn pinned(&self, cores: usize, mut words: Vec<OsString>) -> Command {
        if let Some(cpus) = &self.cpus {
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
    if is_installed(program) { Ok(()) } else { Err(Stop::Missing(program.into())) }
}

fn is_installed(program: &str) -> bool {
    succeeds(&[program, "--version"])
}

fn succeeds(words: &[&str]) -> bool {
    Command::new(words[0]).args(&words[1..]).output().is_ok_and(|output| output.status.success())
}
