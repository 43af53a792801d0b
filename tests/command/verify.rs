//! Decoding an output before its source goes, proved with an encoder that is broken on purpose.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::sandbox::{IS_NATIVE, LARGE, Run, SMALL, Sandbox, text};

const BUG: &str = "bug in huff";

/// A build of the command that writes well-framed blocks with wrong data.
static BROKEN_HUFF: LazyLock<PathBuf> = LazyLock::new(|| {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("broken-encoder");
    let build = Command::new(env!("CARGO"))
        .args(["build", "--offline", "--bin", "huff", "--target-dir"])
        .arg(&target)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .env("RUSTFLAGS", "--cfg broken_encoder")
        .env("CARGO_PROFILE_DEV_OPT_LEVEL", "0")
        .env("CARGO_PROFILE_DEV_DEBUG", "0")
        // The first would outrank `RUSTFLAGS`, and the second would move the program.
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("CARGO_BUILD_TARGET")
        .output()
        .unwrap();
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    target.join("debug/huff")
});

/// A new sandbox, unless the tests are for another processor than the build would be.
fn native_sandbox() -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.offers(IS_NATIVE).then_some(sandbox)
}

/// Runs `script`, in which `broken` is the command with the broken encoder.
fn run_broken(sandbox: &Sandbox, script: &str) -> Run {
    sandbox.run(&format!("broken() {{ '{}' \"$@\"; }}; {script}", BROKEN_HUFF.display()))
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn a_source_survives_a_broken_encoder_and_the_output_goes() {
    for options in ["", "-1", "-8", "-q", "--stream", "--rsyncable", "--no-verify --verify"] {
        let Some(sandbox) = native_sandbox() else { return };
        run_broken(&sandbox, &format!("broken {options} f")).exits(1).saying("f: ").saying(BUG);
        assert_eq!(sandbox.names(), ["f"], "{options}");
        sandbox.assert_holds("f", &text(SMALL));
    }
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn every_source_of_a_batch_survives_a_broken_encoder() {
    for operands in ["f g h", "-r ."] {
        let Some(sandbox) = native_sandbox() else { return };
        let run = run_broken(&sandbox, &format!("cp f g; cp f h; broken -T2 {operands}")).exits(1);
        assert_eq!(run.stderr().matches(BUG).count(), 3, "{}", run.stderr());
        assert_eq!(sandbox.names(), ["f", "g", "h"]);
        for name in ["f", "g", "h"] {
            sandbox.assert_holds(name, &text(SMALL));
        }
    }
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn an_older_output_survives_a_broken_encoder() {
    let Some(sandbox) = native_sandbox() else { return };
    run_broken(&sandbox, "echo old > f.huf; broken -f f").exits(1).saying(BUG);
    assert_eq!(sandbox.names(), ["f", "f.huf"]);
    sandbox.assert_holds("f.huf", b"old\n");
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn what_is_coded_with_a_dictionary_is_verified_too() {
    let Some(sandbox) = native_sandbox() else { return };
    sandbox.ok("huff --train --symbols=words f -o d");
    run_broken(&sandbox, "broken -D d f").exits(1).saying(BUG);
    assert_eq!(sandbox.names(), ["d", "f"]);
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn verify_makes_broken_data_on_stdout_an_error() {
    for script in [
        "cat f | broken --verify",
        "cat f | broken --verify --stream",
        "broken --verify < f",
        "broken --verify -c f f",
    ] {
        let Some(sandbox) = native_sandbox() else { return };
        let run = run_broken(&sandbox, script).exits(1).saying(BUG);
        assert!(huff::decompress(&run.output.stdout).is_err(), "{script}");
    }
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn verify_discards_a_broken_output_whose_source_would_stay() {
    for options in ["-k f", "f -o out", "-o out < f"] {
        let Some(sandbox) = native_sandbox() else { return };
        run_broken(&sandbox, &format!("broken --verify {options}")).exits(1).saying(BUG);
        assert_eq!(sandbox.names(), ["f"], "{options}");
    }
}

#[test]
#[ignore = "builds huff again; run by `make test-slow`"]
fn without_verifying_the_broken_encoder_writes_what_cannot_be_restored() {
    for (script, left) in [
        ("broken --no-verify f", &["f.huf"][..]),
        ("broken --verify --no-verify f", &["f.huf"]),
        ("broken -k f", &["f", "f.huf"]),
        ("cat f | broken > f.huf", &["f", "f.huf"]),
    ] {
        let Some(sandbox) = native_sandbox() else { return };
        run_broken(&sandbox, script).exits(0).silently();
        assert_eq!(sandbox.names(), left, "{script}");
        let restored = huff::decompress(&sandbox.read("f.huf"));
        assert!(!restored.is_ok_and(|data| data == text(SMALL)), "{script}");
    }
}

#[test]
fn verifying_changes_no_byte_of_the_output() {
    Sandbox::with(&text(LARGE)).ok("huff --no-verify < f > plain
                                    cat f | huff --verify | cmp - plain
                                    huff f; cmp f.huf plain");
}
