//! Fitting a run into the memory that it is allowed.

use std::fs;
use std::path::Path;

use huff::Alphabet;

use crate::options::settings::Settings;
use crate::sys::heap::{self, Limit};

const MIB: u64 = 1 << 20;

/// The most threads that `-T0` stands for.
const MOST_BY_DEFAULT: usize = 8;

/// The most address space that a run takes with one thread, and what each further one adds.
///
/// Both must be upper bounds, so that no number of threads fails where one would not. Those for
/// decompressing follow from the limits of the format: a forged block can fill 80 MiB of buffers,
/// its body and its data included, and the blocks that are read ahead take up to 48 MiB. Those for
/// compressing are the peaks on the tables, logs and texts that take most, with the spools in
/// memory and the output verified.
fn needs(settings: &Settings) -> (u64, u64) {
    let (first, further) = match settings.alphabet() {
        _ if settings.reads_compressed() => (140, 96),
        Some(Alphabet::Bytes) => (44, 6),
        None if settings.level == 1 => (44, 6),
        Some(Alphabet::Phrases) => (240, 16),
        _ if settings.level == 9 => (330, 96),
        _ if settings.level == 8 => (170, 80),
        _ => (150, 56),
    };
    (first * MIB, further * MIB)
}

/// What `-T0` stands for.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from).min(MOST_BY_DEFAULT)
}

/// Lowers the number of threads to what the limits of the process and its cgroup allow.
pub fn fit_threads(mut settings: Settings) -> Settings {
    let cgroup = cgroup_limit(Path::new("/"));
    let limits = [Limit::AddressSpace.value(), Limit::Data.value(), cgroup];
    let Some(room) = limits.into_iter().flatten().min() else { return settings };
    let (first, further) = needs(&settings);
    // One thread may well fit a short input. If not, an allocation has to fail before
    // the cgroup kills the process, which could not clean up then.
    if let Some(limit) = cgroup.filter(|&limit| limit < first) {
        heap::limit_data(limit);
    }
    let most = usize::try_from(1 + room.saturating_sub(first) / further).unwrap_or(usize::MAX);
    settings.threads = match settings.threads {
        0 if most >= MOST_BY_DEFAULT => 0,
        0 => most.min(cores()),
        wanted => wanted.min(most),
    };
    settings
}

/// The lowest limit on memory of this process's cgroup and those above it, in either
/// version of Linux's interface.
fn cgroup_limit(root: &Path) -> Option<u64> {
    let memberships = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (tree, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            // Controllers that are mounted together share a folder, with a link for each name.
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        // In a container the top of the tree is its own group, and the rest is missing.
        let limit_of = |group| fs::read_to_string(root.join(tree).join(group).join(file)).ok();
        Path::new(group).ancestors().filter_map(|group| limit_of(group)?.trim().parse().ok()).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_limit(root.path())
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
