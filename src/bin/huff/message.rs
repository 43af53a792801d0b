//! Everything that goes to stderr, and the exit status that follows from it.

use std::ffi::OsStr;
use std::fmt::{self, Display};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::ffi::OsStrExt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::pipe::Patient;

/// The result of a step, which on failure is ready to be told to the user.
pub type Outcome<T = ()> = Result<T, Problem>;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Verbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

/// From least to worst; the worst so far decides the exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// Leaves the exit status at 0.
    Notice,
    Warning,
    /// A warning that even `-q` shows: an output was not written.
    Refusal,
    Error,
    /// An error that every later file would meet too, so it ends the invocation.
    Fatal,
}

#[derive(Clone)]
pub struct Problem {
    pub severity: Severity,
    message: String,
    is_lack_of_room: bool,
}

impl Problem {
    /// Names in `message` must have been through [`escape`].
    pub fn new(severity: Severity, message: String) -> Self {
        Self { severity, message, is_lack_of_room: false }
    }

    pub fn warning(message: String) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub fn error(message: String) -> Self {
        Self::new(Severity::Error, message)
    }

    /// An error of the form `name: cause`.
    pub fn about(name: &str, cause: impl Display) -> Self {
        Self::error(format!("{name}: {}", describe(cause)))
    }

    /// What the library reported while it worked on the file `name`, with
    /// the option that helps, if there is one.
    pub fn from_library(name: &str, error: huff::Error) -> Self {
        match error {
            huff::Error::Spool { folder, cause, .. } => Self::error(format!(
                "{name}: cannot spool to {}: {}; TMPDIR can name another folder",
                escape(folder),
                describe(cause),
            )),
            huff::Error::MissingDictionary { .. } => {
                Self::error(format!("{name}: {error}; name it with -D"))
            }
            huff::Error::MissingBase { .. } => {
                Self::error(format!("{name}: {error}; name it with --patch-from"))
            }
            huff::Error::Damaged { .. } => {
                Self::error(format!("{name}: {error}; --recover reads all that is sound"))
            }
            _ => Self::about(name, error),
        }
    }

    pub fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    /// Notes the `kind` of system error that making an output has met.
    pub fn caused_by(self, kind: io::ErrorKind) -> Self {
        use io::ErrorKind::{QuotaExceeded, StorageFull};
        Self { is_lack_of_room: matches!(kind, StorageFull | QuotaExceeded), ..self }
    }

    /// Whether an output did not fit on the disk, so that it may once other files have gone.
    pub fn is_lack_of_room(&self) -> bool {
        self.is_lack_of_room
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A cause in words, without the number that Rust adds to a system error.
pub fn describe(cause: impl Display) -> String {
    let mut text = cause.to_string();
    text.truncate(text.rfind(" (os error ").unwrap_or(text.len()));
    text
}

/// Tells the user of problems, and remembers the worst.
pub struct Log {
    verbosity: Verbosity,
    worst: Mutex<Severity>,
}

impl Log {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, worst: Mutex::new(Severity::Notice) }
    }

    pub fn report(&self, problem: &Problem) {
        let mut worst = self.worst();
        *worst = problem.severity.max(*worst);
        if problem.severity > Severity::Warning || self.verbosity != Verbosity::Quiet {
            say(&format!("huff: {problem}\n"));
        }
    }

    /// Reports a problem that leaves the next file a chance, and returns any other.
    pub fn go_on_after(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Err(problem) if problem.severity != Severity::Fatal => {
                self.report(&problem);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn worst(&self) -> MutexGuard<'_, Severity> {
        self.worst.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_errors(&self) -> bool {
        *self.worst() >= Severity::Error
    }

    pub fn exit_status(&self) -> i32 {
        match *self.worst() {
            Severity::Notice => 0,
            Severity::Error | Severity::Fatal => 1,
            Severity::Warning | Severity::Refusal => 2,
        }
    }
}

/// How many columns of stderr's last line the progress line covers.
static PROGRESS_COLUMNS: Mutex<usize> = Mutex::new(0);

/// Writes `text` to stderr, in place of the progress line if one is showing.
pub fn say(text: &str) {
    replace_progress_line(text, 0);
}

/// Shows `line`, which covers `columns`, until the next message.
pub fn show_progress_line(line: &str, columns: usize) {
    replace_progress_line(line, columns);
}

fn replace_progress_line(text: &str, columns: usize) {
    let mut covered = PROGRESS_COLUMNS.lock().unwrap_or_else(PoisonError::into_inner);
    // Spaces erase on any terminal. One write keeps the messages of parallel
    // runs apart.
    let erase = if *covered == 0 { String::new() } else { format!("\r{:1$}\r", "", *covered) };
    // There is nowhere to report that stderr has failed.
    let _ = Patient(io::stderr()).write_all((erase + text).as_bytes());
    *covered = columns;
}

/// Asks on stderr, and takes a line of stdin that begins with `y` for yes.
pub fn confirm(question: &str) -> bool {
    say(&format!("huff: {question} (y or n)? "));
    // A terminal gives one line to a read, so the buffer takes no more.
    let mut answer = String::new();
    let _ = BufReader::new(Patient(io::stdin())).read_line(&mut answer);
    if !answer.ends_with('\n') {
        say("\n");
    }
    answer.starts_with(['y', 'Y'])
}

/// A name made safe to print: on one line, unable to steer a terminal, and
/// different from every other name.
pub fn escape(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            if character == '\\' || character.is_control() || changes_layout(character) {
                text += &character.to_string().as_bytes().escape_ascii().to_string();
            } else {
                text.push(character);
            }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

/// Unicode's line separators, and the controls that reorder the text after them.
fn changes_layout(character: char) -> bool {
    matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The share of the original size that was saved, as gzip prints it.
pub fn saving(original_size: u64, compressed_size: u64) -> String {
    let left = if original_size == 0 { 1.0 } else { compressed_size as f64 / original_size as f64 };
    format!("{:5.1}%", 100.0 * (1.0 - left))
}
