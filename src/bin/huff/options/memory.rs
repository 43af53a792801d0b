//! Fitting an invocation into the memory that it is allowed.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use huff::{Alphabet, Decompressor, ThreadPool};

use crate::files::source::Source;
use crate::options::settings::{Action, STANDARD_STREAM, Settings};
use crate::sys::disk;
use crate::sys::heap::{self, Policy};

const MIB: u64 = 1 << 20;

/// The heap that is reserved for each byte of input. Few invocations use more, and they are only
/// slower.
const HEAP_PER_BYTE: u64 = 32;

/// The same for compressed input: a log may well be hundreds of times as long once it is decoded.
const HEAP_PER_COMPRESSED_BYTE: u64 = 512;

/// The most that is reserved: enough for two threads at any level but the best.
const MOST_RESERVED: u64 = 192 * MIB;

/// The heap for a thread that decompresses. With less, mixed data loses time to page faults; with
/// more, holes take two threads beyond 64 MiB.
const DECODING_HEAP: u64 = 12 * MIB;

/// The most address space that an invocation takes with one thread, and what each further one adds.
/// Both are upper bounds, so that no number of threads fails where one would not.
fn needs(settings: &Settings) -> (u64, u64) {
    let each = match settings.action {
        _ if settings.reads_compressed() => vec![Decompressor::new().memory()],
        // A report may run every alphabet.
        Action::Show(_) => {
            let asked = Alphabet::ALL.iter().map(|&it| settings.compressor().alphabet(it));
            asked.chain([settings.compressor()]).map(|it| it.memory()).collect()
        }
        _ => vec![settings.compressor().memory()],
    };
    each.iter()
        .fold((0, 0), |most, it| (most.0.max(it.first_thread), most.1.max(it.further_thread)))
}

/// Fits an invocation to the limits of the process and its cgroup: lowers the number of threads,
/// and sets the allocator up. It must be called before any thread is started.
pub fn fit(mut settings: Settings) -> Settings {
    let cgroup = Cgroup::read(Path::new("/"));
    let (first, further) = needs(&settings);
    let spool =
        cgroup.kills_at.or(cgroup.throttles_at).map_or(0, |it| spool_in_memory(&settings, it));
    // The needs allow for the spool of a segment. A longer one leaves less room for them.
    let beyond_needs = spool.saturating_sub(settings.compressor().memory().spool);
    let beside_spool = |limit: u64| limit.saturating_sub(beyond_needs);
    // One thread may well fit a short input. If not, an allocation has to fail before
    // the cgroup kills the process, which could not clean up then.
    if let Some(limit) = cgroup.kills_at.filter(|&limit| beside_spool(limit) < first) {
        heap::limit_data(left_for_heap(limit, spool));
    }
    let own_limit = lowest(heap::limits());
    let of_cgroup = lowest([cgroup.kills_at, cgroup.throttles_at]);
    let room = lowest([own_limit, of_cgroup.map(beside_spool)]);
    if let Some(room) = room {
        let most = usize::try_from(1 + room.saturating_sub(first) / further).unwrap_or(usize::MAX);
        settings.threads = match settings.threads {
            0 if most >= ThreadPool::MOST_BY_DEFAULT => 0,
            0 => most.min(ThreadPool::new(0).size()),
            wanted => wanted.min(most),
        };
    }
    let is_tight = own_limit.is_some() || room.is_some_and(|room| room < first);
    heap::tune(if is_tight { Policy::Frugal } else { policy(&settings) });
    settings
}

fn lowest(limits: impl IntoIterator<Item = Option<u64>>) -> Option<u64> {
    limits.into_iter().flatten().min()
}

/// How an invocation with enough memory uses the heap.
fn policy(settings: &Settings) -> Policy {
    let per_byte =
        if settings.reads_compressed() { HEAP_PER_COMPRESSED_BYTE } else { HEAP_PER_BYTE };
    let wanted = match settings.action {
        Action::Help | Action::Version | Action::Completions(_) | Action::List => 0,
        _ => input_length(settings).map_or(u64::MAX, |bytes| bytes.saturating_mul(per_byte)),
    };
    if !settings.reads_compressed() {
        let (first, further) = needs(settings);
        return Policy::Keeping(wanted.min(first + further).min(MOST_RESERVED));
    }
    let for_threads = |threads: usize| DECODING_HEAP.saturating_mul(threads.max(2) as u64);
    let most = match settings.threads {
        // A short input is decoded in less time than it takes to count the cores.
        0 if wanted > for_threads(2) => for_threads(ThreadPool::new(0).size()),
        threads => for_threads(threads),
    };
    Policy::Bounded(wanted.min(most).min(MOST_RESERVED))
}

/// The bytes in the inputs, if all are regular files. Those after the first few are taken to be
/// like them.
fn input_length(settings: &Settings) -> Option<u64> {
    const ASKED: usize = 16;
    let asked = &settings.operands[..settings.operands.len().min(ASKED)];
    let sum = asked.iter().try_fold(0u64, |sum, operand| {
        Some(sum.saturating_add(metadata(operand).filter(Metadata::is_file)?.len()))
    })?;
    Some(sum.saturating_mul(settings.operands.len().div_ceil(ASKED) as u64))
}

fn metadata(operand: &Path) -> Option<Metadata> {
    if operand.as_os_str() == STANDARD_STREAM {
        return Source::stdin().ok().map(|source| source.metadata);
    }
    fs::metadata(operand).ok()
}

/// The bytes that the invocation may put into a spool whose file is memory, as it is on tmpfs. A
/// spool of unknown length is given half of the `limit`.
fn spool_in_memory(settings: &Settings, limit: u64) -> u64 {
    let folder = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty());
    let length = spool_length(settings).unwrap_or(limit / 2);
    let folder = folder.as_ref().map_or(Path::new("/tmp"), Path::new);
    if length > 0 && disk::is_memory(folder) { length } else { 0 }
}

/// The bytes that an invocation on one thread may spool, if that can be known.
fn spool_length(settings: &Settings) -> Option<u64> {
    let is_read_once =
        |operand: &PathBuf| metadata(operand).is_some_and(|it| !it.is_file() && !it.is_dir());
    match settings.action {
        Action::Show(report) if report.spools_input(settings.shown_alphabet()) => {
            input_length(settings)
        }
        Action::Compress if settings.operands.iter().any(is_read_once) => {
            Some(settings.compressor().memory().spool)
        }
        _ => Some(0),
    }
}

/// What a cgroup's `limit` leaves for the heap of an invocation on one thread. The cgroup is
/// charged for a `spool` in memory, but the limit on the heap knows nothing of it.
fn left_for_heap(limit: u64, spool: u64) -> u64 {
    /// Enough for input so short that it needs no spool.
    const LEAST: u64 = 4 * MIB;
    limit.saturating_sub(spool).max(LEAST).min(limit)
}

/// The lowest limits on memory of this process's cgroup and those above it.
#[derive(Debug, PartialEq)]
struct Cgroup {
    kills_at: Option<u64>,
    /// Beyond this an invocation is only slowed down, so it is no reason to fail.
    throttles_at: Option<u64>,
}

impl Cgroup {
    /// Reads them from either version of Linux's interface.
    fn read(root: &Path) -> Self {
        let memberships = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
        let mut limits = Self { kills_at: None, throttles_at: None };
        for line in memberships.lines() {
            let membership = line.split_once(':').and_then(|(_, rest)| rest.split_once(":/"));
            let Some((controllers, group)) = membership else { continue };
            let limit = |tree, file| lowest_on_the_way_up(&root.join(tree), group, file);
            if controllers.is_empty() {
                limits.kills_at = lowest([limits.kills_at, limit("sys/fs/cgroup", "memory.max")]);
                limits.throttles_at = limit("sys/fs/cgroup", "memory.high");
            } else if controllers.split(',').any(|name| name == "memory") {
                // Controllers that are mounted together share a folder, with a link for each name.
                let old = limit("sys/fs/cgroup/memory", "memory.limit_in_bytes");
                limits.kills_at = lowest([limits.kills_at, old]);
            }
        }
        limits
    }
}

/// The lowest number in the `file` of a `group` in a `tree`, and of those above it. In a container
/// the top of the tree is its own group, and the rest is missing.
fn lowest_on_the_way_up(tree: &Path, group: &str, file: &str) -> Option<u64> {
    let number = |group| fs::read_to_string(tree.join(group).join(file)).ok()?.trim().parse().ok();
    lowest(Path::new(group).ancestors().map(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        cgroup_with(files).kills_at
    }

    fn cgroup_with(files: &[(&str, &str)]) -> Cgroup {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Cgroup::read(root.path())
    }

    #[test]
    fn the_lowest_limit_on_the_way_to_the_top_counts() {
        let nested = [
            ("proc/self/cgroup", "0::/a/b\n"),
            ("sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("sys/fs/cgroup/a/memory.max", "5000\n"),
            ("sys/fs/cgroup/memory.max", "9000\n"),
        ];
        assert_eq!(limit_with(&nested), Some(5000));
        assert_eq!(limit_with(&nested[..2]), None);
    }

    #[test]
    fn the_limit_that_throttles_counts_too() {
        let files = [
            ("proc/self/cgroup", "0::/a\n"),
            ("sys/fs/cgroup/a/memory.high", "3000\n"),
            ("sys/fs/cgroup/a/memory.max", "5000\n"),
        ];
        assert_eq!(cgroup_with(&files), Cgroup { kills_at: Some(5000), throttles_at: Some(3000) });
        assert_eq!(cgroup_with(&files[..2]), Cgroup { kills_at: None, throttles_at: Some(3000) });
    }

    #[test]
    fn a_spool_in_memory_is_taken_from_the_heap() {
        assert_eq!(left_for_heap(40 * MIB, 0), 40 * MIB);
        assert_eq!(left_for_heap(40 * MIB, 16 * MIB), 24 * MIB);
        assert_eq!(left_for_heap(10 * MIB, 16 * MIB), 4 * MIB);
    }

    fn settings(arguments: &[&str]) -> Settings {
        Settings::parse(["huff"].iter().chain(arguments).map(Into::into).collect()).ok().unwrap()
    }

    #[test]
    fn a_report_is_budgeted_for_every_alphabet_that_it_runs() {
        assert!(
            needs(&settings(&["-1", "--show=stats"])) >= needs(&settings(&["--symbols=ranks"]))
        );
    }

    #[test]
    fn a_report_that_reads_its_input_twice_spools_all_of_it() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(90 * MIB).unwrap();
        let spooled = |report| spool_length(&settings(&[report, file.path().to_str().unwrap()]));
        assert_eq!(["--show=bits", "--show=stats"].map(spooled), [Some(90 * MIB); 2]);
        assert_eq!(["--show=codes", "-c"].map(spooled), [Some(0); 2]);
    }

    #[test]
    fn an_invocation_without_input_reserves_nothing() {
        assert!(matches!(policy(&settings(&["--version"])), Policy::Keeping(0)));
    }

    #[test]
    fn a_line_of_version_1_may_list_several_controllers() {
        let files = |line| {
            [("proc/self/cgroup", line), ("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "7000\n")]
        };
        assert_eq!(limit_with(&files("4:cpu,memory,pids:/a\n")), Some(7000));
        assert_eq!(limit_with(&files("4:cpu,pids:/a\n")), None);
    }

    #[test]
    fn a_container_of_version_1_sees_its_limit_at_the_top() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/1\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(limit_with(&files), Some(7000));
    }
}
