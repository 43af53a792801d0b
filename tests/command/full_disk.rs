//! On a nearly full disk, a batch succeeds wherever one file at a time would.

use crate::sandbox::{Sandbox, noise, text};

/// The unit in which the sizes here are given. A tmpfs with other pages is not tested.
const PAGE: usize = 4096;

/// Copies the folder `d` to a disk of its own, on which `free_pages` are then left, runs
/// `script` there, and copies what comes of it to `after`. False if there can be no such disk.
fn run_on_small_disk(sandbox: &Sandbox, free_pages: usize, script: &str) -> bool {
    let probe = "mkdir disk; test $(getconf PAGESIZE) = 4096; unshare -rm mount -t tmpfs none disk";
    if !sandbox.has_mount_tools() || !sandbox.offers(probe) {
        return false;
    }
    let files = sandbox.path("d").read_dir().unwrap();
    let lengths = files.map(|file| file.unwrap().metadata().unwrap().len() as usize);
    let used_pages: usize = lengths.map(|length| length.div_ceil(PAGE)).sum();
    let size = (used_pages + free_pages) * PAGE;
    sandbox.ok(&format!(
        "unshare -rm sh -ec 'mount -t tmpfs -o size={size} none disk; cp d/* disk; cd disk
                             {script}; cp -r . ../after'"
    ));
    true
}

/// A sandbox with these files in `d`, and again in `originals`.
fn with_files(contents: impl IntoIterator<Item = Vec<u8>>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d");
    for (index, content) in contents.into_iter().enumerate() {
        sandbox.write(format!("d/{index:03}"), content);
    }
    sandbox.ok("cp -r d originals");
    sandbox
}

#[test]
fn room_for_one_output_is_enough_to_compress_many_files() {
    for threads in [1, 4] {
        let sandbox = with_files(vec![text(10 * PAGE); 150]);
        if run_on_small_disk(&sandbox, 10, &format!("huff -T{threads} *")) {
            sandbox.ok("huff -d after/*; diff -r after originals");
        }
    }
}

#[test]
fn room_for_one_output_is_enough_to_decompress_many_files_that_do_not_grow() {
    for threads in [1, 4] {
        let sandbox = with_files(vec![noise(10 * PAGE - 100); 150]);
        sandbox.ok("huff d/*");
        if run_on_small_disk(&sandbox, 25, &format!("huff -d -T{threads} *")) {
            sandbox.ok("diff -r after originals");
        }
    }
}

#[test]
fn a_later_file_does_not_take_the_room_that_an_earlier_one_needs() {
    // The second fits once the first has gone, but not after the third has grown.
    let sandbox = with_files([noise(10 * PAGE - 100), noise(20 * PAGE - 100), vec![1; 8 * PAGE]]);
    sandbox.ok("huff d/*");
    if run_on_small_disk(&sandbox, 20, "huff -d -T1 *") {
        sandbox.ok("diff -r after originals");
    }
}

#[test]
fn a_file_that_does_not_fit_alone_is_reported_once_and_the_others_are_done() {
    let sandbox = with_files([noise(PAGE / 2), noise(50 * PAGE), noise(PAGE / 2)]);
    if run_on_small_disk(&sandbox, 10, "huff * 2> ../said || echo $? >> ../said") {
        sandbox.assert_holds("said", b"huff: 001.huf: cannot write: No space left on device\n1\n");
        assert_eq!(sandbox.ok("ls -A after"), "000.huf\n001\n002.huf\n");
    }
}

#[test]
fn a_lack_of_room_that_shows_only_in_syncing_or_naming_is_got_over_too() {
    for fault in [
        "fsync:error=ENOSPC:when=2",
        "fsync:error=EDQUOT:when=2",
        "?rename,?renameat,renameat2:error=ENOSPC:when=2",
    ] {
        let sandbox = Sandbox::new();
        if sandbox.can_trace() {
            sandbox.ok(&format!(
                "cp f g; cp f h; strace -o /dev/null -e inject={fault} huff -f -T1 f g h"
            ));
            assert_eq!(sandbox.names(), ["f.huf", "g.huf", "h.huf"], "{fault}");
        }
    }
}
