//! Tests that run in a process of their own, under a limit and on each CPU path.
//!
//! The path is chosen once in a process. Only x86-64 has two paths, and
//! not every system can limit address space.

#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::env;
use std::io::Write;
use std::process::Command;

use crate::data::{self, MIB};

/// The parts of their names that pick the tests.
const TESTS: [&str; 17] = [
    // This picks those of `copy_damage` too.
    "damage::every_",
    "forgery::",
    "golden::",
    "limits::",
    "repeats::a_repeat_stays",
    "fields::a_table_cannot",
    "filters::",
    "pieces::both_decoders_agree",
    "pieces::every_",
    "ranks::forged",
    "copies::a_lost_block",
    "copies::a_missing_or_wrong_base",
    "copies::a_base_that_changes",
    "numbers::a_layout_must",
    "numbers::a_difference_may",
    "recover::",
    // This picks `copy_rules` too.
    "rules::",
];

#[test]
#[ignore = "runs other tests again; run by `make test-slow`"]
fn damage_is_refused_on_the_portable_path_within_512_mib() {
    run_within_512_mib("portable");
}

#[test]
#[ignore = "runs other tests again; run by `make test-slow`"]
fn damage_is_refused_on_the_fastest_path_within_512_mib() {
    run_within_512_mib("avx2");
}

fn run_within_512_mib(cpu_path: &str) {
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -v 524288 && exec "$0" --test-threads=1 "$@""#]);
    command.arg(env::current_exe().unwrap()).args(TESTS).env("HUFF_CPU", cpu_path);
    // glibc would set 64 MiB aside for each thread. The command turns that off too.
    let output = command.env("MALLOC_ARENA_MAX", "1").output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
    assert!(TESTS.iter().all(|name| report.contains(name)), "some name picks no test: {report}");
}

#[test]
fn an_encoder_spools_more_than_it_holds_in_memory() {
    let (data, mut encoder) = (data::prose(1, 3 * MIB), huff::Encoder::new(Vec::new()));
    encoder.write_all(&data).unwrap();
    assert!(encoder.finish().unwrap() == huff::compress(&data));
}

#[test]
fn a_limit_on_the_size_of_files_does_not_kill_the_process() {
    // These stop the first write to the spool, and a later one.
    for blocks in [512, 3000] {
        let script = format!(r#"ulimit -f {blocks} && exec "$0" an_encoder_spools_more"#);
        let output =
            Command::new("sh").args(["-c", &script]).arg(env::current_exe().unwrap()).output();
        let output = output.unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
}

#[test]
fn an_encoder_with_threads_is_finished_in_a_forked_child() {
    let name = "confined::fork_and_finish";
    let mut command = Command::new(env::current_exe().unwrap());
    let output = command.args(["--ignored", "--exact", name]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}

#[test]
#[ignore = "forks, so the test above runs it in a process without other tests"]
#[allow(unsafe_code)]
fn fork_and_finish() {
    /// Only a hang takes this many seconds.
    const PATIENCE: u32 = 120;
    let (data, mut encoder) =
        (data::prose(1, MIB), huff::Compressor::new().threads(2).encoder(Vec::new()));
    encoder.write_all(&data).and_then(|()| encoder.flush()).unwrap();
    let finish = std::panic::AssertUnwindSafe(|| {
        encoder.write_all(&data).unwrap();
        assert!(huff::decompress(&encoder.finish().unwrap()).unwrap() == data.repeat(2));
    });
    let mut status = 0;
    // SAFETY: the only other threads are asleep, and the child ends without returning.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(PATIENCE);
            libc::_exit(std::panic::catch_unwind(finish).is_err().into());
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
}
