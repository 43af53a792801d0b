//! The `huff` command: gzip's interface over the `huff` library.
//!
//! An invocation goes from the command line to the files in this order:
//!
//! | module | job |
//! |---|---|
//! | `options` | the command line, parsed and printed |
//! | `files` | sources, and outputs that are written so that nothing is lost |
//! | `actions`, `show` | the bytes, through the library |
//! | `pipe` | reading and writing whatever the descriptor is |
//! | `message`, `progress` | stderr and the exit status |
//! | `sys` | the entry point, signals and other system calls |

// `sys::main` is the entry point, and says why.
#![cfg_attr(not(test), no_main)]

mod actions;
mod files;
mod message;
mod options;
mod pipe;
mod progress;
mod show;
mod sys;

use std::ffi::OsString;

use actions::{batch, list, train};
use files::sink::{self, Sink, Target};
use files::source::Source;
use files::walk;
use message::{Log, Outcome, Verbosity};
use options::settings::{Action, Settings};
use options::{help, memory};
use pipe::Patient;

/// Runs a command line, program name included, and returns the exit status.
fn run(arguments: Vec<OsString>) -> i32 {
    let settings = Settings::parse(arguments);
    let log = Log::new(settings.as_ref().map_or(Verbosity::Normal, |settings| settings.verbosity));
    if let Err(problem) = settings.and_then(|settings| act(&memory::fit(settings), &log)) {
        log.report(&problem);
    }
    log.exit_status()
}

fn act(settings: &Settings, log: &Log) -> Outcome {
    match settings.action {
        Action::Compress | Action::Decompress | Action::Test => batch::run(settings, log),
        Action::List => list::run(settings, log),
        Action::Train => train::run(settings, log),
        Action::Show(report) => show(report, settings, log),
        Action::Help => sink::print(&help::usage()),
        Action::Version => sink::print(concat!("huff ", env!("CARGO_PKG_VERSION"), "\n")),
        Action::Completions(shell) => sink::print(&help::completions(shell)),
    }
}

fn show(report: show::Report, settings: &Settings, log: &Log) -> Outcome {
    walk::each_source(settings, log, &mut |source: Source| {
        let sink = Sink::open(Target::Stdout, &[source.id()], settings)?;
        let compressor = huff::Compressor::new()
            .level(settings.level)
            .threads(settings.threads)
            .rsyncable(settings.rsyncable)
            .one_pass(settings.stream);
        let alphabets =
            show::Alphabets { shown: settings.shown_alphabet(), written: settings.alphabet() };
        let width = sys::descriptors::terminal_width(sink.file());
        let input = &mut Patient(&source.file);
        let output = &mut Patient(sink.file());
        show::print(report, alphabets, &compressor, settings.level, input, output, width)
            .map_err(|error| sink.explain(error, &source))
    })
}
