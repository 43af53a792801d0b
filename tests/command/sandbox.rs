//! A folder to run shell commands in, with the built `huff` first on `PATH`.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use tempfile::TempDir;

/// The program under test: the one just built, or a script that runs it in an emulator.
pub const HUFF: &str = match option_env!("HUFF_EMULATED") {
    Some(script) => script,
    None => env!("CARGO_BIN_EXE_huff"),
};

/// A probe for tests that watch or limit the process, and would meet an emulator instead.
pub const IS_NATIVE: &str = "test -z \"$HUFF_EMULATED\"";

/// The variable that makes a missing tool a failure. `.ci/run` sets it, having installed them all.
const REQUIRE_TOOLS: &str = "HUFF_REQUIRE_TOOLS";

/// The size of the file `f`, which every sandbox starts with.
pub const SMALL: usize = 20_000;

/// Several blocks, and more than the spool keeps in memory or a pipe holds.
pub const LARGE: usize = 5 << 20;

/// Only a hang takes this long, even on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// The same bytes for the same `length`, which no code can shrink.
pub fn noise(length: usize) -> Vec<u8> {
    numbers().take(length).map(|number| (number >> 56) as u8).collect()
}

/// Lines of made-up words, some far more frequent than others.
pub fn text(length: usize) -> Vec<u8> {
    let mut text = Vec::new();
    for number in numbers() {
        if text.len() >= length {
            break;
        }
        let word = (number >> 53 >> ((number >> 40) % 8)) as u32;
        let letters = (word + 1).wrapping_mul(2_654_435_761).to_be_bytes();
        text.extend(
            letters.iter().cycle().take(3 + word as usize % 5).map(|byte| b'a' + byte % 26),
        );
        text.push(if (number >> 20) % 12 == 0 { b'\n' } else { b' ' });
    }
    text.truncate(length);
    text
}

/// A xorshift generator with a fixed seed.
fn numbers() -> impl Iterator<Item = u64> {
    std::iter::successors(Some(0x9e37_79b9_7f4a_7c15_u64), |&state| {
        let state = state ^ (state << 13);
        let state = state ^ (state >> 7);
        Some(state ^ (state << 17))
    })
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(1));
    }
}

/// Says that a test cannot run here, past the harness's capture of output.
fn skip(reason: &str) {
    let test = thread::current().name().unwrap_or("a test").to_owned();
    io::stderr().write_all(format!("skipped {test}: {reason}\n").as_bytes()).unwrap();
}

pub struct Sandbox(TempDir);

impl Sandbox {
    /// A new folder that holds `f`, a small text.
    pub fn new() -> Self {
        Self::with(&text(SMALL))
    }

    /// A new folder in which `f` holds `content`.
    pub fn with(content: &[u8]) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("f", content);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn metadata(&self, name: &str) -> fs::Metadata {
        self.path(name).symlink_metadata().unwrap()
    }

    pub fn mode(&self, name: &str) -> u32 {
        self.metadata(name).mode() & 0o7777
    }

    /// The names in the folder, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// The name of an unfinished output, if there is one.
    pub fn temporary(&self) -> Option<String> {
        self.names().into_iter().find(|name| name.starts_with(".huff-"))
    }

    #[track_caller]
    pub fn assert_holds(&self, name: &str, content: &[u8]) {
        assert!(self.read(name) == content, "{name} has other content");
    }

    #[track_caller]
    pub fn assert_decompresses_to(&self, name: &str, content: &[u8]) {
        let data = huff::decompress(&self.read(name)).unwrap();
        assert!(data == content, "{name} decompresses to other content");
    }

    /// A shell that stops at the first command that fails.
    pub fn command(&self, script: &str) -> Command {
        let folder = Path::new(HUFF).parent().unwrap().display();
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(self.0.path());
        command.env("PATH", format!("{folder}:{}", env::var("PATH").unwrap())).env("LC_ALL", "C");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, script: &str) -> Run {
        Run { script: script.into(), output: self.command(script).output().unwrap() }
    }

    /// Runs `script`, which must succeed in silence, and returns its output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.run(script).exits(0).silently().stdout()
    }

    /// Starts `script` with a pipe to its input.
    pub fn spawn(&self, script: &str) -> Child {
        self.command(script).stdin(Stdio::piped()).spawn().unwrap()
    }

    /// Whether `tool` is installed. If not, the test is reported as skipped, or under
    /// [`REQUIRE_TOOLS`] it fails.
    pub fn has(&self, tool: &str) -> bool {
        self.finds(tool, &format!("PATH=$PATH:/usr/sbin; command -v {tool}"))
    }

    /// The same for a `tool` that has to be GNU's.
    pub fn has_gnu(&self, tool: &str) -> bool {
        self.finds(&format!("GNU {tool}"), &format!("{tool} --version | grep GNU"))
    }

    fn finds(&self, tool: &str, probe: &str) -> bool {
        let is_found = self.run(probe).output.status.success();
        if !is_found {
            let is_required = env::var_os(REQUIRE_TOOLS).is_some();
            assert!(!is_required, "{tool} is not installed, and {REQUIRE_TOOLS} is set");
            skip(&format!("{tool} is not installed"));
        }
        is_found
    }

    /// Whether `strace` is installed, and may watch huff.
    pub fn can_trace(&self) -> bool {
        self.offers(IS_NATIVE) && self.has("strace") && self.offers("strace -o /dev/null true")
    }

    /// Whether the tools are installed that mount a file system in a namespace.
    pub fn has_mount_tools(&self) -> bool {
        self.has("unshare") && self.has("mount")
    }

    /// Whether `probe` succeeds, which tries a right or a feature of the system. Those cannot be
    /// installed, so without one the test is reported as skipped, and never fails. Ask
    /// [`Self::has`] first for the tools that the probe runs.
    pub fn offers(&self, probe: &str) -> bool {
        let works = self.run(probe).output.status.success();
        if !works {
            skip(&format!("`{probe}` does not work here"));
        }
        works
    }

    pub fn signal(&self, child: &Child, signal: &str) {
        self.ok(&format!("kill -s {signal} {}", child.id()));
    }
}

/// A command that has ended.
pub struct Run {
    script: String,
    pub output: Output,
}

impl Run {
    pub fn finish(child: Child) -> Self {
        Self { script: "the child".into(), output: child.wait_with_output().unwrap() }
    }

    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&self.output.stdout).into()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.output.status.code(), Some(status), "{}\n{}", self.script, self.stderr());
        self
    }

    #[track_caller]
    pub fn saying(self, words: &str) -> Self {
        assert!(self.stderr().contains(words), "{}\nsaid: {}", self.script, self.stderr());
        self
    }

    #[track_caller]
    pub fn silently(self) -> Self {
        assert_eq!(self.stderr(), "", "{}", self.script);
        self
    }
}
