//! The `huff` command: gzip's interface over the `huff` library.
//!
//! A run goes from the command line to the files in this order:
//!
//! | module | job |
//! |---|---|
//! | `options`, `settings`, `help` | the table of options, parsed and printed |
//! | `walk`, `source`, `names` | which files are read, and what their outputs are called |
//! | `convert`, `list`, `train`, `show` | the actions |
//! | `coder`, `pipe` | the bytes, through the library |
//! | `sink`, `pending`, `attributes` | the output, written so that nothing is lost |
//! | `message`, `progress` | stderr and the exit status |
//! | `memory` | as many threads as there is room for |
//! | `sys` | the entry point, signals and other system calls |

// `sys::main` is the entry point, and says why.
#![cfg_attr(not(test), no_main)]

mod attributes;
mod coder;
mod convert;
mod help;
mod list;
mod memory;
mod message;
mod names;
mod options;
mod pending;
mod pipe;
mod progress;
mod settings;
mod show;
mod sink;
mod source;
mod sys;
mod train;
mod walk;

use std::ffi::OsString;

use message::{Log, Outcome, Verbosity};
use pipe::Patient;
use settings::{Action, Settings};
use sink::{Sink, Target};

/// Runs a command line, program name included, and returns the exit status.
fn run(arguments: Vec<OsString>) -> i32 {
    let settings = Settings::parse(arguments);
    let log = Log::new(settings.as_ref().map_or(Verbosity::Normal, |settings| settings.verbosity));
    if let Err(problem) = settings.and_then(|settings| act(&memory::fit_threads(settings), &log)) {
        log.report(&problem);
    }
    log.exit_status()
}

fn act(settings: &Settings, log: &Log) -> Outcome {
    if settings.threads != 1 {
        sys::heap::return_large_buffers();
    }
    match settings.action {
        Action::Compress | Action::Decompress | Action::Test => convert::run(settings, log),
        Action::List => list::run(settings, log),
        Action::Train => train::run(settings, log),
        Action::Show(report) => show(report, settings, log),
        Action::Help => sink::print(&help::usage()),
        Action::Version => sink::print(concat!("huff ", env!("CARGO_PKG_VERSION"), "\n")),
        Action::Completions(shell) => sink::print(&help::completions(shell)),
    }
}

fn show(report: show::Report, settings: &Settings, log: &Log) -> Outcome {
    walk::each_source(settings, log, &mut |source| {
        let sink = Sink::open(Target::Stdout, &[source.id()], settings)?;
        let compressor = huff::Compressor::new()
            .level(settings.level)
            .threads(settings.threads)
            .rsyncable(settings.rsyncable)
            .one_pass(settings.stream);
        let (alphabet, width) =
            (settings.shown_alphabet(), sys::descriptors::terminal_width(sink.file()));
        let (input, output) = (&mut Patient(&source.file), &mut Patient(sink.file()));
        show::print(report, alphabet, &compressor, settings.level, input, output, width)
            .map_err(|error| sink.explain(error, &source))
    })
}
