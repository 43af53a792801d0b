//! The tests of damage once more: on the portable path, and in little address space.
//!
//! The path is chosen once in a process, so they run in another. Only x86-64 has two paths, and
//! not every system can limit address space.

#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::env;
use std::process::Command;

/// The parts of their names that pick the tests.
const TESTS: [&str; 6] = [
    "damage::every_",
    "forgery::",
    "golden::",
    "limits::",
    "repeats::a_repeat_stays",
    "fields::a_table_cannot",
];

#[test]
fn damage_is_refused_on_the_portable_path_within_512_mib() {
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -v 524288 && exec "$0" --test-threads=1 "$@""#]);
    command.arg(env::current_exe().unwrap()).args(TESTS).env("HUFF_CPU", "portable");
    // glibc would set 64 MiB aside for each thread. The command turns that off too.
    let output = command.env("MALLOC_ARENA_MAX", "1").output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{report}{}", String::from_utf8_lossy(&output.stderr));
    assert!(TESTS.iter().all(|name| report.contains(name)), "some name picks no test: {report}");
}
